"""A workbook with a matrix of machines on one sheet, and a matrix of times on another.

Each matrix has a row per job and a column per step. In place of one sheet of times there may be
sheets called Min, Max and Nominal. The sheets are matched by job and by heading.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from sim.readers.instance import check_size
from sim.readers.model import Settings
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.tables.headings import roles_of
from sim.readers.tables.names import step_number
from sim.readers.tables.table import TIME_ROLES, InputTable, missing_roles
from sim.readers.values import quoted

_MACHINES = re.compile("machine|maschine|sequence|rout(e|ing)|resource", re.IGNORECASE)


def sheet_roles(
    grids: list[Grid], roles_of: Callable[[str], Collection[str]]
) -> dict[str, Grid] | None:
    """Return the sheets of machines and times by role, if their names tell one of each."""
    found: dict[str, list[Grid]] = {}
    for grid in grids:
        roles = [role for role in TIME_ROLES if role in roles_of(grid.sheet or "")]
        if roles or _MACHINES.search(grid.sheet or ""):
            found.setdefault(roles[0] if roles else "machine", []).append(grid)
    if missing_roles({"job", *found}) or any(len(rivals) > 1 for rivals in found.values()):
        return None
    return {role: rivals[0] for role, rivals in found.items()}


def matrix_header(grid: Grid, numbered: bool = False) -> int:
    """Return the index of a matrix's header: the first row that is nearly as full as any.

    A row of numbers is a header only if it counts the columns, or if the matrix is `numbered`.
    """
    rows = [[text for text in record.texts if text] for record in grid.records]
    widest = max(map(len, rows))
    index = next(i for i, row in enumerate(rows) if len(row) >= min(widest, max(2, widest - 1)))
    corner, *headings = rows[index]
    if (
        not numbered
        and re.search("[0-9]", corner)
        and all(re.fullmatch("[0-9.,]+", text) for text in headings)
    ):
        first = 1 if corner == "1" else 0
        if rows[index] != [str(first + n) for n in range(len(rows[index]))]:
            cause = "expected a header, such as Job, O1, O2, above a row for each job"
            raise grid.error(cause, grid.records[index])
    return index


def label_column(header: Record, body: list[Record]) -> int:
    """Return the column that names a matrix's jobs: one so headed, or else the first."""
    first = min(next((i for i, text in enumerate(record.texts) if text), 0) for record in body)
    named = (i for i, text in enumerate(header.texts) if roles_of(text).keys() & {"job", "product"})
    return next(named, first)


@dataclass
class _Matrix:
    """One sheet, with its rows by job and its columns by heading, both in lower case."""

    grid: Grid
    header: Record
    body: list[Record]
    label: int
    """The column that names the jobs."""
    rows: dict[str, Record]
    columns: dict[str, int]
    terms: list[int]
    """The columns that hold due dates and the like, and no steps."""

    @classmethod
    def read(cls, grid: Grid, tables: list[InputTable]) -> "_Matrix":
        index = matrix_header(grid)
        header, body = grid.records[index], grid.below(index)
        label = label_column(header, body)
        terms = [c for table in tables if table.grid is grid for c in table.columns.values()]
        headings = [
            (text.casefold(), i)
            for i, text in enumerate(header.texts)
            if text and i not in (label, *terms)
        ]
        if len(dict(headings)) < len(headings):
            raise grid.error("a heading is repeated", header)
        rows: dict[str, Record] = {}
        for record in body:
            if rows.setdefault(record.text(label).casefold(), record) is not record:
                raise grid.error(f"the job {quoted(record.text(label))} is listed twice", record)
        return cls(grid, header, body, label, rows, dict(headings), terms)

    def use(self, columns: Iterable[int]) -> None:
        used = [self.label, *self.terms, *columns]
        self.grid.vet(self.header, self.body, used)
        self.grid.mention_unused(self.header, self.body, used)

    def steps(self) -> list[str]:
        """The headings of the steps, in order. Beside numbered ones, others are not steps."""
        numbers = {text: n for text in self.columns if (n := step_number(text)) is not None}
        return sorted(numbers, key=numbers.__getitem__) or list(self.columns)


