"""A table's cells, whether they came from delimited text, a sheet or a DataFrame."""

import csv
import io
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from sim.errors import InputError
from sim.readers import limits
from sim.readers.source import Source
from sim.readers.tables.markup import Markup
from sim.readers.values import counted, listed, quoted, tidy

Cell = str | float
"""Tidied text, or a number that was stored as one. An empty cell is ""."""

Knows = Callable[[str], object]
"""Tells a heading that a reader expects (by a true value) from any other text."""

NO_RESULT = "<formula without a result>"
"""Stands in a cell that was never calculated. That is a fault only if the cell is used."""

HEADER_WITHIN = 50
TOTAL = re.compile(r"(?i)((grand )?totals?|sum):?")
_CELLS_SAMPLED = 200
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_UNIT = re.compile(
    r"(?i)[(\[]?(?:-*|s|sec|seconds|mins?|minutes|minuten|h|hrs?|hours|std|days|pcs|stk)[)\]]?"
)
# Most errors are a word between # and ! or ?, in the language of the spreadsheet program.
_ERROR = re.compile(
    r"#(?:[¡¿]?[^\W\d_]{2,}(?:/0)?[!?]|N/[ABD]|NV|Н/Д|GETTING_DATA|#{2,})|Err:[0-9]{3}"
)
# How a workbook stores a control character or a space. Exports and pandas pass it on as it is.
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|0020)_")


class Joined(str):
    """A DataFrame's cell that was a list."""


class Record(NamedTuple):
    """A row that was put together from several has its `place` in words."""

    number: int
    cells: list[Cell]
    place: str = ""

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, column: int | None) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")

    def is_blank_but_for_formulas(self, used: Iterable[int]) -> bool:
        """As when an unused column of uncalculated formulas runs on below the table."""
        return {"", NO_RESULT}.issuperset(self.cells) and all(self.cell(c) == "" for c in used)

    @property
    def texts(self) -> list[str]:
        return [self.text(column) for column in range(len(self.cells))]


