"""Changeover times from tables that have a row for each pair of families."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from sim.readers import limits
from sim.readers.instance import Fact
from sim.readers.tables.contents import BLANKS
from sim.readers.tables.doubts import DOES_NOT_MATTER, Answer
from sim.readers.tables.headings import words_of
from sim.readers.tables.parts.machines import MachineLists, spelt_family
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.table import InputTable

_ANY_FAMILY = ("*", ".*")


def changeover_facts(
    tables: Sequence[CellValues],
    machines: MachineLists,
    used: Collection[str],
    families: Mapping[str, str],
) -> Iterator[Fact]:
    """Yield the changeovers of each machine.

    Those that name no machine hold for all the `used` machines that have none of their own.
    `families` has the usual spelling of each family, by its lower case.
    """
    said: dict[str, list[Fact]] = {}
    for values in tables:
        for fact in _pairs(values, machines, used, families):
            said.setdefault(fact.owner, []).append(fact)
    if general := said.pop("", []):
        others = " that has none of its own" if said else ""
        tables[0].table.note(f"The changeovers hold for every machine{others}.")
        have_own = {member for name in said for member in machines.expanded(name)}
        every = (member for name in used for member in machines.expanded(name))
        said = {name: general for name in every if name not in have_own} | said
    if sum(map(len, said.values())) > limits.OPTIONS:
        raise tables[0].table.error(
            f"there are more changeovers than the limit, {limits.OPTIONS:,}"
        )
    for name, facts in said.items():
        for member in machines.expanded(name):
            yield from (fact._replace(owner=member) for fact in facts)


def _pairs(
    values: CellValues, machines: MachineLists, used: Collection[str], families: Mapping[str, str]
) -> Iterator[Fact]:
    """Yield one table's changeovers. Their owner is "" if they name no machine."""
    table = values.table
    befores, afters, times = table.texts("from"), table.texts("to"), values.times("time")
    if not any(name.casefold() in families for name in (*befores, *afters)):
        answers = [Answer("a column of the steps has them", template="--columns family=HEADING")]
        if table.grid.sheet:
            answers.append(Answer.ignoring(DOES_NOT_MATTER, [table.grid.sheet]))
        table.ask("no step or job has any of the families here", answers)
        return
    owner = _machine_in_title(table, used)
    keeps_owner = bool(table.spread or owner)  # A square names its machine on its first row only.
    wildcards, pairs = [], set()
    for row, machine in enumerate(table.texts("machine")):
        owner = machines.spelt(machine) or (owner if keeps_owner else "")
        if BLANKS.intersection([befores[row], afters[row]]) or len(times[row]) != 1:
            raise table.error("a changeover has a family before, one after, and one time", row)
        pair = spelt_family(befores[row], families), spelt_family(afters[row], families)
        fact = Fact(owner, "changeover", (*pair, times[row][0]), table.place(row))
        if set(pair).intersection(_ANY_FAMILY):
            wildcards.append(fact)
        elif pair[0] != pair[1] or times[row][0]:
            yield fact
        pairs.add((owner, *pair))
    for fact in wildcards:
        firsts, seconds = (families.values() if n in _ANY_FAMILY else [n] for n in fact.value[:2])
        for before, after in ((a, b) for a in firsts for b in seconds if a != b):
            if (fact.owner, before, after) not in pairs:
                pairs.add((fact.owner, before, after))
                yield fact._replace(value=(before, after, fact.value[2]))


def _machine_in_title(table: InputTable, used: Collection[str]) -> str:
    """Return the machine that the sheet's name or a title above the header names, or else ""."""
    above = (text for record in table.grid.records[: table.index] for text in record.texts)
    title = f" {' '.join(words_of(' '.join([table.grid.sheet or '', *above])))} "
    named = [name for name in used if f" {' '.join(words_of(name))} " in title]
    return max(named, key=len, default="")
