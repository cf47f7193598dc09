"""The one clock for closed time: when work that is begun at a given time ends.

The simulated shop, the planner and the controllers all ask here. Work pauses while its calendar is
closed, and nothing starts then. A `calendar` is a row of `Hours`. Each machine's own row has the
machine's number, and `Modes.calendar` gives the row for a machine with its crew.
"""

import numpy as np

from planner.kernels.jit import inner, kernel
from planner.model.hours import Hours
from planner.numeric import EPS


@kernel
def finish(hours: Hours, calendar: int, begin: float, work: float) -> float:
    """When this much `work` ends, if it may start at `begin`. No work gives the start itself."""
    if len(hours.closed) == 0 or begin + work < hours.origin:
        return begin + work
    if begin < hours.origin:
        if begin + work == hours.origin:
            return hours.origin
        begin, work = hours.origin, work - (hours.origin - begin)
    while True:
        closes, opens = closure(hours, calendar, begin)
        # Work that fills a shift must not be carried over the night by rounding.
        slack = EPS * (begin + work)
        if begin < closes - slack and begin + work <= closes + slack:
            return begin + work
        begin, work = opens, max(0.0, work - max(0.0, closes - begin))
        # Long work skips whole weeks at once, as soon as all weeks are alike.
        weeks = np.floor(work / hours.cycle[calendar, 1]) - 1
        if weeks > 0 and begin >= hours.cycle[calendar, 0]:
            begin, work = begin + weeks * hours.week, work - weeks * hours.cycle[calendar, 1]


def quick_finish(hours: Hours, calendar: int, begin: float, work: float) -> float:
    """`finish` for Python's loops, which spares a shop that never closes the call of a kernel."""
    return finish(hours, calendar, begin, work) if len(hours.closed) else begin + work


@kernel
def worked(hours: Hours, calendar: int, begin: float, end: float) -> float:
    """How long the calendar is open between two times."""
    total = 0.0
    while len(hours.closed):
        closes, opens = closure(hours, calendar, begin)
        if closes >= end:
            break
        begin, total = min(opens, end), total + max(0.0, closes - begin)
        if begin == end:
            break
        weeks = np.floor((end - begin) / hours.week)
        if weeks > 0 and begin >= hours.cycle[calendar, 0]:
            begin, total = begin + weeks * hours.week, total + weeks * hours.cycle[calendar, 1]
    return total + max(0.0, end - begin)


@inner
def closure(hours: Hours, calendar: int, time: float) -> tuple[float, float]:
    """The first closed span that ends after `time`. Far times are moved back by whole weeks."""
    spans, shift = hours.closed[calendar], 0.0
    if time >= hours.cycle[calendar, 0] + hours.week:
        shift = np.floor((time - hours.cycle[calendar, 0]) / hours.week) * hours.week
    low, high = 0, len(spans) - 1
    while low < high:
        middle = (low + high) // 2
        if spans[middle, 1] + shift > time:
            high = middle
        else:
            low = middle + 1
    return spans[low, 0] + shift, spans[low, 1] + shift
