"""The types of the settings that a flag, a scenario file or a Python argument can give.

Each type parses what people type, such as `10%` or `job=Order,time=Hours`, and also takes the
plain Python value. So a setting is checked in one way, wherever it came from.
"""

import codecs
import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, WithJsonSchema

from controller.registry import NAMES
from planner.model.machines import Unit
from sim.readers import values, vocabulary
from sim.readers.dates import parse_clock, parse_date
from sim.readers.fields import NAME, NUMBER, PAIR, TEXT, several
from sim.readers.receipt import DETAIL
from sim.readers.units import SECONDS, parse_column_unit, unit_named
from sim.readers.values import Fault, parse_choice, parse_name, quoted

Family = Literal["job", "flow", "open"]
Layout = Literal[
    "pairs", "flexible", "workers", "times-machines", "machines-times", "job-rows", "machine-rows"
]
DateOrder = Literal["day-first", "month-first", "year-first", "serial", "numbers"]
Per = Literal["piece", "lot", "load"]
JobDates = Literal["widest", "narrowest"]
MachineCell = Literal["list", "name"]
TimeCell = Literal["range", "list"]
RepeatedRows = Literal["one", "each"]
RepeatedSteps = Literal["choice", "both", "sequence", "parallel"]
ROLES = tuple(vocabulary.ROLES)

# A heading may hold a comma, so only a comma before `role=` separates two roles.
_BETWEEN_ROLES = re.compile(r",(?=\s*\w+\s*=)")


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
    """The heading of each role, from a mapping or from text as in `job=Order,time=Hours`."""
    if isinstance(value, str):
        pairs = [part.partition("=")[::2] for part in dict.fromkeys(_BETWEEN_ROLES.split(value))]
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
        return {parse_name(heading): parse_column_unit(unit) for heading, unit in value.items()}
    # A heading may hold a comma, so a pair ends only at the comma after its unit.
    pair = r"([^=]+)=([^=,]+)(?:,|$)"
    if not isinstance(value, str) or not re.fullmatch(f"(?:{pair})+", value):
        raise ValueError("give each heading its unit, as in 'Lead time=days,Run=minutes'")
    return _units(dict(re.findall(pair, value)))


def split_details(data: Any) -> Any:
    """Move `detail`, the one role that many columns may have, from `columns` to `details`."""
    columns = data.get("columns") if isinstance(data, dict) else None
    if isinstance(columns, str):
        parts = _BETWEEN_ROLES.split(columns)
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
    """The headings that make a kind of operation. A lone `-` stands for no heading at all."""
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
Files = Annotated[
    Any,
    BeforeValidator(_files),
    WithJsonSchema({"anyOf": [TEXT, {"type": "array", "items": TEXT}]}),
]
Units = Annotated[
    dict[str, str],
    BeforeValidator(_units),
    WithJsonSchema({"type": "object", "additionalProperties": TEXT}),
]
TimeOfDay = Annotated[timedelta, BeforeValidator(parse_clock), WithJsonSchema(TEXT)]
Start = Annotated[datetime, BeforeValidator(lambda v: parse_date(str(v))), WithJsonSchema(TEXT)]
Names = Annotated[
    tuple[str, ...],
    BeforeValidator(_names),
    WithJsonSchema({"anyOf": [NAME, {"type": "array", "items": NAME}]}),
]
Precedence = Annotated[
    tuple[str, str], BeforeValidator(_arc), WithJsonSchema(PAIR | {"items": NAME})
]
Controllers = Annotated[tuple[str, ...], BeforeValidator(_controllers)]
BuiltInControllers = Annotated[tuple[str, ...], BeforeValidator(_built_in_controllers)]
DecimalMark = Annotated[Literal["point", "comma"], BeforeValidator(_decimal)]
Encoding = Annotated[str, BeforeValidator(_encoding)]
UnitName = Annotated[Unit, BeforeValidator(_unit)]
KindHeadings = Annotated[tuple[str, ...], BeforeValidator(_by)]
Cover = Annotated[float, BeforeValidator(_cover)]
