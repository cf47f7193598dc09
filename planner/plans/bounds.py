"""Adding its worst regret to a plan: the bound that is proved, and the most that was really met.

*Regret* is how far the plan's best member is above the optimum for the same times. The search for
its worst case is in `planner.compare.regret`. This module runs that search twice, in per cent and
in units of the objective, and lets each result help the other.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.budget import Budget, LimitReached
from planner.compare.box import Box
from planner.compare.regret import Evidence, Measure, RegretSearch
from planner.model.laws import draw
from planner.model.objective import Tolerance
from planner.model.plan import Plan
from planner.numeric import stream
from planner.sorting.regret import path_losses
from planner.sorting.rules import TwoMachines, rule_of_shop

_SEARCHING = 0.3  # of the budget, to find bad times before anything is proved
_CORNERS = 4  # random ones, from which the search for bad times starts too
_IN_UNITS = 0.25  # of what is left, for the regret in units, after that in per cent


def with_bounds(
    plan: Plan, least: float, provable: bool, evidence: Iterable[Evidence], budget: Budget
) -> Plan:
    """The plan with its `regret_bound` and `regret_found`, in units and in per cent.

    No schedule gets below `least` anywhere in the box. Unless the shop is `provable`, the bound
    rests on that alone, and no exact search is tried. `evidence` has times that are known to be bad
    for the plan.
    """
    shop, box, evidence = plan.shop, Box.of(plan.shop), list(evidence)
    kinds = (True, False) if shop.aim.relative else (False,)
    cases = [RegretSearch(Measure(box, relative), plan.schedules, least) for relative in kinds]
    budget.report("Bounding the worst case")
    loss = _first_members_loss(plan)
    for worst in cases:
        if plan.guarantee != "sampled":
            worst.accept_bound(plan.allowance)
        if loss is not None:
            worst.accept_bound(Tolerance(amount=loss))
        for rival, times in evidence:
            worst.offer(rival, times)
        if worst is cases[0]:
            _search_bad_times(worst, budget.part(_SEARCHING * budget.left, _SEARCHING))
            share = 1 - _IN_UNITS * shop.aim.relative
        else:
            worst.accept_bound(cases[0].measure.tolerance(cases[0].bound))
            share = 1.0
        if provable:
            worst.tighten(budget.part(share * budget.left, share))
        evidence += worst.trail
    cases[0].offer(*cases[-1].trail[-1])
    return replace(plan, **figures(cases))


def figures(cases: Sequence[RegretSearch]) -> dict[str, Any]:
    """The fields of regret for a `Plan` or a `Size`, from one set's search under each measure."""
    fields = {}
    for worst in cases:
        suffix, factor = ("_pct", 100) if worst.measure.relative else ("", 1)
        fields[f"regret_bound{suffix}"] = factor * worst.bound
        fields[f"regret_found{suffix}"] = factor * worst.found
    return fields


def _first_members_loss(plan: Plan) -> float | None:
    """G1's exact worst regret in a shop of two machines, which bounds the plan's; else None."""
    shop, rule = plan.shop, rule_of_shop(plan.shop)
    if not isinstance(rule, TwoMachines):
        return None
    losses = path_losses(rule, plan.schedules[0].array, shop.lower, shop.upper)
    return None if losses is None else max((path.loss for path in losses), default=0.0)


def _search_bad_times(worst: RegretSearch, budget: Budget) -> None:
    """Look for times with much regret, by local search from a few corners of the box."""
    shop, rng = worst.measure.box.shop, stream(0, "worst case")
    if shop.times.certain:
        return
    rival, times = worst.trail[-1]
    with suppress(LimitReached):
        for start in worst.critical_corner(), times, *draw(shop, "extremes", _CORNERS, rng):
            worst.search_locally(rival, start, rng, budget)
