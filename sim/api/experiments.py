"""The Python API for comparing controllers on simulated runs."""

import math
from collections.abc import Iterable
from functools import cached_property
from numbers import Integral, Real

import pandas as pd

from planner.model.plan import Plan
from sim.api.arguments import as_input_error, check_positive, expect_type, new_warnings, warn_of
from sim.api.frames import to_frame
from sim.api.planning import make_plan
from sim.errors import InputError
from sim.export import pictures, tables
from sim.export.folder import write_folder
from sim.files import StrPath
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.experiment import run_experiment
from sim.simulation.results import Experiment
from sim.views.dashboard import dashboard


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
        return to_frame(tables.summary(self._experiment)).set_index("controller")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per run and controller."""
        return to_frame(tables.runs(self._experiment))

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row per run, controller and operation."""
        return to_frame(tables.traces(self._experiment))

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """A row per switch or, after `run(decisions=True)`, per decision."""
        return to_frame(tables.decisions(self._experiment))

    @cached_property
    def lateness(self) -> pd.DataFrame:
        """A row per controller and job that has a due date."""
        return to_frame(tables.lateness(self._experiment))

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
    expect_type(scenario, Scenario, "load")
    if plan is not None:
        expect_type(plan, Plan, "make_plan")
        fitting = next((each for each in scenario.earlier if each.shop == plan.shop), scenario)
        warn_of(new_warnings(fitting, scenario))
        scenario = fitting
    check_positive("effort", effort, Real)
    if not (least_gain is None or (isinstance(least_gain, Real) and 0 <= least_gain < math.inf)):
        raise InputError(f"least_gain must be a number from 0 up, not {least_gain!r}")
    check_positive("workers", workers, Integral)
    with as_input_error():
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
    warn_of(experiment.warnings)
    return Results(experiment)
