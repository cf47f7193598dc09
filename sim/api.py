"""The Python API: from a file or a DataFrame to a plan, and to results as DataFrames."""

import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import pandas as pd

from planner.model.plan import Plan
from planner.model.shop import ShopError
from planner.plans import planning
from planner.stability.analysis import assess, optimal_schedules
from sim import readers
from sim.errors import InputError
from sim.execution.parallel import cores
from sim.export import pictures, tables
from sim.export.folder import write_folder
from sim.export.report import assessment_to_json, optima_to_json
from sim.files import StrPath
from sim.forecast import tables as forecast_tables
from sim.forecast.folder import write_forecast
from sim.forecast.prediction import Prediction, predict
from sim.forecast.screen import forecast_page
from sim.history.fitting import Fit, Group
from sim.readers import editions, plan_file
from sim.readers.logs import reading as logs
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.experiment import run_experiment
from sim.simulation.results import Experiment
from sim.views.dashboard import dashboard
from sim.views.fit import fit_page
from sim.views.stability import known_shop

# Columns that can be wholly empty, and would then have no type. So can every regret.
_TYPES = {
    "certificate_at": "float64",
    "certified_after_share": "float64",
    "certified_share": "float64",
    "changeover_end": "float64",
    "changeover_start": "float64",
    "p_value": "float64",
    "remaining": "Int64",
    "switched": "bool",
    "wake_at": "float64",
}


class Results:
    """What `run` found. The tables have the columns of the CSV files of the same names."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    @property
    def plan(self) -> Plan:
        """The plan that the controllers were given."""
        return self._experiment.plan

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row per controller, best first, indexed by its name."""
        return _frame(tables.summary(self._experiment)).set_index("controller")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per run and controller."""
        return _frame(tables.runs(self._experiment))

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row per run, controller and operation."""
        return _frame(tables.traces(self._experiment))

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """A row per switch or, after `run(decisions=True)`, per decision."""
        return _frame(tables.decisions(self._experiment))

    @cached_property
    def lateness(self) -> pd.DataFrame:
        """A row per controller and job that has a due date."""
        return _frame(tables.lateness(self._experiment))

    def save(self, folder: StrPath) -> None:
        """Write the files of `run --out`."""
        write_folder(self._experiment, folder)

    def __str__(self) -> str:
        """The dashboard, as plain text."""
        return pictures.to_text(dashboard(self._experiment), 80)

    def __repr__(self) -> str:
        names, runs = ", ".join(self._experiment.summary), len(self._experiment.runs)
        return f"<Results of {names} over {runs} runs>"

    def _repr_svg_(self) -> str:
        return pictures.to_svg(dashboard(self._experiment), self._experiment.scenario.name, 100)


class Forecast:
    """What `make_forecast` found. The tables have the keys of `forecast --json` as columns."""

    def __init__(self, prediction: Prediction) -> None:
        self._prediction = prediction

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """A row per job, indexed by its name."""
        optional = dict.fromkeys(("due", "on_time_share", "earliest", "latest"), "float64")
        return _frame(forecast_tables.jobs(self._prediction)).astype(optional).set_index("name")

    @cached_property
    def operations(self) -> pd.DataFrame:
        """A row per operation, in each machine's order, indexed by its id."""
        return _frame(forecast_tables.operations(self._prediction)).set_index("id")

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


