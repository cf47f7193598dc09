"""Simulated annealing of a sequence for its mean over the draws.

A move takes an operation past its neighbour on a machine (or in the job of an open shop), together
with whatever depends on it, or gives it another machine. Most moves aim at a path that is critical
in some draw, and most are refused after the first block of draws.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from controller.kernels.lanes import LANES, Indices, Lanes, time_block
from planner.kernels.jit import inline, inner, kernel
from planner.numeric import Floats, Ints

PATHS = 3
"""How many draws' critical paths are aimed at."""
DICE = 8
"""Random numbers for each move, used as named below."""
_DIRECTION, _AIM, _PLACE, _SIDE, _DISTANCE, _MANNER, ACCEPTANCE, _MODE = range(DICE)

_AIMED = 0.85  # the share of moves at a critical path
_FURTHER, _FURTHER_TO_BATCH = 0.1, 0.4  # the chance of passing one more neighbour
_OVERTAKING = 0.2  # the share in which a job passes others on its further machines too
_IN_PLACE = 0.5  # the share of changes of machine that pass nothing on the new one
_DOUBT = 1.5  # about as many standard errors worse, and a move is refused without more draws
_REASSIGN = 2  # in place of a side: the move changes the machine
_SCATTER = 7919  # a prime, by which successive paths end in unrelated jobs


class Search(NamedTuple):
    """Room for a search. `first` has each operation's first mode. `before` and `after` list the
    other ends of its precedences, from `Lanes.before_start` and `after_start` on.

    An operation or resource is tied to the one being moved if `tied` holds that move's number.
    `aims` has the places of two neighbours and their side, or one place twice and _REASSIGN.
    """

    open: bool
    first: Ints
    before: Ints
    after_start: Indices
    after: Ints
    values: NDArray[Any]
    trial_values: NDArray[Any]
    carried: Indices
    tied: Ints
    places: Ints
    aims: Ints


class Stretch(NamedTuple):
    """The places from `first` up to `stop` may move. Sequences are valued on `blocks` of draws.

    The heat falls from `hot` to `cold`, in the units of `lanes.score`.
    """

    first: int
    stop: int
    blocks: int
    hot: float
    cold: float


@kernel
def anneal(lanes: Lanes, search: Search, stretch: Stretch, rows: Indices, dice: Floats) -> None:
    """Improve the sequence `rows[0]`, by a move for each row of dice. The other two are room."""
    best, sequence, trial = rows[0], rows[1], rows[2]
    least = begin(lanes, search, stretch, rows)
    aims = find_aims(lanes, search, stretch, sequence, 0)
    for move in range(len(dice)):
        if not propose(lanes, search, stretch, rows, aims, dice[move], move):
            continue
        heat = stretch.hot + (stretch.cold - stretch.hot) * move / len(dice)
        total = _try(
            lanes, search, trial, stretch.blocks, -heat * math.log(1 - dice[move, ACCEPTANCE])
        )
        if total < 0:
            continue
        copy(trial, sequence)
        aims = find_aims(lanes, search, stretch, sequence, move)
        if total < least:
            least = total
            copy(sequence, best)


@inner
def begin(lanes: Lanes, search: Search, stretch: Stretch, rows: Indices) -> int:
    """Time `rows[0]`, and make it the sequence in hand. Returns its total."""
    total = 0
    for block in range(stretch.blocks):
        total += time_block(lanes, rows[0], block, search.values)
    _sort_by_end(lanes, rows[0], stretch.first, search.tied)
    for k in range(len(search.tied)):
        search.tied[k] = -1
    copy(rows[0], rows[1])
    return total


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


@inline
def propose(
    lanes: Lanes,
    search: Search,
    stretch: Stretch,
    rows: Indices,
    aims: int,
    dice: Floats,
    move: int,
) -> bool:
    """Put a neighbour of `rows[1]` in `rows[2]`. False if the move drawn cannot be made."""
    sequence, forward = rows[1], dice[_DIRECTION] < 0.5
    if aims and dice[_AIM] < _AIMED:
        aim = search.aims[int(dice[_PLACE] * aims)]
        source, side = aim[0 if forward else 1], aim[2]
    else:
        source = stretch.first + int(dice[_PLACE] * (stretch.stop - stretch.first))
        side = _REASSIGN if dice[_SIDE] < 0.5 else int(search.open and dice[_SIDE] < 0.75)
    number = sequence[source]
    i = lanes.modes[number].operation
    others = search.first[i + 1] - search.first[i] - 1
    further = _FURTHER_TO_BATCH if lanes.modes[number].enters else _FURTHER
    to_pass = 1 + int(math.log(1 - dice[_DISTANCE]) / math.log(further))
    if side == _REASSIGN and others:
        other = search.first[i] + int(dice[_MODE] * others)
        sequence[source] = other + (other >= number)
        to_pass = 0 if dice[_DISTANCE] < _IN_PLACE else 1
    side = side & 1
    copy(sequence, rows[2])
    target, resource = source, _resource_of(lanes, sequence[source], side)
    while to_pass and stretch.first <= target + (1 if forward else -1) < len(sequence):
        target += 1 if forward else -1
        to_pass -= _resource_of(lanes, sequence[target], side) == resource
    made = not to_pass and (
        target == source
        or _carry(lanes, search, rows, (source, target, side), dice[_MANNER] < _OVERTAKING, move)
    )
    sequence[source] = number
    return made


