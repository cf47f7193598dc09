"""The SimPy model of a shop: operations end, machines and people drop out, and jobs are announced.

This is the only holder of a run's actual times, its outages and its future jobs. Each running
operation is a SimPy timeout, and each machine or resource that can fail is a SimPy process. The
floor keeps track of how far the work has got. A breakdown voids the timeouts of the operations that
it pauses, and the repair sets new ones for the work that is left.
"""

import math
from collections.abc import Generator, Sequence
from typing import Any, Literal

import numpy as np
import simpy
from numpy.typing import ArrayLike

from controller.floor import Floor
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS, less
from sim.simulation.outages import Outages

Happening = tuple[Literal["completed", "down", "up", "announced"], int]
"""What happened, and to which operation, machine, resource or announcement."""
Process = Generator[simpy.Event, Any, None]


class SimulatedEvents:
    """The source of a simulated run's events, for `Stepper.step`.

    `announcements` has each time at which jobs become known, with the shop as it is known then.
    """

    def __init__(
        self,
        shop: Shop,
        actual: ArrayLike,
        outages: Outages | None = None,
        announcements: Sequence[tuple[float, Shop]] = (),
    ) -> None:
        times = np.asarray(actual, np.float64)
        # SimPy would accept a NaN delay, and lose the order of its events.
        if times.shape != (len(shop.times),) or not (np.isfinite(times) & (times >= 0)).all():
            raise ShopError(f"a run needs {len(shop.times)} finite, non-negative times")
        self.announced = 0
        """How many of the announcements have been made."""
        self._time_of_mode: list[float] = times[shop.modes.slot].tolist()
        self._announcements = announcements
        self._env = simpy.Environment(0.0)
        # SimPy's own clock adds up delays, and so would miss the end of a shift by a rounding.
        self._now = 0.0
        self._happened: list[Happening] = []
        self._endings: dict[int, simpy.Timeout] = {}
        self._starts_seen = 0
        for number in outages.machines if outages else ():
            assert outages
            is_down = shop.all_resource_named[shop.all_resources[number]].down
            self._env.process(self._break_down(number, outages, is_down))
        for number, (time, _) in enumerate(announcements):
            self._env.process(self._announce(number, time))

    def report_next(self, floor: Floor) -> float:
        """Go on to the next instant at which anything happens, and record it on the floor."""
        started = floor.log.started
        while self._starts_seen < len(started):
            self._await_end(floor, started[self._starts_seen])
            self._starts_seen += 1
        happened = self._run_until(floor.wake_at)
        now = self._now
        if len(happened) > 1:
            happened = self._without_forestalled(floor, happened)
        repaired = []
        for what, which in happened:
            if what == "completed":
                floor.complete(which, now)
            elif what == "announced":
                floor.revise(self._announcements[which][1])
                self.announced += 1
            elif what == "down":
                floor.break_down(which, now)
                for operation in floor.holders(which):
                    self._endings.pop(operation, None)
            else:
                floor.repair(which, now)
                repaired.append(which)
        for number in repaired:
            for operation in floor.holders(number):
                self._await_end(floor, operation)
        return now

    def _await_end(self, floor: Floor, operation: int) -> None:
        """Set the timeout at which a running operation ends, unless it is paused."""
        work, time = floor.work[operation], self._time_of_mode[floor.log.modes.item(operation)]
        if work.done and time <= work.done and not work.spells:
            end = floor.now  # It had already had all its time when the run began.
        elif work.is_paused:
            return
        else:
            end = work.end(time)
        env = self._env
        delay = end - env.now
        timeout = env.timeout(delay if delay > 0 else 0.0, (operation, end))
        self._endings[operation] = timeout
        timeout.callbacks.append(self._end)

    def _end(self, timeout: simpy.Event) -> None:
        operation, end = timeout.value  # type: ignore[misc]
        if self._endings.get(operation) is timeout:
            del self._endings[operation]
            self._report(("completed", operation), end)

    def _run_until(self, wake_at: float | None) -> list[Happening]:
        """Run SimPy to its next happening or to `wake_at`, and return all of that instant."""
        env, alarm = self._env, math.inf if wake_at is None else wake_at
        while not self._happened and env.peek() <= alarm:
            env.step()
        if not self._happened:
            self._now = alarm
        # What happens within rounding of an instant is part of that instant.
        last = self._now / (1 - EPS)
        while env.peek() <= last:
            env.step()
        if alarm <= last:
            self._now = max(self._now, alarm)
        happened, self._happened = self._happened, []
        return happened

    def _without_forestalled(self, floor: Floor, happened: list[Happening]) -> list[Happening]:
        """Leave out the end of an operation of no length that a breakdown keeps from starting.

        That takes a changeover or a closed span which ends just as the breakdown begins.
        """
        forestalled = {
            ("completed", operation)
            for what, number in happened
            if what == "down"
            for operation in floor.holders(number)
            if less(floor.now, floor.log.starts.item(operation))
            and not self._time_of_mode[floor.log.modes.item(operation)]
        }
        return [happening for happening in happened if happening not in forestalled]

    def _report(self, happening: Happening, time: float) -> None:
        if time > self._now:
            self._now = time
        self._happened.append(happening)

    def _until(self, time: float) -> simpy.Timeout:
        return self._env.timeout(max(0.0, time - self._env.now))

    def _break_down(self, number: int, outages: Outages, is_down: bool) -> Process:
        for begin, end in outages.of(number):
            if not is_down:
                yield self._until(begin)
                self._report(("down", number), begin)
            yield self._until(end)
            self._report(("up", number), end)
            is_down = False

    def _announce(self, number: int, time: float) -> Process:
        yield self._until(time)
        self._report(("announced", number), time)
