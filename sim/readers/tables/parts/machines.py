"""What tables say of machines: their numbers, work centres, hours, speed and state."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import timedelta

from sim.readers import vocabulary
from sim.readers.dates import Shifts
from sim.readers.instance import UNLIMITED, Fact
from sim.readers.tables.contents import says_yes
from sim.readers.tables.grid import Cell
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.names import machine_number
from sim.readers.tables.parts import hours
from sim.readers.tables.parts.choices import MachineChoices
from sim.readers.tables.parts.measures import CellValues
from sim.readers.values import listed, quoted

_SPAN_ROLES = {"closed_from", "closed_to", "open_from", "open_to"}


class MachineLists:
    """The tables that list machines, with every name spelt as the steps spell it.

    `named` are the machines that the steps name. Any of those may be a work centre: a common name
    for the machines that a list puts under it.
    """

    def __init__(self, named: Collection[str], tables: Sequence[CellValues]) -> None:
        self.tables = tables
        self._spelt = {name.casefold(): name for name in named}
        self.members: dict[str, list[str]] = {}
        """The machines of each work centre that a step names."""
        self.efficiency: dict[str, float] = {}
        self.shifts: dict[str, Shifts] = {}
        self.vendors: set[str] = set()
        """The vendors that the steps make known, and that no list need have."""
        self._named = set(named)
        for values in tables:
            self._learn_names(values)
        for values in tables:
            self._learn_speed_and_shifts(values)

    def _learn_names(self, values: CellValues) -> None:
        table = values.table
        names = table.distinct(table.columns["machine"])
        if self._spelt.keys().isdisjoint(name.casefold() for name in names):
            # A matrix may have the machines 1 and 2, which a list calls M1 and M2.
            numbered = {machine_number(name): name for name in self._named}
            aliases = {n.casefold(): numbered.get(machine_number(n) or -1) for n in names}
            if all(aliases.values()) and table.since_third_edition(
                previously="M1 is not the machine 1"
            ):
                self._spelt |= {key: name for key, name in aliases.items() if name}
        for name, pool in zip(table.texts("machine"), table.texts("pool"), strict=True):
            name, pool = self.spelt(name), self.spelt(pool)
            if name and pool in self._named and pool != name:
                self._spelt.setdefault(name.casefold(), name)
                members = self.members.setdefault(pool, [])
                members += [name] if name not in members else []

    def _learn_speed_and_shifts(self, values: CellValues) -> None:
        table, parts = values.table, dict[str, list[Shifts]]()
        for row, share in enumerate(values.shares("efficiency")):
            name = self.spelt(table.body[row].text(table.columns["machine"]))
            if share == 0:
                raise values.fault("efficiency", row, "at an efficiency of 0 the work never ends")
            if share is not None and self.efficiency.setdefault(name, share) != share:
                raise values.fault("efficiency", row, f"{name} has two efficiencies")
            if shifts := hours.weekly_shifts(table, row):
                parts.setdefault(name, []).append(shifts)
        self.shifts |= {name: hours.joined_shifts(own) for name, own in parts.items()}

    def spelt(self, name: str) -> str:
        """Return a machine's name as the steps, or else its first list, spell it."""
        return self._spelt.get(name.casefold(), name)

    def is_known(self, name: str) -> bool:
        """Tell whether a step names this machine, or its work centre."""
        return name.casefold() in self._spelt

    def expanded(self, name: str) -> list[str]:
        """Return the machines of a work centre, or else the one machine itself."""
        return self.members.get(name, [name])

    def working_day(self, name: str) -> timedelta | None:
        """Return how long a machine is open on a working day, if a list gives its shifts."""
        shifts = self.shifts.get(self.expanded(name)[0])
        return None if shifts is None else hours.day_length(shifts)

    def facts(self, used: Collection[str], families: Mapping[str, str]) -> Iterator[Fact]:
        """Yield what the lists say of the machines that are `used`, and of their members.

        `families` has the usual spelling of each family, by its lower case.
        """
        in_use = {*used, *(member for name in used for member in self.expanded(name))}
        for values in self.tables:
            yield from self._listed(values, used, in_use, families)
            yield from self._spans(values, used, in_use)

    def _listed(
        self,
        values: CellValues,
        used: Collection[str],
        in_use: Collection[str],
        families: Mapping[str, str],
    ) -> Iterator[Fact]:
        table, idle = values.table, []
        counts = zip(counts_in(values), values.parsed("vendor", _is_vendor), strict=True)
        columns: dict[str, Sequence[object]] = {
            "count": [UNLIMITED if is_vendor else count for count, is_vendor in counts],
            "changeovers": [time[0] if time else None for time in values.times("setup")],
            "family": values.parsed("family", lambda cell: spelt_family(str(cell), families)),
            "down": values.parsed("status", _is_down),
            "closed": [(0.0, point) if point else None for point in values.points("release")],
        }
        only_spans = bool(_SPAN_ROLES.intersection(table.columns))
        names = [self.spelt(name) for name in table.texts("machine")]
        pools = [self.spelt(pool) for pool in table.texts("pool")]
        for row, (name, pool) in enumerate(zip(names, pools, strict=True)):
            place = table.place(row)
            if not name and not only_spans:
                raise table.error("the machine is missing", row)
            if name not in in_use:
                idle += [] if _is_everyone(name) else [name]
                continue
            if pool in used and pool != name:
                yield Fact(name, "pool", pool, place)
            # What is said of a work centre holds for each of its machines.
            for owner in self.expanded(name):
                said = {key: column[row] for key, column in columns.items()}
                if hours.weekly_shifts(table, row):
                    said["shifts"] = self.shifts[name]
                yield from (Fact(owner, k, v, place) for k, v in said.items() if v is not None)
        known = {*names, *pools, *self.vendors}
        unlisted = [name for name in used if name not in known]
        idle = list(dict.fromkeys(idle))
        if unlisted and not only_spans and values is self.tables[0]:
            spare = f"; listed but not used: {listed(map(quoted, idle), 4)}" if idle else ""
            table.warn(f"machines that are not listed: {listed(map(quoted, unlisted), 4)}{spare}")
        elif idle and (only_spans or unlisted):
            table.warn(f"no step uses {listed(map(quoted, idle), 4)}", about="machine")
        elif idle:
            table.note(f"No step uses {listed(map(quoted, idle), 4)}.")

    def _spans(
        self, values: CellValues, used: Collection[str], in_use: Collection[str]
    ) -> Iterator[Fact]:
        table = values.table
        for row, key, span in hours.spans(values):
            name = self.spelt(table.body[row].text(table.columns["machine"]))
            owners = [name] if name in in_use else used if _is_everyone(name) else []
            for owner in dict.fromkeys(m for each in owners for m in self.expanded(each)):
                yield Fact(owner, key, span, table.place(row))


