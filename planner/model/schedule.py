"""A schedule: an order on every machine and resource, and within every job of an open shop.

A schedule has no times. Once the processing times are known, everything starts as early as those
orders allow: see `planner.kernels.timing`.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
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
    """Who does each operation, and in which order. Sotskova 2001 calls it the digraph G_s.

    Many lists of operations describe the same schedule. The constructors choose the
    lexicographically first, and hand out identical machines and resources in turn, so that equal
    schedules compare equal.

    Attributes:
        order: The indices of all operations, each after everything that it waits for.
        modes: For each operation, its index in `shop.modes`. It is empty in a shop that has no
            choice of machines or resources.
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
        """The schedule in which operations that share anything run in the order of `sequence`.

        `sequence` lists one mode of each operation. In a shop without a choice, a mode's number is
        that of its operation. Identical machines and resources are renamed into a standard order,
        unless `rename` is false because something, such as a breakdown, tells them apart.
        """
        listed = order = list(map(int, sequence))
        modes: tuple[int, ...] = ()
        if shop.flexible and all(0 <= mode < len(shop.modes) for mode in listed):
            order = shop.modes.operation[listed].tolist()
            modes = tuple(sorted(listed))
        if sorted(order) != list(range(len(shop))):
            raise ShopError("a sequence must list every operation exactly once")
        if modes and rename:
            modes = _with_pools_in_turn(shop, modes)
        queue_of = shop.modes.queue[list(modes)] if modes else shop.modes.queue
        arcs = _neighbours(order, queue_of.tolist())
        if shop.kind == "open":
            arcs += _neighbours(order, shop.job_of.tolist())
        if shop.has_resources:
            last: dict[int, int] = {}
            for i in order:
                for r in shop.modes.resources[modes[i] if modes else i]:
                    if r in last:
                        arcs.append((last[r], i))
                    last[r] = i
        return cls(_sort(shop, arcs), modes)

    @classmethod
    def from_orders(
        cls,
        shop: Shop,
        orders: Mapping[str, Sequence[str]],
        job_orders: Mapping[str, Sequence[str]] | None = None,
    ) -> Schedule:
        """The schedule with these operation ids on each machine and resource.

        An open shop also needs `job_orders`, the ids of each job in order. Raises `ShopError` if
        an order is incomplete, or the orders contradict each other.
        """
        modes = _assign(shop, orders) if shop.flexible else ()
        expected = cls(tuple(range(len(shop))), modes)
        arcs = _arcs_of_orders(shop, "machine", expected.orders(shop), orders)
        if job_orders or shop.kind == "open":
            arcs += _arcs_of_orders(shop, "job", expected.job_orders(shop), job_orders or {})
        return cls(_sort(shop, arcs), modes)

    def machine_of(self, shop: Shop) -> Ints:
        """For each operation, the index of its machine."""
        return shop.modes.machine[list(self.modes)] if self.modes else shop.modes.machine

    def resources_of(self, shop: Shop) -> tuple[tuple[int, ...], ...]:
        """For each operation, the indices in `shop.all_resources` of its people and tools."""
        crews = shop.modes.resources
        return tuple(crews[mode] for mode in self.modes) if self.modes else crews

    def slot_of(self, shop: Shop) -> Ints:
        """For each operation, the index of its time in `shop.times`."""
        return shop.modes.slot[list(self.modes)] if self.modes else shop.modes.slot

    def orders(self, shop: Shop) -> dict[str, list[str]]:
        """The operation ids of each machine and each resource, first to last.

        Operations on an unlimited machine do not wait for each other, so their order means nothing.
        """
        names, ids = shop.all_resources, shop.ids
        orders: dict[str, list[str]] = {name: [] for name in names}
        machine_of = self.machine_of(shop).tolist()
        for i in self.order:
            orders[names[machine_of[i]]].append(ids[i])
        if shop.has_resources:
            crews = self.resources_of(shop)
            for i in self.order:
                for r in crews[i]:
                    orders[names[r]].append(ids[i])
        return orders

    def job_orders(self, shop: Shop) -> dict[str, list[str]]:
        """The operation ids of each job, first to last."""
        orders: dict[str, list[str]] = {job: [] for job in shop.jobs}
        for i in self.order:
            orders[shop.operations[i].job].append(shop.ids[i])
        return orders

    def resources(self, shop: Shop) -> dict[str, list[str]]:
        """The names of the people and tools of each operation that holds any, by its id."""
        crews = zip(shop.ids, self.resources_of(shop), strict=True)
        return {id_: [shop.all_resources[r] for r in crew] for id_, crew in crews if crew}


def _neighbours(order: list[int], owner: list[int]) -> list[tuple[int, int]]:
    """An arc to each operation from the last one before it that has the same owner."""
    arcs = []
    last: dict[int, int] = {}
    for i in order:
        if owner[i] in last:
            arcs.append((last[owner[i]], i))
        last[owner[i]] = i
    return arcs


