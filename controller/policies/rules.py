"""Non-delay dispatching rules. They use nominal times, and break ties by the order of the jobs.

They look only at the queues, so a decision takes no longer in a long stream of jobs.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from controller.orders import dispatch
from controller.protocol import Decision, Observation
from planner.model.jobs import Job, Operation

_LOOK_AHEAD = 3  # k of Vepsalainen and Morton (1987): slack counts for this many mean times
_QUEUEING = 2  # their b: a later step is expected to wait this many times its own time


class _Rule(ABC):
    reason: str

    @abstractmethod
    def ranks(self, seen: Observation) -> Sequence[Any]:
        """For each ready operation, its place in the queue: the lowest goes first."""

    def decide(self, seen: Observation) -> Decision:
        if len(seen.ready) < 2:
            return Decision(seen.ready)
        ranked = sorted(zip(self.ranks(seen), seen.ready, strict=True))
        start = dispatch(seen, [i for _, i in ranked])
        return Decision(start, self.reason if len(start) < len(ranked) else "")


class FirstInFirstOut(_Rule):
    reason = "longest in the queue"

    def ranks(self, seen: Observation) -> Sequence[float]:
        return seen.arrivals


class ShortestProcessingTime(_Rule):
    reason = "shortest nominal time"

    def ranks(self, seen: Observation) -> list[float]:
        return [seen.shop.operations[i].nominal for i in seen.ready]


class MostWorkRemaining(_Rule):
    reason = "most work left in the job"

    def ranks(self, seen: Observation) -> list[float]:
        return [-sum(op.nominal for op in _left(seen, i)) for i in seen.ready]


class MostOperationsRemaining(_Rule):
    reason = "most operations left in the job"

    def ranks(self, seen: Observation) -> list[float]:
        return [-len(_left(seen, i)) for i in seen.ready]


class EarliestDueDate(_Rule):
    reason = "earliest due date"

    def ranks(self, seen: Observation) -> list[float]:
        return [_due(_job(seen, i)) for i in seen.ready]


class ApparentTardinessCost(_Rule):
    """The highest weight / time × exp(-slack / (k × the mean time in the machine's queue)).

    The slack is to the step's own due date: the job's, less its later steps with their queueing and
    all lags. Jobs without a due date come last, by weight / time.
    """

    reason = "highest apparent tardiness cost"

    def ranks(self, seen: Observation) -> list[tuple[bool, float]]:
        operations, queues = seen.shop.operations, defaultdict(list)
        for i in seen.ready:
            queues[operations[i].machine].append(operations[i].nominal)
        means, ranks = {machine: fmean(times) for machine, times in queues.items()}, []
        for i in seen.ready:
            op, job = operations[i], _job(seen, i)
            later = sum(
                (1 + _QUEUEING * (step is not op)) * step.nominal + step.lag
                for step in _left(seen, i)
            )
            slack = 0.0 if job.due is None else max(0.0, job.due - seen.now - later)
            rank = math.inf if not job.weight else -math.inf
            if job.weight and op.nominal:
                rank = math.log(op.nominal / job.weight) + slack / (_LOOK_AHEAD * means[op.machine])
            ranks.append((job.due is None, rank))
        return ranks


def _job(seen: Observation, i: int) -> Job:
    return seen.shop.job_named[seen.shop.operations[i].job]


def _due(job: Job) -> float:
    return math.inf if job.due is None else job.due


def _left(seen: Observation, i: int) -> Sequence[Operation]:
    """The steps of an operation's job that have yet to start."""
    shop = seen.shop
    steps = shop.steps[shop.operations[i].job]
    if shop.kind != "open":
        return shop.operations[i : steps.stop]
    return [shop.operations[j] for j in steps if seen.is_waiting(j)]
