"""Quick lower bounds on the optimum for known times.

Each bound relaxes the shop to one of its parts: a job, a machine or resource, or a set of them that
shares some work, such as all who can weld. Every operation takes its shortest mode. It cannot start
before its *head*, which is when its job could first reach it, and must be followed by its *tail*,
which is the rest of its job. Changeovers and precedences between jobs are left out.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.routes import routes_by_length, sum_after, sum_before
from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE, Graph
from planner.numeric import Flags, Floats, Ints

_MOST_SETS = 30  # Of the sets of machines or people, only those with the most operations are tried.


@dataclass(frozen=True)
class Relaxation:
    """The shop with every job on its own.

    Attributes:
        job, head, time, tail: For each operation. The tail includes its job's offset.
        counts: For each operation, whether its job is part of the objective.
        least: For each group of the objective, the least value that it can have.
    """

    job: Ints
    head: Floats
    time: Floats
    tail: Floats
    counts: Flags
    least: Floats


def lower_bound(graph: Graph, times: Floats) -> float:
    """A value that no schedule gets below at these times."""
    relaxed = relax(graph, times)
    best = float(relaxed.least @ graph.groups["weight"])
    for resource, users in sure_users(graph, relaxed):
        best = max(best, _one_resource(graph, relaxed, resource, users))
    if graph.flexible:
        for size, users in _shared_users(graph, relaxed):
            best = max(best, _shared_capacity(graph, relaxed, size, users))
    return best


def relax(graph: Graph, times: Floats) -> Relaxation:
    """The heads, times and tails of the operations, if no job were in another's way."""
    modes, firsts = graph.modes, graph.first[:-1]
    own, offset = modes[firsts], graph.jobs["offset"]
    time = np.minimum.reduceat(times[modes["slot"]], firsts)
    head, job = np.minimum.reduceat(modes["release"], firsts), own["job"].astype(np.int64)
    span, tail = time + own["lag"], own["lag"] + offset[job]
    reached = np.full(len(graph.jobs), -np.inf)
    for steps in routes_by_length(graph):
        if graph.open:
            jobs = job[steps[:, 0]]
            reached[jobs] = head[steps].min(axis=1) + span[steps].sum(axis=1) + offset[jobs]
        else:
            before = sum_before(span[steps])
            head[steps] = np.maximum.accumulate(head[steps] - before, axis=1) + before
            tail[steps] += sum_after(span[steps])
    ends = _ends_with_closed_time(graph, times, head) if graph.closes else head + time
    np.maximum.at(reached, job, ends + tail)
    group, least = graph.jobs["group"], graph.groups["floor"].copy()
    np.maximum.at(least, group[group >= 0], reached[group >= 0])
    return Relaxation(job, head, time, tail, group[job] >= 0, least)


def _ends_with_closed_time(graph: Graph, times: Floats, head: Floats) -> Floats:
    """When each operation would end if its job had the shop, with its closed time, to itself."""
    own, ends = graph.modes[graph.first[:-1]], [np.inf] * graph.size
    jobs, lags, heads = own["job"].tolist(), own["lag"].tolist(), head.tolist()
    for i, calendar, slot in dict.fromkeys(graph.modes[["operation", "calendar", "slot"]].tolist()):
        start = heads[i]
        if i and not graph.open and jobs[i - 1] == jobs[i]:
            start = max(start, ends[i - 1] + lags[i - 1])
        ends[i] = min(ends[i], finish(graph.hours, calendar, start, times[slot]))
    return np.array(ends)


def sure_users(graph: Graph, relaxed: Relaxation) -> Iterator[tuple[int, Ints]]:
    """Each machine and resource, with the operations that hold it in all of their modes."""
    held = np.delete(graph.holds, JOB, axis=1)
    keys = (held * graph.size + graph.modes["operation"][:, None])[held >= 0]
    pairs, mode_counts = np.unique(keys, return_counts=True)
    resource, operation = np.divmod(pairs, graph.size)
    sure = (mode_counts == np.diff(graph.first)[operation]) & relaxed.counts[operation]
    resources, firsts = np.unique(resource[sure], return_index=True)
    return zip(resources.tolist(), np.split(operation[sure], firsts[1:]), strict=False)


