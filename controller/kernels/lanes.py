"""Timing a sequence on many draws at once, in blocks of 64 lanes of 16-bit ticks.

Whole ticks of that width let a processor time sixteen draws in one instruction, and give the same
sums on every processor: benchmarks/kernels.py shows what that gains over
`planner.kernels.evaluate`, which this is tested against. Where one long operation would make such
ticks too coarse for the others, the same kernels run on 64-bit ones. Time is counted from now, and
a time too late to count stays at the latest tick.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.clock import closure
from planner.kernels.jit import inline, inner, kernel
from planner.model.hours import Hours
from planner.numeric import Flags, Floats, Ints, Records

LANES = 64
Indices = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for indices that count from the end."""

# The fields of `planner.model.graph.Graph.modes`, with times in ticks, and the `job` numbered after
# the machines. `clear` is the row of `ends` that has the operation's end plus its lag.
MODE = np.dtype(
    [
        (name, "u4")
        for name in ("operation", "machine", "job", "slot", "clear", "enters", "leaves", "initial")
    ]
    + [(name, "i8") for name in ("release", "earliest", "lag")]
)
# A job that counts and is unfinished. In a sum it adds weight × max(0, end + offset) + haste × end.
TERM = np.dtype([(name, "i8") for name in ("job", "weight", "offset")])
# The objective: the number of `terms`, and whether they are `summed`. If not, it is `weight` times
# their maximum, or the `floor` if that is more. Times stop at the `latest` tick. A shop is `plain`
# if it has no precedence, release, lag, changeover or closed time.
GOAL = np.dtype(
    [(name, "i8") for name in ("terms", "summed", "weight", "floor", "haste", "latest", "plain")]
)
_SLACK = 3  # ticks of rounding, by which work that just fills a shift is not carried over the night
ZEROS, START, FREE, SET_UP = range(-4, 0)
"""The last rows of `ends`: one of zeros, and three to work in."""


class Lanes(NamedTuple):
    """`times[block, slot, lane]` is what is left of each time in each draw.

    `ends[operation, lane]` holds the block timed last, and `behind[operation]` the rows that it
    waited for on its machine and in its job, then its changeover. `last` is the latest row of each
    machine and job. `before` has the rows of each operation's precedences.

    `closed[machine]` lists (from, to) spans, up to one that never comes; it is empty for a shop
    that never closes. `state[machine]` has the row of its next changeover, and its next span.
    """

    modes: Records
    terms: Records
    goal: Records
    before_start: Indices
    before: Indices
    changeovers: Ints
    closed: Ints
    times: NDArray[Any]
    ends: NDArray[Any]
    last: Indices
    behind: Ints
    state: Ints


class Rest(NamedTuple):
    """`sequence` begins with so many `running` modes, and has room for those of the operations
    that are `waiting`, and one more.
    """

    sequence: Indices
    running: int
    waiting: Flags


@kernel
def deal(
    lanes: Lanes, slots: Ints, quantiles: Floats, ranks: NDArray[np.uint8], row: int, tick: float
) -> None:
    """Deal each time's quantiles out over the draws, so that every block is stratified."""
    blocks, per_unit = lanes.times.shape[0], 1 / tick
    for i in range(lanes.ends.shape[0]):
        for d in range(LANES):
            lanes.ends[i, d] = 0
    for block in range(blocks):
        for slot in slots:
            row = (row + 1) % ranks.shape[0]
            for d in range(LANES):
                rank = ranks[row, d]
                # Rounding up in a share of the draws keeps the mean of even a tiny time right.
                dither = ((rank * 37 & LANES - 1) + 0.5) / LANES
                ticks = quantiles[slot, rank * blocks + block] * per_unit + dither
                lanes.times[block, slot, d] = min(ticks, lanes.goal[0].latest)


