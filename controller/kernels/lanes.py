"""Timing a sequence on many draws of the times at once.

The searches of the controllers spend nearly all their time here. So this module is a faster copy of
the timing rule in `planner.kernels.timing`. Times are whole numbers of *ticks*, counted from now,
and the draws come in *blocks* of 64 *lanes*. With ticks of 16 bits a processor times sixteen lanes
in one instruction, and every processor gets the same sums. benchmarks/kernels.py measures the gain,
and tests/controller/kernels/test_lanes.py holds the copy to the rule, draw by draw.

Where one very long operation would make such ticks too coarse for the others, the same kernels run
on ticks of 64 bits. A time that is too late to count stays at the latest tick.

A shop is *plain* if each operation waits only for its neighbours on its machine and in its job: it
has no releases, lags, precedences between jobs, resources, changeovers or closed time. Plain shops
get a shorter loop. A *term* of the objective is what one job contributes to it.

All intermediate times are rows of `Lanes.ends`, with one entry for each lane. For a shop of n
operations, the row i is the end of the operation i, and the row n + i is that end plus its lag.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.clock import closure
from planner.kernels.jit import inline, inner, kernel
from planner.model.hours import Hours
from planner.numeric import Flags, Floats, Ints, Records

LANES = 64
"""The number of draws in a block."""
Indices = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for indices that count from the end."""

# A mode, as in `planner.model.graph.MODE` but with its times in ticks.
MODE = np.dtype(
    [
        ("operation", "u4"),
        ("machine", "u4"),
        ("job", "u4"),  # the job's number in `Lanes.last`, which comes after all the machines
        ("slot", "u4"),  # which of the shop's times it takes
        ("clear", "u4"),  # the row of `ends` that its successors wait for, which includes its lag
        ("enters", "u4"),  # its column in the table of changeovers, or 0 if it never has one
        ("leaves", "u4"),  # the row of that table for the next operation on its machine
        ("initial", "u4"),  # the row of that table if it is the first on its machine
        ("calendar", "i8"),  # the row of `Delays.closed` by which its work pauses
        ("release", "i8"),  # its earliest start
        ("earliest", "i8"),  # the earliest start of its changeover
        ("lag", "i8"),
    ]
)
# An unfinished job that counts in the objective.
TERM = np.dtype(
    [
        ("job", "i8"),  # its number in `Lanes.last`
        ("weight", "i8"),
        ("offset", "i8"),  # in a sum, the job adds weight × max(0, completion + offset)
    ]
)
# The objective, in whole numbers, and what else holds for the whole shop.
GOAL = np.dtype(
    [
        ("terms", "i8"),  # how many of `Lanes.terms` are in use
        ("summed", "i8"),  # whether the objective is the sum of the terms, or else their maximum
        ("weight", "i8"),  # the factor on a maximum
        ("floor", "i8"),  # the least value of a maximum
        ("completion_weight", "i8"),  # every job also adds its completion times this
        ("latest", "i8"),  # the tick at which all times stop
        ("plain", "i8"),  # whether the shop is plain
    ]
)
# The last four rows of `ends`: all zeros; and, for the operation being timed, its start, the start
# of its changeover, and the end of that changeover.
ZEROS, START, FREE, SET_UP = range(-4, 0)

# Work that overshoots a shift by up to this many ticks of rounding is not carried over the night.
_SLACK = 3
# Times this odd number, modulo LANES, the ranks come in an order that is unrelated to their size.
_SCRAMBLE = 37


class Delays(NamedTuple):
    """The changeovers and closed time of a shop, in ticks."""

    changeovers: Ints  # laid out as in the shop's graph
    # For each calendar, its closed (from, to) spans in order, up to one that never comes. There
    # are no rows if the shop never closes.
    closed: Ints
    set_up_for: Ints  # scratch: for each machine, the row of its next changeover, or 0 at first
    next_span: Ints  # scratch: for each calendar, the span that was needed last


