"""A log's columns under their roles, and the rows that are still in use."""

from functools import cached_property

import numpy as np

from planner.numeric import Flags, Floats, Ints
from sim.errors import InputError
from sim.readers.logs import cells
from sim.readers.logs.columns import Roles
from sim.readers.logs.options import LogOptions
from sim.readers.logs.rows import Body, Column, Table
from sim.readers.tables.decimals import Decimals


class Sheet:
    """A row is left out under the first cause that applies to it."""

    def __init__(self, table: Table, body: Body, roles: Roles, options: LogOptions) -> None:
        self.table, self.body, self.roles, self.options = table, body, roles, options
        self.kept = np.ones(len(body.lines), dtype=bool)
        self.skipped: dict[str, Ints] = {}
        self.skip("more cells than the header", body.too_wide)
        self.skip("a total", body.total)

    def columns(self, role: str) -> list[Column]:
        """A stamp may have one for its day and one for its time of day."""
        return [self.body.columns[at] for at in self.roles.columns[role]]

    def column(self, role: str) -> Column:
        return self.columns(role)[0]

    @cached_property
    def decimals(self) -> Decimals:
        roles = ["time", "planned", "quantity", "setup", "planned_setup"]
        roles += ["start", "end"] if self.roles.numbered else []
        columns = [self.column(role) for role in roles if role in self.roles]
        return cells.settle_decimals(
            self.table.head, self.body.lines, columns, self.options.decimal
        )

    def positive(self, noun: str, amounts: Floats) -> Floats:
        """The amounts, once the rows that have no positive one are left out."""
        self.skip(f"no {noun}", np.isnan(amounts))
        self.skip(f"an unreadable {noun}", np.isinf(amounts))
        self.skip(f"no positive {noun}", amounts <= 0)
        return amounts

    def skip(self, cause: str, rows: Flags) -> None:
        if (rows := rows & self.kept).any():
            lines = self.body.lines[rows]
            self.skipped[cause] = np.union1d(self.skipped.get(cause, lines), lines)
            self.kept &= ~rows

    def note(self, text: str) -> None:
        self.table.head.source.notes.append(text)

    def error(self, cause: str, row: int | None = None) -> InputError:
        """At the row with this index, or else at the header."""
        header = self.table.header
        blamed = header if row is None else header._replace(number=int(self.body.lines[row]))
        return self.table.head.error(cause, blamed)