class History:
    """What `fit` found. `load` takes it as `history`."""

    def __init__(self, found: Fit) -> None:
        self._fit = found
        self.cover, self.measure, self.unit = found.cover, found.measure, found.unit
        self.holdout: dict[str, Any] = found.holdout._asdict()
        self.skipped = {cause: list(rows) for cause, rows in found.skipped.items()}

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row per kind, commonest first, with a column for each heading that makes a kind."""
        rows = [(*group.by, *group[1:]) for group in self._fit.groups]
        own = Group._fields[1:]
        headings = [f"by {heading}" if heading in own else heading for heading in self._fit.by]
        return pd.DataFrame(rows, columns=[*headings, *own]).astype({"quantity": "float64"})

    def __str__(self) -> str:
        """The screen of `fit`, as plain text."""
        return pictures.to_text(fit_page(self._fit), 80)

    def __repr__(self) -> str:
        return f"<History of {len(self._fit.groups)} kinds from {self._fit.rows} rows>"


def fit(
    log: StrPath | pd.DataFrame,
    *,
    by: str | Sequence[str] | None = None,
    cover: str | float | None = None,
    columns: str | Mapping[str, str] | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
) -> History:
    """Estimate an interval for each kind of operation in a log, and check it on the latest rows."""
    reading = {"columns": columns, "unit": unit, "sheet": sheet, "decimal": decimal, "dates": dates}
    found = logs.fit(log, by=by, cover=cover, encoding=encoding, **reading)
    _warn(found.warnings)
    return History(found)


def load(
    source: StrPath | pd.DataFrame | Mapping[str, Any],
    *,
    plan: StrPath | None = None,
    **options: Any,
) -> Scenario:
    """Read a scenario file, an instance file, a table, a DataFrame, or a scenario as a dict.

    The options have the names of the command line's flags, and override the file. With `plan`, a
    saved plan, the source is read as it was when that was made.
    """
    if isinstance(history := options.get("history"), History):
        options["history"] = history._fit
    with _as_input_error():
        if isinstance(source, pd.DataFrame):
            readings = readers.frame_readings(source, **options)
        elif isinstance(source, Mapping):
            readings = readers.dict_readings(source, **options)
        elif isinstance(source, str | os.PathLike):
            readings = readers.file_readings(source, **options)
        else:
            raise TypeError(f"expected a path, a DataFrame or a dict, not {type(source).__name__}")
        scenario = readings.fitting(plan)
        if plan is not None:
            plan_file.load_plan(plan, scenario.shop)  # Refuses one that fits no reading.
        earlier = tuple(
            each
            for each in readings.earlier()
            if each.shop.fingerprint != scenario.shop.fingerprint
        )
    _warn(scenario.warnings)
    return replace(scenario, earlier=earlier)


def make_plan(
    scenario: Scenario, *, time_limit: float | None = None, workers: int | None = None
) -> Plan:
    """Plan by the scenario's method. After `time_limit` seconds, give the best plan so far."""
    _expect(scenario, Scenario, "load")
    _check_positive("time_limit", time_limit, Real)
    _check_positive("workers", workers, Integral)
    with _as_input_error():
        return planning.make_plan(
            scenario.shop,
            scenario.method,
            tolerance=scenario.tolerance,
            absolute_tolerance=scenario.absolute_tolerance,
            size=scenario.size,
            smallest=scenario.smallest,
            belief=scenario.belief,
            seed=scenario.seed,
            time_limit=time_limit,
            threads=workers or cores(),
        )


def make_forecast(
    scenario: Scenario, *, effort: float = 1.0, workers: int | None = None
) -> Forecast:
    """Choose one good order, and find when each job ends under it."""
    _expect(scenario, Scenario, "load")
    _check_positive("effort", effort, Real)
    _check_positive("workers", workers, Integral)
    with _as_input_error():
        return Forecast(predict(scenario, effort=effort, threads=workers or cores()))


def candidates(plan: Plan) -> pd.DataFrame:
    """A row per candidate, in nested order, indexed by its name."""
    _expect(plan, Plan, "make_plan")
    return _frame(tables.candidates(plan)).set_index("candidate")


def schedules(plan: Plan) -> pd.DataFrame:
    """Each candidate's order on each machine, with starts and ends at the nominal times."""
    _expect(plan, Plan, "make_plan")
    return _frame(tables.schedules(plan))


