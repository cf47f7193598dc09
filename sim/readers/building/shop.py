"""Building the shop of an instance, with each fault reported at the place of its cause."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

from planner.model.errors import StepsError
from planner.model.jobs import Job, Operation
from planner.model.machines import Machine
from planner.model.objective import Objective
from planner.model.shop import Kind, Shop
from planner.model.staffing import Staffing
from sim.readers.building.crews import (
    check_choices,
    check_needs,
    needing_operators,
    operator_facts,
    staff_running,
)
from sim.readers.building.idle import (
    mention_idle_facts,
    mention_idle_hours,
    mention_idle_resources,
    mention_odd_shifts,
)
from sim.readers.building.jobs import Terms, build_job, job_terms, mention_early_dues
from sim.readers.building.machines import build_machines, build_resources
from sim.readers.building.names import mention_lookalikes, refuse_lists
from sim.readers.building.operations import BuiltStep, build_operations
from sim.readers.instance import Instance
from sim.readers.values import counted, quoted, suggestion


@dataclass(frozen=True)
class Built:
    """A shop, with what the instance said of its times that the shop itself does not keep."""

    shop: Shop
    single: tuple[bool, ...]
    """For each of `shop.times`, whether the file gave a single time, which may be widened."""
    has_nominals: bool
    """Whether the file gave any likely time of its own, beside an interval."""
    actuals: tuple[tuple[float, ...], ...]
    """The recorded times, with a row for each run."""


def build_shop(
    instance: Instance,
    kind: Kind = "job",
    objective: Objective = "makespan",
    operators: int | None = None,
) -> Built:
    """Check an instance and make its shop. With `operators`, each step needs one of so many."""
    source, terms, machines = instance.source, job_terms(instance), build_machines(instance)
    if operators:
        people = operator_facts(instance, operators)
        instance = replace(instance, resources=[*instance.resources, *people])
        machines = needing_operators(instance, machines)
    resources = build_resources(instance, machines)
    jobs = {name: build_job(instance, name, facts) for name, facts in terms.items()}
    steps = list(build_operations(instance, machines, terms))
    if announced := {name: job.announced for name, job in jobs.items() if job.announced}:
        steps.sort(key=lambda each: announced.get(each.step.job, 0.0))
    if not instance.whole_names:
        refuse_lists(source, instance.steps)
    check_arcs(instance, (each.operation for each in steps))
    week = instance.calendar.week if instance.calendar else math.inf
    staffing = Staffing(machines.values(), resources.values(), week)
    check_needs(instance, machines.values(), staffing.able)
    left = [each for each in steps if each.operation.ended is None]
    with blaming(instance):
        if resources:
            check_choices(instance, left, staffing)
            left = staff_running(instance, left, staffing, resources, jobs)
        working = {way.machine for op, _, _ in left for way in op.options or (op,)}
        shop = Shop(
            tuple(each.operation for each in left),
            kind,
            tuple((arc.before, arc.after) for arc in instance.precedences),
            objective,
            tuple(job for job in jobs.values() if job != Job(job.name) or job.details),
            tuple(m for m in machines.values() if m != Machine(m.name) or m.name not in working),
            tuple(op for op, _, _ in steps if op.ended is not None),
            instance.calendar,
            tuple(resources.values()),
        )
        _check_ends(shop)
    if announced:
        first = shop.jobs[0]
        with source.at(terms[first]["announced"].place if first in announced else None):
            shop.known_at(0)  # Refuses a shop of which nothing is known at first.
    actuals = _actuals(instance, left)
    _mention_slips(instance, shop, machines, terms)
    _mention_overruns(instance, left)
    times = [time for each in left for time in each.times]
    single = tuple(len(time.time) == 1 for time in times)
    return Built(shop, single, any(time.nominal is not None for time in times), actuals)


def _mention_slips(
    instance: Instance, shop: Shop, machines: Mapping[str, Machine], terms: Terms
) -> None:
    """Warn of what is allowed, but is probably not what the user meant."""
    mention_lookalikes(instance.source, shop.job_named, "job")
    mention_lookalikes(instance.source, shop.machines, "machine")
    mention_early_dues(instance, [shop.job_named[name] for name in shop.jobs], terms)
    if instance.machines:
        operations = (*shop.finished, *shop.operations)
        families = dict.fromkeys(op.family for op in operations if op.family)
        mention_idle_facts(instance, machines, families)
    if instance.resources:
        mention_lookalikes(instance.source, shop.resources, "resource")
        mention_idle_resources(instance, shop)
    mention_idle_hours(instance, shop)
    mention_odd_shifts(instance, shop)


@contextmanager
def blaming(instance: Instance) -> Iterator[None]:
    """Turn a refusal by the model into an error at a place in the instance's file.

    The place is that of the step at fault. If several steps are, and precedences join them, it is
    that of the last such precedence.
    """
    with instance.source.at(None):
        try:
            yield
        except StepsError as error:
            ids = set(error.ids)
            arcs = [arc.place for arc in instance.precedences if {arc.before, arc.after} <= ids]
            job, _, position = error.ids[0].rpartition(".")
            steps = [step.place for step in instance.steps if step.job == job]
            places = arcs[-1:] or steps[int(position) - 1 :] or [None]
            raise instance.source.error(str(error), places[0]) from None


def check_arcs(instance: Instance, operations: Iterable[Operation]) -> None:
    """Refuse a precedence that names none of these operations."""
    ids = dict.fromkeys(op.id for op in operations) if instance.precedences else {}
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


def _actuals(instance: Instance, left: Sequence[BuiltStep]) -> tuple[tuple[float, ...], ...]:
    """The recorded times as a row for each run. Every time must have as many as the first."""
    runs = len(left[0].times[0].actual)
    for op, step, times in left:
        for time in times:
            if len(time.actual) != runs:
                have = f"{op.id} has {counted(len(time.actual), 'actual time')}"
                cause = f"{have}, but {left[0].operation.id} has {runs}"
                raise instance.source.error(cause, time.place or step.place)
    return tuple(zip(*(time.actual for each in left for time in each.times), strict=True))


def _mention_overruns(instance: Instance, left: Sequence[BuiltStep]) -> None:
    for op, step, _ in left:
        if op.elapsed is not None and op.elapsed > op.upper:
            run = (
                f"{op.elapsed:g} {instance.calendar.unit}"
                if instance.calendar
                else f"{op.elapsed:g}"
            )
            cause = f"{op.id} has run for {run}, beyond its upper bound, {op.upper:g}"
            instance.source.warn(f"{cause}: that is an overrun", step.place)
