"""Building machines and resources from the facts about them.

A resource, such as a person or a tool, is a `Machine` in another role, so one builder serves both.
A `count` becomes that many identical machines, dates become times from time 0, and the calendar's
shifts, holidays and overtime are written into each machine.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from planner.model.errors import check_amount
from planner.model.machines import Machine
from planner.model.spans import Span, difference
from sim.readers import limits
from sim.readers.building.facts import agreed, by_owner
from sim.readers.dates import ALWAYS, time_of, week_spans
from sim.readers.instance import UNLIMITED, Fact, Instance
from sim.readers.source import Place
from sim.readers.values import listed, quoted

Pools = Mapping[str, Sequence[str]]
"""The members of each set of identical machines or resources, by their common name."""

# An owner may have any number of facts with these keys, and they add up.
_REPEATED = ("closed", "open", "changeover", "skills")


def pools_of(machines: Collection[Machine]) -> Pools:
    """The pools among these machines. A name that a single machine has too is not a pool's."""
    pools: dict[str, list[str]] = {}
    names = {machine.name for machine in machines}
    for machine in machines:
        if machine.pool is not None and machine.pool not in names:
            pools.setdefault(machine.pool, []).append(machine.name)
    return pools


def build_machines(instance: Instance) -> dict[str, Machine]:
    """Make every machine that is listed, or that a step names."""
    pooled = {fact.value for fact in instance.machines if fact.key == "pool"}
    named: dict[str, Place] = {}
    for step in instance.steps:
        for name in step.machines:
            if name not in named and name not in pooled:
                named[name] = step.place
    machines = _build(instance, instance.machines, named, "machine")
    # A machine needs the skill that bears its name. If a count has renamed it, and its pool is
    # another, nothing else says so.
    skills = {skill for fact in instance.resources if fact.key == "skills" for skill in fact.value}
    for name, machine in machines.items() if skills else ():
        if (own := name.rpartition("#")[0]) in skills and own not in (machine.pool, *machine.needs):
            machines[name] = replace(machine, needs=(own, *machine.needs))
    return machines


def build_resources(instance: Instance, machines: Mapping[str, Machine]) -> dict[str, Machine]:
    """Make every resource that is listed. None may have the name of one of the `machines`."""
    taken = {*machines, *(machine.pool for machine in machines.values())}
    for name, key, value, place in instance.resources:
        if name in taken or (key == "pool" and value in taken):
            raise instance.source.error(
                f"{name if name in taken else value} is both a machine and a resource, and they "
                "share one set of names: rename one, or make it a skill of the resource",
                place,
            )
        if key == "count" and _is_unlimited(value):
            cause = "an unlimited resource would hold nothing up: leave it out, or give a count"
            raise instance.source.error(f"{name}: {cause}", place)
    return _build(instance, instance.resources, {}, "resource")


def _build(
    instance: Instance, facts: Iterable[Fact], named: Mapping[str, Place], what: str
) -> dict[str, Machine]:
    """Make the machines or resources that have facts, and those that are only `named` somewhere."""
    said = by_owner(facts)
    members = _counted_members(instance, said, what)
    common = {name: pool for pool, names in members.items() for name in names}
    places = {name: facts[0].place for name, facts in said.items()}
    places |= {name: place for name, place in named.items() if name not in places}
    for name, place in places.items():
        pool = name.rpartition("#")[0]
        if pool in members and name not in common:
            cause = f"there is no {what} {quoted(name)}: use {listed([pool, *members[pool]])}"
            raise instance.source.error(cause, place)
    machines = {}
    for name in dict.fromkeys(each for given in places for each in members.get(given, [given])):
        # One of several identical machines has what is said of them all, and then its own facts.
        layers = [said[owner] for owner in (common.get(name), name) if owner in said]
        machines[name] = _machine(instance, Machine(name, common.get(name)), layers)
    return machines


def _is_unlimited(count: object) -> bool:
    return count in (UNLIMITED, "unlimited")


