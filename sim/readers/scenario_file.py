"""The instance that a scenario file describes.

A scenario file either lists the jobs' steps itself, or points with `instance` at a table or an
instance file that has them. In that case what the scenario says of a job, a machine or a resource
takes the place of what the other file says on the same subject.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from planner.model.machines import Breakdowns, Calendar
from sim.readers.document import Document, Keys
from sim.readers.entries import (
    CalendarEntry,
    JobEntry,
    MachineEntry,
    OptionEntry,
    ResourceEntry,
    StepEntry,
)
from sim.readers.extending import MergedDocument
from sim.readers.instance import Arc, Fact, Instance, Step, Way
from sim.readers.model import ScenarioFile
from sim.readers.overlay import facts_over, for_named_members, with_other_days
from sim.readers.removals import without_removed

JobEntries = Mapping[str, JobEntry | list[StepEntry]]


def read_scenario_file(document: Document) -> ScenarioFile:
    """Check a document's keys and values as those of a scenario file."""
    if not isinstance(document.data, dict):
        raise document.source.error("a scenario is a mapping with the key 'jobs' or 'instance'", 1)
    file = document.validate(ScenarioFile)
    if file.instance and any(isinstance(job, list) or job.steps for job in file.jobs.values()):
        raise document.error("give either the jobs' steps or 'instance', not both", ["instance"])
    if not file.jobs and not file.instance:
        raise document.source.error("a scenario needs 'jobs' or 'instance'")
    if not file.instance and file.read.model_fields_set - {"due_time"}:
        raise document.error("this applies only to a file named by 'instance'", ["read"])
    start = file.calendar and file.calendar.start
    if start and file.read.start not in (None, start):
        cause = "`read` gives another start, which the tables are read with: give only that one"
        if isinstance(document, MergedDocument):
            raise document.error(cause, ["calendar", "start"])
        document.source.warn(cause, document.spot("calendar", "start"))
    return file


def read_instance(
    document: Document, file: ScenarioFile, linked: Instance | None, due_time: timedelta | None
) -> Instance:
    """The instance of a scenario file. `linked` is what was read from its `instance`, if any."""
    instance = linked or Instance(document.source, read_steps(document, file.jobs), "scenario file")
    if isinstance(document, MergedDocument):
        instance = without_removed(document, instance, is_linked=linked is not None)
    machines = _own_facts(document, "machines", file.machines, instance, instance.machines)
    resources = _own_facts(document, "resources", file.resources, instance, instance.resources)
    arcs = (
        Arc(*arc, document.spot("precedences", index)) for index, arc in enumerate(file.precedences)
    )
    instance = replace(
        instance,
        name=file.name or instance.name,
        jobs=facts_over(instance.jobs, read_terms(document, file.jobs, due_time=due_time)),
        machines=facts_over(instance.machines, machines),
        resources=facts_over(instance.resources, resources),
        precedences=(*instance.precedences, *arcs),
    )
    if not linked:
        _mention_cases(document, instance.steps)
    return _with_calendar(document, file.calendar, instance) if file.calendar else instance


def _with_calendar(document: Document, entry: CalendarEntry, instance: Instance) -> Instance:
    """Add the scenario's `calendar`. A table's start and unit stand, as its times depend on them.

    If the scenario gives a start, the table was read with it, unless `--start` overrode that.
    """
    calendar = instance.calendar or (Calendar(entry.start, entry.unit) if entry.start else None)
    if calendar is None:
        raise document.error("'start' is missing", ["calendar"])
    if not entry.start and "unit" in entry.model_fields_set and entry.unit != calendar.unit:
        cause = f"the table's times are in {calendar.unit}: to change that, give 'start' here too"
        raise document.error(cause, ["calendar", "unit"])
    shifts = Fact("", "shifts", entry.shifts, document.spot("calendar", "shifts"))
    overtime = [
        Fact("", "open", span, document.spot("calendar", "open", index))
        for index, span in enumerate(entry.open)
    ]
    return replace(
        instance,
        overtime=[*instance.overtime, *overtime],
        calendar=calendar,
        shifts=instance.shifts if entry.shifts is None else shifts,
        holidays=[*instance.holidays, *(day for days in entry.holidays for day in days)],
    )


