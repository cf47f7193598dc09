"""The choices that the branching search has made so far, and how they are undone.

A choice is written as a *literal*, a number whose last bit says which of two ways was taken. The
literals below `len(edges.ends)` put a pair of operations in order, as described in `Edges`. From
there on, 2 × mode says that an operation takes that mode, and 2 × mode + 1 that it does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.jit import inline, inner
from planner.model.edges import Edges
from planner.model.graph import Graph
from planner.numeric import Ints, Records

_COUNTS = np.dtype(
    [
        ("trail", "i8"),  # how much of `Tree.trail` is in use
        ("depth", "i8"),  # how many of `Tree.branches` are in use
        ("work", "i8"),  # the steps taken in the present call of the kernel
        ("backing", "i8"),  # 1 if the present node is closed, so that the next move is back
    ]
)
_BRANCH = np.dtype(
    [
        ("trail", "i8"),  # the length of the trail before the choice
        ("literal", "i8"),  # the way that was taken first
        ("second", "i8"),  # 1 once the other way has been taken
    ]
)


class Tree(NamedTuple):
    """The path from the root of the search to its present node.

    Attributes:
        graph, edges: The shop.
        counts: One record of counters.
        decided: For each pair, 1 if it has been put in order.
        alive: For each mode, 1 unless it has been ruled out.
        trail: The literals that hold, oldest first: ordered pairs, and modes that are ruled out.
        branches: The choices among those. The rest of the trail follows from them.
        leaving, degree: The arcs from operation i are the literals `leaving[i, :degree[i]]`.
        entering: For each operation, the number of arcs into it.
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
    """A tree in which nothing has been chosen."""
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
    """Put a pair of operations in the order that the literal names."""
    i, counts = tree.edges.ends[literal], tree.counts[0]
    tree.decided[literal >> 1] = 1
    tree.leaving[i, tree.degree[i]] = literal
    tree.degree[i] += 1
    tree.entering[tree.edges.ends[literal ^ 1]] += 1
    tree.trail[counts.trail] = literal
    counts.trail += 1


@inline
def drop(tree: Tree, mode: int) -> None:
    """Rule a mode out."""
    counts = tree.counts[0]
    tree.alive[mode], tree.trail[counts.trail] = 0, len(tree.edges.ends) + 2 * mode + 1
    counts.trail += 1


@inner
def assume(tree: Tree, literal: int) -> None:
    """Take one side of a choice.

    A mode is refused only after all schedules that take it have been searched. So its mirror images
    on identical machines or resources, which would give the same schedules again, go with it.
    """
    graph, mode = tree.graph, (literal - len(tree.edges.ends)) >> 1
    if mode < 0:
        orient(tree, literal)
        return
    i, taken = graph.modes[mode].operation, not literal & 1
    for other in range(graph.first[i], graph.first[i + 1]):
        if other != mode and tree.alive[other] and (taken or _are_mirrors(tree, mode, other)):
            drop(tree, other)
    if not taken:
        drop(tree, mode)


@inner
def _are_mirrors(tree: Tree, mode: int, other: int) -> bool:
    """Whether two modes of an operation differ only in things that nothing yet tells apart."""
    graph = tree.graph
    if graph.modes[mode].slot != graph.modes[other].slot:
        return False
    for column in range(graph.holds.shape[1]):
        r, s = graph.holds[mode, column], graph.holds[other, column]
        if r == s:
            continue
        if min(r, s) < 0 or not graph.pools[r] or graph.pools[r] != graph.pools[s]:
            return False
        for i in range(len(tree.degree)):
            if i != graph.modes[mode].operation and not _is_indifferent(tree, i, r, s):
                return False
    return True


@inner
def _is_indifferent(tree: Tree, i: int, r: int, s: int) -> bool:
    """Whether operation i has the same modes left if the resources r and s, of one pool, swap."""
    graph = tree.graph
    first, stop = graph.first[i], graph.first[i + 1]
    # The swap maps the operation's modes onto each other. It keeps those that are alive unless it
    # maps one of them to a mode that is not.
    for mode in range(first, stop):
        if tree.alive[mode] and _holds(graph, mode, r) != _holds(graph, mode, s):
            for image in range(first, stop):
                if not tree.alive[image] and _is_image(graph, mode, image, r, s):
                    return False
    return True


@inline
def _is_image(graph: Graph, mode: int, image: int, r: int, s: int) -> bool:
    """Whether `image` holds all that `mode` would hold if the resources r and s swapped."""
    for column in range(graph.holds.shape[1]):
        held = graph.holds[mode, column]
        if held >= 0 and not _holds(graph, image, s if held == r else r if held == s else held):
            return False
    return True


@inline
def _holds(graph: Graph, mode: int, resource: int) -> bool:
    found = False
    for column in range(graph.holds.shape[1]):
        found |= graph.holds[mode, column] == resource
    return found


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
    return int(branch.literal ^ 1)
