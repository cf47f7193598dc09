"""The objects that `radius --json` prints. docs/output/plans.md describes each key."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from planner.model.schedule import Schedule
from planner.model.shop import Shop

if TYPE_CHECKING:
    from planner.compare.worst_case import WorstLoss, WorstRegret
    from planner.stability.analysis import Assessment, Optima
    from planner.stability.ball import Stability


def optima_to_json(shop: Shop, optima: Optima, unbounded: bool) -> dict[str, Any]:
    """The JSON of `radius`, for the schedules that are optimal at the nominal times."""
    return {
        "format": 1,
        "objective": shop.objective,
        "unbounded": unbounded,
        "value": optima.value,
        "value_proved": optima.proved,
        "lower_bound": optima.lower_bound,
        "complete": optima.complete,
        "stopped_by": optima.stopped_by,
        "schedules": [_stability(shop, stability) for stability in optima.schedules],
    }


def assessment_to_json(shop: Shop, assessment: Assessment, unbounded: bool) -> dict[str, Any]:
    """The JSON of `radius --schedule`, for the user's own schedule."""
    regret, loss = assessment.regret, assessment.loss
    return {
        "format": 1,
        "objective": shop.objective,
        "unbounded": unbounded,
        "value": assessment.value,
        "optimal": assessment.optimal,
        "optimum": assessment.optimum.value,
        "optimum_proved": assessment.optimum.proved,
        "lower_bound": assessment.optimum.lower_bound,
        "schedules": [_stability(shop, assessment.stability)],
        "worst_regret": {
            "regret_pct": regret and regret.pct,
            "regret": loss.amount,
            "exact": (regret or loss).exact,
            "upper_bound_pct": regret and regret.upper_bound_pct,
            "upper_bound": loss.upper_bound,
            **_evidence(shop, regret or loss),
        },
        "worst_loss": {
            "amount": loss.amount,
            "exact": loss.exact,
            "upper_bound": loss.upper_bound,
            **_evidence(shop, loss),
        },
    }


def _evidence(shop: Shop, worst: WorstRegret | WorstLoss) -> dict[str, Any]:
    return {
        "value": worst.value,
        "rival_value": worst.rival_value,
        "rival": _orders(shop, worst.rival),
        "times": _times(shop, worst.times),
    }


def _stability(shop: Shop, stability: Stability) -> dict[str, Any]:
    return {
        **_orders(shop, stability.schedule),
        "radius": stability.radius,
        "exact": stability.exact,
        "lower_bound": stability.lower_bound,
        "rival": stability.rival and _orders(shop, stability.rival),
        "times": _times(shop, stability.times),
        "longer": [shop.times.ids[k] for k in stability.longer],
        "shorter": [shop.times.ids[k] for k in stability.shorter],
    }


def _orders(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    within_jobs = {"job_orders": schedule.job_orders(shop)} if shop.kind == "open" else {}
    return {"orders": schedule.orders(shop), **within_jobs}


def _times(shop: Shop, times: Sequence[float] | None) -> dict[str, float] | None:
    return None if times is None else dict(zip(shop.times.ids, map(float, times), strict=True))
