"""The main loop of the branching search, and the object that resumes it."""

from collections.abc import Sequence

import numpy as np

from planner.budget import Budget
from planner.kernels.branching.node import (
    Node,
    new_node,
    settle_modes,
    sort_by_time,
    sort_operations,
    time_node,
)
from planner.kernels.branching.probing import DEAD, LEAF, probe
from planner.kernels.branching.screen import Screen, is_dominated
from planner.kernels.branching.tree import Tree, assume, new_tree, orient, undo
from planner.kernels.forms import BoxCorners
from planner.kernels.jit import inline, kernel
from planner.model.edges import edges_of
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_FOUND, _EXHAUSTED, _PAUSED = range(3)
_STEPS_PER_UNIT = 700  # the kernels count in steps of a nanosecond or two
_OPTIMISM = 10  # the early part of a tree is the slowest, by about this factor
_SLICE = 20_000  # units of work between looks at the budget, and at Ctrl-C


class BranchingSearch:
    """The `ExactSearch` for any shop. It yields schedules whose value at `times` may be low enough.

    With a `box`, whose lower corner is `times`, it skips the schedules that one given to
    `must_beat` dominates. Unless `every` schedule is wanted, it also skips those that only delay an
    operation needlessly: a pair that cannot overlap anywhere in the box keeps the order that it has
    (Sotskova 2001, Lemma 3.5).
    """

    repeats = False

    def __init__(
        self,
        graph: Graph,
        times: Floats,
        box: tuple[Floats, Floats] | None = None,
        every: bool = False,
    ) -> None:
        edges, self._limit, self._spent = edges_of(graph), np.inf, 0.0
        self._tree, self._node = new_tree(graph, edges), new_node(graph, edges, times)
        self._every_edge = every or graph.has_changeovers or graph.closes
        lower, upper = box or (times, times)
        self._screen = Screen(
            np.zeros((0, len(lower))),
            np.zeros(1, np.int64),
            np.zeros(0, np.int64),
            lower,
            (lower + upper) / 2,
            upper,
            np.zeros(len(lower)),
        )
        self._exhausted = False

    def lower_deadline(self, deadline: float) -> None:
        """From now on, close every node whose bound is at the deadline or above it."""
        self._limit = min(self._limit, float(deadline))

    def demand(self, times: Floats, deadlines: Floats) -> None:
        """Do nothing: this search cannot prune by other times, so its caller has to sift."""

    def exclude(self, sequence: Ints) -> None:
        """Do nothing: this search visits no leaf twice."""

    def must_beat(
        self, forms: Floats, boxes: Sequence[BoxCorners], part: int = 0, parts: int = 1
    ) -> bool:
        """Close every node that a schedule with these forms dominates. The work is not divided."""
        # Forms are subtracted before they are weighed, so the smallest box's margin serves for all.
        lowered = boxes[0].lowered(forms)
        self.lower_deadline((lowered @ boxes[-1].upper).max(initial=-np.inf))
        self._add_member(lowered)
        return False

    def may_finish(self, work: float) -> bool:
        """Guess from the share of the tree that the work so far has covered."""
        return self._spent < _OPTIMISM * work * self.share_done

    def _add_member(self, forms: Floats) -> None:
        screen = self._screen
        table, first, stop = screen.forms, screen.start[-1], screen.start[-1] + len(forms)
        if stop > len(table):
            table = np.empty((2 * stop, table.shape[1]))
            table[:first] = screen.forms[:first]
        table[first:stop] = forms
        self._screen = screen._replace(
            forms=table,
            start=np.append(screen.start, stop),
            recent=np.append(len(screen.recent), screen.recent),
        )

    def find(self, budget: Budget, doing: str = "") -> Ints | None:
        """Return the next schedule as a sequence of modes, or None when the tree is exhausted."""
        tree, node, counts = self._tree, self._node, self._tree.counts[0]
        while not self._exhausted:
            budget.check()
            counts["work"] = 0
            steps = 1 + int(min(_SLICE, budget.left) * _STEPS_PER_UNIT)
            outcome = _search(tree, node, self._screen, self._limit, self._every_edge, steps)
            work = int(counts["work"]) / _STEPS_PER_UNIT + 15
            self._spent += work
            budget.charge(work)
            if outcome == _FOUND:
                return node.operations["mode"][node.order]
            self._exhausted = outcome == _EXHAUSTED
            if doing:
                budget.report(doing, self.share_done)
        return None

    @property
    def share_done(self) -> float:
        """How much of the tree lies behind, if both sides of every choice were of one size."""
        second = self._tree.branches["second"][: min(self._tree.counts[0]["depth"], 50)]
        return float(second @ 0.5 ** np.arange(1, len(second) + 1))


@kernel
def _search(
    tree: Tree, node: Node, screen: Screen, limit: float, every_edge: bool, steps: int
) -> int:
    """Go on for about `steps`, and stop early at a leaf below `limit` or at the end of the tree."""
    counts, size, settled = tree.counts[0], len(node.order), False
    for pair in range(counts.trail, tree.edges.fixed):
        orient(tree, 2 * pair)
    while counts.work < steps:
        if counts.backing:
            literal = undo(tree)
            if literal < 0:
                return _EXHAUSTED
            assume(tree, literal)
        counts.work += 3 * counts.trail + 6 * len(tree.alive)
        settled = (settled and len(tree.alive) == size) or settle_modes(tree, node)
        choice = DEAD
        if settled and sort_operations(tree, node):
            choice = _examine(tree, node, screen, limit, every_edge)
        counts.backing = choice in (DEAD, LEAF)
        if choice == LEAF:
            if not every_edge:
                sort_by_time(tree, node)
            return _FOUND
        if choice >= 0:
            branch = tree.branches[counts.depth]
            branch.trail, branch.literal, branch.second = counts.trail, choice, 0
            counts.depth += 1
            assume(tree, choice)
    return _PAUSED


@inline
def _examine(tree: Tree, node: Node, screen: Screen, limit: float, every_edge: bool) -> int:
    """Bound the present node. Returns the literal to branch on, or DEAD, LEAF or CHANGED."""
    slack = limit - time_node(tree, node, node.times)
    if slack <= 0:
        return DEAD
    boxed = len(screen.upper) > len(node.times)
    if boxed:
        tree.counts[0].work += 6 * tree.counts[0].trail
        if len(screen.recent) and is_dominated(tree, node, screen):
            return DEAD
        time_node(tree, node, screen.upper)
    for operation in node.operations:
        operation.latest = operation.end
    if boxed:
        time_node(tree, node, node.times)
    return probe(tree, node, slack, every_edge)
