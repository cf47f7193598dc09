"""The Python API for a planner's week: forecasts, quotes and comparisons."""

import math
import os
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import pandas as pd

from sim.api.arguments import as_input_error, check_positive, expect_type, warn_of
from sim.api.frames import to_frame
from sim.errors import InputError
from sim.execution.parallel import cores
from sim.export import pictures
from sim.files import StrPath
from sim.forecast import tables
from sim.forecast.baseline import (
    Baseline,
    parse_baseline,
    parse_freeze,
    read_baseline,
    refuse_without_baseline,
)
from sim.forecast.comparing import Variant, compare_variants
from sim.forecast.folder import write_forecast, write_offers
from sim.forecast.forecasting import ForecastOptions, predict
from sim.forecast.prediction import JobForecast, Prediction
from sim.forecast.quoting import Offer, make_offers
from sim.forecast.views.reasons import job_named
from sim.forecast.views.screen import forecast_page, why_page
from sim.forecast.views.what_if import comparison_page, quote_page
from sim.readers.new_job import with_new_jobs
from sim.scenario import Scenario

_WIDTH = 100  # of a screen as text


class Forecast:
    """When each job will be complete under one good sequence. `make_forecast` makes one.

    The tables have the keys of `forecast --json` as their columns. With a calendar, each column of
    instants is given again as dates, as `p90` is in `p90_date`. `print` shows the screen.

    Attributes:
        mean: The estimated mean of the objective.
        late_jobs: The expected number of jobs that miss their due dates.
    """

    def __init__(self, prediction: Prediction) -> None:
        self._prediction = prediction
        self.mean, self.late_jobs = prediction.mean, prediction.late_jobs

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """A row for each job, indexed by its name, with its dates and its chance to be on time."""
        return _job_frame(self._prediction, self._prediction.jobs)

    @cached_property
    def operations(self) -> pd.DataFrame:
        """A row for each operation, in each machine's sequence, indexed by its id."""
        return to_frame(tables.operations(self._prediction)).set_index("id")

    @cached_property
    def time_spent(self) -> pd.DataFrame:
        """Where each job's time goes. The `time`s of a job add up to its `mean`."""
        return to_frame(tables.time_spent(self._prediction))

    @cached_property
    def load(self) -> pd.DataFrame:
        """The work and the open time of each work centre, resource and skill, by week."""
        return to_frame(tables.load(self._prediction)).astype({"open": "float64"})

    @property
    def orders(self) -> dict[str, list[str]]:
        """The ids of the operations of each machine and each resource, first to last."""
        return self._prediction.orders

    @property
    def resources(self) -> dict[str, list[str]]:
        """The people and tools of each operation that needs any, by its id."""
        return self._prediction.schedule.resources(self._prediction.shop)

    @property
    def changes(self) -> dict[str, Any] | None:
        """What differs from the baseline, as in the JSON. It is None without a baseline."""
        changes = self._prediction.changes
        return tables.changes_to_json(self._prediction, changes) if changes else None

    def why(self, job: str) -> str:
        """Say in words where a job's time goes, as `forecast --why` does.

        Raises:
            InputError: The shop has no such job, or the job has no work left.
        """
        name = job_named(self._prediction.scenario, job)
        return pictures.to_text(why_page(self._prediction, name), _WIDTH)

    def to_json(self) -> dict[str, Any]:
        """Return the content of `forecast.json`."""
        return tables.to_json(self._prediction)

    def save(self, folder: StrPath) -> None:
        """Write the files of `forecast --out` into a folder, which is made if need be."""
        write_forecast(self._prediction, folder)

    def __str__(self) -> str:
        return pictures.to_text(forecast_page(self._prediction), _WIDTH)

    def __repr__(self) -> str:
        return f"<Forecast of {len(self._prediction.jobs)} jobs>"

    def _repr_svg_(self) -> str:
        name = self._prediction.scenario.name
        return pictures.to_svg(forecast_page(self._prediction), name, _WIDTH)


