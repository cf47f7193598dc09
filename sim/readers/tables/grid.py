"""A table's cells, whether they came from delimited text, a sheet or a DataFrame.

A `Grid` holds the rows that are not empty, each with its number for messages. It knows what
spreadsheets leave in a table, such as titles, totals, merged cells and errors, but it knows
nothing of what the columns mean.
"""

import csv
import io
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sim.errors import InputError
from sim.readers import limits
from sim.readers.source import Source
from sim.readers.tables.markup import Markup, Percentage
from sim.readers.values import counted, listed, quoted, tidy

Cell = str | float
"""Tidied text, or a number that was stored as one. An empty cell is ""."""

Knows = Callable[[str], object]
"""Tells a heading that a reader expects (by a true value) from any other text."""

NO_RESULT = "<formula without a result>"
"""Stands in a cell that was never calculated. That is a fault only if the cell is used."""

HEADER_WITHIN = 50
"""The header is looked for in so many rows."""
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
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# How a workbook stores a control character or a space. Exports and pandas pass it on as it is.
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|0020)_")


def number_text(number: float) -> str:
    """Return a cell's number as text. A whole number is written without decimals."""
    return repr(number).removesuffix(".0")


class Joined(str):
    """The text of a DataFrame's cell that was a list, and so surely holds several items."""


class Record(NamedTuple):
    """One row of a grid."""

    number: int
    """Its line in a text file, or its row in a sheet."""
    cells: list[Cell]
    place: str = ""
    """Where it came from, in words, if it was put together from several rows."""

    def cell(self, column: int | None) -> Cell:
        """Return a cell. It is empty if there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, column: int | None) -> str:
        """Return a cell as text."""
        cell = self.cell(column)
        return cell if isinstance(cell, str) else number_text(cell)

    def is_blank_but_for_formulas(self, used: Iterable[int]) -> bool:
        """Tell whether the row holds only uncalculated formulas, none in a `used` column."""
        return {"", NO_RESULT}.issuperset(self.cells) and all(self.cell(c) == "" for c in used)

    @property
    def texts(self) -> list[str]:
        """All the cells, as text."""
        return [self.text(column) for column in range(len(self.cells))]


@dataclass
class Grid:
    """The rows of one text file, sheet or DataFrame, without the empty ones."""

    source: Source
    sheet: str | None = None
    delimiter: str | None = None
    """What separates the cells, if they came from text."""
    records: list[Record] = field(default_factory=list)
    markup: Markup = field(default_factory=Markup)
    _continued: set[tuple[int, int]] = field(default_factory=set)
    """The row and column of each cell that was filled from a merged cell above it."""

    @property
    def key(self) -> tuple[int, str | None]:
        """A value that tells this grid's table from the other tables of a shop."""
        return id(self.source), self.sheet

    @property
    def file_name(self) -> str:
        """The name of the file, without its folder."""
        return Path(self.source.file).name

    def silenced(self) -> "Grid":
        """Return the same grid with a source of its own, whose notes do not reach the user."""
        return replace(self, source=replace(self.source, notes=[], warnings=[], _left_out=set()))

    def fill(self, rows: Iterable[tuple[int, Sequence[Any]]], most: int) -> "Grid":
        """Take in numbered rows, up to the limits. `most` is the limit of rows of data."""
        size, tidied = 0, _Tidied()
        read = tidied.__getitem__ if self.delimiter else _cell
        for number, row in rows:
            size += len(row) or 1
            if size > limits.CELLS:
                raise self.error(f"the table has more cells than the limit, {limits.CELLS:,}")
            if len(row) > limits.OPERATIONS + limits.COLUMNS:
                raise self.error("the table has more columns than the limits allow")
            cells = list(map(read, row))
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
        previously = "escapes such as _x000D_ stay in names"
        if cells != record.cells and self.source.since(2, previously, self.place(record)):
            return Record(record.number, cells)
        return record

    def place(self, record: Record | None = None) -> int | str | None:
        """Return where a row is, for a message. Without a row, return where the grid is."""
        if record and record.place:
            return record.place
        if self.delimiter:
            return record.number if record else None
        parts = self.sheet and f"sheet {self.sheet!r}", record and f"row {record.number}"
        return ", ".join(part for part in parts if part) or None

    def error(self, cause: str, record: Record | None = None) -> InputError:
        """Make an error at a row, or about the whole grid."""
        return self.source.error(cause, self.place(record))

    def find_header(self, knows: Knows) -> tuple[int, int]:
        """Return the index of the first row with the most known headings, and their number."""
        known = [_known(record.texts, knows) for record in self.records[:HEADER_WITHIN]]
        return (known.index(max(known)), max(known)) if known else (0, 0)

    def first_as_wide_as_last(self) -> int:
        """Return the index of the likely header, for a table whose headings are not known."""
        width = [len(record.cells) - record.cells.count("") for record in self.records]
        return next(i for i, cells in enumerate(width) if cells >= width[-1])

    def below(self, index: int) -> list[Record]:
        """Return the rows under a header, for a reader that has no use for a row of units."""
        units, body = self.split_below(index)
        if units:
            cause = "the row of units is not used: all times are taken to have the same unit"
            self.source.warn(cause, self.place(units))
        return body

    def split_below(self, index: int) -> tuple[Record | None, list[Record]]:
        """Return the row of units below the header at `index`, if it has one, and the other rows.

        Comments, repeats of the header and a last row called Total are left out.
        """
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
        """Copy each merged cell's value into every row and headed column that it covers."""
        numbers = [record.number for record in body]
        headed = [column for column, cell in enumerate(header.cells) if cell != ""]
        body = [Record(number, list(cells)) for number, cells, _ in body]
        previously, size = "a merged cell's value reaches only its first row and column", 0
        for rows, columns in self.markup.merged:
            covered = body[_within(numbers, rows)]
            if not covered or covered[0].number != rows[0]:
                continue
            value, reached = covered[0].cell(columns[0]), headed[_within(headed, columns)]
            if (size := size + len(covered) * (len(reached) or 1)) > limits.CELLS:
                raise self.error(f"more cells are merged than the limit, {limits.CELLS:,}")
            for record, column in product(covered, reached if value != "" else ()):
                differs = record.cell(column) != value
                if differs and self.source.since(2, previously, self.place(record)):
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
        """Refuse a cell that holds a spreadsheet's error, or a formula without a result."""
        if text == NO_RESULT:
            raise self.error(
                f"{subject}: the formula was never calculated: open the workbook in a spreadsheet "
                "program, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it",
                record,
            )
        previously = "a spreadsheet's errors, such as #N/A, are taken for names"
        if _ERROR.fullmatch(text) and self.source.since(2, previously, self.place(record)):
            cause = (
                f"{subject}: {quoted(text)} is a spreadsheet's error, not a value: mend the cell"
            )
            raise self.error(cause, record)

    def mention_unused(self, header: Record, body: list[Record], used: Iterable[int]) -> None:
        """Warn of the columns that hold something and are not `used`."""
        filled = {i for record in body for i, cell in enumerate(record.cells) if cell != ""}
        unused = [
            quoted(header.text(column)) if header.text(column) else f"column {column + 1}"
            for column in sorted(filled.difference(used))
        ]
        if unused:
            self.source.warn(f"columns not used: {listed(unused)}", self.place())


