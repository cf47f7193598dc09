"""The contract between a shop and its controller.

A controller is built from a `Setup` before a run. During the run the shop shows it an
`Observation` whenever something happens, and the controller answers with a `Decision`. Neither
record ever holds a processing time that the shop has not yet revealed.

Operations are indices into `shop.operations`, and machines are indices into `shop.machines`.
People and tools are called *resources*. They are numbered after the machines, in
`shop.all_resources`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar, cast

import numpy as np

from planner.model.laws import Law
from planner.model.machines import Machine
from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS, Flags, Floats, Ints, less

Result = TypeVar("Result")

if TYPE_CHECKING:
    from functools import cached_property as lazy_property
else:

    class lazy_property:
        """As `functools.cached_property`, but without the lock that Python 3.11 takes.

        An observation lives for one decision, so nearly every read is a first read.
        """

        def __init__(self, compute):
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


__all__ = [
    "Controller",
    "Decision",
    "Detour",
    "Observation",
    "Setup",
    "changeover_work",
    "lazy_property",
]


@dataclass(frozen=True)
class Setup:
    """All that a controller may know before the shop starts. It is the same for every run.

    Write `Setup(plan)` for a shop that has been planned, and `Setup(shop=shop)` for one that has
    not. With a plan, `shop` and `schedules` are always the plan's own.

    Args:
        plan: The candidate schedules that were computed offline, or None.
        belief: The distribution of the times that the controller should assume.
        seed: The seed for any random numbers that the controller draws.
        effort: A factor on the work of the controllers that search.
        least_gain: An expected gain of up to this much is not worth a change of sequence. None
            lets the controller derive that threshold from the shop's times.
        shop: The shop, without the jobs that are announced later.
        schedules: Schedules to start from, the best one first. There may be none.

    Raises:
        ShopError: If there is neither a plan nor a shop, or a number is out of range.
    """

    plan: Plan | None = None
    belief: Law = "uniform"
    seed: int = 0
    effort: float = 1.0
    least_gain: float | None = None
    shop: Shop = field(default=cast(Shop, None), kw_only=True)
    schedules: tuple[Schedule, ...] = field(default=(), kw_only=True)
    _results: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.plan, Shop):
            raise ShopError("the first argument of a Setup is a plan: write Setup(shop=shop)")
        if self.plan is not None:
            object.__setattr__(self, "shop", self.plan.shop)
            object.__setattr__(self, "schedules", self.plan.schedules)
        if self.shop is None:
            raise ShopError("a Setup needs a plan or a shop")
        if not 0 < self.effort < math.inf:
            raise ShopError(f"the effort must be a positive number, not {self.effort:g}")
        if not 0 <= (self.least_gain or 0) < math.inf:
            raise ShopError(f"the least gain must be 0 or more, not {self.least_gain:g}")

    def __repr__(self) -> str:
        plan = "no plan" if self.plan is None else f"{len(self.schedules)} candidates"
        return f"<Setup: {len(self.shop)} operations, {plan}, {self.belief}, seed {self.seed}>"

    def require_plan(self) -> Plan:
        """Return the plan, for a controller that cannot work without one.

        Raises:
            ShopError: If this setup has no plan.
        """
        if self.plan is None:
            raise ShopError("this controller chooses among a plan's candidates: give it a plan")
        return self.plan

    def once(self, work: Callable[[Setup], Result]) -> Result:
        """Compute `work(self)` once, and share the result among runs, controllers and workers.

        Args:
            work: A function that is defined at the top level of a module.

        Returns:
            The function's result. It must be picklable, and nobody may change it.
        """
        key = work.__module__, work.__qualname__
        if key not in self._results:
            self._results[key] = work(self)
        return cast(Result, self._results[key])


class Detour(NamedTuple):
    """What a machine has done since its last operation, if that was nothing but changeovers."""

    origin: str | None
    """The family of that last operation."""
    spent: float = 0.0
    """The work of all the changeovers since."""


@dataclass(frozen=True, eq=False)
class Observation:
    """All that is known about the shop at one instant. Later events do not change it."""

    shop: Shop = field(repr=False)
    """The shop with the jobs that are known by now."""
    now: float
    """The time of this instant."""
    ready: tuple[int, ...]
    """The operations that could start now. Each has been released, its predecessors and their lags
    are over, and its job, one of its machines and the resources that it needs there are free. Two
    ready operations may still compete for a machine, a resource or, in an open shop, a job."""
    running: tuple[int, ...]
    """The operations that have started and not finished."""
    completed: tuple[int, ...]
    """The operations that have finished since the last observation."""
    started: tuple[int, ...]
    """Every operation that has started, in the order of their starts."""
    starts: Floats
    """When each operation's processing began, after any changeover. NaN until it is started."""
    times: Floats
    """The working time that each operation took, without pauses. NaN until it finishes."""
    busy: frozenset[int] = frozenset()
    """The machines that can take no work now: they are in use, closed, changing over or down."""
    changing: Mapping[int, float] = field(default_factory=dict)
    """For each machine that is being set up ahead of an operation, when that will be over."""
    down: Mapping[int, float] = field(default_factory=dict)
    """For each machine that is broken, since when."""
    families: Mapping[int, str | None] = field(default_factory=dict)
    """The family that each machine with changeovers is set up for, once it has one."""
    arrivals: tuple[float, ...] = ()
    """For each operation in `ready`, since when it has been queuing."""
    disturbed: bool = False
    """Whether a machine has broken down, a person has been absent, or the jobs have changed."""
    _worked: Mapping[int, float] = field(default_factory=dict, repr=False)
    """The work done on each running operation. Empty in a shop where work never pauses."""
    busy_resources: frozenset[int] = frozenset()
    """The people and tools that can take no work now: they are in use, off shift or absent."""
    absent: Mapping[int, float] = field(default_factory=dict)
    """For each person or tool that is absent or broken, since when."""
    detours: Mapping[int, Detour] = field(default_factory=dict, repr=False)
    """The machines that have been set up since their last operation. See `changeover_work`."""

    @property
    def unavailable(self) -> frozenset[int]:
        """The machines and the resources that can take no work now."""
        return self.busy | self.busy_resources if self.busy_resources else self.busy

    @property
    def stopped(self) -> Mapping[int, float]:
        """For each machine that is down and each resource that is absent, since when."""
        return {**self.down, **self.absent} if self.absent else self.down

    @property
    def waiting(self) -> Flags:
        """For each operation, whether it has yet to start."""
        return np.isnan(self.starts)

    def is_waiting(self, operation: int) -> bool:
        """Whether one operation has yet to start. This is quick however large the shop is."""
        return math.isnan(self.starts[operation])

    @property
    def opening(self) -> bool:
        """Whether this is the first decision of the run."""
        return not (self.now or self.completed) and len(self.started) == len(self.shop.running)

    @property
    def done(self) -> bool:
        """Whether every operation that is known has finished."""
        return not self.running and len(self.started) == len(self.starts)

    @lazy_property
    def ends(self) -> Floats:
        """When each operation finished. NaN until then."""
        return self.starts + self.times

    @lazy_property
    def modes(self) -> Ints:
        """The mode in which each operation was started, or -1 until then.

        A mode is an index into `shop.modes`. It stands for one machine and one choice of resources.
        """
        return np.where(self.waiting, -1, self.shop.modes.first[:-1])

    @property
    def machines(self) -> Ints:
        """The machine on which each operation was started, or -1 until then."""
        return np.where(self.modes < 0, -1, self.shop.modes.machine[self.modes])

    def elapsed(self, operation: int) -> float:
        """Return how long a running operation has been worked on.

        During the operation's changeover the result is negative: it is minus the changeover's rest.
        """
        worked = self._worked.get(operation)
        return self.now - self.starts.item(operation) if worked is None else worked

    def changeover(self, operation: int, machine: int) -> float:
        """Return how long a machine, as it is now, would need to be set up for an operation."""
        return self.changeover_to(self.shop.operations[operation].family, machine)

    def changeover_to(self, family: str | None, machine: int) -> float:
        """Return how long a machine, as it is now, would need to be set up for a family."""
        if machine not in self.families:
            return 0.0
        listed = self.shop.machine_named[self.shop.machines[machine]]
        return changeover_work(listed, self.families[machine], family, self.detours.get(machine))

    @lazy_property
    def _intervals(self) -> tuple[Floats, Floats]:
        """Each operation's stated interval. Once it has started, that of the mode chosen."""
        shop = self.shop
        if not shop.flexible:
            return shop.lower, shop.upper
        lower, _, upper = shop.times.stated[:, shop.modes.slot[self.modes]]
        return np.where(self.waiting, shop.lower, lower), np.where(self.waiting, shop.upper, upper)

    @lazy_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and the greatest time that each operation can still turn out to have.

        For an operation that is running beyond its interval, both are the time elapsed.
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