class Quote:
    """The dates that can be promised for new jobs. `quote` makes one, and `print` shows it.

    Attributes:
        offers: The whole shop's forecast under each offer, "harmless" and "soonest". The one that
            is accepted can be the next baseline.
    """

    def __init__(self, offers: Sequence[Offer]) -> None:
        self._offers = offers
        self.offers: dict[str, Forecast] = {each.kind: Forecast(each.prediction) for each in offers}

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """The new jobs' dates, as in `Forecast.jobs`, indexed by the offer's kind and the name."""
        frames = {offer.kind: _job_frame(offer.prediction, offer.jobs) for offer in self._offers}
        return pd.concat(frames, names=["kind"])

    @cached_property
    def delayed(self) -> pd.DataFrame:
        """The other jobs that each offer delays, indexed by the offer's kind and the name."""
        figures = dict.fromkeys(("p90_before", "p90", "on_time_before", "on_time_share"), "float64")
        frames = {
            offer.kind: to_frame(tables.delays(offer)).astype(figures).set_index("name")
            for offer in self._offers
        }
        return pd.concat(frames, names=["kind"])

    def to_json(self) -> dict[str, Any]:
        """Return what `quote --json` prints."""
        return tables.offers_to_json(self._offers)

    def save(self, folder: StrPath) -> None:
        """Write the files of `quote --out`: a forecast's, in a folder for each offer."""
        write_offers(self._offers, folder)

    def __str__(self) -> str:
        return pictures.to_text(quote_page(self._offers), _WIDTH)

    def __repr__(self) -> str:
        return f"<Quote for {len(self._offers[0].jobs)} new jobs>"


class Comparison:
    """Forecasts of a shop and of its variants. `compare` makes one, and `print` shows it.

    Attributes:
        forecasts: The forecast of the base and of each variant, by its name.
    """

    def __init__(self, variants: Sequence[Variant]) -> None:
        self._variants = variants
        self.forecasts = {variant.name: Forecast(variant.prediction) for variant in variants}

    @cached_property
    def variants(self) -> pd.DataFrame:
        """A row for the base and for each variant, with its means and their differences."""
        return pd.DataFrame(map(tables.variant_figures, self._variants)).set_index("name")

    def to_json(self) -> dict[str, Any]:
        """Return what `compare --json` prints."""
        return tables.variants_to_json(self._variants)

    def __str__(self) -> str:
        return pictures.to_text(comparison_page(self._variants), _WIDTH)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self._variants) - 1} variants with {self._variants[0].name!r}>"


BaselineLike = Forecast | StrPath | Mapping[str, Any]
"""An earlier forecast: the object, its `forecast.json`, or that file's content."""


def make_forecast(
    scenario: Scenario,
    *,
    baseline: BaselineLike | None = None,
    freeze: str | float | timedelta | None = None,
    least_gain: float | None = None,
    effort: float = 1.0,
    workers: int | None = None,
) -> Forecast:
    """Choose one good sequence of work, and find when each job will be complete under it.

    Args:
        scenario: The shop and its settings, from `load`.
        baseline: An earlier forecast: a `Forecast`, the path of a `forecast.json`, or its content.
            Its sequence is kept, unless a change is worth making.
        freeze: What the baseline starts within this span from now keeps its machine and its place.
            It is a number in the shop's unit, a `timedelta`, or text such as "8h" or "2d".
        least_gain: What a change to one machine's next five steps must gain, in units of the
            objective. The default is about 0.5% of the objective.
        effort: How long to search, as a multiple of the usual.
        workers: The most cores to use. The default is all. The result does not depend on it.

    Returns:
        The jobs' dates, the sequence, the load, and what has changed since the baseline.

    Raises:
        InputError: The baseline is damaged or of another shop, an argument is out of range, or
            something is down with nothing to say for how long.
    """
    options = _options(scenario, baseline, freeze, least_gain, effort, workers)
    with as_input_error():
        return Forecast(predict(scenario, options))


