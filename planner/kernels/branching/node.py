"""The longest paths at a node of the branching search.

They run over the arcs chosen so far, and give each operation the least time among the modes that it
has left. So their value is a lower bound for all the schedules below the node.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.branching.tree import Tree
from planner.kernels.clock import finish
from planner.kernels.jit import inline, inner
from planner.model.edges import Edges
from planner.model.graph import Graph
from planner.numeric import Floats, Ints, Records

_CLOCK_STEPS = 40  # of work, to find when an operation ends in a shop with closed time

_OPERATION = np.dtype(
    [
        ("modes_left", "i8"),  # how many of its modes are alive
        ("mode", "i8"),  # the one mode left, or -1 while there are several
        ("slot", "i8"),  # the index of its time, or -1 while its modes differ in that
        ("started", "i8"),  # 1 if it is running at time 0
        ("group", "i8"),  # the group of its job in the objective, or -1
        ("waiting", "i8"),  # while sorting: the arcs into it from operations not yet placed
        ("cause", "i8"),  # the operation that decides its start, or -1 if its release does
        ("delay", "f8"),  # how long after the end of `cause` it starts; or else its release
        ("time", "f8"),  # the least time among its modes
        ("release", "f8"),  # the least release among its modes
        ("offset", "f8"),  # what its group adds to its end: its lag, less any due date
        ("start", "f8"),
        ("end", "f8"),
        ("latest", "f8"),  # its end at the upper times of the box
    ]
)
_CLAIM = np.dtype(
    [
        ("modes_holding", "i8"),  # how many of the operation's modes that are left would hold it
        ("time", "f8"),  # the least time among those
        ("cost", "f8"),  # the least that holding it adds to the objective
    ]
)
# Of the operations that are sure to hold a machine or resource: the earliest start, the sum of the
# times, and the least time from an end to the end of the schedule.
_LOAD = np.dtype([("head", "f8"), ("work", "f8"), ("tail", "f8")])


class Node(NamedTuple):
    """What is known of the present node. It is worked out anew after every choice.

    Attributes:
        times: The times at which the bound is taken: the known ones, or a box's lower ones.
        operations: An `_OPERATION` record for each operation.
        claims: A `_CLAIM` record for each of `Edges.claims`.
        order: The operations in a topological order.
        worst: The value of each group of the objective.
        last: The operation that decides each group's value, or -1 if the group's floor does.
        tail: `tail[i, g]` is the longest path from the start of operation i to group g's value.
        cost: For each mode, the least that taking it adds to the objective.
        loads: A `_LOAD` record for each machine and resource.
    """

    times: Floats
    operations: Records
    claims: Records
    order: Ints
    worst: Floats
    last: Ints
    tail: Floats
    cost: Floats
    loads: Records


def new_node(graph: Graph, edges: Edges, times: Floats) -> Node:
    """The arrays for a search at these times."""
    own, groups = graph.modes[graph.first[:-1]], len(graph.groups)
    operations, jobs = np.zeros(graph.size, _OPERATION), graph.jobs[own["job"]]
    operations["group"], operations["offset"] = jobs["group"], own["lag"] + jobs["offset"]
    operations["started"] = own["started"]
    return Node(
        times,
        operations,
        np.zeros(len(edges.claims.operation), _CLAIM),
        np.zeros(graph.size, np.int64),
        np.zeros(groups),
        np.zeros(groups, np.int64),
        np.zeros((graph.size, groups)),
        np.zeros(len(graph.modes)),
        np.zeros(graph.machines, _LOAD),
    )


@inner
def settle_modes(tree: Tree, node: Node) -> bool:
    """Sum up each operation's modes that are alive. Returns False if an operation has none."""
    graph, of_mode = tree.graph, tree.edges.claims.of_mode
    for claim in node.claims:
        claim.modes_holding, claim.time, claim.cost = 0, np.inf, 0.0
    for i in range(len(node.order)):
        operation, count = node.operations[i], 0
        operation.time = operation.release = np.inf
        for mode in range(graph.first[i], graph.first[i + 1]):
            if not tree.alive[mode]:
                continue
            slot = int(graph.modes[mode].slot)
            operation.time = min(operation.time, node.times[slot])
            operation.release = min(operation.release, tree.edges.release[mode])
            operation.slot = slot if not count or operation.slot == slot else -1
            operation.mode = -1 if count else mode
            count += 1
            for column in range(of_mode.shape[1]):
                if of_mode[mode, column] >= 0:
                    claim = node.claims[of_mode[mode, column]]
                    claim.modes_holding += 1
                    claim.time = min(claim.time, node.times[slot])
        operation.modes_left = count
        if not count:
            return False
    return True


