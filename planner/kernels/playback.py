"""One schedule played through on one draw of times and outages, and what is critical in it.

The forward pass follows the rule of `evaluate`, and also pauses for outages. The backward pass
begins at the jobs whose delay would worsen the objective, and goes on to whatever each operation
waited for last: to all of them, where there are ties.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish, worked
from planner.kernels.jit import inline, kernel
from planner.model.graph import Graph
from planner.numeric import EPS, Floats, Ints, Records

_PLAYED = np.dtype(
    [(name, "f8") for name in ("start", "end", "cleared", "ready")]
    + [(name, "i8") for name in ("on_machine", "in_job", "critical")]
)


class Playback(NamedTuple):
    """Each of the `operations` is `ready` when it waits for nothing but closed or broken time. It
    has a `start` and an `end`, is `cleared` after its lag, and may be `critical`. `on_machine` and
    `in_job` are the operations before it that it waited for last, or -1.

    `latest` has the last operation of each machine, then of each job. `passed` counts the outages
    that are over on each machine.
    """

    operations: Records
    latest: Ints
    passed: Ints


def new_playback(graph: Graph) -> Playback:
    resources = graph.machines + len(graph.jobs)
    return Playback(
        np.zeros(graph.size, _PLAYED),
        np.empty(resources, np.int64),
        np.empty(graph.machines, np.int64),
    )


@kernel
def play(graph: Graph, order: Ints, times: Floats, outages: Floats, played: Playback) -> float:
    """The objective, in a graph without a choice of machines.

    `outages[k, machine]` is a machine's k-th span. Nothing breaks after the last of them.
    """
    for resource in range(len(played.latest)):
        played.latest[resource] = -1
    for m in range(graph.machines):
        played.passed[m] = 0
    for i in order:
        _place(graph, i, times, outages, played)
    value = _mark_jobs(graph, played)
    for place in range(len(order) - 1, -1, -1):
        _mark_causes(graph, order[place], played.operations)
    return value


@inline
def _place(graph: Graph, i: int, times: Floats, outages: Floats, played: Playback) -> None:
    ops, mode = played.operations, graph.modes[i]
    m, j = mode.machine, graph.machines + mode.job
    op, on_machine, in_job = ops[i], played.latest[m], played.latest[j]
    free, arrival, row = -np.inf, -np.inf, mode.initial
    if on_machine >= 0:
        free, row = ops[on_machine].end, graph.modes[on_machine].leaves
    if in_job >= 0:
        arrival = ops[in_job].cleared
    change = graph.changeovers[row + mode.enters]
    slack = change > 0 and free < mode.earliest
    if change > 0:
        free = _finish(graph, outages, played, m, max(free, mode.earliest), change)
    ready = max(max(free, arrival), mode.release)
    for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
        ready = max(ready, ops[before].cleared)
    op.ready, op.start, op.critical = ready, ready, 0
    op.on_machine = on_machine if _reaches(free, ready) and not slack else -1
    op.in_job = in_job if _reaches(arrival, ready) else -1
    if not mode.started:
        op.start = _finish(graph, outages, played, m, ready, 0.0)
    op.end = _finish(graph, outages, played, m, op.start, times[mode.slot])
    op.cleared, played.latest[m], played.latest[j] = op.end + mode.lag, i, i


@inline
def _mark_causes(graph: Graph, i: int, ops: Records) -> None:
    op = ops[i]
    if not op.critical:
        return
    if op.on_machine >= 0:
        ops[op.on_machine].critical = 1
    if op.in_job >= 0:
        ops[op.in_job].critical = 1
    for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
        if _reaches(ops[before].cleared, op.ready):
            ops[before].critical = 1


@inline
def _reaches(time: float, latest: float) -> bool:
    return time >= latest - EPS * abs(latest)


@inline
def _finish(
    graph: Graph, outages: Floats, played: Playback, m: int, begin: float, work: float
) -> float:
    """`finish`, around the outages. The times asked about a machine never go back."""
    while True:
        end, k = finish(graph.hours, m, begin, work), played.passed[m]
        if k == len(outages):
            return end
        down, up = outages[k, m, 0], outages[k, m, 1]
        # Work may end as the machine stops, but nothing starts then.
        if end < down or (work > 0 and begin < down and _reaches(down, end)):
            return end
        if begin < down:
            work = max(0.0, work - worked(graph.hours, m, begin, down))
        begin, played.passed[m] = max(begin, up), k + 1


@inline
def _mark_jobs(graph: Graph, played: Playback) -> float:
    """Mark the last operation of each job that sets its group's value, and add up the groups."""
    ops, lasts, value, j = played.operations, played.latest[graph.machines :], 0.0, 0
    for g in range(len(graph.groups)):
        first, worst = j, graph.groups[g].floor
        while j < len(graph.jobs) and graph.jobs[j].group <= g:
            worst = max(worst, ops[lasts[j]].cleared + graph.jobs[j].offset)
            j += 1
        value += graph.groups[g].weight * worst
        for k in range(first, j):
            job, last = graph.jobs[k], ops[lasts[k]]
            if job.group == g and _reaches(last.cleared, worst - job.offset):
                last.critical = 1
    return value