def quote(
    scenario: Scenario,
    new: StrPath | pd.DataFrame | Mapping[str, Any],
    *,
    baseline: BaselineLike | None = None,
    freeze: str | float | timedelta | None = None,
    least_gain: float | None = None,
    effort: float = 1.0,
    workers: int | None = None,
) -> Quote:
    """Find the dates that can be promised for new jobs, without harm and at the soonest.

    Args:
        scenario: The shop without the new jobs, from `load`.
        new: The new jobs: a file or a DataFrame that holds a table of steps or of orders, or a file
            or a dict that holds a scenario's `jobs`.
        baseline, freeze, least_gain, effort, workers: As for `make_forecast`. They decide the
            sequence of the jobs that are in the shop already, which no offer changes.

    Returns:
        The two offers, each with the new jobs' dates and the jobs that it delays.

    Raises:
        InputError: `new` cannot be read, or names a job that the shop has. Also as `make_forecast`.
    """
    options = _options(scenario, baseline, freeze, least_gain, effort, workers)
    with as_input_error():
        enlarged = with_new_jobs(scenario, new)
        warn_of(text for text in enlarged.warnings if text not in scenario.warnings)
        return Quote(make_offers(scenario, enlarged, options))


def compare(
    base: Scenario,
    *variants: Scenario | Sequence[Scenario],
    baseline: BaselineLike | None = None,
    freeze: str | float | timedelta | None = None,
    least_gain: float | None = None,
    effort: float = 1.0,
    workers: int | None = None,
) -> Comparison:
    """Forecast a shop and its variants on the same draws, and from the same sequence.

    Args:
        base: The shop as it is, from `load`. Its seed and its number of draws hold for all.
        variants: The shop with a change, such as overtime or one more person. Give one or more,
            or a list of them.
        baseline, freeze, least_gain, effort, workers: As for `make_forecast`.

    Returns:
        Each version's forecast, and its difference from the base with a 95% interval.

    Raises:
        InputError: There is no variant, or one has another objective or another time 0 than the
            base. Also as `make_forecast`.
    """
    options = _options(base, baseline, freeze, least_gain, effort, workers)
    scenarios = [base]
    for given in variants:
        scenarios += given if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
    for scenario in scenarios:
        expect_type(scenario, Scenario, "load")
    if len(scenarios) < 2:
        raise InputError("give at least one variant to compare with the base")
    with as_input_error():
        return Comparison(compare_variants(scenarios, options))


def _options(
    scenario: Scenario,
    baseline: BaselineLike | None,
    freeze: str | float | timedelta | None,
    least_gain: float | None,
    effort: float,
    workers: int | None,
) -> ForecastOptions:
    expect_type(scenario, Scenario, "load")
    check_positive("effort", effort, Real)
    check_positive("workers", workers, Integral)
    if least_gain is not None and not (isinstance(least_gain, Real) and 0 <= least_gain < math.inf):
        raise InputError(f"least_gain must be a number from 0 up, not {least_gain!r}")
    if baseline is None:
        refuse_without_baseline(freeze, least_gain)
        return ForecastOptions(effort, workers or cores())
    span = parse_freeze(0 if freeze is None else freeze, scenario.shop, scenario.origin.unit)
    earlier = _read_baseline(baseline)
    warn_of(earlier.warnings_for(scenario.shop))
    return ForecastOptions(effort, workers or cores(), earlier, span, least_gain)


def _read_baseline(given: BaselineLike) -> Baseline:
    """Read a baseline from any of the forms in which the API takes one."""
    if isinstance(given, Forecast):
        return parse_baseline(given.to_json(), "the baseline")
    if isinstance(given, Mapping):
        return parse_baseline(given, "the baseline")
    if isinstance(given, str | os.PathLike):
        return read_baseline(given)
    raise TypeError(f"a baseline is a Forecast, a path or a dict, not {type(given).__name__}")


def _job_frame(prediction: Prediction, jobs: Sequence[JobForecast]) -> pd.DataFrame:
    optional = dict.fromkeys(("due", "on_time_share", "earliest", "latest"), "float64")
    return to_frame(tables.jobs(prediction, jobs)).astype(optional).set_index("name")
