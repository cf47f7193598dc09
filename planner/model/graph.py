"""The shop's fixed structure as flat arrays, which is how the compiled kernels see it.

A kernel sees a schedule as a *sequence*: an array with one mode of each operation, in which every
operation comes after all that it waits for. The order on each machine, on each resource and in each
job is the order in which the sequence lists its operations.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.model.hours import Hours, hours_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, Records

MODE = np.dtype(
    [
        ("operation", "u4"),
        ("machine", "u4"),  # in whose order the mode takes its turn: see `Modes.queue`
        ("job", "u4"),
        ("slot", "u4"),  # the index of the mode's time
        # The changeover from mode a to mode b takes `changeovers[a.leaves + b.enters]`. If b is
        # the first on its machine, `b.initial` stands in for `a.leaves`.
        ("enters", "u4"),  # the column of the mode's family; 0 if it never needs a changeover
        ("leaves", "u4"),  # where the row of the mode's family begins
        ("initial", "u4"),  # where the row of the machine's state at time 0 begins
        ("calendar", "u4"),  # the row of `Graph.hours` by which the work pauses
        ("started", "i8"),  # 1 if the operation is running, and so is first on all that it holds
        ("release", "f8"),  # the earliest start of the work
        ("earliest", "f8"),  # the earliest start of the changeover
        ("lag", "f8"),  # how long after the end the job, and any other successor, must wait
    ]
)

MACHINE, JOB, FIRST_RESOURCE = 0, 1, 2
"""The columns of `Graph.holds`."""


class Graph(NamedTuple):
    """A shop without its times, as arrays.

    Attributes:
        modes: A `MODE` record for each way to do an operation.
        first: Operation i has the modes from `first[i]` up to, but not including, `first[i + 1]`.
        jobs, groups: The objective, as in `Criterion`.
        before_start, before: The shop's `precedences`. Operation i waits for the operations
            `before[before_start[i]:before_start[i + 1]]`. A job's own route is not listed.
        after_start, after: Likewise, the operations that wait for operation i.
        changeovers: The changeover times of all machines: see `MODE`.
        hours: When work pauses.
        machines: The number of things that have an order, apart from the jobs: the machines, the
            resources, and the private queues of operations on unlimited machines.
        slots: The number of uncertain times.
        open: Whether a job's steps may be done in any order.
        single: Whether the objective is one group of weight 1, as makespan is. The value of a
            schedule is then the length of one path.
        holds: A row for each mode, with everything that the mode holds from start to end: its
            machine, its job (numbered `machines + job`), and then its resources, padded with -1.
        pools: For each machine and resource, a number from 1 that it shares with those for which
            it can be exchanged, or 0 if there are none.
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
    holds: Ints
    pools: Ints

    @property
    def size(self) -> int:
        """The number of operations. Kernels cannot use this or the other properties."""
        return len(self.first) - 1

    @property
    def flexible(self) -> bool:
        """Whether any operation has more than one mode."""
        return len(self.modes) > self.size

    @property
    def closes(self) -> bool:
        """Whether any machine or resource is ever closed."""
        return len(self.hours.closed) > 0

    @property
    def has_changeovers(self) -> bool:
        """Whether any machine takes time to be set up."""
        return len(self.changeovers) > 1

    @property
    def has_resources(self) -> bool:
        """Whether any mode holds more than its machine and its job."""
        return bool(self.holds.shape[1] > FIRST_RESOURCE)

    @property
    def pairwise(self) -> bool:
        """Whether a schedule is no more than a choice, for fixed pairs, of which goes first.

        With a choice of modes the pairs vary. With changeovers or closed time, the delay between
        the two of a pair depends on the rest of the schedule.
        """
        return not (self.flexible or self.has_changeovers or self.closes)

    @property
    def constants(self) -> float:
        """The most that releases, lags and changeovers can add to one path."""
        modes = self.modes
        waits = np.abs(modes["release"]).max() + modes["lag"].sum()
        return float(waits + self.size * self.changeovers.max())


def graph_of(shop: Shop) -> Graph:
    """The shop's arrays. They are built once, and kept with the shop's other cached values."""
    if "_graph" not in shop.__dict__:
        shop.__dict__["_graph"] = _build(shop)
    graph: Graph = shop.__dict__["_graph"]
    return graph


def without_pools(graph: Graph) -> Graph:
    """The graph in which no two machines or resources can be exchanged.

    That is needed as soon as something tells identical ones apart, such as a breakdown.
    """
    return graph._replace(pools=np.zeros_like(graph.pools))


