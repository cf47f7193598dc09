"""Dates as they are typed, with the order of day and month settled once for the whole table."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.values import plain_digits, quoted
from sim.readers.vocabulary import MONTHS, WEEKDAYS

_TIME = re.compile(
    r"(?:T|,? |,? (?:at|um) )([0-9]{1,2})(?::([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?|(?= ?[ap]m))"
    r"(?: ?([ap])\.?m\.?| uhr)?(?: ?(z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?))?$",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_WORD = re.compile(r"[^\W\d_]+")
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_SERIAL_ZERO = datetime(1899, 12, 30)
_LONGEST = 60

SERIALS = (40_000, 55_000)
"""What spreadsheets store for the days from 2009 to 2050."""


def is_date(cell: Cell) -> bool:
    """Whether the cell is meant as a date, valid or not. `20270104` is."""
    return bool(_readings(_parted(cell)[0]))


class Dates:
    """Reads `2027-01-04 06:00`, `4.1.2027`, `Jan 4, 2027 6:00 AM`, but does not guess at `4/1/27`.

    `order` is `day-first`, `month-first`, `year-first` or `serial`, if the user has said. Dates
    with a time zone are all given on the clock of the first.
    """

    def __init__(self, grid: Grid, cells: Iterable[tuple[Record, Cell]], order: str | None) -> None:
        self._notes = grid.source.notes
        self._offset: timedelta | None = None
        self.order = order if order in _ORDERS else self._settle(grid, cells)
        self.serial = order == "serial"

    def date(self, cell: Cell) -> datetime:
        """Raises ValueError with the cause."""
        text, clock = _parted(cell)
        readings = _readings(text)
        parts = readings.get(None) or readings.get(self.order)
        try:
            if self.serial and not readings:
                return _SERIAL_ZERO + timedelta(
                    seconds=round(float(text.replace(",", ".")) * 86400)
                )
            if parts:
                return datetime(*parts) + (self._into_day(clock) if clock else timedelta())
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{quoted(cell)} is not a date: {error}") from None
        if readings:
            raise ValueError(f"{quoted(cell)} is not a date that is written {self.order}")
        raise ValueError(f"expected a date, as in 2027-01-04 06:00, found {quoted(cell)}")

    def _into_day(self, clock: re.Match[str]) -> timedelta:
        hours, minutes = int(clock[1]), int(clock[2] or 0)
        seconds = float((clock[3] or "0").replace(",", "."))
        if hours > (12 if clock[4] else 24) or max(minutes, seconds) >= 60:
            raise ValueError("there is no such time of day")
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4] in "pP")
        time = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if not (zone := clock[5]):
            return time
        digits = re.sub("[^0-9]", "", zone).ljust(4, "0")
        offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        offset *= -1 if zone[0] == "-" else 1
        if self._offset is None:
            self._offset = offset
            self._notes.append(f"Dates are on the clock of the time zone {zone}.")
        return time + self._offset - offset

    @staticmethod
    def _settle(grid: Grid, cells: Iterable[tuple[Record, Cell]]) -> str | None:
        """The one order in which all cells are dates. If none is, the misfit is blamed later."""
        possible, seen = list(_ORDERS), set()
        open_: list[tuple[Record, Cell, dict]] = []
        for record, cell in cells:
            if (text := _parted(cell)[0]) not in seen:
                seen.add(text)
                if (readings := _readings(text)) and None not in readings:
                    possible = [o for o in possible if _exists(readings.get(o))] or possible
                    open_.append((record, cell, readings))
        for record, cell, readings in open_:
            if len({readings[order] for order in possible if _exists(readings.get(order))}) > 1:
                flags = " or ".join(f"--dates {order}" for order in possible)
                cause = f"in {quoted(cell)} day and month could be swapped: say which with {flags}"
                raise grid.error(cause, record)
        if open_:
            grid.source.notes.append(f"Dates are written {possible[0]}.")
        return possible[0]


def _parted(cell: Cell) -> tuple[str, re.Match[str] | None]:
    """The day, and the time of day if there is one."""
    text = plain_digits(cell[:_LONGEST]) if isinstance(cell, str) else repr(cell).removesuffix(".0")
    clock = _TIME.search(text)
    return (text[: clock.start()] if clock else text), clock


def _readings(text: str) -> dict[str | None, tuple[int, int, int]]:
    """Year, month and day in each order that the text could have; under None if it has only one."""
    if (word := _WORD.match(text)) and _is_weekday(word[0]):
        text = text[word.end() :].lstrip("., ")
    if found := _COMPACT.fullmatch(text):
        return {None: (int(found[1]), int(found[2]), int(found[3]))}
    if found := _NUMERIC.fullmatch(text):
        first, mark, second, third = found.groups()
        parts = first, second, third
        if len(first) == 4:
            return {None: _day(*parts)} if len(third) < 3 else {}
        if len(first) == 3 or len(third) not in (2, 4):
            return {}
        # Nobody puts the month first between dots, or a short year first but between dashes.
        orders = ["day-first", *["month-first"] * (mark != ".")]
        orders += ["year-first"] * (mark == "-" and len(first) == len(third))
        return {order: _day(*(parts[i] for i in _ORDERS[order])) for order in orders}
    words = _WORD.findall(text := re.sub("(?<=[0-9])(?:st|nd|rd|th)| of", "", text))
    numbers = re.findall("[0-9]+", text)
    if len(words) != 1 or len(numbers) != 2 or not (month := _month(words[0])):
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return {None: _day(year, str(month), day)} if len(year) in (2, 4) else {}


def _day(year: str, month: str, day: str) -> tuple[int, int, int]:
    return int(year) + 2000 * (len(year) == 2), int(month), int(day)


def _exists(parts: tuple[int, int, int] | None) -> bool:
    with suppress(ValueError):
        return bool(parts and datetime(*parts))
    return False


def _month(word: str) -> int | None:
    for number, names in enumerate(MONTHS, 1):
        if len(word) >= 3 and any(name.startswith(word.casefold()) for name in names.split(", ")):
            return number
    return None


def _is_weekday(word: str) -> bool:
    return len(word) >= 2 and any(day.startswith(word.casefold()) for day in WEEKDAYS.split(", "))
