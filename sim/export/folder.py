"""The folder of results that `run --out` writes, and how a set of files is replaced as one.

The files of a folder belong together, so they are all written to a scratch folder first. Only then
are the old files moved out and the new ones moved in. If anything fails, the old ones are put back.
"""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from sim.errors import InputError
from sim.export.figures import figure_files, matplotlib_installed
from sim.export.targets import Inputs, check_target
from sim.files import StrPath, check_writable, scratch_path, sync, write_error

if TYPE_CHECKING:
    from sim.simulation.results import Experiment

_TABLES = ("summary", "runs", "traces", "decisions", "lateness")
_FILES = (*(f"{name}.csv" for name in _TABLES), "results.json", "dashboard.html", "dashboard.svg")
_FIGURES = ("regret", "radii", "gantt")
_WIDTH = 100  # columns of the dashboard's pictures


def check_folder(folder: StrPath, inputs: Inputs = (), names: Sequence[str] = ()) -> None:
    """Refuse a folder that cannot be written, or in which a result would replace an input.

    `names` are the files that are to be written. By default they are those of `run --out`.
    """
    check_writable(folder, folder=True)
    inputs = list(inputs)
    for name in names or _FILES + figure_files(_FIGURES):
        check_target(Path(folder, name), inputs)


def write_folder(experiment: Experiment, folder: StrPath) -> None:
    """Write an experiment's tables, its JSON, its dashboard and, if possible, its figures."""
    check_folder(folder)
    names = _FILES + figure_files(_FIGURES)
    write_together(folder, names, lambda aside: _write_files(experiment, aside))


def write_together(folder: StrPath, names: Sequence[str], write: Callable[[Path], None]) -> None:
    """Replace the files with these `names` in a folder, all of them or none.

    `write` is given an empty scratch folder, and must write each of the files there.
    """
    aside = scratch_path(Path(folder))
    try:
        aside.mkdir(parents=True)
        write(aside)
        _swap(aside, Path(folder), names)
    except OSError as error:
        raise write_error(_users_path(error.filename, aside) or folder, error) from None
    except InputError as error:
        if users_path := _users_path(error.file, aside):
            raise type(error)(error.cause, users_path, error.place) from None
        raise
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _users_path(path: StrPath | None, aside: Path) -> Path | None:
    """Where a file in the scratch folder was meant to go. An error must name that place."""
    if path is None or not Path(path).is_relative_to(aside):
        return None
    return aside.parent / Path(path).relative_to(aside)


def _swap(new: Path, folder: Path, names: Sequence[str]) -> None:
    """Move the files from `new` into `folder`: all of them, or none.

    A move can fail, as Windows will not move a file that is open in another program. The old files
    wait in a folder of their own, so that they outlast even a failure to put them back.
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
                raise write_error(folder / origin.name, error) from None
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
        with created_text_file(folder / f"{name}.csv") as file:
            columns, rows = getattr(tables, name)(experiment)
            tables.write_csv(columns, rows, file)
    with created_text_file(folder / "results.json") as file:
        write_json(experiment_to_json(experiment), file)
    for suffix, picture in (("html", pictures.to_html), ("svg", pictures.to_svg)):
        with created_text_file(folder / f"dashboard.{suffix}") as file:
            screen = dashboard(experiment, details=suffix == "html")
            file.write(picture(screen, experiment.scenario.name, _WIDTH))
    if matplotlib_installed():
        from sim.export.figures.experiment import save_figures

        save_figures(experiment, folder)


@contextmanager
def created_text_file(path: Path) -> Iterator[TextIO]:
    """A new UTF-8 file to write to, which is on the disk when the block ends."""
    try:
        with path.open("x", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
            file.flush()
            sync(file.fileno())
    except OSError as error:
        raise write_error(path, error) from None
