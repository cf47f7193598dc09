"""The mixed graph G = (Q, A, E), the digraphs that orient its edges, and the set B."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import networkx as nx

from planner.budget import Budget
from planner.classic.paths import finish_times, forms_of, spend
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, less

Arc = tuple[int, int]


def cliques(shop: Shop) -> list[list[int]]:
    """The sets Q_k of operations that exclude one another. E joins every two within a set."""
    members: dict[tuple[str, str], list[int]] = {}
    for i, operation in enumerate(shop.operations):
        members.setdefault(("machine", operation.machine), []).append(i)
        if shop.kind == "open":
            members.setdefault(("job", operation.job), []).append(i)
    return list(members.values())


def graph_with(shop: Shop, arcs: Iterable[Arc]) -> nx.DiGraph:
    """The shop's fixed arcs together with `arcs`, and no edges: the text's (Q, A ∪ arcs, ∅)."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(shop)))
    graph.add_edges_from([*shop.arcs, *arcs])
    return graph


def ancestors(graph: nx.DiGraph) -> dict[int, set[int]]:
    """For each operation, all those from which a path leads to it."""
    found: dict[int, set[int]] = {}
    for i in nx.topological_sort(graph):
        found[i] = set()
        for j in graph.predecessors(i):
            found[i] |= found[j] | {j}
    return found


class Digraph:
    """A schedule as the text's digraph G_s: the shop's arcs, and the chosen arcs of its
    `signature`.

    `at_lower`, `at_nominal` and `at_upper` are its objective Φ_s at the times a, p and b. In a
    branching tree the signature is partial, and the three values are lower bounds (3.34).
    """

    def __init__(self, shop: Shop, signature: Iterable[Arc], budget: Budget | None = None) -> None:
        self.shop = shop
        self.signature = tuple(signature)
        self.budget = budget or Budget()
        spend(self.budget, 10 * len(shop))
        graph = self.graph()
        order = list(nx.topological_sort(graph))
        self.at_lower, self.at_nominal, self.at_upper = (
            _objective(shop, finish_times(graph, order, times))
            for times in (shop.lower, shop.nominal, shop.upper)
        )

    @classmethod
    def from_sequence(
        cls, shop: Shop, sequence: Iterable[int], budget: Budget | None = None
    ) -> "Digraph":
        """The digraph in which every edge points forward in `sequence`."""
        place = {i: n for n, i in enumerate(sequence)}
        chains = (sorted(clique, key=place.__getitem__) for clique in cliques(shop))
        return cls(shop, (arc for chain in chains for arc in pairwise(chain)), budget)

    def graph(self) -> nx.DiGraph:
        """The digraph as a NetworkX graph."""
        # Built anew each time: a branching tree holds too many digraphs to keep their graphs.
        return graph_with(self.shop, self.signature)

    @cached_property
    def forms(self) -> Floats:
        spend(self.budget, 40 * len(self.shop))
        return forms_of(self.shop, self.graph(), self.budget)

    def value(self, times: Floats) -> float:
        """Φ_s at a point of the box."""
        return float((self.forms @ times).max())

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.from_sequence(self.shop, nx.topological_sort(self.graph()))


def _objective(shop: Shop, finish: list[float]) -> float:
    if not shop.aim.summed:
        return max(finish)
    completion = dict.fromkeys(shop.jobs, 0.0)
    for operation, time in zip(shop.operations, finish, strict=True):
        completion[operation.job] = max(completion[operation.job], time)
    return sum(completion.values())


class DigraphPool:
    """The set B, as it is built: the digraphs that Lemma 3.1 does not rule out.

    `bound` is the least Φ^b so far. The printed EXPL (step 4) and B&B1 (step 10) keep only the
    digraphs with Φ^a below it, which with exact times is none: the one that sets it must stay.
    """

    def __init__(self) -> None:
        self.bound = math.inf
        self._safest: Digraph | None = None
        self._kept: list[Digraph] = []

    def admits(self, digraph: Digraph) -> bool:
        """Whether it, or some completion of it, might beat the digraph that sets the bound."""
        return self._safest is None or less(digraph.at_lower, self.bound)

    def add(self, digraph: Digraph) -> None:
        """Keep the digraph, unless Lemma 3.1 rules it out."""
        if self.admits(digraph):
            self._kept.append(digraph)
            if digraph.at_upper < self.bound:
                self.bound, self._safest = digraph.at_upper, digraph

    def members(self) -> list[Digraph]:
        """In non-decreasing order of Φ^p, as SOL needs them."""
        members = [d for d in self._kept if d is self._safest or self.admits(d)]
        return sorted(
            members, key=lambda d: (d.at_nominal, d.at_upper, d.at_lower, d.schedule.order)
        )
