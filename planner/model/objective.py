"""The objectives. No other module tells them apart by name.

Every objective has the same shape. The jobs are put into groups. A group's value is the greatest
of its jobs' completion times, each shifted by an offset, but never less than the group's floor. The
objective is the weighted sum of the groups' values.

Makespan has one group with all jobs. Maximum lateness is the same, with minus the due date as each
job's offset. Total completion time has a group for each job. Weighted tardiness also has one for
each job, with that offset and a floor of 0. Searches and kernels see only those numbers, as a
`Criterion`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from planner.model.jobs import Job
from planner.numeric import Floats, Records

Objective = Literal[
    "makespan", "total_completion", "weighted_completion", "max_lateness", "weighted_tardiness"
]

JOB = np.dtype([("group", "i8"), ("offset", "f8")])
GROUP = np.dtype([("weight", "f8"), ("floor", "f8")])


class Criterion(NamedTuple):
    """An objective as numbers.

    Attributes:
        jobs: Each job's `group` and `offset`. The groups come in rising order. A job that does not
            count has the group -1 and the offset -inf.
        groups: Each group's `weight` and `floor`.
    """

    jobs: Records
    groups: Records

    def value(self, completions: Floats) -> float:
        """The objective, from each job's completion."""
        counted, worst = self.jobs["group"] >= 0, self.groups["floor"].copy()
        np.maximum.at(
            worst, self.jobs["group"][counted], (completions + self.jobs["offset"])[counted]
        )
        return float((worst * self.groups["weight"]).sum())

    @property
    def constant(self) -> float:
        """The size of the objective if all that is left were done at time 0."""
        return abs(self.value(np.zeros(len(self.jobs))))

    def rounding_scale(self, horizon: float) -> float:
        """How much of the completions, which end by `horizon`, the due dates take out of a value.

        A value may be near 0 and still carry the rounding of numbers this large.
        """
        dues, most = -self.jobs["offset"], np.zeros(len(self.groups))
        near = (self.jobs["group"] >= 0) & (dues <= horizon)
        np.maximum.at(most, self.jobs["group"][near], dues[near])
        return float(most @ self.groups["weight"])


@dataclass(frozen=True)
class Aim:
    """What an objective is called, and which shape it has.

    Attributes:
        title: Its name in a sentence.
        heading: Its name above a column.
        purpose: What it is for, in words that can follow "to".
        rules: The dispatching rules that suit it, and so join the default comparison.
        summed: Whether it adds up the jobs. Otherwise it takes their maximum.
        weighted: Whether the jobs' weights count.
        dated: Whether completions are counted from the due dates.
    """

    title: str
    heading: str
    purpose: str
    rules: tuple[str, ...]
    summed: bool = False
    weighted: bool = False
    dated: bool = False

    @property
    def relative(self) -> bool:
        """Whether regret can be a share of the optimum. With due dates that may be 0 or less."""
        return not self.dated

    def criterion(self, jobs: Sequence[Job], finished: Mapping[Job, float]) -> Criterion:
        """The objective as numbers, for the `jobs` with work left and those already `finished`."""
        floor = 0.0 if self.dated and self.summed else -math.inf
        past = [
            (self._weight(job), max(floor, end + self._offset(job)))
            for job, end in finished.items()
            if self._weight(job) and end > -math.inf
        ]
        rows, groups = np.zeros(len(jobs), JOB), list[tuple[float, float]]()
        for j, job in enumerate(jobs):
            weight = self._weight(job)
            rows[j] = (len(groups), self._offset(job)) if weight else (-1, -math.inf)
            if weight and self.summed:
                groups.append((weight, floor))
        if not self.summed:
            nothing = floor if (rows["group"] == 0).any() else 0.0
            groups.append((1.0, max((value for _, value in past), default=nothing)))
        elif (settled := sum(weight * value for weight, value in past)) or not groups:
            groups.append((1.0, settled))
        return Criterion(rows, np.array(groups, GROUP))

    def _weight(self, job: Job) -> float:
        if job.cancelled or (self.dated and job.due is None):
            return 0.0
        return job.weight if self.weighted else 1.0

    def _offset(self, job: Job) -> float:
        return -(job.due or 0.0) if self.dated else 0.0


AIMS: dict[str, Aim] = {
    "makespan": Aim("makespan", "Makespan", "end the last job early", ("mwkr",)),
    "total_completion": Aim(
        "total completion time", "Total time", "end jobs early on average", ("spt",), summed=True
    ),
    "weighted_completion": Aim(
        "weighted completion time",
        "Weighted time",
        "end the important jobs early",
        ("spt", "atc"),
        summed=True,
        weighted=True,
    ),
    "max_lateness": Aim(
        "maximum lateness", "Lateness", "keep the latest job least late", ("edd", "atc"), dated=True
    ),
    "weighted_tardiness": Aim(
        "weighted tardiness",
        "Tardiness",
        "meet the due dates",
        ("edd", "atc"),
        summed=True,
        weighted=True,
        dated=True,
    ),
}


@dataclass(frozen=True)
class Tolerance:
    """How far above the optimum a value may be: by a `share` of it, or by an `amount`.

    A tolerance is false if both are 0.
    """

    share: float = 0.0
    amount: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.share or self.amount)

    def __mul__(self, factor: float) -> "Tolerance":
        return Tolerance(self.share * factor, self.amount * factor)

    def least(self, value: Any) -> Any:
        """The least that the optimum can be, if this value is within the tolerance of it."""
        return (value - self.amount) / (1 + self.share)

    def lowered(self, forms: Floats) -> Floats:
        """Apply `least` to linear forms. The last entry of a form is its constant."""
        return self._shifted(forms, -self.amount) / (1 + self.share) if self else forms

    def raised(self, forms: Floats) -> Floats:
        """The inverse of `lowered`."""
        return self._shifted(forms * (1 + self.share), self.amount)

    @staticmethod
    def _shifted(forms: Floats, amount: float) -> Floats:
        shifted = forms.copy()
        shifted[..., -1] += amount
        return shifted


NONE = Tolerance()
"""No tolerance: only the optimum will do."""
