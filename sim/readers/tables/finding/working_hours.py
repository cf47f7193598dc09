"""Which columns of a list of machines or people give their shifts, downtime and overtime."""

from collections.abc import Callable

from sim.readers import vocabulary
from sim.readers.dates import is_weekdays
from sim.readers.tables.doubts import DOES_NOT_MATTER, Answer
from sim.readers.tables.finding.roles import RoleFinder
from sim.readers.tables.headings import mentions
from sim.readers.tables.table import InputTable
from sim.readers.values import quoted


def find_hours(roles: RoleFinder) -> None:
    """Find when machines or people work: their shifts, downtime and overtime."""
    table = roles.table

    def holding(*contents: str) -> Callable[[int], bool]:
        return lambda column: table.content(column) in contents

    def has_clock(column: int) -> bool:
        return any(":" in text for text in table.distinct(column))

    roles.fill("shifts", has_clock)
    for role in "shift_start", "shift_end":
        roles.add_all(role, holding("clock"))
    roles.fill("weekdays", holding("weekday"))
    for role in "closed_from", "closed_to", "open_from", "open_to":
        roles.fill(role)
    _pair_spans_with_day(roles)
    by_day = [c for c in roles.free if is_weekdays(table.title(c)) and has_clock(c)]
    starts, ends = ([*filter(table.has_numbers, roles.candidates(r))] for r in ("start", "end"))
    lengths = [column for column in roles.candidates("time") if table.has_numbers(column)]
    if lengths and not ends and roles.lacks("closed_to") and _is_about_downtime(table):
        roles.take("closed_from", filter(holding("stamp", "day", "amount"), starts))
        if "closed_from" in table.columns and table.since_third_edition(
            previously="downtime is not used"
        ):
            roles.take("closed_for", lengths)
    if not (by_day or (starts and ends)):
        return
    if not table.since_third_edition(
        previously="shifts and downtime in columns of their own are not used"
    ):
        return
    for column in by_day:
        roles.add("shifts", column)
    if not (starts and ends):
        return
    if all(map(holding("clock"), [*starts, *ends])):
        if not any(map(holding("day"), roles.free)):
            roles.take("shift_start", starts)
            roles.take("shift_end", ends)
        else:  # Each row is a part of one day, as in Date, From, To.
            _take_span(roles, starts, ends, next(filter(holding("day"), roles.free)))
    else:
        _take_span(roles, starts, ends, None)


def _pair_spans_with_day(roles: RoleFinder) -> None:
    """A span that is given by times of day is on the row's date, as in `Date, From, To`."""
    table = roles.table
    for role in "closed_from", "closed_to", "open_from", "open_to":
        if role in table.columns and table.content(table.columns[role]) == "clock":
            days = [column for column in roles.free if table.content(column) == "day"]
            if role.endswith("_to") or days:
                table.columns[f"{role} time"] = table.columns.pop(role)
            if role.endswith("_from") and days:
                table.columns[role] = days[0]


def excuse_length_of_span(roles: RoleFinder) -> None:
    """Beside the start and the end of a downtime, its duration says nothing new."""
    if not roles.lacks("closed_to", "open_to", "shift_end"):
        roles.table.excused.update(roles.candidates("time"))


def _is_about_downtime(table: InputTable) -> bool:
    titles = [table.grid.sheet or "", table.grid.file_name, *table.header.texts]
    return any(mentions(title, vocabulary.DOWNTIME) for title in titles)


def _take_span(roles: RoleFinder, starts: list[int], ends: list[int], day: int | None) -> None:
    """Take `From` and `To` as downtime or, if the table's name says so, as overtime."""
    table = roles.table
    title = f"{table.grid.sheet or ''} {table.grid.file_name}"
    kind = "open" if mentions(title, vocabulary.OVERTIME) else "closed"
    if not roles.lacks(f"{kind}_from", f"{kind}_to"):
        return
    for role, columns in (f"{kind}_from", starts), (f"{kind}_to", ends):
        clocks = [column for column in columns if table.content(column) == "clock"]
        days = [column for column in columns if column not in clocks]
        if not days and day is not None and columns is starts:
            days = [day]  # An end that has only a time of day is on the day of the start.
        table.columns |= {role: days[0]} if days else {}
        table.columns |= {f"{role} time": clocks[0]} if clocks else {}
    if kind == "closed" and not _is_about_downtime(table):
        start, end = table.name(starts[0]), table.name(ends[0])
        answers = [
            Answer("no work is done then", roles={start: "closed_from", end: "closed_to"}),
            Answer("it is overtime", roles={start: "open_from", end: "open_to"}),
            table.ignoring([starts[0], ends[0]], DOES_NOT_MATTER),
        ]
        cause = f"nothing says what happens from {quoted(start)} to {quoted(end)}"
        table.ask(cause, answers, [starts[0], ends[0]])
