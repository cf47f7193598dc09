"""The lines that a real shop sends."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO, Any

from planner.model.shop import MAX_TIME, Shop
from sim.readers.dates import parse_date
from sim.readers.limits import MEGABYTE
from sim.readers.values import quoted, suggestion, tidy

_LINE_BYTES = MEGABYTE
_DIGITS = 30  # a longer whole number is read as a float, which takes no time
_NAMED = {
    "completed": "an operation's id",
    "started": "an operation's id",
    "down": "a machine's name",
    "up": "a machine's name",
    "cancel": "a job's name",
}
_KEYS = ("at", *_NAMED, "machines", "job")
_EXAMPLE = '{"at": 12.5, "completed": ["J1.1"]}'


class BadEvent(ValueError):
    """An event that is refused. `kind` is `malformed`, `duplicate` or `impossible`."""

    def __init__(self, cause: str, kind: str = "malformed") -> None:
        super().__init__(cause)
        self.kind = kind


@dataclass(frozen=True)
class Event:
    """What happened at the time `at`, under the keys and by the names that the floor uses.

    With nothing, it is a clock tick. `machines` says where operations were `started`, and `job` has
    each new job as a scenario would.
    """

    at: float
    completed: tuple[str, ...] = ()
    started: tuple[str, ...] = ()
    down: tuple[str, ...] = ()
    up: tuple[str, ...] = ()
    cancel: tuple[str, ...] = ()
    machines: Mapping[str, str] = field(default_factory=dict)
    job: Mapping[str, Any] = field(default_factory=dict)

    @property
    def news(self) -> dict[str, Any]:
        """What it says besides the time and the completions, as JSON data."""
        said = {key: value for key, value in vars(self).items() if key not in ("at", "completed")}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in said.items() if v}


def lines(stream: IO[bytes]) -> Iterator[bytes]:
    """Each line as soon as it is whole. Of one beyond the limit, only enough is kept to tell."""
    while line := stream.readline(_LINE_BYTES + 1):
        rest = line
        while len(rest) > _LINE_BYTES and not rest.endswith(b"\n"):
            rest = stream.readline(_LINE_BYTES + 1)
        yield line


def parse_line(line: bytes) -> dict[str, Any]:
    if len(line) > _LINE_BYTES:
        raise BadEvent(f"the line is longer than the limit, {_LINE_BYTES // MEGABYTE} MB")
    try:
        content = json.loads(line.decode("utf-8-sig"), object_pairs_hook=_unique, parse_int=_whole)
    except UnicodeDecodeError:
        raise BadEvent("the line is not UTF-8") from None
    except (json.JSONDecodeError, RecursionError):
        raise BadEvent(f"the line is not JSON; an event looks like {_EXAMPLE}") from None
    if not isinstance(content, dict):
        raise BadEvent(f"an event is an object like {_EXAMPLE}, not {quoted(content)}")
    return content


def read_event(content: Mapping[str, Any], shop: Shop) -> Event:
    """Checks the event's form. Whether its names are known depends on the events before it."""
    for key in content:
        if key not in _KEYS:
            raise BadEvent(f"unknown key {quoted(key)}: {suggestion(key, _KEYS)}")
    at = _time(content, shop)
    named = {key: read_names(content.get(key, []), what) for key, what in _NAMED.items()}
    machines, jobs = read_machines(content.get("machines", {})), content.get("job", {})
    if stray := [id_ for id_ in machines if id_ not in named["started"]]:
        raise BadEvent(f"'machines' names {quoted(stray[0])}, which 'started' does not list")
    if not isinstance(jobs, dict):
        example = '{"Rush": [{"machine": "Saw", "time": 5}]}'
        raise BadEvent(f"'job' gives each new job under its name, as in {example}")
    read_names(list(jobs), "a job's name")
    jobs = {tidy(name): entry for name, entry in jobs.items()}
    return Event(at, **named, machines=machines, job=jobs)


def read_names(names: object, what: str) -> tuple[str, ...]:
    """A list of names, or one name."""
    found: dict[str, None] = {}
    for name in names if isinstance(names, list) else [names]:
        if not isinstance(name, str):
            raise BadEvent(f"{what} is text, in quotes, not {quoted(name)}")
        if tidy(name) in found:
            raise BadEvent(f"{quoted(name)} is listed twice")
        found[tidy(name)] = None
    return tuple(found)


def read_machines(content: object) -> dict[str, str]:
    if not isinstance(content, dict) or not all(isinstance(m, str) for m in content.values()):
        raise BadEvent("""'machines' gives operations a machine each, as in {"J1.2": "Mill"}""")
    return {tidy(id_): tidy(machine) for id_, machine in content.items()}


def _time(content: Mapping[str, Any], shop: Shop) -> float:
    if "at" not in content:
        raise BadEvent("'at' is missing: give the time since the shop started")
    at = given = content["at"]
    if isinstance(given, str) and shop.calendar:
        try:
            at = shop.calendar.time(parse_date(given))
        except ValueError as error:
            raise BadEvent(f"'at' must be a number, without quotes, or a date: {error}") from None
    if isinstance(at, bool) or not isinstance(at, int | float):
        raise BadEvent(f"'at' must be a number, without quotes, not {quoted(at)}")
    if not 0 <= at <= MAX_TIME * len(shop):
        raise BadEvent(f"'at' must be the time since the shop started, not {quoted(given)}")
    return at + 0.0


def _whole(digits: str) -> float:
    """Whole numbers stay whole, as they may be names."""
    return int(digits) if len(digits) <= _DIGITS else float(digits)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = {}
    for key, value in pairs:
        if key in content:
            raise BadEvent(f"the key {quoted(key)} is given twice")
        content[key] = value
    return content
