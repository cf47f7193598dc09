"""Tabu search for makespan or lateness in a shop with resources that never closes.

An operation that holds a machine and a person has a place in the order of each, and must move in
both at once. It is *critical* if it lies on a longest path, so that any delay of it worsens the
objective. A step of this search *lifts* a critical operation out of all its orders, and puts it
back in the best of its modes, at the best places. It tries that for several critical operations,
and makes the move that leaves the shortest path through the moved operation, even if the schedule
gets worse. An operation that has moved is then left alone for a few steps.

An operation's *head* is the longest path up to its start, and its *tail* the longest from there on.
The best places are found as by Brucker and Neyer (1998). Suppose that the operation is to start at
time t. Whatever ends by t may as well go before it, and all the rest must go after it. So only the
ends of the operations on its own machine and resources need to be tried for t.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import (
    Chains,
    changeover,
    copy,
    link,
    new_chains,
    random_below,
    set_mode,
    side_of,
    time_chains,
    write_sequence,
)
from planner.kernels.jit import inline, inner, kernel
from planner.kernels.moves import find_tail
from planner.kernels.timing import changeover_time
from planner.model.graph import JOB, MACHINE, Graph
from planner.numeric import NEAR, Floats, Ints, Records

_TRIED = 8  # About this many of the critical operations are tried in a step.
_LEAST_REST = 2  # A moved operation rests this many steps, plus up to half of the critical ones.
_FOR_WORK = 0.3  # A move's score is its path, plus this share of the work that it adds to the shop.
_VISITS_PER_UNIT = 120  # Work is counted in visits to an operation, of some 8 ns each.

_STATE = np.dtype(
    [
        ("visits", "i8"),  # the work done so far
        ("lifts", "i8"),  # how many times an operation has been taken out
        ("value", "f8"),  # of the present schedule
        ("tolerance", "f8"),  # a path this close to the value counts as critical
        # The best move of this step: the mode to take, and the time by which to split the orders.
        ("mode", "i8"),
        ("split", "f8"),
        ("score", "f8"),
        ("ties", "i8"),  # how many moves have had that score
    ]
)


class ReinsertionSearch(NamedTuple):
    """The state of the search, and its scratch space.

    Attributes:
        times: A copy of the times, in which an operation that is taken out gets an infinite one.
        sequence: The present schedule.
        tails: The tail of each operation in the present schedule.
        resting: For each operation, the step until which it is left alone.
        critical: The critical operations that may move in this step.
        passed: For each machine, resource and job, the last operation that ends before the one
            that is taken out could start. It is up to date if `passed_at` is the present lift.
        behind: For each side of the mode that is tried, the operation that would precede it.
        state: One `_STATE` record.
        random: The state of the random numbers.
    """

    times: Floats
    sequence: Ints
    tails: Floats
    resting: Ints
    critical: Ints
    passed: Ints
    passed_at: Ints
    behind: Ints
    state: Records
    random: Ints


def step_work(graph: Graph) -> float:
    """Roughly the work of one step, in the units of a `Budget`."""
    return _TRIED * _pass_visits(graph) / _VISITS_PER_UNIT


def _pass_visits(graph: Graph) -> int:
    """The work of timing the whole schedule once. An arc or a job costs less than an operation."""
    return graph.size + len(graph.before) // 3 + len(graph.jobs) // 2


def reinsertion_search(
    graph: Graph, times: Floats, sequence: Ints, work: float, goal: float, seed: int
) -> tuple[Ints, float, float]:
    """Return the best sequence seen, its value, and the work done. Stop early at `goal`."""
    resting, critical = np.zeros((2, graph.size), np.int64)
    passed, passed_at = np.zeros((2, graph.machines + len(graph.jobs)), np.int64)
    search = ReinsertionSearch(
        times.copy(),
        sequence.copy(),
        np.empty(graph.size),
        resting,
        critical,
        passed,
        passed_at,
        np.empty(graph.holds.shape[1], np.int64),
        np.zeros(1, _STATE),
        np.array([seed], np.int64),
    )
    best, visits = sequence.copy(), int(work * _VISITS_PER_UNIT)
    value = _search(new_chains(graph, sequence), search, visits, _pass_visits(graph), goal, best)
    return best, value, int(search.state["visits"][0]) / _VISITS_PER_UNIT


@kernel
def _search(
    chains: Chains, search: ReinsertionSearch, visits: int, each_pass: int, goal: float, best: Ints
) -> float:
    state, best_value, step = search.state[0], np.inf, 0
    while True:
        step += 1
        _time_and_sort(chains, search)
        if state.value < best_value:
            best_value = state.value
            copy(search.sequence, best)
        if best_value <= goal or chains.last[0] < 0 or state.visits >= visits:
            return best_value
        state.visits += 4 * each_pass  # Linking, timing, the tails and the move are a pass each.
        movable, count = _list_critical(chains, search, step)
        state.score, state.ties = np.inf, 0
        for k in range(movable):
            if random_below(search.random, movable) < _TRIED:
                _try_operation(chains, search, search.critical[k])
                state.visits += 2 * each_pass // 3
        if state.ties:
            moved = chains.graph.modes[state.mode].operation
            search.resting[moved] = step + _LEAST_REST + random_below(search.random, 2 + count // 2)
            _make_move(chains, search, moved)
        elif movable == count <= _TRIED:  # Everything was tried, and nothing can move.
            return best_value


@inline
def _time_and_sort(chains: Chains, search: ReinsertionSearch) -> None:
    """Find the ends and the tails of `search.sequence`, and sort its operations by their ends."""
    state, order, nodes = search.state[0], chains.order, chains.nodes
    link(chains, search.sequence)
    state.value = time_chains(chains, search.times, 0)
    for place in range(1, len(order)):
        i, hole = order[place], place
        while hole and nodes[order[hole - 1]].end > nodes[i].end:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = i
    for place in range(len(order) - 1, -1, -1):
        i = order[place]
        chains.position[i] = place
        search.tails[i] = nodes[i].tail = find_tail(chains, search.times, i)
    write_sequence(chains, search.sequence)
    state.tolerance = NEAR * (abs(state.value) + abs(nodes[order[-1]].end))


@inline
def _list_critical(chains: Chains, search: ReinsertionSearch, step: int) -> tuple[int, int]:
    """List the critical operations that may move, last first.

    Returns their number, and the number if none were resting.
    """
    state, movable, count = search.state[0], 0, 0
    for place in range(len(chains.order) - 1, -1, -1):
        i = chains.order[place]
        node = chains.nodes[i]
        through = node.end - search.times[node.slot] + node.tail
        if through >= state.value - state.tolerance and not chains.graph.modes[node.mode].started:
            count += 1
            if search.resting[i] < step:
                search.critical[movable] = i
                movable += 1
    return movable, count


@inner
def _lift(chains: Chains, search: ReinsertionSearch, i: int, since: int) -> None:
    """Take operation i out of its orders, and find the ends without it from the place `since` on.

    It stays in its job's route, with an infinite time. So all that must follow it ends at infinity,
    and is never put before it.
    """
    slot = chains.nodes[i].slot
    time, search.times[slot] = search.times[slot], np.inf
    _tie_neighbours(chains, i, False)
    time_chains(chains, search.times, since)
    search.times[slot] = time
    search.state[0].lifts += 1


@inline
def _tie_neighbours(chains: Chains, i: int, to_it: bool) -> None:
    """In each order that can change, tie the neighbours of operation i to it, or to each other."""
    graph = chains.graph
    for side in range(graph.holds.shape[1]):
        resource = graph.holds[chains.nodes[i].mode, side]
        if resource < 0 or (side == JOB and not graph.open):
            continue
        before, after = chains.previous[side, i], chains.following[side, i]
        if before >= 0:
            chains.following[side_of(chains, before, resource, side), before] = (
                i if to_it else after
            )
        else:
            chains.outer[0, resource] = i if to_it else after
        if after >= 0:
            chains.previous[side_of(chains, after, resource, side), after] = i if to_it else before
            if side == MACHINE and len(graph.changeovers) > 1:
                set_mode(chains, after, chains.nodes[after].mode)


@inline
def _try_operation(chains: Chains, search: ReinsertionSearch, i: int) -> None:
    """Try operation i in each of its modes.

    This spoils the ends of the operations after it, so later calls must be for earlier operations.
    """
    graph, nodes, state = chains.graph, chains.nodes, search.state[0]
    node, place = nodes[i], chains.position[i]
    _lift(chains, search, i, place)
    head, rest = -np.inf, graph.jobs[node.job].offset
    if not graph.open:
        in_job = nodes[chains.previous[JOB, i]]
        head, rest = in_job.end + in_job.lag, max(rest, nodes[chains.following[JOB, i]].tail)
    for other in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
        head = max(head, nodes[other].end + nodes[other].lag)
    for other in graph.after[graph.after_start[i] : graph.after_start[i + 1]]:
        rest = max(rest, nodes[other].tail)
    rest += node.lag
    # Only operations that end after the head can follow i, so only their tails are needed.
    lowest = place
    while lowest and nodes[chains.order[lowest - 1]].end > head:
        lowest -= 1
        other = chains.order[lowest]
        nodes[other].tail = find_tail(chains, search.times, other)
    for number in range(graph.first[i], graph.first[i + 1]):
        _try_mode(chains, search, number, head, rest)
    state.visits += place - lowest + (graph.first[i + 1] - graph.first[i]) // 2
    for other in chains.order[lowest:place]:
        nodes[other].tail = search.tails[other]
    _tie_neighbours(chains, i, True)


@inline
def _try_mode(
    chains: Chains, search: ReinsertionSearch, number: int, head: float, rest: float
) -> None:
    """Try each start that could be best for a mode.

    `head` is when its predecessors let it start, and `rest` is the longest path from its end on
    that does not depend on its places.
    """
    graph, nodes, state = chains.graph, chains.nodes, search.state[0]
    mode = graph.modes[number]
    time = search.times[mode.slot]
    longer = time - search.times[nodes[mode.operation].slot]
    split, price, is_first = max(head, mode.release), _FOR_WORK * longer, True
    while split < np.inf and split + time + rest + price <= state.score:
        start, following, next_split = split, rest, np.inf
        for side in range(graph.holds.shape[1]):
            resource = graph.holds[number, side]
            if resource < 0 or (side == JOB and not graph.open):
                continue
            if is_first and search.passed_at[resource] != state.lifts:
                search.passed[resource] = _pass(chains, search, resource, side, -1, head)[0]
                search.passed_at[resource] = state.lifts
            before = search.passed[resource] if is_first else search.behind[side]
            before, after = _pass(chains, search, resource, side, before, split)
            search.behind[side] = before
            free, delay = nodes[before].end, 0.0
            if side == JOB:
                free, delay = free + nodes[before].lag, mode.lag
            elif side == MACHINE and mode.enters:
                free = max(free, mode.earliest) + changeover(chains, before, number)
                if after >= 0:
                    delay = changeover_time(graph, number, nodes[after].mode)
            start, following = max(start, free), max(following, delay + nodes[after].tail)
            if after >= 0:
                next_split = min(next_split, nodes[after].end)
        through = start + time + following
        # A move that leaves the path as long as it was would let the search drift for ever.
        if longer < 0 or abs(through - state.value) > state.tolerance:
            _offer(search, number, split, through + price)
        split, is_first = next_split, False
        state.visits += 3


@inline
def _pass(
    chains: Chains, search: ReinsertionSearch, resource: int, side: int, before: int, time: float
) -> tuple[int, int]:
    """Go on from `before` in a resource's order, past all that has started or ends by this time.

    Returns the last operation passed and the next one, either of which may be -1.
    """
    while True:
        after = chains.outer[0, resource]
        if before >= 0:
            after = chains.following[side_of(chains, before, resource, side), before]
        if after < 0 or not _goes_before(chains, after, time):
            return before, after
        before = after
        search.state[0].visits += 1


@inline
def _goes_before(chains: Chains, i: int, time: float) -> bool:
    node = chains.nodes[i]
    return bool(node.end <= time or chains.graph.modes[node.mode].started != 0)


@inline
def _offer(search: ReinsertionSearch, number: int, split: float, score: float) -> None:
    """Keep a move if it is the best so far. Ties draw lots."""
    state = search.state[0]
    if score < state.score:
        state.score, state.ties = score, 0
    if score == state.score:
        state.ties += 1
        if random_below(search.random, state.ties) == 0:
            state.mode, state.split = number, split


@inline
def _make_move(chains: Chains, search: ReinsertionSearch, i: int) -> None:
    """Write the sequence with the best move: all that goes before i, then i, then all the rest."""
    state, filled = search.state[0], 0
    _lift(chains, search, i, 0)
    for is_before in True, False:
        for other in chains.order:
            if other != i and _goes_before(chains, other, state.split) == is_before:
                search.sequence[filled] = chains.nodes[other].mode
                filled += 1
        if is_before:
            search.sequence[filled] = state.mode
            filled += 1
