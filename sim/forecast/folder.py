"""The folder that `forecast --out` writes."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sim.errors import InputError
from sim.export.folder import check_folder, write_together
from sim.export.targets import Inputs
from sim.files import StrPath, write_atomic

if TYPE_CHECKING:
    from sim.forecast.prediction import Prediction

FILES = _WORKBOOK, _PAGE = "dispatch.xlsx", "forecast.html"


def check_out(folder: StrPath, inputs: Inputs = ()) -> None:
    if Path(folder).suffix.lower() in (".xlsx", ".html") and not Path(folder).is_dir():
        raise InputError(f"name a folder, which gets {' and '.join(FILES)}", folder)
    check_folder(folder, inputs, FILES)


def write_forecast(prediction: Prediction, folder: StrPath) -> None:
    check_out(folder)
    write_together(folder, FILES, partial(_write_files, prediction))


def _write_files(prediction: Prediction, folder: Path) -> None:
    from sim.forecast.page import page
    from sim.forecast.workbook import workbook

    write_atomic(folder / _WORKBOOK, workbook(prediction))
    write_atomic(folder / _PAGE, page(prediction))
