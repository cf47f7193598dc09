"""The keys and values with which a scenario file describes jobs, machines and the calendar.

The descriptions are shown by editors, through the JSON Schema.
"""

from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, WithJsonSchema

from planner.model.machines import Unit
from sim.readers import dates, limits
from sim.readers.fields import (
    NAME,
    NUMBER,
    PAIR,
    Amount,
    Flag,
    Name,
    Number,
    Section,
    Time,
    Times,
    one_of,
    several,
)
from sim.readers.values import Fault, parse_name, parse_number, tidy


def _machines(value: object) -> tuple[str, ...]:
    if isinstance(value, dict):
        raise ValueError("machines with a time each go under 'options'")
    return several(parse_name, _choice(value))


def _choice(value: object) -> object:
    if value == []:
        raise ValueError("the choice of machines is empty")
    return value


def _span(value: object) -> tuple[dates.Point, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("closed time is a list of [from, to], as in [[480, 540]]")
    return several(dates.parse_point, value)


def _changeovers(value: object) -> float | list[tuple[str, str, float]]:
    if not isinstance(value, dict | list):
        return parse_number(value)
    advice = "expected one time, or times from family to family, as in {light: {dark: 5}}"
    if isinstance(value, list):
        raise ValueError(advice)
    triples = []
    for before, row in value.items():
        if not isinstance(row, dict):
            raise Fault(advice, before)
        for after, time in row.items():
            try:
                triples.append((parse_name(before), parse_name(after), parse_number(time)))
            except ValueError as error:
                raise Fault(str(error), before, after) from None
    return triples


def _distinct(value: dict[str, Any], what: str) -> None:
    seen: dict[str, str] = {}
    for name in value:
        if seen.setdefault(tidy(name), name) != name:
            raise Fault(f"the {what} is given twice, apart from spaces or accents", name)


def _jobs(value: object) -> object:
    if isinstance(value, list):
        value = {f"J{number}": steps for number, steps in enumerate(value, 1)}
    if not value:
        raise ValueError("there are no jobs")
    if isinstance(value, dict):
        _distinct(value, "job")
        if empty := [job for job, entry in value.items() if not entry]:
            raise Fault("the job is empty: it has no operations", empty[0])
        routes = (each.get("steps") if isinstance(each, dict) else each for each in value.values())
        if sum(len(route) for route in routes if isinstance(route, list)) > limits.OPERATIONS:
            raise ValueError(f"there are more operations than the limit, {limits.OPERATIONS:,}")
    return value


def _machine_entries(value: object) -> object:
    if not isinstance(value, dict):
        return value
    _distinct(value, "machine")
    return {name: {} if entry is None else entry for name, entry in value.items()}


_TEXT = {"type": "string"}
_POINT = {"type": ["number", "string"]}
_DAY = {"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]}
_ROW = {"type": "object", "additionalProperties": NUMBER}

Point = Annotated[Any, BeforeValidator(dates.parse_point), WithJsonSchema(_POINT)]
Span = Annotated[Any, BeforeValidator(_span), WithJsonSchema(PAIR | {"items": _POINT})]
Days = Annotated[list[date], BeforeValidator(dates.parse_days), WithJsonSchema(_DAY)]
Label = Annotated[str, BeforeValidator(lambda name: name and parse_name(name))]
MachineNames = Annotated[
    tuple[str, ...],
    BeforeValidator(_machines),
    WithJsonSchema({"anyOf": [NAME, {"type": "array", "items": NAME, "minItems": 1}]}),
]
Shifts = Annotated[
    Any,
    BeforeValidator(dates.parse_shifts),
    WithJsonSchema(
        {
            "anyOf": [
                _DAY,
                {"type": "object", "additionalProperties": _DAY},
                {"type": "array", "items": PAIR | {"items": NUMBER}},
            ]
        }
    ),
]
Changeovers = Annotated[
    Any,
    BeforeValidator(_changeovers),
    WithJsonSchema({"anyOf": [NUMBER, {"type": "object", "additionalProperties": _ROW}]}),
]


class _Timed(Section):
    never_absent = ("machine", "time")

    machine: MachineNames = Field(default=(), description="A machine, or a list to choose from.")
    time: Time = Field(default=(), description="A single time, or an interval [lower, upper].")
    nominal: Number | None = Field(
        default=None, description="The likely time; by default the midpoint."
    )
    actual: Times = Field(default=(), description="The time taken in each run, for `recorded`.")


class OptionEntry(_Timed):
    """A machine that can do a step, with its own time."""

    model_config = ConfigDict(json_schema_extra={"required": ["machine", "time"]})

    label: Label | None = Field(
        default=None, description="Names the time, by default after the machine."
    )


class StepEntry(_Timed):
    """One operation of a job."""

    model_config = ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["machine", "time"]}, {"required": ["options"]}]}
    )

    options: Annotated[tuple[OptionEntry, ...], BeforeValidator(_choice)] = Field(
        default=(), description="Machines to choose from, each with its own time."
    )
    lag: Amount = Field(default=0.0, description="How much longer whatever follows must wait.")
    family: Name | None = Field(default=None, description="For changeovers; by default the job's.")
    done: Flag | None = Field(default=None, description="It ended long before time 0.")
    ended: Point = Field(default=None, description="When it ended: not after time 0.")
    elapsed: Amount | None = Field(default=None, description="It is running, with this worked.")
    on: Name | None = Field(default=None, description="The machine that it is running on.")

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        if key in ("machines", "alternatives"):
            return "a choice of machines is `machine: [A, B]`, or `options` with a time for each"
        if key in JobEntry.model_fields:
            return "it belongs to the job, whose steps then go under 'steps'"
        return None


