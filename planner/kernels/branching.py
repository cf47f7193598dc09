"""Depth-first branch and bound on the edges, for total completion time.

Every node works out what each undecided arc would add to the objective. That forces the arcs whose
reverse is too dear, and picks the edge that hurts most either way. The search stops at each leaf
and can be resumed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.budget import Budget
from planner.kernels.game import best_case
from planner.kernels.jit import inner, kernel
from planner.model.edges import Edges
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_FOUND, _EXHAUSTED, _PAUSED = range(3)
_DEAD, _LEAF, _CHANGED = -1, -2, -3
_STEPS_PER_UNIT = 700
_SLICE = 20_000
_COUNTS = np.dtype([(name, "i8") for name in ("trail", "depth", "work", "backing")])


class Tree(NamedTuple):
    """`trail` lists the true literals, and `branches[depth]` the place on it of each choice and
    whether the other way has been tried. `successors[i, :degree[i]]` are the heads of the arcs
    from i, and `entering[i]` counts those into it.
    """

    counts: NDArray[Any]
    decided: NDArray[np.int8]
    trail: Ints
    branches: Ints
    successors: Ints
    degree: Ints
    entering: Ints


class Node(NamedTuple):
    """The earliest `start` of each operation, the `finish` of each group, and `tail[i, group]`,
    the longest path from i's start to the end of that group.
    """

    times: Floats
    release: Floats
    group: Ints
    order: Ints
    start: Floats
    finish: Floats
    tail: Floats
    scratch: Ints


class Screen(NamedTuple):
    """Schedules that a node must be able to beat somewhere in the box [lower, upper].

    Member m has the forms `forms[start[m]:start[m + 1]]`. `recent` lists the members, the one that
    last closed a node first. Without a box (empty `lower`) the problem is deterministic.
    """

    forms: Floats
    start: Ints
    recent: Ints
    lower: Floats
    upper: Floats
    form: Floats
    begin: Floats
    last: Ints


class BranchingSearch:
    """Yields schedules whose value at `times` is below `limit`.

    Without a box it skips those that only delay an operation needlessly. With one it yields every
    schedule that it cannot show to be dominated by a member.
    """

    def __init__(
        self,
        graph: Graph,
        edges: Edges,
        times: Floats,
        box: tuple[Floats, Floats] | None = None,
    ) -> None:
        size, pairs = len(times), len(edges.ends) // 2
        self.limit = np.inf
        self._edges = edges
        self._tree = Tree(
            np.zeros(1, _COUNTS),
            np.zeros(pairs, np.int8),
            np.zeros(pairs, np.int64),
            np.zeros((pairs + 1, 2), np.int64),
            np.zeros((size, np.diff(edges.leaving_start).max()), np.int64),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
        )
        self._node = Node(
            times,
            graph.release,
            graph.group,
            np.zeros(size, np.int64),
            np.zeros(size),
            np.zeros(graph.groups),
            np.zeros((size, graph.groups)),
            np.zeros(size, np.int64),
        )
        self._screen = Screen(
            np.zeros((0, size + 1)),
            np.zeros(1, np.int64),
            np.zeros(0, np.int64),
            *(box or (np.zeros(0), np.zeros(0))),
            np.zeros(size + 1),
            np.zeros(size),
            np.zeros(graph.groups, np.int64),
        )
        self._exhausted = False

    def add_member(self, forms: Floats) -> None:
        screen = self._screen
        self._screen = screen._replace(
            forms=np.vstack([screen.forms, forms]),
            start=np.append(screen.start, screen.start[-1] + len(forms)),
            recent=np.append(len(screen.recent), screen.recent),
        )

    def find(self, budget: Budget, doing: str = "") -> Ints | None:
        """The next schedule as a topological order, or None when the tree is exhausted."""
        counts = self._tree.counts[0]
        while not self._exhausted:
            budget.check()
            counts["work"] = 0
            steps = 1 + int(min(_SLICE, budget.left) * _STEPS_PER_UNIT)
            outcome = _search(self._edges, self._tree, self._node, self._screen, self.limit, steps)
            budget.charge(int(counts["work"]) / _STEPS_PER_UNIT + 15)
            if outcome == _FOUND:
                return self._node.order.copy()
            self._exhausted = outcome == _EXHAUSTED
            if doing:
                budget.report(doing, self.share_done)
        return None

    @property
    def share_done(self) -> float:
        """How much of the tree lies behind, if both sides of every choice were of one size."""
        second = self._tree.branches[: min(self._tree.counts[0]["depth"], 30), 1]
        return float(second @ 0.5 ** np.arange(1, len(second) + 1))


@kernel
def _search(edges: Edges, tree: Tree, node: Node, screen: Screen, limit: float, steps: int) -> int:
    counts = tree.counts[0]
    for pair in range(counts.trail, edges.fixed):
        _orient(edges, tree, 2 * pair)
    while counts.work < steps:
        if counts.backing and not _next_branch(edges, tree):
            return _EXHAUSTED
        counts.work += 3 * counts.trail + 6 * len(node.order)
        choice, slack = _DEAD, limit - _time_node(tree, node)
        if slack > 0 and not (len(screen.recent) and _is_dominated(tree, node, screen)):
            choice = _probe(edges, tree, node, slack, len(screen.lower) > 0)
        counts.backing = choice in (_DEAD, _LEAF)
        if choice == _LEAF:
            return _FOUND
        if choice >= 0:
            tree.branches[counts.depth, 0], tree.branches[counts.depth, 1] = counts.trail, 0
            counts.depth += 1
            _orient(edges, tree, choice)
    return _PAUSED


@inner
def _orient(edges: Edges, tree: Tree, literal: int) -> None:
    i, j, counts = edges.ends[literal], edges.ends[literal ^ 1], tree.counts[0]
    tree.decided[literal >> 1] = 1
    tree.successors[i, tree.degree[i]] = j
    tree.degree[i] += 1
    tree.entering[j] += 1
    tree.trail[counts.trail] = literal
    counts.trail += 1


@inner
def _next_branch(edges: Edges, tree: Tree) -> bool:
    """Undo down to the deepest choice with a way untried, and take that way."""
    counts = tree.counts[0]
    while counts.depth and tree.branches[counts.depth - 1, 1]:
        counts.depth -= 1
    if counts.depth == 0:
        return False
    place = tree.branches[counts.depth - 1, 0]
    tree.branches[counts.depth - 1, 1] = 1
    for literal in tree.trail[place : counts.trail]:
        tree.decided[literal >> 1] = 0
        tree.degree[edges.ends[literal]] -= 1
        tree.entering[edges.ends[literal ^ 1]] -= 1
    counts.trail = place
    _orient(edges, tree, tree.trail[place] ^ 1)
    return True


@inner
def _time_node(tree: Tree, node: Node) -> float:
    """Sort and time the arcs so far. Their value is a lower bound; infinite on a circuit."""
    order, start, waiting, count = node.order, node.start, node.scratch, 0
    for g in range(len(node.finish)):
        node.finish[g] = 0.0
    for i in range(len(order)):
        start[i], waiting[i] = node.release[i], tree.entering[i]
        if waiting[i] == 0:
            order[count] = i
            count += 1
    for place in range(len(order)):
        if place == count:
            return np.inf
        i = order[place]
        end = start[i] + node.times[i]
        node.finish[node.group[i]] = max(node.finish[node.group[i]], end)
        for k in range(tree.degree[i]):
            j = tree.successors[i, k]
            start[j] = max(start[j], end)
            waiting[j] -= 1
            if waiting[j] == 0:
                order[count] = j
                count += 1
    value = 0.0
    for finish in node.finish:
        value += finish
    return value


@inner
def _probe(edges: Edges, tree: Tree, node: Node, slack: float, every_edge: bool) -> int:
    """Force what can be forced; failing that, return the literal to try first."""
    tail, groups = node.tail, len(node.finish)
    for place in range(len(node.order) - 1, -1, -1):
        i = node.order[place]
        for g in range(groups):
            tail[i, g] = -np.inf
        tail[i, node.group[i]] = 0.0
        for k in range(tree.degree[i]):
            j = tree.successors[i, k]
            for g in range(groups):
                tail[i, g] = max(tail[i, g], tail[j, g])
        for g in range(groups):
            tail[i, g] += node.times[i]
    tree.counts[0].work += (len(tree.decided) + len(node.order)) * (2 + groups // 2)
    best, best_score, stale = _LEAF, -1.0, False
    for pair in range(edges.fixed, len(tree.decided)):
        if tree.decided[pair]:
            continue
        i, j = edges.ends[2 * pair], edges.ends[2 * pair + 1]
        end_i, end_j = node.start[i] + node.times[i], node.start[j] + node.times[j]
        delays_j, delays_i = end_i > node.start[j], end_j > node.start[i]
        if not (every_edge or (delays_i and delays_j)):
            continue
        forward, backward = 0.0, 0.0
        for g in range(groups):
            forward += max(0.0, end_i + tail[j, g] - node.finish[g])
            backward += max(0.0, end_j + tail[i, g] - node.finish[g])
        literal = 2 * pair + (backward < forward)
        cheap, dear = min(forward, backward), max(forward, backward)
        if cheap >= slack:
            return _DEAD
        if dear >= slack:
            _orient(edges, tree, literal)
            stale = True
        elif (cheap + 0.05 * dear) * dear > best_score:
            best, best_score = literal, (cheap + 0.05 * dear) * dear
    if best == _LEAF and not (stale or every_edge):
        _sort_by_time(node)
    return _CHANGED if stale else best


@inner
def _sort_by_time(node: Node) -> None:
    """Order a timing without overlaps by start and then end, keeping ties topological."""
    order, start, times = node.order, node.start, node.times
    for place in range(1, len(order)):
        i = order[place]
        while place:
            j = order[place - 1]
            if (start[j], start[j] + times[j]) <= (start[i], start[i] + times[i]):
                break
            order[place] = j
            place -= 1
        order[place] = i


@inner
def _is_dominated(tree: Tree, node: Node, screen: Screen) -> bool:
    """Whether a member stays below the node's critical form at the box's centre, everywhere."""
    form, forms, recent = screen.form, screen.forms, screen.recent
    _find_central_form(tree, node, screen)
    for rank in range(len(recent)):
        member, dominates = recent[rank], True
        first = screen.start[member]
        for k in range(first, screen.start[member + 1]):
            tree.counts[0].work += len(form) // 3
            if best_case(forms[k], form, screen.lower, screen.upper) > 0:
                dominates = False
                if k > first:  # the form that failed is the likeliest to fail next time
                    for i in range(len(form)):
                        forms[first, i], forms[k, i] = forms[k, i], forms[first, i]
                break
        if dominates:
            for later in range(rank, 0, -1):
                recent[later] = recent[later - 1]
            recent[0] = member
            return True
    return False


@inner
def _find_central_form(tree: Tree, node: Node, screen: Screen) -> None:
    begin, cause, last = screen.begin, node.scratch, screen.last
    for i in range(len(begin)):
        begin[i], cause[i], screen.form[i] = 0.0, -1, 0.0
    for g in range(len(last)):
        last[g] = -1
    for i in node.order:
        # From here on `begin[i]` holds the end of i.
        begin[i] += (screen.lower[i] + screen.upper[i]) / 2
        g = node.group[i]
        if last[g] < 0 or begin[i] >= begin[last[g]]:
            last[g] = i
        for k in range(tree.degree[i]):
            j = tree.successors[i, k]
            if begin[i] >= begin[j]:
                begin[j], cause[j] = begin[i], i
    for i in last:
        while i >= 0:
            screen.form[i] += 1.0
            i = cause[i]
