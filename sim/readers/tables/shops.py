"""A shop from a table, a workbook or a DataFrame, and from the files that flags add to it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sim.errors import InputError
from sim.readers import limits
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.tables.finding import first_edition
from sim.readers.tables.finding.layout import Others, find_layout, knows_headings
from sim.readers.tables.grid import Grid, frame_grid, text_grid
from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.parts.instance import build_instance
from sim.readers.tables.shapes import wide
from sim.readers.tables.shapes.routes import from_routes
from sim.readers.tables.shapes.sheets import from_sheets
from sim.readers.tables.table import Layout, Table, is_ignored
from sim.readers.tables.workbook import is_workbook, sheet_grids
from sim.readers.values import listed, quoted

OPTIONS = (
    *("columns", "ignore", "orders", "machines", "per", "unit", "start", "dates", "job_dates"),
    *("machine_cell", "time_cell"),
)
_SHAPES = {
    "long": "table, a row per operation",
    "route": "table, a route in each cell",
    "pairs": "table, a machine and a time for each step in a job's row",
    "matrix": "matrix of times, a row per job and a column per machine",
    "transposed": "matrix of times, a row per machine and a column per job",
    "sheets": "sheets of machines and times",
}
_KINDS = ("jobs", "links", "machines", "changeovers")


def read_workbook(source: Source, settings: Settings) -> Instance:
    """With `--sheet`, the other sheets may still hold orders, machines and changeovers."""
    grids, rest = sheet_grids(source, limits.OPERATIONS, settings.sheet), list[Grid]()
    if settings.sheet:
        with suppress(InputError):
            rest = [g for g in sheet_grids(source, limits.OPERATIONS) if g.sheet != grids[0].sheet]
    return _read(source, grids, rest, settings)


def read_table(grid: Grid, settings: Settings) -> Instance:
    if not grid.records:
        raise grid.error("the table is empty")
    return _read(grid.source, [grid], [], settings)


def _read(source: Source, sheets: list[Grid], rest: list[Grid], settings: Settings) -> Instance:
    added = list(_added(source, settings))
    grids = [grid for grid in sheets if not is_ignored(grid.sheet or "", settings)] or sheets
    others = [*((grid, None) for grid in rest), *added]
    others = [pair for pair in others if not is_ignored(pair[0].sheet or "", settings)]
    everything = [*grids, *(grid for grid, _ in others)]
    for grid in everything:
        if any(len(record.cells) > limits.COLUMNS for record in grid.records):
            raise grid.error(f"the table has more columns than the limit, {limits.COLUMNS:,}")
    layout, today = _layout(grids, others, settings)
    for table in layout.tables:
        table.open()
        if today:
            table.refuse_weighty()
    used = set(map(id, layout.grids))
    if unused := [repr(g.sheet) for g in everything if id(g) not in used and g not in rest]:
        source.warn(f"sheets not used: {listed(unused)}")
    beside = {kind: layout.of(kind) for kind in _KINDS}
    beside["changeovers"] = [wide.from_square(t) if t.spread else t for t in beside["changeovers"]]
    long = layout.shape == "long"
    instance = build_instance(source, _long(layout, settings), beside, _SHAPES[layout.shape], long)
    _explain(layout)
    _mention_idle_flags(source, layout, [*sheets, *rest, *(grid for grid, _ in added)], settings)
    for other in {id(grid.source): grid.source for grid, _ in added}.values():
        source.absorb(other)
    return instance


def _added(source: Source, settings: Settings) -> Iterator[tuple[Grid, str | None]]:
    """The tables of `--orders` and `--machines`. In a workbook of several, each tells its kind."""
    files: list[tuple[str, str, Any]] = [
        ("orders", "jobs", settings.orders),
        ("machines", "machines", settings.machines),
    ]
    for name, kind, given in files:
        if given is None:
            continue
        if not isinstance(given, str | os.PathLike):
            grids = [frame_grid(Source(name, reading=source.reading), given, limits.OPERATIONS)]
        elif is_workbook(other := source.reading.open(given, settings.encoding)):
            grids = sheet_grids(other, limits.OPERATIONS)
        else:
            grids = [text_grid(other, knows_headings(settings.columns), limits.OPERATIONS)]
        if not grids[0].records:
            raise grids[0].error("the table is empty")
        yield from ((grid, None if grids[1:] else kind) for grid in grids)


def _layout(grids: list[Grid], others: Others, settings: Settings) -> tuple[Layout, bool]:
    """Today's layout or, for what was saved then, the first edition's; and which it is."""
    earlier = first_edition.find_layout(grids, settings)
    before = "only columns for the job, the step, the machine and the times are used, on one sheet"
    since = grids[0].source.since
    try:
        today = find_layout(grids, others, settings)
    except InputError:
        if earlier and not since(2, before):
            return earlier, False
        raise
    if earlier and (earlier.outline != today.outline or any(t.weighty() for t in today.tables)):
        return (today, True) if since(2, before) else (earlier, False)
    return today, True


def _long(layout: Layout, settings: Settings) -> Table:
    if not (table := layout.steps):
        return from_sheets(layout.matrices, settings, layout.of("jobs"))
    if layout.shape in ("matrix", "transposed"):
        return wide.from_matrix(table, layout.shape == "transposed")
    return {"route": from_routes, "pairs": wide.from_pairs}.get(layout.shape, lambda t: t)(table)


def _explain(layout: Layout) -> None:
    if table := layout.steps:
        if table.grid.sheet:
            table.note(f"The shop is on the sheet {table.grid.sheet!r}.")
        table.explain()
    for kind, table in layout.beside:
        where = f" on the sheet {table.grid.sheet!r}" if table.grid.sheet else ""
        table.explain(f"{kind.capitalize()}{where}")
    for table in layout.tables:
        table.mention_unused()


def _mention_idle_flags(
    source: Source, layout: Layout, grids: list[Grid], settings: Settings
) -> None:
    used = {t.title(column).casefold() for t in layout.tables for column in t.used}
    for role, name in settings.columns.items():
        if name != NO_COLUMN and name.casefold() not in used and role not in ("id", "step"):
            source.warn(f"--columns {role}={name} is not used: that table has no such role")
    titles = [f"{t.grid.sheet}!{text}" for t in layout.tables for text in t.header.texts]
    titles += [title.partition("!")[2] for title in titles] + [grid.sheet or "" for grid in grids]
    there = {part.strip().casefold() for title in titles for part in title.split(",")}
    if idle := [name for name in settings.ignore if name.casefold() not in there]:
        source.warn(f"--ignore names no column or sheet: {listed(map(quoted, idle))}")
