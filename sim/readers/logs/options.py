"""The flags of `fit`."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from planner.model.machines import Unit
from sim.readers.assemble import read_options
from sim.readers.model import DateOrder, FitSettings, ReadSection, parse_columns
from sim.readers.units import SECONDS, unit_named
from sim.readers.values import parse_choice

ROLES = (
    *("product", "operation", "machine", "time", "start", "end", "date"),
    *("quantity", "planned", "setup", "planned_setup", "unit"),
)
_DATES = ("day-first", "month-first", "year-first", "serial")


def _unit(value: object) -> str:
    return unit_named(str(value)) or parse_choice(value, SECONDS)


class LogOptions(ReadSection, FitSettings):
    columns: Annotated[dict[str, str], BeforeValidator(lambda v: parse_columns(v, ROLES))] = {}  # noqa: RUF012
    unit: Annotated[Unit, BeforeValidator(_unit)] | None = None
    dates: Annotated[DateOrder, BeforeValidator(lambda text: parse_choice(text, _DATES))] | None = (
        None
    )


def read_log_flags(flags: dict[str, Any]) -> LogOptions:
    return read_options(LogOptions, flags)
