"""A schedule: an order on every machine (and within every job of an open shop), with no times."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from planner.model.shop import Shop, ShopError
from planner.numeric import Ints


@dataclass(frozen=True)
class Schedule:
    """An acyclic orientation (G_s) of the shop's edges, as one topological order of operations.

    The constructors pick the lexicographically first such order, so equal schedules compare equal.
    """

    order: tuple[int, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.order)

    @cached_property
    def array(self) -> Ints:
        """`order` for the kernels, which must not change it."""
        return np.array(self.order, np.int64)

    def __getstate__(self) -> dict[str, tuple[int, ...]]:
        return {"order": self.order}

    @classmethod
    def from_sequence(cls, shop: Shop, sequence: Iterable[int]) -> Schedule:
        """The schedule in which operations sharing a machine or a job run in this sequence."""
        order = list(map(int, sequence))
        if sorted(order) != list(range(len(shop))):
            raise ShopError("a sequence must list every operation exactly once")
        arcs = []
        for resource_of in (shop.machine_of, shop.job_of)[: 2 if shop.kind == "open" else 1]:
            resource, last = resource_of.tolist(), [-1] * len(order)
            for i in order:
                if last[resource[i]] >= 0:
                    arcs.append((last[resource[i]], i))
                last[resource[i]] = i
        return cls(_sort(shop, arcs))

    @classmethod
    def from_orders(
        cls,
        shop: Shop,
        orders: Mapping[str, Sequence[str]],
        job_orders: Mapping[str, Sequence[str]] | None = None,
    ) -> Schedule:
        """The schedule with these operation ids per machine and, in an open shop, per job."""
        arcs = _chains(shop, "machine", orders)
        if job_orders or shop.kind == "open":
            arcs += _chains(shop, "job", job_orders or {})
        return cls(_sort(shop, arcs))

    def orders(self, shop: Shop) -> dict[str, list[str]]:
        """The operation ids on each machine, first to last."""
        orders: dict[str, list[str]] = {machine: [] for machine in shop.machines}
        for i in self.order:
            orders[shop.operations[i].machine].append(shop.ids[i])
        return orders

    def job_orders(self, shop: Shop) -> dict[str, list[str]]:
        """The operation ids of each job, first to last."""
        orders: dict[str, list[str]] = {job: [] for job in shop.jobs}
        for i in self.order:
            orders[shop.operations[i].job].append(shop.ids[i])
        return orders


def _chains(shop: Shop, what: str, orders: Mapping[str, Sequence[str]]) -> list[tuple[int, int]]:
    """The arcs between neighbours, once each machine's (or job's) order is found complete."""
    expected: dict[str, set[str]] = {}
    for op in shop.operations:
        expected.setdefault(getattr(op, what), set()).add(op.id)
    for name, order in orders.items():
        if name not in expected:
            raise ShopError(f"the shop has no {what} {name!r}")
        seen = set()
        for id_ in order:
            if id_ not in expected[name]:
                raise ShopError(f"{id_!r} is not an operation of the {what} {name}")
            if id_ in seen:
                raise ShopError(f"the order of the {what} {name} lists {id_} twice")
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
        circuit = shop.spell_circuit([i for i, _ in nx.find_cycle(nx.DiGraph(arcs))])
        raise ShopError(f"the orders form a circuit: {circuit}")
    return tuple(order)
