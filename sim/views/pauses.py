"""The cells of a machine's row in which it does no work: closed, under repair or changing over."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rich.text import Text

from planner.kernels.clock import worked
from planner.model.graph import graph_of
from planner.model.machines import Span
from planner.model.shop import Shop
from planner.numeric import Floats
from sim.views.style import CAUTION, FAINT


class Pause(NamedTuple):
    sign: str
    style: str
    meaning: str

    @property
    def entry(self) -> Text:
        """For a legend."""
        return Text.assemble((self.sign, self.style), " ", (self.meaning, FAINT))


CLOSED = Pause("·", FAINT, "closed")
REPAIR = Pause("▓", "red", "repair")
CHANGEOVER = Pause("~", CAUTION, "changeover")
PAUSES = CLOSED, REPAIR, CHANGEOVER

_CELLS_PER_REPAIR = 8  # while repairs are this rare, even a short one gets a cell
_CELLS_PER_WEEK = 28  # with fewer, one cell can hold a shift and still be mostly closed


def pauses(
    shop: Shop, machine: int, edges: Floats, outages: Sequence[Span], changeovers: Iterable[Span]
) -> list[Pause | None]:
    """What takes up each of the cells between the times `edges`, if anything but work does."""
    middles = (edges[:-1] + edges[1:]) / 2
    cells: list[Pause | None] = [None] * len(middles)

    def fill(pause: Pause, first: int, last: int) -> None:
        cells[first:last] = [pause] * (last - first)

    for span in changeovers:
        fill(CHANGEOVER, *np.searchsorted(middles, span).tolist())
    in_view = [(begin, end) for begin, end in outages if end > edges[0] and begin < edges[-1]]
    for span in in_view:
        first, last = np.searchsorted(middles, span).tolist()
        if first == last and len(in_view) * _CELLS_PER_REPAIR <= len(cells):
            first, last = (first, first + 1) if first < len(cells) else (first - 1, first)
        fill(REPAIR, first, last)
    hours = graph_of(shop).hours
    for cell, (begin, end) in enumerate(pairwise(edges.tolist()) if len(hours.closed) else ()):
        most = (end - begin) / 2 if (end - begin) * _CELLS_PER_WEEK <= hours.week else 0.0
        if begin < end and worked(hours, machine, begin, end) <= most:
            cells[cell] = CLOSED
    return cells
