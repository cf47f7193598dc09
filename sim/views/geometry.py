"""What a Gantt chart shows, in units of time, before anything is drawn.

Every Gantt chart in the project starts here. `lay_out` sorts the operations into rows, and finds
each row's changeovers, repairs and closed time, and the jobs' due dates. A `TimeScale` turns times
into places across the page. A painter then needs only to draw: `sim.views.gantt` paints a finished
run in the terminal, `sim.watch.chart` a run under way, `sim.forecast.views.charts` a page's SVG,
and `sim.export.figures.gantt` a figure for print.
"""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from string import digits
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planner.model.graph import graph_of
from planner.model.hours import Hours
from planner.model.machines import Span
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, less

Spell = tuple[int, float, float]
"""A stretch of time on one machine: the machine's number, the beginning and the end."""

_MOST_WEEKS = 520  # Over a longer time, single shifts are too thin to see, and are not listed.
_MOST_FOLDED_WEEKS = 3  # In a longer chart, the folds alone would fill the width.


class Bar(NamedTuple):
    """One operation in a row of the chart. Closed time and repairs may lie within it."""

    operation: int
    """The operation's index in the shop."""
    job: int
    """Its job's index in `shop.jobs`."""
    start: float
    end: float
    early_end: float
    """The lower end of the range in which the operation may end. It is `end` if that is known."""
    late_end: float
    """The upper end of that range."""
    lag: float
    """How long the job must wait after `end`, as for drying or transport."""
    lane: int
    """The line of the row that the bar is on, from 0. Only bars that overlap need a second one."""


class DueDate(NamedTuple):
    """A job's due date, and whether the job misses it in the chart."""

    job: int
    time: float
    missed: bool


@dataclass(frozen=True)
class GanttRow:
    """All that one machine, or one resource such as an operator, does in the chart."""

    name: str
    resource: int
    """Its number in `shop.all_resources`, which is also its row in the shop's `Hours`."""
    bars: tuple[Bar, ...]
    """Its operations, earliest first."""
    changeovers: tuple[Span, ...] = ()
    repairs: tuple[Span, ...] = ()
    """The spans in which a machine is down, or a resource is absent."""
    is_resource: bool = False
    """Whether the row is a resource's. Its bars are then also in the rows of their machines."""

    @property
    def lanes(self) -> int:
        """How many lines the row needs, so that no bars overlap."""
        return 1 + max((bar.lane for bar in self.bars), default=0)

    def lane(self, number: int) -> list[Bar]:
        """The bars on one of those lines."""
        return [bar for bar in self.bars if bar.lane == number]


@dataclass(frozen=True, eq=False)
class GanttChart:
    """The content of a Gantt chart, which any painter can draw. `lay_out` makes one."""

    shop: Shop
    rows: tuple[GanttRow, ...]
    """The machines from top to bottom, and then any resources. An idle one has no bars."""
    horizon: float
    """The latest time at which a bar may end. It is above 0, even if no work takes any time."""
    due_dates: tuple[DueDate, ...]
    """The due dates that are missed, and then the others, each group earliest first."""

    @property
    def rush_jobs(self) -> list[float]:
        """The times at which the jobs that were not known at the start are announced."""
        return [job.announced for job in self.shop.job_list if job.announced]

    def closed(self, row: GanttRow, first: float = 0.0, last: float | None = None) -> list[Span]:
        """The closed spans of a row, from `first` to `last` (by default, the horizon)."""
        return closed_spans(
            self._hours, row.resource, first, self.horizon if last is None else last
        )

    def off_shift(self) -> list[Span]:
        """The nights and weekends that a painter may fold, so that the shifts get the room.

        These are the spans in which every machine and resource that works shifts is closed. There
        are none if most of the work can go on around the clock, or if the chart covers many weeks.
        """
        everything = self.shop.all_resource_named.values()
        in_shifts = {number for number, each in enumerate(everything) if each.shifts}
        modes = self.shop.modes
        bound_to_shifts = sum(
            not in_shifts.isdisjoint(modes.calendars[calendar])
            for calendar in modes.calendar[modes.first[:-1]].tolist()
        )
        if 2 * bound_to_shifts < len(self.shop):
            return []
        if self.horizon > _MOST_FOLDED_WEEKS * self._hours.week:
            return []
        common = [(0.0, self.horizon)]
        for number in sorted(in_shifts):
            closed = closed_spans(self._hours, number, 0.0, self.horizon)
            overlaps = ((max(a, c), min(b, d)) for a, b in common for c, d in closed)
            common = [(begin, end) for begin, end in overlaps if begin < end]
        return common

    @property
    def _hours(self) -> Hours:
        return graph_of(self.shop).hours


