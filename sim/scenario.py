"""The scenario: a shop together with how to plan and simulate it.

Every kind of input becomes a `Scenario`, and every command starts from one. The readers in
`sim.readers` make it, so nothing after them knows what kind of file the user gave.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from planner.model.laws import Law
from planner.model.machines import Unit
from planner.model.plan import Method
from planner.model.shop import Shop

if TYPE_CHECKING:
    from sim.history.applied import Applied

Distribution = Law | Literal["recorded"]
"""Where the actual times come from: a law to draw them from, or a record to replay."""


class ColumnRole(NamedTuple):
    """What one column of a table was read as."""

    file: str
    sheet: str | None
    heading: str
    role: str | None
    """A role such as `job`, or `detail`, or `ignored`. None means that nothing uses the column."""


@dataclass(frozen=True)
class Origin:
    """What a scenario was read from, and how."""

    shop: Shop | None = field(default=None, repr=False)
    """The shop as it was read. A program may since have put another one into the scenario."""
    routings: str | None = None
    """The table of routings from which new orders can be made into jobs, if there is one."""
    read: Mapping[str, Any] = field(default_factory=dict)
    """The settings with which the tables were read. New orders are read in the same way."""
    unit: Unit | None = None
    """The unit of the shop's times, if the input states one."""
    digests: Mapping[str, Any] | None = None
    """Digests of the input's files and flags, by which a saved plan or a journal can tell later
    that the input has not changed. It is None for input that is not in files."""


@dataclass(frozen=True, repr=False)
class Scenario:
    """A shop, with the settings for planning and simulating it. `load` makes one.

    To change a setting, load the input again with that option, or use `dataclasses.replace`.

    Attributes:
        shop: The jobs, machines, resources, intervals of times and objective.
        name: The name shown on screens. By default it is the file's name.
        method: How the plan is made: "auto", "exact", "sampled", or a scheme of the dissertation.
        tolerance: How far from optimal the plan may be, as a fraction: 0.01 is 1%.
        runs: How many times the shop is simulated.
        seed: The seed of all random draws.
        distribution: The law from which the shop draws the actual times, or "recorded".
        belief: The law that the planner and the controllers assume.
        controllers: The names of the controllers to compare, or None for the default comparison.
        actuals: The recorded times, with a row for each run and an entry for each of `shop.times`.
        layout: What kind of file the input was taken to be, in words.
        notes: Sentences that say how the input was understood.
        warnings: Sentences that say what in the input was not used, or looks wrong.
        absolute_tolerance: The tolerance in units of the objective, in place of `tolerance`.
        size: The most schedules that the plan may hold, or None for no limit.
        smallest: Whether the plan must have as few schedules as its guarantee allows.
        earlier: What earlier versions read from the same input, where that is another shop. A plan
            that such a version saved is opened with its own reading.
        uncertainty: The error by which single times were widened. It is already in the shop, and
            is kept for jobs that are added later. So are `due_factor` and `history`.
        due_factor: The factor that gave a due date to each job that had none.
        history: What a log of past operations said of the single times.
        columns: The role of each column of each table that was read.
        receipt: One line that sums up what was read from tables, or None if no table was read.
        origin: What the scenario was read from, and how.
    """

    shop: Shop
    name: str = "shop"
    method: Method = "auto"
    tolerance: float = 0.0
    runs: int = 200
    seed: int = 0
    distribution: Distribution = "uniform"
    belief: Law = "uniform"
    controllers: tuple[str, ...] | None = None
    actuals: tuple[tuple[float, ...], ...] = ()
    layout: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    absolute_tolerance: float = 0.0
    size: int | None = None
    smallest: bool = False
    earlier: tuple["Scenario", ...] = field(default=(), compare=False)
    uncertainty: float | str | None = field(default=None, compare=False)
    due_factor: float | None = field(default=None, compare=False)
    history: "Applied | None" = field(default=None, compare=False)
    columns: tuple[ColumnRole, ...] = field(default=(), compare=False)
    receipt: str | None = field(default=None, compare=False)
    origin: Origin = field(default=Origin(), compare=False)

    def __repr__(self) -> str:
        shop = self.shop
        sizes = f"{len(shop.jobs)} jobs, {len(shop.machines)} machines, {len(shop)} operations"
        return f"<Scenario {self.name!r}: {sizes}, {shop.objective}, {self.runs} runs>"
