"""The simulated shop: SimPy runs the machines, and a controller says what they start."""

import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.floor import Changeover, Floor, IllegalDecision
from controller.protocol import Controller, Decision, Observation, Setup
from planner.model.shop import Shop
from planner.numeric import Floats, Ints
from sim.errors import InputError
from sim.simulation.machines import Machines
from sim.simulation.outages import Outages

_CALLERS = ("sim", "controller", "planner", "importlib", "copy")


class ControllerError(InputError):
    """A controller could not be loaded, raised an exception or made an illegal decision."""


@dataclass(frozen=True, slots=True)
class Step:
    """A decision and its reason, at the instant `at` when the operations `completed` ended.

    `machines` has the machine of each operation that was `started`, and then of each `prepared`.
    `down` lists the machines that were down, and `announced` the jobs that became known then.
    """

    at: float
    completed: tuple[int, ...]
    started: tuple[int, ...]
    held: tuple[int, ...]
    following: str | None
    remaining: int | None
    switched: bool
    reason: str
    prepared: tuple[int, ...] = ()
    machines: tuple[int, ...] = ()
    wake_at: float | None = None
    down: tuple[int, ...] = ()
    announced: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Trace:
    """One run under one controller. The last step is the last completion, and starts nothing.

    `starts` is when processing began, after any changeover. `detail` holds, on request, what the
    controller saw and answered at each step.
    """

    value: float
    starts: Floats
    ends: Floats
    machines: Ints
    changeovers: tuple[Changeover, ...]
    steps: tuple[Step, ...]
    decision_seconds: NDArray[np.float32]
    detail: tuple[tuple[Observation, Decision], ...] = ()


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
) -> Trace:
    """Run the shop with the times `actual` (p*), each revealed only when its operation ends.

    With `announcements`, it starts as the shop that is `known` at time 0, and `hand_over` gives the
    controller to go on with after each.
    """
    machines = Machines(shop, actual, outages, [each.at for each in announcements])
    floor, name = Floor(known or shop), name or type(controller).__name__
    steps, seconds, details, jobs = [], [], [], len(floor.shop.jobs)
    nothing = Decision()
    while True:
        seen, decision = floor.observe(machines.now), nothing
        if not (done := seen.done):
            decision, took = ask(controller, name, seen, floor)
            seconds.append(took)
        steps.append(step_of(seen, decision, floor, floor.shop.jobs[jobs:]))
        jobs = len(floor.shop.jobs)
        if detail:
            details.append((seen, decision))
        if done and jobs == len(shop.jobs):
            break
        for i, m in zip(decision.start, steps[-1].machines, strict=False):
            machines.start(i, m, seen.changeover(i, m))
        for what, which in machines.run(steps[-1].wake_at):
            if what == "completed":
                floor.complete(which, machines.now)
            elif what == "announced":
                assert hand_over
                floor.revise(announcements[which].setup.shop)
                controller = told(hand_over, controller, name, announcements[which].setup)
            else:
                (floor.break_down if what == "down" else floor.repair)(which, machines.now)
    return Trace(
        shop.value(seen.ends),
        seen.starts,
        seen.ends,
        seen.machines if shop.flexible else shop.machine_of,
        tuple(floor.changeovers),
        tuple(steps),
        np.array(seconds, np.float32),
        tuple(details),
    )


def told(
    hand_over: Callable[[Controller, Setup], Controller],
    controller: Controller,
    name: str,
    setup: Setup,
) -> Controller:
    """The controller to go on with once the jobs have changed. Its own faults are named as such."""
    try:
        return hand_over(controller, setup)
    except (Exception, SystemExit) as error:
        cause = f"on being told of other jobs it raised {describe_failure(error)}"
        raise ControllerError(f"controller {name}: {cause}") from error


def describe_failure(error: BaseException) -> str:
    """An exception in a controller's code, with the last line of that code to be reached."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _CALLERS
    ]
    own = [f" ({file}, line {line})" for file, line in frames if file == frames[0][0]]
    return f"{type(error).__name__}: {error}{own[-1] if own else ''}"


def ask(
    controller: Controller, name: str, seen: Observation, floor: Floor, may_idle: bool = False
) -> tuple[Decision, float]:
    """The controller's decision, checked and applied to the floor, and the seconds it took."""
    began = time.perf_counter()
    try:
        answer = controller.decide(seen)
    except (Exception, SystemExit) as error:
        cause = f"at time {seen.now:g} it raised {describe_failure(error)}"
        raise ControllerError(f"controller {name}: {cause}") from error
    took = time.perf_counter() - began
    try:
        return floor.apply(answer, may_idle=may_idle), took
    except IllegalDecision as error:
        raise ControllerError(f"controller {name}: {error}") from None


def step_of(
    seen: Observation, decision: Decision, floor: Floor, announced: tuple[str, ...] = ()
) -> Step:
    """For a decision that the floor has just carried out."""
    # Users' controllers may explain themselves with NumPy's types, or with any object.
    following, remaining = decision.following, decision.remaining
    return Step(
        seen.now,
        seen.completed,
        decision.start,
        decision.held,
        None if following is None else str(following),
        int(remaining) if isinstance(remaining, int | np.integer) else None,
        bool(decision.switched),
        str(decision.reason or ""),
        decision.prepare,
        tuple([floor.machine_for(decision, i) for i in decision.start + decision.prepare]),
        floor.wake_at,
        tuple(sorted(seen.down)) if seen.down else (),
        announced,
    )
