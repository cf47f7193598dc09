"""The search for the optimum of a graph: local search for the value, exact search for the proof."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from planner.budget import Budget, LimitReached
from planner.kernels.anneal import anneal
from planner.kernels.branching.search import BranchingSearch
from planner.kernels.chains import critical_form, link, new_chains
from planner.kernels.dispatch import dispatch
from planner.kernels.learning.solver import LearningSearch
from planner.kernels.tabu import tabu_search
from planner.model.edges import count_edges, edges_of, is_searchable
from planner.model.graph import Graph
from planner.model.objective import Criterion
from planner.numeric import Floats, Ints, ordinary, rounding, stream
from planner.search.bounds import lower_bound
from planner.search.population import Population
from planner.threads import run_together

_SMALL = 50  # operations: a smaller problem is usually proved in its first turn
_OPENING = 30_000  # work spent in turns that double, before a population is founded
_EPISODES = 400  # local searches that a long budget is cut into
_LONGEST = 300_000  # the most work in one of them, so that Ctrl-C is prompt
_SHORTEST = {True: 30, False: 100}  # and the fewest steps for each operation: tabu, annealing
_LARGEST = 24  # members of the population
_PROVABLE = 800  # edges: with no more, the learning search ends within seconds
_AMPLE = 1e6  # with this much work, a proof that looks within reach gets four fifths of it
_SELDOM = 5  # a proof that looks out of reach gets one round in this many
_HEAT = 2.5  # of an ordinary operation's time and weight: where annealing starts, given the steps
_WARM = 0.5  # of that, for a child, which should keep what its parents agree on

Found = tuple[Ints, float]


class Minimiser:
    """`sequence` and `value` are the best found, and the optimum is at least `bound`."""

    def __init__(self, graph: Graph, times: Floats, hints: Sequence[Ints], seed: int) -> None:
        self._graph, self._times, self._hints, self._seed = graph, times, list(hints[1:]), seed
        self._exact: LearningSearch | BranchingSearch | None = None
        self._by_tabu = graph.single and not graph.closes
        self.sequence = hints[0] if len(hints) else dispatch(graph, times)
        self._chains, self._form = new_chains(graph, self.sequence), np.empty(len(times) + 1)
        self.value = critical_form(self._chains, times, self._form)
        self.bound = float(graph.groups["floor"] @ graph.groups["weight"])
        self._persevering, self._proving_work = False, 0.0
        self._rounding, self._rounding_scale = rounding(graph.size), 0.0
        if graph.jobs["offset"].any():
            horizon = 2 * self._chains.nodes["end"].max()
            self._rounding_scale = Criterion(graph.jobs, graph.groups).rounding_scale(horizon)
        self._goal = self.bound  # the bound, apart from what the exact search makes of it
        if graph.size > _SMALL:
            self._persevere()

    def run(self, budget: Budget, threads: int = 1, prove: bool = True) -> bool:
        """Improve the value within the budget. True if it is proved optimal."""
        total = min(budget.left, budget.seconds_left * 1e6 * threads)
        # Below this much work an exact search rarely ends, so local search gets it all.
        provable = (
            prove
            and total >= 200 * (count_edges(self._graph) / 100) ** 4
            and is_searchable(self._graph)
        )
        turn, began = self._graph.size**3 / 250, budget.spent
        try:
            while self._unproved and budget.spent - began < _OPENING:
                budget.check()
                work = min(turn, budget.left, _LONGEST)
                self._keep(*self._improve(self.sequence, work, 1.0, self._next_seed(), budget))
                if provable:
                    self._prove(2 * turn + 5000, budget)
                self._persevere()
                turn = 2 * turn + 1000
            if self._unproved:
                self._evolve(budget, total, provable, threads)
        except LimitReached:
            self._persevere()
        return not self._unproved

    def _evolve(self, budget: Budget, total: float, provable: bool, threads: int) -> None:
        """Rounds of two searches, side by side if threads allow. One may be the exact search."""
        shortest = _SHORTEST[self._by_tabu] * self._graph.size * self._step_work
        work = min(max(total / _EPISODES, shortest), _LONGEST)
        size = min(_LARGEST, int(math.sqrt(min(total, 1e12) / work) * min(1.0, work / shortest)))
        population = Population(self._graph, self._times, size, stream(self._seed, "population"))
        self._hints.insert(0, self.sequence)
        seconds, began, rounds = budget.seconds_left, budget.spent, 0
        while self._unproved:
            budget.check()
            budget.report(f"Solving: {self.value:.6g} found, {self.bound:.6g} is a bound")
            rounds += 1
            share = min(work, budget.left / 2)
            tasks: list[Callable[[Budget], Found | None]] = []
            if provable and self._is_hopeful(total):
                tasks.append(partial(self._prove, share * (4 if total >= _AMPLE else 1)))
            elif provable and rounds % _SELDOM == 0:
                tasks.append(partial(self._prove, share))
            while len(tasks) < 2:
                start, warmth = self.sequence, _WARM
                if size >= 2 and (population.founded or not self._hints):
                    start, warmth = population.child(), _WARM if population.founded else 1.0
                elif size >= 2:
                    start = self._hints.pop(0)
                tasks.append(partial(self._improve, start, share, warmth, self._next_seed()))
            together = threads if share >= _OPENING / 3 else 1
            for found in filter(None, run_together(tasks, budget, together, math.inf)):
                self._keep(*found)
                if size >= 2:
                    passed = 1 - budget.seconds_left / seconds if seconds < math.inf else 0.0
                    population.admit(*found, max(passed, (budget.spent - began) / total))
                    budget.charge(200)

    def _is_hopeful(self, total: float) -> bool:
        """Whether the exact search looks likely to end within the budget."""
        if self._exact is None:
            return True
        if isinstance(self._exact, LearningSearch):
            return count_edges(self._graph) <= _PROVABLE
        return self._proving_work < 10 * total * self._exact.share_done

    @property
    def _limit(self) -> float:
        """What a value must be below to count as better."""
        return self.value - self._rounding * (abs(self.value) + self._rounding_scale)

    @property
    def _unproved(self) -> bool:
        return self._limit > self.bound

    @property
    def _step_work(self) -> float:
        graph = self._graph
        if self._by_tabu:
            return 0.9 + graph.size / 130 + (len(graph.modes) - graph.size) / 120
        return 0.15 + graph.size / (25 if graph.closes else 180)

    def _next_seed(self) -> int:
        self._seed = (self._seed * 69069 + 1) % 2**62
        return self._seed

    def _persevere(self) -> None:
        """Get a bound, and a dispatched schedule in case that beats the start. Once."""
        if self._unproved and not self._persevering:
            self._persevering = True
            self._offer(dispatch(self._graph, self._times))
            self.bound = max(self.bound, min(self.value, lower_bound(self._graph, self._times)))
            self._goal = self.bound + (self.value - self._limit) / 2

    def _offer(self, sequence: Ints) -> None:
        link(self._chains, sequence)
        self._keep(sequence, critical_form(self._chains, self._times, self._form))

    def _keep(self, sequence: Ints, value: float) -> None:
        if value < self.value:
            self.sequence, self.value = sequence, value

    def _improve(self, start: Ints, work: float, warmth: float, seed: int, budget: Budget) -> Found:
        """One local search. It changes nothing here, so it may run beside another."""
        graph, times, steps = self._graph, self._times, 2 + int(work / self._step_work)
        if self._by_tabu:
            sequence, value, steps = tabu_search(graph, times, start, steps, self._goal, seed)
        else:
            heat = float(times[ordinary(times)].mean() * np.median(graph.groups["weight"]))
            heat *= _HEAT * warmth * min(1.0, steps / graph.size**2) / (8 if graph.single else 1)
            sequence, value = anneal(graph, times[None], times[:0], start, steps, heat, seed)
        budget.charge(steps * self._step_work + 30)
        return sequence, value

    def _prove(self, work: float, budget: Budget) -> None:
        """A turn of the exact search. If that ends, the bound rises to the value."""
        if not self._unproved:
            return
        exact = self._exact = self._exact or self._start_exact_search()
        turn = budget.part(work)
        try:
            while self._unproved:
                if isinstance(exact, LearningSearch):
                    exact.tighten(self._limit)
                else:
                    exact.limit = self._limit
                sequence = exact.find(turn)
                if sequence is None:
                    self.bound = self.value
                else:
                    self._offer(sequence)
        except LimitReached:
            self._proving_work += turn.spent

    def _start_exact_search(self) -> LearningSearch | BranchingSearch:
        graph, edges = self._graph, edges_of(self._graph)
        if not (graph.single and graph.pairwise):
            return BranchingSearch(graph, edges, self._times)
        search = LearningSearch(graph, edges, self.sequence)
        search.demand(self._times[None], np.array([self._limit]))
        return search
