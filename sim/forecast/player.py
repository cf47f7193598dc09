"""One fixed sequence, played through on given times and on drawn breakdowns."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from planner.kernels.playback import new_playback, play
from planner.model.graph import MACHINE, Graph, graph_of
from planner.model.shop import Shop, ShopError
from planner.numeric import Flags, Floats, Ints, Records

BreakdownShares = Callable[[int], Floats]
"""Gives so many pairs of uniform numbers for each machine or resource that has breakdowns. The
result is indexed `[breakdown, resource, gap or repair]`, and a longer one extends a shorter."""

_FIRST_OUTAGES = 8  # for each machine; the number is doubled until they outlast the work
_MOST_OUTAGES = 2**13


class Player:
    """Plays one sequence of modes again and again, by the shop's rule for starts and ends.

    Attributes:
        modes: The mode of each operation.
        order: The operations, in the order of the sequence.
    """

    def __init__(self, shop: Shop, sequence: Ints) -> None:
        self.shop, self._sequence = shop, np.array(sequence, np.int64)
        self.modes, self.order = np.sort(self._sequence), shop.modes.operation[self._sequence]
        self._graph = graph_without_foresight(shop)
        self._playback = new_playback(self._graph)
        resources = list(shop.all_resource_named.values())
        laws = {r: each.breakdowns for r, each in enumerate(resources) if each.breakdowns}
        self._breakable = list(laws)
        self._bounds = np.array([(law.between, law.repair) for law in laws.values()], np.float64)
        self._down_now = [resources[r].down for r in laws]
        self._outage_count = _FIRST_OUTAGES
        self._no_outages = np.empty((0, self._graph.machines, 2))

    @cached_property
    def previous(self) -> Ints:
        """For each operation and column of `Graph.holds`, the operation ahead of it, or -1."""
        playback = new_playback(self._graph)
        times = np.array(self.shop.times.nominal)
        play(self._graph, self._sequence, times, self._no_outages, playback)
        return playback.previous

    @cached_property
    def waits_for(self) -> list[list[int]]:
        """For each operation, all the operations that it directly follows."""
        pairs = zip(self.shop.predecessors, self.previous.tolist(), strict=True)
        return [[k for k in dict.fromkeys((*fixed, *chosen)) if k >= 0] for fixed, chosen in pairs]

    @cached_property
    def changeovers(self) -> Floats:
        """For each operation, the work of setting its machine up for it."""
        modes, before = self._graph.modes[self.modes], self.previous[:, MACHINE]
        rows = np.where(before < 0, modes["initial"], modes["leaves"][before])
        return np.asarray(self._graph.changeovers[rows + modes["enters"]], np.float64)

    def downstream(self, marked: Flags) -> Flags:
        """The marked operations, and all that a delay of theirs can reach."""
        reached = marked.tolist()
        for i in self.order.tolist():
            reached[i] = reached[i] or any(reached[k] for k in self.waits_for[i])
        return np.array(reached)

    def play(self, times: Floats, outages: Floats | None = None) -> tuple[float, Records]:
        """Return the objective, and a `PLAYED` record for each operation.

        `times` has an entry for each of `shop.times`. The next call overwrites the records.
        """
        outages = self._no_outages if outages is None else outages
        times = np.array(times, np.float64)
        value = play(self._graph, self._sequence, times, outages, self._playback)
        return value, self._playback.operations

    def play_with_breakdowns(self, times: Floats, shares: BreakdownShares) -> tuple[float, Records]:
        """Do as `play` does, with breakdowns drawn from `shares`.

        If the work outlasts the breakdowns that were drawn, more are added to the same ones and
        the play is repeated. Drawing afresh would favour short runs.
        """
        while self._breakable:
            result = self.play(times, self._outages(shares(self._outage_count)))
            if self._playback.passed.max() < self._outage_count:
                return result
            if self._outage_count >= _MOST_OUTAGES:
                name = self.shop.all_resources[self._playback.passed.argmax()]
                raise ShopError(
                    f"{name} breaks down over {self._outage_count:,} times before the work ends: "
                    "check its `breakdowns`"
                )
            self._outage_count *= 2
        return self.play(times)

    def _outages(self, shares: Floats) -> Floats:
        """Turn uniform numbers into the (from, to) spans that `Timeline.outages` describes."""
        least, most = self._bounds[..., 0], self._bounds[..., 1]
        lengths = least + shares * (most - least)
        lengths[0, self._down_now, 0] = 0.0
        edges = lengths.transpose(1, 0, 2).reshape(len(least), -1).cumsum(axis=1)
        outages = np.full((len(shares), self._graph.machines, 2), np.inf)
        outages[:, self._breakable] = edges.reshape(len(least), -1, 2).transpose(1, 0, 2)
        return outages


def graph_without_foresight(shop: Shop) -> Graph:
    """The shop's graph, in which no machine is set up for a job before that is announced."""
    graph, announced = graph_of(shop), [shop.job_named[name].announced for name in shop.jobs]
    if not any(announced):
        return graph
    modes = graph.modes.copy()
    modes["earliest"] = np.take(announced, modes["job"])
    return graph._replace(modes=modes)
