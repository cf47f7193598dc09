"""The worst regret of a plan: what is proved of it, and what was really found."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.budget import Budget, LimitReached
from planner.compare.box import Box
from planner.compare.regret import Evidence, Measure, WorstCase
from planner.model.laws import draw
from planner.model.plan import Plan
from planner.numeric import stream

_HUNTING = 0.3  # of the budget, to find bad times before anything is proved
_CORNERS = 4  # random ones, from which the hunt starts too
_TWIN = 0.25  # of what is left, for the regret in units where the share comes first


def with_bounds(
    plan: Plan, least: float, provable: bool, evidence: Iterable[Evidence], budget: Budget
) -> Plan:
    """No schedule gets below `least` in the box. Unless `provable`, no proof goes further."""
    shop, box, evidence = plan.shop, Box.of(plan.shop), list(evidence)
    kinds = (True, False) if shop.aim.relative else (False,)
    cases = [WorstCase(Measure(box, relative), plan.schedules, least) for relative in kinds]
    budget.report("Bounding the worst case")
    for worst in cases:
        if plan.guarantee != "sampled":
            worst.grant(plan.allowance)
        for rival, times in evidence:
            worst.offer(rival, times)
        if worst is cases[0]:
            _hunt(worst, budget.part(_HUNTING * budget.left, _HUNTING))
            share = 1 - _TWIN * shop.aim.relative
        else:
            worst.grant(cases[0].measure.tolerance(cases[0].ceiling))
            share = 1.0
        if provable:
            worst.tighten(budget.part(share * budget.left, share))
        evidence += worst.trail
    cases[0].offer(*cases[-1].trail[-1])
    return replace(plan, **figures(cases))


def figures(cases: Sequence[WorstCase]) -> dict[str, Any]:
    """The fields of a plan or a `Size`, from one set's worst case under each measure."""
    fields = {}
    for worst in cases:
        suffix, factor = ("_pct", 100) if worst.measure.relative else ("", 1)
        fields[f"regret_bound{suffix}"] = factor * worst.ceiling
        fields[f"regret_found{suffix}"] = factor * worst.found
    return fields


def _hunt(worst: WorstCase, budget: Budget) -> None:
    shop, rng = worst.measure.box.shop, stream(0, "worst case")
    if shop.times.certain:
        return
    rival, times = worst.trail[-1]
    with suppress(LimitReached):
        for start in worst.stress(), times, *draw(shop, "extremes", _CORNERS, rng):
            worst.wander(rival, start, rng, budget)
