"""Closing a node of the branching search because a known schedule dominates it in a box.

Take the node's critical form at the centre of the box. Every schedule below the node is at least as
long as that form, at any times. So if a known schedule is nowhere above the form, none of those
schedules can beat it.

A *form* is a linear function of the times, such as the length of a path, and a schedule's value is
the largest of its forms.
"""

from typing import NamedTuple

from planner.kernels.branching.node import Node, time_node
from planner.kernels.branching.tree import Tree
from planner.kernels.jit import inner
from planner.kernels.simplex import best_case
from planner.numeric import Floats, Ints


class Screen(NamedTuple):
    """The schedules, called members, that a node must be able to beat somewhere in a box.

    Attributes:
        forms, start: Member m has the forms `forms[start[m]:start[m + 1]]`.
        recent: The members, with the one that last closed a node first.
        lower, centre, upper: The box.
        form: A scratch array for the node's own critical form.
    """

    forms: Floats
    start: Ints
    recent: Ints
    lower: Floats
    centre: Floats
    upper: Floats
    form: Floats


@inner
def is_dominated(tree: Tree, node: Node, screen: Screen) -> bool:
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
    """Write to `screen.form` the node's critical form at the centre of the box."""
    form, groups = screen.form, tree.graph.groups
    time_node(tree, node, screen.centre)
    for slot in range(len(form)):
        form[slot] = 0.0
    for g in range(len(groups)):
        i, weight = node.last[g], groups[g].weight
        constant = node.operations[i].offset if i >= 0 else node.worst[g]
        while i >= 0:
            operation = node.operations[i]
            if operation.slot >= 0:
                form[operation.slot] += weight
            else:
                constant += operation.time
            i, constant = operation.cause, constant + operation.delay
        form[-1] += weight * constant
