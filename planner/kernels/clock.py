"""The one clock for closed time: when work that is begun on a machine ends.

The simulated shop, the planner and the controllers all ask here. Work pauses while its machine is
closed, and nothing starts then.
"""

import numpy as np

from planner.kernels.jit import inner, kernel
from planner.model.hours import Hours
from planner.numeric import EPS


@kernel
def finish(hours: Hours, machine: int, begin: float, work: float) -> float:
    """When this much `work` ends, if it may start at `begin`. No work gives the start itself."""
    if len(hours.closed) == 0 or begin + work < hours.origin:
        return begin + work
    if begin < hours.origin:
        if begin + work == hours.origin:
            return hours.origin
        begin, work = hours.origin, work - (hours.origin - begin)
    while True:
        closes, opens = closure(hours, machine, begin)
        # Work that fills a shift must not be carried over the night by rounding.
        slack = EPS * (begin + work)
        if begin < closes - slack and begin + work <= closes + slack:
            return begin + work
        begin, work = opens, max(0.0, work - max(0.0, closes - begin))
        weeks = np.floor(work / hours.cycle[machine, 1]) - 1
        if weeks > 0 and begin >= hours.cycle[machine, 0]:
            begin, work = begin + weeks * hours.week, work - weeks * hours.cycle[machine, 1]


def quick_finish(hours: Hours, machine: int, begin: float, work: float) -> float:
    """`finish` for Python's loops, which spares a shop that never closes the call of a kernel."""
    return finish(hours, machine, begin, work) if len(hours.closed) else begin + work


@kernel
def worked(hours: Hours, machine: int, begin: float, end: float) -> float:
    """How long the machine is open between two times."""
    total = 0.0
    while len(hours.closed):
        closes, opens = closure(hours, machine, begin)
        if closes >= end:
            break
        begin, total = min(opens, end), total + max(0.0, closes - begin)
        if begin == end:
            break
        weeks = np.floor((end - begin) / hours.week)
        if weeks > 0 and begin >= hours.cycle[machine, 0]:
            begin, total = begin + weeks * hours.week, total + weeks * hours.cycle[machine, 1]
    return total + max(0.0, end - begin)


@inner
def closure(hours: Hours, machine: int, time: float) -> tuple[float, float]:
    """The first closed span that ends after `time`."""
    spans, shift = hours.closed[machine], 0.0
    if time >= hours.cycle[machine, 0] + hours.week:
        shift = np.floor((time - hours.cycle[machine, 0]) / hours.week) * hours.week
    low, high = 0, len(spans) - 1
    while low < high:
        middle = (low + high) // 2
        if spans[middle, 1] + shift > time:
            high = middle
        else:
            low = middle + 1
    return spans[low, 0] + shift, spans[low, 1] + shift
