"""The digest by which a saved plan or a journal knows its shop.

Stored files depend on it, so it must stay the same for every shop that could ever be saved. A field
therefore counts only where it differs from its default, and a new one changes no old digest.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from planner.model.jobs import Operation


def digest(
    kind: str,
    objective: str,
    operations: Iterable[Operation],
    precedences: Iterable[tuple[str, str]],
    parts: Iterable[Any],
    week: float | None,
) -> str:
    """The digest of a shop, as 32 hexadecimal digits.

    `parts` are its operations, jobs, machines and resources. Each counts only if one of its
    optional fields is set.
    """
    times = sorted(
        (op.id, op.machine, *map(_spelt, (op.lower, op.nominal, op.upper))) for op in operations
    )
    content: list[Any] = [kind, objective, times, sorted(set(precedences))]
    if more := sorted(_spelt(part) for part in parts if any(_stated(part).values())):
        content.append([more, _spelt(week)])
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def _stated(part: Any) -> dict[str, bool]:
    """The fields of a dataclass that count, each with whether it is an optional one.

    A field counts if it is required or differs from its default, unless it is only text for people.
    """
    return {
        field.name: field.default is not MISSING
        for field in fields(part)
        if field.compare and getattr(part, field.name) != field.default
    }


def _spelt(value: Any) -> str:
    """A value as text. Numbers keep 12 digits, so that rounding in a reader changes nothing."""
    if is_dataclass(value):
        return ",".join(f"{name}={_spelt(getattr(value, name))}" for name in _stated(value))
    if isinstance(value, tuple):
        return f"({';'.join(map(_spelt, value))})"
    return f"{value + 0.0:.12g}" if isinstance(value, int | float) else json.dumps(value)
