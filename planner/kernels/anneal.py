"""Simulated annealing of a schedule, for any objective and for one or several draws.

A move takes an operation on a critical path past a few of its neighbours, or to another machine.
Each is valued in full, so this search is right for every kind of shop.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import (
    Chains,
    cause,
    new_chains,
    random_below,
    time_chains,
    write_sequence,
)
from planner.kernels.jit import inline, kernel
from planner.kernels.moves import move
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

# In percent. Changeovers and closed time make it worth moving further, and off the critical paths.
_REASSIGNING = 35  # of the moves, where there is a choice of machines
_ANYWHERE = 15
_FURTHER, _FURTHER_TO_BATCH = 20, 60  # the chance of passing one more neighbour
_DICE = 1 << 20


class Trial(NamedTuple):
    """The value is summed over `draws`. On the first few it may never pass their `ceilings`.

    `critical` lists the operations on critical paths, and `arcs` has 2 × operation + side for those
    that wait for a neighbour which they could pass. `seen` marks them with a number of the step.
    """

    draws: Floats
    ceilings: Floats
    critical: Ints
    arcs: Ints
    seen: Ints
    scratch: Ints
    random: Ints


def anneal(
    graph: Graph,
    draws: Floats,
    ceilings: Floats,
    sequence: Ints,
    steps: int,
    heat: float,
    seed: int,
) -> tuple[Ints, float]:
    """The sequence with the least mean over `draws` that was seen, and that mean.

    The temperature falls from `heat`, in units of the objective, to nothing.
    """
    critical, arcs, seen, scratch = np.zeros((4, len(sequence)), np.int64)
    trial = Trial(draws, ceilings, critical, arcs, seen, scratch, np.array([seed], np.int64))
    best = sequence.copy()
    total = _anneal(new_chains(graph, sequence), trial, steps, heat * len(draws), best)
    return best, total / len(draws)


@kernel
def _anneal(chains: Chains, trial: Trial, steps: int, heat: float, best: Ints) -> float:
    value = best_value = _total(chains, trial, 0)
    critical, arcs = _list_critical(chains, trial, 1)
    stale = -1, -1  # a move was taken back: the ends of these two, and of what follows, are wrong
    for step in range(steps if critical else 0):
        i, mode, side, after = _propose(chains, trial, critical, arcs)
        if i < 0:
            continue
        old_mode, old_after = chains.nodes[i].mode, chains.previous[side, i]
        left = chains.following[side, i]
        if not move(chains, i, mode, side, after, trial.scratch):
            continue
        total = _total(chains, trial, _first_place(chains, i, left, stale))
        chance = (random_below(trial.random, _DICE) + 1) / _DICE
        if total <= value - heat * (1 - step / steps) * np.log(chance):
            value, stale = total, (-1, -1)
            if value < best_value:
                best_value = value
                write_sequence(chains, best)
            critical, arcs = _list_critical(chains, trial, step + 2)
            if not critical:
                break
        else:
            stale = i, chains.following[side, i]
            move(chains, i, old_mode, side, old_after, trial.scratch)
    return best_value


@inline
def _first_place(chains: Chains, i: int, left: int, stale: tuple[int, int]) -> int:
    """Where timing must begin after i has moved away from its neighbour `left`."""
    place = chains.position[i]
    for other in left, stale[0], stale[1]:
        if other >= 0:
            place = min(place, chains.position[other])
    return place


@inline
def _total(chains: Chains, trial: Trial, since: int) -> float:
    """The sum over the draws. Which of them is timed last, and so guides the next move, varies."""
    count, fixed, total = len(trial.draws), len(trial.ceilings), 0.0
    if count == 1 and not fixed:
        return time_chains(chains, trial.draws[0], since)
    shift = random_below(trial.random, count - fixed)
    for k in range(count):
        d = k if k < fixed else fixed + (k + shift) % (count - fixed)
        value = time_chains(chains, trial.draws[d], 0)
        if d < fixed and value > trial.ceilings[d]:
            return np.inf
        total += value
    return total


@inline
def _list_critical(chains: Chains, trial: Trial, mark: int) -> tuple[int, int]:
    critical = arcs = 0
    for i in chains.last:
        while i >= 0 and trial.seen[i] != mark:
            trial.seen[i], trial.critical[critical] = mark, i
            critical += 1
            before, _ = cause(chains, i)
            in_job = before == chains.previous[1, i]
            if before >= 0 and (chains.graph.open if in_job else before == chains.previous[0, i]):
                trial.arcs[arcs] = 2 * i + in_job
                arcs += 1
            i = before
    return critical, arcs


@inline
def _propose(chains: Chains, trial: Trial, critical: int, arcs: int) -> tuple[int, int, int, int]:
    """The arguments of a `move`. The operation is -1 if the one drawn cannot be made."""
    graph, random = chains.graph, trial.random
    batches = len(graph.changeovers) > 1
    anywhere = (batches or len(graph.hours.closed) > 0) and random_below(random, 100) < _ANYWHERE
    i = (
        random_below(random, len(chains.order))
        if anywhere
        else trial.critical[random_below(random, critical)]
    )
    if graph.first[i + 1] - graph.first[i] > 1 and random_below(random, 100) < _REASSIGNING:
        return _reassignment(chains, trial, i)
    side = 0
    if not anywhere:
        if not arcs:
            return -1, 0, 0, 0
        arc = trial.arcs[random_below(random, arcs)]
        i, side = arc >> 1, arc & 1
    passed, links = chains.previous[side, i], chains.previous
    if passed < 0:
        return -1, 0, 0, 0
    forward = random_below(random, 2) == 1
    if forward:
        i, passed, links = passed, i, chains.following
    further = _FURTHER_TO_BATCH if batches else _FURTHER
    while links[side, passed] >= 0 and random_below(random, 100) < further:
        passed = links[side, passed]
    return i, int(chains.nodes[i].mode), side, passed if forward else chains.previous[side, passed]


@inline
def _reassignment(chains: Chains, trial: Trial, i: int) -> tuple[int, int, int, int]:
    """To another machine, behind what ends there by some time between i's arrival and its end."""
    graph, nodes = chains.graph, chains.nodes
    mode = graph.first[i] + random_below(trial.random, graph.first[i + 1] - graph.first[i] - 1)
    mode += mode >= nodes[i].mode
    arrival = max(nodes[chains.previous[1, i]].end, graph.modes[mode].release)
    time = arrival + (nodes[i].end - arrival) * random_below(trial.random, _DICE) / _DICE
    after, other = -1, chains.outer[0, graph.modes[mode].machine]
    while other >= 0 and (nodes[other].end <= time or graph.modes[nodes[other].mode].started):
        after, other = other, chains.following[0, other]
    return i, mode, 0, after
