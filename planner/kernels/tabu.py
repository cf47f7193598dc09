"""Tabu search for a single group, such as makespan, in a shop that never closes.

Operations move to and from the ends of critical blocks (Balas and Vazacopoulos 1998; Zhang, Li,
Guan and Rao 2007), and to other machines (Mastrolilli and Gambardella 2000). A move is not timed in
full: it is valued by the longest path through what it moves, from the heads and tails around.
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
from planner.kernels.moves import move
from planner.model.graph import Graph
from planner.numeric import Floats, Ints, Records

_TENURE, _TENURE_SPREAD = 5, 7  # steps for which a reversed arc may not be restored
_MODE_TENURE = 5  # and a machine that was left not be returned to; plus up to the path's length
_REACH = 12  # with changeovers, an operation may go this many places anywhere in its block
_TABLE_BITS = 14  # bans are hashed; a rare clash only bans a little more

# An operation of a block: when it could start, and what must follow its end, were it alone on the
# block's resource.
_STEP = np.dtype([("operation", "i8")] + [(name, "f8") for name in ("head", "time", "rest")])
# The best move so far: `operation` goes in `mode` behind `after`. If it stays on its resource, it
# passes the path's steps between `source` and `target`.
_MOVE = np.dtype(
    [(name, "i8") for name in ("operation", "mode", "side", "after", "source", "target", "ties")]
    + [("estimate", "f8")]
)


class Walk(NamedTuple):
    """`banned` holds the step until which an arc may not be restored, and `left` the same for each
    mode. `moves` has the best move that is allowed, and then a random one that is not.

    If the shop is `level`, all paths begin and end alike, so no move at either end can gain.
    """

    times: Floats
    path: Records
    moves: Records
    banned: Ints
    left: Ints
    scratch: Ints
    random: Ints
    level: bool


def tabu_search(
    graph: Graph, times: Floats, sequence: Ints, steps: int, goal: float, seed: int
) -> tuple[Ints, float, int]:
    """The best sequence seen, its value, and the steps taken. Stops early at `goal`."""
    size, modes = len(sequence), graph.modes
    walk = Walk(
        times,
        np.empty(size, _STEP),
        np.empty(2, _MOVE),
        np.zeros(1 << min(_TABLE_BITS, (size * size).bit_length()), np.int64),
        np.zeros(len(modes), np.int64),
        np.empty(size, np.int64),
        np.array([seed], np.int64),
        not (
            graph.has_changeovers
            or modes["release"].any()
            or modes["lag"].any()
            or graph.jobs["offset"].any()
        ),
    )
    best = sequence.copy()
    value, taken = _search(new_chains(graph, sequence), walk, steps, goal, best)
    return best, value, taken


@kernel
def _search(chains: Chains, walk: Walk, steps: int, goal: float, best: Ints) -> tuple[float, int]:
    record, low, high = np.inf, 0, len(best) - 1
    for step in range(1, steps + 1):
        value = time_chains(chains, walk.times, low)
        if value < record:
            record = value
            write_sequence(chains, best)
        if record <= goal or chains.last[0] < 0:
            return record, step
        _find_tails(chains, walk.times, high)
        length = _choose_move(chains, walk, step, record)
        chosen = walk.moves[0 if walk.moves[0].ties else 1]
        if not chosen.ties:
            return record, step
        i, until = chosen.operation, step + _TENURE + random_below(walk.random, _TENURE_SPREAD)
        place, mode = chains.position[i], chains.nodes[i].mode
        moved = move(chains, i, chosen.mode, chosen.side, chosen.after, walk.scratch)
        low, high = min(place, chains.position[i]), max(place, chains.position[i])
        if chosen.mode != mode:
            walk.left[mode if moved else chosen.mode] = (
                step + _MODE_TENURE + random_below(walk.random, length)
            )
        # A move that turned out to close a circuit is banned itself.
        for k in range(min(chosen.source, chosen.target), max(chosen.source, chosen.target) + 1):
            other = walk.path[k].operation
            first, second = (i, other) if (k > chosen.source) == moved else (other, i)
            walk.banned[_slot(walk, first, second)] = until
    return record, steps


@inline
def _slot(walk: Walk, first: int, second: int) -> int:
    return (first * 1021 + second) & (len(walk.banned) - 1)


@inline
def _find_tails(chains: Chains, times: Floats, high: int) -> None:
    graph, nodes, following = chains.graph, chains.nodes, chains.following
    for place in range(high, -1, -1):
        i = chains.order[place]
        node, on_machine = nodes[i], nodes[following[0, i]]
        rest = max(nodes[following[1, i]].tail, graph.jobs[node.job].offset)
        if len(graph.after):
            for after in graph.after[graph.after_start[i] : graph.after_start[i + 1]]:
                rest = max(rest, nodes[after].tail)
        node.tail = times[node.slot] + max(rest + node.lag, on_machine.gap + on_machine.tail)


@inline
def _choose_move(chains: Chains, walk: Walk, step: int, record: float) -> int:
    """Fill `walk.moves` from one critical path, and return the number of operations on that."""
    graph, path, size = chains.graph, walk.path, len(walk.path)
    begin, i = size, chains.last[0]
    while i >= 0:
        begin -= 1
        path[begin].operation = i
        i, _ = cause(chains, i)
    for k in range(2):
        walk.moves[k].ties, walk.moves[k].estimate = 0, np.inf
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
                _describe_block(chains, walk, side, low, high)
                _try_block(chains, walk, side, low, high, begin, step, record)
            low = high + 1
    return size - begin


@inline
def _describe_block(chains: Chains, walk: Walk, side: int, low: int, high: int) -> None:
    graph, nodes = chains.graph, chains.nodes
    for k in range(low, high + 1):
        i = walk.path[k].operation
        node, before, after = (
            nodes[i],
            nodes[chains.previous[1 - side, i]],
            nodes[chains.following[1 - side, i]],
        )
        head = max(graph.modes[node.mode].release, before.end + (node.gap if side else before.lag))
        rest = after.tail + (after.gap if side else node.lag)
        rest = max(rest, node.lag + graph.jobs[node.job].offset)
        if len(graph.before):
            for other in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
                head = max(head, nodes[other].end + nodes[other].lag)
            for other in graph.after[graph.after_start[i] : graph.after_start[i + 1]]:
                rest = max(rest, node.lag + nodes[other].tail)
        walk.path[k].head, walk.path[k].rest, walk.path[k].time = head, rest, walk.times[node.slot]


@inline
def _try_block(
    chains: Chains, walk: Walk, side: int, low: int, high: int, begin: int, step: int, record: float
) -> None:
    graph, path = chains.graph, walk.path
    front, back = not (walk.level and low == begin), not (walk.level and high == len(path) - 1)
    reach = _REACH if len(graph.changeovers) > 1 else 0
    for source in range(low, high + 1):
        i = path[source].operation
        if side == 0 and graph.first[i + 1] - graph.first[i] > 1:
            _try_machines(chains, walk, source, step, record)
        for target in range(low, high + 1):
            first, last = min(source, target), max(source, target)
            gains = (front and first == low) or (back and last == high) or last - first <= reach
            if not gains or 0 <= source - target <= 1:  # a swap is tried as a move forward
                continue
            estimate = _estimate(chains, walk, side, source, target)
            if estimate == np.inf:
                continue
            banned = False
            for k in range(first, last + 1) if estimate >= record else range(0):
                other = path[k].operation
                slot = _slot(walk, other, i) if k > source else _slot(walk, i, other)
                banned |= k != source and walk.banned[slot] > step
            if _is_chosen(walk, estimate, banned):
                chosen, passed = walk.moves[int(banned)], path[target].operation
                chosen.operation, chosen.mode, chosen.side = i, chains.nodes[i].mode, side
                chosen.after = passed if target > source else chains.previous[side, passed]
                chosen.source, chosen.target = source, target


@inline
def _is_chosen(walk: Walk, estimate: float, banned: bool) -> bool:
    """Whether a move takes the place of the one kept. Ties, and banned moves, draw lots."""
    kept = walk.moves[int(banned)]
    if not banned:
        if estimate > kept.estimate:
            return False
        if estimate < kept.estimate:
            kept.estimate, kept.ties = estimate, 0
    kept.ties += 1
    return random_below(walk.random, kept.ties) == 0


@inline
def _estimate(chains: Chains, walk: Walk, side: int, source: int, target: int) -> float:
    """The longest path through the stretch that the move reorders; infinite if it looks cyclic."""
    path, nodes = walk.path, chains.nodes
    low, high, shift = min(source, target), max(source, target), 1 if source < target else -1
    i, passed = path[source].operation, nodes[path[target].operation]
    if high - low > 1 and (
        nodes[chains.following[1 - side, i]].tail > passed.tail
        if shift > 0
        else nodes[chains.previous[1 - side, i]].end > passed.end
    ):
        return np.inf
    delays = side == 1 or len(chains.graph.changeovers) > 1
    before = chains.previous[side, path[low].operation]
    clock, longest = nodes[before].end, -np.inf
    for k in range(low, high + 1):
        moved = path[source if k == target else k + shift]
        if delays:
            clock = _ready(chains, side, before, clock, nodes[moved.operation].mode)
            before = moved.operation
        clock = max(clock, moved.head) + moved.time
        longest = max(longest, clock + moved.rest)
    after = chains.following[side, path[high].operation]
    if delays and after >= 0:
        clock = _ready(chains, side, before, clock, nodes[after].mode)
    return max(longest, clock + nodes[after].tail)


@inline
def _ready(chains: Chains, side: int, before: int, end: float, mode: int) -> float:
    """When a mode can start, if its neighbour on this side ends at `end`."""
    if side:
        return end + chains.nodes[before].lag
    if not chains.graph.modes[mode].enters:
        return end
    return max(end, chains.graph.modes[mode].earliest) + changeover(chains, before, mode)


@inline
def _try_machines(chains: Chains, walk: Walk, source: int, step: int, record: float) -> None:
    """Every place on every other machine that does not look cyclic."""
    graph, nodes, moved = chains.graph, chains.nodes, walk.path[source]
    i = moved.operation
    first, second = chains.previous[1, i], chains.following[1, i]
    too_early = nodes[first].end - walk.times[nodes[first].slot]
    too_late = nodes[second].end if second >= 0 else np.inf
    bridge = nodes[chains.previous[0, i]].end + nodes[chains.following[0, i]].tail
    for number in range(graph.first[i], graph.first[i + 1]):
        mode = graph.modes[number]
        after, before = -1, chains.outer[0, mode.machine]
        while number != nodes[i].mode:
            if before < 0 or (before != first and nodes[before].end > too_early):
                start = max(moved.head, _ready(chains, 0, after, nodes[after].end, number))
                gap = (
                    graph.changeovers[mode.leaves + graph.modes[nodes[before].mode].enters]
                    if mode.enters and before >= 0
                    else 0.0
                )
                rest = max(moved.rest, gap + nodes[before].tail)
                estimate = max(bridge, start + walk.times[mode.slot] + rest)
                banned = estimate >= record and walk.left[number] > step
                if _is_chosen(walk, estimate, banned):
                    chosen = walk.moves[int(banned)]
                    chosen.operation, chosen.mode, chosen.side, chosen.after = i, number, 0, after
                    chosen.source = chosen.target = source
            if (
                before < 0
                or before == second
                or nodes[before].end - walk.times[nodes[before].slot] >= too_late
            ):
                break
            after, before = before, chains.following[0, before]
