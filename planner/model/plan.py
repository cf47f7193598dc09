"""A plan: a few candidate schedules for a shop, and exactly what is known about them.

The words used here are those of the manual. The *box* is the set of all times within the intervals.
The *regret* at some times is how far the plan's best member, chosen in hindsight, is above the
optimum for those times. Figures ending in `_pct` are in per cent of that optimum. They are None for
lateness and tardiness, whose optimum may be 0 or less.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from planner.model.laws import Law
from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError

Guarantee = Literal["exact", "within", "sampled"]
Method = Literal[
    "auto", "exact", "sampled", "scheme-1", "scheme-2", "scheme-3", "scheme-4", "scheme-5", "walk"
]
Limit = Literal["work", "time"]
"""The kind of limit that can stop a search."""

PROVING = ("auto", "exact")
"""The methods that take a size, or can find a smallest set."""

ROUTINE = {
    "optimum": "The times are exact, and this schedule is proved optimal.",
    "auto": "Proved, because the search ended within the budget of work.",
    "exact": "An exact plan was asked for.",
    "sampled": "A sampled plan was asked for.",
    "size": "A plan of this size was asked for.",
}
"""The sentences of a plan's `reason` that tell a reader nothing new, and are left off screens."""
CAVEAT = "What is proved holds only"
"""How the last sentence of a `reason` begins if breakdowns or rush jobs can void the proofs."""


def check_request(method: str, tolerance: bool, size: int | None, smallest: bool) -> None:
    """Raise `ShopError` for settings of a plan that do not go together.

    `tolerance` says whether a tolerance of either kind was given.
    """
    if size is not None and (isinstance(size, bool) or not isinstance(size, int) or size < 1):
        raise ShopError(f"the size must be a whole number from 1, not {size!r}")
    if size and (tolerance or smallest):
        other = "a tolerance" if tolerance else "`smallest`"
        raise ShopError(f"a size asks for the least regret that it allows: give it or {other}")
    if (size or smallest) and method not in PROVING:
        wish = "a size" if size else "`smallest`"
        raise ShopError(f"the method {method} cannot keep to {wish}: use auto or exact")


@dataclass(frozen=True)
class Candidate:
    """A member of a plan.

    Attributes:
        name: G1 for the member that is best at the nominal times; then G2, G3, ... by radius.
        schedule: Its order on each machine and resource.
        value: Its objective at the nominal times.
        radius: How far some time must be from its nominal value before this member can beat G1.
            It is 0 for G1 itself.
        witness: Times, one for each of `shop.times`, at which it is strictly better than every
            other member; None if none are known.
        radius_exact: False if `radius` is only an upper bound.
    """

    name: str
    schedule: Schedule = field(repr=False)
    value: float
    radius: float
    witness: tuple[float, ...] | None = field(default=None, repr=False)
    radius_exact: bool = True


@dataclass(frozen=True)
class Coverage:
    """How a sampled plan did on fresh draws of the times.

    A draw is *covered* if some member is optimal for it, or within the plan's tolerance. A draw's
    optimum may be known only to lie between a proved bound and the best value found. So most
    figures come twice: measured against the best value, which flatters, and against the bound.

    A plan saved by an early version lacks everything from `estimate_at_least` on. Its `lower_95`
    then rests on `estimate`.

    Attributes:
        estimate: The share of the draws on which a member matched the best value found. If the
            searches were too short for that to mean anything, it is `estimate_at_least`.
        lower_95: With 95% confidence, at least this share of all draws is covered. It is the
            one-sided Clopper-Pearson bound from `estimate_at_least`.
        draws: How many draws were solved.
        against: `optimum` if every draw's optimum was proved, else `best_found`.
        mean_regret, worst_regret: The mean and the greatest regret against the best values found.
        mean_regret_at_most, worst_regret_at_most: The same against the proved bounds.
        estimate_at_least: The share of the draws that is proved to be covered.
        estimate_at_most: The share that is not known to be uncovered.
    """

    estimate: float
    lower_95: float
    draws: int
    against: Literal["optimum", "best_found"]
    mean_regret_pct: float | None
    worst_regret_pct: float | None
    estimate_at_least: float | None = None
    estimate_at_most: float | None = None
    mean_regret_at_most_pct: float | None = None
    worst_regret_at_most_pct: float | None = None
    mean_regret: float | None = None
    worst_regret: float | None = None
    mean_regret_at_most: float | None = None
    worst_regret_at_most: float | None = None


@dataclass(frozen=True)
class Size:
    """What is known of the best set with at most `size` schedules.

    Attributes:
        size: The most schedules allowed.
        best_of_size: Whether it is proved that no other such set has a lower worst regret.
        regret_at_least: It is proved that no such set has a worst regret below this.
        regret_found: The greatest regret that was met for the best set found.
        regret_bound: It is proved that this set's regret is nowhere greater.
    """

    size: int
    best_of_size: bool
    regret_at_least: float
    regret_found: float
    regret_bound: float
    regret_at_least_pct: float | None = None
    regret_found_pct: float | None = None
    regret_bound_pct: float | None = None