@dataclass
class Grid:
    """The rows that are not empty. `delimiter` is None unless they came from text."""

    source: Source
    sheet: str | None = None
    delimiter: str | None = None
    records: list[Record] = field(default_factory=list)
    markup: Markup = field(default_factory=Markup)
    _continued: set[tuple[int, int]] = field(default_factory=set)  # Filled from a row above.

    def fill(self, rows: Iterable[tuple[int, Sequence[Any]]], most: int) -> "Grid":
        """Take in numbered rows, up to the limits. `most` is the limit of rows of data."""
        size = 0
        for number, row in rows:
            size += len(row) or 1
            if size > limits.CELLS:
                raise self.error(f"the table has more cells than the limit, {limits.CELLS:,}")
            if len(row) > limits.OPERATIONS + limits.COLUMNS:
                raise self.error("the table has more columns than the limits allow")
            cells = [_cell(value) for value in row]
            if cells.count("") < len(cells):
                self.records.append(Record(number, cells))
            if len(self.records) > most + HEADER_WITHIN:
                raise self.error(f"the table has more rows than the limit, {most:,}")
        if any(map(_ESCAPE.search, _texts(self.records))):
            unescaped = map(self._unescaped, self.records)
            self.records = [record for record in unescaped if any(record.texts)]
        return self

    def _unescaped(self, record: Record) -> Record:
        cells = [_unescape(cell) if isinstance(cell, str) else cell for cell in record.cells]
        before = "escapes such as _x000D_ stay in names"
        if cells != record.cells and self.source.since(2, before, self.place(record)):
            return Record(record.number, cells)
        return record

    def place(self, record: Record | None = None) -> int | str | None:
        if record and record.place:
            return record.place
        if self.delimiter:
            return record.number if record else None
        parts = self.sheet and f"sheet {self.sheet!r}", record and f"row {record.number}"
        return ", ".join(part for part in parts if part) or None

    def error(self, cause: str, record: Record | None = None) -> InputError:
        return self.source.error(cause, self.place(record))

    def find_header(self, knows: Knows) -> tuple[int, int]:
        """The index of the first row with the most known headings, and how many it has."""
        known = [_known(record.texts, knows) for record in self.records[:HEADER_WITHIN]]
        return (known.index(max(known)), max(known)) if known else (0, 0)

    def first_as_wide_as_last(self) -> int:
        """The index of the header, where its headings are not known."""
        width = [len(record.cells) - record.cells.count("") for record in self.records]
        return next(i for i, cells in enumerate(width) if cells >= width[-1])

    def below(self, index: int) -> list[Record]:
        """The rows under a header, for a reader that has no use for a row of units."""
        units, body = self.parted(index)
        if units:
            cause = "the row of units is not used: all times are taken to have the same unit"
            self.source.warn(cause, self.place(units))
        return body

    def parted(self, index: int) -> tuple[Record | None, list[Record]]:
        """A header's row of units, and its rows without comments, repeats of it or a total."""
        header, *body = self.records[index:]
        if self.delimiter:
            self.source.notes.append(f"Cells are separated by {_DELIMITERS[self.delimiter]}.")
        if index:
            title = f"{counted(index, 'row')} above the header"
            self.source.notes.append(f"Skipped {title}, from {quoted(_first(self.records[0]))}.")
        body = [record for record in body if record.cells != header.cells]
        if self.delimiter:
            body = [record for record in body if not record.text(0).startswith("# ")]
        if len(body) > 1 and TOTAL.fullmatch(_first(body[-1])):
            self.source.warn("the row of totals is not used", self.place(body.pop()))
        has_units = len(body) > 1 and all(map(_UNIT.fullmatch, body[0].texts))
        units = body.pop(0) if has_units else None
        if not body:
            raise self.error("the table has a header but no rows", header)
        for record in body if self.delimiter else ():
            if any(record.cells[len(header.cells) :]):
                hint = ": a decimal comma needs quotes" if self.delimiter == "," else ""
                raise self.error(f"the row has more cells than the header{hint}", record)
        return units, self._unmerged(header, body) if self.markup.merged else body

    def _unmerged(self, header: Record, body: list[Record]) -> list[Record]:
        """A merged cell's value in each row and headed column that it covers. No row is added."""
        numbers = [record.number for record in body]
        headed = [column for column, cell in enumerate(header.cells) if cell != ""]
        body = [Record(number, list(cells)) for number, cells, _ in body]
        before, size = "a merged cell's value reaches only its first row and column", 0
        for rows, columns in self.markup.merged:
            covered = body[_within(numbers, rows)]
            if not covered or covered[0].number != rows[0]:
                continue
            value, reached = covered[0].cell(columns[0]), headed[_within(headed, columns)]
            if (size := size + len(covered) * (len(reached) or 1)) > limits.CELLS:
                raise self.error(f"more cells are merged than the limit, {limits.CELLS:,}")
            for record, column in product(covered, reached if value != "" else ()):
                differs = record.cell(column) != value
                if differs and self.source.since(2, before, self.place(record)):
                    record.cells.extend([""] * (column + 1 - len(record.cells)))
                    record.cells[column] = value
                    if record is not covered[0]:
                        self._continued.add((record.number, column))
        return body

    def vet(self, header: Record, body: list[Record], used: Collection[int]) -> None:
        """Refuse used cells that hold no real value, and mention those that cannot be seen."""
        faults = {text for text in _texts(body) if text == NO_RESULT or _ERROR.fullmatch(text)}
        for record in body if faults or self._continued else ():
            filled = [column for column in used if record.cell(column) != ""]
            for column in filled:
                if (text := record.text(column)) in faults:
                    self.refuse_error(text, record, f"column {_heading(header, column)}")
            if filled and all((record.number, column) in self._continued for column in filled):
                raise self.error("the row only repeats merged cells: unmerge or delete it", record)
        markup = self.markup
        rows = [str(record.number) for record in body if record.number in markup.hidden_rows]
        columns = [c for c in sorted(used) if any(c in span for span in markup.hidden_columns)]
        if markup.hidden:
            self.source.warn("this sheet is hidden, and is used", self.place())
        for what, hidden in ("rows", rows), ("columns", [_heading(header, c) for c in columns]):
            if hidden:
                cause = f"hidden {what} are used like the others: {listed(hidden)}"
                self.source.warn(cause, self.place())

    def refuse_error(self, text: str, record: Record, subject: str) -> None:
        if text == NO_RESULT:
            raise self.error(
                f"{subject}: the formula was never calculated: open the workbook in a spreadsheet "
                "program, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it",
                record,
            )
        before = "a spreadsheet's errors, such as #N/A, are taken for names"
        if _ERROR.fullmatch(text) and self.source.since(2, before, self.place(record)):
            cause = (
                f"{subject}: {quoted(text)} is a spreadsheet's error, not a value: mend the cell"
            )
            raise self.error(cause, record)

    def mention_unused(self, header: Record, body: list[Record], used: Iterable[int]) -> None:
        filled = {i for record in body for i, cell in enumerate(record.cells) if cell != ""}
        unused = [
            quoted(header.text(column)) if header.text(column) else f"column {column + 1}"
            for column in sorted(filled.difference(used))
        ]
        if unused:
            self.source.warn(f"columns not used: {listed(unused)}", self.place())


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if (
        isinstance(value, int | float | np.integer | np.floating)
        and not isinstance(value, bool)
        and -(2**53) < value < 2**53
    ):
        # Through text, so that a single-precision 0.1 stays 0.1.
        return float(value if type(value) in (int, float) else str(value))
    if isinstance(value, list | tuple):
        return Joined(tidy(", ".join(map(str, value))))
    return "" if value is None else tidy(str(value))


