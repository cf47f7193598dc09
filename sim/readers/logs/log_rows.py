"""A log's columns under their roles, and a record of which rows are still in use."""

from functools import cached_property

import numpy as np

from planner.numeric import Flags, Floats, Ints
from sim.errors import InputError
from sim.history.log import Labels
from sim.readers.logs import cells
from sim.readers.logs.columns import LogRoles
from sim.readers.logs.options import LogContext, LogOptions
from sim.readers.logs.table import LogBody, LogColumn, LogTable
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.doubts import Answer, Doubt, DoubtError


class LogRows:
    """The rows of a log while they are being read. All arrays have an entry for each row.

    Attributes:
        kept: Which rows are still in use.
        skipped: The numbers of the rows that are left out, each under the first cause that applied.
            A row that has become part of another is neither kept nor skipped.
    """

    def __init__(
        self,
        table: LogTable,
        body: LogBody,
        roles: LogRoles,
        options: LogOptions,
        context: LogContext,
    ) -> None:
        self.table, self.body, self.roles = table, body, roles
        self.options, self.context, self.source = options, context, table.head.source
        self.kept = np.ones(len(body.lines), dtype=bool)
        self.skipped: dict[str, Ints] = {}
        self._labels: dict[int, Labels] = {}
        self.skip("more cells than the header", body.too_wide)
        self.skip("a total", body.total)

    def columns(self, role: str) -> list[LogColumn]:
        """The columns of a role. A stamp may have one for its day and one for its time of day."""
        return [self.body.columns[at] for at in self.roles.columns[role]]

    def column(self, role: str) -> LogColumn:
        """The column of a role that has only one."""
        return self.columns(role)[0]

    def labels(self, at: int) -> Labels:
        """The column with this index, as names."""
        if at not in self._labels:
            self._labels[at] = self.body.columns[at].labels()
        return self._labels[at]

    def key(self, columns: list[int]) -> Ints:
        """A number for each row, which rows share if they agree in all these columns."""
        key = np.zeros(len(self.kept), np.int64)
        for codes, names in map(self.labels, columns):
            key = np.unique(key * len(names) + codes, return_inverse=True)[1]
        return key

    @cached_property
    def decimals(self) -> Decimals:
        """The parser of numbers, with the decimal mark that all the log's columns agree on."""
        roles = ["time", "planned", "quantity", "setup", "planned_setup"]
        roles += ["start", "end"] if self.roles.numbered else []
        columns = [self.column(role) for role in roles if role in self.roles]
        return cells.settle_decimals(
            self.table.head, self.body.lines, columns, self.options.decimal
        )

    def positive(self, noun: str, amounts: Floats) -> Floats:
        """Leave out the rows in which an amount is not positive, and return the amounts."""
        self.skip(f"no {noun}", np.isnan(amounts))
        self.skip(f"an unreadable {noun}", np.isinf(amounts))
        self.skip(f"no positive {noun}", amounts <= 0)
        return amounts

    def skip(self, cause: str, rows: Flags) -> None:
        """Leave out these rows. The cause completes the words "rows with"."""
        if (rows := rows & self.kept).any():
            lines = self.body.lines[rows]
            self.skipped[cause] = np.union1d(self.skipped.get(cause, lines), lines)
            self.kept &= ~rows

    def note(self, text: str) -> None:
        """Tell the user how something was read."""
        self.source.notes.append(text)

    def error(self, cause: str, row: int | None = None) -> InputError:
        """An error at the row with this index, or else at the header."""
        header = self.table.header
        blamed = header if row is None else header._replace(number=int(self.body.lines[row]))
        return self.table.head.error(cause, blamed)

    def question(self, cause: str, role: str, *answers: Answer) -> DoubtError:
        """An error that asks the user about the column of a role."""
        about = [self.roles.heading(role)]
        return DoubtError([Doubt.at(self.table.head, self.table.header, cause, answers, about)])
