"""The page's pictures, as SVG: each order's range of dates, and the Gantt chart.

`sim.views.geometry` lays the Gantt chart out, and this module paints it. The chart is cut into
*sheets*, each a stretch of time for some rows, that fit the width of a window and the size of a
printed page. Nights and weekends in which all is closed are folded, so that the work gets the room.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import pairwise
from os.path import commonprefix
from string import digits

import numpy as np
from rich.cells import cell_len

from planner.model.shop import Shop
from planner.model.spans import Span, difference
from sim.forecast.prediction import EARLY, LATE, MEDIAN, JobForecast, Prediction
from sim.forecast.views.times import date_text, span_text
from sim.forecast.views.words import step_label
from sim.views.clock import ticks
from sim.views.geometry import Bar, GanttChart, GanttRow, TimeScale, lay_out
from sim.views.jobs import job_rgb
from sim.views.text import share, shorten

OFTEN = 0.5
"""A step that is critical at least this often is outlined."""

# Sizes, in pixels.
_RANGE_WIDTH, _RANGE_HEIGHT = 260, 18
_NAMES, _WIDTH, _MOST_HEIGHT = 110, 1130, 800  # of a sheet, which fits a landscape page
_AXIS, _BAR, _THIN_BAR, _BELOW_BAR = 22, 18, 11, 10
_LETTER, _TICKS_APART, _USUAL_BAR, _FOLD = 7, 70, 34, 6
_MOST_PERIODS = 26


def ranges(prediction: Prediction) -> tuple[str, dict[str, str]]:
    """An axis of time, and for each order a small picture of its dates on that axis."""
    last = max((max(job.p90, job.latest or 0.0) for job in prediction.jobs), default=0.0)
    scale = TimeScale.linear(0.0, last or 1.0, _RANGE_WIDTH)

    def picture(shapes: Iterable[str]) -> str:
        size = f'width="{_RANGE_WIDTH + 12}" height="{_RANGE_HEIGHT}"'
        return f'<svg {size}><g transform="translate(6)">{"".join(shapes)}</g></svg>'

    axis = picture(_axis(prediction.shop, scale, _RANGE_HEIGHT))
    return axis, {job.name: picture(_range(job, scale)) for job in prediction.jobs}


def _range(job: JobForecast, scale: TimeScale) -> Iterator[str]:
    if job.earliest is not None and job.latest is not None:
        left, right = scale.place(job.earliest), scale.place(job.latest)
        yield f'<path class="window" d="M{left:.1f} 5v8m0-4H{right:.1f}m0-4v8"/>'
    yield _box(scale, "band", (job.p10, job.p90), 4, 10)
    yield f'<path class="median" d="M{scale.place(job.p50):.1f} 2v14"/>'
    if job.due is not None and job.due <= scale.last:
        yield f'<path class="due" d="M{scale.place(job.due):.1f} 7l-5-7h10z"/>'


def gantt_sheets(prediction: Prediction) -> Iterator[str]:
    """The Gantt chart at the median dates, as one SVG for each sheet."""
    chart = chart_of(prediction)
    painter = _SheetPainter(prediction, chart)
    for first, last in pairwise(_period_edges(prediction, chart)):
        scale = _folded_scale(chart, first, last)
        rows: list[GanttRow] = []
        height = _AXIS
        for row in filter(lambda row: row.bars, chart.rows):
            if rows and height + _row_height(row, scale) > _MOST_HEIGHT:
                yield painter.sheet(scale, rows)
                rows, height = [], _AXIS
            if _visible(row, scale):
                rows.append(row)
                height += _row_height(row, scale)
        if rows:
            yield painter.sheet(scale, rows)


def chart_of(prediction: Prediction) -> GanttChart:
    """The Gantt chart at the median dates. Those keep each machine's turns, so no bars overlap."""
    shop, played = prediction.shop, prediction.first_draws[1]
    machines, starts = prediction.schedule.machine_of(shop), prediction.starts[MEDIAN]
    changeovers = [
        (
            int(machines[i]),
            min(starts[i], float(np.median(played["changeover_start"][:, i]))),
            min(starts[i], float(np.median(played["changeover_end"][:, i]))),
        )
        for i in np.flatnonzero(prediction.player.changeovers).tolist()
    ]
    return lay_out(
        shop,
        starts,
        prediction.ends[MEDIAN],
        machines=machines,
        resources=prediction.schedule.resources_of(shop),
        spread=(prediction.ends[EARLY], prediction.ends[LATE]),
        changeovers=changeovers,
    )


