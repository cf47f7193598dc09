"""The sheets of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from sim.readers.source import Source
from sim.readers.tables.grid import NO_RESULT, Grid, Record
from sim.readers.tables.markup import read_markup
from sim.readers.values import listed, quoted, suggestion, tidy


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in source.members


def sheet_grids(source: Source, most: int, only: str | None = None) -> list[Grid]:
    """The sheets that hold anything, or only the one with this name or number (from 1)."""
    import openpyxl

    with source.unpacking("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and validation, not values.
        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            sheets = book.worksheets
            if only is not None:
                sheets = [sheets[_index(source, [tidy(sheet.title) for sheet in sheets], only)]]
            grids = [_grid(source, sheet, most) for sheet in sheets]
    if not any(grid.records for grid in grids):
        raise source.error("the sheet is empty" if only else "the workbook is empty")
    return [grid for grid in grids if grid.records]


def only_sheet(fitting: list[Grid], what: str) -> Grid:
    if len(fitting) > 1:
        names = listed(repr(grid.sheet) for grid in fitting)
        raise fitting[0].source.error(f"several sheets hold {what}; choose with --sheet: {names}")
    return fitting[0]


def mention_unused_sheets(grids: list[Grid], used: list[Grid]) -> None:
    names = {grid.sheet for grid in used}
    if unused := [repr(grid.sheet) for grid in grids if grid.sheet not in names]:
        grids[0].source.warn(f"sheets not used: {listed(unused)}")


def _index(source: Source, titles: list[str], wanted: str) -> int:
    for names in ([t.casefold() for t in titles], [str(n + 1) for n in range(len(titles))]):
        if wanted.casefold() in names:
            return names.index(wanted.casefold())
    raise source.error(f"there is no sheet {quoted(wanted)}: {suggestion(wanted, titles)}")


def _grid(source: Source, sheet: Any, most: int) -> Grid:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = archive.read(sheet._worksheet_path), archive.read("xl/workbook.xml")
    markup = read_markup(*parts, hidden=sheet.sheet_state != "visible")
    grid = Grid(source, tidy(sheet.title), markup=markup)
    sheet.reset_dimensions()  # Some programs declare a size that would cut rows off.
    return grid.fill(_rows(grid, sheet), most)


def _rows(grid: Grid, sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    before = "formulas that were never calculated count as 0 or as empty"
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        columns = grid.markup.uncalculated.get(number)
        if columns and grid.source.since(2, before, grid.place(Record(number, []))):
            row = [NO_RESULT if i in columns else value for i, value in enumerate(row)]
        yield number, row
