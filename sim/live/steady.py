"""The controller that keeps to a published sequence, such as the dispatch lists of a forecast.

It starts exactly what the lists say, until the floor gives it a reason not to. The only departures
that it considers are those that a foreman would: while the lists keep a machine or a person idle, a
step that is ready may go ahead of its turn, on that machine or on another. Each such move is valued
on draws of the remaining times. The best one is made if, on fresh draws, it gains more than the
least gain and more than its sampling error. Everything else keeps its place.

A step is *frozen* if `--freeze` has fixed it. It is neither moved nor passed, unless a breakdown or
an absence keeps it from starting. Sequences are lists of *modes*: each is a step on one machine
with one choice of people and tools.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from controller.course import Course, amount, still_waiting
from controller.floor import Floor
from controller.lookahead.belief import prior
from controller.lookahead.insertion import insert_jobs
from controller.lookahead.outlook import Outlook
from controller.lookahead.remainder import Remainder
from controller.orders import mode_in, mode_lists
from controller.protocol import Decision, Observation, Setup
from planner.numeric import Flags, Floats, Ints, stream

NAME = "baseline"
"""The name of this controller, and of the sequence that it follows until it first departs."""

_TRIES = 16  # moves that are valued at one event: those of the steps that are soonest in the lists
_DRAWS_TO_CHOOSE, _DRAWS_TO_CONFIRM = 8, 64
_ERRORS = 2  # standard errors by which a gain must exceed 0
# By default a departure must gain this share of a usual step's time, and this share of the
# objective. Less than that is not worth making the printed lists wrong.
_SHARE_OF_STEP, _SHARE_OF_OBJECTIVE = 0.25, 0.002


@dataclass(frozen=True)
class SteadyBuilder:
    """Builds a `SteadyController`. It stands wherever a controller's class can."""

    frozen: frozenset[str] = frozenset()
    """The ids of the operations that keep their machine and their turn."""

    def __call__(self, setup: Setup) -> "SteadyController":
        return SteadyController(setup, self.frozen)


class SteadyController:
    """Follows the setup's first schedule, and departs from it only where that is worth it."""

    def __init__(self, setup: Setup, frozen: frozenset[str] = frozenset()) -> None:
        self._setup, self._frozen = setup, frozen
        self._course = Course(setup.shop, NAME, setup.schedules[0].array)
        self._floor_has_moved = False

    def checkpoint(self) -> "SteadyController":
        """Return an independent copy, so that an event can be taken back at once."""
        other = copy(self)
        other._course = self._course.copy()
        return other

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs. The new ones get their places at the next decision."""
        self._setup = setup
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        """Start what the lists say, after any departure from them that is worth making."""
        course, shop = self._course, seen.shop
        if len(added := course.take_added()):
            fixed = np.array([id_ in self._frozen for id_ in shop.ids])
            sequence = with_new_steps(self._setup, seen, course.ahead(seen), added, fixed)
            jobs = ", ".join(dict.fromkeys(shop.operations[i].job for i in added))
            return course.change(seen, f"{NAME}+", sequence, 1, f"takes in {jobs}")
        kept = course.keep(seen, 1, "follows the baseline" if seen.opening else "")
        # The lists were made for the shop as it stood at time 0, and stand until that has changed.
        self._floor_has_moved = self._floor_has_moved or bool(
            seen.completed or seen.disturbed or seen.overruns
        )
        reasons = []
        while self._floor_has_moved and (reason := self._depart(seen, kept)):
            reasons.append(reason)
            kept = course.keep(seen, 1, "; ".join(reasons), switched=True)
        return kept

    def _depart(self, seen: Observation, kept: Decision) -> str:
        """Make the best move that is worth making, and return its reason. Empty if none is."""
        lists, ahead = mode_lists(seen.shop), self._course.ahead(seen)
        starting = [mode_in(kept, i) for i in kept.start]
        taken = seen.unavailable.union(*(lists.occupies[mode] for mode in starting))
        operations = seen.shop.modes.operation[ahead]
        later = ahead[~np.isin(operations, kept.start)].tolist()
        moves = self._moves(seen, later, taken, {lists.job[i] for i in kept.start})
        if not moves:
            return ""
        rows = [[*starting, *later]]
        rows += ([*starting, mode, *later[:place], *later[place + 1 :]] for place, mode in moves)
        best, gain = self._best(seen, np.array(rows, np.int64))
        if not best:
            return ""
        self._course.change(seen, f"{NAME}+", np.array(rows[best], np.int64), 1, "")
        return _reason(seen, later, *moves[best - 1], gain)

    def _moves(
        self, seen: Observation, later: list[int], taken: frozenset[int], jobs: set[int]
    ) -> list[tuple[int, int]]:
        """The ready steps that could start too: each one's place in `later`, and a free mode."""
        shop, lists = seen.shop, mode_lists(seen.shop)
        ready, moves, reserved = set(seen.ready), list[tuple[int, int]](), set[int]()
        operations = shop.modes.operation[later].tolist()
        for place, (i, planned) in enumerate(zip(operations, later, strict=True)):
            if shop.ids[i] in self._frozen and not _is_stuck(seen, i, planned):
                reserved.update(lists.occupies[planned])
                jobs.add(lists.job[i])
            elif i in ready and lists.job[i] not in jobs:
                on_machine: dict[int, int] = {}
                for mode in (planned, *lists.of[i]):
                    needs = lists.needs[mode]
                    if taken.isdisjoint(needs) and reserved.isdisjoint(needs):
                        on_machine.setdefault(needs[0], mode)
                moves += ((place, mode) for mode in on_machine.values())
                if len(moves) >= _TRIES:
                    break
        return moves

    def _best(self, seen: Observation, rows: Ints) -> tuple[int, float]:
        """The row that is surely better than row 0 by the least gain, and its gain. Else 0."""
        setup, rest = self._setup, Remainder(seen)
        sequences, quantiles = rest.continued(rows), setup.once(prior).given(seen)
        # The draws depend on the state alone, so a journal's replay and an undo decide alike.
        rng = stream(setup.seed, "departures", len(seen.started))

        def values(chosen: Ints, draws: int) -> Floats:
            ranks = rng.integers(quantiles.shape[1], size=(len(quantiles), draws))
            return rest.values(chosen, np.take_along_axis(quantiles, ranks, axis=1).T)

        best = int(values(sequences, _DRAWS_TO_CHOOSE).mean(axis=1).argmin())
        if not best:
            return 0, 0.0
        before, after = values(sequences[[0, best]], _DRAWS_TO_CONFIRM)
        gain = float(np.mean(before - after))
        noise = _ERRORS * float(np.std(before - after)) / np.sqrt(_DRAWS_TO_CONFIRM)
        least = max(noise, self._least_gain(float(before.mean())))
        return (best, gain) if seen.shop.better(after.mean() + least, before.mean()) else (0, 0.0)

    def _least_gain(self, objective: float) -> float:
        if self._setup.least_gain is not None:
            return self._setup.least_gain
        shop = self._setup.shop
        one_step = float(np.median(shop.nominal) * np.median(shop.criterion.groups["weight"]))
        return max(_SHARE_OF_STEP * one_step, _SHARE_OF_OBJECTIVE * abs(objective))


