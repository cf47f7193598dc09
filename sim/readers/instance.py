"""The common form into which every reader turns its file.

An `Instance` is a shop as its file tells it: steps, and facts about jobs, machines and resources.
Each part remembers its place in the file. Nothing here is checked. `building.shop.build_shop`
checks an instance and makes the `Shop`, and it reports each fault at the place of its cause. So a
new reader needs to know only its own layout.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from planner.model.jobs import Details
from planner.model.machines import Calendar, Unit
from planner.model.objective import Objective
from sim.readers import limits
from sim.readers.dates import Point
from sim.readers.source import Place, Source
from sim.readers.values import listed, quoted, suggestion

UNLIMITED = math.inf
"""The `count` of a machine at which nothing queues, such as a vendor."""


class Way(NamedTuple):
    """One way to do a step: on any of some machines, with some resources, in a certain time."""

    machines: tuple[str, ...]
    """The machines to choose from. A name may be the common name of identical machines."""
    time: tuple[float, ...]
    """A single time, or the two ends of an interval."""
    place: Place = None
    nominal: float | None = None
    """The likely time. None stands for the middle of the interval."""
    actual: tuple[float, ...] = ()
    """The time that was taken in each recorded run."""
    label: str | None = None
    """The name of the time. Ways with the same label share one drawn time, and the label "" gives
    that time the step's own id. With None, each machine's time is drawn separately."""
    needs: tuple[str, ...] = ()
    """The resources or skills that this way needs, besides those that the step needs."""


class Step(NamedTuple):
    """An operation as it was read.

    A step has either `options`, or else one way to do it, which is given by `machine`, `time`,
    `nominal` and `actual`. Those fields mean what they mean in a `Way`.
    """

    job: str
    machine: str
    time: tuple[float, ...]
    place: Place = None
    nominal: float | None = None
    actual: tuple[float, ...] = ()
    options: tuple[Way, ...] = ()
    lag: float = 0.0
    """How long whatever follows this step must wait after its end."""
    family: str | None = None
    """The family that decides changeovers. None stands for the job's family."""
    elapsed: float | None = None
    """For a step that is running at time 0, how much work has been done on it."""
    ended: Point | None = None
    """For a finished step, when it ended. It is -inf if the file says only that it is done."""
    on: str | None = None
    """The machine on which a running or finished step is, or was, being done."""
    product: str | None = None
    """The part that is made. A log knows a step by its `product`, `name` and `number`."""
    name: str | None = None
    """What the file calls the step, such as "Cut to length"."""
    number: str | None = None
    """The file's own number for the step, such as "30"."""
    quantity: float | None = None
    """How many pieces the time is for."""
    setup: float = 0.0
    """The part of the time that does not depend on the quantity."""
    needs: tuple[str, ...] = ()
    """Names of resources, of counts of them, or of skills. Each entry takes one resource."""
    release: Point | None = None
    """The step's own earliest start."""
    holding: tuple[str, ...] = ()
    """The resources that a running step holds."""
    details: Details = ()

    @property
    def ways(self) -> tuple[Way, ...]:
        """The step's options or, if it has none, its one way."""
        return self.options or (
            Way((self.machine,), self.time, self.place, self.nominal, self.actual, ""),
        )

    @property
    def machines(self) -> list[str]:
        """The names of all the machines that can do the step."""
        if not self.options:
            return [self.machine]
        return [name for way in self.options for name in way.machines]


class Fact(NamedTuple):
    """One thing that a file says of a job, a machine or a resource, such as a job's due date.

    A fact may be repeated, but not contradicted. These are the keys, with their values:

    - For a job: `release`, `due` and `announced` (each a `Point`), `weight`, `family`,
      `cancelled` and `details`.
    - For a machine or a resource: `listed` (True), `count` (a number or `UNLIMITED`), `pool`,
      `shifts` (`Shifts`), `breakdowns` and `down`. There may be any number of `closed` and `open`
      facts, each with two points.
    - For a machine only: `needs` (a tuple of names), `family` and `changeovers` (one time for any
      change). There may be any number of `changeover` facts, each with (from, to, time).
    - For a resource only: `skills` (a tuple of names). The skills of several such facts add up.
    """

    owner: str
    """The name of the job, machine or resource."""
    key: str
    value: Any
    place: Place = None


class Arc(NamedTuple):
    """A precedence: the step with the id `before` must end before the step `after` starts."""

    before: str
    after: str
    place: Place = None


@dataclass(frozen=True)
class Instance:
    """A shop as a file tells it, not yet checked."""

    source: Source
    """The file that the places refer to. A place that is a `Spot` names its own file."""
    steps: Sequence[Step]
    """Each job's steps come together, and in their order."""
    layout: str
    """What kind of file this was, in words for the user."""
    name: str | None = None
    jobs: Sequence[Fact] = ()
    machines: Sequence[Fact] = ()
    precedences: Sequence[Arc] = ()
    calendar: Calendar | None = None
    shifts: Fact | None = None
    """The shifts of every machine and resource that has none of its own."""
    holidays: Sequence[date] = ()
    unit: Unit | None = None
    """The unit of the times, if the file states one."""
    whole_names: bool = False
    """Whether the reader has itself told lists of machines, as `M1/M2`, from single names."""
    resources: Sequence[Fact] = ()
    """Facts about people and tools. A resource exists only if a fact names it."""
    overtime: Sequence[Fact] = ()
    """Facts with the key `open` that hold for every machine and resource."""
    objective: Objective | None = None
    """The objective that the file itself states. It holds unless the user gives another."""
    is_open: bool = False
    """Whether the file says that this is an open shop. That holds unless the user gives a kind."""

    @property
    def is_export(self) -> bool:
        """Whether the steps come from a table. An export seldom says where and by whom a running
        step is being done, so that is worked out where a scenario file would be asked for it."""
        return self.whole_names or bool(self.source.reading.tables)

    def __post_init__(self) -> None:
        if len(self.steps) > limits.OPERATIONS:
            check_size(self.source, len(self.steps), self.steps[limits.OPERATIONS].place)


def check_size(source: Source, operations: int, place: Place = None) -> None:
    """Refuse a shop with more operations than the limit."""
    if operations > limits.OPERATIONS:
        limit = f"{limits.OPERATIONS:,}"
        raise source.error(f"the shop has more operations than the limit, {limit}", place)


def choose(source: Source, names: Sequence[str], wanted: str | None) -> int:
    """Return the index of one instance in a file that holds the instances with these `names`.

    `wanted` is the value of `--instance`: a name, or a number that counts from 1.
    """
    if wanted is None and len(names) == 1:
        return 0
    if wanted is None:
        holds = f"the file holds {len(names):,} instances"
        raise source.error(f"{holds}; choose one with --instance: {listed(names, 500)}")
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if len(found) > 1:
        numbers = listed(str(i + 1) for i in found)
        raise source.error(f"several instances are called {wanted}: give --instance {numbers}")
    if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        found = [int(wanted) - 1]
    if not found:
        advice = f"they are numbered from 1 to {len(names)}"
        advice = advice if wanted.isdecimal() else suggestion(wanted, names)
        raise source.error(f"there is no instance {quoted(wanted)}: {advice}")
    if len(names) > 1:
        source.notes.append(f"This is instance {found[0] + 1} of the {len(names)} in the file.")
    return found[0]
