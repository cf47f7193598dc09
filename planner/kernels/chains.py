"""One schedule as chains of neighbours on each machine and in each job, and its longest paths.

`time_chains` is the definition of a schedule's value: everything starts as early as it can.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inline, inner, kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints, Records

# An operation in its `mode`. It starts at least `gap` after its neighbour on the machine ends, and
# not before `release`. `tail` is the longest path from its start on, for those who keep it.
NODE = np.dtype(
    [(name, "u4") for name in ("mode", "machine", "job", "slot")]
    + [(name, "f8") for name in ("end", "lag", "gap", "release", "tail")]
)


class Chains(NamedTuple):
    """`previous[side, i]` and `following[side, i]` are i's neighbours on its machine (side 0) and
    in its job (side 1), or -1. That index is a last, spare node, which ends at -inf and so delays
    nobody. `outer[0]` and `outer[1]` are the first and the last operation of each machine, and
    then of each job.

    `order` is topological, and `position` its inverse. `time_chains` leaves in `last` the
    operation that decides each group, or -1 where its floor does, and its value in `worst`.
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
    size, groups = len(sequence), len(graph.groups)
    chains = Chains(
        graph,
        np.zeros(size + 1, NODE),
        np.empty(size, np.int64),
        np.zeros(size + 1, np.int64),
        np.empty((2, size + 1), np.int64),
        np.empty((2, size + 1), np.int64),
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
        mode = graph.modes[sequence[place]]
        i = chains.order[place] = int(mode.operation)
        chains.position[i] = place
        for side in range(2):
            resource = graph.machines + mode.job if side else mode.machine
            before = chains.previous[side, i] = outer[1, resource]
            chains.following[side, before], chains.following[side, i] = i, -1
            outer[1, resource] = i
            if before < 0:
                outer[0, resource] = i
        set_mode(chains, i, sequence[place])


@inline
def set_mode(chains: Chains, i: int, number: int) -> None:
    """Give a node its mode, and the changeover from its present neighbour."""
    node, mode = chains.nodes[i], chains.graph.modes[number]
    node.mode, node.machine, node.job, node.slot = number, mode.machine, mode.job, mode.slot
    node.lag, node.release, node.gap = mode.lag, mode.release, 0.0
    if mode.enters:
        node.gap = changeover(chains, chains.previous[0, i], number)
        node.release = max(mode.release, mode.earliest + node.gap)


@inline
def changeover(chains: Chains, before: int, number: int) -> float:
    """From the operation `before` (-1 for none) to a mode."""
    modes = chains.graph.modes
    row = modes[chains.nodes[before].mode].leaves if before >= 0 else modes[number].initial
    return chains.graph.changeovers[row + modes[number].enters]


@inner
def write_sequence(chains: Chains, sequence: Ints) -> None:
    for place in range(len(sequence)):
        sequence[place] = chains.nodes[chains.order[place]].mode


@inner
def time_chains(chains: Chains, times: Floats, since: int) -> float:
    """Work out the ends from the place `since` in the order on, and return the objective."""
    graph, nodes, previous = chains.graph, chains.nodes, chains.previous
    closes = len(graph.hours.closed) > 0
    for i in chains.order[since:]:
        node, in_job = nodes[i], nodes[previous[1, i]]
        free = nodes[previous[0, i]].end
        start = max(max(node.release, free + node.gap), in_job.end + in_job.lag)
        if len(graph.before):
            for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
                start = max(start, nodes[before].end + nodes[before].lag)
        node.end = start + times[node.slot]
        if closes:
            if node.gap:
                free = max(free, graph.modes[node.mode].earliest)
                start = max(start, finish(graph.hours, node.machine, free, node.gap))
            node.end = finish(graph.hours, node.machine, start, times[node.slot])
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
    """The operation that i waits for and how long after its end; or -1 and i's release."""
    graph, nodes = chains.graph, chains.nodes
    chosen, delay, start = -1, nodes[i].release, nodes[i].release
    first = graph.before_start[i]
    for k in range(-2, graph.before_start[i + 1] - first):
        before = chains.previous[k + 2, i] if k < 0 else graph.before[first + k]
        wait = nodes[i].gap if k == -2 else nodes[before].lag
        if nodes[before].end + wait >= start:
            chosen, delay, start = before, wait, nodes[before].end + wait
    return chosen, delay


@kernel
def critical_form(chains: Chains, times: Floats, form: Floats) -> float:
    """Write the form that attains the objective at `times`, and return that value.

    A form has a coefficient for each time, and then a constant. It leaves closed time out.
    """
    graph, nodes, value = chains.graph, chains.nodes, time_chains(chains, times, 0)
    for slot in range(len(form)):
        form[slot] = 0.0
    for g in range(len(graph.groups)):
        i, weight = chains.last[g], graph.groups[g].weight
        constant = nodes[i].lag + graph.jobs[nodes[i].job].offset if i >= 0 else chains.worst[g]
        while i >= 0:
            form[nodes[i].slot] += weight
            i, delay = cause(chains, i)
            constant += delay
        form[-1] += weight * constant
    return value


@inner
def copy(source: Ints | Floats, target: Ints | Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inline
def random_below(state: Ints, limit: int) -> int:
    """The next number of Knuth's 64-bit linear congruential generator, in [0, limit)."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31
