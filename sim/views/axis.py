"""A chart's time scale in the terminal: the column of each time, and the axis with its labels."""

from collections.abc import Sequence

import numpy as np
from rich.text import Text

from planner.model.shop import Shop
from planner.numeric import Floats
from sim.views.clock import ticks, when
from sim.views.geometry import TimeScale
from sim.views.style import FAINT

Mark = tuple[float, str, str]
"""A mark on the axis: a time, the sign that marks it, and that sign's style."""

_TICK_CELLS = 10  # the least distance between ticks
_TICK_CELLS_UNLABELLED = 8  # the same for plain numbers, where the right edge has no label


def cell_edges(scale: TimeScale) -> Floats:
    """The time at which each of the scale's cells begins, and the time at which the last ends."""
    return np.interp(np.arange(round(scale.width) + 1), scale.places, scale.times)


def column_of(scale: TimeScale, time: float) -> int:
    """The column that marks a time. A time beyond either edge is marked on the edge."""
    return min(round(scale.width) - 1, round(scale.place(time)))


def axis_lines(
    shop: Shop, scale: TimeScale, marks: Sequence[Mark], *, label_end: bool = True
) -> tuple[Text, Text]:
    """The two lines of the axis: a rule with ticks and marks, and the ticks' labels.

    The beginning of each shift that follows a fold is labelled first, and round times fill the
    room that is left. With `label_end`, the right edge has a label too.
    """
    cells, end = round(scale.width), when(shop, scale.last)
    unfolded = scale.last - scale.first - sum(b - a for a, b in scale.folds)
    least_cells = _TICK_CELLS if shop.calendar or label_end else _TICK_CELLS_UNLABELLED
    apart = unfolded * max(least_cells, 0 if shop.calendar else len(end) + 3) / cells
    openings = [opens for _, opens in scale.folds]
    if shop.calendar and scale.first == 0:
        openings.insert(0, 0.0)
    round_times = (
        tick
        for tick in ticks(shop, scale.first, scale.last, apart)
        if not any(begin <= tick[0] <= opens for begin, opens in scale.folds)
    )
    room = cells - len(end) - 2 if label_end else cells  # Two blanks go before the last label.
    rule, labels = [("─", FAINT)] * cells, " " * cells
    for time, label in [*((time, when(shop, time)) for time in openings), *round_times]:
        left = column_of(scale, time)
        right = left + len(label)
        if right <= room and labels[max(0, left - 1) : right + 1].isspace():
            rule[left] = ("┬", FAINT)
            labels = labels[:left] + label + labels[right:]
    if label_end:
        rule[-1] = ("┬", FAINT)
        below = Text.assemble((labels[: cells - len(end)], FAINT), end)
    else:
        below = Text(labels.rstrip(), FAINT)
    for time, sign, style in marks:
        rule[column_of(scale, time)] = (sign, style)
    return Text.assemble(*rule), below
