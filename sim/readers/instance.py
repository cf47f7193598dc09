"""What every reader returns: a shop as its file tells it, each part with its place there.

Nothing here is checked. `building.shop.build_shop` does that, and blames each fault on its place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from planner.model.machines import Calendar, Unit
from sim.readers import limits
from sim.readers.dates import Point
from sim.readers.source import Place, Source
from sim.readers.values import listed, quoted, suggestion


class Way(NamedTuple):
    """Machines that can do a step, and how long it takes on them.

    Machines with the same `label` share one time, and under "" that has the step's own id. With
    no label, each machine's time is drawn apart.
    """

    machines: tuple[str, ...]
    time: tuple[float, ...]
    place: Place = None
    nominal: float | None = None
    actual: tuple[float, ...] = ()
    label: str | None = None


class Step(NamedTuple):
    """An operation as read. `time` is a single time or an interval's two ends.

    `options` take the place of the machine and its times. Any machine's name may be the common one
    of identical machines. A step that is simply done has `ended` at -inf. A log knows it by its
    `product`, `name` and `number`; its time is for `quantity` pieces, and includes `setup`.
    """

    job: str
    machine: str
    time: tuple[float, ...]
    place: Place = None
    nominal: float | None = None
    actual: tuple[float, ...] = ()
    options: tuple[Way, ...] = ()
    lag: float = 0.0
    family: str | None = None
    elapsed: float | None = None
    ended: Point | None = None
    on: str | None = None
    product: str | None = None
    name: str | None = None
    number: str | None = None
    quantity: float | None = None
    setup: float = 0.0

    @property
    def ways(self) -> tuple[Way, ...]:
        return self.options or (
            Way((self.machine,), self.time, self.place, self.nominal, self.actual, ""),
        )

    @property
    def machines(self) -> list[str]:
        if not self.options:
            return [self.machine]
        return [name for way in self.options for name in way.machines]


class Fact(NamedTuple):
    """One thing said of a job or a machine. It may be said again, but not contradicted.

    Of a job: `release`, `due` and `announced` (each a `Point`), `weight`, `family`, `cancelled`.
    Of a machine: `listed` (True), `count`, `pool`, `shifts` (`Shifts`), `breakdowns`, `family`,
    `down`, `changeovers` (one time); and any number of `closed` (two points) and `changeover`
    (from, to, time).
    """

    owner: str
    key: str
    value: Any
    place: Place = None


class Arc(NamedTuple):
    """A precedence, between the ids of two steps."""

    before: str
    after: str
    place: Place = None


@dataclass(frozen=True)
class Instance:
    """Each job's `steps` come together and in order. `shifts` are for machines without their own.

    Places are in `source`, except for a `Spot`, which names its own file.
    """

    source: Source
    steps: Sequence[Step]
    layout: str
    name: str | None = None
    jobs: Sequence[Fact] = ()
    machines: Sequence[Fact] = ()
    precedences: Sequence[Arc] = ()
    calendar: Calendar | None = None
    shifts: Fact | None = None
    holidays: Sequence[date] = ()
    unit: Unit | None = None
    whole_names: bool = False  # The reader has itself told lists of machines from names.

    def __post_init__(self) -> None:
        if len(self.steps) > limits.OPERATIONS:
            check_size(self.source, len(self.steps), self.steps[limits.OPERATIONS].place)


def check_size(source: Source, operations: int, place: Place = None) -> None:
    if operations > limits.OPERATIONS:
        limit = f"{limits.OPERATIONS:,}"
        raise source.error(f"the shop has more operations than the limit, {limit}", place)


def choose(source: Source, names: Sequence[str], wanted: str | None) -> int:
    """The index in a collection of the instance with this name, or this number from 1."""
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
