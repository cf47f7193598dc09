"""The Python API for figures. Each function draws on Matplotlib axes, and returns those axes.

Matplotlib is the optional extra `plot`, so it is imported only when a figure is asked for.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from planner.model.plan import Plan
from sim.api.arguments import expect_type
from sim.api.experiments import Results
from sim.api.forecasting import Forecast
from sim.errors import InputError
from sim.export.figures import axes_of, matplotlib_installed
from sim.files import StrPath
from sim.forecast.views.charts import chart_of
from sim.simulation.results import Experiment
from sim.views.geometry import GanttChart
from sim.views.one_run import typical_run
from sim.views.text import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_gantt(
    source: Plan | Results | Forecast,
    *,
    candidate: str | None = None,
    controller: str | None = None,
    run: int | None = None,
    resources: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a Gantt chart, with a whisker under each bar for the uncertainty of its end.

    Args:
        source: What to draw. A plan gives a candidate at the nominal times, and its whiskers are
            proved: they hold for all times in the intervals. The results of `run` give one run, and
            a forecast the median dates. Their whiskers go from each end's 10% to its 90% quantile.
        candidate: For a plan, the name of the candidate. The default is G1.
        controller: For results, the name of the controller. The default is the best one.
        run: For results, the number of the run, from 1. The default is the dashboard's.
        resources: Whether people and tools get rows too, below the machines.
        ax: The axes to draw on. By default a new figure is made, in a size that suits the shop.

    Returns:
        The axes. Their x-axis is in the shop's unit of time.

    Raises:
        ImportError: If Matplotlib is not installed.
        InputError: If there is no such candidate, controller or run, or one of them is given with
            the wrong kind of source.
        TypeError: If `source` is not a plan, results or a forecast.
    """
    _require_matplotlib()
    from sim.export.figures import experiment as figures
    from sim.export.figures.gantt import draw_gantt

    if not isinstance(source, Plan | Results | Forecast):
        raise TypeError(f"expected a plan, results or a forecast, not {type(source).__name__}")
    if candidate is not None and not isinstance(source, Plan):
        raise InputError("`candidate` goes with a plan: pass one, such as results.plan")
    if (controller is not None or run is not None) and not isinstance(source, Results):
        raise InputError("`controller` and `run` go with the results of `run`")
    spread = figures.proved_spread(source) if isinstance(source, Plan) else figures.LIKELY_SPREAD
    if isinstance(source, Plan):
        names = [each.name for each in source.candidates]
        index = names.index(_one_of("candidate", candidate or names[0], names))
        chart, title = figures.candidate_chart(source, index)
    elif isinstance(source, Results):
        chart, title = _run_chart(source._experiment, controller, run)
    else:
        chart = chart_of(source._prediction)
        title = f"{source._prediction.scenario.name}: median starts and ends"
    if not resources:
        chart = replace(chart, rows=tuple(row for row in chart.rows if not row.is_resource))
    ax = _axes(ax, figures.gantt_rows(chart))
    draw_gantt(ax, chart, title, spread)
    return ax


