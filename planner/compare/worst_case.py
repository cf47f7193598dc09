"""The worst case of one schedule: the most that it can lose against the optimum in the box.

`radius --schedule` reports this twice, in per cent and in units of the objective, since the two can
arise at different times.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.regret import Evidence, Measure, RegretSearch
from planner.model.edges import is_searchable
from planner.model.schedule import Schedule
from planner.search.bounds import lower_bound
from planner.search.evaluate import evaluate
from planner.search.solve import improve


@dataclass(frozen=True)
class WorstRegret:
    """A schedule's greatest regret, in per cent of the optimum.

    Attributes:
        pct: The greatest regret found.
        exact: Whether it is proved that there is none greater.
        upper_bound_pct: It is proved that no regret is above this.
        times: Where `pct` arises.
        rival: The schedule that does better there.
        value, rival_value: The two schedules' values at those times.
    """

    pct: float
    exact: bool
    upper_bound_pct: float
    times: tuple[float, ...]
    rival: Schedule
    value: float
    rival_value: float


@dataclass(frozen=True)
class WorstLoss:
    """A schedule's greatest regret, in units of the objective.

    `amount` is `value` less `rival_value`, and `upper_bound` is its proved bound. The other fields
    are as in `WorstRegret`.
    """

    amount: float
    exact: bool
    upper_bound: float
    times: tuple[float, ...]
    rival: Schedule
    value: float
    rival_value: float


def worst_cases(
    box: Box, schedule: Schedule, best: Schedule, budget: Budget
) -> tuple[WorstRegret | None, WorstLoss]:
    """Find a schedule's greatest regret in per cent, and in units of the objective.

    `best` is the best schedule known for the nominal times. The first result is None for an
    objective whose optimum may be 0 or less.
    """
    shop, relative = box.shop, box.shop.aim.relative
    least, known = lower_bound(box.graph, shop.times.lower), [(best, np.array(shop.times.nominal))]
    loss = RegretSearch(Measure(box, False), [schedule], least)
    _search(loss, known, budget.part(budget.left / 2, 0.5) if relative else budget)
    worst_loss = WorstLoss(loss.found, loss.exact, loss.bound, *_evidence(loss))
    if not relative:
        return None, worst_loss
    regret = RegretSearch(Measure(box, True), [schedule], least)
    _search(regret, [*known, loss.trail[-1]], budget)
    return (
        WorstRegret(100 * regret.found, regret.exact, 100 * regret.bound, *_evidence(regret)),
        worst_loss,
    )


def _search(worst: RegretSearch, known: list[Evidence], budget: Budget) -> None:
    box, corner = worst.measure.box, worst.critical_corner()
    for rival, times in known:
        worst.offer(rival, times)
    worst.offer(improve(box.shop, corner, known[-1][0], budget).schedule, corner)
    if is_searchable(box.graph):
        with suppress(LimitReached, OutOfReach):
            worst.challenge([worst.trail[-1][0]], budget)
        worst.tighten(budget)


def _evidence(worst: RegretSearch) -> tuple[tuple[float, ...], Schedule, float, float]:
    rival, times = worst.trail[-1]
    values = evaluate(worst.measure.box.shop, [*worst.members, rival], times)
    return tuple(times.tolist()), rival, float(values[0]), float(values[1])
