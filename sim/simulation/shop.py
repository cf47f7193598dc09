"""One simulated run: SimPy makes the events, a controller decides, and a trace records both."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.floor import Changeover
from controller.protocol import Controller, Decision, Observation, Setup
from planner.model.shop import Shop
from planner.numeric import Floats, Ints
from sim.simulation.machines import SimulatedEvents
from sim.simulation.outages import Outages
from sim.simulation.stepper import ControllerError, DecisionRecord, NamedController, Stepper

__all__ = ["Announcement", "ControllerError", "DecisionRecord", "Trace", "simulate"]


@dataclass(frozen=True, eq=False)
class Trace:
    """One run under one controller. The arrays have an entry for each operation."""

    value: float
    """The objective."""
    starts: Floats
    """When processing began, after any changeover."""
    ends: Floats
    machines: Ints
    modes: Ints
    """The mode of each operation. Its people and tools are `shop.modes.resources[mode]`."""
    changeovers: tuple[Changeover, ...]
    steps: tuple[DecisionRecord, ...]
    """A record of each instant. The last one is the last completion, and starts nothing."""
    decision_seconds: NDArray[np.float32]
    """How long the controller took for each decision."""
    detail: tuple[tuple[Observation, Decision], ...] = ()
    """On request, what the controller saw and answered at each step."""


@dataclass(frozen=True)
class Announcement:
    """At the time `at` more jobs become known, and controllers are given this `setup`."""

    at: float
    setup: Setup


def simulate(
    shop: Shop,
    controller: Controller,
    actual: ArrayLike,
    *,
    name: str | None = None,
    detail: bool = False,
    outages: Outages | None = None,
    announcements: Sequence[Announcement] = (),
    hand_over: Callable[[Controller, Setup], Controller] | None = None,
    known: Shop | None = None,
    on_instant: Callable[[Observation], None] | None = None,
) -> Trace:
    """Run a shop under a controller, revealing each time only when its operation ends.

    Args:
        shop: The whole shop, with any jobs that are announced later.
        controller: A fresh controller.
        actual: The true value of each of `shop.times` (p* in the dissertation).
        name: The controller's name in errors. By default it is the name of its class.
        detail: Whether to keep every observation and decision in the trace.
        outages: When machines break down and people are absent.
        announcements: When later jobs become known, in order of time.
        hand_over: Gives the controller to go on with after an announcement.
        known: The shop as it is known at time 0, if jobs are announced later.
        on_instant: Is shown each observation before its decision, as for reporting progress.

    Raises:
        ControllerError: If the controller raises an exception or makes an illegal decision.
    """
    later = [(each.at, each.setup.shop) for each in announcements]
    events, stepper = SimulatedEvents(shop, actual, outages, later), Stepper(known or shop)
    named = NamedController(controller, name or type(controller).__name__, hand_over)
    steps, seconds, details, notified = [], [], [], 0
    seen = stepper.reset()
    while True:
        while notified < events.announced:
            named.notify_of_new_jobs(announcements[notified].setup)
            notified += 1
        if on_instant:
            on_instant(seen)
        if not (done := seen.done):
            stepper.decide(named)
            seconds.append(named.seconds)
        steps.append(stepper.record())
        if detail:
            details.append((seen, stepper.decision))
        if done and notified == len(announcements):
            break
        seen = stepper.step(events)
    named.finish(seen)
    return Trace(
        shop.value(seen.ends),
        seen.starts,
        seen.ends,
        seen.machines if shop.flexible else shop.machine_of,
        seen.modes if shop.flexible else shop.modes.operation,
        tuple(stepper.floor.changeovers),
        tuple(steps),
        np.array(seconds, np.float32),
        tuple(details),
    )
