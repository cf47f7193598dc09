"""Quick lower bounds on the optimum for known times, from one job or one machine at a time.

Each operation takes its shortest option. Changeovers and precedences are left out.
"""

import numpy as np

from planner.kernels.clock import finish
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


def lower_bound(graph: Graph, times: Floats) -> float:
    modes, firsts = graph.modes, graph.first[:-1]
    own, jobs = modes[firsts], len(graph.jobs)
    time = np.minimum.reduceat(times[modes["slot"]], firsts)
    head, job = np.minimum.reduceat(modes["release"], firsts), own["job"].astype(np.int64)
    span, tail = time + own["lag"], own["lag"] + graph.jobs["offset"][job]
    starts = np.flatnonzero(np.append(True, np.diff(job) > 0))
    reached = np.full(jobs, -np.inf)
    for first, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(job)], strict=True):
        steps = slice(first, stop)
        if graph.open:
            reached[job[first]] = (
                head[steps].min() + span[steps].sum() + graph.jobs["offset"][job[first]]
            )
        else:
            # Summed job by job, or one long job would leave its rounding in all the others.
            before = np.append(0.0, np.cumsum(span[steps][:-1]))
            head[steps] = np.maximum(head[steps], head[first] + before)
            tail[steps] += np.append(np.cumsum(span[steps][:0:-1])[::-1], 0.0)
    ends = _open_ends(graph, times, head) if graph.closes else head + time
    np.maximum.at(reached, job, ends + tail)
    group, worst = graph.jobs["group"], graph.groups["floor"].copy()
    np.maximum.at(worst, group[group >= 0], reached[group >= 0])
    weight = graph.groups["weight"]
    best = total = float(worst @ weight)
    machine = np.where(
        (np.diff(graph.first) == 1) & (group[job] >= 0), own["machine"], np.int64(-1)
    )
    for m in np.unique(machine[machine >= 0]):
        users = np.flatnonzero(machine == m)
        if graph.single:
            packed = (
                finish(graph.hours, m, head[users].min(), time[users].sum()) + tail[users].min()
            )
            best = max(best, packed, _one_machine(head[users], time[users], tail[users]))
        else:
            users = users[np.append(np.diff(job[users]) > 0, True)]  # each job's last visit
            theirs = group[job[users]]
            least = _weighted_ends(head[users], time[users], weight[theirs])
            best = max(best, total + least + float(weight[theirs] @ (tail[users] - worst[theirs])))
    if graph.single and graph.flexible and (counted := group[job] >= 0).any():
        shared = head[counted].min() + time[counted].sum() / graph.machines + tail[counted].min()
        best = max(best, float(shared))
    return best


def _open_ends(graph: Graph, times: Floats, head: Floats) -> Floats:
    """When each operation would end if its job had the machines, with their closed time, alone."""
    modes, ends = graph.modes, np.full(graph.size, np.inf)
    for i, machine, job, slot in modes[["operation", "machine", "job", "slot"]].tolist():
        start, before = head[i], modes[graph.first[i] - 1]
        if i and not graph.open and before["job"] == job:
            start = max(start, ends[i - 1] + before["lag"])
        ends[i] = min(ends[i], finish(graph.hours, machine, start, times[slot]))
    return ends


def _one_machine(head: Floats, time: Floats, tail: Floats) -> float:
    """The best of: least head + work + least tail, over the sets with the latest heads or tails."""

    def among(ranking: Ints) -> float:
        heads, tails = np.minimum.accumulate(head[ranking]), np.minimum.accumulate(tail[ranking])
        return float((heads + np.cumsum(time[ranking]) + tails).max())

    return max(among(np.argsort(-head)), among(np.argsort(-tail)))


def _weighted_ends(head: Floats, time: Floats, weight: Floats) -> float:
    """On one machine nothing beats Smith's rule from the least head. With equal weights, the k-th
    completion cannot beat the k-th earliest end either.
    """
    ranking = np.argsort(time / weight)
    ends = head.min() + np.cumsum(time[ranking])
    if not np.ptp(weight):
        ends = np.maximum(ends, np.sort(head + time))
    return float(ends @ weight[ranking])