def plot_regret(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the distribution of each controller's regret over the runs, the best one on top.

    Where the optima are not proved, the regrets are against the best values found, and a second
    mark gives the mean against the proved lower bounds. After `reference_effort=0`, the figure
    shows how far each run ended behind the best controller's.

    Args:
        results: What `run` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        ImportError: If Matplotlib is not installed.
        TypeError: If `results` is something else.
    """
    _require_matplotlib()
    from sim.export.figures.experiment import draw_regret, regret_rows

    expect_type(results, Results, "run")
    ax = _axes(ax, regret_rows(results._experiment))
    draw_regret(ax, results._experiment)
    return ax


def plot_radii(plan: Plan | Results, *, ax: Axes | None = None) -> Axes:
    """Draw a plan's nested radii: from which error of the times on each candidate can beat G1.

    Suppose that no time is off by more than some error. If the plan is exact, the candidates whose
    bars reach that error then hold an optimal schedule. A plan of over 30 candidates is drawn as a
    curve of their number.

    Args:
        plan: A plan, or the results of `run`, whose plan is then drawn.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes. Their x-axis is the error, in the shop's unit of time.

    Raises:
        ImportError: If Matplotlib is not installed.
        TypeError: If `plan` is something else.
    """
    _require_matplotlib()
    from sim.export.figures.experiment import draw_radii, radii_rows

    plan = plan.plan if isinstance(plan, Results) else plan
    expect_type(plan, Plan, "make_plan")
    ax = _axes(ax, radii_rows(plan))
    draw_radii(ax, plan)
    return ax


def plot_forecast(
    forecast: Forecast, *, jobs: Iterable[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw when each job will be ready: its 10% to 90% dates, its proved window and its due date.

    Args:
        forecast: What `make_forecast` returned.
        jobs: The names of the jobs to show. The default is all. Of more than about 70, only some
            have room for their names.
        ax: The axes to draw on. By default a new figure is made, in a size that suits the jobs.

    Returns:
        The axes. Their x-axis is in the shop's unit of time, and labelled by dates.

    Raises:
        ImportError: If Matplotlib is not installed.
        InputError: If the forecast has no job of a name in `jobs`.
        TypeError: If `forecast` is something else.
    """
    _require_matplotlib()
    from sim.export.figures.dates import draw_dates

    expect_type(forecast, Forecast, "make_forecast")
    prediction = forecast._prediction
    named = {job.name: job for job in prediction.jobs}
    wanted = named if jobs is None else [jobs] if isinstance(jobs, str) else jobs
    shown = [named[_one_of("job", name, named)] for name in dict.fromkeys(wanted)]
    ax = _axes(ax, len(shown))
    draw_dates(ax, prediction.shop, shown, prediction.scenario.name)
    return ax


def plot_study(
    results: StrPath | pd.DataFrame,
    *,
    x: str | None = None,
    y: str | None = None,
    where: Mapping[str, Any] | None = None,
    intervals: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a study's curves: the mean of one column over the instances, against a setting.

    There is a curve for each controller or, for a figure of the plans, for each series of
    instances. Any other setting that varies splits those further.

    Args:
        results: The folder that `study` wrote, its file results.csv, or that table as a DataFrame.
        x: The column for the x-axis. The default is `uncertainty_pct` or, if the uncertainty does
            not vary, a setting that does, such as `size`.
        y: The column for the y-axis, such as `optimal_share`. The default is the mean regret, or
            `plan_size` in a study without runs.
        where: Keeps only the rows with these entries, as in `{"objective": "makespan"}`.
        intervals: Whether each point has its 95% confidence interval. That is Student's interval
            over the instances or, for the mean regret of one instance, the table's over the runs.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Raises:
        ImportError: If Matplotlib is not installed.
        InputError: If the table cannot be read, lacks a column, or mixes several objectives.
    """
    _require_matplotlib()
    from sim.study.curves import draw_curves

    rows = _study_rows(results)
    for column, wanted in (where or {}).items():
        _one_of("column", column, rows[0])
        _one_of(column, wanted, dict.fromkeys(row[column] for row in rows))
        rows = [row for row in rows if row[column] == wanted]
    ax = _axes(ax)
    draw_curves(ax, rows, x, y, "", intervals)
    return ax


def _require_matplotlib() -> None:
    if not matplotlib_installed():
        raise ImportError(
            "figures need Matplotlib, which is the extra 'plot': pip install 'stableshop[plot]'"
        )


def _axes(ax: Axes | None, rows: float = 10) -> Axes:
    """The user's axes, or those of a new figure that pyplot knows, so that a notebook shows it."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return axes_of(pyplot.figure(layout="constrained"), rows)


def _one_of(kind: str, wanted: Any, choices: Iterable[Any]) -> Any:
    """Return `wanted` if it is among the choices, and otherwise raise an error that lists them."""
    if wanted not in choices:
        known = listing([str(choice) for choice in choices], 10)
        raise InputError(f"there is no {kind} {wanted!r}, only {known}")
    return wanted


def _run_chart(
    experiment: Experiment, controller: str | None, run: int | None
) -> tuple[GanttChart, str]:
    from sim.export.figures.experiment import run_chart

    name = _one_of("controller", controller or experiment.leader, experiment.controllers)
    if run is None:
        return run_chart(experiment, name, typical_run(experiment, name))
    if not (isinstance(run, Integral) and 1 <= run <= len(experiment.runs)):
        raise InputError(f"run must be a number from 1 to {len(experiment.runs)}, not {run!r}")
    return run_chart(experiment, name, run - 1)


def _study_rows(results: StrPath | pd.DataFrame) -> list[dict[str, Any]]:
    """A study's table as rows in which an empty cell is None. Columns that it lacks are empty."""
    from sim.study.folder import TABLE
    from sim.study.table import COLUMNS

    path = None
    if not isinstance(results, pd.DataFrame):
        path = Path(results, TABLE) if Path(results).is_dir() else Path(results)
        try:
            results = pd.read_csv(path, keep_default_na=False, na_values=[""])
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise InputError(f"cannot be read: {cause.lower()}", path) from None
    if results.empty or not {"instance", "status", "controller"} <= set(results.columns):
        raise InputError(f"this is not a study's {TABLE}, or it has no rows", path)
    plain = results.astype(object).where(results.notna(), None)
    rows = [dict.fromkeys(COLUMNS) | row for row in plain.to_dict("records")]
    for row in rows:  # Tables that earlier versions wrote have the uncertainty only as text.
        if row["uncertainty_pct"] is None and str(row["uncertainty"]).endswith("%"):
            row["uncertainty_pct"] = float(row["uncertainty"].removesuffix("%"))
    return rows
