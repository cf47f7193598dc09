"""When each row of a log began and ended, and how much of the time between was working time."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from planner.model.machines import Calendar
from planner.model.spans import union
from planner.numeric import Flags, Floats
from sim.readers.dates import Shifts, week_spans
from sim.readers.logs import cells
from sim.readers.logs.cells import DAY, EPOCH
from sim.readers.logs.columns import STAMPS
from sim.readers.logs.log_rows import LogRows
from sim.readers.tables.moments import SERIALS


class Stamps(NamedTuple):
    """The stamps of each row. NaN is a stamp that is missing, and infinity an unreadable one."""

    start: Floats
    end: Floats
    when: Floats
    """Whichever stamp the row has, by which the rows are put in the order of time."""
    dates: bool = True
    """Whether the stamps are dates, in seconds. If not, they are the file's own numbers."""

    def overnight(self) -> Flags:
        """Which rows end on a later day than they start."""
        return (self.start // DAY < self.end // DAY) & self.dates


def read_stamps(log: LogRows) -> Stamps:
    """Read the start, the end and the date of each row.

    A start that is only a time of day is on the row's date. An end that is only a time of day is
    the first such time after the start.
    """
    if log.roles.numbered:
        return _numbered(log)
    columns = {role: log.columns(role) for role in STAMPS if role in log.roles}
    every = [column for each in columns.values() for column in each]
    dates = cells.settle_dates(log.table.head, log.body.lines, every, log.options.dates)
    moments, unknown = cells.moment_reader(dates), np.full(len(log.kept), np.nan)
    (start, start_dated), (end, end_dated), (date, dated) = (
        moments(columns[role]) if role in columns else (unknown, unknown > 0) for role in STAMPS
    )
    dated = dated & np.isfinite(date)
    start = np.where(dated & ~start_dated, start + date // DAY * DAY, start)
    bare = ~end_dated & np.isfinite(start) & np.isfinite(end)
    if late := int((bare & (end < start % DAY)).sum()):
        log.note(f"An end before its start is on the next day: in {late:,} of the rows.")
    end = np.where(bare, start + (end - start) % DAY, end)
    when = np.where(start_dated | dated, start, np.nan)
    for other in np.where(end_dated, end, np.nan), np.where(dated, date, np.nan):
        when = np.where(np.isfinite(when), when, other)
    when = np.where(np.isfinite(when), when, np.nan)
    if np.isfinite(end - start).any() and not np.any((start % DAY > 0) | (end % DAY > 0)):
        if "time" not in log.roles and log.options.unit != "days":
            cause = "the start and the end have no time of day"
            raise log.error(f"{cause}: add a column of durations, or count days with --unit days")
        if "time" in log.roles:
            end = unknown
    return Stamps(start, end, when)


def working_seconds(log: LogRows, stamps: Stamps) -> Floats:
    """The seconds from each start to its end, less the time between shifts, if those are known."""
    context, spans = log.context, stamps.end - stamps.start
    rows_of: dict[Shifts, Flags] = {}
    codes, names = np.zeros(len(spans), np.int64), [""]
    if context.machine_shifts and (named := _machine_column(log)) is not None:
        codes, names = log.labels(named).codes, list(log.labels(named).names)
    hours = [context.machine_shifts.get(name.casefold(), context.shifts) for name in names]
    for shifts in dict.fromkeys(hours):
        if shifts and shifts.clock:
            rows_of[shifts] = np.array([own == shifts for own in hours])[codes] & (spans > 0)
    working = spans.copy()
    for shifts, rows in rows_of.items():
        rows &= np.isfinite(spans)
        overnight = stamps.overnight()[rows]
        working[rows] = _on_shift(shifts, stamps.start[rows], stamps.end[rows], overnight)
    shortened = int((log.kept & (working < spans - 1e-3)).sum())
    if not shortened or not context.follows("the log's nights and breaks count as work"):
        return spans
    log.note(f"The time between shifts is taken out of {shortened:,} of the rows.")
    return working


def _machine_column(log: LogRows) -> int | None:
    """The column that names most of the machines whose shifts are known."""

    def known(at: int) -> int:
        return sum(name.casefold() in log.context.machine_shifts for name in log.labels(at).names)

    return max(filter(known, log.roles.identity), key=known, default=None)


def _on_shift(shifts: Shifts, starts: Floats, ends: Floats, overnight: Flags) -> Floats:
    """The working seconds of some rows.

    A row that starts before the shift, or ends after it on the same day, shows that somebody worked
    then. So only a row that runs overnight loses all of its closed time.
    """
    week = timedelta(weeks=1).total_seconds()
    in_week = week_spans(shifts, Calendar(EPOCH, "seconds")) or ()
    spans = np.array(union((a + k * week, b + k * week) for k in (-1, 0, 1) for a, b in in_week))
    edges, lengths = spans.ravel(), spans[:, 1] - spans[:, 0]
    open_by_edge = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()
    weekly = float(np.diff(np.interp([0.0, week], edges, open_by_edge))[0])

    def open_until(times: Floats) -> Floats:
        return np.asarray(times // week * weekly + np.interp(times % week, edges, open_by_edge))

    working = open_until(ends) - open_until(starts)
    # An even number of edges lies before a time that is between two shifts.
    after_start = edges.searchsorted(starts % week, "right")
    before_end = edges.searchsorted(ends % week, "left")
    early = np.where(after_start % 2, 0.0, edges[after_start % len(edges)] - starts % week)
    late = np.where(before_end % 2, 0.0, ends % week - edges[before_end - 1])
    return np.where(overnight, working, np.minimum(ends - starts, working + early + late))


def _numbered(log: LogRows) -> Stamps:
    """Read stamps that count from some time 0, as those of a simulation's traces do."""
    start, end = (cells.numbers(log.column(role), log.decimals) for role in ("start", "end"))
    known = start[np.isfinite(start)]
    like_dates = len(known) and SERIALS[0] < known.min() <= known.max() < SERIALS[1]
    if like_dates and not (log.roles.unit("start") or log.options.unit):
        cause = "the start and the end could be a spreadsheet's dates"
        raise log.error(f"{cause}: give --dates serial, or their unit with --unit")
    return Stamps(start, end, np.where(np.isfinite(start), start, np.nan), dates=False)
