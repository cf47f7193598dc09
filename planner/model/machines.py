"""Machines and other resources: when they work, when they break, and how they are set up.

A person or a tool is a machine in another role, so one class describes them all. The calendar,
which ties the shop's times to dates, is here too.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

from planner.model.errors import ShopError, check_amount
from planner.model.spans import Span, union

__all__ = ["Breakdowns", "Calendar", "Machine", "Span", "Unit"]

Unit = Literal["seconds", "minutes", "hours", "days"]


@dataclass(frozen=True)
class Calendar:
    """The date of time 0, on the local wall clock, and the unit of every time in the shop."""

    start: datetime
    unit: Unit = "minutes"

    @property
    def week(self) -> float:
        """The length of a week in the calendar's unit."""
        return timedelta(weeks=1) / timedelta(**{self.unit: 1})

    def time(self, date: datetime) -> float:
        """The time from 0 at which a date falls."""
        return (date - self.start) / timedelta(**{self.unit: 1})

    def date(self, time: float) -> datetime:
        """The date of a time. Raises OverflowError beyond the year 9999."""
        return self.start + timedelta(**{self.unit: time})


@dataclass(frozen=True)
class Breakdowns:
    """The random breakdowns of a machine, or the absences of a person.

    Attributes:
        between: The range of the time from the end of one repair to the next breakdown.
        repair: The range of the length of a repair. Both are drawn uniformly.
    """

    between: Span
    repair: Span

    @property
    def mean_repair(self) -> float:
        """How long a repair takes on average."""
        return sum(self.repair) / 2

    @property
    def stretch(self) -> float:
        """How many times longer work takes, on average, than if nothing broke."""
        return 1 + sum(self.repair) / sum(self.between)


@dataclass(frozen=True)
class Machine:
    """One machine or, in `Shop.resource_list`, one person or tool.

    Spans are kept sorted and merged, and changeovers and skills sorted, so that the order in which
    they were given does not matter.

    Attributes:
        name: Its name. Identical ones are listed one by one, as `Lathe#1` and `Lathe#2`.
        pool: The common name of the identical ones, such as `Lathe`.
        shifts: When it works, as spans of the week that begins at time 0. None means always.
        closed: Spans in which it does not work, whatever `shifts` and `open` say.
        breakdowns: How it breaks down, if it does.
        changeovers: The time to set it up for another family: either one time for every change,
            or triples of the family before, the family after and the time.
        family: What it is set up for at time 0.
        down: Whether it is under repair at time 0.
        open: Spans in which it works outside its shifts: overtime.
        needs: What every operation on this machine needs, like `Operation.needs`.
        skills: The skills of a person or tool, by which operations can ask for it.
        unlimited: Whether it takes any number of operations at once, as a vendor does.
    """

    name: str
    pool: str | None = None
    shifts: tuple[Span, ...] | None = None
    closed: tuple[Span, ...] = ()
    breakdowns: Breakdowns | None = None
    changeovers: float | tuple[tuple[str, str, float], ...] = ()
    family: str | None = None
    down: bool = False
    open: tuple[Span, ...] = ()
    needs: tuple[str, ...] = ()
    skills: tuple[str, ...] = ()
    unlimited: bool = False

    def __post_init__(self) -> None:
        for span in (*(self.shifts or ()), *self.closed, *self.open):
            self._check_span("span", span, signed=True)
        if self.shifts is not None and not any(begin < end for begin, end in self.shifts):
            raise ShopError(f"{self.name}: the machine is never open")
        if self.breakdowns:
            self._check_span("time between breakdowns", self.breakdowns.between)
            self._check_span("repair", self.breakdowns.repair)
            if not self.breakdowns.between[1]:
                raise ShopError(f"{self.name}: with no time between breakdowns it never works")
        if self.unlimited and (self.changeovers or self.can_break):
            what = "changeovers" if self.changeovers else "breakdowns"
            raise ShopError(f"{self.name}: with an unlimited count it cannot have {what}")
        listed = self.changeovers
        for time in self._pairs.values() if isinstance(listed, tuple) else [listed]:
            check_amount(self.name, "changeover", time)
        object.__setattr__(self, "closed", tuple(union(self.closed)))
        object.__setattr__(self, "open", tuple(union(self.open)))
        object.__setattr__(self, "shifts", self.shifts and tuple(union(self.shifts)))
        object.__setattr__(self, "skills", tuple(sorted(set(self.skills))))
        if isinstance(listed, tuple):
            object.__setattr__(self, "changeovers", tuple(sorted(set(listed))))

    def _check_span(self, what: str, span: Span, signed: bool = False) -> None:
        for time in span:
            check_amount(self.name, what, time, signed=signed)
        if span[0] > span[1]:
            raise ShopError(f"{self.name}: the {what} [{span[0]:g}, {span[1]:g}] is reversed")

    @property
    def can_break(self) -> bool:
        """Whether it has random breakdowns, or is under repair at time 0."""
        return bool(self.breakdowns or self.down)

    @cached_property
    def _pairs(self) -> dict[tuple[str | None, str | None], float]:
        listed = self.changeovers if isinstance(self.changeovers, tuple) else ()
        return {(before, after): time for before, after, time in listed}

    def changeover(self, before: str | None, after: str | None) -> float:
        """The time to set the machine up between two operations of these families."""
        if isinstance(self.changeovers, tuple):
            return self._pairs.get((before, after), 0.0)
        return self.changeovers * (before != after)


def natural_order(name: str) -> tuple[str, int, str]:
    """A key that sorts names with their numbers by value: M2 before M10."""
    stem = name.rstrip("0123456789")
    return stem, len(name) - len(stem), name
