"""What each column of a log is for, from its heading and its first cells."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from planner.model.machines import Unit
from sim.readers.logs.cells import is_empty
from sim.readers.logs.options import ROLES, LogOptions
from sim.readers.logs.rows import Table
from sim.readers.logs.words import heading
from sim.readers.tables.grid import Knows, Record
from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.moments import is_date
from sim.readers.units import unit_named
from sim.readers.values import listed, quoted, suggestion

KINDS = ("product", "operation", "machine")
STAMPS = ("start", "end", "date")

_CLOCK = re.compile(r"(?:1899-12-3[01] )?[0-9]{1,2}:[0-9]{2}")
_AMOUNT = re.compile(r"[+-]?[.,]?[0-9]|PT?[0-9]")


@dataclass(frozen=True)
class Roles:
    """The indices of each role's columns. A start and an end that are `numbered` are no dates."""

    header: Record
    first: Record
    columns: dict[str, tuple[int, ...]]
    numbered: bool

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def heading(self, role: str) -> str:
        return " + ".join(map(self.header.text, self.columns[role]))

    def unit(self, role: str) -> Unit | None:
        """As the heading says it, or a row of units below."""
        return heading(self.heading(role)).unit or unit_named(
            self.first.text(self.columns[role][0])
        )

    def per_piece(self, role: str) -> bool:
        return role in self and heading(self.heading(role)).per_piece


def knows_headings(options: LogOptions) -> Knows:
    named = {name.casefold() for name in (*options.columns.values(), *(options.by or ()))}
    return lambda text: text.casefold() in named or heading(text).tiers


def column_named(table: Table, name: str) -> int:
    texts = table.header.texts
    found = [at for at, text in enumerate(texts) if text.casefold() == name.casefold()]
    if len(found) > 1:
        raise table.head.error(f"several columns are headed {quoted(name)}", table.header)
    if not found:
        advice = suggestion(name, filter(None, texts))
        raise table.head.error(f"there is no column {quoted(name)}: {advice}", table.header)
    return found[0]


def find_roles(table: Table, options: LogOptions, by: Collection[int]) -> Roles:
    """`by` are the columns that the user has chosen to tell kinds apart."""
    finder = _Finder(table, options)
    finder.find_stamps()
    finder.find_amounts()
    for role in KINDS:
        finder.take(role, lambda at: options.by is None or at in by)
    finder.check()
    columns = {role: finder.columns[role] for role in ROLES if role in finder.columns}
    numbered = all(finder.holds(columns.get(role, (None,))[0]) == "amount" for role in STAMPS[:2])
    roles = Roles(table.header, table.sample[0], columns, numbered)
    said = ", ".join(f"{role} = {quoted(roles.heading(role))}" for role in columns)
    used = {*by, *(at for found in columns.values() for at in found)}
    unused = [quoted(text) for at, text in enumerate(table.header.texts) if text and at not in used]
    rest = f" Not used: {listed(unused)}." if unused else ""
    table.head.source.notes.append(f"Columns: {said}.{rest}")
    return roles


