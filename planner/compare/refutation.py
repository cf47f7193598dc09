"""Close lower bounds on the optimum for known times.

To prove an optimum is dear, but to prove that no schedule gets 3% below a good one is cheap: each
point nearer costs about twice as much as the last. So the exact search is asked to refute a row of
deadlines, each nearer to the good schedule's value, until the budget ends. If a deadline resists,
it is moved back, and the search goes on with all that it has learnt.

Several vectors of times can be bounded together. The aim is then to narrow the widest gap among
them, so each deadline is one *level* of gap, which is refuted for all of them.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.relaxation import load_bound, price_bound
from planner.kernels.chains import critical_form, new_chains
from planner.kernels.exact import ExactSearch, search_below
from planner.model.edges import count_edges, is_searchable
from planner.model.graph import Graph
from planner.model.shop import Shop
from planner.numeric import NEAR, Floats, Ints, rounding

_FIRST_STEP = 0.4  # of the gap: how much of it the first level tries to close
_LONGEST_STEP = 0.3  # of the gap that is left: the most that a later level tries to close
_GROWTH = 5.0  # each level aims to cost this many times as much as the one before
_AFFORDABLE = 0.75  # of the work that is left: the most that a level is planned to cost
_PATIENCE = 0.8  # of the work that is left: what is spent on a deadline before it is moved back
_UNEVEN = 3.0  # one vector of times may take this many times its share of a level's work
_RETREAT = 0.55  # of the way back to the level already proved, when a deadline resists
_SETTLED = 0.01  # of the gap: a step that would close less is not worth taking
_TRIAL, _PRICING = 0.2, 0.6  # of the work on a sum: to try refutation, and then for prices


@dataclass
class Bracket:
    """What is known of the optimum at some times: it lies from `bound` to `best`.

    Attributes:
        times: The known times.
        value: The value whose distance from the optimum is of interest. It never changes.
        sequence: The best schedule known, as a sequence of modes.
        best: The value of that schedule.
        bound: A proved lower bound.
    """

    times: Floats
    value: float
    sequence: Ints
    best: float
    bound: float


def narrow(shop: Shop, graph: Graph, brackets: Sequence[Bracket], budget: Budget) -> None:
    """Raise the brackets' bounds, so that the widest gap from a `value` to its bound is small.

    Gaps are compared as shares of the values, unless the objective counts from due dates. Better
    schedules that turn up are kept. `graph` is the shop's own, or one with a run's outages.
    """
    ladder = _Ladder(shop, graph, brackets)
    if graph.single and graph.flexible:
        _bound_loads(ladder, graph, budget.part(_TRIAL * budget.left, _TRIAL))
    elif not (graph.single or graph.open):
        ladder.climb(budget.part(_TRIAL * budget.left, _TRIAL))
        if _bound_by_prices(ladder, graph, budget):
            return
    ladder.climb(budget)


def close(shop: Shop, graph: Graph, bracket: Bracket, budget: Budget) -> None:
    """Try to prove the optimum in one go, which is quickest where the gap is small already."""
    if is_searchable(graph):
        search = search_below(graph, bracket.times, bracket.sequence, bracket.best)
        with suppress(LimitReached):
            _Ladder(shop, graph, [bracket]).refute(search, bracket, bracket.best, budget)


def _bound_loads(ladder: "_Ladder", graph: Graph, budget: Budget) -> None:
    """Apply `load_bound` to the widest brackets in turn, for as long as that narrows them."""
    for bracket in ladder.widest_first():
        before = bracket.bound
        if ladder.gap(bracket) < ladder.proved or not ladder.is_open:
            return
        bracket.bound = min(bracket.best, max(before, load_bound(graph, bracket.times, budget)))
        if bracket.bound == before:
            return


def _bound_by_prices(ladder: "_Ladder", graph: Graph, budget: Budget) -> bool:
    """Apply `price_bound` to all the brackets, unless it does not help the widest.

    Returns whether it helped. Refutation, which it has then overtaken, would not catch up.
    """
    brackets = ladder.widest_first()
    share = _PRICING if is_searchable(graph) else 1.0
    for done, bracket in enumerate(brackets):
        if budget.out_of_time or ladder.gap(bracket) <= ladder.found:
            break
        chains, before = new_chains(graph, bracket.sequence), bracket.bound
        critical_form(chains, bracket.times, np.empty(len(bracket.times) + 1))
        horizon, part = float(chains.nodes["end"].max()), share / (len(brackets) - done)
        own = budget.part(part * budget.left, part)
        bound = price_bound(graph, bracket.times, horizon, bracket.best, own)
        bracket.bound = min(bracket.best, max(before, bound))
        if not done and bracket.bound - before < _FIRST_STEP * (bracket.best - before) / 4:
            return False
        share = 1.0
    return True


class _Ladder:
    """Refutes ever narrower levels of gap, for all the brackets at each level."""

    def __init__(self, shop: Shop, graph: Graph, brackets: Sequence[Bracket]) -> None:
        self._shop, self._graph, self._brackets = shop, graph, brackets
        self._relative = shop.aim.relative
        self._step = 0.0  # by how much the next level is to be narrower
        self._work = np.ones(len(brackets))  # what the last level cost for each bracket
        self._setup_work = self._first_gap = 0.0

    def gap(self, bracket: Bracket) -> float:
        """How far the bracket's value may be above the optimum."""
        return (bracket.value - bracket.bound) / self._unit(bracket)

    @property
    def proved(self) -> float:
        """The widest gap."""
        return max(map(self.gap, self._brackets))

    @property
    def found(self) -> float:
        """The widest gap that some schedule shows to be real. No level below it can be proved."""
        return max((each.value - each.best) / self._unit(each) for each in self._brackets)

    @property
    def is_open(self) -> bool:
        """Whether a narrower level may yet be proved."""
        return self.proved * (1 - NEAR) > self.found

    def widest_first(self) -> list[Bracket]:
        """The brackets in the order of their gaps."""
        return sorted(self._brackets, key=self.gap, reverse=True)

    def climb(self, budget: Budget) -> None:
        """Prove one level after another, until the budget would not pay for the next."""
        if not self.is_open or self.proved == math.inf or not is_searchable(self._graph):
            return
        self._setup_work = 150 + count_edges(self._graph) / 8
        self._first_gap = self._first_gap or self.proved
        self._step = self._step or _FIRST_STEP * (self.proved - self.found)
        while self.is_open and not budget.out_of_time:
            before, last_work = self.proved, float(self._work.sum())
            if budget.left < 1.1 * last_work:
                return
            # Near the end, to close the gap altogether costs little more than another step.
            rest = before - self.found
            step = rest if rest < 1.3 * self._step else self._step
            if step < min(rest, _SETTLED * before):
                return
            self._prove_level(before - step, before, budget)
            self._step = self._next_step(before - self.proved, last_work, budget.left)

    def _next_step(self, step: float, last_work: float, left: float) -> float:
        """Plan the next step, from the growth in work that the latest `step` has brought.

        The work grows about exponentially as the level falls. Where only one more level can be paid
        for, it is planned to take most of the work that is `left`.
        """
        work = float(self._work.sum())
        growth = max(work / max(last_work, self._setup_work * len(self._work)), 1.5)
        affordable = max(_AFFORDABLE * left / work, 1.2)
        is_last = affordable < _GROWTH**1.5
        scale = math.log(affordable if is_last else _GROWTH) / math.log(growth)
        step *= min(max(scale, 0.2), 2.0 if work < 2 * last_work else 1.3 if is_last else 1.0)
        # A level that cost next to nothing says little of the next, so no step is a leap.
        longest = _LONGEST_STEP * (1.5 if is_last else 1.0)
        return min(step, longest * max(self.proved, self._first_gap / 4))

    def _prove_level(self, level: float, proved: float, budget: Budget) -> None:
        """Narrow every gap to `level`, or to the nearest level to it that the budget allows."""
        expected = self._work + self._work.mean()
        dearest_first = np.argsort(-expected, kind="stable")
        for done, k in enumerate(dearest_first):
            budget.report("Bounding the optimum", done / len(expected))
            share = min(1.0, _UNEVEN * expected[k] / expected[dearest_first[done:]].sum())
            bracket, began, search = self._brackets[k], budget.spent, None
            while self.gap(bracket) * (1 - NEAR) > level and bracket.bound < bracket.best:
                deadline = bracket.value - level * self._unit(bracket)
                if search is None:
                    below = self._below(bracket, deadline)
                    search = search_below(self._graph, bracket.times, bracket.sequence, below)
                    budget.charge(self._setup_work)
                part = _PATIENCE * share
                try:
                    self.refute(search, bracket, deadline, budget.part(part * budget.left, part))
                    break
                except LimitReached:
                    # The less of the budget the attempt has used, the shorter the retreat.
                    retreat = _RETREAT * max(share, 0.25)
                    level = max(level + retreat * (proved - level), self.found)
                    if budget.left <= 0 or budget.out_of_time or proved - level < _SETTLED * proved:
                        return
            self._work[k] = 1 + budget.spent - began
            level = max(level, (bracket.value - bracket.best) / self._unit(bracket))

    def refute(
        self, search: ExactSearch, bracket: Bracket, deadline: float, budget: Budget
    ) -> None:
        """Raise the bound to the deadline, or to the optimum if that is lower."""
        form = np.empty(len(bracket.times) + 1)
        while True:
            below = self._below(bracket, deadline)
            search.lower_deadline(below)
            sequence = search.find(budget)
            if sequence is None:
                break
            value = critical_form(new_chains(self._graph, sequence), bracket.times, form)
            budget.charge(40 + self._graph.size / 10)
            if value < bracket.best:
                bracket.sequence, bracket.best = sequence, value
        bracket.bound = bracket.best if below < deadline else min(deadline, bracket.best)

    def _below(self, bracket: Bracket, deadline: float) -> float:
        """The deadline or, if that is lower, what it takes to beat the best by more than noise."""
        noise = rounding(self._graph.size) * (abs(bracket.best) + self._shop.rounding_scale)
        return min(deadline, bracket.best - noise)

    def _unit(self, bracket: Bracket) -> float:
        return bracket.value if self._relative and bracket.value > 0 else 1.0
