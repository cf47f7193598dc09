"""Proving that every way to finish a run is worse than a given linear form, all over a box.

A branch and bound on the edges still open. A node's arcs give a critical form, which is a lower
bound for all the node's schedules at all times; the node is closed if that is above the target.
Changeovers still to come are left out, and an operation whose machine is open takes its least
time and clashes with none. That only lowers the bound.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.jit import inline, inner, kernel
from planner.numeric import Floats, Ints, Records

# While an operation's machine is open, `machine` is a negative number of its own and `slot` is -1.
# It starts `delay` after the end of `cause`, or after time 0 if that is -1.
OPERATION = np.dtype(
    [(name, "i8") for name in ("machine", "job", "slot", "waiting", "cause")]
    + [(name, "f8") for name in ("release", "time", "lag", "end", "delay")]
)
ARC = np.dtype([("tail", "i8"), ("head", "i8"), ("reversible", "i8"), ("delay", "f8")])


class Problem(NamedTuple):
    """`arcs` starts with the `fixed` ones, and its length limits the search.

    `jobs` and `groups` are the objective's, and [`lower`, `upper`] is the box.
    """

    operations: Records
    arcs: Records
    fixed: int
    jobs: Records
    groups: Records
    lower: Floats
    upper: Floats


@kernel
def always_above(problem: Problem, target: Floats, last: Ints, weights: Floats) -> bool:
    """True if proved. `last` is room for each group, and `weights` for each time."""
    operations, arcs, count = problem.operations, problem.arcs, problem.fixed
    for operation in operations:
        if operation.slot >= 0:
            operation.time = (problem.upper if target[operation.slot] > 0 else problem.lower)[
                operation.slot
            ]
    for _ in range(len(arcs) - problem.fixed):
        _push_back(operations, arcs[:count])
        if _least_excess(problem, target, last, weights) > 0:
            while count > problem.fixed and not arcs[count - 1].reversible:
                count -= 1
            if count == problem.fixed:
                return True
            arc = arcs[count - 1]
            arc.tail, arc.head, arc.reversible = arc.head, arc.tail, 0
            continue
        if count + 1 == len(arcs):
            return False
        arc = arcs[count]
        arc.tail, arc.head = _worst_clash(operations)
        if arc.tail < 0:
            return False
        arc.reversible = operations[arc.tail].waiting
        count += 1
    return False


@inner
def _push_back(operations: Records, arcs: Records) -> None:
    """Delay ends until every arc holds. Arcs only join operations that overlap, so none cycles."""
    for operation in operations:
        operation.end, operation.cause = operation.release + operation.time, -1
        operation.delay = operation.release
    moved = True
    while moved:
        moved = False
        for arc in arcs:
            head = operations[arc.head]
            end = operations[arc.tail].end + arc.delay + head.time
            if end > head.end:
                head.end, head.cause, head.delay, moved = end, arc.tail, arc.delay, True


@inner
def _least_excess(problem: Problem, target: Floats, last: Ints, weights: Floats) -> float:
    """The minimum over the box of the critical form minus the target."""
    operations, groups = problem.operations, problem.groups
    for slot in range(len(weights)):
        weights[slot] = -target[slot]
    for g in range(len(groups)):
        last[g] = -1
    for i in range(len(operations)):
        g = problem.jobs[operations[i].job].group
        if g >= 0 and _reached(problem, i) > (
            groups[g].floor if last[g] < 0 else _reached(problem, last[g])
        ):
            last[g] = i
    excess = -target[-1]
    for g in range(len(groups)):
        i, weight = last[g], groups[g].weight
        constant = (
            groups[g].floor if i < 0 else operations[i].lag + problem.jobs[operations[i].job].offset
        )
        while i >= 0:
            operation = operations[i]
            if operation.slot >= 0:
                weights[operation.slot] += weight
            else:
                constant += operation.time
            i, constant = operation.cause, constant + operation.delay
        excess += weight * constant
    for slot in range(len(weights)):
        excess += weights[slot] * (
            problem.lower[slot] if weights[slot] > 0 else problem.upper[slot]
        )
    return excess


@inline
def _reached(problem: Problem, i: int) -> float:
    operation = problem.operations[i]
    return operation.end + operation.lag + problem.jobs[operation.job].offset


@inner
def _worst_clash(operations: Records) -> tuple[int, int]:
    """The two operations on one resource that are dearest to separate; the second is waiting."""
    tail, head, dearest = -1, -1, 0.0
    for j in range(len(operations)):
        second = operations[j]
        for i in range(len(operations) if second.waiting else 0):
            first = operations[i]
            if i != j and (first.machine == second.machine or first.job == second.job):
                # Summed as `_push_back` sums, so that a pair it has ordered never clashes again.
                delay = min(
                    first.end + second.time - second.end, second.end + first.time - first.end
                )
                if delay > dearest:
                    tail, head, dearest = i, j, delay
    return tail, head
