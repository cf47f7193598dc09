"""Laying what a scenario says of machines, people and jobs over what its tables say.

The rule is that the scenario wins on each topic, such as one machine's shifts. The functions here
make that do what a planner expects where the scenario names a whole work centre, or only adds
a day to a week of shifts.
"""

from collections.abc import Sequence

from sim.readers import limits
from sim.readers.building.facts import by_owner
from sim.readers.dates import Shifts, parse_shifts
from sim.readers.extending import MergedDocument
from sim.readers.instance import Fact, Instance
from sim.readers.values import listed


def for_named_members(instance: Instance, linked: Sequence[Fact], own: list[Fact]) -> list[Fact]:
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
    copies, shared = list[Fact](), list[Fact]()
    for pool, of_pool in by_owner(fact for fact in own if fact.owner in pools).items():
        members, added = pools[pool], _added_members(instance, pools[pool], of_pool)
        model = _copyable(instance, said[members[-1]])
        copies += [fact._replace(owner=name) for name in added for fact in model]
        common = [fact for fact in of_pool if fact.key != "count"]
        shared += [fact._replace(owner=name) for name in (*members, *added) for fact in common]
    single = [fact for fact in own if fact.owner not in pools]
    return facts_over(facts_over(copies, shared), single)


def _copyable(instance: Instance, facts: list[Fact]) -> list[Fact]:
    """The facts of one machine that also hold for a new one like it: all but its present state."""
    name = facts[0].owner
    kept = [fact for fact in facts if fact.key not in ("closed", "down", "family")]
    if not any(fact.key == "skills" and name in fact.value for fact in instance.resources):
        return kept
    # A machine needs the skill that bears its name. The new one has another name, so say so.
    needs = {need: None for fact in kept if fact.key == "needs" for need in fact.value}
    return facts_over(kept, [Fact(name, "needs", tuple(needs | {name: None}), facts[0].place)])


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


def facts_over(linked: Sequence[Fact], own: Sequence[Fact]) -> list[Fact]:
    """The facts of a linked file, with the scenario's own in place of those on the same topic."""

    def topic(fact: Fact) -> tuple[str, str]:
        return fact.owner, "changeovers" if fact.key == "changeover" else fact.key

    replaced = set(map(topic, own))
    return [*(fact for fact in linked if topic(fact) not in replaced), *own]


def with_other_days(
    document: MergedDocument, section: str, linked: Sequence[Fact], own: Sequence[Fact]
) -> list[Fact]:
    """Merge the days of a variant's shifts with those from the base's tables, as mappings merge.

    So `shifts: {sat: [06:00-14:00]}` adds Saturdays to a machine, and keeps its weekdays.
    """
    usual = {fact.owner: fact.value for fact in linked if fact.key == "shifts"}
    pool_of = {fact.owner: fact.value for fact in linked if fact.key == "pool"}
    facts = []
    for fact in own:
        if fact.key == "shifts" and fact.owner in usual:
            names = [fact.owner, pool_of.get(fact.owner)]
            days = _days_named(document, section, names)
            kept = [span for span in usual[fact.owner].clock if days and span[0].days not in days]
            fact = fact._replace(value=Shifts((*kept, *fact.value.clock), fact.value.spans))
        facts.append(fact)
    return facts


def _days_named(document: MergedDocument, section: str, names: Sequence[str | None]) -> set[int]:
    """The weekdays in the shifts of the first of these names, if only variants give it shifts."""
    for name in names:
        written, in_base = (
            _shifts_in(layer.data.get(section), name) for layer in (document, document.layers[-1])
        )
        if isinstance(written, dict) and in_base is None:
            any_shift = {days: ["00:00-01:00"] for days in written}
            return {begin.days for begin, _ in parse_shifts(any_shift).clock}
        if written is not None:
            break
    return set()


def _shifts_in(entries: object, name: str | None) -> object:
    entry = entries.get(name) if isinstance(entries, dict) else None
    return entry.get("shifts") if isinstance(entry, dict) else None
