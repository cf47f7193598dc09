"""What a controller is given, what it sees at an instant, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from planner.model.laws import Law
from planner.model.plan import Plan
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS, Flags, Floats, Ints

Result = TypeVar("Result")


@dataclass(frozen=True)
class Setup:
    """All that a controller may know before the shop starts. It is the same for every run.

    `belief` is the law that it should assume. `effort` scales the work of those that search.
    An expected gain of up to `least_gain` is not worth a switch; None leaves that to the shop's
    times.
    """

    plan: Plan
    belief: Law = "uniform"
    seed: int = 0
    effort: float = 1.0
    least_gain: float | None = None
    _done: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not 0 < self.effort < math.inf:
            raise ShopError(f"the effort must be a positive number, not {self.effort:g}")
        if not 0 <= (self.least_gain or 0) < math.inf:
            raise ShopError(f"the least gain must be 0 or more, not {self.least_gain:g}")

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

    `ready` may start now: its release has come, its predecessors have finished and their lags have
    passed, and its job and one of its machines are free. Two ready operations may still compete for
    one machine or, in an open shop, for one job. `completed` has finished since the last
    observation. `started` is in start order. `starts` is NaN until an operation is started, and
    `times` until it finishes. Times count working time only.

    Machines are indices into `shop.machines`. Those that are `busy` can take no work now: they are
    in use, closed, `changing` over until the time given, or `down` since the time given. `families`
    has what they are set up for, if anything. `arrivals` has since when each ready operation has
    queued. The run is `disturbed` once a machine has broken down or the jobs have changed.
    """

    shop: Shop = field(repr=False)
    now: float
    ready: tuple[int, ...]
    running: tuple[int, ...]
    completed: tuple[int, ...]
    started: tuple[int, ...]
    starts: Floats
    times: Floats
    busy: frozenset[int] = frozenset()
    changing: Mapping[int, float] = field(default_factory=dict)
    down: Mapping[int, float] = field(default_factory=dict)
    families: Mapping[int, str | None] = field(default_factory=dict)
    arrivals: tuple[float, ...] = ()
    disturbed: bool = False
    _worked: Mapping[int, float] = field(default_factory=dict, repr=False)

    @property
    def waiting(self) -> Flags:
        """For each operation, whether it has yet to start."""
        return np.isnan(self.starts)

    def is_waiting(self, operation: int) -> bool:
        """`waiting` for one operation, in a time that does not grow with the shop."""
        return math.isnan(self.starts[operation])

    @property
    def opening(self) -> bool:
        """Whether this is the first decision of the run."""
        return not (self.now or self.completed) and len(self.started) == len(self.shop.running)

    @property
    def done(self) -> bool:
        return not self.running and len(self.started) == len(self.starts)

    @cached_property
    def ends(self) -> Floats:
        """When each operation finished; NaN until then."""
        return self.starts + self.times

    @cached_property
    def modes(self) -> Ints:
        """For each operation, its index in `shop.modes`; -1 until it is started."""
        return np.where(self.waiting, -1, self.shop.modes.first[:-1])

    @property
    def machines(self) -> Ints:
        """For each operation, the machine that it was started on; -1 until then."""
        return np.where(self.modes < 0, -1, self.shop.modes.machine[self.modes])

    def elapsed(self, operation: int) -> float:
        """How long a running operation has been worked on. Below 0 during its changeover."""
        worked = self._worked.get(operation)
        return self.now - self.starts.item(operation) if worked is None else worked

    def changeover(self, operation: int, machine: int) -> float:
        """How long the machine would need, as it is now, to be set up for an operation."""
        if machine not in self.families:
            return 0.0
        listed = self.shop.machine_named[self.shop.machines[machine]]
        return listed.changeover(self.families[machine], self.shop.operations[operation].family)

    @cached_property
    def _intervals(self) -> tuple[Floats, Floats]:
        """Each operation's stated interval: on its machine, once that is chosen."""
        shop = self.shop
        if not shop.flexible:
            return shop.lower, shop.upper
        lower, _, upper = shop.times.stated[:, shop.modes.slot[self.modes]]
        return np.where(self.waiting, shop.lower, lower), np.where(self.waiting, shop.upper, upper)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and the greatest time that each operation can still turn out to have.

        An operation that is running beyond its interval has the time elapsed as both.
        """
        waiting_or_running, (least, most) = np.isnan(self.times), self._intervals
        lower = np.where(waiting_or_running, least, self.times)
        for i in self.running:
            lower[i] = max(lower[i], self.elapsed(i))
        return lower, np.where(waiting_or_running, np.maximum(most, lower), lower)

    @property
    def overruns(self) -> tuple[int, ...]:
        """The operations whose time is by now known to lie outside their interval."""
        (least, most), so_far = self._intervals, self.box[0]
        # Times are differences of clock readings, and rounded like them.
        slack = EPS * (self.now + so_far)
        return tuple(((so_far > most + slack) | (so_far < least - slack)).nonzero()[0].tolist())


@dataclass(frozen=True)
class Decision:
    """The operations to `start` now. All other fields may be left out.

    `machines` says on which machine (a name or an index) an operation goes; by default it is the
    free one with the least nominal time. `prepare` lists operations whose changeover is to begin
    now; by default that is done when the operation is started. The rest only explain.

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
    machines: Mapping[int, int | str] = field(default_factory=dict, hash=False)
    prepare: tuple[int, ...] = ()


class Controller(Protocol):
    """A policy for one run. Its class is called with the `Setup`, or with nothing, for each run.

    When a job is announced or cancelled, its method `announce(setup)` is given the new `Setup`.
    One that has no such method is made anew.
    """

    def decide(self, seen: Observation) -> Decision:
        """Called at time 0, after all that happens at an instant, and on a clock tick.

        It may leave machines idle, but must start something when there is nothing to wait for.
        """
