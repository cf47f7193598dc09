"""Following a schedule on the floor, and saying what changes when another one is adopted.

A schedule is a sequence of modes here, as in `planner.model.graph`. It gives every machine and
every resource an order. To follow it, an operation starts when it is ready and it is next in the
order of all that it holds. Until then its machine is held idle, and is set up for it if need be.
"""

import operator
from bisect import bisect_left
from copy import copy

import numpy as np

from controller.orders import follow
from controller.protocol import Decision, Observation
from controller.revision import carried
from planner.model.graph import JOB, graph_of
from planner.model.shop import Shop
from planner.numeric import Ints

_NAMED = 3  # how many operations, machines or jobs a reason names before it says "and 2 more"
_NONE = np.empty(0, np.int64)


class _CourseOrder(tuple[int, ...]):
    """A `Decision.order` from a `Course`. Its modes and changeovers are known from `sequence`."""

    sequence: Ints


def amount(value: float) -> str:
    """A time as text for a reason: three significant figures, or all those before the point."""
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def still_waiting(seen: Observation, sequences: Ints) -> Ints:
    """A sequence, or each row of several, without the operations that have started."""
    operations = seen.shop.modes.operation[sequences] if seen.shop.flexible else sequences
    return sequences[seen.waiting[operations]].reshape(*sequences.shape[:-1], -1)


class Course:
    """The schedule that a controller is following, under the `name` that its decisions show."""

    def __init__(self, shop: Shop, name: str, sequence: Ints) -> None:
        self.name, self._shop = name, shop
        self._added = set[str]()  # the ids of the new operations that are still at the end
        self._adopt((), sequence)

    def copy(self) -> "Course":
        """The same course, which can be taken through other events without affecting this one."""
        twin = copy(self)
        twin._added, twin._queues = set(self._added), self._queues.copy()
        return twin

    def ahead(self, seen: Observation) -> Ints:
        """The modes of the waiting operations, in order."""
        return still_waiting(seen, self._order.sequence)

    def keep(
        self, seen: Observation, remaining: int, reason: str = "", switched: bool = False
    ) -> Decision:
        """The decision that follows the schedule. The arguments go into it as they are."""
        start, prepare = self._queues.due(seen)
        if not self._shop.flexible:
            return Decision(
                start, reason, self.name, remaining, switched, self._order, (), {}, prepare
            )
        modes = {i: self._queues.mode_of[i] for i in start + prepare}
        return Decision(
            start,
            reason,
            self.name,
            remaining,
            switched,
            self._order,
            machines={i: self._shop.modes.machine.item(mode) for i, mode in modes.items()},
            prepare=prepare,
            modes=modes,
        )

    def change(
        self, seen: Observation, name: str, sequence: Ints, remaining: int, reason: str
    ) -> Decision:
        """Follow `sequence` from now on, and return its decision.

        That decision is a switch if any waiting operation gets another mode or another place in an
        order. Its reason then says so too. The choice made at time 0 is never a switch.
        """
        ahead = still_waiting(seen, sequence)
        changes = [] if seen.opening else _changes(self._shop, self.ahead(seen), ahead)
        self.name = name
        self._adopt(seen.started, ahead)
        return self.keep(seen, remaining, "; ".join([reason, *changes]), bool(changes))

    def agrees(self, seen: Observation, sequence: Ints) -> bool:
        """Whether following `sequence` would do the same now. If so, a switch to it can wait."""
        shop = self._shop
        if not (shop.flexible or shop.has_changeovers):
            return set(follow(seen, self._order)) == set(follow(seen, sequence.tolist()))
        return self._queues.actions(seen) == _Queues(shop, sequence).actions(seen)

    def splice(self, seen: Observation, sequence: Ints) -> Ints:
        """A sequence that does what this course does now, and goes on as `sequence` does.

        It begins with as few of this course's waiting operations as that takes.
        """
        ahead, operation = self.ahead(seen), self._shop.modes.operation

        def spliced(count: int) -> Ints:
            left = np.ones(len(self._shop), bool)
            left[operation[ahead[:count]]] = False
            return np.concatenate((ahead[:count], sequence[left[operation[sequence]]]))

        counts = range(len(ahead))
        return spliced(bisect_left(counts, True, key=lambda k: self.agrees(seen, spliced(k))))

    def carry(self, shop: Shop) -> None:
        """Go on in a shop with other jobs. The new operations join the end of the sequence."""
        old, self._shop = self._shop, shop
        self._added |= shop.index.keys() - old.index.keys()
        begun = tuple(shop.index[old.ids[i]] for i in self._begun if old.ids[i] in shop.index)
        self._adopt(begun, carried(self._order.sequence, old, shop, self._begun))

    def take_added(self) -> Ints:
        """The operations that have joined the end since this method was last called."""
        if not self._added:
            return _NONE
        added, self._added, index = self._added, set(), self._shop.index
        return np.array(sorted(index[id_] for id_ in added if id_ in index), np.int64)

    def _adopt(self, begun: tuple[int, ...], sequence: Ints) -> None:
        """Follow a sequence of all the operations but those that have `begun`."""
        self._begun, self._queues = begun, _Queues(self._shop, sequence)
        self._order = _CourseOrder((*begun, *self._shop.modes.operation[sequence].tolist()))
        self._order.sequence = sequence