class Lanes(NamedTuple):
    """What is left of a run, in ticks, with the draws of its times and the arrays to time it in."""

    modes: Records
    holds: Ints  # for each mode: its machine, its job, then its resources, padded with -1
    terms: Records
    goal: Records  # a single record
    # The precedences from other jobs into the operation i wait for the rows
    # `before[before_start[i]:before_start[i + 1]]` of `ends`.
    before_start: Indices
    before: Indices
    # This may be None if the shop is plain. The compiler then leaves out the code for other shops.
    delays: Delays | None
    times: NDArray[Any]  # [block, slot, lane]: what is left of each time, in each draw
    # The remaining fields are overwritten whenever a block is timed.
    ends: NDArray[Any]  # [row, lane]
    last: Indices  # for each machine, resource and job, the row of its latest operation
    # For each operation and column of `holds`, the row of `ends` of the operation just before it.
    preceding: Ints
    setups: Ints  # for each operation, the length of its changeover


class Unfinished(NamedTuple):
    """The operations that are still to be timed."""

    sequence: Indices  # the running modes, and then scratch for the waiting ones and one more
    running: int  # how many modes are running
    waiting: Flags  # for each operation, whether it has yet to start


@kernel
def deal(
    times: NDArray[Any],
    slots: Ints,
    quantiles: Floats,
    ranks: NDArray[np.uint8],
    row: int,
    tick: float,
    latest: int,
) -> None:
    """Fill `Lanes.times` with fresh draws of the times `slots`, in ticks of the length `tick`.

    Each time's `quantiles` are dealt out over the lanes, so that every block is a stratified
    sample. `ranks` holds shuffles of the lanes, which are used in turn after the one numbered
    `row`.
    """
    blocks, per_unit = times.shape[0], 1 / tick
    for block in range(blocks):
        for slot in slots:
            row = row + 1 if row + 1 < ranks.shape[0] else 0
            for d in range(LANES):
                rank = ranks[row, d]
                # Rounding up in a share of the draws keeps the mean of even a tiny time right.
                dither = (((rank * _SCRAMBLE) & (LANES - 1)) + 0.5) / LANES
                ticks = quantiles[slot, rank * blocks + block] * per_unit + dither
                times[block, slot, d] = min(ticks, latest)


@kernel
def list_closed(hours: Hours, tick: float, latest: int, closed: Ints) -> None:
    """Fill `Delays.closed` with the closed spans from `hours.origin` on, as many as fit."""
    for calendar in range(len(closed)):
        time, spans = hours.origin, closed[calendar]
        for k in range(len(spans)):
            closes, time = closure(hours, calendar, time)
            spans[k, 0] = min(max(0.0, (closes - hours.origin) / tick + 0.5), latest)
            spans[k, 1] = min((time - hours.origin) / tick + 0.5, latest)
            if spans[k, 0] == latest or k + 1 == len(spans):
                spans[k, 0] = spans[k, 1] = latest + 1
                break


@kernel
def score(
    lanes: Lanes,
    sequences: Ints,
    unfinished: Unfinished,
    blocks: int,
    values: NDArray[Any],
    means: Floats,
) -> None:
    """Put the mean objective of each row of `sequences` in `means`, over so many blocks of draws.

    Operations that have started are skipped. Values are in ticks times whole weights. `values` is
    left with the last row's value in each draw.
    """
    for k in range(sequences.shape[0]):
        count, total = unfinished.running, 0
        for number in sequences[k]:
            unfinished.sequence[count] = number
            count += unfinished.waiting[lanes.modes[number].operation]
        for block in range(blocks):
            total += time_block(lanes, unfinished.sequence[:count], block, values)
        means[k] = total / (blocks * LANES)


@inner
def time_block(lanes: Lanes, sequence: Indices, block: int, values: NDArray[Any]) -> int:
    """Time a sequence on one block. Fills `values[block]` with its values, and returns the sum."""
    for held in range(len(lanes.last)):
        lanes.last[held] = len(lanes.ends) + ZEROS
    if lanes.goal[0].plain:  # A loop of its own, without the other's tests, is faster.
        ends, times, latest = lanes.ends.reshape(-1), lanes.times[block].reshape(-1), _latest(lanes)
        for number in sequence:
            mode, (on_machine, in_job) = lanes.modes[number], _append(lanes, number)
            _work(ends, times, (on_machine, in_job, mode.slot, mode.operation), latest)
    else:
        _time_with_delays(lanes, lanes.delays, sequence, block)
    return _objective(lanes, values[block])


