"""Putting a set of schedules in the order of their nested radii (Sotskova 2001, §3.4).

G1 is a member that is best at the nominal times. Another member's radius is the least error in the
times at which it can beat G1. So if no time is off by more than r, only G1 and the members whose
radius is below r are needed.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from planner.budget import Budget
from planner.compare.box import Box, OutOfReach
from planner.model.plan import Candidate
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import NEAR, Floats
from planner.search.evaluate import evaluate

_GRACE = 0.5  # seconds past a time limit, after which radii get only the quickest bounds


def nest(
    shop: Shop,
    schedules: Iterable[Schedule],
    witnesses: Mapping[Schedule, Floats | Sequence[float] | None] | None = None,
    *,
    budget: Budget | None = None,
    form_limit: int = 10**9,
) -> tuple[Candidate, ...]:
    """Name and sort a plan's members: G1 first, and then the others by their radius against it.

    Of the members that tie at the nominal times, G1 is the most stable. If it has more forms than
    `form_limit`, or the time limit has passed, the radii are only upper bounds.
    """
    members, known, budget = list(schedules), witnesses or {}, budget or Budget()
    values = evaluate(shop, members, shop.times.nominal)
    box = Box.of(shop)
    tied = np.flatnonzero(values <= values.min() + box.tolerance(values.min())).tolist()
    first, radii = tied[0], list[float]()
    with suppress(OutOfReach):
        first, radii = _exact_radii(box, members, tied, form_limit, budget)
    measured = len(radii)
    for member in members[measured:]:
        radii.append(_radius_bound(box, members[first], member, known.get(member), budget))
    radii = [float(f"{radius:.12g}") for radius in radii]
    radii[first] = 0.0
    ranking = sorted(range(len(members)), key=lambda k: (k != first, radii[k], values[k], k))
    return tuple(
        Candidate(
            f"G{rank}",
            members[k],
            float(values[k]),
            radii[k],
            _as_tuple(known.get(members[k])) if len(members) > 1 else None,
            k == first
            or not radii[k]
            or (k < measured and (box.resolves or box.within(radii[k]).resolves)),
        )
        for rank, k in enumerate(ranking, 1)
    )


def _is_overdue(budget: Budget) -> bool:
    return budget.seconds_left < -_GRACE


def _as_tuple(times: Floats | Sequence[float] | None) -> tuple[float, ...] | None:
    return None if times is None else tuple(map(float, times))


def _exact_radii(
    box: Box, members: list[Schedule], tied: list[int], form_limit: int, budget: Budget
) -> tuple[int, list[float]]:
    """Choose G1 among the `tied` members. Returns its index, and the members' radii against it.

    If time runs out, the list of radii stops short.
    """
    if len(members) == 1:
        return 0, [0.0]
    if _is_overdue(budget):
        return tied[0], []
    chains = [box.chains(schedule) for schedule in members]
    first, most_stable = tied[0], -1.0
    for k in tied if len(tied) > 1 else ():
        forms, radius = box.forms(members[k], limit=form_limit), math.inf
        for rival in [*tied, *range(len(members))]:
            radius = box.radius(forms, chains[rival], radius)
            if radius <= most_stable * (1 + NEAR) or _is_overdue(budget):
                break
        else:
            first, most_stable = k, radius
    forms, radii = box.forms(members[first], limit=form_limit), list[float]()
    for rival_chains in chains:
        if _is_overdue(budget):
            break
        budget.report("Measuring the radii", len(radii) / len(chains))
        radii.append(box.radius(forms, rival_chains))
    return first, radii


def _radius_bound(
    box: Box,
    first: Schedule,
    rival: Schedule,
    witness: Floats | Sequence[float] | None,
    budget: Budget,
) -> float:
    """The least error at which the rival is seen to win, along a few promising directions."""
    shop = box.shop
    if _is_overdue(budget):
        return math.inf if witness is None else float(np.abs(witness - shop.times.nominal).max())
    chains = [box.chains(first), box.chains(rival)]
    starts = [shop.times.nominal] if witness is None else [shop.times.nominal, np.array(witness)]
    targets = starts[1:]
    for times in starts:
        for _ in range(2):
            slope = (box.critical_form(chains[0], times) - box.critical_form(chains[1], times))[:-1]
            times = np.where(slope > 0, shop.times.upper, shop.times.lower)
            targets.append(times)
    best = math.inf
    for target in targets:
        step = target - shop.times.nominal
        low, high = 0.0, min(best, float(np.abs(step).max()))
        for _ in range(3):
            radii = np.linspace(low, high, 17)
            points = shop.times.nominal + np.clip(step, -radii[1:, None], radii[1:, None])
            values = evaluate(shop, [first, rival], points)
            wins = np.flatnonzero([box.below(theirs, ours) for ours, theirs in values.T.tolist()])
            if not len(wins):
                break
            low, high = radii[wins[0]], radii[wins[0] + 1]
            best = min(best, float(high))
    return best
