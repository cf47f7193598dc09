"""Comparing sequences exactly, over all the times that are still possible.

`controller.lookahead.outlook` estimates means on draws. This module serves the claims that must
hold for every time: dominance for the controller `regret`, and the certificates. The *remaining
box* is the set of the times that agree with all that has been seen. Over that box a sequence's
objective is the maximum of linear *forms*, one for each path that can be critical.
"""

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
    """What is left of a run at one instant: the present graph and the remaining box.

    A *continuation* of a sequence keeps what has started, and runs the rest in the sequence's order
    from now on. Methods that take `afresh=True` instead value a whole sequence as if it had been
    followed from time 0. A *point* of the box has a value for each of the shop's times.
    """

    def __init__(self, seen: Observation) -> None:
        self.shop, self.seen, self.graph = seen.shop, seen, present(seen)
        self.lower, self.upper = time_box(seen)
        self.started = seen.modes[list(seen.started)]

    def continued(self, sequences: Ints) -> Ints:
        """The continuation of each row, as a whole sequence."""
        rows = np.empty((len(sequences), len(self.shop)), np.int64)
        rows[:, : len(self.started)] = self.started
        rows[:, len(self.started) :] = still_waiting(self.seen, sequences)
        return rows

    def distinct(self, continuations: Ints) -> list[int]:
        """The indices of the rows that differ, in some mode or order, from all rows above them."""
        ahead, holds = continuations[:, len(self.started) :], self.graph.holds
        held = holds[ahead].reshape(len(ahead), -1)
        users = np.where(held < 0, -1, ahead.repeat(holds.shape[1], axis=1))
        keys = np.take_along_axis(users, held.argsort(axis=1, kind="stable"), axis=1)
        first: dict[bytes, int] = {}
        for row, key in enumerate(keys):
            first.setdefault(key.tobytes(), row)
        return list(first.values())

    def values(self, sequences: Ints, points: Floats, *, afresh: bool = False) -> Floats:
        """The objective of each sequence (a row of the result) at each point (a column)."""
        return evaluate_sequences(graph_of(self.shop) if afresh else self.graph, sequences, points)

    def chains(self, sequence: Ints, *, afresh: bool = False) -> Chains:
        """A sequence in the linked form that `box` takes."""
        return new_chains(graph_of(self.shop) if afresh else self.graph, sequence)

    @cached_property
    def box(self) -> Box:
        """The remaining box, with the planner's methods for comparing schedules over it."""
        return Box(self.shop, self.lower, self.upper, self.graph)

    def forms(self, sequence: Ints, limit: int, *, afresh: bool = False) -> Floats | None:
        """A sequence's linear forms in the remaining box, one in each row.

        The result is None if there are more than `limit`, or if closed time makes the objective
        jump.
        """
        try:
            return self.box.forms(self.chains(sequence, afresh=afresh), limit=limit)
        except OutOfReach:
            return None


class RivalGaps:
    """How far one continuation can fall behind each of its rivals in the remaining box.

    Each form of the continuation has a corner of the box that is worst for it: the times on that
    path are long, and all others short. `points` lists those corners, `rival_values` has each
    rival's objective there, and `gaps` has the most by which each rival is ahead at any of them.

    For an objective that is a maximum, the gaps are the true worst cases, unless there are more
    than `limit` forms. For a sum they are only lower bounds, until `settle` has been called.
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
        """Raise a rival's gap to its true maximum, or to anything above `enough`.

        Returns False if that is out of reach, and the gap is still only a lower bound.
        """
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
        """Whether the continuation is proved to be nowhere worse than this rival."""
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
