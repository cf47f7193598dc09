"""When each row of a log began and ended."""

from typing import NamedTuple

import numpy as np

from planner.numeric import Flags, Floats
from sim.readers.logs import cells
from sim.readers.logs.cells import DAY
from sim.readers.logs.columns import STAMPS
from sim.readers.logs.sheet import Sheet
from sim.readers.tables.moments import SERIALS


class Stamps(NamedTuple):
    """In seconds if they are `dates`. `when` orders the rows. NaN is unknown, inf unreadable."""

    start: Floats
    end: Floats
    when: Floats
    dates: bool = True

    def overnight(self) -> Flags:
        return (self.start // DAY < self.end // DAY) & self.dates


def read_stamps(sheet: Sheet) -> Stamps:
    """A start that is only a time of day is on the row's `date`, and such an end follows it."""
    if sheet.roles.numbered:
        return _numbered(sheet)
    columns = {role: sheet.columns(role) for role in STAMPS if role in sheet.roles}
    every = [column for each in columns.values() for column in each]
    dates = cells.settle_dates(sheet.table.head, sheet.body.lines, every, sheet.options.dates)
    moments, unknown = cells.moment_reader(dates), np.full(len(sheet.kept), np.nan)
    (start, start_dated), (end, end_dated), (date, dated) = (
        moments(columns[role]) if role in columns else (unknown, unknown > 0) for role in STAMPS
    )
    dated = dated & np.isfinite(date)
    start = np.where(dated & ~start_dated, start + date // DAY * DAY, start)
    bare = ~end_dated & np.isfinite(start) & np.isfinite(end)
    if late := int((bare & (end < start % DAY)).sum()):
        sheet.note(f"An end before its start is on the next day: in {late:,} of the rows.")
    end = np.where(bare, start + (end - start) % DAY, end)
    when = np.where(start_dated | dated, start, np.nan)
    for other in np.where(end_dated, end, np.nan), np.where(dated, date, np.nan):
        when = np.where(np.isfinite(when), when, other)
    when = np.where(np.isfinite(when), when, np.nan)
    if np.isfinite(end - start).any() and not np.any((start % DAY > 0) | (end % DAY > 0)):
        if "time" not in sheet.roles and sheet.options.unit != "days":
            cause = "the start and the end have no time of day"
            raise sheet.error(f"{cause}: add a column of durations, or count days with --unit days")
        if "time" in sheet.roles:
            end = unknown
    return Stamps(start, end, when)


def _numbered(sheet: Sheet) -> Stamps:
    """Times from some time 0, as in a simulation's traces."""
    start, end = (cells.numbers(sheet.column(role), sheet.decimals) for role in ("start", "end"))
    known = start[np.isfinite(start)]
    like_dates = len(known) and SERIALS[0] < known.min() <= known.max() < SERIALS[1]
    if like_dates and not (sheet.roles.unit("start") or sheet.options.unit):
        cause = "the start and the end could be a spreadsheet's dates"
        raise sheet.error(f"{cause}: give --dates serial, or their unit with --unit")
    return Stamps(start, end, np.where(np.isfinite(start), start, np.nan), dates=False)
