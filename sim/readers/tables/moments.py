"""The dates of one table or log, with the order of day and month settled once for all of them."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo

from sim.readers.dates import is_date
from sim.readers.dates.grammar import ORDERS, Day, day_readings, read_date, split_date
from sim.readers.dates.zones import on_wall_clock
from sim.readers.tables.doubts import Answer, Doubt, Doubts
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.values import quoted

__all__ = ["SERIALS", "Dates", "is_date"]

SERIALS = (40_000, 55_000)
"""The numbers that spreadsheets store for the days from 2009 to 2050."""

_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIAL_ZERO_1904 = datetime(1904, 1, 1)


class Dates:
    """Reads a table's dates. It does not guess whether `4/1/27` is in January or in April.

    `cells` are the table's dates, each with its row. `order` is the value of `--dates`, if the
    user gave one. An order that the cells leave open is added to `doubts` or, without that, is
    raised at once.
    """

    def __init__(
        self,
        grid: Grid,
        cells: Iterable[tuple[Record, Cell]],
        order: str | None,
        doubts: Doubts | None = None,
    ) -> None:
        self._grid = grid
        self._first_zone: tzinfo | None = None
        self.order, self.is_proven = order or "", False
        """The order of day and month, and whether the cells fit no other order."""
        if order not in ORDERS:
            self.order, self.is_proven = _settle_order(grid, cells, doubts)
        self.serial = order == "serial"

    def as_written(self, cell: Cell) -> datetime:
        """Return a cell's date, with its time zone if it has one, or raise ValueError."""
        if not self.serial or is_date(cell):
            return read_date(cell, self.order)
        previously = "serial dates count from 1900, even in a workbook that counts from 1904"
        from_1904 = self._grid.markup.counts_from_1904 and self._grid.source.since(3, previously)
        try:
            seconds = round(float(str(cell).replace(",", ".")) * 86400)
            return (_SERIAL_ZERO_1904 if from_1904 else _SERIAL_ZERO) + timedelta(seconds=seconds)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{quoted(cell)} is not a date: {error}") from None

    def date(self, cell: Cell) -> datetime:
        """Return a cell's date on the clock of the first date that had a time zone.

        The difference of two such dates is the time that really passed, which a log needs.
        """
        moment = self.as_written(cell)
        if moment.tzinfo is None:
            return moment
        if self._first_zone is None:
            self._first_zone = moment.tzinfo
            self._grid.source.notes.append(f"Dates are on the clock of {moment.tzinfo}.")
        return on_wall_clock(moment, self._first_zone)


def _settle_order(
    grid: Grid, cells: Iterable[tuple[Record, Cell]], doubts: Doubts | None
) -> tuple[str, bool]:
    """Return the order in which all cells are dates, and whether no other order fits them.

    A cell that fits no order is blamed when it is read.
    """
    possible, seen = list(ORDERS), set[str]()
    undecided: list[tuple[Record, Cell, dict[str | None, Day]]] = []
    for record, cell in cells:
        if (text := split_date(cell)[0]) not in seen:
            seen.add(text)
            if (readings := day_readings(text)) and None not in readings:
                possible = [order for order in possible if _exists(readings.get(order))] or possible
                undecided.append((record, cell, readings))
    for record, cell, readings in undecided:
        if len({readings[order] for order in possible if _exists(readings.get(order))}) > 1:
            cause = f"in {quoted(cell)} day and month could be swapped"
            answers = [Answer.option(f"the {o.replace('-', ' comes ')}", dates=o) for o in possible]
            Doubt.at(grid, record, cause, answers).report(doubts)
            break
    if undecided:
        grid.source.notes.append(f"Dates are written {possible[0]}.")
    return possible[0], len(possible) == 1


def _exists(day: Day | None) -> bool:
    with suppress(ValueError):
        return bool(day and datetime(*day))
    return False
