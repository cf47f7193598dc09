"""Draws of what is left of a run, on which schedules are compared and improved."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from controller.kernels import anneal as annealing
from controller.kernels.lanes import LANES, Indices, Rest, deal, score
from controller.kernels.wander import wander
from controller.lookahead.belief import prior
from controller.lookahead.present import present, repair_left
from controller.lookahead.ticks import BLOCKS, NARROW, Ticks, needs_wide_weights
from controller.protocol import Observation, Setup
from planner.kernels.evaluate import evaluate_sequences, new_sheet
from planner.model.graph import Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints, stream

_HEADROOM = 2  # how much later than the schedule in hand another may end, and still be timed
_STRETCH = 4  # a horizon this many times what ordinary operations would fill gets wide ticks
_FEWEST_TICKS = 64  # and so does one that leaves an ordinary operation fewer narrow ones
_SHORTLIST = 12  # candidates that go on from the first block of draws to all of them
_SHUFFLES = 4093  # a prime, so that no two blocks deal the same shuffles to the same operations
_CALL = 50_000  # the most work in one call of the kernel, so that Ctrl-C is prompt


def move_work(shop: Shop, operations: int) -> float:
    """The work, in a `Budget`'s units, of one move among this many unfinished operations."""
    graph = graph_of(shop)
    return 0.15 + operations / (15 if graph.closes else 30 if graph.has_changeovers else 60)


