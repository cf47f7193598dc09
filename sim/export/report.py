"""Results as the objects that `--json` prints. docs/output.md describes each key."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.readers.plan_file import plan_to_json
from sim.simulation.results import Experiment, Outcome, Run
from sim.simulation.shop import Step

if TYPE_CHECKING:
    from planner.stability.analysis import Assessment, Optima, Stability, WorstLoss, WorstRegret


def experiment_to_json(experiment: Experiment) -> dict[str, Any]:
    """`run --json`. Its `runs` is an iterator, for `sim.jsonio.write_json` to stream."""
    scenario, shop = experiment.scenario, experiment.plan.shop
    margins = {
        name: {
            "margin_pct": margin.mean,
            "margin_95_pct": margin.interval,
            "too_few_runs": margin.too_few,
            "p_value": margin.p_value,
            "significant": margin.significant,
            "wins": margin.wins,
            "losses": margin.losses,
        }
        for name, margin in experiment.margins.items()
    }
    return {
        "format": 1,
        "name": scenario.name,
        "simulation": {
            "runs": len(experiment.runs),
            "seed": scenario.seed,
            "distribution": scenario.distribution,
            "belief": scenario.belief,
            "effort": experiment.effort,
            "proved_runs": sum(run.optimum_proved for run in experiment.runs),
            "overrun_runs": sum(bool(run.overruns) for run in experiment.runs),
            "simulation_seconds": experiment.simulation_seconds,
        },
        "plan": plan_to_json(experiment.plan),
        "summary": {name: asdict(summary) for name, summary in experiment.summary.items()},
        "hindsight": asdict(experiment.hindsight),
        "comparison": {"leader": experiment.leader, "against": margins},
        "warnings": [*scenario.warnings, *experiment.warnings],
        "runs": (_run(shop, run) for run in experiment.runs),
    }


def optima_to_json(shop: Shop, optima: Optima, unbounded: bool) -> dict[str, Any]:
    """`radius --json`."""
    return {
        "format": 1,
        "objective": shop.objective,
        "unbounded": unbounded,
        "value": optima.value,
        "value_proved": optima.proved,
        "lower_bound": optima.lower_bound,
        "complete": optima.complete,
        "stopped_by": optima.stopped_by,
        "schedules": [_stability(shop, stability) for stability in optima.schedules],
    }


def assessment_to_json(shop: Shop, assessment: Assessment, unbounded: bool) -> dict[str, Any]:
    """`radius --schedule FILE --json`."""
    regret, loss = assessment.regret, assessment.loss
    return {
        "format": 1,
        "objective": shop.objective,
        "unbounded": unbounded,
        "value": assessment.value,
        "optimal": assessment.optimal,
        "optimum": assessment.optimum.value,
        "optimum_proved": assessment.optimum.proved,
        "lower_bound": assessment.optimum.lower_bound,
        "schedules": [_stability(shop, assessment.stability)],
        "worst_regret": {
            "regret_pct": regret.pct,
            "exact": regret.exact,
            "upper_bound_pct": regret.upper_bound_pct,
            **_evidence(shop, regret),
        },
        "worst_loss": {
            "amount": loss.amount,
            "exact": loss.exact,
            "upper_bound": loss.upper_bound,
            **_evidence(shop, loss),
        },
    }


def _evidence(shop: Shop, worst: WorstRegret | WorstLoss) -> dict[str, Any]:
    return {
        "value": worst.value,
        "rival_value": worst.rival_value,
        "rival": _orders(shop, worst.rival),
        "times": _times(shop, worst.times),
    }


def _stability(shop: Shop, stability: Stability) -> dict[str, Any]:
    return {
        **_orders(shop, stability.schedule),
        "radius": stability.radius,
        "exact": stability.exact,
        "lower_bound": stability.lower_bound,
        "rival": stability.rival and _orders(shop, stability.rival),
        "times": _times(shop, stability.times),
        "longer": [shop.ids[i] for i in stability.longer],
        "shorter": [shop.ids[i] for i in stability.shorter],
    }


def _orders(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    within_jobs = {"job_orders": schedule.job_orders(shop)} if shop.kind == "open" else {}
    return {"orders": schedule.orders(shop), **within_jobs}


def _times(shop: Shop, times: Sequence[float] | None) -> dict[str, float] | None:
    return None if times is None else dict(zip(shop.ids, map(float, times), strict=True))


def _run(shop: Shop, run: Run) -> dict[str, Any]:
    return {
        "actual": dict(zip(shop.ids, run.actual.tolist(), strict=True)),
        "optimum": run.optimum,
        "optimum_proved": run.optimum_proved,
        "lower_bound": run.lower_bound,
        "hindsight": {"candidate": run.best_candidate, "value": run.hindsight},
        "overruns": [shop.ids[i] for i in run.overruns],
        "results": {name: _outcome(shop, run, outcome) for name, outcome in run.outcomes.items()},
    }


def _outcome(shop: Shop, run: Run, outcome: Outcome) -> dict[str, Any]:
    certificate = outcome.certificate
    content = {
        "value": outcome.value,
        "regret_pct": run.regret_pct(outcome.value),
        "regret_at_most_pct": run.regret_at_most_pct(outcome.value),
        "starts": dict(zip(shop.ids, outcome.starts.tolist(), strict=True)),
        "certificate": {
            "status": certificate.status,
            "at": certificate.at,
            "early": certificate.early,
        },
        "switches": [step_to_json(shop, step) for step in outcome.switches],
    }
    if outcome.steps:
        content["decisions"] = [step_to_json(shop, step) for step in outcome.steps]
    return content


def step_to_json(shop: Shop, step: Step) -> dict[str, Any]:
    return {
        "at": step.at,
        "completed": [shop.ids[i] for i in step.completed],
        "started": [shop.ids[i] for i in step.started],
        "held": [shop.ids[i] for i in step.held],
        "following": step.following,
        "remaining": step.remaining,
        "switched": step.switched,
        "reason": step.reason,
    }
