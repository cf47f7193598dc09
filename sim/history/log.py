"""A log as numbers, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from planner.model.machines import Unit
from planner.numeric import Floats, Ints

Measure = Literal["duration", "per_piece", "ratio"]
"""What a row's value is: its duration, that for each piece, or that over its planned time."""


class Labels(NamedTuple):
    """A column of names. Row i has `names[codes[i]]`, which is "" for an empty cell."""

    codes: Ints
    names: Sequence[str]


@dataclass(frozen=True)
class Log:
    """The rows that have a positive value, in the file's order. `lines` are their numbers there.

    `when` orders them in time, and is NaN for a row with no date. `labels` are the columns that
    can tell kinds apart, by heading; `columns` has the heading of each role. `skipped` has the
    numbers of the other rows, by cause. `overnight` rows are timed by stamps on different days.
    """

    file: str
    values: Floats
    lines: Ints
    measure: Measure = "duration"
    unit: Unit | None = None
    when: Floats | None = None
    quantity: Floats | None = None
    labels: Mapping[str, Labels] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    skipped: Mapping[str, Ints] = field(default_factory=dict)
    overnight: int = 0
    notes: tuple[str, ...] = ()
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
