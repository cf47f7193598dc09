"""A schedule: an order on every machine (and within every job of an open shop), with no times."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from planner.model.checks import spell_circuit
from planner.model.graph import graph_of
from planner.model.shop import Shop, ShopError
from planner.numeric import Ints


@dataclass(frozen=True)
class Schedule:
    """An acyclic orientation (G_s) of the shop's edges, as one topological order of operations.

    Where there is a choice of machines, `modes` has each operation's. The constructors pick the
    lexicographically first order, and use identical machines in turn, so that equal schedules
    compare equal.
    """

    order: tuple[int, ...]
    modes: tuple[int, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.order + self.modes)

    @cached_property
    def array(self) -> Ints:
        """The schedule as a sequence of modes, for the kernels, which must not change it."""
        order = np.array(self.order, np.int64)
        return np.array(self.modes, np.int64)[order] if self.modes else order

    def __getstate__(self) -> dict[str, tuple[int, ...]]:
        return {"order": self.order, "modes": self.modes}

    @classmethod
    def from_sequence(cls, shop: Shop, sequence: Iterable[int], *, rename: bool = True) -> Schedule:
        """The schedule with these modes, in which those that share a machine or a job run in this
        sequence. Without a choice of machines, a mode's number is its operation's. Identical
        machines are `rename`d unless something, such as a breakdown, tells them apart.
        """
        listed = order = list(map(int, sequence))
        modes: tuple[int, ...] = ()
        if shop.flexible and all(0 <= mode < len(shop.modes) for mode in listed):
            order = shop.modes.operation[listed].tolist()
            modes = _in_turn(shop, sorted(listed)) if rename else tuple(sorted(listed))
        if sorted(order) != list(range(len(shop))):
            raise ShopError("a sequence must list every operation exactly once")
        machine_of = shop.modes.machine[list(modes)] if modes else shop.machine_of
        arcs = []
        for resource_of in (machine_of, shop.job_of)[: 2 if shop.kind == "open" else 1]:
            resource, last = resource_of.tolist(), dict[int, int]()
            for i in order:
                if resource[i] in last:
                    arcs.append((last[resource[i]], i))
                last[resource[i]] = i
        return cls(_sort(shop, arcs), modes)

    @classmethod
    def from_orders(
        cls,
        shop: Shop,
        orders: Mapping[str, Sequence[str]],
        job_orders: Mapping[str, Sequence[str]] | None = None,
    ) -> Schedule:
        """The schedule with these operation ids per machine and, in an open shop, per job."""
        modes = _assign(shop, orders) if shop.flexible else ()
        machine_of = shop.modes.machine[list(modes)] if modes else shop.machine_of
        arcs = _chains(shop, "machine", shop.machines, machine_of, orders)
        if job_orders or shop.kind == "open":
            arcs += _chains(shop, "job", shop.jobs, shop.job_of, job_orders or {})
        return cls(_sort(shop, arcs), modes)

    def machine_of(self, shop: Shop) -> Ints:
        """For each operation, the index of its machine."""
        return shop.modes.machine[list(self.modes)] if self.modes else shop.machine_of

    def slot_of(self, shop: Shop) -> Ints:
        """For each operation, the index of its time in `shop.times`."""
        return shop.modes.slot[list(self.modes)] if self.modes else shop.modes.slot

    def orders(self, shop: Shop) -> dict[str, list[str]]:
        """The operation ids on each machine, first to last."""
        orders: dict[str, list[str]] = {machine: [] for machine in shop.machines}
        machine_of = self.machine_of(shop).tolist()
        for i in self.order:
            orders[shop.machines[machine_of[i]]].append(shop.ids[i])
        return orders

    def job_orders(self, shop: Shop) -> dict[str, list[str]]:
        """The operation ids of each job, first to last."""
        orders: dict[str, list[str]] = {job: [] for job in shop.jobs}
        for i in self.order:
            orders[shop.operations[i].job].append(shop.ids[i])
        return orders


def _in_turn(shop: Shop, modes: list[int]) -> tuple[int, ...]:
    """The modes with identical machines renamed, so that operations reach them in their order."""
    table = graph_of(shop).modes
    pooled = table[table["pool"] > 0]
    if not len(pooled):
        return tuple(modes)
    pool_of = dict(sorted(zip(pooled["machine"].tolist(), pooled["pool"].tolist(), strict=True)))
    unused, renamed = list(pool_of), dict[int, int]()
    machines = table["machine"][modes].tolist()
    for m in machines:
        if m in pool_of and m not in renamed:
            renamed[m] = next(twin for twin in unused if pool_of[twin] == pool_of[m])
            unused.remove(renamed[m])
    return tuple(on[renamed.get(m, m)] for on, m in zip(shop.modes.on, machines, strict=False))


def _assign(shop: Shop, orders: Mapping[str, Sequence[str]]) -> tuple[int, ...]:
    """Each operation's mode, by the machine whose order lists it."""
    listed: dict[str, str] = {}
    for name, order in orders.items():
        for id_ in order:
            if listed.setdefault(id_, name) != name:
                raise ShopError(f"{id_} is in the orders of both {listed[id_]} and {name}")
    modes, number = [], {name: m for m, name in enumerate(shop.machines)}
    for op, on in zip(shop.operations, shop.modes.on, strict=True):
        if len(on) > 1 and op.id not in listed:
            raise ShopError(f"{op.id} has a choice of machines, and is in the order of none")
        modes.append(on.get(number.get(listed.get(op.id, ""), -1), min(on.values())))
    return tuple(modes)


def _chains(
    shop: Shop, what: str, names: Sequence[str], owner: Ints, orders: Mapping[str, Sequence[str]]
) -> list[tuple[int, int]]:
    """The arcs between neighbours, once each machine's (or job's) order is found complete."""
    expected: dict[str, set[str]] = {name: set() for name in names}
    for id_, number in zip(shop.ids, owner.tolist(), strict=True):
        expected[names[number]].add(id_)
    for name, order in orders.items():
        if name not in expected:
            raise ShopError(f"the shop has no {what} {name!r}")
        seen = set[str]()
        for id_ in order:
            if id_ not in expected[name]:
                raise ShopError(f"{id_!r} is not an operation of the {what} {name}")
            if id_ in seen:
                raise ShopError(f"the order of the {what} {name} lists {id_} twice")
            if seen and shop.index[id_] in shop.running:
                raise ShopError(f"{id_} is running, so it comes first in the order of {name}")
            seen.add(id_)
    for name, ids in expected.items():
        missing = ids.difference(orders.get(name, ()))
        if missing and len(ids) > 1:
            raise ShopError(f"the order of the {what} {name} lacks {', '.join(sorted(missing))}")
    return [(shop.index[a], shop.index[b]) for order in orders.values() for a, b in pairwise(order)]


def _sort(shop: Shop, chosen: list[tuple[int, int]]) -> tuple[int, ...]:
    successors, waiting = list(shop.successors), list(map(len, shop.predecessors))
    for before, after in chosen:
        successors[before] += (after,)
        waiting[after] += 1
    ready = [i for i, count in enumerate(waiting) if not count]
    order = []
    while ready:
        first = heapq.heappop(ready)
        order.append(first)
        for after in successors[first]:
            waiting[after] -= 1
            if not waiting[after]:
                heapq.heappush(ready, after)
    if len(order) < len(shop):
        import networkx as nx

        arcs = [*shop.arcs, *chosen]
        circuit = spell_circuit(shop.ids, [i for i, _ in nx.find_cycle(nx.DiGraph(arcs))])
        raise ShopError(f"the orders form a circuit: {circuit}")
    return tuple(order)
