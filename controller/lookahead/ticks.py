"""A shop and its objective in the whole ticks that the lookahead's kernels count in."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.kernels.anneal import PATHS, Search
from controller.kernels.lanes import GOAL, LANES, MODE, TERM, Lanes, list_closed
from controller.lookahead.belief import QUANTILES
from controller.protocol import Observation
from planner.model.graph import Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Floats

BLOCKS = QUANTILES // LANES
NARROW = np.iinfo(np.uint16).max

_WEIGHT_ROOM = {
    False: 2**14,
    True: 2**22,
}  # the sum of whole weights that narrow and wide ticks allow
_FINE_WEIGHT = 12  # with a smaller whole weight than this, the ratios of weights would be too rough
_CLOSED_SPANS = 256  # of each machine: with daily shifts, the months that a lookahead can see


def needs_wide_weights(shop: Shop, haste: float) -> bool:
    weights, _, _ = _whole_weights(graph_of(shop), haste, wide=False)
    return bool(np.ptp(weights)) and weights.min() < _FINE_WEIGHT


class Ticks:
    """The arrays for ticks of 16 bits or, if `wide`, for as many as a sum over all draws can hold.

    `haste` is the share of an ordinary weight that every job's completion costs besides.
    """

    def __init__(self, shop: Shop, wide: bool, haste: float) -> None:
        self._shop, self._graph = shop, graph_of(shop)
        graph, size = self._graph, len(shop)
        tick, total = (np.int64, np.int64) if wide else (np.uint16, np.int32)
        self._weights, whole_haste, self._weight_unit = _whole_weights(graph, haste, wide)
        room = int(self._weights.sum()) + whole_haste * len(graph.jobs)
        self.latest = min(2**50, 2**60 // (QUANTILES * room)) if wide else NARROW
        self.plain = not (
            graph.closes or graph.has_changeovers or graph.constants or len(graph.before)
        )
        self.tick = 1.0

        modes, goal = np.zeros(len(graph.modes), MODE), np.zeros(1, GOAL)
        for name in "operation", "machine", "slot":
            modes[name] = graph.modes[name]
        modes["job"] = graph.modes["job"] + graph.machines
        clear = np.arange(size) + size * (shop.lags > 0)
        modes["clear"] = clear[modes["operation"]]
        summed = not graph.single
        goal[0] = (
            0,
            summed,
            1 if summed else self._weights[0],
            0,
            whole_haste,
            self.latest,
            self.plain,
        )
        self.lanes = Lanes(
            modes,
            np.zeros(len(graph.jobs), TERM),
            goal,
            graph.before_start.astype(np.uint32),
            clear[graph.before].astype(np.uint32),
            np.zeros(1, np.int64),
            np.zeros((graph.machines * graph.closes, _CLOSED_SPANS, 2), np.int64),
            _aligned(tick, BLOCKS, graph.slots, LANES),
            _aligned(tick, 2 * size + 4, LANES),
            np.empty(graph.machines + len(graph.jobs), np.uint32),
            np.zeros((size, 3), np.int64),
            np.zeros((graph.machines, 2), np.int64),
        )
        self.search = Search(
            graph.open,
            graph.first,
            graph.before,
            graph.after_start.astype(np.uint32),
            graph.after,
            np.empty((BLOCKS, LANES), total),
            np.empty((BLOCKS, LANES), total),
            np.empty(size, np.uint32),
            np.empty(graph.machines + len(graph.jobs) + size, np.int64),
            np.zeros(size, np.int64),
            np.empty((2 * PATHS * size, 3), np.int64),
        )
        self._list_terms(np.flatnonzero(graph.jobs["group"] >= 0))

    @property
    def unit(self) -> float:
        """What 1 in the kernels' values is in the objective."""
        return self.tick * self._weight_unit

    def set(self, seen: Observation, graph: Graph | None, horizon: float) -> None:
        """Count from now to the horizon. `graph` is the present one, unless only times matter."""
        self.tick = max(horizon / self.latest, 1e-300)
        if graph is None:
            self.lanes.goal["plain"] = True
            return
        modes, now = self.lanes.modes, seen.now
        for name in "enters", "leaves", "initial":
            modes[name] = graph.modes[name]
        modes["release"] = self._count(graph.modes["release"] - now)
        if not (
            graph.open or graph.flexible
        ):  # what the step before must wait for, need not be repeated
            same = (np.diff(modes["release"]) == 0) & (modes["job"][1:] == modes["job"][:-1])
            modes["release"][1:][same & seen.waiting[:-1]] = 0
        modes["earliest"] = self._count(graph.modes["earliest"] - now)
        modes["lag"] = self._count(graph.modes["lag"])
        self.lanes = self.lanes._replace(changeovers=self._count(graph.changeovers))
        self.lanes.goal["plain"] = self.plain and not seen.down
        if graph.closes:
            list_closed(graph.hours, self.tick, self.latest, self.lanes.closed)
        self._set_goal(seen)

    def _set_goal(self, seen: Observation) -> None:
        """Finished jobs leave the objective, or become its floor. What is constant is left out."""
        graph, goal = self._graph, self.lanes.goal
        reached = self._shop.completions(seen.ends) + graph.jobs["offset"]
        counted = graph.jobs["group"] >= 0
        jobs = np.flatnonzero(counted & np.isnan(reached))
        offsets, floors = graph.jobs["offset"][jobs] + seen.now, graph.groups["floor"]
        if goal["summed"][0]:
            early = floors[graph.jobs["group"][jobs]] - offsets
        else:
            floor = np.fmax.reduce(reached[counted], initial=floors[0])
            top = offsets.max(initial=floor if not len(jobs) else -np.inf)
            early, goal["floor"] = (
                top - offsets,
                self._count(np.array(floor - top if len(jobs) else 0.0)),
            )
        self._list_terms(jobs)
        self.lanes.terms["offset"][: len(jobs)] = -self._count(early)

    def _list_terms(self, jobs: NDArray[Any]) -> None:
        terms, self.lanes.goal["terms"] = self.lanes.terms[: len(jobs)], len(jobs)
        terms["job"], terms["weight"] = (
            jobs + self._graph.machines,
            self._weights[self._graph.jobs["group"][jobs]],
        )

    def _count(self, times: Floats) -> NDArray[np.int64]:
        return np.rint(np.clip(times, 0.0, self.latest * self.tick) / self.tick).astype(np.int64)


def _whole_weights(graph: Graph, haste: float, wide: bool) -> tuple[NDArray[np.int64], int, float]:
    """Each group's weight and the haste as whole numbers, and what 1 of those stands for."""
    weights = graph.groups["weight"]
    if not (haste or np.ptp(weights)):
        return np.ones(len(weights), np.int64), 0, float(weights[0])
    extra = haste * float(np.median(weights)) / (len(graph.jobs) if graph.single else 1)
    unit = (float(weights.sum()) + extra * len(graph.jobs)) / _WEIGHT_ROOM[wide]
    return np.maximum(1, np.rint(weights / unit)).astype(np.int64), int(np.ceil(extra / unit)), unit


def _aligned(kind: type, *shape: int) -> NDArray[Any]:
    """Zeros whose rows each start a cache line."""
    size = int(np.prod(shape))
    memory: NDArray[Any] = np.zeros(size + 32, kind)
    skip = -memory.ctypes.data % 64 // memory.itemsize
    return memory[skip : skip + size].reshape(shape)
