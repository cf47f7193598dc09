"""A shop's uncertain times, and the modes that tie operations to machines and to those times."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.model.errors import ShopError
from planner.model.jobs import Operation
from planner.numeric import Floats, Ints


@dataclass(frozen=True)
class Times:
    """The box (T): one time for each operation or, where its options differ, for each of those.

    `stated` has the lower, nominal and upper times as rows. `lower`, `nominal` and `upper` are the
    same, raised to what has `elapsed` by time 0 (NaN for what has not started).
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
        return {name: k for k, name in enumerate(self.ids)}

    @property
    def certain(self) -> bool:
        return np.array_equal(self.lower, self.upper)


@dataclass(frozen=True)
class Modes:
    """The ways to do the operations: each has an `operation`, a `machine`, and a `slot` in `Times`.

    Operation i has the modes from `first[i]` up to `first[i + 1]`. So in a shop without a choice,
    operations, modes and slots all have the same numbers.
    """

    operation: Ints
    machine: Ints
    slot: Ints
    first: Ints

    def __len__(self) -> int:
        return len(self.operation)

    @cached_property
    def on(self) -> tuple[dict[int, int], ...]:
        """For each operation, its mode on each machine that can do it."""
        modes: list[dict[int, int]] = [{} for _ in self.first[1:]]
        for mode, (i, m) in enumerate(
            zip(self.operation.tolist(), self.machine.tolist(), strict=True)
        ):
            modes[i][m] = mode
        return tuple(modes)


def frozen(values: Iterable[Any], dtype: type) -> Any:
    """A read-only array, which users' controllers can be given."""
    array: Any = np.array(list(values), dtype=dtype)
    array.flags.writeable = False
    return array


def lay_out(operations: Sequence[Operation], machines: Sequence[str]) -> tuple[Times, Modes]:
    number = {name: m for m, name in enumerate(machines)}
    slots: dict[str, int] = {}
    owners: list[int] = []
    stated, elapsed, modes = [], [], []
    for i, op in enumerate(operations):
        for way in op.ways:
            slot = slots.setdefault(op.time_id(way), len(slots))
            if slot == len(owners):
                owners.append(i)
                stated.append((way.lower, way.nominal, way.upper))
                elapsed.append(np.nan if op.elapsed is None else op.elapsed)
            modes.append((i, number[way.machine], slot))
    if len(slots) < sum(len({way.label for way in op.options}) or 1 for op in operations):
        raise ShopError("two times have the same id: take the @ out of the names")
    rows = frozen(zip(*stated, strict=True), np.float64)
    box = (frozen(row, np.float64) for row in np.fmax(rows, elapsed))
    operation, machine, slot_of = (frozen(column, np.int64) for column in zip(*modes, strict=True))
    first = frozen(np.searchsorted(operation, np.arange(len(operations) + 1)), np.int64)
    return (
        Times(tuple(slots), frozen(owners, np.int64), rows, frozen(elapsed, np.float64), *box),
        Modes(operation, machine, slot_of, first),
    )
