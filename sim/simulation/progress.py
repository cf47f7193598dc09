"""Saying how far along an experiment is, also within a run that takes long."""

from collections.abc import Callable, Sequence
from typing import Any

from controller.protocol import Observation
from planner.budget import Progress

_LARGE_SHOP = 200  # Runs of fewer operations end too soon for their inner progress to matter.


class RunProgress:
    """Counts an experiment's finished runs, and follows the run that this process is playing.

    A copy that is sent to a worker reports nothing, since the screen is this process's.
    """

    def __init__(
        self,
        report: Progress | None = None,
        runs: int = 0,
        controllers: Sequence[str] = (),
        operations: int = 0,
    ) -> None:
        self._report = report or (lambda doing, share: None)
        self._runs, self._controllers, self._operations = runs, controllers, operations
        self._finished = 0
        self._furthest = 0.0
        self._unfinished = list(controllers)

    def __reduce__(self) -> tuple[Any, ...]:
        return RunProgress, ()

    def runs_ended(self, count: int) -> None:
        """Report that so many more runs are finished."""
        self._finished += count
        self._say(f"simulating: {self._finished:,} of {self._runs:,} runs", 0.0)

    def controller_ended(self, controller: str) -> None:
        """Report that a controller is finished, where one run stands for them all."""
        self._unfinished.remove(controller)
        if self._unfinished:
            done = len(self._controllers) - len(self._unfinished)
            self._say(f"simulating: {', '.join(self._unfinished)}", done)

    def follower(self, run: int, controller: str) -> Callable[[Observation], None] | None:
        """A function to call at each instant of a run, or None if the run needs no following."""
        if self._operations < _LARGE_SHOP:
            return None
        doing = f"simulating run {run + 1:,} of {self._runs:,} under {controller}"
        controllers_done, completed = self._controllers.index(controller), 0

        def follow(seen: Observation) -> None:
            nonlocal completed
            completed += len(seen.completed)
            self._say(doing, controllers_done + completed / self._operations)

        return follow

    def solving(self, run: int) -> None:
        """Report that a run's controllers are done, and that its optimum is being sought."""
        if self._operations >= _LARGE_SHOP:
            doing = f"seeking the optimum of run {run + 1:,} of {self._runs:,}"
            self._say(doing, len(self._controllers))

    def _say(self, doing: str, parts_done: float) -> None:
        """A run has a part for each controller, and one for its optimum. The share never falls."""
        share = (self._finished + parts_done / (len(self._controllers) + 1)) / self._runs
        self._furthest = max(self._furthest, min(share, 1.0))
        self._report(doing, self._furthest)