def lay_out(
    shop: Shop,
    starts: Floats,
    ends: Floats,
    *,
    machines: Ints | None = None,
    resources: Sequence[Sequence[int]] | None = None,
    spread: tuple[Floats, Floats] | None = None,
    changeovers: Iterable[Spell] = (),
    outages: Mapping[int, Sequence[Span]] | None = None,
) -> GanttChart:
    """Sort timed operations into the rows of a Gantt chart.

    Args:
        shop: The shop, which also gives the closed time, the due dates and the rush jobs.
        starts: When each operation starts. If the array is shorter than the shop, the chart leaves
            out the last jobs, which are those that have yet to be announced.
        ends: When each operation ends.
        machines: The number of each operation's machine. It is needed only if there is a choice.
        resources: For each operation, the numbers of the resources that it holds, as in
            `shop.all_resources`. If they are given, each resource gets a row.
        spread: An early and a late end for each operation, if `ends` are uncertain.
        changeovers: The changeovers to show.
        outages: For the number of a machine or a resource, the spans in which it is down.
    """
    known = len(starts)
    machine_of = shop.machine_of if machines is None else machines
    early, late = spread or (ends, ends)
    columns = (shop.job_of[:known], starts, ends, early, late, shop.lags[:known])
    fields = list(zip(*(column.tolist() for column in columns), strict=True))
    bars: list[list[Bar]] = [[] for _ in shop.all_resources]
    for i in np.lexsort((ends, starts)).tolist():
        bar = Bar._make((i, *fields[i], 0))
        for holder in (machine_of[i], *(resources[i] if resources else ())):
            bars[holder].append(bar)
    changes: dict[int, list[Span]] = {}
    for machine, begin, end in changeovers:
        changes.setdefault(machine, []).append((begin, end))
    machine_count = len(shop.machines)
    resource_rows = range(machine_count, len(shop.all_resources)) if resources else ()
    rows = tuple(
        GanttRow(
            name=shop.all_resources[number],
            resource=number,
            bars=_in_lanes(bars[number]),
            changeovers=tuple(changes.get(number, ())),
            repairs=tuple((outages or {}).get(number, ())),
            is_resource=number >= machine_count,
        )
        for number in (*machine_order(shop), *resource_rows)
    )
    horizon = max(float(ends.max()), float(late.max()))
    return GanttChart(shop, rows, horizon if horizon > 0 else 1.0, _due_dates(shop, ends))


def lay_out_schedule(
    shop: Shop, schedule: Schedule, times: Floats, *, uncertain: bool = False
) -> GanttChart:
    """The chart of a schedule that is followed at these `times`, one for each of `shop.times`.

    With `uncertain`, each bar also has the range of its ends over all times in the intervals. No
    end falls as a time grows, so the shortest and the longest times give that range.
    """
    from planner.search.evaluate import completions, timetable

    table = timetable(shop, schedule, times)
    changing = np.flatnonzero(~np.isnan(table.changeovers[:, 0])).tolist()
    spans, spread = table.changeovers.tolist(), None
    if uncertain:
        box = shop.times
        spread = completions(shop, schedule, box.lower), completions(shop, schedule, box.upper)
    return lay_out(
        shop,
        table.starts,
        table.ends,
        machines=table.machines,
        resources=schedule.resources_of(shop),
        spread=spread,
        changeovers=[(int(table.machines[i]), spans[i][0], spans[i][1]) for i in changing],
    )


def machine_order(shop: Shop) -> list[int]:
    """The machines' numbers, in the order of a chart's rows.

    Numbered machines, such as M1 to M10, go by their numbers. Named ones go in the order in which
    work tends to reach them, so that jobs flow down the chart.
    """
    count, modes = len(shop.machines), shop.modes
    if len({name.rstrip(digits) for name in shop.machines}) == 1:
        return list(range(count))
    positions = np.array([op.position for op in shop.operations])[modes.operation]
    total = np.bincount(modes.machine, positions, count)
    uses = np.bincount(modes.machine, minlength=count)
    mean_position = np.where(uses, total / uses.clip(1), np.inf)
    return [int(m) for m in np.argsort(mean_position, kind="stable")]


def closed_spans(hours: Hours, row: int, first: float, last: float) -> list[Span]:
    """The closed spans of one row of `hours`, in order, cut to the time from `first` to `last`."""
    if not len(hours.closed):
        return []
    listed = hours.closed[row].tolist()
    steady = float(hours.cycle[row, 0])  # From here on, every week is alike.
    spans = [(begin, min(end, steady)) for begin, end in listed]
    if steady < last and last - max(first, steady) <= _MOST_WEEKS * hours.week:
        one_week = [(max(begin, steady), min(end, steady + hours.week)) for begin, end in listed]
        one_week = [(begin, end) for begin, end in one_week if begin < end]
        weeks_before = max(0, math.floor((first - steady) / hours.week))
        for week in range(weeks_before, math.ceil((last - steady) / hours.week)):
            shift = week * hours.week
            spans += [(begin + shift, end + shift) for begin, end in one_week]
    joined: list[Span] = []
    for begin, end in ((max(begin, first), min(end, last)) for begin, end in spans):
        if begin >= end:
            continue
        if joined and not less(joined[-1][1], begin):  # A span can run on into the next week.
            joined[-1] = joined[-1][0], end
        else:
            joined.append((begin, end))
    return joined


