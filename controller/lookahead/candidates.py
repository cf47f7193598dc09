"""The plan's candidates as arrays, for the controllers that choose among them."""

from dataclasses import dataclass

import numpy as np

from controller.protocol import Observation, Setup
from planner.numeric import Ints


@dataclass(frozen=True)
class Candidates:
    """In nested order. Operation i is `orders[k, places[k, i]]`."""

    names: tuple[str, ...]
    orders: Ints
    places: Ints

    def __len__(self) -> int:
        return len(self.names)

    def disagree(self, seen: Observation, among: slice | list[int] = slice(None)) -> bool:
        """Whether they would start different things now. If not, the choice can wait."""
        shop, places, waiting = seen.shop, self.places[among], seen.waiting
        for i in seen.ready if len(places) > 1 else ():
            rivals = shop.machine_of == shop.machine_of[i]
            if shop.kind == "open":
                rivals |= shop.job_of == shop.job_of[i]
            starting = np.count_nonzero(places[:, rivals & waiting].min(axis=1) == places[:, i])
            if 0 < starting < len(places):
                return True
        return False


def candidates(setup: Setup) -> Candidates:
    orders = np.array([schedule.order for schedule in setup.plan.schedules], np.int64)
    names = tuple(candidate.name for candidate in setup.plan.candidates)
    return Candidates(names, orders, orders.argsort(axis=1))