class Outlook:
    """One controller's view ahead. Sequences here list the waiting operations' modes only.

    Estimates are means over the draws. Those closer than `resolution` are equal. With `haste`,
    every job's completion counts a little, so that room is left for work that is not yet in view.
    """

    def __init__(self, setup: Setup, purpose: str, haste: float = 0.0) -> None:
        self._shop, self.prior, self._haste = setup.shop, setup.once(prior), haste
        self._graph = graph = graph_of(setup.shop)
        self._ranks, self._rng = _shuffles(setup.seed), stream(setup.seed, purpose)
        self._stretch = _stretch(setup.shop)[:, None]
        self._quantiles = self.prior.quantiles * self._stretch
        self.mean_times = self._quantiles.mean(axis=1)
        self._blocks = 1 if setup.shop.times.certain else BLOCKS  # or all would be alike
        self._sheet, self._value = new_sheet(graph, 1), np.empty((1, 1))
        self._wide = needs_wide_weights(setup.shop, haste)
        self._rooms = {self._wide: Ticks(setup.shop, self._wide, haste)}
        self._ticks = self._rooms[self._wide]
        self._timeless = self._ticks.plain and not (setup.shop.aim.dated or setup.shop.finished)
        chain = np.bincount(setup.shop.machine_of).max() + np.bincount(setup.shop.job_of).max()
        stretch = _HEADROOM * _STRETCH * chain if self._ticks.plain else np.inf
        self._narrow_horizon = min(stretch, NARROW / _FEWEST_TICKS) * self.prior.mean
        self._spread = float(np.linalg.norm(graph.groups["weight"]))

    def look(self, seen: Observation, sequence: Ints) -> None:
        """Make fresh draws, on a time scale that suits this sequence."""
        shop = self._shop
        self._running = (
            seen.modes[list(seen.running)] if shop.flexible else np.array(seen.running, np.int64)
        )
        self._rest = Rest(np.empty(len(shop) + 1, np.uint32), len(self._running), seen.waiting)
        self._rest.sequence[: len(self._running)] = self._running
        for i, slot in zip(seen.running, shop.modes.slot[self._running].tolist(), strict=True):
            self._quantiles[slot] = self.prior.left(i, seen)
            if shop.can_break:
                self._quantiles[slot] *= self._stretch[slot]
        graph = None if self._timeless and not seen.down else self._from_now(seen)
        unfinished = np.concatenate((self._running, sequence))
        horizon = _HEADROOM * (self._last_end(graph, unfinished) - (seen.now if graph else 0.0))
        wide = self._wide or horizon > self._narrow_horizon
        if wide not in self._rooms:
            self._rooms[wide] = Ticks(shop, wide, self._haste)
        self._ticks = self._rooms[wide]
        self._ticks.set(seen, graph, horizon)
        (slots,) = np.isnan(seen.times)[shop.times.operation].nonzero()
        row = int(self._rng.random() * _SHUFFLES)
        deal(self._ticks.lanes, slots, self._quantiles, self._ranks, row, self._ticks.tick)

    @property
    def resolution(self) -> float:
        return 2 * self._ticks.tick * self._spread

    def estimates(self, sequences: Ints, blocks: int = BLOCKS) -> Floats:
        """For each row, the mean objective, less a constant. What has started is passed over."""
        means, ticks = np.empty(len(sequences)), self._ticks
        blocks, sequences = min(blocks, self._blocks), np.array(sequences, np.int64, order="C")
        score(ticks.lanes, sequences, self._rest, blocks, ticks.search.values, means)
        return means * ticks.unit

    def estimate(self, sequence: Ints) -> float:
        return float(self.estimates(sequence[np.newaxis])[0])

    def draws(self, sequence: Ints) -> Floats:
        """The objective on each draw, less the same constant."""
        self.estimate(sequence)
        return self._ticks.search.values[: self._blocks].ravel() * self._ticks.unit

    def hindsight(
        self, sequence: Ints, fixed: int, held: Flags, moves: int, heat: float
    ) -> tuple[Floats, Floats]:
        """`draws`; and on each, the least value met on a walk that keeps the first `fixed` places,
        and starts none of the `held` modes now.
        """
        ticks, first = self._ticks, len(self._running) + fixed
        rows = self._rows(sequence)
        hot, least = heat / ticks.unit, np.empty_like(ticks.search.values[: self._blocks])
        stretch = annealing.Stretch(first, rows.shape[1], self._blocks, hot, hot)
        dice = self._rng.random((moves if len(sequence) > fixed else 0, annealing.DICE))
        wander(ticks.lanes, ticks.search, stretch, rows, dice, held, least)
        return ticks.search.values[: self._blocks].ravel() * ticks.unit, least.ravel() * ticks.unit

    def shortlist(self, sequences: Ints) -> tuple[Ints, Floats]:
        """The few rows with the least estimates, best first, and those estimates."""
        rows = np.arange(len(sequences))
        if len(sequences) > _SHORTLIST:
            rows = np.sort(self.estimates(sequences, 1).argsort(kind="stable")[:_SHORTLIST])
        estimates = self.estimates(sequences[rows])
        ranking = estimates.argsort(kind="stable")
        return rows[ranking], estimates[ranking]

    def best_of(self, sequences: Ints) -> tuple[int, float]:
        """The row with the least estimate, and that estimate."""
        rows, estimates = self.shortlist(sequences)
        return int(rows[0]), float(estimates[0])

    def anneal(
        self,
        sequence: Ints,
        moves: int,
        heat: tuple[float, float],
        blocks: int,
        reach: int,
        fixed: int = 0,
    ) -> Ints:
        """The best sequence met in moves from the place `fixed` to `reach`, as the heat falls."""
        if len(sequence) <= fixed:
            return sequence
        ticks, first = self._ticks, len(self._running)
        rows = self._rows(sequence)
        stop = first + min(max(reach, fixed + 1), len(sequence))
        blocks = min(blocks, self._blocks)
        calls = 1 + int(moves * move_work(self._shop, rows.shape[1]) / _CALL)
        hot, fall = heat[0] / ticks.unit, (heat[0] - heat[1]) / ticks.unit / calls
        for call in range(calls):
            stretch = annealing.Stretch(
                first + fixed, stop, blocks, hot - call * fall, hot - (call + 1) * fall
            )
            dice = self._rng.random((moves // calls, annealing.DICE))
            annealing.anneal(ticks.lanes, ticks.search, stretch, rows, dice)
        return rows[0, first:].astype(np.int64)

    def mean_ends(self, sequence: Ints) -> Floats:
        """How long from now each operation of the sequence is expected to end."""
        self.estimates(sequence[np.newaxis], 1)
        ends = self._ticks.lanes.ends[self._shop.modes.operation[sequence]]
        return ends.mean(axis=1) * self._ticks.tick

    def _from_now(self, seen: Observation) -> Graph:
        """The present graph for the unfinished operations alone, and the rest of their times."""
        graph, shop = present(seen), self._shop
        release = graph.modes["release"]
        machines = shop.modes.machine[self._running].tolist()
        release[self._running] = [seen.now + repair_left(seen, m) for m in machines]
        if shop.lags.any():
            cleared = seen.ends + shop.lags
            waits = np.full(len(shop.jobs), -np.inf)
            np.fmax.at(waits, shop.job_of, cleared)
            waits = waits[shop.job_of]
            np.fmax.at(
                waits,
                np.repeat(np.arange(len(shop)), np.diff(graph.before_start)),
                cleared[graph.before],
            )
            np.maximum(release, waits[shop.modes.operation], out=release)
        return graph

    def _last_end(self, graph: Graph | None, unfinished: Ints) -> float:
        """When all would be over, if every time were its last quantile."""
        self._sheet.ends.fill(-np.inf)
        longest = self._quantiles[:, -1:].copy()
        evaluate_sequences(
            graph or self._graph, unfinished[np.newaxis], longest, self._sheet, self._value
        )
        return float(self._sheet.free[:-1].max())

    def _rows(self, sequence: Ints) -> Indices:
        """What is running and then the sequence, in each of a search's three rows."""
        rows = np.empty((3, len(self._running) + len(sequence)), np.uint32)
        rows[:, : len(self._running)], rows[:, len(self._running) :] = self._running, sequence
        return rows


def _stretch(shop: Shop) -> Floats:
    """For each time, how much longer breakdowns make it on average, over the machines it is for."""
    machines = np.array(
        [m.breakdowns.stretch if m.breakdowns else 1.0 for m in shop.machine_named.values()]
    )
    return np.bincount(shop.modes.slot, machines[shop.modes.machine]) / np.bincount(shop.modes.slot)


@lru_cache(maxsize=4)
def _shuffles(seed: int) -> NDArray[np.uint8]:
    ranks = np.tile(np.arange(LANES, dtype=np.uint8), (_SHUFFLES, 1))
    return stream(seed, "shuffles").permuted(ranks, axis=1)