def changeover_work(
    machine: Machine,
    present: str | None,
    wanted: str | None,
    detour: Detour | None = None,
) -> float:
    """Return the work of setting a machine up from its `present` family to the `wanted` one.

    A detour through a family that is never run is no short cut: the changeovers between two
    operations add up to at least the direct one. Say that z to x takes 20, while z to y and y to x
    take 1 each. After an operation of z and an unused changeover to y, the detour has the origin z
    and has spent 1, so the changeover to x takes 19. Thus no run can beat the best schedule.
    """
    work = machine.changeover(present, wanted)
    if detour is None:
        return work
    direct = machine.changeover(detour.origin, wanted)
    return direct - detour.spent if less(detour.spent + work, direct) else work


@dataclass(frozen=True)
class Decision:
    """A controller's answer to an observation. Only `start` is needed.

    Args:
        start: The ready operations to start now.
        reason: Why, in a few words, for the record.
        following: The name of the candidate schedule that is being followed.
        remaining: How many candidates are still considered.
        switched: Whether the intended order of the waiting operations has just changed.
        order: All operations in the order now intended. Those that have started are ignored.
            Stating an order allows a run to be certified before its end.
        held: Filled in by the shop: the ready operations that were left waiting although they
            could have started too.
        machines: The machine for an operation, by name or index. By default the shop takes the
            free machine with the least nominal time.
        prepare: The operations whose changeover is to begin now, ahead of their start. By default
            a changeover begins when its operation is started, and the job and the resources then
            wait for it.
        resources: The people and tools for an operation, by name or by their number in
            `shop.all_resources`. By default the shop takes free ones, in the order of `start`,
            and an operation for which none are left goes on waiting.
        modes: The mode for an operation, as an index into `shop.modes`. This is another way to
            give its machine and its resources together.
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
    resources: Mapping[int, Sequence[int | str]] = field(default_factory=dict, hash=False)
    modes: Mapping[int, int] = field(default_factory=dict, repr=False, compare=False)


class Controller(Protocol):
    """A policy that decides what a shop starts, during one run.

    Its class is called anew for each run, with the `Setup` if it asks for one. Only `decide` is
    required. Two more methods are called if they exist:

    - `announce(setup)` is given the new `Setup` when a job is announced or cancelled. A controller
      without this method is built anew.
    - `finish(seen)` is given the last observation, once, when the run is over.
    """

    def decide(self, seen: Observation) -> Decision:
        """Say what to start now.

        The shop asks at time 0, after all that happens at one instant, and on a clock tick.

        Args:
            seen: What is known at this instant.

        Returns:
            The decision. It may leave machines idle, but it must start something when there is
            nothing to wait for.
        """