def _counted_members(
    instance: Instance, said: Mapping[str, list[Fact]], what: str
) -> dict[str, list[str]]:
    """The names for which each count above 1 stands: Lathe#1 and Lathe#2 for a count of 2."""
    source, members, total = instance.source, {}, 0
    for name, facts in said.items():
        count = agreed(source, (fact for fact in facts if fact.key == "count")).get("count")
        if not count or _is_unlimited(count.value):
            continue
        if count.value < 1 or count.value != int(count.value):
            cause = f"the count must be a whole number, at least 1, not {count.value:g}"
            raise source.error(f"{name}: {cause}", count.place)
        if (total := total + count.value) > limits.IDENTICAL:
            cause = f"there are more identical {what}s than the limit, {limits.IDENTICAL:,}"
            raise source.error(cause, count.place)
        if count.value > 1:
            members[name] = [f"{name}#{number + 1}" for number in range(int(count.value))]
    return members


def _machine(instance: Instance, machine: Machine, layers: list[list[Fact]]) -> Machine:
    """Apply the facts to a bare machine. Those of a later layer win over those of an earlier."""
    source = instance.source
    facts = {"shifts": instance.shifts} if instance.shifts else {}
    pairs: dict[tuple[str, str], float] = {}
    for layer in layers:
        own = agreed(source, (fact for fact in layer if fact.key not in _REPEATED))
        table = _changeovers(instance, [fact for fact in layer if fact.key == "changeover"])
        if table and "changeovers" in own:
            cause = f"{machine.name}: give one time for every changeover or a table, not both"
            raise source.error(cause, own["changeovers"].place)
        facts |= own
        pairs = {} if "changeovers" in own else pairs | table
    for key, (_, _, value, place) in facts.items():
        if key not in ("listed", "count"):
            with source.at(place):
                held: Any = week_spans(value, instance.calendar) if key == "shifts" else value
                machine = replace(machine, **{key: held})
    every = [fact for layer in layers for fact in layer]
    machine = replace(
        machine,
        changeovers=tuple((*pair, time) for pair, time in pairs.items()) or machine.changeovers,
        skills=tuple(skill for fact in every if fact.key == "skills" for skill in fact.value),
    )
    if (count := facts.get("count")) and _is_unlimited(count.value):
        with source.at(count.place):
            machine = replace(machine, unlimited=True)
    return _with_closed_and_open(instance, machine, every)


def _with_closed_and_open(instance: Instance, machine: Machine, facts: list[Fact]) -> Machine:
    """Add closed time, holidays and overtime. Overtime wins over holidays, not over `closed`."""
    own_shifts = [fact.value for fact in facts if fact.key == "shifts"][-1:]
    closed = [_span(instance, fact) for fact in facts if fact.key == "closed"]
    overtime = [_span(instance, fact) for fact in facts if fact.key == "open"]
    if not (machine.unlimited and own_shifts):  # The shop's overtime is not a vendor's.
        overtime += [_span(instance, fact) for fact in instance.overtime]
    if own_shifts != [ALWAYS]:
        holidays = _holidays(instance)
        closed += difference(holidays, overtime) if overtime else holidays
    return replace(machine, closed=tuple(closed), open=tuple(overtime if machine.shifts else ()))


def _changeovers(instance: Instance, facts: list[Fact]) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for name, _, (before, after, time), place in facts:
        with instance.source.at(place):
            check_amount(name, "changeover", time)
            if pairs.setdefault((before, after), time) != time:
                raise ValueError(f"{name}: the changeover from {before} to {after} has two times")
    return pairs


def _span(instance: Instance, fact: Fact) -> Span:
    """The times between which a `closed` or an `open` fact holds."""
    owner = fact.owner or "calendar"
    with instance.source.at(fact.place):
        begin, end = (time_of(point, instance.calendar) for point in fact.value)
        Machine(owner, closed=((begin, end),))  # Refuses a span that is reversed.
    if begin == end:
        verb = "closes" if fact.key == "closed" else "opens"
        cause = f"this {fact.key} span has no length, and {verb} nothing"
        instance.source.warn(f"{owner}: {cause}", fact.place)
    return begin, end


def _holidays(instance: Instance) -> list[Span]:
    if not (calendar := instance.calendar):
        return []
    days = (datetime(day.year, day.month, day.day) - calendar.start for day in instance.holidays)
    unit = timedelta(**{calendar.unit: 1})
    return [(day / unit, (day + timedelta(days=1)) / unit) for day in days]
