"""When work cannot go on, as one table of calendars. `planner.kernels.clock` reads the table.

A calendar is a list of closed spans. Each machine and each resource has one of its own. An
operation that holds several of them works only while all are open, so it uses a further calendar
that is closed whenever any of theirs is. `Modes.calendars` says what each calendar combines.

Shifts repeat for ever, so they are spelt out only until a few weeks after the last irregular span,
such as a holiday or overtime. The clock moves any later time back by whole weeks.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner.model.machines import Machine
from planner.model.shifts import between_shifts, time_open_together
from planner.model.shop import Shop
from planner.model.spans import Span, difference, union
from planner.numeric import Floats


class Hours(NamedTuple):
    """The shop's calendars, for the kernels.

    Attributes:
        closed: `closed[calendar]` lists (from, to) spans in order, padded with spans at infinity.
            The array has no rows in a shop that never closes.
        cycle: From the time `cycle[calendar, 0]` on, the spans repeat every week, and each week
            holds `cycle[calendar, 1]` of working time. Both are infinite without shifts.
        week: The length of a week.
        origin: Nothing counts as closed before this time. A controller sets it to the present,
            because it has already taken past pauses out of what is running.
    """

    closed: Floats
    cycle: Floats
    week: float
    origin: float


def hours_of(shop: Shop, outages: Mapping[int, Sequence[Span]] | None = None) -> Hours:
    """The shop's calendars.

    `outages` adds closed spans to machines, and to those resources that can break, by their index
    in `shop.all_resources`.
    """
    week, resources, outages = shop.week, list(shop.all_resource_named.values()), outages or {}
    made: dict[tuple[int, ...], tuple[list[Span], Span]] = {}
    for members in dict.fromkeys(shop.modes.calendars):
        lost = [span for r in members for span in outages.get(r, ())]
        made[members] = _calendar([resources[r] for r in members], lost, week)
    tables = [made[members][0] for members in shop.modes.calendars]
    cycle = np.array([made[members][1] for members in shop.modes.calendars])
    longest = max(map(len, tables))
    closed = np.full((len(tables) if longest else 0, longest + 1, 2), math.inf)
    for row, table in zip(closed, tables, strict=False):
        row[: len(table)] = np.reshape(table, (-1, 2))
    return Hours(closed, cycle, week, 0.0)


def _calendar(
    resources: Sequence[Machine], outages: list[Span], week: float
) -> tuple[list[Span], Span]:
    """The spans from time 0 on in which any of the resources is closed, and the row of `cycle`."""
    spans = [*outages, *(span for each in resources for span in each.closed)]
    cycle = math.inf, math.inf
    if on_shifts := [each for each in resources if each.shifts]:
        overtime = [span for each in on_shifts for span in each.open]
        regular_from = max([0.0, *(end for _, end in spans + overtime)])
        for each in on_shifts:
            spans += difference(between_shifts(each, week, regular_from / week + 3), each.open)
        cycle = regular_from, time_open_together(on_shifts, week)
    return union((max(begin, 0.0), end) for begin, end in spans), cycle
