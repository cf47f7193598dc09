"""From a log in a file or a DataFrame to its fit."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from sim.history.fitting import Fit, fit_log
from sim.history.log import Log
from sim.readers import limits
from sim.readers.dates import parse_weekly_shifts
from sim.readers.editions import uncollected
from sim.readers.logs.columns import KINDS, LogRoleFinder, find_column, knows_headings, sample_of
from sim.readers.logs.log_rows import LogRows
from sim.readers.logs.measures import measure_log
from sim.readers.logs.options import LogContext, LogOptions, read_log_flags
from sim.readers.logs.table import LogTable, file_table, frame_table
from sim.readers.receipt import IGNORED, ColumnUse, TableUse
from sim.readers.source import Source
from sim.readers.tables.doubts import DoubtError

_SAMPLES = 4  # cells of each column that `import` shows


class ReadLog(NamedTuple):
    """A log that has been read."""

    log: Log
    by: Sequence[str] | None
    """The headings of `--by` as the log spells them, or None if that flag was not given."""


def fit(given: Any, **flags: Any) -> Fit:
    """Fit a log, given as a path or a DataFrame. The flags are those of the command `fit`."""
    options = read_log_flags(flags)
    context = LogContext(parse_weekly_shifts(options.shifts) if options.shifts else None)
    log, by = read_log(open_log(given, options.encoding), given, options, context)
    return fit_log(log, log.usual_by() if by is None else by, options.cover)


def open_log(given: Any, encoding: str | None) -> Source:
    """The source of a log that is given as a path or a DataFrame."""
    if hasattr(given, "itertuples"):
        return Source("DataFrame")
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"a log is a path or a DataFrame, not {type(given).__name__}")
    source = Source.open(given, limits.LOG_BYTES)
    source.encoding = encoding
    return source


@uncollected()
def read_log(source: Source, given: Any, options: LogOptions, context: LogContext) -> ReadLog:
    """Read a log. What became of its columns is reported to `source.reading`, even on an error."""
    knows = knows_headings(options, context)
    if isinstance(given, str | os.PathLike):
        table = file_table(source, knows, options.sheet)
    else:
        table = frame_table(source, given, knows)
    finder, count, doubts = LogRoleFinder(table, options, context), len(table.sample), {}
    try:
        by = [find_column(table, name) for name in options.by or ()]
        roles = finder.find(by)
        kinds = [roles.columns[role][0] for role in KINDS if role in roles]
        used = {at for found in roles.columns.values() for at in found}
        body = table.body({*by, *used, *roles.identity})
        count, log = len(body.lines), LogRows(table, body, roles, options, context)
        _mention_idle_flags(log)
        labelled = {table.header.text(at): at for at in (kinds if options.by is None else by)}
        return ReadLog(measure_log(log, labelled), None if options.by is None else list(labelled))
    except DoubtError as error:
        doubts = {title: doubt.question for doubt in error.doubts for title in doubt.headings}
        raise
    finally:
        source.reading.report(_use_of(table, finder, count, doubts))


def _mention_idle_flags(log: LogRows) -> None:
    options, roles = log.options, log.roles
    if options.shifts and ("time" in roles or roles.numbered):
        log.source.warn("--shifts is not used: it applies to the time between two dates")
    if options.per == "piece" and "time" not in roles:
        raise log.error("--per piece needs a column of durations: a start and an end span the lot")


def _use_of(table: LogTable, finder: LogRoleFinder, count: int, doubts: dict[str, str]) -> TableUse:
    roles = dict.fromkeys(finder.ignored, IGNORED)
    roles |= {at: role for role, found in finder.columns.items() for at in found}
    columns = [
        ColumnUse(
            title, roles.get(at), tuple(sample_of(table, at)[:_SAMPLES]), None, doubts.get(title)
        )
        for at, title in enumerate(table.header.texts)
        if title
    ]
    return TableUse(table.head.source.file, table.head.sheet, "log", count, tuple(columns))
