"""What the user has decided about the tables, on the screen or by flags.

Whatever is not decided here is left to the readers' guesses. So giving one column its role can
settle others too, and the user corrects only what is wrong.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sim.readers.model import table_name
from sim.readers.receipt import DETAIL, IGNORED, TableUse
from sim.readers.tables.doubts import Answer

TOP_KEYS = ("objective", "shop", "uncertainty", "due_factor", "operators")
"""The options that are keys at the top of a scenario file. The others go under `read`."""

KEY_FOR = {
    "steps": "instance",
    "orders": "orders",
    "progress": "orders",
    "links": "orders",
    "machines": "machines",
    "changeovers": "machines",
    "resources": "resources",
    "log": "history",
}
"""For each thing that a file can hold, the key by which a scenario points at such a file."""


@dataclass
class TableChoices:
    """The user's decisions about one table."""

    holds: str | None = None
    """What the table holds, or `IGNORED`. None leaves that to the readers."""
    roles: dict[str, str] = field(default_factory=dict)
    """The role, or `IGNORED`, of each heading that the user has decided."""
    units: dict[str, str] = field(default_factory=dict)


@dataclass
class Choices:
    """The files to import, and all decisions about them."""

    files: dict[str, str]
    """What each file holds, as a key of `KEY_FOR`, or `IGNORED`."""
    tables: dict[str, TableChoices] = field(default_factory=dict)
    """The decisions about each table, under its name in `read.tables`."""
    options: dict[str, Any] = field(default_factory=dict)
    """Settings for all tables, as they would be typed: {"start": "2027-01-04 06:00"}."""
    proposed: dict[str, str] = field(default_factory=dict)
    """Why `import` itself made a choice, until the user makes it. The key is that of an option,
    or `column_key` of a column."""
    considered: set[str] = field(default_factory=set)
    """The keys of all that `import` has ever proposed, so that it does not insist."""
    routings: str | None = None
    """A file that is not needed for the shop, but has routings by which new orders can be read."""
    kept: dict[str, Any] = field(default_factory=dict)
    """The keys of the scenario file that is being replaced which `import` has no say in."""

    def of(self, table: TableUse) -> TableChoices:
        """The decisions about a table, which may be changed in place."""
        return self.tables.setdefault(table_name(table.file, table.sheet), TableChoices())

    def files_for(self, key: str) -> list[str]:
        """The files that the scenario is to name under this key."""
        return [file for file, holds in self.files.items() if KEY_FOR.get(holds) == key]

    def set_role(self, table: TableUse, heading: str, role: str) -> None:
        """Give a column a role. Another column that the user gave that role loses it."""
        own = self.of(table)
        if role not in (DETAIL, IGNORED):
            own.roles = {name: its for name, its in own.roles.items() if its != role}
        own.roles[heading] = role
        if role in (DETAIL, IGNORED):
            own.units.pop(heading, None)
        self.proposed.pop(column_key(table, heading), None)

    def set_unit(self, table: TableUse, heading: str, unit: str | None) -> None:
        """Give a column a unit or, with None, leave its unit to the readers again."""
        if unit is None:
            self.of(table).units.pop(heading, None)
        else:
            self.of(table).units[heading] = unit

    def set_option(self, key: str, value: str | None) -> None:
        """Set an option or, with None, take it back."""
        self.options.pop(key, None)
        if value is not None:
            self.options[key] = value
        self.proposed.pop(key, None)

    def set_holds(self, table: TableUse, holds: str) -> None:
        """Say what a table holds. Only one table can hold the steps, and only one file the log."""
        own = self.of(table)
        if holds not in (own.holds or table.holds, IGNORED) and table.holds not in (None, IGNORED):
            own.roles = {h: role for h, role in own.roles.items() if role in (DETAIL, IGNORED)}
        for other in self.tables.values():
            other.holds = None if other.holds == holds == "steps" else other.holds
        own.holds = holds
        self.proposed.pop(column_key(table, ""), None)
        if holds in ("steps", "log"):
            for file, its in self.files.items():
                if its == holds and file != table.file:
                    self.files[file] = IGNORED
        # A workbook stays where it is in the scenario, unless it now has the steps or the log.
        is_placed = table.sheet is not None and self.files[table.file] != IGNORED
        if holds in ("steps", "log") or not is_placed:
            self.files[table.file] = holds

    def answer(self, table: TableUse | None, answer: Answer, tables: list[TableUse]) -> None:
        """Take one of the answers to a doubt about `table`, which is among `tables`."""
        for key, value in answer.options.items():
            self.set_option(key, value)
        for heading, role in answer.roles.items():
            if found := _table_with(heading, table, tables):
                self.set_role(found[0], found[1], role)
            else:
                for sheet in (each for each in tables if each.sheet == heading):
                    self.set_holds(sheet, IGNORED)
        for heading, unit in answer.units.items():
            if found := _table_with(heading, table, tables):
                self.set_unit(found[0], found[1], unit)

    def content(self) -> dict[str, Any]:
        """The scenario with these choices alone, as a dict whose paths are as they were given."""
        read = {key: value for key, value in self.options.items() if key not in TOP_KEYS}
        for key in ("orders", "machines", "resources"):
            if files := self.files_for(key):
                read[key] = files
        names = {Path(file).name for file, holds in self.files.items() if holds != IGNORED}
        tables = {name: own for name, own in self.tables.items() if name.partition("!")[0] in names}
        logs = {Path(file).name for file in self.files_for("history")}
        read["tables"] = {
            name: _entry(own, "log" if name.partition("!")[0] in logs else own.holds)
            for name, own in tables.items()
            if own.holds != IGNORED and own != TableChoices()
        }
        sheets = [name.partition("!")[2] for name, own in tables.items() if own.holds == IGNORED]
        if ignore := [*read.get("ignore", ()), *filter(None, sheets)]:
            read["ignore"] = ignore
        top = {key: self.options[key] for key in TOP_KEYS if key in self.options}
        for key in ("instance", "history"):
            if files := self.files_for(key):
                top[key] = files[0]
        top["routings"] = None  # The path that was kept is relative to the scenario file.
        return self.kept | top | {"read": read}


def column_key(table: TableUse, heading: str) -> str:
    """The key of a column in `Choices.proposed`. The empty heading stands for the whole table."""
    return f"{table_name(table.file, table.sheet)}!{heading}"


def names_of(table: TableUse, heading: str) -> list[str]:
    """The names by which a flag can mean a column: `Heading`, `Sheet!Heading` or `FILE!Heading`."""
    owners = filter(None, [table.sheet, Path(table.file).name])
    return [heading, *(f"{owner}!{heading}" for owner in owners)]


def _entry(own: TableChoices, holds: str | None) -> dict[str, Any]:
    return {
        "holds": holds,
        "columns": {heading: role for heading, role in own.roles.items() if role != IGNORED},
        "units": own.units,
        "ignore": [heading for heading, role in own.roles.items() if role == IGNORED],
    }


def _table_with(
    name: str, likeliest: TableUse | None, tables: list[TableUse]
) -> tuple[TableUse, str] | None:
    """The table that has the column of this name, and the column's heading."""
    for table in [*filter(None, [likeliest]), *tables]:
        for column in table.columns:
            if name in names_of(table, column.heading):
                return table, column.heading
    return None
