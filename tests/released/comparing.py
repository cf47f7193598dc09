"""Ways to compare what a release wrote with what is written today."""

import csv
import json

from tests.released import surface


def keys(content, path=""):
    """The path to each value, and its type if it has one. Lists and controllers are pooled."""
    if isinstance(content, dict):
        named = [
            ("*" if k in (*surface.CONTROLLERS, "edd", "atc") else k, v) for k, v in content.items()
        ]
        return {path}.union(*(keys(value, f"{path}.{key}") for key, value in named))
    if isinstance(content, list):
        return {path}.union(*(keys(item, f"{path}[]") for item in content))
    if content is None:
        return {path}
    is_number = type(content) in (int, float) or content == "inf"
    return {path, f"{path}: {'number' if is_number else type(content).__name__}"}


def lost(old, new):
    return keys(old) - keys(new)


def columns(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file))


def holds(new, old):
    """Whether `new` has all that `old` has, with the same values."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def claims(plan):
    return {key: value for key, value in plan.items() if key not in ("format", "checksum")}


def lines(journal):
    return list(map(json.loads, journal.read_text().splitlines()))


def schema_names(schema):
    parts = schema, *schema["$defs"].values()
    return {name for part in parts for name in part.get("properties", ())}
