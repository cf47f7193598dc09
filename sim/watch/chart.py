"""The painter of a Gantt chart that grows as the run goes on.

A bar has up to three parts. What has already run is bright. What must still run, even at the
operation's shortest time, is dark. What may run beyond that is shaded.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cache
from itertools import groupby

from rich.cells import cell_len, set_cell_size
from rich.color import blend_rgb
from rich.color_triplet import ColorTriplet
from rich.text import Text

from planner.model.shop import Shop
from planner.numeric import Floats, less
from sim.views.axis import Mark, axis_lines, cell_edges, column_of
from sim.views.gantt import DUE, RESOURCE_NAME
from sim.views.geometry import Bar, GanttChart, TimeScale
from sim.views.jobs import is_obvious, job_keys, job_rgb
from sim.views.pauses import ChartSign, pauses
from sim.views.style import FAINT
from sim.views.text import labels, number, printable

_MAYBE = "░"
_NOW = "│"
_BACKGROUND = ColorTriplet(18, 18, 18)
_SHADE = 0.68  # how far the colour of work to come is blended into the background


class _BarPart(IntEnum):
    DONE = 0
    CERTAIN = 1
    POSSIBLE = 2


class GrowingChart:
    """Paints the charts of a shop `width` columns wide, of which `cells` are left for the bars."""

    def __init__(self, shop: Shop, width: int) -> None:
        self._shop = shop
        self._names = [printable(job) for job in shop.jobs]
        self._keys = job_keys(self._names)
        self._row_names = labels(shop.all_resources, max(4, width // 6))
        self._margin = max(map(cell_len, self._row_names.values())) + 1
        self.cells = max(1, width - self._margin)

    def lines(
        self,
        chart: GanttChart,
        times: Floats,
        scale: TimeScale,
        now: float,
        rows: range,
        thick: bool,
    ) -> Iterator[Text]:
        """A line for each of the chart's `rows`, as it stands at the time `now`.

        `times` has each operation's shortest and longest time. With `thick`, they get a second
        line in each row. Otherwise they follow the job's name where there is room.
        """
        edges = cell_edges(scale)
        for row in chart.rows[rows.start : rows.stop]:
            bars = [bar for bar in row.bars if bar.start < scale.last and bar.end > scale.first]
            spans = {bar: _time_range(times[bar.operation]) for bar in bars}
            names = {
                bar: self._labels(bar.job, "" if thick or not less(now, bar.end) else spans[bar])
                for bar in bars
            }
            paused = pauses(chart, row, edges)
            name = set_cell_size(self._row_names[row.name], self._margin)
            heading = Text(name, RESOURCE_NAME if row.is_resource else "")
            yield Text.assemble(heading, _row(names, paused, scale, now))
            if thick:
                below = {bar: [span] for bar, span in spans.items()}
                yield Text.assemble(" " * self._margin, _row(below, paused, scale, now))

    def axis(self, chart: GanttChart, scale: TimeScale, marks: Sequence[Mark]) -> list[Text]:
        """The two lines of the axis, with the due dates and those `marks` that are in view."""
        dues = [
            (date.time, DUE.sign, _styles(date.job)[_BarPart.POSSIBLE]) for date in chart.due_dates
        ]
        in_view = [mark for mark in (*dues, *marks) if scale.shows(mark[0])]
        lines = axis_lines(self._shop, scale, in_view, label_end=False)
        return [Text.assemble(" " * self._margin, line) for line in lines]

    def jobs(self) -> list[Text]:
        """A legend's entry for each job whose short key needs explaining."""
        return [
            Text.assemble((key, _styles(job)[_BarPart.DONE]), " ", name)
            for job, (key, name) in enumerate(zip(self._keys, self._names, strict=True))
            if not is_obvious(key, name)
        ]

    def _labels(self, job: int, time_range: str) -> list[str]:
        """The labels that a job's bar could have, longest first."""
        name, key = self._names[job], self._keys[job]
        with_time = [f"{name} {time_range}"] if time_range else []
        # Numbered jobs are as clear without their J, so they keep it only with a space to spare.
        return [*with_time, f"{name} " if name == f"J{key}" else name, key]


def bar_legend() -> Text:
    """The legend's entry for the three parts of a bar."""
    done, certain, possible = _styles(0)
    return Text.assemble(
        ("  ", done), " done  ", ("  ", certain), " at least  ", (_MAYBE * 2, possible), " at most"
    )


def _row(
    texts: dict[Bar, list[str]], paused: list[ChartSign | None], scale: TimeScale, now: float
) -> Text:
    """One line of bars. The widest solid piece of each gets the first of its `texts` that fits."""
    cells: list[tuple[Bar, _BarPart] | None] = [None] * len(paused)
    present = round(scale.place(now))
    # A vendor's bars overlap. The one that ends first goes on top, so that each end can be seen.
    for bar in sorted(texts, key=lambda bar: -bar.end):
        first, certain, last = (round(scale.place(t)) for t in (bar.start, bar.early_end, bar.end))
        for cell in range(first, last):
            to_come = _BarPart.CERTAIN if cell < certain else _BarPart.POSSIBLE
            cells[cell] = bar, _BarPart.DONE if cell < present else to_come
    filled = (pause or cell for pause, cell in zip(paused, cells, strict=True))
    pieces = [(what, len(list(same))) for what, same in groupby(filled)]
    widest: dict[Bar, int] = {}  # a place in `pieces`
    for place, (what, width) in enumerate(pieces):
        if what is None or isinstance(what, ChartSign) or what[1] == _BarPart.POSSIBLE:
            continue
        if what[0] not in widest or width > pieces[widest[what[0]]][1]:
            widest[what[0]] = place
    line, now_column = Text(), column_of(scale, now) if scale.shows(now) else None
    for place, (what, width) in enumerate(pieces):
        if what is None:
            columns = range(line.cell_len, line.cell_len + width)
            line.append("".join(_NOW if each == now_column else " " for each in columns), FAINT)
        elif isinstance(what, ChartSign):
            line.append(what.sign * width, what.style)
        else:
            bar, part = what
            choices = texts[bar] if widest.get(bar) == place else []
            text = _MAYBE * width if part == _BarPart.POSSIBLE else _centred(choices, width)
            line.append(text, _styles(bar.job)[part])
    return line


def _centred(choices: list[str], width: int) -> str:
    label = next((choice.rstrip() for choice in choices if cell_len(choice) <= width), "")
    return set_cell_size(" " * ((width - cell_len(label)) // 2) + label, width)


def _time_range(times: Floats) -> str:
    return "–".join(dict.fromkeys(number(time, 3) for time in times))


@cache
def _styles(job: int) -> tuple[str, str, str]:
    """A job's style for each `_BarPart`."""
    light = job_rgb(job)
    dark = blend_rgb(light, _BACKGROUND, _SHADE)
    return f"#000000 on {light.hex}", f"{light.hex} on {dark.hex}", light.hex
