"""Limits on a search, and reports of how far it has come."""

import math
import time
from collections.abc import Callable
from typing import Literal

Progress = Callable[[str, float | None], None]
"""Told what is being done, and the share of it that is finished where that is known."""


class _Clock:
    """Seconds that stand still while kernels are compiled, so a time limit buys the same search on
    a first run as on any other.
    """

    def __init__(self) -> None:
        self._pauses, self._paused_at, self._lost = 0, 0.0, 0.0

    def now(self) -> float:
        return (self._paused_at if self._pauses else time.monotonic()) - self._lost

    def pause(self) -> None:
        if not self._pauses:
            self._paused_at = time.monotonic()
        self._pauses += 1

    def resume(self) -> None:
        if self._pauses == 1:
            self._lost += time.monotonic() - self._paused_at
        self._pauses -= 1


CLOCK = _Clock()


class LimitReached(Exception):
    """A budget ran out. Callers catch this and return the best that they have."""

    def __init__(self, limit: Literal["work", "time"]) -> None:
        super().__init__(limit)
        self.limit = limit


class Budget:
    """An allowance of work, which repeats exactly, and of seconds, which does not.

    A unit of work is roughly a microsecond of compiled search on a current core.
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
        """A smaller allowance, whose spending counts here too."""
        part = Budget(work, (self._deadline - CLOCK.now()) * time_share, self._progress)
        part._parent = self
        return part

    def separate(self, work: float) -> "Budget":
        """An allowance with the same deadline and its own count of work, for another thread."""
        return Budget(work, self._deadline - CLOCK.now())

    @property
    def left(self) -> float:
        return min(self.work - self.spent, self._parent.left if self._parent else math.inf)

    @property
    def seconds_left(self) -> float:
        return self._deadline - CLOCK.now()

    @property
    def out_of_time(self) -> bool:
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
        if self._progress:
            self._progress(doing, share)
