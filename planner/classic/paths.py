"""Weights of paths: the critical path method, dominant paths, G^T and sets of representatives.

A path is the set of its operations, [μ]. A form counts how often each operation occurs in a path
(for makespan) or in a set of representatives (for total completion time): it is the vector
n(Ω) of §1.4. Under times x, the objective is the largest `form @ x`.
"""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from planner.budget import Budget, LimitReached
from planner.model.shop import Shop
from planner.numeric import Floats, less

Path = frozenset[int]

_MAX_FORMS = 100_000  # of one digraph: their number is a product over the jobs


def spend(budget: Budget, work: float) -> None:
    """Count work that is about to be done, and stop if the budget does not allow it."""
    budget.charge(work)
    budget.check()


def finish_times(graph: nx.DiGraph, order: list[int], times: Floats) -> list[float]:
    """The critical path method: the weight of the heaviest path ending in each operation."""
    finish: list[float] = times.tolist()
    for i in order:
        start = 0.0
        for j in graph.predecessors(i):
            if finish[j] > start:
                start = finish[j]
        finish[i] += start
    return finish


def start_times(graph: nx.DiGraph, finish: list[float]) -> list[float]:
    """The earliest start times l_s(O_ij) that go with `finish_times`."""
    return [max([0.0, *(finish[j] for j in graph.predecessors(i))]) for i in range(len(finish))]


def reduced(shop: Shop, graph: nx.DiGraph) -> nx.DiGraph:
    """G^T of §3.1: without transitive arcs, and arcs whose head never waits for their tail."""
    order = list(nx.topological_sort(graph))
    earliest_start = start_times(graph, finish_times(graph, order, shop.lower))
    latest_finish = finish_times(graph, order, shop.upper)
    simpler = nx.transitive_reduction(graph)
    simpler.remove_edges_from(
        [(i, j) for i, j in simpler.edges if less(latest_finish[i], earliest_start[j])]
    )
    return simpler


def path_dominates(shop: Shop, nu: Path, mu: Path) -> bool:
    """Lemma 2.1: whether ν weighs at least as much as μ all over the box."""
    steps = shop.operations
    return not less(sum(steps[i].lower for i in nu - mu), sum(steps[i].upper for i in mu - nu))


def dominant(shop: Shop, paths: Iterable[Path], budget: Budget) -> list[Path]:
    """The paths that no other dominates in the box. Of equals, the first is kept."""
    kept: list[Path] = []
    for path in paths:
        spend(budget, 2 + 4 * len(kept))
        if not any(path_dominates(shop, other, path) for other in kept):
            kept = [other for other in kept if not path_dominates(shop, path, other)] + [path]
    return kept


def dominant_paths(shop: Shop, graph: nx.DiGraph, budget: Budget) -> list[list[Path]]:
    """H^i(T): for each job, the dominant paths that end in its last operation."""
    simpler = reduced(shop, graph)
    into: dict[int, list[Path]] = {}
    last: dict[str, int] = {}
    for i in nx.topological_sort(graph):
        # A dominated path stays dominated when both it and its better are extended.
        stems = dominant(shop, (path for j in simpler.predecessors(i) for path in into[j]), budget)
        into[i] = [stem | {i} for stem in stems or [frozenset()]]
        last[shop.operations[i].job] = i
    return [into[last[job]] for job in shop.jobs]


def forms_of(shop: Shop, graph: nx.DiGraph, budget: Budget) -> Floats:
    """The digraph's forms, the heaviest first.

    For makespan there is a row for each dominant path (the set H). For total completion time there
    is one for each distinct set of representatives (Ω).
    """
    families = dominant_paths(shop, graph, budget)
    if not shop.aim.summed:
        families = [dominant(shop, (path for family in families for path in family), budget)]
    forms = np.zeros((1, len(shop)))
    for family in families:
        if len(forms) * len(family) > _MAX_FORMS:
            raise LimitReached("work")
        spend(budget, 100 + forms.size * len(family) / 2)  # which also bounds the memory held
        paths = np.array([[i in path for i in range(len(shop))] for path in family])
        sums = np.vstack([forms + path for path in paths])
        forms = np.array(list({form.tobytes(): form for form in sums}.values()))
    return forms[np.argsort(-(forms @ shop.nominal), kind="stable")]
