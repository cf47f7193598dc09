"""The order book of a real shop: the jobs that it knows of, as they arrive and are cancelled.

A job can arrive in two ways. The scenario may announce it for a certain time, or the floor may
report it in an event. If both happen, the two descriptions are matched, so the job arrives once.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.model.jobs import Job, Operation
from planner.model.shop import Shop
from sim.errors import InputError
from sim.live.events import BadEvent
from sim.readers import read_job
from sim.readers.values import listed, quoted, suggestion
from sim.scenario import Scenario

Warn = Callable[[str], object]
Order = tuple[Job, tuple[Operation, ...]]
"""A job and its route."""


@dataclass(frozen=True)
class Book:
    """The jobs of a real shop. A change gives a new book, or raises `BadEvent`."""

    scenario: Scenario
    shop: Shop
    """The shop with the jobs that are known so far."""
    coming: tuple[Job, ...]
    """The jobs that the scenario announces later, and that are still unknown."""
    unreported: frozenset[str] = frozenset()
    """The jobs that joined the shop because the scenario's time for them came. The floor has not
    reported them, so a `job` event for one of them is not yet a duplicate."""
    cancelled: frozenset[str] = frozenset()
    """The names of the cancelled jobs, which cannot be used again."""

    @classmethod
    def at_start(cls, scenario: Scenario, known: Shop) -> Book:
        """Return the book at time 0, when the shop `known` is all that is known."""
        jobs = scenario.shop.job_named.values()
        cancelled = frozenset(job.name for job in jobs if job.cancelled)
        coming = tuple(job for job in jobs if job.name not in known.job_named)
        return cls(scenario, known, coming, cancelled=cancelled)

    def taking_in(self, entries: Mapping[str, Any], now: float, warn: Warn) -> Book:
        """Return the book with the jobs reported, and the scenario's jobs whose time has come."""
        new = {job.name: self._foreseen(job.name) for job in self.coming if job.announced <= now}
        if not (new or entries):
            return self
        unreported = self.unreported.union(new).difference(entries)
        coming = {job.name for job in self.coming}
        for name, entry in entries.items():
            if name in self.unreported:
                self._check_repeat(name, entry, warn)
                continue
            if name in self.shop.job_named or name in self.cancelled:
                state = "was cancelled" if name in self.cancelled else "is known already"
                raise BadEvent(f"the job {name} {state}: a new one needs a new name", "duplicate")
            reported = self._read(name, entry, now, warn)
            if name in coming and not self._is_as_foreseen(name, entry):
                warn(f"{name} is not as the scenario has it: the event's description is used")
            elif name in new:
                continue  # The scenario's own job is due now, and the event agrees with it.
            new[name] = reported
        later = tuple(job for job in self.coming if job.name not in new)
        book = replace(self, coming=later, unreported=unreported)
        return book._adding(list(new.values())) if new else book

    def cancelling(self, names: Sequence[str], begun: Container[str], warn: Warn) -> Book:
        """Return the book without the steps of these jobs that have not `begun`."""
        shop, known = self.shop, [*self.shop.job_named, *(job.name for job in self.coming)]
        for name in names:
            if name in self.cancelled:
                raise BadEvent(f"{name} was cancelled already", "duplicate")
            if name not in known:
                raise BadEvent(f"there is no job {quoted(name)}: {suggestion(name, known)}")
        later = tuple(job for job in self.coming if job.name not in names)
        book = replace(self, coming=later, cancelled=self.cancelled.union(names))
        jobs = [shop.job_named[name] for name in names if name in shop.job_named]
        if not jobs:
            return book
        gone = {op.id for op in shop.operations if op.job in names and op.id not in begun}
        if len(gone) == len(shop):
            cause = "that would leave the shop without any work: send a new job first"
            raise BadEvent(cause, "impossible")
        if freed := [b for a, b in shop.precedences if a in gone and b not in gone]:
            warn(f"what was cancelled no longer holds up {listed(dict.fromkeys(freed), 4)}")
        others = (job for job in shop.job_list if job.name not in names)
        left = replace(
            shop,
            operations=tuple(op for op in shop.operations if op.id not in gone),
            precedences=tuple(arc for arc in shop.precedences if gone.isdisjoint(arc)),
            job_list=(*others, *(replace(job, cancelled=True) for job in jobs)),
            # Listing every machine keeps those that no step uses any more, and their numbers.
            machine_list=tuple(shop.machine_named.values()),
        )
        return replace(book, shop=left)

    @property
    def whole(self) -> Shop:
        """The shop with the jobs that are still to come."""
        orders = [self._foreseen(job.name) for job in self.coming]
        return replace(self, coming=())._adding(orders).shop if orders else self.shop

    def _adding(self, orders: list[Order]) -> Book:
        """The book with more jobs, and with the scenario's precedences that now apply."""
        shop, whole = self.shop, self.scenario.shop
        orders.sort(key=lambda order: order[0].announced)
        added = [op for _, route in orders for op in route]
        new, coming = {op.id for op in added}, {job.name for job in self.coming}
        ids = new.union(op.id for op in (*shop.operations, *shop.finished))
        for before, after in whole.precedences:
            if after in new and before.rpartition(".")[0] in coming:
                raise BadEvent(f"{after} waits for {before}: send that job first", "impossible")
        larger = replace(
            shop,
            operations=(*shop.operations, *added),
            precedences=tuple(arc for arc in whole.precedences if ids.issuperset(arc)),
            job_list=(*shop.job_list, *(job for job, _ in orders)),
            machine_list=tuple(shop.machine_named.values()),
        )
        return replace(self, shop=larger)

    def _check_repeat(self, name: str, entry: Any, warn: Warn) -> None:
        """Accept the floor's report of a job that is in already, if it describes the same job."""
        at = self.scenario.shop.job_named[name].announced
        taken = f"{name} was taken in as the scenario has it, announced at {at:.10g}"
        if not self._is_as_foreseen(name, entry):
            advice = "to replace it, cancel it and send this one under a new name"
            raise BadEvent(f"{taken}, and this one differs: {advice}", "duplicate")
        warn(f"{taken}: it is not added again")

    def _foreseen(self, name: str) -> Order:
        """A job as the scenario describes it."""
        whole = self.scenario.shop
        return whole.job_named[name], tuple(whole.operations[i] for i in whole.steps[name])

    def _is_as_foreseen(self, name: str, entry: Any) -> bool:
        job, route = self._foreseen(name)
        if isinstance(entry, dict):
            entry = {key: value for key, value in entry.items() if key != "announced"}
        return self._read(name, entry, job.announced, lambda _: None) == (job, route)

    def _read(self, name: str, entry: Any, at: float, warn: Warn) -> Order:
        scenario = self.scenario
        settings = {key: getattr(scenario, key) for key in ("history", "uncertainty", "due_factor")}
        try:
            return read_job(name, entry, scenario.shop.known_at(0), at, warn=warn, **settings)
        except InputError as error:
            raise BadEvent(str(error)) from None