class _Tidied(dict[str, Cell]):
    """Tidies each different text once, since most cells of a table recur."""

    def __missing__(self, text: str) -> Cell:
        self[text] = cell = tidy(text)
        return cell


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, Percentage):
        return value
    if isinstance(value, np.timedelta64):  # NumPy counts it among the integers.
        return _duration_text(value)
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


def _duration_text(value: np.timedelta64) -> str:
    if np.isnat(value):
        return ""
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        return str(value)  # It has no fixed length, and is refused where it is used.
    return str(timedelta(seconds=float(value / np.timedelta64(1, "s"))))


def unify_widths(grids: Sequence[Grid]) -> None:
    """Rewrite a name in full-width letters, as `Ｍ１`, if the same name also occurs as `M1`."""
    texts = {text for grid in grids for text in _texts(grid.records)}
    narrowed = {text: text.translate(_NARROW) for text in texts if not text.isascii()}
    if not (narrowed := {text: plain for text, plain in narrowed.items() if plain != text}):
        return
    spellings = Counter(text.translate(_NARROW) for text in set(map(str.casefold, texts)))
    twice = {text: plain for text, plain in narrowed.items() if spellings[plain.casefold()] > 1}
    if twice and grids[0].source.since(3, "full-width letters make another name"):
        for record in (record for grid in grids for record in grid.records):
            record.cells[:] = [twice.get(c, c) if isinstance(c, str) else c for c in record.cells]


def _texts(records: list[Record]) -> list[str]:
    """Return each text once, which makes a search for something rare cheap."""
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
    """Read delimited text, of up to `most` rows. Excel's `sep=` line may name the delimiter."""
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
    """Read a DataFrame, with rows numbered from 1. A named index counts as columns."""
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
