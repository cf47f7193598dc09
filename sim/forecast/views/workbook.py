"""The workbook: the orders' dates, and a dispatch list for each machine and each person."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import count
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from sim.export.pictures import xml_safe
from sim.forecast.prediction import Prediction
from sim.forecast.views import words
from sim.forecast.views.dispatch_lists import (
    Chance,
    Instant,
    ListCell,
    ListRow,
    Work,
    dispatch_list,
    used_headings,
    with_details,
)
from sim.forecast.views.times import rounded, unit_of
from sim.readers.units import SECONDS
from sim.scenario import Scenario
from sim.views.clock import date_of

_LONGEST_TITLE = 31  # of a sheet, in UTF-16 units
_FIRST_YEAR = 1901  # A spreadsheet has no dates before 1900, and a false leap day in that year.
_LONGEST_SECONDS = 1e11  # A spreadsheet cannot show a longer time in hours and minutes.
_WIDEST = 40  # characters


def workbook(prediction: Prediction) -> bytes:
    """The content of `dispatch.xlsx`."""
    scenario, book = prediction.scenario, Workbook()
    sheet: Any = book.active
    sheet.title = "Jobs"
    _fill(sheet, scenario, list(_jobs(prediction)))
    notes = [words.verdict(prediction)]
    if prediction.changes:
        notes += words.change_sentences(prediction, prediction.changes)
    for row, note in enumerate([*notes, *words.basis(prediction)], len(prediction.jobs) + 3):
        _write_text(sheet.cell(row, 1), note)
    taken = {"jobs", "history"}  # Excel keeps the second name for itself.
    for name, queue in prediction.queues.items():
        if queue:
            _fill(book.create_sheet(_title(name, taken)), scenario, dispatch_list(prediction, name))
    book.save(content := io.BytesIO())
    return content.getvalue()


def _jobs(prediction: Prediction) -> Iterator[ListRow]:
    shop, changes = prediction.shop, prediction.changes
    before = {job.name: job.p90_before for job in changes.jobs} if changes else {}
    for job in words.most_urgent_first(prediction.jobs):
        about = shop.operations[shop.steps[job.name][-1]].about
        row: ListRow = {
            "Job": job.name,
            "Part": about.part,
            "Quantity": about.quantity,
            "Due": None if job.due is None else Instant(job.due, math.floor),
            "Median (estimated)": Instant(job.p50),
            "90% by (estimated)": Instant(job.p90),
            "90% by (baseline)": Instant(before[job.name]) if job.name in before else None,
            "On time (estimated)": None if job.on_time_share is None else Chance(job.on_time_share),
            "Earliest (proved)": None
            if job.earliest is None
            else Instant(job.earliest, math.floor),
            "Latest (proved)": None if job.latest is None else Instant(job.latest),
        }
        yield with_details(row, shop.job_named[job.name].details)


def _fill(sheet: Any, scenario: Scenario, rows: Sequence[ListRow]) -> None:
    for column, heading in enumerate(used_headings(rows), 1):
        _write_text(top := sheet.cell(1, column), heading)
        top.font, width = Font(bold=True), len(heading)
        for number, row in enumerate(rows, 2):
            cell, (value, shown_as) = (
                sheet.cell(number, column),
                _stored(scenario, row.get(heading)),
            )
            if isinstance(value, str):
                _write_text(cell, value)
                width = max(width, len(value))
            else:
                cell.value = value
            if shown_as:
                cell.number_format, width = shown_as, max(width, len(shown_as))
        sheet.column_dimensions[get_column_letter(column)].width = min(_WIDEST, width + 2)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _stored(
    scenario: Scenario, cell: ListCell
) -> tuple[str | float | datetime | timedelta | None, str]:
    """A cell's value in the spreadsheet, and its number format if it needs one."""
    shop, unit = scenario.shop, unit_of(scenario)
    seconds = ":ss" if unit == "seconds" else ""
    if isinstance(cell, Instant):
        date = date_of(shop, time := rounded(shop, float(cell.time), cell.direction))
        if date and date.year >= _FIRST_YEAR:
            return date, f"ddd yyyy-mm-dd hh:mm{seconds}"
        return float(f"{time:.15g}"), ""
    if isinstance(cell, Work):
        if unit and (length := cell.length * SECONDS[unit]) < _LONGEST_SECONDS:
            return timedelta(seconds=round(length)), f"[h]:mm{seconds}"
        return cell.length, ""
    return (cell.share, "0%") if isinstance(cell, Chance) else (cell, "")


def _write_text(cell: Any, text: str) -> None:
    """Write text that is never taken for a formula, an error or an escape, even when edited."""
    cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_safe(text))
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@", "#")):
        cell.quotePrefix = True


def _title(name: str, taken: set[str]) -> str:
    """The title nearest to a name that a sheet can have, and that no other sheet has."""
    plain = re.sub(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)", "-", xml_safe(name))

    def numbered(k: int) -> str:
        suffix = f" ({k})" if k > 1 else ""
        units = plain.encode("utf-16-le")[: 2 * (_LONGEST_TITLE - len(suffix))]
        return (units.decode("utf-16-le", "ignore").strip("' ") or "Machine") + suffix

    title = next(title for title in map(numbered, count(1)) if title.casefold() not in taken)
    taken.add(title.casefold())
    return title
