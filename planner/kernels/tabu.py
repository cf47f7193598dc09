"""Tabu search for makespan, moving operations to and from the ends of critical blocks.

The neighbourhood is that of Balas and Vazacopoulos (1998), widened as in Zhang et al. (2007).
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, copy, new_chains, random_below, time_chains
from planner.kernels.jit import inner, kernel
from planner.kernels.moves import invert, swap
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


class Walk(NamedTuple):
    """`tail[i]` is the longest path from i's start to the end. `banned` is a hash table of the
    step until which an arc may not be restored.
    """

    times: Floats
    tail: Floats
    position: Ints
    path: Ints
    trial: Floats
    banned: Ints
    random: Ints


def tabu_search(
    graph: Graph, times: Floats, order: Ints, steps: int, goal: float, seed: int
) -> tuple[Ints, float, int]:
    """The best order seen, its makespan, and the steps taken. Stops early at `goal`."""
    size = len(order)
    walk = Walk(
        times,
        np.empty(size),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(size),
        np.zeros(1 << min(16, (size * size).bit_length()), np.int64),
        np.array([seed], np.int64),
    )
    best = order.copy()
    value, taken = _search(new_chains(graph, order), walk, steps, goal, best)
    return best, value, taken


@kernel
def _search(chains: Chains, walk: Walk, steps: int, goal: float, best: Ints) -> tuple[float, int]:
    invert(chains.order, walk.position)
    best_value = np.inf
    for step in range(1, steps + 1):
        value = time_chains(chains, walk.times)
        if value < best_value:
            best_value = value
            copy(chains.order, best)
            if value <= goal:
                return best_value, step
        _find_tails(chains, walk)
        source, target = _choose_move(chains, walk, step, best_value)
        if source < 0:
            return best_value, step
        until = step + 5 + random_below(walk.random, 7)
        direction = 1 if target > source else -1
        for k in range(source + direction, target + direction, direction):
            first, second = walk.path[min(source, k)], walk.path[max(source, k)]
            if not swap(chains, walk.position, first, second):
                walk.banned[_slot(walk.banned, second, first)] = until
                break
            walk.banned[_slot(walk.banned, first, second)] = until
    return best_value, steps


@inner
def _slot(table: Ints, first: int, second: int) -> int:
    return (first * 1021 + second) & (len(table) - 1)


@inner
def _find_tails(chains: Chains, walk: Walk) -> None:
    for place in range(len(chains.order) - 1, -1, -1):
        i = chains.order[place]
        rest = 0.0
        for side in range(2):
            if chains.following[side, i] >= 0:
                rest = max(rest, walk.tail[chains.following[side, i]])
        for arc in range(chains.graph.after_start[i], chains.graph.after_start[i + 1]):
            rest = max(rest, walk.tail[chains.graph.after[arc]])
        walk.tail[i] = rest + walk.times[i]


@inner
def _choose_move(chains: Chains, walk: Walk, step: int, record: float) -> tuple[int, int]:
    """The best allowed move, as two places on the critical path; a random one if all are banned."""
    path, size = walk.path, len(walk.path)
    begin, i = size, chains.last[0]
    while i >= 0:
        begin -= 1
        path[begin] = i
        i = chains.cause[i]
    best_estimate, best, fallback, seen = np.inf, (-1, -1), (-1, -1), 0
    for side in range(2 if chains.graph.open else 1):
        low = begin
        while low < size - 1:
            high = low
            while high + 1 < size and chains.following[side, path[high]] == path[high + 1]:
                high += 1
            for number in range(4 * (high - low)):
                inside, kind = number >> 2, number & 3
                source, target = (low + inside, high) if kind < 2 else (low, low + inside + 1)
                if kind & 1:
                    source, target = target, source
                repeated = (kind >= 2 and low + inside + 1 == high) or source - target == 1
                if repeated:
                    continue
                estimate = _estimate(chains, walk, side, source, target)
                if estimate == np.inf:
                    continue
                seen += 1
                if random_below(walk.random, seen) == 0:
                    fallback = (source, target)
                if estimate < best_estimate and (
                    estimate < record or not _is_banned(walk, source, target, step)
                ):
                    best_estimate, best = estimate, (source, target)
            low = high + 1
    return best if best[0] >= 0 else fallback


@inner
def _is_banned(walk: Walk, source: int, target: int, step: int) -> bool:
    direction = 1 if target > source else -1
    for k in range(source + direction, target + direction, direction):
        first, second = walk.path[min(source, k)], walk.path[max(source, k)]
        if walk.banned[_slot(walk.banned, second, first)] > step:
            return True
    return False


@inner
def _estimate(chains: Chains, walk: Walk, side: int, source: int, target: int) -> float:
    """The longest path through the stretch that the move reorders; infinite if it looks cyclic."""
    path, end, tail = walk.path, chains.end, walk.tail
    previous, following = chains.previous, chains.following
    low, high = min(source, target), max(source, target)
    if high - low > 1:
        if source < target:
            other = following[1 - side, path[source]]
            if other >= 0 and tail[other] > tail[path[target]]:
                return np.inf
        else:
            other = previous[1 - side, path[source]]
            if other >= 0 and end[other] > end[path[target]]:
                return np.inf
    shift = 1 if source < target else -1
    before, after = previous[side, path[low]], following[side, path[high]]
    clock = end[before] if before >= 0 else 0.0
    for k in range(low, high + 1):
        i = path[source] if k == target else path[k + shift]
        other = previous[1 - side, i]
        walk.trial[k] = max(max(clock, chains.graph.release[i]), end[other] if other >= 0 else 0.0)
        clock = walk.trial[k] + walk.times[i]
    rest, longest = tail[after] if after >= 0 else 0.0, 0.0
    for k in range(high, low - 1, -1):
        i = path[source] if k == target else path[k + shift]
        other = following[1 - side, i]
        rest = max(rest, tail[other] if other >= 0 else 0.0) + walk.times[i]
        longest = max(longest, walk.trial[k] + rest)
    return longest
