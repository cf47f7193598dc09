"""The folders that `forecast --out` and `quote --out` write."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from sim.errors import InputError
from sim.export.figures import axes_of, figure_files, matplotlib_installed, save_figure
from sim.export.folder import check_folder, write_together
from sim.export.targets import Inputs
from sim.files import StrPath, write_atomic
from sim.jsonio import write_json

if TYPE_CHECKING:
    from sim.forecast.prediction import Prediction
    from sim.forecast.quoting import Offer

FILES = _WORKBOOK, _PAGE, _STORED = "dispatch.xlsx", "forecast.html", "forecast.json"
_FIGURES = _DATES, _GANTT = "dates", "gantt"

OFFER_FOLDERS = "harmless", "soonest"
"""Within the folder of a quote, each offer has a folder with the files of a forecast."""


def check_out(folder: StrPath, inputs: Inputs = ()) -> None:
    """Refuse a folder that cannot be written, or in which a result would replace an input."""
    if Path(folder).suffix.lower() in (".xlsx", ".html", ".json") and not Path(folder).is_dir():
        raise InputError(f"name a folder, which gets {', '.join(FILES)}", folder)
    check_folder(folder, inputs, (*FILES, *figure_files(_FIGURES)))


def write_forecast(prediction: Prediction, folder: StrPath) -> None:
    """Write the dispatch lists, the page, the JSON and any figures, all or none of them."""
    check_out(folder)
    write_together(folder, (*FILES, *figure_files(_FIGURES)), partial(_write_files, prediction))


def write_offers(offers: Sequence[Offer], folder: StrPath) -> None:
    """Write each offer as a forecast, so that the one that is accepted can be the next baseline."""
    for offer in offers:
        write_forecast(offer.prediction, Path(folder, offer.kind))


def _write_files(prediction: Prediction, folder: Path) -> None:
    from sim.forecast.tables import to_json
    from sim.forecast.views.page import page
    from sim.forecast.views.workbook import workbook

    write_atomic(folder / _WORKBOOK, workbook(prediction))
    write_atomic(folder / _PAGE, page(prediction))
    write_json(to_json(prediction), stored := io.StringIO())
    write_atomic(folder / _STORED, stored.getvalue())
    if matplotlib_installed():
        _write_figures(prediction, folder)


def _write_figures(prediction: Prediction, folder: Path) -> None:
    from sim.export.figures.dates import draw_dates
    from sim.export.figures.experiment import LIKELY_SPREAD, gantt_rows
    from sim.export.figures.gantt import draw_gantt
    from sim.forecast.views.charts import chart_of

    shop, jobs, name = prediction.shop, prediction.jobs, prediction.scenario.name
    chart, title = chart_of(prediction), f"{name}: median starts and ends"
    rows = gantt_rows(chart)
    save_figure(folder, _DATES, lambda fig: draw_dates(axes_of(fig, len(jobs)), shop, jobs, name))
    save_figure(
        folder, _GANTT, lambda fig: draw_gantt(axes_of(fig, rows), chart, title, LIKELY_SPREAD)
    )