class _Queues:
    """A sequence as one queue of operations for each machine, resource and job."""

    def __init__(self, shop: Shop, sequence: Ints) -> None:
        self._shop, graph, operations = shop, graph_of(shop), shop.modes.operation[sequence]
        self._holds, self._open = graph.holds, graph.open
        held = graph.holds[sequence].ravel()
        by_queue = held.argsort(kind="stable")
        # All queues lie end to end in one list. `_fronts` moves past what has started.
        self._queued: list[int] = operations[by_queue // graph.holds.shape[1]].tolist()
        edges = (
            held[by_queue].searchsorted(np.arange(graph.machines + len(graph.jobs) + 1)).tolist()
        )
        self._fronts, self._stops = edges[:-1], edges[1:]
        table = np.zeros((3, len(shop)), np.int64)
        table[:, operations] = sequence, np.arange(len(sequence)), graph.modes["machine"][sequence]
        self.mode_of: list[int] = table[0].tolist()
        self._place_of: list[int] = table[1].tolist()
        self._queue_of: list[int] = table[2].tolist()

    def copy(self) -> "_Queues":
        twin = copy(self)
        twin._fronts = self._fronts.copy()
        return twin

    def due(self, seen: Observation) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The operations to start now, in order, and those to set a machine up for."""
        start, modes = [], self._shop.modes
        for queue in {self._queue_of[i] for i in seen.ready}:
            i = self._next(seen, queue)
            if i not in seen.ready:
                continue
            mode = self.mode_of[i]
            if modes.machine.item(mode) in seen.busy:
                continue
            if self._open and self._next(seen, self._holds.item(mode, JOB)) != i:
                continue
            crew = modes.resources[mode]
            if crew and any(r in seen.busy_resources or self._next(seen, r) != i for r in crew):
                continue
            start.append(i)
        start.sort(key=self._place_of.__getitem__)
        prepare = []
        for m in seen.families:
            i = -1 if m in seen.busy else self._next(seen, m)
            if i >= 0 and i not in start and seen.changeover(i, m):
                prepare.append(i)
        return tuple(start), tuple(prepare)

    def actions(self, seen: Observation) -> tuple[set[int], set[tuple[int, int]]]:
        """The modes that start now, and the (operation, machine) pairs that are set up now."""
        (start, prepare), mode_of = self.due(seen), self.mode_of
        return {mode_of[i] for i in start}, {(i, self._queue_of[i]) for i in prepare}

    def _next(self, seen: Observation, queue: int) -> int:
        """The first operation of a queue that has not started, or -1."""
        front, stop = self._fronts[queue], self._stops[queue]
        while front < stop and not seen.is_waiting(self._queued[front]):
            front += 1
        self._fronts[queue] = front
        return self._queued[front] if front < stop else -1


def intended(seen: Observation, decision: Decision) -> Ints | None:
    """The whole sequence that the shop will go through if the controller keeps to its order.

    Users' controllers may say anything, so the order is checked. The result is None if operations
    still wait and the decision has no order, or one that is incomplete, infeasible or not the one
    that it acts on. It is also None if the decision leaves open which modes the waiting operations
    will take, or whether their changeovers will be done ahead.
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
    if shop.has_changeovers and not isinstance(order, _CourseOrder):
        return None
    if not (shop.flexible or shop.has_changeovers or decision.prepare):
        return sequence if len(follow(seen, place)) == len(decision.start) else None
    start, prepare = _Queues(shop, sequence).due(seen)
    alike = len(start) == len(decision.start) and set(prepare) == set(decision.prepare)
    return sequence if alike else None


def named_modes(shop: Shop, decision: Decision) -> dict[int, int]:
    """The mode of each operation for which a decision, as the floor has checked it, settles one."""
    named = dict(decision.modes)
    for i, machine in decision.machines.items():
        fitting = [mode for mode in shop.modes.of(i) if shop.modes.machine[mode] == machine]
        if i not in named and len(fitting) == 1:
            named[i] = fitting[0]
    return named


def _with_modes(seen: Observation, decision: Decision, operations: Ints) -> Ints | None:
    """These operations as modes, or None if the mode of any is undecided."""
    shop = seen.shop
    if not shop.flexible:
        return operations
    modes = np.where(np.diff(shop.modes.first) == 1, shop.modes.first[:-1], -1)
    if isinstance(decision.order, _CourseOrder):
        modes[shop.modes.operation[decision.order.sequence]] = decision.order.sequence
    for i, mode in named_modes(shop, decision).items():
        # To set a machine up is not yet to choose who will work at it.
        if i in decision.start or not shop.modes.resources[mode]:
            modes[i] = mode
    modes = np.where(seen.waiting, modes, seen.modes)
    return modes[operations] if modes.min() >= 0 else None


def _changes(shop: Shop, old: Ints, new: Ints) -> list[str]:
    """In words, how a sequence differs from an older one of the same operations."""
    graph, modes, moves = graph_of(shop), shop.modes, []
    if shop.flexible:
        old_mode = np.empty(len(shop), np.int64)
        old_mode[modes.operation[old]] = old
        moved = np.sort(new[old_mode[modes.operation[new]] != new])
        for mode in moved[:_NAMED].tolist():
            i = modes.operation[mode]
            had = modes.machine[old_mode[i]], *modes.resources[old_mode[i]]
            takes = (r for r in (modes.machine[mode], *modes.resources[mode]) if r not in had)
            names = " and ".join(shop.all_resources[r] for r in takes)
            moves.append(f"{shop.ids[i]} to {names}" if names else shop.ids[i])
        moves += [""] * (len(moved) - len(moves))
        stays = np.ones(len(shop), bool)
        stays[modes.operation[moved]] = False
        old, new = old[stays[modes.operation[old]]], new[stays[modes.operation[new]]]
    held, listed = graph.holds[old].ravel(), []
    for sequence in old, new:
        by_queue = graph.holds[sequence].ravel().argsort(kind="stable")
        listed.append(sequence[by_queue // graph.holds.shape[1]])
    differing = np.unique(np.sort(held)[listed[0] != listed[1]])
    reordered = [
        shop.all_resources[queue] if queue < graph.machines else shop.jobs[queue - graph.machines]
        for queue in differing[differing >= 0].tolist()
    ]
    parts = ("moves", moves), ("reorders", reordered)
    return [f"{verb} {_some(items)}" for verb, items in parts if items]


def _some(names: list[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
