"""The numbers, durations and dates in a table's cells, and the one unit that a shop's times get."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from planner.model.machines import Calendar, Unit
from sim.readers.dates import Point, spell_date
from sim.readers.model import Settings
from sim.readers.tables.decimals import Decimals, without_words
from sim.readers.tables.durations import Duration, in_unit, is_short_clock, parse_duration
from sim.readers.tables.grid import Cell, Record
from sim.readers.tables.headings import heading, words_of
from sim.readers.tables.moments import SERIALS, Dates, is_date
from sim.readers.tables.table import BLANKS, TIME_ROLES, Table
from sim.readers.units import rounded, unit_named
from sim.readers.values import listed, quoted

DURATIONS = (*TIME_ROLES, "deviation", "setup", "teardown", "lag", "move", "elapsed")
POINTS = ("release", "arrival", "due", "started", "ended", "start", "end")
_COUNTS = ("quantity", "base", "usage", "made", "progress", "weight", "rank", "count", "rate")
_WORK = ("time", "min", "nominal", "max")
_UNITS = "--unit seconds, minutes, hours or days"

Value = Duration | datetime | None
Parsed = TypeVar("Parsed")


def unit_in(text: str) -> tuple[Unit | None, str | None]:
    """The unit in a cell such as `h` or `min/pc`, and what the time is `per`."""
    if unit := unit_named(text):
        return unit, None
    return (heading(text).unit, heading(text).per) if heading(text).per else (None, None)


class Measures:
    """Durations and dates are read at once. They can be had when `settle` has given the unit."""

    def __init__(self, table: Table) -> None:
        self.table, settings = table, table.settings
        roles = [role for role in (*DURATIONS, *POINTS, *_COUNTS) if role in table.columns]
        self._cells = {role: self._with_clock(role) for role in roles}
        self.decimals = Decimals(table.grid, self._distinct(roles), settings.decimal)
        points = [role for role in roles if role in POINTS]
        dated = [pair for pair in self._distinct(points) if self._is_date(pair[1])]
        self._dates = Dates(table.grid, dated, settings.dates)
        self.values: dict[str, list[Value]] = {
            role: self._read(role) for role in roles if role not in _COUNTS
        }
        if "rate" in roles:
            self.values["time"] = self.parsed("rate", self._per_piece)
        self.starts = self._span() if {"start", "end"} <= self.values.keys() else None

    def _with_clock(self, role: str) -> list[Cell]:
        if f"{role} time" not in self.table.columns:
            return self.table.cells(role)
        days = (day.removesuffix(" 00:00:00") for day in self.table.texts(role))
        clocks = self.table.texts(f"{role} time")
        return [f"{d} {c}" if is_date(d) and c else d for d, c in zip(days, clocks, strict=True)]

    def _distinct(self, roles: Sequence[str]) -> Iterator[tuple[Record, Cell]]:
        for role in roles:
            first = dict(zip(reversed(self._cells[role]), reversed(self.table.body), strict=True))
            yield from ((first[cell], cell) for cell in dict.fromkeys(self._cells[role]))

    def _is_date(self, cell: Cell) -> bool:
        if isinstance(cell, str) and not re.fullmatch("[0-9]*[.,]?[0-9]*", cell):
            return is_date(cell) and not cell.startswith(("1899-", "1900-"))
        if self.table.settings.dates == "serial":
            return cell not in ("", "0", 0)
        return self.table.settings.dates != "numbers" and len(str(cell)) >= 8 and is_date(cell)

    def parsed(
        self, role: str, parse: Callable[[Cell], Parsed], cells: Sequence[Cell] | None = None
    ) -> list[Parsed | None]:
        """Each row's value, or None for an empty cell. A ValueError gets its row and column."""
        cells = (self._cells.get(role) or self.table.cells(role)) if cells is None else cells
        known: dict[Cell, Parsed | None] = {}
        for cell in dict.fromkeys(cells):
            blank = cell == "" or (role not in TIME_ROLES and str(cell).casefold() in BLANKS)
            try:
                known[cell] = None if blank else parse(cell)
            except ValueError as error:
                raise self.fault(role, cells.index(cell), str(error)) from None
        return [known[cell] for cell in cells]

    def fault(self, role: str, row: int, cause: str) -> Exception:
        table = self.table
        optional = role not in (*TIME_ROLES, "rate", "start", "end")
        advice = f"; {table.without(role)} leaves the column out" * optional
        return table.error(f"column {table.named(role)}: {cause}{advice}", row)

    def amount(self, cell: Cell) -> float:
        """A number that is not negative, perhaps with a word after it, as in `100 pcs`."""
        number = self.decimals.number(without_words(cell) if isinstance(cell, str) else cell)
        if number < 0:
            raise ValueError(f"{number:g} is negative")
        return number

    def amounts(self, role: str) -> list[float | None]:
        return self.parsed(role, self.amount)

    def _read(self, role: str) -> list[Value]:
        table, column, cells = self.table, self.table.columns[role], self._cells[role]
        unit = self._unit(role)
        if column not in table.units or unit:
            values = self.parsed(role, lambda cell: self._value(role, cell, unit))
        else:
            units, values = table.column(table.units[column]), [None] * len(cells)
            for text in dict.fromkeys(units):
                own = [c if u == text else "" for c, u in zip(cells, units, strict=True)]
                found = self.parsed(role, lambda c, t=text: self._value(role, c, _stated(t)), own)  # type: ignore[misc]
                values = [new or old for new, old in zip(found, values, strict=True)]
        short = next((cell for cell in dict.fromkeys(cells) if is_short_clock(cell)), None)
        if short and not unit and column not in table.units and role not in POINTS:
            cause = f"{quoted(short)} is read as hours and minutes"
            table.warn(f"{cause}; for minutes and seconds, put (min) in the heading")
        if role in POINTS and not unit and not table.settings.dates:
            self._refuse_serials(role, values)
        return values

    def _unit(self, role: str) -> Unit | None:
        """That of the heading, or of a row of units. Beside `Time (max)`, `min` is no unit."""
        table, own = self.table, self.table.heading(role)
        twin = tuple("max" if word == "min" else word for word in own.words)
        if role == "min" and "min" in own.words and twin == table.heading("max").words:
            own = table.heading("max")
        below = table.unit_row.text(table.columns[role]) if table.unit_row else ""
        return (None if len(own.words) == 1 and role in POINTS else own.unit) or unit_named(below)

    def _value(self, role: str, cell: Cell, unit: Unit | None) -> Value:
        if role in POINTS and self._is_date(cell):
            return self._dates.date(cell)
        try:
            duration = parse_duration(cell, self.decimals.number, unit)
        except ValueError:
            if role in POINTS and not re.fullmatch("[0-9.,]+", str(cell)):
                raise ValueError(f"{quoted(cell)} is neither a number nor a date") from None
            raise
        if duration.values[1:] and role not in ("time", "nominal", "setup", "teardown"):
            raise ValueError(f"the {role} time must be one number, not {quoted(cell)}")
        if role != "due" and role not in TIME_ROLES and duration.values[0] < 0 and role != "ended":
            raise ValueError(f"{duration.values[0]:g} is negative")
        return duration

    def _refuse_serials(self, role: str, values: list[Value]) -> None:
        plain = [v.values[0] for v in set(values) if isinstance(v, Duration) and not v.unit]
        if (plain := list(filter(None, plain))) and SERIALS[0] < min(plain) <= max(plain) < SERIALS[
            1
        ]:
            raise self.table.error(
                f"the numbers under {self.table.named(role)}, such as {min(plain):g}, could be a "
                "spreadsheet's dates: say which with --dates serial or --dates numbers"
            )

    def _per_piece(self, cell: Cell) -> Value:
        if not (rate := self.amount(cell)):
            raise ValueError("at a rate of 0 the work never ends")
        return Duration((1 / rate,), self.table.heading("rate").unit)

    def _span(self) -> list[Value]:
        """Makes each row's time of its start and end, and gives the starts."""
        starts, ends, times = self.values.pop("start"), self.values.pop("end"), list[Value]()
        for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if isinstance(start, datetime) and isinstance(end, datetime):
                time = Duration(((end - start) / timedelta(minutes=1),), "minutes", True)
            elif isinstance(start, Duration) and isinstance(end, Duration) and start[1] == end[1]:
                length = rounded(end.values[0] - start.values[0])
                time = end._replace(values=(length % 1440 if end.clock else length,))
            else:
                raise self.table.error("expected a start and an end, both dates or both times", row)
            if time.values[0] < 0:
                raise self.table.error("the end is before the start", row)
            times.append(time)
        self.values["time"] = times
        self.table.note("Each time is that from the row's start to its end, closed time included.")
        return starts

    def durations(self, role: str) -> set[Duration]:
        return {v for v in set(self.values[role]) if isinstance(v, Duration) and any(v.values)}

    def convert(self, role: str, plain: Unit | None, to: Unit) -> None:
        converted: dict[Value, Value] = {
            each: in_unit(each._replace(unit=each.unit or plain), to)
            for each in self.durations(role)
        }
        self.values[role] = [converted.get(value, value) for value in self.values[role]]

    def times(self, role: str) -> list[tuple[float, ...]]:
        values = self.values.get(role) or [None] * len(self.table.body)
        return [value.values if isinstance(value, Duration) else () for value in values]

    def points(self, role: str) -> list[Point | None]:
        values = self.values.get(role) or [None] * len(self.table.body)
        return [value.values[0] if isinstance(value, Duration) else value for value in values]


