"""Machines, from what is said of them: identical ones, working time and changeovers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from planner.model.errors import check_amount
from planner.model.machines import Machine, Span
from sim.readers import limits
from sim.readers.building.facts import agreed, by_owner
from sim.readers.dates import ALWAYS, time_of, week_spans
from sim.readers.instance import Fact, Instance
from sim.readers.values import listed, quoted, suggestion

Pools = Mapping[str, Sequence[str]]
"""The members of each set of identical machines, by their common name."""

_REPEATED = ("closed", "changeover")


def pools_of(machines: Collection[Machine]) -> Pools:
    pools: dict[str, list[str]] = {}
    names = {machine.name for machine in machines}
    for machine in machines:
        if machine.pool is not None and machine.pool not in names:
            pools.setdefault(machine.pool, []).append(machine.name)
    return pools


def build_machines(instance: Instance) -> dict[str, Machine]:
    """Every machine that is listed or named by a step.

    One of several identical machines has what is said of them all, and then what is said of it.
    """
    said = by_owner(instance.machines)
    members = _members(instance, said)
    common = {name: pool for pool, names in members.items() for name in names}
    pooled = {fact.value for fact in instance.machines if fact.key == "pool"}
    places = {name: facts[0].place for name, facts in said.items()}
    for step in instance.steps:
        for name in step.machines:
            if name not in places and name not in pooled:
                places[name] = step.place
    for name, place in places.items():
        pool = name.rpartition("#")[0]
        if pool in members and name not in common:
            cause = f"there is no machine {quoted(name)}: use {listed([pool, *members[pool]])}"
            raise instance.source.error(cause, place)
    machines = {}
    for name in dict.fromkeys(each for given in places for each in members.get(given, [given])):
        layers = [said[owner] for owner in (common.get(name), name) if owner in said]
        machines[name] = _machine(instance, Machine(name, common.get(name)), layers)
    return machines


def _members(instance: Instance, said: Mapping[str, list[Fact]]) -> dict[str, list[str]]:
    source, members, total = instance.source, {}, 0
    for name, facts in said.items():
        if not (count := agreed(source, (f for f in facts if f.key == "count")).get("count")):
            continue
        if count.value < 1 or count.value != int(count.value):
            cause = f"the count must be a whole number, at least 1, not {count.value:g}"
            raise source.error(f"{name}: {cause}", count.place)
        if (total := total + count.value) > limits.IDENTICAL:
            cause = f"there are more identical machines than the limit, {limits.IDENTICAL:,}"
            raise source.error(cause, count.place)
        if count.value > 1:
            members[name] = [f"{name}#{number + 1}" for number in range(int(count.value))]
    return members


def _machine(instance: Instance, machine: Machine, layers: list[list[Fact]]) -> Machine:
    source = instance.source
    facts = {"shifts": instance.shifts} if instance.shifts else {}
    closed: list[Span] = []
    pairs: dict[tuple[str, str], float] = {}
    always = False
    for layer in layers:
        own = agreed(source, (fact for fact in layer if fact.key not in _REPEATED))
        table = _changeovers(instance, [fact for fact in layer if fact.key == "changeover"])
        if table and "changeovers" in own:
            cause = f"{machine.name}: give one time for every changeover or a table, not both"
            raise source.error(cause, own["changeovers"].place)
        facts |= own
        pairs = {} if "changeovers" in own else pairs | table
        closed += [_closed(instance, fact) for fact in layer if fact.key == "closed"]
        always = own["shifts"].value == ALWAYS if "shifts" in own else always
    for key, (_, _, value, place) in facts.items():
        if key not in ("listed", "count"):
            with source.at(place):
                held: Any = week_spans(value, instance.calendar) if key == "shifts" else value
                machine = replace(machine, **{key: held})
    triples = tuple((*pair, time) for pair, time in pairs.items())
    closed += [] if always else _holidays(instance)
    return replace(machine, closed=tuple(closed), changeovers=triples or machine.changeovers)


def _changeovers(instance: Instance, facts: list[Fact]) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for name, _, (before, after, time), place in facts:
        with instance.source.at(place):
            check_amount(name, "changeover", time)
            if pairs.setdefault((before, after), time) != time:
                raise ValueError(f"{name}: the changeover from {before} to {after} has two times")
    return pairs


def _closed(instance: Instance, fact: Fact) -> Span:
    with instance.source.at(fact.place):
        begin, end = (time_of(point, instance.calendar) for point in fact.value)
        Machine(fact.owner, closed=((begin, end),))  # Refuses a span that is reversed.
    if begin == end:
        cause = "this closed span has no length, and closes nothing"
        instance.source.warn(f"{fact.owner}: {cause}", fact.place)
    return begin, end


def _holidays(instance: Instance) -> list[Span]:
    if not (calendar := instance.calendar):
        return []
    days = (datetime(day.year, day.month, day.day) - calendar.start for day in instance.holidays)
    unit = timedelta(**{calendar.unit: 1})
    return [(day / unit, (day + timedelta(days=1)) / unit) for day in days]


def mention_idle_facts(
    instance: Instance, machines: Mapping[str, Machine], families: Collection[str]
) -> None:
    """Warn of what is said in vain. That is most often a misspelt name."""
    source, pools = instance.source, pools_of(machines.values())
    named = dict.fromkeys(name for step in instance.steps for name in step.machines)
    used = {*named, *(member for name in named for member in pools.get(name, ()))}
    unknown: dict[str, Fact] = {}
    for name, facts in by_owner(instance.machines).items():
        members = [machines[member] for member in pools.get(name, [name]) if member in machines]
        if name not in used and used.isdisjoint(member.name for member in members):
            cause = f"no step uses the machine {quoted(name)}: {suggestion(name, named)}"
            source.warn(cause, facts[0].place)
        for fact in facts:
            unknown |= {f: fact for f in _families(fact) if f not in families and f not in unknown}
            if fact.key == "changeovers" and fact.value and not families:
                source.warn(f"{name} has changeovers, but no job has a `family`", fact.place)
            if fact.key == "down" and fact.value and not all(m.breakdowns for m in members):
                cause = "is down, and has no `breakdowns` to say how long a repair takes"
                source.warn(f"{name} {cause}", fact.place)
    if unknown:
        first, fact = next(iter(unknown.items()))
        advice = f": {suggestion(first, families)}" if families else ""
        others = f" (as do {listed(map(quoted, list(unknown)[1:]), 4)})" * (len(unknown) > 1)
        source.warn(f"the family {quoted(first)} appears in no job{others}{advice}", fact.place)


def _families(fact: Fact) -> Iterable[str]:
    return fact.value[:2] if fact.key == "changeover" else [fact.value] * (fact.key == "family")
