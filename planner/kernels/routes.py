"""The jobs' routes as matrices, so that NumPy can add up along all of them at once.

One running sum over all operations would be simpler, but a single very long job would leave its
rounding in all the jobs after it.
"""

import numpy as np

from planner.model.graph import Graph
from planner.numeric import Floats, Ints


def routes_by_length(graph: Graph) -> list[Ints]:
    """A matrix for each length of route, with a row of operations for each job of that length."""
    job = graph.modes["job"][graph.first[:-1]]
    firsts = np.flatnonzero(np.append(True, job[1:] != job[:-1]))
    lengths = np.diff(firsts, append=graph.size)
    distinct = sorted(set(lengths.tolist()))
    return [firsts[lengths == length, None] + np.arange(length) for length in distinct]


def sum_before(spans: Floats) -> Floats:
    """For each entry of a matrix, the sum of those before it in its row."""
    sums = np.zeros_like(spans)
    np.cumsum(spans[:, :-1], axis=1, out=sums[:, 1:])
    return sums


def sum_after(spans: Floats) -> Floats:
    """For each entry of a matrix, the sum of those after it in its row."""
    return sum_before(spans[:, ::-1])[:, ::-1]
