"""One machine on the floor: what it holds, what it is set up for, and how long it has worked."""

from dataclasses import dataclass

from planner.kernels.clock import quick_finish, worked
from planner.model.hours import Hours
from planner.model.machines import Machine


@dataclass
class Station:
    """The machine numbered `index` holds an `operation`, or -1, and is `down` since a time, or
    None.

    By the time `since` it had worked `banked` on what it holds; less than 0 is what was left of a
    changeover. That is over at `set_up`, unless the machine breaks down first. A machine that is
    `blank` has no family yet, and needs no changeover.
    """

    machine: Machine
    index: int
    hours: Hours
    family: str | None
    blank: bool
    down: float | None
    operation: int = -1
    banked: float = 0.0
    since: float = 0.0
    set_up: float = 0.0

    @classmethod
    def at_start(cls, machine: Machine, index: int, hours: Hours) -> "Station":
        return cls(
            machine, index, hours, machine.family, not machine.family, 0.0 if machine.down else None
        )

    def opens(self, time: float) -> float:
        """The first instant from this time on at which the machine is not closed."""
        return quick_finish(self.hours, self.index, time, 0.0)

    def is_changing(self, now: float) -> bool:
        return self.banked < 0 and (self.down is not None or now < self.set_up)

    def is_free(self, now: float) -> bool:
        idle = self.operation < 0 and self.down is None and not self.is_changing(now)
        return idle and self.opens(now) == now

    def worked(self, now: float) -> float:
        if self.down is not None:
            return self.banked
        if not len(self.hours.closed):
            return self.banked + (now - self.since)
        return self.banked + worked(self.hours, self.index, self.since, now)

    def change_over(self, family: str | None, now: float) -> float:
        """Begin to set the machine up for a family. Returns how much work that is."""
        work = self.changeover(family)
        self.family, self.blank, self.banked, self.since = family, False, -work, now
        self.set_up = quick_finish(self.hours, self.index, now, work) if work else now
        return work

    def changeover(self, family: str | None) -> float:
        return (
            0.0
            if self.blank or not self.machine.changeovers
            else self.machine.changeover(self.family, family)
        )

    def break_down(self, now: float) -> None:
        so_far = self.worked(now)
        # A changeover that is over by the clock must not be left with a rest from rounding.
        self.banked, self.down = so_far if now < self.set_up else max(0.0, so_far), now

    def repair(self, now: float) -> None:
        self.down, self.since = None, now
        if self.banked < 0:
            self.set_up = quick_finish(self.hours, self.index, now, -self.banked)