def radii(
    scenario: Scenario,
    orders: Mapping[str, Sequence[str]] | StrPath | None = None,
    *,
    unbounded: bool = False,
    max_schedules: int = 1000,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """A row per schedule that is optimal at the nominal times, most stable first; or one row for
    these machine `orders`, given as a dict or a file. `attrs` has the rest of `radius --json`.
    """
    _expect(scenario, Scenario, "load")
    _check_positive("max_schedules", max_schedules, Integral)
    _check_positive("time_limit", time_limit, Real)
    with _as_input_error():
        shop = known_shop(scenario.shop, warnings.warn)
        if orders is None:
            optima = optimal_schedules(
                shop, unbounded=unbounded, limit=max_schedules, time_limit=time_limit
            )
            content = optima_to_json(shop, optima, unbounded)
        else:
            own = readers.read_schedule(orders, shop, warn=warnings.warn)
            assessment = assess(shop, own, unbounded=unbounded, time_limit=time_limit)
            content = assessment_to_json(shop, assessment, unbounded)
    frame = pd.DataFrame(content.pop("schedules"))
    frame.attrs.update(content)
    return frame


def save_plan(plan: Plan, path: StrPath) -> None:
    """Write the file of `plan --out`."""
    _expect(plan, Plan, "make_plan")
    plan_file.save_plan(plan, path)


def load_plan(path: StrPath, scenario: Scenario) -> Plan:
    """Read a saved plan. One that was made for another shop is refused."""
    _expect(scenario, Scenario, "load")
    fitting = editions.fit(scenario, path)
    plan = plan_file.load_plan(path, fitting.shop)
    _warn(_news(fitting, scenario))
    return plan


def run(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    controllers: plugins.Choices | plugins.Choice | None = None,
    effort: float = 1.0,
    least_gain: float | None = None,
    decisions: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Simulate the scenario's runs under each controller, planning first if no plan is given.

    `controllers` holds names, classes or objects, or maps names of your choice to them.
    `decisions` keeps every decision, and not only the switches. An expected gain of up to
    `least_gain` causes none.
    """
    _expect(scenario, Scenario, "load")
    if plan is not None:
        _expect(plan, Plan, "make_plan")
        fitting = next((each for each in scenario.earlier if each.shop == plan.shop), scenario)
        _warn(_news(fitting, scenario))
        scenario = fitting
    _check_positive("effort", effort, Real)
    if not (least_gain is None or (isinstance(least_gain, Real) and 0 <= least_gain < math.inf)):
        raise InputError(f"least_gain must be a number from 0 up, not {least_gain!r}")
    _check_positive("workers", workers, Integral)
    with _as_input_error():
        listed = controllers if isinstance(controllers, Iterable | None) else [controllers]
        chosen = None if listed is None else plugins.resolve(listed)
        experiment = run_experiment(
            scenario,
            plan or make_plan(scenario, workers=workers),
            chosen,
            effort=effort,
            least_gain=least_gain,
            keep_steps=decisions,
            workers=workers,
            cluster=cluster,
        )
    _warn(experiment.warnings)
    return Results(experiment)


def _frame(table: tables.Table) -> pd.DataFrame:
    columns, rows = table
    frame = pd.DataFrame(rows, columns=columns)
    types = _TYPES | {column: "float64" for column in columns if "regret" in column}
    types |= {column: "datetime64[s]" for column in columns if column.endswith("_date")}
    return frame.astype({column: types[column] for column in columns if column in types})


def _news(earlier: Scenario, loaded: Scenario) -> list[str]:
    return [warning for warning in earlier.warnings if warning not in loaded.warnings]


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _expect(value: object, kind: type, maker: str) -> None:
    if not isinstance(value, kind):
        found = type(value).__name__
        raise TypeError(f"expected a {kind.__name__}, as sim.{maker}() gives, not {found}")


def _check_positive(name: str, value: Any, kind: type) -> None:
    is_number = isinstance(value, kind)
    if value is not None and not (is_number and 0 < value < math.inf):
        noun = "whole number" if kind is Integral else "number"
        raise InputError(f"{name} must be a positive {noun}, not {value!r}")


@contextmanager
def _as_input_error() -> Iterator[None]:
    """Callers catch one exception, whichever layer refused."""
    try:
        yield
    except ShopError as error:
        raise InputError(str(error)) from None
