"""Tables with a row per job and its route in one cell, as in `Saw[8] -> Lathe[20-25]`."""

import re
from collections.abc import Mapping

from sim.readers import limits
from sim.readers.instance import Instance, Step, check_size
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.grid import Grid, Record
from sim.readers.tables.names import build_table
from sim.readers.values import quoted

# A separator counts only outside brackets, and a comma between digits is a decimal one.
_SEPARATOR = re.compile(
    r"(?:-{0,2}>|=>|→|[;|]|(?<![0-9]),|,(?![0-9])|(?<=[\])]) ?[-–] ?(?!-?>)|(?<=[\])]) (?=\w))"
    r"(?![^\[\]()]{0,60}[\])])"
)
_VISIT = re.compile(r"(.{1,200}?) ?(?:\[([^\[\]]+)\]|\(([^()]+)\)|[:=] ?([0-9][^:=]*))")


def _split(route: str) -> list[str]:
    return [part.strip() for part in _SEPARATOR.split(route, 2 * limits.OPERATIONS) if part.strip()]


def route_column(record: Record) -> int | None:
    """The one column in which this row holds a route, if there is just one."""
    found = [
        column
        for column, text in enumerate(record.texts)
        if any(_VISIT.fullmatch(part) and re.search("[0-9]", part) for part in _split(text)[:1])
        and not re.search("[0-9]:[0-9]{2}(:|$)", text)
    ]
    return found[0] if len(found) == 1 else None


def read_routes(
    grid: Grid, body: list[Record], columns: Mapping[str, int], decimal: str | None
) -> Instance:
    visits: list[tuple[Record, str, str]] = []
    jobs = set()
    for record in body:
        job, parts = record.text(columns["job"]), _split(record.text(columns["route"]))
        check_size(grid.source, len(visits) + len(parts), grid.place(record))
        if job.casefold() in jobs:
            raise grid.error(f"the job {quoted(job)} is listed twice", record)
        if not parts:
            raise grid.error(f"the job {quoted(job)} has no operations", record)
        jobs.add(job.casefold())
        visits += [(record, *_visit(grid, record, part, decimal)) for part in parts]
    decimals = Decimals(grid, ((record, time) for record, _, time in visits), decimal)
    steps = []
    for record, machine, time in visits:
        with grid.source.at(place := grid.place(record), machine):
            steps.append(Step(record.text(columns["job"]), machine, decimals.time(time), place))
    return build_table(grid.source, steps, "table, a route in each cell")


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
