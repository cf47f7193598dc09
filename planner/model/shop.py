"""The shop: the one description of a scheduling problem that everything else works from.

A `Shop` holds what the user stated: operations with intervals of times, jobs, machines, resources
and an objective. Sotskova 2001 calls its structure the mixed graph G, and the product of its
intervals the box T. A shop never changes. Indices and arrays are derived from it on first use.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from planner.model.checks import check_structure
from planner.model.errors import MAX_TIME, ShopError
from planner.model.fingerprint import digest
from planner.model.jobs import Job, Operation
from planner.model.machines import Calendar, Machine, natural_order
from planner.model.objective import AIMS, Aim, Criterion, Objective
from planner.model.staffing import Staffing
from planner.model.times import Modes, Times, frozen, list_times_and_modes
from planner.numeric import EPS, Floats, Ints

__all__ = ["MAX_TIME", "Kind", "Operation", "Shop", "ShopError", "Time"]

Kind = Literal["job", "open"]
Time = float | tuple[float, float] | tuple[float, float, float]


@dataclass(frozen=True, repr=False)
class Shop:
    """A job, flow, open or general shop, with its box of times and its objective.

    Arrays and schedules refer to an operation by its index in `operations`.

    Attributes:
        operations: What is left to do. Each job's steps come together and in order, and the jobs
            that are announced later come last.
        kind: "job" if a job's steps must be done in their order, and "open" if any order will do.
        precedences: Further constraints, as pairs of ids: the first must end before the second
            starts.
        objective: The name of what is to be minimised.
        job_list: The jobs' dates and weights. A job that has only defaults may be left out.
        machine_list: The machines' shifts, breakdowns and so on. One that has none may be left out.
        finished: The steps that ended before time 0. They keep their ids.
        calendar: The date of time 0 and the unit of time, if the shop has dates.
        resource_list: The people and tools that operations may need besides a machine.
    """

    operations: tuple[Operation, ...]
    kind: Kind = "job"
    precedences: tuple[tuple[str, str], ...] = ()
    objective: Objective = "makespan"
    job_list: tuple[Job, ...] = ()
    machine_list: tuple[Machine, ...] = ()
    finished: tuple[Operation, ...] = ()
    calendar: Calendar | None = None
    resource_list: tuple[Machine, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ShopError(f"the kind of shop is 'job' or 'open', not {self.kind!r}")
        if self.objective not in AIMS:
            raise ShopError(f"the objective is one of {', '.join(AIMS)}, not {self.objective!r}")
        if not self.operations:
            raise ShopError(f"the shop has no operations{' left to do' if self.finished else ''}")
        listed = *self.machine_list, *self.resource_list
        if not self.calendar and any(machine.shifts for machine in listed):
            raise ShopError("shifts need a calendar, to say when time 0 is")
        check_structure(self)

    @classmethod
    def from_routes(
        cls,
        routes: Mapping[str, Sequence[tuple[str, Time]]],
        *,
        kind: Kind = "job",
        precedences: Iterable[tuple[str, str]] = (),
        objective: Objective = "makespan",
        **more: Any,
    ) -> Shop:
        """Build a shop from each job's (machine, time) steps.

        A time is a number, `(lower, upper)` or `(lower, nominal, upper)`.
        """
        operations = []
        for job, route in routes.items():
            if not route:
                raise ShopError(f"the job {job} has no operations")
            for position, (machine, time) in enumerate(route, 1):
                times = [float(t) for t in np.atleast_1d(time)]
                if not 1 <= len(times) <= 3:
                    raise ShopError(f"{job}.{position}: {time!r} is neither a time nor an interval")
                nominal = times[1] if len(times) == 3 else (times[0] + times[-1]) / 2
                operations.append(Operation(job, position, machine, times[0], nominal, times[-1]))
        return cls(
            tuple(operations), kind, tuple((a, b) for a, b in precedences), objective, **more
        )

    def with_times(self, lower: Floats, nominal: Floats, upper: Floats) -> Shop:
        """The same shop with another box. The arrays have an entry for each of `times`."""
        rows = np.column_stack([lower, nominal, upper]).astype(float).tolist()
        slot_of = self.times.index

        def retimed(op: Operation) -> Operation:
            if not op.options:
                least, likely, most = rows[slot_of[op.id]]
                return replace(op, lower=least, nominal=likely, upper=most)
            ways = []
            for way in op.options:
                least, likely, most = rows[slot_of[op.time_id(way)]]
                ways.append(replace(way, lower=least, nominal=likely, upper=most))
            return op.with_options(ways)

        return replace(self, operations=tuple(map(retimed, self.operations)))

    def known_at(self, time: float) -> Shop:
        """The shop without the jobs that are announced later. Indices stay as they are."""
        hidden = {job.name for job in self.job_list if job.announced > time}
        if not hidden:
            return self
        gone = {op.id for op in self.operations if op.job in hidden}
        if len(gone) == len(self):
            raise ShopError(
                "every job is announced after time 0: give the first a `release` instead"
            )
        return replace(
            self,
            operations=self.operations[: len(self) - len(gone)],
            precedences=tuple(arc for arc in self.precedences if gone.isdisjoint(arc)),
            job_list=tuple(job for job in self.job_list if job.name not in hidden),
            machine_list=tuple(self.machine_named.values()),
        )

    def __len__(self) -> int:
        return len(self.operations)

    def __repr__(self) -> str:
        resources = f", {len(self.resources)} resources" if self.resources else ""
        return (
            f"<Shop of {len(self.jobs)} jobs, {len(self.machines)} machines{resources} and "
            f"{len(self)} operations, for {self.objective}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # Cached arrays would come back writeable, and kernels would be compiled again for them.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def week(self) -> float:
        """The length of a week in the shop's unit of time; infinite without a calendar."""
        return self.calendar.week if self.calendar else math.inf

    @property
    def aim(self) -> Aim:
        """The description of the objective: its names on screen, and its shape."""
        return AIMS[self.objective]

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The id of each operation, such as `Pump.3`."""
        return tuple(op.id for op in self.operations)

    @cached_property
    def index(self) -> dict[str, int]:
        """The index of each operation, by id."""
        return {name: i for i, name in enumerate(self.ids)}

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        """The names of the jobs that have work left, in the order of `operations`."""
        return tuple(dict.fromkeys(op.job for op in self.operations))

    @cached_property
    def machines(self) -> tuple[str, ...]:
        """The names of the machines, in natural order: M2 comes before M10."""
        used = {way.machine for op in self.operations for way in op.options or (op,)}
        return tuple(sorted(used.union(m.name for m in self.machine_list), key=natural_order))

    @cached_property
    def resources(self) -> tuple[str, ...]:
        """The names of the people and tools, in natural order."""
        return tuple(sorted((each.name for each in self.resource_list), key=natural_order))

    @cached_property
    def all_resources(self) -> tuple[str, ...]:
        """The machines and then the resources. Arrays number both by their place in this list."""
        return self.machines + self.resources

    @cached_property
    def job_named(self) -> dict[str, Job]:
        """Every job by its name: those with work left, in order, and then the finished ones."""
        listed = {job.name: job for job in self.job_list}
        names = dict.fromkeys((*self.jobs, *(op.job for op in self.finished)))
        return {name: listed.get(name) or Job(name) for name in names}

    @cached_property
    def machine_named(self) -> dict[str, Machine]:
        """Every machine by its name, in the order of `machines`."""
        listed = {machine.name: machine for machine in self.machine_list}
        return {name: listed.get(name) or Machine(name) for name in self.machines}

    @cached_property
    def all_resource_named(self) -> dict[str, Machine]:
        """Every machine and resource by its name, in the order of `all_resources`."""
        listed = {resource.name: resource for resource in self.resource_list}
        return self.machine_named | {name: listed[name] for name in self.resources}

    @cached_property
    def staffing(self) -> Staffing | None:
        """What finds each operation's needs and crews; None if the shop speaks of no resources."""
        if not (
            self.resource_list
            or any(machine.needs for machine in self.machine_list)
            or any(op.needs or op.holding for op in self.operations)
            or any(option.needs for op in self.operations for option in op.options)
        ):
            return None
        return Staffing(self.machine_named.values(), self.resource_list, self.week)

    @cached_property
    def _times_and_modes(self) -> tuple[Times, Modes]:
        return list_times_and_modes(self.operations, self.all_resource_named, self.staffing)

    @cached_property
    def times(self) -> Times:
        """The uncertain times: one for each operation, or several if its options differ."""
        return self._times_and_modes[0]

    @cached_property
    def modes(self) -> Modes:
        """All the ways to do the operations."""
        return self._times_and_modes[1]

    @cached_property
    def steps(self) -> dict[str, range]:
        """The indices of each job's operations."""
        first = np.searchsorted(self.job_of, np.arange(len(self.jobs) + 1)).tolist()
        return {job: range(a, b) for job, (a, b) in zip(self.jobs, pairwise(first), strict=True)}

    @cached_property
    def by_speed(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, the machines that can do it, sorted by their least nominal time."""
        modes = self.modes
        nominal = self.times.stated[1, modes.slot].tolist()
        machine = modes.machine.tolist()
        fastest_first = (sorted(modes.of(i), key=nominal.__getitem__) for i in range(len(self)))
        return tuple(tuple(dict.fromkeys(machine[k] for k in own)) for own in fastest_first)

    @cached_property
    def flexible(self) -> bool:
        """Whether any operation has a choice of machines or of resources."""
        if self.resource_list:
            return len(self.modes) > len(self)
        return any(len(op.options) > 1 for op in self.operations)

    @cached_property
    def has_resources(self) -> bool:
        """Whether any operation holds more than its machine."""
        return bool(self.resource_list) and any(self.modes.resources)

    @cached_property
    def has_unlimited(self) -> bool:
        """Whether any machine takes any number of operations at once."""
        return any(machine.unlimited for machine in self.machine_list)

    @cached_property
    def families(self) -> tuple[tuple[str | None, ...], ...]:
        """For each machine that has changeovers, the families of the work that it can be given."""
        found: dict[str, dict[str | None, None]] = {name: {} for name in self.machines}
        for op in self.operations if self.has_changeovers else ():
            for way in op.options or (op,):
                if self.machine_named[way.machine].changeovers:
                    found[way.machine][op.family] = None
        return tuple(map(tuple, found.values()))

    @cached_property
    def has_changeovers(self) -> bool:
        """Whether any machine takes time to be set up for another family."""
        return any(machine.changeovers for machine in self.machine_list)

    @cached_property
    def can_break(self) -> bool:
        """Whether any machine or resource has breakdowns, or is under repair at time 0."""
        return any(each.can_break for each in (*self.machine_list, *self.resource_list))

    @cached_property
    def criterion(self) -> Criterion:
        """The objective as the numbers that searches and kernels work with."""
        if self.aim.dated and all(job.due is None for job in self.job_list):
            raise ShopError(
                f"the objective {self.objective} needs due dates, and no job has one: "
                "give `due`, or --due-factor"
            )
        ends: dict[Job, float] = {}
        for op in self.finished:
            job = self.job_named[op.job]
            ends[job] = max(ends.get(job, -math.inf), (op.ended or 0.0) + op.lag)
        jobs = [self.job_named[name] for name in self.jobs]
        for job in jobs:
            ends.pop(job, None)
        return self.aim.criterion(jobs, ends)

    def value(self, ends: Floats) -> float:
        """The objective, from the end of each operation."""
        return self.criterion.value(self.completions(ends))

    def completions(self, ends: Floats) -> Floats:
        """When each job is complete, its last lag included. Operations are on the last axis."""
        firsts = np.searchsorted(self.job_of, np.arange(len(self.jobs)))
        return np.maximum.reduceat(ends + self.lags, firsts, axis=-1)

    def better(self, value: float, other: float, share: float = EPS) -> bool:
        """Whether one value of the objective is below another by more than rounding can explain."""
        return bool(value < other - share * (max(abs(value), abs(other)) + self.rounding_scale))

    @cached_property
    def rounding_scale(self) -> float:
        """The size of the numbers that cancel in a value of the objective.

        A tardiness of 0.1 may be the difference of two times near a million, and then carries the
        rounding error of a million. Comparisons of values add this size to their tolerance.
        """
        waits = self.releases.max() + self.lags.sum()
        return self.criterion.rounding_scale(2 * float(self.upper.sum() + waits))

    @cached_property
    def lags(self) -> Floats:
        """For each operation, how long after its end the steps that follow it must wait."""
        return frozen((op.lag for op in self.operations), np.float64)

    @cached_property
    def releases(self) -> Floats:
        """The earliest start of each operation, whatever the schedule.

        It follows from the step's own release, its job's release, and the lags of finished steps.
        For an operation that is running at time 0, it is minus the time that has elapsed.
        """
        free = {name: job.release for name, job in self.job_named.items()}
        cleared = {op.id: (op.ended or 0.0) + op.lag for op in self.finished}
        for op in self.finished:
            free[op.job] = max(free[op.job], cleared[op.id])
        releases = [max(free[op.job], op.release) for op in self.operations]
        for before, after in self.precedences:
            if before in cleared and after in self.index:
                releases[self.index[after]] = max(releases[self.index[after]], cleared[before])
        pairs = zip(self.operations, releases, strict=True)
        return frozen((r if op.elapsed is None else -op.elapsed for op, r in pairs), np.float64)

    @cached_property
    def running(self) -> tuple[int, ...]:
        """The operations that are under way at time 0."""
        return tuple(i for i, op in enumerate(self.operations) if op.elapsed is not None)

    @cached_property
    def job_of(self) -> Ints:
        """For each operation, the index of its job in `jobs`."""
        number = {name: j for j, name in enumerate(self.jobs)}
        return frozen((number[op.job] for op in self.operations), np.int64)

    @cached_property
    def machine_of(self) -> Ints:
        """For each operation, the index in `machines` of its machine, or of its fastest one."""
        number = {name: m for m, name in enumerate(self.machines)}
        return frozen((number[op.machine] for op in self.operations), np.int64)

    @cached_property
    def lower(self) -> Floats:
        """The least time of each operation."""
        return frozen((op.lower for op in self.operations), np.float64)

    @cached_property
    def nominal(self) -> Floats:
        """The most likely time of each operation."""
        return frozen((op.nominal for op in self.operations), np.float64)

    @cached_property
    def upper(self) -> Floats:
        """The greatest time of each operation."""
        return frozen((op.upper for op in self.operations), np.float64)

    @cached_property
    def grain(self) -> float:
        """The least difference between any two of the shop's figures, or 0 if they are all 0.

        With times of 5, 7.5 and 8 it is 0.5. Tolerances are kept well below it.
        """
        dues = [job.due or 0.0 for job in self.job_list if self.aim.dated]
        listed = (machine.changeovers for machine in self.machine_list)
        changes = [t for c in listed for t in ([t[2] for t in c] if isinstance(c, tuple) else [c])]
        times = self.times.lower, self.times.nominal, self.times.upper
        constants = [0.0, *dues, *changes], self.lags, self.releases
        figures = np.unique(np.abs(np.concatenate((*times, *constants))))
        steps = np.diff(figures)
        return float(steps[steps > EPS * figures[1:]].min(initial=figures[-1]))

    @cached_property
    def arcs(self) -> tuple[tuple[int, int], ...]:
        """Every pair of operations of which the first must end before the second starts.

        These are the arcs A of the mixed graph: the precedences and, unless the shop is open,
        neighbouring steps of a job.
        """
        neighbours = enumerate(pairwise(self.operations if self.kind != "open" else ()))
        routes = [(i, i + 1) for i, (op, following) in neighbours if op.job == following.job]
        index = self.index
        extra = [(index[a], index[b]) for a, b in self.precedences if a in index and b in index]
        return tuple(dict.fromkeys(routes + extra))

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, the operations that it directly waits for, by `arcs`."""
        return self._ends_by_start((after, before) for before, after in self.arcs)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, the operations that directly wait for it, by `arcs`."""
        return self._ends_by_start(self.arcs)

    def _ends_by_start(self, pairs: Iterable[tuple[int, int]]) -> tuple[tuple[int, ...], ...]:
        ends: list[list[int]] = [[] for _ in self.operations]
        for start, end in pairs:
            ends[start].append(end)
        return tuple(map(tuple, ends))

    @cached_property
    def family(self) -> Literal["job", "flow", "open", "general"]:
        """The field's name for this shape of shop."""
        if self.precedences:
            return "general"
        if self.kind == "open":
            return "open"
        routes: dict[str, list[str]] = {job: [] for job in self.jobs}
        for op in self.operations:
            routes[op.job].append(op.machine)
        first, *others = routes.values()
        same = others and len(first) == len(set(first)) > 1 and all(r == first for r in others)
        has_options = any(len(on) > 1 for on in self.modes.on) if self.flexible else False
        return "flow" if same and not has_options else "job"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the graph, the times and the objective, whatever order jobs are listed in."""
        listed = *self.job_list, *self.machine_list, *self.resource_list
        parts = *self.operations, *self.finished, *listed
        week = self.calendar.week if self.calendar else None
        return digest(self.kind, self.objective, self.operations, self.precedences, parts, week)
