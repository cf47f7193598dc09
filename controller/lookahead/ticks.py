"""Converting a shop and its objective to the whole ticks that the searching kernels count in.

The length of a tick is chosen anew at each decision, so that the latest tick lies just beyond any
end that matters. Weights become whole numbers too. `controller.kernels.lanes` says why, and
describes the arrays that are filled here.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.kernels.lanes import GOAL, LANES, MODE, TERM, Delays, Lanes, list_closed
from controller.kernels.moves import PATHS, MoveArrays
from controller.lookahead.belief import QUANTILES
from controller.protocol import Observation
from planner.model.graph import JOB, Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints

BLOCKS = QUANTILES // LANES
"""The number of blocks in a full set of draws."""
NARROW = int(np.iinfo(np.uint16).max)
"""The latest tick, where ticks have 16 bits."""

_NARROW_WEIGHTS, _WIDE_WEIGHTS = 2**14, 2**22  # the sum of whole weights that cannot overflow
_FINE_WEIGHT = 12  # with a smaller whole weight than this, the ratios of weights would be too rough
_CLOSED_SPANS = 256  # for each calendar: with daily shifts, several months


def is_plain(graph: Graph) -> bool:
    """Whether every operation waits only for its neighbours on its machine and in its job."""
    extras = graph.closes, graph.has_changeovers, graph.has_resources, len(graph.before)
    return not (any(extras) or graph.constants)


def needs_wide_weights(shop: Shop, completion_weight: float) -> bool:
    """Whether the jobs' weights differ too much to be kept as small whole numbers."""
    weights, _, _ = _whole_weights(graph_of(shop), completion_weight, wide=False)
    return bool(np.ptp(weights) and weights.min() < _FINE_WEIGHT)


