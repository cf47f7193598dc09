"""What a sheet says beyond its values: merged and hidden cells, and formulas without a result.

openpyxl's streaming reader drops all of this, so it is taken from the sheet's XML.
"""

import io
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sim.readers import limits

_WORTH_PARSING = re.compile(rb"mergeCell|hidden=.[1t]|[<:]f[ >/]")
_AWAITS_CALCULATION = re.compile(rb"fullCalcOnLoad=.[1t]|calcOnSave=.[0f]")


class Percentage(float):
    """A number that its cell's format shows in per cent: 0.4 for `40%`."""


class Area(NamedTuple):
    """A rectangle of cells. Rows count from 1, as on screen, and columns from 0."""

    rows: range
    columns: range


@dataclass
class Markup:
    """The facts about one sheet that are not in its values."""

    hidden: bool = False
    counts_from_1904: bool = False
    """Whether the workbook's serial dates count from 1904, as those of old Macs do."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    uncalculated: dict[int, set[int]] = field(default_factory=dict)
    """For a row, the columns whose formulas have no result."""


def read_markup(sheet: bytes, book: bytes, hidden: bool) -> Markup:
    """Read the markup from the XML of a sheet and of its workbook."""
    from defusedxml.ElementTree import iterparse

    markup = Markup(hidden, counts_from_1904=bool(re.search(rb"date1904=.[1t]", book)))
    if not _WORTH_PARSING.search(sheet):
        return markup
    formulas = _Formulas(zero_is_no_result=bool(_AWAITS_CALCULATION.search(book)))
    row = 0
    for _, element in iterparse(io.BytesIO(sheet)):
        tag = element.tag.rpartition("}")[2]
        is_hidden = element.get("hidden") in ("1", "true")
        if tag == "row":
            row = int(float(element.get("r", row + 1)))
            if is_hidden:
                markup.hidden_rows.add(row)
            if columns := formulas.uncalculated(row, element):
                markup.uncalculated[row] = columns
            element.clear()
        elif tag == "col" and is_hidden:
            markup.hidden_columns.append(
                range(int(element.get("min")) - 1, int(element.get("max")))
            )
        elif tag == "mergeCell":
            markup.merged.append(_area(element.get("ref")))
    return markup


@dataclass
class _Formulas:
    """Finds the formulas that were never calculated.

    A library that cannot calculate stores no result, or stores 0 and asks for a calculation.
    """

    zero_is_no_result: bool
    array_ends: dict[int, int] = field(default_factory=dict)  # A column's last row in an array.

    def uncalculated(self, row: int, cells: Any) -> set[int]:
        found, column = set(), -1
        for cell in cells:
            column = _area(cell.get("r")).columns[0] if cell.get("r") else column + 1
            parts = {part.tag.rpartition("}")[2]: part for part in cell}
            if "f" in parts and parts["f"].get("t") == "array":
                area = _area(parts["f"].get("ref") or cell.get("r"))
                self.array_ends |= dict.fromkeys(area.columns, area.rows[-1])
            if "f" in parts or row <= self.array_ends.get(column, 0):
                value = parts["v"].text if "v" in parts else None
                kind = cell.get("t", "n")
                if (not value and kind not in ("str", "inlineStr")) or (
                    self.zero_is_no_result and kind == "n" and value in ("0", "0.0")
                ):
                    found.add(column)
        return found


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    rows = range(top or 1, (bottom or limits.CELLS) + 1)
    return Area(rows, range((left or 1) - 1, right or limits.COLUMNS))
