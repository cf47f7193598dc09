"""Random draws that several versions of one shop can share.

A quote or a what-if is judged by the difference that it makes. That difference is sharp only if
each step takes the same share of its interval, and each machine breaks down at the same times, in
every version. Simulation calls these *common random numbers*. The steps and machines of one base
shop share a random stream, and each that only another version has gets a stream of its own.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.model.laws import Law, quantile
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, stream
from planner.search.evaluate import completions, evaluate_sequences
from sim.forecast.matching import StepIdentity, match_steps, name_today
from sim.forecast.player import BreakdownShares, Player, graph_without_foresight

BLOCK = 100
"""The number of draws that are made and summed up at a time."""


@dataclass(frozen=True)
class CommonDraws:
    """Draws of times and breakdowns for a `base` shop, and for any shop that is much like it.

    Draws for different `purpose`s are independent, so that a sequence is never judged on the draws
    on which it was chosen.
    """

    base: Shop
    seed: int
    purpose: str = "forecast"

    def for_purpose(self, purpose: str) -> "CommonDraws":
        """Draws for the same shops that are independent of these."""
        return replace(self, purpose=purpose)

    def times(
        self, shop: Shop, law: Law, count: int, slots: Ints | None = None
    ) -> Iterator[Floats]:
        """Yield `count` draws in blocks, with a row for each draw and a column for each time.

        If `slots` are given, only those times are drawn, and the others are 0.
        """
        purpose, size = f"{self.purpose} times", len(self.base)
        columns = np.arange(size)
        if shop is not self.base:
            steps = [StepIdentity.of(op, op.machine) for op in self.base.operations]
            columns = match_steps(steps, shop)
        added = np.flatnonzero(columns < 0).tolist()
        own_streams = [stream(self.seed, purpose, _number(shop.ids[i])) for i in added]
        slots = np.arange(len(shop.times)) if slots is None else slots
        common = stream(self.seed, purpose)
        for first in range(0, count, BLOCK):
            rows = min(BLOCK, count - first)
            shares = common.random((rows, size))[:, columns]
            for i, own in zip(added, own_streams, strict=True):
                shares[:, i] = own.random(rows)
            times = np.zeros((rows, len(shop.times)))
            times[:, slots] = quantile(shop, law, shares[:, shop.times.operation[slots]], slots)
            yield times

    def breakdowns(self, shop: Shop, draw: int) -> BreakdownShares:
        """The random numbers behind the breakdowns in one draw."""
        return partial(self._breakdown_shares, shop, draw)

    def _breakdown_shares(self, shop: Shop, draw: int, count: int) -> Floats:
        purpose, in_base = f"{self.purpose} breakdowns", _breakable(self.base)
        common = stream(self.seed, purpose, draw).random((count, len(in_base), 2))
        if shop is self.base:
            return common
        columns = [
            common[:, in_base.index(known)]
            if (known := name_today(name, in_base))
            else stream(self.seed, f"{purpose} of {name}", draw).random((count, 2))
            for name in _breakable(shop)
        ]
        return np.stack(columns, axis=1)


class TrialDraws:
    """A few draws of one shop, on which a search compares sequences of modes."""

    def __init__(self, shop: Shop, law: Law, draws: CommonDraws, count: int) -> None:
        self.shop, self.graph, self._draws = shop, graph_without_foresight(shop), draws
        certain = shop.times.certain and not (shop.can_break or shop.running)
        self.times = np.vstack(list(draws.times(shop, law, 1 if certain else count)))

    def mean(self, sequence: Ints) -> float:
        """The mean objective of a sequence."""
        if self.shop.can_break:
            return float(np.mean([value for value, _ in self._play(sequence)]))
        return float(evaluate_sequences(self.graph, np.array([sequence]), self.times).mean())

    def ends(self, sequence: Ints) -> Floats:
        """When each operation ends, with a row for each draw."""
        if self.shop.can_break:
            return np.array([ends for _, ends in self._play(sequence)])
        # A schedule without `modes` hands its order to the kernels as it is.
        return completions(self.shop, Schedule(tuple(sequence.tolist())), self.times, self.graph)

    def _play(self, sequence: Ints) -> Iterator[tuple[float, Floats]]:
        player = Player(self.shop, sequence)
        for draw, times in enumerate(self.times):
            breakdowns = self._draws.breakdowns(self.shop, draw)
            value, played = player.play_with_breakdowns(times, breakdowns)
            yield value, played["end"].copy()


def _breakable(shop: Shop) -> list[str]:
    return [name for name, each in shop.all_resource_named.items() if each.breakdowns]


def _number(name: str) -> int:
    """A number from 1 for a name, to tell its stream from the common one, which has 0."""
    return 1 + zlib.crc32(name.encode(errors="replace"))
