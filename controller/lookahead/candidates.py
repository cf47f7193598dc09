"""The plan's candidates as arrays, for the controllers that choose among them."""

from dataclasses import dataclass

import numpy as np

from controller.protocol import Observation, Setup
from planner.numeric import Ints


@dataclass(frozen=True)
class Candidates:
    """In nested order, as sequences. A mode is `orders[k, places[k, mode]]`, or past the end."""

    names: tuple[str, ...]
    orders: Ints
    places: Ints

    def __len__(self) -> int:
        return len(self.names)

    def disagree(self, seen: Observation, among: slice | list[int] = slice(None)) -> bool:
        """Whether they would start different things now. If not, the choice can wait."""
        shop, places, modes = seen.shop, self.places[among], seen.shop.modes
        if len(places) < 2 or (shop.has_changeovers and seen.completed):
            return len(places) > 1 and bool(seen.waiting.any())
        waiting = seen.waiting[modes.operation]
        for i in seen.ready:
            for machine, mode in modes.on[i].items():
                rivals = modes.machine == machine
                if shop.kind == "open":
                    rivals |= shop.job_of[modes.operation] == shop.job_of[i]
                first = np.minimum(places[:, rivals & waiting].min(axis=1), len(shop) - 1)
                if machine not in seen.busy and 0 < np.count_nonzero(
                    first == places[:, mode]
                ) < len(places):
                    return True
        return False


def candidates(setup: Setup) -> Candidates:
    orders = np.array([schedule.array for schedule in setup.plan.schedules], np.int64)
    names = tuple(candidate.name for candidate in setup.plan.candidates)
    places = np.full((len(orders), len(setup.shop.modes)), len(setup.shop))
    np.put_along_axis(places, orders, np.arange(len(setup.shop)), axis=1)
    return Candidates(names, orders, places)
