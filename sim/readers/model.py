"""The scenario file's keys and values. Flags pass through the same types.

The descriptions are shown by editors, through the JSON Schema.
"""

import codecs
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from controller.registry import NAMES
from planner.model.laws import Law
from planner.model.plan import Method
from planner.model.shop import Objective
from sim.readers import limits, values
from sim.readers.document import Fault
from sim.readers.instance import CHOICE_OF_MACHINES
from sim.readers.values import parse_choice, parse_name, parse_number, parse_whole, quoted
from sim.scenario import Distribution

Family = Literal["job", "flow", "open"]
Layout = Literal[
    "pairs", "flexible", "times-machines", "machines-times", "job-rows", "machine-rows"
]
ROLES = ("job", "step", "machine", "time", "min", "nominal", "max", "actual", "route")


def _one_of(*literals: Any) -> BeforeValidator:
    choices = [choice for literal in literals for choice in get_args(literal)]
    return BeforeValidator(partial(parse_choice, choices=choices))


def _several(parse: Callable[[object], Any], value: object) -> tuple[Any, ...]:
    return tuple(map(parse, value if isinstance(value, list | tuple) else [value]))


def _time(value: object) -> tuple[float, ...]:
    if value is None:
        raise ValueError("the time is missing")
    if isinstance(value, str) and (ends := re.fullmatch(r"([0-9.]+) ?[-–] ?([0-9.]+)", value)):
        raise ValueError(f"write the interval as [{ends[1]}, {ends[2]}]")
    if isinstance(value, list) and len(value) != 2:
        raise ValueError(
            f"an interval is [lower, upper], but this has {values.counted(len(value), 'number')} "
            "(a likely time goes under 'nominal'; decimals take a point)"
        )
    return _several(parse_number, value)


def _machine(value: object) -> str:
    if isinstance(value, list | dict):
        raise ValueError(CHOICE_OF_MACHINES)
    return parse_name(value)


def _arc(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("a precedence is a pair of operations, as in [[J2.1, J1.2]]")
    return _several(parse_name, value)


def _jobs(value: object) -> object:
    if isinstance(value, list):
        value = {f"J{number}": steps for number, steps in enumerate(value, 1)}
    if not value:
        raise ValueError("there are no jobs")
    if isinstance(value, dict):
        seen: dict[str, str] = {}
        for job, steps in value.items():
            if seen.setdefault(values.tidy(job), job) != job:
                raise Fault("the job is given twice, apart from spaces or accents", job)
            if not steps:
                raise Fault("the job is empty: it has no operations", job)
        if sum(len(s) for s in value.values() if isinstance(s, list)) > limits.OPERATIONS:
            raise ValueError(f"there are more operations than the limit, {limits.OPERATIONS:,}")
    return value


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


def _columns(value: object) -> dict[str, str]:
    if isinstance(value, str):
        # A heading may hold a comma, so only a comma before `role=` separates.
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", value)]
    else:
        pairs = list(value.items()) if isinstance(value, Mapping) else [("", "")]
    if any(heading in ("", None) for _, heading in pairs):
        raise ValueError("give each role its heading, as in job=Order,machine=Cell,time=Hours")
    columns = {parse_choice(role, ROLES): parse_name(heading) for role, heading in pairs}
    if len(columns) < len(pairs):
        raise ValueError("a role is given twice")
    return columns


_NAME = {"type": ["string", "number"]}
_NUMBER = {"type": "number", "minimum": 0}
_PAIR = {"type": "array", "minItems": 2, "maxItems": 2}
_SHARE = [
    {"type": "string", "pattern": r"^(±|\+/?-)?\s*[0-9.,]+\s*%$"},
    _NUMBER | {"exclusiveMaximum": 1},
]

Name = Annotated[str, BeforeValidator(parse_name), WithJsonSchema(_NAME)]
Number = Annotated[float, BeforeValidator(parse_number), WithJsonSchema(_NUMBER)]
Time = Annotated[
    tuple[float, ...],
    BeforeValidator(_time),
    WithJsonSchema({"anyOf": [_NUMBER, _PAIR | {"items": _NUMBER}]}),
]
Times = Annotated[
    tuple[float, ...],
    BeforeValidator(partial(_several, parse_number)),
    WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER}]}),
]
Share = Annotated[float, BeforeValidator(values.parse_share), WithJsonSchema({"anyOf": _SHARE})]
Uncertainty = Annotated[
    float | str,
    BeforeValidator(values.parse_uncertainty),
    WithJsonSchema({"anyOf": [*_SHARE, {"enum": list("ABCDE")}]}),
]
Columns = Annotated[
    dict[str, str],
    BeforeValidator(_columns),
    WithJsonSchema(
        {"type": "object", "properties": dict.fromkeys(ROLES, _NAME), "additionalProperties": False}
    ),
]
Arc = Annotated[tuple[str, str], BeforeValidator(_arc), WithJsonSchema(_PAIR | {"items": _NAME})]


