"""Units of time: their names and their conversion. A day has 24 hours."""

import re
from typing import NamedTuple

from planner.model.machines import Unit
from sim.readers import vocabulary
from sim.readers.values import quoted, tidy

SECONDS: dict[Unit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

_NAMED = {name: unit for unit, names in vocabulary.UNITS.items() for name in names.split(", ")}
_PER = {
    name: per
    for per, names in (
        ("piece", vocabulary.PIECES),
        ("lot", vocabulary.LOTS),
        ("load", vocabulary.LOADS),
    )
    for name in names.split(", ")
}
_SCALES = {"%": "percent", "percent": "percent", "per cent": "percent", "share": "share"}


class ColumnUnit(NamedTuple):
    """What the user says that one column's numbers are, with `--units`."""

    unit: Unit | None = None
    per: str | None = None
    """What a time is for: a "piece", a "lot" or a "load"."""
    scale: str | None = None
    """For progress or efficiency: whether a half is written as the "percent" 50 or "share" 0.5."""
    days: str | None = None
    """For a vendor's time: whether it counts "working" days or "calendar" days."""

    def __str__(self) -> str:
        unit = f"{self.days} days" if self.days else self.unit
        return self.scale or " ".join(filter(None, [unit, self.per and f"per {self.per}"]))


def column_unit(text: str) -> ColumnUnit:
    """Read a unit such as `h`, `min/pc`, `per lot`, `working days` or `%`, or raise ValueError."""
    plain = tidy(text).casefold()
    if plain in _SCALES:
        return ColumnUnit(scale=_SCALES[plain])
    if found := re.fullmatch("(working|calendar)[ _-]?days?", plain):
        return ColumnUnit("days", days=found[1])
    name, *basis = re.split(r" ?(?:/|\bper\b) ?", plain, maxsplit=1)
    unit = unit_named(name)
    per = _PER.get(basis[0]) or _PER.get(basis[0].removesuffix("s")) if basis else None
    if bool(name) != bool(unit) or bool(basis) != bool(per) or not (unit or per):
        raise ValueError(
            f"{quoted(text)} is not a unit: use seconds, minutes, hours or days, perhaps with per "
            "piece, per lot or per load; or working days, calendar days, percent or share"
        )
    return ColumnUnit(unit, per)


def parse_column_unit(value: object) -> str:
    """Return the usual spelling of a column's unit, as `minutes per piece` for `min/pc`."""
    return str(column_unit(str(value)))


def unit_named(word: str) -> Unit | None:
    """Return the unit that is written `h`, `Min.`, `(Tage)` and so on, or None."""
    return _NAMED.get(word.casefold().strip(".()[] "))


def convert(amount: float, unit: Unit, to: Unit) -> float:
    """Convert an amount of time from one unit to another."""
    return amount if unit == to else rounded(amount * SECONDS[unit] / SECONDS[to])


def rounded(amount: float) -> float:
    """Drop the last digit's error, so that 0.1 × 3 is the 0.3 that a person would type."""
    return float(f"{amount:.15g}")
