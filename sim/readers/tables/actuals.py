"""Actual times to replay: a column for the id of each time, and a row per run."""

import re
from collections.abc import Callable

from planner.model.shop import Shop
from sim.readers import limits
from sim.readers.building.operations import check_actual
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.grid import Grid, Record, text_grid
from sim.readers.tables.names import natural
from sim.readers.tables.workbook import is_workbook, mention_unused_sheets, only_sheet, sheet_grids
from sim.readers.values import listed, quoted


def _finder(shop: Shop) -> Callable[[str], str | None]:
    """Return a function from a heading to a time's id, which ignores case where it safely can."""
    folded = {id_.casefold(): id_ for id_ in shop.times.ids}
    exact = len(folded) < len(shop.times)
    return lambda text: (
        text if text in shop.times.index else None if exact else folded.get(text.casefold())
    )


def actuals_grid(source: Source, shop: Shop, settings: Settings) -> Grid:
    """Return the table of actual times in a file: in a workbook, the sheet with the most ids."""
    find = _finder(shop)
    if not is_workbook(source):
        return text_grid(source, find, limits.RUNS)
    grids = sheet_grids(source, limits.RUNS)
    known = [grid.find_header(find)[1] for grid in grids]
    fitting = [grid for grid, count in zip(grids, known, strict=True) if count == max(known)]
    named = [g for g in fitting if (g.sheet or "").casefold() == (settings.sheet or "").casefold()]
    grid = only_sheet(named or fitting[: None if max(known) else 1], "actual times")
    mention_unused_sheets(grids, [grid])
    return grid


def read_actuals(grid: Grid, shop: Shop, settings: Settings) -> tuple[tuple[float, ...], ...]:
    """Return a row of times for each run, in the order of `shop.times`."""
    if not grid.records:
        raise grid.error("the table is empty")
    index, _ = grid.find_header(_finder(shop))
    header = grid.records[index]
    columns = _columns(grid, header, shop)
    body = grid.below(index)
    labels = [i for i, text in enumerate(header.texts) if re.fullmatch(r"(?i)run\W?(id|no)?", text)]
    grid.vet(header, body, [*columns, *labels[:1]])
    if labels and all(record.text(labels[0]) for record in body):
        body.sort(key=lambda record: natural(record.text(labels[0])[: limits.NAME_LENGTH]))
    grid.mention_unused(header, body, [*columns, *labels[:1]])
    cells = ((record, record.cell(column)) for record in body for column in columns)
    decimals = Decimals(grid, cells, settings.decimal)
    return tuple(_run(grid, record, shop, columns, decimals) for record in body)


def _columns(grid: Grid, header: Record, shop: Shop) -> list[int]:
    find = _finder(shop)
    columns: dict[str, int] = {}
    for column, id_ in enumerate(map(find, header.texts)):
        if id_ and columns.setdefault(id_, column) != column:
            raise grid.error(f"there are two columns for {id_}", header)
    if missing := [id_ for id_ in shop.times.ids if id_ not in columns]:
        others = [quoted(text) for text in header.texts if text and not find(text)]
        found = f"; headings that name no time: {listed(others, 6)}" if others else ""
        raise grid.error(f"there is no column for {listed(missing, 6)}{found}", header)
    return [columns[id_] for id_ in shop.times.ids]


def _run(
    grid: Grid, record: Record, shop: Shop, columns: list[int], decimals: Decimals
) -> tuple[float, ...]:
    times = []
    for id_, column in zip(shop.times.ids, columns, strict=True):
        if (cell := record.cell(column)) == "":
            raise grid.error(f"{id_}: the actual time is missing", record)
        try:
            times.append(check_actual(decimals.number(cell)))
        except ValueError as error:
            raise grid.error(f"{id_}: {error}", record) from None
    return tuple(times)
