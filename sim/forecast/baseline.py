"""A baseline: an earlier forecast, read back so that today's plan can keep to it.

The file is the `forecast.json` that `forecast --out` writes. Its `orders` say which machine and
which people do each step, and in what sequence, so a planner may edit them. The rest of the file
serves to recognise the steps and to compare the dates.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field, NaiveDatetime, ValidationError

from planner.model.machines import Calendar, Unit
from planner.model.shop import Shop
from sim.errors import InputError
from sim.files import StrPath
from sim.forecast.matching import StepIdentity, match_steps
from sim.readers.source import Source
from sim.readers.tables.durations import parse_duration
from sim.readers.units import convert
from sim.readers.values import counted, parse_number, quoted

FORMAT = 1
"""The version of `forecast.json`. It rises only when a key changes its meaning."""

FILE_NAME = "forecast.json"


class PlannedStep(NamedTuple):
    """One step of a baseline."""

    identity: StepIdentity
    resources: tuple[str, ...]
    start: float
    """The median start, in the baseline's own time."""


@dataclass(frozen=True, repr=False)
class Baseline:
    """What is kept of an earlier forecast."""

    file: str
    steps: tuple[PlannedStep, ...]
    queues: Mapping[str, list[int]]
    """The steps of each machine and resource, first to last, by their indices in `steps`."""
    job_queues: Mapping[str, list[int]]
    """The same for each job of an open shop."""
    p90: Mapping[str, float]
    """Each job's 90% date, in the baseline's own time."""
    promised: Mapping[str, float]
    """The date that each job was promised, likewise: see `JobForecast.promised`."""
    calendar: Calendar | None
    fingerprint: str | None
    """That of the shop which was forecast. A file without one does not state its calendar."""

    def time_in(self, shop: Shop, time: float) -> float:
        """The shop's time at the date of one of the baseline's times.

        Without dates, both are taken to count from the same time 0.
        """
        if not (self.calendar and shop.calendar):
            return time
        offset = shop.calendar.time(self.calendar.start)
        return offset + convert(time, self.calendar.unit, shop.calendar.unit)

    def warnings_for(self, shop: Shop) -> list[str]:
        """What the user should know before relying on the baseline's dates in this shop."""
        if shop.calendar and not self.fingerprint:
            cause = "an earlier version wrote this forecast without its date"
            return [f"{self.file}: {cause}, so its times are taken to count from today's time 0"]
        if shop.calendar and self.calendar and self.calendar.start == shop.calendar.start:
            matched = set(match_steps([step.identity for step in self.steps], shop).tolist())
            jobs = (step.identity.job for k, step in enumerate(self.steps) if k not in matched)
            if finished := sum(job in shop.job_named for job in jobs):
                return [
                    f"{self.file}: the shop has finished {counted(finished, 'step')} of this "
                    "baseline, but has the same time 0; if time has passed, give today's --start"
                ]
        return []

    def refusal(self, cause: str) -> InputError:
        """The error for a baseline that is of another shop."""
        return InputError(f"this baseline is of another shop: {cause}", self.file)


_Time = Annotated[float, Field(allow_inf_nan=False)]


class _StoredCalendar(BaseModel):
    start: NaiveDatetime
    unit: Unit


class _StoredJob(BaseModel):
    name: str
    p90: _Time
    promised: _Time | None = None


class _StoredOperation(BaseModel):
    id: Annotated[str, Field(pattern=r"\.[0-9]{1,9}$")]
    job: str
    machine: str
    start_p50: _Time
    step_number: str | None = None
    step_name: str | None = None


class _StoredForecast(BaseModel):
    format: int
    jobs: list[_StoredJob]
    operations: Annotated[list[_StoredOperation], Field(min_length=1)]
    orders: dict[str, list[str]]
    job_orders: dict[str, list[str]] = {}
    resource_names: list[str] = []
    calendar: _StoredCalendar | None = None
    fingerprint: str | None = None


def read_baseline(path: StrPath) -> Baseline:
    """Read a `forecast.json`, or the one in a folder. Raises `InputError` if it is damaged."""
    source = Source.open(os.path.join(path, FILE_NAME) if os.path.isdir(path) else path)
    if source.members or not source.text.lstrip().startswith("{"):
        raise source.error(f"a baseline is the {FILE_NAME} that `forecast --out` writes")
    return parse_baseline(source.text, source.file)


