"""What tables say of machines: their numbers, groups, shifts, state and changeovers."""

import re
from collections.abc import Iterator, Mapping, Sequence

from sim.readers import limits, vocabulary
from sim.readers.dates import Shifts, parse_shifts
from sim.readers.instance import Fact, Step
from sim.readers.tables.grid import Cell
from sim.readers.tables.headings import is_one_of, words_of
from sim.readers.tables.parts.choices import Choices
from sim.readers.tables.parts.measures import Measures
from sim.readers.tables.table import BLANKS, ignoring
from sim.readers.values import listed, quoted

_ANY = ("*", ".*")


class Machines:
    """Names and families are spelt as the steps spell them."""

    def __init__(self, steps: Sequence[Step], families: Mapping[str, str]) -> None:
        self.used = {name.casefold(): name for step in steps for name in step.machines}
        self.families = families
        self.members: dict[str, list[str]] = {}

    def counted(self, choices: Choices, measures: Measures) -> Iterator[Fact]:
        """From a column in the table of steps."""
        rows = enumerate(zip(choices.machines, measures.amounts("count"), strict=True))
        for (names, count), row in {key: row for row, key in rows if key[1] is not None}.items():
            if names[1:] and count != 1:
                raise measures.fault("count", row, "a number of machines is for one, not a list")
            if names[0].casefold() in self.used and not names[1:]:
                yield Fact(names[0], "count", count, choices.table.place(row))

    def listed(self, measures: Measures) -> list[Fact]:
        table, facts, idle = measures.table, [], []
        columns: dict[str, Sequence[object]] = {
            "count": measures.amounts("count"),
            "changeovers": [time[0] if time else None for time in measures.times("setup")],
            "family": measures.parsed("family", lambda cell: self._family(str(cell))),
            "shifts": measures.parsed("shifts", _shifts),
            "down": measures.parsed("status", _is_down),
            "closed": [(0.0, point) if point else None for point in measures.points("release")],
        }
        names, pools = table.texts("machine"), table.texts("pool")
        for row, (name, pool) in enumerate(zip(names, pools, strict=True)):
            name, pool = self.used.get(name.casefold(), name), self.used.get(pool.casefold(), "")
            if not name:
                raise table.error("the machine is missing", row)
            if pool and pool != name:
                self.members.setdefault(pool, []).append(name)
                facts.append(Fact(name, "pool", pool, table.place(row)))
            elif name.casefold() not in self.used:
                idle.append(name)
                continue
            said = ((key, values[row]) for key, values in columns.items())
            facts += [Fact(name, k, v, table.place(row)) for k, v in said if v not in (None, ())]
        there = {text.casefold() for text in (*names, *pools)}
        if unlisted := [name for key, name in self.used.items() if key not in there]:
            spare = f"; listed but not used: {listed(map(quoted, idle), 4)}" if idle else ""
            table.warn(f"machines that are not listed: {listed(map(quoted, unlisted), 4)}{spare}")
        elif idle:
            table.note(f"No step uses {listed(map(quoted, idle), 4)}.")
        return facts

    def _family(self, name: str) -> str:
        name = name.removesuffix(".0")
        return self.families.get(name.casefold(), name)

    def changeovers(self, tables: Sequence[Measures]) -> Iterator[Fact]:
        """What names no machine holds for those that have no changeovers of their own."""
        said: dict[str, list[Fact]] = {}
        for measures in tables:
            for fact in self._pairs(measures):
                said.setdefault(fact.owner, []).append(fact)
        if general := said.pop("", []):
            others = " that has none of its own" * bool(said)
            tables[0].table.note(f"The changeovers hold for every machine{others}.")
            members = {member for name in said for member in self.members.get(name, [name])}
            rest = (m for name in self.used.values() for m in self.members.get(name, [name]))
            said = {name: general for name in rest if name not in members} | said
        if sum(map(len, said.values())) > limits.OPTIONS:
            raise tables[0].table.error(
                f"there are more changeovers than the limit, {limits.OPTIONS:,}"
            )
        for name, facts in said.items():
            for member in self.members.get(name, [name]):
                yield from (fact._replace(owner=member) for fact in facts)

    def _pairs(self, measures: Measures) -> Iterator[Fact]:
        table = measures.table
        froms, tos, times = table.texts("from"), table.texts("to"), measures.times("time")
        if not any(name.casefold() in self.families for name in (*froms, *tos)):
            flag = f", or give {ignoring([table.grid.sheet or ''], table.settings)}"
            advice = (
                f"name their column with --columns family=HEADING{flag * bool(table.grid.sheet)}"
            )
            raise table.error(f"no step or job has any of the families here: {advice}")
        above = (text for record in table.grid.records[: table.index] for text in record.texts)
        title = f" {' '.join(words_of(' '.join([table.grid.sheet or '', *above])))} "
        titled = [name for name in self.used.values() if f" {' '.join(words_of(name))} " in title]
        owner, wild, pairs = max(titled, key=len, default=""), [], set()
        for row, machine in enumerate(table.texts("machine")):
            owner = self.used.get(machine.casefold(), machine) or (
                owner if table.spread or titled else ""
            )
            if BLANKS.intersection([froms[row], tos[row]]) or len(times[row]) != 1:
                raise table.error("a changeover has a family before, one after, and one time", row)
            pair = self._family(froms[row]), self._family(tos[row])
            fact = Fact(owner, "changeover", (*pair, times[row][0]), table.place(row))
            if set(pair).intersection(_ANY):
                wild.append(fact)
            elif pair[0] != pair[1] or times[row][0]:
                yield fact
            pairs.add((owner, *pair))
        for fact in wild:
            befores, afters = (self.families.values() if n in _ANY else [n] for n in fact.value[:2])
            for before, after in ((a, b) for a in befores for b in afters if a != b):
                if (fact.owner, before, after) not in pairs:
                    pairs.add((fact.owner, before, after))
                    yield fact._replace(value=(before, after, fact.value[2]))


def _shifts(cell: Cell) -> Shifts:
    """As in `mon-fri 06:00-14:00, 14:30-22:00; sat 06:00-12:00`."""
    days = [re.fullmatch(r"\s*(\D*?):? ?(\d.*)", part) for part in str(cell).split(";")]
    if not all(days):
        return parse_shifts(str(cell))
    return parse_shifts({found[1] or "daily": found[2] for found in days if found})


def _is_down(cell: Cell) -> bool:
    for status, names in vocabulary.MACHINE_STATUSES.items():
        if is_one_of(str(cell), names):
            return status == "down"
    raise ValueError(f"{quoted(cell)} is neither up nor down")
