"""Λ(G), the set of all feasible digraphs: its size, and Algorithm EXPL (§3.4)."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import networkx as nx

from planner.budget import Budget
from planner.classic.digraph import Arc, Digraph, DigraphPool, ancestors, cliques, graph_with
from planner.classic.paths import spend
from planner.model.shop import Shop


def all_digraphs(shop: Shop, budget: Budget | None = None) -> Iterator[Digraph]:
    """Yield every feasible digraph, which is step 1 of EXPL.

    The text tries all permutations on each machine, and discards those with a circuit. Here a
    machine takes only the orders that agree with the paths so far, which gives the same set.
    """

    def extend(signature: list[Arc], unordered: list[list[int]]) -> Iterator[Digraph]:
        if not unordered:
            yield Digraph(shop, signature, budget)
            return
        clique, *rest = unordered
        before = ancestors(graph_with(shop, signature))
        forced = nx.DiGraph({i: [j for j in clique if i in before[j]] for i in clique})
        for order in nx.all_topological_sorts(forced):
            yield from extend([*signature, *pairwise(order)], rest)

    return extend([], sorted((clique for clique in cliques(shop) if len(clique) > 1), key=len))


def expl(shop: Shop, pool: DigraphPool, budget: Budget) -> bool:
    """Algorithm EXPL. Like the other builders of B, it returns whether B is a proved solution."""
    for number, digraph in enumerate(all_digraphs(shop, budget)):
        if number % 1000 == 0:
            budget.report(f"Listing all schedules: {number:,} so far")
        pool.add(digraph)
    return True


def count_digraphs(shop: Shop, budget: Budget) -> int:
    """Count the feasible digraphs (λ), without listing them.

    Every digraph has a source, and its sources share no machine or job. So the count follows by
    inclusion and exclusion over the sets of operations that could all be sources.
    """
    steps = shop.operations

    @cache
    def count(left: frozenset[int]) -> int:
        if not left:
            return 1
        spend(budget, len(left))
        groups: list[list[int]] = [[]]
        for i in (i for i in left if left.isdisjoint(shop.predecessors[i])):
            spend(budget, 3 * len(groups))
            groups += [[*group, i] for group in groups if all(apart(i, j) for j in group)]
        return sum((-1) ** (len(group) + 1) * count(left.difference(group)) for group in groups[1:])

    def apart(i: int, j: int) -> bool:
        return steps[i].machine != steps[j].machine and steps[i].job != steps[j].job

    return count(frozenset(range(len(shop))))
