"""The shop's fixed structure as flat arrays, for the kernels."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.model.hours import Hours, hours_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, Records

MODE = np.dtype(
    [
        (name, "u4")
        for name in ("operation", "machine", "job", "slot", "enters", "leaves", "initial")
    ]
    + [("pool", "i4"), ("started", "i8"), ("release", "f8"), ("earliest", "f8"), ("lag", "f8")]
)


class Graph(NamedTuple):
    """Operation i has the `modes` from `first[i]` up to `first[i + 1]`. A *sequence* lists one mode
    of each operation, in a topological order: that is a schedule, as the kernels see it.

    In a mode, an operation takes the time `slot` on its `machine`, from its `release` on, and what
    waits for it waits `lag` longer. One that has `started` stays first on its machine and in its
    job. Machines with the same `pool` (from 1) can be exchanged.

    The changeover from mode a to mode b is `changeovers[a.leaves + b.enters]`, with `b.initial` in
    place of `a.leaves` if b is first. It cannot begin before `b.earliest`. A mode that `needs` 0
    never has one.

    The tails of the shop's `precedences` into i are `before[before_start[i]:before_start[i + 1]]`,
    and `after` lists the heads likewise. `jobs` and `groups` are the objective's `Criterion`.
    If that is `single`, one group of weight 1, then every form of a schedule is one path.
    """

    modes: Records
    first: Ints
    jobs: Records
    groups: Records
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    changeovers: Floats
    hours: Hours
    machines: int
    slots: int
    open: bool
    single: bool

    @property
    def size(self) -> int:
        """The number of operations. Kernels cannot use this or the other properties."""
        return len(self.first) - 1

    @property
    def flexible(self) -> bool:
        return len(self.modes) > self.size

    @property
    def closes(self) -> bool:
        return len(self.hours.closed) > 0

    @property
    def has_changeovers(self) -> bool:
        return len(self.changeovers) > 1

    @property
    def pairwise(self) -> bool:
        """Whether a schedule is only the orientation of fixed pairs, by arcs of fixed lengths."""
        return not (self.flexible or self.has_changeovers or self.closes)

    @property
    def constants(self) -> float:
        """The most that releases, lags and changeovers can add to one path."""
        modes = self.modes
        waits = np.abs(modes["release"]).max() + modes["lag"].sum()
        return float(waits + self.size * self.changeovers.max())


def graph_of(shop: Shop) -> Graph:
    """The shop's arrays, built once per shop."""
    if "_graph" not in shop.__dict__:
        shop.__dict__["_graph"] = _build(shop)
    return shop.__dict__["_graph"]


def adjacency(size: int, keys: Ints, values: Ints) -> tuple[Ints, Ints]:
    """Offsets into `values` regrouped by key."""
    start = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=size), out=start[1:])
    return start, values[np.argsort(keys, kind="stable")]


def restrict(graph: Graph, kept: Ints) -> Graph:
    """The graph on some of the operations, given in ascending order. Each mode has its own slot."""
    number = np.full(graph.size, -1)
    number[kept] = np.arange(len(kept))
    tails, heads = number[graph.before], np.repeat(number, np.diff(graph.before_start))
    inside = (tails >= 0) & (heads >= 0)
    tails, heads = tails[inside], heads[inside]
    modes = graph.modes[number[graph.modes["operation"]] >= 0]
    modes["operation"] = number[modes["operation"]]
    modes["slot"] = np.arange(len(modes))
    first = np.searchsorted(modes["operation"], np.arange(len(kept) + 1))
    before_start, before = adjacency(len(kept), heads, tails)
    after_start, after = adjacency(len(kept), tails, heads)
    graph = graph._replace(
        before_start=before_start, before=before, after_start=after_start, after=after
    )
    return graph._replace(modes=modes, first=first, slots=len(modes))


def _build(shop: Shop) -> Graph:
    index, operation = shop.index, shop.modes.operation
    arcs = sorted({(index[a], index[b]) for a, b in shop.precedences if a in index and b in index})
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    modes = np.zeros(len(operation), MODE)
    modes["operation"], modes["job"] = operation, shop.job_of[operation]
    modes["machine"], modes["slot"] = shop.modes.machine, shop.modes.slot
    modes["release"], modes["lag"] = shop.releases[operation], shop.lags[operation]
    modes["started"][shop.modes.first[list(shop.running)]] = 1
    modes["pool"] = _pools(shop)[shop.modes.machine]
    jobs, groups = shop.criterion
    return Graph(
        modes,
        shop.modes.first.copy(),
        jobs,
        groups,
        *adjacency(len(shop), heads, tails),
        *adjacency(len(shop), tails, heads),
        _tabulate_changeovers(shop, modes),
        hours_of(shop),
        len(shop.machines),
        len(shop.times),
        shop.kind == "open",
        len(groups) == 1 and bool(groups["weight"][0] == 1),
    )


def _tabulate_changeovers(shop: Shop, modes: Records) -> Floats:
    """A block for each machine: a row for each family, then one for its state at time 0. Each row
    begins with a 0. Fills in where each mode finds its row and its column.
    """
    table = [0.0]
    for m, (machine, families) in enumerate(
        zip(shop.machine_named.values(), shop.families, strict=True)
    ):
        if not families:
            continue
        users, column = (
            np.flatnonzero(modes["machine"] == m),
            {f: k for k, f in enumerate(families)},
        )
        number = np.array([column[shop.operations[i].family] for i in modes["operation"][users]])
        width = len(families) + 1
        modes["enters"][users] = (number + 1) * (1 - modes["started"][users])
        modes["leaves"][users] = len(table) + number * width
        modes["initial"][users] = len(table) + len(families) * width
        for before in families:
            table += [0.0, *(machine.changeover(before, after) for after in families)]
        table += [
            0.0,
            *(machine.changeover(machine.family, f) if machine.family else 0.0 for f in families),
        ]
    return np.array(table)


def _pools(shop: Shop) -> Ints:
    """Identical machines can be exchanged only if they are in one state and have the same work."""
    alike, modes = defaultdict(list), shop.modes
    for m, machine in enumerate(shop.machine_named.values()):
        if machine.pool:
            work = modes.slot[modes.machine == m].tobytes()
            alike[replace(machine, name=machine.pool), work].append(m)
    pools = np.zeros(len(shop.machines), np.int64)
    for number, members in enumerate(alike.values(), 1):
        pools[members] = number * (len(members) > 1)
    return pools
