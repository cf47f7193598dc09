"""Sorting the rows of a table into each job's or product's steps."""

from dataclasses import dataclass, field
from datetime import datetime

from sim.readers.tables.doubts import Answer
from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.names import are_alike, natural, spellings, step_number
from sim.readers.tables.parts.choices import MachineChoices
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.table import InputTable
from sim.readers.values import quoted

FOLLOW_ROWS = f"to follow the rows instead, give --columns step={NO_COLUMN}"


@dataclass(eq=False)
class Routing:
    """The steps of one job or, where orders call for them, of one product."""

    name: str
    order: str
    """The text of its job cell. That is its name too, unless the order has several products."""
    product: str
    rows: list[int] = field(default_factory=list)
    steps: list[list[int]] = field(default_factory=list)
    """The steps in their sequence, each with a row for every way to do it."""
    stages: dict[int, float] = field(default_factory=dict)
    """If steps with one number run side by side, the number of each row."""


def read_routings(choices: MachineChoices, values: CellValues, was_long: bool) -> list[Routing]:
    """Return the table's routings. Rows with one step number are one step so far: see `repeats`.

    `was_long` says that the file itself has a row per operation.
    """
    table = choices.table
    if not (cells := table.texts("job"))[0]:
        raise table.error("the job is missing", 0)
    if "" in cells:
        table.warn("rows with no job are taken to continue the job above", cells.index(""))
    jobs = table.continued("job")
    usual = spellings(table, zip(jobs, range(len(jobs)), strict=True), "job")
    jobs, products = [usual[job] for job in jobs], table.continued("product")
    numbers = _step_numbers(table, jobs)
    if was_long and "step" not in table.columns:
        order = "the starts" if values.starts else "the rows"
        table.note(f"With no step numbers, each route follows {order}.")
    rows_of: dict[str, list[int]] = {}
    for row, job in enumerate(jobs):
        rows_of.setdefault(job, []).append(row)
    routings = [
        routing
        for job, rows in rows_of.items()
        for routing in _split_by_product(table, job, rows, products, numbers)
    ]
    sorter = _StepSorter(choices, values, numbers)
    is_choice = was_long and not values.starts and _lists_alternatives(choices, routings)
    for routing in routings:
        routing.steps = [routing.rows] if is_choice else sorter.steps(routing.rows)
    return routings


def _lists_alternatives(choices: MachineChoices, routings: list[Routing]) -> bool:
    """Tell whether each job has one step, and its rows are the machines that can do that.

    This can be so only if nothing numbers or names the steps, and then the user must say. The sign
    for asking is that each job has some of the same kind of machines, sorted by name.
    """
    table = choices.table
    has_lists = choices.further_ways or any(names[1:] for names in set(choices.machines))
    if has_lists or not table.columns.keys().isdisjoint(["step", "operation", "predecessors"]):
        return False
    if said := table.settings.repeated_steps:
        return said == "choice"
    routes = {tuple(choices.machines[row][0] for row in each.rows) for each in routings}
    routes = {route for route in routes if route[1:]}
    is_sorted = all(list(route) == sorted(set(route), key=natural) for route in routes)
    if len(routes) < 2 or not is_sorted or not are_alike({m for route in routes for m in route}):
        return False
    cause = "each job's machines are sorted by name, and could be a route or a choice"
    if "rate" in table.columns and table.since_third_edition(
        previously="a product's machines are its route"
    ):
        answers = [
            Answer.option("any one of them makes it", repeated_steps="choice"),
            Answer.option("it goes through them all", repeated_steps="sequence"),
        ]
        table.ask(cause, answers, [table.columns["machine"]])
    elif len(routes) > 2:
        advice = "they are read as a route; for a choice, give --repeated-steps choice"
        table.warn(f"{cause}: {advice}", about="machine")
    return False


