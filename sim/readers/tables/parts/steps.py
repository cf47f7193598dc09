"""Each job's steps: the rows of its routing, for its quantity, less what is done."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from planner.model.machines import Calendar
from sim.readers.instance import Step, Way
from sim.readers.tables.contents import is_blank
from sim.readers.tables.doubts import Answer
from sim.readers.tables.parts.choices import MachineChoices
from sim.readers.tables.parts.details import RowDetails
from sim.readers.tables.parts.machines import MachineLists
from sim.readers.tables.parts.orders import OrderBook, OrderedJob
from sim.readers.tables.parts.progress import StepState
from sim.readers.tables.parts.reported import Reported
from sim.readers.tables.parts.staffing import Needs, TableStaffing
from sim.readers.tables.parts.vendors import Vendors
from sim.readers.tables.parts.work import RowWork, TimeEstimate
from sim.readers.values import quoted

_NOT_BEGUN = StepState()
_LOT_SIZE_TIER = 1


@dataclass
class StepSources:
    """All that has a say in a job's steps, besides the orders."""

    choices: MachineChoices
    machines: MachineLists
    staffing: TableStaffing
    vendors: Vendors
    details: RowDetails
    reported: Mapping[OrderedJob, Reported]
    calendar: Calendar | None


class StepMaker:
    """Makes the steps of each job."""

    def __init__(self, orders: OrderBook, sources: StepSources) -> None:
        self._sources, self._machines = sources, sources.choices.machines
        self._table = table = sources.choices.table
        self._progress, values = orders.steps, orders.steps.values
        self._begun_rows = self._progress.begun_rows
        self._work = RowWork(values, orders.shared)
        self._quantities, self._crews = values.amounts("quantity"), values.amounts("crew")
        self._efficiencies = values.shares("efficiency")
        if 0 in self._efficiencies:
            cause = "at an efficiency of 0 the work never ends"
            raise values.fault("efficiency", self._efficiencies.index(0), cause)
        lags = enumerate(zip(values.times("lag"), values.times("move"), strict=True))
        self._lags = [sum(lag + move, sources.vendors.lag(row)) for row, (lag, move) in lags]
        self._releases = values.points("step_release")
        self.families: dict[str, str] = {}
        """The usual spelling of each family, by its lower case."""
        self._families = [self.spelt_family(text) for text in table.continued("family")]
        self._names, self._numbers = table.texts("operation"), table.texts("step")
        needing = ("operator", "skill", "tool", "crew")
        self._has_needs = bool(sources.choices.helpers) or any(map(table.columns_with, needing))
        self._members_differ = bool(sources.machines.efficiency) or sources.staffing.names_operators
        has_quantities = any(job.quantity is not None for job in orders.jobs)
        if has_quantities and orders.shared and set(self._quantities) - {None, 1}:
            self._check_own_quantities()
        if not has_quantities and "quantity" not in table.columns:
            self._mention_one_piece()
        if sources.machines.efficiency or any(self._efficiencies):
            table.note("Each time is divided by the efficiency, but a setup is not.")

    def spelt_family(self, family: str) -> str | None:
        """Return the usual spelling of a family, or None for a blank."""
        return None if is_blank(family) else self.families.setdefault(family.casefold(), family)

    def _check_own_quantities(self) -> None:
        """Beside the orders' quantities, a routing's own may be what its times are for."""
        table, column = self._table, self._table.columns["quantity"]
        is_lot_size = table.heading("quantity").roles.get("quantity") == _LOT_SIZE_TIER
        if is_lot_size and self._work.per == "piece":
            table.note(f"The orders' quantities take the place of {table.named('quantity')}.")
        elif not (
            table.settings.per or table.unit_given(self._work.role).per or self._work.per == "load"
        ):
            answers = [
                table.giving("base", column, "a time is for so many pieces, pro rata"),
                Answer.option("each started load of so many takes the whole time", per="load"),
                Answer.option("a time is for one piece", per="piece"),
            ]
            cause = f"the routings have quantities too, under {table.named('quantity')}"
            table.ask(cause, answers, [column])

    def _mention_one_piece(self) -> None:
        columns = self._table.columns
        if self._work.per == "piece":
            self._table.warn("with no quantities, each job is one piece; --orders FILE gives them")
        elif columns.get("product") == columns["job"]:
            self._table.note("With no orders, one piece of each product is made.")

    def of(self, job: OrderedJob) -> list[Step]:
        """Return the steps of a job, in the sequence of its routing."""
        table, rows = self._table, job.routing.rows
        usual = next((self._quantities[r] for r in rows if self._quantities[r] is not None), None)
        if usual is None and job.quantity is None and "quantity" in table.columns:
            raise table.error(f"the quantity of {quoted(job.name)} is missing", rows[0])
        steps = [self._step(job, at, usual) for at in range(len(job.routing.steps))]
        if self._progress.is_given or job in self._sources.reported:
            steps = self._with_one_running(job, steps)
            self._mention_lag_without_end(steps)
        return self._with_own_lag(job, steps)

    def _with_one_running(self, job: OrderedJob, steps: list[Step]) -> list[Step]:
        """Lots do not overlap here, so of several steps in progress only the first runs."""
        running = [at for at, step in enumerate(steps) if step.elapsed is not None]
        if not running[1:] or self._table.settings.shop == "open" or job.routing.stages:
            return steps
        reported = self._sources.reported.get(job, {})
        progress, row = reported.get(running[1], (self._progress, job.routing.steps[running[1]][0]))
        if not any(progress.made) and not any(progress.shares):
            cause = f"several steps of {quoted(job.name)} are in progress"
            raise progress.table.error(f"{cause}: {progress.advice}", row)
        self._table.note("Of a job's steps in progress, the later wait with what is left to do.")
        waiting = set(running[1:])
        return [
            s._replace(elapsed=None, on=None) if at in waiting else s for at, s in enumerate(steps)
        ]

    def _mention_lag_without_end(self, steps: list[Step]) -> None:
        for step, following in pairwise(steps):
            is_next = following.ended is None and following.elapsed is None
            if step.lag and step.ended == -math.inf and is_next:
                cause = "nothing says when the finished steps ended, so their lags count as over"
                self._table.warn(f"{cause}; --columns ended=HEADING names such a column")

    def _state(
        self, job: OrderedJob, at: int, quantity: float | None
    ) -> tuple[StepState, list[int]]:
        """Return how far a step has come, and the rows of the ways that are still open to it."""
        rows, reported = job.routing.steps[at], self._sources.reported.get(job, {})
        if at in reported:
            candidates = [reported[at]]
        elif any(
            later > at and p.statuses[row] in ("done", "running")
            for later, (p, row) in reported.items()
        ):
            self._table.note("A step with no row of progress is done if a later step has begun.")
            return StepState(ended=-math.inf), rows[:1]
        else:
            candidates = [(self._progress, row) for row in rows if self._progress.is_given]
        for progress, row in candidates:
            with progress.table.grid.source.at(progress.table.place(row)):
                number = self._numbers[job.routing.steps[at][0]] or at + 1
                name = f"{job.name} step {number}"
                state = progress.state(row, quantity, self._sources.calendar, name)
            if progress.statuses[row] == "cancelled":
                state = StepState(ended=-math.inf)
            if state != _NOT_BEGUN:  # The way on which it has begun is the only one.
                return state, [row] if progress is self._progress else rows
        return _NOT_BEGUN, rows

    def _step(self, job: OrderedJob, at: int, usual: float | None) -> Step:
        table, rows = self._table, job.routing.steps[at]
        quantity = self._quantities[rows[0]] if job.quantity is None else job.quantity
        quantity = usual if quantity is None else quantity
        state = _NOT_BEGUN
        if self._sources.reported or not self._begun_rows.isdisjoint(rows):
            state, rows = self._state(job, at, quantity)
        row = rows[0]
        if rows[1:]:
            self._check_alike(rows)
        ways = [way for each in rows for way in self._ways(job, each, quantity, state)]
        machines, first, needs = ways[0][1:]
        options = self._options(ways) if ways[1:] or machines[1:] else ()
        return Step(
            job.name,
            "" if options else machines[0],
            first.time,
            table.place(row),
            first.nominal,
            self._work.actual(row),
            options,
            self._lags[row],
            self._families[row],
            state.elapsed,
            state.ended,
            on=state.on and self._sources.machines.spelt(state.on),
            product=job.routing.product or None,
            name=self._names[row] or None,
            number=self._numbers[row] or None,
            quantity=quantity and quantity * state.left,
            setup=first.setup,
            needs=() if options else needs,
            release=self._releases[row] if state == _NOT_BEGUN else None,
            details=self._sources.details.of_step(row),
        )

    def _ways(
        self, job: OrderedJob, row: int, quantity: float | None, state: StepState
    ) -> Iterator[tuple[int, tuple[str, ...], TimeEstimate, Needs]]:
        """Yield the row, some of its machines, their time and their needs.

        A row is one way, unless its machines differ in their efficiency or in who can run them.
        """
        sources, names = self._sources, self._machines[row]
        needs: Needs = ()
        has_operator = state.ended is not None  # Who did a finished step no longer matters.
        if self._has_needs and state.ended is None:
            helpers = sources.choices.helpers.get(row, ())
            needs, has_operator = sources.staffing.step_needs(row, names, helpers, self._crews[row])
        groups = self._groups(names, has_operator) if self._members_differ else {(1.0, ()): names}
        for (efficiency, runner), machines in groups.items():
            try:
                efficiency *= self._efficiencies[row] or 1.0
                time = self._work.of(row, quantity, state, efficiency, job.lot_size)
            except ValueError as error:
                raise self._table.error(str(error), row) from None
            if sources.vendors.rows and sources.vendors.is_outside(row):
                time = sources.vendors.with_time_outside(row, time)
            yield row, tuple(machines), time, (*runner, *needs)

    def _groups(
        self, names: tuple[str, ...], has_operator: bool
    ) -> Mapping[tuple[float, Needs], tuple[str, ...]]:
        """Sort machines by efficiency and need. Split a work centre only if need be."""
        lists, staffing = self._sources.machines, self._sources.staffing
        groups: dict[tuple[float, Needs], tuple[str, ...]] = {}
        for name in names:
            keys = {
                member: (
                    lists.efficiency.get(member, lists.efficiency.get(name, 1.0)),
                    () if has_operator else staffing.runner_need(member),
                )
                for member in lists.expanded(name)
            }
            if len(set(keys.values())) == 1:
                keys = {name: next(iter(keys.values()))}
            for member, key in keys.items():
                groups[key] = (*groups.get(key, ()), member)
        return groups

    def _options(
        self, ways: list[tuple[int, tuple[str, ...], TimeEstimate, Needs]]
    ) -> tuple[Way, ...]:
        """The machines of one row share a drawn time. Those of several each have their own."""
        label = "" if len({(row, time) for row, _, time, _ in ways}) == 1 else None
        place, actual = self._table.place, self._work.actual
        return tuple(
            Way(machines, time.time, place(row), time.nominal, actual(row), label, needs)
            for row, machines, time, needs in ways
        )

    def _check_alike(self, rows: list[int]) -> None:
        for what, values in ("lag", self._lags), ("family", self._families):
            for row in rows[1:]:
                if values[row] and values[row] != values[rows[0]]:
                    cause = f"a step has one {what} on all its machines, but this row has another"
                    raise self._table.error(f"{cause}: make them alike", row)

    def _with_own_lag(self, job: OrderedJob, steps: list[Step]) -> list[Step]:
        for values, row in job.rows:
            lag = values.values["lag"][row] if "lag" in values.values else None
            if isinstance(lag, tuple):
                values.table.warn("a job's lag is taken to follow each of its steps but the last")
                steps[:-1] = [step._replace(lag=step.lag + lag.values[0]) for step in steps[:-1]]
        return steps
