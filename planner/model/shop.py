"""The shop: operations with intervals of times, as one mixed graph G."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from planner.model.objective import AIMS, Aim, Objective
from planner.numeric import EPS, Floats, Ints

Kind = Literal["job", "open"]
Time = float | tuple[float, float] | tuple[float, float, float]

MAX_TIME = 1e15
"""The longest time accepted, so that sums stay finite in single precision too."""


class ShopError(ValueError):
    """A shop, schedule or request that cannot be accepted. The message gives the cause."""


@dataclass(frozen=True)
class Operation:
    """Step `position` (from 1) of a job. It takes between `lower` (a) and `upper` (b)."""

    job: str
    position: int
    machine: str
    lower: float
    nominal: float
    upper: float

    def __post_init__(self) -> None:
        for time in (self.lower, self.upper, self.nominal):
            if not math.isfinite(time):
                raise ShopError(f"{self.id}: the time {time} is not finite")
            if time < 0:
                raise ShopError(f"{self.id}: the time {time:g} is negative")
            if time > MAX_TIME:
                raise ShopError(f"{self.id}: the time {time:g} is above the limit, {MAX_TIME:g}")
        interval = f"[{self.lower:g}, {self.upper:g}]"
        if self.lower > self.upper:
            raise ShopError(f"{self.id}: the interval {interval} is reversed")
        if not self.lower <= self.nominal <= self.upper:
            raise ShopError(f"{self.id}: the nominal time {self.nominal:g} is outside {interval}")

    @property
    def id(self) -> str:
        return f"{self.job}.{self.position}"


def _frozen(values: Iterable[float], dtype: type) -> Any:
    array: Any = np.array(list(values), dtype=dtype)
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Shop:
    """A job, flow, open or general shop, with its box of times (T) and its objective.

    `operations` lists each job's steps together and in order. Arrays and schedules refer to an
    operation by its index in that list. `precedences` are further arcs, as pairs of ids.
    """

    operations: tuple[Operation, ...]
    kind: Kind = "job"
    precedences: tuple[tuple[str, str], ...] = ()
    objective: Objective = "makespan"

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ShopError(f"the kind of shop is 'job' or 'open', not {self.kind!r}")
        if self.objective not in AIMS:
            raise ShopError(
                f"the objective is {' or '.join(map(repr, AIMS))}, not {self.objective!r}"
            )
        if not self.operations:
            raise ShopError("the shop has no operations")
        self._check_positions()
        if self.precedences:
            self._check_precedences()

    def _check_positions(self) -> None:
        if len(self.index) < len(self.operations):
            twice = next(op for i, op in enumerate(self.operations) if self.index[op.id] != i)
            raise ShopError(f"the operation {twice.id} is listed twice")
        for i, op in enumerate(self.operations):
            if op.position != 1 and self.index.get(f"{op.job}.{op.position - 1}") != i - 1:
                raise ShopError(f"{op.id} must come right after the previous step of its job")

    def _check_precedences(self) -> None:
        import networkx as nx

        for name in (name for arc in self.precedences for name in arc):
            if name not in self.index:
                raise ShopError(f"a precedence names {name!r}, which is not an operation")
        graph = nx.DiGraph(self.arcs)
        if not nx.is_directed_acyclic_graph(graph):
            tangle = next(
                part
                for part in nx.strongly_connected_components(graph)
                if graph.subgraph(part).number_of_edges()
            )
            circuit = self.spell_circuit([i for i, _ in nx.find_cycle(graph.subgraph(tangle))])
            raise ShopError(f"the precedences form a circuit: {circuit}")

    def spell_circuit(self, circuit: list[int]) -> str:
        names = [self.ids[i] for i in circuit + circuit[:1]]
        if len(names) > 20:
            names[10:-5] = [f"({len(names) - 15} more)"]
        return " -> ".join(names)

    @classmethod
    def from_routes(
        cls,
        routes: Mapping[str, Sequence[tuple[str, Time]]],
        *,
        kind: Kind = "job",
        precedences: Iterable[tuple[str, str]] = (),
        objective: Objective = "makespan",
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
        return cls(tuple(operations), kind, tuple((a, b) for a, b in precedences), objective)

    def with_times(self, lower: Floats, nominal: Floats, upper: Floats) -> Shop:
        """The same graph with another box of times."""
        operations = tuple(
            replace(op, lower=float(a), nominal=float(p), upper=float(b))
            for op, a, p, b in zip(self.operations, lower, nominal, upper, strict=True)
        )
        return replace(self, operations=operations)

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

        return tuple(sorted({op.machine for op in self.operations}, key=key))

    @cached_property
    def job_of(self) -> Ints:
        """For each operation, its index in `jobs`."""
        number = {name: j for j, name in enumerate(self.jobs)}
        return _frozen((number[op.job] for op in self.operations), np.int64)

    @cached_property
    def machine_of(self) -> Ints:
        """For each operation, its index in `machines`."""
        number = {name: m for m, name in enumerate(self.machines)}
        return _frozen((number[op.machine] for op in self.operations), np.int64)

    @cached_property
    def lower(self) -> Floats:
        return _frozen((op.lower for op in self.operations), np.float64)

    @cached_property
    def nominal(self) -> Floats:
        return _frozen((op.nominal for op in self.operations), np.float64)

    @cached_property
    def upper(self) -> Floats:
        return _frozen((op.upper for op in self.operations), np.float64)

    @cached_property
    def grain(self) -> float:
        """The least difference that the shop's own figures spell out; 0 if they are all 0."""
        figures = np.unique(np.concatenate(([0.0], self.lower, self.nominal, self.upper)))
        steps = np.diff(figures)
        return float(steps[steps > EPS * figures[1:]].min(initial=figures[-1]))

    @cached_property
    def arcs(self) -> tuple[tuple[int, int], ...]:
        """Every fixed arc (A): the routes, unless the shop is open, and the precedences."""
        routes = [
            (i - 1, i)
            for i, op in enumerate(self.operations)
            if op.position > 1 and self.kind != "open"
        ]
        extra = [(self.index[a], self.index[b]) for a, b in self.precedences]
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
        return "flow" if same else "job"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the graph, the times and the objective, whatever order jobs are listed in."""
        operations = sorted(
            (op.id, op.machine, *(f"{t + 0.0:.12g}" for t in (op.lower, op.nominal, op.upper)))
            for op in self.operations
        )
        content = [self.kind, self.objective, operations, sorted(set(self.precedences))]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
