"""Proving that a run has lost the optimum, whatever is decided from now on.

A *form* is the length of a path through a schedule, written as a linear function of the times: a
coefficient for each time, and then a constant. The *target* is a form that bounds a rival
schedule's objective from above. The claim is that every way to finish the run is worse than the
target, everywhere in the remaining box.

The proof is a branch and bound on the pairs of operations whose order is still undecided. The arcs
of a node give a critical path, whose form is a lower bound for all the node's schedules at all
times. If that form is above the target all over the box, the node is closed. Otherwise the search
branches on two operations that overlap although they share a machine, a resource or a job.

Changeovers still to come are left out. An operation whose mode is undecided takes its least time,
and holds only what all its modes hold. Both only lower the bound, so a proof is never false.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.jit import inline, inner, kernel
from planner.numeric import Floats, Ints, Records

# An operation. Of one whose mode is undecided, only what all its modes have in common is kept.
OPERATION = np.dtype(
    [
        ("machine", "i8"),  # or a negative number of its own, if its machine is undecided
        ("job", "i8"),
        ("resources", "i8"),  # a bit for each resource that it is sure to hold
        ("slot", "i8"),  # the index of its time, or -1 if that depends on its mode
        ("waiting", "i8"),  # whether it has yet to start
        ("cause", "i8"),  # scratch: the operation that it waits for last, or -1
        ("release", "f8"),
        ("time", "f8"),  # at the corner being searched; without a slot, the least that it can take
        ("lag", "f8"),
        ("end", "f8"),  # scratch: its earliest end under the present arcs
        ("delay", "f8"),  # scratch: how long after the end of `cause`, or after time 0, it starts
    ]
)
# The operation `head` starts at least `delay` after `tail` ends. An arc is `reversible` if the
# search has still to try it the other way round.
ARC = np.dtype([("tail", "i8"), ("head", "i8"), ("reversible", "i8"), ("delay", "f8")])


class LossProblem(NamedTuple):
    """The rest of a run, and the box over which it is to be proved worse than a target."""

    operations: Records
    arcs: Records  # the fixed arcs and then scratch, whose length limits the search
    fixed: int  # the number of fixed arcs: the routes and the precedences
    jobs: Records  # the objective, as in `Criterion`
    groups: Records
    lower: Floats  # the box
    upper: Floats


@kernel
def always_above(problem: LossProblem, target: Floats, last: Ints, weights: Floats) -> bool:
    """Whether every way to go on is proved worse than the form `target`, all over the box.

    False means only that no proof was found. `last` and `weights` are scratch arrays, with an entry
    for each group of the objective and for each time.
    """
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
    """Give each operation its earliest end under these arcs.

    This ends, since the search joins only operations that overlap, and so never makes a circuit.
    """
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
def _least_excess(problem: LossProblem, target: Floats, last: Ints, weights: Floats) -> float:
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
    return float(excess)


@inline
def _reached(problem: LossProblem, i: int) -> float:
    """The value that an operation's end would give its job in the objective."""
    operation = problem.operations[i]
    return float(operation.end + operation.lag + problem.jobs[operation.job].offset)


@inner
def _worst_clash(operations: Records) -> tuple[int, int]:
    """The two overlapping operations that are dearest to separate, or -1 twice if there are none.

    The second of the two is always a waiting one.
    """
    tail, head, dearest = -1, -1, 0.0
    for j in range(len(operations)):
        second = operations[j]
        for i in range(len(operations) if second.waiting else 0):
            first = operations[i]
            share = first.machine == second.machine or first.job == second.job
            if i != j and (share or first.resources & second.resources):
                # Summed as `_push_back` sums, so that a pair it has ordered never clashes again.
                delay = min(
                    first.end + second.time - second.end, second.end + first.time - first.end
                )
                if delay > dearest:
                    tail, head, dearest = i, j, delay
    return tail, head
