"""Simulated annealing of an order for its mean over the draws.

A move takes an operation past its neighbour on a machine (or in the job of an open shop),
together with whatever depends on it. Most moves aim at an arc that is critical in some draw, and
most are refused after the first block of draws.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from controller.kernels.lanes import LANES, Indices, Lanes, time_block
from planner.kernels.jit import inner, kernel
from planner.numeric import Floats, Ints

PATHS = 3
"""How many draws' critical paths are aimed at."""
DICE = 7
"""Random numbers for each move."""

_AIMED = 0.85  # the share of moves at a critical arc
_PAST_TWO = 0.1  # the share that pass two neighbours
_OVERTAKING = 0.2  # the share in which a job passes others on its further machines too
_DOUBT = 1.5  # about as many standard errors worse, and a move is refused without more draws


class Search(NamedTuple):
    """Room for a search. `after` lists the heads of each operation's precedences.

    An operation or resource is tied to the one being moved if `tied` holds that move's number.
    `arcs` has the places of two neighbours and which resource they share.
    """

    open: bool
    after_start: Indices
    after: Indices
    values: NDArray[Any]
    trial_values: NDArray[Any]
    carried: Indices
    tied: Ints
    arcs: Ints


@kernel
def anneal(
    lanes: Lanes,
    search: Search,
    best: Indices,
    order: Indices,
    trial: Indices,
    first: int,
    stop: int,
    blocks: int,
    dice: Floats,
    heat: float,
    final_heat: float,
) -> None:
    """Improve `best` by moves in its places from `first` to `stop`."""
    total = 0
    for block in range(blocks):
        total += time_block(lanes, best, block, search.values)
    _sort_by_end(lanes, best, first, search.tied)
    for k in range(len(search.tied)):
        search.tied[k] = -1
    _copy(best, order)
    least = total
    arcs = _critical_arcs(lanes, search, order, first, stop, blocks - 1, 0)
    for move in range(len(dice)):
        if not _propose(lanes, search, order, trial, first, stop, arcs, dice[move], move):
            continue
        allowance = -(heat + (final_heat - heat) * move / len(dice)) * math.log(1 - dice[move, 6])
        trial_total = _try(lanes, search, trial, blocks, allowance)
        if trial_total < 0:
            continue
        total = trial_total
        _copy(trial, order)
        arcs = _critical_arcs(lanes, search, order, first, stop, blocks - 1, move)
        if total < least:
            least = total
            _copy(order, best)


@inner
def _try(lanes: Lanes, search: Search, trial: Indices, blocks: int, allowance: float) -> int:
    """The trial's total, with its values kept; or -1 if its mean is over `allowance` worse."""
    total = excess = spread = 0
    for block in range(blocks):
        total += time_block(lanes, trial, block, search.trial_values)
        for d in range(LANES):
            difference = search.trial_values[block, d] - search.values[block, d]
            excess += difference
            spread += abs(difference)
        draws, unseen = (block + 1) * LANES, 1 - (block + 1) / blocks
        if excess > allowance * draws + _DOUBT * spread * math.sqrt(unseen / draws):
            return -1
    for block in range(blocks):
        for d in range(LANES):
            search.values[block, d] = search.trial_values[block, d]
    return total


@inner
def _propose(
    lanes: Lanes,
    search: Search,
    order: Indices,
    trial: Indices,
    first: int,
    stop: int,
    arcs: int,
    dice: Floats,
    move: int,
) -> bool:
    """Put a neighbour of the order in `trial`. False if the move drawn cannot be made."""
    forward = dice[0] < 0.5
    if arcs and dice[1] < _AIMED:
        arc = int(dice[2] * arcs)
        source, side = search.arcs[arc, 0 if forward else 1], search.arcs[arc, 2]
    else:
        source = first + int(dice[2] * (stop - first))
        side = 1 if search.open and dice[3] < 0.5 else 0
    resource, target = lanes.resource[side], source
    to_pass = 2 if dice[4] < _PAST_TWO else 1
    while to_pass:
        target += 1 if forward else -1
        if not first <= target < len(order):
            return False
        to_pass -= resource[order[target]] == resource[order[source]]
    _copy(order, trial)
    return _carry(lanes, search, order, trial, source, target, side, dice[5] < _OVERTAKING, move)


@inner
def _carry(
    lanes: Lanes,
    search: Search,
    order: Indices,
    trial: Indices,
    source: int,
    target: int,
    side: int,
    overtaking: bool,
    move: int,
) -> bool:
    """Take `source` past `target` with all that is tied to it. False if the target itself is."""
    step = 1 if target > source else -1
    start, ahead = (search.after_start, search.after)
    if step < 0:
        start, ahead = lanes.before_start, lanes.before
    tied, resources = search.tied, len(lanes.last)
    place, count = source, 0
    for k in range(abs(target - source) + 1):
        i = order[source + k * step]
        shared, other = lanes.resource[side, i], lanes.resource[1 - side, i]
        if k and tied[shared] != move and tied[other] != move and tied[resources + i] != move:
            trial[place] = i
            place += step
            continue
        if i == order[target]:
            return False
        search.carried[count] = i
        count += 1
        if not (overtaking and search.open):
            tied[other] = move
        if k and not overtaking:
            tied[shared] = move
        for arc in range(start[i], start[i + 1]):
            tied[resources + ahead[arc]] = move
    for k in range(count):
        trial[place + k * step] = search.carried[k]
    return True


@inner
def _critical_arcs(
    lanes: Lanes, search: Search, order: Indices, first: int, stop: int, block: int, salt: int
) -> int:
    """List the arcs that could be reversed on a few critical paths of the block timed last."""
    resource, ends, times = lanes.resource, lanes.ends, lanes.times[block]
    count = 0
    for path in range(salt * PATHS, (salt + 1) * PATHS):
        d = path % LANES
        later = _path_end(lanes, order, path, d)
        place, start = -1, ends[later, d]
        for k in range(len(order) - 1, first - 1, -1):
            i = order[k]
            if ends[i, d] != start or (place < 0 and i != later):
                continue
            side = 0 if resource[0, i] == resource[0, later] else 1
            shares = resource[side, i] == resource[side, later]
            if not shares and lanes.before_start[later] == lanes.before_start[later + 1]:
                continue
            if shares and place >= 0 and k < stop and (side == 0 or search.open):
                search.arcs[count, 0], search.arcs[count, 1], search.arcs[count, 2] = k, place, side
                count += 1
            later, place, start = i, k, ends.dtype.type(ends[i, d] - times[i, d])
    return count


@inner
def _path_end(lanes: Lanes, order: Indices, path: int, d: int) -> int:
    """The last operation of some unfinished job, or for makespan of the job that ends last."""
    end = lanes.last[lanes.resource[1, order[path * 7919 % len(order)]]]
    if not lanes.summed:
        for job in range(lanes.resource[1, 0], len(lanes.last)):
            if lanes.ends[lanes.last[job], d] > lanes.ends[end, d]:
                end = lanes.last[job]
    return end


@inner
def _sort_by_end(lanes: Lanes, order: Indices, first: int, key: Ints) -> None:
    """The same schedule, listed by mean end: a move then passes only its real contemporaries."""
    for k in range(first, len(order)):
        i = order[k]
        key[i] = 0
        for d in range(0, LANES, 4):
            key[i] += lanes.ends[i, d]
        while k > first and key[order[k - 1]] > key[i]:
            order[k] = order[k - 1]
            k -= 1
        order[k] = i


@inner
def _copy(source: Indices, target: Indices) -> None:
    for k in range(len(source)):
        target[k] = source[k]
