"""Exact comparison of orders over the remaining box, each run on from the real state."""

import contextlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from controller.protocol import Observation
from planner.compare.box import Box, TooManyForms, Unsettled
from planner.kernels.chains import Chains
from planner.model.schedule import Schedule
from planner.numeric import Floats, Ints
from planner.search.evaluate import evaluate_sequences


class Remainder:
    """What is left of a run once the operations `starting` have started too.

    A *continuation* of an order keeps what has started, and runs the rest in that order from now
    on. With `afresh`, an order is instead valued as if it had been followed from time 0.
    """

    def __init__(self, seen: Observation, starting: Sequence[int] = ()) -> None:
        self.shop = seen.shop
        self.lower, self.upper = seen.box
        self.started = np.array((*seen.started, *starting), np.int64)
        self.waiting = seen.waiting
        self.release = np.where(self.waiting, seen.now, seen.starts)
        self.waiting[list(starting)] = False

    def continued(self, orders: Ints) -> Ints:
        """The continuation of each row."""
        rows = np.empty((len(orders), len(self.waiting)), np.int64)
        rows[:, : len(self.started)] = self.started
        rows[:, len(self.started) :] = orders[self.waiting[orders]].reshape(len(orders), -1)
        return rows

    def distinct(self, continuations: Ints) -> list[int]:
        """The first of each set of rows that order every machine and job alike."""
        ahead = continuations[:, len(self.started) :]
        rows, keys = np.arange(len(ahead))[:, np.newaxis], []
        for resource_of in (self.shop.machine_of, self.shop.job_of)[
            : 1 + (self.shop.kind == "open")
        ]:
            keys.append(ahead[rows, resource_of[ahead].argsort(axis=1, kind="stable")])
        first: dict[bytes, int] = {}
        for row, key in enumerate(np.hstack(keys)):
            first.setdefault(key.tobytes(), row)
        return list(first.values())

    def values(self, orders: Ints, points: Floats, *, afresh: bool = False) -> Floats:
        """The objective, by order and point of the box."""
        return evaluate_sequences(self.shop, orders, points, None if afresh else self.release)

    @cached_property
    def box(self) -> Box:
        return Box(self.shop, self.lower, self.upper, float(self.release.max()))

    def forms(self, order: Ints, limit: int, *, afresh: bool = False) -> Floats | None:
        """The order's linear forms in the remaining box, or None if there are over `limit`."""
        try:
            release = None if afresh else self.release
            return self.box.forms(Schedule(tuple(order.tolist())), release=release, limit=limit)
        except TooManyForms:
            return None


class WorstCase:
    """How far one continuation can fall behind each of its rivals in the remaining box.

    `gaps` are attained at corners of the box that are bad for it. For makespan, unless it has more
    than `limit` forms, they are the true maxima. For total completion time `settle` finds those.
    """

    def __init__(
        self, rest: Remainder, order: Ints, rivals: Ints, limit: int, *, afresh: bool = False
    ) -> None:
        self._rest, self._rivals = rest, rivals
        self._rival_release = None if afresh else rest.release
        self._forms = forms = rest.forms(order, limit)
        if forms is None:
            chains = rest.box.chains(Schedule(tuple(order.tolist())), rest.release)
            ends = rest.lower, rest.upper
            forms = np.array([rest.box.critical_form(chains, x) for x in ends])
        self.points = np.where(forms[:, :-1] > 0, rest.upper, rest.lower)
        own = rest.values(order[np.newaxis], self.points)
        self.rival_values = rest.values(rivals, self.points, afresh=afresh)
        self.gaps = (own - self.rival_values).max(axis=1)
        self._settled = self._forms is not None and rest.box.graph.groups == 1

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
        return self._rest.box.chains(
            Schedule(tuple(self._rivals[rival].tolist())), self._rival_release
        )
