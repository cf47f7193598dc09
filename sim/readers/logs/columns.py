"""What each column of a log is for, judged by its heading and its first cells."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from planner.model.machines import Unit
from sim.errors import InputError
from sim.readers import vocabulary
from sim.readers.logs.cells import is_empty
from sim.readers.logs.options import ROLES, LogContext, LogOptions
from sim.readers.logs.second_edition import heading_as_before
from sim.readers.logs.table import LogTable
from sim.readers.logs.vocabulary import (
    ALSO_PLANNED,
    COUNTS,
    EVENTS,
    LOG,
    NO_WORK,
    PLANNED,
    STANDARD,
)
from sim.readers.tables.contents import Content, content_of, is_zero
from sim.readers.tables.doubts import Answer, Doubt, DoubtError
from sim.readers.tables.grid import Knows, Record
from sim.readers.tables.headings import (
    NO_COLUMN,
    Heading,
    best_columns,
    column_named,
    heading,
    is_one_of,
    mentions,
)
from sim.readers.units import column_unit, unit_named
from sim.readers.values import listed, quoted

KINDS = ("product", "operation", "machine")
"""The roles whose cells tell one kind of operation from another."""
STAMPS = ("start", "end", "date")
"""The roles whose cells say when something happened."""

Fits = Callable[[int], bool]
"""A test of whether a column, given by its index, could have some role."""


@dataclass(frozen=True)
class LogRoles:
    """The roles of a log's columns."""

    header: Record
    first: Record
    """The first row, which may hold units."""
    headings: Sequence[Heading]
    """What each column's heading says, with the user's `--units` and `--per` applied."""
    columns: dict[str, tuple[int, ...]]
    """The indices of each role's columns. A stamp may have two: its day and its time of day."""
    numbered: bool
    """Whether the start and the end are plain numbers, as in a simulation's trace."""
    identity: tuple[int, ...]
    """The columns that together say which step of which order a row is about."""

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def heading(self, role: str) -> str:
        """The role's heading, as the file spells it."""
        return " + ".join(map(self.header.text, self.columns[role]))

    def unit(self, role: str) -> Unit | None:
        """The role's unit of time, if its heading or a row of units below that names one."""
        column = self.columns[role][0]
        return self.headings[column].unit or unit_named(self.first.text(column))

    def per(self, role: str) -> str | None:
        """What the role's times are said to be for, such as a "piece", if there is such a role."""
        return self.headings[self.columns[role][0]].per if role in self else None

    def pieces(self, role: str) -> int:
        """How many pieces a time per piece is for: 100 in `Hours per 100 pcs`."""
        return self.headings[self.columns[role][0]].pieces


def knows_headings(options: LogOptions, context: LogContext) -> Knows:
    """The test by which the header is found: whether a text is one that a log's column may have."""
    named = {name.casefold() for name in (*options.columns.values(), *(options.by or ()))}
    if context.as_before:
        return lambda text: text.casefold() in named or heading_as_before(text).roles
    return lambda text: text.casefold() in named or heading(text, LOG).roles


def find_column(table: LogTable, name: str) -> int:
    """The index of the column that the user names. Raises `InputError` if there is not just one."""
    try:
        return column_named(table.header.texts, name)
    except ValueError as error:
        raise table.head.error(str(error), table.header) from None


def sample_of(table: LogTable, column: int) -> list[str]:
    """The different texts among a column's first cells, without the empty ones."""
    texts = (record.text(column) for record in table.sample)
    return [text for text in dict.fromkeys(texts) if not is_empty(text)]


def event_of(text: str) -> str | None:
    """Which of the `EVENTS` a cell names, if any."""
    return next((event for event, words in EVENTS.items() if is_one_of(text, words)), None)


