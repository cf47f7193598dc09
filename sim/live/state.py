"""The present state of a real shop, written as a scenario whose time 0 is now.

Finished steps become `done`, running ones get their `elapsed` time and what they hold, and every
date, span and shift is moved back by the time that has passed. Any command can start from the file.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import count

from controller.floor import Floor
from controller.registry import NAMES
from planner.model.jobs import Job, Operation
from planner.model.machines import Machine, Span
from planner.model.shop import Shop, ShopError
from planner.numeric import less
from sim.live.happenings import Assignment
from sim.readers.writer import scenario_text
from sim.scenario import Scenario

_WEEK = timedelta(weeks=1)


def state_text(scenario: Scenario, floor: Floor) -> str:
    """Return the text of the scenario file.

    The scenario's shop must be the floor's, followed by any jobs that are still to be announced.
    """
    present = _ShiftedShop(scenario.shop, floor)
    head = f"# The shop as it stood at {floor.now:.10g}, which is time 0 here.\n"
    if not present.left:
        return f"{head}# All its work has ended, so there is nothing to start from.\n"
    state = replace(
        scenario,
        shop=present.shop(),
        distribution=scenario.belief if scenario.actuals else scenario.distribution,
        actuals=(),
        controllers=tuple(name for name in scenario.controllers or () if name in NAMES) or None,
    )
    return head + "".join(f"# {remark}\n" for remark in present.remarks) + scenario_text(state)


class _ShiftedShop:
    """Builds the shop that starts now. `remarks` collects what its reader should know."""

    def __init__(self, shop: Shop, floor: Floor) -> None:
        self._old, self._floor, self._seen = shop, floor, floor.observe(floor.now)
        self._calendar, self._origin, self.remarks = shop.calendar, floor.now, list[str]()
        if shop.calendar:
            # A date has whole microseconds, so the new time 0 is the last of them that has come.
            # Everything is measured at that origin, and nothing becomes later than it was.
            try:
                start = shop.calendar.date(floor.now)
            except OverflowError:
                raise ShopError(f"the time {floor.now:g} is beyond the calendar") from None
            if less(floor.now, shop.calendar.time(start)):
                start -= timedelta(microseconds=1)
            self._calendar = replace(shop.calendar, start=start)
            self._origin = shop.calendar.time(start)
        self._unnamed = self._name_for_no_family()
        steps = [*map(self._finished_earlier, shop.finished), *map(self._step, range(len(shop)))]
        steps = [replace(op, family=op.family or self._unnamed) for op in steps]
        self.left = [op for op in steps if op.ended is None]
        self._finished = [op for op in steps if op.ended is not None]

    def shop(self) -> Shop:
        old, active = self._old, {op.job for op in self.left}
        jobs = [self._job(job) for job in old.job_named.values()]
        first = min(job.announced for job in jobs if job.name in active)
        if first:
            self.remarks.append("Nothing else is left, so the next job to be announced is known.")
            jobs = [replace(job, announced=0.0) if job.announced == first else job for job in jobs]
        objective = old.objective
        if old.aim.dated and all(job.due is None for job in jobs):
            self.remarks.append("No job with a due date is left, so the objective is makespan.")
            objective = "makespan"
        finished = self._finished
        if not old.aim.dated:  # A completion before time 0 would count as less than nothing.
            past = {op.id for op in finished if op.job not in active}
            past -= {op.id for op in finished if (op.ended or 0.0) + op.lag > 0}
            finished = [replace(op, ended=-math.inf) if op.id in past else op for op in finished]
        stations = [self._station(*each) for each in enumerate(old.all_resource_named.values())]
        return replace(
            old,
            operations=tuple(self.left),
            objective=objective,
            job_list=tuple(jobs),
            machine_list=tuple(stations[: len(old.machines)]),
            resource_list=tuple(stations[len(old.machines) :]),
            finished=(*finished, *self._skipped()),
            calendar=self._calendar,
        )

    def _name_for_no_family(self) -> str | None:
        """A family's name for the work that has none, if the file needs one.

        In a scenario, a machine without a family needs no changeover. A machine that has been set
        up for work without a family does need one, so such work must then be given a family.
        """
        shop, machines = self._old, list(self._old.machine_named.values())
        bare = (machines[m] for m, family in self._seen.families.items() if family is None)
        if all(isinstance(machine.changeovers, tuple) for machine in bare):
            return None
        used = {op.family for op in shop.operations} | {machine.family for machine in machines}
        tables = (m.changeovers for m in machines if isinstance(m.changeovers, tuple))
        used.update(family for table in tables for row in table for family in row[:2])
        return next(name for k in count() if (name := f"no family {k or ''}".strip()) not in used)

    def _finished_earlier(self, op: Operation) -> Operation:
        return replace(op, ended=(op.ended or 0.0) - self._floor.now, release=0.0)

    def _step(self, i: int) -> Operation:
        op, seen = self._old.operations[i], self._seen
        if i >= len(seen.shop) or seen.is_waiting(i):
            return replace(op, release=self._ahead(op.release))
        mode = int(seen.modes[i])
        placed = replace(op.with_options([op.ways[seen.shop.modes.option[mode]]]), release=0.0)
        if i in seen.running:
            holding = Assignment.of(seen.shop, mode).resources
            return replace(placed, elapsed=self._elapsed(i), holding=holding)
        return replace(placed, ended=float(seen.ends[i]) - seen.now, elapsed=None, holding=())

    def _elapsed(self, i: int) -> float:
        """The work done on a running operation by the origin."""
        elapsed = max(0.0, self._floor.work[i].done_by(self._origin))
        is_round = not self._origin * 1024 % 1  # Such a time is subtracted without any rounding.
        if elapsed and self._calendar and not is_round:
            # The rest of the work and the rest of the shift are both differences of large numbers.
            # Their rounding must not push work that just fills its shift into the next one.
            elapsed += 2 * math.ulp(max(self._origin, self._old.operations[i].upper))
        return elapsed

    def _skipped(self) -> Iterator[Operation]:
        """Empty steps that keep the ids of a cancelled job whose steps went in another order."""
        steps = [*self.left, *self._finished]
        ids = {op.id for op in steps}
        for op in (op for op in steps if self._old.job_named[op.job].cancelled):
            for position in range(1, op.position):
                empty = Operation(op.job, position, op.machine, 0.0, 0.0, 0.0, ended=-math.inf)
                if empty.id not in ids:
                    ids.add(empty.id)
                    yield empty

    def _ahead(self, time: float) -> float:
        """How far a time lies ahead, or 0 if it has come."""
        return max(0.0, time - self._origin) if time > self._floor.now else 0.0

    def _job(self, job: Job) -> Job:
        announced, release = self._ahead(job.announced), self._ahead(job.release)
        due = None if job.due is None else job.due - self._origin
        return replace(job, announced=announced, release=release, due=due)

    def _station(self, number: int, machine: Machine) -> Machine:
        """A machine or a resource as it is now.

        The rest of a changeover becomes closed time, after which the machine has its new family.
        """
        seen, closed = self._seen, self._spans_ahead(machine.closed)
        if (end := self._floor.changeover_end(number)) is not None:
            closed.append((0.0, max(0.0, end - self._floor.now)))
        family = machine.family
        if number in seen.families:
            family = seen.families[number] or self._unnamed
        if number in seen.stopped and not machine.breakdowns:
            self.remarks.append(
                f"{machine.name} is down. To simulate or forecast, give its `breakdowns`, "
                "or `closed` until it is back in place of `down`."
            )
        return replace(
            machine,
            shifts=machine.shifts and tuple(self._shifts_from_now(machine.shifts)),
            closed=tuple(closed),
            open=tuple(self._spans_ahead(machine.open)),
            family=family,
            down=number in seen.stopped,
        )

    def _spans_ahead(self, spans: tuple[Span, ...]) -> list[Span]:
        origin = self._origin
        return [(max(0.0, begin - origin), end - origin) for begin, end in spans if end > origin]

    def _shifts_from_now(self, shifts: tuple[Span, ...]) -> Iterator[Span]:
        """The shifts as spans of the week that begins now."""
        assert self._calendar and self._old.calendar
        unit = timedelta(**{self._calendar.unit: 1})
        for begin, end in shifts:
            first = (begin * unit - (self._calendar.start - self._old.calendar.start)) % _WEEK
            last = first + min(_WEEK, end * unit - begin * unit)
            yield first / unit, min(last, _WEEK) / unit
            if last > _WEEK:
                yield 0.0, (last - _WEEK) / unit