def from_sheets(sheets: dict[str, Grid], settings: Settings, terms: list[InputTable]) -> InputTable:
    """Rewrite the sheets as one table with a row per operation.

    `terms` are the tables of orders, some of which may be further columns of these sheets.
    """
    timed = {role: _Matrix.read(grid, terms) for role, grid in sheets.items()}
    machines = timed.pop("machine")
    source = machines.grid.source
    for matrix in timed.values():
        _check_same_jobs(matrix, machines)
        _check_same_jobs(machines, matrix)
    visits = list(_visits(machines))
    check_size(source, len(visits))
    times = [list(_times(matrix, machines, visits)) for matrix in timed.values()]
    first = next(iter(timed.values()))
    records = [Record(0, ["job", "machine", *(each.grid.sheet or "" for each in timed.values())])]
    for (job, heading, machine), *cells in zip(visits, *times, strict=True):
        place = f"{first.grid.place(first.rows[job.casefold()])}, step {heading.upper()}"
        records.append(Record(len(records), [job, machine, *cells], place))
    roles = ", ".join(f"{role} = {grid.sheet!r}" for role, grid in sheets.items())
    source.notes.append(f"Sheets: {roles}.")
    columns = {role: column for column, role in enumerate(["job", "machine", *timed])}
    return InputTable(Grid(source, first.grid.sheet, records=records), 0, settings, columns)


def _check_same_jobs(matrix: _Matrix, other: _Matrix) -> None:
    for job, record in matrix.rows.items():
        if job not in other.rows:
            name = quoted(record.text(matrix.label))
            raise matrix.grid.error(
                f"the job {name} is not on the sheet {other.grid.sheet!r}", record
            )


def _visits(machines: _Matrix) -> Iterator[tuple[str, str, str]]:
    """Yield each operation's job, heading and machine."""
    columns = {heading: machines.columns[heading] for heading in machines.steps()}
    machines.use(columns.values())
    for record in machines.body:
        job = record.text(machines.label)
        route = [(job, heading, record.text(column)) for heading, column in columns.items()]
        if not (route := [visit for visit in route if visit[2] not in ("", "-")]):
            raise machines.grid.error(f"the job {quoted(job)} has no operations", record)
        yield from route


def _times(
    matrix: _Matrix, machines: _Matrix, visits: list[tuple[str, str, str]]
) -> Iterator[Cell]:
    """Yield each operation's time, from under its step's heading, number or machine."""
    grid, steps = matrix.grid, machines.steps()
    by_machine = False
    if matrix.columns.keys() >= set(steps):
        columns = {heading: matrix.columns[heading] for heading in steps}
    elif by_machine := all(machine.casefold() in matrix.columns for _, _, machine in visits):
        columns = {m.casefold(): matrix.columns[m.casefold()] for _, _, m in visits}
    elif [step_number(h) or 0 for h in matrix.steps()] == [step_number(h) for h in steps]:
        columns = {a: matrix.columns[b] for a, b in zip(steps, matrix.steps(), strict=True)}
    else:
        cause = f"the headings are neither the steps nor the machines of {machines.grid.sheet!r}"
        raise grid.error(cause, matrix.header)
    # A time under a step that the other sheet lacks is a fault, not an unused column.
    timed = {*columns.values(), *(i for h, i in matrix.columns.items() if step_number(h))}
    matrix.use(timed)
    cells = {(r.number, c): (r, r.cell(c)) for r in matrix.body for c in timed}
    for job, heading, machine in visits:
        record = matrix.rows[job.casefold()]
        column = columns[machine.casefold() if by_machine else heading]
        cells.pop((record.number, column), None)
        yield record.cell(column)
    for (_, column), (record, cell) in cells.items():
        if cell not in ("", "-", "0", 0):
            cause = f"the time under {quoted(matrix.header.text(column))} has no machine"
            raise grid.error(cause, record)
