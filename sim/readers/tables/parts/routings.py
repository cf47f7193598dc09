"""The rows of each job or product, in the order of its steps."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.names import spellings, step_number
from sim.readers.tables.parts.choices import Choices
from sim.readers.tables.parts.measures import Measures
from sim.readers.tables.table import Table
from sim.readers.values import quoted


@dataclass(eq=False)
class Routing:
    """`order` is its job cell. Each step has a row for each way to do it."""

    name: str
    order: str
    product: str
    rows: list[int] = field(default_factory=list)
    steps: list[list[int]] = field(default_factory=list)


def read_routings(choices: Choices, measures: Measures, long: bool) -> list[Routing]:
    """Only a table that was `long` from the first has its rows' order to explain."""
    table = choices.table
    if not (cells := table.texts("job"))[0]:
        raise table.error("the job is missing", 0)
    if "" in cells:
        table.warn("rows with no job are taken to continue the job above", cells.index(""))
    jobs = table.continued("job")
    usual = spellings(table, zip(jobs, range(len(jobs)), strict=True), "job")
    jobs, products = [usual[job] for job in jobs], table.continued("product")
    numbers = _numbers(table, jobs)
    if long and "step" not in table.columns:
        order = "the starts" if measures.starts else "the rows"
        table.note(f"With no step numbers, each route follows {order}.")
    grouped: dict[str, list[int]] = {}
    for row, job in enumerate(jobs):
        grouped.setdefault(job, []).append(row)
    routings = [
        routing
        for job, rows in grouped.items()
        for routing in _by_product(table, job, rows, products, numbers)
    ]
    sorter = _Sorter(choices, measures, numbers)
    for routing in routings:
        routing.steps = sorter.steps(routing)
    return routings


def _numbers(table: Table, jobs: list[str]) -> list[float | None]:
    texts = table.texts("step")
    plain = {text: step_number(text) for text in set(texts)}
    own = {text for text in plain if not text.isdecimal() and text}
    numbers = [
        step_number(t, job) if t in own else plain[t] for t, job in zip(texts, jobs, strict=True)
    ]
    if numbers.count(None) == len(numbers):
        table.columns.pop("step", None)
    return numbers


def _by_product(
    table: Table, job: str, rows: list[int], products: list[str], numbers: list[float | None]
) -> Iterable[Routing]:
    """An order of several parts, each with its own steps, is a job for each."""
    parts: dict[str, list[int]] = {}
    for row in rows if "product" in table.columns else ():
        parts.setdefault(products[row].casefold(), []).append(row)
    if len(parts) < 2 or "" in parts:
        return [Routing(job, job, next(filter(None, (products[row] for row in rows)), ""), rows)]
    if "step" in table.columns:
        steps = [{numbers[row] for row in own} for own in parts.values()]
        apart = sum(map(len, steps)) > len(set().union(*steps))
    else:
        weak = table.heading("job").roles.get("job") == 0 or table.heading("product").roles.get(
            "product"
        )
        apart = not weak
    if apart or "product" in table.settings.columns:
        cause = f"each {table.named('product')} of an order is a job of its own"
        table.warn(f"{cause}; for one job, give --columns product={NO_COLUMN}")
        named = ((products[own[0]], own) for own in parts.values())
        return [Routing(f"{job} {product}", job, product, own) for product, own in named]
    flag = table.giving("product", table.columns["product"])
    table.warn(f"a job with several of {table.named('product')} is one route; {flag} parts them")
    return [Routing(job, job, "", rows)]


class _Sorter:
    """A step is repeated, under its number or else its name, for each way to do it."""

    def __init__(self, choices: Choices, measures: Measures, numbers: list[float | None]) -> None:
        self.table, self.machines, self.again = choices
        self.numbers, self.starts = numbers, measures.starts
        self.names = [name.casefold() for name in self.table.texts("operation")]
        self.by_name = "step" not in self.table.settings.columns and not self.starts
        self.advice = f"to follow the rows instead, give --columns step={NO_COLUMN}"

    def steps(self, routing: Routing) -> list[list[int]]:
        rows, table = routing.rows, self.table
        if "step" not in table.columns or not any(
            table.body[r].text(table.columns["step"]) for r in rows
        ):
            return self._unnumbered(sorted(rows, key=self._start) if self.starts else rows)
        steps: dict[float, list[int]] = {}
        for row in rows:
            if (number := self.numbers[row]) is None:
                found = quoted(table.body[row].text(table.columns["step"]) or None)
                raise table.error(f"expected a step number, found {found}; {self.advice}", row)
            if ways := steps.setdefault(number, []):
                self._check_repeat(routing, ways, row)
            ways.append(row)
        return [steps[number] for number in sorted(steps)]

    def _start(self, row: int) -> float:
        start = self.starts[row] if self.starts else None
        if isinstance(start, datetime):
            return (start - datetime.min).total_seconds()
        return start.values[0] if start and not start.clock else 0.0

    def _check_repeat(self, routing: Routing, ways: list[int], row: int) -> None:
        table = self.table
        step = table.body[row].text(table.columns["step"])
        cause = f"step {step} of the job {quoted(routing.name)} is listed twice"
        if twice := [m for way in ways for m in self.machines[way] if m in self.machines[row]]:
            raise table.error(f"{cause} with the machine {twice[0]}; {self.advice}", row)
        if self.names[row] != self.names[ways[0]] and self.names[row]:
            choice = f"for a choice of machines, give {table.without('operation')}"
            raise table.error(f"{cause}, under two names: {choice}; {self.advice}", row)
        table.note("A step that is repeated with another machine is a choice of machines.")

    def _unnumbered(self, rows: list[int]) -> list[list[int]]:
        steps: list[list[int]] = []
        for row in rows:
            last = steps[-1] if steps else []
            named = self.by_name and last and self.names[row] == self.names[last[0]] != ""
            if row in self.again:
                last.append(row)
            elif named and all(
                set(self.machines[way]).isdisjoint(self.machines[row]) for way in last
            ):
                last.append(row)
                cause = "an operation that is repeated at once with another machine is a choice"
                self.table.warn(f"{cause}; {self.advice}")
            else:
                steps.append([row])
        return steps
