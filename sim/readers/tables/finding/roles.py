"""Giving roles to the columns of any table: as the user maps them, or by heading and content.

A *role* is what a column is read as, such as `job` or `setup`. The vocabulary lists each role's
headings in *tiers*, numbered from 0, the surest first. A job's *terms* are its release, its due
date, its weight and its family.
"""

import re
from collections.abc import Callable, Collection, Iterable

from sim.readers import vocabulary
from sim.readers.dates import is_date
from sim.readers.tables.contents import is_flag
from sim.readers.tables.headings import (
    NO_COLUMN,
    best_columns,
    is_letters,
    is_one_of,
    is_recent,
    mentions,
    roles_of,
)
from sim.readers.tables.parts.measures import DURATIONS, POINTS, unit_in
from sim.readers.tables.table import InputTable
from sim.readers.values import listed, quoted

Fits = Callable[[int], bool]
"""Tells whether a column's cells suit a role."""

_NAMES = ("job", "product", "machine")
_NUMBERS = (
    *("deviation", "rate", "setup", "teardown", "lag", "move", "quantity", "base", "usage"),
    *("count", "made", "progress", "elapsed", "started", "ended", "start", "end", "labour"),
    *("outside", "lot_size", "efficiency", "step_release", "crew"),
    *("closed_from", "closed_to", "open_from", "open_to"),
)
_ANY_WILL_DO = ("id", "operation", "pool", "component")
"""Of several columns that fit such a role equally well, the first is taken without asking."""
_ADDING_UP = ("setup", "teardown", "lag", "move", "predecessors", "alternative", "outside")
"""A second column that fits such a role would add to the first, so it is not excused."""
_SHARED = ("tool", "skill", "operator", "shifts", "shift_start", "shift_end", "unit")
"""Several columns of one table may have such a role."""
_EMPTY_TODAY = (
    *("release", "step_release", "due", "setup", "teardown", "lag", "move", "outside", "made"),
    *("status", "started", "ended", "elapsed", "tool", "closed_from", "closed_to"),
)
"""An empty column keeps such a role in the report, so that tomorrow's cells will be used."""


