"""Quick lower bounds on the optimum for known times, from one resource at a time."""

import numpy as np

from planner.model.graph import Graph
from planner.numeric import Floats


def lower_bound(graph: Graph, times: Floats) -> float:
    (machine, job), release = graph.resource, graph.release
    head, tail = release, np.zeros(len(times))
    job_end = np.bincount(job, times, graph.resources)
    if not graph.open:
        done = np.cumsum(times) - times
        first = np.searchsorted(job, job)
        done -= done[first]
        head, tail = np.maximum(release, release[first] + done), job_end[job] - done - times
    np.maximum.at(job_end, job, head + times + tail)
    if graph.groups == 1:
        least_head, least_tail = np.full((2, graph.resources), np.inf)
        np.minimum.at(least_head, machine, head)
        np.minimum.at(least_tail, machine, tail)
        load = least_head + np.bincount(machine, times, graph.resources) + least_tail
        return float(max(job_end.max(), load[machine].max()))
    best = total = job_end.sum()
    for m in np.unique(machine):
        users = np.flatnonzero(machine == m)
        users = users[np.append(np.diff(job[users]) > 0, True)]  # each job's last visit
        # The k-th completion there can beat neither shortest-first nor the k-th earliest end.
        packed = head[users].min() + np.cumsum(np.sort(times[users]))
        ends = np.maximum(packed, np.sort(head[users] + times[users]))
        best = max(best, total - job_end[job[users]].sum() + ends.sum() + tail[users].sum())
    return float(best)
