"""The choice among the local searches for known times, and what each of them costs.

| Shop | Makespan or lateness, never closed | Otherwise |
|---|---|---|
| Without resources | `tabu` | `anneal` |
| With resources | `reinsertion` | `list_anneal` |

There are two exceptions. If different people can do the same work in the same time, deciding who
does what is best left to `list_anneal`, whatever the objective. And a tiny shop is always annealed.
Planning needs that kernel anyway, so a first run is spared compiling a tabu search.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.kernels import anneal, list_anneal, reinsertion, tabu
from planner.model.graph import FIRST_RESOURCE, Graph
from planner.numeric import Floats, Ints, Records, ordinary

TINY = 20
"""With no more operations than this, any start and any local search will do."""

_HEAT = 2.5  # Annealing starts this hot, in units of an ordinary operation's time and weight.
_COOLER_FOR_ONE_PATH = 8  # Makespan and lateness change by less in a move than a sum does.

Outcome = tuple[Ints, float, float]
"""The best sequence that a search has seen, its value, and the work done."""


@dataclass(frozen=True)
class LocalSearch:
    """A local search that is set up for one shop and its times.

    Attributes:
        run: Called with a sequence to start from, an allowance of work, a value that is low enough
            to stop at, a seed, and the share of the full temperature at which annealing starts.
        least_work: What one run needs to get well away from its start and settle again. That is
            some 30 steps of tabu search for each operation, or 100 to 200 of annealing.
    """

    run: Callable[[Ints, float, float, int, float], Outcome]
    least_work: float


def local_search(graph: Graph, times: Floats) -> LocalSearch:
    """The local search that suits a shop. Its runs share no state, so they may be side by side."""
    suits_tabu = graph.single and not graph.closes and graph.size > TINY
    if not graph.has_resources:
        if suits_tabu:
            least_work = 30 * graph.size * tabu.step_work(graph)
            return LocalSearch(partial(_tabu, tabu.tabu_search, graph, times), least_work)
        least_work = 100 * graph.size * anneal.step_work(graph)
        return LocalSearch(partial(_anneal, graph, times), least_work)
    alternatives = list_anneal.find_alternatives(graph)
    if suits_tabu and not _crews_are_a_capacity(graph, alternatives):
        least_work = 30 * graph.size * reinsertion.step_work(graph)
        return LocalSearch(partial(_tabu, reinsertion.reinsertion_search, graph, times), least_work)
    visit_work = list_anneal.visit_work(graph, alternatives)
    least_work = 100 * graph.size**2 * visit_work
    return LocalSearch(partial(_anneal_list, graph, times, alternatives, visit_work), least_work)


def _crews_are_a_capacity(graph: Graph, alternatives: Records) -> bool:
    """Whether most operations that need somebody have a choice of crews that are equally quick."""
    usual = graph.first[:-1]
    staffed = alternatives[usual[graph.holds[usual, FIRST_RESOURCE] >= 0]]
    return bool(2 * np.count_nonzero(staffed["stop"] - staffed["first"] > 1) > len(staffed))


def _tabu(
    search: Callable[[Graph, Floats, Ints, float, float, int], Outcome],
    graph: Graph,
    times: Floats,
    start: Ints,
    work: float,
    goal: float,
    seed: int,
    heat_share: float,
) -> Outcome:
    return search(graph, times, start, work, goal, seed)


def _anneal(
    graph: Graph, times: Floats, start: Ints, work: float, goal: float, seed: int, heat_share: float
) -> Outcome:
    # In a tiny shop, a few hundred steps cost less than a further turn of the exact search.
    steps = (12 * graph.size if graph.size <= TINY else 2) + int(work / anneal.step_work(graph))
    heat = _heat(graph, times, heat_share, steps)
    sequence, value = anneal.anneal(graph, times[None], times[:0], start, steps, heat, seed)
    return sequence, value, steps * anneal.step_work(graph)


def _anneal_list(
    graph: Graph,
    times: Floats,
    alternatives: Records,
    visit_work: float,
    start: Ints,
    work: float,
    goal: float,
    seed: int,
    heat_share: float,
) -> Outcome:
    visits = 3 * graph.size + int(work / visit_work)
    heat = _heat(graph, times, heat_share, 2 * visits // graph.size)
    sequence, value, visits = list_anneal.anneal_list(
        graph, times[None], times[:0], start, visits, heat, seed, alternatives, goal
    )
    return sequence, value, visits * visit_work


def _heat(graph: Graph, times: Floats, share: float, steps: int) -> float:
    """The temperature to start at. It is lower if there are too few steps to cool down again."""
    weights, usual = np.sort(graph.groups["weight"]), times[ordinary(times)]
    unit = float(usual.sum() / len(usual) * weights[len(weights) // 2])
    cooling = _COOLER_FOR_ONE_PATH if graph.single else 1
    return unit * (_HEAT * share * min(1.0, steps / graph.size**2) / cooling)
