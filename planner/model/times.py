"""A shop's uncertain times, and the modes that tie its operations to resources and to those times.

Take an operation that can run on either of two identical lathes, with either of two turners. It
has four *modes*, but only one uncertain time. If it could also run on a mill, for a different
time, it would have a second one. The index of a time is called its *slot*.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.model.errors import ShopError, StepsError
from planner.model.jobs import Operation
from planner.model.machines import Machine
from planner.model.staffing import Crew, Staffing
from planner.numeric import Floats, Ints

MOST_MODES = 1_000_000
"""The most modes that a shop with resources may have."""

_ONLY_CHOICE: list[tuple[int, Crew]] = [(0, ())]  # the first option, with no crew


@dataclass(frozen=True, repr=False)
class Times:
    """The shop's uncertain times, whose intervals span the box. Each array has an entry per slot.

    Attributes:
        ids: The id of each time, such as `Pump.2` or `Pump.3@Oven`.
        operation: The index of the operation that the time belongs to.
        stated: The lower, nominal and upper times as they were given, in three rows.
        elapsed: How long the operation has been worked on at time 0; NaN if it has not started.
        lower, nominal, upper: The stated times, raised to `elapsed` where that is more.
    """

    ids: tuple[str, ...]
    operation: Ints
    stated: Floats
    elapsed: Floats
    lower: Floats
    nominal: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        """The slot of each time, by its id."""
        return {name: k for k, name in enumerate(self.ids)}

    @property
    def certain(self) -> bool:
        """Whether every time is known exactly."""
        return np.array_equal(self.lower, self.upper)


@dataclass(frozen=True, repr=False)
class Modes:
    """All the ways to do the operations. A mode is an operation on one machine with one crew.

    In a shop without any choice, operations, modes and slots all have the same numbers. Machines
    and resources are numbered together, as in `Shop.all_resources`.

    Attributes:
        operation: For each mode, the index of its operation.
        machine: For each mode, its machine.
        slot: For each mode, the index of its time in `Times`.
        first: Operation i has the modes from `first[i]` up to, but not including, `first[i + 1]`.
        option: For each mode, the index of its option in `Operation.ways`.
        resources: For each mode, the resources that it holds besides the machine, in rising order.
        queue: For each mode, the queue in which it waits for its machine. Each machine has one
            queue, with the machine's number. On an unlimited machine each operation has a queue to
            itself instead, numbered after the resources, and so it never waits for another.
        queues: The number of queues, counting one for each resource too.
        calendar: For each mode, its row in `Hours`.
        calendars: For each row in `Hours`, the machines and resources that must be open. The first
            rows belong to the queues, and have their numbers.
    """

    operation: Ints
    machine: Ints
    slot: Ints
    first: Ints
    option: Ints
    resources: tuple[tuple[int, ...], ...]
    queue: Ints
    queues: int
    calendar: Ints
    calendars: tuple[tuple[int, ...], ...]

    def __len__(self) -> int:
        return len(self.operation)

    @cached_property
    def on(self) -> tuple[dict[int, int], ...]:
        """For each operation, its first mode on each machine that can do it."""
        modes: list[dict[int, int]] = [{} for _ in self.first[1:]]
        pairs = zip(self.operation.tolist(), self.machine.tolist(), strict=True)
        for mode, (i, m) in enumerate(pairs):
            modes[i].setdefault(m, mode)
        return tuple(modes)

    def of(self, operation: int) -> range:
        """The modes of one operation."""
        return range(self.first.item(operation), self.first.item(operation + 1))

    def find(self, operation: int, machine: int, resources: Iterable[int] = ()) -> int | None:
        """The mode of an operation on this machine with exactly these resources, if it has one."""
        return self._numbers.get((operation, machine, tuple(sorted(resources))))

    @cached_property
    def _numbers(self) -> dict[tuple[int, int, tuple[int, ...]], int]:
        keys = zip(self.operation.tolist(), self.machine.tolist(), self.resources, strict=True)
        return {key: mode for mode, key in enumerate(keys)}


def frozen(values: Iterable[Any], dtype: type) -> NDArray[Any]:
    """A read-only array, which users' controllers can be given."""
    array: NDArray[Any] = np.array(list(values), dtype=dtype)
    array.flags.writeable = False
    return array


