"""Stability analysis, as the `radius` command does it.

`optimal_schedules` lists the schedules that are optimal at the nominal times, each with its
stability radius. `assess` analyses a schedule that the user brings, and adds its worst case.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner.budget import Budget, LimitReached, Progress
from planner.compare.box import Box
from planner.compare.rivals import Rivals
from planner.compare.trimming import carried_over, trimmed
from planner.compare.worst_case import WorstLoss, WorstRegret, worst_cases
from planner.model.edges import is_searchable
from planner.model.graph import graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.search.evaluate import evaluate
from planner.search.solve import Solution, solve
from planner.stability.ball import RadiusSearch, Stability

RADIUS_WORK = 120e6
"""What an analysis may spend when no time limit is given."""

_FAR = 256  # times the shop's whole work: how far a sum of paths is searched for a rival
_KNOWN_RIVALS = 6  # rivals of earlier schedules that are tried before any search


@dataclass(frozen=True)
class Optima:
    """The schedules that are optimal at the nominal times.

    Attributes:
        value: The optimum or, unless `proved`, the best value found.
        proved: Whether `value` is proved to be the optimum.
        lower_bound: The optimum is at least this.
        complete: Whether no optimal schedule is left out.
        schedules: The schedules with their radii, the most stable first.
        stopped_by: The limit that cut the analysis short, if one did.
    """

    value: float
    proved: bool
    lower_bound: float
    complete: bool
    schedules: tuple[Stability, ...]
    stopped_by: Literal["work", "time"] | None = None


@dataclass(frozen=True)
class Assessment:
    """What is known of one given schedule.

    Attributes:
        value: Its objective at the nominal times.
        optimum: The best solution found for those times.
        optimal: Whether the schedule is optimal there; None if that is not settled.
        stability: Its radius.
        regret: Its worst case over the box, in per cent; None for lateness and tardiness.
        loss: Its worst case in units of the objective.
    """

    value: float
    optimum: Solution
    optimal: bool | None
    stability: Stability
    regret: WorstRegret | None
    loss: WorstLoss


def optimal_schedules(
    shop: Shop,
    *,
    unbounded: bool = False,
    limit: int = 1000,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Optima:
    """Up to `limit` schedules that are optimal at the nominal times, each with its radius.

    Radii are relative to the shop's box, or with `unbounded` to all non-negative times.
    """
    if limit < 1:
        raise ShopError(f"at least one schedule must be asked for, not {limit}")
    budget, small = _budget(time_limit, progress), trimmed(shop)
    optima = _analyse_optima(small, unbounded, limit, budget)
    return replace(optima, schedules=tuple(_restored(s, small, shop) for s in optima.schedules))


def _analyse_optima(shop: Shop, unbounded: bool, limit: int, budget: Budget) -> Optima:
    best = _solve_nominal(shop, [], budget)
    box = _box(shop, unbounded)
    if not best.proved:
        bounds = RadiusSearch(box, best.schedule).probe(budget)
        stopped = _limit_reached(budget) or ("work" if budget.seconds_left == math.inf else "time")
        return Optima(best.value, False, best.lower_bound, False, (bounds,), stopped)
    optima, complete, stopped_by = _list_optima(
        shop, best, limit, budget.part(budget.left / 3, 0.3)
    )
    results: list[Stability] = []
    known_rivals = optima[:2]
    for number, schedule in enumerate(optima, 1):
        doing = f"Radius of optimal schedule {number} of {len(optima)}"
        budget.report(doing, (number - 1) / len(optima))
        results.append(RadiusSearch(box, schedule).run(known_rivals, budget, doing))
        if rival := results[-1].rival:
            known_rivals = list(dict.fromkeys([rival, *known_rivals]))[:_KNOWN_RIVALS]
    if not all(result.exact for result in results):
        stopped_by = _limit_reached(budget) or stopped_by
    results.sort(key=lambda result: (-result.lower_bound, not result.exact))
    qualified = tuple(_qualified(box, unbounded, result) for result in results)
    return Optima(best.value, True, best.value, complete, qualified, stopped_by)


def assess(
    shop: Shop,
    schedule: Schedule,
    *,
    unbounded: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Analyse the user's own schedule. One that is not optimal has radius 0."""
    budget, small = _budget(time_limit, progress), trimmed(shop)
    if small is shop:
        return _assess(shop, schedule, unbounded, budget)
    # In its standard form a schedule uses the first machines of each pool, which are those kept.
    standard = Schedule.from_sequence(shop, schedule.array.tolist())
    found = _assess(small, carried_over(standard, shop, small), unbounded, budget)
    regret, loss = found.regret, found.loss
    return replace(
        found,
        optimum=replace(found.optimum, schedule=carried_over(found.optimum.schedule, small, shop)),
        stability=replace(_restored(found.stability, small, shop), schedule=schedule),
        regret=replace(regret, rival=carried_over(regret.rival, small, shop)) if regret else None,
        loss=replace(loss, rival=carried_over(loss.rival, small, shop)),
    )