class Ticks:
    """The kernels' arrays for one shop, which `count_from` brings up to date at each decision.

    Args:
        shop: The shop.
        wide: Whether ticks have 64 bits rather than 16.
        plain: Whether the shop is plain, and stays so. The kernels are then quicker to compile.
        completion_weight: The share of an ordinary job's weight that each job's completion costs,
            on top of the objective.
    """

    def __init__(self, shop: Shop, wide: bool, plain: bool, completion_weight: float) -> None:
        self._shop, self._graph = shop, graph_of(shop)
        graph, size = self._graph, len(shop)
        tick_type, sum_type = (np.int64, np.int64) if wide else (np.uint16, np.int32)
        self._weights, completion, self._weight_unit = _whole_weights(
            graph, completion_weight, wide
        )
        all_weights = int(self._weights.sum()) + completion * len(graph.jobs)
        # Wide ticks must convert to floats exactly, and their weighted sums must fit in 64 bits.
        self.latest = min(2**50, 2**60 // (QUANTILES * all_weights)) if wide else NARROW
        self.tick = 1.0

        modes = np.zeros(len(graph.modes), MODE)
        for name in "operation", "machine", "slot", "calendar":
            modes[name] = graph.modes[name]
        modes["job"] = graph.holds[:, JOB]
        cleared_rows = np.arange(size) + size * (shop.lags > 0)
        modes["clear"] = cleared_rows[modes["operation"]]
        goal = np.zeros(1, GOAL)
        goal["summed"], goal["weight"] = not graph.single, self._weights[0] if graph.single else 1
        goal["completion_weight"], goal["latest"], goal["plain"] = completion, self.latest, plain
        calendars, held = len(graph.hours.closed), graph.machines + len(graph.jobs)
        delays = Delays(
            changeovers=np.zeros(1, np.int64),
            closed=np.zeros((calendars, _CLOSED_SPANS, 2), np.int64),
            set_up_for=np.zeros(graph.machines, np.int64),
            next_span=np.zeros(calendars, np.int64),
        )
        self.lanes = Lanes(
            modes=modes,
            holds=graph.holds,
            terms=np.zeros(2 * len(graph.jobs), TERM),
            goal=goal,
            before_start=graph.before_start.astype(np.uint32),
            before=cleared_rows[graph.before].astype(np.uint32),
            delays=None if plain and not wide else delays,  # wide ticks are too rare to specialise
            times=_aligned(tick_type, BLOCKS, graph.slots, LANES),
            ends=_aligned(tick_type, 2 * size + 4, LANES),
            last=np.empty(held, np.uint32),
            preceding=np.zeros((size, graph.holds.shape[1]), np.int64),
            setups=np.zeros(size, np.int64),
        )
        self.arrays = MoveArrays(
            open=graph.open,
            first=graph.first,
            before=graph.before,
            after_start=graph.after_start.astype(np.uint32),
            after=graph.after,
            values=np.empty((BLOCKS, LANES), sum_type),
            trial_values=np.empty((BLOCKS, LANES), sum_type),
            carried=np.empty(size, np.uint32),
            tied=np.empty(held + size, np.int64),
            places=np.zeros(size, np.int64),
            aims=np.empty((2 * PATHS * size, 3), np.int64),
        )
        self._plain = plain
        self._list_terms(np.flatnonzero(graph.jobs["group"] >= 0))

    @property
    def unit(self) -> float:
        """What a value of 1 in the kernels is worth in the objective."""
        return self.tick * self._weight_unit

    def count_from(self, seen: Observation, graph: Graph | None, horizon: float) -> None:
        """Count ticks from the instant `seen`, so that the latest tick is `horizon` ahead.

        `graph` is the shop as it stands now. It may be None if the shop is plain and its objective
        has no due dates, since nothing but the length of a tick then depends on the instant.
        """
        self.tick = max(horizon / self.latest, 1e-300)
        if graph is None:
            self.lanes.goal["terms"] = self._objective_terms  # without any deadlines
            return
        if not self._plain:
            self._count_delays(seen, graph)
        self._count_objective(seen)

    def add_deadlines(self, deadlines: Floats, weight: float) -> None:
        """Let each job also cost `weight` for each unit of time by which it misses a deadline.

        Deadlines count from now, and an infinite one is none. They hold until the next
        `count_from`. An objective that is a maximum cannot take them, and stays as it is.
        """
        goal, first = self.lanes.goal, self._objective_terms
        if not goal["summed"][0]:
            return
        jobs = np.flatnonzero(np.isfinite(deadlines))
        terms, goal["terms"] = self.lanes.terms[first : first + len(jobs)], first + len(jobs)
        terms["job"], terms["offset"] = jobs + self._graph.machines, -self._count(deadlines[jobs])
        # Together the new terms may weigh as much as the objective's own. More could overflow.
        most = int(self._weights.sum()) // max(1, len(jobs))
        terms["weight"] = min(round(weight / self._weight_unit), most)

    def _count_delays(self, seen: Observation, graph: Graph) -> None:
        """Convert the releases, the lags, the changeovers and the closed time."""
        modes, delays = self.lanes.modes, self.lanes.delays
        assert delays is not None
        for name in "enters", "leaves", "initial":
            modes[name] = graph.modes[name]
        modes["release"] = self._count(graph.modes["release"] - seen.now)
        if not (graph.open or graph.flexible):
            # A release that the job's previous step also has need not be tested again.
            same = (np.diff(modes["release"]) == 0) & (modes["job"][1:] == modes["job"][:-1])
            modes["release"][1:][same & seen.waiting[:-1]] = 0
        modes["earliest"] = self._count(graph.modes["earliest"] - seen.now)
        modes["lag"] = self._count(graph.modes["lag"])
        delays = delays._replace(changeovers=self._count(graph.changeovers))
        self.lanes = self.lanes._replace(delays=delays)
        if graph.closes:
            list_closed(graph.hours, self.tick, self.latest, delays.closed)

    def _count_objective(self, seen: Observation) -> None:
        """Convert the objective of the unfinished jobs, leaving out whatever is constant.

        A finished job drops out of a sum. In a maximum, the finished jobs become the floor.
        """
        graph, goal = self._graph, self.lanes.goal
        reached = self._shop.completions(seen.ends) + graph.jobs["offset"]
        counted = graph.jobs["group"] >= 0
        jobs = np.flatnonzero(counted & np.isnan(reached))
        offsets, floors = graph.jobs["offset"][jobs] + seen.now, graph.groups["floor"]
        if goal["summed"][0]:
            slack = floors[graph.jobs["group"][jobs]] - offsets
        elif len(jobs):
            floor = np.fmax.reduce(reached[counted], initial=floors[0])
            slack, goal["floor"] = offsets.max() - offsets, self._count(floor - offsets.max())
        else:
            slack, goal["floor"] = offsets, 0
        self._list_terms(jobs)
        self.lanes.terms["offset"][: len(jobs)] = -self._count(slack)

    def _list_terms(self, jobs: Ints) -> None:
        """Make these jobs the terms of the objective."""
        terms, self.lanes.goal["terms"] = self.lanes.terms[: len(jobs)], len(jobs)
        self._objective_terms = len(jobs)
        terms["job"] = jobs + self._graph.machines
        terms["weight"] = self._weights[self._graph.jobs["group"][jobs]]

    def _count(self, times: Floats) -> Ints:
        """Lengths of time as the nearest numbers of ticks, from 0 up to the latest."""
        within = np.minimum(np.maximum(times, 0.0), self.latest * self.tick)
        return np.rint(within / self.tick).astype(np.int64)


def _whole_weights(graph: Graph, completion_weight: float, wide: bool) -> tuple[Ints, int, float]:
    """The groups' weights and the completion weight as whole numbers, and the worth of 1."""
    weights = graph.groups["weight"]
    if not (completion_weight or np.ptp(weights)):
        return np.ones(len(weights), np.int64), 0, float(weights[0])
    jobs = len(graph.jobs)
    extra = completion_weight * float(np.median(weights)) / (jobs if graph.single else 1)
    unit = (float(weights.sum()) + extra * jobs) / (_WIDE_WEIGHTS if wide else _NARROW_WEIGHTS)
    return np.maximum(1, np.rint(weights / unit)).astype(np.int64), int(np.ceil(extra / unit)), unit


def _aligned(kind: type, *shape: int) -> NDArray[Any]:
    """An array of zeros in which each row of lanes starts a cache line."""
    size = int(np.prod(shape))
    memory: NDArray[Any] = np.zeros(size + 32, kind)
    skip = -memory.ctypes.data % 64 // memory.itemsize
    return memory[skip : skip + size].reshape(shape)
