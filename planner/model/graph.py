"""The shop's fixed structure as flat arrays, for the kernels."""

from typing import NamedTuple

import numpy as np

from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints


class Graph(NamedTuple):
    """Operation i holds two resources, `resource[0, i]` (its machine) and `resource[1, i]` (its
    job), numbered in one range. The tails of the shop's `precedences` into i are
    `before[before_start[i]:before_start[i + 1]]`, and `after` lists the heads likewise. No
    operation starts before its `release`.

    Both objectives are a sum, over groups of operations, of the group's last completion: one
    group for makespan, one per job for total completion time.
    """

    resource: Ints
    resources: int
    group: Ints
    groups: int
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints
    open: bool
    release: Floats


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


def _build(shop: Shop) -> Graph:
    rich = shop.job_list or shop.machine_list or shop.finished or shop.flexible or shop.running
    if rich or shop.lags.any() or shop.aim.dated or shop.aim.weighted:
        raise ShopError("dates, lags, a choice of machines and calendars cannot be planned yet")
    arcs = sorted({(shop.index[a], shop.index[b]) for a, b in shop.precedences})
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    by_job = shop.aim.summed
    return Graph(
        np.stack([shop.machine_of, shop.job_of + len(shop.machines)]),
        len(shop.machines) + len(shop.jobs),
        shop.job_of * by_job,
        len(shop.jobs) if by_job else 1,
        *adjacency(len(shop), heads, tails),
        *adjacency(len(shop), tails, heads),
        shop.kind == "open",
        np.zeros(len(shop)),
    )


def restrict(graph: Graph, kept: Ints) -> Graph:
    """The graph on some of the operations, given in ascending order."""
    number = np.full(len(graph.group), -1)
    number[kept] = np.arange(len(kept))
    tails, heads = number[graph.before], np.repeat(number, np.diff(graph.before_start))
    inside = (tails >= 0) & (heads >= 0)
    tails, heads = tails[inside], heads[inside]
    return Graph(
        graph.resource[:, kept].copy(),
        graph.resources,
        graph.group[kept],
        graph.groups,
        *adjacency(len(kept), heads, tails),
        *adjacency(len(kept), tails, heads),
        graph.open,
        graph.release[kept],
    )
