"""The scenario file's keys and values. Flags pass through the same types.

The descriptions are shown by editors, through the JSON Schema.
"""

import codecs
import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, PrivateAttr, WithJsonSchema, model_validator

from controller.registry import NAMES
from planner.model.laws import Law
from planner.model.machines import Calendar, Unit
from planner.model.plan import PROVING, Method, check_request
from planner.model.shop import Objective, ShopError
from sim.readers import limits, values, vocabulary
from sim.readers.dates import parse_date
from sim.readers.document import Document
from sim.readers.entries import CalendarEntry, JobEntry, Jobs, Machines
from sim.readers.fields import NAME, NUMBER, PAIR, Amount, Flag, Name, Section, one_of, several
from sim.readers.receipt import DETAIL, Holds
from sim.readers.source import Place
from sim.readers.units import SECONDS, unit_named
from sim.readers.values import Fault, parse_choice, parse_name, parse_whole, quoted
from sim.scenario import Distribution

Family = Literal["job", "flow", "open"]
Layout = Literal[
    "pairs", "flexible", "times-machines", "machines-times", "job-rows", "machine-rows"
]
DateOrder = Literal["day-first", "month-first", "year-first", "serial", "numbers"]
Per = Literal["piece", "lot", "load"]
JobDates = Literal["widest", "narrowest"]
MachineCell = Literal["list", "name"]
TimeCell = Literal["range", "list"]
ROLES = tuple(vocabulary.ROLES)
_MOST_SCHEDULES = 1_000_000


def _arc(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("a precedence is a pair of operations, as in [[J2.1, J1.2]]")
    return several(parse_name, value)


def _controllers(value: object) -> tuple[str, ...]:
    names = [n for n in value.split(",") if n.strip()] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not names:
        raise ValueError("name at least one controller")
    chosen: list[str] = []
    for index, name in enumerate(names):
        if not isinstance(name, str):
            raise Fault(f"expected the name of a controller, found {quoted(name)}", index)
        name = name.strip() if ":" in name else values.tidy(name).casefold()
        if ":" not in name and name not in NAMES:
            raise Fault(f"unknown controller {quoted(name)}: {_controller_advice(name)}", index)
        if name in chosen:
            raise Fault(f"{quoted(name)} is listed twice", index)
        chosen.append(name)
    return tuple(chosen)


def _controller_advice(name: str) -> str:
    if "." in name:
        return "your own is given to --controllers, as file.py:Class or package.module:Class"
    return values.suggestion(name, NAMES)


def _built_in_controllers(value: object) -> tuple[str, ...]:
    names = _controllers(value)
    for index, name in enumerate(names):
        if ":" in name:
            cause = "a scenario file never runs code: give your own controller to --controllers"
            raise Fault(f"{quoted(name)} is refused, because {cause}", index)
    return names


def _encoding(value: object) -> str:
    try:
        b"a".decode(name := codecs.lookup(parse_name(value)).name, "ignore")
    except (LookupError, UnicodeError):
        raise ValueError(f"{quoted(value)} is not an encoding, such as cp1251") from None
    return name


def _decimal(value: object) -> str:
    return {".": "point", ",": "comma"}.get(str(value)) or parse_choice(value, ["point", "comma"])


def parse_columns(value: object, roles: Sequence[str] = ROLES) -> dict[str, str]:
    if isinstance(value, str):
        # A heading may hold a comma, so only a comma before `role=` separates.
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", value)]
    else:
        pairs = list(value.items()) if isinstance(value, Mapping) else [("", "")]
    if any(heading in ("", None) for _, heading in pairs):
        raise ValueError("give each role its heading, as in job=Order,machine=Cell,time=Hours")
    columns = {parse_choice(role, roles): parse_name(heading) for role, heading in pairs}
    if len(columns) < len(pairs):
        raise ValueError("a role is given twice")
    return columns


def _names(value: object) -> tuple[str, ...]:
    return several(parse_name, value.split(",") if isinstance(value, str) else value)


def _unit(value: object) -> str:
    return unit_named(str(value)) or parse_choice(value, SECONDS)


def _table(value: object) -> object:
    if not isinstance(value, str | os.PathLike) and not hasattr(value, "itertuples"):
        raise ValueError(f"expected a file, found {quoted(value)}")
    return value


def _files(value: object) -> object:
    """One table, or a tuple of several."""
    if not isinstance(value, list | tuple):
        return _table(value)
    tables = tuple(map(_table, value))
    return tables[0] if len(tables) == 1 else tables or None


def _units(value: object) -> dict[str, str]:
    """The unit of each of some columns, from a mapping or from text as in `Due=days,Run=hours`."""
    if isinstance(value, Mapping):
        return {parse_name(heading): _unit(unit) for heading, unit in value.items()}
    # A heading may hold a comma, so a pair ends only at the comma after its unit.
    pair = r"([^=]+)=([^=,]+)(?:,|$)"
    if not isinstance(value, str) or not re.fullmatch(f"(?:{pair})+", value):
        raise ValueError("give each heading its unit, as in 'Lead time=days,Run=minutes'")
    return {parse_name(heading): _unit(unit.strip()) for heading, unit in re.findall(pair, value)}


def _time_of_day(value: object) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::00)?", values.tidy(str(value)))
    time = timedelta(hours=int(found[1]), minutes=int(found[2])) if found else None
    if time is None or time > timedelta(days=1):
        raise ValueError(f"expected a time of day, as in 16:00, found {quoted(value)}")
    return time


