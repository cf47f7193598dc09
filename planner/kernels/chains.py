"""A complete schedule as chains of neighbours on each resource, and its longest paths."""

from typing import NamedTuple

import numpy as np

from planner.kernels.jit import inner, kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


class Chains(NamedTuple):
    """`previous[side, i]` and `following[side, i]` are i's neighbours on its machine (side 0) and
    in its job (side 1), or -1. `order` is topological. `time_chains` fills `end`, the completions,
    `cause`, the operation that each one waits for, and `last`, the one that ends each group.
    """

    graph: Graph
    order: Ints
    previous: Ints
    following: Ints
    end: Floats
    cause: Ints
    last: Ints
    scratch: Ints


def new_chains(graph: Graph, order: Ints) -> Chains:
    size = len(order)
    chains = Chains(
        graph,
        np.array(order, np.int64),
        np.empty((2, size), np.int64),
        np.empty((2, size), np.int64),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty(graph.groups, np.int64),
        np.empty(max(size, graph.resources), np.int64),
    )
    link(chains)
    return chains


@kernel
def link(chains: Chains) -> None:
    """Derive the neighbours from `chains.order`."""
    latest = chains.scratch
    for r in range(chains.graph.resources):
        latest[r] = -1
    for i in chains.order:
        for side in range(2):
            before = latest[chains.graph.resource[side, i]]
            chains.previous[side, i] = before
            chains.following[side, i] = -1
            if before >= 0:
                chains.following[side, before] = i
            latest[chains.graph.resource[side, i]] = i


@inner
def time_chains(chains: Chains, times: Floats) -> float:
    """Start everything as early as possible, and return the objective."""
    end, last = chains.end, chains.last
    for g in range(chains.graph.groups):
        last[g] = -1
    for i in chains.order:
        start, cause = chains.graph.release[i], -1
        for side in range(2):
            before = chains.previous[side, i]
            if before >= 0 and end[before] >= start:
                start, cause = end[before], before
        for arc in range(chains.graph.before_start[i], chains.graph.before_start[i + 1]):
            before = chains.graph.before[arc]
            if end[before] >= start:
                start, cause = end[before], before
        end[i] = start + times[i]
        chains.cause[i] = cause
        if chains.following[1, i] < 0:
            g = chains.graph.group[i]
            if last[g] < 0 or end[i] >= end[last[g]]:
                last[g] = i
    value = 0.0
    for i in last:
        if i >= 0:
            value += end[i]
    return value


@kernel
def critical_form(chains: Chains, times: Floats, form: Floats) -> float:
    """Write the form that attains the objective at `times`, and return that value."""
    value = time_chains(chains, times)
    for i in range(len(form)):
        form[i] = 0.0
    for i in chains.last:
        while i >= 0:
            form[i] += 1.0
            if chains.cause[i] < 0:
                form[-1] += chains.graph.release[i]
            i = chains.cause[i]
    return value


@inner
def copy(source: Ints | Floats, target: Ints | Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@inner
def random_below(state: Ints, limit: int) -> int:
    """The next number of Knuth's 64-bit linear congruential generator, in [0, limit)."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 33) & 0x7FFFFFFF) * limit) >> 31
