"""Which of a log's kinds each of a shop's single times belongs to.

A kind is named by the cells of some of the log's columns, such as its product and its machine. A
shop's step has several *sides* that such a name may be compared with: its product, its job, its own
name, its number, its machine and its family. Each column is matched with the side for which it
knows the most steps.
"""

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
    """One of a shop's times that is a single number, and so can be widened."""

    step: int
    """The index of its step in the instance."""
    way: int
    """The index of its way among the step's."""
    time: float
    quantity: float | None
    setup: float
    names: Mapping[str, Sequence[str]]
    """The step's names on each side, in the spelling in which names are compared."""
    label: str
    """What messages call the step."""


class KindMatch(NamedTuple):
    """What the log has on one single time."""

    groups: Sequence[Group] = ()
    """The time's own kind if the match is `exact`, or else those of its operation or machine."""
    exact: bool = False

    @property
    def quality(self) -> Literal["own", "pooled", "nothing"]:
        """Whether the interval comes from the time's own kind, from several kinds, or from none."""
        if not self.groups:
            return "nothing"
        return "own" if self.exact and not self.groups[0].pooled else "pooled"


def singles_of(instance: Instance) -> list[Single]:
    """List the single times of the steps that are not finished.

    A time of 0 has nothing to widen, and a faulty one is left to be refused as it was typed.
    """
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
    """The side that a column with these names belongs to, and how many single times it knows."""
    known = set(map(_fold, names))
    found = (
        (side, sum(not known.isdisjoint(single.names[side]) for single in singles))
        for side in _SIDES.get(role, _SIDES[None])
    )
    return max(found, key=lambda pair: pair[1])


def sides_of(singles: Sequence[Single], fit: Fit) -> tuple[str | None, ...]:
    """The side for each heading of the fit, or None for one that names nothing in this shop."""
    roles = {heading: role for role, heading in fit.columns.items()}
    found = (
        side_of(singles, roles.get(heading), {group.by[place] for group in fit.groups})
        for place, heading in enumerate(fit.by)
    )
    return tuple(side if count else None for side, count in found)


def matches(
    fit: Fit, sides: Sequence[str | None], singles: Iterable[Single]
) -> Iterator[KindMatch]:
    """KindMatch each time. A product that the log lacks is matched by its operation or machine."""
    known = [place for place, side in enumerate(sides) if side]
    coarse = [place for place in known if sides[place] not in ("product", "job")]
    finders = [_finder(fit, sides, places) for places in (known, coarse) if places or not fit.by]
    for single in singles:
        if (groups := finders[0](single)) and len(known) == len(sides) > 0:
            yield KindMatch(groups[:1], True)
        else:
            yield KindMatch(groups or finders[-1](single))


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
    """The number of rows of the commonest of some kinds, which is the first."""
    return groups[0].count if groups else 0


def _fold(name: str) -> str:
    """Step `0010` is step `10`, which is all that a spreadsheet keeps of it."""
    return name.casefold().lstrip("0") or name
