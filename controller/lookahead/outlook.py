"""Draws of what is left of a run, on which sequences are compared and improved.

A controller keeps one `Outlook`. At a decision it calls `look`, which draws the times that are
still unknown, given all that has been seen. Until the next `look`, every sequence is valued on
those same draws, so that differences between sequences have little sampling error.

    outlook.look(seen, sequence)
    better = outlook.anneal(sequence, moves=1000, temperature=(2.0, 0.0), blocks=4, reach=50)
    gain = outlook.estimate(sequence) - outlook.estimate(better)
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.kernels.anneal import Prices, anneal
from controller.kernels.lanes import LANES, Indices, Unfinished, deal, score
from controller.kernels.moves import DICE, Phase
from controller.kernels.random_walk import random_walk
from controller.kernels.reassign import MeanRun
from controller.lookahead.belief import prior
from controller.lookahead.present import unfinished_graph
from controller.lookahead.ticks import BLOCKS, NARROW, Ticks, is_plain, needs_wide_weights
from controller.protocol import Observation, Setup
from planner.kernels.departure import Anchor
from planner.kernels.evaluate import evaluate_sequences, new_sheet
from planner.kernels.timing import new_timeline
from planner.model.graph import FIRST_RESOURCE, Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints, stream

_HEADROOM = 2  # a sequence may take this many times as long as the one in hand, and still be timed
# Ticks are wide if the horizon is this many times what ordinary operations would fill, or if an
# ordinary operation would get fewer than this many narrow ticks.
_OUTSIZE, _FEWEST_TICKS = 4, 64
# Along the long paths of a shop this large, the rounding evens out, and fewer ticks are enough.
_LARGE, _FEWEST_TICKS_IF_LARGE = 1000, 16
_SHORTLIST = 12  # how many sequences go on from the first block of draws to all the blocks
_SHUFFLES = 4093  # a prime, so that no two blocks deal the same shuffles to the same operations
_CALL = 50_000  # the most work in one call of the kernel, so that Ctrl-C is prompt


def move_work(shop: Shop, operations: int) -> float:
    """The work of one move of the annealer among so many operations, in a `Budget`'s units."""
    graph = graph_of(shop)
    # A unit times about 60 operations on one block: 30 with changeovers, and 15 with closed time.
    work = 0.15 + operations / (15 if graph.closes else 30 if graph.has_changeovers else 60)
    if graph.has_resources:  # Most moves are also played at the mean times, with other crews.
        work += operations / 25 + len(graph.modes) * operations / graph.size / 100
    return work


