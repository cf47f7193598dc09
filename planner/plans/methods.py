"""The methods that choose a plan's members, and how one gives way to another.

Each method returns a plan with its members, its guarantee and its reason. The figures of regret are
added afterwards, in `planner.plans.planning`.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.deadlines import least_optimum
from planner.compare.minimal import Witnesses
from planner.compare.refutation import Bracket, narrow
from planner.model.edges import is_searchable
from planner.model.graph import graph_of
from planner.model.laws import Law
from planner.model.objective import NONE, Tolerance
from planner.model.plan import ROUTINE, Candidate, Limit, Method, Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.plans.bounds import with_bounds
from planner.plans.exact import ExactPlanner
from planner.plans.measuring import Measurement, coverage_of
from planner.plans.ranked import exact_list
from planner.plans.sampled import Sampler
from planner.plans.sizing import SizeSearch
from planner.search.evaluate import evaluate
from planner.search.solve import Solution, reference_work, solve
from planner.sorting.rules import rule_of_shop
from planner.stability.nesting import nest

AUTO_WORK = 7e6
"""What `auto` may spend on a proof before it samples."""
EXACT_WORK = 600e6
"""What the other methods may spend, if no time limit is given."""
SIZE_WORK = 24e6
"""What the search for a set of a given size, or for a smallest set, may spend likewise."""

_AMPLE = 5  # times AUTO_WORK, with a tolerance or exact times: there a proof is what is wanted
_NOMINAL_WORK = 4e6  # the most that `auto` spends on the nominal times, if there are others
_NOMINAL_WORK_IF_ASKED = 15e6  # and the most that the other methods spend on them
_HUGE = 5000  # operations: in a larger shop a long search gains little on a brief one
_OPTIMUM_BOUNDING = 0.06  # of the work on exact times, for a close bound if there is no proof
_SEEDING = 0.3e6  # for each member asked for: work on an exact plan, to choose them against
_HOPELESS = 0.6  # when this share of corners still need new members, the set runs into thousands
_SAMPLED_FORMS = 3000  # with more forms than this, the radii of a sampled plan are only bounded
_MOST_WITNESSED = 400  # members of an unfinished plan, beyond which witnesses are not checked
_SMALL_RANKED = 24  # operations: up to here the general search may do what the ranks cannot
_ADVISED_TOLERANCE = 0.02
_TRIAL_SHARE = 0.4  # of AUTO_WORK, for trying that tolerance: enough for most that succeed
_TRIAL_MEMBERS = 2  # if the corners alone need more, the trial would be spent in vain

_CLOSED = "closed time puts a proof out of reach: a slight delay can cost a whole break"
_NOT_MINIMAL = "The cover is proved, but a limit cut short the check that each is needed."
_LIMITS = {"work": "budget of work", "time": "time limit"}


@dataclass
class PlanRequest:
    """A request for a plan, with what has been found out while it is served.

    The first fields are the arguments of `make_plan`.

    Attributes:
        budget: The time limit, and the count of all the work done.
        nominal: The best solution for the nominal times, once it has been sought.
        sampler: The sampler that chose the members, if one did.
    """

    shop: Shop
    method: Method
    tolerance: Tolerance
    belief: Law
    seed: int
    threads: int
    budget: Budget
    nominal: Solution | None = None
    sampler: Sampler | None = None

    @property
    def timed(self) -> bool:
        """Whether a time limit was given."""
        return self.budget.seconds_left < math.inf

    @property
    def measurement(self) -> Measurement:
        """How the plan is to be measured on fresh draws."""
        how = Measurement(self.belief, self.seed, threads=self.threads, brief=self.method == "auto")
        if self.sampler:
            return replace(how, pool=list(self.sampler.pool), futile=self.sampler.futile)
        return how

    def run(self, smallest: bool) -> Plan:
        """Choose the members by the method that was asked for."""
        if self.method == "sampled":
            first = self._solve_nominal().schedule
            return self._sampled([first], ROUTINE["sampled"], self.tolerance)
        if self.method not in ("auto", "exact"):
            return self._classic()
        if self.shop.times.certain and not self.tolerance:
            return self._optimum()
        return self._by_ranks(smallest) or self._cover(self._sizing_work if smallest else 0.0)

    def best_of_size(self, size: int, bounding_work: float) -> Plan:
        """Choose at most `size` members, with the least worst regret that can be found."""
        shop, certain = self.shop, self.shop.times.certain
        budget = self.budget.part(self._sizing_work, 0.85)
        nominal = self._solve_nominal(self._work, 0.9) if certain else self._solve_nominal(0, 0.1)
        floor = least_optimum(shop, nominal.schedule, budget.part(bounding_work, 0.05), nominal)
        seeding = budget.part(min(size * _SEEDING, self._sizing_work / 3), 1 / 3)
        seeds = ExactPlanner(shop, nominal.schedule, NONE, seeding, self.threads)
        with suppress(LimitReached, OutOfReach):
            _attempt(seeds, shop, False, nominal.proved and not certain)
        search = SizeSearch(shop, seeds.members, seeds.covers, *floor)
        search.run(size, budget)
        best, reason = search.best, ROUTINE["size"]
        if graph_of(shop).closes and not best.exact:
            reason = f"The bounds are loose, because {_CLOSED}."
        witnesses, minimal = search.table.witnesses(best.members, best.bound)
        nested = nest(shop, best.members, witnesses, budget=self.budget, form_limit=_SAMPLED_FORMS)
        allowed = best.measure.tolerance(best.bound)
        plan = Plan(shop, nested, "within", minimal, "exact", reason, allowed.share)
        plan = replace(plan, absolute_tolerance=allowed.amount)
        bounding = self.budget.part(2 * bounding_work, 0.5)
        return search.finish(with_bounds(plan, *floor, best.trail, bounding))

    @property
    def _work(self) -> float:
        """What a proof may spend."""
        certain = self.shop.times.certain
        if self.timed and (self.method != "auto" or certain or self.tolerance):
            return math.inf
        if self.method != "auto":
            return EXACT_WORK
        if len(self.shop) > _HUGE:
            return min(AUTO_WORK, _NOMINAL_WORK)
        ample = graph_of(self.shop).pairwise if certain else self.tolerance
        return AUTO_WORK * (_AMPLE if ample else 1)

    @property
    def _sizing_work(self) -> float:
        return math.inf if self.timed else SIZE_WORK

    def _solve_nominal(self, work: float = 0, time_share: float = 0.3) -> Solution:
        self.budget.report("Solving the nominal times")
        most = _NOMINAL_WORK if self.method == "auto" else _NOMINAL_WORK_IF_ASKED
        work = work or min(15 * reference_work(self.shop), most)
        budget = self.budget.part(time_share=time_share)
        self.nominal = solve(self.shop, work=work, budget=budget, threads=self.threads)
        return self.nominal

    def _classic(self) -> Plan:
        from planner.classic import run_scheme

        if self.tolerance:
            raise ShopError(f"the method {self.method} takes no tolerance: use the method exact")
        return run_scheme(self.shop, self.method, self.budget.part(self._work, 0.85))

    def _optimum(self) -> Plan:
        """With exact times the plan is one schedule, and every draw is the same."""
        shop, best = self.shop, self._solve_nominal(self._work, 1 - _OPTIMUM_BOUNDING)
        if not best.proved:
            times, sequence = np.array(shop.times.nominal), best.schedule.array
            bracket = Bracket(times, best.value, sequence, best.value, best.lower_bound)
            bounding = self.budget.part(_OPTIMUM_BOUNDING * self.budget.spent)
            narrow(shop, graph_of(shop), [bracket], bounding)
            schedule = Schedule.from_sequence(shop, bracket.sequence.tolist())
            proved = bracket.bound >= bracket.best
            best = self.nominal = Solution(schedule, bracket.best, bracket.bound, proved)
        candidates = nest(shop, [best.schedule])
        if best.proved:
            return Plan(shop, candidates, "exact", True, "exact", ROUTINE["optimum"])
        limit: Limit = "time" if self.timed else "work"
        reason = (
            f"The best schedule found within the {_LIMITS[limit]}: "
            f"the optimum is at least {best.lower_bound:.10g}."
        )
        value, bound = np.array([best.value]), np.array([best.lower_bound])
        coverage = coverage_of(shop, value, value, bound, NONE, cut_short=True)
        return Plan(shop, candidates, "sampled", False, "exact", reason, 0.0, coverage, limit)

    def _by_ranks(self, smallest: bool) -> Plan | None:
        """The plan of a shop of one or two machines, or None if the general search must make it."""
        shop, insist = self.shop, self.method == "exact"
        is_small = len(shop) <= _SMALL_RANKED
        if rule_of_shop(shop) is None or (is_small and (self.tolerance or smallest)):
            return None
        nominal = self._solve_nominal()
        listed = exact_list(shop, insist, self.budget.part(time_share=0.6))
        if listed is None:
            if is_small or insist or self.tolerance or smallest:
                return None
            reason = "Sampled, because an exact list would be too long. The ranks are exact."
            return self._sampled([nominal.schedule], reason, NONE)
        members, minimal = listed
        witnesses = members if minimal else None
        nested = nest(shop, members, witnesses, budget=self.budget, form_limit=_SAMPLED_FORMS)
        reason = ROUTINE[self.method] if minimal else _NOT_MINIMAL
        return Plan(shop, nested, "exact", minimal, "exact", reason)

    def _cover(self, shrinking: float) -> Plan:
        """Prove a plan if that can be done, and otherwise sample one.

        `shrinking` is the work for making a proved set a smallest one.
        """
        nominal, insist = self._solve_nominal(), self.method == "exact"
        time_share = 0.7 if insist or shrinking or self.tolerance else 0.5
        budget = self.budget.part(max(self._work, shrinking), time_share)
        planner = ExactPlanner(self.shop, nominal.schedule, self.tolerance, budget, self.threads)
        promising = nominal.proved or bool(self.tolerance)
        obstacle, limit = _try_to_prove(planner, self.shop, insist, promising, shrinking)
        if planner.covers:
            plan = self._proved(planner, self.tolerance, limit)
            if not shrinking:
                return plan
            smallest = planner.at_least >= len(plan.candidates)
            return replace(plan, smallest=smallest, size_at_least=planner.at_least)
        advice = self._advice(nominal)
        if limit and (insist or self.tolerance):
            reason = f"Unfinished, because {obstacle}.{advice}"
            return self._unfinished(nominal, planner.members, reason, limit)
        # Running out of work is how `auto` chooses to sample, and no limit on the sampled plan.
        plan = self._sampled(list(planner.members), f"Sampled, because {obstacle}.{advice}", NONE)
        return replace(plan, stopped_by="time") if limit == "time" else plan

    def _proved(self, planner: ExactPlanner, tolerance: Tolerance, limit: Limit | None) -> Plan:
        reason = ROUTINE[self.method] if planner.minimal else _NOT_MINIMAL
        witnesses = planner.members if planner.minimal else None
        candidates = nest(self.shop, planner.members, witnesses, budget=self.budget)
        if self.budget.out_of_time and not all(member.radius_exact for member in candidates):
            limit = "time"
        plan = Plan(self.shop, candidates, "exact", planner.minimal, "exact", reason)
        return replace(plan, guarantee="within" if tolerance else "exact", stopped_by=limit)

    def _unfinished(self, nominal: Solution, found: Witnesses, reason: str, limit: Limit) -> Plan:
        """The plan for a proof that was asked for, and that a limit has stopped.

        To ask for a proof must never give less than not to ask. So this keeps all that the proof
        had found, together with the members of the default plan, as far as the time left allows.
        """
        pool = [nominal.schedule]
        if self.tolerance:
            budget = self.budget.part(AUTO_WORK, 0.2)
            plain = ExactPlanner(self.shop, nominal.schedule, NONE, budget, self.threads)
            _try_to_prove(plain, self.shop, False, nominal.proved)
            if plain.covers:
                return self._proved(plain, NONE, limit)
            pool = list(plain.members)
        members = found | self._sample(pool, NONE, brief=True)
        candidates = self._nested(members, _true_witnesses(self.shop, members))
        return Plan(self.shop, candidates, "sampled", False, "exact", reason, stopped_by=limit)

    def _sampled(self, pool: list[Schedule], reason: str, tolerance: Tolerance) -> Plan:
        members = self._sample(pool, tolerance, brief=self.method == "auto")
        assert self.sampler
        if self.sampler.futile:
            reason += " Few draws share an optimum, so it keeps only what is good on average."
        plan = Plan(self.shop, self._nested(members, members), "sampled", False, "sampled", reason)
        return replace(plan, stopped_by="time") if self.sampler.out_of_time else plan

    def _sample(self, pool: list[Schedule], tolerance: Tolerance, brief: bool) -> Witnesses:
        self.sampler = Sampler(
            self.shop, pool, self.belief, self.seed, tolerance, self.threads, brief
        )
        return self.sampler.choose(self.budget.part(time_share=0.4))

    def _nested(self, members: Witnesses, witnesses: Witnesses) -> tuple[Candidate, ...]:
        budget = self.budget.part(time_share=0.3)
        return nest(self.shop, members, witnesses, budget=budget, form_limit=_SAMPLED_FORMS)

    def _advice(self, nominal: Solution) -> str:
        """A sentence that advises a tolerance, if a brief trial has proved a plan with it."""
        wide_enough = self.tolerance.share >= _ADVISED_TOLERANCE or self.tolerance.amount
        if wide_enough or not self.shop.aim.relative or self.budget.out_of_time:
            return ""
        budget, graph = self.budget.part(_TRIAL_SHARE * AUTO_WORK, 0.1), graph_of(self.shop)
        advised = Tolerance(_ADVISED_TOLERANCE)
        trial = ExactPlanner(self.shop, nominal.schedule, advised, budget, self.threads)
        promising = nominal.proved and is_searchable(graph) and not graph.closes
        with suppress(LimitReached, OutOfReach):
            if not trial.first_is_enough() and promising:
                trial.cover_corners(most=_TRIAL_MEMBERS)
                if len(trial.members) <= _TRIAL_MEMBERS:
                    trial.run()
        advice = f" With a tolerance of {_ADVISED_TOLERANCE:.0%}, a plan can be proved."
        return advice if trial.covers else ""


def _try_to_prove(
    planner: ExactPlanner, shop: Shop, insist: bool, promising: bool, shrinking: float = 0.0
) -> tuple[str, Limit | None]:
    """`_attempt`, with its exceptions turned into words. Also returns any limit that cut in."""
    try:
        return _attempt(planner, shop, insist, promising, shrinking), None
    except LimitReached as reached:
        return f"the proof did not end within the {_LIMITS[reached.limit]}", reached.limit
    except OutOfReach as cause:
        return str(cause), None


def _attempt(
    planner: ExactPlanner, shop: Shop, insist: bool, promising: bool, shrinking: float = 0.0
) -> str:
    """Run the planner and return nothing, or return why it was not run.

    Unless told to `insist`, it is not run on a shop that is not `promising`, or whose corners show
    that its plan would be huge.
    """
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


def _true_witnesses(shop: Shop, members: Witnesses) -> Witnesses:
    """The members' witnesses that still hold, now that the set has grown."""
    claimed = {schedule: times for schedule, times in members.items() if times is not None}
    if not claimed or len(members) > _MOST_WITNESSED:
        return {}
    box, schedules = Box.of(shop), list(members)
    values = evaluate(shop, schedules, np.array(list(claimed.values())))
    witnesses: Witnesses = {}
    for column, (schedule, times) in zip(values.T, claimed.items(), strict=True):
        own = schedules.index(schedule)
        if box.below(column[own], np.delete(column, own).min(initial=math.inf)):
            witnesses[schedule] = times
    return witnesses
