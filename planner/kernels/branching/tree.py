"""The choices made so far, and how they are undone.

A literal is an arc (see `Edges`) or, from `len(edges.ends)` on, 2 × mode to take a mode and
2 × mode + 1 to drop it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.jit import inline, inner
from planner.model.edges import Edges
from planner.model.graph import Graph
from planner.numeric import Ints, Records

_COUNTS = np.dtype([(name, "i8") for name in ("trail", "depth", "work", "backing")])
# A choice: the length of the trail before it, its literal, and whether the other way was taken.
_BRANCH = np.dtype([(name, "i8") for name in ("trail", "literal", "second")])


class Tree(NamedTuple):
    """`trail` lists the arcs that are true and the modes that are dropped; the others are `alive`.

    `leaving[i, :degree[i]]` are the true arcs from i, and `entering[i]` counts those into it.
    """

    graph: Graph
    edges: Edges
    counts: Records
    decided: NDArray[np.int8]
    alive: NDArray[np.int8]
    trail: Ints
    branches: Records
    leaving: Ints
    degree: Ints
    entering: Ints


def new_tree(graph: Graph, edges: Edges) -> Tree:
    size, pairs, modes = graph.size, len(edges.ends) // 2, len(graph.modes)
    return Tree(
        graph,
        edges,
        np.zeros(1, _COUNTS),
        np.zeros(pairs, np.int8),
        np.ones(modes, np.int8),
        np.zeros(pairs + modes, np.int64),
        np.zeros(pairs + modes, _BRANCH),
        np.zeros((size, np.diff(edges.leaving_start).max()), np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
    )


@inline
def orient(tree: Tree, literal: int) -> None:
    i, counts = tree.edges.ends[literal], tree.counts[0]
    tree.decided[literal >> 1] = 1
    tree.leaving[i, tree.degree[i]] = literal
    tree.degree[i] += 1
    tree.entering[tree.edges.ends[literal ^ 1]] += 1
    tree.trail[counts.trail] = literal
    counts.trail += 1


@inline
def drop(tree: Tree, mode: int) -> None:
    counts = tree.counts[0]
    tree.alive[mode], tree.trail[counts.trail] = 0, len(tree.edges.ends) + 2 * mode + 1
    counts.trail += 1


@inner
def assume(tree: Tree, literal: int) -> None:
    """Take one side of a choice. A mode is dropped together with all that mirror it."""
    graph, mode = tree.graph, (literal - len(tree.edges.ends)) >> 1
    if mode < 0:
        orient(tree, literal)
        return
    i = graph.modes[mode].operation
    for other in range(graph.first[i], graph.first[i + 1]):
        if other != mode and tree.alive[other] and (not literal & 1 or _mirror(tree, mode, other)):
            drop(tree, other)
    if literal & 1:
        drop(tree, mode)


@inner
def _mirror(tree: Tree, mode: int, other: int) -> bool:
    """Whether an operation's two modes are on identical machines that nothing tells apart."""
    graph, modes = tree.graph, tree.graph.modes
    if not modes[mode].pool or modes[mode].pool != modes[other].pool:
        return False
    for i in range(len(tree.degree)):
        balance = 0
        for k in range(graph.first[i], graph.first[i + 1]):
            if tree.alive[k]:
                balance += int(modes[k].machine == modes[mode].machine)
                balance -= int(modes[k].machine == modes[other].machine)
        if balance and i != modes[mode].operation:
            return False
    return True


@inner
def undo(tree: Tree) -> int:
    """Go back to the deepest choice with a way untried. Returns that way's literal, or -1."""
    counts, ends = tree.counts[0], tree.edges.ends
    while counts.depth and tree.branches[counts.depth - 1].second:
        counts.depth -= 1
    if counts.depth == 0:
        return -1
    branch = tree.branches[counts.depth - 1]
    for literal in tree.trail[branch.trail : counts.trail]:
        if literal >= len(ends):
            tree.alive[(literal - len(ends)) >> 1] = 1
        else:
            tree.decided[literal >> 1] = 0
            tree.degree[ends[literal]] -= 1
            tree.entering[ends[literal ^ 1]] -= 1
    counts.trail, branch.second = branch.trail, 1
    return branch.literal ^ 1
