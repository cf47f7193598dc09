"""The object that `run --json` prints. docs/output/run.md describes each key."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from planner.model.shop import Shop
from sim.readers.plan_file import plan_to_json
from sim.simulation.regret import Regret
from sim.simulation.results import Experiment, Outcome, Run
from sim.simulation.shop import DecisionRecord
from sim.simulation.statistics import Margin


def experiment_to_json(experiment: Experiment) -> dict[str, Any]:
    """An experiment as JSON data.

    The value of `runs` is an iterator, so that `sim.jsonio.write_json` holds one run at a time.
    """
    scenario = experiment.scenario
    margins = {
        name: margin_to_json(margin, experiment.absolute_margins[name], experiment.relative)
        | {"wins": margin.wins, "losses": margin.losses}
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
            "reference_effort": experiment.reference_effort,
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


def margin_to_json(margin: Margin, absolute: Margin, relative: bool) -> dict[str, Any]:
    """One controller's lead over another.

    `margin` is the lead that is tested, which is in points of per cent if `relative`. `absolute` is
    the same lead in units of the objective.
    """
    return {
        "margin_pct": margin.mean if relative else None,
        "margin_95_pct": margin.interval if relative else None,
        "margin": absolute.mean,
        "margin_95": absolute.interval,
        "too_few_runs": margin.too_few,
        "p_value": margin.p_value,
        "significant": margin.significant,
    }


def regret_to_json(regret: Regret | None) -> dict[str, float | None]:
    """The keys of one run's regret. They are all null if no optimum was sought."""
    return regret._asdict() if regret else dict.fromkeys(Regret._fields)


def _runs(experiment: Experiment) -> Iterator[dict[str, Any]]:
    """Each run's data. Runs that are one object give one dictionary, which is encoded only once."""
    for run, repeats in groupby(experiment.runs):
        content = _run(experiment.scenario.shop, run)
        yield from (content for _ in repeats)


def _run(shop: Shop, run: Run) -> dict[str, Any]:
    breakable = shop.all_resources if shop.can_break else ()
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
        **regret_to_json(run.regret(shop, outcome.value)),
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
    if shop.has_resources:
        content["resources"] = _resources(shop, range(len(shop)), outcome.resources(shop))
    if outcome.steps:
        content["decisions"] = [step_to_json(shop, step) for step in outcome.steps]
    return content


def _machines(shop: Shop, operations: Sequence[int], machines: Sequence[int]) -> dict[str, str]:
    return {shop.ids[i]: shop.machines[m] for i, m in zip(operations, machines, strict=True)}


def _resources(
    shop: Shop, operations: Sequence[int], held: Sequence[Sequence[int]]
) -> dict[str, list[str]]:
    names = shop.all_resources
    return {shop.ids[i]: [names[r] for r in crew] for i, crew in zip(operations, held, strict=True)}


def step_to_json(shop: Shop, step: DecisionRecord) -> dict[str, Any]:
    """A decision as JSON data. `shop` must hold all the jobs that were known at the time."""
    content = {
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
        "down": [shop.all_resources[number] for number in step.down],
        "announced": list(step.announced),
    }
    if shop.has_resources:
        content["resources"] = _resources(shop, step.started, step.resources)
    return content
