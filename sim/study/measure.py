"""The work of one cell. All that it needs travels with it, and its result is plain data."""

import json
import math
from dataclasses import asdict, dataclass, field
from statistics import fmean
from typing import Any

from planner.model.plan import Plan
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS
from planner.plans.planning import make_plan
from sim.errors import InputError
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.plugins import Choice
from sim.study.table import CellResult, Row

_MOST_OPTIMA = 1000


@dataclass(frozen=True)
class Measurement:
    """What every cell of a study does. `loaded` holds users' controllers under their names."""

    radius: str | None = None
    effort: float = 1.0
    time_limit: float | None = None
    loaded: dict[str, Choice] = field(default_factory=dict)
    least_gain: float | None = None

    def __call__(self, scenario: Scenario) -> CellResult:
        """A failure is a result too, so that the other cells go on."""
        try:
            # Through JSON, so that a fresh result is just what a saved one will be.
            text = json.dumps(asdict(self._measure(scenario)), default=lambda scalar: scalar.item())
            return CellResult(**json.loads(text))
        except (InputError, ShopError) as error:
            return CellResult(error=str(error))
        except Exception as error:
            return CellResult(error=f"{type(error).__name__}: {error}")

    def _measure(self, scenario: Scenario) -> CellResult:
        plan = make_plan(
            scenario.shop,
            scenario.method,
            tolerance=scenario.tolerance,
            absolute_tolerance=scenario.absolute_tolerance,
            size=scenario.size,
            smallest=scenario.smallest,
            belief=scenario.belief,
            seed=scenario.seed,
            time_limit=self.time_limit,
        )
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
            workers=1,
        )
        runs = experiment.runs
        figures["runs"] = len(runs)
        figures["proved_share"] = fmean(run.optimum_proved for run in runs)
        names = experiment.controllers
        largest = max(float(abs(experiment.values(name)).max()) for name in names)
        return CellResult(
            figures,
            {name: experiment.summary[name].flat() for name in names},
            {name: experiment.regrets(name).tolist() for name in names if experiment.relative},
            absolute_regrets={n: experiment.regrets(n, absolute=True).tolist() for n in names},
            rounding=EPS * (largest + scenario.shop.rounding_scale),
        )

    def _optima(self, shop: Shop) -> Row:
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
        **plan.counts,
        "planning_seconds": plan.planning_seconds,
    }
