"""A shop together with how to plan and simulate it."""

from dataclasses import dataclass, field
from typing import Literal

from planner.model.laws import Law
from planner.model.plan import Method
from planner.model.shop import Shop
from sim.history.applied import Applied

Distribution = Law | Literal["recorded"]


@dataclass(frozen=True)
class Scenario:
    """Everything that one command needs, whatever file it came from.

    `tolerance` is a fraction; `absolute_tolerance`, in units of the objective, may take its place.
    `controllers` is None for the default comparison. When the distribution is `recorded`, `actuals`
    has a row per run, with an entry for each of `shop.times`. `layout` and `notes` say how the
    input was understood; `warnings` say what in it was not used or looks wrong. `earlier`
    holds the other shops that earlier versions read from the same input, for their saved plans.
    `history`, `uncertainty` and `due_factor` are in the shop already, and kept for later jobs.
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
    earlier: tuple["Scenario", ...] = field(default=(), repr=False, compare=False)
    uncertainty: float | str | None = field(default=None, compare=False)
    due_factor: float | None = field(default=None, compare=False)
    history: Applied | None = field(default=None, repr=False, compare=False)
