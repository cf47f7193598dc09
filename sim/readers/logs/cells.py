"""Whole columns of numbers, durations and dates. NaN is an empty cell, inf an unreadable one."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from planner.model.machines import Unit
from planner.numeric import Flags, Floats, Ints
from sim.readers.logs.rows import Column, remembering
from sim.readers.tables.decimals import Decimals, without_words
from sim.readers.tables.durations import parse_duration
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.tables.moments import Dates
from sim.readers.tables.units import SECONDS
from sim.readers.tables.vocabulary import BLANKS
from sim.readers.values import tidy

DAY = SECONDS["days"]
EMPTY = frozenset(["", "nat", *BLANKS.split(", ")])

_ONES = str.maketrans("023456789", "1" * 9)
_WITHIN_HOUR = re.compile(r":([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_CLOCK_ALONE = re.compile(r"(?:1899-12-3[01] )?([0-9]{1,2}:.*)")
_ZERO = datetime(2000, 1, 1)
_PAIR = np.dtype((float, 2))


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in EMPTY


def settle_decimals(
    grid: Grid, lines: Ints, columns: Iterable[Column], mark: str | None
) -> Decimals:
    """One cell of each shape tells as much as all of them."""

    def shapes() -> Iterator[tuple[Record, Cell]]:
        seen = set()
        for column in columns:
            for row, cell in enumerate(column):
                if (
                    isinstance(cell, str)
                    and (shape := cell[:1] + cell.translate(_ONES)) not in seen
                ):
                    seen.add(shape)
                    yield Record(int(lines[row]), []), tidy(cell)

    return Decimals(grid, shapes(), mark)


def numbers(column: Column, decimals: Decimals) -> Floats:
    """`12 pcs` is 12."""

    def read(cell: Cell) -> float:
        try:
            return decimals.number(without_words(cell) if isinstance(cell, str) else cell)
        except ValueError:
            return math.nan if is_empty(cell) else math.inf

    return column.map(read)


class Lengths(NamedTuple):
    """Amounts, and the seconds in the unit of each: 0 where nothing says what that is."""

    amount: Floats
    seconds: Floats


def lengths(column: Column, decimals: Decimals, unit: Unit | None) -> Lengths:
    """`unit` is for cells that do not name their own."""
    usual = SECONDS[unit] if unit else 0

    def read(cell: Cell) -> tuple[float, int]:
        try:
            return decimals.number(cell), usual
        except ValueError:
            if is_empty(cell):
                return math.nan, usual
        try:
            (amount,), own, _ = parse_duration(cell, decimals.number, unit)
        except ValueError:  # An interval is no record of a time either.
            return math.inf, usual
        return amount, SECONDS[own] if own else usual

    return Lengths(*column.map(read, _PAIR).T)


class Moments(NamedTuple):
    """Seconds from the year 2000 or, where a row is not `dated`, from midnight."""

    seconds: Floats
    dated: Flags


def settle_dates(grid: Grid, lines: Ints, columns: Iterable[Column], order: str | None) -> Dates:
    """One cell of each hour tells as much as all of them."""

    def hours() -> Iterator[tuple[Record, Cell]]:
        seen = set()
        for column in columns:
            for row, cell in enumerate(column):
                if isinstance(cell, str) and (hour := cell.partition(":")[0]) not in seen:
                    seen.add(hour)
                    yield Record(int(lines[row]), []), tidy(cell)

    return Dates(grid, hours(), order)


def moments(columns: Iterable[Column], dates: Dates) -> Moments:
    """The sum of the columns, as of one with the day and one with the time of day."""

    @remembering
    def whole_hour(cell: Cell) -> tuple[float, bool]:
        if is_empty(cell):
            return math.nan, False
        clock = _CLOCK_ALONE.fullmatch(tidy(cell)) if isinstance(cell, str) else None
        try:
            date = dates.date(f"{_ZERO.date()} {clock[1]}" if clock else _tidied(cell))
        except ValueError:
            return (math.nan if is_empty(_tidied(cell)) else math.inf), False
        return (date - _ZERO).total_seconds(), not clock

    def read(cell: Cell) -> tuple[float, bool]:
        """Nearly every stamp is new, but its hour is not, and that is the slow part to read."""
        if not isinstance(cell, str) or not (found := _WITHIN_HOUR.search(cell)):
            return whole_hour(cell)
        hour, dated = whole_hour(f"{cell[: found.start()]}:00{cell[found.end() :]}")
        return hour + 60 * int(found[1]) + float((found[2] or "0").replace(",", ".")), dated

    seconds, dated = np.sum([np.fromiter(map(read, column), _PAIR) for column in columns], 0).T
    return Moments(seconds, dated > 0)


def _tidied(cell: Cell) -> Cell:
    return tidy(cell) if isinstance(cell, str) else cell