def list_times_and_modes(
    operations: Sequence[Operation], resources: Mapping[str, Machine], staffing: Staffing | None
) -> tuple[Times, Modes]:
    """Number the times and the modes of the operations.

    `resources` has all machines and resources in order. `staffing` is None in a shop in which
    nothing needs more than a machine.
    """
    number = {name: r for r, name in enumerate(resources)}
    crew_numbers: dict[Crew, tuple[int, ...]] = {(): ()}
    slots: dict[str, int] = {}
    owners: list[int] = []
    rows: list[tuple[int, int, int, int]] = []
    stated, elapsed, crews = [], [], []
    for i, op in enumerate(operations):
        ways, own_slots = op.ways, []
        for way in ways:
            slot = slots.setdefault(op.time_id(way), len(slots))
            if slot == len(owners):
                owners.append(i)
                stated.append((way.lower, way.nominal, way.upper))
                elapsed.append(np.nan if op.elapsed is None else op.elapsed)
            own_slots.append(slot)
        for option, crew in _choices(op, staffing, len(rows)):
            if crew not in crew_numbers:
                crew_numbers[crew] = tuple(sorted(number[name] for name in crew))
            rows.append((i, number[ways[option].machine], own_slots[option], option))
            crews.append(crew_numbers[crew])
    distinct_times = sum(len({way.label for way in op.options}) or 1 for op in operations)
    if len(slots) < distinct_times:
        raise ShopError("two times have the same id: take the @ out of the names")
    given = frozen(zip(*stated, strict=True), np.float64)
    box = (frozen(row, np.float64) for row in np.fmax(given, elapsed))
    times = Times(tuple(slots), frozen(owners, np.int64), given, frozen(elapsed, np.float64), *box)
    return times, _modes(rows, crews, list(resources.values()))


def _choices(op: Operation, staffing: Staffing | None, modes_so_far: int) -> list[tuple[int, Crew]]:
    if staffing is None:
        return [(option, ()) for option in range(len(op.options))] if op.options else _ONLY_CHOICE
    choices = staffing.choices(op)
    if op.elapsed is not None and len(choices) > 1:
        example = ", ".join(choices[0][1])
        cause = f"{op.id} is running, so say whom or what it holds, as in `with: [{example}]`"
        raise StepsError(cause, op.id)
    if modes_so_far + len(choices) > MOST_MODES:
        cause = f"the steps have more than {MOST_MODES:,} choices of machines and resources in all"
        raise StepsError(cause, op.id)
    return choices


def _modes(
    rows: list[tuple[int, int, int, int]], crews: list[tuple[int, ...]], resources: list[Machine]
) -> Modes:
    """Give the modes their queues and calendars. A row is (operation, machine, slot, option)."""
    operation, machine, slot, option = (frozen(c, np.int64) for c in zip(*rows, strict=True))
    first = frozen(np.searchsorted(operation, np.arange(operation[-1] + 2)), np.int64)
    calendars: list[tuple[int, ...]] = [(r,) for r in range(len(resources))]
    queue = machine
    if any(resource.unlimited for resource in resources):
        private: dict[tuple[int, int], int] = {}
        for i, m, _, _ in rows:
            if resources[m].unlimited:
                private.setdefault((i, m), len(resources) + len(private))
        calendars += [(m,) for _, m in private]
        queue = frozen((private.get((i, m), m) for i, m, _, _ in rows), np.int64)
    queues, calendar = len(calendars), machine
    if any(crews):
        row_of = _combine_calendars(zip(machine.tolist(), crews, strict=True), resources, calendars)
        calendar = frozen(map(row_of.get, zip(machine.tolist(), crews, strict=True)), np.int64)
    return Modes(
        operation,
        machine,
        slot,
        first,
        option,
        tuple(crews),
        queue,
        queues,
        calendar,
        tuple(calendars),
    )


def _combine_calendars(
    held: Iterable[tuple[int, tuple[int, ...]]],
    resources: list[Machine],
    calendars: list[tuple[int, ...]],
) -> dict[tuple[int, tuple[int, ...]], int]:
    """Append a calendar for each combination of a machine and a crew, and return their rows.

    Resources that keep the same hours and cannot break share calendars, which keeps them few.
    """
    hours = [(each.shifts, each.closed, each.open) for each in resources]
    first_with_hours: dict[object, int] = {}
    known: dict[tuple[int, ...], int] = {(r,): r for r in range(len(resources))}
    row_of = {}
    for machine, crew in dict.fromkeys(held):
        others = set()
        for r in crew:
            if resources[r].can_break:
                others.add(r)
            elif (resources[r].shifts or resources[r].closed) and hours[r] != hours[machine]:
                others.add(first_with_hours.setdefault(hours[r], r))
        members = (machine, *sorted(others))
        if members not in known:
            known[members] = len(calendars)
            calendars.append(members)
        row_of[machine, crew] = known[members]
    return row_of
