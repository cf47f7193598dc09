"""The clairvoyant value of a run: what a scheduler who knew the times beforehand would reach."""

from dataclasses import dataclass

import numpy as np

from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import EPS, Floats, less
from planner.search.evaluate import evaluate
from planner.search.solve import reference_work, solve

_HINTS = 3


@dataclass(frozen=True)
class Reference:
    """The optimum lies in [`lower_bound`, `value`]. No controller has a part in finding either."""

    value: float
    lower_bound: float
    hindsight: float
    best_candidate: str


def clairvoyant(plan: Plan, actual: Floats, seed: int) -> Reference:
    """Solve the shop for known times, starting from the plan's best members."""
    shop = plan.shop
    values = evaluate(shop, plan.schedules, actual)
    hindsight = float(values.min())
    best = next(c for c, v in zip(plan.candidates, values, strict=True) if not less(hindsight, v))
    hints = [plan.candidates[k].schedule for k in np.argsort(values, kind="stable")[:_HINTS]]
    found = solve(shop, actual, hints=hints, work=reference_work(shop), seed=seed)
    value = min(found.value, hindsight)
    bound = value if found.proved else found.lower_bound
    if plan.guarantee != "sampled" and not overruns(shop, actual):
        promised = hindsight / (1 + plan.tolerance)
        if not less(value, promised):
            bound = max(bound, promised)
    return Reference(value, min(bound, value), hindsight, best.name)


def overruns(shop: Shop, actual: Floats) -> tuple[int, ...]:
    """The operations whose time lies outside their interval."""
    outside = (actual > shop.upper * (1 + EPS)) | (actual < shop.lower * (1 - EPS))
    return tuple(np.flatnonzero(outside).tolist())
