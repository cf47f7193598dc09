"""The terminal's painter of Gantt charts: a line for each row, with bars labelled by job.

`sim.views.geometry` says what the chart holds. Here each bar is rounded to whole cells. Where most
operations would be narrower than a label, a row shows how busy its machine is instead.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, product

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import NEAR, Floats
from sim.views.axis import Mark, axis_lines, cell_edges, column_of
from sim.views.geometry import Bar, DueDate, GanttChart, GanttRow, TimeScale, lay_out_schedule
from sim.views.jobs import is_obvious, job_colour, job_keys
from sim.views.pauses import CLOSED, PAUSES, REPAIR, ChartSign, pauses
from sim.views.style import ACCENT, FAINT, Page, faint
from sim.views.text import labels, listing, printable

DUE = ChartSign("▼", "", "due")
RESOURCE_NAME = "italic"
"""The style that tells the name of a resource from that of a machine."""
_RUSH = ChartSign("+", f"bold {ACCENT}", "rush job")
_MISSED = ChartSign("!", "bold red", "missed")
_LOAD = " ▂▃▅▆"  # from idle to always busy
_MOST_MACHINES, _MOST_RESOURCES = 20, 12  # rows
_MOST_LANES = 3  # A vendor with more jobs at once is shown by its load.
_DUE_ROWS = 2
_FOLD_CELLS = 2  # for a night or a weekend
_NARROWEST_BAR = 1.5  # cells, for the median operation


def schedule_lines(
    page: Page, shop: Shop, schedule: Schedule, times: Floats, marks: Sequence[Mark] = ()
) -> Iterator[Text]:
    """The chart of a schedule that is followed at these `times`, one for each of `shop.times`."""
    return gantt_lines(page, lay_out_schedule(shop, schedule, times), marks)


def gantt_lines(page: Page, chart: GanttChart, marks: Sequence[Mark] = ()) -> Iterator[Text]:
    """The lines of a chart: its rows, the due dates, the axis with these `marks`, and a legend."""
    machines = [row for row in chart.rows if not row.is_resource]
    resources = [row for row in chart.rows if row.is_resource]
    shop, rows = chart.shop, _kept(machines, _MOST_MACHINES) + _kept(resources, _MOST_RESOURCES)
    names = labels(tuple(row.name for row in chart.rows), page.width // 6)
    margin = 1 + max(len("due") if chart.due_dates else 0, *(cell_len(names[r.name]) for r in rows))
    scale = TimeScale.folded(chart, page.width - margin, _FOLD_CELLS)
    crowded, edges = _is_crowded(chart, scale), cell_edges(scale)
    painter, drawn = _BarPainter(page, shop, scale), set[ChartSign | None]()
    for row in rows:
        paused = pauses(chart, row, edges, changeovers=not crowded)
        drawn.update(paused)
        if crowded or row.lanes > _MOST_LANES:
            lines = [_load(row, scale, paused)]
        else:
            lines = [painter.row(row.lane(lane), paused) for lane in range(row.lanes)]
        for lane, line in enumerate(lines):
            name = set_cell_size("" if lane else names[row.name], margin)
            yield Text.assemble((name, RESOURCE_NAME if row.is_resource else ""), line)
    for place, line in enumerate(painter.due_rows(chart.due_dates, labelled=not crowded)):
        yield Text.assemble((("" if place else "due").ljust(margin), FAINT), line)
    rushes = [(time, _RUSH.sign, _RUSH.style) for time in chart.rush_jobs]
    for line in axis_lines(shop, scale, [*marks, *rushes]):
        yield Text.assemble(" " * margin, line)
    yield from _left_out(machines, _MOST_MACHINES, "machines")
    yield from _left_out(resources, _MOST_RESOURCES, "resources")
    if crowded:
        yield faint("Operations are too short to label: the height shows how busy a machine is.")
    elif stacked := [names[row.name] for row in rows if row.lanes > _MOST_LANES]:
        yield faint(f"For {listing(stacked)}, the height shows how many jobs are there at once.")
    signs = [pause for pause in PAUSES if pause in drawn]
    if scale.folds and CLOSED in signs:
        signs[0] = CLOSED._replace(meaning="closed (shortened)")
    if REPAIR in signs and any(row.is_resource and row.repairs for row in rows):
        signs[signs.index(REPAIR)] = REPAIR._replace(meaning="repair or absence")
    if rushes:
        signs.append(_RUSH)
    if any(date.missed for date in chart.due_dates):
        signs.append(_MISSED)
    yield from _flowed(page, [*(sign.entry for sign in signs), *painter.legend()])


def _kept(rows: list[GanttRow], most: int) -> list[GanttRow]:
    """The rows to show. If there are too many, the idle ones go first, and then the last ones."""
    return rows if len(rows) <= most else [row for row in rows if row.bars][:most]


def _left_out(rows: list[GanttRow], most: int, plural: str) -> Iterator[Text]:
    """A line that says which of the rows are not shown, if any."""
    busy = sum(bool(row.bars) for row in rows)
    if busy > most:
        yield faint(f"The first {most} of the {busy:,} {plural} that have work are shown.")
    elif len(rows) > most:
        yield faint(f"Of the {len(rows):,} {plural}, only those that have work are shown.")


def _extents(bars: Sequence[Bar], scale: TimeScale) -> tuple[Floats, Floats]:
    """The places of the bars' left and right ends."""
    return scale.places_of([bar.start for bar in bars]), scale.places_of([bar.end for bar in bars])


