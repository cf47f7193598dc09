"""The deterministic problem: the best schedule for known times, with a proof where work allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.budget import Budget, LimitReached
from planner.kernels.anneal import anneal
from planner.kernels.branching import BranchingSearch
from planner.kernels.chains import critical_form, link, new_chains
from planner.kernels.dispatch import dispatch
from planner.kernels.learning.solver import LearningSearch
from planner.kernels.tabu import tabu_search
from planner.model.edges import count_edges, edges_of, is_searchable
from planner.model.graph import Graph, graph_of, restrict
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints, ordinary, rounding
from planner.search.bounds import lower_bound
from planner.search.evaluate import completions, evaluate, evaluate_sequences

DEFAULT_WORK = 20e6
_EPISODE = 200_000  # the most work in one call of a local search, so that Ctrl-C is prompt


@dataclass(frozen=True)
class Solution:
    """The best schedule found. Unless `proved`, the optimum lies in [lower_bound, value]."""

    schedule: Schedule
    value: float
    lower_bound: float
    proved: bool


def reference_work(shop: Shop) -> float:
    """The default allowance for the clairvoyant optimum of one run."""
    return max(100_000.0, 1.5 * len(shop) ** 2) if len(shop) <= 2000 else 6e6


def solve(
    shop: Shop,
    times: ArrayLike | None = None,
    *,
    hints: Sequence[Schedule] = (),
    prefix: Sequence[int] = (),
    release: Floats | None = None,
    work: float = DEFAULT_WORK,
    seed: int = 0,
    budget: Budget | None = None,
) -> Solution:
    """Minimise the shop's objective for `times` (by default the nominal ones).

    The result is never worse than the best of the `hints`. The operations of `prefix` stay first,
    in that order, and none starts before its `release`.
    """
    times = np.array(shop.nominal if times is None else times, np.float64)
    if times.shape != (len(shop),) or not (times.min() >= 0 and times.max() < np.inf):
        raise ShopError(f"the shop needs {len(shop)} finite, non-negative times")
    release = np.zeros(len(shop)) if release is None else np.array(release, np.float64)
    allowance = budget.part(work) if budget else Budget(work)
    if len(prefix):
        return _solve_rest(shop, times, release, list(prefix), hints, allowance, seed)
    (budget or allowance).charge(150 + 3 * len(shop))
    graph = graph_of(shop)
    start = None
    if len(hints):
        start = hints[int(evaluate(shop, hints, times, release).argmin())].array
        allowance.charge(len(hints) * len(shop) / 30)
    search = Minimiser(
        graph._replace(release=release) if release.any() else graph, times, start, seed
    )
    proved = search.run(allowance)
    schedule = Schedule.from_sequence(shop, search.order.tolist())
    return Solution(schedule, search.value, search.value if proved else search.bound, proved)


def improve(shop: Shop, times: Floats, hint: Schedule, budget: Budget) -> Solution:
    """A brief `solve` from a good start, for use inside other searches."""
    return solve(
        shop, times, hints=[hint], work=min(400 + len(shop) ** 3 / 250, 2e5), budget=budget
    )


def _solve_rest(
    shop: Shop,
    times: Floats,
    release: Floats,
    prefix: list[int],
    hints: Sequence[Schedule],
    budget: Budget,
    seed: int,
) -> Solution:
    """Solve the operations outside the prefix as a smaller shop with later releases."""
    graph, started = graph_of(shop), set(prefix)
    rest = np.array([i for i in range(len(shop)) if i not in started], np.int64)
    orders = [h.order for h in hints] or [
        tuple(dispatch(graph._replace(release=release), times).tolist())
    ]
    sequences = np.array([prefix + [i for i in order if i not in started] for order in orders])
    sequence = sequences[evaluate_sequences(shop, sequences, times[None], release).argmin()]
    ends = completions(shop, Schedule(tuple(sequence)), times, release)
    ends[rest] = 0.0
    finished = np.zeros(graph.groups)
    np.maximum.at(finished, graph.group, ends)
    proved, bound = True, 0.0
    if len(rest):
        free = np.zeros(graph.resources)
        np.maximum.at(free, graph.resource.ravel(), np.tile(ends, 2))
        earliest = np.maximum(release, free[graph.resource].max(axis=0))
        heads = np.repeat(np.arange(len(shop)), np.diff(graph.before_start))
        np.maximum.at(earliest, heads, ends[graph.before])
        start = np.searchsorted(rest, sequence[len(prefix) :])
        search = Minimiser(
            restrict(graph._replace(release=earliest), rest), times[rest], start, seed
        )
        proved, bound = search.run(budget), search.bound
        sequence[len(prefix) :] = rest[search.order]
        finished[graph.group[rest]] = 0.0
    schedule = Schedule.from_sequence(shop, sequence.tolist())
    value = float(evaluate(shop, [schedule], times, release)[0])
    return Solution(schedule, value, value if proved else bound + float(finished.sum()), proved)


class Minimiser:
    """Alternates local search with an exact search, giving each turn more work than the last."""

    def __init__(self, graph: Graph, times: Floats, start: Ints | None, seed: int) -> None:
        self._graph, self._times, self._seed = graph, times, seed
        self._exact: LearningSearch | BranchingSearch | None = None
        self.order = dispatch(graph, times) if start is None else start
        self._chains, self._form = new_chains(graph, self.order), np.empty(len(times) + 1)
        self.value = critical_form(self._chains, times, self._form)
        self.bound, self._persevering, self._tie = 0.0, False, rounding(len(times))
        if len(times) > 50:  # a smaller problem is usually proved in its first turn
            self._persevere()

    def run(self, budget: Budget) -> bool:
        """Improve `order` and `value` within the budget. True if they are proved optimal."""
        # Below this much work an exact search rarely ends, so local search gets it all.
        worthwhile = budget.left >= 200 * (count_edges(self._graph) / 100) ** 4
        worthwhile = worthwhile and is_searchable(self._graph)
        turn = len(self._times) ** 3 / 250
        try:
            while self._limit > self.bound:
                self._improve(budget, turn)
                if worthwhile and self._limit > self.bound and self._prove(budget, 4 * turn + 5000):
                    break
                self._persevere()
                turn = 2 * turn + 1000
                if turn > _EPISODE:
                    budget.report(f"Solving: {self.value:.6g} found, {self.bound:.6g} is a bound")
        except LimitReached:
            self._persevere()
            return self._limit <= self.bound
        return True

    @property
    def _limit(self) -> float:
        return self.value * (1 - self._tie)

    def _persevere(self) -> None:
        """Get a bound, and a dispatched schedule in case that beats the start. Once."""
        if self._persevering:
            return
        self._persevering = True
        self._offer(dispatch(self._graph, self._times))
        self.bound = min(self.value, lower_bound(self._graph, self._times))

    def _offer(self, order: Ints) -> None:
        self._chains.order[:] = order
        link(self._chains)
        value = critical_form(self._chains, self._times, self._form)
        if value < self.value:
            self.order, self.value = order, value

    def _improve(self, budget: Budget, work: float) -> None:
        graph, times, size = self._graph, self._times, len(self._times)
        step_work = size / (40 if graph.groups == 1 else 120) + 0.1
        while work > 0 and self._limit > self.bound:
            budget.check()
            self._seed = (self._seed * 69069 + 1) % 2**62
            steps = 2 + int(min(work, budget.left, _EPISODE) / step_work)
            if graph.groups == 1:
                steps, goal = min(steps, 60 * size), self.bound * (1 + self._tie / 2)
                order, value, steps = tabu_search(graph, times, self.order, steps, goal, self._seed)
            else:
                heat = float(times[ordinary(times)].mean()) * min(1.0, 3 * steps / size**2) * 0.7
                order, value = anneal(
                    graph, times[None], times[:0], self.order, steps, heat, self._seed
                )
            if value < self.value:
                self.order, self.value = order, value
            work -= steps * step_work + 30
            budget.charge(steps * step_work + 30)

    def _prove(self, budget: Budget, work: float) -> bool:
        if self._exact is None:
            self._exact = self._start_exact_search()
        turn = budget.part(work)
        try:
            while self._limit > self.bound:
                if isinstance(self._exact, LearningSearch):
                    self._exact.tighten(self._limit)
                else:
                    self._exact.limit = self._limit
                order = self._exact.find(turn)
                if order is None:
                    break
                self._offer(order)
        except LimitReached:
            return False
        return True

    def _start_exact_search(self) -> LearningSearch | BranchingSearch:
        edges = edges_of(self._graph)
        if self._graph.groups > 1:
            return BranchingSearch(self._graph, edges, self._times)
        search = LearningSearch(self._graph, edges, self.order)
        search.demand(self._times[None], np.array([self._limit]))
        return search