def read_steps(document: Document, jobs: JobEntries, under: str = "jobs") -> list[Step]:
    """The steps of all these jobs, which the document has under the key `under`."""
    steps = []
    for job, entry in jobs.items():
        short = isinstance(entry, list)
        keys: Keys = (under, job) if short else (under, job, "steps")
        if not (route := entry if isinstance(entry, list) else entry.steps):
            raise document.error("the job has no operations: list them under 'steps'", keys[:2])
        steps += [_step(document, job, step, (*keys, index)) for index, step in enumerate(route)]
    return steps


def read_terms(
    document: Document, jobs: JobEntries, under: str = "jobs", due_time: timedelta | None = None
) -> list[Fact]:
    """The facts about these jobs. A due date that is written without a time gets `due_time`."""
    facts = [
        Fact(job, key, value, document.spot(under, job, key))
        for job, entry in jobs.items()
        if isinstance(entry, JobEntry)
        for key, value in entry
        if key != "steps" and value is not None
    ]
    if due_time is None or not facts:
        return facts
    written = document.data[under]
    entries = dict(
        zip(jobs, written.values() if isinstance(written, dict) else written, strict=True)
    )
    for index, (job, key, due, place) in enumerate(facts):
        if key == "due" and isinstance(due, datetime) and ":" not in str(entries[job]["due"]):
            facts[index] = Fact(job, key, due + min(due_time, datetime.max - due), place)
    return facts


def _step(document: Document, job: str, entry: StepEntry, keys: Keys) -> Step:
    place, options = document.spot(*keys), tuple[Way, ...]()
    if entry.options:
        own = ("machine", "time", "nominal", "actual")
        if beside := [key for key in own if key in entry.model_fields_set]:
            cause = "with 'options', each option has its own: it cannot stand beside them"
            raise document.error(cause, [*keys, beside[0]])
        options = tuple(
            _way(document, option, (*keys, "options", index), option.label)._replace(
                needs=option.needs
            )
            for index, option in enumerate(entry.options)
        )
    elif len(entry.machine) != 1 or not entry.time:
        options = (_way(document, entry, keys, ""),)
    if entry.done is False and entry.ended is not None:
        raise document.error("a step that has ended is done", [*keys, "done"])
    return Step(
        job,
        "" if options else entry.machine[0],
        entry.time,
        place,
        entry.nominal,
        entry.actual,
        options,
        entry.lag,
        entry.family,
        entry.elapsed,
        -math.inf if entry.done and entry.ended is None else entry.ended,
        entry.on,
        product=entry.part,
        name=entry.name,
        number=entry.number,
        quantity=entry.quantity,
        needs=entry.needs,
        release=entry.release,
        holding=entry.holding,
        details=entry.details,
    )


def _way(document: Document, entry: StepEntry | OptionEntry, keys: Keys, label: str | None) -> Way:
    for key in ("machine", "time"):
        if not getattr(entry, key):
            raise document.error(f"{key!r} is missing", keys)
    place = document.spot(*keys)
    return Way(entry.machine, entry.time, place, entry.nominal, entry.actual, label)


def _own_facts(
    document: Document,
    section: str,
    entries: Mapping[str, MachineEntry | ResourceEntry],
    instance: Instance,
    linked: Sequence[Fact],
) -> list[Fact]:
    """The facts under `machines` or `resources`, made to fit the `linked` facts of a table."""
    own = [fact for pair in entries.items() for fact in _entry_facts(document, section, *pair)]
    own = for_named_members(instance, linked, own)
    if isinstance(document, MergedDocument):
        own = with_other_days(document, section, linked, own)
    return own


def _entry_facts(
    document: Document, section: str, name: str, entry: MachineEntry | ResourceEntry
) -> Iterator[Fact]:
    def fact(key: str, value: object, *keys: str | int) -> Fact:
        return Fact(name, key, value, document.spot(section, name, *keys))

    yield fact("listed", True)
    for key, value in entry:
        if key in ("closed", "open"):
            yield from (fact(key, span, key, index) for index, span in enumerate(value))
        elif key == "changeovers" and isinstance(value, list):
            yield from (fact("changeover", triple, key, *triple[:2]) for triple in value)
        elif key == "breakdowns" and value:
            between, repair = ((time[0], time[-1]) for time in (value.between, value.repair))
            yield fact(key, Breakdowns(between, repair), key)
        elif value is not None:
            yield fact(key, value, key)


def _mention_cases(document: Document, steps: Sequence[Step]) -> None:
    spellings: dict[str, str] = {}
    for machine in sorted({name for step in steps for name in step.machines}):
        if (first := spellings.setdefault(machine.casefold(), machine)) != machine:
            document.source.warn(f"{first!r} and {machine!r} are taken as two different machines")
