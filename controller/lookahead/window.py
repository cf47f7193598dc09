"""Showing a long stream of arriving jobs to a searching controller, a window at a time.

The *window* is a small shop of its own. It has the jobs that have arrived and are unfinished, and
the next few to come. The controller sees nothing else, so the work of a decision does not grow with
the length of the stream. When the window moves on, the controller is told of the jobs that come
into view in the same way as of rush jobs.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from controller.floor.log import Snapshot
from controller.protocol import Decision, Observation, Setup
from controller.revision import carried, revised
from planner.model.schedule import Schedule
from planner.model.shop import MAX_TIME, Shop
from planner.numeric import Ints

_LONG = 600  # a shop is a stream if more operations than this are released after time 0
# At least this many operations of jobs to come are in view. When fewer are left, the window moves
# on until it holds twice as many.
_AHEAD = 150


def is_stream(shop: Shop) -> bool:
    """Whether so many operations are released after time 0 that a window is needed.

    A shop with precedences between jobs is never a stream, since those could tie a job in the
    window to any job outside it.
    """
    return int((shop.releases > 0).sum()) > _LONG and not shop.precedences


def first_window(setup: Setup) -> Setup:
    """The setup of the window at time 0, with the stream's best schedule cut down to it."""
    window = _part(setup.shop, _Arrivals(setup.shop).take(0.0))
    sequences = (carried(schedule.array, setup.shop, window) for schedule in setup.schedules[:1])
    # Identical machines keep their names, since they are the real ones of the whole shop.
    schedules = tuple(Schedule.from_sequence(window, each, rename=False) for each in sequences)
    return replace(setup, plan=None, shop=window, schedules=schedules)


class StreamWindow:
    """A controller that shows another one only the window, and renumbers what passes between them.

    `build` makes the inner controller, which must have the method `announce`.
    """

    _operations: Ints  # for each operation of the window, its index in the whole shop

    def __init__(self, setup: Setup, build: Callable[[Setup], Any]) -> None:
        self._part = setup.once(first_window)
        self._controller, self._shop = build(self._part), setup.shop
        self._arrivals = _Arrivals(setup.shop)
        self._jobs = self._arrivals.take(0.0)
        self._index()

    def announce(self, setup: Setup) -> None:
        """Go on with a stream whose jobs have changed, and so are numbered anew."""
        shop, self._shop = self._shop, setup.shop
        taken = [shop.jobs[j] for j in self._arrivals.taken]
        number = {name: j for j, name in enumerate(self._shop.jobs)}
        self._arrivals = _Arrivals(self._shop, [number[name] for name in taken if name in number])
        self._jobs = [number[shop.jobs[j]] for j in self._jobs if shop.jobs[j] in number]
        self._is_stale = True

    def decide(self, seen: Observation) -> Decision:
        """Move the window if jobs have come into view, and pass the decision on."""
        assert isinstance(seen, Snapshot)
        entering = self._arrivals.take(seen.now)
        if entering or self._is_stale:
            self._move_on(seen, entering)
        narrowed = seen.narrowed(self._part.shop, self._operations)
        decision: Decision = self._controller.decide(narrowed)
        number = self._operations.tolist()
        return replace(
            decision,
            start=tuple(number[i] for i in decision.start),
            prepare=tuple(number[i] for i in decision.prepare),
            machines={number[i]: m for i, m in decision.machines.items()},
            modes={number[i]: mode - self._shifts.item(i) for i, mode in decision.modes.items()},
            order=None,
        )

    def _move_on(self, seen: Snapshot, entering: list[int]) -> None:
        """Drop the finished jobs, add those `entering` the view, and announce the new window."""
        steps = self._arrivals.steps
        unfinished = [j for j in self._jobs if np.isnan(seen.among(steps(j))["ends"]).any()]
        self._jobs = [*unfinished, *entering] or self._jobs[-1:]
        self._part = revised(self._part, _part(self._shop, self._jobs))
        self._controller.announce(self._part)
        self._index()

    def _index(self) -> None:
        """Match the operations and modes of the window with those of the whole shop."""
        self._is_stale = False  # whether the stream's jobs have changed since this was done
        self._operations = np.concatenate([self._arrivals.steps(j) for j in self._jobs])
        # For each operation of the window, its modes' numbers there less their numbers in the shop.
        self._shifts = self._part.shop.modes.first[:-1] - self._shop.modes.first[self._operations]


class _Arrivals:
    """The jobs in order of release, and which of them have been `taken` into the window."""

    def __init__(self, shop: Shop, taken: list[int] | None = None) -> None:
        self._first = np.searchsorted(shop.job_of, np.arange(len(shop.jobs) + 1))
        releases = np.minimum.reduceat(shop.releases, self._first[:-1])
        self._releases, self._sizes = releases.tolist(), np.diff(self._first).tolist()
        self.taken = sorted(taken or (), key=self._releases.__getitem__)
        gone = set(self.taken)
        self._coming = [
            j for j in np.argsort(releases, kind="stable")[::-1].tolist() if j not in gone
        ]
        self._ahead = list(self.taken)  # the jobs in view that may not have been released yet
        # If a rush job has brought precedences between jobs, the window must hold everything.
        self._least = len(shop) if shop.precedences else _AHEAD

    def steps(self, job: int) -> Ints:
        """The indices of a job's operations."""
        return np.arange(self._first[job], self._first[job + 1])

    def take(self, now: float) -> list[int]:
        """The jobs that come into view now. There are none while enough is still in view."""
        self._ahead = [j for j in self._ahead if self._releases[j] > now]
        in_view, new = sum(self._sizes[j] for j in self._ahead), []
        wanted = 2 * self._least if in_view < self._least else 0
        while self._coming and (in_view < wanted or self._releases[self._coming[-1]] <= now):
            new.append(job := self._coming.pop())
            in_view += self._sizes[job] * (self._releases[job] > now)
        self._ahead += new
        self.taken += new
        return new


def _part(shop: Shop, jobs: list[int]) -> Shop:
    """The shop with only these jobs. Their times still count from the stream's time 0."""
    names = {shop.jobs[j]: j for j in jobs}
    listed = [replace(shop.job_named[name], announced=0.0) for name in names]
    if shop.aim.dated and all(job.due is None for job in listed):
        # The objective needs some due date. One that is never reached changes nothing.
        listed = [replace(job, due=MAX_TIME) for job in listed]
    return replace(
        shop,
        operations=tuple(shop.operations[i] for name in names for i in shop.steps[name]),
        precedences=tuple(
            arc for arc in shop.precedences if all(id_.rpartition(".")[0] in names for id_ in arc)
        ),
        job_list=tuple(listed),
        machine_list=tuple(shop.machine_named.values()),
        finished=tuple(op for op in shop.finished if op.job in names),
    )
