"""The one rule that says when an operation starts and when it ends.

An operation holds its machine, its job and its resources from start to end. It goes like this:

1. If the machine needs a changeover, that begins as soon as the machine is free. It needs nothing
   but the machine, so it can be done before the job or the operator arrives.
2. The operation is *ready* once the changeover is over, its release has come, its job and its
   resources are free, and everything else that it waits for has ended and served its lag.
3. It works only while all that it holds is open and not under repair, and pauses otherwise.

`changeover_end`, `ready_time` and `work_end` are those three steps. A `Timeline` applies them to
one operation after another, which is all that most callers need. The fields of a mode are described
in `planner.model.graph`, and the groups of an objective in `planner.model.objective`.

Three loops repeat the rule in a faster form: `planner.kernels.chains` for the moves of a local
search, `planner.kernels.evaluate` for many draws at once, and the controllers' lookahead in whole
ticks. benchmarks/timing.py shows what the first two gain, and the tests compare each with
`Timeline` on the same draws.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish, worked
from planner.kernels.jit import inline, inner
from planner.model.graph import FIRST_RESOURCE, JOB, Graph
from planner.numeric import EPS, Floats, Ints


class Timeline(NamedTuple):
    """The state of a shop after the operations that have been appended so far.

    Attributes:
        free: For each machine, resource and job, numbered as in `Graph.holds`, when it can take its
            next operation. A job is free only after the lag of its last step.
        latest: For each of those, the mode that it held last, or -1.
        cleared: For each operation that has been appended, its end plus its lag.
        outages: `outages[k, r]` is the k-th (from, to) span in which the machine or resource r is
            under repair. They come in order, and unused ones lie at infinity.
    """

    free: Floats
    latest: Ints
    cleared: Floats
    outages: Floats


def new_timeline(graph: Graph, outages: Floats | None = None) -> Timeline:
    """A timeline on which nothing has been appended."""
    count = graph.machines + len(graph.jobs)
    if outages is None:
        outages = np.empty((0, graph.machines, 2))
    return Timeline(np.full(count, -np.inf), np.full(count, -1), np.empty(graph.size), outages)


@inline
def reset(timeline: Timeline) -> None:
    """Take all operations off the timeline."""
    for r in range(len(timeline.free)):
        timeline.free[r], timeline.latest[r] = -np.inf, -1


@inline
def ready_time(graph: Graph, timeline: Timeline, number: int) -> float:
    """When the mode `number` would be ready, if it went next."""
    return max(ready_without_crew(graph, timeline, number), crew_free(graph, timeline, number))


@inline
def crew_free(graph: Graph, timeline: Timeline, number: int) -> float:
    """When all the people and tools of the mode `number` are free; -inf if it needs none."""
    free = -np.inf
    for column in range(FIRST_RESOURCE, graph.holds.shape[1]):
        if graph.holds[number, column] >= 0:
            free = max(free, timeline.free[graph.holds[number, column]])
    return free


@inline
def ready_without_crew(graph: Graph, timeline: Timeline, number: int) -> float:
    """`ready_time`, if the people and tools of the mode `number` were free."""
    mode = graph.modes[number]
    ready: float = max(mode.release, timeline.free[graph.holds[number, JOB]])
    ready = max(ready, machine_ready(graph, timeline, number))
    for arc in range(graph.before_start[mode.operation], graph.before_start[mode.operation + 1]):
        ready = max(ready, timeline.cleared[graph.before[arc]])
    return ready


@inline
def machine_ready(graph: Graph, timeline: Timeline, number: int) -> float:
    """When the machine of the mode `number` would be free and set up for it, if it went next."""
    mode = graph.modes[number]
    free: float = timeline.free[mode.machine]
    if not mode.enters:
        return free
    time = changeover_time(graph, timeline.latest[mode.machine], number)
    return changeover_end(graph, number, free, time, timeline.outages)


@inline
def append(graph: Graph, timeline: Timeline, number: int, end: float) -> None:
    """Record that the mode `number` goes next, and ends at `end`."""
    mode = graph.modes[number]
    for column in range(graph.holds.shape[1]):
        r = graph.holds[number, column]
        if r >= 0:
            timeline.free[r], timeline.latest[r] = end, number
    timeline.free[graph.holds[number, JOB]] = timeline.cleared[mode.operation] = end + mode.lag


@inline
def objective(graph: Graph, timeline: Timeline) -> float:
    """The value of the objective, once every operation has been appended."""
    value, j = 0.0, 0
    for g in range(len(graph.groups)):
        worst, j = group_value(graph, timeline, g, j)
        value += graph.groups[g].weight * worst
    return value


@inline
def group_value(graph: Graph, timeline: Timeline, group: int, job: int) -> tuple[float, int]:
    """The value of a group whose jobs are numbered from `job` on, and the job after its last."""
    worst = graph.groups[group].floor
    while job < len(graph.jobs) and graph.jobs[job].group <= group:
        worst = max(worst, timeline.free[graph.machines + job] + graph.jobs[job].offset)
        job += 1
    return worst, job


@inline
def changeover_time(graph: Graph, before: int, number: int) -> float:
    """The work of setting a machine up for the mode `number`, after the mode `before` or -1."""
    mode = graph.modes[number]
    row = graph.modes[before].leaves if before >= 0 else mode.initial
    return float(graph.changeovers[row + mode.enters])


@inline
def changeover_end(
    graph: Graph, number: int, free: float, time: float, outages: Floats | None
) -> float:
    """When a changeover for the mode `number` ends, if the machine is `free` at that time."""
    mode = graph.modes[number]
    begin = max(free, mode.earliest)
    if not time:
        return float(begin)
    if outages is not None and len(outages):
        return _finish_around_repairs(graph, number, True, begin, time, outages)
    return finish(graph.hours, mode.machine, begin, time)


@inline
def work_end(graph: Graph, number: int, ready: float, work: float, outages: Floats | None) -> float:
    """When the mode `number` ends, if it is `ready` at that time and takes this much `work`.

    With no work this gives its start: the first instant at which all that it holds is open.
    """
    if outages is not None and len(outages):
        return _finish_around_repairs(graph, number, False, ready, work, outages)
    if not len(graph.hours.closed):
        return ready + work
    return finish(graph.hours, graph.modes[number].calendar, ready, work)


@inline
def changeover_start(graph: Graph, timeline: Timeline, number: int) -> float:
    """When a changeover for the mode `number` would begin, if it went next."""
    mode = graph.modes[number]
    begin = max(timeline.free[mode.machine], mode.earliest)
    return _finish_around_repairs(graph, number, True, begin, 0.0, timeline.outages)


@inner
def _finish_around_repairs(
    graph: Graph, number: int, machine_alone: bool, begin: float, work: float, outages: Floats
) -> float:
    """`finish`, for work that also pauses while anything that it holds is under repair."""
    mode = graph.modes[number]
    calendar = mode.machine if machine_alone else mode.calendar
    while True:
        end = finish(graph.hours, calendar, begin, work)
        down, up = np.inf, np.inf
        for column in range(1 if machine_alone else graph.holds.shape[1]):
            r = graph.holds[number, column]
            if column != JOB and r >= 0:
                k = repairs_over(outages, r, begin)
                if k < len(outages) and outages[k, r, 0] < down:
                    down, up = outages[k, r, 0], outages[k, r, 1]
        # Work may end at the very instant of a breakdown, but nothing starts then.
        if end < down or (work > 0 and begin < down and down >= end - EPS * abs(end)):
            return end
        if begin < down:
            work = max(0.0, work - worked(graph.hours, calendar, begin, down))
        begin = up


@inline
def repairs_over(outages: Floats, resource: int, time: float) -> int:
    """How many of the outages of a machine or resource have ended by this time."""
    low, high = 0, len(outages)
    while low < high:
        middle = (low + high) // 2
        if outages[middle, resource, 1] > time:
            high = middle
        else:
            low = middle + 1
    return low
