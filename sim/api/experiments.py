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
    """What `run` found: the controllers' results on the same simulated runs.

    The tables are pandas DataFrames, with the columns of the CSV files that `run --out` writes.
    Printing the results shows the dashboard, and so does a notebook.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    @property
    def plan(self) -> Plan:
        """The plan that the controllers were given."""
        return self._experiment.plan

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each controller, best first and indexed by name, with its mean and regret."""
        return to_frame(tables.summary(self._experiment)).set_index("controller")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run and controller, with the value, the optimum and the certificate."""
        return to_frame(tables.runs(self._experiment))

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row for each run, controller and operation, with where and when it ran."""
        return to_frame(tables.traces(self._experiment))

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """A row for each change of sequence or, after `run(decisions=True)`, for each decision."""
        return to_frame(tables.decisions(self._experiment))

    @cached_property
    def lateness(self) -> pd.DataFrame:
        """A row for each controller and job with a due date, with how often the job was late."""
        return to_frame(tables.lateness(self._experiment))

    def save(self, folder: StrPath) -> None:
        """Write the files of `run --out`: the tables as CSV, the JSON, and the dashboard.

        Args:
            folder: Where to write them. It is made if need be. Earlier results in it are replaced.

        Raises:
            InputError: If the folder cannot be written. It is then left as it was.
        """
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
    reference_effort: float = 1.0,
    decisions: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
) -> Results:
    """Simulate a scenario's runs under each of several controllers, and compare them.

    Every controller meets the same actual times and breakdowns. Each run is also solved with its
    times known, and a controller's *regret* is how far it ended above that optimum.

    Args:
        scenario: The shop, the number of runs, the seed and the distribution, as `load` gives them.
        plan: A plan of the scenario's shop, from `make_plan` or `load_plan`. Without one, the shop
            is planned first. Pass one if you call `run` again and again.
        controllers: One controller or a list of them. Each is the name of a built-in controller,
            a class, or an object with a method `decide(seen)`. A dict gives them names of your
            choice. The default is the scenario's own list, or else a choice that suits the plan.
        effort: A factor on the work of the controllers that search, such as `adaptive`.
        least_gain: A controller changes its sequence only if it expects to gain more than this, in
            units of the objective. By default that threshold is derived from the shop's times.
        reference_effort: A factor on the work spent on each run's optimum and lower bound. More
            narrows the ranges of regret. With 0 nothing is solved, which is much faster: regrets
            are then missing, and the controllers are ranked and tested by their values.
        decisions: Whether to keep every decision, and not only those that changed the sequence.
        workers: The most processor cores to use. The default is all. The results do not change.
        cluster: The address of a Dask scheduler, to do the work there.

    Returns:
        The results, with a table for the controllers, the runs, the operations and the decisions.

    Raises:
        InputError: If an argument is out of range, the plan is for another shop, or a controller
            cannot be loaded, raises an exception or makes an illegal decision.
        TypeError: If `scenario` is not a scenario, or `plan` is not a plan.
    """
    expect_type(scenario, Scenario, "load")
    if plan is not None:
        expect_type(plan, Plan, "make_plan")
        fitting = next((each for each in scenario.earlier if each.shop == plan.shop), scenario)
        warn_of(new_warnings(fitting, scenario))
        scenario = fitting
    check_positive("effort", effort, Real)
    if least_gain is not None:
        _check_not_negative("least_gain", least_gain)
    _check_not_negative("reference_effort", reference_effort)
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
            reference_effort=reference_effort,
            keep_steps=decisions,
            workers=workers,
            cluster=cluster,
        )
    warn_of(experiment.warnings)
    return Results(experiment)


def _check_not_negative(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name} must be a number from 0 up, not {value!r}")
