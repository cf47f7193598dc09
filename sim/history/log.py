"""A log as numbers, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from planner.model.machines import Unit
from planner.numeric import Floats, Ints

Measure = Literal["duration", "per_piece", "ratio"]
"""What a row's value is: its duration, its duration for each piece, or its ratio to the plan."""


class Labels(NamedTuple):
    """A column of names. Row i has `names[codes[i]]`, which is "" for an empty cell."""

    codes: Ints
    names: Sequence[str]


@dataclass(frozen=True)
class Log:
    """The steps that a log records, in the file's order. Each array has an entry for each."""

    file: str
    values: Floats
    """Each step's value, which is positive. `measure` says what the values are."""
    lines: Ints
    """Each step's row in the file."""
    measure: Measure = "duration"
    unit: Unit | None = None
    when: Floats | None = None
    """A time by which to put the steps in order. It is NaN for a row without a date."""
    quantity: Floats | None = None
    """Each step's number of pieces, if the values are per piece."""
    labels: Mapping[str, Labels] = field(default_factory=dict)
    """The columns that can tell kinds apart, by their headings."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The heading of each role."""
    skipped: Mapping[str, Ints] = field(default_factory=dict)
    """The numbers of the rows that were left out, by the cause."""
    overnight: int = 0
    """The number of rows that are timed by stamps on different days, with no shifts taken out."""
    notes: tuple[str, ...] = ()
    """Sentences that say how the log was understood."""
    warnings: tuple[str, ...] = ()

    def usual_by(self, roles: Sequence[str] = ("product", "operation", "machine")) -> list[str]:
        """The headings, of these roles, that make a kind unless the user names others.

        A ratio to the planned time is comparable between products, and a duration is not. An
        operation that is only a step's number means nothing without its product.
        """
        have = {role: self.columns[role] for role in roles if role in self.columns}
        if self.measure == "ratio" and have.keys() - {"product"}:
            have.pop("product", None)
        if {"operation", "machine"} <= have.keys():
            names = self.labels[have["operation"]].names
            numbered = all(name.isdecimal() for name in names if name)
            del have["operation" if numbered and "product" not in have else "machine"]
        return list(have.values())
