"""Writing a plan as JSON, and reading it back. `plan --json` prints the same JSON.

A plan's proofs hold only for its own shop, and only as it was written. So the file has a
fingerprint of the shop and a checksum of the claims, and reading checks both. The keys are
described in docs/output/plans.md.
"""

import hashlib
import json
import math
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from planner.model.laws import Law
from planner.model.objective import Objective
from planner.model.plan import Candidate, Coverage, Guarantee, Plan, Size
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from sim.files import StrPath, write_atomic
from sim.readers import limits
from sim.readers.carried import carry
from sim.readers.document import Document
from sim.readers.source import Source
from sim.readers.values import quoted

__all__ = ["load_plan", "plan_to_json", "read_plan", "save_plan"]

FORMAT = 1

# The version that saved plans without a `regret_bound` took two values for equal if they were
# within this share of the value at the upper times.
_EARLIER_TIE = 1e-9
# Its proof stands if such a tie is below this share of the least difference in the shop's figures.
_WELL_BELOW = 0.01
_WITHDRAWN = (
    "Its guarantee is withdrawn: the earlier version that saved it could overlook small "
    "differences beside times as long as this shop's. Plan again to have a proof."
)
# The figures that a plan and its file hold under the same names, and show even when they are null.
_FIGURES = (
    "regret_bound",
    "regret_bound_pct",
    "regret_found",
    "regret_found_pct",
    "likely_regret",
    "likely_regret_pct",
    "likely_draws",
    "ranks",
)

_Real = Annotated[float, PlainSerializer(lambda x: str(x) if math.isinf(x) else x + 0.0)]
_NonNegative = Annotated[_Real, Field(ge=0)]