@kernel
def list_closed(hours: Hours, tick: float, latest: int, closed: Ints) -> None:
    """Fill `Lanes.closed` from the one clock, from its origin on and as far as there is room."""
    for m in range(len(closed)):
        time = hours.origin
        for k in range(closed.shape[1]):
            closes, time = closure(hours, m, time)
            closed[m, k, 0] = min(max(0.0, (closes - hours.origin) / tick + 0.5), latest)
            closed[m, k, 1] = min((time - hours.origin) / tick + 0.5, latest)
            if closed[m, k, 0] == latest or k + 1 == closed.shape[1]:
                closed[m, k, 0] = closed[m, k, 1] = latest + 1
                break


@kernel
def score(
    lanes: Lanes, sequences: Ints, rest: Rest, blocks: int, values: NDArray[Any], means: Floats
) -> None:
    """The mean objective of going on as each row says, in ticks times whole weights."""
    for k in range(sequences.shape[0]):
        count, total = rest.running, 0
        for number in sequences[k]:
            rest.sequence[count] = number
            count += rest.waiting[lanes.modes[number].operation]
        for block in range(blocks):
            total += time_block(lanes, rest.sequence[:count], block, values)
        means[k] = total / (blocks * LANES)


@inner
def time_block(lanes: Lanes, sequence: Indices, block: int, values: NDArray[Any]) -> int:
    """Put each lane's objective in `values[block]`, and return their sum."""
    for resource in range(len(lanes.last)):
        lanes.last[resource] = len(lanes.ends) + ZEROS
    if lanes.goal[0].plain:  # A loop of its own, without the other's tests, is faster.
        ends, times, latest = lanes.ends.reshape(-1), lanes.times[block].reshape(-1), _latest(lanes)
        for number in sequence:
            mode, (on_machine, in_job) = lanes.modes[number], _join(lanes, number)
            _work(ends, times, (on_machine, in_job, mode.slot, mode.operation), latest)
    else:
        _time_with_constants(lanes, sequence, block)
    return _objective(lanes, values[block])


@inner
def _time_with_constants(lanes: Lanes, sequence: Indices, block: int) -> None:
    ends, times, latest = lanes.ends, lanes.times[block].reshape(-1), _latest(lanes)
    flat = ends.reshape(-1)
    for m in range(len(lanes.state)):
        lanes.state[m, 0] = lanes.state[m, 1] = 0
    for number in sequence:
        mode = lanes.modes[number]
        i, (on_machine, in_job) = mode.operation, _join(lanes, number)
        if _waits_for_more(lanes, number):
            _find_start(lanes, number, on_machine, in_job)
            on_machine = in_job = np.uint32(len(ends) + START)
        _work(flat, times, (on_machine, in_job, mode.slot, i), latest)
        if len(lanes.closed):
            _pause(lanes, mode.machine, ends[START], ends[i])
        if mode.clear != i:
            _add(ends[i], mode.lag, latest, ends[mode.clear])


@inline
def _latest(lanes: Lanes) -> int:
    """For narrow ticks this is a constant, so that a sum which stops there is one instruction."""
    tick = lanes.ends.dtype.type
    return tick(~tick(0)) if tick(~tick(0)) > 0 else tick(lanes.goal[0].latest)


@inline
def _join(lanes: Lanes, number: int) -> tuple[Any, Any]:
    """Put a mode last on its machine and in its job, and give the rows that it waits for."""
    mode, last = lanes.modes[number], lanes.last
    i, machine, job, clear = mode.operation, mode.machine, mode.job, mode.clear
    on_machine, in_job = last[machine], last[job]
    lanes.behind[i, 0], lanes.behind[i, 1] = on_machine, in_job
    last[machine], last[job] = i, clear
    return on_machine, in_job


@inline
def _work(ends: NDArray[Any], times: NDArray[Any], rows: tuple[Any, ...], latest: int) -> None:
    """The later of two rows of flat `ends`, plus a row of `times`, goes into a third."""
    tick, (one, other, slot, end) = ends.dtype.type, rows
    for d in range(LANES):
        start, time = max(ends[one * LANES + d], ends[other * LANES + d]), times[slot * LANES + d]
        ends[end * LANES + d] = min(start, tick(tick(latest) - time)) + time


