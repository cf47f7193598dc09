"""One scale of time for all of a shop's tables: its unit, its wall clock and its time 0."""

from collections.abc import Sequence
from datetime import datetime

from planner.model.machines import Calendar, Unit
from sim.readers.dates import spell_clock, spell_date
from sim.readers.dates.grammar import midnight, split_date
from sim.readers.dates.zones import local_zone, on_wall_clock
from sim.readers.model import Settings
from sim.readers.tables.doubts import Answer, Doubt
from sim.readers.tables.durations import Duration
from sim.readers.tables.parts.measures import POINTS, CellValues
from sim.readers.units import SECONDS
from sim.readers.values import listed

_WORK = ("time", "min", "nominal", "max")
_WEEKLY = ("shifts", "shift_start", "weekdays")
_ANY_DAY = datetime(2000, 1, 3)
"""Stands in for a time 0 that is in doubt."""


def settle_unit(tables: Sequence[CellValues], settings: Settings) -> Unit | None:
    """Bring all durations to one unit, and return it if it is known. The steps' table is first.

    The unit is that of the scenario's calendar, or else `--unit`, or else the one unit that the
    steps' times have, or else minutes.
    """
    steps, source = tables[0], tables[0].table.grid.source
    found = {(each, role): each.durations(role) for each in tables for role in each.values}
    work = [d for role in _WORK for d in found.get((steps, role), ()) if d.unit]
    stated = {d.unit for durations in found.values() for d in durations if d.unit}
    of_work, written = {d.unit for d in work}, {d.unit for d in work if not d.clock}
    unit = settings.calendar.unit if settings.calendar else settings.unit
    if not stated and not (settings.unit and settings.calendar):
        return unit
    unit = unit or (next(iter(of_work)) if len(of_work) == 1 else None) or "minutes"
    usual = settings.unit or (written.pop() if len(written) == 1 == len(of_work) else None)
    if (len(stated) > 1 or not usual) and not source.since(2, "units are not converted"):
        return None
    for (each, role), durations in found.items():
        units = {duration.unit for duration in durations}
        plain = settings.unit or (usual if units == {None} else None)
        plain = plain or (settings.calendar.unit if settings.calendar else None)
        if None in units and not plain:
            _ask_for_unit(each, role, listed(sorted(stated)))
        each.convert(role, plain, unit)
    if {*stated, settings.unit or unit} == {unit}:
        source.notes.append(f"Times are in {unit}.")
    else:
        source.notes.append(f"Times are in {unit}, converted where they were not.")
    return unit


def _ask_for_unit(values: CellValues, role: str, others: str) -> None:
    table = values.table
    row = next(
        row
        for row, value in enumerate(values.values[role])
        if isinstance(value, Duration) and any(value.values) and not value.unit
    )
    role = next(each for each in (role, "rate", "start") if each in table.columns)
    cause = f"this time under {table.named(role)} has no unit, and others are in {others}"
    table.ask(cause, _unit_answers("plain times"), [table.columns[role]], row)


def _unit_answers(subject: str) -> list[Answer]:
    return [Answer.option(f"{subject} are in {unit}", unit=unit) for unit in SECONDS]


def settle_dates(tables: Sequence[CellValues]) -> None:
    """Put the dates of all tables on one wall clock, and give due dates their time of day."""
    _settle_zone(tables)
    for each in tables:
        if "due" in each.values:
            _settle_due_time(each)


