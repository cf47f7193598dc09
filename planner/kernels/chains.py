"""One schedule as linked lists, which a local search can change and time again in part.

Each machine, each job and each resource has a *chain*: its operations in order, linked both ways.
An operation is in one chain for each thing that it holds. The columns of `Graph.holds` are here
called *sides*: side 0 is the machine, side 1 the job, and the further sides are the resources.

`time_chains` applies the rule of `planner.kernels.timing` along these links. It keeps each
operation's changeover and release in its node, so that a shop that never closes needs only a few
maxima and additions for each operation.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.jit import inline, inner, kernel
from planner.kernels.timing import changeover_end, changeover_time, work_end
from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE, Graph
from planner.numeric import Floats, Ints, Records

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)

NODE = np.dtype(
    [
        ("mode", "u4"),  # the operation's present mode, which the next three fields are copied from
        ("machine", "u4"),
        ("job", "u4"),
        ("slot", "u4"),
        ("end", "f8"),  # when the operation ends, as `time_chains` last found
        ("lag", "f8"),  # how long after that its successors must wait
        ("gap", "f8"),  # the changeover from its present neighbour on the machine
        ("release", "f8"),  # its earliest start, allowing for that changeover
        ("tail", "f8"),  # the longest path from its start on; only some searches keep this
    ]
)


class Chains(NamedTuple):
    """A schedule as linked lists.

    An index of -1 stands for no operation. It finds a last, spare node, which ends at -inf and so
    delays nobody.

    Attributes:
        graph: The shop.
        nodes: A `NODE` record for each operation, and then the spare one.
        order: The operations, each after everything that it waits for.
        position: The place of each operation in `order`.
        previous, following: `previous[side, i]` and `following[side, i]` are the neighbours of
            operation i on that side, or -1. A neighbour may hold the same resource on another
            side: see `side_of`.
        outer: `outer[0, r]` and `outer[1, r]` are the first and the last operation of the machine,
            resource or job r, numbered as in `Graph.holds`.
        last: After `time_chains`, the operation that decides each group of the objective, or -1
            where the group's floor does.
        worst: After `time_chains`, the value of each group.
    """

    graph: Graph
    nodes: Records
    order: Ints
    position: Ints
    previous: Ints
    following: Ints
    outer: Ints
    last: Ints
    worst: Floats


def new_chains(graph: Graph, sequence: Ints) -> Chains:
    """The chains of a sequence of modes. They are not timed yet."""
    size, groups, sides = len(sequence), len(graph.groups), graph.holds.shape[1]
    chains = Chains(
        graph,
        np.zeros(size + 1, NODE),
        np.empty(size, np.int64),
        np.zeros(size + 1, np.int64),
        np.empty((sides, size + 1), np.int64),
        np.empty((sides, size + 1), np.int64),
        np.empty((2, graph.machines + len(graph.jobs)), np.int64),
        np.empty(groups, np.int64),
        np.empty(groups),
    )
    link(chains, sequence)
    return chains


@kernel
def link(chains: Chains, sequence: Ints) -> None:
    """Make the chains those of this sequence of modes."""
    graph, outer = chains.graph, chains.outer
    chains.nodes[-1].end = chains.nodes[-1].tail = -np.inf
    for resource in range(outer.shape[1]):
        outer[0, resource] = outer[1, resource] = -1
    for place in range(len(sequence)):
        number = sequence[place]
        i = chains.order[place] = int(graph.modes[number].operation)
        chains.position[i] = place
        for side in range(graph.holds.shape[1]):
            resource = graph.holds[number, side]
            chains.previous[side, i] = chains.following[side, i] = -1
            if resource < 0:
                continue
            before = chains.previous[side, i] = outer[1, resource]
            outer[1, resource] = i
            if before < 0:
                outer[0, resource] = i
            else:
                chains.following[side_of(chains, before, resource, side), before] = i
        set_mode(chains, i, number)


@inline
def side_of(chains: Chains, i: int, resource: int, side: int) -> int:
    """The side on which operation i holds a resource that its neighbour holds on `side`.

    Machines and jobs are always on the same side. A person may be the first resource of one
    operation and the second of the next. For i = -1 the answer is `side`.
    """
    if side < FIRST_RESOURCE or i < 0:
        return side
    for own in range(FIRST_RESOURCE, chains.graph.holds.shape[1]):
        if chains.graph.holds[chains.nodes[i].mode, own] == resource:
            return own
    return side


@inline
def set_mode(chains: Chains, i: int, number: int) -> None:
    """Give a node its mode, and the changeover from its present neighbour."""
    node, mode = chains.nodes[i], chains.graph.modes[number]
    node.mode, node.machine, node.job, node.slot = number, mode.machine, mode.job, mode.slot
    node.lag, node.release, node.gap = mode.lag, mode.release, 0.0
    if mode.enters:
        node.gap = changeover(chains, chains.previous[MACHINE, i], number)
        node.release = max(mode.release, mode.earliest + node.gap)


@inline
def changeover(chains: Chains, before: int, number: int) -> float:
    """The changeover time from the operation `before`, or -1 for none, to the mode `number`."""
    left = int(chains.nodes[before].mode) if before >= 0 else -1
    return changeover_time(chains.graph, left, number)


@inner
def write_sequence(chains: Chains, sequence: Ints) -> None:
    """Write the chains' schedule into `sequence`, as a sequence of modes."""
    for place in range(len(sequence)):
        sequence[place] = chains.nodes[chains.order[place]].mode


