"""One reading of the tables with the user's choices so far, and what came of it."""

import re
from dataclasses import dataclass

from sim.errors import InputError
from sim.importing.choices import Choices, column_key
from sim.readers.loading import dict_readings
from sim.readers.model import table_name
from sim.readers.receipt import IGNORED, ColumnUse, TableUse, fulfils
from sim.readers.tables.doubts import Doubt, DoubtError
from sim.scenario import Scenario

_NO_STEPS = "no table holds the steps yet: say which one does"


@dataclass(frozen=True)
class Trial:
    """The tables as they are read with some choices, and the shop or else the reason for none."""

    choices: Choices
    tables: list[TableUse]
    """Every table of every file, in the order of the files."""
    scenario: Scenario | None
    error: InputError | None

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The questions that must be answered before there is a shop."""
        return self.error.doubts if isinstance(self.error, DoubtError) else ()

    @property
    def warnings(self) -> list[str]:
        """The warnings that come with the shop, but for those of unused columns and sheets."""
        warnings = self.scenario.warnings if self.scenario else ()
        news = (each for each in warnings if not re.search("(columns?|sheets) not used", each))
        return [re.sub(r"^dict(, [^:]*)?: ", "", warning) for warning in news]

    def table_of(self, doubt: Doubt) -> TableUse | None:
        """The table that a doubt is about."""
        return next(
            (t for t in self.tables if (t.file, t.sheet) == (doubt.file, doubt.sheet)), None
        )

    def doubts_about(self, table: TableUse, heading: str | None) -> list[Doubt]:
        """The doubts about one column or, with None, those about none of the table's columns."""
        headings = {column.heading for column in table.columns}
        return [
            doubt
            for doubt in self.doubts
            if self.table_of(doubt) is table
            and (heading in doubt.headings if heading else headings.isdisjoint(doubt.headings))
        ]

    def remark(self, table: TableUse, column: ColumnUse) -> str | None:
        """Why the user should look at a column, or None if there is no reason."""
        if doubts := self.doubts_about(table, column.heading or "\0"):
            return doubts[0].cause
        if proposed := self.choices.proposed.get(column_key(table, column.heading)):
            return proposed
        chosen = self.choices.of(table).roles.get(column.heading)
        if chosen and not fulfils(column.role, chosen) and self.scenario and column.samples:
            return f"it cannot have the role {chosen} in this table"
        if chosen or table.holds in (None, IGNORED):
            return None
        was_read = self.scenario is not None and any(each.role for each in table.columns)
        if column.role is None and column.samples and not column.doubt and was_read:
            return "it has no known role, so it is left out"
        if column.role is None and not column.samples and was_read:
            return column.doubt or "it is empty, and is left out whatever it holds later"
        return column.doubt

    def table_remark(self, table: TableUse) -> str | None:
        """Why the user should look at a table as a whole, or None if there is no reason."""
        if doubts := self.doubts_about(table, None):
            return doubts[0].cause
        if proposed := self.choices.proposed.get(column_key(table, "")):
            return proposed
        if table.holds is None:
            return table.doubt or "what it holds is not known, so it is left out"
        return None if self.choices.of(table).holds else table.doubt


def try_choices(choices: Choices, earlier: list[TableUse]) -> Trial:
    """Read the tables with these choices.

    A table that this reading does not reach, because it is left out or because another table has a
    fault, is shown with the columns that it had in the `earlier` list.
    """
    scenario, error, reports = None, None, {}
    try:
        if not choices.files_for("instance"):
            raise InputError(_NO_STEPS)
        readings = dict_readings(choices.content())
        reports = readings.today.tables
        scenario = readings.fitting()
    except InputError as fault:
        # The choices are no file of the user's, so an error in them has no place worth naming.
        error = InputError(fault.cause) if fault.file == "dict" else fault
    by_name = {table_name(t.file, t.sheet): t for t in earlier}
    files = {table_name(file, None): file for file in choices.files}
    read = {
        table_name(t.file, t.sheet): t._replace(file=files.get(table_name(t.file, None), t.file))
        for t in reports.values()
    }
    for name, table in by_name.items():
        if name not in read:
            by_name[name] = _as_chosen(table, choices, is_final=scenario is not None)
    order = list(choices.files)
    tables = sorted((by_name | read).values(), key=lambda table: order.index(table.file))
    return Trial(choices, tables, scenario, error)


def _as_chosen(table: TableUse, choices: Choices, is_final: bool) -> TableUse:
    """A table that was not read this time, with the user's own decisions about it."""
    own, of_file = choices.of(table), choices.files[table.file]
    if IGNORED in (own.holds, of_file) or (is_final and of_file != "log"):
        columns = tuple(column._replace(role=IGNORED, doubt=None) for column in table.columns)
        return table._replace(holds=IGNORED, columns=columns, doubt=None)
    columns = tuple(
        ColumnUse(name, own.roles.get(name), samples, own.units.get(name))
        for name, _, samples, _, _ in table.columns
    )
    return TableUse(table.file, table.sheet, own.holds or of_file, table.rows, columns)