def _step_numbers(table: InputTable, jobs: list[str]) -> list[float | None]:
    texts = table.texts("step")
    plain = {text: step_number(text) for text in set(texts)}
    may_name_job = {text for text in plain if text and not text.isdecimal()}
    numbers = [
        step_number(text, job) if text in may_name_job else plain[text]
        for text, job in zip(texts, jobs, strict=True)
    ]
    if numbers.count(None) == len(numbers):
        table.columns.pop("step", None)
    return numbers


def _split_by_product(
    table: InputTable, job: str, rows: list[int], products: list[str], numbers: list[float | None]
) -> list[Routing]:
    """Make a routing for each product of an order, if each product has steps of its own."""
    parts: dict[str, list[int]] = {}
    for row in rows if "product" in table.columns else ():
        parts.setdefault(products[row].casefold(), []).append(row)
    if len(parts) < 2 or "" in parts:
        return [Routing(job, job, next(filter(None, (products[row] for row in rows)), ""), rows)]
    if "step" in table.columns:
        steps = [{numbers[row] for row in own} for own in parts.values()]
        are_apart = sum(map(len, steps)) > len(set().union(*steps))
    else:  # A `Job` is one route, and a `Material` may be what each step uses up.
        is_plain_job = table.heading("job").roles.get("job") == 0
        are_apart = not (is_plain_job or table.heading("product").roles.get("product"))
    if are_apart or "product" in table.flags.columns:
        cause = f"each {table.named('product')} of an order is a job of its own"
        table.warn(f"{cause}; for one job, give --columns product={NO_COLUMN}", about="product")
        named = ((products[own[0]], own) for own in parts.values())
        return [Routing(f"{job} {product}", job, product, own) for product, own in named]
    flag = table.giving("product", table.columns["product"]).flag
    cause = f"a job with several of {table.named('product')} is one route"
    table.warn(f"{cause}; for a job each, give {flag}", about="product")
    return [Routing(job, job, "", rows)]


class _StepSorter:
    """Puts a routing's rows in sequence, and groups those that have one number or one name."""

    def __init__(
        self, choices: MachineChoices, values: CellValues, numbers: list[float | None]
    ) -> None:
        self.choices, self.table = choices, choices.table
        self.numbers, self.starts = numbers, values.starts
        self.names = [name.casefold() for name in self.table.texts("operation")]
        settings = self.table.flags
        in_sequence = "step" in settings.columns or settings.repeated_steps == "sequence"
        self.by_name = not in_sequence and not self.starts

    def steps(self, rows: list[int]) -> list[list[int]]:
        table, column = self.table, self.table.columns.get("step")
        if column is None or not any(table.body[row].text(column) for row in rows):
            return self._unnumbered(sorted(rows, key=self._start) if self.starts else rows)
        steps: dict[float, list[int]] = {}
        for row in rows:
            if (number := self.numbers[row]) is None:
                found = quoted(table.body[row].text(column) or None)
                raise table.error(f"expected a step number, found {found}; {FOLLOW_ROWS}", row)
            steps.setdefault(number, []).append(row)
        return [steps[number] for number in sorted(steps)]

    def _start(self, row: int) -> float:
        start = self.starts[row] if self.starts else None
        if isinstance(start, datetime):
            return (start - datetime.min).total_seconds()
        return start.values[0] if start and not start.clock else 0.0

    def _unnumbered(self, rows: list[int]) -> list[list[int]]:
        steps: list[list[int]] = []
        machines = self.choices.machines
        for row in rows:
            last = steps[-1] if steps else []
            same_name = self.by_name and last and self.names[row] == self.names[last[0]] != ""
            if row in self.choices.further_ways:
                last.append(row)
            elif same_name and all(set(machines[way]).isdisjoint(machines[row]) for way in last):
                last.append(row)
                if not self.table.settings.repeated_steps:
                    cause = "an operation that is repeated at once with another machine is a choice"
                    advice = "if each row is a step, give --repeated-steps sequence"
                    self.table.warn(f"{cause}; {advice}", about="operation")
            else:
                steps.append([row])
        return steps
