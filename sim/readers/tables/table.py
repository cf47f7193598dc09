"""A grid under its header, with the role of each column; and the tables that make a shop."""

import re
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

from sim.errors import InputError
from sim.readers import vocabulary
from sim.readers.model import Settings
from sim.readers.source import Place, Spot
from sim.readers.tables.grid import NO_RESULT, Cell, Grid, Record
from sim.readers.tables.headings import Heading, heading, mentions
from sim.readers.tables.moments import is_date
from sim.readers.values import listed, quoted

TIME_ROLES = ("time", "min", "nominal", "max", "actual")
BLANKS = frozenset(["", *vocabulary.BLANKS.split(", ")])

# A spreadsheet's error counts, so that it is refused and not taken for text.
_NUMERIC = re.compile(rf"[\[(+−.,#-]*\d|#|PT?\d|{NO_RESULT}")


def missing_roles(columns: Collection[str]) -> list[str]:
    missing = [role for role in ("job", "machine") if role not in columns]
    bounds = [role for role in ("min", "max") if role not in columns]
    if len(bounds) == 1:
        return missing + bounds
    return missing + (["time"] if bounds and {"time", "nominal"}.isdisjoint(columns) else [])


def is_numeric(text: str) -> bool:
    return bool(_NUMERIC.match(text)) or is_date(text)


def is_ignored(name: str, settings: Settings) -> bool:
    """A name may hold commas, which also part the names in `--ignore`."""
    wanted = ",".join(part.strip() for part in name.casefold().split(","))
    return bool(name) and f",{wanted}," in f",{','.join(settings.ignore).casefold()},"


def ignoring(names: Iterable[str], settings: Settings) -> str:
    """The flag that leaves these out too."""
    return f"--ignore {shlex.quote(','.join(dict.fromkeys([*settings.ignore, *names])))}"


