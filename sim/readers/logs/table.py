"""A log's cells, column by column, from a text file, a workbook or a DataFrame.

A million rows would not fit into a `Grid`, so only the head of the log is made into one. That is
enough to find the header and the role of each column. Then the rest is read, in chunks, and only
the columns that have a role are kept.
"""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from planner.numeric import Flags, Ints
from sim.history.log import Labels
from sim.readers import limits
from sim.readers.source import Source
from sim.readers.tables.grid import TOTAL, Cell, Grid, Knows, Record, frame_grid, text_grid
from sim.readers.tables.workbook import is_workbook, mention_unused_sheets, only_sheet, sheet_grids
from sim.readers.values import tidy

_Read = TypeVar("_Read")

_HEAD = 300
"""Lines from which the header, the delimiter and each column's role are told."""
_CHUNK = 2_000
"""Rows that are held as Python objects at one time: few enough for the processor's cache."""
_REMEMBERED = 2**17
"""Cells whose reading is kept: enough for each second of a day, or each hour of ten years."""


@dataclass
class LogColumn:
    """One column of a log, in chunks. Its cells are as they are in the file, not yet tidied."""

    chunks: list[np.ndarray]

    def __iter__(self) -> Iterator[Cell]:
        return chain.from_iterable(chunk.tolist() for chunk in self.chunks)

    def map(self, read: Callable[[Cell], Any], dtype: Any = float) -> np.ndarray:
        """An array of what `read` makes of each tidied cell. Equal cells are read once."""
        remembered = remembering(lambda cell: read(tidy(cell) if isinstance(cell, str) else cell))
        return np.fromiter(map(remembered, self), dtype)

    def labels(self) -> Labels:
        """The column as names. Those that differ only in case are one, spelt as it first is."""
        names: dict[str, tuple[int, str]] = {}

        def code(cell: Cell) -> int:
            name = Record(0, [cell]).text(0)
            return names.setdefault(name.casefold(), (len(names), name))[0]

        codes = self.map(code, np.int64)
        return Labels(codes, [name for _, name in names.values()])


def remembering(read: Callable[[Any], _Read]) -> Callable[[Any], _Read]:
    """The function `read`, with its latest results kept."""
    return lru_cache(_REMEMBERED)(read)


class LogBody(NamedTuple):
    """The rows below a log's header."""

    lines: Ints
    """Each row's number in the file."""
    columns: dict[int, LogColumn]
    """The columns that were asked for, by their indices."""
    too_wide: Flags
    """Which rows have more cells than the header."""
    total: Flags
    """Which rows are a line of totals."""


class LogTable(NamedTuple):
    """A log whose header has been found, and whose rows are yet to be read."""

    head: Grid
    """The first lines. Errors and notes go through it."""
    header: Record
    sample: list[Record]
    """The first rows below the header."""
    body: Callable[[Collection[int]], LogBody]
    """Reads all rows of the columns that have these indices."""


def file_table(source: Source, knows: Knows, sheet: str | None) -> LogTable:
    """Open a log in a file. `knows` tells whether a text is a heading, to find the header by."""
    if is_workbook(source):
        return _sheet_table(source, knows, sheet)
    if source.members:
        raise source.error("this archive is not .xlsx: unpack it, or save it as .xlsx")
    if sheet:
        source.warn("--sheet is not used for this kind of file")
    lines = _lines(source)
    head = list(islice(lines, _HEAD))
    while len(head) < 2 * _HEAD and "".join(head).count('"') % 2 and (line := next(lines, "")):
        head.append(line)  # A quoted cell runs on.
    start = Source(source.file, "".join(head).encode(), None, source.notes, source.warnings)
    grid = text_grid(start, knows, len(head))
    header, sample = _header(grid, knows)
    return LogTable(grid, header, sample, partial(_text_body, source, grid, header))


