"""The building blocks of the pydantic models that check scenario and study files.

`Section` is the base of every mapping in such a file. Each type here, such as `Time`, joins a
parser that has good messages to the JSON Schema that an editor needs for the same value.
"""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Annotated, Any, ClassVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator
from pydantic.fields import FieldInfo

from sim.readers import values
from sim.readers.values import Fault, parse_choice, parse_name, parse_number, quoted

NAME = {"type": ["string", "number"]}
NUMBER = {"type": "number", "minimum": 0}
TEXT = {"type": "string"}
PAIR = {"type": "array", "minItems": 2, "maxItems": 2}


def one_of(*literals: Any) -> BeforeValidator:
    """A validator that takes any value of these `Literal` types, in any letter case."""
    choices = [choice for literal in literals for choice in get_args(literal)]
    return BeforeValidator(partial(parse_choice, choices=choices))


def several(parse: Callable[[object], Any], value: object) -> tuple[Any, ...]:
    """Parse each item of a list, or a single value as if it were a list of one."""
    return tuple(map(parse, value if isinstance(value, list | tuple) else [value]))


def is_null(value: object) -> bool:
    """Whether a value of a document is empty, in any of the ways that YAML spells that."""
    return value is None or (isinstance(value, str) and value in ("null", "~"))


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
    return several(parse_number, value)


Name = Annotated[str, BeforeValidator(parse_name), WithJsonSchema(NAME)]
Number = Annotated[float, BeforeValidator(parse_number), WithJsonSchema(NUMBER)]
Amount = Annotated[float, BeforeValidator(values.parse_amount), WithJsonSchema(NUMBER)]
Flag = Annotated[bool, BeforeValidator(values.parse_flag)]
Time = Annotated[
    tuple[float, ...],
    BeforeValidator(_time),
    WithJsonSchema({"anyOf": [NUMBER, PAIR | {"items": NUMBER}]}),
]
Times = Annotated[
    tuple[float, ...],
    BeforeValidator(partial(several, parse_number)),
    WithJsonSchema({"anyOf": [NUMBER, {"type": "array", "items": NUMBER}]}),
]


class Section(BaseModel):
    """A mapping in a file. An unknown key is an error, and an empty value counts as absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    never_absent: ClassVar[tuple[str, ...]] = ()
    """The keys whose empty value goes to the parser, which then says what is missing."""

    @classmethod
    @cache
    def fields_by_key(cls) -> dict[str, FieldInfo]:
        """The fields under their keys in the file. The key `with` cannot be a field's name."""
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = cls.fields_by_key()
        if "True" in data and "on" in fields:  # Other YAML readers take `on` for a truth value.
            data = {"on" if key == "True" else key: value for key, value in data.items()}
        for key, value in data.items():
            if key not in fields:
                raise Fault(f"unknown key {quoted(key)}: {cls._advice(key, value)}", key)
        return {
            key: value
            for key, value in data.items()
            if not is_null(value) or key in cls.never_absent or fields[key].is_required()
        }

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        """What to tell the user about an unknown key."""
        if key.isdigit() and value is None:
            return "write decimals with a point, not a comma"
        if ":" in key:
            return "put a space after the colon"
        return cls._proper_place(key, value) or values.suggestion(key, cls.fields_by_key())

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        """Where a key that is unknown here belongs, if that can be told."""
        return None
