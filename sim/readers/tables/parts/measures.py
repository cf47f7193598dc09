"""The numbers, durations and dates in the cells of one table.

Columns are known here by their roles, each of which `vocabulary.ROLES` explains. The less obvious
are `outside` (a vendor's days), `base` (the pieces that a time is for), `usage` (the components
in one piece) and `made` (the pieces that are finished).
"""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import TypeVar

from planner.model.machines import Unit
from sim.errors import InputError
from sim.readers.dates import Point, is_date
from sim.readers.tables.contents import is_blank
from sim.readers.tables.decimals import Decimals, without_words
from sim.readers.tables.doubts import Answer
from sim.readers.tables.durations import Duration, in_unit, is_short_clock, parse_duration
from sim.readers.tables.grid import Cell, Record
from sim.readers.tables.headings import heading, mentions, words_of
from sim.readers.tables.markup import Percentage
from sim.readers.tables.moments import SERIALS, Dates
from sim.readers.tables.table import TIME_ROLES, InputTable
from sim.readers.units import rounded, unit_named
from sim.readers.values import quoted

DURATIONS = (
    *TIME_ROLES,
    *("deviation", "setup", "teardown", "lag", "move", "elapsed", "labour", "outside"),
    "closed_for",
)
"""The roles whose cells are lengths of time."""
POINTS = (
    *("release", "arrival", "due", "started", "ended", "start", "end", "step_release"),
    *("closed_from", "closed_to", "open_from", "open_to"),
)
"""The roles whose cells are dates, or times counted from time 0."""
_COUNTS = (
    *("quantity", "base", "usage", "made", "progress", "weight", "rank", "count", "rate"),
    *("lot_size", "efficiency", "crew"),
)
"""The roles whose cells are plain numbers."""
_MAY_BE_INTERVALS = ("time", "nominal", "setup", "teardown", "labour", "outside")
_MAY_BE_NEGATIVE = (*TIME_ROLES, "due", "ended")  # A negative time is refused with its step.
_LARGEST_SHARE = 2.0
"""In a column of efficiencies, numbers up to this are shares: 1.2 is 120%, and not 1.2%."""

Value = Duration | datetime | None
Parsed = TypeVar("Parsed")


def unit_in(text: str) -> tuple[Unit | None, str | None]:
    """Return the unit in a cell such as `h` or `min/pc`, and what the time is per."""
    if unit := unit_named(text):
        return unit, None
    return (heading(text).unit, heading(text).per) if heading(text).per else (None, None)


