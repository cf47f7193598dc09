"""The log of what has started and finished, and observations that read it only on demand.

Copying the log's arrays at every event would make a run take time in the square of its length. So
an observation remembers only how long the log was. When a controller asks for one of the arrays,
the observation copies it and blanks the entries that were added later.
"""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from controller.protocol import Observation, lazy_property
from planner.model.shop import Shop
from planner.numeric import Floats, Ints


@dataclass
class OperationLog:
    """The starts and finishes of a run. The arrays have an entry for each operation."""

    starts: Floats
    times: Floats
    ends: Floats
    modes: Ints
    start_turns: list[int]
    """Each operation's place in `started`. Until it starts, that is beyond any place."""
    started: list[int] = field(default_factory=list)
    finished: list[int] = field(default_factory=list)

    @classmethod
    def empty(cls, size: int) -> "OperationLog":
        """Return the log of a shop with this many operations, none of which has started."""
        starts, times, ends = np.full((3, size), np.nan)
        return cls(starts, times, ends, np.full(size, -1), [size] * size)

    def has_started(self, operation: int) -> bool:
        """Return whether an operation is running or has finished."""
        return self.start_turns[operation] < len(self.started)

    def start(self, operation: int, mode: int, at: float) -> None:
        """Log that an operation was started in a mode, and that its processing begins `at`."""
        self.starts[operation] = at
        self.modes[operation] = mode
        self.start_turns[operation] = len(self.started)
        self.started.append(operation)

    def move_start(self, operation: int, at: float) -> None:
        """Correct when processing begins. Earlier observations keep the array that they had."""
        self.starts = self.starts.copy()
        self.starts[operation] = at

    def finish(self, operation: int, time: float, at: float) -> None:
        """Log that an operation ended `at`, after this much working time."""
        self.times[operation] = time
        self.ends[operation] = at
        self.finished.append(operation)

    def observation(self, known: dict[str, Any]) -> Observation:
        """Return an observation with the fields `known`, and the present log for the others."""
        # The generated __init__ would demand the very arrays that are to be put off.
        seen = object.__new__(Snapshot)
        known["_log"], known["_starts"] = self, self.starts
        known["_started_count"], known["_finished_count"] = len(self.started), len(self.finished)
        object.__setattr__(seen, "__dict__", known)
        return seen


class Snapshot(Observation):
    """An observation that reads the log on demand, and hides what was logged after it was taken.

    A copy made by `dataclasses.replace` has all its fields and no log, and behaves as a plain
    `Observation`.
    """

    _log: OperationLog | None = None
    _starts: Floats
    _started_count: int
    _finished_count: int

    def _as_then(self, values: Any, later: list[int], blank: float) -> Any:
        values = values.copy()
        if later:
            values[later] = blank
        values.flags.writeable = False
        return values

    @lazy_property
    def started(self) -> tuple[int, ...]:
        assert self._log
        return tuple(self._log.started[: self._started_count])

    @lazy_property
    def starts(self) -> Floats:
        assert self._log
        later = self._log.started[self._started_count :]
        starts: Floats = self._as_then(self._starts, later, np.nan)
        return starts

    @lazy_property
    def times(self) -> Floats:
        assert self._log
        later = self._log.finished[self._finished_count :]
        times: Floats = self._as_then(self._log.times, later, np.nan)
        return times

    @lazy_property
    def ends(self) -> Floats:
        if self._log is None:
            return super().ends
        later = self._log.finished[self._finished_count :]
        ends: Floats = self._as_then(self._log.ends, later, np.nan)
        return ends

    @lazy_property
    def modes(self) -> Ints:
        if self._log is None:
            return super().modes
        modes: Ints = self._as_then(self._log.modes, self._log.started[self._started_count :], -1)
        return modes

    def is_waiting(self, operation: int) -> bool:
        if self._log is None:
            return super().is_waiting(operation)
        return self._log.start_turns[operation] >= self._started_count

    def elapsed(self, operation: int) -> float:
        if self._log is None or self._worked or self.is_waiting(operation):
            return super().elapsed(operation)
        return self.now - self._starts.item(operation)

    @property
    def opening(self) -> bool:
        if self._log is None:
            return super().opening
        return not (self.now or self.completed) and self._started_count == len(self.shop.running)

    @property
    def done(self) -> bool:
        if self._log is None:
            return super().done
        return self._finished_count == len(self._starts)

    def among(self, operations: Ints) -> dict[str, Any]:
        """Return the logged fields for some operations alone, numbered by their places there.

        This takes no longer in a large shop than in a small one.
        """
        log = self._log
        assert log
        turns = np.array([log.start_turns[i] for i in operations.tolist()], np.int64)
        started = turns < self._started_count
        finished = started & ~np.isin(operations, self.running)
        return {
            "started": tuple(turns.argsort()[: np.count_nonzero(started)].tolist()),
            "starts": np.where(started, self._starts[operations], np.nan),
            "times": np.where(finished, log.times[operations], np.nan),
            "ends": np.where(finished, log.ends[operations], np.nan),
            "modes": np.where(started, log.modes[operations], -1),
        }

    def narrowed(self, part: Shop, operations: Ints) -> Observation:
        """Return this instant as it looks in a shop that has only some of the jobs.

        `operations` has the index in the whole shop of each operation of `part`. The part must have
        the same machines and resources, and hold every operation that is ready or running.
        """
        local = {i: k for k, i in enumerate(operations.tolist())}
        known = self.among(operations)
        shift = part.modes.first[:-1] - self.shop.modes.first[operations]
        known["modes"] = np.where(known["modes"] < 0, -1, known["modes"] + shift)
        for name in ("ready", "running", "completed"):
            known[name] = tuple(local[i] for i in getattr(self, name) if i in local)
        known |= {"shop": part, "_worked": {local[i]: self.elapsed(i) for i in self.running}}
        seen = object.__new__(Observation)
        shared = {
            each.name: getattr(self, each.name) for each in fields(self) if each.name not in known
        }
        vars(seen).update(shared | known)
        return seen
