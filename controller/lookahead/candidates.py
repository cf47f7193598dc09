"""The schedules that a controller starts with, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.protocol import Observation, Setup
from planner.model.graph import JOB, graph_of
from planner.model.shop import Shop
from planner.numeric import Ints
from planner.search.solve import solve

_SOLVER_WORK = 200_000  # for a first schedule where there is none, at effort 1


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