def _is_everyone(name: str) -> bool:
    return name in ("", "*") or is_one_of(name, vocabulary.EVERYONE)


def counts_in(values: CellValues) -> list[float | None]:
    """Return each row's number of machines or resources, which may be `UNLIMITED`."""

    def count(cell: Cell) -> float:
        is_unlimited = cell == "∞" or is_one_of(str(cell), vocabulary.UNLIMITED)
        return UNLIMITED if is_unlimited else values.amount(cell)

    return values.parsed("count", count)


def counted_in_steps(
    choices: MachineChoices, values: CellValues, used: Collection[str]
) -> Iterator[Fact]:
    """Yield the numbers of machines that a column of the table of steps gives."""
    if "count" not in values.table.columns:
        return
    rows = enumerate(zip(choices.machines, counts_in(values), strict=True))
    for (names, count), row in {key: row for row, key in rows if key[1] is not None}.items():
        if names[1:] and count != 1:
            raise values.fault("count", row, "a number of machines is for one, not a list")
        if names[0] in used and not names[1:]:
            yield Fact(names[0], "count", count, choices.table.place(row))


def spelt_family(name: str, families: Mapping[str, str]) -> str:
    """Return a family's name as the steps spell it."""
    name = name.removesuffix(".0")
    return families.get(name.casefold(), name)


def _is_vendor(cell: Cell) -> bool:
    text = str(cell).removesuffix(".0")
    return says_yes(text) or is_one_of(text, vocabulary.VENDORS)


def _is_down(cell: Cell) -> bool:
    for status, names in vocabulary.MACHINE_STATUSES.items():
        if is_one_of(str(cell), names):
            return status == "down"
    raise ValueError(f"{quoted(cell)} is neither up nor down")