def _is_crowded(chart: GanttChart, scale: TimeScale) -> bool:
    left, right = _extents([bar for row in chart.rows for bar in row.bars], scale)
    return bool(len(chart.shop) > scale.width and np.median(right - left) < _NARROWEST_BAR)


def _load(row: GanttRow, scale: TimeScale, paused: list[ChartSign | None]) -> Text:
    """A row in which the height of each cell shows the share of it that the bars fill."""
    left, right = _extents(row.bars, scale)
    edges = np.arange(len(paused) + 1.0)[:, None]
    busy = np.diff((np.clip(edges, left, right) - left).sum(axis=1)) / row.lanes
    line = Text()
    for pause, share in zip(paused, busy, strict=True):
        if pause:
            line.append(pause.sign, pause.style)
        else:
            height = share * (len(_LOAD) - 1)  # One job of many at a vendor must still show.
            line.append(_LOAD[math.ceil(height - NEAR) if row.lanes > 1 else round(height)], ACCENT)
    return line


def _flowed(page: Page, entries: Iterable[Text]) -> Iterator[Text]:
    """The entries of a legend side by side, on as many lines as they need."""
    line = Text()
    for entry in entries:
        if line.cell_len + entry.cell_len > page.width:
            yield line
            line = Text()
        line.append(entry).append("  ")
    if line:
        yield line


class _BarPainter:
    """Draws bars and due dates, and remembers for the legend which jobs' names did not fit."""

    def __init__(self, page: Page, shop: Shop, scale: TimeScale) -> None:
        self.page, self.shop, self.scale = page, shop, scale
        self.names = [printable(job) for job in shop.jobs]
        self.keys = job_keys(self.names)
        self.abbreviated: set[int] = set()

    def row(self, bars: Sequence[Bar], paused: list[ChartSign | None]) -> Text:
        """One line of bars. An operation that pauses is drawn as a bar on either side."""
        cells: list[Bar | None] = [None] * len(paused)
        for bar, left, right in zip(bars, *_extents(bars, self.scale), strict=True):
            first, last = round(left), round(right)
            cells[first:last] = [bar] * (last - first)
        line = Text()
        for what, same in groupby(pause or bar for pause, bar in zip(paused, cells, strict=True)):
            width = len(list(same))
            if isinstance(what, ChartSign):
                line.append(what.sign * width, what.style)
            else:
                line.append(self._bar(what.job, width) if what else " " * width)
        return line

    def due_rows(self, dates: Sequence[DueDate], labelled: bool) -> list[Text]:
        """Lines with a sign at each due date, and beside it the job's key if there is room.

        A date beyond the chart is an arrow at its edge.
        """
        blank = (" ", "")
        rows = [[blank] * round(self.scale.width) for _ in range(_DUE_ROWS if labelled else 1)]
        for job, time, missed in dates:
            column = column_of(self.scale, time)
            sign = "→" if time > self.scale.last else DUE.sign
            key = self.keys[job] + (_MISSED.sign if missed else "")
            style = _MISSED.style if missed else job_colour(job)
            choices = [(column, sign + key), (column - len(key), key + sign)] if labelled else []
            choices.append((column, _MISSED.sign if missed else sign))
            for (first, label), row in product(choices, rows):
                if row[max(0, first) : first + len(label)] == [blank] * len(label):
                    row[first : first + len(label)] = [(letter, style) for letter in label]
                    if len(label) > 1:
                        self.abbreviated.add(job)
                    break
        return [text for row in rows if (text := Text.assemble(*row)).plain.strip()]

    def legend(self) -> Iterator[Text]:
        """The key and the name of each job that was drawn by its key, unless that is obvious."""
        short = labels(self.shop.jobs, self.page.width // 2 - 6) if self.abbreviated else {}
        for job in sorted(self.abbreviated):
            if not is_obvious(self.keys[job], self.names[job]):
                name = short[self.shop.jobs[job]]
                yield Text.assemble((self.keys[job], self._style(job)), " ", (name, FAINT))

    def _bar(self, job: int, width: int) -> Text:
        """A block of the job's colour or, without colours, a bar such as `[Axle===]`."""
        room = width if self.page.colour else width - 1
        label = self.names[job]
        if cell_len(label) > (room if self.page.colour else room - 1):
            label = self.keys[job] if len(self.keys[job]) <= room else ""
            self.abbreviated.add(job)
        rest = room - cell_len(label)
        if self.page.colour:
            return Text(" " * (rest // 2) + label + " " * (rest - rest // 2), self._style(job))
        return Text(f"[{label}{'=' * (rest - 1)}]" if rest else f"|{label}")

    def _style(self, job: int) -> str:
        return f"color(16) on {job_colour(job)}" if self.page.colour else ""
