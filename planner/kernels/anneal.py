"""Simulated annealing of a schedule, for any objective and for one or several draws.

A move takes an operation on a critical path past a few of its neighbours, or to another machine. A
move that makes the schedule worse is kept with a chance that falls as the search goes on. Each move
is timed in full, so the search is right for sums, changeovers and closed time alike.

For a shop with resources, `anneal` hands over to `planner.kernels.list_anneal`.
"""

from typing import NamedTuple

import numpy as np

from planner.budget import Budget
from planner.kernels.chains import (
    Chains,
    cause,
    new_chains,
    random_below,
    time_chains,
    write_sequence,
)
from planner.kernels.jit import inline, kernel
from planner.kernels.list_anneal import anneal_list, visit_work
from planner.kernels.moves import SHARE_STEPS, move, random_share
from planner.model.graph import JOB, MACHINE, Graph
from planner.numeric import Floats, Ints, ordinary

# Chances, in per cent.
_REASSIGNING = 35  # That an operation with a choice of machines is moved to another.
_ANYWHERE = 15  # That a move is off the critical paths, which pays with changeovers or closed time.
_FURTHER = 20  # That an operation passes one more neighbour.
_FURTHER_TO_BATCH = 60  # The same with changeovers, where it may have far to go to its family.

_SLOWNESS = 1.5  # The price, in temperatures, of a mode that is slower by one usual time.
_SLICE = 200_000  # The kernel returns to Python, and so to Ctrl-C, after this much work.


class AnnealingState(NamedTuple):
    """What the search minimises, and its scratch space.

    Attributes:
        draws: The value is summed over these rows of times.
        ceilings: On the first few draws, the value may never pass these.
        critical: The operations on critical paths.
        arcs: Those of them that wait for a neighbour which they could pass, each as twice the
            operation plus the neighbour's side.
        seen: For each operation, the last step in which it was listed as critical.
        scratch: Scratch space for `move`.
        random: The state of the random numbers.
        slowness: For each mode, a price in units of the temperature. While the search is hot, this
            keeps it from drifting to slow machines, which it would not get away from again.
    """

    draws: Floats
    ceilings: Floats
    critical: Ints
    arcs: Ints
    seen: Ints
    scratch: Ints
    random: Ints
    slowness: Floats


def step_work(graph: Graph) -> float:
    """The work of one step on one draw, in the units of a `Budget`, as measured."""
    if graph.has_resources:
        return 0.1 + visit_work(graph, None) * graph.size / 2
    return 0.15 + graph.size / (25 if graph.closes else 180) + len(graph.before) / 500


def anneal(
    graph: Graph,
    draws: Floats,
    ceilings: Floats,
    sequence: Ints,
    steps: int,
    heat: float,
    seed: int,
    budget: Budget | None = None,
) -> tuple[Ints, float]:
    """Return the sequence with the least mean value over `draws` that was seen, and that mean.

    The search starts from `sequence` and tries `steps` moves. The temperature falls from `heat`, in
    units of the objective, to nothing. `ceilings` has a value for each of the first few draws,
    which no schedule may pass there. The search ends early if the deadline of `budget` passes, but
    it is for the caller to charge the work: see `step_work`.
    """
    if graph.has_resources:
        visits = steps * graph.size * len(draws) // 2
        return anneal_list(graph, draws, ceilings, sequence, visits, heat, seed, budget=budget)[:2]
    critical, arcs, seen, scratch = np.zeros((4, len(sequence)), np.int64)
    random = np.array([seed], np.int64)
    state = AnnealingState(
        draws, ceilings, critical, arcs, seen, scratch, random, _slowness(graph, draws)
    )
    chains, best, total = new_chains(graph, sequence), sequence.copy(), np.inf
    at_once = 1 + int(_SLICE / (step_work(graph) * len(draws)))
    for first in range(0, max(steps, 1), at_once):
        part = first, min(first + at_once, steps)
        total = _anneal(chains, state, part, steps, heat * len(draws), best, total)
        if budget and budget.out_of_time:
            break
    return best, total / len(draws)


def _slowness(graph: Graph, draws: Floats) -> Floats:
    if not graph.flexible:
        return np.zeros(graph.size)
    times = draws.mean(axis=0)[graph.modes["slot"]]
    quickest = np.minimum.reduceat(times, graph.first[:-1])
    usual = quickest[ordinary(quickest)].mean()
    excess: Floats = times - quickest[graph.modes["operation"]]
    return _SLOWNESS * excess / usual if usual else np.zeros(len(times))