def _stated(text: str) -> Unit | None:
    if not (unit := unit_in(text)[0]) and words_of(text):
        raise ValueError(f"{quoted(text)} is not a unit of time")
    return unit


def settle(tables: Sequence[Measures], settings: Settings) -> Unit | None:
    """Bring all times to one unit, and give it if it is known. The first table has the steps.

    It is that of the scenario's calendar, or `--unit`, or the one that the steps' times have, or
    else minutes.
    """
    steps, source = tables[0], tables[0].table.grid.source
    found = {(each, role): each.durations(role) for each in tables for role in each.values}
    work = [d for role in _WORK for d in found.get((steps, role), ()) if d.unit]
    stated = {d.unit for durations in found.values() for d in durations if d.unit}
    own, told = {d.unit for d in work}, {d.unit for d in work if not d.clock}
    unit = settings.calendar.unit if settings.calendar else settings.unit
    if not stated and not (settings.unit and settings.calendar):
        return unit
    unit = unit or (next(iter(own)) if len(own) == 1 else None) or "minutes"
    usual = settings.unit or (told.pop() if len(told) == 1 == len(own) else None)
    if (len(stated) > 1 or not usual) and not source.since(2, "units are not converted"):
        return None
    for (each, role), durations in found.items():
        units = {duration.unit for duration in durations}
        plain = settings.unit or (usual if units == {None} else None)
        plain = plain or (settings.calendar.unit if settings.calendar else None)
        if None in units and not plain:
            row = next(i for i, v in enumerate(each.values[role]) if v in durations and not v.unit)  # type: ignore[union-attr]
            where = each.table.named(role if role in each.table.columns else "start")
            cause = (
                f"this time under {where} has no unit, and others are in {listed(sorted(stated))}"
            )
            raise each.table.error(f"{cause}: say which it has with {_UNITS}", row)
        each.convert(role, plain, unit)
    converted = (
        ", converted where they were not" if {*stated, settings.unit or unit} != {unit} else ""
    )
    source.notes.append(f"Times are in {unit}{converted}.")
    return unit