def frame_table(source: Source, frame: Any, knows: Knows) -> LogTable:
    """Open a log in a DataFrame. An index that has a name counts as a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    _check_size(source, len(frame))
    grid = frame_grid(source, frame.head(_HEAD), _HEAD)
    if len(grid.records) < 2:
        raise source.error("the log has no rows")

    def body(used: Collection[int]) -> LogBody:
        columns = {column: _frame_column(frame.iloc[:, column]) for column in used}
        return LogBody(np.arange(1, len(frame) + 1), columns, *np.zeros((2, len(frame)), bool))

    return LogTable(grid, grid.records[0], grid.records[1:], body)


def _frame_column(series: Any) -> LogColumn:
    def cells(part: Any) -> np.ndarray:
        exact = part.dtype == np.float64
        values = (part if exact else part.astype(str)).astype(object)
        return np.asarray(values.where(part.notna(), ""))

    return LogColumn([cells(series.iloc[at : at + _CHUNK]) for at in range(0, len(series), _CHUNK)])


def _sheet_table(source: Source, knows: Knows, sheet: str | None) -> LogTable:
    grids = sheet_grids(source, limits.LOG_SHEET_ROWS, sheet)
    known = [grid.find_header(knows)[1] for grid in grids]
    fitting = [grid for grid, found in zip(grids, known, strict=True) if found >= 2]
    grid = only_sheet(fitting or [grids[known.index(max(known))]], "what could be a log")
    mention_unused_sheets(grids, [grid])
    header, sample = _header(grid, knows)

    def body(used: Collection[int]) -> LogBody:
        rows = grid.below(grid.records.index(header))
        columns = {c: LogColumn([np.array([row.cell(c) for row in rows], object)]) for c in used}
        return LogBody(
            np.array([row.number for row in rows]), columns, *np.zeros((2, len(rows)), bool)
        )

    return LogTable(replace(grid, records=[]), header, sample, body)


def _header(grid: Grid, knows: Knows) -> tuple[Record, list[Record]]:
    index, _ = grid.find_header(knows)
    if not (sample := grid.records[index + 1 : index + _HEAD]):
        raise grid.error("the log has no rows below a header")
    return grid.records[index], sample


def _lines(source: Source) -> Iterator[str]:
    """The lines, decoded as they are needed. The whole text can take four times the file's size."""
    lines = io.TextIOWrapper(io.BytesIO(source.data), source.codec, newline="")
    try:
        yield from lines
    except UnicodeError:
        source.decoded()  # Names the line.
        raise


def _text_body(source: Source, head: Grid, header: Record, used: Collection[int]) -> LogBody:
    width = len(header.cells)
    rows = _text_rows(source, str(head.delimiter), header)
    lines: list[int] = []
    too_wide: list[bool] = []
    last: Sequence[str] = ()
    columns = {column: LogColumn([]) for column in used}
    while chunk := list(islice(rows, _CHUNK)):
        lines += [line for line, _ in chunk]
        _check_size(source, len(lines))
        too_wide += [len(row) > width and any(map(str.strip, row[width:])) for _, row in chunk]
        for at, column in columns.items():
            cells = [row[at] if at < len(row) else "" for _, row in chunk]
            column.chunks.append(np.array(cells, np.dtypes.StringDType()))
        last = chunk[-1][1]
    total = np.zeros(len(lines), bool)
    total[-1:] = bool(TOTAL.fullmatch(next(filter(None, map(tidy, last)), "")))
    return LogBody(np.array(lines, np.int64), columns, np.array(too_wide, bool), total)


def _text_rows(
    source: Source, delimiter: str, header: Record
) -> Iterator[tuple[int, Sequence[str]]]:
    """The numbered rows below the header, without blank lines, comments and repeated headers."""
    after_quote = re.compile(rf'"[ \xa0]++(?=[{delimiter}\r\n]|\Z)')
    lines: Iterable[str] = islice(_doubled_ends(_lines(source)), header.number, None)
    lines = (after_quote.sub('"', line) if '"' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    headings, line = header.texts, header.number
    try:
        for row in reader:
            line = header.number + reader.line_num
            if not any(row) or row[0].startswith(("# ", "\x1a")):
                continue
            if row[0] != headings[0] or list(map(tidy, row)) != headings:
                yield line, row
    except csv.Error:
        raise source.error("a quote is not closed, or text follows it", line + 1) from None


def _doubled_ends(lines: Iterator[str]) -> Iterator[str]:
    """CR CR LF is one line end, as it is in `Source.text`."""
    last = ""
    for line in lines:
        if line != "\r\n" or not last.endswith("\r"):
            yield line
        last = line


def _check_size(source: Source, rows: int) -> None:
    if rows > limits.LOG_ROWS:
        raise source.error(f"the log has more rows than the limit, {limits.LOG_ROWS:,}")
