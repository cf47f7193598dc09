"""The object that `run --json` prints. docs/output/run.md describes each key."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import TYPE_CHECKING, Any

from planner.model.shop import Shop
from sim.readers.plan_file import plan_to_json
from sim.simulation.results import Experiment, Outcome, Run
from sim.simulation.shop import Step

if TYPE_CHECKING:
    pass


def experiment_to_json(experiment: Experiment) -> dict[str, Any]:
    """`run --json`. Its `runs` is an iterator, for `sim.jsonio.write_json` to stream."""
    scenario = experiment.scenario
    margins = {
        name: {
            "margin_pct": margin.mean if experiment.relative else None,
            "margin_95_pct": margin.interval if experiment.relative else None,
            "margin": experiment.absolute_margins[name].mean,
            "margin_95": experiment.absolute_margins[name].interval,
            "too_few_runs": margin.too_few,
            "p_value": margin.p_value,
            "significant": margin.significant,
            "wins": margin.wins,
            "losses": margin.losses,
        }
        for name, margin in experiment.margins.items()
    }
    online = experiment.best_online
    return {
        "format": 1,
        "name": scenario.name,
        "simulation": {
            "runs": len(experiment.runs),
            "seed": scenario.seed,
            "distribution": scenario.distribution,
            "belief": scenario.belief,
            "effort": experiment.effort,
            "least_gain": experiment.least_gain,
            "proved_runs": sum(run.optimum_proved for run in experiment.runs),
            "overrun_runs": sum(bool(run.overruns) for run in experiment.runs),
            "simulation_seconds": experiment.simulation_seconds,
        },
        "plan": plan_to_json(experiment.plan),
        "summary": {name: asdict(summary) for name, summary in experiment.summary.items()},
        "hindsight": asdict(experiment.hindsight),
        "best_online": None if online is None else {"mean": online},
        "comparison": {"leader": experiment.leader, "against": margins},
        "lateness": {
            name: [job._asdict() for job in experiment.lateness(name)]
            for name in experiment.summary
        },
        "warnings": [*scenario.warnings, *experiment.warnings],
        "runs": _runs(experiment),
    }


def _runs(experiment: Experiment) -> Iterator[dict[str, Any]]:
    """Runs that are one object stay so, and are then spelt only once."""
    for run, repeats in groupby(experiment.runs):
        content = _run(experiment.scenario.shop, run)
        yield from (content for _ in repeats)


def _run(shop: Shop, run: Run) -> dict[str, Any]:
    breakable = shop.machines if shop.can_break else ()
    return {
        "actual": dict(zip(shop.times.ids, run.actual.tolist(), strict=True)),
        "optimum": run.optimum,
        "optimum_proved": run.optimum_proved,
        "lower_bound": run.lower_bound,
        "hindsight": {"candidate": run.best_candidate, "value": run.hindsight},
        "overruns": [shop.times.ids[k] for k in run.overruns],
        "outages": {name: run.outages.get(m, []) for m, name in enumerate(breakable)},
        "results": {name: _outcome(shop, run, outcome) for name, outcome in run.outcomes.items()},
    }


def _outcome(shop: Shop, run: Run, outcome: Outcome) -> dict[str, Any]:
    certificate = outcome.certificate
    content = {
        "value": outcome.value,
        **run.regret(shop, outcome.value)._asdict(),
        "starts": dict(zip(shop.ids, outcome.starts.tolist(), strict=True)),
        "ends": dict(zip(shop.ids, outcome.ends.tolist(), strict=True)),
        "machines": _machines(shop, range(len(shop)), outcome.machines.tolist()),
        "changeovers": [
            {"machine": c.machine, "family": c.family, "start": c.begin, "end": c.end}
            for c in outcome.changeovers
        ],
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


def _machines(shop: Shop, operations: Sequence[int], machines: Sequence[int]) -> dict[str, str]:
    return {shop.ids[i]: shop.machines[m] for i, m in zip(operations, machines, strict=True)}


def step_to_json(shop: Shop, step: Step) -> dict[str, Any]:
    """A decision. `shop` must hold all the jobs that were known at the time."""
    return {
        "at": step.at,
        "completed": [shop.ids[i] for i in step.completed],
        "started": [shop.ids[i] for i in step.started],
        "held": [shop.ids[i] for i in step.held],
        "following": step.following,
        "remaining": step.remaining,
        "switched": step.switched,
        "reason": step.reason,
        "machines": _machines(shop, step.started + step.prepared, step.machines),
        "prepare": [shop.ids[i] for i in step.prepared],
        "wake_at": step.wake_at,
        "down": [shop.machines[m] for m in step.down],
        "announced": list(step.announced),
    }
