"""Finding the rows of a log that are out of date.

A new tool or method can shift the times of one kind of operation for good. The rows from before
the shift would then widen its interval, and put it in the wrong place.
"""

import math

import numpy as np

from planner.numeric import Flags, Floats, Ints

_MOVED = 0.25
"""How far from even the chance must be that a late value exceeds an early one. This is a shift of
about one standard deviation. Smaller ones cost little cover, and a run of like orders makes them.
"""
_SURE = 4.0
"""Standard errors. Every kind is tested, and rows of one order are not independent."""


def current(values: Floats, kind: Ints, fewest: int) -> Flags:
    """Mark the rows to use. `values` are in the order of time, and `kind` numbers their kinds.

    A kind loses its earliest third for as long as that differs from its latest third, by Mann and
    Whitney's rank test, and at least `fewest` rows would be left. One that has lost any then loses
    ninths in the same way, since a few outdated rows are enough to move an interval's end.
    """
    count, by_kind = np.bincount(kind), np.argsort(kind, kind="stable")
    ends, used = np.cumsum(count), np.ones(len(values), dtype=bool)
    for each in np.flatnonzero(count > fewest):
        rows = by_kind[ends[each] - count[each] : ends[each]]
        for part in (3, 9):
            while len(rows) - (cut := len(rows) // part) >= fewest:
                if not _differ(values[rows[:cut]], values[rows[-(len(rows) // 3) :]]):
                    break
                used[rows[:cut]], rows = False, rows[cut:]
            if len(rows) == count[each]:
                break
    return used


def _differ(early: Floats, late: Floats) -> bool:
    """Whether late values tend to be above, or below, early ones by more than chance explains."""
    early, pairs = np.sort(early), len(early) * len(late)
    exceeds = early.searchsorted(late, "left").sum() + early.searchsorted(late, "right").sum()
    error = math.sqrt((len(early) + len(late) + 1) / (12 * pairs))
    return bool(abs(exceeds / (2 * pairs) - 0.5) > max(_MOVED, _SURE * error))
