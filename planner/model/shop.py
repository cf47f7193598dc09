"""The shop: operations with intervals of times, as one mixed graph G."""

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
from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Calendar, Machine
from planner.model.objective import AIMS, Aim, Criterion, Objective
from planner.model.times import Modes, Times, frozen, lay_out
from planner.numeric import EPS, Floats, Ints

__all__ = ["MAX_TIME", "Kind", "Operation", "Shop", "ShopError", "Time"]

Kind = Literal["job", "open"]
Time = float | tuple[float, float] | tuple[float, float, float]


@dataclass(frozen=True)
class Shop:
    """A job, flow, open or general shop, with its box of times (T) and its objective.

    `operations` lists each job's steps together and in order, the jobs that are announced later
    last. Arrays and schedules refer to an operation by its index in that list. `precedences` are
    further arcs, as pairs of ids. `job_list` and `machine_list` need hold only those that have
    something to say. The steps that were `finished` before time 0 keep their ids.
    """

    operations: tuple[Operation, ...]
    kind: Kind = "job"
    precedences: tuple[tuple[str, str], ...] = ()
    objective: Objective = "makespan"
    job_list: tuple[Job, ...] = ()
    machine_list: tuple[Machine, ...] = ()
    finished: tuple[Operation, ...] = ()
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ShopError(f"the kind of shop is 'job' or 'open', not {self.kind!r}")
        if self.objective not in AIMS:
            raise ShopError(f"the objective is one of {', '.join(AIMS)}, not {self.objective!r}")
        if not self.operations:
            raise ShopError(f"the shop has no operations{' left to do' if self.finished else ''}")
        check_structure(self)
        if not self.calendar and any(machine.shifts for machine in self.machine_list):
            raise ShopError("shifts need a calendar, to say when time 0 is")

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
        """The same graph with another box. The arrays have an entry for each of `times`."""
        rows = np.column_stack([lower, nominal, upper]).astype(float).tolist()
        slots = iter(self.modes.slot.tolist())

        def retimed(op: Operation) -> Operation:
            ways = []
            for way in op.ways:
                a, p, b = rows[next(slots)]
                ways.append(Option(way.machine, a, p, b, way.label))
            kept = {"lag": op.lag, "family": op.family, "elapsed": op.elapsed}
            return Operation.among(op.job, op.position, ways, **kept)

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

    def __getstate__(self) -> dict[str, Any]:
        # Cached arrays would come back writeable, and kernels would be compiled again for them.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def aim(self) -> Aim:
        return AIMS[self.objective]

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(op.id for op in self.operations)

    @cached_property
    def index(self) -> dict[str, int]:
        """The index of each operation, by id."""
        return {name: i for i, name in enumerate(self.ids)}

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(op.job for op in self.operations))

    @cached_property
    def machines(self) -> tuple[str, ...]:
        """Machine names in natural order: M2 before M10."""

        def key(name: str) -> tuple[str, int, str]:
            stem = name.rstrip("0123456789")
            return stem, len(name) - len(stem), name

        used = {way.machine for op in self.operations for way in op.options or (op,)}
        return tuple(sorted(used.union(m.name for m in self.machine_list), key=key))

    @cached_property
    def job_named(self) -> dict[str, Job]:
        """Every job that has work left, in order, and then those that are finished."""
        listed = {job.name: job for job in self.job_list}
        names = dict.fromkeys((*self.jobs, *(op.job for op in self.finished)))
        return {name: listed.get(name) or Job(name) for name in names}

    @cached_property
    def machine_named(self) -> dict[str, Machine]:
        """Every machine, in order."""
        listed = {machine.name: machine for machine in self.machine_list}
        return {name: listed.get(name) or Machine(name) for name in self.machines}

    @cached_property
    def _layout(self) -> tuple[Times, Modes]:
        return lay_out(self.operations, self.machines)

    @cached_property
    def times(self) -> Times:
        return self._layout[0]

    @cached_property
    def modes(self) -> Modes:
        return self._layout[1]

    @cached_property
    def steps(self) -> dict[str, range]:
        """The indices of each job's operations."""
        first = np.searchsorted(self.job_of, np.arange(len(self.jobs) + 1)).tolist()
        return {job: range(a, b) for job, (a, b) in zip(self.jobs, pairwise(first), strict=True)}

    @cached_property
    def by_speed(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, its machines, the one with the least nominal time first."""
        nominal = self.times.stated[1, self.modes.slot].tolist()
        return tuple(tuple(sorted(on, key=lambda m: nominal[on[m]])) for on in self.modes.on)

    @cached_property
    def flexible(self) -> bool:
        """Whether any operation has a choice of machines."""
        return any(len(op.options) > 1 for op in self.operations)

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
        return any(machine.changeovers for machine in self.machine_list)

    @cached_property
    def can_break(self) -> bool:
        return any(machine.breakdowns or machine.down for machine in self.machine_list)

    @cached_property
    def criterion(self) -> Criterion:
        """The objective as numbers."""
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
        """The size of what the due dates take out of a value, whose rounding stays in it."""
        waits = self.releases.max() + self.lags.sum()
        return self.criterion.rounding_scale(2 * float(self.upper.sum() + waits))

    @cached_property
    def lags(self) -> Floats:
        return frozen((op.lag for op in self.operations), np.float64)

    @cached_property
    def releases(self) -> Floats:
        """When each operation may start, by its job's release and the lags of finished steps.

        For one that is running at time 0 it is when it began, had it never paused.
        """
        free = {name: job.release for name, job in self.job_named.items()}
        cleared = {op.id: (op.ended or 0.0) + op.lag for op in self.finished}
        for op in self.finished:
            free[op.job] = max(free[op.job], cleared[op.id])
        releases = [free[op.job] for op in self.operations]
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
        """For each operation, its index in `jobs`."""
        number = {name: j for j, name in enumerate(self.jobs)}
        return frozen((number[op.job] for op in self.operations), np.int64)

    @cached_property
    def machine_of(self) -> Ints:
        """For each operation, its index in `machines`."""
        number = {name: m for m, name in enumerate(self.machines)}
        return frozen((number[op.machine] for op in self.operations), np.int64)

    @cached_property
    def lower(self) -> Floats:
        return frozen((op.lower for op in self.operations), np.float64)

    @cached_property
    def nominal(self) -> Floats:
        return frozen((op.nominal for op in self.operations), np.float64)

    @cached_property
    def upper(self) -> Floats:
        return frozen((op.upper for op in self.operations), np.float64)

    @cached_property
    def grain(self) -> float:
        """The least difference that the shop's own figures spell out; 0 if they are all 0."""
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
        """Every fixed arc (A): the routes, unless the shop is open, and the precedences."""
        neighbours = enumerate(pairwise(self.operations if self.kind != "open" else ()))
        routes = [(i, i + 1) for i, (op, following) in neighbours if op.job == following.job]
        index = self.index
        extra = [(index[a], index[b]) for a, b in self.precedences if a in index and b in index]
        return tuple(dict.fromkeys(routes + extra))

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, the tails of the fixed arcs into it."""
        return self._ends_by_start((after, before) for before, after in self.arcs)

    @cached_property
    def successors(self) -> tuple[tuple[int, ...], ...]:
        """For each operation, the heads of the fixed arcs out of it."""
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
        return "flow" if same and not self.flexible else "job"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the graph, the times and the objective, whatever order jobs are listed in."""
        parts = *self.operations, *self.finished, *self.job_list, *self.machine_list
        week = self.calendar.week if self.calendar else None
        return digest(self.kind, self.objective, self.operations, self.precedences, parts, week)