@inline
def _waits_for_more(lanes: Lanes, number: int) -> bool:
    """Whether anything but its two neighbours can delay a mode."""
    mode, first = lanes.modes[number], lanes.before_start
    delayed = mode.release > 0 or mode.leaves > 0 or len(lanes.closed) > 0
    return delayed or first[mode.operation] < first[mode.operation + 1]


@inline
def _find_start(lanes: Lanes, number: int, on_machine: int, in_job: int) -> None:
    """Fill the row START, were the machine always open."""
    mode, ends = lanes.modes[number], lanes.ends
    tick, start, free = ends.dtype.type, ends[START], ends[on_machine]
    state, setup = lanes.state[mode.machine], 0
    if mode.enters:
        setup = lanes.changeovers[(state[0] if state[0] else mode.initial) + mode.enters]
    state[0], lanes.behind[mode.operation, 2] = mode.leaves, setup
    if setup:
        begin, earliest = ends[FREE], tick(mode.earliest)
        for d in range(LANES):
            begin[d] = max(free[d], earliest)
        free = ends[SET_UP]
        _add(begin, tick(setup), tick(lanes.goal[0].latest), free)
        if len(lanes.closed):
            _pause(lanes, mode.machine, begin, free)
    other, release = ends[in_job], tick(mode.release)
    for d in range(LANES):
        start[d] = max(max(free[d], other[d]), release)
    for row in lanes.before[
        lanes.before_start[mode.operation] : lanes.before_start[mode.operation + 1]
    ]:
        for d in range(LANES):
            start[d] = max(start[d], ends[row, d])


@inline
def _add(start: NDArray[Any], time: int, latest: int, end: NDArray[Any]) -> None:
    tick = end.dtype.type
    most, step = tick(latest - time), tick(time)
    for d in range(LANES):
        end[d] = min(start[d], most) + step


@inline
def _pause(lanes: Lanes, machine: int, start: NDArray[Any], end: NDArray[Any]) -> None:
    """Put each end back by the closed time that falls between its start and itself."""
    spans, tick = lanes.closed[machine], end.dtype.type
    latest = low = tick(lanes.goal[0].latest)
    high = tick(0)
    for d in range(LANES):
        low, high = min(low, start[d]), max(high, end[d])
    k, reach = lanes.state[machine, 1], int(high)
    while spans[k, 1] <= low:
        k += 1
    lanes.state[machine, 1] = k
    while spans[k, 0] <= min(reach + _SLACK, int(latest)):
        closes, opens = tick(spans[k, 0]), tick(spans[k, 1])
        early, late = (
            tick(max(0, spans[k, 0] - _SLACK)),
            tick(min(spans[k, 0] + _SLACK, int(latest))),
        )
        for d in range(LANES):
            caught = (end[d] > late) | (start[d] >= early)
            pause = tick(opens - min(opens, max(closes, start[d]))) if caught else tick(0)
            end[d] = min(end[d], tick(latest - pause)) + pause
        reach += spans[k, 1] - spans[k, 0]
        k += 1


@inner
def _objective(lanes: Lanes, value: NDArray[Any]) -> int:
    goal, whole = lanes.goal[0], value.dtype.type
    for d in range(LANES):
        value[d] = 0 if goal.summed else goal.floor
    for term in lanes.terms[: goal.terms]:
        end, weight, offset = (
            lanes.ends[lanes.last[term.job]],
            whole(term.weight),
            whole(term.offset),
        )
        if not goal.summed:
            for d in range(LANES):
                value[d] = max(value[d], whole(end[d] + offset))
        elif weight == 1 and offset == 0:
            for d in range(LANES):
                value[d] += end[d]
        else:
            for d in range(LANES):
                value[d] += whole(weight * max(whole(end[d] + offset), whole(0)))
    if goal.haste:
        weight, haste = whole(goal.weight), whole(goal.haste)
        for d in range(LANES):
            value[d] *= weight
        for term in lanes.terms[: goal.terms]:
            end = lanes.ends[lanes.last[term.job]]
            for d in range(LANES):
                value[d] += whole(haste * end[d])
    total = 0
    for d in range(LANES):
        total += value[d]
    return total