@inner
def time_chains(chains: Chains, times: Floats, since: int) -> float:
    """Work out the ends of the operations from the place `since` on, and return the objective."""
    graph, nodes, previous = chains.graph, chains.nodes, chains.previous
    closes = len(graph.hours.closed) > 0
    waits_for_more = len(graph.before) > 0 or len(previous) > FIRST_RESOURCE
    for i in chains.order[since:]:
        node, in_job = nodes[i], nodes[previous[JOB, i]]
        free = nodes[previous[MACHINE, i]].end
        ready = max(max(node.release, free + node.gap), in_job.end + in_job.lag)
        if waits_for_more:
            for side in range(FIRST_RESOURCE, len(previous)):
                ready = max(ready, nodes[previous[side, i]].end)
            for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
                ready = max(ready, nodes[before].end + nodes[before].lag)
        node.end = ready + times[node.slot]
        if closes:
            if node.gap:
                ready = max(ready, changeover_end(graph, node.mode, free, node.gap, None))
            node.end = work_end(graph, node.mode, ready, times[node.slot], None)
    for g in range(len(graph.groups)):
        chains.last[g], chains.worst[g] = -1, graph.groups[g].floor
    for j in range(len(graph.jobs)):
        i, g = chains.outer[1, graph.machines + j], graph.jobs[j].group
        reached = nodes[i].end + nodes[i].lag + graph.jobs[j].offset
        if g >= 0 and reached > chains.worst[g]:
            chains.last[g], chains.worst[g] = i, reached
    value = 0.0
    for g in range(len(graph.groups)):
        value += graph.groups[g].weight * chains.worst[g]
    return value


@inline
def cause(chains: Chains, i: int) -> tuple[int, float]:
    """What sets the start of operation i, closed time aside.

    Returns the operation that it waits for last, and how long after that one's end it starts. If
    it waits for none, returns -1 and its release.
    """
    graph, nodes, sides = chains.graph, chains.nodes, len(chains.previous)
    chosen, delay, start = -1, nodes[i].release, nodes[i].release
    first = graph.before_start[i]
    for k in range(sides + graph.before_start[i + 1] - first):
        before = chains.previous[k, i] if k < sides else graph.before[first + k - sides]
        wait = 0.0
        if k == MACHINE:
            wait = nodes[i].gap
        elif k == JOB or k >= sides:
            wait = nodes[before].lag
        if nodes[before].end + wait >= start:
            chosen, delay, start = before, wait, nodes[before].end + wait
    return chosen, delay


@kernel
def critical_form(chains: Chains, times: Floats, form: Floats) -> float:
    """Write into `form` the linear form that gives the objective at `times`, and return that value.

    The form adds up a critical path for each group of the objective. It has a coefficient for each
    time, and then a constant. It leaves closed time out.
    """
    graph, nodes, value = chains.graph, chains.nodes, time_chains(chains, times, 0)
    for slot in range(len(form)):
        form[slot] = 0.0
    for g in range(len(graph.groups)):
        i, weight = chains.last[g], graph.groups[g].weight
        if i < 0:
            form[-1] += weight * chains.worst[g]
        else:
            form[nodes[i].slot] += weight
            form[-1] += weight * (nodes[i].lag + graph.jobs[nodes[i].job].offset)
    # Paths that meet go on together, so each operation hands all its weight to its cause at once.
    for place in range(len(chains.order) - 1, -1, -1):
        i = chains.order[place]
        carried = form[nodes[i].slot]
        if carried != 0:
            before, delay = cause(chains, i)
            form[-1] += carried * delay
            if before >= 0:
                form[nodes[before].slot] += carried
    return value


@inner
def copy(source: Ints | Floats, target: Ints | Floats) -> None:
    """Fill `target` from the front of `source`. A slice assignment would allocate memory."""
    for i in range(len(target)):
        target[i] = source[i]


@inline
def random_below(state: Ints, limit: int) -> int:
    """The next number of Knuth's 64-bit linear congruential generator, in [0, limit)."""
    # The numbers are unsigned here, because the compiler assumes that signed ones never overflow.
    state[0] = np.int64(np.uint64(state[0]) * _MULTIPLIER + _INCREMENT)
    return int((((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31)
