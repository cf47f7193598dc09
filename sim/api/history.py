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
    """What `fit` found. `load` takes it as `history`."""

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
) -> History:
    """Estimate an interval for each kind of operation in a log, and check it on the latest rows."""
    reading = {"columns": columns, "unit": unit, "sheet": sheet, "decimal": decimal, "dates": dates}
    found = logs.fit(log, by=by, cover=cover, encoding=encoding, **reading)
    warn_of(found.warnings)
    return History(found)
