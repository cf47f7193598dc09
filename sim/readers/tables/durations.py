"""Lengths of time as they are typed: `90`, `1.5 h`, `1h 30m`, `1:30:00`, `10-20 min`, `10 ± 2`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from planner.model.machines import Unit
from sim.readers.tables.decimals import SPREAD, ends
from sim.readers.tables.grid import Cell
from sim.readers.units import SECONDS, convert, rounded, unit_named
from sim.readers.values import plain_digits, quoted

Number = Callable[[Cell], float]
"""Reads a plain number with the table's decimal mark, as `Decimals.number` does."""

# Days come as Python, pandas and frePPLe write them, or as the date that a workbook makes of them.
_CLOCK = re.compile(
    r"(?:(?:1900-01-)?([0-9]{1,5})(?: days?,?)? |1899-12-3[01] )?"
    r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?: ?(h|min))?"
)
_ISO = re.compile(r"P(?=.*[0-9])(?:([0-9.]+)D)?(?:T(?:([0-9.]+)H)?(?:([0-9.]+)M)?(?:([0-9.]+)S)?)?")
_TERM = re.compile(r"([0-9][0-9.,]*) ?([^\W\d_]+)\.? ?")
_SUFFIX = re.compile(r"(.*[0-9\])]) ?([^\W\d_]+)\.?")
_DECIMAL = re.compile(r"[0-9]+[.,][0-9]+")
_LONGEST = 200


class Duration(NamedTuple):
    """The length of time in one cell."""

    values: tuple[float, ...]
    """One time, an interval's two ends, or the least, the likely and the greatest time."""
    unit: Unit | None = None
    clock: bool = False
    """Whether it was written like `1:30`. It is then held in minutes, but that is no sign of the
    unit of the table's plain numbers."""


def parse_duration(cell: Cell, number: Number, unit: Unit | None = None) -> Duration:
    """Read a length of time, or raise ValueError with the cause.

    `unit` is that of the column, and a unit in the cell overrides it.
    `1:30` is hours and minutes, unless the column is in minutes or seconds.
    """
    if (
        not isinstance(cell, str)
        or cell.isdecimal()
        or len(cell) > _LONGEST
        or _DECIMAL.fullmatch(cell)
    ):
        return Duration((number(cell),), unit)
    text = plain_digits(cell)
    if whole := _single_time(text, number, unit):
        return whole
    if (suffix := _SUFFIX.fullmatch(text)) and (own := unit_named(suffix[2])):
        text, unit = suffix[1], own
    if len(spread := SPREAD.split(text)) == 2:
        middle, by = number(spread[0]), number(spread[1].rstrip("% "))
        by *= middle / 100 if text.endswith("%") else 1
        return Duration((rounded(middle - by), middle, rounded(middle + by)), unit)
    parts = [
        _single_time(str(end), number, unit) or Duration((number(end),), unit) for end in ends(text)
    ]
    if len(units := {part.unit for part in parts}) > 1 and None in units:
        raise ValueError(f"{quoted(cell)} has a unit for only some of its times")
    if len(units) > 1:
        parts = [in_unit(part, "minutes") for part in parts]
    values = tuple(part.values[0] for part in parts)
    if len(values) == 3 and sorted(values) != list(values):
        raise ValueError(f"{quoted(cell)} is not the least, the likely and the greatest time")
    return parts[0]._replace(values=values)


def in_unit(duration: Duration, to: Unit) -> Duration:
    """Convert a duration to a unit. One that has no unit is taken to have this one already."""
    return Duration(tuple(convert(v, duration.unit or to, to) for v in duration.values), to)


def is_short_clock(cell: Cell) -> bool:
    """Tell whether a cell is like `1:30`, which could be hours or minutes."""
    return isinstance(cell, str) and bool(re.fullmatch("[0-9]+:[0-5][0-9]", cell))


def _single_time(text: str, number: Number, unit: Unit | None) -> Duration | None:
    """Read a single time such as `1:30`, `PT90M` or `1h 30m`. Return None for anything else."""
    if found := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((n or "0").replace(",", ".")) for n in found.groups()[:4]
        )
        total = 1440 * days + 60 * hours + minutes + seconds / 60
        small = (unit_named(found[5] or "") or unit) in ("minutes", "seconds")
        total /= 60 if small and not (found[1] or found[4]) else 1
        duration = Duration((rounded(total),), "minutes", True)
        return in_unit(duration, unit) if unit else duration
    if found := _ISO.fullmatch(text):
        terms = list(zip(found.groups("0"), "dhms", strict=True))
    elif not (terms := _TERM.findall(text)) or _TERM.sub("", text):
        return None
    named = [(amount, own) for amount, word in terms if (own := unit_named(word))]
    if len(named) < len(terms):
        return None
    if len(named) == 1:
        return Duration((number(named[0][0]),), named[0][1])
    total = sum(number(amount) * SECONDS[own] for amount, own in named)
    return Duration((rounded(total / 60),), "minutes", True)
