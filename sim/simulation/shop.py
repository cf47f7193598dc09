"""The simulated shop: SimPy runs the machines, and a controller says what they start."""

import math
import time
import traceback
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import simpy
from numpy.typing import ArrayLike, NDArray

from controller.floor import Floor, IllegalDecision
from controller.protocol import Controller, Decision, Observation
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, less
from sim.errors import InputError

_CALLERS = ("sim", "controller", "planner", "importlib", "copy")


class ControllerError(InputError):
    """A controller could not be loaded, raised an exception or made an illegal decision."""


@dataclass(frozen=True, slots=True)
class Step:
    """A decision and its reason, at the instant `at` when the operations `completed` ended."""

    at: float
    completed: tuple[int, ...]
    started: tuple[int, ...]
    held: tuple[int, ...]
    following: str | None
    remaining: int | None
    switched: bool
    reason: str


@dataclass(frozen=True, eq=False)
class Trace:
    """One run under one controller. The last step is the last completion, and starts nothing.

    `detail` holds, on request, what the controller saw and answered at each step.
    """

    value: float
    starts: Floats
    ends: Floats
    steps: tuple[Step, ...]
    decision_seconds: NDArray[np.float32]
    detail: tuple[tuple[Observation, Decision], ...] = ()


def simulate(
    shop: Shop,
    controller: Controller,
    actual: ArrayLike,
    *,
    name: str | None = None,
    detail: bool = False,
) -> Trace:
    """Run the shop with the times `actual` (p*), each revealed only when its operation ends."""
    machines, floor = _Machines(shop, actual), Floor(shop)
    name = name or type(controller).__name__
    ends = np.empty(len(shop))
    steps, seconds, details = [], [], []
    while True:
        seen = floor.observe(machines.now)
        decision = Decision()
        if not seen.done:
            decision, took = ask(controller, name, seen, floor)
            seconds.append(took)
        steps.append(step_of(seen, decision))
        if detail:
            details.append((seen, decision))
        if seen.done:
            break
        for i in machines.run_until_completion(decision.start):
            floor.complete(i, machines.now)
            ends[i] = machines.now
    value = objective_of(shop, ends)
    return Trace(value, seen.starts, ends, tuple(steps), np.array(seconds, np.float32), (*details,))


def describe_failure(error: BaseException) -> str:
    """An exception in a controller's code, with the last line of that code to be reached."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _CALLERS
    ]
    own = [f" ({file}, line {line})" for file, line in frames if file == frames[0][0]]
    return f"{type(error).__name__}: {error}{own[-1] if own else ''}"


class _Machines:
    """The only holder of the actual times."""

    def __init__(self, shop: Shop, actual: ArrayLike) -> None:
        times = np.asarray(actual, np.float64)
        # SimPy would accept a NaN delay, and lose the order of its events.
        if times.shape != (len(shop),) or not (np.isfinite(times) & (times >= 0)).all():
            raise ShopError(f"a run needs {len(shop)} finite, non-negative times")
        self._times = times.tolist()
        self._env = simpy.Environment(0.0)
        resources = [simpy.Resource(self._env) for _ in shop.machines]
        self._machine_of = [resources[m] for m in shop.machine_of.tolist()]
        self._finished: list[int] = []

    @property
    def now(self) -> float:
        return self._env.now

    def run_until_completion(self, start: tuple[int, ...]) -> list[int]:
        """Start these operations, and return all that end at the next instant when any does."""
        env = self._env
        for i in start:
            env.process(self._operate(i))
        while not self._finished:
            env.step()
        instant = env.now
        while env.peek() < math.inf and not less(instant, env.peek()):
            env.step()
        finished, self._finished = self._finished, []
        return finished

    def _operate(self, operation: int) -> Generator[simpy.Event, object, None]:
        with self._machine_of[operation].request() as turn:
            yield turn
            yield self._env.timeout(self._times[operation])
        self._finished.append(operation)


def ask(
    controller: Controller, name: str, seen: Observation, floor: Floor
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
        return floor.apply(answer), took
    except IllegalDecision as error:
        raise ControllerError(f"controller {name}: {error}") from None


def step_of(seen: Observation, decision: Decision) -> Step:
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
    )


def objective_of(shop: Shop, ends: Floats) -> float:
    if not shop.aim.summed:
        return float(ends.max())
    job_ends = np.zeros(len(shop.jobs))
    np.maximum.at(job_ends, shop.job_of, ends)
    return float(job_ends.sum())
