"""Proving that every way to finish a run is worse than a given linear form, all over a box.

A branch and bound on the edges still open. A node's arcs give a critical form, which is a lower
bound for all the node's schedules at all times; the node is closed if that is above the target.
"""

import numpy as np
from numpy.typing import NDArray

from planner.kernels.jit import inner, kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

Flags = NDArray[np.bool_]
Room = tuple[Floats, Floats, Floats, Ints, Ints, Ints]


@kernel
def always_above(
    graph: Graph, box: Floats, waiting: Flags, target: Floats, arcs: Ints, fixed: int, room: Room
) -> bool:
    """True if proved. `arcs` starts with the `fixed` ones, and its length limits the search.

    `target` ends with its constant. `box` has the lower and the upper times as its rows.
    """
    times, ends, _, cause, last, reversible = room
    lower, upper, release = box[0], box[1], graph.release
    size, count = len(release), fixed
    for i in range(size):
        times[i] = upper[i] if target[i] > 0 else lower[i]
    for _ in range(len(arcs) - fixed):
        for i in range(size):
            ends[i], cause[i], last[i] = release[i] + times[i], -1, -1
        _push_back(arcs, count, times, ends, cause)
        if _least_excess(graph, box, target, room) > 0:
            while count > fixed and not reversible[count - 1]:
                count -= 1
            if count == fixed:
                return True
            tail, head = arcs[count - 1, 0], arcs[count - 1, 1]
            arcs[count - 1, 0], arcs[count - 1, 1], reversible[count - 1] = head, tail, 0
            continue
        if count + 1 == len(arcs):
            return False
        tail, head = _worst_clash(waiting, graph.resource, times, ends)
        if tail < 0:
            return False
        arcs[count, 0], arcs[count, 1], reversible[count] = tail, head, waiting[tail]
        count += 1
    return False


@inner
def _push_back(arcs: Ints, count: int, times: Floats, ends: Floats, cause: Ints) -> None:
    """Delay ends until every arc holds. Arcs only join operations that overlap, so none cycles."""
    moved = True
    while moved:
        moved = False
        for arc in range(count):
            tail, head = arcs[arc, 0], arcs[arc, 1]
            if ends[tail] + times[head] > ends[head]:
                ends[head], cause[head], moved = ends[tail] + times[head], tail, True


@inner
def _least_excess(graph: Graph, box: Floats, target: Floats, room: Room) -> float:
    """The minimum over the box of the critical form minus the target."""
    _, ends, weight, cause, last, _ = room
    lower, upper, release, group, size = box[0], box[1], graph.release, graph.group, len(ends)
    for i in range(size):
        weight[i] = -target[i]
        if last[group[i]] < 0 or ends[i] > ends[last[group[i]]]:
            last[group[i]] = i
    excess = -target[size]
    for g in range(size):
        i = last[g]
        while i >= 0:
            weight[i] += 1
            if cause[i] < 0:
                excess += release[i]
            i = cause[i]
    for i in range(size):
        excess += weight[i] * (lower[i] if weight[i] > 0 else upper[i])
    return excess


@inner
def _worst_clash(waiting: Flags, resource: Ints, times: Floats, ends: Floats) -> tuple[int, int]:
    """The two operations on one resource that are dearest to separate; the second is waiting."""
    tail, head, dearest = -1, -1, 0.0
    for j in range(len(waiting)):
        if not waiting[j]:
            continue
        for i in range(len(waiting)):
            if i != j and (resource[0, i] == resource[0, j] or resource[1, i] == resource[1, j]):
                # Summed as `_push_back` sums, so that a pair it has ordered never clashes again.
                delay = ends[i] + times[j] - ends[j]
                delay = min(delay, ends[j] + times[i] - ends[i])
                if delay > dearest:
                    tail, head, dearest = i, j, delay
    return tail, head