def _assess(shop: Shop, schedule: Schedule, unbounded: bool, budget: Budget) -> Assessment:
    value = float(evaluate(shop, [schedule], shop.times.nominal)[0])
    best = _solve_nominal(shop, [schedule], budget)
    box, half = _box(shop, unbounded), budget.part(budget.left / 2, 0.5)
    optimal: bool | None
    if shop.better(best.value, value):
        optimal, stability = (
            False,
            Stability.bounded(box, schedule, best.schedule, shop.times.nominal, 0),
        )
    elif best.proved:
        optimal, stability = True, RadiusSearch(box, schedule).run([], half, "Finding the radius")
    else:
        optimal, stability = None, RadiusSearch(box, schedule).probe(half)
    regret, loss = worst_cases(Box.of(shop), schedule, best.schedule, budget)
    return Assessment(value, best, optimal, _qualified(box, unbounded, stability), regret, loss)


def _restored(stability: Stability, small: Shop, shop: Shop) -> Stability:
    """A radius that was found without the spare machines, with its schedules in the whole shop."""
    rival = stability.rival and carried_over(stability.rival, small, shop)
    return replace(stability, schedule=carried_over(stability.schedule, small, shop), rival=rival)


def _budget(time_limit: float | None, progress: Progress | None) -> Budget:
    return Budget(RADIUS_WORK if time_limit is None else math.inf, time_limit, progress)


def _limit_reached(budget: Budget) -> Literal["work", "time"] | None:
    return "time" if budget.out_of_time else "work" if budget.left <= 0 else None


def _solve_nominal(shop: Shop, hints: list[Schedule], budget: Budget) -> Solution:
    budget.report("Solving the nominal times")
    return solve(shop, hints=hints, work=budget.left / 2, budget=budget.part(time_share=0.6))


def _box(shop: Shop, unbounded: bool) -> Box:
    """The shop's own box or, if `unbounded`, one that is large enough to stand in for all times."""
    if not unbounded:
        return Box.of(shop)
    # Values scale with the times, so a ball that reaches past 0 already holds every direction.
    nominal = shop.times.nominal
    reach = 1.5 * (float(nominal.max()) or 1.0)
    if constants := _constants(shop):
        # Constants do not scale. One path outweighs them all once its times are longer than that;
        # for a sum of paths no such bound is known, and `_qualified` says so.
        reach = 4 * (constants + float(nominal.sum())) * (1 if graph_of(shop).single else _FAR)
    return Box(shop, np.zeros(len(nominal)), nominal + reach)


def _constants(shop: Shop) -> float:
    """The most that releases, lags, changeovers and due dates can add to a path, or take from
    it.
    """
    graph = graph_of(shop)
    figures = np.abs(np.append(graph.jobs["offset"], graph.groups["floor"]))
    return graph.constants + float(figures[figures < np.inf].max(initial=0.0))


def _qualified(box: Box, unbounded: bool, found: Stability) -> Stability:
    """Turn an infinite radius into a lower bound, if a rival could lie beyond the box searched."""
    shop = box.shop
    if unbounded and found.lower_bound == math.inf and not box.graph.single and _constants(shop):
        return replace(
            found, exact=False, lower_bound=float((box.upper[:-1] - shop.times.nominal).min())
        )
    return found


def _list_optima(
    shop: Shop, best: Solution, limit: int, budget: Budget
) -> tuple[list[Schedule], bool, Literal["work", "time"] | None]:
    """The optimal schedules, whether those are all, and the limit that cut in if one did."""
    point = Box(shop, shop.times.nominal, shop.times.nominal)
    optima = {best.schedule: None}
    if not is_searchable(point.graph):
        return list(optima), False, None
    rivals = Rivals(point, best.schedule, every=True)
    ceiling = best.value + (3 * point.eps or 1.0)  # all figures are 0, and so all values
    rivals.must_beat(point.constant(ceiling)[None])
    rivals.exclude(best.schedule)
    try:
        while found := rivals.next(budget, f"Listing the optimal schedules: {len(optima)} so far"):
            rivals.exclude(found)
            # With changeovers or closed time, the search yields all that its bounds let through.
            if not point.graph.pairwise and evaluate(shop, [found], point.lower[:-1])[0] >= ceiling:
                continue
            if found not in optima and len(optima) == limit:
                return list(optima), False, None
            optima[found] = None
    except LimitReached as reached:
        return list(optima), False, reached.limit
    return list(optima), True, None
