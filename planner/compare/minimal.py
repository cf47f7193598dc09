"""Making a set of schedules minimal: dropping members until each one that is left has a witness.

A *witness* is a vector of times at which a member is strictly better than all the others. A member
without one can be dropped, and the set is as good as before at every point of the box.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from planner.budget import Budget
from planner.compare.box import Box
from planner.compare.cover import Cover
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats
from planner.search.evaluate import evaluate

Witnesses = dict[Schedule, Floats | None]
"""The members of a set, in order, each with its witness if one is known."""


def minimise(shop: Shop, schedules: Iterable[Schedule]) -> Witnesses:
    """A subset that is as good at every point of the box, and from which none can be dropped."""
    members: Witnesses = dict.fromkeys(schedules)
    drop_covered(Cover(Box.of(shop)), members, Budget())
    return members


def drop_covered(cover: Cover, members: Witnesses, budget: Budget) -> None:
    """Remove each member that the others cover together, and give the rest witnesses.

    `members` stays a cover if the budget runs out.
    """
    numbers = cover.numbers(members)
    for schedule in _in_doubt(cover.box, members, budget):
        others = numbers[numbers != cover.number(schedule)]
        witness = cover.uncovered(schedule, others, budget)
        if witness is None:
            del members[schedule]
            numbers = others
        else:
            members[schedule] = witness


def _in_doubt(box: Box, members: Witnesses, budget: Budget) -> Iterator[Schedule]:
    """The members not yet shown to be needed, the worst at the nominal times first."""
    shop, schedules = box.shop, list(members)
    points = np.array([shop.times.nominal if x is None else x for x in members.values()])
    values = evaluate(shop, schedules, np.vstack([points, shop.times.nominal]))
    budget.charge(values.size * len(shop) / 2000)
    present = np.ones(len(schedules), bool)
    for done, k in enumerate(np.lexsort((-np.arange(len(schedules)), -values[:, -1]))):
        budget.report(f"Checking that each of {len(members)} is needed", done / len(schedules))
        present[k] = False
        if box.below(values[k, k], values[present, k].min(initial=np.inf)):
            members[schedules[k]] = points[k]
        else:
            yield schedules[k]
        present[k] = schedules[k] in members
