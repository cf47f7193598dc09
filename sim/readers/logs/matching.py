"""Which of a log's kinds each of a shop's single times belongs to."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

from planner.model.shop import MAX_TIME
from sim.history.fitting import Fit, Group
from sim.readers.instance import Instance

# What a column of the log may hold, likeliest first. A scenario file has no products or names of
# operations, and often calls its jobs and machines after them.
_SIDES = {
    "product": ("product", "job"),
    "operation": ("operation", "number", "machine"),
    "machine": ("machine", "operation"),
    None: ("operation", "machine", "product", "job", "family"),
}
_MEMBERS = 20
"""Of identical machines, those that are looked for under their own names, as `Lathe#2`."""


@dataclass(frozen=True, eq=False)
class Single:
    """The time of one way of one step, by their indices. `names` are folded, by side."""

    step: int
    way: int
    time: float
    quantity: float | None
    setup: float
    names: Mapping[str, Sequence[str]]
    label: str


class Match(NamedTuple):
    """The kind of a time if it is `exact`; else those that share its operation or machine."""

    groups: Sequence[Group] = ()
    exact: bool = False

    @property
    def kind(self) -> Literal["own", "pooled", "nothing"]:
        if not self.groups:
            return "nothing"
        return "own" if self.exact and not self.groups[0].pooled else "pooled"


def singles_of(instance: Instance) -> list[Single]:
    """A time of 0 has nothing to widen, and a faulty one is left to be refused as it was typed."""
    pools = {fact.owner: fact.value for fact in instance.machines if fact.key == "pool"}
    members = {
        fact.owner: [f"{fact.owner}#{n + 1}" for n in range(int(min(fact.value, _MEMBERS)))]
        for fact in instance.machines
        if fact.key == "count"
    }
    for member, pool in pools.items():
        members.setdefault(pool, []).append(member)
    families = {fact.owner: fact.value for fact in instance.jobs if fact.key == "family"}
    singles = []
    for index, step in enumerate(instance.steps):
        for at, way in enumerate(step.ways if step.ended is None else ()):
            if len(way.time) != 1 or not 0 < (time := way.time[0]) <= MAX_TIME:
                continue
            names: dict[str, list[str | None]] = {
                "product": [step.product],
                "job": [step.job],
                "operation": [step.name],
                "number": [step.number],
                "machine": [
                    n for m in way.machines for n in (m, pools.get(m), *members.get(m, ()))
                ],
                "family": [step.family or families.get(step.job)],
            }
            folded = {side: [_fold(n) for n in found if n] for side, found in names.items()}
            label = step.name or " or ".join(way.machines)
            singles.append(Single(index, at, time, step.quantity, step.setup, folded, label))
    return singles


def side_of(singles: Sequence[Single], role: str | None, names: Iterable[str]) -> tuple[str, int]:
    """Which of the steps' names a column holds, and how many times it then knows."""
    known = set(map(_fold, names))
    found = (
        (side, sum(not known.isdisjoint(single.names[side]) for single in singles))
        for side in _SIDES.get(role, _SIDES[None])
    )
    return max(found, key=lambda pair: pair[1])


def sides_of(singles: Sequence[Single], fit: Fit) -> tuple[str | None, ...]:
    """For each heading of the fit; None for one that says nothing of this shop."""
    roles = {heading: role for role, heading in fit.columns.items()}
    found = (
        side_of(singles, roles.get(heading), {group.by[place] for group in fit.groups})
        for place, heading in enumerate(fit.by)
    )
    return tuple(side if count else None for side, count in found)


def matches(fit: Fit, sides: Sequence[str | None], singles: Iterable[Single]) -> Iterator[Match]:
    """A product that the log has not seen is matched on its operation or machine alone."""
    known = [place for place, side in enumerate(sides) if side]
    coarse = [place for place in known if sides[place] not in ("product", "job")]
    finders = [_finder(fit, sides, places) for places in (known, coarse) if places or not fit.by]
    for single in singles:
        if (groups := finders[0](single)) and len(known) == len(sides) > 0:
            yield Match(groups[:1], True)
        else:
            yield Match(groups or finders[-1](single))


def _finder(
    fit: Fit, sides: Sequence[str | None], places: Sequence[int]
) -> Callable[[Single], list[Group]]:
    index: dict[tuple[str, ...], list[Group]] = {}
    for group in fit.groups:
        index.setdefault(tuple(_fold(group.by[place]) for place in places), []).append(group)

    def find(single: Single) -> list[Group]:
        keys = product(*(single.names[str(sides[place])] for place in places))
        return max((index.get(key, []) for key in keys), key=_rows, default=[])

    return find


def _rows(groups: Sequence[Group]) -> int:
    """Groups come commonest first."""
    return groups[0].count if groups else 0


def _fold(name: str) -> str:
    """Step `0010` is step `10`, which is all that a spreadsheet keeps of it."""
    return name.casefold().lstrip("0") or name
