"""The reference of a run: what a scheduler who knew all its times beforehand would reach.

Regret is measured against that optimum. A small shop's optimum is proved outright. In a larger shop
a local search gives a value from above, and `planner.compare.refutation` gives a close bound from
below. No controller has a part in either, so the reference does not depend on who is compared.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget
from planner.compare.refutation import Bracket, narrow
from planner.model.graph import Graph, graph_of, without_pools
from planner.model.hours import hours_of
from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Floats
from planner.search.evaluate import completions, evaluate
from planner.search.solve import reference_work, solve
from sim.simulation.outages import Outages

_HINTS = 3  # the plan's best members for a run's times, from which the search starts
_SMALL, _LARGE = 50, 150  # operations: only between these is it in doubt whether proofs succeed
# Shares of `reference_work`, for a shop whose optima are not proved outright.
_SEARCHING, _SEARCHING_IF_LARGE, _BOUNDING = 0.15, 0.4, 0.75
_MARGIN = 1.5  # outages are drawn this many times as far as the best member would run without them


@dataclass(frozen=True)
class Reference:
    """What is known of one run's optimum.

    Attributes:
        value: The best value found.
        lower_bound: No schedule gets below this. It is -inf if no bound was sought.
        hindsight: The value of the plan's best member for this run.
        best_candidate: That member's name.
        horizon: The time up to which the run's outages were taken into account.
    """

    value: float
    lower_bound: float
    hindsight: float
    best_candidate: str
    horizon: float = 0.0


class ReferenceSolver:
    """Finds the references of the runs of one experiment, in any order.

    `effort` scales the work on each run. With 0, only the plan's members are evaluated.
    """

    def __init__(self, plan: Plan, seed: int = 0, effort: float = 1.0) -> None:
        self._plan, self._seed = plan, seed
        self._work = effort * reference_work(plan.shop)
        self._outright = effort > 0 and self._is_provable()

    def solve(self, actual: Floats, outages: Outages | None = None) -> Reference:
        """The reference of the run that has these times and outages."""
        plan, shop = self._plan, self._plan.shop
        graph, horizon = None, 0.0
        if outages and outages.machines:
            graph, horizon = _with_outages(shop, plan.schedules, actual, outages, 0.0)
        values = evaluate(shop, plan.schedules, actual, graph)
        hindsight = float(values.min())
        best = next(k for k, value in enumerate(values) if not shop.better(hindsight, value))
        name = plan.candidates[best].name
        if not self._work:
            return Reference(hindsight, -math.inf, hindsight, name, horizon)
        known = -math.inf if graph or overruns(shop, actual) else plan.least_optimum(hindsight)
        if known >= hindsight:
            return Reference(hindsight, hindsight, hindsight, name, horizon)

        hints = [plan.schedules[k] for k in np.argsort(values, kind="stable")[:_HINTS]]
        bracket = self._search(actual, hints, graph, known)
        value = bracket.best
        if outages and graph:
            # Leaving out later outages can only have lowered the bound, but the value needs all.
            found = [Schedule.from_sequence(shop, bracket.sequence.tolist(), rename=False)]
            graph, horizon = _with_outages(shop, found, actual, outages, horizon)
            value = float(evaluate(shop, found, actual, graph)[0])
        value = min(value, hindsight)
        return Reference(value, min(bracket.bound, value), hindsight, name, horizon)

    def _search(
        self, actual: Floats, hints: list[Schedule], graph: Graph | None, known: float
    ) -> Bracket:
        """Bracket the optimum. `known` is a bound that the plan has proved."""
        shop, work = self._plan.shop, self._work
        if not self._outright:
            work *= _SEARCHING_IF_LARGE if len(shop) > _LARGE else _SEARCHING
        found = solve(
            shop, actual, hints=hints, graph=graph, work=work, seed=self._seed, prove=self._outright
        )
        bound = min(found.value, max(found.lower_bound, known))
        times = np.array(actual, np.float64)
        bracket = Bracket(times, found.value, found.schedule.array, found.value, bound)
        narrow(shop, graph or graph_of(shop), [bracket], Budget(_BOUNDING * self._work))
        return bracket

    def _is_provable(self) -> bool:
        """Whether a run's work is likely to prove its optimum, judging by the nominal times."""
        shop = self._plan.shop
        if self._plan.guarantee == "exact" or not _SMALL < len(shop) <= _LARGE:
            return len(shop) <= _LARGE
        return solve(shop, hints=self._plan.schedules[:1], work=self._work).proved


def clairvoyant(plan: Plan, actual: Floats, seed: int, outages: Outages | None = None) -> Reference:
    """The reference of a single run."""
    return ReferenceSolver(plan, seed).solve(actual, outages)


def overruns(shop: Shop, actual: Floats) -> tuple[int, ...]:
    """The indices of the shop's times that lie outside their interval."""
    lower, _, upper = shop.times.stated
    outside = (actual > upper * (1 + EPS)) | (actual < lower * (1 - EPS))
    return tuple(np.flatnonzero(outside).tolist())


def _with_outages(
    shop: Shop, schedules: Sequence[Schedule], actual: Floats, outages: Outages, horizon: float
) -> tuple[Graph, float]:
    """The graph with the outages as closed time, up to a horizon by which these schedules end."""
    graph = without_pools(graph_of(shop))  # Identical machines break down at different times.
    while True:
        graph = graph._replace(hours=hours_of(shop, outages.until(horizon)))
        end = max(float(completions(shop, schedule, actual, graph).max()) for schedule in schedules)
        if end <= horizon:
            return graph, horizon
        horizon = _MARGIN * end
