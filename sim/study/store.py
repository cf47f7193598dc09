"""A study's finished cells on disk, so that a study that is run again does only what is new.

A *cell* is one shop under one value of each setting. Its result is kept as a JSON file, named by a
digest of everything that it depends on: the scenario, the study's settings, and the source code of
the package and of users' controllers.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from sim.files import check_writable, write_atomic
from sim.scenario import Scenario
from sim.study.measure import CellSettings
from sim.study.table import CellResult

FORMAT = 1


class Store:
    """The saved cells of one study, in the subfolder `cells` of its results."""

    def __init__(self, folder: Path, measurement: CellSettings) -> None:
        self._folder = folder / "cells"
        check_writable(self._folder, folder=True)
        self._shared = _digest(
            FORMAT,
            version("stableshop"),
            _spelt_out(replace(measurement, loaded={})),
            sorted(path.read_bytes() for path in _sources(measurement.loaded)),
        )

    def key(self, scenario: Scenario) -> str:
        """The name under which a scenario's cell is saved.

        It is the same for an instance that was renamed or moved, and new after any change that
        could alter the result.
        """
        bare = replace(scenario, name="", layout="", notes=(), warnings=())
        return _digest(self._shared, _spelt_out(bare))

    def load(self, key: str) -> CellResult | None:
        """A saved cell, or None if it is missing or damaged, and so has to be run."""
        try:
            saved = json.loads((self._folder / f"{key}.json").read_bytes())
            intact = saved["checksum"] == _digest(key, saved["result"])
            return CellResult(**saved["result"]) if intact else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, key: str, result: CellResult) -> None:
        """Save a finished cell, with a checksum by which damage is noticed."""
        plain = vars(result)
        saved = {"format": FORMAT, "checksum": _digest(key, plain), "result": plain}
        write_atomic(self._folder / f"{key}.json", json.dumps(saved))


def _spelt_out(value: object) -> object:
    """A value as nested lists of plain data, with every field that counts in its equality.

    The `repr` of a scenario or a shop is a short summary, which different ones can share.
    """
    if is_dataclass(value):
        return [_spelt_out(getattr(value, each.name)) for each in fields(value) if each.compare]
    if isinstance(value, tuple | list):
        return [_spelt_out(item) for item in value]
    return value


def _sources(references: Iterable[str]) -> list[Path]:
    """The code that computes a cell, and the files beside each of the user's own controllers.

    A version number alone would miss the edits of someone who is working on any of these.
    """
    files = [Path(__file__).with_name("measure.py")]
    for package in ("planner", "controller", "sim.simulation"):
        files += _folder_of(package).rglob("*.py")
    for source in (reference.rpartition(":")[0] for reference in references):
        folder = Path(source).expanduser().parent if source.endswith(".py") else _folder_of(source)
        files += folder.glob("*.py")
    return list(filter(Path.is_file, files))


def _folder_of(module: str) -> Path:
    return Path(str(import_module(module).__file__)).parent


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
