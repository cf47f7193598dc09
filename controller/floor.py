"""The record of a shop floor, simulated or real: it makes observations and checks decisions."""

import math
from dataclasses import replace
from numbers import Integral

import numpy as np

from controller.protocol import Decision, Observation
from planner.model.shop import Shop, ShopError


class IllegalDecision(Exception):
    """A controller started what cannot start, or stalled the shop."""


class Floor:
    """What has started and finished so far. A call that raises changes nothing.

    At each instant: `complete` whatever ends, `observe`, and `apply` the controller's decision.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.now = 0.0
        self._starts = np.full(len(shop), np.nan)
        self._times = np.full(len(shop), np.nan)
        self._started: list[int] = []
        self._running: list[int] = []
        self._completed: list[int] = []
        self._machine: list[int] = shop.machine_of.tolist()
        self._job: list[int] = (shop.job_of + len(shop.machines)).tolist()
        self._busy: set[int] = set()
        self._unfinished_before = [len(tails) for tails in shop.predecessors]
        self._released = {i for i, count in enumerate(self._unfinished_before) if not count}

    def complete(self, operation: int, now: float) -> None:
        """Record that a running operation ended at `now`."""
        if operation not in self._running:
            state = "has not started" if math.isnan(self._starts[operation]) else "has finished"
            raise ShopError(f"{self.shop.ids[operation]} is not running: it {state}")
        self._advance(now)
        # A difference of clock readings, so that a live shop sees the very same numbers.
        self._times[operation] = now - self._starts[operation]
        self._running.remove(operation)
        self._completed.append(operation)
        self._busy -= {self._machine[operation], self._job[operation]}
        for after in self.shop.successors[operation]:
            self._unfinished_before[after] -= 1
            if not self._unfinished_before[after]:
                self._released.add(after)

    def observe(self, now: float) -> Observation:
        """What a controller may see at `now`."""
        self._advance(now)
        starts, times = self._starts.copy(), self._times.copy()
        starts.flags.writeable = times.flags.writeable = False
        completed, self._completed = tuple(sorted(self._completed)), []
        running, started = tuple(self._running), tuple(self._started)
        return Observation(
            self.shop, self.now, self._ready(), running, completed, started, starts, times
        )

    def apply(self, decision: Decision) -> Decision:
        """Start what the decision says, and return it with `held` filled in."""
        start = self._checked(decision)
        for i in start:
            self._starts[i] = self.now
            self._busy.update((self._machine[i], self._job[i]))
        self._released.difference_update(start)
        self._started += start
        self._running += start
        held = self._ready()
        if held == decision.held and decision.start is start:
            return decision
        return replace(decision, start=start, held=held)

    def _advance(self, now: float) -> None:
        if not math.isfinite(now):
            raise ShopError(f"the time {now} is not finite")
        if now < self.now:
            raise ShopError(f"the time {now:g} is in the past: the clock is at {self.now:g}")
        self.now = float(now)

    def _ready(self) -> tuple[int, ...]:
        busy, machine, job = self._busy, self._machine, self._job
        free = [i for i in self._released if machine[i] not in busy and job[i] not in busy]
        return tuple(sorted(free))

    def _checked(self, decision: Decision) -> tuple[int, ...]:
        if not isinstance(decision, Decision):
            raise IllegalDecision(f"it answered {decision!r}, which is not a Decision")
        start = self._as_indices(decision.start)
        busy = set(self._busy)
        for i in start:
            if i not in self._released or self._machine[i] in busy or self._job[i] in busy:
                raise IllegalDecision(
                    f"at time {self.now:g} it started {self.shop.ids[i]}, {self._obstacle(i, busy)}"
                )
            busy.update((self._machine[i], self._job[i]))
        if not busy and self._released:
            raise IllegalDecision(
                f"at time {self.now:g} it stalled the shop: nothing is running and it started "
                f"nothing, though {self.shop.ids[min(self._released)]} is ready"
            )
        return start

    def _as_indices(self, start: tuple[int, ...]) -> tuple[int, ...]:
        """Built-in controllers give a tuple of ints; users' may give a list or an array."""
        size = len(self._machine)
        if type(start) is tuple and all(type(i) is int and 0 <= i < size for i in start):
            return start
        try:
            items = list(start)
        except TypeError:
            raise IllegalDecision(f"`start` must be a sequence of indices, not {start!r}") from None
        for i in items:
            if isinstance(i, bool) or not isinstance(i, Integral) or not 0 <= int(i) < size:
                raise IllegalDecision(f"it started {i!r}, which is not the index of an operation")
        return tuple(map(int, items))

    def _obstacle(self, i: int, busy: set[int]) -> str:
        operation = self.shop.operations[i]
        if not math.isnan(self._starts[i]):
            return "which had already started"
        for before in self.shop.predecessors[i]:
            if math.isnan(self._times[before]):
                return f"which must wait for {self.shop.ids[before]}"
        if self._machine[i] in busy:
            return f"whose machine {operation.machine} is busy"
        return f"whose job {operation.job} is on another machine"
