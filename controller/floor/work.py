"""Work that is under way: an operation or a changeover, which pauses and goes on.

Work pauses for two reasons. Closed time is known in advance, so the calendar takes care of it. A
breakdown or an absence is not, so the floor pauses and resumes the work. Both the simulated shop
and a real one learn from here how far work has got and when it will end.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner.kernels.clock import closure, quick_finish, worked
from planner.kernels.jit import kernel
from planner.model.hours import Hours
from planner.model.machines import Span
from planner.numeric import less


class WorkInProgress(NamedTuple):
    """The progress of one operation or one changeover. A pause or a resumption gives a new one."""

    hours: Hours
    row: int
    """The row of `hours` that says when this work can go on."""
    since: float
    """The time from which the work goes on, unless it is paused. It may lie in the future."""
    done: float = 0.0
    """The work done by `since`. A changeover counts up to 0, from minus its length."""
    is_paused: bool = False
    spells: tuple[Span, ...] = ()
    """The stretches of time before each pause, for a finish that is reported late."""

    def done_by(self, time: float) -> float:
        """Return the work done by a time, which may lie before the last pause."""
        if self.is_paused or time <= self.since:
            later = (span for span in self.spells if span[1] > time)
            return self.done - sum(self._between(max(begin, time), end) for begin, end in later)
        return self.done + self._between(self.since, time)

    def end(self, total: float) -> float:
        """Return when `total` will have been done, if nothing breaks down before then."""
        left = total - self.done if total > self.done else 0.0
        return quick_finish(self.hours, self.row, self.since, left)

    def paused(self, now: float) -> "WorkInProgress":
        """Return the work as it is once it has been stopped. It may have been paused already."""
        if self.is_paused or not less(self.since, now):
            return self._replace(is_paused=True)
        spells = (*self.spells, (self.since, now))
        return self._replace(done=self.done_by(now), is_paused=True, spells=spells)

    def resumed(self, time: float) -> "WorkInProgress":
        """Return the work as it is once it goes on from a time."""
        return self._replace(since=time, is_paused=False)

    def _between(self, begin: float, end: float) -> float:
        return worked(self.hours, self.row, begin, end) if len(self.hours.closed) else end - begin


class WorkDone(Mapping[int, float]):
    """The work done on each running operation by one instant, worked out only when it is read."""

    def __init__(self, work: dict[int, WorkInProgress], now: float) -> None:
        self._work, self._now = work, now
        self._known: dict[int, float] = {}

    def __getitem__(self, operation: int) -> float:
        if operation not in self._known:
            self._known[operation] = self._work[operation].done_by(self._now)
        return self._known[operation]

    def __iter__(self) -> Iterator[int]:
        return iter(self._work)

    def __len__(self) -> int:
        return len(self._work)


@kernel
def next_closing(hours: Hours, row: int, time: float) -> float:
    """Return when the first closed span of a row that ends after `time` begins."""
    return closure(hours, row, time)[0]