@inline
def _resource_of(lanes: Lanes, number: int, side: int) -> int:
    return lanes.modes[number].job if side else lanes.modes[number].machine


@inline
def _carry(
    lanes: Lanes,
    search: Search,
    rows: Indices,
    aim: tuple[int, int, int],
    overtaking: bool,
    move: int,
) -> bool:
    """Take the source past the target with all that is tied to it. False if the target is."""
    (source, target, side), sequence, trial = aim, rows[1], rows[2]
    step = 1 if target > source else -1
    start, ahead = (
        (search.after_start, search.after) if step > 0 else (lanes.before_start, search.before)
    )
    tied, resources = search.tied, len(lanes.last)
    place, count = source, 0
    for k in range(abs(target - source) + 1):
        number = sequence[source + k * step]
        i = lanes.modes[number].operation
        shared, other = _resource_of(lanes, number, side), _resource_of(lanes, number, 1 - side)
        if k and tied[shared] != move and tied[other] != move and tied[resources + i] != move:
            trial[place] = number
            place += step
            continue
        if number == sequence[target]:
            return False
        search.carried[count] = number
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
def find_aims(lanes: Lanes, search: Search, stretch: Stretch, sequence: Indices, salt: int) -> int:
    """List the moves that could shorten a few critical paths of the block timed last."""
    ends, places, size, count = lanes.ends, search.places, len(search.first) - 1, 0
    for place in range(len(sequence)):
        places[lanes.modes[sequence[place]].operation] = place
    for path in range(salt * PATHS, (salt + 1) * PATHS if lanes.goal[0].terms else 0):
        d = path % LANES
        row = _path_end(lanes, path, d)
        while row < 2 * size and places[row % size] >= stretch.first:
            i = row % size
            place, row, side = places[i], lanes.behind[i, 1], 1
            for other in lanes.before[lanes.before_start[i] : lanes.before_start[i + 1]]:
                if ends[other, d] > ends[row, d]:
                    row, side = int(other), -1
            start = int(ends[row, d])
            if ends[lanes.behind[i, 0], d] + lanes.behind[i, 2] >= start:
                row, side = lanes.behind[i, 0], 0
                start = ends[row, d] + lanes.behind[i, 2]
            if place < stretch.stop and search.first[i + 1] - search.first[i] > 1:
                count = _add_aim(search, count, place, place, _REASSIGN)
            if row >= 2 * size or start < lanes.modes[sequence[place]].release:
                break
            if stretch.first <= places[row % size] < stretch.stop and (
                side == 0 or (side == 1 and search.open)
            ):
                count = _add_aim(search, count, places[row % size], place, side)
    return count


@inline
def _add_aim(search: Search, count: int, first: int, second: int, side: int) -> int:
    search.aims[count, 0], search.aims[count, 1], search.aims[count, 2] = first, second, side
    return count + 1


@inline
def _path_end(lanes: Lanes, path: int, d: int) -> int:
    """The last row of the job that decides a maximum or, in a sum, of some job that adds to it."""
    count, best, most = lanes.goal[0].terms, 0, -(1 << 62)
    for k in range(count):
        term = lanes.terms[(path * _SCATTER + k) % count]
        row = int(lanes.last[term.job])
        reached = lanes.ends[row, d] + term.offset
        if lanes.goal[0].summed and (reached > 0 or (lanes.goal[0].haste and path % PATHS == 0)):
            return row
        if reached > most:
            best, most = row, reached
    return best


@inner
def _sort_by_end(lanes: Lanes, sequence: Indices, first: int, key: Ints) -> None:
    """The same schedule, listed by mean end: a move then passes only its real contemporaries."""
    for k in range(first, len(sequence)):
        number = sequence[k]
        i = lanes.modes[number].operation
        key[i] = 0
        for d in range(0, LANES, 4):
            key[i] += lanes.ends[i, d]
        while k > first and key[lanes.modes[sequence[k - 1]].operation] > key[i]:
            sequence[k] = sequence[k - 1]
            k -= 1
        sequence[k] = number


@inner
def copy(source: Indices, target: Indices) -> None:
    for k in range(len(source)):
        target[k] = source[k]
