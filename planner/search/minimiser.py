"""The search for the optimum of a graph: local search for the value, exact search for the proof.

It has two phases. In the opening, the two searches take turns that double in length, so that an
easy problem is done within a few hundred microseconds. After that, local search is started again
and again from a `Population` of good schedules, while the exact search gets as much of the work as
its prospects deserve.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from planner.budget import Budget, LimitReached
from planner.kernels.chains import critical_form, link, new_chains
from planner.kernels.dispatch import batchings, dispatch
from planner.kernels.exact import ExactSearch, search_below
from planner.model.edges import count_edges, is_searchable
from planner.model.graph import Graph
from planner.model.objective import Criterion
from planner.numeric import Floats, Ints, rounding, stream
from planner.search.bounds import lower_bound
from planner.search.local import TINY, LocalSearch, local_search
from planner.search.population import Population
from planner.search.unstaffed import without_resources
from planner.search.windows import narrow_windows
from planner.sorting.rules import sorting_rule
from planner.threads import run_together

_SMALL = 50  # A problem of no more operations is usually proved in its first turn.
_OPENING = 30_000  # The work of the opening.
_RUNS = 400  # A long budget is cut into this many runs of the local search,
_LONGEST_RUN = 300_000  # but none has more work than this, so that Ctrl-C is prompt.
_LARGEST_POPULATION = 24
_FOR_WINDOWS = 0.25  # The share of the budget that narrowing time windows may take,
_FOR_UNSTAFFED = 0.15  # and the share for the same shop without its people.
_AMPLE = 1e6  # With this much work, a proof that looks within reach gets four fifths of it.
_SELDOM = 5  # A proof that looks out of reach gets one round in this many.
_CHILD_HEAT = 0.5  # A child is annealed at this share of the heat, to keep what its parents share.

Found = tuple[Ints, float]
"""A sequence and its value."""


class Minimiser:
    """The search for the best schedule at known times. It starts from the `hints`, best first.

    Attributes:
        sequence, value: The best schedule found so far, and its value.
        bound: A proved lower bound on the optimum.
    """

    def __init__(self, graph: Graph, times: Floats, hints: Sequence[Ints], seed: int) -> None:
        self._graph, self._times, self._hints, self._seed = graph, times, list(hints[1:]), seed
        self._exact: ExactSearch | None = None
        self._preparation = Budget()  # This counts the work of dispatching, for `run` to charge.
        self._batchings = list(batchings(graph))  # the dispatching rules that are still to be tried
        if rule := sorting_rule(graph):
            self.sequence = rule.sequence(times[graph.modes["slot"]])
        elif len(hints):
            self.sequence = hints[0]
        elif graph.size <= TINY and not len(graph.before):
            self.sequence = _step_by_step(graph)
        else:
            self.sequence = self._dispatch(self._batchings.pop(0))
        self._chains, self._form = new_chains(graph, self.sequence), np.empty(len(times) + 1)
        self.value = critical_form(self._chains, times, self._form)
        self.bound = float(graph.groups["floor"] @ graph.groups["weight"])
        if rule:  # Sorting is exact, so there is nothing left to search for.
            self.bound = self.value
        self._has_initial_bounds = False
        self._rounding, self._rounding_scale = rounding(graph.size), 0.0
        if graph.jobs["offset"].any():
            horizon = 2 * self._chains.nodes["end"].max()
            self._rounding_scale = Criterion(graph.jobs, graph.groups).rounding_scale(horizon)
        # Local search stops at this value. It does not follow `bound`, which another thread may
        # raise at any moment.
        self._goal = self.bound

    def run(self, budget: Budget, threads: int = 1, prove: bool = True) -> bool:
        """Improve the value within the budget, and return whether it is proved optimal."""
        total = min(budget.left, budget.seconds_left * 1e6 * threads)
        # With less work than this an exact search rarely ends, so local search gets it all.
        provable = (
            prove
            and total >= 200 * (count_edges(self._graph) / 100) ** 4
            and is_searchable(self._graph)
        )
        if self._graph.size > _SMALL:
            self._compute_initial_bounds(budget)
        if self._unproved:
            self._narrow_windows(budget.part(total * _FOR_WINDOWS, _FOR_WINDOWS))
        if self._unproved and prove and self._graph.size > TINY:
            self._solve_unstaffed(budget.part(total * _FOR_UNSTAFFED, _FOR_UNSTAFFED))
        turn, began = self._graph.size**3 / 250, budget.spent
        try:
            while self._unproved and budget.spent - began < _OPENING:
                budget.check()
                work = min(turn, budget.left, _LONGEST_RUN)
                self._keep(*self._improve(self.sequence, work, 1.0, self._next_seed(), budget))
                if provable:
                    self._prove(2 * turn + 5000, budget)
                self._compute_initial_bounds(budget)
                turn = 2 * turn + 1000
            if self._unproved:
                self._evolve(budget, total, provable, threads)
        except LimitReached:
            self._compute_initial_bounds(budget)
        budget.charge(self._preparation.spent)
        return not self._unproved

    def _evolve(self, budget: Budget, total: float, provable: bool, threads: int) -> None:
        """Run rounds of two searches, side by side if threads allow, until the budget ends.

        One of the two may be the exact search. `total` is the work that the budget should buy.
        """
        least = self._local.least_work
        work = min(max(total / _RUNS, least), _LONGEST_RUN)
        size = int(math.sqrt(min(total, 1e12) / work) * min(1.0, work / least))
        size = min(_LARGEST_POPULATION, size)
        population = Population(self._graph, self._times, size, stream(self._seed, "population"))
        self._hints.insert(0, self.sequence)
        seconds, began, rounds = budget.seconds_left, budget.spent, 0
        while self._unproved:
            budget.check()
            budget.report(f"Solving: {self.value:.6g} found, {self.bound:.6g} is a bound")
            rounds += 1
            share = min(work, budget.left / 2)
            tasks: list[Callable[[Budget], Found | None]] = []
            if provable and (self._exact is None or self._exact.may_finish(total)):
                tasks.append(partial(self._prove, share * (4 if total >= _AMPLE else 1)))
            elif provable and rounds % _SELDOM == 0:
                tasks.append(partial(self._prove, share))
            while len(tasks) < 2:
                start, heat = self.sequence, _CHILD_HEAT
                if size >= 2 and (population.founded or not self._hints):
                    start = population.child(budget)
                    heat = _CHILD_HEAT if population.founded else 1.0
                elif size >= 2:
                    start = self._hints.pop(0)
                tasks.append(partial(self._improve, start, share, heat, self._next_seed()))
            together = threads if share >= _OPENING / 3 else 1
            for found in filter(None, run_together(tasks, budget, together, math.inf)):
                self._keep(*found)
                if size >= 2:
                    passed = 1 - budget.seconds_left / seconds if seconds < math.inf else 0.0
                    population.admit(*found, max(passed, (budget.spent - began) / total))
                    budget.charge(200 + self._graph.size / 4)

    def _narrow_windows(self, budget: Budget) -> None:
        """In a large shop of long jobs, get a better start and perhaps a better bound."""
        graph, times = self._graph, self._times
        for found in narrow_windows(graph, times, self.sequence, self.bound, self.value, budget):
            if found.sequence is not None:
                self._offer(found.sequence)
            self._raise_bound(found.bound)

    def _solve_unstaffed(self, budget: Budget) -> None:
        """Get a bound, and a start for local search, from the same shop without its people."""
        if unstaffed := without_resources(self._graph, self._times):
            graph, kept = unstaffed
            start = self._graph.modes["operation"][self.sequence].astype(np.int64)
            search = Minimiser(
                graph, self._times[self._graph.modes["slot"][kept]], [start], self._seed
            )
            search.bound = max(search.bound, self.bound)  # A value below this would say nothing.
            search.run(budget)
            self._raise_bound(search.bound)
            self._hints.insert(0, kept[search.sequence])

    def _raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(self.value, bound))
        self._goal = self.bound + (self.value - self._limit) / 2

    @cached_property
    def _local(self) -> LocalSearch:
        return local_search(self._graph, self._times)

    @property
    def _limit(self) -> float:
        """What a value must be below to count as better, and not as rounding."""
        return self.value - self._rounding * (abs(self.value) + self._rounding_scale)

    @property
    def _unproved(self) -> bool:
        return self._limit > self.bound

    def _next_seed(self) -> int:
        self._seed = (self._seed * 69069 + 1) % 2**62
        return self._seed

    def _compute_initial_bounds(self, budget: Budget) -> None:
        """Get the quick lower bound, and see whether dispatching gives a better schedule.

        This is done once, and for a small problem only if its first turn has not proved it.
        """
        if self._unproved and not self._has_initial_bounds:
            self._has_initial_bounds = True
            for batching in self._batchings if self._graph.size > TINY else ():
                if not budget.out_of_time:
                    self._offer(self._dispatch(batching))
            self._raise_bound(lower_bound(self._graph, self._times))

    def _dispatch(self, batching: float) -> Ints:
        return dispatch(self._graph, self._times, budget=self._preparation, batching=batching)

    def _offer(self, sequence: Ints) -> None:
        link(self._chains, sequence)
        self._keep(sequence, critical_form(self._chains, self._times, self._form))

    def _keep(self, sequence: Ints, value: float) -> None:
        if value < self.value:
            self.sequence, self.value = sequence, value

    def _improve(self, start: Ints, work: float, heat: float, seed: int, budget: Budget) -> Found:
        """Run the local search once. That changes nothing here, so it may run beside another."""
        sequence, value, spent = self._local.run(start, work, self._goal, seed, heat)
        budget.charge(spent + 30)
        return sequence, value

    def _prove(self, work: float, budget: Budget) -> None:
        """Give the exact search a turn. If it ends, the bound rises to the value."""
        if not self._unproved:
            return
        if self._exact is None:
            self._exact = search_below(self._graph, self._times, self.sequence, self._limit)
        turn = budget.part(work)
        with suppress(LimitReached):
            while self._unproved:
                self._exact.lower_deadline(self._limit)
                sequence = self._exact.find(turn)
                if sequence is None:
                    self.bound = self.value
                else:
                    self._offer(sequence)


def _step_by_step(graph: Graph) -> Ints:
    """What is running, then the first step of every job, then the second, and so on."""
    own = graph.modes[graph.first[:-1]]
    position = np.arange(graph.size) - np.searchsorted(own["job"], own["job"])
    return graph.first[np.argsort(np.where(own["started"], -1, position), kind="stable")]