class JobEntry(Section):
    """A job's dates, weight and steps. A date needs a `calendar`."""

    release: Point = Field(default=None, description="It cannot start before this time or date.")
    due: Point = Field(default=None, description="A time or a date.")
    weight: Number | None = Field(default=None, description="In the weighted objectives; else 1.")
    family: Name | None = Field(default=None, description="Of its steps, for changeovers.")
    announced: Point = Field(default=None, description="Nothing knows of it before then.")
    cancelled: Flag | None = Field(default=None, description="It has no part in the objective.")
    steps: tuple[StepEntry, ...] = Field(default=(), description="Its operations, in order.")

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        if key in StepEntry.model_fields:
            return "it belongs to a step; list those under 'steps', each after a '-'"
        return None


class BreakdownsEntry(Section):
    """Both times are drawn uniformly."""

    between: Time = Field(description="From the end of one repair to the next breakdown.")
    repair: Time


class MachineEntry(Section):
    """What there is to say of a machine."""

    count: Annotated[Number, WithJsonSchema({"type": "integer", "minimum": 1})] | None = Field(
        default=None, description="Identical machines, named NAME#1, NAME#2 and so on."
    )
    pool: Name | None = Field(
        default=None, description="The common name of identical machines with names of their own."
    )
    shifts: Shifts = Field(default=None, description="Its own, or `always`.")
    closed: tuple[Span, ...] = Field(default=(), description="Spans [from, to] of times or dates.")
    breakdowns: BreakdownsEntry | None = None
    changeovers: Changeovers = Field(
        default=None, description="One time for any change of family, or {from: {to: time}}."
    )
    family: Name | None = Field(default=None, description="What it is set up for at time 0.")
    down: Flag | None = Field(default=None, description="It is broken at time 0.")


class CalendarEntry(Section):
    """Real dates and shifts, on the local wall clock."""

    start: Annotated[datetime, BeforeValidator(dates.parse_date), WithJsonSchema(_TEXT)] | None = (
        Field(
            default=None,
            description="The date of time 0, as in 2027-01-04 06:00. A table may give it too.",
        )
    )
    unit: Annotated[Unit, one_of(Unit)] = Field(default="minutes", description="Of every time.")
    shifts: Shifts = Field(default=None, description="As in {mon-fri: [06:00-14:00]}.")
    holidays: tuple[Days, ...] = Field(default=(), description="Days, or [first, last].")


# `Document.validate` leaves tags in brackets out of the path to a fault.
_Job = Annotated[
    Annotated[list[StepEntry], Tag("[steps]")] | Annotated[JobEntry, Tag("[job]")],
    Discriminator(lambda value: "[job]" if isinstance(value, dict) else "[steps]"),
]
Jobs = Annotated[
    dict[Name, _Job], BeforeValidator(_jobs, json_schema_input_type=dict[str, _Job] | list[_Job])
]
Machines = Annotated[dict[Name, MachineEntry], BeforeValidator(_machine_entries)]
