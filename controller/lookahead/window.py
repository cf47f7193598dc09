"""A long stream of arriving jobs, shown to a searching controller a window at a time.

The window is a small shop of its own: the jobs that have arrived and are unfinished, and the next
few to come. So the work of a decision does not grow with the length of the stream.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from controller.floor.log import Snapshot
from controller.protocol import Decision, Observation, Setup
from controller.revision import revised
from planner.model.plan import Candidate, Plan
from planner.model.schedule import Schedule
from planner.model.shop import MAX_TIME, Shop
from planner.numeric import Ints

_LONG = 600  # operations that are released after time 0: with more, a shop is a stream
_AHEAD = 150  # operations of jobs to come that are always in view; the window takes twice as many


def is_stream(shop: Shop) -> bool:
    """Precedences between jobs could tie a job in the window to any other, so they rule it out."""
    return int((shop.releases > 0).sum()) > _LONG and not shop.precedences


def first_window(setup: Setup) -> Setup:
    shop = setup.shop
    window = _part(shop, _Arrivals(shop).take(0.0))
    modes = {
        (id_, m): mode
        for id_, on in zip(window.ids, window.modes.on, strict=True)
        for m, mode in on.items()
    }
    first, machines = setup.plan.schedules[0], setup.plan.schedules[0].machine_of(shop).tolist()
    sequence = [modes[key] for i in first.order if (key := (shop.ids[i], machines[i])) in modes]
    candidate = Candidate("G1", Schedule.from_sequence(window, sequence, rename=False), 0.0, 0.0)
    return replace(setup, plan=Plan(window, (candidate,), "sampled", False, "sampled", ""))


class Window:
    """Stands between the shop and a controller, which must have the method `announce`."""

    _operations: Ints

    def __init__(self, setup: Setup, build: Callable[[Setup], Any]) -> None:
        self._part = setup.once(first_window)
        self._controller, self._shop = build(self._part), setup.shop
        self._arrivals = _Arrivals(setup.shop)
        self._jobs = self._arrivals.take(0.0)
        self._index()

    def announce(self, setup: Setup) -> None:
        shop, self._shop = self._shop, setup.shop
        seen = {shop.jobs[j] for j in self._arrivals.taken}
        number = {name: j for j, name in enumerate(self._shop.jobs)}
        self._arrivals = _Arrivals(self._shop, [number[name] for name in seen if name in number])
        self._jobs = [number[shop.jobs[j]] for j in self._jobs if shop.jobs[j] in number]
        self._operations = self._operations[:0]

    def decide(self, seen: Observation) -> Decision:
        assert isinstance(seen, Snapshot)
        arrived = self._arrivals.take(seen.now)
        if arrived or not len(self._operations):
            self._move_on(seen, arrived)
        decision, number = self._controller.decide(self._narrowed(seen)), self._operations.tolist()
        return replace(
            decision,
            start=tuple(number[i] for i in decision.start),
            prepare=tuple(number[i] for i in decision.prepare),
            machines={number[i]: m for i, m in decision.machines.items()},
            order=None,
        )

    def _move_on(self, seen: Snapshot, arrived: list[int]) -> None:
        steps = self._arrivals.steps
        unfinished = [j for j in self._jobs if np.isnan(seen.among(steps(j))["ends"]).any()]
        self._jobs = [*unfinished, *arrived] or self._jobs[-1:]
        self._part = revised(self._part, _part(self._shop, self._jobs))
        self._controller.announce(self._part)
        self._index()

    def _index(self) -> None:
        self._operations = np.concatenate([self._arrivals.steps(j) for j in self._jobs])
        self._local = {i: k for k, i in enumerate(self._operations.tolist())}

    def _narrowed(self, seen: Snapshot) -> Observation:
        part, local, log = self._part.shop, self._local, seen.among(self._operations)
        shift = part.modes.first[:-1] - self._shop.modes.first[self._operations]
        log["modes"] = np.where(log["modes"] < 0, -1, log["modes"] + shift)
        renumbered = {
            name: tuple(local[i] for i in getattr(seen, name) if i in local)
            for name in ("ready", "running", "completed")
        }
        narrowed = object.__new__(Observation)
        shared = {f.name: vars(seen)[f.name] for f in fields(seen) if f.name not in log}
        worked = {local[i]: seen.elapsed(i) for i in seen.running}
        vars(narrowed).update(shared | log | renumbered, shop=part, _worked=worked)
        return narrowed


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
        self._ahead = list(self.taken)
        self._least = len(shop) if shop.precedences else _AHEAD  # a rush job may have brought some

    def steps(self, job: int) -> Ints:
        return np.arange(self._first[job], self._first[job + 1])

    def take(self, now: float) -> list[int]:
        """The jobs that come into view: none until too little of what is to come is in it."""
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
    """Some of the jobs. They keep their times, which still count from the stream's time 0."""
    names = {shop.jobs[j]: j for j in jobs}
    listed = [replace(shop.job_named[name], announced=0.0) for name in names]
    if shop.aim.dated and all(job.due is None for job in listed):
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
