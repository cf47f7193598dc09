"""What every reader returns: a shop as its file gives it, before any setting is applied."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.model.shop import MAX_TIME, Operation, Shop
from sim.readers import limits
from sim.readers.source import Place, Source
from sim.readers.values import counted, listed, quoted, suggestion

CHOICE_OF_MACHINES = "a choice of machines (a flexible shop) is not supported"


class Step(NamedTuple):
    """An operation as read. `time` is a single time or an interval's two ends."""

    job: str
    machine: str
    time: tuple[float, ...]
    place: Place = None
    nominal: float | None = None
    actual: tuple[float, ...] = ()


@dataclass(frozen=True)
class Instance:
    """`single` marks the times that `uncertainty` may widen. `actuals` has a row per run."""

    shop: Shop
    layout: str
    single: tuple[bool, ...]
    has_modes: bool
    actuals: tuple[tuple[float, ...], ...]
    name: str | None = None


def check_size(source: Source, operations: int, place: Place = None) -> None:
    if operations > limits.OPERATIONS:
        limit = f"{limits.OPERATIONS:,}"
        raise source.error(f"the shop has more operations than the limit, {limit}", place)


def check_actual(time: float) -> float:
    if not 0 <= time <= MAX_TIME:
        fault = "negative" if time < 0 else f"above the limit, {MAX_TIME:g}"
        raise ValueError(f"the actual time {time:g} is {fault}")
    return time


def operation(step: Step, position: int) -> Operation:
    lower, upper = step.time[0], step.time[-1]
    nominal = (lower + upper) / 2 if step.nominal is None else step.nominal
    for time in step.actual:
        check_actual(time)
    return Operation(step.job, position, step.machine, lower, nominal, upper)


def build(source: Source, steps: Iterable[Step], layout: str) -> Instance:
    """The instance with these steps, which come job by job and in order."""
    kept: list[Step] = []
    operations = []
    positions: Counter[str] = Counter()
    for step in steps:
        kept.append(step)
        check_size(source, len(kept), step.place)
        positions[step.job] += 1
        with source.at(step.place):
            operations.append(operation(step, positions[step.job]))
        if len(step.actual) != len(kept[0].actual):
            have = f"{operations[-1].id} has {counted(len(step.actual), 'actual time')}"
            cause = f"{have}, but {operations[0].id} has {len(kept[0].actual)}"
            raise source.error(cause, step.place)
    _refuse_choices(source, kept)
    with source.at(None):
        shop = Shop(tuple(operations))
    _mention_lookalikes(source, shop.jobs, "job")
    _mention_lookalikes(source, shop.machines, "machine")
    return Instance(
        shop,
        layout,
        single=tuple(len(step.time) == 1 for step in kept),
        has_modes=any(step.nominal is not None for step in kept),
        actuals=tuple(zip(*(step.actual for step in kept), strict=True)),
    )


def _refuse_choices(source: Source, steps: list[Step]) -> None:
    """A name such as `M1/M2` or `Saw or Mill` is a list of machines, not one more machine."""
    first = {step.machine: step for step in reversed(steps)}
    for name, step in first.items():
        parts = re.split(r" ?[/|,;] ?| or ", name)
        if len(parts) > 1 and all(p in first or re.fullmatch(r"M\d+", p) for p in parts):
            raise source.error(f"{quoted(name)}: {CHOICE_OF_MACHINES}", step.place)


def _mention_lookalikes(source: Source, names: Iterable[str], what: str) -> None:
    """`Housing.` beside `Housing` is likely a slip, but only the user can tell."""
    first: dict[str, str] = {}
    pairs = []
    for name in names:
        twin = first.setdefault(_unpunctuated(name), name)
        if twin.casefold() != name.casefold():
            pairs.append(f"{quoted(twin)} and {quoted(name)}")
    if pairs:
        source.warn(
            f"names that differ only in punctuation or spaces may be one {what}, "
            f"but are read as two: {listed(pairs, 4)}"
        )


def _unpunctuated(name: str) -> str:
    """A mark between digits stays, as a space: `1.12` and `11.2` are not alike."""
    if not name.isalnum():
        marks = ("P", "Z", "Sk")
        words = "".join(" " if unicodedata.category(c).startswith(marks) else c for c in name)
        name = re.sub("(?<![0-9]) | (?![0-9])", "", " ".join(words.split())) or name
    return name.casefold()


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
