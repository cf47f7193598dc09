"""One more job for a shop that is under way, in the syntax of a scenario file."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from planner.model.jobs import Job, Operation
from planner.model.shop import Shop
from planner.model.uncertainty import widen, with_due_dates
from sim.history.applied import Applied
from sim.readers.building.jobs import build_job, job_terms, mention_early_dues
from sim.readers.building.machines import pools_of
from sim.readers.building.operations import build_operations
from sim.readers.document import Document, plain
from sim.readers.entries import Jobs
from sim.readers.fields import Section
from sim.readers.instance import Fact, Instance
from sim.readers.scenario_file import read_steps, read_terms
from sim.readers.source import Source
from sim.readers.values import quoted, suggestion


class _Event(Section):
    job: Jobs


def read_job(
    name: str,
    entry: object,
    shop: Shop,
    at: float = 0.0,
    *,
    warn: Callable[[str], object] = warnings.warn,
    history: Applied | None = None,
    uncertainty: float | str | None = None,
    due_factor: float | None = None,
) -> tuple[Job, tuple[Operation, ...]]:
    """The job, announced at the time `at` and not released before then, and its operations.

    Its times count from time 0, as the shop's do. Raises InputError.
    """
    source = Source("")
    document = Document(source, plain({"job": {name: entry}}, source))
    entries = document.validate(_Event).job
    (name,) = entries
    if name in shop.job_named:
        raise source.error(f"the shop already has a job {quoted(name)}")
    steps, facts = read_steps(document, entries, "job"), read_terms(document, entries, "job")
    instance = Instance(source, steps, "", jobs=facts, calendar=shop.calendar)
    _check_new(instance, shop)
    if history:
        from sim.readers.logs.widening import widen_later

        pooled = [Fact(m.name, "pool", m.pool) for m in shop.machine_list if m.pool]
        instance = widen_later(replace(instance, machines=pooled), history)
    terms = job_terms(instance)
    job = build_job(instance, name, terms.get(name, {}))
    if job.announced > at:
        raise source.error(f"{name} is reported at {at:g}, so it is not `announced` after that")
    made = list(build_operations(instance, shop.machine_named, terms))
    with source.at(None):
        job = replace(job, announced=at, release=max(at, job.release))
        alone = Shop(tuple(each.operation for each in made), job_list=(job,))
        if uncertainty:
            single = [len(time.time) == 1 for each in made for time in each.times]
            alone = widen(alone, uncertainty, single)
        if due_factor is not None:
            alone = with_due_dates(alone, due_factor)
    mention_early_dues(instance, [job], terms)
    for warning in source.warnings:
        warn(warning)
    return alone.job_named[name], alone.operations


def _check_new(instance: Instance, shop: Shop) -> None:
    source, known = instance.source, [*pools_of(shop.machine_list), *shop.machines]
    for fact in instance.jobs:
        if fact.key == "cancelled":
            raise source.error(f"a new job cannot be given `{fact.key}`", fact.place)
    for step in instance.steps:
        if (step.elapsed, step.ended) != (None, None) or any(way.actual for way in step.ways):
            raise source.error("a new job has not begun, and has no actual times", step.place)
        for name in step.machines:
            if name not in known:
                cause = f"the shop has no machine {quoted(name)}: {suggestion(name, known)}"
                raise source.error(cause, step.place)
