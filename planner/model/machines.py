"""What a machine may have to say: when it works, when it breaks, and how it is set up."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

from planner.model.errors import ShopError, check_amount

Span = tuple[float, float]
Unit = Literal["seconds", "minutes", "hours", "days"]


@dataclass(frozen=True)
class Calendar:
    """The date of time 0, on the local wall clock, and the unit of every time."""

    start: datetime
    unit: Unit = "minutes"

    @property
    def week(self) -> float:
        return timedelta(weeks=1) / timedelta(**{self.unit: 1})

    def time(self, date: datetime) -> float:
        return (date - self.start) / timedelta(**{self.unit: 1})

    def date(self, time: float) -> datetime:
        """Raises OverflowError beyond the year 9999."""
        return self.start + timedelta(**{self.unit: time})


@dataclass(frozen=True)
class Breakdowns:
    """The gaps from one repair's end to the next breakdown, and the repairs, are uniform."""

    between: Span
    repair: Span

    @property
    def mean_repair(self) -> float:
        return sum(self.repair) / 2

    @property
    def stretch(self) -> float:
        """How many times longer work takes, on average, than if nothing broke."""
        return 1 + sum(self.repair) / sum(self.between)


@dataclass(frozen=True)
class Machine:
    """One machine. Identical ones are listed each, and have their common name as `pool`.

    It works in its `shifts`, which are spans of the week that begins at time 0 (None for always),
    except when `closed`. `changeovers` is one time for any change of family, or (from, to, time)
    triples. `family` and `down` are its state at time 0. Spans are kept sorted and merged, and
    triples sorted, so that the order in which they were given does not matter.
    """

    name: str
    pool: str | None = None
    shifts: tuple[Span, ...] | None = None
    closed: tuple[Span, ...] = ()
    breakdowns: Breakdowns | None = None
    changeovers: float | tuple[tuple[str, str, float], ...] = ()
    family: str | None = None
    down: bool = False

    def __post_init__(self) -> None:
        for span in (*(self.shifts or ()), *self.closed):
            self._check_span("span", span, signed=True)
        if self.shifts is not None and not any(begin < end for begin, end in self.shifts):
            raise ShopError(f"{self.name}: the machine is never open")
        if self.breakdowns:
            self._check_span("time between breakdowns", self.breakdowns.between)
            self._check_span("repair", self.breakdowns.repair)
            if not self.breakdowns.between[1]:
                raise ShopError(f"{self.name}: with no time between breakdowns it never works")
        listed = self.changeovers
        for time in self._pairs.values() if isinstance(listed, tuple) else [listed]:
            check_amount(self.name, "changeover", time)
        object.__setattr__(self, "closed", _merged(self.closed))
        object.__setattr__(self, "shifts", self.shifts and _merged(self.shifts))
        if isinstance(listed, tuple):
            object.__setattr__(self, "changeovers", tuple(sorted(set(listed))))

    def _check_span(self, what: str, span: Span, signed: bool = False) -> None:
        for time in span:
            check_amount(self.name, what, time, signed=signed)
        if span[0] > span[1]:
            raise ShopError(f"{self.name}: the {what} [{span[0]:g}, {span[1]:g}] is reversed")

    @cached_property
    def _pairs(self) -> dict[tuple[str | None, str | None], float]:
        listed = self.changeovers if isinstance(self.changeovers, tuple) else ()
        return {(before, after): time for before, after, time in listed}

    def changeover(self, before: str | None, after: str | None) -> float:
        """The time between two operations of these families."""
        if isinstance(self.changeovers, tuple):
            return self._pairs.get((before, after), 0.0)
        return self.changeovers * (before != after)


def _merged(spans: tuple[Span, ...]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif begin < end:
            merged.append((begin, end))
    return tuple(merged)
