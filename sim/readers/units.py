"""Units of time: their names, and conversion. A day has 24 hours."""

from planner.model.machines import Unit
from sim.readers.vocabulary import UNITS

SECONDS: dict[Unit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

_NAMED = {name: unit for unit, names in UNITS.items() for name in names.split(", ")}


def unit_named(word: str) -> Unit | None:
    """The unit that is written `h`, `Min.`, `(Tage)` and so on."""
    return _NAMED.get(word.casefold().strip(".()[] "))


def convert(amount: float, unit: Unit, to: Unit) -> float:
    return amount if unit == to else rounded(amount * SECONDS[unit] / SECONDS[to])


def rounded(amount: float) -> float:
    """Without the last digit's error, so that 0.1 × 3 is the 0.3 that a person would type."""
    return float(f"{amount:.15g}")
