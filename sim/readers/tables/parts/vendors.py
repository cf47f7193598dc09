"""Steps that are done outside, by a vendor who takes so many days however much is sent."""

from collections.abc import Collection, Iterator, Sequence
from datetime import timedelta

from planner.model.machines import Calendar
from sim.readers.dates import ALWAYS, parse_shifts
from sim.readers.dates.grammar import DAY
from sim.readers.instance import UNLIMITED, Fact
from sim.readers.tables.doubts import Answer
from sim.readers.tables.headings import mentions
from sim.readers.tables.parts.choices import MachineChoices
from sim.readers.tables.parts.machines import MachineLists
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.parts.work import TimeEstimate, weighted_sum
from sim.readers.values import listed, quoted

_WORKING_DAYS = parse_shifts({"mon-fri": "00:00-24:00"})


class Vendors:
    """Reads the column `outside` of the steps.

    A machine is a vendor if every row that names it has a time outside. Nothing queues there. On
    any other machine, a time outside is a wait after the step.
    """

    def __init__(
        self,
        choices: MachineChoices,
        values: CellValues,
        machines: MachineLists,
        calendar: Calendar | None,
    ) -> None:
        self._table = table = values.table
        self._choices, self._machines = choices, machines
        self._times = [time if any(time) else () for time in values.times("outside")]
        self.rows: dict[str, int] = {}
        """The first row of each vendor."""
        if "outside" not in table.columns:
            return
        rows = list(enumerate(zip(choices.machines, self._times, strict=True)))
        in_house = {name for _, (names, time) in rows if not time for name in names}
        for row, (names, time) in rows:
            if time and in_house.isdisjoint(names):
                self.rows |= {name: self.rows.get(name, row) for name in names}
        machines.vendors.update(self.rows)
        given, title = table.unit_given("outside"), table.title(table.columns["outside"])
        in_days = (given.unit or table.heading("outside").unit) == "days"
        said = given.days or ("calendar" if mentions(title, "calendar, kalender") else None)
        said = said or ("working" if mentions(title, "working, work, business") else None)
        self._working = bool(in_days and calendar and said != "calendar")
        if self._working:
            table.units_used[table.columns["outside"]] = "working days"
        self._explain(is_guess=self._working and not said)

    def _explain(self, is_guess: bool) -> None:
        table = self._table
        if self.rows:
            table.note(f"Nothing queues at a vendor: {listed(map(quoted, self.rows), 6)}.")
        if is_guess and any(self._machines.working_day(name) is None for name in self.rows):
            flag = Answer("", units={table.name(table.columns["outside"]): "calendar days"}).flag
            cause = f"{table.named('outside')} is read as working days, from Monday to Friday"
            table.warn(f"{cause}; if weekends count, give {flag}", about="outside")
        if any(map(self.lag, range(len(self._times)))):
            cause = f"where the machine also does other work, {table.named('outside')} is a wait"
            table.warn(f"{cause} after the step, and weekends count", about="outside")

    def is_outside(self, row: int) -> bool:
        """Tell whether a row's step is done by a vendor."""
        return bool(self._times[row]) and self._choices.machines[row][0] in self.rows

    def lag(self, row: int) -> float:
        """Return the time outside that follows a step on one of the shop's own machines."""
        time = self._times[row]
        return TimeEstimate.of(time).likely if time and not self.is_outside(row) else 0.0

    def with_time_outside(self, row: int, own: TimeEstimate) -> TimeEstimate:
        """Add the vendor's time to a row's own. A working day is as long as the vendor's shifts."""
        day: timedelta | None = None
        if self._working:
            day = self._machines.working_day(self._choices.machines[row][0])
        outside = TimeEstimate.of(self._times[row]), (day or DAY) / DAY
        return weighted_sum([(own, 1.0), outside], own.setup + outside[0].likely * outside[1])

    def facts(self, used: Collection[str], listed_facts: Sequence[Fact]) -> Iterator[Fact]:
        """Yield each vendor's count and shifts, except where `listed_facts` give them."""
        said = {(fact.owner, fact.key) for fact in listed_facts}
        for vendor, row in self.rows.items():
            own = {"count": UNLIMITED, "shifts": _WORKING_DAYS if self._working else ALWAYS}
            for name in self._machines.expanded(vendor) if vendor in used else ():
                for key, value in own.items():
                    if (name, key) not in said:
                        yield Fact(name, key, value, self._table.place(row))