def _split_details(data: Any) -> Any:
    """Move `detail`, the one role that many columns may have, from `columns` to `details`."""
    columns = data.get("columns") if isinstance(data, dict) else None
    if isinstance(columns, str):
        parts = re.split(r",(?=\s*\w+\s*=)", columns)
        named = [part for part in parts if part.partition("=")[0].strip().casefold() == DETAIL]
        details = [part.partition("=")[2] for part in named]
        rest: Any = ",".join(part for part in parts if part not in named) or {}
    elif isinstance(columns, Mapping) and DETAIL in columns:
        details = list(several(parse_name, columns[DETAIL]))
        rest = {role: heading for role, heading in columns.items() if role != DETAIL}
    else:
        return data
    if not details:
        return data
    return data | {"columns": rest, "details": [*_names(data.get("details") or []), *details]}


def _by(value: object) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        raise ValueError(f"expected headings, as in Product,Operation, found {quoted(value)}")
    return () if list(names) == ["-"] else tuple(map(parse_name, names))


def _cover(value: object) -> float:
    if not 0 < (share := values.parse_share(value)) < 1:
        raise ValueError("expected a share above 0% and below 100%, such as 90%")
    return share


_SHARE = [
    {"type": "string", "pattern": r"^(±|\+/?-)?\s*[0-9.,]+\s*%$"},
    NUMBER | {"exclusiveMaximum": 1},
]

