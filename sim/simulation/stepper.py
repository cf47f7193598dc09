"""Stepping a shop from one instant to the next: the core of simulation, live control and learning.

A run alternates between two things. Events happen and are recorded (`Stepper.step`), and a decision
is carried out (`Stepper.carry_out`, or `Stepper.decide` to ask a controller for it). The events
come from SimPy in a simulation and from the floor in a real shop. The decisions come from a
controller, or from an agent in the Gymnasium environment.

    seen = stepper.reset()
    while not seen.done:
        stepper.decide(controller)
        seen = stepper.step(events)
"""

import time
import traceback
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from controller.floor import Floor, IllegalDecision
from controller.orders import mode_lists
from controller.protocol import Controller, Decision, Observation, Setup
from controller.registry import doubtful_argument
from planner.model.shop import Shop
from sim.errors import InputError

_OWN_PACKAGES = ("sim", "controller", "planner", "importlib", "copy")
_NOTHING = Decision()


class ControllerError(InputError):
    """A controller could not be loaded, raised an exception or made an illegal decision."""


class DecisionRecord(NamedTuple):
    """The record of one instant: what had happened, what was decided, and why."""

    at: float
    completed: tuple[int, ...]
    """The operations that ended at this instant."""
    started: tuple[int, ...]
    held: tuple[int, ...]
    """The operations that could have started too, and were left waiting."""
    following: str | None
    """The name of the schedule that the controller was following, if any."""
    remaining: int | None
    """How many of the plan's candidate schedules it still considered."""
    switched: bool
    """Whether it changed the order of the waiting operations at this instant."""
    reason: str
    """Its explanation, in words."""
    prepared: tuple[int, ...] = ()
    """The operations whose changeover began ahead of their start."""
    machines: tuple[int, ...] = ()
    """The machine of each operation that was `started`, and then of each that was `prepared`."""
    wake_at: float | None = None
    """When a release, a lag, a changeover or a shift next changes what can start."""
    down: tuple[int, ...] = ()
    """The machines that were down and the resources that were absent, in `shop.all_resources`."""
    announced: tuple[str, ...] = ()
    """The jobs that became known at this instant."""
    resources: tuple[tuple[int, ...], ...] = ()
    """The resources of each operation that was `started`. Empty in a shop without resources."""


class EventSource(Protocol):
    """Where a shop's events come from."""

    def report_next(self, floor: Floor) -> float:
        """Record on the floor all that happens at the next instant, and return that instant."""


@dataclass
class NamedController:
    """A controller at work. Whatever goes wrong in its code is reported under its name."""

    controller: Controller
    name: str
    hand_over: Callable[[Controller, Setup], Controller] | None = None
    """Gives the controller to go on with when the jobs have changed."""
    seconds: float = 0.0
    """How long its latest decision took."""

    def decide(self, seen: Observation) -> Decision:
        """Return the controller's answer, unchecked."""
        began = time.perf_counter()
        try:
            answer = self.controller.decide(seen)
        except (Exception, SystemExit) as error:
            raise self._failure(f"at time {seen.now:g}", error) from error
        self.seconds = time.perf_counter() - began
        return answer

    def notify_of_new_jobs(self, setup: Setup) -> None:
        """Tell the controller that jobs were announced or cancelled, or replace it by a new one."""
        assert self.hand_over
        try:
            self.controller = self.hand_over(self.controller, setup)
        except (Exception, SystemExit) as error:
            raise self._failure("on being told of other jobs", error) from error

    def finish(self, seen: Observation) -> None:
        """Show the controller the end of the run, if it has a method `finish`."""
        if callable(finish := getattr(self.controller, "finish", None)):
            try:
                finish(seen)
            except (Exception, SystemExit) as error:
                raise self._failure("at the end of the run", error) from error

    def _failure(self, when: str, error: BaseException) -> ControllerError:
        cause = f"{when} it raised {describe_failure(error)}"
        if "Setup" in str(error):
            cause += setup_hint(type(self.controller))
        return ControllerError(f"controller {self.name}: {cause}")


