"""The key `extends`: a scenario file that starts from another file.

    extends: shop.yaml
    machines: {Lathe: {count: 3}}

The extending file, the *variant*, is laid over its *base*. Mappings merge, other values replace,
and `null` removes. The result is one document, which remembers the files that it was made from.
So a fault is reported in the file that holds it, and a path is relative to the file that gives it.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.readers import limits
from sim.readers.document import Document, Keys
from sim.readers.fields import is_null
from sim.readers.file_kinds import scenario_document
from sim.readers.source import Spot
from sim.readers.values import parse_name, quoted, tidy

_NAMED_SECTIONS = ("jobs", "machines", "resources")


@dataclass
class MergedDocument(Document):
    """A variant laid over its base, which may itself extend another file."""

    layers: list[Document] = field(default_factory=list)
    """The files' own documents, from the variant down to the last base."""
    removals: list[Keys] = field(default_factory=list)
    """The keys, under `jobs`, `machines` or `resources`, of each `null` that met nothing in the
    base. They may still name something in the tables that the base points at."""

    def file_of(self, keys: Keys) -> str:
        """The file in which the value under these keys was written."""
        return self._written(keys)[0].source.file

    def error(self, cause: str, keys: Keys) -> InputError:
        """An error at a value, in the file in which the value was written."""
        layer, own_keys = self._written(keys)
        return layer.error(cause, own_keys)

    def spot(self, *keys: str | int) -> Spot:
        """The place of a value, in the file in which the value was written."""
        layer, own_keys = self._written(keys)
        return layer.spot(*own_keys)

    def _written(self, keys: Keys) -> tuple[Document, Keys]:
        """The topmost layer among those that have the most of these keys, and its own keys."""
        found = [(layer, *_follow(layer.data, keys)) for layer in self.layers]
        layer, _, own_keys = max(found, key=lambda each: each[1])
        return layer, own_keys


def named_file(document: Document, keys: Keys | str, name: str) -> Path:
    """The path of a file that a document names under these keys, relative to the document.

    Documents travel between systems, so a `\\` in the name may stand for a `/`.
    """
    keys = [keys] if isinstance(keys, str) else keys
    folder = Path(document.file_of(keys)).parent
    paths = [folder / name.strip(), folder / name.strip().replace("\\", "/")]
    if (path := next(filter(os.path.isfile, paths), None)) is None:
        raise document.error(f"no such file: {str(paths[0])!r}", keys)
    return path


def extended(document: Document, encoding: str | None) -> Document:
    """The document laid over the file that it `extends`, or the document itself if it has none."""
    if not isinstance(document.data, dict) or is_null(document.data.get("extends")):
        return document
    layers = _layers(document, encoding)
    merged = MergedDocument(document.source, layers[-1].data, layers)
    for layer in reversed(layers[:-1]):
        own = {key: value for key, value in layer.data.items() if key != "extends"}
        merged.data = _merge(merged.data, own, (), merged.removals)
    if merged.data.get("jobs") == {} and "instance" in merged.data:
        del merged.data["jobs"]  # The variant only removed jobs, and the others are in the table.
    if is_null(document.data.get("name")):
        # Variants are shown side by side, so each goes by its own file's name.
        merged.data["name"] = file_title(document.source.file)
    for layer in layers[1:]:
        if layer.source is not document.source:
            document.source.absorb(layer.source)
    return merged


def file_title(file: str) -> str:
    """The name of a scenario that gives none: its file's name without the ending."""
    try:
        return parse_name(Path(file).stem)
    except ValueError:
        return "shop"


def _layers(document: Document, encoding: str | None) -> list[Document]:
    """The document, its base, the base's base, and so on."""
    layers, seen = [document], {os.path.realpath(document.source.file)}
    while not is_null(name := (last := layers[-1]).data.get("extends")):
        if not isinstance(name, str):
            raise last.error(f"expected the name of one file, found {quoted(name)}", ["extends"])
        path = named_file(last, "extends", name)
        if os.path.realpath(path) in seen:
            cause = f"{name!r} leads back to this file: a scenario cannot start from itself"
            raise last.error(cause, ["extends"])
        if len(layers) > limits.NESTING:
            raise last.error(f"more than {limits.NESTING} files extend each other", ["extends"])
        seen.add(os.path.realpath(path))
        base = scenario_document(last.source.reading.open(path, encoding))
        # A base that is a table or an instance file is as good as `instance: FILE`.
        layers.append(base or Document(last.source, {"instance": name}))
    return layers


def _merge(base: Any, variant: Any, keys: Keys, removals: list[Keys]) -> Any:
    """The variant's value laid over the base's, where both are found under `keys`."""
    if not isinstance(variant, dict):
        return variant
    merged = _as_mapping(base, keys)
    for key, value in variant.items():
        key = next((own for own in [key, tidy(key)] if own in merged), key)
        here = (*keys, key)
        if not is_null(value):
            removals[:] = [removal for removal in removals if removal != here or len(here) != 3]
            merged[key] = _merge(merged.get(key), value, here, removals)
        elif key in merged:
            del merged[key]
        elif len(here) in (2, 3) and here[0] in _NAMED_SECTIONS:
            removals.append(here)
        elif keys[-1:] != ("shifts",):
            merged[key] = None  # It is kept so that a misspelt key is still refused.
        else:
            merged[key] = []  # These days have no shifts.
    return merged


def _as_mapping(base: Any, keys: Keys) -> dict[str, Any]:
    """A copy of the base's value as a mapping, with the short forms of jobs spelt out."""
    if isinstance(base, dict):
        return dict(base)
    if isinstance(base, list) and tuple(keys) == ("jobs",):
        return {f"J{number}": job for number, job in enumerate(base, 1)}
    if isinstance(base, list) and len(keys) == 2 and keys[0] == "jobs":
        return {"steps": base}
    return {}


def _follow(data: Any, keys: Keys) -> tuple[int, Keys]:
    """How many of the keys lead somewhere in one layer's data, and the keys as it has them."""
    own: list[str | int] = []
    for depth, key in enumerate(keys):
        if isinstance(data, list) and key == "steps":
            continue  # The layer has this job in the short form, as a list of steps.
        if isinstance(data, list) and own == ["jobs"] and str(key)[1:].isdecimal():
            key = int(str(key)[1:]) - 1  # The layer has the jobs as a list: J1, J2 and so on.
        in_list = isinstance(data, list) and isinstance(key, int) and 0 <= key < len(data)
        if not in_list and not (isinstance(data, dict) and key in data):
            return depth, [*own, *keys[depth:]]
        data = data[key]
        own.append(key)
    return len(keys), own
