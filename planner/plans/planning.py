"""Choosing and running a planning method."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from planner.budget import Budget, LimitReached, Progress
from planner.compare.box import OutOfReach
from planner.compare.deadlines import least_optimum
from planner.compare.regret import Evidence
from planner.model.edges import is_searchable
from planner.model.graph import graph_of
from planner.model.laws import Law
from planner.model.objective import NONE, Tolerance
from planner.model.plan import CAVEAT, ROUTINE, Method, Plan, check_request
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.plans.bounds import with_bounds
from planner.plans.exact import ExactPlanner
from planner.plans.ranked import exact_list, ranks_of_shop
from planner.plans.sampled import Sampler, coverage_of
from planner.plans.sizing import SizeSearch
from planner.search.solve import Solution, reference_work, solve
from planner.sorting.rules import rule_of_shop
from planner.stability.nesting import nest

AUTO_WORK = 7e6
"""What `auto` may spend on a proof before it samples. Exact times or a tolerance get five times
as much, as there a proof is the point of the request."""
EXACT_WORK = 600e6
"""What the other methods may spend when no time limit is given."""
SIZE_WORK = 24e6
"""What the search for a set of a given size, or for a smallest one, may spend likewise."""

_NOMINAL_WORK = (
    4e6  # the most that `auto` spends on the nominal times, if they are not all there is
)
_STREAM = 5000  # operations: in a larger shop a long search gains little on a brief one
_BOUNDING_WORK = 0.6e6  # on the worst case; three times as much for a method that was asked for
# A proved tolerance is itself a close bound. Tightening it gets this, and a share of the proof's.
_POLISH_WORK, _POLISH_SHARE = 50_000, 0.1
_SEEDING = 0.3e6  # for each member asked for: work on an exact plan, to choose them against
_CLOSED = "closed time puts a proof out of reach: a slight delay can cost a whole break"
_HOPELESS = 0.6  # when this share of corners still need new members, the set runs into thousands
_SAMPLED_FORMS = 3000  # more than this, and the radii of a sampled plan are only bounded
_LIMITS = {"work": "budget of work", "time": "time limit"}
_NOT_MINIMAL = "The cover is proved, but a limit cut short the check that each is needed."
_SMALL_RANKED = 24  # operations: up to here the general search may do what the ranks cannot
_ADVISED_TOLERANCE = 0.02
_TRIAL_SHARE = 0.4  # of AUTO_WORK, for trying that tolerance: enough for most that succeed
_TRIAL_MEMBERS = 2  # if the corners alone need more, the trial would be spent in vain

Limit = Literal["work", "time"] | None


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

    `tolerance` is a fraction: 0.01 asks for a member within 1% of the optimum. `absolute_tolerance`
    is in units of the objective. `smallest` asks for as few members as that allows; `size`, in
    place of all three, for so many with the least worst-case regret. `belief` and `seed` matter
    only if the plan is sampled. The result does not depend on `threads`. A limit that cuts in
    leaves the best plan so far, labelled for what it is. Jobs that are announced later are no part
    of the plan.
    """
    if method not in get_args(Method):
        raise ShopError(f"unknown method {method!r}: use one of {', '.join(get_args(Method))}")
    allowed = _checked(shop, Tolerance(tolerance, absolute_tolerance))
    check_request(method, bool(allowed), size, smallest)
    caveat, shop = _caveat(shop), shop.known_at(0)
    if time_limit is not None and not time_limit > 0:
        raise ShopError(f"the time limit must be positive, not {time_limit}")
    began = time.perf_counter()
    budget = Budget(seconds=time_limit, progress=progress)
    request = _Request(shop, method, allowed, belief, seed, max(1, threads), budget)
    certain = shop.times.certain
    work = EXACT_WORK if time_limit is None else math.inf
    if method == "auto" and not (certain and time_limit):
        work = _auto_work(shop, allowed)
    sizing = SIZE_WORK if time_limit is None else math.inf
    if size:
        plan = request.choose(size, work, sizing)
    elif method == "sampled":
        plan = request.sample([request.solve_nominal().schedule], ROUTINE["sampled"])
    elif method not in ("auto", "exact"):
        plan = request.classic(work)
    elif certain and not allowed:
        plan = request.prove_optimum(work)
    elif listed := request.list_by_ranks(smallest):
        plan = listed
    else:
        plan = request.prove_cover(
            max(work, sizing) if smallest else work, sizing if smallest else 0
        )
    if not size:
        plan = replace(plan, tolerance=tolerance, absolute_tolerance=absolute_tolerance)
        bounding = _BOUNDING_WORK * (1 if method == "auto" and time_limit is None else 3)
        if plan.guarantee == "within" and time_limit is None:
            bounding = min(bounding, _POLISH_WORK + _POLISH_SHARE * budget.spent)
        plan = request.bounded(plan, bounding)
    return replace(
        plan,
        reason=f"{plan.reason} {caveat}".strip(),
        smallest=plan.smallest or (plan.guarantee != "sampled" and len(plan.candidates) == 1),
        ranks=ranks_of_shop(shop),
        planning_seconds=time.perf_counter() - began,
    )


