"""The workbook: the jobs' dates, and a dispatch list for each machine."""

import io
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from planner.model.shop import Shop
from sim.export.pictures import xml_safe
from sim.forecast import words
from sim.forecast.prediction import Prediction
from sim.views.clock import date_of, origin

Row = Mapping[str, Any]

_TITLE = 31  # the longest name of a sheet, in UTF-16 units
_FIRST_YEAR = 1901  # a spreadsheet has no dates before 1900, and a false leap day in it
_WIDEST = 40  # characters
_SHARES = ("On time (estimated)", "Critical")


def workbook(prediction: Prediction) -> bytes:
    shop, book = prediction.shop, Workbook()
    book.active.title = "Jobs"
    _fill(book.active, shop, list(_jobs(prediction)))
    notes = [words.verdict(prediction), *words.basis(prediction)]
    notes += [f"Times are {origin(shop)}."] if shop.calendar else []
    for row, note in enumerate(notes, len(prediction.jobs) + 3):
        _write(book.active.cell(row, 1), note)
    taken = {"jobs", "history"}  # Excel keeps the second for itself.
    for machine, queue in zip(shop.machines, prediction.queues, strict=True):
        if queue:
            _fill(book.create_sheet(_title(machine, taken)), shop, _dispatch(prediction, queue))
    book.save(content := io.BytesIO())
    return content.getvalue()


def _jobs(prediction: Prediction) -> Iterator[Row]:
    shop = prediction.shop
    for job in sorted(prediction.jobs, key=lambda job: job.p50):
        yield {
            "Job": job.name,
            "Due": _instant(shop, job.due, math.floor),
            "Median (estimated)": _instant(shop, job.p50),
            "90% by (estimated)": _instant(shop, job.p90),
            "On time (estimated)": job.on_time_share,
            "Earliest (proved)": _instant(shop, job.earliest, math.floor),
            "Latest (proved)": _instant(shop, job.latest),
        }


def _dispatch(prediction: Prediction, queue: Sequence[int]) -> list[Row]:
    shop, rows = prediction.shop, list[Row]()
    for position, i in enumerate(queue, 1):
        op = shop.operations[i]
        after = (shop.operations[k] for k in prediction.waits_for[i])
        now = "running" if op.elapsed is not None else "set up" if i in prediction.prepare else None
        rows.append(
            {
                "Machine": op.machine,
                "Position": position,
                "Operation": op.id,
                "Job": op.job,
                "Now": "start" if i in prediction.start else now,
                "After": ", ".join(o.id for o in after if o.machine != op.machine) or None,
                "Family": op.family,
                "Changeover": prediction.changeovers[i] or None,
                "Nominal time": op.nominal,
                "Start (median)": _instant(shop, prediction.starts[1, i]),
                "End (median)": _instant(shop, prediction.ends[1, i]),
                "End (90% by)": _instant(shop, prediction.ends[2, i]),
                "Job due": _instant(shop, shop.job_named[op.job].due, math.floor),
                "Critical": float(prediction.critical[i]),
            }
        )
    return rows


def _instant(
    shop: Shop, time: float | None, direction: Callable[[float], int] = math.ceil
) -> datetime | float | None:
    if time is None:
        return None
    date = date_of(shop, shown := words.rounded(shop, float(time), direction))
    return date if date and date.year >= _FIRST_YEAR else float(f"{shown:.15g}")


def _fill(sheet: Any, shop: Shop, rows: Sequence[Row]) -> None:
    """Columns that would be empty are left out."""
    headings = [key for key in rows[0] if any(r[key] is not None for r in rows)] if rows else []
    seconds = ":ss" if shop.calendar and shop.calendar.unit == "seconds" else ""
    date_format = f"ddd yyyy-mm-dd hh:mm{seconds}"
    for column, heading in enumerate(headings, 1):
        sheet.cell(1, column, heading).font, width = Font(bold=True), len(heading)
        for number, row in enumerate(rows, 2):
            _write(cell := sheet.cell(number, column), value := row[heading])
            if isinstance(value, datetime):
                cell.number_format, width = date_format, max(width, len(date_format))
            elif isinstance(value, str):
                width = max(width, len(value))
            elif heading in _SHARES:
                cell.number_format = "0.0%"
        sheet.column_dimensions[get_column_letter(column)].width = min(_WIDEST, width + 2)
    sheet.freeze_panes = "A2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _write(cell: Any, value: Any) -> None:
    """Text is never taken for a formula, an error or an escape, nor when the cell is edited."""
    if not isinstance(value, str):
        cell.value = value
        return
    cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_safe(value))
    cell.data_type = "s"
    if value.startswith(("=", "+", "-", "@", "#")):
        cell.quotePrefix = True


def _title(machine: str, taken: set[str]) -> str:
    """The nearest to the machine's name that a sheet can have, and that no other has."""
    plain = re.sub(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)", "-", xml_safe(machine))

    def numbered(k: int) -> str:
        suffix = f" ({k})" if k > 1 else ""
        stem = plain.encode("utf-16-le")[: 2 * (_TITLE - len(suffix))].decode("utf-16-le", "ignore")
        return (stem.strip("' ") or "Machine") + suffix

    title = next(title for title in map(numbered, count(1)) if title.casefold() not in taken)
    taken.add(title.casefold())
    return title
