"""The time axis of a chart. Nights and weekends are folded, so that the shifts get the room."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rich.text import Text

from planner.model.graph import graph_of
from planner.model.machines import Span
from planner.model.shop import Shop
from planner.numeric import Floats
from sim.views.clock import ticks, when
from sim.views.style import FAINT

Mark = tuple[float, str, str]
"""A time, the sign that marks it, and that sign's style."""

_FOLD = 2  # cells for a span in which no shift is worked
_FOLDED_WEEKS = 3  # beyond this the folds alone would fill the chart
_TICK_CELLS = 10


@dataclass(frozen=True, eq=False)
class Scale:
    """From time 0 to the horizon in `cells` columns, evenly between the `times` at `places`."""

    times: Floats
    places: Floats
    cells: int
    folds: tuple[Span, ...] = ()

    @classmethod
    def of(cls, shop: Shop, horizon: float, cells: int) -> "Scale":
        spans = _off_shift(shop, horizon)
        folds = [(a, b) for a, b in spans if (b - a) / horizon * cells > 2 * _FOLD]
        times = np.array([0.0, *np.ravel(folds), horizon])
        widths = np.diff(times)
        if not folds or not widths[::2].any():
            return cls(np.array([0.0, horizon]), np.array([0.0, cells]), cells)
        widths *= (cells - _FOLD * len(folds)) / widths[::2].sum()
        widths[1::2] = _FOLD
        return cls(times, np.append(0.0, widths.cumsum()).round(), cells, tuple(folds))

    @property
    def horizon(self) -> float:
        return float(self.times[-1])

    @property
    def edges(self) -> Floats:
        """The time at which each cell begins, and the horizon."""
        return np.interp(np.arange(self.cells + 1), self.places, self.times)

    def place(self, times: Floats) -> Floats:
        """In cells from the left. What lies beyond either end is put there."""
        return np.interp(times, self.times, self.places)

    def column(self, time: float) -> int:
        return min(self.cells - 1, round(float(self.place(np.array(time)))))


def axis_lines(shop: Shop, scale: Scale, marks: Sequence[Mark]) -> tuple[Text, Text]:
    """The rule with its marks, and the labels. The ends of the folds are labelled first."""
    cells, horizon, end = scale.cells, scale.horizon, when(shop, scale.horizon)
    shown = horizon - sum(b - a for a, b in scale.folds)
    least = shown * max(_TICK_CELLS, 0 if shop.calendar else len(end) + 3) / cells
    openings = [0.0] * bool(shop.calendar) + [opens for _, opens in scale.folds]
    regular = (
        tick
        for tick in ticks(shop, 0.0, horizon, least)
        if not any(begin <= tick[0] <= opens for begin, opens in scale.folds)
    )
    rule, labels = [("─", FAINT)] * cells, " " * cells
    for time, label in [*((time, when(shop, time)) for time in openings), *regular]:
        left = scale.column(time)
        right = left + len(label)
        if right < cells - len(end) - 1 and labels[max(0, left - 1) : right + 1].isspace():
            rule[left], labels = ("┬", FAINT), labels[:left] + label + labels[right:]
    rule[-1] = ("┬", FAINT)
    for time, sign, style in marks:
        rule[scale.column(time)] = (sign, style)
    return Text.assemble(*rule), Text.assemble((labels[: cells - len(end)], FAINT), end)


def _off_shift(shop: Shop, horizon: float) -> list[Span]:
    """When all the machines that work shifts are closed, if those are at least half of all."""
    shifts = [m for m, machine in enumerate(shop.machine_named.values()) if machine.shifts]
    hours = graph_of(shop).hours
    if 2 * len(shifts) < len(shop.machines) or horizon > _FOLDED_WEEKS * hours.week:
        return []
    common = [(0.0, horizon)]
    for m in shifts if len(hours.closed) else ():
        overlaps = ((max(a, c), min(b, d)) for a, b in common for c, d in hours.closed[m].tolist())
        common = [(begin, end) for begin, end in overlaps if begin < end]
    return common
