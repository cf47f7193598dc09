"""Algorithms B&B1 and B&B2, and their starred variants (§3.4).

All four walk one tree, best first by Φ^p. They differ in what they prune and where they stop:

- B&B1 takes the k best digraphs. B&B2 instead prunes what Lemma 3.1 rules out.
- A node without a conflict edge stands for many digraphs. The starred variants take the one that
  delays no operation, and keep k such nodes. The others go on to orient the remaining edges in
  every way (steps 8 and 9).
"""

import heapq
from collections.abc import Iterator
from itertools import combinations, count, islice

import networkx as nx

from planner.budget import Budget
from planner.classic.digraph import Arc, Digraph, DigraphPool, ancestors, cliques
from planner.classic.paths import finish_times, spend, start_times
from planner.model.shop import Shop

K_BEST = 150
"""The dissertation's k in §4.4."""


def branch_and_bound_1(
    shop: Shop, pool: DigraphPool, budget: Budget, *, starred: bool = False, k: int = K_BEST
) -> bool:
    """Algorithm B&B1 or B&B1*. Returns whether B turned out to be a proved solution."""
    return _BranchingTree(shop, pool, budget, prune=False, starred=starred).harvest(k)


def branch_and_bound_2(
    shop: Shop, pool: DigraphPool, budget: Budget, *, starred: bool = False, k: int = K_BEST
) -> bool:
    """Algorithm B&B2 or B&B2*. Only the starred one stops at k, and so may prove nothing."""
    return _BranchingTree(shop, pool, budget, prune=True, starred=starred).harvest(
        k if starred else None
    )


class _BranchingTree:
    def __init__(
        self, shop: Shop, pool: DigraphPool, budget: Budget, prune: bool, starred: bool
    ) -> None:
        self.shop, self.pool, self.budget = shop, pool, budget
        self.prune, self.starred = prune, starred
        self.open: list[tuple[float, int, Digraph]] = []  # X
        self.made = count()

    def harvest(self, k: int | None) -> bool:
        for digraph in islice(self._leaves(), k):
            self.pool.add(digraph)
        return not any(self.pool.admits(node) for _, _, node in self.open)

    def _leaves(self) -> Iterator[Digraph]:
        self._push(())
        while self.open:
            node = heapq.heappop(self.open)[-1]  # step 2
            # The printed B&B2 shares step 5 with B&B1, and so prunes on Φ^p: no bound for the box.
            if self.prune and not self.pool.admits(node):
                continue
            spend(self.budget, 25 * len(self.shop))
            timing = _Timing(node)
            conflicts = [edge for edge in timing.edges if timing.in_conflict(*edge)]  # step 3
            choices = conflicts or ([] if self.starred else timing.edges)
            if choices:
                i, j = max(choices, key=timing.conflictness)  # step 4
                self._push((*node.signature, (j, i)))  # step 5
                self._push((*node.signature, (i, j)))
            else:
                yield Digraph.from_sequence(self.shop, timing.undelayed_order(), self.budget)

    def _push(self, signature: tuple[Arc, ...]) -> None:
        node = Digraph(self.shop, signature, self.budget)
        number = next(self.made)
        if number % 1000 == 0:
            self.budget.report(f"Branching: {number:,} nodes so far")
        # Among equals the newest comes first, which leads down to a leaf.
        heapq.heappush(self.open, (node.at_nominal, -number, node))


class _Timing:
    """The critical path method on a node G_(s), and the edges E_(s) that no path yet orients."""

    def __init__(self, node: Digraph) -> None:
        shop, graph = node.shop, node.graph()
        self.order = list(nx.topological_sort(graph))
        self.earliest_start = start_times(graph, finish_times(graph, self.order, shop.lower))
        self.latest_finish = finish_times(graph, self.order, shop.upper)
        self.head = finish_times(graph, self.order, shop.nominal)
        self.tail = finish_times(graph.reverse(copy=False), self.order[::-1], shop.nominal)
        before = ancestors(graph)
        self.edges = [
            (i, j)
            for clique in cliques(shop)
            for i, j in combinations(clique, 2)
            if i not in before[j] and j not in before[i]
        ]

    def in_conflict(self, i: int, j: int) -> bool:
        """Lemma 3.5. No tolerance here: a doubtful edge is branched on, which is always safe."""
        start, finish = self.earliest_start, self.latest_finish
        return start[j] < finish[i] and start[i] < finish[j]

    def conflictness(self, edge: Arc) -> float:
        """The conflictness measure plus a constant, uncut at zero so that it also ranks ties."""
        i, j = edge
        return min(self.head[i] + self.tail[j], self.head[j] + self.tail[i])

    def undelayed_order(self) -> list[int]:
        """With no conflict left, an order in which (3.34) is an equality all over the box."""
        return sorted(self.order, key=lambda i: (self.earliest_start[i], self.latest_finish[i]))
