"""A grid under its header, with the role of each column; and the tables that make up a shop."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

from sim.errors import InputError
from sim.readers.model import Settings
from sim.readers.source import Place, Spot
from sim.readers.tables.contents import Content, content_of, is_blank, is_numeric
from sim.readers.tables.doubts import Answer, Doubt, Doubts
from sim.readers.tables.grid import NO_RESULT, Cell, Grid, Record, number_text
from sim.readers.tables.headings import Heading, heading
from sim.readers.units import ColumnUnit, column_unit
from sim.readers.values import quoted

TIME_ROLES = ("time", "min", "nominal", "max", "actual")

_CELLS_SAMPLED = 200


def missing_roles(roles: Collection[str]) -> list[str]:
    """Return the roles that a table of steps needs, and that are not among `roles`."""
    missing = [role for role in ("job", "machine") if role not in roles]
    missing_bounds = [role for role in ("min", "max") if role not in roles]
    if len(missing_bounds) == 1:
        return missing + missing_bounds
    has_time = not missing_bounds or "time" in roles or "nominal" in roles
    return missing if has_time else [*missing, "time"]


def is_among(name: str, names: Sequence[str]) -> bool:
    """Tell whether a flag such as `--ignore` lists a heading, which may itself hold commas."""
    wanted = ",".join(part.strip() for part in name.casefold().split(","))
    given = ",".join(part.strip() for each in names for part in each.casefold().split(","))
    return bool(name) and f",{wanted}," in f",{given},"


class InputTable:
    """The rows of a grid below its header, and what each column is for.

    The finders try out several readings of one grid, so a table says nothing to the user until it
    is accepted: its warnings wait in `guesses`, and its questions in `doubts`.

    Columns are numbered from 0, and so are the rows of `body`.
    """

    def __init__(
        self, grid: Grid, index: int, settings: Settings, columns: Mapping[str, int] | None = None
    ) -> None:
        self.grid, self.index, self.header = grid, index, grid.records[index]
        self.own_width = len(self.header.cells)
        """The number of columns in the file's header, without any that are added later."""
        self.flags = settings
        """The settings for all tables."""
        self.entry = settings.entry_for(grid.source.file, grid.sheet)
        """The reading of this table that the user has confirmed, if there is one."""
        self.settings = settings.for_table(grid.source.file, grid.sheet)
        """The settings for this table, which include its `entry`."""
        self.body: list[Record] = []
        self.unit_row: Record | None = None
        self.left_out: list[str] = []
        """The rows that were left out, in words: "3 cancelled rows"."""
        self.units_used: dict[int, str] = {}
        """The unit in which each column of times was read."""
        self.settled: dict[str, str] = {}
        """The reading options that the cells have settled, such as {"dates": "month-first"}."""
        self.forget_roles()
        self.columns.update(columns or {})
        self._fault: InputError | None = None
        self._distinct: dict[int | None, list[str]] = {}
        self._texts: dict[int, list[str]] = {}
        silenced = grid.silenced()
        self._unsaid = silenced.source
        try:
            self.unit_row, self.body = silenced.split_below(index)
        except InputError as error:
            self._fault, self.body = error, grid.records[index + 1 :]

    def forget_roles(self) -> None:
        """Drop all that a finder has decided, so that another can try."""
        self.kind: str | None = None
        """What the table holds: a key of `vocabulary.KINDS`."""
        self.columns: dict[str, int] = {}
        """The column that has each role."""
        self.further: dict[int, str] = {}
        """The role of each column that shares it with others, as details and tools may."""
        self.units: dict[int, int] = {}
        """For a column of times, the column that gives its unit in each row."""
        self.spread: list[int] = []
        """The columns over which a job's steps are spread, as in a matrix."""
        self.excused: set[int] = set()
        """Unused columns that raise no doubt, such as a machine's name beside its code."""
        self.guesses: list[str] = []
        """Warnings about roles that were guessed, which `accept` gives."""
        self.remarks: dict[int, str] = {}
        """For a column, why the user should look at it."""
        self.doubts = Doubts()

    # Headings

    @property
    def width(self) -> int:
        """The number of columns that the header reaches."""
        return len(self.header.cells)

    def title(self, column: int | None) -> str:
        """Return a column's heading as it is written."""
        return self.header.text(column)

    def name(self, column: int) -> str:
        """Return what flags and reports call a column, which is its heading as a rule.

        A column without one is `column 7`, and two with the same are `Unit (1)` and `Unit (2)`.
        """
        if column < self.own_width:
            return self._own_names[column]
        return self.title(column) or f"column {column + 1}"

    @cached_property
    def _own_names(self) -> list[str]:
        titles = self.header.texts[: self.own_width]
        counts, seen, names = Counter(map(str.casefold, titles)), Counter[str](), []
        for column, title in enumerate(titles):
            seen[key := title.casefold()] += 1
            numbered = f"{title} ({seen[key]})" if counts[key] > 1 else title
            names.append(numbered if title else f"column {column + 1}")
        return names

    def heading(self, role: str) -> Heading:
        """Return what the heading of a role's column says. Without one, it says nothing."""
        return heading(self.title(self.columns.get(role)))

    def heading_of(self, column: int) -> Heading:
        """Return what a column's heading says."""
        return heading(self.title(column))

    def named(self, role: str) -> str:
        """Return the heading of a role's column, quoted for a message."""
        return quoted(self.title(self.columns[role]))

    def unit_given(self, role: str) -> ColumnUnit:
        """Return what `--units` says of a role's column. Its fields are None if that is nothing."""
        return self.unit_of(self.columns[role]) if role in self.columns else ColumnUnit()

    def unit_of(self, column: int) -> ColumnUnit:
        """Do as `unit_given` does, for a column."""
        names = self.names(column)
        given = (unit for name, unit in self.settings.units.items() if name.casefold() in names)
        return next(map(column_unit, given), ColumnUnit())

    def ignores(self, column: int) -> bool:
        """Tell whether the user has asked to leave a column out."""
        return self.is_listed(column, self.settings.ignore)

    def is_listed(self, column: int, names: Sequence[str]) -> bool:
        """Tell whether a flag's names include a column, plainly or as `Sheet!Heading`."""
        return bool(names) and any(is_among(name, names) for name in self.names(column))

    def names(self, column: int) -> list[str]:
        """Return all that a flag may call a column, in lower case.

        That is its name or its heading, perhaps after its table's: `Sheet!Qty` or `file.csv!Qty`.
        """
        own = dict.fromkeys(filter(None, [self.name(column), self.title(column)]))
        table = self.grid.sheet or self.grid.file_name
        return [name.casefold() for each in own for name in (each, f"{table}!{each}")]

    def columns_with(self, role: str) -> list[int]:
        """Return all the columns that have a role."""
        first = [self.columns[role]] if role in self.columns else []
        return first + [column for column, its in self.further.items() if its == role]

    @property
    def used(self) -> set[int]:
        """The columns that have some role."""
        return {*self.columns.values(), *self.further, *self.units.values(), *self.spread}

    @property
    def unused(self) -> list[int]:
        """The columns that have no role, and that the user has not asked to leave out."""
        used = self.used
        return [c for c in range(self.width) if c not in used and not self.ignores(c)]

    # Cells

    def cells(self, role: str) -> list[Cell]:
        """Return each row's cell for a role. All are empty if no column has the role."""
        if (column := self.columns.get(role)) is None:
            return [""] * len(self.body)
        return [row[column] if column < len(row) else "" for _, row, _ in self.body]

    def texts(self, role: str) -> list[str]:
        """Do as `cells` does, but with numbers written as text."""
        return self.column(self.columns.get(role))

    def column(self, column: int | None) -> list[str]:
        """Return each row's text in a column."""
        if column is None:
            return [""] * len(self.body)
        if column not in self._texts:
            cells = [row[column] if column < len(row) else "" for _, row, _ in self.body]
            self._texts[column] = [c if isinstance(c, str) else number_text(c) for c in cells]
        return list(self._texts[column])

    def continued(self, role: str) -> list[str]:
        """Do as `texts` does, but where a row names no job, fill an empty cell from above."""
        texts = self.texts(role)
        jobs = self.texts("job") if role in self.columns else []
        for row in range(1, len(texts)) if "" in jobs else ():
            texts[row] = texts[row] or ("" if jobs[row] else texts[row - 1])
        return texts

    def distinct(self, column: int | None) -> list[str]:
        """Return the different texts of a column, without those that stand for nothing."""
        if column not in self._distinct:
            texts = dict.fromkeys(self.column(column))
            self._distinct[column] = [text for text in texts if not is_blank(text)]
        return self._distinct[column]

    def has_numbers(self, column: int) -> bool:
        """Tell whether any cell of a column is a number, a duration or a date."""
        return any(map(is_numeric, self.distinct(column)))

    def content(self, column: int) -> Content:
        """Return what most of a column's first different cells look like."""
        return content_of(self.distinct(column)[:_CELLS_SAMPLED])

    # Speaking to the user

    def place(self, row: int) -> Place:
        """Return a row's place. It names its file, since a shop's tables may be in several."""
        return Spot(self.grid.source.file, lambda: self.grid.place(self.body[row]))

    def error(self, cause: str, row: int | None = None) -> InputError:
        """Make an error at a row or, without one, at the header."""
        return self.grid.error(cause, self.header if row is None else self.body[row])

    def warn(self, cause: str, row: int | None = None, about: str | None = None) -> None:
        """Warn of something at a row. `import` shows the warning beside the role it is `about`."""
        self.grid.source.warn(cause, self.grid.place(None if row is None else self.body[row]))
        if about in self.columns:
            self.remarks.setdefault(self.columns[about], cause)

    def guess(self, column: int, warning: str) -> None:
        """Keep a warning about a column's role, for when the table is accepted."""
        self.guesses.append(warning)
        self.remarks.setdefault(column, warning)

    def note(self, text: str) -> None:
        """Add a sentence to the account of how the input was read."""
        self.grid.source.notes.append(text)

    def ask(
        self,
        cause: str,
        answers: Iterable[Answer],
        columns: Iterable[int] = (),
        row: int | None = None,
    ) -> None:
        """Add a doubt about some columns. The caller reads on with a provisional guess."""
        record = self.header if row is None else self.body[row]
        self.doubts.add(Doubt.at(self.grid, record, cause, answers, map(self.name, columns)))

    def since_third_edition(self, *, previously: str) -> bool:
        """Tell whether to follow a rule that is new in the third edition of the reading rules.

        It is true, except while the input is read again for a plan that an older version saved.
        `previously` says what that version did in place of the rule. See `Source.since`.
        """
        return self.grid.source.since(3, previously)

    def giving(self, role: str, column: int, meaning: str = "") -> Answer:
        """Make the answer that gives a role to a column."""
        return Answer(meaning, roles={self.name(column): role})

    def ignoring(self, columns: Iterable[int], meaning: str = "") -> Answer:
        """Make the answer that leaves columns out."""
        return Answer.ignoring(meaning, map(self.name, columns))

    def without(self, *roles: str) -> str:
        """Return the flag that leaves out the columns of these roles."""
        return self.ignoring(self.columns[role] for role in roles if role in self.columns).flag

    # Other tables made from this one. They share its doubts and remarks.

    def with_rows(self, body: list[Record]) -> "InputTable":
        """Return a table with the same columns and other rows."""
        table = copy(self)
        table.columns = dict(self.columns)
        table.keep_rows(body)
        return table

    def with_columns(
        self, headings: Mapping[str, str], rows: Iterable[tuple[Record, Sequence[Cell]]]
    ) -> "InputTable":
        """Return a table with more columns, whose `headings` are given by role.

        Each of its `rows` is a row of this table, and the cells to add to that.
        """
        width = max(len(record.cells) for record in (self.header, *self.body))

        def longer(record: Record, more: Iterable[Cell]) -> Record:
            padding = [""] * (width - len(record.cells))
            return record._replace(cells=[*record.cells, *padding, *more])

        table = self.with_rows([longer(*row) for row in rows])
        table.header = longer(self.header, headings.values())
        table.columns |= {role: width + index for index, role in enumerate(headings)}
        return table

    def keep_rows(self, body: list[Record]) -> None:
        """Replace the rows of this table."""
        self.body, self._distinct, self._texts = body, {}, {}

    def accept(self) -> None:
        """Settle on this reading: give its warnings, and refuse used cells without a real value."""
        source, used = self.grid.source, self.used
        source.notes += self._unsaid.notes
        source.warnings += self._unsaid.warnings
        if self._fault:
            raise self._fault
        if self.grid.markup.uncalculated:
            self.keep_rows(
                [
                    record
                    for record in self.body
                    if NO_RESULT not in record.cells or not record.is_blank_but_for_formulas(used)
                ]
            )
        if not self.body:
            raise self.error("the table has a header but no rows")
        self.grid.vet(self.header, self.body, used.difference(self.columns_with("detail")))
        for guess in self.guesses:
            self.warn(guess)


@dataclass
class TableLayout:
    """The tables that make up a shop."""

    shape: str
    """How the steps are laid out: long, route, pairs, matrix, transposed or sheets."""
    steps: InputTable | None = None
    """The table of steps. It is None for the shape `sheets`."""
    matrices: dict[str, Grid] = field(default_factory=dict)
    """For the shape `sheets`, the sheet of machines and those of times, by role."""
    beside: list[InputTable] = field(default_factory=list)
    """The other tables that are used, each of which knows its `kind`."""

    def of(self, kind: str) -> list[InputTable]:
        """Return the tables beside the steps that hold this kind of thing."""
        return [table for table in self.beside if table.kind == kind]

    @property
    def tables(self) -> list[InputTable]:
        """The table of steps, and those beside it."""
        return [*filter(None, [self.steps]), *self.beside]

    @property
    def grids(self) -> list[Grid]:
        """All the grids that are used."""
        return [*self.matrices.values(), *(table.grid for table in self.tables)]

    @property
    def outline(self) -> object:
        """A value that is equal for two layouts if they give the same shop."""
        tables = [(t.grid.sheet, t.index, t.columns, t.units) for t in self.tables]
        return self.shape, tables, {role: grid.sheet for role, grid in self.matrices.items()}