def _shared_users(graph: Graph, relaxed: Relaxation) -> Iterator[tuple[int, Ints]]:
    """Sets of machines or of resources: each one's size, and the operations that need one of it.

    An operation that needs two of the set is listed twice. The sets are the pools, all resources
    together, and those between which some operation can choose.
    """
    machines, crews = graph.holds[:, [MACHINE]], graph.holds[:, FIRST_RESOURCE:]
    choices: Counter[frozenset[int]] = Counter()
    for held in (machines, crews) if graph.has_resources else (machines,):
        flat, first = held.ravel().tolist(), (graph.first * held.shape[1]).tolist()
        found = (frozenset(flat[a:b]) - {-1} for a, b in pairwise(first))
        choices.update(members for members in found if len(members) > 1)
        choices[frozenset(np.unique(held).tolist()) - {-1}] += len(graph.modes)
    for pool in np.unique(graph.pools[graph.pools > 0]):
        choices[frozenset(np.flatnonzero(graph.pools == pool).tolist())] += len(graph.modes)
    usual = (members for members, count in choices.most_common(_MOST_SETS) if count > len(members))
    for members in usual:
        is_member = np.zeros(graph.machines + len(graph.jobs) + 1, np.int64)
        is_member[list(members)] = 1
        needed = np.minimum.reduceat(is_member[graph.holds].sum(axis=1), graph.first[:-1])
        users = np.repeat(np.arange(graph.size), needed * relaxed.counts)
        if len(users) > len(members) > 1:
            yield len(members), users


def _one_resource(graph: Graph, relaxed: Relaxation, resource: int, users: Ints) -> float:
    """The bound from one machine or resource, which must do these operations one at a time."""
    if not graph.single:
        users = users[np.append(np.diff(relaxed.job[users]) > 0, True)]  # each job's last visit
    head, time, tail = relaxed.head[users], relaxed.time[users], relaxed.tail[users]
    if graph.single:
        packed = finish(graph.hours, resource, head.min(), time.sum()) + tail.min()
        return float(max(packed, _latest_end(head, time, tail)))
    return _sum_of_ends(graph, relaxed, users, head, time)


def _shared_capacity(graph: Graph, relaxed: Relaxation, size: int, users: Ints) -> float:
    """The bound from `size` machines or people, who share these operations between them."""
    head, time, tail = relaxed.head[users], relaxed.time[users], relaxed.tail[users]
    if not graph.single:
        # They can do no better than one machine that is `size` times as fast, and that does all of
        # a job's work in one piece.
        firsts = np.flatnonzero(np.append(True, np.diff(relaxed.job[users]) > 0))
        by_tail = np.lexsort((tail, relaxed.job[users]))
        work, heads = np.add.reduceat(time, firsts), np.minimum.reduceat(head, firsts)
        return _sum_of_ends(graph, relaxed, users[by_tail[firsts]], heads, work / size)
    # Each of them waits for its first operation's head, and is followed by its last one's tail
    # (Carlier 1987).
    bound = float(np.sort(head)[:size].sum() + time.sum() + np.sort(tail)[:size].sum()) / size
    figures = np.concatenate([head, time, tail])
    is_whole = np.array_equal(figures, figures.round()) and np.abs(figures).sum() < 2**50
    return float(np.ceil(bound)) if is_whole else bound


def _latest_end(head: Floats, time: Floats, tail: Floats) -> float:
    """On one machine, any set of operations takes its least head, its work and its least tail.

    This tries the sets with the latest heads, and those with the longest tails.
    """

    def among(ranking: Ints) -> float:
        heads, tails = np.minimum.accumulate(head[ranking]), np.minimum.accumulate(tail[ranking])
        return float((heads + np.cumsum(time[ranking]) + tails).max())

    return max(among(np.argsort(-head)), among(np.argsort(-tail)))


def _sum_of_ends(
    graph: Graph, relaxed: Relaxation, users: Ints, head: Floats, time: Floats
) -> float:
    """The bound on a sum, if one machine does these operations, which are of different jobs.

    Nothing beats Smith's rule, begun at the least head. With equal weights, the k-th completion
    cannot beat the k-th earliest end either. All other jobs count with their own least values.
    """
    groups = graph.jobs["group"][relaxed.job[users]]
    weight = graph.groups["weight"][groups]
    ranking = np.argsort(time / weight)
    ends = head.min() + np.cumsum(time[ranking])
    if not np.ptp(weight):
        ends = np.maximum(ends, np.sort(head + time))
    total = float(relaxed.least @ graph.groups["weight"])
    beyond_least = float(weight @ (relaxed.tail[users] - relaxed.least[groups]))
    return total + float(ends @ weight[ranking]) + beyond_least
