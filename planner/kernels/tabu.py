"""Tabu search for makespan or lateness, in a shop without resources that never closes.

Each step looks at one *critical path*: a chain of operations, each waiting for the one before, that
decides the schedule's value. A *block* is a stretch of that path on one machine or, in an
open shop, in one job. The path can only get shorter if an operation goes to or from an end of its
block (Balas and Vazacopoulos 1998; Zhang, Li, Guan and Rao 2007), or to another machine
(Mastrolilli and Gambardella 2000). The search makes the best such move, even if the schedule gets
worse, and bans undoing it for a few steps.

A move is not timed in full. It is valued by the longest path through the operations that it
reorders, from the ends of those before them and the tails of those after. An operation's *tail* is
the longest path from its start to the end of the schedule.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import (
    Chains,
    cause,
    changeover,
    new_chains,
    random_below,
    time_chains,
    write_sequence,
)
from planner.kernels.jit import inline, kernel
from planner.kernels.moves import find_tail, move
from planner.kernels.timing import changeover_time
from planner.model.graph import JOB, MACHINE, Graph
from planner.numeric import Floats, Ints, Records

_TENURE, _TENURE_SPREAD = 5, 7  # A reversed arc may not be restored for 5 to 11 steps.
_MODE_TENURE = (
    5  # A machine that was left is banned for this many steps, plus up to a path's length.
)
_REACH = 12  # With changeovers, an operation may also go this many places within its block.
_MOST_WORK_WEIGHT = 1.5  # See `_work_weight`.
_TABLE_BITS = 14  # Bans are kept in a hash table. A rare clash only bans a little more.
# Trying every move of a block takes the square of its length. So in a long block only the two ends
# and a random stretch take part: of _BLOCK_EFFORT / length operations, but at least _LEAST_STRETCH.
_BLOCK_EFFORT, _LEAST_STRETCH = 10_000, 16
_VISITS_PER_UNIT = 300  # Work is counted in visits to an operation, of some 3 ns each.
_CACHED_CHANGEOVERS = 100_000  # A larger table misses the processor's cache, so visits take longer.

_ON_PATH = np.dtype(
    [
        ("operation", "i8"),
        ("head", "f8"),  # when it could start if it were alone on its block's machine
        ("time", "f8"),
        ("rest", "f8"),  # the longest path from its end on, likewise
    ]
)
_MOVE = np.dtype(
    [
        ("operation", "i8"),  # This operation goes, in this mode and on this side of the `Chains`,
        ("mode", "i8"),
        ("side", "i8"),
        ("after", "i8"),  # behind this one.
        ("source", "i8"),  # Its place on the critical path,
        ("target", "i8"),  # and that of the last operation which it passes.
        ("ties", "i8"),  # How many moves have been as good. If 0, there is no move.
        ("estimate", "f8"),
    ]
)
_ALLOWED, _BANNED = 0, 1


class TabuState(NamedTuple):
    """The state of the search, and its scratch space.

    Attributes:
        times: The time of each slot.
        path: The critical path, as `_ON_PATH` records that fill the end of the array.
        moves: Two `_MOVE` records: the best move that is allowed, and a random one that is banned.
        banned_arcs: A hash table of the step until which an arc may not be restored.
        banned_modes: For each mode, the step until which it may not be taken again.
        scratch: Scratch space for `move`.
        random: The state of the random numbers.
        visits: One number: the work done so far in trying moves.
        skips_path_ends: Whether to skip moves at the very start and the very end of the critical
            path. They cannot gain anything without releases, due dates, lags and changeovers.
        work_weight: A change of machine is charged this share of the work that it adds. In a busy
            shop, a slow machine that shortens one path lengthens many others.
    """

    times: Floats
    path: Records
    moves: Records
    banned_arcs: Ints
    banned_modes: Ints
    scratch: Ints
    random: Ints
    visits: Ints
    skips_path_ends: bool
    work_weight: float


def step_work(graph: Graph) -> float:
    """The work of a usual step, in the units of a `Budget`, as fitted to measurements.

    A step with long blocks costs more, which the search counts as it goes.
    """
    choices = len(graph.modes) - graph.size
    return 0.9 + graph.size / 130 + choices / 120 + len(graph.before) / 250


def tabu_search(
    graph: Graph, times: Floats, sequence: Ints, work: float, goal: float, seed: int
) -> tuple[Ints, float, float]:
    """Return the best sequence seen, its value, and the work done. Stop early at `goal`."""
    size, modes = len(sequence), graph.modes
    has_dates = modes["release"].any() or modes["lag"].any() or graph.jobs["offset"].any()
    state = TabuState(
        times,
        np.empty(size, _ON_PATH),
        np.empty(2, _MOVE),
        np.zeros(1 << min(_TABLE_BITS, (size * size).bit_length()), np.int64),
        np.zeros(len(modes), np.int64),
        np.empty(size, np.int64),
        np.array([seed], np.int64),
        np.zeros(1, np.int64),
        not (graph.has_changeovers or has_dates),
        _work_weight(graph, times) / (1 if seed % 2 else 3),  # Successive searches take turns.
    )
    best, usual = sequence.copy(), step_work(graph)
    steps = 2 + int(work / usual)
    per_unit = _VISITS_PER_UNIT / (2 if len(graph.changeovers) > _CACHED_CHANGEOVERS else 1)
    visits = int(steps * usual * per_unit)
    value, taken = _search(new_chains(graph, sequence), state, steps, visits, goal, best)
    return best, value, max(taken * usual, int(state.visits[0]) / per_unit)


def _work_weight(graph: Graph, times: Floats) -> float:
    """`TabuState.work_weight`, by how far the machines' mean load exceeds the longest job.

    A high weight gains several per cent where the load decides, and loses as much where jobs do.
    """
    if not graph.flexible:
        return 0.0
    own = graph.modes[graph.first[:-1]]
    quickest = np.minimum.reduceat(times[graph.modes["slot"]], graph.first[:-1])
    ends = np.bincount(own["job"], quickest + own["lag"])[own["job"]] + own["release"]
    longest, load = ends.max() - own["release"].min(), quickest.sum() / graph.machines
    return float(np.clip(load / longest - 1, 0, _MOST_WORK_WEIGHT)) if longest > 0 else 0.0


@kernel
def _search(
    chains: Chains, state: TabuState, steps: int, visits: int, goal: float, best: Ints
) -> tuple[float, int]:
    best_value = np.inf
    low, high = 0, len(best) - 1  # Ends are out of date from `low` on, and tails up to `high`.
    for step in range(1, steps + 1):
        value = time_chains(chains, state.times, low)
        if value < best_value:
            best_value = value
            write_sequence(chains, best)
        if best_value <= goal or chains.last[0] < 0 or state.visits[0] > visits:
            return best_value, step
        for place in range(high, -1, -1):
            i = chains.order[place]
            chains.nodes[i].tail = find_tail(chains, state.times, i)
        state.visits[0] += len(best) + len(chains.graph.before)
        path_length = _choose_move(chains, state, step, best_value)
        chosen = state.moves[_ALLOWED if state.moves[_ALLOWED].ties else _BANNED]
        if not chosen.ties:
            return best_value, step
        i, until = chosen.operation, step + _TENURE + random_below(state.random, _TENURE_SPREAD)
        place, mode = chains.position[i], chains.nodes[i].mode
        moved = move(chains, i, chosen.mode, chosen.side, chosen.after, state.scratch)
        low, high = min(place, chains.position[i]), max(place, chains.position[i])
        # What is banned is the way back or, if the move turned out to close a circuit, the move.
        if chosen.mode != mode:
            tenure = _MODE_TENURE + random_below(state.random, path_length)
            state.banned_modes[mode if moved else chosen.mode] = step + tenure
        for k in range(min(chosen.source, chosen.target), max(chosen.source, chosen.target) + 1):
            other = state.path[k].operation
            first, second = (i, other) if (k > chosen.source) == moved else (other, i)
            state.banned_arcs[_hash(state, first, second)] = until
    return best_value, steps


@inline
def _hash(state: TabuState, first: int, second: int) -> int:
    return (first * 1021 + second) & (len(state.banned_arcs) - 1)


@inline
def _choose_move(chains: Chains, state: TabuState, step: int, best_value: float) -> int:
    """Fill `state.moves` from one critical path, and return the number of operations on it."""
    graph, path, size = chains.graph, state.path, len(state.path)
    begin, i = size, chains.last[0]
    while i >= 0:
        begin -= 1
        path[begin].operation = i
        i, _ = cause(chains, i)
    for k in range(2):
        state.moves[k].ties, state.moves[k].estimate = 0, np.inf
    for side in range(2 if graph.open else 1):
        low = begin
        while low < size:
            high = low
            while (
                high + 1 < size
                and chains.following[side, path[high].operation] == path[high + 1].operation
            ):
                high += 1
            if high > low or len(graph.modes) > size:
                _describe_block(chains, state, side, low, high)
                _try_block(chains, state, side, low, high, begin, step, best_value)
            low = high + 1
    return size - begin


@inline
def _describe_block(chains: Chains, state: TabuState, side: int, low: int, high: int) -> None:
    """Fill in the heads, times and rests of the block from `low` to `high` on the path."""
    graph, nodes, across = chains.graph, chains.nodes, 1 - side
    for k in range(low, high + 1):
        step = state.path[k]
        i = step.operation
        node = nodes[i]
        before, after = nodes[chains.previous[across, i]], nodes[chains.following[across, i]]
        head = before.end + (before.lag if across == JOB else node.gap)
        head = max(head, graph.modes[node.mode].release)
        rest = after.tail + (node.lag if across == JOB else after.gap)
        rest = max(rest, node.lag + graph.jobs[node.job].offset)
        if len(graph.before):
            for other in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
                head = max(head, nodes[other].end + nodes[other].lag)
            for other in graph.after[graph.after_start[i] : graph.after_start[i + 1]]:
                rest = max(rest, node.lag + nodes[other].tail)
        step.head, step.rest, step.time = head, rest, state.times[node.slot]


@inline
def _try_block(
    chains: Chains,
    state: TabuState,
    side: int,
    low: int,
    high: int,
    begin: int,
    step: int,
    best_value: float,
) -> None:
    """Try the moves of the block from `low` to `high`, on a path that starts at `begin`."""
    graph, path = chains.graph, state.path
    front_matters = not (state.skips_path_ends and low == begin)
    back_matters = not (state.skips_path_ends and high == len(path) - 1)
    reach = _REACH if len(graph.changeovers) > 1 else 0
    length = high - low + 1
    count, skipped = length, 0
    if length * length > _BLOCK_EFFORT:
        count = max(_LEAST_STRETCH, _BLOCK_EFFORT // length)
        skipped = random_below(state.random, length - count + 1)
    for s in range(count):
        source = low if s == 0 else high if s == count - 1 else low + skipped + s
        i = path[source].operation
        if side == MACHINE and graph.first[i + 1] - graph.first[i] > 1:
            _try_machines(chains, state, source, step, best_value)
        for t in range(count):
            target = low if t == 0 else high if t == count - 1 else low + skipped + t
            first, last = min(source, target), max(source, target)
            at_an_end = (front_matters and first == low) or (back_matters and last == high)
            # A swap of two neighbours is tried once, as a move forward.
            if (at_an_end or last - first <= reach) and not 0 <= source - target <= 1:
                _try_shift(chains, state, side, source, target, step, best_value)
    state.visits[0] += count * count // 8


@inline
def _try_shift(
    chains: Chains,
    state: TabuState,
    side: int,
    source: int,
    target: int,
    step: int,
    best_value: float,
) -> None:
    """Try moving the operation at `source` on the path past the one at `target`."""
    estimate = _estimate(chains, state, side, source, target)
    if estimate == np.inf:
        return
    i, banned = state.path[source].operation, False
    if estimate >= best_value:  # No ban holds against a move that promises a new best.
        for k in range(min(source, target), max(source, target) + 1):
            other = state.path[k].operation
            arc = _hash(state, other, i) if k > source else _hash(state, i, other)
            banned |= k != source and state.banned_arcs[arc] > step
    if _is_chosen(state, estimate, banned):
        chosen, passed = state.moves[int(banned)], state.path[target].operation
        chosen.operation, chosen.mode, chosen.side = i, chains.nodes[i].mode, side
        chosen.after = passed if target > source else chains.previous[side, passed]
        chosen.source, chosen.target = source, target


@inline
def _is_chosen(state: TabuState, estimate: float, banned: bool) -> bool:
    """Whether a move takes the place of the one kept. Ties, and all banned moves, draw lots."""
    kept = state.moves[int(banned)]
    if not banned:
        if estimate > kept.estimate:
            return False
        if estimate < kept.estimate:
            kept.estimate, kept.ties = estimate, 0
    kept.ties += 1
    return random_below(state.random, kept.ties) == 0


@inline
def _estimate(chains: Chains, state: TabuState, side: int, source: int, target: int) -> float:
    """The longest path through the stretch that a shift reorders; infinite if it looks cyclic."""
    path, nodes = state.path, chains.nodes
    low, high, shift = min(source, target), max(source, target), 1 if source < target else -1
    i, passed = path[source].operation, nodes[path[target].operation]
    if high - low > 1 and (
        nodes[chains.following[1 - side, i]].tail > passed.tail
        if shift > 0
        else nodes[chains.previous[1 - side, i]].end > passed.end
    ):
        return np.inf
    has_delays = side == JOB or len(chains.graph.changeovers) > 1
    state.visits[0] += (high - low + 1) * (3 if has_delays else 2)
    before = chains.previous[side, path[low].operation]
    clock, longest = nodes[before].end, -np.inf
    for k in range(low, high + 1):
        moved = path[source if k == target else k + shift]
        if has_delays:
            clock = _ready(chains, side, before, clock, nodes[moved.operation].mode)
            before = moved.operation
        clock = max(clock, moved.head) + moved.time
        longest = max(longest, clock + moved.rest)
    after = chains.following[side, path[high].operation]
    if has_delays and after >= 0:
        clock = _ready(chains, side, before, clock, nodes[after].mode)
    return float(max(longest, clock + nodes[after].tail))


@inline
def _ready(chains: Chains, side: int, before: int, end: float, number: int) -> float:
    """When a mode can start, if the operation `before` it on this side ends at `end`."""
    if side == JOB:
        return float(end + chains.nodes[before].lag)
    mode = chains.graph.modes[number]
    if not mode.enters:
        return end
    return float(max(end, mode.earliest) + changeover(chains, before, number))


@inline
def _try_machines(
    chains: Chains, state: TabuState, source: int, step: int, best_value: float
) -> None:
    """Try an operation in every place on every other machine that does not look cyclic."""
    graph, nodes, times, moved = chains.graph, chains.nodes, state.times, state.path[source]
    i = moved.operation
    first, second = chains.previous[JOB, i], chains.following[JOB, i]
    too_early = nodes[first].end - times[nodes[first].slot]
    too_late = nodes[second].end if second >= 0 else np.inf
    # The path that remains on the machine which the operation leaves.
    left = nodes[chains.previous[MACHINE, i]].end + nodes[chains.following[MACHINE, i]].tail
    for number in range(graph.first[i], graph.first[i + 1]):
        mode = graph.modes[number]
        # The operation would go after `after` and before `before`.
        after, before = -1, chains.outer[0, mode.machine]
        while number != nodes[i].mode:
            state.visits[0] += 1
            if before < 0 or (before != first and nodes[before].end > too_early):
                start = max(moved.head, _ready(chains, MACHINE, after, nodes[after].end, number))
                gap = 0.0
                if mode.enters and before >= 0:
                    gap = changeover_time(graph, number, nodes[before].mode)
                rest = max(moved.rest, gap + nodes[before].tail)
                estimate = max(left, start + times[mode.slot] + rest)
                banned = estimate >= best_value and state.banned_modes[number] > step
                added = state.work_weight * (times[mode.slot] - moved.time)
                if _is_chosen(state, estimate + added, banned):
                    chosen = state.moves[int(banned)]
                    chosen.operation, chosen.mode = i, number
                    chosen.side, chosen.after = MACHINE, after
                    chosen.source = chosen.target = source
            if before < 0 or before == second:
                break
            if nodes[before].end - times[nodes[before].slot] >= too_late:
                break
            after, before = before, chains.following[MACHINE, before]
