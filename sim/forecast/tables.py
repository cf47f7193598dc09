"""Forecasts, quotes and comparisons as JSON and as tidy tables.

docs/forecast.md and docs/week.md describe each key. A forecast's JSON is a stored format, which
`sim.forecast.baseline` reads back.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from sim.export.tables import Table, with_dates
from sim.forecast.baseline import FORMAT
from sim.forecast.changes import Changes, DateChange
from sim.forecast.comparing import Variant
from sim.forecast.prediction import JobForecast, Prediction
from sim.forecast.quoting import Delay, Offer

Json = dict[str, Any]

_INSTANTS = ("start_p10", "start_p50", "start_p90", "end_p10", "end_p50", "end_p90")
_OPERATION = (
    *("id", "job", "machine", "position", "changeover", *_INSTANTS, "critical_share"),
    *("step_number", "step_name", "part", "quantity"),
)
_JOB = tuple(field for field in JobForecast._fields if field != "time_spent")
_JOB_INSTANTS = ("due", "p10", "p50", "p90", "earliest", "latest", "mean", "promised")
_LOAD = ("name", "kind", "from", "to", "work", "open")


def to_json(prediction: Prediction) -> Json:
    """A forecast, as `--json` prints it and as `forecast.json` holds it."""
    shop, (start, prepare) = prediction.shop, prediction.first_moves
    rows = sorted(_operations(prediction), key=lambda row: shop.index[row[0]])
    return {
        **_heading(prediction),
        "fingerprint": shop.fingerprint,
        "mean": prediction.mean,
        "late_jobs": prediction.late_jobs,
        "jobs": [_job_to_json(job) for job in prediction.jobs],
        "start": [shop.ids[i] for i in start],
        "prepare": [shop.ids[i] for i in prepare],
        "operations": [dict(zip(_OPERATION, row, strict=True)) for row in rows],
        **_sequences(prediction),
        "resource_names": list(shop.resources),
        "load": [dict(zip(_LOAD, row, strict=True)) for row in prediction.load],
        **_changes(prediction),
        "warnings": list(prediction.scenario.warnings),
    }


def offers_to_json(offers: Sequence[Offer]) -> Json:
    """A quote, as `--json` prints it."""
    before = offers[0].before
    return {
        **_heading(offers[0].prediction),
        "late_jobs_before": before.late_jobs,
        "offers": [
            {
                "kind": offer.kind,
                "jobs": [_job_to_json(job) for job in offer.jobs],
                "delayed": [delay._asdict() for delay in offer.delayed],
                "mean": offer.prediction.mean,
                "late_jobs": offer.prediction.late_jobs,
                **_sequences(offer.prediction),
            }
            for offer in offers
        ],
        **_changes(before),
        "warnings": list(offers[0].prediction.scenario.warnings),
    }


def variants_to_json(variants: Sequence[Variant]) -> Json:
    """A comparison, as `--json` prints it."""
    warnings = (text for variant in variants for text in variant.prediction.scenario.warnings)
    return {
        **_heading(variants[0].prediction),
        "variants": [
            {
                **variant_figures(variant),
                "jobs": [_job_to_json(job) for job in variant.prediction.jobs],
                **_sequences(variant.prediction),
            }
            for variant in variants
        ],
        "warnings": list(dict.fromkeys(warnings)),
    }


def variant_figures(variant: Variant) -> Json:
    """A variant's name, its means, and their differences from the base with 95% intervals."""
    objective = variant.objective
    figures = {
        "name": variant.name,
        "mean": variant.prediction.mean,
        "difference": objective.difference,
        "difference_95": [objective.low, objective.high],
    }
    for key, figure in ("late_jobs", variant.late_jobs), ("time_late", variant.time_late):
        figures[key] = figure.mean
        figures[f"{key}_difference"] = figure.difference
        figures[f"{key}_difference_95"] = [figure.low, figure.high]
    return figures


def changes_to_json(prediction: Prediction, changes: Changes) -> Json:
    """What differs from the baseline."""
    ids = prediction.shop.ids
    return {
        "moved": [ids[i] for i in changes.moved],
        "reassigned": [ids[i] for i in changes.reassigned],
        "frozen": [ids[i] for i in changes.frozen],
        "machines": list(changes.machines),
        "new": list(changes.new),
        "gone": list(changes.gone),
        "jobs": [change._asdict() for change in changes.jobs],
        "least_gain": changes.least_gain,
    }


def jobs(prediction: Prediction, chosen: Sequence[JobForecast] | None = None) -> Table:
    """A row for each job of the forecast, or for each of those `chosen`."""
    rows = (job[: len(_JOB)] for job in (prediction.jobs if chosen is None else chosen))
    return with_dates(prediction.shop, list(_JOB), rows, *_JOB_INSTANTS)


def operations(prediction: Prediction) -> Table:
    """A row for each operation, in each machine's sequence."""
    return with_dates(prediction.shop, list(_OPERATION), _operations(prediction), *_INSTANTS)


def time_spent(prediction: Prediction) -> Table:
    """A row for each part of each job's time. Waiting has a row for each thing waited for."""

    def rows() -> Iterator[tuple[str, str, str | None, float]]:
        for job in prediction.jobs:
            for part in ("release", "work", "lags", "closed"):
                yield job.name, part, None, getattr(job.time_spent, part)
            for name, time in job.time_spent.waiting.items():
                yield job.name, "waiting", name, time

    return ["job", "part", "waiting_for", "time"], rows()


def load(prediction: Prediction) -> Table:
    """A row for each work centre, resource or skill in each week."""
    return with_dates(prediction.shop, list(_LOAD), prediction.load, "from", "to")


def delays(offer: Offer) -> Table:
    """A row for each job that an offer delays."""
    instants = DateChange._fields[1:]
    return with_dates(offer.prediction.shop, list(Delay._fields), offer.delayed, *instants)


def _heading(prediction: Prediction) -> Json:
    scenario, calendar = prediction.scenario, prediction.shop.calendar
    return {
        "format": FORMAT,
        "name": scenario.name,
        "objective": scenario.shop.objective,
        "calendar": calendar and {"start": calendar.start.isoformat(), "unit": calendar.unit},
        "draws": prediction.draws,
        "seed": scenario.seed,
        "distribution": prediction.law,
    }


def _sequences(prediction: Prediction) -> Json:
    shop, schedule = prediction.shop, prediction.schedule
    return {
        "orders": prediction.orders,
        **({"job_orders": schedule.job_orders(shop)} if shop.kind == "open" else {}),
        "resources": schedule.resources(shop),
    }


def _changes(prediction: Prediction) -> Json:
    changes = prediction.changes
    return {"changes": changes_to_json(prediction, changes)} if changes else {}


def _job_to_json(job: JobForecast) -> Json:
    return job._asdict() | {"time_spent": job.time_spent._asdict()}


def _operations(prediction: Prediction) -> Iterator[tuple[Any, ...]]:
    shop, critical = prediction.shop, prediction.critical.tolist()
    starts, ends = prediction.starts.T.tolist(), prediction.ends.T.tolist()
    changeovers = prediction.player.changeovers.tolist()
    for machine in shop.machines:
        for position, i in enumerate(prediction.queues[machine], 1):
            op = shop.operations[i]
            about = op.about.number, op.about.name, op.about.part, op.about.quantity
            place = op.id, op.job, machine, position
            yield (*place, changeovers[i], *starts[i], *ends[i], critical[i], *about)
