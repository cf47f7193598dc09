"""Timing an order on many draws at once, in blocks of 64 lanes of 16-bit ticks.

Whole ticks of that width let a processor time sixteen draws in one instruction, and give the same
sums on every processor. Where one long operation would make such ticks too coarse for the others,
the same kernels run on 64-bit ones. Time is counted from now, and a time too late to count stays at
the latest tick.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.jit import inner, kernel
from planner.numeric import Floats, Ints

LANES = 64

Indices = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for indices that count from the end."""


class Lanes(NamedTuple):
    """`times[block, operation, lane]` is what is left of each operation in each draw.

    `ends[operation, lane]` holds the block timed last. After the operations come a row of zeros
    and a spare row. `last` is the latest operation of each resource. `resource`, `before_start` and
    `before` are those of `planner.model.graph.Graph`. `summed` means total completion time.
    `latest` holds the latest tick, in the type of the others.
    """

    resource: Indices
    before_start: Indices
    before: Indices
    summed: bool
    times: NDArray[Any]
    ends: NDArray[Any]
    latest: NDArray[Any]
    last: Indices


@kernel
def deal(
    lanes: Lanes,
    order: Indices,
    quantiles: Floats,
    ranks: NDArray[np.uint8],
    row: int,
    ticks_per_unit: float,
) -> None:
    """Deal each operation's quantiles out over the draws, so that every block is stratified."""
    blocks = lanes.times.shape[0]
    for i in range(lanes.ends.shape[0]):
        for d in range(LANES):
            lanes.ends[i, d] = 0
    for block in range(blocks):
        for i in order:
            row = (row + 1) % ranks.shape[0]
            for d in range(LANES):
                rank = ranks[row, d]
                # Rounding up in a share of the draws keeps the mean of even a tiny time right.
                dither = ((rank * 37 & LANES - 1) + 0.5) / LANES
                ticks = quantiles[i, rank * blocks + block] * ticks_per_unit + dither
                lanes.times[block, i, d] = min(ticks, lanes.latest[0])


@kernel
def longest(lanes: Lanes, order: Indices, quantiles: Floats, ends: Floats, free: Floats) -> float:
    """The makespan if every time is its last quantile. `ends` and `free` must hold zeros."""
    makespan = 0.0
    for i in order:
        machine, job = lanes.resource[0, i], lanes.resource[1, i]
        start = max(free[machine], free[job])
        for arc in range(lanes.before_start[i], lanes.before_start[i + 1]):
            start = max(start, ends[lanes.before[arc]])
        ends[i] = free[machine] = free[job] = start + quantiles[i, -1]
        makespan = max(makespan, ends[i])
    return makespan


@kernel
def score_continuations(
    lanes: Lanes,
    orders: Ints,
    waiting: NDArray[np.bool_],
    order: Indices,
    running: int,
    blocks: int,
    values: NDArray[Any],
    means: Floats,
) -> None:
    """The mean of each order's waiting operations, run after `order[:running]`."""
    for k in range(orders.shape[0]):
        count = running
        for i in orders[k]:
            if waiting[i]:
                order[count] = i
                count += 1
        total = 0
        for block in range(blocks):
            total += time_block(lanes, order, block, values)
        means[k] = total / (blocks * LANES)


@inner
def time_block(lanes: Lanes, order: Indices, block: int, values: NDArray[Any]) -> int:
    """Put each lane's objective in `values[block]`, and return their sum."""
    resource, times, ends, last = lanes.resource, lanes.times[block], lanes.ends, lanes.last
    zeros, spare = np.uint32(ends.shape[0] - 2), np.uint32(ends.shape[0] - 1)
    tick, latest = times.dtype.type, lanes.latest[0]
    for r in range(len(last)):
        last[r] = zeros
    for i in order:
        on_machine, in_job = last[resource[0, i]], last[resource[1, i]]
        last[resource[0, i]] = last[resource[1, i]] = i
        if len(lanes.before):
            for arc in range(lanes.before_start[i], lanes.before_start[i + 1]):
                before = lanes.before[arc]
                for d in range(LANES):
                    ends[spare, d] = max(ends[in_job, d], ends[before, d])
                in_job = spare
        for d in range(LANES):
            start = max(ends[on_machine, d], ends[in_job, d])
            ends[i, d] = min(start, tick(latest - times[i, d])) + times[i, d]
    return _objective(lanes, values[block])


@inner
def _objective(lanes: Lanes, value: NDArray[Any]) -> int:
    for d in range(LANES):
        value[d] = 0
    for job in range(lanes.resource[1, 0], len(lanes.last)):
        end = lanes.ends[lanes.last[job]]
        if lanes.summed:
            for d in range(LANES):
                value[d] += end[d]
        else:
            for d in range(LANES):
                value[d] = max(value[d], value.dtype.type(end[d]))
    total = 0
    for d in range(LANES):
        total += value[d]
    return total