@inner
def _time_with_delays(lanes: Lanes, delays: Delays | None, sequence: Indices, block: int) -> None:
    """Time a sequence in a shop with releases, lags, precedences, resources or `delays`."""
    if delays is None:
        return
    ends, times, latest = lanes.ends, lanes.times[block].reshape(-1), _latest(lanes)
    flat, closes = ends.reshape(-1), len(delays.closed) > 0
    for machine in range(len(delays.set_up_for)):
        delays.set_up_for[machine] = 0
    for calendar in range(len(delays.next_span)):
        delays.next_span[calendar] = 0
    for number in sequence:
        mode = lanes.modes[number]
        i, (on_machine, in_job) = mode.operation, _append(lanes, number)
        if closes or _waits_for_more(lanes, number):
            _find_start(lanes, delays, number, on_machine, in_job)
            on_machine = in_job = np.uint32(len(ends) + START)
        _work(flat, times, (on_machine, in_job, mode.slot, i), latest)
        if closes:
            _pause(lanes, delays, mode.calendar, ends[START], ends[i])
        if mode.clear != i:
            _add(ends[i], mode.lag, latest, ends[mode.clear])


@inline
def _latest(lanes: Lanes) -> Any:
    """The latest tick. With 16 bits it is constant, so that a capped sum is one instruction."""
    as_tick = lanes.ends.dtype.type
    return as_tick(~as_tick(0)) if as_tick(~as_tick(0)) > 0 else as_tick(lanes.goal[0].latest)


@inline
def _append(lanes: Lanes, number: int) -> tuple[Any, Any]:
    """Put a mode last on its machine and in its job. Returns the two rows that it follows."""
    mode, last = lanes.modes[number], lanes.last
    i, machine, job, clear = mode.operation, mode.machine, mode.job, mode.clear
    on_machine, in_job = last[machine], last[job]
    lanes.preceding[i, 0], lanes.preceding[i, 1] = on_machine, in_job
    last[machine], last[job] = i, clear
    return on_machine, in_job


@inline
def _work(ends: NDArray[Any], times: NDArray[Any], rows: tuple[Any, ...], latest: int) -> None:
    """In flat arrays, set a row of `ends` to the later of two others, plus a row of `times`."""
    as_tick, (one, other, slot, end) = ends.dtype.type, rows
    for d in range(LANES):
        start, time = max(ends[one * LANES + d], ends[other * LANES + d]), times[slot * LANES + d]
        ends[end * LANES + d] = min(start, as_tick(as_tick(latest) - time)) + time


@inline
def _waits_for_more(lanes: Lanes, number: int) -> bool:
    """Whether a mode can be delayed by more than its neighbours on its machine and in its job."""
    mode, first = lanes.modes[number], lanes.before_start
    delayed = mode.release > 0 or mode.leaves > 0 or lanes.holds.shape[1] > 2
    return bool(delayed or first[mode.operation] < first[mode.operation + 1])


