"""Finished cells on disk, each filed under a digest of all that its result depends on."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, fields, is_dataclass, replace
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from sim.files import check_writable, write_atomic
from sim.scenario import Scenario
from sim.study.measure import Measurement
from sim.study.table import CellResult

FORMAT = 1


class Store:
    def __init__(self, folder: Path, measurement: Measurement) -> None:
        self._folder = folder / "cells"
        check_writable(self._folder, folder=True)
        self._shared = _digest(
            FORMAT,
            version("stableshop"),
            replace(measurement, loaded={}),
            sorted(path.read_bytes() for path in _sources(measurement.loaded)),
        )

    def key(self, scenario: Scenario) -> str:
        """The same for a renamed or moved instance, and new for any change that could matter."""
        bare = replace(scenario, name="", layout="", notes=(), warnings=())
        return _digest(self._shared, _content(bare))

    def load(self, key: str) -> CellResult | None:
        """None for a cell that is missing or damaged: either way it has to be run."""
        try:
            saved = json.loads((self._folder / f"{key}.json").read_bytes())
            intact = saved["checksum"] == _digest(key, saved["result"])
            return CellResult(**saved["result"]) if intact else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, key: str, result: CellResult) -> None:
        plain = asdict(result)
        saved = {"format": FORMAT, "checksum": _digest(key, plain), "result": plain}
        write_atomic(self._folder / f"{key}.json", json.dumps(saved))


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


def _content(value: object) -> object:
    """All that counts in a scenario, as nested lists. Its `repr` is only a summary."""
    if is_dataclass(value):
        return [_content(getattr(value, each.name)) for each in fields(value) if each.compare]
    return [_content(each) for each in value] if isinstance(value, tuple) else value


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
