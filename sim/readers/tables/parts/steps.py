"""Each job's steps: its routing's rows, for its quantity, less what is done."""

from collections.abc import Iterator

from planner.model.machines import Calendar
from sim.readers.instance import Step, Way
from sim.readers.tables.parts.choices import Choices
from sim.readers.tables.parts.orders import Order, Orders
from sim.readers.tables.parts.progress import State
from sim.readers.tables.parts.work import Estimate, Work
from sim.readers.tables.table import BLANKS, ignoring
from sim.readers.values import quoted


class Steps:
    """`families` has the usual spelling of each, by its lower case."""

    def __init__(self, choices: Choices, orders: Orders, calendar: Calendar | None) -> None:
        self.table, self.machines, self.calendar = choices.table, choices.machines, calendar
        self.progress, measures = orders.steps, orders.steps.measures
        table, self.work = self.table, Work(measures, orders.shared)
        self.quantities = measures.amounts("quantity")
        lags = zip(measures.times("lag"), measures.times("move"), strict=True)
        self.lags = [sum(lag + move, 0.0) for lag, move in lags]
        self.families: dict[str, str] = {}
        self.family = [self.spelt(text) for text in table.continued("family")]
        self.names, self.numbers = table.texts("operation"), table.texts("step")
        self.counted = any(job.quantity is not None for job in orders.jobs)
        if self.counted and orders.shared and set(self.quantities) - {None, 1}:
            self._check_own_quantities()
        if not self.counted and "quantity" not in table.columns:
            self._mention_one_piece()

    def spelt(self, family: str) -> str | None:
        key = family.casefold()
        return None if key in BLANKS else self.families.setdefault(key, family)

    def _check_own_quantities(self) -> None:
        table = self.table
        if table.heading("quantity").roles.get("quantity") == 1 and self.work.per == "piece":
            table.note(f"The orders' quantities take the place of {table.named('quantity')}.")
            return
        column = table.columns["quantity"]
        own = ignoring([f"{table.grid.sheet}!{table.title(column)}"], table.settings)
        if not table.settings.per:
            raise table.error(
                f"the routings have quantities too, under {table.named('quantity')}: if their "
                f"times are for so many, give {table.giving('base', column)}; "
                f"else {own if table.grid.sheet else '--per piece'}"
            )

    def _mention_one_piece(self) -> None:
        columns = self.table.columns
        if self.work.per == "piece":
            self.table.warn("with no quantities, each job is one piece; --orders FILE gives them")
        elif columns.get("product") == columns["job"]:
            self.table.note("With no orders, one piece of each product is made.")

    def of(self, order: Order) -> list[Step]:
        rows = order.routing.rows
        usual = next((self.quantities[r] for r in rows if self.quantities[r] is not None), None)
        if usual is None and order.quantity is None and "quantity" in self.table.columns:
            raise self.table.error(f"the quantity of {quoted(order.name)} is missing", rows[0])
        steps = [self._step(order, ways, usual) for ways in order.routing.steps]
        running = [at for at, step in enumerate(steps) if step.elapsed is not None]
        if running[1:] and self.table.settings.shop != "open":
            row = order.routing.steps[running[1]][0]
            if not any(self.progress.made + self.progress.shares):
                cause = f"several steps of {quoted(order.name)} are in progress"
                raise self.table.error(f"{cause}: {self.progress.advice}", row)
            self.table.note("Of a job's steps in progress, the later wait with what is left to do.")
            steps = [
                s._replace(elapsed=None) if at in running[1:] else s for at, s in enumerate(steps)
            ]
        return self._with_own_lag(order, steps)

    def _step(self, order: Order, rows: list[int], usual: float | None) -> Step:
        row, state = rows[0], State()
        quantity = next((q for q in (order.quantity, self.quantities[row]) if q is not None), usual)
        try:
            for row in rows if self.progress.told else ():
                if (state := self.progress.state(row, quantity, self.calendar)) != State():
                    rows = [row]  # The way on which it has begun is the only one.
                    break
            estimates = []
            for row in rows:
                estimates.append(self.work.of(row, quantity, state.left))
        except ValueError as error:
            if type(error) is not ValueError:
                raise
            raise self.table.error(str(error), row) from None
        row, first, options = rows[0], estimates[0], tuple[Way, ...]()
        if rows[1:] or self.machines[row][1:]:
            self._check_alike(rows)
            options = tuple(self._ways(rows, estimates))
        return Step(
            order.name,
            "" if options else self.machines[row][0],
            first.time,
            self.table.place(row),
            first.nominal,
            self.work.actual(row),
            options,
            self.lags[row],
            self.family[row],
            state.elapsed,
            state.ended,
            product=order.routing.product or None,
            name=self.names[row] or None,
            number=self.numbers[row] or None,
            quantity=quantity and quantity * state.left,
            setup=first.setup,
        )

    def _ways(self, rows: list[int], estimates: list[Estimate]) -> Iterator[Way]:
        """The machines of one row share its time. Those of several each have their own."""
        for row, (time, nominal, _) in zip(rows, estimates, strict=True):
            label = None if rows[1:] else ""
            place, actual = self.table.place(row), self.work.actual(row)
            yield Way(self.machines[row], time, place, nominal, actual, label)

    def _check_alike(self, rows: list[int]) -> None:
        for what, values in ("lag", self.lags), ("family", self.family):
            for row in rows[1:]:
                if values[row] and values[row] != values[rows[0]]:
                    cause = f"a step has one {what} on all its machines, but this row has another"
                    flag = self.table.without(*(("lag", "move") if what == "lag" else [what]))
                    raise self.table.error(f"{cause}: make them alike, or give {flag}", row)

    def _with_own_lag(self, order: Order, steps: list[Step]) -> list[Step]:
        for measures, row in order.rows:
            value = measures.values["lag"][row] if "lag" in measures.values else None
            if isinstance(value, tuple):
                measures.table.warn("a job's lag is taken to follow each of its steps but the last")
                steps[:-1] = [step._replace(lag=step.lag + value.values[0]) for step in steps[:-1]]
        return steps