def _with_pools_in_turn(shop: Shop, modes: tuple[int, ...]) -> tuple[int, ...]:
    """The modes, with machines and resources that can be exchanged renamed in a standard way.

    Within a pool, the lowest number goes to the member whose list of operations is
    lexicographically first. Two schedules that only swap members thus get the same modes.
    """
    pools = graph_of(shop).pools.tolist()
    if not any(pools):
        return modes
    machines = shop.modes.machine[list(modes)].tolist()
    crews = [shop.modes.resources[mode] for mode in modes]
    users: dict[int, list[int]] = defaultdict(list)
    for i, machine in enumerate(machines):
        for r in (machine, *crews[i]):
            if pools[r]:
                users[r].append(i)
    unused: dict[int, list[int]] = defaultdict(list)
    for r in reversed(range(len(pools))):
        unused[pools[r]].append(r)
    renamed = {r: unused[pools[r]].pop() for r in sorted(users, key=users.__getitem__)}
    found = []
    for i, machine in enumerate(machines):
        crew = [renamed.get(r, r) for r in crews[i]]
        mode = shop.modes.find(i, renamed.get(machine, machine), crew)
        assert mode is not None, "the members of a pool can do the same work"
        found.append(mode)
    return tuple(found)


def _assign(shop: Shop, orders: Mapping[str, Sequence[str]]) -> tuple[int, ...]:
    """Each operation's mode, by the machine and the resources whose orders list it."""
    number = {name: r for r, name in enumerate(shop.all_resources)}
    machine_of: dict[str, str] = {}
    crew_of: dict[str, set[int]] = defaultdict(set)
    for name, order in orders.items():
        for id_ in order:
            if number.get(name, -1) >= len(shop.machines):
                crew_of[id_].add(number[name])
            elif machine_of.setdefault(id_, name) != name:
                raise ShopError(f"{id_} is in the orders of both {machine_of[id_]} and {name}")
    modes = []
    for i, (id_, on) in enumerate(zip(shop.ids, shop.modes.on, strict=True)):
        if len(on) > 1 and id_ not in machine_of:
            raise ShopError(f"{id_} has a choice of machines, and is in the order of none")
        # A machine that cannot do the operation is reported later, when its order is checked.
        machine = number.get(machine_of.get(id_, ""), -1)
        machine = machine if machine in on else next(iter(on))
        own = [mode for mode in shop.modes.of(i) if shop.modes.machine[mode] == machine]
        mode = own[0] if len(own) == 1 else shop.modes.find(i, machine, crew_of[id_])
        if mode is None:
            names = shop.all_resources
            listed = " and ".join(names[r] for r in sorted(crew_of[id_])) or "no resource"
            example = " and ".join(names[r] for r in shop.modes.resources[own[0]])
            raise ShopError(
                f"{id_} is in the orders of {listed}, which does not meet its needs on "
                f"{names[machine]}; {example or 'none'} would"
            )
        modes.append(mode)
    return tuple(modes)


def _arcs_of_orders(
    shop: Shop, what: str, expected: Mapping[str, list[str]], orders: Mapping[str, Sequence[str]]
) -> list[tuple[int, int]]:
    """The arcs between neighbours in the `orders` of machines and resources, or of jobs.

    Each order must list exactly the ids that are `expected` under its name.
    """
    of_machines = what == "machine"
    unlimited = {m.name for m in shop.machine_list if m.unlimited and of_machines}

    def owner(name: str) -> str:
        return f"the {'resource' if of_machines and name in shop.resources else what} {name}"

    arcs = []
    for name, order in orders.items():
        if name not in expected:
            raise ShopError(f"the shop has no {what} {name!r}")
        allowed, seen = set(expected[name]), set[str]()
        for id_ in order:
            if id_ not in allowed:
                raise ShopError(f"{id_!r} is not an operation of {owner(name)}")
            if id_ in seen:
                raise ShopError(f"the order of {owner(name)} lists {id_} twice")
            if seen and name not in unlimited and shop.index[id_] in shop.running:
                raise ShopError(f"{id_} is running, so it comes first in the order of {name}")
            seen.add(id_)
        if name not in unlimited:
            arcs += [(shop.index[a], shop.index[b]) for a, b in pairwise(order)]
    for name, ids in expected.items():
        missing = set(ids).difference(orders.get(name, ()))
        if missing and len(ids) > 1 and name not in unlimited:
            raise ShopError(f"the order of {owner(name)} lacks {', '.join(sorted(missing))}")
    return arcs


def _sort(shop: Shop, chosen: list[tuple[int, int]]) -> tuple[int, ...]:
    """The lexicographically first order that keeps to the shop's arcs and the `chosen` ones."""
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
