"""Questions about a table that only the user can answer.

A reader that cannot tell what a table means adds a `Doubt`, and reads on with a provisional guess
so as to find the other doubts. No shop is made from such a reading: all doubts are raised together
as one `DoubtError`. Each comes with its possible answers, as flags for the command line and as
data for `import`.
"""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sim.errors import InputError
from sim.readers.receipt import IGNORED
from sim.readers.tables.grid import Grid, Record

DOES_NOT_MATTER = "it does not affect the schedule"
"""When it is right to leave a column or a sheet out."""

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Answer:
    """One way to settle a doubt."""

    meaning: str
    """When this answer is the right one. It completes a sentence that begins with "if"."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """The role to give to each of some headings. `IGNORED` leaves a column or a sheet out."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit to give to each of some headings."""
    options: Mapping[str, str] = field(default_factory=dict)
    """Keys of a scenario's `read`, with their values."""
    template: str = ""
    """For an answer that the user must complete, its flag: `--columns machine=HEADING`."""

    @classmethod
    def option(cls, meaning: str, **options: str) -> "Answer":
        """Make the answer that sets options, such as `per="piece"`."""
        return cls(meaning, options=options)

    @classmethod
    def ignoring(cls, meaning: str, names: Iterable[str]) -> "Answer":
        """Make the answer that leaves out these columns or sheets."""
        return cls(meaning, roles=dict.fromkeys(names, IGNORED))

    @property
    def flag(self) -> str:
        """The answer as it is typed on the command line."""
        lists = {
            "columns": [f"{role}={name}" for name, role in self.roles.items() if role != IGNORED],
            "ignore": [name for name, role in self.roles.items() if role == IGNORED],
            "units": [f"{name}={unit}" for name, unit in self.units.items()],
        }
        values = {key: ",".join(items) for key, items in lists.items() if items} | {**self.options}
        flags = [f"--{key.replace('_', '-')} {shlex.quote(text)}" for key, text in values.items()]
        return " ".join(filter(None, [*flags, self.template]))


@dataclass(frozen=True)
class Doubt:
    """Something in a table that could be read in several ways, or that could not be read."""

    cause: str
    file: str
    sheet: str | None
    place: int | str | None
    headings: tuple[str, ...] = ()
    """The columns that the doubt is about. With none, it is about the whole table."""
    answers: tuple[Answer, ...] = ()

    @classmethod
    def at(
        cls,
        grid: Grid,
        record: Record | None,
        cause: str,
        answers: Iterable[Answer] = (),
        headings: Iterable[str] = (),
    ) -> "Doubt":
        """Make a doubt about a row of the grid or, without a record, about the whole grid."""
        place = grid.place(record)
        return cls(cause, grid.source.file, grid.sheet, place, tuple(headings), tuple(answers))

    @property
    def question(self) -> str:
        """The cause and the answers, on one line."""
        return f"{self.cause}: {'; '.join(self._advice)}" if self.answers else self.cause

    @property
    def paragraph(self) -> str:
        """The cause, with a line for each answer."""
        return "\n    ".join([f"{self.cause}:", *self._advice]) if self.answers else self.cause

    @property
    def _advice(self) -> list[str]:
        return [f"if {answer.meaning}, give {answer.flag}" for answer in self.answers]

    def report(self, doubts: "Doubts | None") -> None:
        """Add this doubt to a collection or, if there is none, raise it as a plain error."""
        if doubts is None:
            raise InputError(self.question, self.file, self.place)
        doubts.add(self)


class DoubtError(InputError):
    """The error that lists everything in doubt. Its file and place are those of a lone doubt."""

    def __init__(self, doubts: Sequence[Doubt]) -> None:
        self.doubts = tuple(doubts)
        easy_way = "`stableshop import` lets you settle {} on a screen, and keeps your answers."
        if len(doubts) == 1:
            cause = f"{doubts[0].paragraph}\n{easy_way.format('this')}"
            super().__init__(cause, doubts[0].file, doubts[0].place)
            return
        lines = [f"{len(doubts)} things are in doubt."]
        lines += [f"- {InputError(d.paragraph, d.file, d.place)}" for d in doubts[:_MOST_SHOWN]]
        if len(doubts) > _MOST_SHOWN:
            lines.append(f"- and {len(doubts) - _MOST_SHOWN:,} more")
        super().__init__("\n".join([*lines, easy_way.format("them")]))

    def __reduce__(self) -> tuple[type["DoubtError"], tuple[tuple[Doubt, ...]]]:
        return DoubtError, (self.doubts,)


class Doubts:
    """The doubts of one reading, in the order in which they arose."""

    def __init__(self) -> None:
        self.found: list[Doubt] = []

    def add(self, doubt: Doubt) -> None:
        """Add a doubt, unless the same question has been asked of the same table."""
        key = doubt.file, doubt.sheet, doubt.cause
        if not any(key == (each.file, each.sheet, each.cause) for each in self.found):
            self.found.append(doubt)

    def raise_if_any(self) -> None:
        """Raise a `DoubtError` if anything is in doubt."""
        if self.found:
            raise DoubtError(self.found)
