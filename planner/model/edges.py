"""The mixed graph as the exact searches see it: one list of pairs, some already oriented."""

from typing import NamedTuple

import numpy as np

from planner.model.graph import Graph, adjacency
from planner.numeric import Ints

_MAX_EDGES, _MAX_SIZE = 12_000, 1500


class Edges(NamedTuple):
    """Pair e gives two literals: 2e for the arc `ends[2e]` → `ends[2e + 1]`, and 2e + 1 for its
    reverse. So the tail of any literal is `ends[literal]`, and its head `ends[literal ^ 1]`.

    The first `fixed` pairs are the shop's arcs. `leaving[leaving_start[i]:leaving_start[i + 1]]`
    are the literals with tail i, and `users`, likewise, the operations on each resource whose
    order is to be chosen.
    """

    ends: Ints
    fixed: int
    leaving_start: Ints
    leaving: Ints
    users_start: Ints
    users: Ints


_latest: tuple[Graph, Edges] | None = None


def count_edges(graph: Graph) -> int:
    """How many pairs there are to orient, without listing them."""
    sizes = np.bincount(graph.resource[: 1 + graph.open].ravel())
    return int((sizes * (sizes - 1) // 2).sum())


def is_searchable(graph: Graph) -> bool:
    """Whether an exact search is worth trying, and fits in memory."""
    return len(graph.group) <= _MAX_SIZE and count_edges(graph) <= _MAX_EDGES


def edges_of(graph: Graph) -> Edges:
    """The graph's pairs. The last answer is kept, as one graph is often solved many times over."""
    global _latest
    known = _latest
    if known is None or known[0] is not graph:
        known = _latest = graph, _list_edges(graph)
    return known[1]


def _list_edges(graph: Graph) -> Edges:
    machine, job = graph.resource
    size = len(job)
    everyone = np.arange(size)
    arcs = np.zeros((size, size), bool)
    arcs[graph.before, np.repeat(everyone, np.diff(graph.before_start))] = True
    same_machine, same_job = machine[:, None] == machine, job[:, None] == job
    if graph.open:
        free = same_machine | same_job
    else:
        arcs[everyone[:-1], everyone[1:]] |= job[:-1] == job[1:]
        free = same_machine & ~same_job
    free &= ~(arcs | arcs.T) & (everyone[:, None] < everyone)
    ends = np.concatenate([np.argwhere(arcs), np.argwhere(free)]).ravel()
    sides = 1 + graph.open
    return Edges(
        ends,
        int(arcs.sum()),
        *adjacency(size, ends, np.arange(len(ends))),
        *adjacency(graph.resources, graph.resource[:sides].ravel(), np.tile(everyone, sides)),
    )
