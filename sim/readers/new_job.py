"""Further jobs for a shop that has already been read.

`read_job` takes one job that is reported while the shop is under way. `with_new_jobs` takes new
orders to be quoted for. Either way the jobs may use only the shop's own machines and resources,
and their single times are widened as those of the shop were.
"""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.model.jobs import Job, Operation
from planner.model.shop import Shop
from planner.model.staffing import Staffing
from planner.model.uncertainty import widen, with_due_dates
from sim.errors import InputError
from sim.history.applied import Applied
from sim.readers import limits
from sim.readers.building.crews import check_needs
from sim.readers.building.jobs import build_job, job_terms, mention_early_dues
from sim.readers.building.machines import pools_of
from sim.readers.building.operations import build_operations
from sim.readers.building.shop import blaming, check_arcs
from sim.readers.document import Document, plain
from sim.readers.entries import Jobs
from sim.readers.fields import Section
from sim.readers.file_kinds import scenario_document
from sim.readers.instance import Arc, Fact, Instance
from sim.readers.model import ScenarioFile, Settings, TableEntry, table_name
from sim.readers.recognise import recognise
from sim.readers.scenario_file import read_steps, read_terms
from sim.readers.setting_types import Precedence
from sim.readers.source import ReadingPass, Source
from sim.readers.values import quoted, suggestion
from sim.scenario import Scenario


class _JobEvent(Section):
    job: Jobs


class _NewJobsFile(Section):
    """The keys of a scenario file that make sense for new jobs."""

    format: Any = None
    name: Any = None
    jobs: Jobs
    precedences: tuple[Precedence, ...] = ()

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        if key in ScenarioFile.model_fields:
            return "new orders have only 'jobs' and 'precedences', and the rest is the shop's"
        return None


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
    """Return a job that is reported at the time `at`, and its operations.

    `entry` is what a scenario file would have under the job's name, with times that count from
    time 0. The job is announced at `at`, and is not released before then. `history`, `uncertainty`
    and `due_factor` are those of the shop's scenario. Raises InputError.
    """
    source = Source("")
    document = Document(source, plain({"job": {name: entry}}, source))
    entries = document.validate(_JobEvent).job
    steps, facts = read_steps(document, entries, "job"), read_terms(document, entries, "job")
    instance = Instance(source, steps, "", jobs=facts, calendar=shop.calendar)
    widening = Scenario(shop, history=history, uncertainty=uncertainty, due_factor=due_factor)
    (job,), operations = _build(instance, widening, at)
    for warning in source.warnings:
        warn(warning)
    return job, operations


def with_new_jobs(scenario: Scenario, new: Any) -> Scenario:
    """Return the scenario with further jobs, which are known from time 0.

    `new` is a file, a DataFrame or a dict. It holds a scenario's `jobs`, or a table of steps, or a
    table of orders for the routings that the scenario was read from. A table is read with the
    scenario's own settings. The new operations come after those that were known at time 0, and
    the warnings about `new` come after the scenario's own. Raises InputError.
    """
    shop = scenario.shop
    instance = replace(_read_new(scenario, new), calendar=shop.calendar)
    if scenario.actuals:
        raise instance.source.error("new jobs have no recorded times: draw the times instead")
    jobs, operations = _build(instance, scenario, 0.0)
    known = sum(not shop.job_named[op.job].announced for op in shop.operations)
    check_arcs(instance, (*shop.finished, *shop.operations, *operations))
    for before, after, place in instance.precedences:
        if after.rpartition(".")[0] in shop.job_named:
            cause = f"{after} is in the shop already, so it cannot be made to wait for {before}"
            raise instance.source.error(cause, place)
    with blaming(instance):
        shop = replace(
            shop,
            operations=(*shop.operations[:known], *operations, *shop.operations[known:]),
            precedences=(*shop.precedences, *(arc[:2] for arc in instance.precedences)),
            job_list=(*shop.job_list, *jobs),
        )
    warned = tuple(dict.fromkeys((*scenario.warnings, *instance.source.warnings)))
    origin = replace(scenario.origin, digests=None)
    return replace(scenario, shop=shop, warnings=warned, earlier=(), origin=origin)


