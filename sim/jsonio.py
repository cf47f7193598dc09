"""JSON as this program writes it: ASCII, with infinity as the string "inf"."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, TextIO


def write_json(content: Mapping[str, Any], stream: TextIO) -> None:
    """Write one JSON object, with a line for each of its keys.

    A value that is an iterator is written as a list, so that only one of its items is in memory at
    a time. An item that is the same object as the one before it is not encoded again.
    """
    stream.write("{")
    for position, (key, value) in enumerate(content.items()):
        stream.write(f"{',' if position else ''}\n {json.dumps(key)}: ")
        if isinstance(value, Iterator):
            stream.write("[")
            last, text = object(), ""
            for place, item in enumerate(value):
                if item is not last:
                    last, text = item, _dumps(item)
                stream.write(f"{',' if place else ''}\n  {text}")
            stream.write("\n ]")
        else:
            stream.write(_dumps(value))
    stream.write("\n}\n")


def _dumps(value: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False)
    except ValueError:
        return json.dumps(spell_infinity(value), allow_nan=False)


def spell_infinity(value: Any) -> Any:
    """The same dictionaries and lists, with "inf" for each infinite number."""
    if isinstance(value, Mapping):
        return {key: spell_infinity(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [spell_infinity(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value
