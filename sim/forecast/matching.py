"""Finding the same step, and the same machine, in two readings of a shop.

An operation's id cannot be trusted from one day to the next: once an export drops the finished
step `Pump.1`, yesterday's `Pump.2` becomes `Pump.1`. So the steps of a job are matched by the
export's own numbers if there are any, else by their names, and only then by their positions.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from planner.model.jobs import Operation
from planner.model.shop import Shop
from planner.numeric import Ints


class StepIdentity(NamedTuple):
    """What a step can be recognised by."""

    job: str
    position: int
    """The step's place in its job, from 1, as in its id."""
    number: str | None
    """The export's own number for the step."""
    name: str | None
    machine: str
    """The machine that it was planned on."""

    @classmethod
    def of(cls, operation: Operation, machine: str) -> "StepIdentity":
        """The identity of an operation that is planned on this machine."""
        about = operation.about
        return cls(operation.job, operation.position, about.number, about.name, machine)


def match_steps(earlier: Sequence[StepIdentity], shop: Shop) -> Ints:
    """For each operation of the shop, the index of the same step in `earlier`, or -1."""
    by_job: dict[str, list[int]] = defaultdict(list)
    for k in sorted(range(len(earlier)), key=lambda k: earlier[k].position):
        by_job[earlier[k].job].append(k)
    matched = np.full(len(shop), -1)
    for job, indices in shop.steps.items():
        if job in by_job:
            operations = [shop.operations[i] for i in indices]
            old_keys, new_keys = _keys([earlier[k] for k in by_job[job]], operations)
            found = dict(zip(old_keys, by_job[job], strict=True))
            matched[indices] = [found.get(key, -1) for key in new_keys]
    return matched


def name_today(name: str, names: Collection[str]) -> str | None:
    """What an earlier machine or resource is called among `names`, or None if it is gone.

    A lone `Lathe` becomes `Lathe#1` when a second one is bought, and the other way round.
    """
    spellings = name, f"{name}#1", name.removesuffix("#1")
    return next((spelling for spelling in spellings if spelling in names), None)


def can_run_on(operation: Operation, machine: str) -> bool:
    """Whether an operation can run on the machine that had this name earlier."""
    return name_today(machine, [way.machine for way in operation.ways]) is not None


def _keys(
    old: Sequence[StepIdentity], new: Sequence[Operation]
) -> tuple[Sequence[Hashable], Sequence[Hashable]]:
    """Keys for one job's earlier steps and for today's, which are equal for the same step."""
    numbers = [_plain(step.number) for step in old], [_plain(op.about.number) for op in new]
    names = [step.name for step in old], [op.about.name for op in new]
    # Some exports number the steps that are left from 1 again. The names then disagree.
    name_of = dict(zip(numbers[0], names[0], strict=True))
    renumbered = any(
        name in names[0] and name_of.get(number, name) != name
        for number, name in zip(numbers[1], names[1], strict=True)
    )
    for before, now in (names,) if renumbered else (numbers, names):
        if all(before) and all(now) and not set(before).isdisjoint(now):
            return _counted_from_the_end(before), _counted_from_the_end(now)
    positions = [step.position for step in old]
    machine_at = {step.position: step.machine for step in old}

    def agreement(shift: int) -> int:
        return sum(can_run_on(op, machine_at.get(op.position + shift, "")) for op in new)

    dropped = max(0, positions[-1] - new[-1].position)
    shift = max(range(dropped, -1, -1), key=agreement)
    return positions, [op.position + shift for op in new]


def _counted_from_the_end(labels: Sequence[str | None]) -> list[Hashable]:
    """Tell equal labels apart. Steps drop off a job's front, so they are counted from its end."""
    left = Counter(labels)
    keys: list[Hashable] = []
    for label in labels:
        keys.append((label, left[label]))
        left[label] -= 1
    return keys


def _plain(number: str | None) -> str | None:
    """Step `0010` is step `10`, which is all that a spreadsheet keeps of it."""
    return number and (number.lstrip("0") or number)
