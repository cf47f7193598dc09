"""Exact comparison of orders over the remaining box, each run on from the real state."""

import contextlib
from functools import cached_property

import numpy as np

from controller.course import still_waiting
from controller.lookahead.present import present, time_box
from controller.protocol import Observation
from planner.compare.box import Box, OutOfReach, Unsettled
from planner.kernels.chains import Chains, new_chains
from planner.model.graph import graph_of
from planner.numeric import Floats, Ints
from planner.search.evaluate import evaluate_sequences


class Remainder:
    """What is left of a run. Schedules are sequences of modes, and points have all the shop's
    times.

    A *continuation* of a sequence keeps what has started, and runs the rest in that order from now
    on. With `afresh`, a sequence is instead valued as if it had been followed from time 0.
    """

    def __init__(self, seen: Observation) -> None:
        self.shop, self.seen, self.graph = seen.shop, seen, present(seen)
        self.lower, self.upper = time_box(seen)
        self.started = seen.modes[list(seen.started)]

    def continued(self, sequences: Ints) -> Ints:
        """The continuation of each row."""
        rows = np.empty((len(sequences), len(self.shop)), np.int64)
        rows[:, : len(self.started)] = self.started
        rows[:, len(self.started) :] = still_waiting(self.seen, sequences)
        return rows

    def distinct(self, continuations: Ints) -> list[int]:
        """The first of each set of rows that give every machine and job the same order."""
        ahead, modes = continuations[:, len(self.started) :], self.graph.modes
        rows, keys = np.arange(len(ahead))[:, np.newaxis], []
        for resource in ("machine", "job") if self.graph.open else ("machine",):
            keys.append(ahead[rows, modes[resource][ahead].argsort(axis=1, kind="stable")])
        first: dict[bytes, int] = {}
        for row, key in enumerate(np.hstack(keys)):
            first.setdefault(key.tobytes(), row)
        return list(first.values())

    def values(self, sequences: Ints, points: Floats, *, afresh: bool = False) -> Floats:
        """The objective, by sequence and point of the box."""
        return evaluate_sequences(graph_of(self.shop) if afresh else self.graph, sequences, points)

    def chains(self, sequence: Ints, *, afresh: bool = False) -> Chains:
        return new_chains(graph_of(self.shop) if afresh else self.graph, sequence)

    @cached_property
    def box(self) -> Box:
        return Box(self.shop, self.lower, self.upper, self.graph)

    def forms(self, sequence: Ints, limit: int, *, afresh: bool = False) -> Floats | None:
        """The linear forms in the remaining box; None if there are over `limit`, or closed time."""
        try:
            return self.box.forms(self.chains(sequence, afresh=afresh), limit=limit)
        except OutOfReach:
            return None


class WorstCase:
    """How far one continuation can fall behind each of its rivals in the remaining box.

    `gaps` are attained at corners of the box that are bad for it. For one group, unless it has more
    than `limit` forms, they are the true maxima. For a sum, `settle` finds those.
    """

    def __init__(
        self, rest: Remainder, order: Ints, rivals: Ints, limit: int, *, afresh: bool = False
    ) -> None:
        self._rest, self._rivals = rest, rivals
        self._afresh = afresh
        self._forms = forms = rest.forms(order, limit)
        if forms is None:
            chains = rest.chains(order)
            ends = rest.lower, rest.upper
            forms = np.array([rest.box.critical_form(chains, x) for x in ends])
        self.points = np.where(forms[:, :-1] > 0, rest.upper, rest.lower)
        own = rest.values(order[np.newaxis], self.points)
        self.rival_values = rest.values(rivals, self.points, afresh=afresh)
        self.gaps = (own - self.rival_values).max(axis=1)
        self._settled = self._forms is not None and rest.graph.single

    def settle(self, rival: int, enough: float = np.inf) -> bool:
        """Raise a gap to its true maximum, or else above `enough`. False if that cannot be done."""
        if self._forms is None or self._settled:
            return self._settled
        box = self._rest.box
        least = self.gaps[rival] if enough == np.inf else enough
        try:
            chains = self._chains(rival)
            gap = box.largest_gap(self._forms, chains, least=least, enough=enough)
        except Unsettled:
            return False
        if gap:
            self.gaps[rival] = gap.size
        return True

    def dominates(self, rival: int) -> bool:
        """Whether it is proved to be nowhere worse than this rival."""
        box = self._rest.box
        if self._forms is None or self.gaps[rival] > box.eps:
            return False
        if len(box.scales) == 1:
            return self.settle(rival, box.eps) and self.gaps[rival] <= box.eps
        with contextlib.suppress(Unsettled):
            return box.win(self._forms, self._chains(rival)) is None
        return False

    def _chains(self, rival: int) -> Chains:
        return self._rest.chains(self._rivals[rival], afresh=self._afresh)
