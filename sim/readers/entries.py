"""The keys and values with which a scenario file describes its shop.

Each class is the pydantic model of one kind of entry: a step, a job, a machine, a resource or the
calendar. It checks single values only. Editors show the descriptions, through the JSON Schema.
"""

from datetime import date, datetime
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, WithJsonSchema

from planner.model.machines import Unit
from sim.readers import dates, limits
from sim.readers.fields import (
    NAME,
    NUMBER,
    PAIR,
    TEXT,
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
from sim.readers.instance import UNLIMITED
from sim.readers.values import Fault, parse_name, parse_number, quoted, tidy


def _machines(value: object) -> tuple[str, ...]:
    if isinstance(value, dict):
        raise ValueError("machines with a time each go under 'options'")
    return several(parse_name, _choice(value))


def _names(value: object) -> tuple[str, ...]:
    if isinstance(value, dict):
        raise ValueError(
            "expected a name or a list of names; to need two alike, list the name twice"
        )
    return several(parse_name, value)


def _count(value: object) -> float:
    if isinstance(value, str) and tidy(value).casefold() == "unlimited":
        return UNLIMITED
    if isinstance(value, str) and value.isalpha():
        raise ValueError(f"{quoted(value)} is not a number: give a whole one, or `unlimited`")
    return parse_number(value)


def _details(value: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(value, dict):
        raise ValueError("expected a text under each heading, as in {Customer: Acme}")
    for heading, text in value.items():
        if isinstance(text, dict | list):
            raise Fault(f"expected a text, found {quoted(text)}", heading)
    return tuple(
        (parse_name(key), tidy(str(text))) for key, text in value.items() if text is not None
    )


def _choice(value: object) -> object:
    if value == []:
        raise ValueError("the choice of machines is empty")
    return value


def _span(value: object) -> tuple[dates.Point, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("closed time, like open time, is a list of [from, to], as in [[480, 540]]")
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


def _named_entries(value: object, what: str) -> object:
    """Machines or resources by name. One with nothing after its name is merely listed."""
    if not isinstance(value, dict):
        return value
    _distinct(value, what)
    return {name: {} if entry is None else entry for name, entry in value.items()}


_POINT = {"type": ["number", "string"]}
_DAY = {"anyOf": [TEXT, {"type": "array", "items": TEXT}]}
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
NeedNames = Annotated[
    tuple[str, ...],
    BeforeValidator(_names),
    WithJsonSchema({"anyOf": [NAME, {"type": "array", "items": NAME}]}),
]
Count = Annotated[
    float,
    BeforeValidator(_count),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 1}, {"const": "unlimited"}]}),
]
Details = Annotated[
    Any, BeforeValidator(_details), WithJsonSchema({"type": "object", "additionalProperties": NAME})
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
    """The keys that a step and one of its options both have."""

    never_absent = ("machine", "time")

    machine: MachineNames = Field(default=(), description="A machine, or a list to choose from.")
    time: Time = Field(default=(), description="A single time, or an interval [lower, upper].")
    nominal: Number | None = Field(
        default=None, description="The likely time; by default the midpoint."
    )
    actual: Times = Field(default=(), description="The time taken in each run, for `recorded`.")
    needs: NeedNames = Field(
        default=(), description="Resources or skills. Each entry takes one person or tool."
    )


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
    holding: NeedNames = Field(
        default=(), alias="with", description="The resources that it holds while it is running."
    )
    release: Point = Field(default=None, description="It cannot start before this time or date.")
    number: Name | None = Field(default=None, description="Your own number for it, for lists.")
    name: Name | None = Field(default=None, description="Your own name for it, for lists.")
    part: Name | None = Field(default=None, description="What is being made, for lists.")
    quantity: Amount | None = Field(default=None, description="The pieces that the time is for.")
    details: Details = Field(default=(), description="Other text for lists, under its headings.")

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        if key in ("machines", "alternatives"):
            return "a choice of machines is `machine: [A, B]`, or `options` with a time for each"
        if key in ("operator", "operators", "resource", "resources", "skill", "skills", "tool"):
            return "the people and tools that a step holds go under 'needs'"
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
    details: Details = Field(default=None, description="Text for lists, such as the customer.")
    steps: tuple[StepEntry, ...] = Field(default=(), description="Its operations, in order.")

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        if key in StepEntry.fields_by_key():
            return "it belongs to a step; list those under 'steps', each after a '-'"
        return None


class BreakdownsEntry(Section):
    """Random breakdowns, or a person's absences. Both times are drawn uniformly."""

    between: Time = Field(description="From the end of one repair to the next breakdown.")
    repair: Time = Field(description="How long a breakdown lasts.")


class _Capacity(Section):
    """The keys that a machine and a resource both have."""

    count: Count | None = Field(
        default=None,
        description="So many identical ones, named NAME#1 and so on. A vendor's is `unlimited`.",
    )
    pool: Name | None = Field(
        default=None, description="The common name of identical ones that have names of their own."
    )
    shifts: Shifts = Field(default=None, description="Its own shifts, or `always`.")
    closed: tuple[Span, ...] = Field(default=(), description="Spans [from, to] without work.")
    open: tuple[Span, ...] = Field(default=(), description="Spans [from, to] of overtime.")
    breakdowns: BreakdownsEntry | None = None
    down: Flag | None = Field(default=None, description="It is broken, or absent, at time 0.")


class MachineEntry(_Capacity):
    """A machine's count, working time, breakdowns, changeovers and needs."""

    changeovers: Changeovers = Field(
        default=None, description="One time for any change of family, or {from: {to: time}}."
    )
    family: Name | None = Field(default=None, description="What it is set up for at time 0.")
    needs: NeedNames | None = Field(
        default=None, description="The resources or skills that every step on it needs."
    )

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        if key in ("skills", "skill", "operator", "operators"):
            return "a machine has 'needs'; people and their 'skills' go under 'resources'"
        return None


class ResourceEntry(_Capacity):
    """A person or a tool, which steps may need besides their machine."""

    skills: NeedNames | None = Field(
        default=None, description="What it can do. A machine with a skill's name needs that skill."
    )

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        return "only a machine has that" if key in MachineEntry.model_fields else None


class CalendarEntry(Section):
    """Real dates and shifts, on the local wall clock."""

    start: Annotated[datetime, BeforeValidator(dates.parse_date), WithJsonSchema(TEXT)] | None = (
        Field(
            default=None,
            description="The date of time 0, as in 2027-01-04 06:00. A table may give it too.",
        )
    )
    unit: Annotated[Unit, one_of(Unit)] = Field(default="minutes", description="Of every time.")
    shifts: Shifts = Field(default=None, description="As in {mon-fri: [06:00-14:00]}.")
    holidays: tuple[Days, ...] = Field(default=(), description="Days, or [first, last].")
    open: tuple[Span, ...] = Field(
        default=(), description="Spans [from, to] of overtime, for all machines and resources."
    )


# `Document.validate` leaves tags in brackets out of the path to a fault.
_Job = Annotated[
    Annotated[list[StepEntry], Tag("[steps]")] | Annotated[JobEntry, Tag("[job]")],
    Discriminator(lambda value: "[job]" if isinstance(value, dict) else "[steps]"),
]
Jobs = Annotated[
    dict[Name, _Job], BeforeValidator(_jobs, json_schema_input_type=dict[str, _Job] | list[_Job])
]
Machines = Annotated[
    dict[Name, MachineEntry], BeforeValidator(partial(_named_entries, what="machine"))
]
Resources = Annotated[
    dict[Name, ResourceEntry], BeforeValidator(partial(_named_entries, what="resource"))
]