def parse_baseline(content: str | Mapping[str, Any], file: str) -> Baseline:
    """Make a baseline of a forecast's JSON, as text or as data. Errors name `file`."""
    try:
        if isinstance(content, str):
            stored = _StoredForecast.model_validate_json(content)
        else:
            stored = _StoredForecast.model_validate(content)
    except ValidationError as errors:
        fault = errors.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        if fault["type"] == "missing" and len(fault["loc"]) == 1:
            cause = f"this is not a forecast, or a damaged one: it has no {key!r}"
            advice = f"a baseline is the {FILE_NAME} that `forecast --out` writes"
            raise InputError(f"{cause}; {advice}", file) from None
        raise _damaged(fault["msg"], file, key or None) from None
    if stored.format != FORMAT:
        cause = f"this forecast has the format {stored.format}, and this version reads {FORMAT}"
        raise InputError(cause, file, "format")
    index: dict[str, int] = {}
    for k, op in enumerate(stored.operations):
        if index.setdefault(op.id, k) != k or op.id.rpartition(".")[0] != op.job:
            cause = f"{op.id} is listed twice, or is not a step of {op.job}"
            raise _damaged(cause, file, f"operations.{k}")
    queues = _as_indices(stored.orders, index, file, "orders")
    calendar = stored.calendar
    return Baseline(
        file=file,
        steps=_planned_steps(stored, queues, file),
        queues=queues,
        job_queues=_as_indices(stored.job_orders, index, file, "job_orders"),
        p90={job.name: job.p90 for job in stored.jobs},
        promised={j.name: j.p90 if j.promised is None else j.promised for j in stored.jobs},
        calendar=Calendar(calendar.start, calendar.unit) if calendar else None,
        fingerprint=stored.fingerprint,
    )


def _as_indices(
    orders: Mapping[str, list[str]], index: Mapping[str, int], file: str, key: str
) -> dict[str, list[int]]:
    for name, ids in orders.items():
        if unknown := [id_ for id_ in ids if id_ not in index]:
            raise _damaged(f"{unknown[0]} is not among its operations", file, f"{key}.{name}")
        if len(set(ids)) < len(ids):
            raise _damaged("an operation is listed twice", file, f"{key}.{name}")
    return {name: [index[id_] for id_ in ids] for name, ids in orders.items()}


def _planned_steps(
    stored: _StoredForecast, queues: Mapping[str, list[int]], file: str
) -> tuple[PlannedStep, ...]:
    machines: list[list[str]] = [[] for _ in stored.operations]
    resources: list[list[str]] = [[] for _ in stored.operations]
    for name, queue in queues.items():
        holders = resources if name in stored.resource_names else machines
        for k in queue:
            holders[k].append(name)
    steps = []
    for op, on, crew in zip(stored.operations, machines, resources, strict=True):
        if len(on) != 1:
            where = f"both {on[0]} and {on[1]}" if on else "no machine"
            raise _damaged(f"{op.id} is in the sequence of {where}", file, "orders")
        position = int(op.id.rpartition(".")[2])
        identity = StepIdentity(op.job, position, op.step_number, op.step_name, on[0])
        steps.append(PlannedStep(identity, tuple(crew), op.start_p50))
    return tuple(steps)


def _damaged(cause: str, file: str, key: str | None) -> InputError:
    return InputError(f"this baseline is damaged: {cause}", file, key)


def parse_freeze(span: str | float | timedelta, shop: Shop, unit: Unit | None = None) -> float:
    """The length of a span such as `480`, `8h` or `2d`, in the shop's unit of time.

    `unit` is that of a shop without a calendar, if its file names one.
    """
    unit = shop.calendar.unit if shop.calendar else unit
    own_unit: Unit | None = None
    try:
        if isinstance(span, timedelta):
            amount, own_unit = span.total_seconds(), "seconds"
        elif isinstance(span, Real) or not any(c.isalpha() or c == ":" for c in str(span)):
            amount = parse_number(span)
        else:
            (amount,), own_unit, _ = parse_duration(str(span), parse_number, unit)
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise InputError(f"--freeze: expected a span such as 480, 8h or 2d, found {quoted(span)}")
    if own_unit is None:
        return amount
    if unit is None:
        raise InputError(
            f"--freeze: the shop's times have no unit, so {quoted(span)} cannot be converted: "
            "give a plain number, or give the shop a calendar"
        )
    return convert(amount, own_unit, unit)


def refuse_without_baseline(freeze: object, least_gain: object) -> None:
    """Refuse a freeze or a least gain where there is no baseline for them to protect."""
    for flag, value in ("--freeze", freeze), ("--least-gain", least_gain):
        if value is not None:
            raise InputError(f"{flag} needs a baseline to keep to: give --baseline {FILE_NAME}")
