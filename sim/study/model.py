"""The keys of a study file and the values that they take, as pydantic models.

Most keys are *settings* to cross, each with a list of values that are called its *levels*.
The flags of `study` are checked by the same models, so a flag accepts just what its key accepts.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, model_validator

from planner.model.generate import Loading
from planner.model.laws import Law
from planner.model.objective import Objective
from planner.model.plan import Method
from planner.model.shop import MAX_TIME
from sim.readers import limits, values
from sim.readers.fields import Name, Section
from sim.readers.model import Family, ReadSection
from sim.readers.values import Fault, parse_choice, parse_name, parse_number, parse_whole, quoted
from sim.scenario import Distribution
from sim.study.table import MEASURES

AXES = (
    *("uncertainty", "objective", "distribution", "belief", "method", "tolerance"),
    *("absolute_tolerance", "due_factor", "size", "operators"),
)
"""The settings that a study can cross, each under the name of its flag."""

MAX_CELLS = 100_000
_NO_LIMIT = ("auto", "none")  # either word, as a level of `size` or `operators`


def _levels(parse: Callable[[Any], Any], value: object) -> tuple[Any, ...]:
    """Parse the levels of one setting: a single value, a list, or text with commas between values.

    A comma between two digits is taken for a decimal mark, as in "2,5%".
    """
    if isinstance(value, str):
        value = re.split(r"(?<![0-9]),|,(?![0-9])", value)
    levels: list[Any] = []
    for index, item in enumerate(value if isinstance(value, list | tuple) else [value]):
        try:
            levels.append(parse(item))
        except ValueError as error:
            raise Fault(str(error), index) from None
        if levels[-1] in levels[:-1]:
            raise Fault(f"{quoted(item)} is listed twice", index)
    if not levels:
        raise ValueError("the list is empty")
    return tuple(levels)


def _numbers(parse: Callable[[Any], Any]) -> BeforeValidator:
    """Check the levels of a plain number. Here a comma always parts values, as in "0,5,10"."""
    return BeforeValidator(
        lambda value: _levels(parse, value.split(",") if isinstance(value, str) else value)
    )


def _count_or_none(value: object) -> int | None:
    if value is None or str(value).strip().casefold() in _NO_LIMIT:
        return None
    return parse_whole(value, least=1, most=limits.OPERATIONS)


def _each(parse: Callable[[Any], Any]) -> BeforeValidator:
    return BeforeValidator(partial(_levels, parse))


def _choice(*literals: Any) -> Callable[[object], str]:
    return partial(parse_choice, choices=[word for kind in literals for word in get_args(kind)])


def _whole(least: int, most: int) -> BeforeValidator:
    return BeforeValidator(partial(parse_whole, least=least, most=most))


def percent(share: float | str) -> str:
    """A fraction as a percentage, such as "10%". An error type, A to E, stays its letter."""
    return share if isinstance(share, str) else f"{share * 100:.12g}%"


_PARSERS: dict[str, Callable[[Any], str | float | None]] = {
    "uncertainty": lambda value: percent(values.parse_uncertainty(value)),
    "objective": _choice(Objective),
    "distribution": _choice(*get_args(Distribution)),
    "belief": _choice(Law),
    "method": _choice(Method),
    "tolerance": lambda value: percent(values.parse_share(value)),
    "absolute_tolerance": values.parse_amount,
    "due_factor": values.parse_amount,
    "size": _count_or_none,
    "operators": _count_or_none,
}


def _size(value: object) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([1-9][0-9]{0,5})\s*[xX×]\s*([1-9][0-9]{0,5})\s*", str(value))
    if not match:
        raise ValueError(f"a size is jobs x machines, such as 4x6, not {quoted(value)}")
    return int(match[1]), int(match[2])


def _range(value: object) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("a range of times is [shortest, longest]")
    shortest, longest = map(parse_number, value)
    if not 0 <= shortest <= longest <= MAX_TIME / 2:
        raise ValueError(f"[{shortest:g}, {longest:g}] is not a range of times")
    return shortest, longest


def _ranges(value: object) -> tuple[Any, ...]:
    several = isinstance(value, list) and any(isinstance(item, list) for item in value)
    return _levels(_range, value if several else [value])


def _generator(value: object) -> str:
    loadings = map(str.lower, get_args(Loading))
    name = parse_choice(value, ["classical", "flow", "flexible", "routes", *loadings])
    return name.upper() if len(name) == 2 else name


def _controller(value: object) -> str:
    name = parse_name(value)
    if ":" in name:
        raise ValueError("a study file never runs code: give your own controller to --controllers")
    return name.casefold()


def _entries(value: object) -> list[object]:
    entries = value if isinstance(value, list) else [value]
    if not value:
        raise ValueError("name at least one file, or something to generate")
    return [{"file": entry} if isinstance(entry, str) else entry for entry in entries]


def _published(value: object) -> dict[str, Any]:
    """Settings that pick rows of the table, and numbers to set beside their means."""
    if not isinstance(value, dict):
        raise ValueError(f"expected a mapping, found {quoted(value)}")
    parsers: dict[str, Callable[[Any], Any]] = {"series": parse_name, "controller": parse_name}
    parsers |= _PARSERS | dict.fromkeys(MEASURES, parse_number)
    parsed = {}
    for key, item in value.items():
        if key not in parsers:
            raise Fault(f"unknown key {quoted(key)}: {values.suggestion(key, parsers)}", key)
        try:
            parsed[key] = parsers[key](item)
        except ValueError as error:
            raise Fault(str(error), key) from None
    if not parsed.keys() & set(MEASURES):
        raise ValueError("there is no figure here to compare with, such as plan_size")
    return parsed


class _StudySection(Section):
    """A mapping in a study file. An unknown key gets a suggestion from among its own keys."""

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        return values.suggestion(key, cls.model_fields)


class Entry(_StudySection):
    """An item of `instances`: files, or a family of random shops."""

    file: str | None = None
    instance: Annotated[tuple[str, ...], _each(parse_name)] = ()
    shop: Annotated[Family | None, BeforeValidator(_choice(Family))] = None
    read: ReadSection = ReadSection()
    generate: Annotated[str | None, BeforeValidator(_generator)] = None
    size: Annotated[tuple[tuple[int, int], ...], _each(_size)] = ()
    operations: Annotated[int, _whole(1, limits.OPERATIONS)] = 12
    choices: Annotated[int, _whole(1, limits.OPERATIONS)] = 2
    routes: list[list[Name]] = []  # noqa: RUF012
    times: Annotated[tuple[tuple[float, float], ...], BeforeValidator(_ranges)] = ()
    count: Annotated[int, _whole(1, MAX_CELLS)] = 10

    @model_validator(mode="after")
    def _keys_go_together(self) -> "Entry":
        if self.generate is None:
            self._expect("a file", "file", ["instance", "shop", "read"])
        elif self.generate == "routes":
            self._expect("generate: routes", "routes", ["generate", "times", "count"])
        else:
            own_keys = {"classical": [], "flow": [], "flexible": ["choices"]}
            more = own_keys.get(self.generate, ["operations"])
            kind = f"generate: {self.generate}"
            self._expect(kind, "size", ["generate", "times", "count", *more])
        ways = self.choices if self.generate == "flexible" else 1
        if any(
            jobs * machines * min(ways, machines) > limits.OPERATIONS
            for jobs, machines in self.size
        ):
            raise Fault(f"that is above the limit, {limits.OPERATIONS:,} operations", "size")
        return self

    def _expect(self, kind: str, needed: str, allowed: Iterable[str]) -> None:
        if not getattr(self, needed):
            either = " (or 'generate')" if needed == "file" else ""
            raise ValueError(f"{needed!r}{either} is missing")
        if stray := sorted(self.model_fields_set - {needed, *allowed}):
            raise Fault(f"this key does not go with {kind}", stray[0])


class Design(_StudySection):
    """The keys that a flag can override. One that is not given is left to each instance's file."""

    uncertainty: Annotated[tuple[str, ...], _each(_PARSERS["uncertainty"])] = ()
    objective: Annotated[tuple[str, ...], _each(_PARSERS["objective"])] = ()
    distribution: Annotated[tuple[str, ...], _each(_PARSERS["distribution"])] = ()
    belief: Annotated[tuple[str, ...], _each(_PARSERS["belief"])] = ()
    method: Annotated[tuple[str, ...], _each(_PARSERS["method"])] = ()
    tolerance: Annotated[tuple[str, ...], _each(_PARSERS["tolerance"])] = ()
    absolute_tolerance: Annotated[tuple[float, ...], _numbers(values.parse_amount)] = ()
    due_factor: Annotated[tuple[float, ...], _numbers(values.parse_amount)] = ()
    size: Annotated[tuple[int | None, ...], _numbers(_count_or_none)] = ()
    operators: Annotated[tuple[int | None, ...], _numbers(_count_or_none)] = ()
    runs: Annotated[int | None, _whole(0, limits.RUNS)] = None
    seed: Annotated[int | None, _whole(0, 2**63)] = None


class StudyFile(Design):
    """A whole study file. docs/studies.md describes its keys."""

    format: Annotated[Literal[1], BeforeValidator(parse_whole)] = 1
    name: Name | None = None
    history: str | None = None
    instances: Annotated[list[Entry], BeforeValidator(_entries)]
    controllers: Annotated[tuple[str, ...], _each(_controller)] = ()
    radius: Annotated[
        str | None, BeforeValidator(partial(parse_choice, choices=["relative", "unbounded"]))
    ] = None
    published: list[Annotated[dict[str, Any], BeforeValidator(_published)]] = []  # noqa: RUF012

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        if key in ("jobs", "plan", "simulation"):
            return "this looks like a scenario, not a study: name it under a study's 'instances'"
        return super()._advice(key, value)
