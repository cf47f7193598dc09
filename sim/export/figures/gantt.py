"""Matplotlib's painter of Gantt charts. `sim.views.geometry` says what a chart holds."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from rich.cells import cell_len

from planner.model.machines import Span
from sim.export.figures import style
from sim.views.geometry import Bar, GanttChart, GanttRow, TimeScale
from sim.views.jobs import is_obvious, job_keys
from sim.views.text import printable, shorten

_SCALE_WIDTH, _FOLD_WIDTH = 1000, 14
_BAR_TOP, _BAR_BOTTOM = -0.4, 0.16  # from the middle of a line, in lines
_WHISKER_LEVELS = (0.25, 0.35, 0.45)  # Neighbours' whiskers often overlap, so they take turns.
_MOST_WHISKERS = 25  # In a fuller row they cannot be told apart, and only the last bar has one.
_MOST_LINES = 4  # A vendor with more jobs at once gets thinner bars.
_MOST_ROWS = 20  # before idle ones are left out
_MOST_KEYS = 24  # jobs in the legend
_LETTER_POINTS = 0.62 * style.SMALL_POINTS

_CLOSED: dict[str, Any] = {"facecolor": style.PALE, "alpha": 0.85, "linewidth": 0}
_REPAIR: dict[str, Any] = {"facecolor": "white", "edgecolor": style.INK, "hatch": "xxxxx"}
_CHANGEOVER: dict[str, Any] = {"facecolor": "#555555", "linewidth": 0}
_WHISKER: dict[str, Any] = {"color": style.INK, "linewidth": 0.7}
_LAG: dict[str, Any] = {"color": style.GREY, "linewidth": 0.9, "linestyle": ":"}
_DUE: dict[str, Any] = {"marker": "v", "markersize": 5, "linestyle": "", "color": style.INK}
_MISSED: dict[str, Any] = {"marker": "X", "markersize": 6, "linestyle": "", "color": style.ORANGE}

_Box = list[tuple[float, float]]


def _without_spares(chart: GanttChart) -> GanttChart:
    """The chart without its idle rows, if it has so many rows that they would crowd the others."""
    if len(chart.rows) <= _MOST_ROWS:
        return chart
    return replace(chart, rows=tuple(row for row in chart.rows if row.bars))


def lines_needed(chart: GanttChart) -> int:
    """How many lines high the chart is, for choosing the size of its figure."""
    return sum(map(_lines, _without_spares(chart).rows)) + (1 if chart.due_dates else 0)


def draw_gantt(ax: Axes, chart: GanttChart, title: str, spread: str) -> None:
    """Draw a chart. `spread` is the legend's text for the whiskers that show uncertain ends."""
    chart = _without_spares(chart)
    scale = TimeScale.folded(chart, _SCALE_WIDTH, _FOLD_WIDTH)
    painter = _GanttPainter(ax, chart, scale)
    tops = [0, *accumulate(map(_lines, chart.rows))]
    for row, top in zip(chart.rows, tops, strict=False):
        painter.row(row, top)
    names = [row.name for row in chart.rows]
    places = [top + (_lines(row) - 1) / 2 for row, top in zip(chart.rows, tops, strict=False)]
    if chart.due_dates:
        painter.due_dates(tops[-1])
        names, places = [*names, "due dates"], [*places, tops[-1]]
    if first_resource := next((k for k, row in enumerate(chart.rows) if row.is_resource), 0):
        ax.axhline(tops[first_resource] - 0.48, color=style.GREY, linewidth=0.6)
    style.name_rows(ax, places, names, lines_needed(chart))
    style.finish(ax, title, style.time_axis(ax, chart.shop, scale))
    style.legend_below(ax, painter.legend(spread))


def _lines(row: GanttRow) -> int:
    return min(row.lanes, _MOST_LINES)


def _box(span: Span, top: float, bottom: float) -> _Box:
    return [(span[0], top), (span[1], top), (span[1], bottom), (span[0], bottom)]


def _fill(job: int) -> str:
    return style.FILL_COLOURS[job % len(style.FILL_COLOURS)]


