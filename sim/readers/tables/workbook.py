"""The sheets of an .xlsx workbook, each as a grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

from sim.readers.source import Source
from sim.readers.tables.grid import NO_RESULT, Grid, Record
from sim.readers.tables.markup import Percentage, read_markup
from sim.readers.values import listed, quoted, suggestion, tidy

_STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
    b"drawingml/main": b"drawingml/2006/main",
}
"""The namespaces of "Strict Open XML", and those of the usual format, which openpyxl reads."""
# The built-in formats 9 and 10 are 0% and 0.00%.
_PER_CENT_FORMAT = re.compile(rb'numFmtId="(?:9|10)"|formatCode="[^"]*%')


def is_workbook(source: Source) -> bool:
    """Tell whether a file is an .xlsx workbook."""
    return "xl/workbook.xml" in source.members


def sheet_grids(source: Source, most: int, only: str | None = None) -> list[Grid]:
    """Read the sheets that hold anything, or `only` the one with that name or number (from 1).

    `most` is the limit of rows on a sheet.
    """
    import openpyxl

    with source.unpacking("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and validation, not values.
        data = _in_usual_format(source.data)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            sheets = book.worksheets
            if only is not None:
                sheets = [sheets[_index(source, [tidy(sheet.title) for sheet in sheets], only)]]
            grids = [_grid(source, data, sheet, most) for sheet in sheets]
    if not any(grid.records for grid in grids):
        raise source.error("the sheet is empty" if only else "the workbook is empty")
    return [grid for grid in grids if grid.records]


def _in_usual_format(data: bytes) -> bytes:
    """Return the workbook, with its namespaces replaced if it is in Strict Open XML."""
    with zipfile.ZipFile(io.BytesIO(data)) as strict:
        if _STRICT not in strict.read("xl/workbook.xml"):
            return data
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as usual:
            for name in dict.fromkeys(strict.namelist()):
                part = strict.read(name)
                for old, new in _TRANSITIONAL.items():
                    part = part.replace(_STRICT + old, b"http://schemas.openxmlformats.org/" + new)
                usual.writestr(name, part.replace(b' conformance="strict"', b""))
    return stream.getvalue()


def only_sheet(fitting: list[Grid], what: str) -> Grid:
    """Return the one sheet that holds `what`, or ask the user to choose."""
    if len(fitting) > 1:
        names = listed(repr(grid.sheet) for grid in fitting)
        raise fitting[0].source.error(f"several sheets hold {what}; choose with --sheet: {names}")
    return fitting[0]


def mention_unused_sheets(grids: list[Grid], used: list[Grid]) -> None:
    """Warn of the sheets that are not used."""
    names = {grid.sheet for grid in used}
    if unused := [repr(grid.sheet) for grid in grids if grid.sheet not in names]:
        grids[0].source.warn(f"sheets not used: {listed(unused)}")


def _index(source: Source, titles: list[str], wanted: str) -> int:
    for names in ([t.casefold() for t in titles], [str(n + 1) for n in range(len(titles))]):
        if wanted.casefold() in names:
            return names.index(wanted.casefold())
    raise source.error(f"there is no sheet {quoted(wanted)}: {suggestion(wanted, titles)}")


def _grid(source: Source, data: bytes, sheet: Any, most: int) -> Grid:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
        parts = archive.read(sheet._worksheet_path), archive.read("xl/workbook.xml")
    markup = read_markup(*parts, hidden=sheet.sheet_state != "visible")
    grid = Grid(source, tidy(sheet.title), markup=markup)
    sheet.reset_dimensions()  # Some programs declare a size that would cut rows off.
    if _PER_CENT_FORMAT.search(styles):
        rows = (list(map(_value, row)) for row in sheet.iter_rows())
    else:  # Values alone are read much faster.
        rows = sheet.iter_rows(values_only=True)
    return grid.fill(_numbered(grid, rows), most)


def _value(cell: Any) -> Any:
    """Return a cell's value, marked if it is shown in per cent. A quoted % does not scale."""
    if type(cell.value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return Percentage(cell.value)
    return cell.value


def _numbered(grid: Grid, rows: Iterable[Sequence[Any]]) -> Iterator[tuple[int, Sequence[Any]]]:
    previously = "formulas that were never calculated count as 0 or as empty"
    for number, row in enumerate(rows, 1):
        columns = grid.markup.uncalculated.get(number)
        if columns and grid.source.since(2, previously, grid.place(Record(number, []))):
            row = [NO_RESULT if i in columns else value for i, value in enumerate(row)]
        yield number, row