class LogRoleFinder:
    """Gives a log's columns their roles. A role that the user has given, or closed, stays so.

    Attributes:
        columns: The columns of each role that has been found so far.
        ignored: The columns that the user has asked to leave out.
    """

    def __init__(self, table: LogTable, options: LogOptions, context: LogContext) -> None:
        self._table, self._options, self._context = table, options, context
        self._titles = table.header.texts
        self.columns: dict[str, tuple[int, ...]] = {}
        self.ignored: set[int] = set()
        self._excused: set[int] = set()
        self._standard_stands_in = False  # for the recorded time, for want of a better column
        self._headings = [self._heading(title) for title in self._titles]

    def find(self, by: Collection[int]) -> LogRoles:
        """Find all roles. `by` are the columns that the user has chosen to tell kinds apart."""
        self._apply_flags()
        self._find_stamps()
        self._find_amounts()
        if not self._is_timed():
            self._find_events()
            self._take_standard_time()
        naming = {role: self._candidates(role, self._is_filled) for role in KINDS}
        for role in KINDS:
            self._take(role, lambda at: self._options.by is None or at in by)
        identity = self._find_identity([*by, *(at for found in naming.values() for at in found)])
        self._check_times()
        self._check_unused({*by, *identity})
        columns = {role: self.columns[role] for role in ROLES if role in self.columns}
        numbered = all(r in columns and self._holds(columns[r][0]) == "amount" for r in STAMPS[:2])
        if self._options.per and "time" in columns:
            at = columns["time"][0]
            self._headings[at] = self._headings[at]._replace(per=self._options.per)
        first = self._table.sample[0]
        return LogRoles(self._table.header, first, self._headings, columns, numbered, identity)

    def _heading(self, title: str) -> Heading:
        now, before = heading(title, LOG), heading_as_before(title)
        known = {role for role in now.roles if role not in ("job", "step")}
        timed = not known.isdisjoint(("time", "actual", "planned", "setup", "start"))
        same_measure = (now.unit, now.per == "piece", now.pieces) == (
            before.unit,
            bool(before.per),
            1,
        )
        if known == before.roles.keys() and (same_measure or not timed):
            return before if self._context.as_before else now
        followed = self._context.follows(f"the log's heading {quoted(title)} is read otherwise")
        return now if followed else before

    def _apply_flags(self) -> None:
        table, options = self._table, self._options
        self.ignored = {find_column(table, name) for name in options.ignore}
        for role, name in options.columns.items():
            # The user has seen to this role, so other columns with such a heading raise no doubt.
            synonyms = {role, "actual"} if role == "time" else {role}
            self._excused |= {at for at, h in enumerate(self._headings) if synonyms & set(h.roles)}
            if name != NO_COLUMN:
                parts = [name] if name in self._titles or role not in STAMPS else name.split(" + ")
                self.columns[role] = tuple(find_column(table, part) for part in parts)
        for name, text in options.units.items():
            at, given = find_column(table, name), column_unit(text)
            own = self._headings[at]
            self._headings[at] = own._replace(unit=given.unit or own.unit, per=given.per or own.per)

    def _holds(self, at: int) -> Content:
        """What most of a column's first cells are."""
        content = content_of(t for r in self._table.sample if not is_empty(t := r.text(at)))
        is_stamp = not self._headings[at].roles.keys().isdisjoint(STAMPS)
        serial = content == "amount" and is_stamp and self._options.dates == "serial"
        return "stamp" if serial else content

    def _holding(self, *contents: Content) -> Fits:
        return lambda at: self._holds(at) in contents

    def _is_filled(self, at: int) -> bool:
        return self._holds(at) != "nothing"

    def _free(self) -> list[int]:
        taken = {at for found in self.columns.values() for at in found} | self.ignored
        return [at for at in range(len(self._titles)) if at not in taken]

    def _candidates(self, word: str, fits: Fits) -> list[int]:
        """The free columns that fit, and whose headings stand most surely for this word."""
        fitting = (at for at in self._free() if word in self._headings[at].roles and fits(at))
        return best_columns(word, {at: self._headings[at] for at in fitting})

    def _is_settled(self, role: str) -> bool:
        return role in self.columns or role in self._options.columns

    def _take(self, role: str, fits: Fits, word: str | None = None) -> None:
        """Give a role to the best column for `word`, which is the role's own name by default."""
        if self._is_settled(role):
            return
        best = self._candidates(word or role, fits)
        if role in KINDS:  # A name says more than a number, as in `Operation No, Operation`.
            best = list(filter(self._is_filled, best))
            best = [at for at in best if self._holds(at) != "amount"] or best
        day_and_clock = role in STAMPS and sorted(map(self._holds, best)) == ["clock", "day"]
        if len(best) > 1 and not day_and_clock:
            rivals = listed(quoted(self._titles[at]) for at in best)
            advice = f"choose with --columns {role}=HEADING"
            raise self._error(f"several columns could be the {role} ({rivals}): {advice}")
        if best:
            self.columns[role] = tuple(best)

    def _find_stamps(self) -> None:
        for role in ("start", "end"):
            self._take(role, self._holding("stamp", "day", "clock"))
        numbers = self._holding("amount")
        if self.columns.keys().isdisjoint(STAMPS) and all(
            self._candidates(role, numbers) for role in ("start", "end")
        ):
            self._take("start", numbers)
            self._take("end", numbers)
        start = self.columns.get("start", ())
        if not start or [*map(self._holds, start)] == ["clock"]:
            first_dated = self._candidates("date", self._holding("stamp", "day"))[:1]
            self._take("date", lambda at: at in first_dated)

    def _find_amounts(self) -> None:
        amount = self._holding("amount", "clock")
        plan = f"{PLANNED}, {ALSO_PLANNED}"
        self._take(
            "planned_setup", lambda at: amount(at) and mentions(self._titles[at], plan), "setup"
        )
        self._take("setup", amount)
        self._take("planned", amount)
        self._take("time", amount, "actual")
        guessed = "time" in self.columns and "time" not in self._options.columns
        if guessed and not self._is_settled("planned"):
            for at in self._candidates("time", amount)[:1]:
                other = quoted(self._titles[at])
                raise self._error(
                    f"{other} may be the planned time: give --columns planned={other} if it is, "
                    f"or --ignore {other}"
                )
        if self._options.columns.get("planned") == NO_COLUMN:
            self._excused.update(self._candidates("time", amount))
        self._take("time", amount)
        self._take("quantity", self._holding("amount"))
        self._take("unit", self._holding("unit"))

    def _is_timed(self) -> bool:
        """Whether the columns found so far say how long each step took."""
        roles = self.columns.keys()
        return "time" in roles or roles >= {"start", "end"} or roles >= {"event", "date"}

    def _find_events(self) -> None:
        """Find a column that says whether a row marks a start or an end, whatever its heading."""
        for at in () if self._is_settled("event") else self._free():
            if {"start", "complete"} <= set(map(event_of, sample_of(self._table, at))):
                self.columns["event"] = (at,)
                break
        if "event" in self.columns and not self._is_settled("date"):
            days, clocks = (list(filter(self._holding(c), self._free())) for c in ("day", "clock"))
            stamps = list(filter(self._holding("stamp"), self._free()))[:1] or days[:1] + clocks[:1]
            self.columns |= {"date": tuple(stamps)} if stamps else {}
        if "event" in self.columns and [*map(self._holds, self.columns.get("date", ()))] == ["day"]:
            self.columns["date"] += tuple(filter(self._holding("clock"), self._free()))[:1]

    def _take_standard_time(self) -> None:
        """A lone `Std. Time` is all that the log says of times, so it is taken, with a warning."""
        if self._is_timed() or "planned" not in self.columns or "planned" in self._options.columns:
            return
        if mentions(title := self._titles[self.columns["planned"][0]], STANDARD):
            self.columns["time"] = self.columns.pop("planned")
            self._standard_stands_in = True
            self._table.head.source.warn(
                f"{quoted(title)} is taken as the times that were recorded; if they were only "
                "planned, the intervals show how plans differ, and not how the work does"
            )

    def _find_identity(self, naming: list[int]) -> tuple[int, ...]:
        """Find the order and the step's number. `naming` are columns that name the work."""
        jobs = self._candidates("job", self._is_filled)
        for role in ("job", "step"):
            if not self._is_settled(role) and (best := self._candidates(role, self._is_filled)):
                self.columns[role] = (best[0],)
        own = [self.columns[role][0] for role in ("job", "step", *KINDS) if role in self.columns]
        return tuple(dict.fromkeys([*own, *jobs, *naming]))

    def _check_times(self) -> None:
        if "event" in self.columns and not self._is_timed():
            raise self._error(
                "the rows mark starts and ends, but no column has their dates: name it with "
                "--columns date=HEADING, and add --dates serial if it holds a spreadsheet's numbers"
            )
        if not self._is_timed():
            among = listed(quoted(title) for title in self._titles if title)
            raise self._error(
                f"there is no column of the times taken among {among}: give --columns "
                "time=HEADING, or --columns start=HEADING,end=HEADING, or for a row at each start "
                "and each end, --columns event=HEADING,date=HEADING"
            )
        if "setup" not in self.columns or "setup" in self._options.columns:
            return
        if "planned" in self.columns and not self._is_settled("planned_setup"):
            name = quoted(self._titles[self.columns["setup"][0]])
            raise self._error(
                f"{name} may be planned or recorded: give --columns planned_setup={name} or "
                f"--columns setup={name} to add it to that time, or --columns setup=-"
            )
        if "time" not in self.columns:  # The setup lies between the start and the end.
            self._excused.update(self.columns.pop("setup"))

    def _check_unused(self, also_used: Collection[int]) -> None:
        """Ask about all the unused columns that could change the intervals, and note the rest."""
        table = self._table
        unused = [at for at in self._free() if self._titles[at] and at not in also_used]
        doubts = [
            Doubt.at(table.head, table.header, cause, answers, [self._titles[at]])
            for at in unused
            for cause, answers in self._doubts_about(at)
        ]
        if doubts and self._context.follows("the log's columns without a role are left out"):
            raise DoubtError(doubts)
        said = (
            f"{role} = {quoted(' + '.join(self._titles[at] for at in self.columns[role]))}"
            for role in ROLES
            if role in self.columns
        )
        rest = f" Not used: {listed(quoted(self._titles[at]) for at in unused)}." if unused else ""
        table.head.source.notes.append(f"Columns: {', '.join(said)}.{rest}")

    def _doubts_about(self, at: int) -> list[tuple[str, list[Answer]]]:
        """The question to ask about an unused column, with its answers, if there is one."""
        title = self._titles[at]
        roles = self._possible_roles(at)
        leave_out = Answer.ignoring("it does not matter", [title])
        if roles:
            answers = [Answer(meaning, roles={title: role}) for role, meaning in roles.items()]
            cause = f"{quoted(title)} could change the intervals, but has no known role"
            return [(cause, [*answers, leave_out])]
        if self._options.strict:
            return [(f"{quoted(title)} has no role, and --strict is given", [leave_out])]
        return []

    def _possible_roles(self, at: int) -> dict[str, str]:
        """The roles in which an unused column of numbers would change the answer, in words."""
        title, own = self._titles[at], self._headings[at]
        if at in self._excused or all(map(is_zero, sample_of(self._table, at))):
            return {}
        clock_of_day = self._holds(at) == "clock" and not (own.unit or "actual" in own.roles)
        if self._holds(at) not in ("amount", "clock") or clock_of_day:
            return {}
        if mentions(title, f"{vocabulary.HARMLESS}, {NO_WORK}") and not mentions(
            title, "labor, labour"
        ):
            return {}
        roles = {}
        if own.timed or mentions(title, f"{PLANNED}, {ALSO_PLANNED}"):
            roles["planned"] = "it is the time that was planned"
            roles["time"] = "it is the time that was taken"
            roles["setup"] = "it is a setup that the time taken leaves out"
        if mentions(title, COUNTS):
            roles = {"quantity": "it is the number of pieces that the time is for"}
        if self._standard_stands_in and "time" in roles:
            return {"time": roles["time"], "setup": roles["setup"]}
        if "time" in self.columns and "planned" in self.columns:
            return {}  # Both sides of the ratio are known.
        return {role: meaning for role, meaning in roles.items() if not self._is_settled(role)}

    def _error(self, cause: str) -> InputError:
        return self._table.head.error(cause, self._table.header)