class _GanttPainter:
    """Draws the rows of one chart, and remembers what its legend must explain."""

    def __init__(self, ax: Axes, chart: GanttChart, scale: TimeScale) -> None:
        self.ax, self.chart, self.scale = ax, chart, scale
        self.names = [printable(name) for name in chart.shop.jobs]
        self.keys = job_keys(self.names)
        width, height = style.size_in_points(ax)
        self.points_per_place = width / scale.width
        self.line_points = height / lines_needed(chart)
        self.crowded = any(len(row.bars) > _MOST_WHISKERS for row in chart.rows)
        self.signs: dict[str, Artist] = {}
        self.abbreviated: set[int] = set()
        self.has_whiskers = False

    def row(self, row: GanttRow, top: float) -> None:
        """Draw a row whose first line has its middle at the height `top`."""
        lane_height = _lines(row) / row.lanes
        middles = [top - 0.5 + (bar.lane + 0.5) * lane_height for bar in row.bars]
        boxes = [
            _box((bar.start, bar.end), y + _BAR_TOP * lane_height, y + _BAR_BOTTOM * lane_height)
            for bar, y in zip(row.bars, middles, strict=True)
        ]
        colours = [_fill(bar.job) for bar in row.bars]
        outline = 0.1 if self.crowded else 0.4
        self.ax.add_collection(
            PolyCollection(boxes, facecolors=colours, edgecolors=style.INK, linewidths=outline)
        )
        upper, lower = top + _BAR_TOP, top + _lines(row) - 1 + _BAR_BOTTOM
        closed = self.chart.closed(row)
        self._spans("changeover", row.changeovers, upper + 0.14, lower - 0.14, _CHANGEOVER)
        self._spans("down", row.repairs, upper, lower, _REPAIR | {"linewidth": 0.4})
        self._spans(
            "closed (shortened)" if self.scale.folds else "closed",
            closed,
            upper - 0.05,
            lower + 0.05,
            _CLOSED,
        )
        if not row.is_resource:  # A resource's bars have these in their machines' rows.
            self._whiskers_and_lags(row.bars, middles, lane_height)
        if (_BAR_BOTTOM - _BAR_TOP) * lane_height * self.line_points >= style.SMALL_POINTS - 1:
            for bar, y in zip(row.bars, middles, strict=True):
                middle = y + (_BAR_TOP + _BAR_BOTTOM) / 2 * lane_height
                self._label(bar, middle, [*closed, *row.repairs])

    def due_dates(self, y: float) -> None:
        """Mark each due date within the chart, with its job's key where there is room."""
        dates = [date for date in self.chart.due_dates if self.scale.shows(date.time)]
        for missed, look, meaning in (False, _DUE, "due date"), (True, _MISSED, "missed due date"):
            if times := [date.time for date in dates if date.missed == missed]:
                self.ax.plot(times, [y - 0.22] * len(times), clip_on=False, **look)
                self.signs[meaning] = Line2D([], [], **look)
        at_time: dict[float, list[int]] = {}
        for date in sorted(dates, key=lambda date: date.time):
            at_time.setdefault(date.time, []).append(date.job)
        free_from = -float("inf")
        for time, jobs in at_time.items() if len(dates) <= _MOST_KEYS else ():
            text = ",".join(self.keys[job] for job in jobs)
            middle = self.scale.place(time) * self.points_per_place
            half = _LETTER_POINTS * (len(text) + 1) / 2
            if middle - half >= free_from:
                self._text(time, y + 0.25, text)
                self.abbreviated.update(jobs)
                free_from = middle + half

    def legend(self, spread: str) -> list[tuple[Artist, str]]:
        """The signs that were drawn, and the jobs that were labelled by a key."""
        entries = [(handle, meaning) for meaning, handle in self.signs.items()]
        if self.has_whiskers:
            whisker = Line2D([], [], marker="|", markersize=3, **_WHISKER)
            entries.insert(0, (whisker, spread + (" (last bars only)" if self.crowded else "")))
        for job in sorted(self.abbreviated) if len(self.abbreviated) <= _MOST_KEYS else ():
            if not is_obvious(self.keys[job], self.names[job]):
                patch = Patch(facecolor=_fill(job), edgecolor=style.INK, linewidth=0.4)
                entries.append((patch, f"{self.keys[job]}: {shorten(self.names[job], 20)}"))
        return entries

    def _spans(
        self, meaning: str, spans: Sequence[Span], top: float, bottom: float, look: dict[str, Any]
    ) -> None:
        if boxes := [_box(span, top, bottom) for span in spans if span[0] < self.scale.last]:
            self.ax.add_collection(PolyCollection(boxes, **look))
            self.signs[meaning] = Patch(**look)

    def _whiskers_and_lags(self, bars: Sequence[Bar], middles: list[float], height: float) -> None:
        whiskers, lags = [], []
        for place, (bar, middle) in enumerate(zip(bars, middles, strict=True)):
            y = middle + _WHISKER_LEVELS[place % len(_WHISKER_LEVELS)] * height
            if bar.early_end < bar.late_end and (not self.crowded or bar is bars[-1]):
                whiskers.append([(bar.early_end, y), (bar.late_end, y)])
                whiskers.append([(bar.end, middle + _BAR_BOTTOM * height), (bar.end, y)])
            if bar.lag:
                y = middle + (_BAR_TOP - 0.05) * height
                lags.append([(bar.end, y), (bar.end + bar.lag, y)])
        if whiskers:
            self.ax.add_collection(LineCollection(whiskers, **_WHISKER))
            self.has_whiskers = True
        if lags:
            self.ax.add_collection(LineCollection(lags, **_LAG))
            self.signs["wait after a step"] = Line2D([], [], **_LAG)

    def _label(self, bar: Bar, y: float, pauses: list[Span]) -> None:
        """Write the job's name, or its key, on the longest piece of a bar between its pauses."""
        pieces, begin = [], max(bar.start, self.scale.first)
        for first, last in sorted(p for p in pauses if p[0] < bar.end and p[1] > bar.start):
            pieces.append((begin, first))
            begin = max(begin, last)
        places = (self.scale.places_of(piece) for piece in (*pieces, (begin, bar.end)))
        left, right = max(places, key=lambda piece: piece[1] - piece[0])
        room = (right - left) * self.points_per_place
        middle = float(self.scale.extended_times((left + right) / 2))
        if cell_len(self.names[bar.job]) * _LETTER_POINTS + 2 <= room:
            self._text(middle, y, self.names[bar.job])
        elif len(self.keys[bar.job]) * _LETTER_POINTS <= room and not self._keys_say_nothing:
            self._text(middle, y, self.keys[bar.job])
            self.abbreviated.add(bar.job)

    @property
    def _keys_say_nothing(self) -> bool:
        """Whether the keys are letters that the legend has no room to explain."""
        return len(self.names) > _MOST_KEYS and not is_obvious(self.keys[0], self.names[0])

    def _text(self, x: float, y: float, words: str) -> None:
        self.ax.text(
            x,
            y,
            words,
            ha="center",
            va="center_baseline",
            color="black",
            fontsize=style.SMALL_POINTS - 0.5,
            in_layout=False,
            **style.LITERAL,
        )
