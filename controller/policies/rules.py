"""Non-delay dispatching rules. They use nominal times, and break ties by the order of the jobs."""

from abc import ABC, abstractmethod

import numpy as np

from controller.orders import dispatch
from controller.protocol import Decision, Observation
from planner.numeric import Floats


class _Rule(ABC):
    reason: str

    @abstractmethod
    def ranks(self, seen: Observation) -> list[float]:
        """For each ready operation, its place in the queue: the lowest goes first."""

    def decide(self, seen: Observation) -> Decision:
        if len(seen.ready) < 2:
            return Decision(seen.ready)
        ranked = sorted(zip(self.ranks(seen), seen.ready, strict=True))
        start = dispatch(seen, [i for _, i in ranked])
        return Decision(start, self.reason if len(start) < len(ranked) else "")


class FirstInFirstOut(_Rule):
    reason = "longest in the queue"

    def __init__(self) -> None:
        self._ended: dict[int, float] = {}
        self._job_free: dict[str, float] = {}

    def decide(self, seen: Observation) -> Decision:
        for i in seen.completed:
            self._ended[i] = self._job_free[seen.shop.operations[i].job] = seen.now
        return super().decide(seen)

    def ranks(self, seen: Observation) -> list[float]:
        def arrival(i: int) -> float:
            job_free = self._job_free.get(seen.shop.operations[i].job, 0.0)
            return max([job_free, *(self._ended[j] for j in seen.shop.predecessors[i])])

        return [arrival(i) for i in seen.ready]


class ShortestProcessingTime(_Rule):
    reason = "shortest nominal time"

    def ranks(self, seen: Observation) -> list[float]:
        return [seen.shop.operations[i].nominal for i in seen.ready]


class MostWorkRemaining(_Rule):
    reason = "most work left in the job"

    def ranks(self, seen: Observation) -> list[float]:
        return _most_left(seen, seen.shop.nominal)


class MostOperationsRemaining(_Rule):
    reason = "most operations left in the job"

    def ranks(self, seen: Observation) -> list[float]:
        return _most_left(seen, 1.0)


def _most_left(seen: Observation, weight: Floats | float) -> list[float]:
    job_of = seen.shop.job_of
    left = np.bincount(job_of, seen.waiting * weight)
    return (-left[job_of[list(seen.ready)]]).tolist()
