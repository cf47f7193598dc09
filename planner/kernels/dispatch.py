"""A first schedule, by a non-delay dispatching rule."""

import numpy as np

from planner.kernels.jit import kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


def dispatch(graph: Graph, times: Floats) -> Ints:
    """Prefer the job with the most work left for makespan, the least for total completion."""
    job = graph.resource[1]
    waiting = np.diff(graph.before_start)
    if not graph.open:
        waiting[1:] += job[1:] == job[:-1]
    work_left = np.bincount(job, times, graph.resources).astype(np.float64)
    order, ready = np.empty_like(job), np.empty_like(job)
    _dispatch(graph, times, graph.release.copy(), waiting, work_left, work_left * 0, ready, order)
    return order


@kernel
def _dispatch(
    graph: Graph,
    times: Floats,
    earliest: Floats,
    waiting: Ints,
    work_left: Floats,
    free: Floats,
    ready: Ints,
    order: Ints,
) -> None:
    machine, job = graph.resource[0], graph.resource[1]
    sign = -1.0 if graph.groups == 1 else 1.0
    count = 0
    for i in range(len(order)):
        if waiting[i] == 0:
            ready[count] = i
            count += 1
    for step in range(len(order)):
        chosen, best_start, best_rank = 0, np.inf, np.inf
        for slot in range(count):
            i = ready[slot]
            start = max(earliest[i], max(free[machine[i]], free[job[i]]))
            rank = sign * work_left[job[i]]
            if start < best_start or (start == best_start and rank < best_rank):
                chosen, best_start, best_rank = slot, start, rank
        i = order[step] = ready[chosen]
        count -= 1
        ready[chosen] = ready[count]
        free[machine[i]] = free[job[i]] = best_start + times[i]
        work_left[job[i]] -= times[i]
        for arc in range(graph.after_start[i], graph.after_start[i + 1]):
            after = graph.after[arc]
            earliest[after] = max(earliest[after], best_start + times[i])
            waiting[after] -= 1
            if waiting[after] == 0:
                ready[count] = after
                count += 1
        if not graph.open and i + 1 < len(order) and job[i + 1] == job[i]:
            waiting[i + 1] -= 1
            if waiting[i + 1] == 0:
                ready[count] = i + 1
                count += 1
