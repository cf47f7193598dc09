"""A plan: candidate schedules in nested order, and exactly what is known about them."""

from dataclasses import dataclass, field, replace
from typing import Literal

from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError

Guarantee = Literal["exact", "within", "sampled"]
Method = Literal[
    "auto", "exact", "sampled", "scheme-1", "scheme-2", "scheme-3", "scheme-4", "scheme-5", "walk"
]

PROVING = ("auto", "exact")
"""The methods that take a size, or can find a smallest set."""

ROUTINE = {
    "optimum": "The times are exact, and this schedule is proved optimal.",
    "auto": "Proved, because the search ended within the budget of work.",
    "exact": "An exact plan was asked for.",
    "sampled": "A sampled plan was asked for.",
    "size": "A plan of this size was asked for.",
}
"""Reasons that tell a reader nothing new."""
CAVEAT = "What is proved holds only"
"""How a reason's last sentence begins, if the shop can leave the box. Screens have their own."""


def check_request(method: str, tolerance: bool, size: int | None, smallest: bool) -> None:
    """Refuse settings of a plan that do not go together."""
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

    `value` is at the nominal times. `radius` is the least error at which it can beat G1 (0 for G1
    itself); unless `radius_exact`, that is only an upper bound. At the times `witness` it is
    strictly better than every other member.
    """

    name: str
    schedule: Schedule
    value: float
    radius: float
    witness: tuple[float, ...] | None = None
    radius_exact: bool = True


@dataclass(frozen=True)
class Coverage:
    """How a plan did on fresh draws: the share on which a member matched the reference value.

    With a tolerance, a member within it counts as a match. The regrets are those of the best
    member on each draw. Against the best values found, `estimate` and the regrets can flatter: the
    share of these draws that is truly covered lies from `estimate_at_least` to `estimate_at_most`,
    and the true regrets reach up to their `at_most` twins. `lower_95` is a one-sided
    Clopper-Pearson bound from `estimate_at_least`.

    A saved plan may lack all from `estimate_at_least` on. Its `lower_95` is then as good as
    `against` says. The regrets in percent are None for an objective that has no shares.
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
    """The best set found with at most `size` schedules: its worst regret is from `regret_found` to
    `regret_bound`. It is proved that no such set has less than `regret_at_least`.
    """

    size: int
    best_of_size: bool
    regret_at_least: float
    regret_found: float
    regret_bound: float
    regret_at_least_pct: float | None = None
    regret_found_pct: float | None = None
    regret_bound_pct: float | None = None


@dataclass(frozen=True)
class Plan:
    """A set of schedules for a shop: Λ^T(G) when it is `exact` and `minimal`.

    `guarantee` is `exact` (holds an optimum for all times in the box), `within` (proved up to
    `tolerance`, a fraction, or to `absolute_tolerance`) or `sampled` (nothing proved; see
    `coverage`). `minimal` is true only when proved. `method` is the one that ran, and `reason` says
    why in a sentence. `stopped_by` names the limit that cut in, if one did. `counts` holds the set
    sizes that the dissertation's methods report.

    Nowhere in the box has the best member a regret above `regret_bound`, and somewhere it has
    `regret_found`. A saved plan may lack both. `smallest` is true only when it is proved that no
    smaller set has the same guarantee; if that was asked for, none has fewer than `size_at_least`.
    If a size was asked for, `sizes` leads up to it.
    """

    shop: Shop
    candidates: tuple[Candidate, ...]
    guarantee: Guarantee
    minimal: bool
    method: str
    reason: str
    tolerance: float = 0.0
    coverage: Coverage | None = None
    stopped_by: Literal["work", "time"] | None = None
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

    @property
    def best_of_size(self) -> bool | None:
        """Whether it is proved that no other set of the size asked for has a lower worst case."""
        return self.sizes[-1].best_of_size if self.sizes else None

    @property
    def remark(self) -> str:
        """What is worth showing of the reason. It may be nothing."""
        remark = self.reason.partition(CAVEAT)[0]
        for sentence in ROUTINE.values():
            remark = remark.replace(sentence, "")
        return remark.strip()

    def without_regret(self) -> "Plan":
        """An exact plan, with the figures that follow from that."""
        share = 0.0 if self.shop.aim.relative else None
        known = replace(self, regret_bound=0.0, regret_found=0.0)
        return replace(known, regret_bound_pct=share, regret_found_pct=share)

    @property
    def allowance(self) -> Tolerance:
        """The tolerance, whichever kind it is."""
        return Tolerance(self.tolerance, self.absolute_tolerance)

    @property
    def schedules(self) -> tuple[Schedule, ...]:
        return tuple(candidate.schedule for candidate in self.candidates)

    @property
    def stability_radius(self) -> float:
        """G1's radius against the other members: its true one only if the plan is exact."""
        return min((c.radius for c in self.candidates[1:]), default=float("inf"))
