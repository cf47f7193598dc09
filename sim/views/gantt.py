"""A Gantt chart: a line per machine, bars labelled by job, and marks on the time axis."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product
from string import ascii_lowercase, digits

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from planner.model.shop import Shop
from planner.numeric import Floats
from sim.views.style import ACCENT, FAINT, Page, faint
from sim.views.text import labels, number, printable

# Light enough for black labels, and apart from their neighbours on dark and light terminals.
COLOURS = (117, 215, 150, 218, 183, 229, 79, 210, 250, 143, 111, 173)
_LOAD = " ▂▃▅▆"
_MOST_MACHINES = 20

Mark = tuple[float, str, str]
"""A time, the sign that marks it, and that sign's style."""


def gantt_lines(
    page: Page, shop: Shop, starts: Floats, ends: Floats, marks: Sequence[Mark] = ()
) -> Iterator[Text]:
    machines = machine_order(shop)[:_MOST_MACHINES]
    short = labels(shop.machines, page.width // 6)
    names = [short[shop.machines[machine]] for machine in machines]
    margin = max(map(cell_len, names)) + 1
    cells, horizon = page.width - margin, float(ends.max()) or 1.0
    left, right = starts / horizon * cells, ends / horizon * cells
    crowded = len(shop) > cells and np.median(right - left) < 1.5
    bars = _Bars(page, shop)
    for machine, name in zip(machines, names, strict=True):
        own = np.flatnonzero(shop.machine_of == machine)
        own = own[np.lexsort((right[own], left[own]))]
        if crowded:
            row = _load(left[own], right[own], cells)
        else:
            row = bars.row(own, left[own], right[own])
        yield Text.assemble(set_cell_size(name, margin), row)
    for line in _axis(horizon, cells, marks):
        yield Text.assemble(" " * margin, line)
    if len(shop.machines) > len(names):
        yield faint(f"The first {len(names)} of {len(shop.machines):,} machines are shown.")
    if crowded:
        yield faint("Operations are too short to label: the height shows how busy a machine is.")
    yield from bars.legend()


def machine_order(shop: Shop) -> list[int]:
    """Numbered machines by number, and named ones in the order in which work tends to flow."""
    if len({name.rstrip(digits) for name in shop.machines}) == 1:
        return list(range(len(shop.machines)))
    positions = np.bincount(shop.machine_of, [op.position for op in shop.operations])
    return np.argsort(positions / np.bincount(shop.machine_of), kind="stable").tolist()


class _Bars:
    """Draws bars, and remembers the jobs whose names did not fit in theirs."""

    def __init__(self, page: Page, shop: Shop) -> None:
        self.page, self.shop = page, shop
        self.names = [printable(job) for job in shop.jobs]
        self.keys = job_keys(self.names)
        self.abbreviated: set[int] = set()

    def row(self, operations: Sequence[int] | np.ndarray, left: Floats, right: Floats) -> Text:
        row = Text()
        for i, first, last in zip(operations, left.round(), right.round(), strict=True):
            if last > first:
                row.pad_right(int(first) - row.cell_len)
                row.append(self._bar(int(self.shop.job_of[i]), int(last - first)))
        return row

    def legend(self) -> Iterator[Text]:
        jobs = [j for j in sorted(self.abbreviated) if self.names[j] != f"J{self.keys[j]}"]
        line = Text()
        for job in jobs:
            entry = Text.assemble((self.keys[job], self._style(job)), " ")
            entry.append(
                labels(self.shop.jobs, self.page.width // 2 - 6)[self.shop.jobs[job]], FAINT
            )
            if line.cell_len + entry.cell_len > self.page.width:
                yield line
                line = Text()
            line.append(entry).append("  ")
        if jobs:
            yield line

    def _bar(self, job: int, width: int) -> Text:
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
        return f"color(16) on color({COLOURS[job % len(COLOURS)]})" if self.page.colour else ""


def job_keys(names: list[str]) -> list[str]:
    """A short label for each job: its number if it is called J1, J2…, its initial, or letters."""
    if all(name[:1] == "J" and name[1:].isascii() and name[1:].isdigit() for name in names):
        return [name[1:] for name in names]
    initials = [name[:1] for name in names]
    if len(set(initials)) == len(names) and all(c.isascii() and c.isalnum() for c in initials):
        return initials
    letters = ("".join(c) for n in range(1, 6) for c in product(ascii_lowercase, repeat=n))
    return list(islice((key for key in letters if key not in names), len(names)))


def _load(left: Floats, right: Floats, cells: int) -> Text:
    edges = np.arange(cells + 1.0)[:, None]
    busy = np.diff((np.clip(edges, left, right) - left).sum(axis=1))
    return Text("".join(_LOAD[round(part * (len(_LOAD) - 1))] for part in busy), ACCENT)


def _axis(horizon: float, cells: int, marks: Sequence[Mark]) -> tuple[Text, Text]:
    def cell(time: float) -> int:
        return min(cells - 1, round(time / horizon * cells))

    end = number(horizon)
    rule, labels = [("─", FAINT)] * cells, ""
    for tick in np.arange(0, horizon, round_step(horizon * max(10, len(end) + 3) / cells)):
        label = number(tick)
        if len(labels) <= cell(tick) < cells - len(end) - len(label) - 1:
            rule[cell(tick)] = ("┬", FAINT)
            labels = labels.ljust(cell(tick)) + label + " "
    rule[-1] = ("┬", FAINT)
    for time, sign, style in marks:
        rule[cell(time)] = (sign, style)
    return Text.assemble(*rule), Text.assemble((labels.ljust(cells - len(end)), FAINT), end)


def round_step(least: float) -> float:
    power = 10 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
