"""What has started and finished, and observations that read it only when they are asked.

Copying the arrays at every event would make a long run take time in the square of its length.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from controller.protocol import Observation
from planner.numeric import Floats, Ints


@dataclass
class Log:
    """Entries are only added. `turns` has each operation's place in `started` and in `finished`."""

    starts: Floats
    times: Floats
    ends: Floats
    modes: Ints
    turns: Ints
    started: list[int] = field(default_factory=list)
    finished: list[int] = field(default_factory=list)

    @classmethod
    def empty(cls, size: int) -> "Log":
        starts, times, ends = np.full((3, size), np.nan)
        return cls(starts, times, ends, np.full(size, -1), np.full((2, size), size))

    def start(self, i: int, mode: int, at: float) -> None:
        self.starts[i], self.modes[i], self.turns[0, i] = at, mode, len(self.started)
        self.started.append(i)

    def finish(self, i: int, time: float, at: float) -> None:
        self.times[i], self.ends[i], self.turns[1, i] = time, at, len(self.finished)
        self.finished.append(i)

    def observation(self, **fields: Any) -> Observation:
        """An observation with these fields, and the log as it is now for the rest."""
        seen = object.__new__(Snapshot)
        counts = len(self.started), len(self.finished)
        vars(seen).update(fields, _log=self, _counts=counts, _starts=self.starts)
        return seen


class Snapshot(Observation):
    """Hides whatever was logged after it was taken."""

    _log: Log
    _counts: tuple[int, int]
    _starts: Floats

    def _until_now(self, values: Any, finished: bool, blank: float, among: Any = None) -> Any:
        if among is not None:
            known = self._log.turns[int(finished), among] < self._counts[finished]
            return np.where(known, values[among], blank)
        later = (self._log.finished if finished else self._log.started)[self._counts[finished] :]
        values = values.copy()
        if later:
            values[later] = blank
        values.flags.writeable = False
        return values

    @cached_property
    def started(self) -> tuple[int, ...]:
        return tuple(self._log.started[: self._counts[0]])

    @cached_property
    def starts(self) -> Floats:
        return self._until_now(self._starts, False, np.nan)

    @cached_property
    def times(self) -> Floats:
        return self._until_now(self._log.times, True, np.nan)

    @cached_property
    def ends(self) -> Floats:
        return (
            self._until_now(self._log.ends, True, np.nan) if "_log" in vars(self) else super().ends
        )

    @cached_property
    def modes(self) -> Ints:
        return (
            self._until_now(self._log.modes, False, -1) if "_log" in vars(self) else super().modes
        )

    def is_waiting(self, operation: int) -> bool:
        if "_log" not in vars(self):  # made by `dataclasses.replace`
            return super().is_waiting(operation)
        return self._log.turns.item(0, operation) >= self._counts[0]

    @property
    def done(self) -> bool:
        return self._counts[1] == len(self.shop) if "_log" in vars(self) else super().done

    def among(self, operations: Ints) -> dict[str, Any]:
        """The log of some operations alone, numbered by their places in that array."""
        turns = self._log.turns[0, operations]
        return {
            "started": tuple(turns.argsort()[: np.count_nonzero(turns < self._counts[0])].tolist()),
            "starts": self._until_now(self._starts, False, np.nan, operations),
            "times": self._until_now(self._log.times, True, np.nan, operations),
            "ends": self._until_now(self._log.ends, True, np.nan, operations),
            "modes": self._until_now(self._log.modes, False, -1, operations),
        }
