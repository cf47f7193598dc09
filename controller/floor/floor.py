"""The events and the decisions that change the state of a shop floor.

The floor knows only what has been reported to it, and no actual time before its operation ends.
So the same record serves a simulated shop, a real one, and a controller that looks ahead.

A *mode* is one way to do an operation: a machine, together with a choice of people and tools. A
*station* is a machine, a person or a tool, numbered as in `shop.all_resources`.
"""

import math
from copy import copy
from dataclasses import replace
from typing import Any

from controller.floor.checks import IllegalDecision
from controller.floor.choices import amended, choose_modes
from controller.floor.log import OperationLog
from controller.floor.obstacles import obstacle
from controller.floor.queues import Queues
from controller.floor.state import FloorState
from controller.floor.station import Changeover, Station
from controller.floor.work import WorkDone, WorkInProgress
from controller.orders import mode_in
from controller.protocol import Decision, Detour, Observation
from planner.model.shop import Shop, ShopError

# Shifts, breakdowns and changeovers can wake a controller for ever. One that lets this many
# decisions pass, beyond one for each operation, with work ready and none running, has stalled.
_PATIENCE = 5000
_NOBODY: frozenset[int] = frozenset()


class Floor(FloorState):
    """What has started and finished so far. A call that raises changes nothing but the clock.

    At each instant, report whatever has happened, then `observe`, and then `apply` the controller's
    decision. After that nothing changes by itself before `wake_at`.

    With `shortcuts`, a chain of unused changeovers may be quicker than the direct changeover.
    Version 0.1 wrote its journals under that rule. Taking such a short cut sets
    `disturbed`, so that the run gets no certificate.
    """

    def __init__(self, shop: Shop, *, shortcuts: bool = False) -> None:
        super().__init__(shop, shortcuts)
        self.disturbed = bool(self._down)
        """Whether something has happened that no plan foresees, such as a breakdown."""
        self.took_shortcut = False
        self._completed: list[int] = []
        self._idle_decisions = 0
        for i in shop.running:
            op, mode = shop.operations[i], self._lists.of[i][0]
            self.stations[self._lists.machine[mode]].change_over(op.family, 0.0, 0.0)
            self._occupy(i, mode, 0.0, op.elapsed or 0.0)
            self.log.start(i, mode, 0.0 - (op.elapsed or 0.0))
        self.queues = Queues(shop, self.log, 0.0)

    def copy(self) -> "Floor":
        """Return a floor in the same state that can be changed independently."""
        other = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | set | dict):
                setattr(other, name, value.copy())
        other.stations = [copy(station) for station in self.stations]
        other.log = OperationLog(*map(copy, vars(self.log).values()))
        other.queues = self.queues.copy()
        return other

    # What happens on the floor

    def start(self, operation: int, mode: int, now: float, began: float | None = None) -> None:
        """Record a start that no decision made. If it is reported late, give `began`."""
        self.advance(now)
        unavailable, id_ = self.unavailable(), self.shop.ids[operation]
        is_free = unavailable.isdisjoint(self._lists.needs[mode])
        if not (is_free and self.queues.has_come(operation, now)):
            why = obstacle(self, operation, [mode], unavailable)
            raise ShopError(f"nothing can have started {id_}, {why}")
        if began is not None and began < (earliest := self.earliest_start(operation, mode)):
            raise ShopError(f"{id_} cannot have started before {earliest:.10g}")
        self._begin(operation, mode, now if began is None else began)

    def complete(self, operation: int, now: float, ended: float | None = None) -> None:
        """Record that a running operation has ended. If that is reported late, give `ended`."""
        log = self.log
        if operation not in self.work:
            state = "has finished" if log.has_started(operation) else "has not started"
            raise ShopError(f"{self.shop.ids[operation]} is not running: it {state}")
        self.advance(now)
        end = self.now if ended is None else ended
        # The time is a difference of clock readings, so that a real shop sees the same numbers.
        time = self.work.pop(operation).done_by(end)
        log.finish(operation, time if time > 0 else 0.0, end)
        if end < log.starts.item(operation):
            log.move_start(operation, end)
        for r in self._lists.occupies[log.modes.item(operation)]:
            station = self.stations[r]
            station.operation, station.setting_up = -1, None
            station.set_up = end
            if end > station.free_since:
                station.free_since = end
            self._in_use.discard(r)
        self._completed.append(operation)
        self.queues.finish(operation, end, self.now)

    def break_down(self, number: int, now: float) -> None:
        """Record that a machine has stopped or a person has left. The work concerned pauses."""
        station = self.stations[number]
        if station.down is not None:
            raise ShopError(f"{station.machine.name} is already down")
        self.advance(now)
        station.break_down(now)
        for i in self.holders(number):
            self.work[i] = self.work[i].paused(now)
        self._down.add(number)
        self.disturbed = True

    def repair(self, number: int, now: float) -> None:
        """Record that a machine or a person is back. Work goes on once all that it holds is."""
        station = self.stations[number]
        if station.down is None:
            raise ShopError(f"{station.machine.name} is not down")
        self.advance(now)
        station.repair(now)
        self._down.remove(number)
        if station.setting_up:
            name, changes = station.machine.name, self.changeovers
            last = next(k for k in reversed(range(len(changes))) if changes[k].machine == name)
            changes[last] = replace(changes[last], end=station.set_up)
        for i in self.holders(number):
            needs, work = self._lists.needs[self.log.modes.item(i)], self.work[i]
            if self._down.isdisjoint(needs):
                work = self.work[i] = work.resumed(max(now, self.stations[needs[0]].set_up))
                if work.done <= 0:
                    self.log.move_start(i, work.end(0.0))

    def revise(self, shop: Shop) -> None:
        """Go on with a shop that has other jobs. It must hold all that has started."""
        old, old_log, old_needs = self.shop, self.log, self._lists.needs
        new_index = {i: shop.index[old.ids[i]] for i in old_log.started}
        new_number = {name: r for r, name in enumerate(shop.all_resources)}
        for station in self.stations:
            station.operation = new_index.get(station.operation, -1)
        self._take_up(shop)
        self.log = log = OperationLog.empty(len(shop))
        for i, j in new_index.items():
            machine, *crew = (new_number[old.all_resources[r]] for r in old_needs[old_log.modes[i]])
            mode = shop.modes.find(j, machine, crew)
            assert mode is not None
            log.start(j, mode, old_log.starts[i])
        for i in old_log.finished:
            log.finish(new_index[i], old_log.times[i], old_log.ends[i])
        self.work = {
            new_index[i]: work._replace(hours=self._hours, row=self._rows[log.modes[new_index[i]]])
            for i, work in self.work.items()
        }
        self._completed = [new_index[i] for i in self._completed]
        self.queues = Queues(shop, log, self.now)
        self.disturbed = True

    def advance(self, now: float) -> None:
        """Move the clock on to `now`."""
        if now == self.now:
            return
        if not math.isfinite(now):
            raise ShopError(f"the time {now} is not finite")
        if now < self.now:
            raise ShopError(f"the time {now:g} is in the past: the clock is at {self.now:g}")
        self.now = float(now)
        if self.queues.expected:
            self.queues.advance(now)

    # What a controller sees, and what it decides

    def observe(self, now: float) -> Observation:
        """Return what a controller may see at `now`."""
        self.advance(now)
        completed, self._completed = tuple(sorted(self._completed)), []
        unavailable = self.unavailable()
        ready = self.queues.ready(unavailable, self.now)
        known: dict[str, Any] = {
            "shop": self.shop,
            "now": self.now,
            "ready": ready,
            "running": tuple(self.work),
            "completed": completed,
            "busy": frozenset(unavailable),
            "arrivals": self.queues.arrivals(ready),
            "disturbed": self.disturbed,
            "busy_resources": _NOBODY,
            "changing": {},
            "down": {},
            "absent": {},
            "families": {},
            "detours": {},
            "_worked": {},
        }
        if self._resources:
            known["busy_resources"] = self._resources & unavailable
            known["busy"] -= self._resources
        if self._with_closed_time or self._with_changeovers or self.disturbed:
            self._describe_pauses(known)
        return self.log.observation(known)

    def checked(self, decision: Decision) -> Decision:
        """Return the decision in plain indices, with all that it leaves to the shop filled in.

        Raises:
            IllegalDecision: If the decision cannot be carried out.
        """
        return choose_modes(self, decision)

    def apply(self, decision: Decision, *, may_idle: bool = False) -> Decision:
        """Carry a decision out, and return it `checked`, with `held` filled in.

        Unless the controller `may_idle`, starting nothing with nothing to wait for is illegal.
        """
        decision = choose_modes(self, decision)
        if decision.start or self.work or may_idle:
            self._idle_decisions = 0
        else:
            self._check_stall(decision)
        for i in decision.prepare:
            self._set_up(self.stations[self.machine_for(decision, i)], i, self.now)
        for i in decision.start:
            self._begin(i, mode_in(decision, i), self.now)
        held = self.queues.ready(self.unavailable(), self.now)
        return decision if held == decision.held else amended(decision, held=held)

    def machine_for(self, decision: Decision, operation: int) -> int:
        """Return the machine of an operation that a `checked` decision starts or prepares."""
        return self._lists.machine[mode_in(decision, operation)]

    def _describe_pauses(self, known: dict[str, Any]) -> None:
        """Fill in the fields of an observation that matter only where work can pause."""
        now, work = self.now, self.work.copy()
        for station in self._stations_with_changeovers():
            if station.setting_up and station.is_changing(now):
                if station.operation < 0:
                    known["changing"][station.index] = max(now, station.set_up)
                else:
                    work[station.operation] = station.setting_up
            if not station.never_set_up:
                known["families"][station.index] = station.family
            if not self._shortcuts and (detour := station.detour):
                known["detours"][station.index] = detour
        for r in sorted(self._down):
            known["absent" if r in self._resources else "down"][r] = self.stations[r].down
        known["_worked"] = WorkDone(work, now)

    def _set_up(self, station: Station, operation: int, now: float) -> None:
        family = self.shop.operations[operation].family
        work = station.changeover(family, self._shortcuts)
        if self._shortcuts and work < station.changeover(family):
            self.disturbed = self.took_shortcut = True
        station.change_over(family, work, now)
        if work:
            self.changeovers.append(Changeover(station.machine.name, family, now, station.set_up))

    def _begin(self, operation: int, mode: int, now: float) -> None:
        """Start an operation: first any changeover of its machine, and then the work."""
        station = self.stations[self._lists.machine[mode]]
        if station.machine.changeovers:
            self._set_up(station, operation, now)
            now = station.set_up
        work = self._occupy(operation, mode, now, 0.0)
        self.log.start(operation, mode, work.end(0.0) if self._with_closed_time else now)
        self.queues.start(operation)

    def _occupy(self, operation: int, mode: int, since: float, done: float) -> WorkInProgress:
        for r in self._lists.occupies[mode]:
            station = self.stations[r]
            station.operation = operation
            if station.machine.changeovers:
                station.since_last_operation = Detour(station.family)
            self._in_use.add(r)
        paused = not self._down.isdisjoint(self._lists.needs[mode])
        work = self.work[operation] = WorkInProgress(
            self._hours, self._rows[mode], since, done, paused
        )
        return work

    def _check_stall(self, decision: Decision) -> None:
        ready = self.queues.ready(self.unavailable(), self.now)
        if not ready:
            return
        prepares = any(self.changeover(i, self.machine_for(decision, i)) for i in decision.prepare)
        can_wait = prepares or self.wake_at is not None or self._down
        if not can_wait or self._idle_decisions > _PATIENCE + len(self.shop):
            raise IllegalDecision(
                f"at time {self.now:g} it stalled the shop: nothing is running and it started "
                f"nothing, though {self.shop.ids[ready[0]]} is ready"
            )
        self._idle_decisions += 1
