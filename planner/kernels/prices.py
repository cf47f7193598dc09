"""The loops of `planner.compare.relaxation`: each job alone, paying for the time that it takes up.

Time is cut into *buckets* of equal width. Bucket k begins at k × width, and the last bucket, which
is free of charge, stands for all the time from its beginning on. An operation that starts in one
bucket and ends in another occupies the buckets from the first up to, but not including, the second.
So two operations that follow one another on a machine never occupy the same bucket.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inline, kernel
from planner.model.hours import Hours
from planner.numeric import Floats, Ints, Records

WAY = np.dtype(
    [
        ("calendar", "i8"),  # the row of `Hours` by which its work pauses
        ("started", "i8"),  # 1 if it is running, and so can only start at its release
        ("bundle", "i8"),  # the row of prices that it pays: one for each set of things held
        ("time", "f8"),
        ("release", "f8"),
        ("lag", "f8"),
    ]
)
"""One way to do an operation: a mode, which stands for all its mirror images too."""

STEP = np.dtype(
    [
        ("first", "i8"),  # its ways run from `first` up to, but not including, `stop`
        ("stop", "i8"),
        ("opens", "i8"),  # 1 if it is the first step of its job
        ("closes", "i8"),  # 1 if it is the last
        ("weight", "f8"),  # the job costs weight × max(floor, completion + offset)
        ("offset", "f8"),
        ("floor", "f8"),
        ("earliest", "i8"),  # the first bucket in which it can start
    ]
)
"""An operation of a job that counts in the objective. A job's steps are listed together."""

CELL = np.dtype(
    [
        ("until", "i4"),  # the bucket in which the work ends
        ("ready", "i4"),  # the bucket from which the job's next step may start
        ("cost", "f8"),  # the job's cost, if this is its last step; infinite if it cannot start
    ]
)
"""What follows if a way starts in a certain bucket."""

_EARLY = 1 - 1e-12  # a bucket is taken to begin this much early, lest rounding put it too late


class TimeGrid(NamedTuple):
    """A shop with known times, on a grid of buckets.

    Attributes:
        steps, ways: `STEP` and `WAY` records.
        cells: `cells[way, k]` is the `CELL` for a start in bucket k.
        to_come: Scratch: `to_come[step, k]` is the least that a job pays from that step on, if the
            step is ready in bucket k. It has a row for each step of the longest job.
    """

    steps: Records
    ways: Records
    cells: Records
    to_come: Floats


@kernel
def fill_cells(grid: TimeGrid, hours: Hours, width: float) -> None:
    """Work out every cell, and the first bucket of each step. No end is later than the true one."""
    last, ready = grid.cells.shape[1] - 1, -np.inf
    for step in grid.steps:
        job_ready, ready = -np.inf if step.opens else ready, np.inf
        step.earliest = last
        for w in range(step.first, step.stop):
            way = grid.ways[w]
            head = max(way.release, job_ready)
            first = _bucket(head, width, last)
            step.earliest = min(step.earliest, first)
            for k in range(last + 1):
                cell = grid.cells[w, k]
                if k < first or (way.started and k > first):
                    cell.until, cell.ready, cell.cost = last, last, np.inf
                    continue
                start = head if k == first else k * width * _EARLY
                end = start + way.time
                if len(hours.closed):
                    end = finish(hours, way.calendar, start, way.time)
                cleared = end + way.lag
                ready = min(ready, cleared)
                cell.until = max(k, _bucket(end, width, last))
                cell.ready = max(k, _bucket(cleared, width, last))
                cell.cost = 0.0
                if step.closes:
                    cell.cost = step.weight * max(step.floor, cleared + step.offset)


@inline
def _bucket(time: float, width: float, last: int) -> int:
    return int(min(max(time / width, 0.0), last))


@kernel
def route_jobs(grid: TimeGrid, paid: Floats, taken: Ints) -> float:
    """Let each job take its cheapest ways and starts. Returns what all the jobs pay together.

    `paid[bundle, k]` is the sum of a bundle's prices for the buckets before k. `taken[bundle, k]`,
    which must be all zeros, is left with the number of operations that begin to occupy the bundle
    in bucket k, less the number that cease to.
    """
    total, opening = 0.0, 0
    for closing in range(len(grid.steps)):
        if not grid.steps[closing].closes:
            continue
        for i in range(closing, opening - 1, -1):
            _price_step(grid, paid, i, i - opening)
        k = grid.steps[opening].earliest
        total += grid.to_come[0, k]
        for i in range(opening, closing + 1):
            k = _follow_step(grid, paid, taken, i, i - opening, k)
        opening = closing + 1
    return total


@inline
def _price_step(grid: TimeGrid, paid: Floats, i: int, row: int) -> None:
    """Fill the step's row of `to_come`, from the row of the job's next step."""
    step, own, buckets = grid.steps[i], grid.to_come[row], grid.cells.shape[1]
    for k in range(buckets):
        own[k] = np.inf
    for w in range(step.first, step.stop):
        cells, sums = grid.cells[w], paid[grid.ways[w].bundle]
        later, best = grid.to_come[row + 1], np.inf
        for k in range(buckets - 1, step.earliest - 1, -1):
            cell = cells[k]
            rest = cell.cost if step.closes else cell.cost + later[np.uint32(cell.ready)]
            best = min(best, sums[np.uint32(cell.until)] - sums[k] + rest)
            own[k] = min(own[k], best)
    for k in range(step.earliest):
        own[k] = own[step.earliest]


@inline
def _follow_step(grid: TimeGrid, paid: Floats, taken: Ints, i: int, row: int, k: int) -> int:
    """Take the cheapest start of a step that is ready in bucket k. Returns when the next is."""
    step, own = grid.steps[i], grid.to_come[row]
    while k + 1 < len(own) and own[k + 1] <= own[k]:
        k += 1
    best, chosen = np.inf, step.first
    for w in range(step.first, step.stop):
        cell, sums = grid.cells[w, k], paid[grid.ways[w].bundle]
        rest = cell.cost if step.closes else cell.cost + grid.to_come[row + 1, cell.ready]
        if sums[cell.until] - sums[k] + rest < best:
            best, chosen = sums[cell.until] - sums[k] + rest, w
    cell, bundle = grid.cells[chosen, k], grid.ways[chosen].bundle
    taken[bundle, k] += 1
    taken[bundle, cell.until] -= 1
    return int(cell.ready)
