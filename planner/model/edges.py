"""The mixed graph as the exact searches see it: one list of pairs, some already oriented."""

from typing import NamedTuple

import numpy as np

from planner.model.graph import Graph, adjacency
from planner.numeric import Floats, Ints

_MAX_EDGES, _MAX_SIZE = 12_000, 1500


class Edges(NamedTuple):
    """Pair e gives two literals: 2e for the arc `ends[2e]` → `ends[2e + 1]`, and 2e + 1 for its
    reverse. So the tail of any literal is `ends[literal]`, and its head `ends[literal ^ 1]`. The
    head starts at least `delay[literal]` after the tail ends. A pair on a machine counts only if
    each end has the mode `needs[literal]`; other pairs have -1 there.

    The first `fixed` pairs are arcs already. `leaving[leaving_start[i]:leaving_start[i + 1]]` are
    the literals with tail i, and `users`, likewise, the operations that are sure to share each
    resource whose order is to be chosen. No mode can start before its `release`.
    """

    ends: Ints
    delay: Floats
    needs: Ints
    fixed: int
    leaving_start: Ints
    leaving: Ints
    users_start: Ints
    users: Ints
    release: Floats


_latest: tuple[Graph, Edges] | None = None


def count_edges(graph: Graph) -> int:
    """How many pairs there are to orient, without listing them."""
    sizes = np.bincount(graph.modes["machine"])
    if graph.open:
        sizes = np.append(sizes, np.bincount(graph.modes["job"][graph.first[:-1]]))
    return int((sizes * (sizes - 1) // 2).sum())


def is_searchable(graph: Graph) -> bool:
    """Whether an exact search is worth trying, and fits in memory."""
    return graph.size <= _MAX_SIZE and count_edges(graph) <= _MAX_EDGES


def edges_of(graph: Graph) -> Edges:
    """The graph's pairs. The last answer is kept, as one graph is often solved many times over."""
    global _latest
    known = _latest
    if known is None or known[0] is not graph:
        known = _latest = graph, _list_edges(graph)
    return known[1]


def _list_edges(graph: Graph) -> Edges:
    modes, size, own = graph.modes, graph.size, graph.modes[graph.first[:-1]]
    operation, everyone = modes["operation"].astype(np.int64), np.arange(size)
    job, sure = own["job"].astype(np.int64), np.diff(graph.first) == 1
    same_job = (job[:, None] == job) & (everyone[:, None] != everyone)
    waits = np.zeros((size, size), bool)
    waits[graph.before, np.repeat(everyone, np.diff(graph.before_start))] = True
    if graph.open:
        waits |= same_job & (own["started"][:, None] > 0)
    else:
        waits[everyone[:-1], everyone[1:]] |= job[:-1] == job[1:]
    arcs = np.argwhere(waits)
    unsettled = ~(waits | waits.T)
    in_jobs = np.argwhere(np.triu(same_job & unsettled)) if graph.open else arcs[:0]

    pairs, gaps, release = _machine_pairs(graph)
    i, j = operation[pairs].T
    free = (unsettled & ~same_job)[i, j] & (i != j)
    # A pair with an operation that is under way is an arc, once the other is sure to be there.
    flip = modes["started"][pairs[:, 1]] > 0
    pairs[flip], gaps[flip] = pairs[flip, ::-1], gaps[flip, ::-1]
    held = free & (modes["started"][pairs[:, 0]] > 0) & sure[i] & sure[j]
    free &= ~held

    ends = np.concatenate([arcs, operation[pairs[held]], in_jobs, operation[pairs[free]]]).ravel()
    delay = np.concatenate([own["lag"][arcs], gaps[held], own["lag"][in_jobs], gaps[free]]).ravel()
    needs = np.append(np.full(len(ends) - 2 * free.sum(), -1), pairs[free])
    resources, users = own["machine"][sure].astype(np.int64), everyone[sure]
    if graph.open:
        resources, users = np.append(resources, job + graph.machines), np.append(users, everyone)
    return Edges(
        ends,
        delay,
        needs,
        len(arcs) + int(held.sum()),
        *adjacency(size, ends, np.arange(len(ends))),
        *adjacency(graph.machines + len(graph.jobs), resources, users),
        release,
    )


def _machine_pairs(graph: Graph) -> tuple[Ints, Floats, Floats]:
    """Every two modes on one machine, the least changeover between them either way, and each
    mode's earliest start. The way through other operations may be cheaper than the direct one.
    """
    modes, machine = graph.modes, graph.modes["machine"]
    by_machine = np.argsort(machine, kind="stable")
    later = np.searchsorted(machine[by_machine], machine[by_machine], "right")
    later -= np.arange(len(modes)) + 1
    firsts = np.repeat(np.arange(len(modes)), later)
    seconds = firsts + 1 + np.arange(len(firsts)) - np.repeat(np.cumsum(later) - later, later)
    pairs = by_machine[np.column_stack([firsts, seconds])]
    gaps, release = np.zeros(pairs.shape), modes["release"].copy()
    for m in np.unique(machine[modes["enters"] > 0]):
        users = np.flatnonzero(machine == m)
        own = modes[users]
        rows = np.append(own["leaves"], own["initial"][0])
        least = graph.changeovers[rows[:, None] + own["enters"]]
        for via in np.flatnonzero(own["enters"]):
            np.minimum(least, least[:, via, None] + least[via], out=least)
        here = machine[pairs[:, 0]] == m
        a, b = np.searchsorted(users, pairs[here]).T
        gaps[here] = np.column_stack([least[a, b], least[b, a]])
        if not own["started"].any():
            release[users] = np.maximum(own["release"], own["earliest"] + least[-1])
    in_order = np.lexsort(pairs.T[::-1])
    return pairs[in_order], gaps[in_order], release
