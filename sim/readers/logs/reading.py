"""From a log in a file or a DataFrame to its fit."""

import os
from collections.abc import Sequence
from typing import Any

from sim.history.fitting import Fit, fit_log
from sim.history.log import Log
from sim.readers import limits
from sim.readers.editions import uncollected
from sim.readers.logs.columns import KINDS, column_named, find_roles, knows_headings
from sim.readers.logs.measures import measure_log
from sim.readers.logs.options import LogOptions, read_log_flags
from sim.readers.logs.rows import file_table, frame_table
from sim.readers.logs.sheet import Sheet
from sim.readers.source import Source


def fit(given: Any, **flags: Any) -> Fit:
    """`given` is a path or a DataFrame. The flags are those of `fit`, as typed or as values."""
    options = read_log_flags(flags)
    log, by = read_log(open_log(given, options.encoding), given, options)
    return fit_log(log, log.usual_by() if by is None else by, options.cover)


def open_log(given: Any, encoding: str | None) -> Source:
    if hasattr(given, "itertuples"):
        return Source("DataFrame")
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"a log is a path or a DataFrame, not {type(given).__name__}")
    source = Source.open(given, limits.LOG_BYTES)
    source.encoding = encoding
    return source


@uncollected()
def read_log(source: Source, given: Any, options: LogOptions) -> tuple[Log, Sequence[str] | None]:
    """The log, and the headings of `--by` as it spells them."""
    knows = knows_headings(options)
    if isinstance(given, str | os.PathLike):
        table = file_table(source, knows, options.sheet)
    else:
        table = frame_table(source, given, knows)
    by = [column_named(table, name) for name in options.by or ()]
    roles = find_roles(table, options, by)
    labelled = by if options.by is not None else [roles.columns[r][0] for r in KINDS if r in roles]
    measured = [at for role, found in roles.columns.items() if role not in KINDS for at in found]
    sheet = Sheet(table, table.body({*labelled, *measured}), roles, options)
    log = measure_log(sheet, {table.header.text(at): at for at in labelled})
    return log, None if options.by is None else list(log.labels)
