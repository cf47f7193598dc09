"""The SimPy model: machines that work, close and break down, and jobs that are announced."""

import math
from collections.abc import Generator, Sequence
from typing import Any, Literal

import numpy as np
import simpy
from numpy.typing import ArrayLike

from planner.kernels.clock import quick_finish, worked
from planner.model.graph import graph_of
from planner.model.shop import Shop, ShopError
from planner.numeric import less
from sim.simulation.outages import Outages

Happening = tuple[Literal["completed", "down", "up", "announced"], int]
"""What happened, and to which operation, machine or announcement."""
Process = Generator[simpy.Event, Any, None]


class Machines:
    """The only holder of the actual times, of the outages and of the jobs to come.

    `now` is kept apart from SimPy's clock, which adds up delays and so would miss a release or the
    end of a shift by a rounding.
    """

    def __init__(
        self, shop: Shop, actual: ArrayLike, outages: Outages | None, announcements: Sequence[float]
    ) -> None:
        times = np.asarray(actual, np.float64)
        # SimPy would accept a NaN delay, and lose the order of its events.
        if times.shape != (len(shop.times),) or not (np.isfinite(times) & (times >= 0)).all():
            raise ShopError(f"a run needs {len(shop.times)} finite, non-negative times")
        self._shop, self._times, self._hours = (
            shop,
            times[shop.modes.slot].tolist(),
            graph_of(shop).hours,
        )
        self.now, self._env = 0.0, simpy.Environment(0.0)
        self._happened: list[Happening] = []
        self._working: dict[int, simpy.Process] = {}
        self._breakable = outages.machines if outages else ()
        self._repairs: dict[int, simpy.Event] = {}
        for m in self._breakable:
            assert outages
            if shop.machine_named[shop.machines[m]].down:
                self._repairs[m] = self._env.event()
            self._env.process(self._break_down(m, outages))
        for number, time in enumerate(announcements):
            self._env.process(self._announce(number, time))
        for i in shop.running:
            self.start(i, int(shop.machine_of[i]), 0.0, shop.operations[i].elapsed or 0.0)

    def start(self, operation: int, machine: int, changeover: float, elapsed: float = 0.0) -> None:
        time = max(0.0, self._times[self._shop.modes.on[operation][machine]] - elapsed)
        phases = (changeover, time) if changeover else (time,) if time or not elapsed else ()
        if machine in self._breakable:
            process = self._operate(operation, machine, phases, self.now)
            self._working[machine] = self._env.process(process)
            return
        due = self.now  # Nothing can interrupt it, so one event does for a process's three.
        for work in phases:
            due = quick_finish(self._hours, machine, due, work)
        self._until(due).callbacks.append(lambda _: self._report(("completed", operation), due))

    def run(self, wake_at: float | None) -> list[Happening]:
        """Go on to the next instant at which anything happens, or to `wake_at` if sooner."""
        env, alarm = self._env, math.inf if wake_at is None else wake_at
        while not self._happened and env.peek() <= alarm:
            env.step()
        instant = self.now = self.now if self._happened else alarm
        while (due := env.peek()) < math.inf and not less(instant, due):
            env.step()
        if alarm < math.inf and not less(instant, alarm):
            self.now = max(self.now, alarm)
        happened, self._happened = self._happened, []
        return happened

    def _until(self, time: float) -> simpy.Timeout:
        return self._env.timeout(max(0.0, time - self._env.now))

    def _report(self, happening: Happening, time: float) -> None:
        self.now = max(self.now, time)
        self._happened.append(happening)

    def _operate(
        self, operation: int, machine: int, phases: Sequence[float], clock: float
    ) -> Process:
        """The changeover, then the operation. Each pauses while the machine is closed or down."""
        hours, due = self._hours, clock
        for work in phases:
            while True:
                while machine in self._repairs:
                    clock = yield self._repairs[machine]
                due = quick_finish(hours, machine, clock, work)
                try:
                    yield self._until(due)
                    break
                except simpy.Interrupt as stop:
                    if not less(stop.args[0], due):
                        break
                    work = max(0.0, work - worked(hours, machine, clock, stop.args[0]))
                    clock = stop.args[0]
            clock = due
        del self._working[machine]
        self._report(("completed", operation), due)

    def _break_down(self, machine: int, outages: Outages) -> Process:
        for begin, end in outages.of(machine):
            if machine not in self._repairs:
                yield self._until(begin)
                self._repairs[machine] = self._env.event()
                self._report(("down", machine), begin)
                process = self._working.get(machine)
                # One that has not yet resumed from the last repair finds this one by itself.
                if process and isinstance(process.target, simpy.Timeout):
                    process.interrupt(begin)
            yield self._until(end)
            self._repairs.pop(machine).succeed(end)
            self._report(("up", machine), end)

    def _announce(self, number: int, time: float) -> Process:
        yield self._until(time)
        self._report(("announced", number), time)
