"""The Python API for forecasts."""

from functools import cached_property
from numbers import Integral, Real

import pandas as pd

from sim.api.arguments import as_input_error, check_positive, expect_type
from sim.api.frames import to_frame
from sim.execution.parallel import cores
from sim.export import pictures
from sim.files import StrPath
from sim.forecast import tables as forecast_tables
from sim.forecast.folder import write_forecast
from sim.forecast.prediction import Prediction, predict
from sim.forecast.screen import forecast_page
from sim.scenario import Scenario


class Forecast:
    """What `make_forecast` found. The tables have the keys of `forecast --json` as columns."""

    def __init__(self, prediction: Prediction) -> None:
        self._prediction = prediction

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """A row per job, indexed by its name."""
        optional = dict.fromkeys(("due", "on_time_share", "earliest", "latest"), "float64")
        return to_frame(forecast_tables.jobs(self._prediction)).astype(optional).set_index("name")

    @cached_property
    def operations(self) -> pd.DataFrame:
        """A row per operation, in each machine's order, indexed by its id."""
        return to_frame(forecast_tables.operations(self._prediction)).set_index("id")

    @property
    def orders(self) -> dict[str, list[str]]:
        """The operations of each machine, first to last."""
        return self._prediction.schedule.orders(self._prediction.shop)

    def save(self, folder: StrPath) -> None:
        """Write the files of `forecast --out`."""
        write_forecast(self._prediction, folder)

    def __str__(self) -> str:
        """The screen, as plain text."""
        return pictures.to_text(forecast_page(self._prediction), 100)

    def __repr__(self) -> str:
        return f"<Forecast of {len(self._prediction.jobs)} jobs>"

    def _repr_svg_(self) -> str:
        return pictures.to_svg(forecast_page(self._prediction), self._prediction.scenario.name, 100)


def make_forecast(
    scenario: Scenario, *, effort: float = 1.0, workers: int | None = None
) -> Forecast:
    """Choose one good order, and find when each job ends under it."""
    expect_type(scenario, Scenario, "load")
    check_positive("effort", effort, Real)
    check_positive("workers", workers, Integral)
    with as_input_error():
        return Forecast(predict(scenario, effort=effort, threads=workers or cores()))
