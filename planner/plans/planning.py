"""Making a plan: choosing a method, running it, and measuring the result.

The default method, `auto`, tries to prove an exact plan within a budget of work, and samples if
that fails. Whichever way the members were chosen, a plan that is not exact then gets its likely
regret from fresh draws, and its worst regret over the whole box.

Budgets are in units of work, of about a microsecond each, so that a plan does not depend on the
machine or its load. A time limit caps them all, and replaces those of the searches that were asked
for by name.
"""

import math
import time
from dataclasses import replace
from typing import get_args

from planner.budget import Budget, Progress
from planner.compare.deadlines import least_optimum
from planner.compare.regret import Evidence
from planner.compare.trimming import carried_over, trimmed
from planner.kernels.exact import can_learn
from planner.model.graph import graph_of
from planner.model.laws import Law
from planner.model.objective import Tolerance
from planner.model.plan import CAVEAT, Method, Plan, check_request
from planner.model.shop import Shop, ShopError
from planner.plans.bounds import with_bounds
from planner.plans.measuring import measure, stays_in_box
from planner.plans.methods import PlanRequest
from planner.plans.ranked import ranks_of_shop

_BOUNDING_WORK = 0.6e6  # on the worst regret
_LIKELY_WORK = 6e6  # on the likely regret, where the search that learns applies
_LIKELY_WORK_OTHERWISE = 1.2e6  # branching gains far less from more work
_ASKED = 3  # times the work on the worst regret, if a method or a time limit was given
# A proved tolerance is itself a close bound. Improving on it gets only this much work, and this
# share of what the proof took.
_POLISH_WORK, _POLISH_SHARE = 50_000, 0.1
_LIKELY_POLISH = 3  # times that, for the likely regret


def make_plan(
    shop: Shop,
    method: Method = "auto",
    *,
    tolerance: float = 0.0,
    absolute_tolerance: float = 0.0,
    size: int | None = None,
    smallest: bool = False,
    belief: Law = "uniform",
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    threads: int = 1,
) -> Plan:
    """Compute the candidate schedules for a shop.

    Args:
        shop: The shop. Jobs that are announced after time 0 are no part of the plan.
        method: `auto`, `exact`, `sampled`, or one of the dissertation's schemes.
        tolerance: How far above the optimum the best member may be, as a fraction: 0.01 is 1%.
        absolute_tolerance: The same in units of the objective.
        size: In place of a tolerance: the most members, chosen for the least worst regret.
        smallest: Whether to seek as few members as the guarantee allows.
        belief: The distribution from which times are drawn, to sample a plan and to measure it.
        seed: Fixes those draws.
        time_limit: Seconds after which the best plan so far is returned, labelled for what it is.
        progress: Told what is being done.
        threads: How many threads may be used. The result does not depend on it.

    Returns:
        The plan.

    Raises:
        ShopError: If the settings do not go together, or the method cannot take this shop.
    """
    if method not in get_args(Method):
        raise ShopError(f"unknown method {method!r}: use one of {', '.join(get_args(Method))}")
    allowed = _checked(shop, Tolerance(tolerance, absolute_tolerance))
    check_request(method, bool(allowed), size, smallest)
    if time_limit is not None and not time_limit > 0:
        raise ShopError(f"the time limit must be positive, not {time_limit}")
    began, budget = time.perf_counter(), Budget(seconds=time_limit, progress=progress)
    known = shop.known_at(0)
    request = PlanRequest(trimmed(known), method, allowed, belief, seed, max(1, threads), budget)
    if size:
        plan = _with_regrets(request.best_of_size(size, _BOUNDING_WORK), request)
    else:
        plan = request.run(smallest)
        plan = replace(plan, tolerance=tolerance, absolute_tolerance=absolute_tolerance)
        plan = _promoted(_with_regrets(plan, request), request)
    candidates = tuple(
        replace(member, schedule=carried_over(member.schedule, request.shop, known))
        for member in plan.candidates
    )
    return replace(
        plan,
        shop=known,
        candidates=candidates,
        reason=f"{plan.reason} {_caveat(shop)}".strip(),
        smallest=plan.smallest or (plan.guarantee != "sampled" and len(candidates) == 1),
        ranks=ranks_of_shop(known),
        planning_seconds=time.perf_counter() - began,
    )