def _auto_work(shop: Shop, tolerance: Tolerance) -> float:
    if len(shop) > _STREAM:
        return min(AUTO_WORK, _NOMINAL_WORK)
    ample = graph_of(shop).pairwise if shop.times.certain else tolerance
    return AUTO_WORK * (5 if ample else 1)


def _caveat(shop: Shop) -> str:
    """What lies outside the box altogether."""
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


@dataclass
class _Request:
    shop: Shop
    method: Method
    tolerance: Tolerance
    belief: Law
    seed: int
    threads: int
    budget: Budget
    nominal: Solution | None = None
    evidence: list[Evidence] = field(default_factory=list)

    def solve_nominal(self, work: float = 0, time_share: float = 0.3) -> Solution:
        self.budget.report("Solving the nominal times")
        most = _NOMINAL_WORK if self.method == "auto" else 15e6
        work = work or min(15 * reference_work(self.shop), most)
        self.nominal = solve(
            self.shop,
            work=work,
            budget=self.budget.part(time_share=time_share),
            threads=self.threads,
        )
        return self.nominal

    def bounded(self, plan: Plan, work: float) -> Plan:
        if plan.guarantee == "exact":
            return plan.without_regret()
        budget = self.budget.part(work)
        floor = least_optimum(
            self.shop, plan.schedules[0], budget.part(work / 2, 0.5), self.nominal
        )
        return with_bounds(plan, *floor, self.evidence, budget)

    def prove_optimum(self, work: float) -> Plan:
        """With exact times the plan is one schedule, and every draw is the same."""
        best = self.solve_nominal(work, time_share=1.0)
        candidates = nest(self.shop, [best.schedule])
        if best.proved:
            return Plan(self.shop, candidates, "exact", True, "exact", ROUTINE["optimum"])
        limit: Literal["work", "time"] = "time" if self.budget.out_of_time else "work"
        reason = (
            f"The best schedule found within the {_LIMITS[limit]}: "
            f"the optimum is at least {best.lower_bound:.10g}."
        )
        coverage = coverage_of(self.shop, np.array([best.value]), [best], NONE, cut_short=True)
        return Plan(self.shop, candidates, "sampled", False, "exact", reason, 0.0, coverage, limit)

    def choose(self, size: int, solving: float, work: float) -> Plan:
        """At most `size` schedules. `solving` is the work for exact times."""
        shop, budget, certain = self.shop, self.budget.part(work, 0.92), self.shop.times.certain
        nominal = self.solve_nominal(solving, 0.9) if certain else self.solve_nominal(0, 0.1)
        floor = least_optimum(shop, nominal.schedule, budget.part(_BOUNDING_WORK, 0.05), nominal)
        seeding = budget.part(min(size * _SEEDING, work / 3), 1 / 3)
        seeds = ExactPlanner(shop, nominal.schedule, NONE, seeding, self.threads)
        with suppress(LimitReached, OutOfReach):
            _attempt(seeds, shop, False, nominal.proved and not certain)
        search = SizeSearch(shop, seeds.members, seeds.covers, *floor)
        search.run(size, budget)
        best, reason = search.best, ROUTINE["size"]
        if graph_of(shop).closes and not best.exact:
            reason = f"The bounds are loose, because {_CLOSED}."
        witnesses, minimal = search.table.witnesses(best.members, best.bound)
        nested = nest(shop, best.members, witnesses, budget=budget, form_limit=_SAMPLED_FORMS)
        allowed = best.measure.tolerance(best.bound)
        plan = Plan(shop, nested, "within", minimal, "exact", reason, allowed.share)
        plan = replace(plan, absolute_tolerance=allowed.amount)
        twin = self.budget.part(2 * _BOUNDING_WORK)
        return search.finish(with_bounds(plan, *floor, best.trail, twin))

    def list_by_ranks(self, smallest: bool) -> Plan | None:
        """The plan of a shop of one or two machines, or None if the general search must make it."""
        shop, insist = self.shop, self.method == "exact"
        is_small = len(shop) <= _SMALL_RANKED
        if rule_of_shop(shop) is None or (is_small and (self.tolerance or smallest)):
            return None
        nominal = self.solve_nominal()
        listed = exact_list(shop, insist, self.budget.part(time_share=0.6))
        if listed is None:
            reason = "Sampled, because an exact list would be too long. The ranks are exact."
            go_on = is_small or insist or self.tolerance or smallest
            return None if go_on else self.sample([nominal.schedule], reason)
        members, minimal = listed
        nested = nest(
            shop,
            members,
            members if minimal else None,
            budget=self.budget,
            form_limit=_SAMPLED_FORMS,
        )
        reason = ROUTINE[self.method] if minimal else _NOT_MINIMAL
        return Plan(shop, nested, "exact", minimal, "exact", reason)

    def prove_cover(self, work: float, shrinking: float) -> Plan:
        insist, nominal = self.method == "exact", self.solve_nominal()
        budget = self.budget.part(work, 0.85 if insist or shrinking else 0.5)
        planner = ExactPlanner(self.shop, nominal.schedule, self.tolerance, budget, self.threads)
        limit: Limit = None
        try:
            promising = nominal.proved or bool(self.tolerance)
            obstacle = _attempt(planner, self.shop, insist, promising, shrinking)
        except LimitReached as reached:
            limit = reached.limit
            obstacle = f"the proof did not end within the {_LIMITS[limit]}"
        except OutOfReach as cause:
            obstacle = str(cause)
        if planner.covers:
            plan = self._proved(planner, limit)
            if not shrinking:
                return plan
            smallest = planner.at_least >= len(plan.candidates)
            return replace(plan, smallest=smallest, size_at_least=planner.at_least)
        advice, members = self._advice(nominal), list(planner.members)
        if insist and limit:
            return self._unproved(members, f"Unfinished, because {obstacle}.{advice}", limit)
        # Running out of work is how `auto` chooses; it is no limit on the sampled plan.
        limit = None if limit == "work" else limit
        return self.sample(members, f"Sampled, because {obstacle}.{advice}", limit)

    def sample(self, pool: list[Schedule], reason: str, limit: Limit = None) -> Plan:
        sampler = self._sampler(pool)
        members = sampler.choose(self.budget.part(time_share=0.4))
        nested = nest(self.shop, members, members, budget=self.budget, form_limit=_SAMPLED_FORMS)
        if sampler.futile:
            reason += " Few draws share an optimum, so it keeps only what is good on average."
        plan = Plan(self.shop, nested, "sampled", False, "sampled", reason)
        return replace(self._measured(plan, sampler), stopped_by=limit or sampler.stopped_by)

    def classic(self, work: float) -> Plan:
        from planner.classic import run_scheme

        if self.tolerance:
            raise ShopError(f"the method {self.method} takes no tolerance: use the method exact")
        return self._measured(run_scheme(self.shop, self.method, self.budget.part(work, 0.85)))

    def _advice(self, nominal: Solution) -> str:
        """A tolerance is advised only after a brief trial has proved a plan with it."""
        if (
            self.tolerance.share >= _ADVISED_TOLERANCE
            or self.tolerance.amount
            or not self.shop.aim.relative
        ):
            return ""
        budget = self.budget.part(_TRIAL_SHARE * AUTO_WORK, 0.1)
        trial = ExactPlanner(
            self.shop, nominal.schedule, Tolerance(_ADVISED_TOLERANCE), budget, self.threads
        )
        graph = graph_of(self.shop)
        promising = nominal.proved and is_searchable(graph) and not graph.closes
        with suppress(LimitReached, OutOfReach):
            if not trial.first_is_enough() and promising:
                trial.cover_corners(most=_TRIAL_MEMBERS)
                if len(trial.members) <= _TRIAL_MEMBERS:
                    trial.run()
        advice = f" With a tolerance of {_ADVISED_TOLERANCE:.0%}, a plan can be proved."
        return advice if trial.covers else ""

    def _proved(self, planner: ExactPlanner, limit: Limit) -> Plan:
        reason = ROUTINE[self.method] if planner.minimal else _NOT_MINIMAL
        witnesses = planner.members if planner.minimal else None
        return Plan(
            self.shop,
            nest(self.shop, planner.members, witnesses, budget=self.budget),
            "within" if self.tolerance else "exact",
            planner.minimal,
            "exact",
            reason,
            stopped_by=limit,
        )

    def _unproved(self, members: list[Schedule], reason: str, limit: Limit) -> Plan:
        """All that a stopped proof had found."""
        nested = nest(self.shop, members, budget=self.budget, form_limit=_SAMPLED_FORMS)
        plan = Plan(self.shop, nested, "sampled", False, "exact", reason)
        return self._measured(replace(plan, stopped_by=limit))

    def _measured(self, plan: Plan, sampler: Sampler | None = None) -> Plan:
        if plan.guarantee != "sampled" or plan.coverage:
            return plan
        sampler = sampler or self._sampler(list(plan.schedules))
        coverage = sampler.measure(plan.schedules, self.budget.part(time_share=0.8))
        self.evidence += sampler.evidence
        return replace(plan, coverage=coverage)

    def _sampler(self, pool: list[Schedule]) -> Sampler:
        brief = self.method == "auto"
        return Sampler(self.shop, pool, self.belief, self.seed, self.tolerance, self.threads, brief)


def _attempt(
    planner: ExactPlanner, shop: Shop, insist: bool, promising: bool, shrinking: float = 0.0
) -> str:
    """Run the planner, or say why not."""
    if planner.first_is_enough():
        return ""
    if graph_of(shop).closes:
        return _CLOSED
    if not is_searchable(graph_of(shop)):
        return "the shop is too large for a proof"
    if not (insist or promising):
        return "even the nominal optimum is hard to prove"
    if planner.cover_corners(insist) > _HOPELESS and not insist:
        return "most corners of the box need a schedule of their own"
    planner.run(shrinking)
    return ""