class Table:
    """Nothing is said to the user, or refused, until the table is opened.

    `units` has, for a column, the one that gives its unit. `spread` columns are used without a
    role, as those of a matrix. `excused` ones may go unused with a mere warning. `guesses` become
    warnings.
    """

    def __init__(
        self, grid: Grid, index: int, settings: Settings, columns: Mapping[str, int] | None = None
    ) -> None:
        self.grid, self.index, self.settings = grid, index, settings
        self.header, self.columns = grid.records[index], dict(columns or {})
        self.units: dict[int, int] = {}
        self.spread: list[int] = []
        self.excused: set[int] = set()
        self.guesses: list[str] = []
        self.body: list[Record] = []
        self.unit_row: Record | None = None
        self._fault: InputError | None = None
        self._distinct: dict[int | None, list[str]] = {}
        self._said = replace(grid.source, notes=[], warnings=[], _left_out=set())
        try:
            self.unit_row, self.body = replace(grid, source=self._said).parted(index)
        except InputError as error:
            self._fault, self.body = error, grid.records[index + 1 :]

    def title(self, column: int | None) -> str:
        return self.header.text(column)

    def heading(self, role: str) -> Heading:
        return heading(self.title(self.columns.get(role)))

    def heading_of(self, column: int) -> Heading:
        return heading(self.title(column))

    def named(self, role: str) -> str:
        return quoted(self.title(self.columns[role]))

    def cells(self, role: str) -> list[Cell]:
        column = self.columns.get(role)
        return [record.cell(column) for record in self.body]

    def texts(self, role: str) -> list[str]:
        return self.column(self.columns.get(role))

    def column(self, column: int | None) -> list[str]:
        if column is None:
            return [""] * len(self.body)
        return [record.text(column) for record in self.body]

    def continued(self, role: str) -> list[str]:
        """An empty cell repeats the one above, in a row that does not begin a job."""
        texts, jobs = self.texts(role), self.texts("job")
        for row in range(1, len(texts)) if "" in jobs else ():
            texts[row] = texts[row] or ("" if jobs[row] else texts[row - 1])
        return texts

    def distinct(self, column: int | None) -> list[str]:
        """The texts of a column, each once, without those that stand for nothing."""
        if column not in self._distinct:
            texts = dict.fromkeys(self.column(column))
            self._distinct[column] = [text for text in texts if text.casefold() not in BLANKS]
        return self._distinct[column]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_numeric, self.distinct(column)))

    def ignores(self, column: int) -> bool:
        names = self.title(column), f"{self.grid.sheet}!{self.title(column)}"
        return bool(self.settings.ignore) and any(is_ignored(n, self.settings) for n in names)

    def place(self, row: int) -> Place:
        """It names its file, since the tables of a shop may be in several."""
        return Spot(self.grid.source.file, lambda: self.grid.place(self.body[row]))

    def error(self, cause: str, row: int | None = None) -> InputError:
        return self.grid.error(cause, self.header if row is None else self.body[row])

    def warn(self, cause: str, row: int | None = None) -> None:
        self.grid.source.warn(cause, self.grid.place(None if row is None else self.body[row]))

    def note(self, text: str) -> None:
        self.grid.source.notes.append(text)

    def without(self, *roles: str) -> str:
        """The flag that leaves out the columns of these roles."""
        titles = (self.title(self.columns[role]) for role in roles if role in self.columns)
        return ignoring(titles, self.settings)

    def giving(self, role: str, column: int) -> str:
        return f"--columns {shlex.quote(f'{role}={self.title(column)}')}"

    def with_rows(self, body: list[Record]) -> "Table":
        table = copy(self)
        table.body, table.columns, table._distinct = body, dict(self.columns), {}
        return table

    def lengthened(
        self, headings: Mapping[str, str], rows: Iterable[tuple[Record, Sequence[Cell]]]
    ) -> "Table":
        """With more columns, by role, and for each new row the old one and the cells to add."""
        width = max(len(record.cells) for record in (self.header, *self.body))

        def longer(record: Record, more: Iterable[Cell]) -> Record:
            padding = [""] * (width - len(record.cells))
            return record._replace(cells=[*record.cells, *padding, *more])

        table = self.with_rows([longer(*row) for row in rows])
        table.header = longer(self.header, headings.values())
        table.columns |= {role: width + index for index, role in enumerate(headings)}
        return table

    @property
    def used(self) -> set[int]:
        return {*self.columns.values(), *self.units.values(), *self.spread}

    def open(self) -> None:
        """Say what was met and guessed, and refuse cells that hold no real value."""
        source, used = self.grid.source, self.used
        source.notes += self._said.notes
        source.warnings += self._said.warnings
        if self._fault:
            raise self._fault
        self.body = [
            record
            for record in self.body
            if NO_RESULT not in record.cells or not record.is_blank_but_for_formulas(used)
        ]
        if not self.body:
            raise self.error("the table has a header but no rows")
        self.grid.vet(self.header, self.body, used)
        for guess in self.guesses:
            self.warn(guess)

    def explain(self, what: str = "Columns") -> None:
        roles = sorted(self.columns, key=self.columns.__getitem__)
        if self.columns.get("product") == self.columns.get("job", -1):
            roles.remove("product")
        if said := [f"{role} = {self.named(role)}" for role in roles if self.heading(role).words]:
            self.note(f"{what}: {', '.join(said)}.")

    def mention_unused(self) -> None:
        ignored = filter(self.ignores, range(len(self.header.cells)))
        self.grid.mention_unused(self.header, self.body, {*self.used, *ignored})

    def weighty(self) -> list[int]:
        """The columns that are not used, and would change the answer."""
        free = set(range(len(self.header.cells))) - self.used - self.excused
        return [c for c in sorted(free) if not self.ignores(c) and self._matters(c)]

    def _matters(self, column: int) -> bool:
        title, texts = self.title(column), self.distinct(column)
        if mentions(title, vocabulary.HARMLESS) or all(re.fullmatch("[0.,:%]+", t) for t in texts):
            return False
        if not self.has_numbers(column):
            return mentions(title, vocabulary.WEIGHTY_TEXT)
        if heading(title).timed or (is_date(texts[0]) and not texts[0].isdecimal()):
            return heading(title).timed or "due" not in self.columns
        neutral = all(re.fullmatch("(1|100)([.,]0*)? ?%?", text) for text in texts)
        return not neutral and mentions(title, f"{vocabulary.WEIGHTY}, {vocabulary.WEIGHTY_TEXT}")

    def refuse_weighty(self) -> None:
        if titles := [self.title(column) for column in self.weighty()]:
            cause = f"{listed(map(quoted, titles))} could change the answer, but has no known role"
            advice = f"give one with --columns ROLE=HEADING, or {ignoring(titles, self.settings)}"
            raise self.error(f"{cause}: {advice}")


@dataclass
class Layout:
    """The `steps` in some `shape`, or else `matrices` by role; and the tables beside them.

    `beside` has each with its kind: jobs, links, machines, changeovers or resources.
    """

    shape: str
    steps: Table | None = None
    matrices: dict[str, Grid] = field(default_factory=dict)
    beside: list[tuple[str, Table]] = field(default_factory=list)

    def of(self, kind: str) -> list[Table]:
        return [table for its, table in self.beside if its == kind]

    @property
    def tables(self) -> list[Table]:
        return [*filter(None, [self.steps]), *(table for _, table in self.beside)]

    @property
    def grids(self) -> list[Grid]:
        return [*self.matrices.values(), *(table.grid for table in self.tables)]

    @property
    def outline(self) -> object:
        """Two layouts with the same outline give the same shop."""
        tables = [(t.grid.sheet, t.index, t.columns, t.units) for t in self.tables]
        return self.shape, tables, {role: grid.sheet for role, grid in self.matrices.items()}
