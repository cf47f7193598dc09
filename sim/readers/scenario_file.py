"""The instance that a scenario file describes.

A scenario file either lists the jobs' steps itself, or points with `instance` at a table or an
instance file that has them. In that case what the scenario says of a job, a machine or a resource
takes the place of what the other file says on the same subject.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from planner.model.machines import Breakdowns, Calendar
from sim.readers import limits
from sim.readers.building.facts import by_owner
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
from sim.readers.removals import without_removed
from sim.readers.values import listed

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
    if not file.instance and file.read.model_fields_set:
        raise document.error("this applies only to a file named by 'instance'", ["read"])
    return file


def read_instance(document: Document, file: ScenarioFile, linked: Instance | None) -> Instance:
    """The instance of a scenario file. `linked` is what was read from its `instance`, if any."""
    instance = linked or Instance(document.source, read_steps(document, file.jobs), "scenario file")
    if isinstance(document, MergedDocument):
        instance = without_removed(document, instance, is_linked=linked is not None)
    machines = _listed_facts(document, "machines", file.machines)
    resources = _listed_facts(document, "resources", file.resources)
    if linked:
        machines = _for_named_members(instance, instance.machines, machines)
        resources = _for_named_members(instance, instance.resources, resources)
    arcs = (
        Arc(*arc, document.spot("precedences", index)) for index, arc in enumerate(file.precedences)
    )
    instance = replace(
        instance,
        name=file.name or instance.name,
        jobs=_over(instance.jobs, read_terms(document, file.jobs)),
        machines=_over(instance.machines, machines),
        resources=_over(instance.resources, resources),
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


def read_terms(document: Document, jobs: JobEntries, under: str = "jobs") -> list[Fact]:
    """The facts about these jobs, such as their due dates and weights."""
    return [
        Fact(job, key, value, document.spot(under, job, key))
        for job, entry in jobs.items()
        if isinstance(entry, JobEntry)
        for key, value in entry
        if key != "steps" and value is not None
    ]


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


def _listed_facts(
    document: Document, section: str, entries: Mapping[str, MachineEntry | ResourceEntry]
) -> list[Fact]:
    """The facts about everything that is listed under `machines`, or under `resources`."""
    return [fact for pair in entries.items() for fact in _entry_facts(document, section, *pair)]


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


def _for_named_members(instance: Instance, linked: Sequence[Fact], own: list[Fact]) -> list[Fact]:
    """Apply what the scenario says of a table's work centre to each machine in that centre.

    Suppose that the table lists L1 and L2 under LATHE. Then `LATHE: {open: ...}` is for both, and
    `LATHE: {count: 3}` adds a third machine like L2, called `LATHE 3`. People are treated alike.
    """
    said = by_owner(linked)
    pools: dict[str, list[str]] = {}
    for member, key, pool, _ in linked:
        if key == "pool" and pool not in said and member not in pools.setdefault(pool, []):
            pools[pool].append(member)
    before = "a work centre that the scenario names is one machine, apart from those of the table"
    if pools.keys().isdisjoint(fact.owner for fact in own) or not instance.source.since(3, before):
        return own
    facts = [fact for fact in own if fact.owner not in pools]
    for pool, of_pool in by_owner(fact for fact in own if fact.owner in pools).items():
        members, added = pools[pool], _added_members(instance, pools[pool], of_pool)
        for name in added:
            copied = (f for f in said[members[-1]] if f.key not in ("closed", "down", "family"))
            facts = _over([fact._replace(owner=name) for fact in copied], facts)
        for name in (*members, *added):
            shared = [fact._replace(owner=name) for fact in of_pool if fact.key != "count"]
            single = [fact for fact in own if fact.owner == name]
            facts = _over(facts, _over(shared, single))
    return facts


def _added_members(instance: Instance, members: list[str], facts: list[Fact]) -> list[str]:
    """The names of the machines that a `count` among these facts adds to a work centre."""
    count = next((fact for fact in facts if fact.key == "count"), None)
    if count is None:
        return []
    if not len(members) <= count.value <= limits.IDENTICAL or count.value != int(count.value):
        raise instance.source.error(
            f"{count.owner}: the table lists {listed(members)}, so the count must be a whole "
            f"number from {len(members)} up; a variant removes one with `{members[-1]}: null`",
            count.place,
        )
    return [f"{count.owner} {number + 1}" for number in range(len(members), int(count.value))]


def _over(linked: Sequence[Fact], own: Sequence[Fact]) -> list[Fact]:
    """The facts of a linked file, with the scenario's own in place of those on the same topic."""

    def topic(fact: Fact) -> tuple[str, str]:
        return fact.owner, "changeovers" if fact.key == "changeover" else fact.key

    replaced = set(map(topic, own))
    return [*(fact for fact in linked if topic(fact) not in replaced), *own]


def _mention_cases(document: Document, steps: Sequence[Step]) -> None:
    spellings: dict[str, str] = {}
    for machine in sorted({name for step in steps for name in step.machines}):
        if (first := spellings.setdefault(machine.casefold(), machine)) != machine:
            document.source.warn(f"{first!r} and {machine!r} are taken as two different machines")
