"""What a controller is given, what it sees at an instant, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.model.laws import Law
from planner.model.plan import Plan
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS, Floats

Result = TypeVar("Result")


@dataclass(frozen=True)
class Setup:
    """All that a controller may know before the shop starts. It is the same for every run.

    `belief` is the law that it should assume. `effort` scales the work of those that search.
    """

    plan: Plan
    belief: Law = "uniform"
    seed: int = 0
    effort: float = 1.0
    _done: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not 0 < self.effort < math.inf:
            raise ShopError(f"the effort must be a positive number, not {self.effort:g}")

    @property
    def shop(self) -> Shop:
        return self.plan.shop

    def once(self, work: Callable[[Setup], Result]) -> Result:
        """`work(self)`, computed once and then shared among runs, controllers and workers.

        `work` is a module-level function. Its result must be picklable and is never to be changed.
        """
        key = work.__module__, work.__qualname__
        if key not in self._done:
            self._done[key] = work(self)
        return self._done[key]


@dataclass(frozen=True, eq=False)
class Observation:
    """All that is known at the instant `now`. Operations are indices into `shop.operations`.

    `ready` may start now: its predecessors have finished, and its machine and job are free. Two
    ready operations may still compete for one machine or, in an open shop, for one job.
    `completed` has finished since the last observation, and is empty at time 0 and on a clock
    tick. `started` is in start order. `starts` is NaN until an operation starts, and `times` until
    it finishes.
    """

    shop: Shop = field(repr=False)
    now: float
    ready: tuple[int, ...]
    running: tuple[int, ...]
    completed: tuple[int, ...]
    started: tuple[int, ...]
    starts: Floats
    times: Floats

    @property
    def waiting(self) -> NDArray[np.bool_]:
        """For each operation, whether it has yet to start."""
        return np.isnan(self.starts)

    @property
    def done(self) -> bool:
        return not self.running and len(self.started) == len(self.starts)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and the greatest time that each operation can still turn out to have.

        An operation that is running beyond its interval has the time elapsed as both.
        """
        waiting_or_running = np.isnan(self.times)
        lower = np.where(waiting_or_running, self.shop.lower, self.times)
        for i in self.running:
            lower[i] = max(lower[i], self.now - self.starts[i])
        return lower, np.where(waiting_or_running, np.maximum(self.shop.upper, lower), lower)

    @property
    def overruns(self) -> tuple[int, ...]:
        """The operations whose time is by now known to lie outside their interval."""
        shop, times = self.shop, self.times
        slack = EPS * self.now  # Times are differences of clock readings, and rounded like them.
        so_far = np.fmin(times, self.now - self.starts)
        outside = (so_far > shop.upper + slack) | (times < shop.lower - slack)
        return tuple(outside.nonzero()[0].tolist())


@dataclass(frozen=True)
class Decision:
    """The operations to `start` now. The other fields only explain, and may be left out.

    `following` names the candidate followed, and `remaining` counts those still considered.
    `switched` says that the order of the waiting operations has changed, and `reason` why.
    `order` lists the operations in the order now intended; those already started are ignored.
    `held` is filled in by the shop: ready operations left waiting though their machine and their
    job stay idle.
    """

    start: tuple[int, ...] = ()
    reason: str = ""
    following: str | None = None
    remaining: int | None = None
    switched: bool = False
    order: tuple[int, ...] | None = field(default=None, repr=False)
    held: tuple[int, ...] = ()


class Controller(Protocol):
    """A policy for one run. Its class is called with the `Setup`, or with nothing, for each run."""

    def decide(self, seen: Observation) -> Decision:
        """Called at time 0, after all the completions of an instant, and on a clock tick.

        It may leave machines idle, but must start something when nothing is running.
        """