def with_new_steps(
    setup: Setup, seen: Observation, waiting: Ints, added: Ints, frozen: Flags
) -> Ints:
    """Return a sequence of the waiting modes in which the steps `added` have their best places."""
    outlook = Outlook(setup, f"new steps after {len(seen.started)} starts")
    outlook.look(seen, waiting)
    return insert_jobs(outlook, waiting, added, stay_ahead=frozen)


def completed_sequence(setup: Setup, sequence: Ints, new: Flags, frozen: Flags) -> Ints:
    """Return a whole sequence at time 0, with the `new` steps moved to their best places."""
    seen = Floor(setup.shop).observe(0.0)
    added = np.flatnonzero(new & seen.waiting)
    if not len(added):
        return sequence
    waiting = with_new_steps(setup, seen, still_waiting(seen, sequence), added, frozen)
    return np.concatenate((seen.modes[list(seen.running)], waiting))


def _is_stuck(seen: Observation, operation: int, mode: int) -> bool:
    """Whether something that a step needs is down, or its job is stuck on something that is."""
    if not seen.stopped:
        return False
    lists, stopped = mode_lists(seen.shop), seen.stopped.keys()
    own = (seen.modes.item(i) for i in seen.running if lists.job[i] == lists.job[operation])
    return any(not stopped.isdisjoint(lists.needs[each]) for each in (mode, *own))


def _reason(seen: Observation, later: list[int], place: int, mode: int, gain: float) -> str:
    """A departure in words, such as "B.1 goes ahead of A.2 on Mill, since A.2 is not ready"."""
    shop, lists, planned = seen.shop, mode_lists(seen.shop), later[place]
    names, operation_of = shop.all_resources, shop.modes.operation
    id_ = shop.ids[operation_of[mode]]
    if mode != planned:
        now_has = " and ".join(names[r] for r in lists.needs[mode] if r not in lists.needs[planned])
        lost = [r for r in lists.needs[planned] if r not in lists.needs[mode]] or [
            lists.machine[mode]
        ]
        waited_for = next((r for r in lost if r in seen.unavailable), lost[0])
        state = "is not free" if waited_for in seen.unavailable else "has other work first"
        state = "is out" if waited_for in seen.absent else state
        state = "is down" if waited_for in seen.down else state
        move = f"{id_} moves to {now_has or names[lists.machine[mode]]}"
        move += f", since {names[waited_for]} {state}"
    else:
        shared = ((each, r) for each in later[:place] for r in lists.occupies[each])
        passed, where = next((pair for pair in shared if pair[1] in lists.occupies[mode]), (-1, -1))
        move = f"{id_} goes ahead of its job's other steps, which cannot start yet"
        if passed >= 0:
            other, word = (
                shop.ids[operation_of[passed]],
                "on" if where < len(shop.machines) else "for",
            )
            move = (
                f"{id_} goes ahead of {other} {word} {names[where]}, since {other} cannot start yet"
            )
    if shop.calendar:
        hours = gain * 168 / shop.calendar.week
        return f"{move}: that should save {amount(hours)} hours of {shop.aim.title}"
    return f"{move}: that should lower the {shop.aim.title} by {amount(gain)}"