Share = Annotated[float, BeforeValidator(values.parse_share), WithJsonSchema({"anyOf": _SHARE})]
Uncertainty = Annotated[
    float | str,
    BeforeValidator(values.parse_uncertainty),
    WithJsonSchema({"anyOf": [*_SHARE, {"enum": list("ABCDE")}]}),
]
Columns = Annotated[
    dict[str, str],
    BeforeValidator(parse_columns),
    WithJsonSchema(
        {"type": "object", "properties": dict.fromkeys(ROLES, NAME), "additionalProperties": False}
    ),
]
_TEXT = {"type": "string"}
File = Annotated[Any, BeforeValidator(_table), WithJsonSchema(_TEXT)]
Files = Annotated[
    Any,
    BeforeValidator(_files),
    WithJsonSchema({"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]}),
]
Units = Annotated[
    dict[str, Unit],
    BeforeValidator(_units),
    WithJsonSchema({"type": "object", "additionalProperties": {"enum": list(SECONDS)}}),
]
TimeOfDay = Annotated[timedelta, BeforeValidator(_time_of_day), WithJsonSchema(_TEXT)]
Start = Annotated[datetime, BeforeValidator(lambda v: parse_date(str(v))), WithJsonSchema(_TEXT)]
Names = Annotated[
    tuple[str, ...],
    BeforeValidator(_names),
    WithJsonSchema({"anyOf": [NAME, {"type": "array", "items": NAME}]}),
]
Arc = Annotated[tuple[str, str], BeforeValidator(_arc), WithJsonSchema(PAIR | {"items": NAME})]


class _Keys(Section):
    """Keys that are easily put at the wrong level."""

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        steps = value if isinstance(value, list) else []
        terms = value.keys() & JobEntry.model_fields.keys() if isinstance(value, dict) else None
        if cls is ScenarioFile and (terms or any(isinstance(step, dict) for step in steps)):
            return "if it is a job, indent it under 'jobs'"
        sections: dict[str, type[Section]] = {
            "plan": PlanSection,
            "simulation": SimulationSection,
            "calendar": CalendarEntry,
        }
        for section, model in sections.items():
            if key in model.model_fields:
                return f"it belongs under {section!r}"
        if key in ScenarioFile.model_fields:
            return "it belongs at the top level, with no indent"
        return None


class PlanSection(_Keys):
    """How the schedules are planned."""

    method: Annotated[Method, one_of(Method)] = "auto"
    tolerance: Share = Field(
        default=0.0, description="How far from optimal the plan may be, as in 1%."
    )
    absolute_tolerance: Amount = Field(
        default=0.0, description="In place of `tolerance`: the same in units of the objective."
    )
    size: (
        Annotated[
            int, Field(ge=1), BeforeValidator(partial(parse_whole, least=1, most=_MOST_SCHEDULES))
        ]
        | None
    ) = Field(default=None, description="At most so many schedules, with the least worst case.")
    smallest: Annotated[bool, BeforeValidator(values.parse_flag)] = Field(
        default=False, description="As few schedules as the guarantee allows."
    )

    @model_validator(mode="after")
    def _go_together(self) -> Self:
        if self.tolerance and self.absolute_tolerance:
            cause = "give --tolerance or --absolute-tolerance, not both"
            raise Fault(cause, "absolute_tolerance")
        try:
            tolerance = bool(self.tolerance or self.absolute_tolerance)
            check_request(self.method, tolerance, self.size, self.smallest)
        except ShopError as error:
            raise Fault(str(error), "size" if self.size else "smallest") from None
        return self


class SimulationSection(_Keys):
    """How the shop is simulated."""

    runs: Annotated[
        int, Field(ge=1), BeforeValidator(partial(parse_whole, least=1, most=limits.RUNS))
    ] = 200
    seed: Annotated[int, Field(ge=0), BeforeValidator(parse_whole)] = 0
    distribution: Annotated[Distribution, one_of(*get_args(Distribution))] = Field(
        default="uniform", description="How the shop draws the times."
    )
    belief: Annotated[Law, one_of(Law)] | None = Field(
        default=None,
        description="What the planner and the controllers assume; by default the truth.",
    )


class TableEntry(Section):
    """The confirmed reading of one table. A column that is new or missing is an error."""

    holds: Annotated[Holds, one_of(Holds)] | None = Field(
        default=None, description="What the rows of the table are."
    )
    columns: dict[Name, Name] = Field(default={}, description="The role of each heading.")
    units: Units = Field(default={}, description="The unit of each of these columns of times.")
    ignore: Names = Field(default=(), description="The columns to leave out.")


class ReadSection(_Keys):
    """How to read the instance file, where it does not say so itself."""

    instance: Name | None = Field(
        default=None, description="Which of a collection: a name or a number."
    )
    layout: Annotated[Layout, one_of(Layout)] | None = None
    sheet: Name | None = Field(default=None, description="Which sheet of a workbook.")
    columns: Columns = Field(
        default={}, description="The heading of the column that has each role."
    )
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_decimal)] | None = None
    encoding: Annotated[str, BeforeValidator(_encoding)] | None = None
    ignore: Names = Field(default=(), description="Columns and sheets to leave out.")
    orders: File = Field(default=None, description="A table of orders or jobs.")
    machines: Files = Field(
        default=None, description="One or more tables of machines, downtime or changeovers."
    )
    resources: File = Field(default=None, description="A table of operators and tools.")
    details: Names = Field(
        default=(), description="Columns of text to carry to screens and dispatch lists."
    )
    units: Units = Field(default={}, description="The unit of each of these columns of times.")
    due_time: TimeOfDay | None = Field(
        default=None, description="The time of day of a due date that has none, as in 16:00."
    )
    strict: Flag = Field(
        default=False, description="Refuse any sheet or column that is neither used nor ignored."
    )
    tables: dict[Name, TableEntry] = Field(
        default={}, description="How each table is read, under its file's name or FILE!SHEET."
    )
    per: Annotated[Per, one_of(Per)] | None = Field(
        default=None, description="What the times are for, beside a quantity."
    )
    unit: Annotated[Unit, BeforeValidator(_unit)] | None = Field(
        default=None, description="Of the times that state none."
    )
    start: Start | None = Field(default=None, description="The date of time 0.")
    dates: Annotated[DateOrder, one_of(DateOrder)] | None = None
    job_dates: Annotated[JobDates, one_of(JobDates)] | None = Field(
        default=None, description="Which release and due date to take, where a job's rows differ."
    )
    machine_cell: Annotated[MachineCell, one_of(MachineCell)] | None = None
    time_cell: Annotated[TimeCell, one_of(TimeCell)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _details_apart(cls, data: Any) -> Any:
        return _split_details(data)

    @property
    def added(self) -> list[tuple[str, Any]]:
        """The tables beside the steps, each as `orders`, `machines` or `resources`, and a file."""
        given = {"orders": self.orders, "machines": self.machines, "resources": self.resources}
        return [
            (key, table)
            for key, tables in given.items()
            if tables is not None
            for table in (tables if isinstance(tables, tuple) else [tables])
        ]

    def entry_for(self, file: str, sheet: str | None) -> TableEntry | None:
        """What `tables` says of the table in this file and on this sheet, if it lists the table."""
        name = values.tidy(table_name(file, sheet)).casefold()
        return next((entry for key, entry in self.tables.items() if key.casefold() == name), None)

    def for_table(self, file: str, sheet: str | None) -> Self:
        """These settings, with one table's entry in `tables` added to `columns` and the like.

        A role that several columns of the table share, as the times of a matrix do, is left for
        the reader to find again. A flag's choice of a column wins over the entry's.
        """
        if (entry := self.entry_for(file, sheet)) is None:
            return self
        roles = list(entry.columns.values())
        columns = {
            role: heading
            for heading, role in entry.columns.items()
            if role in ROLES and role != DETAIL and roles.count(role) == 1
        }
        details = [heading for heading, role in entry.columns.items() if role == DETAIL]
        changes = {
            "columns": columns | self.columns,
            "details": (*self.details, *details),
            "units": entry.units | self.units,
            "ignore": (*self.ignore, *entry.ignore),
        }
        return self.model_copy(update=changes)


def table_name(file: str, sheet: str | None) -> str:
    """The name of a table in `read.tables`: `orders.csv`, or `shop.xlsx!Orders` for a sheet."""
    return Path(file).name if sheet is None else f"{Path(file).name}!{sheet}"


class FitSettings(_Keys):
    """How a log is fitted. An empty `by` takes it all as one kind."""

    by: Annotated[tuple[str, ...], BeforeValidator(_by)] | None = None
    cover: Annotated[float, BeforeValidator(_cover)] | None = None


class ShopSettings(_Keys):
    objective: Annotated[Objective, one_of(Objective)] = "makespan"
    shop: Annotated[Family, one_of(Family)] | None = Field(
        default=None, description="`open` leaves the order within each job free."
    )
    uncertainty: Uncertainty | None = Field(
        default=None,
        description="Widens single times: a share such as 10%, or an error type, A to E.",
    )
    due_factor: Amount | None = Field(
        default=None, description="Makes a job with no due date due at release + this × its work."
    )


class ScenarioFile(ShopSettings):
    """A shop whose times are intervals, with how to plan and simulate it."""

    never_absent = ("jobs",)

    format: Annotated[Literal[1], BeforeValidator(parse_whole)] = 1
    name: Name | None = None
    calendar: CalendarEntry | None = None
    machines: Machines = Field(default={}, description="Those that have something to say.")
    jobs: Jobs = Field(default={}, description="Each job's operations, or its terms and `steps`.")
    instance: str | None = Field(
        default=None, description="A file to read for the jobs' steps, relative to this one."
    )
    read: ReadSection = ReadSection()
    history: str | None = Field(
        default=None, description="A log, or a saved fit, that widens single times."
    )
    precedences: list[Arc] = Field(
        default=[], description="Arcs across jobs, as in [[J2.1, J1.2]]."
    )
    plan: PlanSection = PlanSection()
    simulation: SimulationSection = SimulationSection()
    controllers: Annotated[tuple[str, ...], BeforeValidator(_built_in_controllers)] | None = Field(
        default=None, description="The built-in controllers to compare."
    )


class Settings(ShopSettings, PlanSection, SimulationSection, ReadSection, FitSettings):
    """Every setting under its flag's name, from the flags or else from a scenario file."""

    controllers: Annotated[tuple[str, ...], BeforeValidator(_controllers)] | None = None
    _places: dict[str, Place] = PrivateAttr(default={})
    _calendar: Calendar | None = PrivateAttr(default=None)

    @property
    def calendar(self) -> Calendar | None:
        """That of the scenario file, for the table that it names."""
        return self._calendar

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        return values.suggestion(key, cls.model_fields)

    def given(self, name: str) -> bool:
        return name in self.model_fields_set

    def place(self, name: str) -> Place:
        """Where a scenario file gave this setting, if one did."""
        return self._places.get(name)

    def over(self, file: ScenarioFile, document: Document) -> "Settings":
        """These settings, with the scenario file's in place of those not given."""
        merged = _given(file) | _given(file.plan) | _given(file.simulation)
        merged.pop("instance", None)  # There it names a file; under `read`, one of a collection.
        merged.pop("machines", None)  # And these, under `read`, name files.
        merged.pop("resources", None)
        if self.distribution == "recorded" != file.simulation.distribution:
            merged.pop("runs", None)  # That was the number of draws, and none are made.
        if self.tolerance or self.absolute_tolerance:  # Either flag overrides both keys.
            merged |= {"tolerance": self.tolerance, "absolute_tolerance": self.absolute_tolerance}
        # A flag also overrides the keys that cannot go with it.
        if self.size:
            merged |= {"tolerance": 0.0, "absolute_tolerance": 0.0, "smallest": False}
        if self.tolerance or self.absolute_tolerance or self.smallest:
            merged.pop("size", None)
        if self.method not in PROVING:
            merged |= {"size": None, "smallest": False}
        elif (self.size or self.smallest) and file.plan.method not in PROVING:
            del merged["method"]
        settings = Settings.model_construct(**merged | _given(file.read) | _given(self))
        if file.calendar:
            settings._calendar = Calendar(file.calendar.start, file.calendar.unit)
        paths = {name: [name] for name in _given(file)}
        paths |= {name: ["plan", name] for name in _given(file.plan)}
        settings._places = {
            name: document.spot(*path) for name, path in paths.items() if not self.given(name)
        }
        return settings


def _given(section: Section) -> dict[str, Any]:
    names = section.model_fields_set & Settings.model_fields.keys()
    return {name: getattr(section, name) for name in names}