class Outlook:
    """One controller's sample of the future.

    A sequence here lists the modes of the waiting operations only. An *estimate* is the mean
    objective over the draws, less a constant that changes at each `look`. Estimates that are closer
    than `resolution` count as equal.

    Args:
        setup: The shop, the belief and the seed.
        purpose: The name of the random stream, so that each user gets draws of its own.
        completion_weight: If positive, every job's completion also costs this share of an ordinary
            job's weight. That leaves room for work which is not yet in view.
    """

    def __init__(self, setup: Setup, purpose: str, completion_weight: float = 0.0) -> None:
        self.shop = shop = setup.shop
        self.prior, self._completion_weight = setup.once(prior), completion_weight
        self.now = 0.0  # the time of the last `look`
        self._graph = graph = graph_of(shop)
        self._ranks, self._rng = _shuffles(setup.seed), stream(setup.seed, purpose)
        self._scale = scale = setup.once(_scale_of)
        self._quantiles, self.mean_times = np.array(scale.quantiles), np.array(scale.means)
        self._blocks = 1 if scale.certain else BLOCKS  # exact times make all blocks alike
        self._sheet, self._value = new_sheet(graph, 1), np.empty((1, 1))
        self._wide = (
            needs_wide_weights(shop, completion_weight) if completion_weight else scale.wide
        )
        self._needs_graph = not scale.plain or shop.aim.dated or bool(shop.finished)
        self._ticks_by_kind: dict[tuple[bool, bool], Ticks] = {}
        self._mean_run: MeanRun | None = None

    def look(self, seen: Observation, sequence: Ints) -> None:
        """Make fresh draws from the instant `seen`, on a scale of time that suits this sequence."""
        shop, self.now, running = self.shop, seen.now, list(seen.running)
        self._running = seen.modes[running] if shop.flexible else np.array(running, np.int64)
        self._unfinished = Unfinished(
            np.empty(len(shop) + 1, np.uint32), len(running), seen.waiting
        )
        self._unfinished.sequence[: len(running)] = self._running
        for i, slot in zip(running, shop.modes.slot[self._running].tolist(), strict=True):
            self._quantiles[slot] = self.prior.left(i, seen)
            if shop.can_break:
                self._quantiles[slot] *= self._scale.stretch[slot]
        graph = unfinished_graph(seen) if self._needs_graph or seen.stopped else None
        last_end = self._last_end(graph or self._graph, np.concatenate((self._running, sequence)))
        horizon = _HEADROOM * (last_end - (seen.now if graph else 0.0))
        self._ticks = ticks = self._ticks_for(horizon, self._scale.plain and not seen.stopped)
        ticks.count_from(seen, graph, horizon)
        (slots,) = np.isnan(seen.times)[shop.times.operation].nonzero()
        row = int(self._rng.random() * _SHUFFLES)
        ticks.lanes.ends.fill(0)  # Nothing waits for an operation that has finished.
        deal(ticks.lanes.times, slots, self._quantiles, self._ranks, row, ticks.tick, ticks.latest)
        if graph and graph.has_resources and graph.flexible:
            self._mean_run = self._new_mean_run(graph)

    def add_deadlines(self, deadlines: Floats, weight: float) -> None:
        """Until the next `look`, add `weight` times each job's tardiness against a deadline.

        `deadlines` has a time for each job, or infinity. This has no effect on an objective that is
        a maximum, and all the deadlines together weigh no more than the jobs themselves.
        """
        self._ticks.add_deadlines(deadlines - self.now, weight)

    @property
    def resolution(self) -> float:
        """The difference between two estimates that rounding to ticks could explain."""
        return 2 * self._ticks.tick * self._scale.weight_norm

    def estimates(self, sequences: Ints, blocks: int = BLOCKS) -> Floats:
        """The estimate of each row, on so many blocks. Operations that have started are skipped."""
        means, ticks = np.empty(len(sequences)), self._ticks
        blocks, sequences = min(blocks, self._blocks), np.array(sequences, np.int64, order="C")
        score(ticks.lanes, sequences, self._unfinished, blocks, ticks.arrays.values, means)
        return means * ticks.unit

    def estimate(self, sequence: Ints) -> float:
        """The estimate of one sequence."""
        return float(self.estimates(sequence[np.newaxis])[0])

    def draws(self, sequence: Ints) -> Floats:
        """The objective on each draw, less the same constant as in an estimate."""
        self.estimate(sequence)
        return self._latest_values()

    def shortlist(self, sequences: Ints) -> tuple[Ints, Floats]:
        """The indices of the few rows with the least estimates, best first, and those estimates."""
        rows = np.arange(len(sequences))
        if len(sequences) > _SHORTLIST:
            rows = np.sort(self.estimates(sequences, 1).argsort(kind="stable")[:_SHORTLIST])
        estimates = self.estimates(sequences[rows])
        ranking = estimates.argsort(kind="stable")
        return rows[ranking], estimates[ranking]

    def best_of(self, sequences: Ints) -> tuple[int, float]:
        """The index of the row with the least estimate, and that estimate."""
        rows, estimates = self.shortlist(sequences)
        return int(rows[0]), float(estimates[0])

    def mean_ends(self, sequence: Ints) -> Floats:
        """How long from now each operation of the sequence is expected to end."""
        self.estimates(sequence[np.newaxis], 1)
        ends = self._ticks.lanes.ends[self.shop.modes.operation[sequence]]
        return np.asarray(ends.mean(axis=1) * self._ticks.tick)

    def anneal(
        self,
        sequence: Ints,
        moves: int,
        temperature: tuple[float, float],
        blocks: int,
        reach: int,
        fixed: int = 0,
        anchor: Anchor | None = None,
        work_price: float = 0.0,
    ) -> Ints:
        """Improve a sequence by simulated annealing, and return the best one that is met.

        Args:
            sequence: The sequence to start from.
            moves: How many moves to try.
            temperature: The first and the last temperature, in units of the objective.
            blocks: On how many blocks of 64 draws to value a sequence, at most `BLOCKS`.
            reach: Moves start only among this many places at the front.
            fixed: This many places at the front stay as they are.
            anchor: A published sequence, with a price for departing from it.
            work_price: A price for each unit of mean processing time, which draws operations
                towards their faster modes.
        """
        if len(sequence) <= fixed:
            return sequence
        ticks, first, rows = self._ticks, len(self._running), self._search_rows(sequence)
        stop = first + min(max(reach, fixed + 1), len(sequence))
        blocks = min(blocks, self._blocks)
        calls = 1 + int(moves * move_work(self.shop, rows.shape[1]) / _CALL)
        hot = temperature[0] / ticks.unit
        fall = (temperature[0] - temperature[1]) / ticks.unit / calls
        work = self.mean_times[self.shop.modes.slot] if work_price else np.empty(0)
        prices = Prices(work_price * work, anchor, ticks.unit)
        for call in range(calls):
            phase = Phase(first + fixed, stop, blocks, hot - call * fall, hot - (call + 1) * fall)
            dice = self._rng.random((moves // calls, DICE))
            anneal(ticks.lanes, ticks.arrays, phase, rows, dice, self._mean_run, prices)
        return rows[0, first:].astype(np.int64)

    def hindsight(
        self, sequence: Ints, fixed: int, left_waiting: Flags, moves: int, temperature: float
    ) -> tuple[Floats, Floats]:
        """The sequence's value on each draw, and the least value that a random walk finds there.

        The walk makes so many `moves` from the sequence. It keeps the first `fixed` places, and
        starts none of the modes that are marked as `left_waiting` now.
        """
        ticks, rows = self._ticks, self._search_rows(sequence)
        hot, least = temperature / ticks.unit, np.empty_like(ticks.arrays.values[: self._blocks])
        phase = Phase(len(self._running) + fixed, rows.shape[1], self._blocks, hot, hot)
        dice = self._rng.random((moves if len(sequence) > fixed else 0, DICE))
        random_walk(ticks.lanes, ticks.arrays, phase, rows, dice, left_waiting, least)
        return self._latest_values(), least.ravel() * ticks.unit

    def _latest_values(self) -> Floats:
        """The values that a kernel has left behind, in units of the objective."""
        return np.asarray(self._ticks.arrays.values[: self._blocks].ravel() * self._ticks.unit)

    def _ticks_for(self, horizon: float, plain: bool) -> Ticks:
        """The arrays whose ticks are fine enough for this horizon. Each kind is made once."""
        kind = bool(self._wide or horizon > self._scale.narrow_horizon), plain
        if kind not in self._ticks_by_kind:
            self._ticks_by_kind[kind] = Ticks(self.shop, *kind, self._completion_weight)
        return self._ticks_by_kind[kind]

    def _last_end(self, graph: Graph, unfinished: Ints) -> float:
        """When these operations would all be over, if every time took its greatest quantile."""
        self._sheet.ends.fill(-np.inf)
        longest = self._quantiles[:, -1:].copy()
        evaluate_sequences(graph, unfinished[np.newaxis], longest, self._sheet, self._value)
        return float(self._sheet.free[:-1].max())

    def _new_mean_run(self, graph: Graph) -> MeanRun:
        """What the annealer needs in order to choose resources."""
        size, times, timeline = graph.size, self.mean_times.copy(), new_timeline(graph)
        slots = self.shop.modes.slot[self._running]
        times[slots] = self._quantiles[slots].mean(axis=1)
        timeline.cleared.fill(-np.inf)
        notes = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
        return MeanRun(graph, times, timeline, self._ticks.tick, *notes)

    def _search_rows(self, sequence: Ints) -> Indices:
        """The three rows of a search, each with the running modes and then the sequence."""
        rows = np.empty((3, len(self._running) + len(sequence)), np.uint32)
        rows[:, : len(self._running)], rows[:, len(self._running) :] = self._running, sequence
        return rows


class _TimeScale(NamedTuple):
    """What every outlook on one shop has in common."""

    stretch: Floats  # for each time, as a column, the factor by which breakdowns lengthen it
    quantiles: Floats  # those of the belief, so lengthened
    means: Floats  # and their means
    certain: bool  # whether all times are exact
    plain: bool  # see `is_plain`
    wide: bool  # whether the objective's weights need wide ticks
    narrow_horizon: float  # the longest horizon for which narrow ticks are fine enough
    weight_norm: float  # the Euclidean length of the objective's weights


def _scale_of(setup: Setup) -> _TimeScale:
    shop, graph, belief = setup.shop, graph_of(setup.shop), setup.once(prior)
    stretch, plain = _breakdown_stretch(shop)[:, np.newaxis], is_plain(graph)
    quantiles = belief.quantiles * stretch
    chain = np.bincount(shop.machine_of).max() + np.bincount(shop.job_of).max()
    usual = _HEADROOM * _OUTSIZE * chain if plain else np.inf
    fewest = _FEWEST_TICKS_IF_LARGE if len(shop) > _LARGE else _FEWEST_TICKS
    return _TimeScale(
        stretch=stretch,
        quantiles=quantiles,
        means=quantiles.mean(axis=1),
        certain=shop.times.certain,
        plain=plain,
        wide=needs_wide_weights(shop, 0.0),
        narrow_horizon=min(usual, NARROW / fewest) * belief.mean,
        weight_norm=float(np.linalg.norm(graph.groups["weight"])),
    )


def _breakdown_stretch(shop: Shop) -> Floats:
    """For each time, the factor by which breakdowns and absences lengthen it on average.

    A time that several modes share gets the mean of their factors.
    """
    laws = (each.breakdowns for each in shop.all_resource_named.values())
    factors = np.array([*(law.stretch if law else 1.0 for law in laws), 1.0])  # 1 for the padding
    resources = graph_of(shop).holds[:, FIRST_RESOURCE:]
    of_modes = factors[shop.modes.machine] * factors[resources].prod(axis=1)
    return np.bincount(shop.modes.slot, of_modes) / np.bincount(shop.modes.slot)


@lru_cache(maxsize=4)
def _shuffles(seed: int) -> NDArray[np.uint8]:
    """Many random orders of the lanes. Taking them in turn is much quicker than shuffling anew."""
    ranks = np.tile(np.arange(LANES, dtype=np.uint8), (_SHUFFLES, 1))
    return stream(seed, "shuffles").permuted(ranks, axis=1)
