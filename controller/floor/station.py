"""One machine, person or tool on the floor: what it holds, and what it is set up for."""

from dataclasses import dataclass

from controller.floor.work import WorkInProgress
from controller.protocol import Detour, changeover_work
from planner.kernels.clock import quick_finish
from planner.model.hours import Hours
from planner.model.machines import Machine


@dataclass
class Changeover:
    """The machine of this name is set up for a family, from `begin` to `end`, pauses included."""

    machine: str
    family: str | None
    begin: float
    end: float


@dataclass(slots=True)
class Station:
    """The present state of a machine or a resource. Only machines have changeovers."""

    machine: Machine
    index: int
    """Its number in `shop.all_resources`, which is also its row in `hours`."""
    hours: Hours
    family: str | None
    """The family that it is set up for, or is being set up for."""
    never_set_up: bool
    """Whether it has no family yet, so that its first operation needs no changeover."""
    down: float | None
    """Since when it has been broken or absent. None if it is not."""
    since_last_operation: Detour | None
    """The changeovers since its last operation or time 0. None until it has had a family."""
    operation: int = -1
    """The operation that holds it, or -1. An unlimited machine is never held."""
    free_since: float = 0.0
    """When its last operation or its last repair ended."""
    setting_up: WorkInProgress | None = None
    """The progress of its latest changeover."""
    set_up: float = 0.0
    """When that changeover is over, unless the machine breaks down first."""

    @classmethod
    def at_start(cls, machine: Machine, index: int, hours: Hours) -> "Station":
        """Return the station as the scenario describes it at time 0."""
        family, down = machine.family, 0.0 if machine.down else None
        return cls(
            machine, index, hours, family, not family, down, Detour(family) if family else None
        )

    def opens(self, time: float) -> float:
        """Return the first instant from this time on at which the station is not closed."""
        return quick_finish(self.hours, self.index, time, 0.0)

    def is_changing(self, now: float) -> bool:
        """Return whether a changeover is under way, or is paused by a breakdown."""
        return self.setting_up is not None and (self.down is not None or now < self.set_up)

    @property
    def detour(self) -> Detour | None:
        """The changeovers since the last operation, or None if there have been none."""
        since = self.since_last_operation
        return None if since == Detour(self.family) else since

    def changeover(self, family: str | None, shortcuts: bool = False) -> float:
        """Return the work of setting the machine up for a family.

        With `shortcuts`, only the present family counts, even if no operation of it has run.
        """
        if self.never_set_up or not self.machine.changeovers:
            return 0.0
        return changeover_work(
            self.machine, self.family, family, None if shortcuts else self.detour
        )

    def change_over(self, family: str | None, work: float, now: float) -> None:
        """Begin to set the machine up for a family, which takes this much work."""
        self.family, self.never_set_up = family, False
        self.setting_up, self.set_up = None, now
        if work:
            self.setting_up = WorkInProgress(self.hours, self.index, now, -work)
            self.set_up = self.setting_up.end(0.0)
            if so_far := self.since_last_operation:
                self.since_last_operation = Detour(so_far.origin, so_far.spent + work)

    def break_down(self, now: float) -> None:
        """Stop the station, and pause its changeover if one is under way."""
        if self.setting_up and now < self.set_up:
            self.setting_up = self.setting_up.paused(now)
        else:
            self.setting_up = None
        self.down = now

    def repair(self, now: float) -> None:
        """Bring the station back, and go on with its changeover if one was paused."""
        self.down, self.free_since = None, now
        if self.setting_up:
            self.setting_up = self.setting_up.resumed(now)
            self.set_up = self.setting_up.end(0.0)
