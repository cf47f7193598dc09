"""The schedule that a controller is following, and the reasons that it gives for changing it.

Schedules are sequences of modes here (see `planner.model.graph.Graph`).
"""

import operator
from bisect import bisect_left

import numpy as np

from controller.orders import follow
from controller.protocol import Decision, Observation
from controller.revision import carried
from planner.model.shop import Shop
from planner.numeric import Ints

_NAMED = 3  # machines or jobs that a reason names
_NONE = np.empty(0, np.int64)


class _Order(tuple[int, ...]):
    """A `Decision.order` from a `Course`, which also assigns and prepares as `sequence` says."""

    sequence: Ints


def amount(value: float) -> str:
    """A time for a reason: three figures, or all those before the point."""
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def still_waiting(seen: Observation, sequences: Ints) -> Ints:
    """A sequence, or each row of several, without the operations that have started."""
    operations = seen.shop.modes.operation[sequences] if seen.shop.flexible else sequences
    return sequences[seen.waiting[operations]].reshape(*sequences.shape[:-1], -1)


def intended(seen: Observation, decision: Decision) -> Ints | None:
    """The sequence that the shop will go through if the controller keeps to its decision's order.

    None if operations still wait and the decision has no order, or one that is incomplete,
    infeasible or not the one it acts on: users' controllers may say anything. So too if it leaves
    open on which machines they go, or whether changeovers will be done ahead.
    """
    shop, order = seen.shop, decision.order
    place = {i: k for k, i in enumerate((*seen.started, *decision.start))}
    decided = len(place)
    try:
        for i in map(operator.index, order if decided < len(shop) else ()):  # type: ignore[arg-type]
            place.setdefault(i, len(place))
    except TypeError:
        return None
    if place.keys() != set(range(len(shop))) or any(place[a] > place[b] for a, b in shop.arcs):
        return None
    sequence = _with_modes(seen, decision, np.array(list(place), np.int64))
    if sequence is None or decided == len(shop):
        return sequence
    if shop.has_changeovers and not isinstance(order, _Order):
        return None
    if not (shop.flexible or shop.has_changeovers or decision.prepare):
        return sequence if len(follow(seen, place)) == len(decision.start) else None
    acts = Course(shop, "", sequence).keep(seen, 0)
    alike = len(acts.start) == len(decision.start) and set(acts.prepare) == set(decision.prepare)
    return sequence if alike else None


def _with_modes(seen: Observation, decision: Decision, operations: Ints) -> Ints | None:
    shop = seen.shop
    if not shop.flexible:
        return operations
    modes = np.where(np.diff(shop.modes.first) == 1, shop.modes.first[:-1], -1)
    if isinstance(decision.order, _Order):
        modes[shop.modes.operation[decision.order.sequence]] = decision.order.sequence
    for i, machine in decision.machines.items():
        modes[i] = shop.modes.on[i][int(machine)]
    modes = np.where(seen.waiting, modes, seen.modes)
    return modes[operations] if modes.min() >= 0 else None


