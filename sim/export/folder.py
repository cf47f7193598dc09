"""The folder that `run --out` writes."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from sim.export.targets import Inputs, check_target
from sim.files import StrPath, check_writable, refusal, sync

if TYPE_CHECKING:
    from sim.simulation.results import Experiment

_TABLES = ("summary", "runs", "traces", "decisions", "lateness")
_FILES = (*(f"{name}.csv" for name in _TABLES), "results.json", "dashboard.html", "dashboard.svg")
_WIDTH = 100


def check_folder(folder: StrPath, inputs: Inputs = (), names: Sequence[str] = _FILES) -> None:
    """Refuse a folder that cannot be written, or in which a result would replace an input."""
    check_writable(folder, folder=True)
    inputs = list(inputs)
    for name in names:
        check_target(Path(folder, name), inputs)


def write_folder(experiment: Experiment, folder: StrPath) -> None:
    check_folder(folder)
    write_together(folder, _FILES, lambda aside: _write_files(experiment, aside))


def write_together(folder: StrPath, names: Sequence[str], write: Callable[[Path], None]) -> None:
    """Write all the files aside, and only then put them in place, so that they belong together."""
    try:
        os.makedirs(folder, exist_ok=True)
        with tempfile.TemporaryDirectory(".part", ".", folder) as aside:
            write(Path(aside))
            _swap(Path(aside), Path(folder), names)
    except OSError as error:
        raise refusal(folder, error) from None


def _swap(new: Path, folder: Path, names: Sequence[str]) -> None:
    """Replace all the files or none. Windows will not move one that is open in another program.

    The old files get a folder of their own, which outlasts even a failure to put them back.
    """
    old = Path(tempfile.mkdtemp(".old", ".", folder))
    moves = [(folder / name, old / name) for name in names if os.path.lexists(folder / name)]
    moves += [(new / name, folder / name) for name in names]
    begun = []
    try:
        for origin, target in moves:
            begun.append((origin, target))
            try:
                origin.replace(target)
            except OSError as error:
                raise refusal(folder / origin.name, error) from None
    except BaseException:
        for origin, target in reversed(begun):
            if not os.path.lexists(origin):
                target.replace(origin)
        old.rmdir()
        raise
    shutil.rmtree(old, ignore_errors=True)


def _write_files(experiment: Experiment, folder: Path) -> None:
    from sim.export import pictures, tables
    from sim.export.report import experiment_to_json
    from sim.jsonio import write_json
    from sim.views.dashboard import dashboard

    for name in _TABLES:
        with _created(folder / f"{name}.csv") as file:
            columns, rows = getattr(tables, name)(experiment)
            tables.write_csv(columns, rows, file)
    with _created(folder / "results.json") as file:
        write_json(experiment_to_json(experiment), file)
    for suffix, picture in (("html", pictures.to_html), ("svg", pictures.to_svg)):
        with _created(folder / f"dashboard.{suffix}") as file:
            screen = dashboard(experiment, details=suffix == "html")
            file.write(picture(screen, experiment.scenario.name, _WIDTH))


@contextmanager
def _created(path: Path) -> Iterator[TextIO]:
    with path.open("x", encoding="utf-8", errors="backslashreplace", newline="") as file:
        yield file
        file.flush()
        sync(file.fileno())