@inner
def sort_operations(tree: Tree, node: Node) -> bool:
    """Write a topological order of the arcs so far. Returns False if they form a circuit."""
    order, operations, count = node.order, node.operations, 0
    for i in range(len(order)):
        operations[i].waiting = tree.entering[i]
        if tree.entering[i] == 0:
            order[count] = i
            count += 1
    for place in range(len(order)):
        if place == count:
            return False
        for literal in tree.leaving[order[place], : tree.degree[order[place]]]:
            j = tree.edges.ends[literal ^ 1]
            operations[j].waiting -= 1
            if operations[j].waiting == 0:
                order[count] = j
                count += 1
    return True


@inner
def time_node(tree: Tree, node: Node, times: Floats) -> float:
    """Start every sorted operation as early as its arcs allow, and return the objective.

    An operation whose modes still differ in their slot takes its least `time`.
    """
    graph, operations = tree.graph, node.operations
    for g in range(len(node.worst)):
        node.worst[g], node.last[g] = graph.groups[g].floor, -1
    for operation in operations:
        operation.start = operation.delay = operation.release
        operation.cause = -1
    for i in node.order:
        operation = operations[i]
        time = times[operation.slot] if operation.slot >= 0 else operation.time
        end = operation.start + time
        if len(graph.hours.closed):
            end = earliest_end(tree, times, i, operation.start)
        operation.end, g = end, operation.group
        if g >= 0 and end + operation.offset >= node.worst[g]:
            node.worst[g], node.last[g] = end + operation.offset, i
        for literal in tree.leaving[i, : tree.degree[i]]:
            after, delay = operations[tree.edges.ends[literal ^ 1]], tree.edges.delay[literal]
            if end + delay >= after.start:
                after.start, after.cause, after.delay = end + delay, i, delay
    value = 0.0
    for g in range(len(node.worst)):
        value += graph.groups[g].weight * node.worst[g]
    return value


@inner
def earliest_end(tree: Tree, times: Floats, i: int, ready: float) -> float:
    """The soonest that operation i can end in any mode that is alive, with its closed time."""
    graph, end, calendar, slot = tree.graph, np.inf, -1, -1
    for number in range(graph.first[i], graph.first[i + 1]):
        mode = graph.modes[number]
        if tree.alive[number] and (mode.calendar != calendar or mode.slot != slot):
            calendar, slot = int(mode.calendar), int(mode.slot)
            end = min(end, finish(graph.hours, calendar, ready, times[slot]))
            tree.counts[0].work += _CLOCK_STEPS
    return end


@inner
def find_tails(tree: Tree, node: Node) -> None:
    """Fill `node.tail`, working backwards through the sorted operations."""
    tail, groups = node.tail, len(node.worst)
    for place in range(len(node.order) - 1, -1, -1):
        i = node.order[place]
        operation = node.operations[i]
        for g in range(groups):
            tail[i, g] = -np.inf
        if operation.group >= 0:
            tail[i, operation.group] = operation.offset
        for literal in tree.leaving[i, : tree.degree[i]]:
            j, delay = tree.edges.ends[literal ^ 1], tree.edges.delay[literal]
            for g in range(groups):
                tail[i, g] = max(tail[i, g], delay + tail[j, g])
        for g in range(groups):
            tail[i, g] += operation.time


@inner
def sort_by_time(tree: Tree, node: Node) -> None:
    """Sort the operations of a leaf by start, end and lag, which orders the pairs left open.

    The sort is stable, so ties stay in their topological order.
    """
    order = node.order
    for place in range(1, len(order)):
        i = order[place]
        while place:
            if _timing(tree, node, order[place - 1]) <= _timing(tree, node, i):
                break
            order[place] = order[place - 1]
            place -= 1
        order[place] = i


@inline
def _timing(tree: Tree, node: Node, i: int) -> tuple[float, float, float]:
    operation = node.operations[i]
    mode = tree.graph.modes[operation.mode]
    return -np.inf if mode.started else operation.start, operation.latest, mode.lag
