"""The plan's candidates as arrays, for the controllers that choose among them."""

from dataclasses import dataclass

import numpy as np

from controller.protocol import Observation, Setup
from planner.numeric import Ints


@dataclass(frozen=True)
class Candidates:
    """In nested order, as sequences. A mode is `orders[k, places[mode, k]]`, or past the end.

    `sharing` has the modes on each machine.
    """

    names: tuple[str, ...]
    orders: Ints
    places: Ints
    sharing: list[Ints]

    def __len__(self) -> int:
        return len(self.names)

    def disagree(self, seen: Observation, among: slice | list[int] = slice(None)) -> bool:
        """Whether they would start different things now. If not, the choice can wait."""
        shop, modes = seen.shop, seen.shop.modes
        if shop.has_changeovers and seen.completed:
            return self.places[0, among].size > 1 and bool(seen.waiting.any())
        if not seen.ready:
            return False
        places, waiting = self.places[:, among], seen.waiting[modes.operation]
        for i in seen.ready:
            for machine in modes.on[i].keys() - seen.busy:
                rivals = self.sharing[machine]
                if shop.kind == "open":
                    in_job = shop.job_of[modes.operation] == shop.job_of[i]
                    rivals = np.append(rivals, np.flatnonzero(in_job))
                first = places[rivals[waiting[rivals]]].min(axis=0, initial=len(shop) - 1)
                if 0 < np.count_nonzero(first == places[modes.on[i][machine]]) < len(first):
                    return True
        return False


def candidates(setup: Setup) -> Candidates:
    shop, names = setup.shop, tuple(candidate.name for candidate in setup.plan.candidates)
    orders = np.array([schedule.array for schedule in setup.plan.schedules], np.int64)
    places = np.full((len(orders), len(shop.modes)), len(shop))
    np.put_along_axis(places, orders, np.arange(len(shop)), axis=1)
    sharing = [np.flatnonzero(shop.modes.machine == m) for m in range(len(shop.machines))]
    return Candidates(names, orders, places.T.copy(), sharing)