class _SavedRecord(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _SavedCandidate(_SavedRecord):
    name: str
    value: _Real
    radius: _NonNegative
    radius_exact: bool
    orders: dict[str, list[str]]
    job_orders: dict[str, list[str]] | None = None
    witness: dict[str, _Real] | None = None


class _SavedCoverage(_SavedRecord):
    estimate: _NonNegative
    lower_95: _NonNegative
    draws: int
    against: Literal["optimum", "best_found"]
    mean_regret_pct: _Real | None = None
    worst_regret_pct: _Real | None = None
    mean_regret: _Real | None = None
    worst_regret: _Real | None = None
    mean_regret_at_most: _Real | None = None
    worst_regret_at_most: _Real | None = None
    estimate_at_least: _NonNegative | None = None
    estimate_at_most: _NonNegative | None = None
    mean_regret_at_most_pct: _Real | None = None
    worst_regret_at_most_pct: _Real | None = None


class _SavedSize(_SavedRecord):
    size: int
    best_of_size: bool
    regret_at_least: _NonNegative
    regret_found: _NonNegative
    regret_bound: _NonNegative
    regret_at_least_pct: _NonNegative | None = None
    regret_found_pct: _NonNegative | None = None
    regret_bound_pct: _NonNegative | None = None


class _SavedPlan(_SavedRecord):
    format: int
    fingerprint: str
    objective: Objective
    guarantee: Guarantee
    tolerance: _NonNegative
    absolute_tolerance: _NonNegative | None = None
    minimal: bool
    smallest: bool | None = None
    size_at_least: int | None = None
    best_of_size: bool | None = None
    regret_bound: _NonNegative | None = None
    regret_bound_pct: _NonNegative | None = None
    regret_found: _NonNegative | None = None
    regret_found_pct: _NonNegative | None = None
    likely_regret: _NonNegative | None = None
    likely_regret_pct: _NonNegative | None = None
    likely_draws: int | None = None
    belief: Law | None = None
    ranks: dict[str, tuple[_Real, _Real]] | None = None
    sizes: list[_SavedSize] | None = None
    stability_radius: _NonNegative
    method: str
    reason: str
    stopped_by: Literal["work", "time"] | None = None
    coverage: _SavedCoverage | None = None
    counts: dict[str, int] | None = None
    planning_seconds: float = 0.0
    schedules: list[_SavedCandidate] = Field(min_length=1)
    checksum: str

    def digest(self) -> str:
        """A digest of the claims, blind to spacing, key order and the spelling of numbers."""
        claims = self.model_dump(exclude_none=True, exclude={"checksum", "planning_seconds"})
        return hashlib.sha256(json.dumps(claims, sort_keys=True).encode()).hexdigest()[:32]


def plan_to_json(plan: Plan) -> dict[str, Any]:
    """All that a plan holds, as JSON data.

    Keys that do not apply are left out, except that figures of regret and `ranks` are null.
    """
    saved = _SavedPlan(
        format=FORMAT,
        fingerprint=plan.shop.fingerprint,
        objective=plan.shop.objective,
        guarantee=plan.guarantee,
        tolerance=plan.tolerance,
        absolute_tolerance=plan.absolute_tolerance or None,
        minimal=plan.minimal,
        smallest=plan.smallest,
        size_at_least=plan.size_at_least,
        best_of_size=plan.best_of_size,
        **{key: getattr(plan, key) for key in _FIGURES},
        sizes=[_SavedSize(**asdict(size)) for size in plan.sizes] or None,
        stability_radius=plan.stability_radius,
        belief=plan.belief,
        method=plan.method,
        reason=plan.reason,
        stopped_by=plan.stopped_by,
        coverage=_SavedCoverage(**asdict(plan.coverage)) if plan.coverage else None,
        counts=plan.counts or None,
        planning_seconds=plan.planning_seconds,
        schedules=[_member(plan.shop, candidate) for candidate in plan.candidates],
        checksum="",
    )
    content = _without_nulls(saved.model_dump() | {"checksum": saved.digest()})
    content["schedules"] = list(map(_without_nulls, content["schedules"]))
    if plan.ranks:
        content["ranks"] = {id_: list(ends) for id_, ends in content["ranks"].items()}
    if plan.coverage:
        content["coverage"] = _without_nulls(content["coverage"])
    return content


def _without_nulls(content: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in content.items()
        if value is not None or "regret" in key or key in _FIGURES
    }


def save_plan(plan: Plan, path: StrPath) -> None:
    """Write `plan_to_json` to a file, with a copy of the shop under the key `shop`.

    With that copy, the plan still opens if a later version reads the same input differently.
    """
    content = plan_to_json(plan) | {"shop": carry(plan.shop, plan.origin)}
    write_atomic(path, json.dumps(content, ensure_ascii=False) + "\n")


def load_plan(path: StrPath, shop: Shop) -> Plan:
    """Read the plan saved in a file.

    Raises `InputError` if it was made for another shop, or is not as it was written.
    """
    return read_plan(Document.read(Source.open(path, limit=limits.PLAN_BYTES)), shop)


def read_plan(document: Document, shop: Shop) -> Plan:
    """As `load_plan`, for a plan that is already parsed."""
    _check_format(document)
    saved, shop = document.validate(_SavedPlan), shop.known_at(0)
    if saved.objective != shop.objective:
        cause = f"the plan was made for another objective: {saved.objective}, not {shop.objective}"
        raise document.source.error(cause)
    if saved.fingerprint != shop.fingerprint:
        cause = (
            "the plan was made for another shop: the jobs, times or precedences differ. "
            "Give the --uncertainty and --shop that it was made with, or plan again"
        )
        if isinstance(document.data, dict) and "shop" in document.data:
            cause += ". To use the shop that it was made for, give this file as the input"
        raise document.source.error(cause)
    candidates = [_candidate(document, shop, i, member) for i, member in enumerate(saved.schedules)]
    if saved.checksum != saved.digest():
        raise document.source.error(
            "the plan was edited or damaged after it was saved (its checksum differs), "
            "so its guarantee cannot be trusted: plan again"
        )
    plan = Plan(
        shop,
        tuple(candidates),
        saved.guarantee,
        saved.minimal,
        saved.method,
        saved.reason,
        tolerance=saved.tolerance,
        absolute_tolerance=saved.absolute_tolerance or 0.0,
        coverage=Coverage(**dict(saved.coverage)) if saved.coverage else None,
        stopped_by=saved.stopped_by,
        counts=saved.counts or {},
        planning_seconds=saved.planning_seconds,
        belief=saved.belief,
        smallest=bool(saved.smallest),
        size_at_least=saved.size_at_least,
        sizes=tuple(Size(**dict(row)) for row in saved.sizes or ()),
        **{key: getattr(saved, key) for key in _FIGURES},
    )
    if plan.regret_bound is None and plan.guarantee != "sampled":
        return _from_early_version(plan)
    if plan.guarantee == "exact" and "likely_regret" not in document.data:
        return plan.without_regret()
    return plan


def _from_early_version(plan: Plan) -> Plan:
    """A proved plan that was saved without a `regret_bound`, with what it can still be trusted
    for.
    """
    if _hid_differences(plan):
        bounds = tuple(replace(c, radius_exact=not c.radius) for c in plan.candidates)
        return replace(
            plan, candidates=bounds, guarantee="sampled", minimal=False, reason=_WITHDRAWN
        )
    if plan.guarantee == "exact":
        return plan.without_regret()
    return replace(plan, regret_bound_pct=100 * plan.tolerance or None)


def _hid_differences(plan: Plan) -> bool:
    """Whether the early version's ties were so wide that they could hide a real difference."""
    shop = plan.shop
    most = _WELL_BELOW * shop.grain / _EARLIER_TIE
    # One job after another is no better than any schedule, and needs no kernel to be loaded.
    if shop.upper.sum() * (len(shop.jobs) if shop.aim.summed else 1) <= most:
        return False
    from planner.search.evaluate import evaluate

    return bool(evaluate(shop, plan.schedules[:1], shop.times.upper)[0] > most)


def _check_format(document: Document) -> None:
    data = document.data if isinstance(document.data, dict) else {}
    if "format" in data and data["format"] not in (FORMAT, str(FORMAT)):
        cause = f"this version of stableshop reads format {FORMAT}, not {quoted(data['format'])}"
        raise document.error(cause, ["format"])
    if not {"format", "fingerprint"} <= data.keys():
        raise document.source.error("this is not a saved plan: make one with `plan --out FILE`")


def _member(shop: Shop, candidate: Candidate) -> _SavedCandidate:
    schedule, witness = candidate.schedule, candidate.witness
    return _SavedCandidate(
        name=candidate.name,
        value=candidate.value,
        radius=candidate.radius,
        radius_exact=candidate.radius_exact,
        orders=schedule.orders(shop),
        job_orders=schedule.job_orders(shop) if shop.kind == "open" else None,
        witness=None if witness is None else dict(zip(shop.times.ids, witness, strict=True)),
    )


def _candidate(document: Document, shop: Shop, index: int, member: _SavedCandidate) -> Candidate:
    try:
        schedule = Schedule.from_orders(shop, member.orders, member.job_orders)
    except ShopError as error:
        raise document.error(str(error), ["schedules", index, "orders"]) from None
    times = member.witness
    if times is not None and times.keys() != shop.times.index.keys():
        cause = "a witness has one time for each operation"
        raise document.error(cause, ["schedules", index, "witness"])
    witness = None if times is None else tuple(times[id_] for id_ in shop.times.ids)
    return Candidate(
        member.name, schedule, member.value, member.radius, witness, member.radius_exact
    )