class Stepper:
    """A shop that is moved on one instant at a time.

    `shop` has the jobs that are known at time 0. `shortcuts` is only for replaying a journal of
    version 0.1, in which a chain of unused changeovers could be quicker than the direct one.
    """

    floor: Floor
    seen: Observation
    """The observation of the present instant, before its decision."""
    decision: Decision
    """What has been decided at the present instant."""

    def __init__(self, shop: Shop, *, shortcuts: bool = False) -> None:
        self._shop, self._shortcuts = shop, shortcuts

    def reset(self) -> Observation:
        """Begin a run, and return the observation at time 0."""
        self.floor = Floor(self._shop, shortcuts=self._shortcuts)
        self._shop_before, self.decision = self._shop, _NOTHING
        self.seen = self.floor.observe(0.0)
        return self.seen

    def step(self, events: EventSource) -> Observation:
        """Go on to the next instant at which anything happens, and return its observation."""
        floor = self.floor
        self._shop_before, self.decision = floor.shop, _NOTHING
        self.seen = floor.observe(events.report_next(floor))
        return self.seen

    def carry_out(self, decision: Decision, *, may_idle: bool = False) -> Decision:
        """Check a decision and carry it out. Return it with what the shop chose filled in.

        Raises:
            IllegalDecision: If it cannot be carried out. Nothing has changed then.
        """
        self.decision = self.floor.apply(decision, may_idle=may_idle)
        return self.decision

    def decide(self, controller: NamedController, *, may_idle: bool = False) -> Decision:
        """Ask a controller for its decision, and carry that out."""
        try:
            return self.carry_out(controller.decide(self.seen), may_idle=may_idle)
        except IllegalDecision as error:
            raise ControllerError(f"controller {controller.name}: {error}") from None

    def propose(self, controller: NamedController, *, may_idle: bool = False) -> Decision:
        """Ask a controller for its decision, and carry out only the changeovers that it prepares.

        Its starts are checked, and are left to a person to confirm.
        """
        proposal = self.copy().decide(controller, may_idle=may_idle)
        self.carry_out(replace(proposal, start=()), may_idle=True)
        self.decision = proposal
        return proposal

    def copy(self) -> "Stepper":
        """Return a stepper in the same state, on which something can be tried out."""
        other = copy(self)
        other.floor = self.floor.copy()
        return other

    @property
    def jobs_changed(self) -> bool:
        """Whether a job was announced or cancelled at the present instant."""
        return self.floor.shop is not self._shop_before

    def record(self) -> DecisionRecord:
        """Return the record of the present instant."""
        seen, decision, shop = self.seen, self.decision, self.floor.shop
        placed = decision.start + decision.prepare
        modes = map(decision.modes.__getitem__, placed) if decision.modes else placed
        announced: tuple[str, ...] = ()
        if shop is not self._shop_before:
            announced = tuple(job for job in shop.jobs if job not in self._shop_before.job_named)
        # Users' controllers may explain themselves with NumPy's types, or with any object.
        following, remaining = decision.following, decision.remaining
        return DecisionRecord(
            seen.now,
            seen.completed,
            decision.start,
            decision.held,
            None if following is None else str(following),
            int(remaining) if isinstance(remaining, (int, np.integer)) else None,
            bool(decision.switched),
            str(decision.reason or (_reason_for_holding(decision) if decision.held else "")),
            decision.prepare,
            tuple(map(mode_lists(shop).machine.__getitem__, modes)),
            self.floor.wake_at,
            tuple(seen.stopped) if seen.disturbed else (),
            announced,
            tuple(tuple(map(int, crew)) for crew in decision.resources.values())
            if decision.resources
            else (),
        )


def _reason_for_holding(decision: Decision) -> str:
    """What the record says of a hold that the controller did not explain."""
    return "holds, and gives no reason" if decision.order is None else "holds to keep its sequence"


def setup_hint(build: object) -> str:
    """Return a sentence to add to an error, if the `Setup` may have gone to the wrong argument."""
    name = doubtful_argument(build) if callable(build) else None
    if name is None:
        return ""
    return (
        f". Its first argument, `{name}`, was given the Setup: "
        f"if that is not meant, write `setup` before it, or `*` to make it a keyword"
    )


def describe_failure(error: BaseException) -> str:
    """Describe an exception in a controller, with the last line of the user's code it reached."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _OWN_PACKAGES
    ]
    own = [f" ({file}, line {line})" for file, line in frames if file == frames[0][0]]
    return f"{type(error).__name__}: {error}{own[-1] if own else ''}"
