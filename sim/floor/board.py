"""What each machine and each person is doing, what is next, and what a held machine waits for.

The board shows the last decision of the live shop at the present time, which may be later than that
decision. It has a row for each machine and each resource. A vendor, which takes any number of steps
at once, has a row for each step that it has or is to be sent.

Steps that are yet to start are given as *modes*: each is a step on one machine with one choice of
people and tools.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from controller.floor.obstacles import state_of
from controller.orders import mode_in, mode_lists
from sim.floor.words import step_label
from sim.forecast.views.times import work_text
from sim.live.holds import first_rival, intended_modes
from sim.live.shop import LiveShop
from sim.views.clock import when

Activity = Literal[
    "running", "overdue", "setup", "paused", "START", "held", "waiting",
    "down", "away", "closed", "idle"
]  # fmt: skip
"""What a row is doing. One that is `held` waits although other work could start on it."""

_UPCOMING = 5  # steps that a row lists as coming next


@dataclass(frozen=True)
class BoardRow:
    """One line of the board."""

    number: int
    """The machine or the resource, in `shop.all_resources`."""
    activity: Activity
    now: str
    """What it is doing, or what it is waiting for, in words."""
    running: int | None = None
    """The operation that it holds."""
    due: int | None = None
    """The mode that it is to start now or, if it is held, that it is waiting to start."""
    upcoming: tuple[int, ...] = ()
    """The modes that come after whatever `now` speaks of."""


class Board:
    """The rows of a live shop at the time `now`."""

    def __init__(self, live: LiveShop, now: float) -> None:
        stepper = live.present.stepper
        self.now, self.shop, self.floor = now, live.floor.shop, live.floor.copy()
        self.floor.advance(now)
        self.scenario = live.book.scenario
        self._lists, self._unavailable = mode_lists(self.shop), self.floor.unavailable()
        self._proposed = [mode_in(stepper.decision, i) for i in stepper.decision.start]
        self._ahead = [*self._proposed, *intended_modes(stepper.seen, stepper.decision)]
        self._queues: dict[int, list[int]] = defaultdict(list)
        for mode in self._ahead:
            for number in self._lists.needs[mode]:
                if len(self._queues[number]) <= _UPCOMING:
                    self._queues[number].append(mode)
        self._running_on: dict[int, list[int]] = defaultdict(list)
        for i in self.floor.running:
            for number in self._lists.needs[self.floor.log.modes[i]]:
                self._running_on[number].append(i)
        held = (mode for i in stepper.decision.held for mode in self._lists.of[i])
        self._kept_free = {
            r for mode in held if self.can_start(mode) for r in self._lists.needs[mode]
        }
        """The machines and resources on which work that is being held could start."""
        self.rows = [row for r in range(len(self.floor.stations)) for row in self._rows_of(r)]

    def operation_of(self, mode: int) -> int:
        """Return the operation of a mode."""
        return int(self.shop.modes.operation[mode])

    def label(self, mode: int) -> str:
        """Return the name of a mode's step."""
        return step_label(self.shop, self.operation_of(mode))

    def length(self, time: float) -> str:
        """Return an amount of work in hours and minutes."""
        return work_text(self.scenario, time)

    def company(self, mode: int, number: int) -> str:
        """Return what else a mode holds, seen from one machine or resource: "on Saw with Ann"."""
        names, (machine, *crew) = self.shop.all_resources, self._lists.needs[mode]
        others = " and ".join(names[r] for r in crew if r != number)
        parts = f"on {names[machine]}" * (machine != number), f"with {others}" * bool(others)
        return " ".join(filter(None, parts))

    def can_start(self, mode: int) -> bool:
        """Return whether an operation could start now in a mode."""
        has_come = self.floor.queues.has_come(self.operation_of(mode), self.now)
        return has_come and self._unavailable.isdisjoint(self._lists.needs[mode])

    def startable(self, number: int) -> list[int]:
        """Return the modes that could start now with a machine or resource, the listed first."""
        lists, places = self._lists, {mode: place for place, mode in enumerate(self._ahead)}
        modes = (mode for i in self.floor.queues.arrived for mode in lists.of[i])
        free = [mode for mode in modes if number in lists.needs[mode] and self.can_start(mode)]
        return sorted(free, key=lambda mode: (places.get(mode, len(places)), mode))

    def waits_for(self, mode: int) -> str:
        """Return what keeps a mode from starting, such as "Pump.1 on Saw" or "Ann (absent)"."""
        shop, floor, operation = self.shop, self.floor, self.operation_of(mode)
        job_steps = (i for i in floor.running if self._lists.job[i] == self._lists.job[operation])
        unfinished = (i for i in shop.predecessors[operation] if not floor.log.ends[i] >= 0)
        if (i := next(chain(unfinished, job_steps), None)) is not None:
            planned = (each for each in self._ahead if each in self._lists.of[i])
            other = floor.log.modes[i] if i in floor.work else next(planned, self._lists.of[i][0])
            return f"{step_label(shop, i)} on {shop.machines[self._lists.machine[other]]}"
        if (earliest := floor.queues.earliest(operation)) > self.now:
            is_release = earliest == shop.releases[operation]
            return f"{'its release' if is_release else 'its lag to end'}, at {when(shop, earliest)}"
        for r in self._lists.needs[mode]:
            if r in self._unavailable:
                return f"{shop.all_resources[r]} ({self._unavailability(r)})"
        if rival := first_rival(floor, mode, self._ahead):
            return f"{rival[1]} to do {self.label(rival[0])} first"
        return "a report of the time: press Enter"

    def _unavailability(self, number: int) -> str:
        state, station = state_of(self.floor, number), self.floor.stations[number]
        if station.down is None and (opens := station.opens(self.now)) > self.now:
            return f"{state} until {when(self.shop, opens)}"
        if state == "busy" and self._running_on[number]:
            holder = self._running_on[number][0]
            machine = self._lists.machine[self.floor.log.modes[holder]]
            if machine != number:
                return f"busy on {self.shop.machines[machine]}"
            return f"busy with {step_label(self.shop, holder)}"
        return state

    def _rows_of(self, number: int) -> list[BoardRow]:
        queue, holders = self._queues[number], self._running_on[number]
        if not self.floor.stations[number].machine.unlimited:
            return [self._busy(number, holders[0], queue) if holders else self._free(number, queue)]
        rows = [self._busy(number, i, []) for i in holders]
        sent = [mode for mode in self._proposed if self._lists.machine[mode] == number]
        rows += (self._free(number, [mode]) for mode in sent)
        later = tuple(mode for mode in queue if mode not in sent)
        return rows or [BoardRow(number, "idle", "", upcoming=later[:_UPCOMING])]

    def _busy(self, number: int, operation: int, queue: list[int]) -> BoardRow:
        shop, floor, mode = self.shop, self.floor, int(self.floor.log.modes[operation])
        elapsed, (_, nominal, upper) = (
            floor.elapsed(operation),
            shop.times.stated[:, shop.modes.slot[mode]],
        )
        activity: Activity = "overdue" if elapsed > upper else "running"
        progress = f"about {self.length(nominal - elapsed)} left"
        if elapsed >= nominal:
            progress = f"{self.length(elapsed - nominal)} over"
        if elapsed < 0:
            activity, progress = "setup", f"{self.length(-elapsed)} of changeover left"
        for r in self._lists.needs[mode]:
            if floor.stations[r].down is not None or floor.stations[r].opens(self.now) > self.now:
                activity = "paused"
                progress = f"{shop.all_resources[r]} is {self._unavailability(r)}"
        if floor.stations[number].down is not None:
            activity = "down" if number < len(shop.machines) else "away"
            progress = f"stopped {when(shop, floor.stations[number].down or 0.0)}"
        words = ", ".join(
            filter(None, (step_label(shop, operation), progress, self.company(mode, number)))
        )
        return BoardRow(number, activity, words, operation, None, tuple(queue[:_UPCOMING]))

    def _free(self, number: int, queue: list[int]) -> BoardRow:
        shop, station, whole = self.shop, self.floor.stations[number], tuple(queue[:_UPCOMING])
        if station.down is not None:
            activity: Activity = "down" if number < len(shop.machines) else "away"
            return BoardRow(number, activity, f"since {when(shop, station.down)}", upcoming=whole)
        if station.is_changing(self.now):
            words = f"for {station.family or 'other work'}, until {when(shop, station.set_up)}"
            return BoardRow(number, "setup", words, upcoming=whole)
        if (opens := station.opens(self.now)) > self.now:
            return BoardRow(number, "closed", f"until {when(shop, opens)}", upcoming=whole)
        if not queue:
            hint = "press o for what could start here" if number in self._kept_free else ""
            return BoardRow(number, "idle", hint)
        mode, later = queue[0], tuple(queue[1:])
        if mode in self._proposed and self.can_start(mode):
            words = f"{self.label(mode)} {self.company(mode, number)}".strip()
            if change := self.floor.changeover(self.operation_of(mode), self._lists.machine[mode]):
                words += f", after {self.length(change)} of changeover"
            return BoardRow(number, "START", words, None, mode, later)
        activity = "held" if number in self._kept_free else "waiting"
        return BoardRow(number, activity, f"for {self.waits_for(mode)}", None, mode, whole)