def find_calendar(
    tables: Sequence[Measures], unit: Unit | None, settings: Settings, begun: bool
) -> Calendar | None:
    """Time 0 is `--start`, or the scenario's; else the first release, if no work has `begun`."""
    dates = {
        (each, role): [value for value in set(values) if isinstance(value, datetime)]
        for each in tables
        for role, values in each.values.items()
        if role in POINTS
    }
    dates = {key: values for key, values in dates.items() if values}
    dues = [date for (_, role), values in dates.items() if role == "due" for date in values]
    if dues and not any(date.hour or date.minute for date in dues):
        tables[0].table.note("A due date without a time of day is that day's 00:00.")
    start = settings.start or (settings.calendar.start if settings.calendar else None)
    shifts = [(each, "shifts") for each in tables if "shifts" in each.table.columns]
    if not (start or dates or shifts):
        return None
    releases = [values for (_, role), values in dates.items() if role == "release"]
    releases = releases or [values for (_, role), values in dates.items() if role == "arrival"]
    first = start or (min(map(min, releases)) if releases and not begun else None)
    if not first or not unit:
        asks = ["the date of time 0 with --start, as in --start '2027-01-04 06:00'"] * (not first)
        asks += [f"the unit of the times with {_UNITS}"] * (not unit)
        if not (dates or shifts):
            raise tables[0].table.grid.source.error(f"--start needs a unit: give {asks[0]}")
        each, role = next(iter([*dates, *shifts]))
        flag = each.table.without(*(r for e, r in (*dates, *shifts) if e is each))
        cause = f"{each.table.named(role)} needs a calendar: give {' and '.join(asks)}"
        raise each.table.error(f"{cause}; or leave the column out with {flag}")
    if not start:
        cause = f"time 0 is taken to be the first release, {spell_date(first)}"
        tables[0].table.grid.source.warn(f"{cause}; --start gives another")
    if not settings.calendar and not shifts:
        tables[0].table.note("Machines work at all hours; a scenario's `calendar` can give shifts.")
    return Calendar(first, unit)