def _in_lanes(bars: list[Bar]) -> tuple[Bar, ...]:
    """Put each bar, earliest first, on the first line that is free by its start."""
    placed: list[Bar] = []
    busy: list[tuple[float, int]] = []  # a heap of the lanes in use, by when they become free
    free: list[int] = []
    for bar in bars:
        while busy and not less(bar.start, busy[0][0]):
            heapq.heappush(free, heapq.heappop(busy)[1])
        lane = heapq.heappop(free) if free else len(busy)
        heapq.heappush(busy, (bar.end, lane))
        placed.append(bar._replace(lane=lane) if lane else bar)
    return tuple(placed)


def _due_dates(shop: Shop, ends: Floats) -> tuple[DueDate, ...]:
    known_jobs = shop.jobs[: shop.job_of[len(ends) - 1] + 1]
    completions = shop.completions(np.pad(ends, (0, len(shop) - len(ends)))).tolist()
    dates = [
        DueDate(j, job.due, less(job.due, completions[j]))
        for j, job in enumerate(shop.job_named[name] for name in known_jobs)
        if job.due is not None and not job.cancelled
    ]
    return tuple(sorted(dates, key=lambda date: (not date.missed, date.time)))


@dataclass(frozen=True, eq=False)
class TimeScale:
    """Where each time lies across a chart, in the painter's own unit, such as cells or pixels.

    The scale is linear between its corners: the time `times[k]` lies at `places[k]`.
    """

    times: Floats
    places: Floats
    folds: tuple[Span, ...] = ()
    """The spans of time that have been shrunk to a small, fixed width."""

    @classmethod
    def linear(cls, first: float, last: float, width: float) -> "TimeScale":
        """An even scale, with the time `first` at 0 and the time `last` at `width`."""
        return cls(np.array([first, last], float), np.array([0.0, width]))

    @classmethod
    def folded(cls, chart: GanttChart, width: float, fold_width: float) -> "TimeScale":
        """A scale for the whole chart, on which each night or weekend takes only `fold_width`."""
        horizon = chart.horizon
        folds = [(a, b) for a, b in chart.off_shift() if (b - a) / horizon * width > 2 * fold_width]
        times = np.array([0.0, *np.ravel(folds), horizon])
        widths = np.diff(times)  # Open stretches and folds take turns, an open one first.
        if not folds or not widths[::2].any():
            return cls.linear(0.0, horizon, width)
        widths *= (width - fold_width * len(folds)) / widths[::2].sum()
        widths[1::2] = fold_width
        return cls(times, np.append(0.0, widths.cumsum()).round(), tuple(folds))

    @property
    def first(self) -> float:
        """The time at the left edge."""
        return float(self.times[0])

    @property
    def last(self) -> float:
        """The time at the right edge."""
        return float(self.times[-1])

    @property
    def width(self) -> float:
        """The place of the right edge."""
        return float(self.places[-1])

    def place(self, time: float) -> float:
        """How far from the left edge a time lies. A time beyond either edge is put on the edge."""
        return float(np.interp(time, self.times, self.places))

    def places_of(self, times: Sequence[float]) -> Floats:
        """The `place` of each of many times."""
        return np.interp(times, self.times, self.places)

    def extended_places(self, times: ArrayLike) -> Floats:
        """The places of times on a scale that goes on beyond its edges, as Matplotlib needs."""
        return _extended(times, self.times, self.places)

    def extended_times(self, places: ArrayLike) -> Floats:
        """The inverse of `extended_places`."""
        return _extended(places, self.places, self.times)

    def shows(self, time: float) -> bool:
        """Whether a time lies between the edges, allowing for rounding."""
        slack = 1e-6 * (self.last - self.first)
        return self.first - slack <= time <= self.last + slack


def _extended(values: ArrayLike, corners: Floats, images: Floats) -> Floats:
    """Interpolate between the corners, and go on beyond them at the mean slope."""
    points = np.asarray(values, float)
    beyond = points - points.clip(corners[0], corners[-1])
    slope = (images[-1] - images[0]) / (corners[-1] - corners[0])
    return np.asarray(np.interp(points, corners, images) + beyond * slope)
