"""The cells of a chart's row in which no work is done: closed time, repairs and changeovers."""

from typing import NamedTuple

import numpy as np
from rich.text import Text

from planner.numeric import NEAR, Floats
from sim.views.geometry import GanttChart, GanttRow
from sim.views.style import CAUTION, FAINT


class ChartSign(NamedTuple):
    """A character with a fixed meaning in a terminal chart."""

    sign: str
    style: str
    meaning: str

    @property
    def entry(self) -> Text:
        """The sign and its meaning, for a legend."""
        return Text.assemble((self.sign, self.style), " ", (self.meaning, FAINT))


CLOSED = ChartSign("·", FAINT, "closed")
REPAIR = ChartSign("▓", "red", "repair")
CHANGEOVER = ChartSign("~", CAUTION, "changeover")
PAUSES = CLOSED, REPAIR, CHANGEOVER

_CELLS_PER_REPAIR = 8  # While repairs are this rare, even a short one gets a cell.
_CELLS_PER_WEEK = 28  # With fewer, one cell can hold a whole shift and still be mostly closed.


def pauses(
    chart: GanttChart, row: GanttRow, edges: Floats, *, changeovers: bool = True
) -> list[ChartSign | None]:
    """For each cell between the times `edges`, the pause that takes it up, or None.

    Closed time hides a repair, and a repair hides a changeover.
    """
    middles = (edges[:-1] + edges[1:]) / 2
    cells: list[ChartSign | None] = [None] * len(middles)
    for span in row.changeovers if changeovers else ():
        first, last = np.searchsorted(middles, span).tolist()
        cells[first:last] = [CHANGEOVER] * (last - first)
    in_view = [(begin, end) for begin, end in row.repairs if end > edges[0] and begin < edges[-1]]
    for span in in_view:
        first, last = np.searchsorted(middles, span).tolist()
        if first == last and len(in_view) * _CELLS_PER_REPAIR <= len(cells):
            first = min(first, len(cells) - 1)
            last = first + 1
        cells[first:last] = [REPAIR] * (last - first)
    for cell in _closed_cells(chart, row, edges):
        cells[cell] = CLOSED
    return cells


def _closed_cells(chart: GanttChart, row: GanttRow, edges: Floats) -> list[int]:
    """The cells that are at least half closed or, on a coarse scale, wholly closed."""
    spans = np.array(chart.closed(row, float(edges[0]), float(edges[-1])))
    if not len(spans):
        return []
    closed_so_far = (np.clip(edges[:, None], spans[:, 0], spans[:, 1]) - spans[:, 0]).sum(axis=1)
    lengths = np.diff(edges)
    week = chart.shop.calendar.week if chart.shop.calendar else np.inf
    needed = np.where(lengths * _CELLS_PER_WEEK <= week, lengths / 2, lengths)
    closed = (lengths > 0) & (np.diff(closed_so_far) >= needed * (1 - NEAR))
    return [int(cell) for cell in np.flatnonzero(closed)]