def _with_regrets(plan: Plan, request: PlanRequest) -> Plan:
    """The plan with its coverage, its likely regret and its worst regret, as far as they apply."""
    shop, budget = plan.shop, request.budget
    inside = stays_in_box(shop, request.belief)
    if plan.guarantee == "exact":
        plan = plan.without_regret()
        if inside:
            return plan
        plan = replace(plan, likely_regret=None, likely_regret_pct=None, likely_draws=None)
    likely_work = _LIKELY_WORK if can_learn(graph_of(shop)) else _LIKELY_WORK_OTHERWISE
    bounding_work = _BOUNDING_WORK * (_ASKED if request.timed or request.method != "auto" else 1)
    if plan.guarantee != "sampled" and not request.timed:
        polish = _POLISH_WORK + _POLISH_SHARE * budget.spent
        likely_work = min(likely_work, _LIKELY_POLISH * polish)
        bounding_work = min(bounding_work, polish)
    elif request.timed and plan.stopped_by == "time" and request.tolerance:
        bounding_work = math.inf  # The time was given for a proof, so what is left goes to one.

    evidence: list[Evidence] = []
    every_draw_is_alike = inside and shop.times.certain
    if not every_draw_is_alike or (plan.guarantee == "sampled" and not plan.coverage):
        measuring = budget.part(time_share=0.8)
        plan, evidence = measure(plan, request.measurement, likely_work, measuring)
        if plan.guarantee == "sampled" and measuring.out_of_time:
            plan = replace(plan, stopped_by=plan.stopped_by or "time")
    if plan.regret_bound is None:
        bounding = budget.part(bounding_work)
        flooring = bounding.part(min(bounding_work, _ASKED * _BOUNDING_WORK) / 2, 0.5)
        floor = least_optimum(shop, plan.schedules[0], flooring, request.nominal)
        plan = with_bounds(plan, *floor, evidence, bounding)
    return _capped(plan, every_draw_is_alike) if inside else plan


def _capped(plan: Plan, every_draw_is_alike: bool) -> Plan:
    """The plan with a likely regret that is at most its proved worst regret."""
    amount, percent = plan.regret_bound, plan.regret_bound_pct
    if every_draw_is_alike:
        return replace(
            plan, likely_regret=amount, likely_regret_pct=percent, likely_draws=0, belief=None
        )
    if plan.likely_regret is not None and amount is not None:
        plan = replace(plan, likely_regret=min(plan.likely_regret, amount))
    if plan.likely_regret_pct is not None and percent is not None:
        plan = replace(plan, likely_regret_pct=min(plan.likely_regret_pct, percent))
    return plan


def _promoted(plan: Plan, request: PlanRequest) -> Plan:
    """A sampled plan whose worst regret turns out to be within its tolerance is proved after
    all.
    """
    if plan.guarantee != "sampled" or request.method == "sampled":
        return plan
    if plan.tolerance:
        met = plan.regret_bound_pct is not None and plan.regret_bound_pct <= 100 * plan.tolerance
    else:
        met = plan.regret_bound is not None and plan.regret_bound <= plan.absolute_tolerance
    if not (met and plan.allowance):
        return plan
    reason = "The bound on its worst regret proves the tolerance, but fewer schedules may do."
    return replace(plan, guarantee="within", coverage=None, reason=reason)


def _caveat(shop: Shop) -> str:
    """A sentence on what lies outside the box altogether, or nothing."""
    limits = ["while no machine is down"] * shop.can_break
    limits += ["for the jobs known at time 0"] * any(job.announced > 0 for job in shop.job_list)
    return f"{CAVEAT} {', and '.join(limits)}." if limits else ""


def _checked(shop: Shop, tolerance: Tolerance) -> Tolerance:
    for part in tolerance.share, tolerance.amount:
        if not 0 <= part < math.inf:
            raise ShopError(f"the tolerance must be 0 or more, not {part}")
    if tolerance.share and tolerance.amount:
        raise ShopError("give either a tolerance or an absolute tolerance, not both")
    if tolerance.share and not shop.aim.relative:
        raise ShopError(f"the {shop.aim.title} may be 0 or less: give an absolute tolerance")
    return tolerance