def adjacency(size: int, keys: Ints, values: Ints) -> tuple[Ints, Ints]:
    """Group values by their keys, which run from 0 to `size - 1`.

    Returns `start` and `grouped`, such that key k has the values `grouped[start[k]:start[k + 1]]`.
    """
    start = np.zeros(size + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=size), out=start[1:])
    return start, values[np.argsort(keys, kind="stable")]


def restrict(graph: Graph, kept: Ints) -> Graph:
    """The graph on some of the operations, which are given in rising order.

    Operations and modes are numbered anew, and each mode gets a slot of its own.
    """
    number = np.full(graph.size, -1)
    number[kept] = np.arange(len(kept))
    tails, heads = number[graph.before], np.repeat(number, np.diff(graph.before_start))
    inside = (tails >= 0) & (heads >= 0)
    tails, heads = tails[inside], heads[inside]
    is_kept = number[graph.modes["operation"]] >= 0
    modes = graph.modes[is_kept]
    modes["operation"] = number[modes["operation"]]
    modes["slot"] = np.arange(len(modes))
    first = np.searchsorted(modes["operation"], np.arange(len(kept) + 1))
    before_start, before = adjacency(len(kept), heads, tails)
    after_start, after = adjacency(len(kept), tails, heads)
    graph = graph._replace(
        before_start=before_start, before=before, after_start=after_start, after=after
    )
    return graph._replace(modes=modes, first=first, slots=len(modes), holds=graph.holds[is_kept])


def _build(shop: Shop) -> Graph:
    index, operation = shop.index, shop.modes.operation
    arcs = sorted({(index[a], index[b]) for a, b in shop.precedences if a in index and b in index})
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    modes = np.zeros(len(operation), MODE)
    modes["operation"], modes["job"] = operation, shop.job_of[operation]
    modes["machine"], modes["slot"] = shop.modes.queue, shop.modes.slot
    modes["calendar"] = shop.modes.calendar
    modes["release"], modes["lag"] = shop.releases[operation], shop.lags[operation]
    modes["started"][shop.modes.first[list(shop.running)]] = 1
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
        shop.modes.queues,
        len(shop.times),
        shop.kind == "open",
        len(groups) == 1 and bool(groups["weight"][0] == 1),
        _tabulate_holds(shop),
        _pools(shop),
    )


def _tabulate_holds(shop: Shop) -> Ints:
    modes = shop.modes
    most = max(map(len, modes.resources)) if shop.has_resources else 0
    holds = np.empty((len(modes), FIRST_RESOURCE + most), np.int64)
    holds[:, MACHINE] = modes.queue
    holds[:, JOB] = modes.queues + shop.job_of[modes.operation]
    if most:
        holds[:, FIRST_RESOURCE:] = [crew + (-1,) * (most - len(crew)) for crew in modes.resources]
    return holds


def _tabulate_changeovers(shop: Shop, modes: Records) -> Floats:
    """Make `Graph.changeovers`, and fill in the modes' `enters`, `leaves` and `initial`.

    Each machine with changeovers has a block of rows: one for each family that it may come from,
    and a last one for its state at time 0. Each row begins with a 0, for modes that need no
    changeover, and goes on with the time to each family.
    """
    table = [0.0]
    for m, (machine, families) in enumerate(
        zip(shop.machine_named.values(), shop.families, strict=True)
    ):
        if not families:
            continue
        users = np.flatnonzero(modes["machine"] == m)
        column = {family: k for k, family in enumerate(families)}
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
    """Number the sets of machines, and of resources, that can be exchanged for each other.

    Such machines are of one pool, are in the same state, and can be given the same work. Resources
    need not be of one pool: two people with the same hours, who meet the same needs, are alike.
    """
    alike: dict[object, list[int]] = defaultdict(list)
    modes = shop.modes
    for m, machine in enumerate(shop.machine_named.values()):
        if machine.pool and not machine.unlimited:
            own = np.flatnonzero(modes.machine == m)
            crews = tuple(modes.resources[k] for k in own) if shop.has_resources else ()
            alike[replace(machine, name=machine.pool), modes.slot[own].tobytes(), crews].append(m)
    if shop.staffing:
        able = shop.staffing.able
        ways = ((op, way) for op in shop.operations for way in op.ways)
        needs = {need for op, way in ways for need in shop.staffing.needs(op, way)}
        in_use = {r for i in shop.running for r in modes.resources[modes.first[i]]}
        for r, name in enumerate(shop.resources, len(shop.machines)):
            if r not in in_use:
                hours = replace(shop.all_resource_named[name], name="", pool=None, skills=())
                alike[hours, frozenset(need for need in needs if name in able[need])].append(r)
    pools = np.zeros(modes.queues, np.int64)
    for number, members in enumerate(alike.values(), 1):
        pools[members] = number * (len(members) > 1)
    return pools
