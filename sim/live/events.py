"""The lines that a real shop sends: splitting, parsing, and checking their form.

Each line is one JSON object. Whether the names in it exist, and whether it can have happened,
depend on the events before it. `sim.live.happenings` checks that.
"""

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
    "down": "the name of a machine or a resource",
    "up": "the name of a machine or a resource",
    "cancel": "a job's name",
}
_KEYS = ("at", *_NAMED, "machines", "resources", "job", "started_at", "ended_at")
_EXAMPLE = '{"at": 12.5, "completed": ["J1.1"]}'


class BadEvent(ValueError):
    """An event that is refused. `kind` is `malformed`, `duplicate` or `impossible`."""

    def __init__(self, cause: str, kind: str = "malformed") -> None:
        super().__init__(cause)
        self.kind = kind


@dataclass(frozen=True)
class Event:
    """What the floor reports at the time `at`. An event that reports nothing is a clock tick."""

    at: float
    completed: tuple[str, ...] = ()
    """The operations that have ended. A job's name stands for its running step."""
    started: tuple[str, ...] = ()
    """The operations that have begun. A job's name stands for its next step."""
    down: tuple[str, ...] = ()
    """The machines that have stopped, and the people and tools that have dropped out."""
    up: tuple[str, ...] = ()
    """The machines, people and tools that are back."""
    cancel: tuple[str, ...] = ()
    """The jobs that are no longer wanted."""
    machines: Mapping[str, str] = field(default_factory=dict)
    """The machine of an operation in `started`, if it is not the one proposed."""
    job: Mapping[str, Any] = field(default_factory=dict)
    """Each new job under its name, written as in a scenario."""
    resources: Mapping[str, list[str]] = field(default_factory=dict)
    """The people and tools of an operation in `started`, if they are not the ones proposed."""
    started_at: Mapping[str, float] = field(default_factory=dict)
    """When an operation in `started` began, if that is reported late."""
    ended_at: Mapping[str, float] = field(default_factory=dict)
    """When an operation in `completed` ended, if that is reported late."""

    @property
    def news(self) -> dict[str, Any]:
        """What the event says besides the time and the completions, as JSON data."""
        said = {key: value for key, value in vars(self).items() if key not in ("at", "completed")}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in said.items() if v}


def lines(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield each line as soon as it is whole. One that is too long is cut just beyond the limit."""
    while line := stream.readline(_LINE_BYTES + 1):
        rest = line
        while len(rest) > _LINE_BYTES and not rest.endswith(b"\n"):
            rest = stream.readline(_LINE_BYTES + 1)
        yield line


def parse_line(line: bytes) -> dict[str, Any]:
    """Return the JSON object on a line, or raise `BadEvent`."""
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
    """Return the event that a JSON object describes, or raise `BadEvent` if its form is wrong."""
    for key in content:
        if key not in _KEYS:
            raise BadEvent(
                f"unknown key {quoted(key)}: {suggestion(key, (*_KEYS, 'undo', 'state'))}"
            )
    if "at" not in content:
        raise BadEvent("'at' is missing: give the time since the shop started")
    at = _time(content["at"], "at", shop)
    named = {key: read_names(content.get(key, []), what) for key, what in _NAMED.items()}
    details: dict[str, Any] = {
        "machines": read_machines(content.get("machines", {})),
        "resources": read_resources(content.get("resources", {})),
        "started_at": _earlier_times(content, "started_at", at, shop),
        "ended_at": _earlier_times(content, "ended_at", at, shop),
    }
    for key, given in details.items():
        subject = "completed" if key == "ended_at" else "started"
        if stray := [id_ for id_ in given if id_ not in named[subject]]:
            raise BadEvent(f"'{key}' names {quoted(stray[0])}, which '{subject}' does not list")
    jobs = content.get("job", {})
    if not isinstance(jobs, dict):
        example = '{"Rush": [{"machine": "Saw", "time": 5}]}'
        raise BadEvent(f"'job' gives each new job under its name, as in {example}")
    read_names(list(jobs), "a job's name")
    jobs = {tidy(name): entry for name, entry in jobs.items()}
    details.update(named)
    return Event(at, job=jobs, **details)


def read_names(names: object, what: str) -> tuple[str, ...]:
    """Read a list of names, or one name. `what` describes a name, for errors."""
    found: dict[str, None] = {}
    for name in names if isinstance(names, list) else [names]:
        if not isinstance(name, str):
            raise BadEvent(f"{what} is text, in quotes, not {quoted(name)}")
        if tidy(name) in found:
            raise BadEvent(f"{quoted(name)} is listed twice")
        found[tidy(name)] = None
    return tuple(found)


def read_machines(content: object) -> dict[str, str]:
    """Read a mapping from operations to their machines."""
    if not isinstance(content, dict) or not all(isinstance(m, str) for m in content.values()):
        raise BadEvent("""'machines' gives operations a machine each, as in {"J1.2": "Mill"}""")
    return {tidy(id_): tidy(machine) for id_, machine in content.items()}


def read_resources(content: object) -> dict[str, list[str]]:
    """Read a mapping from operations to their people and tools."""
    if not isinstance(content, dict):
        example = '{"J1.2": ["Fitter#1", "Die7"]}'
        raise BadEvent(f"'resources' gives operations their people and tools, as in {example}")
    return {tidy(id_): list(read_names(held, "a resource's name")) for id_, held in content.items()}


def _earlier_times(content: Mapping[str, Any], key: str, at: float, shop: Shop) -> dict[str, float]:
    given = content.get(key, {})
    if not isinstance(given, dict):
        raise BadEvent(f"'{key}' gives operations a time each, as in " + '{"J1.1": 10}')
    times = {tidy(id_): _time(time, key, shop) for id_, time in given.items()}
    for id_, time in times.items():
        if time > at:
            raise BadEvent(
                f"'{key}' has {time:.10g} for {id_}, which is later than 'at', {at:.10g}"
            )
    return times


def _time(given: Any, key: str, shop: Shop) -> float:
    at = given
    if isinstance(given, str) and shop.calendar:
        try:
            at = shop.calendar.time(parse_date(given))
        except ValueError as error:
            raise BadEvent(
                f"'{key}' must be a number, without quotes, or a date: {error}"
            ) from None
    if isinstance(at, bool) or not isinstance(at, int | float):
        raise BadEvent(f"'{key}' must be a number, without quotes, not {quoted(at)}")
    if not 0 <= at <= MAX_TIME * len(shop):
        raise BadEvent(f"'{key}' must be the time since the shop started, not {quoted(given)}")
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
