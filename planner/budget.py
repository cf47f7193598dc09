"""Limits on a search, and reports of how far it has come.

A search is given a `Budget`. It calls `charge` for the work that it has done, and `check` before it
starts more. Work is counted and not timed, so the same input gives the same result on any computer.
A limit in seconds can be set as well, at the price of that repeatability.
"""

import math
import time
from collections.abc import Callable
from typing import Literal

Progress = Callable[[str, float | None], None]
"""A function that is told what is being done, and the share of it that is finished (or None)."""


class _SearchClock:
    """Seconds that stand still while kernels are compiled.

    So a time limit buys the same search on a first run as on any other.
    """

    def __init__(self) -> None:
        self._paused_at: float | None = None
        self._paused_for = 0.0

    def now(self) -> float:
        return (time.monotonic() if self._paused_at is None else self._paused_at) - self._paused_for

    def pause(self) -> None:
        if self._paused_at is None:
            self._paused_at = time.monotonic()

    def resume(self) -> None:
        if self._paused_at is not None:
            self._paused_for += time.monotonic() - self._paused_at
            self._paused_at = None


CLOCK = _SearchClock()


class LimitReached(Exception):
    """A budget ran out of `"work"` or of `"time"`. Callers catch this and return their best."""

    def __init__(self, limit: Literal["work", "time"]) -> None:
        super().__init__(limit)
        self.limit = limit


class Budget:
    """An allowance of work and, optionally, of seconds.

    A unit of work is roughly a microsecond of compiled search on a current core. `spent` counts the
    units that have been charged, and `progress` receives the search's reports.
    """

    def __init__(
        self,
        work: float = math.inf,
        seconds: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.work = work
        self.spent = 0.0
        self._deadline = math.inf if seconds is None else CLOCK.now() + seconds
        self._progress = progress
        self._parent: Budget | None = None

    def part(self, work: float = math.inf, time_share: float = 1.0) -> "Budget":
        """A smaller allowance, with a share of the seconds left. What it spends counts here too."""
        part = Budget(work, (self._deadline - CLOCK.now()) * time_share, self._progress)
        part._parent = self
        return part

    def separate(self, work: float) -> "Budget":
        """An allowance with the same deadline and its own count of work, for another thread."""
        return Budget(work, self._deadline - CLOCK.now())

    @property
    def left(self) -> float:
        """The work that may still be done, here and in every budget that this is a part of."""
        return min(self.work - self.spent, self._parent.left if self._parent else math.inf)

    @property
    def seconds_left(self) -> float:
        """The time until the deadline, which is infinite if there is none."""
        return self._deadline - CLOCK.now()

    @property
    def out_of_time(self) -> bool:
        """Whether the deadline has passed."""
        return CLOCK.now() >= self._deadline

    def charge(self, work: float) -> None:
        """Count work that has been done."""
        self.spent += work
        if self._parent:
            self._parent.charge(work)

    def check(self) -> None:
        """Raise `LimitReached` if no more work may be started."""
        if self.left <= 0:
            raise LimitReached("work")
        if self.out_of_time:
            raise LimitReached("time")

    def report(self, doing: str, share: float | None = None) -> None:
        """Say what is being done, and what share of it is finished, if anybody is listening."""
        if self._progress:
            self._progress(doing, share)
