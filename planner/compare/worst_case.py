"""The most that one schedule can lose against the optimum, anywhere in the box."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.regret import Evidence, Measure, WorstCase
from planner.model.edges import is_searchable
from planner.model.schedule import Schedule
from planner.search.bounds import lower_bound
from planner.search.evaluate import evaluate
from planner.search.solve import improve


@dataclass(frozen=True)
class WorstRegret:
    """At `times` the schedule has `value` and the rival `rival_value`: a regret of `pct` per cent.

    Unless `exact`, the worst case lies between that and `upper_bound_pct`.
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
    """The same in units of time: `amount` is `value` less `rival_value`, at its largest."""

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
    """`best` is the best schedule known for the nominal times. The regret is None where
    the objective has no shares.
    """
    shop, relative = box.shop, box.shop.aim.relative
    least, known = lower_bound(box.graph, shop.times.lower), [(best, np.array(shop.times.nominal))]
    loss = WorstCase(Measure(box, False), [schedule], least)
    _search(loss, known, budget.part(budget.left / 2, 0.5) if relative else budget)
    worst_loss = WorstLoss(loss.found, loss.exact, loss.ceiling, *_evidence(loss))
    if not relative:
        return None, worst_loss
    regret = WorstCase(Measure(box, True), [schedule], least)
    _search(regret, [*known, loss.trail[-1]], budget)
    return (
        WorstRegret(100 * regret.found, regret.exact, 100 * regret.ceiling, *_evidence(regret)),
        worst_loss,
    )


def _search(worst: WorstCase, known: list[Evidence], budget: Budget) -> None:
    box, corner = worst.measure.box, worst.stress()
    for rival, times in known:
        worst.offer(rival, times)
    worst.offer(improve(box.shop, corner, known[-1][0], budget).schedule, corner)
    if is_searchable(box.graph):
        with suppress(LimitReached, OutOfReach):
            worst.challenge([worst.trail[-1][0]], budget)
        worst.tighten(budget)


def _evidence(worst: WorstCase) -> tuple[tuple[float, ...], Schedule, float, float]:
    rival, times = worst.trail[-1]
    values = evaluate(worst.measure.box.shop, [*worst.members, rival], times)
    return tuple(times.tolist()), rival, float(values[0]), float(values[1])
