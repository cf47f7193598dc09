"""The longest paths over the arcs chosen so far: a lower bound for all schedules below a node."""

from typing import NamedTuple

import numpy as np

from planner.kernels.branching.tree import Tree
from planner.kernels.clock import finish
from planner.kernels.jit import inline, inner
from planner.model.graph import Graph
from planner.numeric import Floats, Ints, Records

# An operation has the least `time` and `release` of its modes that are alive. Its `mode`, or its
# `slot`, is -1 while those differ in that. It starts `delay` after the end of `cause`.
# `latest` is its end at the upper times of a box.
_OPERATION = np.dtype(
    [(name, "i8") for name in ("mode", "slot", "group", "waiting", "cause")]
    + [(name, "f8") for name in ("time", "release", "leg", "start", "end", "latest", "delay")]
)


class Node(NamedTuple):
    """`worst` is each group's value, and `last` the operation that decides it. `leg` is what a
    group adds to an operation's end. `tail[i, group]` is the longest path from i's start to that.

    `cost` is for each mode, and `loads` has each machine's least head, its work and its least tail.
    """

    times: Floats
    operations: Records
    order: Ints
    worst: Floats
    last: Ints
    tail: Floats
    cost: Floats
    loads: Floats


def new_node(graph: Graph, times: Floats) -> Node:
    own, groups = graph.modes[graph.first[:-1]], len(graph.groups)
    operations, jobs = np.zeros(graph.size, _OPERATION), graph.jobs[own["job"]]
    operations["group"], operations["leg"] = jobs["group"], own["lag"] + jobs["offset"]
    return Node(
        times,
        operations,
        np.zeros(graph.size, np.int64),
        np.zeros(groups),
        np.zeros(groups, np.int64),
        np.zeros((graph.size, groups)),
        np.zeros(len(graph.modes)),
        np.zeros((graph.machines, 3)),
    )


@inner
def settle_modes(tree: Tree, node: Node) -> bool:
    """Sum up each operation's modes that are alive. False if one has none."""
    graph = tree.graph
    for i in range(len(node.order)):
        operation, count = node.operations[i], 0
        operation.time = operation.release = np.inf
        for mode in range(graph.first[i], graph.first[i + 1]):
            if tree.alive[mode]:
                slot = int(graph.modes[mode].slot)
                operation.time = min(operation.time, node.times[slot])
                operation.release = min(operation.release, tree.edges.release[mode])
                operation.slot = slot if not count or operation.slot == slot else -1
                operation.mode = -1 if count else mode
                count += 1
        if not count:
            return False
    return True


@inner
def sort_operations(tree: Tree, node: Node) -> bool:
    """Write a topological order of the arcs so far. False if they form a circuit."""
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
    """The value of the sorted arcs. An operation whose slot is open takes its own `time`."""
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
        if len(graph.hours.closed) and operation.mode >= 0:
            end = finish(graph.hours, graph.modes[operation.mode].machine, operation.start, time)
        operation.end, g = end, operation.group
        if g >= 0 and end + operation.leg >= node.worst[g]:
            node.worst[g], node.last[g] = end + operation.leg, i
        for literal in tree.leaving[i, : tree.degree[i]]:
            after, delay = operations[tree.edges.ends[literal ^ 1]], tree.edges.delay[literal]
            if end + delay >= after.start:
                after.start, after.cause, after.delay = end + delay, i, delay
    value = 0.0
    for g in range(len(node.worst)):
        value += graph.groups[g].weight * node.worst[g]
    return value


@inner
def find_tails(tree: Tree, node: Node) -> None:
    tail, groups = node.tail, len(node.worst)
    for place in range(len(node.order) - 1, -1, -1):
        i = node.order[place]
        operation = node.operations[i]
        for g in range(groups):
            tail[i, g] = -np.inf
        if operation.group >= 0:
            tail[i, operation.group] = operation.leg
        for literal in tree.leaving[i, : tree.degree[i]]:
            j, delay = tree.edges.ends[literal ^ 1], tree.edges.delay[literal]
            for g in range(groups):
                tail[i, g] = max(tail[i, g], delay + tail[j, g])
        for g in range(groups):
            tail[i, g] += operation.time


@inner
def sort_by_time(tree: Tree, node: Node) -> None:
    """Order a timing without overlaps by start, end and lag, keeping ties topological."""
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