def _build(
    instance: Instance, scenario: Scenario, at: float
) -> tuple[list[Job], tuple[Operation, ...]]:
    """Check new jobs against the scenario's shop, and build them as announced at the time `at`."""
    source, shop = instance.source, scenario.shop
    _check_new(instance, shop)
    pooled = [Fact(each.name, "pool", each.pool) for each in shop.machine_list if each.pool]
    instance = replace(instance, machines=pooled, resources=())
    staffing = Staffing(shop.machine_named.values(), shop.resource_list, shop.week)
    check_needs(instance, shop.machine_named.values(), staffing.able)
    if scenario.history:
        from sim.readers.logs.widening import widen_later

        instance = widen_later(instance, scenario.history)
    terms, jobs = job_terms(instance), []
    for name in dict.fromkeys(step.job for step in instance.steps):
        job = build_job(instance, name, terms.get(name, {}))
        if job.announced > at:
            raise source.error(f"{name} is reported at {at:g}, so it is not `announced` after that")
        jobs.append(replace(job, announced=at, release=max(at, job.release)))
    built = list(build_operations(instance, shop.machine_named, terms))
    with blaming(instance):
        alone = replace(
            shop,
            operations=tuple(each.operation for each in built),
            job_list=tuple(jobs),
            precedences=(),
            finished=(),
        )
        if scenario.uncertainty:
            single = [len(time.time) == 1 for each in built for time in each.times]
            alone = widen(alone, scenario.uncertainty, single)
        if scenario.due_factor is not None:
            alone = with_due_dates(alone, scenario.due_factor)
    mention_early_dues(instance, jobs, terms)
    return list(alone.job_named.values()), alone.operations


def _check_new(instance: Instance, shop: Shop) -> None:
    source, known = instance.source, [*pools_of(shop.machine_list), *shop.machines]
    for fact in instance.jobs:
        if fact.key == "cancelled":
            raise source.error(f"a new job cannot be given `{fact.key}`", fact.place)
    for step in instance.steps:
        if step.job in shop.job_named:
            place = step.place if source.file else None
            raise source.error(f"the shop already has a job {quoted(step.job)}", place)
        if (step.elapsed, step.ended) != (None, None) or any(way.actual for way in step.ways):
            raise source.error("a new job has not begun, and has no actual times", step.place)
        for name in step.machines:
            if name not in known:
                cause = f"the shop has no machine {quoted(name)}: {suggestion(name, known)}"
                raise source.error(cause, step.place)


def _read_new(scenario: Scenario, new: Any) -> Instance:
    """The instance of the new jobs alone."""
    reading = ReadingPass()
    if isinstance(new, Mapping):
        source = Source("new jobs")
        content = new if "jobs" in new else {"jobs": new}
        return _from_document(Document(source, plain(content, source)), scenario)
    if isinstance(new, str | os.PathLike):
        source = reading.open(new, scenario.origin.read.get("encoding"))
        if document := scenario_document(source):
            return _from_document(document, scenario)
    elif not hasattr(new, "itertuples"):
        raise TypeError(f"expected a path, a DataFrame or a dict, not {type(new).__name__}")
    instance = _from_table(scenario, new, reading.files)
    unit = scenario.origin.unit
    if instance.unit and unit and instance.unit != unit:
        cause = f"these times are in {instance.unit}, but the shop's are in {unit}"
        raise instance.source.error(f"{cause}: read the shop with --unit {unit}")
    return instance


def _from_document(document: Document, scenario: Scenario) -> Instance:
    file = document.validate(_NewJobsFile)
    arcs = [Arc(*arc, document.spot("precedences", i)) for i, arc in enumerate(file.precedences)]
    steps = read_steps(document, file.jobs)
    terms = read_terms(document, file.jobs, due_time=scenario.origin.read.get("due_time"))
    return Instance(document.source, steps, "scenario file", jobs=terms, precedences=arcs)


