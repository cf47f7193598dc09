"""Warnings of facts that have no effect. The cause is most often a misspelt name."""

from collections.abc import Collection, Iterable, Mapping

from planner.model.machines import Machine
from planner.model.shop import Shop
from sim.readers.building.facts import by_owner
from sim.readers.building.machines import pools_of
from sim.readers.instance import Fact, Instance
from sim.readers.values import listed, quoted, suggestion


def mention_idle_facts(
    instance: Instance, machines: Mapping[str, Machine], families: Collection[str]
) -> None:
    """Warn of machines that no step uses, and of families that no step has."""
    source, pools = instance.source, pools_of(machines.values())
    named = dict.fromkeys(name for step in instance.steps for name in step.machines)
    used = {*named, *(member for name in named for member in pools.get(name, ()))}
    unknown: dict[str, Fact] = {}
    for name, facts in by_owner(instance.machines).items():
        # A machine that is in a pool may itself have a count, whose members are then in that pool.
        own = pools.get(name) or (name, f"{name}#1")
        members = [machines[member] for member in own if member in machines]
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
        more = list(unknown)[1:]
        others = f" (as do {listed(map(quoted, more), 4)})" if more else ""
        source.warn(f"the family {quoted(first)} appears in no job{others}{advice}", fact.place)


def _families(fact: Fact) -> Iterable[str]:
    """The families that a fact names."""
    if fact.key == "changeover":
        return tuple(fact.value[:2])
    return [fact.value] if fact.key == "family" else []


def mention_idle_resources(instance: Instance, shop: Shop) -> None:
    """Warn of resources that no step can use, and of any that is down with no end in sight."""
    source, said = instance.source, by_owner(instance.resources)
    used = {shop.all_resources[number] for crew in set(shop.modes.resources) for number in crew}
    idle = [each for each in shop.resource_list if each.name not in used]
    if names := list(dict.fromkeys(r.name if r.name in said else r.pool or "" for r in idle)):
        source.warn(
            f"no step that is left can use {listed(map(quoted, names), 6)}: a step or a machine "
            "`needs` a resource by its name or its skill, and they must be open together",
            said[names[0]][0].place if names[0] in said else None,
        )
    for name, _, down, place in (fact for fact in instance.resources if fact.key == "down"):
        members = (each for each in shop.resource_list if name in (each.name, each.pool))
        if down and not all(each.breakdowns for each in members):
            source.warn(f"{name} is down, and has no `breakdowns` to say for how long", place)


def mention_odd_shifts(instance: Instance, shop: Shop) -> None:
    """Warn of a calendar's shifts that nothing follows, and of a machine left without shifts."""
    own = {f.owner for f in (*instance.machines, *instance.resources) if f.key == "shifts"}
    if not own:
        return
    every = shop.all_resource_named.values()
    without = [m for m in every if own.isdisjoint((m.name, m.name.rpartition("#")[0]))]
    if instance.shifts and not without:
        cause = (
            "everything has shifts of its own, so these are not used; overtime goes under `open`"
        )
        instance.source.warn(cause, instance.shifts.place)
    pools = {each.pool for each in every if each.shifts and each.pool}
    if names := [each.name for each in without if each.pool in pools and not each.shifts]:
        instance.source.warn(
            f"with no shifts of its own, {listed(names, 4)} works at all hours, unlike the others "
            "in its pool: give its `shifts`, or `shifts: always`"
        )


def mention_idle_hours(instance: Instance, shop: Shop) -> None:
    """Warn of overtime that adds no time, since what it is for is never closed anyway."""
    if instance.holidays:
        return
    working_shifts = [each for each in (*shop.machine_list, *shop.resource_list) if each.shifts]
    names = {name for each in working_shifts for name in (each.name, each.pool)}
    own = [fact for fact in (*instance.machines, *instance.resources) if fact.key == "open"]
    for fact in own:
        if fact.owner not in names:
            cause = f"{fact.owner} has no shifts, so it works at all hours and `open` adds nothing"
            instance.source.warn(cause, fact.place)
    if instance.overtime and not working_shifts:
        cause = "there are no shifts, so the shop works at all hours and `open` adds nothing"
        instance.source.warn(cause, instance.overtime[0].place)
