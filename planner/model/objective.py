"""The objectives. No other module tells them apart by name.

Each is Σ_g weight_g × max(floor_g, the most of C_j + offset_j over the jobs j of the group g),
where C_j is a job's completion. Searches and kernels are given those numbers, as a `Criterion`.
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
    """`jobs` has each job's group, in rising order. One that does not count has the group -1 and
    the offset -inf.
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
    """An objective: its names on screen, the dispatching `rules` that suit it, and its shape.

    It is `summed` over the jobs, or else their maximum. If `dated`, it counts from the due dates.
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
        """For the `jobs` that have work left, and those `finished` at known times."""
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
    """How far above the optimum a value may be: by a `share` of it, or by an `amount`."""

    share: float = 0.0
    amount: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.share or self.amount)

    def __mul__(self, factor: float) -> "Tolerance":
        return Tolerance(self.share * factor, self.amount * factor)

    def least(self, value: Any) -> Any:
        """The least optimum of which this value is within the tolerance."""
        return (value - self.amount) / (1 + self.share)

    def lowered(self, forms: Floats) -> Floats:
        """`least`, for forms. Their last entry is the constant."""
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
