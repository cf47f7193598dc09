"""The operations whose predecessors have finished, by the machines that they are waiting for.

Such an operation is first *expected*, until its release has come and its predecessors' lags have
passed. Then it has *arrived*, and stands in the queue of every machine that can do it. Finding the
ready operations looks only at the queues of idle machines, so it stays quick on a crowded floor.
"""

import heapq
from collections.abc import Set
from copy import copy

from controller.floor.log import OperationLog
from controller.orders import mode_lists
from planner.model.shop import Shop


class Queues:
    """What is waiting on the floor, kept up to date as operations start and finish."""

    def __init__(self, shop: Shop, log: OperationLog, now: float) -> None:
        """Work the queues out from the log of what has started and finished."""
        self._shop, self._lists = shop, mode_lists(shop)
        self._is_open_shop = shop.kind == "open"
        self.arrived: dict[int, float] = {}
        """Since when each operation in a queue has been there."""
        self.expected: list[tuple[float, int]] = []
        """A heap of the operations that are yet to arrive, each after the time when it will."""
        self.at: dict[int, set[int]] = {}
        """The queue of each machine that has one."""
        self.job_free = [0.0] * len(shop.jobs)
        """When each job's latest finished step ended, plus that step's lag."""
        self.jobs_in_use: set[int] = set()
        """The jobs that have a running step."""
        self._earliest: list[float] = shop.releases.tolist()
        self._unfinished_before = [len(before) for before in shop.predecessors]
        for i in log.finished:
            self._clear_the_way(i, log.ends.item(i))
        started = set(log.started)
        self.jobs_in_use.update(self._lists.job[i] for i in started.difference(log.finished))
        for i, count in enumerate(self._unfinished_before):
            if not count and i not in started:
                self._expect(i, now)

    def copy(self) -> "Queues":
        """Return queues in the same state that can be changed independently."""
        other = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | set | dict):
                setattr(other, name, value.copy())
        other.at = {machine: queue.copy() for machine, queue in self.at.items()}
        return other

    def advance(self, now: float) -> None:
        """Let the expected operations arrive whose time has come."""
        while self.expected and self.expected[0][0] <= now:
            self._arrive(heapq.heappop(self.expected)[1])

    def start(self, operation: int) -> None:
        """Take an operation out of its queues."""
        del self.arrived[operation]
        self.jobs_in_use.add(self._lists.job[operation])
        for machine in self._shop.modes.on[operation]:
            queue = self.at[machine]
            queue.remove(operation)
            if not queue:
                del self.at[machine]

    def finish(self, operation: int, end: float, now: float) -> None:
        """Note that an operation ended at `end`, and queue what was waiting only for it."""
        self.jobs_in_use.discard(self._lists.job[operation])
        self._clear_the_way(operation, end)
        for after in self._shop.successors[operation]:
            if not self._unfinished_before[after]:
                self._expect(after, now)

    def earliest(self, operation: int) -> float:
        """Return the earliest start that the release and the steps finished so far allow."""
        return max(self._earliest[operation], self.job_free[self._lists.job[operation]])

    def arrivals(self, operations: tuple[int, ...]) -> tuple[float, ...]:
        """Return since when each of some queuing operations has been free to start."""
        since = self.earliest if self._is_open_shop else self.arrived.__getitem__
        return tuple(map(since, operations))

    def has_come(self, operation: int, now: float) -> bool:
        """Return whether an operation is waiting for nothing but a machine or a resource."""
        job = self._lists.job[operation]
        is_free = job not in self.jobs_in_use and self.job_free[job] <= now
        return is_free and operation in self.arrived

    def ready(self, unavailable: Set[int], now: float) -> tuple[int, ...]:
        """Return, in order, the operations that could start without anything `unavailable`."""
        found: set[int] = set()
        for machine, queue in self.at.items():
            if machine not in unavailable:
                found |= queue
        if not found:
            return ()
        if self._is_open_shop:
            found = {i for i in found if self.has_come(i, now)}
        if self._shop.resources:
            modes, needs, is_free = self._lists.of, self._lists.needs, unavailable.isdisjoint
            found = {i for i in found if any(is_free(needs[mode]) for mode in modes[i])}
        return tuple(sorted(found))

    def _clear_the_way(self, operation: int, end: float) -> None:
        cleared = end + self._shop.operations[operation].lag
        self.job_free[self._lists.job[operation]] = cleared
        for after in self._shop.successors[operation]:
            self._unfinished_before[after] -= 1
            if cleared > self._earliest[after]:
                self._earliest[after] = cleared

    def _expect(self, operation: int, now: float) -> None:
        if self._earliest[operation] <= now:
            self._arrive(operation)
        else:
            heapq.heappush(self.expected, (self._earliest[operation], operation))

    def _arrive(self, operation: int) -> None:
        self.arrived[operation] = self._earliest[operation]
        for machine in self._shop.modes.on[operation]:
            if machine in self.at:
                self.at[machine].add(operation)
            else:
                self.at[machine] = {operation}