def _period_edges(prediction: Prediction, chart: GanttChart) -> list[float]:
    """Cut the time so that an ordinary step is wide enough to label, if possible at Mondays."""
    shop = prediction.shop
    horizon = max(chart.horizon, float((prediction.ends[MEDIAN] + shop.lags).max()))
    open_time = horizon - sum(end - begin for begin, end in _all_closed(chart, 0.0, horizon))
    ordinary = float(np.median(shop.nominal)) or horizon
    periods = min(_MOST_PERIODS, math.ceil(_USUAL_BAR * open_time / ordinary / _WIDTH))
    week_ends = sorted({row.end for row in prediction.load if row.begin < horizon})
    if shop.calendar and 0.6 * periods <= len(week_ends) <= 2 * periods and len(week_ends) > 1:
        return [0.0, *week_ends[:-1], max(week_ends[-1], horizon)]
    return [horizon * k / max(1, periods) for k in range(max(1, periods) + 1)]


def _all_closed(chart: GanttChart, first: float, last: float) -> list[Span]:
    """When no machine can work. A vendor's hours do not count."""
    closed = [(first, last)]
    resources = list(chart.shop.all_resource_named.values())
    rows = [row for row in chart.rows if row.bars and not resources[row.resource].unlimited]
    for row in rows:
        closed = difference(closed, difference([(first, last)], chart.closed(row, first, last)))
    return closed if rows else []


def _folded_scale(chart: GanttChart, first: float, last: float) -> TimeScale:
    closed = _all_closed(chart, first, last)
    folds = [(a, b) for a, b in closed if (b - a) / (last - first) * _WIDTH > 2 * _FOLD]
    times = np.array([first, *np.ravel(folds), last])
    widths = np.diff(times)  # Open stretches and folds take turns, an open one first.
    if not widths[::2].any():
        return TimeScale.linear(first, last, _WIDTH)
    widths *= (_WIDTH - _FOLD * len(folds)) / widths[::2].sum()
    widths[1::2] = _FOLD
    return TimeScale(times, np.append(0.0, widths.cumsum()), tuple(folds))


def _visible(row: GanttRow, scale: TimeScale) -> list[Bar]:
    """The bars of a row that reach into a sheet, be it with their lags."""
    return [
        bar
        for bar in row.bars
        if bar.start <= scale.last and (bar.end + bar.lag > scale.first or bar.start >= scale.first)
    ]


def _row_height(row: GanttRow, scale: TimeScale) -> int:
    lanes = 1 + max((bar.lane for bar in _visible(row, scale)), default=0)
    return _BELOW_BAR + (_BAR if row.lanes == 1 else _THIN_BAR * lanes)


