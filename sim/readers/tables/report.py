"""Telling what became of each table and column: as records, and as notes and warnings."""

from collections.abc import Sequence

from sim.readers.receipt import IGNORED, ColumnUse, TableUse
from sim.readers.tables.doubts import Doubts
from sim.readers.tables.grid import Grid
from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.shapes.sheets import label_column, matrix_header
from sim.readers.tables.table import InputTable, TableLayout, is_among
from sim.readers.values import listed, quoted

_SAMPLES = 4
_ROWS_SAMPLED = 200


def record(layout: TableLayout, tables: Sequence[InputTable], doubts: Doubts) -> None:
    """Report every table to the reading, whether or not it is used and the reading succeeds."""
    used = {table.grid.key: table for table in layout.tables}
    for role, grid in layout.matrices.items():
        used[grid.key] = _matrix_as_table(grid, role, used.get(grid.key), tables[0])
    for table in tables:
        table = used.get(table.grid.key, table)
        is_used = table.grid.key in used or (not layout.grids and table.kind is not None)
        spread_roles = _spread_roles(table, layout)
        table.grid.source.reading.report(_table_use(table, is_used, spread_roles, doubts))


def _matrix_as_table(
    grid: Grid, role: str, terms: InputTable | None, any_: InputTable
) -> InputTable:
    """Return a sheet of machines or of times with roles for its columns, only to report them."""
    table = InputTable(grid, matrix_header(grid), any_.flags, terms.columns if terms else None)
    table.kind, table.columns["job"] = "steps", label_column(table.header, table.body)
    table.further = {column: role for column in table.unused if table.title(column)}
    return table


def _spread_roles(table: InputTable, layout: TableLayout) -> dict[int, str]:
    if table is layout.steps and layout.shape == "pairs":
        return {column: ("machine", "time")[at % 2] for at, column in enumerate(table.spread)}
    if table is layout.steps and layout.shape == "long":  # These are a routing and its product.
        return dict(zip(table.spread, ("job", "product"), strict=False))
    return dict.fromkeys(table.spread, "time")


def _table_use(
    table: InputTable, is_used: bool, spread_roles: dict[int, str], doubts: Doubts
) -> TableUse:
    grid = table.grid
    own = [d for d in (*doubts.found, *table.doubts.found) if d.file == grid.source.file]
    own = [
        doubt for doubt in own if doubt.sheet == grid.sheet or doubt.place is None is doubt.sheet
    ]
    roles = spread_roles | dict.fromkeys(table.units.values(), "unit") | table.further
    # A column with two roles is reported under the later one. So a product that is also the job
    # stays a product, and a column of families keeps its first role.
    order = sorted(table.columns, key=lambda role: (role != "family", role == "product"))
    roles |= {table.columns[role]: role.removesuffix(" time") for role in order}
    columns = []
    filled = {c for record in table.body for c in _beyond_header(record.cells, table.width)}
    for column in [*range(table.own_width), *sorted(filled)]:
        samples = dict.fromkeys(record.text(column) for record in table.body[:_ROWS_SAMPLED])
        texts = [text for text in samples if text] or table.distinct(column)
        if not (texts or table.title(column)):
            continue
        role = roles.get(column) if is_used else None
        questions = [doubt.question for doubt in own if table.name(column) in doubt.headings]
        columns.append(
            ColumnUse(
                table.name(column),
                role or (IGNORED if table.ignores(column) else None),
                tuple(texts[:_SAMPLES]),
                str(table.unit_of(column)) or table.units_used.get(column),
                questions[0] if questions else table.remarks.get(column),
            )
        )
    is_ignored = is_among(grid.sheet or "", table.flags.ignore)
    return TableUse(
        grid.source.file,
        grid.sheet,
        table.kind if is_used else IGNORED if is_ignored else None,
        len(table.body),
        tuple(columns),
        next((doubt.question for doubt in own if not doubt.headings), None),
        tuple(table.left_out),
        dict(table.settled),
    )


def _beyond_header(cells: Sequence[object], width: int) -> list[int]:
    return [column for column in range(width, len(cells)) if cells[column] != ""]


def explain(
    layout: TableLayout, unused: Sequence[InputTable], tables: Sequence[InputTable]
) -> None:
    """Say in notes which column has which role, and warn of all that is not used."""
    source = tables[0].grid.source
    if unused:
        source.warn(f"sheets not used: {listed(repr(table.grid.sheet) for table in unused)}")
    if steps := layout.steps:
        if steps.grid.sheet:
            steps.note(f"The shop is on the sheet {steps.grid.sheet!r}.")
        _note_roles(steps, "Columns")
    for table in layout.beside:
        where = f" on the sheet {table.grid.sheet!r}" if table.grid.sheet else ""
        _note_roles(table, f"{str(table.kind).capitalize()}{where}")
    for table in layout.tables:
        known = set(range(table.width)).difference(table.unused) | table.used
        if table.unused or any(len(record.cells) > table.width for record in table.body):
            table.grid.mention_unused(table.header, table.body, known)
    _mention_idle_flags(layout, tables)


def _note_roles(table: InputTable, title: str) -> None:
    roles = [(column, role) for role, column in table.columns.items()]
    if table.columns.get("product") == table.columns.get("job", -1):
        roles.remove((table.columns["product"], "product"))
    roles += [(column, role) for column, role in table.further.items() if table.distinct(column)]
    said = [f"{role} = {quoted(table.title(c))}" for c, role in sorted(roles) if table.title(c)]
    if said:
        table.note(f"{title}: {', '.join(said)}.")


def _mention_idle_flags(layout: TableLayout, tables: Sequence[InputTable]) -> None:
    settings, source = tables[0].flags, tables[0].grid.source
    used = {name for table in layout.tables for c in table.used for name in table.names(c)}
    for role, name in settings.columns.items():
        if name != NO_COLUMN and name.casefold() not in used and role not in ("id", "step"):
            source.warn(f"--columns {role}={name} is not used: that table has no such role")
    names = [table.grid.sheet or "" for table in tables]
    for table in (*layout.tables, *tables):
        names += [name for column in range(table.width) for name in table.names(column)]
    there = {part.strip().casefold() for name in names for part in name.split(",")}
    there.update(name.casefold() for name in names)
    for flag, given in ("ignore", settings.ignore), ("details", settings.details):
        if idle := [name for name in given if name.casefold() not in there]:
            source.warn(f"--{flag} names no column or sheet: {listed(map(quoted, idle))}")
    for name in settings.units:
        if name.casefold() not in used:
            raise source.error(
                f"--units names {quoted(name)}, but no column that is used is so headed"
            )