class Section(BaseModel):
    """A mapping in which an unknown key is an error and an empty optional one is absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = cls.model_fields
        for key, value in data.items():
            if key not in fields:
                raise Fault(f"unknown key {quoted(key)}: {cls._advice(key, value)}", key)
        return {
            key: value
            for key, value in data.items()
            if value not in (None, "null", "~") or fields[key].is_required() or key == "jobs"
        }

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        if key.isdigit() and value is None:
            return "write decimals with a point, not a comma"
        if ":" in key:
            return "put a space after the colon"
        if cls is StepEntry and key in ("machines", "alternatives"):
            return CHOICE_OF_MACHINES
        steps = value if isinstance(value, list) else []
        if cls is ScenarioFile and any(isinstance(s, dict) and "machine" in s for s in steps):
            return "if it is a job, indent it under 'jobs'"
        for section, model in (("plan", PlanSection), ("simulation", SimulationSection)):
            if key in model.model_fields:
                return f"it belongs under {section!r}"
        if key in ScenarioFile.model_fields and cls is not StepEntry:
            return "it belongs at the top level, with no indent"
        return values.suggestion(key, cls.model_fields)


class StepEntry(Section):
    """One operation of a job."""

    machine: Annotated[str, BeforeValidator(_machine), WithJsonSchema(_NAME)]
    time: Time = Field(description="A single time, or an interval [lower, upper].")
    nominal: Number | None = Field(
        default=None, description="The likely time; by default the midpoint."
    )
    actual: Times = Field(default=(), description="The time taken in each run, for `recorded`.")


class PlanSection(Section):
    """How the schedules are planned."""

    method: Annotated[Method, _one_of(Method)] = "auto"
    tolerance: Share = Field(
        default=0.0, description="How far from optimal the plan may be, as in 1%."
    )


class SimulationSection(Section):
    """How the shop is simulated."""

    runs: Annotated[
        int, Field(ge=1), BeforeValidator(partial(parse_whole, least=1, most=limits.RUNS))
    ] = 200
    seed: Annotated[int, Field(ge=0), BeforeValidator(parse_whole)] = 0
    distribution: Annotated[Distribution, _one_of(*get_args(Distribution))] = Field(
        default="uniform", description="How the shop draws the times."
    )
    belief: Annotated[Law, _one_of(Law)] | None = Field(
        default=None,
        description="What the planner and the controllers assume; by default the truth.",
    )


class ReadSection(Section):
    """How to read the instance file, where it does not say so itself."""

    instance: Name | None = Field(
        default=None, description="Which of a collection: a name or a number."
    )
    layout: Annotated[Layout, _one_of(Layout)] | None = None
    sheet: Name | None = Field(default=None, description="Which sheet of a workbook.")
    columns: Columns = Field(
        default={}, description="The heading of the column that has each role."
    )
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_decimal)] | None = None
    encoding: Annotated[str, BeforeValidator(_encoding)] | None = None


class ShopSettings(Section):
    objective: Annotated[Objective, _one_of(Objective)] = "makespan"
    shop: Annotated[Family, _one_of(Family)] | None = Field(
        default=None, description="`open` leaves the order within each job free."
    )
    uncertainty: Uncertainty | None = Field(
        default=None,
        description="Widens single times: a share such as 10%, or an error type, A to E.",
    )


class ScenarioFile(ShopSettings):
    """A shop whose times are intervals, with how to plan and simulate it."""

    format: Annotated[Literal[1], BeforeValidator(parse_whole)] = 1
    name: Name | None = None
    jobs: Annotated[
        dict[Name, list[StepEntry]],
        BeforeValidator(
            _jobs, json_schema_input_type=dict[str, list[StepEntry]] | list[list[StepEntry]]
        ),
    ] = Field(default={}, description="Each job's operations, in order.")
    instance: str | None = Field(
        default=None, description="A file to read in place of `jobs`, relative to this one."
    )
    read: ReadSection = ReadSection()
    precedences: list[Arc] = Field(
        default=[], description="Arcs across jobs, as in [[J2.1, J1.2]]."
    )
    plan: PlanSection = PlanSection()
    simulation: SimulationSection = SimulationSection()
    controllers: Annotated[tuple[str, ...], BeforeValidator(_built_in_controllers)] | None = Field(
        default=None, description="The built-in controllers to compare."
    )


class Settings(ShopSettings, PlanSection, SimulationSection, ReadSection):
    """Every setting under its flag's name, from the flags or else from a scenario file."""

    controllers: Annotated[tuple[str, ...], BeforeValidator(_controllers)] | None = None

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        return values.suggestion(key, cls.model_fields)

    def given(self, name: str) -> bool:
        return name in self.model_fields_set

    def over(self, file: ScenarioFile) -> "Settings":
        """These settings, with the scenario file's in place of those not given."""
        merged = _given(file) | _given(file.plan) | _given(file.simulation)
        merged.pop("instance", None)  # There it names a file; under `read`, one of a collection.
        if self.distribution == "recorded" != file.simulation.distribution:
            merged.pop("runs", None)  # That was the number of draws, and none are made.
        return Settings.model_construct(**merged | _given(file.read) | _given(self))


def _given(section: Section) -> dict[str, Any]:
    names = section.model_fields_set & Settings.model_fields.keys()
    return {name: getattr(section, name) for name in names}
