"""Draws of what is left of a run, on which orders are compared and improved."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.kernels import anneal as annealing
from controller.kernels.lanes import LANES, Indices, Lanes, deal, longest, score_continuations
from controller.lookahead.belief import QUANTILES, prior
from controller.protocol import Observation, Setup
from planner.model.graph import graph_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, stream

BLOCKS = QUANTILES // LANES

_HEADROOM = 2  # how much later than the order in hand another may end, and still be timed
_STRETCH = 4  # a horizon this many times what ordinary operations would fill gets wide ticks
_FEWEST_TICKS = 64  # and so does one that leaves an ordinary operation fewer narrow ones
_NARROW = np.iinfo(np.uint16).max
_SHORTLIST = 12  # candidates that go on from the first block of draws to all of them
_SHUFFLES = 4093  # a prime, so that no two blocks deal the same shuffles to the same operations
_CALL = 50_000  # the most work in one call of the kernel, so that Ctrl-C is prompt


def move_work(operations: int) -> float:
    """The work, in a `Budget`'s units, of one move among this many unfinished operations."""
    return 0.15 + operations / 60


class Outlook:
    """One controller's view ahead. Orders here list the waiting operations only.

    Estimates are means over the draws. Those closer than `resolution` are equal.
    """

    def __init__(self, setup: Setup, purpose: str) -> None:
        self._shop, self._prior = setup.shop, setup.once(prior)
        self._ranks = np.require(setup.once(_shuffles), requirements="W")
        self._quantiles = self._prior.quantiles.copy()
        self._rng = stream(setup.seed, purpose)
        self._rooms = {False: _room(setup.shop, wide=False)}
        self._lanes, self._search = self._rooms[False]
        graph = graph_of(setup.shop)
        self._groups = graph.groups
        chain = sum(np.bincount(resource).max() for resource in graph.resource)
        stretch = min(_HEADROOM * _STRETCH * chain, _NARROW / _FEWEST_TICKS)
        self._narrow_horizon = stretch * self._prior.mean

    def look(self, seen: Observation, order: Ints) -> None:
        """Make fresh draws, on a time scale that suits this order."""
        self._waiting = seen.waiting
        self._running = np.array(seen.running, np.uint32)
        for i in seen.running:
            self._quantiles[i] = self._prior.left(i, seen)
        unfinished = self._after_running(order)
        zeros = np.zeros(len(self._shop)), np.zeros(len(self._lanes.last))
        horizon = _HEADROOM * longest(self._rooms[False][0], unfinished, self._quantiles, *zeros)
        wide = horizon > self._narrow_horizon
        if wide not in self._rooms:
            self._rooms[wide] = _room(self._shop, wide)
        self._lanes, self._search = self._rooms[wide]
        self._tick = max(horizon / int(self._lanes.latest[0]), 1e-300)
        self._count = len(unfinished)
        row = int(self._rng.random() * _SHUFFLES)
        deal(self._lanes, unfinished, self._quantiles, self._ranks, row, 1 / self._tick)

    @property
    def resolution(self) -> float:
        return 2 * self._tick * self._groups**0.5

    def estimates(self, orders: Ints, blocks: int = BLOCKS) -> Floats:
        """For each row, the mean of the part of the objective that is still to come."""
        order = np.empty(self._count, np.uint32)
        order[: len(self._running)] = self._running
        means, values = np.empty(len(orders)), self._search.values
        score_continuations(
            self._lanes, orders, self._waiting, order, len(self._running), blocks, values, means
        )
        return means * self._tick

    def estimate(self, order: Ints) -> float:
        return float(self.estimates(order[np.newaxis])[0])

    def best_of(self, orders: Ints) -> tuple[int, float]:
        """The row with the least estimate, and that estimate."""
        rows = np.arange(len(orders))
        if len(orders) > _SHORTLIST:
            rows = np.sort(self.estimates(orders, 1).argsort(kind="stable")[:_SHORTLIST])
        estimates = self.estimates(orders[rows])
        return int(rows[estimates.argmin()]), float(estimates.min())

    def anneal(
        self, order: Ints, moves: int, heat: tuple[float, float], blocks: int, reach: int
    ) -> Ints:
        """The best order met in moves among the first `reach` places, as the heat falls."""
        best, first = self._after_running(order), len(self._running)
        room = np.empty_like(best), np.empty_like(best)
        stop = min(first + reach, len(best))
        calls = 1 + int(moves * move_work(len(best)) / _CALL)
        hot, fall = heat[0] / self._tick, (heat[0] - heat[1]) / self._tick / calls
        for call in range(calls):
            dice = self._rng.random((moves // calls, annealing.DICE))
            heats = hot - call * fall, hot - (call + 1) * fall
            annealing.anneal(
                self._lanes, self._search, best, *room, first, stop, blocks, dice, *heats
            )
        return best[first:].astype(np.int64)

    def _after_running(self, order: Ints) -> Indices:
        return np.concatenate((self._running, order), dtype=np.uint32, casting="unsafe")


def _shuffles(setup: Setup) -> NDArray[np.uint8]:
    ranks = np.tile(np.arange(LANES, dtype=np.uint8), (_SHUFFLES, 1))
    return stream(setup.seed, "shuffles").permuted(ranks, axis=1)


def _room(shop: Shop, wide: bool) -> tuple[Lanes, annealing.Search]:
    """The arrays for ticks of 16 bits, or for as many as a sum over all the draws can hold."""
    graph, size = graph_of(shop), len(shop)
    tick, total = (np.int64, np.int64) if wide else (np.uint16, np.int32)
    latest = min(2**50, 2**61 // (QUANTILES * graph.groups)) if wide else _NARROW
    lanes = Lanes(
        graph.resource.astype(np.uint32),
        graph.before_start.astype(np.uint32),
        graph.before.astype(np.uint32),
        graph.groups > 1,
        _aligned(tick, BLOCKS, size, LANES),
        _aligned(tick, size + 2, LANES),
        np.array([latest], tick),
        np.empty(graph.resources, np.uint32),
    )
    search = annealing.Search(
        graph.open,
        graph.after_start.astype(np.uint32),
        graph.after.astype(np.uint32),
        np.empty((BLOCKS, LANES), total),
        np.empty((BLOCKS, LANES), total),
        np.empty(size, np.uint32),
        np.empty(graph.resources + size, np.int64),
        np.empty((annealing.PATHS * size, 3), np.int64),
    )
    return lanes, search


def _aligned(kind: type, *shape: int) -> NDArray[Any]:
    """Zeros whose rows each start a cache line."""
    size = int(np.prod(shape))
    memory: NDArray[Any] = np.zeros(size + 32, kind)
    skip = -memory.ctypes.data % 64 // memory.itemsize
    return memory[skip : skip + size].reshape(shape)
