"""Earliest-start timing of schedules, with the draws in the innermost loop."""

from planner.kernels.jit import kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


@kernel
def evaluate_orders(
    graph: Graph, orders: Ints, times: Floats, free: Floats, ends: Floats, values: Floats
) -> None:
    """Fill `values[order, draw]` from `times[operation, draw]`.

    `ends` may be empty if there are no precedences. Else it is left with the last order's ends.
    """
    resource, by_job, draws = graph.resource, graph.groups > 1, times.shape[1]
    for k in range(len(orders)):
        for r in range(len(free)):
            for d in range(draws):
                free[r, d] = 0.0
        for i in orders[k]:
            machine, job, time = free[resource[0, i]], free[resource[1, i]], times[i]
            earliest = graph.release[i]
            if earliest:
                for d in range(draws):
                    job[d] = max(job[d], earliest)
            for arc in range(graph.before_start[i], graph.before_start[i + 1]):
                other = ends[graph.before[arc]]
                for d in range(draws):
                    job[d] = max(job[d], other[d])
            for d in range(draws):
                machine[d] = job[d] = max(machine[d], job[d]) + time[d]
            if len(ends):
                end = ends[i]
                for d in range(draws):
                    end[d] = job[d]
        value = values[k]
        for d in range(draws):
            value[d] = 0.0
        for r in range(resource[1, 0], len(free)):
            job = free[r]
            for d in range(draws):
                value[d] = value[d] + job[d] if by_job else max(value[d], job[d])
