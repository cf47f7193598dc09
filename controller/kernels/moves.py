"""The small changes to a sequence that the searches over draws try.

A *move* either takes an operation past a neighbour, or gives it another mode, which means another
machine or other resources. The neighbour is the next or the previous operation on its machine, on
one of its resources, or in its job if the shop is open. Whatever lies in between and must stay on
the same side of the operation is carried along, so that the sequence stays feasible.

Most moves *aim* at a path that is critical in some draw, since only those can lower the objective
there. A *column* is one of `Lanes.holds`: 0 for the machine, 1 for the job, and then the resources.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from controller.kernels.lanes import LANES, Indices, Lanes, time_block
from planner.kernels.jit import inline, inner
from planner.numeric import Floats, Ints

PATHS = 3
"""In how many draws a critical path is aimed at."""
DICE = 8
"""How many random numbers one move takes. Their uses are named below."""
_DIRECTION, _AIM, _PLACE, _COLUMN, _DISTANCE, _MANNER, ACCEPTANCE, _MODE = range(DICE)

_AIMED = 0.85  # the share of moves that aim at a critical path
_FURTHER = 0.1  # the chance of passing one more neighbour
_FURTHER_TO_BATCH = 0.4  # the same on a machine with changeovers, where a batch is worth reaching
_OVERTAKING = 0.2  # the share of moves in which a job passes others on its further machines too
_OVERTAKING_WITH_RESOURCES = 0.6  # resources link so many operations that more must overtake
_IN_PLACE = 0.5  # the share of changes of mode that pass nothing on the new machine
_OTHER_MODE = -1  # in place of a column: the move changes the mode
_SCATTER = 7919  # a prime, by which successive critical paths of a sum end in unrelated jobs


class MoveArrays(NamedTuple):
    """The structure of the shop that moves must respect, and the scratch arrays of a search."""

    open: bool  # whether the steps of a job may go in any order
    first: Ints  # the operation i has the modes from `first[i]` up to `first[i + 1]`
    before: Ints  # the operations that precede each, laid out by `Lanes.before_start`
    after_start: Indices
    after: Ints  # the operations that follow each, laid out by `after_start`
    values: NDArray[Any]  # [block, lane]: the objective of the current sequence
    trial_values: NDArray[Any]  # the same for the sequence being tried
    carried: Indices  # the modes that a move carries along
    # For each machine, resource and job, and then for each operation: the number of the last move
    # in which it had to stay on the same side of the moved operation.
    tied: Ints
    places: Ints  # each operation's place in the current sequence
    # The moves on critical paths: the places of two neighbours and the column that they share, or
    # one place twice and _OTHER_MODE.
    aims: Ints


class Phase(NamedTuple):
    """The settings of one call of a search."""

    first: int  # the places before this one stay as they are
    stop: int  # moves start at places before this one
    blocks: int  # on how many blocks of draws a sequence is valued
    hot: float  # the temperature at the first move, in the units of `lanes.score`
    cold: float  # and at the last


@inner
def begin(lanes: Lanes, arrays: MoveArrays, phase: Phase, rows: Indices) -> int:
    """Time the sequence `rows[0]`, and copy it to `rows[1]` as the current one.

    Returns the sum of its values over the draws.
    """
    total = 0
    for block in range(phase.blocks):
        total += time_block(lanes, rows[0], block, arrays.values)
    _sort_by_end(lanes, rows[0], phase.first, arrays.tied)
    for k in range(len(arrays.tied)):
        arrays.tied[k] = -1
    copy(rows[0], rows[1])
    return total


@inline
def propose(
    lanes: Lanes,
    arrays: MoveArrays,
    phase: Phase,
    rows: Indices,
    aims: int,
    dice: Floats,
    move: int,
) -> int:
    """Make a random move in the current sequence `rows[1]`, and put the result in `rows[2]`.

    `aims` is the count that `find_aims` gave, and `move` the number of this move in the search.
    Returns the operation that was moved, or -1 if the move drawn cannot be made.
    """
    sequence, step = rows[1], 1 if dice[_DIRECTION] < 0.5 else -1
    if aims and dice[_AIM] < _AIMED:
        aim = arrays.aims[int(dice[_PLACE] * aims)]
        source, column = aim[0 if step > 0 else 1], aim[2]
        if column >= 2 and step > 0:  # The earlier neighbour may hold it in another column.
            column = _column_of(lanes, sequence[source], lanes.holds[sequence[aim[1]], column])
    else:
        source = phase.first + int(dice[_PLACE] * (phase.stop - phase.first))
        column = _any_column(lanes, arrays, sequence[source], dice[_COLUMN])
    number = sequence[source]
    i = int(lanes.modes[number].operation)
    further = _FURTHER_TO_BATCH if lanes.modes[number].enters else _FURTHER
    to_pass = 1 + int(math.log(1 - dice[_DISTANCE]) / math.log(further))
    if column == _OTHER_MODE:
        column, others = 0, arrays.first[i + 1] - arrays.first[i] - 1
        if others:
            other = arrays.first[i] + int(dice[_MODE] * others)
            sequence[source] = other + (other >= number)
            to_pass = 0 if dice[_DISTANCE] < _IN_PLACE else 1
    copy(sequence, rows[2])
    target, shared = source, lanes.holds[sequence[source], column]
    while to_pass and phase.first <= target + step < len(sequence):
        target += step
        to_pass -= _column_of(lanes, sequence[target], shared) >= 0
    share = _OVERTAKING_WITH_RESOURCES if lanes.holds.shape[1] > 2 else _OVERTAKING
    made = not to_pass and (
        target == source
        or _carry(lanes, arrays, rows, (source, target, column), dice[_MANNER] < share, move)
    )
    sequence[source] = number
    return i if made else -1


@inline
def _any_column(lanes: Lanes, arrays: MoveArrays, number: int, die: float) -> int:
    """The kind of a move that is not aimed: half change the mode, and the rest an order."""
    if die < 0.5:
        return _OTHER_MODE
    if arrays.open and die < 0.75:
        return 1
    resources = lanes.holds.shape[1] - 2
    if resources and die >= 0.875:
        column = 2 + int((die - 0.875) * 8 * resources)
        return column if lanes.holds[number, column] >= 0 else 0
    return 0


@inline
def _column_of(lanes: Lanes, number: int, held: int) -> int:
    """The column in which a mode holds this machine, job or resource, or -1 if it does not."""
    for column in range(lanes.holds.shape[1]):
        if lanes.holds[number, column] == held:
            return column
    return -1


@inline
def _carry(
    lanes: Lanes,
    arrays: MoveArrays,
    rows: Indices,
    aim: tuple[int, int, int],
    overtaking: bool,
    move: int,
) -> bool:
    """Take the operation at one place past that at another, with all that is tied to it.

    `aim` has the two places, and the column in which the operations are neighbours. Normally an
    operation is tied if it follows a carried one in any other order. When `overtaking`, it is tied
    only if a route or a precedence demands that. Returns False if the target itself is tied.
    """
    (source, target, passing), sequence, trial = aim, rows[1], rows[2]
    step = 1 if target > source else -1
    start, ahead = (
        (arrays.after_start, arrays.after) if step > 0 else (lanes.before_start, arrays.before)
    )
    tied, operations, columns = arrays.tied, len(lanes.last), lanes.holds.shape[1]
    place, count = source, 0
    for k in range(abs(target - source) + 1):
        number = sequence[source + k * step]
        i = lanes.modes[number].operation
        is_tied = k == 0 or tied[operations + i] == move
        for column in range(columns):
            held = lanes.holds[number, column]
            is_tied |= held >= 0 and tied[held] == move
        if not is_tied:
            trial[place] = number
            place += step
            continue
        if number == sequence[target]:
            return False
        arrays.carried[count] = number
        count += 1
        for column in range(columns):
            held = lanes.holds[number, column]
            in_route = column == 1 and not arrays.open
            # The moved operation must pass the target on all that the two of them share.
            passes = k == 0 and (
                column == passing
                or (columns > 2 and _column_of(lanes, sequence[target], held) >= 0)
            )
            if held >= 0 and (in_route or not (overtaking or passes)):
                tied[held] = move
        for arc in range(start[i], start[i + 1]):
            tied[operations + ahead[arc]] = move
    for k in range(count):
        trial[place + k * step] = arrays.carried[k]
    return True


@inner
def find_aims(lanes: Lanes, arrays: MoveArrays, phase: Phase, sequence: Indices, salt: int) -> int:
    """List the moves that could shorten a few critical paths, and return how many there are.

    The paths are those of the block that was timed last. `salt` varies which lanes are taken.
    """
    ends, places, size, count = lanes.ends, arrays.places, len(arrays.first) - 1, 0
    for place in range(len(sequence)):
        places[lanes.modes[sequence[place]].operation] = place
    for path in range(salt * PATHS, (salt + 1) * PATHS if lanes.goal[0].terms else 0):
        d = path % LANES
        row = _path_end(lanes, path, d)
        while row < 2 * size and places[row % size] >= phase.first:
            i = row % size
            place = places[i]
            # Find the row that the operation waited for last, and whether a move can pass it.
            row, column, can_pass = lanes.preceding[i, 1], 1, arrays.open
            for other in lanes.before[lanes.before_start[i] : lanes.before_start[i + 1]]:
                if ends[other, d] > ends[row, d]:
                    row, can_pass = int(other), False
            for k in range(2, lanes.holds.shape[1]):
                if ends[lanes.preceding[i, k], d] > ends[row, d]:
                    row, column, can_pass = lanes.preceding[i, k], k, True
            start = int(ends[row, d])
            if ends[lanes.preceding[i, 0], d] + lanes.setups[i] >= start:
                row, column, can_pass = lanes.preceding[i, 0], 0, True
                start = ends[row, d] + lanes.setups[i]
            if place < phase.stop and arrays.first[i + 1] - arrays.first[i] > 1:
                count = _add_aim(arrays, count, place, place, _OTHER_MODE)
            if row >= 2 * size or start < lanes.modes[sequence[place]].release:
                break
            if can_pass and phase.first <= places[row % size] < phase.stop:
                count = _add_aim(arrays, count, places[row % size], place, column)
    return count


@inline
def _add_aim(arrays: MoveArrays, count: int, first: int, second: int, column: int) -> int:
    arrays.aims[count, 0], arrays.aims[count, 1], arrays.aims[count, 2] = first, second, column
    return count + 1


@inline
def _path_end(lanes: Lanes, path: int, d: int) -> int:
    """The row at which a critical path of the lane `d` ends.

    For a maximum it is the end of the job that decides it, and for a sum of some job that adds to
    it.
    """
    goal, best, most = lanes.goal[0], 0, -(1 << 62)
    for k in range(goal.terms):
        term = lanes.terms[(path * _SCATTER + k) % goal.terms]
        row = int(lanes.last[term.job])
        reached = lanes.ends[row, d] + term.offset
        if goal.summed and (reached > 0 or (goal.completion_weight and path % PATHS == 0)):
            return row
        if reached > most:
            best, most = row, reached
    return best


@inner
def _sort_by_end(lanes: Lanes, sequence: Indices, first: int, key: Ints) -> None:
    """List the same schedule by mean end, so that a move passes only what runs near its time."""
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
    """Copy one sequence over another."""
    for k in range(len(source)):
        target[k] = source[k]
