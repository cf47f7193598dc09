"""Text such as a description or a customer, which is carried to screens and lists."""

from collections.abc import Iterator

from planner.model.jobs import Details
from sim.readers.instance import Fact
from sim.readers.tables.contents import is_blank
from sim.readers.tables.parts.orders import OrderBook, OrderedJob
from sim.readers.tables.table import InputTable

_LONGEST = 500


class RowDetails:
    """Sorts the detail columns of the steps into those about a job and those about a step.

    A column is about the job if no job has two different texts in it, and some job repeats one.
    """

    def __init__(self, table: InputTable, orders: OrderBook) -> None:
        self._table = table
        self._of_job: list[int] = []
        self._of_step: list[int] = []
        self._known: dict[tuple[str, ...], Details] = {}
        for column in filter(table.distinct, table.columns_with("detail")):
            texts = table.column(column)
            filled = [[texts[r] for r in each.rows if texts[r]] for each in orders.routings]
            is_constant = all(len(set(own)) < 2 for own in filled)
            is_of_job = is_constant and (any(own[1:] for own in filled) or "" in table.texts("job"))
            (self._of_job if is_of_job else self._of_step).append(column)

    def of_step(self, row: int) -> Details:
        """Return the details of the step in this row."""
        if not self._of_step:
            return ()
        texts = tuple(map(self._table.body[row].text, self._of_step))
        if texts not in self._known:
            self._known[texts] = _details(self._table, row, self._of_step)
        return self._known[texts]

    def of_job(self, job: OrderedJob) -> Iterator[Fact]:
        """Yield the details of a job, from its steps' rows and from the tables of orders."""
        rows = job.routing.rows if self._of_job else []
        found = dict(pair for row in rows for pair in _details(self._table, row, self._of_job))
        for values, row in job.rows:
            found.update(_details(values.table, row, values.table.columns_with("detail")))
        if found:
            yield Fact(job.name, "details", tuple(found.items()))


def _details(table: InputTable, row: int, columns: list[int]) -> Details:
    cells = ((table.name(column), table.body[row].text(column)) for column in columns)
    return tuple((_shown(name), _shown(text)) for name, text in cells if not is_blank(text))


def _shown(text: str) -> str:
    return "".join(filter(str.isprintable, text[:_LONGEST]))
