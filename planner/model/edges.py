"""The shop as the exact searches see it: a list of pairs of operations, each to be put in order.

This is the dissertation's mixed graph. An *arc* is a pair whose order is given, such as two steps
of one job. An *edge* is a pair whose order is to be chosen, because both operations need the same
machine or resource or, in an open shop, belong to the same job.

Where an operation has a choice of modes, it may or may not come to hold a machine or a resource.
Each such possibility is a *claim*, and an edge between two claims counts only if both are taken up.
"""

from typing import NamedTuple

import numpy as np

from planner.model.graph import JOB, MACHINE, Graph, adjacency
from planner.numeric import Flags, Floats, Ints

_MAX_EDGES = 12_000  # beyond this, or
_MAX_SIZE = 1500  # beyond this many operations, an exact search takes memory and proves nothing


class Claims(NamedTuple):
    """Each operation's claims, one for every machine or resource that some mode of it holds.

    In a shop without resources, the claims are the modes, with the same numbers.

    Attributes:
        operation: The operation of each claim.
        resource: The machine or resource that is claimed.
        mode: The first mode that takes the claim up.
        of_mode: A row for each mode: the claim on its machine, then those on its resources, padded
            with -1.
    """

    operation: Ints
    resource: Ints
    mode: Ints
    of_mode: Ints


class Edges(NamedTuple):
    """The pairs of a shop. Each way round of a pair is a *literal*.

    Pair e has the literal 2e for the arc from `ends[2e]` to `ends[2e + 1]`, and the literal 2e + 1
    for the reverse. So any literal leads from `ends[literal]` to `ends[literal ^ 1]`.

    Attributes:
        ends: For each literal, the operation that it puts first.
        delay: For each literal, the least time from the end of the first operation to the start of
            the second: a lag or a changeover.
        claim: For each literal, the claim of its first operation without which the pair does not
            count, or -1 if the pair always counts.
        fixed: How many of the pairs, from the first on, are arcs already.
        leaving_start, leaving: The literals that put operation i first are
            `leaving[leaving_start[i]:leaving_start[i + 1]]`.
        users_start, users: Likewise for each machine and resource, and each job of an open shop:
            the operations that are sure to hold it.
        release: The earliest start of each mode, with the least changeover that it must wait for.
        claims: What the numbers in `claim` stand for.
    """

    ends: Ints
    delay: Floats
    claim: Ints
    fixed: int
    leaving_start: Ints
    leaving: Ints
    users_start: Ints
    users: Ints
    release: Floats
    claims: Claims


_latest: tuple[Graph, Edges] | None = None


def count_edges(graph: Graph) -> int:
    """How many pairs there are to put in order, at most, without listing them."""
    claimed = claims_of(graph).resource if graph.has_resources else graph.modes["machine"]
    sizes = np.bincount(claimed)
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


def claims_of(graph: Graph) -> Claims:
    """The graph's claims, numbered in the order in which the modes first make them."""
    held = np.delete(graph.holds, JOB, axis=1)
    mode, column = np.nonzero(held >= 0)
    operation, resource = graph.modes["operation"][mode].astype(np.int64), held[mode, column]
    keys = operation * graph.machines + resource
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    of_mode = np.full(held.shape, -1)
    of_mode[mode, column] = firsts.argsort().argsort()[which]
    firsts.sort()
    return Claims(operation[firsts], resource[firsts], mode[firsts], of_mode)


