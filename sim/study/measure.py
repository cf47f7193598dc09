"""The work of one cell of a study: plan its shop, simulate its runs, and keep the figures.

A *cell* is one shop under one value of each setting, and so amounts to one scenario.
All that a cell needs travels with it, and its result is plain data, so it can run on any worker.
"""

import json
import math
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from planner.model.plan import Plan
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS
from sim.errors import InputError
from sim.export import tables
from sim.planning import plan_scenario
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.plugins import Choice
from sim.simulation.results import Experiment
from sim.study.table import RUN_FIGURES, CellResult, Row

_MOST_OPTIMA = 1000


@dataclass(frozen=True)
class CellSettings:
    """What is done with every cell of a study. Calling it with a scenario measures that cell."""

    radius: str | None = None
    """`relative` or `unbounded`, if the radii of the nominal optima are wanted."""
    effort: float = 1.0
    least_gain: float | None = None
    reference_effort: float = 1.0
    time_limit: float | None = None
    loaded: dict[str, Choice] = field(default_factory=dict)
    """The user's own controllers, by the names that the scenarios use for them."""

    def __call__(self, scenario: Scenario) -> CellResult:
        """Measure one cell. A failure is returned as a result, so that the other cells go on."""
        try:
            # A fresh result goes through JSON, so that it equals the same result when reloaded.
            text = json.dumps(vars(self._measure(scenario)), default=lambda scalar: scalar.item())
            return CellResult(**json.loads(text))
        except (InputError, ShopError) as error:
            return CellResult(error=str(error))
        except Exception as error:
            return CellResult(error=f"{type(error).__name__}: {error}")

    def _measure(self, scenario: Scenario) -> CellResult:
        plan = plan_scenario(scenario, time_limit=self.time_limit)
        figures = _plan_figures(plan) | (self._optima(plan.shop) if self.radius else {})
        if not scenario.runs:
            return CellResult(figures)
        chosen = {name: self.loaded.get(name, name) for name in scenario.controllers or ()}
        experiment = run_experiment(
            scenario,
            plan,
            chosen or None,
            effort=self.effort,
            least_gain=self.least_gain,
            reference_effort=self.reference_effort,
            workers=1,
        )
        runs = experiment.runs
        figures["runs"] = len(runs)
        figures["proved_share"] = fmean(run.optimum_proved for run in runs)
        names = experiment.controllers
        largest = max(float(abs(experiment.values(name)).max()) for name in names)
        return CellResult(
            figures,
            controllers={name: experiment.summary[name].flat() for name in names},
            runs=_run_figures(experiment),
            rounding=EPS * (largest + scenario.shop.rounding_scale),
        )

    def _optima(self, shop: Shop) -> Row:
        """The figures on the schedules that are optimal at the nominal times, and their radii."""
        from planner.stability.analysis import optimal_schedules

        optima = optimal_schedules(
            shop,
            unbounded=self.radius == "unbounded",
            limit=_MOST_OPTIMA,
            time_limit=self.time_limit,
        )
        radii = [stability.radius for stability in optima.schedules]
        exact = optima.proved and optima.complete and all(s.exact for s in optima.schedules)
        figures: dict[str, Any] = {
            "optimal_schedules": len(radii),
            "optima_exact": exact,
            "least_radius": min(radii),
            "greatest_radius": max(radii),
        }
        # As in §4.2 of the dissertation, infinite radii are left out of the averages.
        if (finite := [r for r in radii if math.isfinite(r)]) and shop.times.nominal.any():
            figures["radius_pct_of_longest"] = 100 * fmean(finite) / float(shop.times.nominal.max())
            figures["radius_pct_of_mean"] = 100 * fmean(finite) / float(shop.times.nominal.mean())
        return figures


def _run_figures(experiment: Experiment) -> dict[str, dict[str, list[Any]]]:
    """The experiment's table of runs, as a list for each controller and each column kept."""
    columns, rows = tables.runs(experiment)
    kept: dict[str, dict[str, list[Any]]] = {
        name: {figure: [] for figure in RUN_FIGURES} for name in experiment.controllers
    }
    for row in rows:
        named = dict(zip(columns, row, strict=True))
        for figure, entries in kept[named["controller"]].items():
            entries.append(named[figure])
    return kept


def _plan_figures(plan: Plan) -> Row:
    return {
        "guarantee": plan.guarantee,
        "minimal": plan.minimal,
        "stopped_by": plan.stopped_by,
        "plan_size": len(plan.candidates),
        "nominal_value": plan.candidates[0].value,
        # Against the members of any other plan, a radius is only an upper bound.
        "stability_radius": plan.stability_radius if plan.guarantee == "exact" else None,
        "coverage": plan.coverage and plan.coverage.estimate,
        "coverage_against": plan.coverage and plan.coverage.against,
        "coverage_at_least": plan.coverage and plan.coverage.estimate_at_least,
        "coverage_at_most": plan.coverage and plan.coverage.estimate_at_most,
        "regret_bound": plan.regret_bound,
        "regret_bound_pct": plan.regret_bound_pct,
        "likely_regret": plan.likely_regret,
        "likely_regret_pct": plan.likely_regret_pct,
        **plan.counts,
        "planning_seconds": plan.planning_seconds,
    }
