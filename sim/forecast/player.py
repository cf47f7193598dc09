"""A fixed order, played through on given times and on drawn breakdowns."""

from dataclasses import replace

import numpy as np

from planner.kernels.playback import new_playback, play
from planner.model.graph import Graph, graph_of
from planner.model.jobs import Operation
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Flags, Floats, Records, stream

_FIRST_OUTAGES = 8  # of each machine; they are doubled until they outlast the run
_MOST_OUTAGES = 2**13


class Player:
    """Its `shop` has each operation on the schedule's machine alone, so one time for each.

    For each operation, `before` has the one before it on its machine, or -1; `waits_for` has all
    that it directly follows; and `changeovers` has the work of setting up for it.
    """

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop = shop = _assigned(shop, schedule)
        self.order = np.array(schedule.order, np.int64)
        self._graph = unforeseeing_graph(shop)
        self._played = new_playback(self._graph)
        self._machines = list(shop.machine_named.values())
        laws = {m: machine.breakdowns for m, machine in enumerate(self._machines)}
        spans = {m: (law.between, law.repair) for m, law in laws.items() if law}
        self._fragile, self._laws = list(spans), np.array(list(spans.values()), np.float64)
        self._down = [self._machines[m].down for m in self._fragile]
        self._count = _FIRST_OUTAGES
        self._link()

    def _link(self) -> None:
        shop, graph, size = self.shop, self._graph, len(self.shop)
        self.before, self.waits_for = [-1] * size, [list(tails) for tails in shop.predecessors]
        on_machine, in_job = dict[str, int](), dict[str, int]()
        for i in self.order.tolist():
            op = shop.operations[i]
            self.before[i] = on_machine.get(op.machine, -1)
            self.waits_for[i] += {self.before[i], in_job.get(op.job, -1)} - {-1, *self.waits_for[i]}
            on_machine[op.machine] = in_job[op.job] = i
        modes, before = graph.modes, np.array(self.before)
        rows = np.where(before < 0, modes["initial"], modes["leaves"][before])
        self.changeovers: list[float] = graph.changeovers[rows + modes["enters"]].tolist()

    def downstream(self, marked: Flags) -> Flags:
        """These operations, and all that a delay of theirs can reach."""
        reached = marked.tolist()
        for i in self.order.tolist():
            reached[i] = reached[i] or any(reached[k] for k in self.waits_for[i])
        return np.array(reached)

    def play(self, times: Floats, outages: Floats | None = None) -> tuple[float, Records]:
        """The objective, and the `operations` of a `Playback`, which the next call overwrites."""
        if outages is None:
            outages = np.empty((0, len(self._machines), 2))
        value = play(self._graph, self.order, np.array(times, np.float64), outages, self._played)
        return value, self._played.operations

    def play_with_breakdowns(self, times: Floats, seed: int, draw: int) -> tuple[float, Records]:
        """More outages are added to the same ones until they last, so long runs are not biased."""
        while self._fragile:
            result = self.play(times, self._outages(seed, draw))
            if self._played.passed.max() < self._count:
                return result
            if self._count >= _MOST_OUTAGES:
                raise ShopError(
                    f"{self.shop.machines[self._played.passed.argmax()]} breaks down over "
                    f"{self._count:,} times before the work ends: check its `breakdowns`"
                )
            self._count *= 2
        return self.play(times)

    def _outages(self, seed: int, draw: int) -> Floats:
        least, most = self._laws[..., 0], self._laws[..., 1]
        shares = stream(seed, "forecast breakdowns", draw).random((self._count, *least.shape))
        lengths = least + shares * (most - least)
        lengths[0, self._down, 0] = 0.0
        edges = lengths.transpose(1, 0, 2).reshape(len(least), -1).cumsum(axis=1)
        outages = np.full((self._count, len(self._machines), 2), np.inf)
        outages[:, self._fragile] = edges.reshape(len(least), -1, 2).transpose(1, 0, 2)
        return outages


def unforeseeing_graph(shop: Shop) -> Graph:
    """No machine is set up for a job that has not been announced."""
    graph, announced = graph_of(shop), [shop.job_named[name].announced for name in shop.jobs]
    modes = graph.modes.copy()
    modes["earliest"] = np.take(announced, modes["job"])
    return graph._replace(modes=modes)


def _assigned(shop: Shop, schedule: Schedule) -> Shop:
    if not shop.flexible:
        return shop
    chosen = np.subtract(schedule.modes, shop.modes.first[:-1]).tolist()
    operations = (
        Operation.among(
            op.job, op.position, [op.ways[k]], lag=op.lag, family=op.family, elapsed=op.elapsed
        )
        for op, k in zip(shop.operations, chosen, strict=True)
    )
    machines = tuple(shop.machine_named.values())
    return replace(shop, operations=tuple(operations), machine_list=machines)
