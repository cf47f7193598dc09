"""What became of each table and column that was read.

The readers of tables fill in these records as they go. `check` lists them, every command prints
a line of receipt from them, and `import` shows them to the user for confirmation.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

DETAIL = "detail"
"""The role of text that is only carried to screens and lists, such as a customer's name."""
IGNORED = "ignored"
"""The role of a column or a sheet that the user has asked to leave out."""
UNDECIDED = "?"
"""What `import` writes for the role of a column that the user has still to decide."""
AUTOMATIC = "automatic"
"""In `read.tables`, the role of a column that is expected, but whose role the readers find."""

Holds = Literal[
    "steps", "orders", "progress", "machines", "resources", "changeovers", "links", "log"
]
"""What a table can hold. A table of downtime counts as one of machines."""


class ColumnUse(NamedTuple):
    """How one column was read."""

    heading: str
    role: str | None
    """A role such as `job`, or `DETAIL`, or `IGNORED`. None means that nothing uses the column."""
    samples: tuple[str, ...] = ()
    """The first few different cells that are not empty."""
    unit: str | None = None
    """The unit in which a column of times was read, if it is known."""
    doubt: str | None = None
    """Why the user should look at this column, if there is a reason."""


class TableUse(NamedTuple):
    """How one table was read: a text file, a DataFrame, or one sheet of a workbook."""

    file: str
    sheet: str | None
    holds: str | None
    """One of `Holds`, or `IGNORED`. None means that nothing uses the table."""
    rows: int
    """The number of rows below the header."""
    columns: tuple[ColumnUse, ...]
    doubt: str | None = None
    """Why the user should look at this table, if there is a reason."""
    left_out: tuple[str, ...] = ()
    """The rows that were left out, in words for the receipt: ("3 cancelled rows",)."""
    settled: Mapping[str, str] = MappingProxyType({})
    """The keys of `read` that today's cells settled, such as {"dates": "month-first"}. Tomorrow's
    cells may not settle them, so `import` writes them down."""


def fulfils(role: str | None, wanted: str) -> bool:
    """Whether a column that is reported with `role` is read as the user `wanted`.

    In a table of routings one column is both the job and the product, and is reported as either.
    """
    return role == wanted or {role, wanted} == {"job", "product"}
