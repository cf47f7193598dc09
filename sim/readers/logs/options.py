"""The flags of `fit`, which say how a log is read and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from planner.model.machines import Unit
from sim.readers.assemble import read_options
from sim.readers.dates import Shifts, parse_weekly_shifts
from sim.readers.model import DateOrder, FitSettings, ReadSection, parse_columns
from sim.readers.units import SECONDS, unit_named
from sim.readers.values import parse_choice

ROLES = (
    *("product", "operation", "machine", "time", "start", "end", "date"),
    *("quantity", "planned", "setup", "planned_setup", "unit", "job", "step", "event"),
)
"""The roles that a log's columns can have."""

Bookings = Literal["add", "separate"]
"""Whether an order's several rows for one step are its parts, or are each a step."""

_DATES = ("day-first", "month-first", "year-first", "serial")


def _unit(value: object) -> str:
    return unit_named(str(value)) or parse_choice(value, SECONDS)


def _shifts(value: object) -> str:
    parse_weekly_shifts(str(value))
    return str(value)


def _bookings(value: object) -> str:
    return parse_choice(value, ("add", "separate"))


class LogOptions(ReadSection, FitSettings):
    """The checked flags of `fit`. Most of them mean what they mean for a shop's tables."""

    shifts: Annotated[str, BeforeValidator(_shifts)] | None = None
    bookings: Annotated[Bookings, BeforeValidator(_bookings)] | None = None
    columns: Annotated[dict[str, str], BeforeValidator(lambda v: parse_columns(v, ROLES))] = {}  # noqa: RUF012
    unit: Annotated[Unit, BeforeValidator(_unit)] | None = None
    dates: Annotated[DateOrder, BeforeValidator(lambda text: parse_choice(text, _DATES))] | None = (
        None
    )


@dataclass
class LogContext:
    """What the reader of a log needs besides its flags, and what it has to tell the shop's."""

    shifts: Shifts | None = None
    """The working hours, outside which the time between a start and an end is not work."""
    machine_shifts: Mapping[str, Shifts] = field(default_factory=dict)
    """The hours of machines that have their own, by their names in lower case."""
    as_before: bool = False
    """Whether to read as the second edition did, for a plan or a journal that it saved."""
    new_rules: list[str] = field(default_factory=list)
    """For each rule of the third edition that applies to this log, what happened before it."""

    def follows(self, before: str) -> bool:
        """Whether to follow a rule of the third edition, which replaces what `before` says."""
        self.new_rules.append(before)
        return not self.as_before


def read_log_flags(flags: dict[str, Any]) -> LogOptions:
    """Check the flags of `fit`, given as typed or as values. None means not given."""
    return read_options(LogOptions, flags)