@inline
def _find_start(lanes: Lanes, delays: Delays, number: int, on_machine: int, in_job: int) -> None:
    """Fill the row START with the time at which a mode waits for nothing but closed time.

    This also puts the mode last in the order of each of its resources.
    """
    mode, ends = lanes.modes[number], lanes.ends
    i, as_tick, start, free = mode.operation, ends.dtype.type, ends[START], ends[on_machine]
    setup = 0
    if mode.enters:
        row = delays.set_up_for[mode.machine]
        setup = delays.changeovers[(row if row else mode.initial) + mode.enters]
    delays.set_up_for[mode.machine], lanes.setups[i] = mode.leaves, setup
    if setup:
        begin, earliest = ends[FREE], as_tick(mode.earliest)
        for d in range(LANES):
            begin[d] = max(free[d], earliest)
        free = ends[SET_UP]
        _add(begin, as_tick(setup), as_tick(lanes.goal[0].latest), free)
        if len(delays.closed):
            _pause(lanes, delays, mode.machine, begin, free)
    other, release = ends[in_job], as_tick(mode.release)
    for d in range(LANES):
        start[d] = max(max(free[d], other[d]), release)
    for row in lanes.before[lanes.before_start[i] : lanes.before_start[i + 1]]:
        for d in range(LANES):
            start[d] = max(start[d], ends[row, d])
    for column in range(2, lanes.holds.shape[1]):
        resource, lanes.preceding[i, column] = lanes.holds[number, column], len(ends) + ZEROS
        if resource >= 0:
            lanes.preceding[i, column], other = lanes.last[resource], ends[lanes.last[resource]]
            lanes.last[resource] = i
            for d in range(LANES):
                start[d] = max(start[d], other[d])


@inline
def _add(start: NDArray[Any], time: int, latest: int, end: NDArray[Any]) -> None:
    """Set the row `end` to the row `start` plus a time, stopping at the latest tick."""
    as_tick = end.dtype.type
    most, step = as_tick(latest - time), as_tick(time)
    for d in range(LANES):
        end[d] = min(start[d], most) + step


@inline
def _pause(
    lanes: Lanes, delays: Delays, calendar: int, start: NDArray[Any], end: NDArray[Any]
) -> None:
    """Delay each lane's `end` by the closed time that falls between its `start` and that end."""
    spans, as_tick = delays.closed[calendar], end.dtype.type
    latest = low = as_tick(lanes.goal[0].latest)
    high = as_tick(0)
    for d in range(LANES):
        low, high = min(low, start[d]), max(high, end[d])
    # Several machines may share a calendar, so the span needed last is only a starting point.
    k, reach = delays.next_span[calendar], int(high)
    while k and spans[k - 1, 1] > low:
        k -= 1
    while spans[k, 1] <= low:
        k += 1
    delays.next_span[calendar] = k
    while spans[k, 0] <= min(reach + _SLACK, int(latest)):
        closes, opens = as_tick(spans[k, 0]), as_tick(spans[k, 1])
        early = as_tick(max(0, spans[k, 0] - _SLACK))
        late = as_tick(min(spans[k, 0] + _SLACK, int(latest)))
        for d in range(LANES):
            caught = (end[d] > late) | (start[d] >= early)
            pause = as_tick(opens - min(opens, max(closes, start[d]))) if caught else as_tick(0)
            end[d] = min(end[d], as_tick(latest - pause)) + pause
        reach += spans[k, 1] - spans[k, 0]
        k += 1


@inner
def _objective(lanes: Lanes, value: NDArray[Any]) -> int:
    """Put each lane's objective in `value`, from the ends just computed. Returns their sum."""
    goal, whole = lanes.goal[0], value.dtype.type
    for d in range(LANES):
        value[d] = 0 if goal.summed else goal.floor
    for term in lanes.terms[: goal.terms]:
        end = lanes.ends[lanes.last[term.job]]
        weight, offset = whole(term.weight), whole(term.offset)
        if not goal.summed:
            for d in range(LANES):
                value[d] = max(value[d], whole(end[d] + offset))
        elif weight == 1 and offset == 0:
            for d in range(LANES):
                value[d] += end[d]
        else:
            for d in range(LANES):
                value[d] += whole(weight * max(whole(end[d] + offset), whole(0)))
    if goal.completion_weight:
        weight, completion_weight = whole(goal.weight), whole(goal.completion_weight)
        for d in range(LANES):
            value[d] *= weight
        for term in lanes.terms[: goal.terms]:
            end = lanes.ends[lanes.last[term.job]]
            for d in range(LANES):
                value[d] += whole(completion_weight * end[d])
    total = 0
    for d in range(LANES):
        total += value[d]
    return total
