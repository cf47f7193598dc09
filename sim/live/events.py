"""The lines that a real shop sends."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from planner.model.shop import MAX_TIME, Shop
from sim.readers.limits import MEGABYTE
from sim.readers.values import quoted, suggestion

_LINE_BYTES = MEGABYTE
_KEYS = ("at", "completed")
_EXAMPLE = '{"at": 12.5, "completed": ["J1.1"]}'


class BadEvent(ValueError):
    """An event that is refused. `kind` is `malformed`, `duplicate` or `impossible`."""

    def __init__(self, cause: str, kind: str = "malformed") -> None:
        super().__init__(cause)
        self.kind = kind


@dataclass(frozen=True)
class Event:
    """The operations `completed` ended at the time `at`. With none, it is a clock tick."""

    at: float
    completed: tuple[int, ...] = ()


def lines(stream: IO[bytes]) -> Iterator[bytes]:
    """Each line as soon as it is whole. Of one beyond the limit, only enough is kept to tell."""
    while line := stream.readline(_LINE_BYTES + 1):
        rest = line
        while len(rest) > _LINE_BYTES and not rest.endswith(b"\n"):
            rest = stream.readline(_LINE_BYTES + 1)
        yield line


def parse_event(line: bytes, shop: Shop) -> Event:
    content = _parse_object(line)
    for key in content:
        if key not in _KEYS:
            raise BadEvent(f"unknown key {quoted(key)}: {suggestion(key, _KEYS)}")
    return read_event(content, shop)


def read_event(content: dict[str, Any], shop: Shop) -> Event:
    if "at" not in content:
        raise BadEvent("'at' is missing: give the time since the shop started")
    at = content["at"]
    if isinstance(at, bool) or not isinstance(at, int | float):
        raise BadEvent(f"'at' must be a number, without quotes, not {quoted(at)}")
    if not 0 <= at <= MAX_TIME * len(shop):
        raise BadEvent(f"'at' must be the time since the shop started, not {quoted(at)}")
    return Event(at + 0.0, read_operations(content.get("completed", []), shop))


def read_operations(ids: object, shop: Shop) -> tuple[int, ...]:
    """The indices of a list of operation ids, or of one id."""
    found: dict[int, None] = {}
    for id_ in ids if isinstance(ids, list) else [ids]:
        if not isinstance(id_, str):
            raise BadEvent(f"an operation's id is text, like {shop.ids[0]!r}, not {quoted(id_)}")
        if id_ not in shop.index:
            raise BadEvent(f"there is no operation {quoted(id_)}: {suggestion(id_, shop.ids)}")
        if shop.index[id_] in found:
            raise BadEvent(f"{id_} is listed twice")
        found[shop.index[id_]] = None
    return tuple(found)


def _parse_object(line: bytes) -> dict[str, Any]:
    if len(line) > _LINE_BYTES:
        raise BadEvent(f"the line is longer than the limit, {_LINE_BYTES // MEGABYTE} MB")
    try:
        content = json.loads(line.decode("utf-8-sig"), object_pairs_hook=_unique, parse_int=float)
    except UnicodeDecodeError:
        raise BadEvent("the line is not UTF-8") from None
    except (json.JSONDecodeError, RecursionError):
        raise BadEvent(f"the line is not JSON; an event looks like {_EXAMPLE}") from None
    if not isinstance(content, dict):
        raise BadEvent(f"an event is an object like {_EXAMPLE}, not {quoted(content)}")
    return content


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = {}
    for key, value in pairs:
        if key in content:
            raise BadEvent(f"the key {quoted(key)} is given twice")
        content[key] = value
    return content