class CellValues:
    """Reads the cells of a table by role.

    Durations and dates are read at once, in whatever units they are written. `times` and `points`
    give them once `timescale.settle_unit` has brought those of all tables to one unit.
    """

    def __init__(self, table: InputTable) -> None:
        self.table, settings = table, table.settings
        self.unit: Unit | None = None
        """The unit of the shop's times, once that is settled."""
        roles = [role for role in (*DURATIONS, *POINTS, *_COUNTS) if role in table.columns]
        self._cells = {role: self._with_clock(role) for role in roles}
        self.decimals = Decimals(table.grid, self._distinct(roles), settings.decimal, table.doubts)
        points = self._distinct([role for role in roles if role in POINTS])
        dated = [(record, cell) for record, cell in points if self._is_date(cell)]
        self._dates = Dates(table.grid, dated, settings.dates, table.doubts)
        if self.decimals.is_proven:
            table.settled["decimal"] = self.decimals.mark
        if self._dates.is_proven:
            table.settled["dates"] = self._dates.order
        self.values: dict[str, list[Value]] = {
            role: self._read(role) for role in roles if role not in _COUNTS
        }
        """For each role of durations or points, the value in each row."""
        if "rate" in roles:
            self.values["time"] = self.parsed("rate", self._time_per_piece)
        self.starts = self._times_from_spans() if {"start", "end"} <= self.values.keys() else None
        """Each row's start, if the times come from a start and an end."""

    def _with_clock(self, role: str) -> list[Cell]:
        """Return a role's cells, joined with their times of day if those have a column too."""
        if f"{role} time" not in self.table.columns:
            return self.table.cells(role)
        days = (day.removesuffix(" 00:00:00") for day in self.table.texts(role))
        clocks = self.table.texts(f"{role} time")
        return [f"{d} {c}" if is_date(d) and c else d for d, c in zip(days, clocks, strict=True)]

    def _distinct(self, roles: Sequence[str]) -> Iterator[tuple[Record, Cell]]:
        """Yield each different cell of these roles, with the first row that has it."""
        for role in roles:
            first = dict(zip(reversed(self._cells[role]), reversed(self.table.body), strict=True))
            yield from ((first[cell], cell) for cell in dict.fromkeys(self._cells[role]))

    def _is_date(self, cell: Cell) -> bool:
        if isinstance(cell, str) and not re.fullmatch("[0-9]*[.,]?[0-9]*", cell):
            # A workbook stores a duration as a moment in 1899 or 1900.
            return is_date(cell) and not cell.startswith(("1899-", "1900-"))
        if self.table.settings.dates == "serial":
            return cell not in ("", "0", 0)
        return (
            self.table.settings.dates != "numbers"
            and len(str(cell)) >= len("20270104")
            and is_date(cell)
        )

    def parsed(
        self, role: str, parse: Callable[[Cell], Parsed], cells: Sequence[Cell] | None = None
    ) -> list[Parsed | None]:
        """Return each row's value for a role, or None where its cell is blank.

        `parse` reads one cell. Its ValueError is reported with the row and the column.
        """
        if role not in self.table.columns:
            return [None] * len(self.table.body)
        cells = (self._cells.get(role) or self.table.cells(role)) if cells is None else cells
        known: dict[Cell, Parsed | None] = {}
        for cell in dict.fromkeys(cells):
            blank = cell == "" or (role not in TIME_ROLES and is_blank(str(cell)))
            try:
                known[cell] = None if blank else parse(cell)
            except ValueError as error:
                raise self.fault(role, cells.index(cell), str(error)) from None
        return list(map(known.__getitem__, cells))

    def fault(self, role: str, row: int, cause: str) -> InputError:
        """Make the error for a cell that cannot be read."""
        table = self.table
        table.remarks[table.columns[role]] = cause
        if role not in (*TIME_ROLES, "rate", "start", "end", "status", "quantity"):
            cause += (
                f"; mend the cell or, if the column does not matter, give {table.without(role)}"
            )
        return table.error(f"column {table.named(role)}: {cause}", row)

    def amount(self, cell: Cell) -> float:
        """Read a number that is not negative, perhaps with a word after it, as in `100 pcs`."""
        number = self.decimals.number(without_words(cell) if isinstance(cell, str) else cell)
        if number < 0:
            raise ValueError(f"{number:g} is negative")
        return number

    def amounts(self, role: str) -> list[float | None]:
        """Return each row's `amount` for a role."""
        return self.parsed(role, self.amount)

    def shares(self, role: str) -> list[float | None]:
        """Return each row's progress or efficiency as a share, in which 100% is 1.

        A cell that shows a per cent sign is read as it shows. For the plain numbers, the column
        as a whole says whether they are per cent or shares.
        """
        if role not in self.table.columns:
            return [None] * len(self.table.body)
        cells, amounts = self.table.cells(role), self.amounts(role)
        plain = [a for cell, a in zip(cells, amounts, strict=True) if a and not _shows_sign(cell)]
        whole = self._whole(role, plain) if plain else 1.0
        shares = [
            amount and rounded(amount / (whole if not _shows_sign(c) else _whole_of(c)))
            for c, amount in zip(cells, amounts, strict=True)
        ]
        if role == "progress" and any(amounts):
            # Earlier editions had a simpler rule, and plans that they saved must still open.
            typed = any(isinstance(cell, str) and "%" in cell for cell in cells)
            earlier_whole = 100 if typed or max(filter(None, amounts)) > 1 else 1
            earlier = [amount and amount / earlier_whole for amount in amounts]
            same = all(a == (b and rounded(b)) for a, b in zip(shares, earlier, strict=True))
            previously = "progress is in per cent only if some cell is above 1"
            return (
                earlier
                if same or not self.table.since_third_edition(previously=previously)
                else shares
            )
        return shares

    def _whole(self, role: str, plain: list[float]) -> float:
        """Return what the column's plain numbers give for 100%: either 100 or 1."""
        table = self.table
        if scale := table.unit_given(role).scale:
            return 100 if scale == "percent" else 1
        typed = any(isinstance(cell, str) and "%" in cell for cell in table.cells(role))
        if max(plain) > _LARGEST_SHARE or (typed and role == "progress"):
            return 100
        if role == "efficiency":
            return 1
        all_whole = all(amount == int(amount) for amount in plain)
        says_per_cent = mentions(table.title(table.columns[role]), "percent, pct, prozent")
        if all_whole and (says_per_cent or max(plain) > 1):
            return 100
        name = table.name(table.columns[role])
        if max(plain) > 1 and table.since_third_edition(
            previously=f"{quoted(name)} is in per cent"
        ):
            answers = [
                Answer(f"{max(plain):g} means {100 * max(plain):g}%", units={name: "share"}),
                Answer(f"it means {max(plain):g}%", units={name: "percent"}),
            ]
            table.ask(
                f"{quoted(name)} could hold shares or per cent", answers, [table.columns[role]]
            )
        elif says_per_cent or all_whole:
            flag = Answer("", units={name: "percent"}).flag
            table.warn(f"under {quoted(name)}, 1 is read as 100%; for 1%, give {flag}", about=role)
        return 1

    def _read(self, role: str) -> list[Value]:
        table, column, cells = self.table, self.table.columns[role], self._cells[role]
        unit = self._unit(role)
        if column not in table.units or unit:
            values = self.parsed(role, partial(self._value, role, unit))
        else:
            units, values = table.column(table.units[column]), [None] * len(cells)
            for text in dict.fromkeys(units):
                own = [c if u == text else "" for c, u in zip(cells, units, strict=True)]
                found = self.parsed(role, partial(self._value_in, role, text), own)
                values = [new or old for new, old in zip(found, values, strict=True)]
        short = next((cell for cell in dict.fromkeys(cells) if is_short_clock(cell)), None)
        if short and not unit and column not in table.units and role not in POINTS:
            cause = f"{quoted(short)} is read as hours and minutes"
            flag = Answer("", units={table.name(column): "minutes"}).flag
            table.warn(f"{cause}; for minutes and seconds, give {flag}", about=role)
        if role in POINTS and not unit and not table.settings.dates:
            self._doubt_serials(role, values)
        if unit:
            table.units_used[column] = unit
        return values

    def _unit(self, role: str) -> Unit | None:
        """Return the unit that the user, the heading or a row of units gives to a column."""
        table, own = self.table, self.table.heading(role)
        if given := table.unit_given(role).unit:
            return given
        as_max = tuple("max" if word == "min" else word for word in own.words)
        if role == "min" and "min" in own.words and as_max == table.heading("max").words:
            own = table.heading("max")  # Beside `Time (max)`, the `min` of `Time (min)` is no unit.
        below = table.unit_row.text(table.columns[role]) if table.unit_row else ""
        is_letter = len(own.words) == 1 and role in POINTS  # The due date `d` is not in days.
        return (None if is_letter else own.unit) or unit_named(below)

    def _value_in(self, role: str, unit_cell: str, cell: Cell) -> Value:
        if not (unit := unit_in(unit_cell)[0]) and words_of(unit_cell):
            raise ValueError(f"{quoted(unit_cell)} is not a unit of time")
        return self._value(role, unit, cell)

    def _value(self, role: str, unit: Unit | None, cell: Cell) -> Value:
        if role in POINTS and self._is_date(cell):
            # A start and an end go onto one clock, so that their difference is the time that
            # passed. Other dates keep their zones until `timescale` has seen those of all tables.
            return (
                self._dates.date(cell) if role in ("start", "end") else self._dates.as_written(cell)
            )
        try:
            duration = parse_duration(cell, self.decimals.number, unit)
        except ValueError:
            if role in POINTS and not re.fullmatch("[0-9.,]+", str(cell)):
                raise ValueError(f"{quoted(cell)} is neither a number nor a date") from None
            raise
        if duration.values[1:] and role not in _MAY_BE_INTERVALS:
            raise ValueError(f"the {role} time must be one number, not {quoted(cell)}")
        if role not in _MAY_BE_NEGATIVE and duration.values[0] < 0:
            raise ValueError(f"{duration.values[0]:g} is negative")
        return duration

    def _doubt_serials(self, role: str, values: list[Value]) -> None:
        plain = [v.values[0] for v in set(values) if isinstance(v, Duration) and not v.unit]
        plain = [number for number in plain if number]
        if plain and SERIALS[0] < min(plain) <= max(plain) < SERIALS[1]:
            answers = [
                Answer.option("they are dates", dates="serial"),
                Answer.option("they are times from time 0", dates="numbers"),
            ]
            numbers = f"the numbers under {self.table.named(role)}, such as {min(plain):g}"
            cause = f"{numbers}, could be a spreadsheet's dates"
            self.table.ask(cause, answers, [self.table.columns[role]])

    def _time_per_piece(self, cell: Cell) -> Value:
        if not (rate := self.amount(cell)):
            raise ValueError("at a rate of 0 the work never ends")
        unit = self.table.unit_given("rate").unit or self.table.heading("rate").unit
        return Duration((1 / rate,), unit)

    def _times_from_spans(self) -> list[Value]:
        """Set each row's time to that from its start to its end, and return the starts."""
        starts, ends, times = self.values.pop("start"), self.values.pop("end"), list[Value]()
        for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if isinstance(start, datetime) and isinstance(end, datetime):
                time = Duration(((end - start) / timedelta(minutes=1),), "minutes", True)
            elif (
                isinstance(start, Duration) and isinstance(end, Duration) and start.unit == end.unit
            ):
                length = rounded(end.values[0] - start.values[0])
                # Times of day may pass midnight, and a day has 1,440 minutes.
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
        """Return a role's different durations, except 0, which is the same in any unit."""
        return {v for v in set(self.values[role]) if isinstance(v, Duration) and any(v.values)}

    def convert(self, role: str, plain: Unit | None, to: Unit) -> None:
        """Convert a role's durations to a unit. Those that state none are in the unit `plain`."""
        converted: dict[Value, Value] = {
            each: in_unit(each._replace(unit=each.unit or plain), to)
            for each in self.durations(role)
        }
        self.values[role] = [converted.get(value, value) for value in self.values[role]]

    def times(self, role: str) -> list[tuple[float, ...]]:
        """Return each row's duration: no number, one, an interval's two, or three."""
        if role not in self.values:
            return [()] * len(self.table.body)
        return [value.values if isinstance(value, Duration) else () for value in self.values[role]]

    def points(self, role: str) -> list[Point | None]:
        """Return each row's date or time, or None where it has none."""
        if role not in self.values:
            return [None] * len(self.table.body)
        return [v.values[0] if isinstance(v, Duration) else v for v in self.values[role]]


def _shows_sign(cell: Cell) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and "%" in cell)


def _whole_of(cell: Cell) -> float:
    """A workbook stores `40%` as 0.4, while text has the 40."""
    return 1 if isinstance(cell, Percentage) else 100