class _SheetPainter:
    """Paints the sheets of one chart."""

    def __init__(self, prediction: Prediction, chart: GanttChart) -> None:
        self._prediction, self._chart, self._shop = prediction, chart, prediction.shop
        # `WO-24100` and `WO-24101` are labelled `24100` and `24101` where there is little room.
        prefix = commonprefix(list(self._shop.jobs))  # noqa: RUF071 (these are not paths)
        self._prefix = prefix.rstrip(digits)

    def sheet(self, scale: TimeScale, rows: Sequence[GanttRow]) -> str:
        shapes: list[str] = []
        top = _AXIS
        for row in rows:
            shapes += self._row(row, scale, top)
            top += _row_height(row, scale)
        body = "".join([*_axis(self._shop, scale, top), *shapes])
        view = f'viewBox="{-_NAMES} 0 {_NAMES + _WIDTH + 2} {top}"'
        return f'<svg class="sheet" {view} role="img" aria-label="Gantt chart">{body}</svg>'

    def _row(self, row: GanttRow, scale: TimeScale, top: int) -> Iterator[str]:
        name = f"{escape(shorten(row.name, 15))}<title>{escape(row.name)}</title>"
        yield f'<text class="name" x="{-_NAMES}" y="{top + 14}">{name}</text>'
        for span in self._chart.closed(row, scale.first, scale.last):
            yield _box(scale, "closed", span, top - 2, _row_height(row, scale))
        for begin, end in row.changeovers:
            if begin < scale.last and end > scale.first:
                yield _box(scale, "change", (begin, end), top + 5, _BAR - 10, "Changeover")
        for bar in _visible(row, scale):
            yield from self._bar(bar, row, scale, top)

    def _bar(self, bar: Bar, row: GanttRow, scale: TimeScale, top: int) -> Iterator[str]:
        job, is_machine = self._shop.jobs[bar.job], row.name in self._shop.machine_named
        height = _BAR if row.lanes == 1 else _THIN_BAR
        top += height * bar.lane
        yield f'<g fill="{job_rgb(bar.job).hex}" data-order="{escape(job)}">'
        yield f"<title>{escape(self._about(bar))}</title>"
        if bar.end >= scale.first:
            kind = "bar critical" if self._prediction.critical[bar.operation] >= OFTEN else "bar"
            yield _box(scale, kind, (bar.start, bar.end), top, height)
        if bar.lag and is_machine and bar.end < scale.last:
            yield _box(scale, "lag", (bar.end, bar.end + bar.lag), top + height + 1, 3)
        if bar.early_end < bar.late_end and is_machine and row.lanes == 1:
            yield _box(scale, "spread", (bar.early_end, bar.late_end), top + height + 4, 2)
        left = scale.place(bar.start)
        letters = int((scale.place(bar.end) - left - 2) / _LETTER)
        label = job if cell_len(job) <= letters else job.removeprefix(self._prefix) or job
        if letters >= min(3, cell_len(label)):
            cut = label[-letters:] if label.isdecimal() else shorten(label, letters)
            place = f'x="{left + 2:.1f}" y="{top + height / 2 + 3.5}"'
            yield f'<text class="label" {place}>{escape(cut)}</text>'
        yield "</g>"

    def _about(self, bar: Bar) -> str:
        prediction, shop, i = self._prediction, self._shop, bar.operation
        op = shop.operations[i]
        start, end, early, late = (
            date_text(shop, time) for time in (bar.start, bar.end, bar.early_end, bar.late_end)
        )
        lines = [
            " ".join(filter(None, (step_label(op), op.about.name))),
            f"On {', '.join([prediction.machine_of[i], *prediction.resources_of[i]])}",
            f"Median: {start} to {end}",
            f"Ends from {early} (10%) to {late} (90%)",
            f"Critical: {share(prediction.critical[i])}",
        ]
        if bar.lag:
            lines.append(f"Then a lag of {span_text(prediction.scenario, bar.lag)}")
        return "\n".join(lines)


def _axis(shop: Shop, scale: TimeScale, bottom: float) -> Iterator[str]:
    """Lines and labels at round times or, on a folded scale, where each day's work begins."""
    if scale.folds:
        openings = dict.fromkeys([scale.first, *(end for _, end in scale.folds)])
        shut = {begin for begin, _ in scale.folds}
        marks = [(time, date_text(shop, time)) for time in openings if time not in shut]
    else:
        least = (scale.last - scale.first) * _TICKS_APART / scale.width
        marks = ticks(shop, scale.first, scale.last, least)
    free_from = 0.0
    for time, label in marks:
        left = scale.place(time)
        yield f'<path class="grid" d="M{left:.1f} 4V{bottom}"/>'
        if free_from <= left <= scale.width - 4 - _LETTER * len(label):
            yield f'<text class="tick" x="{left + 4:.1f}" y="14">{label}</text>'
            free_from = left + 8 + _LETTER * len(label)


def _box(scale: TimeScale, kind: str, span: Span, top: float, height: float, tip: str = "") -> str:
    left, right = scale.place(span[0]), scale.place(span[1])
    size = f'x="{left:.1f}" y="{top}" width="{max(1.0, right - left):.1f}" height="{height}"'
    return f'<rect class="{kind}" {size}' + (f"><title>{tip}</title></rect>" if tip else "/>")
