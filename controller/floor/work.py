"""Work that is under way: an operation or a changeover, which pauses and goes on.

Work pauses for two reasons. Closed time is known in advance, so the calendar takes care of it. A
breakdown or an absence is not, so the floor calls `pause` and `resume`. Both the simulated shop and
a real one learn from here how far work has got and when it will end.
"""

from dataclasses import dataclass

from planner.kernels.clock import closure, quick_finish, worked
from planner.kernels.jit import kernel
from planner.model.hours import Hours
from planner.model.machines import Span
from planner.numeric import less


@dataclass(slots=True)
class WorkInProgress:
    """The progress of one operation or one changeover."""

    hours: Hours
    row: int
    """The row of `hours` that says when this work can go on."""
    since: float
    """The time from which the work goes on, unless it is paused. It may lie in the future."""
    done: float = 0.0
    """The work done by `since`. A changeover counts up to 0, from minus its length."""
    paused: bool = False
    spells: tuple[Span, ...] = ()
    """The stretches of time before each pause, for a finish that is reported late."""

    def done_by(self, time: float) -> float:
        """Return the work done by a time, which may lie before the last pause."""
        if self.paused or time <= self.since:
            later = (span for span in self.spells if span[1] > time)
            return self.done - sum(self._between(max(begin, time), end) for begin, end in later)
        if not len(self.hours.closed):
            return self.done + (time - self.since)
        return self.done + self._between(self.since, time)

    def end(self, total: float) -> float:
        """Return when `total` will have been done, if nothing breaks down before then."""
        return quick_finish(self.hours, self.row, self.since, max(0.0, total - self.done))

    def pause(self, now: float) -> None:
        """Stop the work. Pausing it again changes nothing."""
        if not self.paused and less(self.since, now):
            self.done = self.done_by(now)
            self.spells += ((self.since, now),)
        self.paused = True

    def resume(self, time: float) -> None:
        """Let the work go on from a time."""
        self.since, self.paused = time, False

    def _between(self, begin: float, end: float) -> float:
        return worked(self.hours, self.row, begin, end) if len(self.hours.closed) else end - begin


@kernel
def next_closing(hours: Hours, row: int, time: float) -> float:
    """Return when the first closed span of a row that ends after `time` begins."""
    return closure(hours, row, time)[0]
