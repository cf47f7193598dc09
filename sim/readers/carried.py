"""The copy of its shop that a saved plan or a journal carries.

A plan's proofs and a journal's events hold for one shop only. A later version may read the same
input more fully, and so get another shop. Then the carried copy is used, provided that the input's
files and flags have not changed. The saved file can also be given as the input itself.

The copy spells out the model's own records, and leaves out each field that has its default. So it
depends on no reader, and a field that is added to the model later does not disturb it.
"""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from planner.model.shop import Shop
from sim.errors import InputError
from sim.readers import limits
from sim.readers.source import ReadingPass, Source
from sim.scenario import Origin

JOURNAL_MARK = b'{"journal": "stableshop", '
"""How the first line of every journal begins."""


def carry(shop: Shop, origin: Origin | None = None) -> dict[str, Any]:
    """Return the JSON data that a saved plan or a journal's first line keeps under the key `shop`.

    `origin` is that of the shop's scenario. Without it, or if the shop has been changed since it
    was read, the copy is never used in place of a new reading of the input.

    A plan knows nothing of jobs that are announced later. Its copy has those too, from `origin`.
    """
    digests = {}
    if origin and origin.shop and origin.digests and is_shop_of(origin.shop, shop.fingerprint):
        shop, digests = origin.shop, {"input": origin.digests}
    return {"fingerprint": shop.fingerprint, **digests, "model": _spelt_out(shop)}


def is_shop_of(shop: Shop, fingerprint: object) -> bool:
    """Whether a fingerprint is that of the whole shop, or of the part that is known at time 0."""
    return fingerprint == shop.fingerprint or fingerprint == shop.known_at(0).fingerprint


def carried_shop(carried: Any) -> Shop:
    """Rebuild the shop from what `carry` returned. Raises ValueError if that has been damaged."""
    try:
        shop = TypeAdapter(Shop).validate_python(carried["model"])
        whole = shop.fingerprint == carried["fingerprint"]
    except (ValueError, TypeError, LookupError):
        whole = False
    if not whole:
        raise ValueError("the copy of the shop in this file is damaged")
    return shop


def saved_header(data: bytes) -> Mapping[str, Any] | None:
    """The content of a saved plan, or the first line of a journal. None for any other bytes."""
    if data.startswith(JOURNAL_MARK):
        data = data.partition(b"\n")[0]
    elif b'"checksum"' not in data or b'"schedules"' not in data:
        return None
    with suppress(ValueError, RecursionError):
        header = json.loads(data)
        if isinstance(header, dict) and ("journal" in header or "fingerprint" in header):
            return header
    return None


def input_digests(file: str, files: Mapping[str, bytes], flags: str) -> dict[str, Any]:
    """Digests of an input: of its `flags`, and of its `files` by their paths from the main file."""
    others = {relative_name(name, file): data for name, data in files.items() if name != file}
    return {
        "flags": _digest(flags.encode()),
        "file": _digest(files[file]),
        "others": {name: _digest(data) for name, data in others.items()},
    }


def is_same_input(digests: Any, file: str, reading: ReadingPass, flags: str) -> bool:
    """Whether the input's files and flags are those from which `input_digests` made `digests`."""
    with suppress(InputError, LookupError, TypeError, AttributeError):
        paths = {name: Path(file).parent / name for name in digests["others"]}
        return (
            digests["flags"] == _digest(flags.encode())
            and digests["file"] == _digest(reading.open(file, None).data)
            and all(map(os.path.isfile, paths.values()))
            and all(
                digests["others"][name] == _digest(Source.open(path, limits.LOG_BYTES).data)
                for name, path in paths.items()
            )
        )
    return False


def relative_name(path: str | os.PathLike[str], file: str) -> str:
    """The way from the folder of `file` to `path`, written with `/` on every system."""
    try:
        return Path(os.path.relpath(path, Path(file).parent)).as_posix()
    except ValueError:  # On Windows there is no such way between two drives.
        return Path(path).absolute().as_posix()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _spelt_out(value: Any) -> Any:
    """A part of the model as JSON data, without the fields that have their defaults."""
    if is_dataclass(value):
        return {
            field.name: _spelt_out(getattr(value, field.name))
            for field in fields(value)
            if field.init and getattr(value, field.name) != field.default
        }
    if isinstance(value, tuple):
        return [_spelt_out(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
