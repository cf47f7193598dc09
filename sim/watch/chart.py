"""The growing Gantt chart: what has run, and the intervals of what is still to come."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.color import Color, blend_rgb
from rich.color_triplet import ColorTriplet
from rich.text import Text

from planner.model.shop import Operation, Shop
from planner.numeric import less
from sim.views.gantt import COLOURS, Mark, job_keys, machine_order, round_step
from sim.views.style import FAINT
from sim.views.text import labels, number, printable
from sim.watch.replay import Layout

_MAYBE = "░"
_NOW = "│"
_SHADE = 0.68  # how far the colour of work to come is blended into the background


@dataclass(frozen=True)
class Window:
    """The stretch of time that `cells` columns show, and the present."""

    now: float
    first: float
    span: float
    cells: int

    def cell(self, time: float) -> int:
        """The boundary between columns that is nearest to a time, or the window's edge."""
        return round(min(max((time - self.first) / self.span, 0), 1) * self.cells)

    def column(self, time: float) -> int | None:
        """The column that marks a time, if it is in view."""
        inside = -1e-6 <= (time - self.first) / self.span <= 1 + 1e-6
        return min(self.cell(time), self.cells - 1) if inside else None


class Chart:
    """The chart of a shop, `width` columns wide, of which `cells` are left for the bars."""

    def __init__(self, shop: Shop, width: int) -> None:
        self._shop = shop
        self._names = [printable(job) for job in shop.jobs]
        self._keys = job_keys(self._names)
        self._machine_names = labels(shop.machines, max(4, width // 6))
        self._margin = max(map(cell_len, self._machine_names.values())) + 1
        self.cells = max(1, width - self._margin)

    def lines(self, layout: Layout, window: Window, rows: range, thick: bool) -> Iterator[Text]:
        """A line for each machine of `rows`. A `thick` bar has a second one, for its time."""
        shop, names = self._shop, self._machine_names
        spans = zip(layout.starts.tolist(), layout.latest.tolist(), strict=True)
        shown = np.array([window.cell(a) < window.cell(b) for a, b in spans])
        for machine in machine_order(shop)[rows.start : rows.stop]:
            own = np.flatnonzero(shown & (shop.machine_of == machine))
            own = own[np.lexsort((layout.latest[own], layout.starts[own]))].tolist()
            jobs, times = [], []
            for i in own:
                job, ended = int(shop.job_of[i]), not less(window.now, layout.latest[i])
                name, time = self._names[job], _time(shop.operations[i], layout, i, ended)
                both = [] if thick or ended else [f"{name} {time}"]
                # Numbered jobs are as clear without their J, and then do not run together.
                key = self._keys[job]
                jobs.append([*both, f"{name} " if name == f"J{key}" else name, key])
                times.append([time])
            heading = set_cell_size(names[shop.machines[machine]], self._margin)
            yield Text.assemble(heading, self._row(layout, window, own, jobs))
            if thick:
                yield Text.assemble(" " * self._margin, self._row(layout, window, own, times))

    def axis(self, window: Window, marks: Sequence[Mark]) -> list[Text]:
        rule, numbers = [("─", FAINT)] * window.cells, ""
        room = max(8, len(number(window.first + window.span)) + 2)
        step = round_step(window.span * room / window.cells)
        first, last = window.first / step, (window.first + window.span) / step
        for tick in range(math.ceil(first), math.floor(last) + 1):
            column, label = window.cell(tick * step), f"{tick * step:.10g}"
            if len(numbers) <= column <= window.cells - len(label):
                rule[column] = ("┬", FAINT)
                numbers = numbers.ljust(column) + label + " "
        for time, sign, style in marks:
            if (place := window.column(time)) is not None:
                rule[place] = (sign, style)
        margin = " " * self._margin
        return [Text.assemble(margin, *rule), Text(margin + numbers.rstrip(), FAINT)]

    def jobs(self) -> list[Text]:
        """The short labels that need explaining."""
        return [
            Text.assemble((key, _styles(job)[0]), " ", name)
            for job, (key, name) in enumerate(zip(self._keys, self._names, strict=True))
            if name not in (key, f"J{key}")
        ]

    def _row(
        self, layout: Layout, window: Window, operations: list[int], texts: list[list[str]]
    ) -> Text:
        row, now = Text(), window.column(window.now)
        for i, choices in zip(operations, texts, strict=True):
            row.append(_idle(row.cell_len, window.cell(layout.starts[i]), now))
            first = row.cell_len
            last = max(first, window.cell(layout.latest[i]))
            run = min(max(first, window.cell(window.now)), last)
            sure = max(run, window.cell(layout.earliest[i]))
            widths = run - first, sure - run, last - sure
            row.append(_bar(widths, _styles(int(self._shop.job_of[i])), choices))
        return row.append(_idle(row.cell_len, window.cells, now))


def bar_legend() -> Text:
    past, future, maybe = _styles(0)
    return Text.assemble(
        ("  ", past), " done  ", ("  ", future), " at least  ", (_MAYBE * 2, maybe), " at most"
    )


def _bar(widths: tuple[int, int, int], styles: tuple[str, str, str], choices: list[str]) -> Text:
    """What has run, will surely run, and may run. The wider solid part gets a label that fits."""
    bar, labelled = Text(), int(widths[1] > widths[0])
    for part, width in enumerate(widths[:2]):
        fitting = [c.rstrip() for c in choices if part == labelled and cell_len(c) <= width]
        label = fitting[0] if fitting else ""
        bar.append(
            set_cell_size(" " * ((width - cell_len(label)) // 2) + label, width), styles[part]
        )
    return bar.append(_MAYBE * widths[2], styles[2])


def _time(op: Operation, layout: Layout, i: int, ended: bool) -> str:
    """The time taken or, until that is known, the interval."""
    times = [layout.latest[i] - layout.starts[i]] if ended else [op.lower, op.upper]
    return "–".join(dict.fromkeys(number(time, 3) for time in times))


@cache
def _styles(job: int) -> tuple[str, str, str]:
    """For what has run, what will, and what may."""
    light = Color.from_ansi(COLOURS[job % len(COLOURS)]).get_truecolor()
    dark = blend_rgb(light, ColorTriplet(18, 18, 18), _SHADE)
    return f"#000000 on {light.hex}", f"{light.hex} on {dark.hex}", light.hex


def _idle(first: int, last: int, now: int | None) -> Text:
    return Text("".join(_NOW if cell == now else " " for cell in range(first, last)), FAINT)
