"""Tables with a row per job and its route in one cell, as in `Saw[8] -> Lathe[20-25]`."""

import re

from sim.readers import limits
from sim.readers.instance import check_size
from sim.readers.tables.grid import Grid, Record
from sim.readers.tables.table import InputTable
from sim.readers.values import quoted

# A separator counts only outside brackets, and a comma between digits is a decimal one.
_SEPARATOR = re.compile(
    r"(?:-{0,2}>|=>|→|[;|]|(?<![0-9]),|,(?![0-9])|(?<=[\])]) ?[-–] ?(?!-?>)|(?<=[\])]) (?=\w))"
    r"(?![^\[\]()]{0,60}[\])])"
)
_VISIT = re.compile(r"(.{1,200}?) ?(?:\[([^\[\]]+)\]|\(([^()]+)\)|[:=] ?([0-9][^:=]*))")


def _split(route: str) -> list[str]:
    return [part.strip() for part in _SEPARATOR.split(route, 2 * limits.OPERATIONS) if part.strip()]


def route_below(grid: Grid, header: int) -> dict[str, int]:
    """Return {"route": column} if one cell of the first row below the header holds a route.

    Routes go by too many headings, so their column is known by its content.
    """
    found = [
        column
        for record in grid.records[header + 1 : header + 2]
        for column, text in enumerate(record.texts)
        if any(_VISIT.fullmatch(part) and re.search("[0-9]", part) for part in _split(text)[:1])
        and not re.search("[0-9]:[0-9]{2}(:|$)", text)
    ]
    return {"route": found[0]} if len(found) == 1 else {}


def from_routes(table: InputTable) -> InputTable:
    """Rewrite a table with a route in each row so that it has a row per operation."""
    grid, visits, jobs = table.grid, list[tuple[Record, tuple[str, str]]](), set()
    for record, job, route in zip(
        table.body, table.texts("job"), table.texts("route"), strict=True
    ):
        parts, key = _split(route), (job.casefold(), record.text(table.columns.get("product")))
        check_size(grid.source, len(visits) + len(parts), grid.place(record))
        if not job:
            raise grid.error("the job is missing", record)
        if key in jobs:
            raise grid.error(f"the job {quoted(job)} is listed twice", record)
        if not parts:
            raise grid.error(f"the job {quoted(job)} has no operations", record)
        jobs.add(key)
        visits += [(record, _visit(grid, record, part, table.settings.decimal)) for part in parts]
    table = table.with_columns(
        {"machine": "machine", "time": table.title(table.columns["route"])}, visits
    )
    table.columns.pop("operation", None)
    return table


def _visit(grid: Grid, record: Record, part: str, decimal: str | None) -> tuple[str, str]:
    found = _VISIT.fullmatch(part)
    # A time inside the machine's name means that a separator is missing.
    if not found or re.search(r"[\[(:=] ?[0-9]", found[1]):
        raise grid.error(f"expected a machine and a time, as in Saw[8], not {quoted(part)}", record)
    grid.refuse_error(found[1], record, "the route")
    time = (found[2] or found[3] or found[4]).strip()
    if re.fullmatch("[0-9]+,[0-9]+", time) and decimal is None and grid.delimiter != ";":
        raise grid.error(
            f"{quoted(part)} could be an interval or a decimal: "
            f"write {time.replace(',', '-')}, or give --decimal comma",
            record,
        )
    return found[1], time
