"""The order that a controller is following, and the reasons that it gives for changing it."""

import operator

import numpy as np

from controller.orders import follow
from controller.protocol import Decision, Observation
from planner.model.shop import Shop
from planner.numeric import Ints

_NAMED = 3  # machines or jobs that a reason names


def amount(value: float) -> str:
    """A time for a reason: three figures, or all those before the point."""
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def intended(seen: Observation, decision: Decision) -> Ints | None:
    """What has started, what starts now, and then the rest in the decision's order.

    None if operations still wait and the decision has no order, or one that is incomplete,
    infeasible or not the one it acts on: users' controllers may say anything.
    """
    place = {i: k for k, i in enumerate((*seen.started, *decision.start))}
    if len(place) == len(seen.shop):
        return np.array(list(place), np.int64)
    try:
        listed = [operator.index(i) for i in decision.order]  # type: ignore[union-attr]
    except TypeError:
        return None
    for i in listed:
        place.setdefault(i, len(place))
    if place.keys() != set(range(len(seen.shop))):
        return None
    if any(place[a] > place[b] for a, b in seen.shop.arcs):
        return None
    if len(follow(seen, place)) != len(decision.start):
        return None
    return np.array(list(place), np.int64)


class Course:
    """Remembers the order followed, and reports each real change to it as a switch."""

    def __init__(self, shop: Shop, name: str, order: Ints) -> None:
        self.name = name
        self._shop, self._order = shop, order
        self._listed = tuple(order.tolist())

    def ahead(self, seen: Observation) -> Ints:
        """The waiting operations, in order."""
        return self._order[seen.waiting[self._order]]

    def keep(self, seen: Observation, remaining: int, reason: str = "") -> Decision:
        return Decision(
            follow(seen, self._listed), reason, self.name, remaining, False, self._listed
        )

    def change(
        self, seen: Observation, name: str, order: Ints, remaining: int, reason: str
    ) -> Decision:
        """Follow `order` from now on. The choice made at the start is not a switch."""
        ahead = order[seen.waiting[order]]
        changed = self._reordered(self.ahead(seen), ahead) if seen.started else []
        if changed:
            more = f" and {len(changed) - _NAMED} more" if len(changed) > _NAMED else ""
            reason += f"; reorders {', '.join(changed[:_NAMED])}{more}"
        self.name, self._order, self._listed = name, ahead, (*seen.started, *ahead.tolist())
        start = follow(seen, self._listed)
        return Decision(start, reason, name, remaining, bool(changed), self._listed)

    def _reordered(self, old: Ints, new: Ints) -> list[str]:
        shop = self._shop
        resources = [(shop.machine_of, shop.machines)]
        if shop.kind == "open":
            resources.append((shop.job_of, shop.jobs))
        names = []
        for resource_of, name_of in resources:
            was, now = (o[resource_of[o].argsort(kind="stable")] for o in (old, new))
            names += [name_of[r] for r in dict.fromkeys(resource_of[was[was != now]].tolist())]
        return names