def _from_table(scenario: Scenario, new: Any, files: dict[str, bytes]) -> Instance:
    """Read a table as steps or, if it has none, as orders for the scenario's routings."""
    origin = scenario.origin
    # A first pass finds the new table's headings, so that only their settings are applied to it.
    survey = ReadingPass(files=files)
    with suppress(InputError):
        _read_steps(new, Settings.model_construct(encoding=origin.read.get("encoding")), survey)
    attempt = ReadingPass(files=files)
    try:
        instance = _read_steps(new, _settings_for(scenario, survey, "steps"), attempt)
    except InputError as error:
        tables = [attempt.tables.get(key, table) for key, table in survey.tables.items()]
        roles = {column.role for table in tables for column in table.columns}
        if "machine" in roles or not tables:
            raise
        if not origin.routings:
            raise InputError(
                "new orders need their steps: give a row for each step, with the headings of the "
                "shop's own table, or else name a table of routings under `routings` in the "
                f"scenario. As a table of steps this cannot be read: {error.cause}",
                error.file,
                error.place,
            ) from None
        settings = _settings_for(scenario, survey, "orders").model_copy(update={"orders": new})
        instance = _read_steps(origin.routings, settings, ReadingPass(files=files))
    # The shop's other tables were read again, and what they gave rise to has been said already.
    own = os.fspath(new) if isinstance(new, str | os.PathLike) else "DataFrame"
    source = instance.source
    source.warnings[:] = [each for each in source.warnings if each.startswith((own, "orders"))]
    return instance


def _read_steps(table: Any, settings: Settings, reading: ReadingPass) -> Instance:
    from sim.readers.tables.grid import frame_grid
    from sim.readers.tables.shops import read_table

    if not isinstance(table, str | os.PathLike):
        source = Source("DataFrame", reading=reading)
        return read_table(frame_grid(source, table, limits.OPERATIONS), settings)
    source = reading.open(table, settings.encoding)
    found = recognise(source, settings)
    if isinstance(found, Document):
        raise source.error("expected a table, or a scenario with the key 'jobs'")
    return found


def _settings_for(scenario: Scenario, survey: ReadingPass, holds: str) -> Settings:
    """The scenario's settings for reading, fitted to the new tables that `survey` has seen.

    A new table need not have all the columns of the shop's own: it has no progress, for one.
    """
    shop, read = scenario.shop, dict(scenario.origin.read)
    entries: dict[str, TableEntry] = read.get("tables", {})
    headings = {c.heading.casefold() for table in survey.tables.values() for c in table.columns}

    def present(by_heading: Mapping[str, str]) -> dict[str, str]:
        return {name: value for name, value in by_heading.items() if name.casefold() in headings}

    roles, units, ignore = dict[str, str](), dict[str, str](), list[str]()
    for entry in sorted(entries.values(), key=lambda entry: entry.holds == holds):
        if entry.holds in ("steps", "orders"):
            roles, units = roles | present(entry.columns), units | present(entry.units)
            ignore += [name for name in entry.ignore if name.casefold() in headings]
    own = TableEntry.model_construct(holds=holds, columns=roles, units=units, ignore=tuple(ignore))
    if entries and len(survey.tables) == 1:
        read["tables"] = entries | {table_name(*key): own for key in survey.tables}
    if holds == "steps":
        columns = read.get("columns", {})
        read["columns"] = {r: name for r, name in columns.items() if name.casefold() in headings}
        read["units"] = present(read.get("units", {}))
        for key in ("details", "ignore"):
            read[key] = tuple(name for name in read.get(key, ()) if name.casefold() in headings)
        for key in ("orders", "sheet", "instance", "layout"):
            read.pop(key, None)
    if shop.calendar:
        read["start"] = shop.calendar.start
    declared = frozenset(shop.staffing.able if shop.staffing else ())
    return Settings.model_construct(**read).within(shop.calendar, declared)