@dataclass(frozen=True, repr=False)
class Plan:
    """A set of candidate schedules for a shop, with its guarantee.

    A plan that is `exact` and `minimal` is the dissertation's minimal solution, Λ^T(G).

    Attributes:
        shop: The shop as it is known at time 0.
        candidates: The members: G1 first, and the others by their radius.
        guarantee: `exact` if it is proved that some member is optimal for all times in the box;
            `within` if that is proved up to the tolerance; `sampled` if neither is proved.
        minimal: Whether it is proved that no member can be dropped.
        method: The method that made the plan.
        reason: Why that method ran, and why it stopped, in a sentence or two.
        tolerance: How far above the optimum the best member may be, as a fraction of it.
        absolute_tolerance: The same in units of the objective. A plan has one of the two at most.
        coverage: For a sampled plan, how it did on fresh draws.
        stopped_by: The limit that cut the search short, if one did.
        counts: The sizes of the sets that the dissertation's methods build on the way.
        planning_seconds: How long planning took.
        regret_bound: It is proved that the regret is nowhere in the box above this. It is None in
            a plan saved by an early version.
        regret_found: The greatest regret that was really met.
        smallest: Whether it is proved that no smaller set has the same guarantee.
        size_at_least: If a smallest set was asked for: no set with this guarantee is smaller.
        sizes: If a size was asked for: a row for each size that was tried, up to that one.
        likely_regret: With 95% confidence, the regret is at most this on at least 95% of the draws
            from the belief. It rests on proved bounds alone, and is None if none was measured.
        likely_draws: The number of draws on which that was proved. It is 0 if none was needed,
            because `regret_bound` gives the figure.
        belief: The distribution of those draws, if there were any.
        ranks: For one or two machines, a (low, high) range for each operation id. For all times in
            the box, some optimal schedule puts each operation before every operation of its
            machine whose low is above its high.
        origin: The caller's record of the input that the shop was read from. It is kept for when
            the plan is saved, and the planner never looks at it.
    """

    shop: Shop
    candidates: tuple[Candidate, ...]
    guarantee: Guarantee
    minimal: bool
    method: str
    reason: str
    tolerance: float = 0.0
    coverage: Coverage | None = None
    stopped_by: Limit | None = None
    counts: dict[str, int] = field(default_factory=dict)
    planning_seconds: float = field(default=0.0, compare=False)
    absolute_tolerance: float = 0.0
    regret_bound: float | None = None
    regret_bound_pct: float | None = None
    regret_found: float | None = None
    regret_found_pct: float | None = None
    smallest: bool = False
    size_at_least: int | None = None
    sizes: tuple[Size, ...] = ()
    likely_regret: float | None = None
    likely_regret_pct: float | None = None
    likely_draws: int | None = None
    ranks: dict[str, tuple[float, float]] | None = None
    belief: Law | None = None
    origin: Any = field(default=None, compare=False)

    def __repr__(self) -> str:
        size = len(self.candidates)
        return (
            f"<Plan: {size:,} candidate{'s' * (size != 1)}, {self.guarantee}, "
            f"for {len(self.shop):,} operations ({self.shop.objective})>"
        )

    @property
    def best_of_size(self) -> bool | None:
        """Whether it is proved that no other set of the size asked for has a lower worst case."""
        return self.sizes[-1].best_of_size if self.sizes else None

    @property
    def certifiable(self) -> bool:
        """Whether a run can be proved to end optimal, or within the tolerance, by this plan."""
        return self.guarantee != "sampled" or self.ranks is not None

    @property
    def remark(self) -> str:
        """The part of `reason` that is worth showing on a screen. It may be empty."""
        remark = self.reason.partition(CAVEAT)[0]
        for sentence in ROUTINE.values():
            remark = remark.replace(sentence, "")
        return remark.strip()

    def without_regret(self) -> "Plan":
        """This plan, which must be exact, with all its figures of regret set to 0."""
        share = 0.0 if self.shop.aim.relative else None
        return replace(
            self,
            regret_bound=0.0,
            regret_found=0.0,
            likely_regret=0.0,
            regret_bound_pct=share,
            regret_found_pct=share,
            likely_regret_pct=share,
            likely_draws=0,
        )

    @property
    def allowance(self) -> Tolerance:
        """The tolerance, whichever kind it is."""
        return Tolerance(self.tolerance, self.absolute_tolerance)

    def least_optimum(self, hindsight: float) -> float:
        """What the plan proves of the optimum, at times in the box where its best member has the
        value `hindsight`: the optimum is at least the result.
        """
        proved = [self.allowance] if self.guarantee != "sampled" else []
        if self.regret_bound is not None:
            proved.append(Tolerance(amount=self.regret_bound))
        if self.regret_bound_pct is not None:
            proved.append(Tolerance(share=self.regret_bound_pct / 100))
        return max((float(each.least(hindsight)) for each in proved), default=-math.inf)

    @property
    def schedules(self) -> tuple[Schedule, ...]:
        """The candidates' schedules, in the candidates' order."""
        return tuple(candidate.schedule for candidate in self.candidates)

    @property
    def stability_radius(self) -> float:
        """How far the times can be off before another member beats G1.

        Only in an exact plan is that G1's true stability radius, against all schedules.
        """
        return min((c.radius for c in self.candidates[1:]), default=math.inf)
