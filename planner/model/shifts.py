"""Weekly shifts: the gaps between them, and the time that several resources have in common."""

import math
from collections.abc import Sequence

from planner.model.errors import ShopError
from planner.model.machines import Machine
from planner.model.spans import Span, union

_MOST_WEEKS = 5000  # Shifts are spelt out for at most this many weeks, about a century.
_ROUNDING = 1e-12  # A gap of this share of a week is the rounding of two shifts that touch.


def between_shifts(machine: Machine, week: float, weeks: float) -> list[Span]:
    """The gaps between a machine's shifts, from time 0 until at least this many weeks later."""
    if weeks > _MOST_WEEKS:
        raise ShopError(f"{machine.name}: it works shifts, and is closed over a century from now")
    shifts = [(begin % week, begin % week + end - begin) for begin, end in machine.shifts or ()]
    week_starts = [week * k for k in range(-1, math.ceil(weeks) + 2)]
    working = union(
        ((max(start + begin, 0.0), start + end) for start in week_starts for begin, end in shifts),
        touch=week * _ROUNDING,
    )
    edges = [0.0, *(time for span in working for time in span)]
    return list(zip(edges[::2], edges[1::2], strict=False))


def time_open_together(resources: Sequence[Machine], week: float) -> float:
    """How long in an ordinary week all these machines and resources are on shift at once."""
    off = union(gap for each in resources if each.shifts for gap in between_shifts(each, week, 1))
    left = week - sum(min(end, week) - min(begin, week) for begin, end in off)
    return left if left > week * _ROUNDING else 0.0
