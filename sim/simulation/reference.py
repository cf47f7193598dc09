"""The clairvoyant value of a run: what a scheduler who knew the times beforehand would reach."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.graph import Graph, graph_of, without_pools
from planner.model.hours import hours_of
from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Floats
from planner.search.evaluate import completions, evaluate
from planner.search.solve import reference_work, solve
from sim.simulation.outages import Outages

_HINTS = 3
_MIDDLING = 50, 150  # operations
_TRIAL = 3  # times the work of one reference
_SEARCH_SHARE = 0.5  # of that work: what local search would have had of it, beside a proof
_MARGIN = 1.5  # outages are drawn this many times as far as the best member would run without them


@dataclass(frozen=True)
class Reference:
    """The optimum lies in [`lower_bound`, `value`]. No controller has a part in finding either.

    The outages up to the time `horizon` went into them.
    """

    value: float
    lower_bound: float
    hindsight: float
    best_candidate: str
    horizon: float = 0.0


class ReferenceSolver:
    """Solves the runs of one experiment in hindsight. `effort` scales the work on each."""

    def __init__(self, plan: Plan, seed: int = 0, effort: float = 1.0) -> None:
        self._plan, self._seed, self._effort = plan, seed, effort
        self._hard = effort > 0 and is_hard(plan)

    def solve(self, actual: Floats, outages: Outages | None = None) -> Reference:
        """The reference of the run that has these times and outages."""
        return clairvoyant(self._plan, actual, self._seed, outages, self._hard, self._effort)


def is_hard(plan: Plan) -> bool:
    """Whether, in a shop of middling size, a trial shows that proofs would use up the references'
    work in vain. Smaller shops are proved at once, and in larger ones no proof is tried.
    """
    shop = plan.shop
    if not _MIDDLING[0] < len(shop) <= _MIDDLING[1]:
        return False
    return not solve(shop, hints=plan.schedules[:1], work=_TRIAL * reference_work(shop)).proved


def clairvoyant(
    plan: Plan,
    actual: Floats,
    seed: int,
    outages: Outages | None = None,
    hard: bool = False,
    effort: float = 1.0,
) -> Reference:
    """Solve the shop for known times and outages, starting from the plan's best members."""
    shop, graph, horizon = plan.shop, None, 0.0
    if outages and outages.machines:
        graph, horizon = _with_outages(shop, plan.schedules, actual, outages, 0.0)
    values = evaluate(shop, plan.schedules, actual, graph)
    hindsight = float(values.min())
    best = next(
        c for c, v in zip(plan.candidates, values, strict=True) if not shop.better(hindsight, v)
    )
    if not effort:
        return Reference(hindsight, -np.inf, hindsight, best.name, horizon)
    hints = [plan.candidates[k].schedule for k in np.argsort(values, kind="stable")[:_HINTS]]
    work = effort * reference_work(shop) * (_SEARCH_SHARE if hard else 1)
    found = solve(shop, actual, hints=hints, graph=graph, work=work, seed=seed, prove=not hard)
    value, bound = found.value, found.lower_bound
    if outages and graph:
        # Leaving out later outages can only have lowered the bound, but the value needs them all.
        graph, horizon = _with_outages(shop, [found.schedule], actual, outages, horizon)
        value = float(evaluate(shop, [found.schedule], actual, graph)[0])
    value = min(value, hindsight)
    if plan.guarantee != "sampled" and not (graph or overruns(shop, actual)):
        promised = plan.allowance.least(hindsight)
        if not shop.better(value, promised):
            bound = max(bound, promised)
    return Reference(value, min(bound, value), hindsight, best.name, horizon)


def overruns(shop: Shop, actual: Floats) -> tuple[int, ...]:
    """Which of the shop's times lie outside their interval."""
    lower, _, upper = shop.times.stated
    return tuple(
        np.flatnonzero((actual > upper * (1 + EPS)) | (actual < lower * (1 - EPS))).tolist()
    )


def _with_outages(
    shop: Shop, schedules: Sequence[Schedule], actual: Floats, outages: Outages, horizon: float
) -> tuple[Graph, float]:
    """The graph with the outages as closed time, up to a horizon by which these schedules end."""
    graph = without_pools(graph_of(shop))  # identical machines break down at different times
    while True:
        graph = graph._replace(hours=hours_of(shop, outages.until(horizon)))
        end = max(float(completions(shop, schedule, actual, graph).max()) for schedule in schedules)
        if end <= horizon:
            return graph, horizon
        horizon = _MARGIN * end
