"""The growing Gantt chart: what has run, and the intervals of what is still to come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.color import Color, blend_rgb
from rich.color_triplet import ColorTriplet
from rich.text import Text

from planner.model.shop import Shop
from planner.numeric import less
from sim.views.axis import Mark
from sim.views.clock import ticks
from sim.views.gantt import COLOURS, DUE, job_keys, machine_order
from sim.views.pauses import Pause, pauses
from sim.views.style import FAINT
from sim.views.text import labels, number, printable
from sim.watch.layout import Layout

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
        edges = np.linspace(window.first, window.first + window.span, window.cells + 1)
        in_view = (layout.starts < edges[-1]) & (layout.latest > edges[0])
        for machine in machine_order(shop)[rows.start : rows.stop]:
            own = np.flatnonzero(in_view & (layout.machines == machine)).tolist()
            jobs, times = {}, {}
            for i in own:
                job, ended = int(shop.job_of[i]), not less(window.now, layout.latest[i])
                name, time = self._names[job], _time(layout, i)
                both = [] if thick or ended else [f"{name} {time}"]
                # Numbered jobs are as clear without their J, and then do not run together.
                key = self._keys[job]
                jobs[i] = [*both, f"{name} " if name == f"J{key}" else name, key]
                times[i] = [time]
            repairs = [(a, min(b, window.now)) for m, a, b in layout.outages if m == machine]
            changes = [(begin, end) for m, begin, end in layout.changeovers if m == machine]
            paused = pauses(shop, machine, edges, repairs, changes)
            heading = set_cell_size(names[shop.machines[machine]], self._margin)
            yield Text.assemble(heading, self._row(layout, window, jobs, paused))
            if thick:
                yield Text.assemble(" " * self._margin, self._row(layout, window, times, paused))

    def due_marks(self, layout: Layout) -> list[Mark]:
        """In the colours of the jobs that are known."""
        shop = self._shop
        known = shop.jobs[: shop.job_of[len(layout.starts) - 1] + 1]
        dues = (shop.job_named[name].due for name in known)
        return [(due, DUE, _styles(job)[2]) for job, due in enumerate(dues) if due is not None]

    def axis(self, window: Window, marks: Sequence[Mark]) -> list[Text]:
        rule, numbers = [("─", FAINT)] * window.cells, ""
        last = window.first + window.span
        room = max(10 if self._shop.calendar else 8, len(number(last)) + 2)
        for time, label in ticks(self._shop, window.first, last, window.span * room / window.cells):
            column = window.cell(time)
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
        self,
        layout: Layout,
        window: Window,
        texts: dict[int, list[str]],
        paused: list[Pause | None],
    ) -> Text:
        """Each operation has run, will surely run, and may run. Its widest solid part gets the
        first of its `texts` that fits.
        """
        cells: list[tuple[int, int] | None] = [None] * window.cells
        for i in texts:
            first, last = window.cell(layout.starts[i]), window.cell(layout.latest[i])
            run, sure = window.cell(window.now), window.cell(layout.earliest[i])
            cells[first:last] = [
                (i, 0 if cell < run else 1 if cell < sure else 2) for cell in range(first, last)
            ]
        filled = (pause or cell for pause, cell in zip(paused, cells, strict=True))
        pieces = [(what, len(list(same))) for what, same in groupby(filled)]
        widest: dict[int, tuple[int, int]] = {}
        for place, (what, width) in enumerate(pieces):
            if what and not isinstance(what, Pause) and what[1] < 2:
                widest[what[0]] = max(widest.get(what[0], (0, 0)), (width, -place))
        row, now = Text(), window.column(window.now)
        for place, (what, width) in enumerate(pieces):
            if what is None:
                row.append(_idle(row.cell_len, row.cell_len + width, now))
            elif isinstance(what, Pause):
                row.append(what.sign * width, what.style)
            else:
                i, part = what
                choices = texts[i] if widest.get(i) == (width, -place) else []
                bar = _MAYBE * width if part == 2 else _labelled(width, choices)
                row.append(bar, _styles(int(self._shop.job_of[i]))[part])
        return row


def bar_legend() -> Text:
    past, future, maybe = _styles(0)
    return Text.assemble(
        ("  ", past), " done  ", ("  ", future), " at least  ", (_MAYBE * 2, maybe), " at most"
    )


def _labelled(width: int, choices: list[str]) -> str:
    label = next((choice.rstrip() for choice in choices if cell_len(choice) <= width), "")
    return set_cell_size(" " * ((width - cell_len(label)) // 2) + label, width)


def _time(layout: Layout, i: int) -> str:
    return "–".join(dict.fromkeys(number(time, 3) for time in layout.times[i]))


@cache
def _styles(job: int) -> tuple[str, str, str]:
    """For what has run, what will, and what may."""
    light = Color.from_ansi(COLOURS[job % len(COLOURS)]).get_truecolor()
    dark = blend_rgb(light, ColorTriplet(18, 18, 18), _SHADE)
    return f"#000000 on {light.hex}", f"{light.hex} on {dark.hex}", light.hex


def _idle(first: int, last: int, now: int | None) -> Text:
    return Text("".join(_NOW if cell == now else " " for cell in range(first, last)), FAINT)