class Course:
    """Remembers the schedule followed, and reports each real change to it as a switch."""

    def __init__(self, shop: Shop, name: str, sequence: Ints) -> None:
        self.name, self._shop, self._added = name, shop, set[str]()
        self._adopt((), sequence)

    def ahead(self, seen: Observation) -> Ints:
        """The waiting operations' modes, in order."""
        return still_waiting(seen, self._order.sequence)

    def keep(
        self, seen: Observation, remaining: int, reason: str = "", switched: bool = False
    ) -> Decision:
        """Each free machine starts its next operation or, until that is ready, is set up for it."""
        shop, start, prepare = self._shop, [], []
        machines: dict[int, int | str] = {}
        on = shop.modes.on
        for m in self._machines if seen.families else {m for i in seen.ready for m in on[i]}:
            i = -1 if m in seen.busy else _next(seen, self._machines.get(m, []))
            if i in seen.ready and (not self._jobs or _next(seen, self._jobs[shop.job_of[i]]) == i):
                start.append(i)
            elif i >= 0 and seen.changeover(i, m):
                prepare.append(i)
            else:
                continue
            machines[i] = m
        start.sort(key=self._places.__getitem__)
        named = machines if shop.flexible else {}
        return Decision(
            tuple(start),
            reason,
            self.name,
            remaining,
            switched,
            self._order,
            (),
            named,
            tuple(prepare),
        )

    def agrees(self, seen: Observation, sequence: Ints) -> bool:
        """Whether following `sequence` would do the same now. If so, a switch to it can wait."""
        if not (self._shop.flexible or self._shop.has_changeovers):
            return set(follow(seen, self._order)) == set(follow(seen, sequence.tolist()))
        ours, theirs = (each.keep(seen, 0) for each in (self, Course(self._shop, "", sequence)))
        same = set(ours.start) == set(theirs.start) and set(ours.prepare) == set(theirs.prepare)
        return same and ours.machines == theirs.machines

    def blend(self, seen: Observation, sequence: Ints) -> Ints:
        """Just enough of this course to do the same now, and then the rest as `sequence` has it."""
        ahead, operation = self.ahead(seen), self._shop.modes.operation

        def blended(count: int) -> Ints:
            left = np.ones(len(self._shop), bool)
            left[operation[ahead[:count]]] = False
            return np.concatenate((ahead[:count], sequence[left[operation[sequence]]]))

        counts = range(len(ahead))
        return blended(bisect_left(counts, True, key=lambda k: self.agrees(seen, blended(k))))

    def change(
        self, seen: Observation, name: str, sequence: Ints, remaining: int, reason: str
    ) -> Decision:
        """Follow `sequence` from now on. The choice made at the start is not a switch."""
        ahead = still_waiting(seen, sequence)
        changes = [] if seen.opening else self._changes(self.ahead(seen), ahead)
        self.name = name
        self._adopt(seen.started, ahead)
        return self.keep(seen, remaining, "; ".join([reason, *changes]), bool(changes))

    def carry(self, shop: Shop) -> None:
        """Go on in a shop with other jobs. The new ones join the end."""
        self._added |= shop.index.keys() - self._shop.index.keys()
        sequence = carried(self._order.sequence, self._shop, shop, self._begun)
        begun = [
            shop.index[self._shop.ids[i]] for i in self._begun if self._shop.ids[i] in shop.index
        ]
        self._shop = shop
        self._adopt(tuple(begun), sequence)

    def take_added(self) -> Ints:
        """The operations that have joined since this was last asked."""
        if not self._added:
            return _NONE
        added, self._added = self._added, set()
        return np.array(
            sorted(self._shop.index[id_] for id_ in added if id_ in self._shop.index), np.int64
        )

    def _adopt(self, begun: tuple[int, ...], sequence: Ints) -> None:
        shop, self._begun = self._shop, begun
        operations = shop.modes.operation[sequence]
        listed = operations.tolist()
        self._order = _Order((*begun, *listed))
        self._order.sequence = sequence
        self._places = dict(zip(listed, range(len(listed)), strict=True))
        self._machines = _queues(shop.modes.machine[sequence], listed)
        self._jobs = _queues(shop.job_of[operations], listed) if shop.kind == "open" else {}

    def _changes(self, old: Ints, new: Ints) -> list[str]:
        shop, modes = self._shop, self._shop.modes
        moved = np.setdiff1d(new, old).tolist() if shop.flexible else []
        changes = [
            f"{shop.ids[modes.operation[k]]} to {shop.machines[modes.machine[k]]}" for k in moved
        ]
        if moved:
            old, new = old[np.isin(old, new)], new[np.isin(new, old)]
        resources = [(modes.machine, shop.machines)]
        if shop.kind == "open":
            resources.append((shop.job_of[modes.operation], shop.jobs))
        names = []
        for resource_of, name_of in resources:
            was, now = (o[resource_of[o].argsort(kind="stable")] for o in (old, new))
            names += [name_of[r] for r in dict.fromkeys(resource_of[was[was != now]].tolist())]
        return [
            f"{verb} {_some(items)}"
            for verb, items in (("moves", changes), ("reorders", names))
            if items
        ]


def _queues(resources: Ints, operations: list[int]) -> dict[int, list[int]]:
    """The operations of each resource, last to first."""
    queues: dict[int, list[int]] = {}
    for resource, i in zip(resources[::-1].tolist(), reversed(operations), strict=True):
        queues.setdefault(resource, []).append(i)
    return queues


def _next(seen: Observation, queue: list[int]) -> int:
    while queue and not seen.is_waiting(queue[-1]):
        queue.pop()
    return queue[-1] if queue else -1


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
