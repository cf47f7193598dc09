"""The dispatching rules, which start the first ready operation by some priority.

A rule is *non-delay*: it never leaves a machine idle while work for it is ready. The rules use the
nominal times, and break ties by the order of the jobs. They look only at what is ready, so a
decision takes no longer in a long stream of jobs.
"""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from controller.orders import dispatch
from controller.protocol import Decision, Observation
from planner.model.jobs import Job, Operation

_LOOK_AHEAD = 3  # k of Vepsalainen and Morton (1987): slack counts for this many mean times
_QUEUEING = 2  # their b: a later step is expected to wait this many times its own time


class _Rule(ABC):
    """A rule, given by its priorities and by the `reason` that its decisions show."""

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
    """The rule `fifo`: the operation that has queued longest goes first."""

    reason = "longest in the queue"

    def ranks(self, seen: Observation) -> Sequence[float]:
        return seen.arrivals


class ShortestProcessingTime(_Rule):
    """The rule `spt`: the operation with the least nominal time goes first."""

    reason = "shortest nominal time"

    def ranks(self, seen: Observation) -> list[float]:
        return [seen.shop.operations[i].nominal for i in seen.ready]


class MostWorkRemaining(_Rule):
    """The rule `mwkr`: the job with the most nominal work left goes first."""

    reason = "most work left in the job"

    def ranks(self, seen: Observation) -> list[float]:
        return [-work for work in _for_each_ready(seen, _work_left)]


class MostOperationsRemaining(_Rule):
    """The rule `mopnr`: the job with the most operations left goes first."""

    reason = "most operations left in the job"

    def ranks(self, seen: Observation) -> list[float]:
        return [-len(_left(seen, i)) for i in seen.ready]


class EarliestDueDate(_Rule):
    """The rule `edd`: the job that is due first goes first. Jobs without a date come last."""

    reason = "earliest due date"

    def ranks(self, seen: Observation) -> list[float]:
        return [_due(_job(seen, i)) for i in seen.ready]


class ApparentTardinessCost(_Rule):
    """The rule `atc` of Vepsalainen and Morton (1987): the highest priority goes first.

    The priority is weight / time × exp(-slack / (k × the mean time in the machine's queue)). The
    slack is counted to the step's own due date. That is the job's due date, less the job's later
    steps with their expected queueing, and less its lags. Jobs without a due date come last, in
    the order of weight / time.
    """

    reason = "highest apparent tardiness cost"

    def ranks(self, seen: Observation) -> list[tuple[bool, float]]:
        operations, queues = seen.shop.operations, defaultdict(list)
        for i in seen.ready:
            queues[operations[i].machine].append(operations[i].nominal)
        means, ranks = {machine: fmean(times) for machine, times in queues.items()}, []
        for i, later in zip(seen.ready, _for_each_ready(seen, _lead_time), strict=True):
            op, job = operations[i], _job(seen, i)
            slack = 0.0 if job.due is None else max(0.0, job.due - seen.now - later)
            rank = math.inf if not job.weight else -math.inf
            if job.weight and op.nominal:
                rank = math.log(op.nominal / job.weight) + slack / (_LOOK_AHEAD * means[op.machine])
            ranks.append((job.due is None, rank))
        return ranks


def _for_each_ready(seen: Observation, measure: Callable[[Observation, int], float]) -> list[float]:
    """A measure of what is left of each ready operation's job.

    Where jobs have routes, the measure of an operation never changes, so the shop remembers it.
    """
    if seen.shop.kind == "open":
        return [measure(seen, i) for i in seen.ready]
    known = vars(seen.shop).setdefault("_rule_measures", {}).setdefault(measure, {})
    return [known[i] if i in known else known.setdefault(i, measure(seen, i)) for i in seen.ready]


def _work_left(seen: Observation, i: int) -> float:
    """The nominal time of the steps that an operation's job has yet to start."""
    return sum(step.nominal for step in _left(seen, i))


def _lead_time(seen: Observation, i: int) -> float:
    """How long the job is expected to take from this operation's start, with queues and lags."""
    own = seen.shop.operations[i]
    return sum(
        (1 + _QUEUEING * (step is not own)) * step.nominal + step.lag for step in _left(seen, i)
    )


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