def _settle_zone(tables: Sequence[CellValues]) -> None:
    zoned = {
        each: [
            v for role, own in each.values.items() if role in POINTS for v in own if _has_zone(v)
        ]
        for each in tables
    }
    # Two dates are equal if they are the same moment, so the offset is added to tell them apart.
    different = {
        (v, v.utcoffset()) for own in zoned.values() for v in own if isinstance(v, datetime)
    }
    if not different:
        return
    table, zone = tables[0].table, local_zone([moment for moment, _ in different])
    offsets = {offset for _, offset in different}
    previously = "each table's dates are on the clock of its first date"
    is_shared = len(offsets) == 1 or table.since_third_edition(previously=previously)
    for each, own in zoned.items():
        first = own[0].tzinfo if own and isinstance(own[0], datetime) else None
        clock = zone if is_shared or first is None else first
        for role in each.values.keys() & set(POINTS):
            each.values[role] = [
                on_wall_clock(v, clock) if isinstance(v, datetime) else v for v in each.values[role]
            ]
    if all(moment.astimezone(zone).utcoffset() == offset for moment, offset in different):
        table.note("Dates with a time zone are taken as the shop's own clock shows them.")
    else:
        table.note(f"Dates are converted to the clock of {zone}.")


def _has_zone(value: object) -> bool:
    return isinstance(value, datetime) and value.tzinfo is not None


def _settle_due_time(values: CellValues) -> None:
    """A workbook or a DataFrame writes a plain day as its midnight, so that too has no time."""
    table, dues = values.table, values.values["due"]
    dates = {due for due in dues if isinstance(due, datetime)}
    days = {date for date in dates if date == midnight(date)}
    if not days:
        return
    if table.grid.delimiter and days != dates:
        cells = zip(dues, table.texts("due"), strict=True)
        days -= {due for due, text in cells if due in days and split_date(text)[1]}
    if (time := table.settings.due_time) is not None:
        values.values["due"] = [
            due + time if isinstance(due, datetime) and due in days and due.year < 9999 else due
            for due in dues
        ]
        table.note(f"A due date without a time of day is that day's {spell_clock(time)}.")
    elif days:
        cause = "a due date without a time of day is read as 00:00, before that day's work"
        table.warn(f"{cause}; --due-time 16:00 gives another time", about="due")


def find_calendar(
    tables: Sequence[CellValues], unit: Unit | None, settings: Settings, begun: bool
) -> Calendar | None:
    """Return the calendar, if dates or shifts need one or `--start` asks for one.

    Time 0 is `--start`, or the scenario's. Failing that it is the first release, but only if no
    work has `begun`, since work in progress is as of the moment of the export.
    """
    dates = {
        (each, role): [value for value in set(values) if isinstance(value, datetime)]
        for each in tables
        for role, values in each.values.items()
        if role in POINTS
    }
    dates = {key: values for key, values in dates.items() if values}
    weekly = [(each, role) for each in tables for role in _WEEKLY if role in each.table.columns]
    start = settings.start or (settings.calendar.start if settings.calendar else None)
    if not (start or dates or weekly):
        return None
    releases = [values for (_, role), values in dates.items() if role == "release"]
    releases = releases or [values for (_, role), values in dates.items() if role == "arrival"]
    first = start or (min(map(min, releases)) if releases and not begun else None)
    steps = tables[0].table
    if not first:
        each, role = next(iter([*dates, *weekly]))
        answer = Answer("the plan begins at that moment", template="--start 'YYYY-MM-DD HH:MM'")
        cause = f"{each.table.named(role)} needs the date and time at which the plan begins"
        each.table.ask(cause, [answer], [each.table.columns[role]])
        # The latest date keeps steps that are done from seeming to end after time 0.
        first = max(map(max, dates.values()), default=_ANY_DAY)
    elif not start:
        cause = f"time 0 is taken to be the first release, {spell_date(first)}"
        steps.grid.source.warn(f"{cause}; --start gives another")
    if not unit:
        cause = "dates and shifts need the unit of the times, which the table does not give"
        headings = [steps.name(steps.columns[role]) for role in _WORK if role in steps.columns]
        steps.doubts.add(Doubt.at(steps.grid, steps.header, cause, _unit_answers("they"), headings))
    if not settings.calendar and not weekly:
        steps.note("Machines work at all hours; a scenario's `calendar` can give shifts.")
    return Calendar(first, unit or "minutes")
