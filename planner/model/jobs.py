"""Jobs and their operations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from planner.model.errors import ShopError, check_amount


@dataclass(frozen=True)
class Job:
    """A job's dates and weight. Nothing knows of it before it is `announced`.

    One that is `cancelled` has no part in the objective.
    """

    name: str
    release: float = 0.0
    due: float | None = None
    weight: float = 1.0
    announced: float = 0.0
    cancelled: bool = False

    def __post_init__(self) -> None:
        check_amount(self.name, "announcement", self.announced)
        check_amount(self.name, "release", self.release)
        check_amount(self.name, "weight", self.weight)
        if self.due is not None:
            check_amount(self.name, "due date", self.due, signed=True)
        if self.release < self.announced:
            raise ShopError(
                f"{self.name}: the release {self.release:g} is before the job is announced, "
                f"at {self.announced:g}"
            )


@dataclass(frozen=True)
class Option:
    """A machine that can do an operation, and the time that it would take.

    Options with the same `label` share one time. Its id is the operation's, then `@` and the
    label if there is one.
    """

    machine: str
    lower: float
    nominal: float
    upper: float
    label: str = ""


@dataclass(frozen=True)
class Operation:
    """Step `position` (from 1) of a job. It takes between `lower` (a) and `upper` (b).

    With `options`, `machine` and `nominal` are those of the fastest, and the interval spans all:
    see `among`. Whatever waits for the step waits `lag` longer. At time 0 it may have been running
    for `elapsed`, or have `ended` (-inf for long ago).
    """

    job: str
    position: int
    machine: str
    lower: float
    nominal: float
    upper: float
    lag: float = 0.0
    family: str | None = None
    options: tuple[Option, ...] = ()
    elapsed: float | None = None
    ended: float | None = None

    def __post_init__(self) -> None:
        for way in self.options or (self,):
            _check_interval(self.id, way.lower, way.nominal, way.upper)
        if self.lag:
            check_amount(self.id, "lag", self.lag)
        if self.options:
            self._check_options()
        if self.elapsed is not None:
            check_amount(self.id, "elapsed time", self.elapsed)
            if self.ended is not None:
                raise ShopError(f"{self.id} cannot be both done and running")
            if len(self.options) > 1:
                raise ShopError(f"{self.id} is running, so say which machine it is `on`")
        if self.ended is not None and self.ended != -math.inf:
            check_amount(self.id, "end", self.ended, signed=True)
            if self.ended > 0:
                raise ShopError(f"{self.id}: it cannot have ended at {self.ended:g}, after time 0")

    def _check_options(self) -> None:
        machines, times = set[str](), dict[str, tuple[float, float, float]]()
        for option in self.options:
            if option.machine in machines:
                raise ShopError(f"{self.id}: the machine {option.machine} is listed twice")
            machines.add(option.machine)
            time = option.lower, option.nominal, option.upper
            if times.setdefault(option.label, time) != time:
                raise ShopError(f"{self.time_id(option)} is given two different times")

    @classmethod
    def among(cls, job: str, position: int, options: Sequence[Option], **more: Any) -> Operation:
        """The operation that may take any of these options."""
        if not options:
            raise ShopError(f"{job}.{position}: the choice of machines is empty")
        fastest = min(options, key=lambda option: option.nominal)
        lower, upper = min(o.lower for o in options), max(o.upper for o in options)
        listed = tuple(options) if len(options) > 1 or fastest.label else ()
        return cls(
            job, position, fastest.machine, lower, fastest.nominal, upper, options=listed, **more
        )

    @property
    def id(self) -> str:
        return f"{self.job}.{self.position}"

    @property
    def ways(self) -> tuple[Option, ...]:
        """Its options or, if it has none, its one machine as an option."""
        return self.options or (Option(self.machine, self.lower, self.nominal, self.upper),)

    def time_id(self, option: Option) -> str:
        return f"{self.id}@{option.label}" if option.label else self.id


def _check_interval(owner: str, lower: float, nominal: float, upper: float) -> None:
    for time in (lower, upper, nominal):
        check_amount(owner, "time", time)
    if lower > upper:
        raise ShopError(f"{owner}: the interval [{lower:g}, {upper:g}] is reversed")
    if not lower <= nominal <= upper:
        raise ShopError(f"{owner}: the nominal time {nominal:g} is outside [{lower:g}, {upper:g}]")
