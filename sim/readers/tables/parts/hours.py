"""When the machines or people of a list work: their weekly shifts, downtime and overtime."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from planner.model.machines import Unit
from sim.readers import vocabulary
from sim.readers.dates import Point, Shifts, parse_clock, parse_shifts, parse_weekly_shifts
from sim.readers.dates.grammar import DAY, midnight
from sim.readers.dates.shifts import is_weekdays
from sim.readers.tables.contents import is_blank, is_zero
from sim.readers.tables.headings import is_one_of, mentions
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.table import InputTable

_DAY_OFF = "off, closed, free, frei, geschlossen"


def weekly_shifts(table: InputTable, row: int) -> Shifts | None:
    """Return the shifts that a row gives, or None if it gives none.

    They may be in one cell, in a column for each weekday, or in columns for the start, the end and
    the days. A row that names only days works for the whole of those days.
    """
    record = table.body[row]
    days = record.text(table.columns.get("weekdays"))
    days = "" if is_blank(days) else days
    parts: list[Shifts] = []
    try:
        for column in table.columns_with("shifts"):
            text, title = record.text(column), table.title(column)
            if is_blank(text) or is_one_of(text, _DAY_OFF):
                continue
            own_days = title if is_weekdays(title) else days
            has_no_days = own_days and text[0].isdecimal()
            parts.append(
                parse_shifts({own_days: text}) if has_no_days else parse_weekly_shifts(text)
            )
        starts, ends = table.columns_with("shift_start"), table.columns_with("shift_end")
        if len(starts) != len(ends):
            raise ValueError("each column for a shift's start needs one for its end")
        for columns in zip(sorted(starts), sorted(ends), strict=True):
            start, end = (_clock_text(record.text(column)) for column in columns)
            if not (is_blank(start) and is_blank(end)):
                span = "00:00-24:00" if is_zero(start) and is_zero(end) else f"{start}-{end}"
                parts.append(parse_shifts({days or "daily": span}))
        if days and not parts:
            parts.append(parse_shifts({days: "00:00-24:00"}))
    except ValueError as error:
        raise table.error(f"the shifts: {error}", row) from None
    return joined_shifts(parts) if parts else None


def _clock_text(text: str) -> str:
    """A workbook may store a time of day as a moment in 1899, and 24:00 as one in 1900."""
    if text in ("1900-01-01 00:00:00", "1 day, 0:00:00"):
        return "24:00"
    return text[11:] if text.startswith("1899-12-3") else text


def joined_shifts(parts: list[Shifts]) -> Shifts:
    """Return the shifts of several cells or rows together. If any says `always`, that holds."""
    if len(parts) == 1 or not all(part.clock for part in parts):
        return min(parts, key=lambda part: len(part.clock))
    return Shifts(tuple(dict.fromkeys(span for part in parts for span in part.clock)))


def day_length(shifts: Shifts) -> timedelta:
    """Return the open time of an average working day under these shifts."""
    if not shifts.clock:
        return DAY
    total = sum((end - begin for begin, end in shifts.clock), timedelta())
    return total / len({begin.days for begin, _ in shifts.clock})


def _later_by(start: Point, length: float, unit: Unit) -> Point:
    if not isinstance(start, datetime):
        return start + length
    try:
        return start + timedelta(**{unit: length})
    except OverflowError:
        raise ValueError(f"a span of {length:g} {unit} is too long") from None


def spans(values: CellValues) -> Iterator[tuple[int, str, tuple[Point, Point]]]:
    """Yield each downtime as its row, "closed" and its two ends, and each overtime with "open".

    A span whose end is a day without a time lasts to the end of that day. A row of downtime in
    which some cell says `Overtime` is overtime.
    """
    table = values.table
    for key in "closed", "open":
        if f"{key}_from" not in table.columns and f"{key}_to" not in table.columns:
            continue
        starts, ends = values.points(f"{key}_from"), values.points(f"{key}_to")
        clocks = table.texts(f"{key}_to time")
        dates = [point for point in (*starts, *ends) if isinstance(point, datetime)]
        whole_days = not any(clocks) and all(date == midnight(date) for date in dates)
        texts = table.texts(f"{key}_to")
        lengths = values.times("closed_for" if key == "closed" else "")
        for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if end is None and start is not None and lengths[row]:
                with table.grid.source.at(table.place(row)):
                    end = _later_by(start, lengths[row][0], values.unit or "minutes")
            elif end is None and isinstance(start, datetime) and clocks[row]:
                with table.grid.source.at(table.place(row)):
                    end = midnight(start) + parse_clock(_clock_text(clocks[row]))
                end += DAY if end <= start else timedelta()
            elif isinstance(end, datetime) and (whole_days or ":" not in texts[row] + clocks[row]):
                end += DAY if end.year < 9999 else timedelta()
            if start is None and end is None:
                continue
            if end is None:
                raise table.error("the span has a start but no end", row)
            reasons = (
                table.body[row].text(c) for c in (*table.unused, *table.columns_with("detail"))
            )
            is_overtime = any(mentions(text, vocabulary.OVERTIME) for text in reasons)
            yield row, "open" if is_overtime else key, (0.0 if start is None else start, end)