@kernel
def _anneal(
    chains: Chains,
    state: AnnealingState,
    part: tuple[int, int],
    steps: int,
    heat: float,
    best: Ints,
    best_value: float,
) -> float:
    """Take a `part` of the steps, and return the value of the sequence that is left in `best`."""
    value = _total(chains, state, 0)
    if part[0] == 0:
        best_value = value
    # Each listing needs a mark of its own. The steps use positive ones.
    critical, arcs = _list_critical(chains, state, -1 - part[0])
    # After a move is taken back, the ends of these two operations and of all later ones are wrong.
    stale = -1, -1
    for step in range(part[0], part[1] if critical else 0):
        i, mode, side, after = _propose(chains, state, critical, arcs)
        if i < 0:
            continue
        old_mode, old_after = chains.nodes[i].mode, chains.previous[side, i]
        left = chains.following[side, i]
        if not move(chains, i, mode, side, after, state.scratch):
            continue
        total = _total(chains, state, _first_place(chains, i, left, stale))
        allowance = (
            state.slowness[old_mode] - state.slowness[mode] - np.log(random_share(state.random))
        )
        if total <= value + heat * (1 - step / steps) * allowance:
            value, stale = total, (-1, -1)
            if value < best_value:
                best_value = value
                write_sequence(chains, best)
            critical, arcs = _list_critical(chains, state, step + 2)
            if not critical:
                break
        else:
            stale = i, chains.following[side, i]
            move(chains, i, old_mode, side, old_after, state.scratch)
    return best_value


@inline
def _first_place(chains: Chains, i: int, left: int, stale: tuple[int, int]) -> int:
    """The first place to time again, after operation i has moved away from its neighbour `left`."""
    place: int = chains.position[i]
    for other in left, stale[0], stale[1]:
        if other >= 0:
            place = min(place, chains.position[other])
    return place


@inline
def _total(chains: Chains, state: AnnealingState, since: int) -> float:
    """The sum of the values over the draws, or infinity if a ceiling is passed.

    The draw that is timed last guides the next move, so that one is chosen at random.
    """
    count, fixed, total = len(state.draws), len(state.ceilings), 0.0
    if count == 1 and not fixed:
        return time_chains(chains, state.draws[0], since)
    shift = random_below(state.random, count - fixed)
    for k in range(count):
        d = k if k < fixed else fixed + (k + shift) % (count - fixed)
        value = time_chains(chains, state.draws[d], 0)
        if d < fixed and value > state.ceilings[d]:
            return np.inf
        total += value
    return total


@inline
def _list_critical(chains: Chains, state: AnnealingState, mark: int) -> tuple[int, int]:
    """Fill `state.critical` and `state.arcs`, and return how many entries each has."""
    critical = arcs = 0
    for i in chains.last:
        while i >= 0 and state.seen[i] != mark:
            state.seen[i], state.critical[critical] = mark, i
            critical += 1
            before, _ = cause(chains, i)
            in_job = before == chains.previous[JOB, i]
            if before >= 0 and (
                chains.graph.open if in_job else before == chains.previous[MACHINE, i]
            ):
                state.arcs[arcs] = 2 * i + in_job
                arcs += 1
            i = before
    return critical, arcs


@inline
def _propose(
    chains: Chains, state: AnnealingState, critical: int, arcs: int
) -> tuple[int, int, int, int]:
    """A random `move`: its operation, mode, side and `after`. The operation is -1 if none fits."""
    graph, random = chains.graph, state.random
    batches = len(graph.changeovers) > 1
    anywhere = (batches or len(graph.hours.closed) > 0) and random_below(random, 100) < _ANYWHERE
    i = (
        random_below(random, len(chains.order))
        if anywhere
        else state.critical[random_below(random, critical)]
    )
    if graph.first[i + 1] - graph.first[i] > 1 and random_below(random, 100) < _REASSIGNING:
        return _reassignment(chains, state, i)
    side = MACHINE
    if not anywhere:
        if not arcs:
            return -1, 0, 0, 0
        arc = state.arcs[random_below(random, arcs)]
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
def _reassignment(chains: Chains, state: AnnealingState, i: int) -> tuple[int, int, int, int]:
    """A move to another machine, at a random time between the operation's arrival and its end."""
    graph, nodes = chains.graph, chains.nodes
    mode = graph.first[i] + random_below(state.random, graph.first[i + 1] - graph.first[i] - 1)
    mode += mode >= nodes[i].mode
    arrival = max(nodes[chains.previous[JOB, i]].end, graph.modes[mode].release)
    time = (
        arrival + (nodes[i].end - arrival) * random_below(state.random, SHARE_STEPS) / SHARE_STEPS
    )
    after, other = -1, chains.outer[0, graph.modes[mode].machine]
    while other >= 0 and (nodes[other].end <= time or graph.modes[nodes[other].mode].started):
        after, other = other, chains.following[MACHINE, other]
    return i, mode, MACHINE, after
