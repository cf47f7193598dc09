"""A forecast as JSON and as tidy tables. docs/forecast.md describes each key."""

from collections.abc import Iterator
from typing import Any

from sim.export.tables import Table, with_dates
from sim.forecast.prediction import JobForecast, Prediction

_INSTANTS = ("start_p10", "start_p50", "start_p90", "end_p10", "end_p50", "end_p90")
_OPERATION = ("id", "job", "machine", "position", "changeover", *_INSTANTS, "critical_share")


def to_json(prediction: Prediction) -> dict[str, Any]:
    scenario, shop, schedule = prediction.scenario, prediction.shop, prediction.schedule
    rows = sorted(_operations(prediction), key=lambda row: shop.index[row[0]])
    return {
        "format": 1,
        "name": scenario.name,
        "objective": shop.objective,
        "mean": prediction.mean,
        "draws": prediction.draws,
        "seed": scenario.seed,
        "distribution": prediction.law,
        "jobs": [job._asdict() for job in prediction.jobs],
        "start": [shop.ids[i] for i in prediction.start],
        "prepare": [shop.ids[i] for i in prediction.prepare],
        "operations": [dict(zip(_OPERATION, row, strict=True)) for row in rows],
        "orders": schedule.orders(shop),
        **({"job_orders": schedule.job_orders(shop)} if shop.kind == "open" else {}),
        "warnings": list(scenario.warnings),
    }


def jobs(prediction: Prediction) -> Table:
    """A row per job that has work left and is not cancelled."""
    instants = ("due", "p10", "p50", "p90", "earliest", "latest")
    return with_dates(prediction.shop, list(JobForecast._fields), prediction.jobs, *instants)


def operations(prediction: Prediction) -> Table:
    """A row per operation, in each machine's order."""
    return with_dates(prediction.shop, list(_OPERATION), _operations(prediction), *_INSTANTS)


def _operations(prediction: Prediction) -> Iterator[tuple[Any, ...]]:
    shop, critical = prediction.shop, prediction.critical.tolist()
    starts, ends = prediction.starts.T.tolist(), prediction.ends.T.tolist()
    for machine, queue in zip(shop.machines, prediction.queues, strict=True):
        for position, i in enumerate(queue, 1):
            place = shop.ids[i], shop.operations[i].job, machine, position
            yield (*place, prediction.changeovers[i], *starts[i], *ends[i], critical[i])
