"""Plans for shops of one or two machines: their ranks, and an exact list where that is short."""

from contextlib import suppress

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.cover import Cover
from planner.compare.minimal import Witnesses, drop_covered
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.sorting.listing import list_schedules
from planner.sorting.ranks import ranks_of
from planner.sorting.rules import rule_of_shop

# The second figure of each pair is for when an exact plan was asked for.
_MOST_SCHEDULES = 500, 5000
_MOST_OPERATIONS = 200_000, 2_000_000  # in all listed schedules together
_LISTING_WORK = 1e6, 60e6
_DROPPING_WORK = 2e6, 120e6


def ranks_of_shop(shop: Shop) -> dict[str, tuple[float, float]] | None:
    """A (low, high) range for each operation id, or None if the shop has no sorting rule."""
    rule = rule_of_shop(shop)
    if rule is None:
        return None
    low, high = ranks_of(rule, shop.lower, shop.upper)
    return dict(zip(shop.ids, zip(low.tolist(), high.tolist(), strict=True), strict=True))


def exact_list(shop: Shop, insist: bool, budget: Budget) -> tuple[Witnesses, bool] | None:
    """Schedules that hold an optimum all over the box, and whether each is proved to be needed.

    The result is None if the shop has no sorting rule, or the list would be too long. With
    `insist`, a much longer list is allowed.
    """
    rule = rule_of_shop(shop)
    if rule is None:
        return None
    ranks, listing = ranks_of(rule, shop.lower, shop.upper), budget.part(_LISTING_WORK[insist], 0.5)
    most = min(_MOST_SCHEDULES[insist], 1 + _MOST_OPERATIONS[insist] // len(shop))
    try:
        sequences = list_schedules(rule, ranks, shop.times.stated, most, listing)
    except LimitReached:
        return None
    if sequences is None:
        return None
    members: Witnesses = dict.fromkeys(Schedule.from_sequence(shop, each) for each in sequences)
    if len(members) == 1:
        return members, True
    with suppress(LimitReached, OutOfReach):
        drop_covered(Cover(Box.of(shop)), members, budget.part(_DROPPING_WORK[insist]))
        return members, True
    return members, False