class RoleFinder:
    """Fills a table's `columns`, starting with the roles that the user has mapped.

    Only the `allowed` roles are taken from the user's mapping, since one `--columns` serves all of
    a shop's tables. A role is *decided* if the user has mapped it, or has said that no column has
    it. A decided role is never given to another column.

    There are three ways to give a role. `fill` looks for the best column, and asks about ties.
    `take` uses the first of the columns that the caller has chosen. `add` and `add_all` are for
    roles that several columns may share.
    """

    def __init__(self, table: InputTable, allowed: Collection[str]) -> None:
        self.table, self.columns, self.decided = table, table.columns, set[str]()
        self._not_ignored = [c for c in range(table.width) if not table.ignores(c)]
        for role, name in table.settings.columns.items():
            if role in allowed:
                self._map(role, name)
        confirmed = table.entry.columns if table.entry else {}
        for name, role in confirmed.items():
            if role in allowed and role not in table.settings.columns:
                self._map_shared(role, name)
        for column in self.free:
            if table.is_listed(column, table.settings.details):
                table.further[column] = "detail"

    def _headed(self, name: str) -> list[int]:
        return [c for c in self._not_ignored if name.casefold() in self.table.names(c)]

    def _map(self, role: str, name: str) -> None:
        table, found = self.table, self._headed(name)
        if table.entry and self.columns.get(role, -1) >= table.own_width:
            return  # The column was made from the one that the entry names.
        if not found and name != NO_COLUMN:
            return
        if found[1:] and role == "unit":
            table.further |= dict.fromkeys(found, role)
        elif found[1:]:
            choices = " or ".join(quoted(table.name(column)) for column in found)
            raise table.error(f"several columns are headed {quoted(name)}: name one as {choices}")
        elif name != NO_COLUMN:
            self.columns[role] = found[0]
        self.decided.add(role)
        if role not in _ADDING_UP or name == NO_COLUMN or not table.entry:
            table.excused.update(c for c in self._not_ignored if role in table.heading_of(c).roles)

    def _map_shared(self, role: str, name: str) -> None:
        """Give a role that the table's entry gives to several columns."""
        for column in self._headed(name):
            if column in self.table.used:
                continue
            if role in POINTS:
                is_clock = self.table.content(column) == "clock"
                self.columns.setdefault(f"{role} time" if is_clock else role, column)
            elif role in _SHARED:
                self.add(role, column)

    def lacks(self, *roles: str) -> bool:
        """Tell whether all these roles are still to be given."""
        return not any(role in self.columns or role in self.decided for role in roles)

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet, and are not ignored."""
        used = self.table.used
        return [column for column in self._not_ignored if column not in used]

    def candidates(self, role: str) -> dict[int, int]:
        """Return each free column whose heading may stand for the role, with its tier."""
        table, found = self.table, {}
        for column in self.free:
            tier = table.heading_of(column).roles.get(role)
            if tier is not None and (
                not is_recent(role, tier) or table.grid.source.reading.edition > 2
            ):
                found[column] = tier
        return found

    def headed(self, phrases: str) -> list[int]:
        """Return the free columns whose whole heading is one of these phrases."""
        return [column for column in self.free if is_one_of(self.table.title(column), phrases)]

    def take(self, role: str, columns: Iterable[int]) -> None:
        """Give the role to the first of these columns, if it is still to be given."""
        if self.lacks(role) and (column := next(iter(columns), None)) is not None:
            self.columns[role] = column

    def add(self, role: str, column: int) -> None:
        """Give a column a role that other columns may have too."""
        if role == "unit" or self.columns.setdefault(role, column) != column:
            self.table.further[column] = role

    def add_all(self, role: str, fits: Fits | None = None) -> None:
        """Give the role to every free column whose heading and cells suit it."""
        if role not in self.decided:
            for column in filter(fits or self._usual_fit(role), self.candidates(role)):
                self.add(role, column)

    def fill(self, role: str, fits: Fits | None = None, ask: bool = True) -> None:
        """Give the role to the free column that suits it best, if there is one.

        Columns that suit it equally well are a doubt, unless `ask` is false.
        """
        if not self.lacks(role):
            return
        table = self.table
        fitting = list(filter(fits or self._usual_fit(role), self.candidates(role)))
        best = best_columns(role, {column: table.heading_of(column) for column in fitting})
        if role in POINTS and len(best) == 2:
            self._pair_day_and_clock(role, best)
        if ask and best[1:] and role not in _ANY_WILL_DO and not self._alike(role, best):
            self.ask_which(role, best)
        self.take(role, best)
        if role not in _ADDING_UP:
            table.excused.update(fitting)

    def ask_which(self, role: str, rivals: Collection[int]) -> None:
        """Add the doubt that several columns could have a role."""
        table = self.table
        names = listed(quoted(table.name(column)) for column in rivals)
        answers = [table.giving(role, c, f"it is {quoted(table.name(c))}") for c in rivals]
        table.ask(f"several columns could be the {role} ({names})", answers, rivals)
        table.excused.update(rivals)

    def _usual_fit(self, role: str) -> Fits:
        if role in _NUMBERS:
            return self.table.has_numbers
        return lambda column: role in _NAMES or bool(self.table.distinct(column))

    def _alike(self, role: str, columns: list[int]) -> bool:
        """Tell whether columns say the same, as a machine's code and its name do, or two copies."""
        cells = [self.table.column(column) for column in columns]
        if role not in _NAMES:
            return all(each == cells[0] for each in cells)
        return all(len(set(each)) == len(set(zip(*cells, strict=True))) for each in cells)

    def _pair_day_and_clock(self, role: str, best: list[int]) -> None:
        """Of a column of days and one of times of day, move the second to the role `due time`."""
        firsts = [(self.table.distinct(column) or [""])[0] for column in best]
        for day, clock in (0, 1), (1, 0):
            if is_date(firsts[day]) and re.fullmatch("(?i)[0-9]+:[0-9:]+( ?[ap]m)?", firsts[clock]):
                self.columns[f"{role} time"] = best.pop(clock)
                return

    def progress(self) -> None:
        """Find what is done. A heading such as `Completed` may be a date, a share or a flag."""
        table = self.table
        for column in self.candidates("done") if self.lacks("done") else ():
            texts = table.distinct(column)
            if not texts:
                continue
            if any(map(is_date, texts)):
                self.take("ended", [column])
            elif any(text.endswith("%") for text in texts):
                self.take("progress", [column])
            elif all(map(is_flag, texts)) or not table.has_numbers(column):
                self.take("done", [column])
        for role in "made", "progress", "ended", "status":
            self.fill(role)

    def progress_and_terms(self) -> None:
        """Find the progress and the terms, which tables of steps and of orders can both have."""
        self.progress()
        for role in "release", "arrival", "step_release", "due", "weight", "family":
            self.fill(role)

    def links(self, names: Collection[str]) -> None:
        """Find the columns that say what waits for what.

        A vague heading, such as `Assembly`, counts only if its cells hold one of the `names` of
        jobs and steps, which are in lower case.
        """

        def fits(role: str, column: int) -> bool:
            texts = self.table.distinct(column)
            if role != "component" and self.table.heading_of(column).roles[role] == 0:
                return bool(texts)
            parts = (p.strip().casefold() for t in texts for p in (t, *re.split("[,;]", t)))
            return any(part in names for part in parts)

        self.fill("predecessors", lambda column: fits("predecessors", column))
        self.fill("parent", lambda column: fits("parent", column))
        self.fill("component", lambda column: fits("component", column))
        self.table.excused.update(self.candidates("usage"))
        if not self.lacks("component", "parent"):
            self.fill("usage")

    def units(self) -> None:
        """Find the columns of units. One is for all times. Of several, each is for one time."""
        table = self.table
        timed = {role: column for role, column in self.columns.items() if role in DURATIONS}
        found = table.columns_with("unit")
        self.columns.pop("unit", None)
        if not found and self.lacks("unit"):
            found = list(filter(self._holds_units, self.candidates("unit")))
        for column in found:
            rest = " ".join(w for w in table.heading_of(column).words if w != "unit")
            own = [timed[role] for role in roles_of(rest.replace("einheit", "")) if role in timed]
            if len(found) > 1 or (own and timed.get("time") not in own):
                targets = own[:1] or [column - 1]  # SAP puts each unit after its value.
            else:
                targets = list(timed.values())
            table.units |= {target: column for target in targets if target in timed.values()}

    def _holds_units(self, column: int) -> bool:
        """`m` could be metres, and a stray `h` among pieces and kilograms is no unit of time."""
        texts = self.table.distinct(column)
        if mentions(self.table.title(column), vocabulary.TIME_WORDS):
            return bool(texts) and not self.table.has_numbers(column)
        units = [text for text in texts if unit_in(text)[0] and text.casefold() != "m"]
        return 2 * len(units) >= len(texts) > 0

    def take_dates_for_terms(self) -> None:
        """Take a job's own start and end as its release and its due date, unless it has those."""
        table = self.table
        for role, term, noun in ("start", "release", "release"), ("end", "due", "due date"):
            column, clock = self.columns.pop(role, None), self.columns.pop(f"{role} time", None)
            if column is not None and self.lacks(term):
                self.columns |= {term: column} | ({} if clock is None else {f"{term} time": clock})
                cause = f"{quoted(table.title(column))} is taken as the {noun}"
                table.guess(column, f"{cause}; if it is not, give {table.ignoring([column]).flag}")

    def finish(self, kind: str) -> None:
        """Say what the table holds, and give roles to descriptions and to empty columns."""
        table = self.table
        table.kind = kind
        for column in self.free:
            if not table.distinct(column):
                possible = table.heading_of(column).roles.keys() & vocabulary.KINDS[kind]
                roles = [r for r in _EMPTY_TODAY if r in possible and not table.columns_with(r)]
                if roles and roles[0] not in self.decided and not is_letters(table.title(column)):
                    table.further[column] = roles[0]
                    continue
            # An empty column may hold text tomorrow. One of placeholders, such as `-`, is unused.
            is_text = table.content(column) in ("text", "unit") or not any(table.column(column))
            if is_text and mentions(table.title(column), vocabulary.DETAILS):
                table.further[column] = "detail"
