"""The present state of a real shop, as a scenario whose time 0 is now."""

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
from sim.readers.writer import scenario_text
from sim.scenario import Scenario

_WEEK = timedelta(weeks=1)


def state_text(scenario: Scenario, floor: Floor) -> str:
    """The scenario's shop is the floor's, followed by any jobs that are still to be announced."""
    present = _Present(scenario.shop, floor)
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


class _Present:
    def __init__(self, shop: Shop, floor: Floor) -> None:
        self._old, self._floor, self._seen = shop, floor, floor.observe(floor.now)
        self._calendar, self._origin, self.remarks = shop.calendar, floor.now, list[str]()
        if shop.calendar:
            try:
                self._calendar = replace(shop.calendar, start=shop.calendar.date(floor.now))
            except OverflowError:
                raise ShopError(f"the time {floor.now:g} is beyond the calendar") from None
            # Now to the microsecond, as the new start has it, so that dates stay round.
            self._origin = shop.calendar.time(self._calendar.start)
        self._unnamed = self._name_for_no_family()
        steps = [*map(self._earlier, shop.finished), *map(self._step, range(len(shop)))]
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
        if not old.aim.dated:  # a completion before time 0 would count as less than nothing
            past = {op.id for op in finished if op.job not in active}
            past -= {op.id for op in finished if (op.ended or 0.0) + op.lag > 0}
            finished = [replace(op, ended=-math.inf) if op.id in past else op for op in finished]
        machines = [self._machine(m, each) for m, each in enumerate(old.machine_named.values())]
        return replace(
            old,
            operations=tuple(self.left),
            objective=objective,
            job_list=tuple(jobs),
            machine_list=tuple(machines),
            finished=(*finished, *self._skipped()),
            calendar=self._calendar,
        )

    def _name_for_no_family(self) -> str | None:
        """In a scenario, a machine without a family needs no changeover. One that is set up for
        work without a family does, so then such work is given a family of its own.
        """
        shop, machines = self._old, list(self._old.machine_named.values())
        bare = (machines[m] for m, family in self._seen.families.items() if family is None)
        if all(isinstance(machine.changeovers, tuple) for machine in bare):
            return None
        used = {op.family for op in shop.operations} | {machine.family for machine in machines}
        tables = (m.changeovers for m in machines if isinstance(m.changeovers, tuple))
        used.update(family for table in tables for row in table for family in row[:2])
        return next(name for k in count() if (name := f"no family {k or ''}".strip()) not in used)

    def _earlier(self, op: Operation) -> Operation:
        return replace(op, ended=(op.ended or 0.0) - self._floor.now)

    def _step(self, i: int) -> Operation:
        op, seen = self._old.operations[i], self._seen
        if i >= len(seen.shop) or seen.is_waiting(i):
            return op
        way = op.ways[seen.modes[i] - seen.shop.modes.first[i]]
        placed = Operation.among(op.job, op.position, [way], lag=op.lag, family=op.family)
        if i in seen.running:
            return replace(placed, elapsed=max(0.0, seen.elapsed(i)))
        return replace(placed, ended=float(seen.ends[i]) - seen.now)

    def _skipped(self) -> Iterator[Operation]:
        """Empty steps that keep the ids of a cancelled job which went in another order."""
        steps = [*self.left, *self._finished]
        ids = {op.id for op in steps}
        for op in (op for op in steps if self._old.job_named[op.job].cancelled):
            for position in range(1, op.position):
                empty = Operation(op.job, position, op.machine, 0.0, 0.0, 0.0, ended=-math.inf)
                if empty.id not in ids:
                    ids.add(empty.id)
                    yield empty

    def _job(self, job: Job) -> Job:
        def ahead(time: float) -> float:
            return max(0.0, time - self._origin) if time > self._floor.now else 0.0

        due = None if job.due is None else job.due - self._origin
        return replace(job, announced=ahead(job.announced), release=ahead(job.release), due=due)

    def _machine(self, m: int, machine: Machine) -> Machine:
        """The rest of a changeover is closed time, after which the machine has its new family."""
        seen, origin = self._seen, self._origin
        closed = [(max(0.0, a - origin), b - origin) for a, b in machine.closed if b > origin]
        if (end := self._floor.changeover_end(m)) is not None:
            closed.append((0.0, max(0.0, end - origin)))
        family = (seen.families[m] or self._unnamed) if m in seen.families else machine.family
        if m in seen.down and not machine.breakdowns:
            self.remarks.append(
                f"{machine.name} is down. To simulate or forecast, give its `breakdowns`, "
                "or `closed` until it is back in place of `down`."
            )
        shifts = machine.shifts and tuple(self._turned(machine.shifts))
        return replace(
            machine, shifts=shifts, closed=tuple(closed), family=family, down=m in seen.down
        )

    def _turned(self, shifts: tuple[Span, ...]) -> Iterator[Span]:
        """Spans of the week that begins now."""
        assert self._calendar and self._old.calendar
        unit = timedelta(**{self._calendar.unit: 1})
        for begin, end in shifts:
            first = (begin * unit - (self._calendar.start - self._old.calendar.start)) % _WEEK
            last = first + min(_WEEK, end * unit - begin * unit)
            yield first / unit, min(last, _WEEK) / unit
            if last > _WEEK:
                yield 0.0, (last - _WEEK) / unit
