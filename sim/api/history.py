"""The Python API for logs of past times."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from sim.api.arguments import warn_of
from sim.export import pictures
from sim.files import StrPath
from sim.history.fitting import Fit, Group
from sim.readers.logs import reading as logs
from sim.views.fit import fit_page


class History:
    """The intervals that `fit` found in a log. `load` takes it as `history`, and `print` shows it.

    Attributes:
        cover: The share of the times that each interval is made to hold.
        measure: What the intervals are of: a "duration", a duration "per_piece", or a "ratio" to
            the planned time.
        unit: The unit of the log's times, if it names one.
        holdout: The check on the latest rows, with the keys of `fit --json`.
        skipped: The numbers of the rows that were left out, by the cause.
    """

    def __init__(self, found: Fit) -> None:
        self._fit = found
        self.cover, self.measure, self.unit = found.cover, found.measure, found.unit
        self.holdout: dict[str, Any] = found.holdout._asdict()
        self.skipped = {cause: list(rows) for cause, rows in found.skipped.items()}

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row per kind, commonest first, with a column for each heading that makes a kind."""
        rows = [(*group.by, *group[1:]) for group in self._fit.groups]
        own = Group._fields[1:]
        headings = [f"by {heading}" if heading in own else heading for heading in self._fit.by]
        return pd.DataFrame(rows, columns=[*headings, *own]).astype({"quantity": "float64"})

    def __str__(self) -> str:
        """The screen of `fit`, as plain text."""
        return pictures.to_text(fit_page(self._fit), 80)

    def __repr__(self) -> str:
        return f"<History of {len(self._fit.groups)} kinds from {self._fit.rows} rows>"


def fit(
    log: StrPath | pd.DataFrame,
    *,
    by: str | Sequence[str] | None = None,
    cover: str | float | None = None,
    columns: str | Mapping[str, str] | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    per: str | None = None,
    shifts: str | None = None,
    bookings: str | None = None,
    units: str | Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    strict: bool = False,
) -> History:
    """Estimate an interval for each kind of operation in a log, and check it on the latest rows.

    Args:
        log: A table with a row for each past operation, as a file or a DataFrame.
        by: The headings whose cells make a kind, or "-" to take all rows as one kind.
        cover: The share of the times that an interval is to hold, such as "90%", the default.
        columns: The heading of each role, as in {"time": "Hours"}. docs/history.md lists the roles.
        unit: The unit of the times that name none.
        sheet: The sheet of a workbook that holds the log.
        decimal: The decimal mark: "point" or "comma".
        dates: How dates are written: "day-first", "month-first", "year-first" or "serial".
        encoding: The code page of text that is not Unicode.
        per: What a recorded time is for: one "piece", the row's whole "lot", or a "load".
        shifts: The working hours, such as "Mon-Fri 08:00-16:00". Between a start and an end, the
            time outside them is not work.
        bookings: Whether to "add" an order's several rows for one step, or keep them "separate".
        units: The unit of each of some columns, by its heading.
        ignore: The headings of columns to leave out.
        strict: Whether to refuse any column that is neither used nor ignored.

    Returns:
        The intervals, and how well they held on rows that had no part in them.

    Raises:
        InputError: The log cannot be read, or can be read in several ways. The message says which
            argument settles that.
    """
    reading = {"columns": columns, "unit": unit, "sheet": sheet, "decimal": decimal, "dates": dates}
    meaning = {"per": per, "shifts": shifts, "bookings": bookings, "units": units, "ignore": ignore}
    found = logs.fit(
        log, by=by, cover=cover, encoding=encoding, strict=strict, **reading, **meaning
    )
    warn_of(found.warnings)
    return History(found)