class _Finder:
    def __init__(self, table: Table, options: LogOptions) -> None:
        self.table, self.options = table, options
        self.headings = [heading(text) for text in table.header.texts]
        self.columns: dict[str, tuple[int, ...]] = {
            role: (column_named(table, name),)
            for role, name in options.columns.items()
            if name != NO_COLUMN
        }

    def holds(self, at: int | None) -> str:
        """What most of a column's first cells are."""
        texts = (record.text(at) for record in self.table.sample)
        kinds = [self._kind(text, at) for text in texts if not is_empty(text)]
        return max(sorted(set(kinds)), key=kinds.count, default="nothing")

    def _kind(self, text: str, at: int | None) -> str:
        if is_date(text):
            return "stamp" if ":" in text and not text.endswith(" 00:00:00") else "day"
        if _CLOCK.match(text):
            return "clock"
        if _AMOUNT.match(text):
            stamps = at is not None and not self.headings[at].tiers.keys().isdisjoint(STAMPS)
            return "stamp" if stamps and self.options.dates == "serial" else "amount"
        return "unit" if unit_named(text) else "text"

    def candidates(self, word: str, fits: Callable[[int], bool]) -> list[int]:
        """The free columns whose headings are best for it."""
        taken = {at for found in self.columns.values() for at in found}
        tiers = {
            at: each.tiers[word]
            for at, each in enumerate(self.headings)
            if word in each.tiers and at not in taken and fits(at)
        }
        return [at for at, tier in tiers.items() if tier == min(tiers.values())]

    def take(self, role: str, fits: Callable[[int], bool], word: str | None = None) -> None:
        if role in self.columns or role in self.options.columns:
            return
        best = self.candidates(word or role, fits)
        if role in KINDS:  # A name says more than a number, as in `Operation No, Operation`.
            best = [at for at in best if self.holds(at) != "nothing"]
            best = [at for at in best if self.holds(at) != "amount"] or best
        parted = role in STAMPS and sorted(map(self.holds, best)) == ["clock", "day"]
        if best[1:] and not parted:
            rivals = listed(quoted(self.table.header.text(at)) for at in best)
            advice = f"choose with --columns {role}=HEADING"
            raise self._error(f"several columns could be the {role} ({rivals}): {advice}")
        if best:
            self.columns[role] = tuple(best)

    def find_stamps(self) -> None:
        for role in ("start", "end"):
            self.take(role, self._holding("stamp", "day", "clock"))
        if self.columns.keys().isdisjoint(STAMPS) and all(
            self.candidates(role, self._holding("amount")) for role in ("start", "end")
        ):
            self.take("start", self._holding("amount"))
            self.take("end", self._holding("amount"))
        start = self.columns.get("start", ())
        if not start or [*map(self.holds, start)] == ["clock"]:
            dated = self.candidates("date", self._holding("stamp", "day"))[:1]
            self.take("date", dated.__contains__)

    def find_amounts(self) -> None:
        amount = self._holding("amount", "clock")
        self.take("planned_setup", lambda at: amount(at) and self.headings[at].planned, "setup")
        self.take("setup", amount)
        self.take("planned", amount)
        mapped = "time" in self.options.columns
        self.take("time", amount, "actual")
        if "time" in self.columns and not mapped and not self._settled("planned"):
            for at in self.candidates("time", amount)[:1]:
                other = quoted(self.table.header.text(at))
                raise self._error(
                    f"{other} may be the planned time: give --columns planned={other} if it is, "
                    "or --columns planned=-"
                )
        self.take("time", amount)
        self.take("quantity", self._holding("amount"))
        self.take("unit", self._holding("unit"))

    def check(self) -> None:
        if "time" not in self.columns and not {"start", "end"} <= self.columns.keys():
            among = listed(quoted(text) for text in self.table.header.texts if text)
            raise self._error(
                f"there is no column of the times taken among {among}: give --columns "
                "time=HEADING, or --columns start=HEADING,end=HEADING"
            )
        if "setup" not in self.columns or "setup" in self.options.columns:
            return
        if "planned" in self.columns and not self._settled("planned_setup"):
            name = quoted(self.table.header.text(self.columns["setup"][0]))
            raise self._error(
                f"{name} may be planned or recorded: give --columns planned_setup={name} or "
                f"--columns setup={name} to add it to that time, or --columns setup=-"
            )
        if "time" not in self.columns:
            del self.columns["setup"]  # It lies between the start and the end.

    def _settled(self, role: str) -> bool:
        return role in self.columns or role in self.options.columns

    def _holding(self, *kinds: str) -> Callable[[int], bool]:
        return lambda at: self.holds(at) in kinds

    def _error(self, cause: str) -> Exception:
        return self.table.head.error(cause, self.table.header)