def _list_edges(graph: Graph) -> Edges:
    size, own, claims = graph.size, graph.modes[graph.first[:-1]], claims_of(graph)
    job, everyone = own["job"].astype(np.int64), np.arange(size)
    same_job = (job[:, None] == job) & (everyone[:, None] != everyone)
    waits = _given_order(graph, same_job)
    arcs = np.argwhere(waits)
    unsettled = ~(waits | waits.T)
    in_jobs = np.argwhere(np.triu(same_job & unsettled)) if graph.open else arcs[:0]

    # A claim is sure if every mode of its operation takes it up.
    takers = np.bincount(claims.of_mode[claims.of_mode >= 0])
    sure = takers == np.diff(graph.first)[claims.operation]
    pairs = _rival_claims(claims)
    i, j = claims.operation[pairs].T
    pairs = pairs[(unsettled & ~same_job)[i, j]]
    if graph.has_resources:
        pairs = _without_repeats(graph, claims, sure, pairs)
    gaps, release = _least_changeovers(graph, claims, pairs)

    # A running operation goes first. Its pair is an arc, once the other is sure to be there.
    started = own["started"][claims.operation] > 0
    flip = started[pairs[:, 1]]
    pairs[flip], gaps[flip] = pairs[flip, ::-1], gaps[flip, ::-1]
    held = started[pairs[:, 0]] & sure[pairs].all(axis=1)
    free = ~held

    paired = claims.operation[pairs]
    ends = np.concatenate([arcs, paired[held], in_jobs, paired[free]]).ravel()
    delay = np.concatenate([own["lag"][arcs], gaps[held], own["lag"][in_jobs], gaps[free]]).ravel()
    claim = np.append(np.full(len(ends) - 2 * free.sum(), -1), pairs[free])
    resources, users = claims.resource[sure], claims.operation[sure]
    if graph.open:
        resources, users = np.append(resources, job + graph.machines), np.append(users, everyone)
    return Edges(
        ends,
        delay,
        claim,
        len(arcs) + int(held.sum()),
        *adjacency(size, ends, np.arange(len(ends))),
        *adjacency(graph.machines + len(graph.jobs), resources, users),
        release,
        claims,
    )


def _given_order(graph: Graph, same_job: Flags) -> Flags:
    """A table that is true at [i, j] if the shop itself says that j waits for i."""
    everyone = np.arange(graph.size)
    waits = np.zeros((graph.size, graph.size), bool)
    waits[graph.before, np.repeat(everyone, np.diff(graph.before_start))] = True
    if graph.open:
        waits |= same_job & (graph.modes["started"][graph.first[:-1], None] > 0)
    else:
        waits[everyone[:-1], everyone[1:]] |= same_job[everyone[:-1], everyone[1:]]
    return waits


def _rival_claims(claims: Claims) -> Ints:
    """Every two claims on one machine or resource, as rows in rising order."""
    ranked = np.argsort(claims.resource, kind="stable")
    resource, places = claims.resource[ranked], np.arange(len(ranked))
    later = np.searchsorted(resource, resource, "right") - places - 1
    firsts = np.repeat(places, later)
    seconds = firsts + 1 + np.arange(len(firsts)) - np.repeat(np.cumsum(later) - later, later)
    pairs: Ints = ranked[np.column_stack([firsts, seconds])]
    return pairs[np.lexsort(pairs.T[::-1])]


def _without_repeats(graph: Graph, claims: Claims, sure: Flags, pairs: Ints) -> Ints:
    """Keep one pair for two operations that are sure to meet, however much they may share.

    A pair on a machine is always kept, because it carries the changeover.
    """
    i, j = claims.operation[pairs].T
    on_machine = graph.holds[claims.mode, MACHINE] == claims.resource
    keys, meeting = i * graph.size + j, np.flatnonzero(sure[pairs].all(axis=1))
    # An operation's claim on its machine is numbered first, so a sure pair on it is the one found.
    met, firsts = np.unique(keys[meeting], return_index=True)
    kept = on_machine[pairs[:, 0]] | ~np.isin(keys, met)
    kept[meeting[firsts]] = True
    return np.asarray(pairs[kept])


def _least_changeovers(graph: Graph, claims: Claims, pairs: Ints) -> tuple[Floats, Floats]:
    """The least changeover between the two of each pair, either way, and each mode's release.

    The way through other operations may be cheaper than the direct changeover, so the least is
    that of the cheapest chain of changeovers.
    """
    modes = graph.modes
    gaps, release = np.zeros(pairs.shape), modes["release"].copy()
    for machine in np.unique(modes["machine"][modes["enters"] > 0]):
        users = np.flatnonzero(claims.resource == machine)
        own = modes[claims.mode[users]]
        rows = np.append(own["leaves"], own["initial"][0])
        least = graph.changeovers[rows[:, None] + own["enters"]]
        for via in np.flatnonzero(own["enters"]):
            np.minimum(least, least[:, via, None] + least[via], out=least)
        here = claims.resource[pairs[:, 0]] == machine
        a, b = np.searchsorted(users, pairs[here]).T
        gaps[here] = np.column_stack([least[a, b], least[b, a]])
        if not own["started"].any():
            on_it = np.flatnonzero(modes["machine"] == machine)
            first = least[-1, np.searchsorted(users, claims.of_mode[on_it, MACHINE])]
            release[on_it] = np.maximum(release[on_it], modes["earliest"][on_it] + first)
    return gaps, release
