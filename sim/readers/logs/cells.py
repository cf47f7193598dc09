"""Parsing whole columns of a log into arrays of numbers, durations and dates.

The parsers are those of a shop's tables. In the arrays, NaN stands for an empty cell and infinity
for one that cannot be read. Where a cell gives two numbers, such as an amount and its unit, they
travel as one complex number, because NumPy takes that in much faster than a tuple.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from planner.model.machines import Unit
from planner.numeric import Flags, Floats, Ints
from sim.readers.logs.table import LogColumn, remembering
from sim.readers.tables.decimals import Decimals, without_words
from sim.readers.tables.durations import parse_duration
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.tables.moments import Dates
from sim.readers.units import SECONDS
from sim.readers.values import tidy
from sim.readers.vocabulary import BLANKS

DAY = SECONDS["days"]
EMPTY = frozenset(["", "nat", *BLANKS.split(", ")])

_ONES = str.maketrans("023456789", "1" * 9)
_WITHIN_HOUR = re.compile(r"([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_CLOCK_ALONE = re.compile(r"(?:1899-12-3[01] )?([0-9]{1,2}:.*)")

EPOCH = datetime(2000, 1, 1)
"""The date from which a log's stamps are counted."""


def is_empty(cell: Cell) -> bool:
    """Whether a cell is blank, or holds a stand-in such as `n/a`."""
    return isinstance(cell, str) and cell.casefold() in EMPTY


def settle_decimals(
    grid: Grid, lines: Ints, columns: Iterable[LogColumn], mark: str | None
) -> Decimals:
    """Find the decimal mark. One cell of each pattern of digits tells as much as all of them."""
    return Decimals(grid, _one_of_each(lines, columns, _shapes), mark)


def _shapes(texts: list[str]) -> list[str]:
    """Each text's pattern of digits. A leading 0 is kept, since `0,125` cannot be thousands."""
    return [text[:1] + text.translate(_ONES) for text in texts]


def _hours(texts: list[str]) -> list[str]:
    return [text.partition(":")[0] for text in texts]


def _one_of_each(
    lines: Ints, columns: Iterable[LogColumn], keys_of: Callable[[list[str]], list[str]]
) -> Iterator[tuple[Record, Cell]]:
    """For each key, the first text that has it, with its row."""
    seen: set[str] = set()
    for column in columns:
        start = 0
        for chunk in column.chunks:
            cells = chunk.tolist()
            texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
            if not seen.issuperset(keys := keys_of(texts)):
                rows = dict(zip(cells[::-1], range(len(cells))[::-1], strict=True))
                for text, key in zip(texts, keys, strict=True):
                    if key not in seen:
                        seen.add(key)
                        yield Record(int(lines[start + rows[text]]), []), tidy(text)
            start += len(cells)


def numbers(column: LogColumn, decimals: Decimals) -> Floats:
    """A column of plain numbers. Words after a number are dropped, so `12 pcs` is 12."""

    def read(cell: Cell) -> float:
        try:
            return decimals.number(without_words(cell) if isinstance(cell, str) else cell)
        except ValueError:
            return math.nan if is_empty(cell) else math.inf

    return column.map(read)


class LogLengths(NamedTuple):
    """A column of durations."""

    amount: Floats
    seconds: Floats
    """The seconds in each amount's unit, or 0 where nothing names the unit."""


def lengths(column: LogColumn, decimals: Decimals, unit: Unit | None) -> LogLengths:
    """A column of durations. `unit` is for the cells that do not name their own."""
    usual = SECONDS[unit] if unit else 0

    def read(cell: Cell) -> complex:
        try:
            return complex(decimals.number(cell), usual)
        except ValueError:
            if is_empty(cell):
                return complex(math.nan, usual)
        try:
            (amount,), own, _ = parse_duration(cell, decimals.number, unit)
        except ValueError:  # An interval is no record of a time either.
            return complex(math.inf, usual)
        return complex(amount, SECONDS[own] if own else usual)

    pairs = column.map(read, complex)
    return LogLengths(pairs.real, pairs.imag)


class LogMoments(NamedTuple):
    """A column of dates, or of times of day."""

    seconds: Floats
    """The seconds since `EPOCH` or, for a row that is not `dated`, since midnight."""
    dated: Flags


def settle_dates(grid: Grid, lines: Ints, columns: Iterable[LogColumn], order: str | None) -> Dates:
    """Find the order of day and month. One cell of each hour tells as much as all of them."""
    return Dates(grid, _one_of_each(lines, columns, _hours), order)


def moment_reader(dates: Dates) -> Callable[[Iterable[LogColumn]], LogMoments]:
    """A function that reads one column of stamps, or adds a column of days to one of times."""

    @remembering
    def whole(cell: Cell) -> complex:
        cell = _tidied(cell)
        if is_empty(cell):
            return math.nan
        clock = _CLOCK_ALONE.fullmatch(cell) if isinstance(cell, str) else None
        try:
            date = dates.date(f"{EPOCH.date()} {clock[1]}" if clock else cell)
        except ValueError:
            return math.inf
        return complex((date - EPOCH).total_seconds(), not clock)

    @remembering
    def within_hour(text: str) -> tuple[float, str]:
        """The seconds of `24:30 PM`, and what follows the hour without them."""
        if not (found := _WITHIN_HOUR.match(text)):
            return 0.0, f":{text}"
        seconds = 60 * int(found[1]) + float((found[2] or "0").replace(",", "."))
        return seconds, f":00{text[found.end() :]}"

    def read(cell: Cell) -> complex:
        """Nearly every stamp is new, but its hour is not, and that is the slow part to read."""
        if not isinstance(cell, str) or ":" not in cell:
            return whole(cell)
        hour, _, rest = cell.partition(":")
        seconds, rest = within_hour(rest)
        return whole(hour + rest) + seconds

    def moments(columns: Iterable[LogColumn]) -> LogMoments:
        pairs = np.sum([np.fromiter(map(read, column), complex) for column in columns], 0)
        return LogMoments(pairs.real, pairs.imag > 0)

    return moments


def _tidied(cell: Cell) -> Cell:
    return tidy(cell) if isinstance(cell, str) else cell
