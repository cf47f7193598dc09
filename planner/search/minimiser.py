"""The search for the optimum of a graph: local search for the value, exact search for the proof.

A *local search* improves a schedule by small changes, and proves nothing. An *exact search* goes
through all schedules that could be better, so when it ends the best one is proved optimal. Work is
counted in the units of a `Budget`, which are about a microsecond each.

After a first schedule and a quick lower bound, there are two phases. In the *opening*, the two
searches take turns that double in length, so that an easy problem is done within a millisecond.
After that, local search is started again and again from a `Population` of good schedules, while the
exact search gets as much of the work as its prospects deserve.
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
_REFINING_HEAT = 0.5  # A good start is annealed at this share of the heat, so that it is not lost.
_WORK_PER_SECOND = 1e6
_WORTH_A_THREAD = 10_000  # Less work than this is not worth starting a thread for.

Found = tuple[Ints, float]
"""A sequence and its value."""


class Minimiser:
    """The search for the best schedule at known times.

    `hints` are sequences to start from, with the best one first.

    Attributes:
        sequence, value: The best schedule found so far, and its value.
        bound: A proved lower bound on the optimum.
    """

    def __init__(self, graph: Graph, times: Floats, hints: Sequence[Ints], seed: int) -> None:
        self._graph, self._times, self._hints, self._seed = graph, times, list(hints[1:]), seed
        self._exact: ExactSearch | None = None
        self._preparation = Budget()  # This counts the work of dispatching, for `run` to charge.
        # The settings of the dispatching rule that are still to be tried: see `dispatch`.
        self._batchings = list(batchings(graph))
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
        """Improve the value within the budget, and return whether it is proved optimal.

        Without `prove`, the exact search is left out.
        """
        # The work that the budget should buy, be it limited by work or by time.
        total = min(budget.left, budget.seconds_left * _WORK_PER_SECOND * threads)
        tries_proof = prove and total >= _work_to_prove(self._graph) and is_searchable(self._graph)
        if self._graph.size > _SMALL:
            self._compute_initial_bounds(budget)
        if self._unproved:
            self._narrow_windows(budget.part(total * _FOR_WINDOWS, _FOR_WINDOWS))
        if self._unproved and prove and self._graph.size > TINY:
            self._solve_unstaffed(budget.part(total * _FOR_UNSTAFFED, _FOR_UNSTAFFED))
        try:
            self._play_opening(budget, tries_proof)
            if self._unproved:
                self._evolve(budget, total, tries_proof, threads)
        except LimitReached:
            self._compute_initial_bounds(budget)
        budget.charge(self._preparation.spent)
        return not self._unproved

    def _play_opening(self, budget: Budget, tries_proof: bool) -> None:
        # The first turn is about what local search needs to get near the optimum: 200 units for a
        # 6×6 shop, and 4,000 for a 10×10. The exact search gets twice as much, plus enough to make
        # setting it up worth while.
        turn, began = self._graph.size**3 / 250, budget.spent
        while self._unproved and budget.spent - began < _OPENING:
            budget.check()
            work = min(turn, budget.left, _LONGEST_RUN)
            self._keep(*self._improve(self.sequence, work, 1.0, self._next_seed(), budget))
            if tries_proof:
                self._prove(2 * turn + 5000, budget)
            self._compute_initial_bounds(budget)
            turn = 2 * turn + 1000

    def _evolve(self, budget: Budget, total: float, tries_proof: bool, threads: int) -> None:
        """Run rounds of two searches, side by side if threads allow, until the budget ends.

        One of the two may be the exact search. `total` is the work that the budget should buy.
        """
        least = self._local.least_work
        run_work = min(max(total / _RUNS, least), _LONGEST_RUN)
        # The population has the square root of the number of runs as its size, so that there are as
        # many generations as members. It is smaller if a run is too short to settle.
        size = int(
            min(math.sqrt(total / run_work) * min(1.0, run_work / least), _LARGEST_POPULATION)
        )
        rng = stream(self._seed, "population")
        population = Population(self._graph, self._times, size, rng) if size >= 2 else None
        self._hints.insert(0, self.sequence)
        seconds, began, rounds = budget.seconds_left, budget.spent, 0
        while self._unproved:
            budget.check()
            budget.report(f"Solving: best value {self.value:.6g}, lower bound {self.bound:.6g}")
            rounds += 1
            work = min(run_work, budget.left / 2)
            tasks: list[Callable[[Budget], Found | None]] = []
            if tries_proof and (self._exact is None or self._exact.may_finish(total)):
                tasks.append(partial(self._prove, work * (4 if total >= _AMPLE else 1)))
            elif tries_proof and rounds % _SELDOM == 0:
                tasks.append(partial(self._prove, work))
            while len(tasks) < 2:
                start, heat = self._next_start(population, budget)
                tasks.append(partial(self._improve, start, work, heat, self._next_seed()))
            at_once = threads if work >= _WORTH_A_THREAD else 1
            for found in filter(None, run_together(tasks, budget, at_once, math.inf)):
                self._keep(*found)
                if population:
                    time_used = 1 - budget.seconds_left / seconds if seconds < math.inf else 0.0
                    population.admit(*found, max(time_used, (budget.spent - began) / total))
                    budget.charge(200 + self._graph.size / 4)  # for measuring its distances

    def _next_start(self, population: Population | None, budget: Budget) -> tuple[Ints, float]:
        """The sequence that local search starts from next, and the share of its heat to use."""
        if population is None:
            return self.sequence, _REFINING_HEAT
        if population.is_full:
            return population.child(), _REFINING_HEAT
        if self._hints:
            return self._hints.pop(0), _REFINING_HEAT
        return population.founder(budget), 1.0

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
        # Half of the rounding is allowed for, so that a value which reaches the bound stops a
        # search.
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
        """A new seed for each local search, from a linear congruential generator."""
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
        """Find the value of a sequence, and keep it if it is the best so far."""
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


def _work_to_prove(graph: Graph) -> float:
    """With less work than this an exact search rarely ends, so local search should get it all.

    This is a rough fit to job shops, by the number of pairs of operations to put in order. It gives
    130 units for a 6×6 shop, 80,000 for a 10×10, and 12 million for a 15×15.
    """
    return 200 * (count_edges(graph) / 100) ** 4


def _step_by_step(graph: Graph) -> Ints:
    """What is running, then the first step of every job, then the second, and so on."""
    own = graph.modes[graph.first[:-1]]
    position = np.arange(graph.size) - np.searchsorted(own["job"], own["job"])
    return graph.first[np.argsort(np.where(own["started"], -1, position), kind="stable")]