def _texts(records: list[Record]) -> list[str]:
    """Each text once, which makes a search for something rare cheap."""
    cells = set().union(*(record.cells for record in records))
    return [cell for cell in cells if isinstance(cell, str)]


def _unescape(text: str) -> str:
    return tidy(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text))


def _within(ordered: list[int], span: range) -> slice:
    return slice(bisect_left(ordered, span.start), bisect_left(ordered, span.stop))


def _heading(header: Record, column: int) -> str:
    return quoted(header.text(column)) if header.text(column) else str(column + 1)


def _first(record: Record) -> str:
    return next(text for text in record.texts if text)


def _known(texts: Iterable[str], knows: Knows) -> int:
    return sum(bool(knows(text)) for text in set(islice(texts, _CELLS_SAMPLED)))


def text_grid(source: Source, knows: Knows, most: int) -> Grid:
    """Delimited text. Excel's `sep=` line, if there is one, names the delimiter."""
    text = source.text
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t|]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        lines = [line[0] for line in islice(re.finditer(r"[^\s,;|].*", text), HEADER_WITHIN)]
        delimiter = max(_DELIMITERS, key=lambda each: _fitness(lines, each, knows))
    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))
    text = re.sub(rf'"[ \xa0]++(?=[{delimiter}\n]|\Z)', '"', text)
    # Strict, because an open quote would otherwise swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    grid = Grid(source, delimiter=delimiter)
    try:
        return grid.fill(((reader.line_num, row) for row in reader if row), most)
    except csv.Error:
        line = grid.records[-1].number + 1 if grid.records else 1
        raise source.error("a quote is not closed, or text follows it", line) from None


def _fitness(lines: list[str], delimiter: str, knows: Knows) -> tuple[int, int]:
    """How well a delimiter brings out known headings and, failing that, rows of one width."""
    rows = [line.split(delimiter, _CELLS_SAMPLED)[:_CELLS_SAMPLED] for line in lines]
    known = max((_known((tidy(cell).strip('"') for cell in row), knows) for row in rows), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return known, max(widths.values(), default=0)


def frame_grid(source: Source, frame: Any, most: int) -> Grid:
    """A DataFrame, with rows numbered from 1. A named index counts as columns."""
    if not hasattr(frame, "itertuples"):
        raise source.error(f"expected a DataFrame, found {type(frame).__name__}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif all(isinstance(label, str) for label in frame.index) and all(
        kind.kind in "iuf" for kind in frame.dtypes
    ):  # The labels of a matrix.
        frame = frame.rename_axis("").reset_index(allow_duplicates=True)
    columns = [
        [None if missing else value for value, missing in zip(c.array, c.isna(), strict=True)]
        for _, c in frame.items()
    ]
    return Grid(source).fill(enumerate([list(frame.columns), *zip(*columns, strict=True)]), most)
