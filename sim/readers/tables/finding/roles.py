"""The role of each column of any table: as the user maps it, or by its heading and content."""

import re
from collections.abc import Callable, Collection, Iterable

from sim.readers import vocabulary
from sim.readers.tables.headings import NO_COLUMN, heading, is_one_of, mentions, roles_of
from sim.readers.tables.moments import is_date
from sim.readers.tables.parts.measures import DURATIONS, POINTS, unit_in
from sim.readers.tables.parts.progress import is_flag
from sim.readers.tables.table import Table, ignoring
from sim.readers.values import listed, quoted

Fits = Callable[[int], bool]

_NAMES = ("job", "product", "machine")
_NUMBERS = (
    *("deviation", "rate", "setup", "teardown", "lag", "move", "quantity", "base", "usage"),
    *("count", "made", "progress", "elapsed", "started", "ended", "start", "end"),
)
_ANY_WILL_DO = ("id", "operation", "pool", "component")


class Roles:
    """Fills `table.columns`. A role that the user has mapped, or closed with `-`, stays so."""

    def __init__(self, table: Table, allowed: Collection[str]) -> None:
        self.table, self.columns, self.closed = table, table.columns, set[str]()
        titles = table.header.texts
        self.open = [column for column in range(len(titles)) if not table.ignores(column)]
        for role, name in table.settings.columns.items():
            found = [c for c in self.open if titles[c].casefold() == name.casefold()]
            if role not in allowed or not (found or name == NO_COLUMN):
                continue
            if len(found) > 1:
                raise table.error(f"several columns are headed {quoted(name)}: rename one")
            self.closed.add(role)
            table.excused.update(c for c in self.open if role in roles_of(titles[c]))
            if name != NO_COLUMN:
                self.columns[role] = found[0]

    def lacks(self, *roles: str) -> bool:
        return not any(role in self.columns or role in self.closed for role in roles)

    @property
    def free(self) -> list[int]:
        used = self.table.used
        return [column for column in self.open if column not in used]

    def candidates(self, role: str) -> dict[int, int]:
        """Each free column whose heading may stand for the role, with its tier."""
        tiers = {column: roles_of(self.table.title(column)).get(role) for column in self.free}
        return {column: tier for column, tier in tiers.items() if tier is not None}

    def headed(self, names: str) -> list[int]:
        return [column for column in self.free if is_one_of(self.table.title(column), names)]

    def take(self, role: str, columns: Iterable[int]) -> None:
        """Give the role to the first of these, if it is still to be given."""
        if self.lacks(role) and (column := next(iter(columns), None)) is not None:
            self.columns[role] = column

    def fill(self, role: str, fits: Fits | None = None, ask: bool = True) -> None:
        if not self.lacks(role):
            return
        table, fits = self.table, fits or self._usual(role)
        tiers = {column: tier for column, tier in self.candidates(role).items() if fits(column)}
        best = [column for column, tier in tiers.items() if tier == min(tiers.values())]
        if role in POINTS and len(best) == 2:
            self._pair(role, best)
        if ask and best[1:] and role not in _ANY_WILL_DO and not self._alike(role, best):
            rivals = listed(quoted(table.title(column)) for column in best)
            cause = f"several columns could be the {role} ({rivals})"
            raise table.error(f"{cause}: choose with --columns {role}=HEADING")
        self.take(role, best)
        if role not in ("setup", "teardown", "lag", "move", "predecessors", "alternative"):
            table.excused.update(tiers)

    def _usual(self, role: str) -> Fits:
        if role in _NUMBERS:
            return self.table.has_numbers
        return lambda column: role in _NAMES or bool(self.table.distinct(column))

    def _alike(self, role: str, columns: list[int]) -> bool:
        """As a machine's code and its name are, or a column and its copy."""
        cells = [self.table.column(column) for column in columns]
        if role not in _NAMES:
            return all(each == cells[0] for each in cells)
        return all(len(set(each)) == len(set(zip(*cells, strict=True))) for each in cells)

    def _pair(self, role: str, best: list[int]) -> None:
        """A column of days, and one of the times of day."""
        firsts = [(self.table.distinct(column) or [""])[0] for column in best]
        for day, clock in (0, 1), (1, 0):
            if is_date(firsts[day]) and re.fullmatch("(?i)[0-9]+:[0-9:]+( ?[ap]m)?", firsts[clock]):
                self.columns[f"{role} time"] = best.pop(clock)
                return

    def terms(self) -> None:
        """The roles that a table of steps and one of jobs both have."""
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
        for role in "made", "progress", "ended", "release", "arrival", "due", "weight", "status":
            self.fill(role)
        self.fill("family")

    def links(self, names: Collection[str]) -> None:
        """A vague heading, such as Assembly, counts only if its cells name something."""

        def fits(role: str) -> Fits:
            def test(column: int) -> bool:
                texts = self.table.distinct(column)
                parts = (p.strip().casefold() for t in texts for p in (t, *re.split("[,;]", t)))
                plain = role != "component" and not roles_of(self.table.title(column))[role]
                return bool(texts) if plain else any(part in names for part in parts)

            return test

        self.fill("predecessors", fits("predecessors"))
        self.fill("parent", fits("parent"))
        self.fill("component", fits("component"))
        self.table.excused.update(self.candidates("usage"))
        if not self.lacks("component", "parent"):
            self.fill("usage")

    def units(self) -> None:
        """One column of units is for all times. Of several, each is for the one that it follows."""
        table = self.table
        timed = {role: column for role, column in self.columns.items() if role in DURATIONS}
        if "unit" in self.columns:
            found = [self.columns.pop("unit")]
        else:
            found = list(filter(self._holds_units, self.candidates("unit"))) * self.lacks("unit")
        for column in found:
            rest = " ".join(w for w in heading(table.title(column)).words if w != "unit")
            own = [timed[role] for role in roles_of(rest.replace("einheit", "")) if role in timed]
            if len(found) > 1 or (own and timed.get("time") not in own):
                targets = own[:1] or [column - 1]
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
        """A job's own start and end are its release and its due date."""
        table = self.table
        for role, term in ("start", "release"), ("end", "due"):
            column, clock = self.columns.pop(role, None), self.columns.pop(f"{role} time", None)
            if column is not None and self.lacks(term):
                self.columns |= {term: column} | ({} if clock is None else {f"{term} time": clock})
                flag = ignoring([table.title(column)], table.settings)
                what = "due date" if term == "due" else term
                cause = f"{quoted(table.title(column))} is taken as the {what}"
                table.guesses.append(f"{cause}; if it is not, give {flag}")
