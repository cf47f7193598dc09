"""The shop of an instance. Each fault is blamed on the place of what caused it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

from planner.model.errors import StepsError
from planner.model.jobs import Job
from planner.model.machines import Machine
from planner.model.objective import Objective
from planner.model.shop import Kind, Shop
from sim.readers.building.jobs import build_job, job_terms, mention_early_dues
from sim.readers.building.machines import build_machines, mention_idle_facts
from sim.readers.building.names import mention_lookalikes, refuse_lists
from sim.readers.building.operations import Made, build_operations
from sim.readers.instance import Instance
from sim.readers.values import counted, quoted, suggestion


@dataclass(frozen=True)
class Built:
    """`single` marks those of `shop.times` that may be widened. `actuals` has a row per run."""

    shop: Shop
    single: tuple[bool, ...]
    has_nominals: bool
    actuals: tuple[tuple[float, ...], ...]


def build_shop(instance: Instance, kind: Kind = "job", objective: Objective = "makespan") -> Built:
    source, terms, machines = instance.source, job_terms(instance), build_machines(instance)
    jobs = {name: build_job(instance, name, facts) for name, facts in terms.items()}
    made = list(build_operations(instance, machines, terms))
    if announced := {name: job.announced for name, job in jobs.items() if job.announced}:
        made.sort(key=lambda each: announced.get(each.step.job, 0.0))
    left = [each for each in made if each.operation.ended is None]
    if not instance.whole_names:
        refuse_lists(source, instance.steps)
    _check_arcs(instance, made)
    working = {way.machine for op, _, _ in left for way in op.options or (op,)}
    with blaming(instance):
        shop = Shop(
            tuple(each.operation for each in left),
            kind,
            tuple((arc.before, arc.after) for arc in instance.precedences),
            objective,
            tuple(job for job in jobs.values() if job != Job(job.name)),
            tuple(m for m in machines.values() if m != Machine(m.name) or m.name not in working),
            tuple(op for op, _, _ in made if op.ended is not None),
            instance.calendar,
        )
        _check_ends(shop)
    if announced:
        with source.at(
            terms[shop.jobs[0]]["announced"].place if shop.jobs[0] in announced else None
        ):
            shop.known_at(0)  # Refuses a shop of which nothing is known at first.
    actuals = _actuals(instance, left)
    mention_lookalikes(source, shop.job_named, "job")
    mention_lookalikes(source, shop.machines, "machine")
    mention_early_dues(instance, [jobs[name] for name in shop.jobs if name in jobs], terms)
    if instance.machines:
        families = dict.fromkeys(op.family for op, _, _ in made if op.family)
        mention_idle_facts(instance, machines, families)
    _mention_overruns(instance, left)
    times = [time for each in left for time in each.times]
    single = tuple(len(time.time) == 1 for time in times)
    return Built(shop, single, any(time.nominal is not None for time in times), actuals)


@contextmanager
def blaming(instance: Instance) -> Iterator[None]:
    """Give a refusal by the model the place of its step or, of several, the last arc among them."""
    with instance.source.at(None):
        try:
            yield
        except StepsError as error:
            ids = set(error.ids)
            arcs = [arc.place for arc in instance.precedences if {arc.before, arc.after} <= ids]
            job, _, position = error.ids[0].rpartition(".")
            step = [step for step in instance.steps if step.job == job][int(position) - 1]
            raise instance.source.error(str(error), arcs[-1] if arcs else step.place) from None


def _check_arcs(instance: Instance, made: Sequence[Made]) -> None:
    ids = dict.fromkeys(op.id for op, _, _ in made) if instance.precedences else {}
    for before, after, place in instance.precedences:
        for name in (before, after):
            if name not in ids:
                cause = f"{quoted(name)} is not an operation: {suggestion(name, ids)}"
                raise instance.source.error(cause, place)


def _check_ends(shop: Shop) -> None:
    """Steps that say when they ended must have ended in their order."""
    timed = [op for op in shop.finished if op.ended != -math.inf]
    ends: Mapping[str, float] = {op.id: op.ended or 0.0 for op in timed}
    routes = [(a.id, b.id) for a, b in pairwise(timed) if a.job == b.job and shop.kind != "open"]
    for before, after in (*routes, *shop.precedences):
        if before in ends and after in ends and ends[after] < ends[before]:
            raise StepsError(f"{after} ended before {before}, which it waits for", after)


def _actuals(instance: Instance, left: Sequence[Made]) -> tuple[tuple[float, ...], ...]:
    runs = len(left[0].times[0].actual)
    for op, step, times in left:
        for time in times:
            if len(time.actual) != runs:
                have = f"{op.id} has {counted(len(time.actual), 'actual time')}"
                cause = f"{have}, but {left[0].operation.id} has {runs}"
                raise instance.source.error(cause, time.place or step.place)
    return tuple(zip(*(time.actual for each in left for time in each.times), strict=True))


def _mention_overruns(instance: Instance, left: Sequence[Made]) -> None:
    for op, step, _ in left:
        if op.elapsed is not None and op.elapsed > op.upper:
            cause = f"{op.id} has run for {op.elapsed:g}, beyond its upper bound, {op.upper:g}"
            instance.source.warn(f"{cause}: that is an overrun", step.place)
