"""The schedules that a controller starts with, as arrays."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from controller.protocol import Observation, Setup
from planner.model.graph import JOB, graph_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, stream
from planner.search.solve import solve

_SOLVER_WORK = 200_000  # for a first schedule where there is none, at effort 1
_MANY = 32  # with this many candidates, it pays to find out which of them have become equal
_MOST_ANSWERS = 2_000_000  # unless the table for that would have more entries than this


@dataclass(frozen=True)
class Candidates:
    """The candidates of a plan in their nested order, G1 first."""

    shop: Shop
    names: tuple[str, ...]
    orders: Ints  # each candidate as a sequence of modes, one in each row

    def __len__(self) -> int:
        return len(self.names)

    def disagree(self, seen: Observation, among: slice | list[int] = slice(None)) -> bool:
        """Whether the candidates `among` might do different things now.

        If they do not, the choice between them can wait until more is known.
        """
        shop, modes = self.shop, self.shop.modes
        if shop.has_changeovers and seen.completed:  # A machine may be set up ahead.
            return self._places[0, among].size > 1 and bool(seen.waiting.any())
        if not seen.ready:
            return False
        places, waiting = self._places[:, among], seen.waiting[modes.operation]
        unavailable, first_places = seen.unavailable, dict[int, Ints]()
        for mode in (mode for i in seen.ready for mode in modes.of(i)):
            if modes.machine[mode] in unavailable or unavailable.intersection(
                modes.resources[mode]
            ):
                continue
            # A candidate starts the mode if it has no waiting operation ahead on anything it holds.
            starts = places[mode] < len(shop)
            for held in self._contested[mode]:
                if held not in first_places:
                    rivals = self._users[held]
                    first_places[held] = places[rivals[waiting[rivals]]].min(axis=0)
                starts &= places[mode] == first_places[held]
            if 0 < np.count_nonzero(starts) < len(starts):
                return True
        return False

    def distinct(self, seen: Observation, count: int | None = None) -> Ints:
        """The indices, among the first `count` candidates, of those that are worth valuing now.

        As a run goes on, more and more candidates differ only in what has already started. Of each
        such group only the first is listed. A small plan is listed whole, since that is quicker.
        """
        if self._differences is None:
            return np.arange(len(self))[:count]
        first, second, weights, table = self._differences
        waiting = seen.waiting
        digests = (weights * (waiting[first] & waiting[second])) @ table[:, :count]
        return np.sort(np.unique(digests, return_index=True)[1])

    @cached_property
    def _differences(self) -> tuple[Ints, Ints, Floats, Floats] | None:
        """The questions on which the candidates differ, or None if they are not worth listing.

        A question is whether one mode goes before another on something that both hold, or whether
        a mode is used at all. The result has the two operations that each question is about, a
        random weight for it, and a table with each candidate's answer as 0 or 1. The weighted sum
        of a candidate's answers to the questions about waiting operations is then a digest of its
        future.
        """
        pairs = sum(len(users) ** 2 for users in self._users.values()) // 2
        if len(self) < _MANY or pairs * len(self) > _MOST_ANSWERS:
            return None
        asked = {
            pair
            for users in self._users.values()
            for pair in combinations_with_replacement(users.tolist(), 2)
        }
        first, second = np.array(sorted(asked)).T
        places = self._places
        table = (places[first] <= places[second]) & (places[second] < len(self.shop))
        differ = table.any(axis=1) & ~table.all(axis=1)
        # Sums of these whole numbers are exact, in whatever order they are taken.
        weights = stream(0, "digests").integers(2**52 // len(asked), size=differ.sum())
        operation = self.shop.modes.operation
        about = operation[first[differ]], operation[second[differ]]
        return *about, weights.astype(np.float64), table[differ].astype(np.float64)

    @cached_property
    def _places(self) -> Ints:
        """`_places[mode, k]` is the mode's place in the candidate k, or past the end if unused."""
        size = len(self.shop)
        places = np.full((len(self), len(self.shop.modes)), size)
        np.put_along_axis(places, self.orders, np.arange(size), axis=1)
        return places.T.copy()

    @cached_property
    def _contested(self) -> list[list[int]]:
        """For each mode, what it holds whose order a schedule decides."""
        graph = graph_of(self.shop)
        holds = graph.holds if graph.open else np.delete(graph.holds, JOB, axis=1)
        return [[held for held in row if held >= 0] for row in holds.tolist()]

    @cached_property
    def _users(self) -> dict[int, Ints]:
        """For each machine, resource and open job, the modes that hold it."""
        users: dict[int, list[int]] = {}
        for mode, row in enumerate(self._contested):
            for held in row:
                users.setdefault(held, []).append(mode)
        return {held: np.array(modes) for held, modes in users.items()}


def candidates(setup: Setup) -> Candidates:
    """The candidates of a setup. Call it through `setup.once`.

    Without a plan they are the setup's schedules. If it has none either, the one candidate is the
    best schedule that a short search finds at the nominal times.
    """
    schedules = setup.schedules
    if not schedules:
        work = setup.effort * _SOLVER_WORK
        schedules = (solve(setup.shop, work=work, seed=setup.seed).schedule,)
    if setup.plan and setup.plan.candidates:
        names = tuple(candidate.name for candidate in setup.plan.candidates)
    else:
        names = tuple(f"G{k + 1}" for k in range(len(schedules)))
    return Candidates(setup.shop, names, np.array([each.array for each in schedules], np.int64))
