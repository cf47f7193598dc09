"""Searching all schedules for those that get below a deadline at given points of the box.

Bounds on a plan's worst regret start from the optimum at the lower times, which `least_optimum`
bounds. Proofs that no smaller set will do rest on `new_patterns`.
"""

from collections.abc import Iterator

import numpy as np

from planner.budget import Budget
from planner.compare.refutation import Bracket, narrow
from planner.kernels.exact import search_below
from planner.model.edges import count_edges
from planner.model.graph import graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints
from planner.search.evaluate import evaluate_sequences
from planner.search.solve import Solution, solve


def least_optimum(
    shop: Shop, guide: Schedule, budget: Budget, nominal: Solution | None = None
) -> tuple[float, bool]:
    """Bound the optimum at the lower times, which no schedule gets below anywhere in the box.

    `guide` is a good schedule, and `nominal` the solution for the nominal times if there is one.
    Returns the bound, and whether exact searches look likely to end in this shop.
    """
    graph, times = graph_of(shop), shop.times
    if nominal and times.certain:
        return nominal.lower_bound, nominal.proved
    best = solve(shop, times.lower, hints=[guide], work=budget.left / 4, budget=budget)
    low, high = best.lower_bound, best.value
    if nominal and not (shop.aim.dated or graph.closes or shop.running or shop.finished):
        # No form has a negative constant, so the optimum shrinks no faster than the times do.
        some = times.nominal > 0
        shrunk = float((times.lower[some] / times.nominal[some]).min(initial=1.0))
        low = max(low, min(high, shrunk * nominal.lower_bound))
    bracket = Bracket(np.array(times.lower), high, best.schedule.array, high, low)
    narrow(shop, graph, [bracket], budget)
    proved = not shop.better(bracket.bound, bracket.best)
    return bracket.bound, proved or bool(nominal and nominal.proved)


def new_patterns(
    shop: Shop, points: Floats, deadlines: Floats, known: Flags, guide: Schedule, budget: Budget
) -> Iterator[Schedule]:
    """Yield schedules that meet a set of the points' deadlines which no known schedule meets.

    A schedule's *pattern* has a flag for each point, set if its value there is below the deadline.
    `known` has a pattern in each row. When the iterator ends, it is proved that the pattern of
    every schedule lies within a known or a yielded one.
    """
    graph = graph_of(shop)
    for first, (times, deadline) in enumerate(zip(points, deadlines, strict=True)):
        # Patterns that hold an earlier point are done with.
        later = slice(first + 1, None)
        gaps = ~known[known[:, first], later]
        if not gaps.any(axis=1).all():
            continue
        search = search_below(graph, times, guide.array, deadline, every=True)
        budget.charge(300 + count_edges(graph) / 4)
        told = 0
        while gaps.any(axis=1).all():
            if search.repeats:
                for gap in gaps[told:]:
                    search.demand(points[later][gap], deadlines[later][gap])
                    budget.charge(60 + 2 * gap.sum())
                told = len(gaps)
            sequence: Ints | None = search.find(budget)
            if sequence is None:
                break
            pattern = evaluate_sequences(graph, sequence[None], points)[0] < deadlines
            budget.charge(40 + (points.size + gaps.size) / 500)
            if pattern[first] and (gaps & pattern[later]).any(axis=1).all():
                known, gaps = np.vstack([known, pattern]), np.vstack([gaps, ~pattern[later]])
                budget.charge(100 + known.size / 5000)
                yield Schedule.from_sequence(shop, sequence.tolist())
            else:
                search.exclude(sequence)
