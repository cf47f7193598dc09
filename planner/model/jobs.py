"""Jobs, their operations, and the options among which an operation may choose."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from planner.model.errors import ShopError, check_amount

Details = tuple[tuple[str, str], ...]
"""Text for people, such as a description or a customer, as pairs of a heading and its text."""


@dataclass(frozen=True)
class Job:
    """The dates and the weight of one job.

    Attributes:
        name: The name by which the job's operations refer to it.
        release: The earliest time at which any of its operations may start.
        due: Its due date, or None if it has none.
        weight: How much the job counts in a weighted objective.
        announced: When the job becomes known. No plan or controller knows of it before.
        cancelled: Whether the job was cancelled. It then has no part in the objective.
        details: Text to show beside the job. It has no effect on any result.
    """

    name: str
    release: float = 0.0
    due: float | None = None
    weight: float = 1.0
    announced: float = 0.0
    cancelled: bool = False
    details: Details = field(default=(), compare=False, repr=False)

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


class StepDetails(NamedTuple):
    """What the user's own files say of a step. It is kept for screens and dispatch lists.

    Attributes:
        number: The step's own number in the export, such as "0020".
        name: The step's own name, such as "Deburr".
        part: The part or product that is being made.
        quantity: The number of pieces.
        details: Any other text, such as a description.
    """

    number: str | None = None
    name: str | None = None
    part: str | None = None
    quantity: float | None = None
    details: Details = ()


@dataclass(frozen=True)
class Option:
    """One way to do an operation: a machine, and the time that the operation would take on it.

    Attributes:
        machine: The name of the machine.
        lower, nominal, upper: The least, the most likely and the greatest time.
        label: Options with the same label share one uncertain time, as those on identical
            machines do. That time's id is the operation's id, followed by `@` and the label
            unless the label is empty: `Pump.3@Oven`.
        needs: What this option needs besides the operation's own `needs`. Two options may be on
            the same machine if they differ here.
    """

    machine: str
    lower: float
    nominal: float
    upper: float
    label: str = ""
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Operation:
    """One step of a job. Its processing time is known to lie between `lower` and `upper`.

    Attributes:
        job: The name of the job.
        position: The step's place in the job, from 1.
        machine: The name of its machine. With `options`, this is the fastest one.
        lower, nominal, upper: The least, the most likely and the greatest time; a, p and b in
            Sotskova 2001. With `options`, the nominal time is that of the fastest option, and the
            interval spans those of all options.
        lag: How long after the step's end the steps that follow it must wait, as for cooling.
        family: What the machine must be set up for. A change of family may cost a changeover.
        options: The ways to do the step, if there are several. See `among`.
        elapsed: For a step that is running at time 0, how long it has been worked on.
        ended: For a step that is finished at time 0, when it ended; -inf for long ago.
        needs: The people and tools that the step holds besides its machine. Each entry takes one
            resource, and is the name of a resource, of a pool of identical ones, or of a skill.
        release: The step's own earliest start, as for material that comes late.
        holding: For a step that is running at time 0, the names of the resources that it holds.
        about: What the user's files say of the step. It has no effect on any result.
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
    needs: tuple[str, ...] = ()
    release: float = 0.0
    holding: tuple[str, ...] = ()
    about: StepDetails = field(default=StepDetails(), compare=False, repr=False)

    def __post_init__(self) -> None:
        for way in self.options or (self,):
            _check_interval(self.id, way.lower, way.nominal, way.upper)
        if self.lag:
            check_amount(self.id, "lag", self.lag)
        if self.release:
            check_amount(self.id, "release", self.release)
        if self.options:
            self._check_options()
        if self.elapsed is not None:
            check_amount(self.id, "elapsed time", self.elapsed)
            if self.ended is not None:
                raise ShopError(f"{self.id} cannot be both done and running")
            if len({option.machine for option in self.options}) > 1:
                raise ShopError(f"{self.id} is running, so say which machine it is `on`")
        elif self.holding and self.ended is None:
            raise ShopError(f"{self.id}: `with` is for a running step, so give `elapsed` too")
        if self.ended is not None and self.ended != -math.inf:
            check_amount(self.id, "end", self.ended, signed=True)
            if self.ended > 0:
                raise ShopError(f"{self.id}: it cannot have ended at {self.ended:g}, after time 0")

    def _check_options(self) -> None:
        listed: set[tuple[str, ...]] = set()
        times: dict[str, tuple[float, float, float]] = {}
        for option in self.options:
            machine_and_needs = (option.machine, *sorted(option.needs))
            if machine_and_needs in listed:
                raise ShopError(f"{self.id}: the machine {option.machine} is listed twice")
            listed.add(machine_and_needs)
            time = option.lower, option.nominal, option.upper
            if times.setdefault(option.label, time) != time:
                raise ShopError(f"{self.time_id(option)} is given two different times")

    @classmethod
    def among(cls, job: str, position: int, options: Sequence[Option], **more: Any) -> Operation:
        """The operation that may take any of these options. `more` gives its other fields."""
        return cls(job, position, **_fields_for(f"{job}.{position}", options), **more)

    def with_options(self, options: Sequence[Option]) -> Operation:
        """The same operation, with these options in place of its machines and times."""
        return replace(self, **_fields_for(self.id, options))

    @property
    def id(self) -> str:
        """The job's name and the step's position, as in `Pump.3`."""
        return f"{self.job}.{self.position}"

    @property
    def ways(self) -> tuple[Option, ...]:
        """The operation's options or, if it has none, its one machine as an option."""
        return self.options or (Option(self.machine, self.lower, self.nominal, self.upper),)

    def time_id(self, option: Option) -> str:
        """The id of the time that the operation takes under one of its options."""
        return f"{self.id}@{option.label}" if option.label else self.id


def _fields_for(operation_id: str, options: Sequence[Option]) -> dict[str, Any]:
    """The fields of an operation that follow from its options."""
    if not options:
        raise ShopError(f"{operation_id}: the choice of machines is empty")
    fastest = min(options, key=lambda option: option.nominal)
    is_plain = len(options) == 1 and not fastest.label and not fastest.needs
    return {
        "machine": fastest.machine,
        "lower": min(option.lower for option in options),
        "nominal": fastest.nominal,
        "upper": max(option.upper for option in options),
        "options": () if is_plain else tuple(options),
    }


def _check_interval(owner: str, lower: float, nominal: float, upper: float) -> None:
    for time in (lower, upper, nominal):
        check_amount(owner, "time", time)
    if lower > upper:
        raise ShopError(f"{owner}: the interval [{lower:g}, {upper:g}] is reversed")
    if not lower <= nominal <= upper:
        raise ShopError(f"{owner}: the nominal time {nominal:g} is outside [{lower:g}, {upper:g}]")
