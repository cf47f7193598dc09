"""A first schedule, by a dispatching rule: of what can start soonest, the most urgent goes first.

Each operation takes the machine on which it would end first.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inline, kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_LEAD = 2.0  # a job's later steps are expected to take this many times their work, with queueing


class Queue(NamedTuple):
    """`waiting` counts each operation's predecessors still to go, and `earliest` is when those gone
    let it start. `arrivals` are those that have none, by release. `free` is for each machine and
    then each job, and `latest` the last mode on each machine.
    """

    waiting: Ints
    earliest: Floats
    arrivals: Ints
    ready: Ints
    work_left: Floats
    free: Floats
    latest: Ints


def dispatch(graph: Graph, times: Floats) -> Ints:
    own = graph.modes[graph.first[:-1]]
    job, waiting = own["job"], np.diff(graph.before_start)
    if not graph.open:
        waiting[1:] += job[1:] == job[:-1]
    arrivals = np.flatnonzero(waiting == 0)
    queue = Queue(
        waiting,
        np.full(graph.size, -np.inf),
        arrivals[np.argsort(own["release"][arrivals], kind="stable")],
        np.empty_like(waiting),
        np.bincount(job, times[own["slot"]], len(graph.jobs)).astype(np.float64),
        np.full(graph.machines + len(graph.jobs), -np.inf),
        np.full(graph.machines, -1),
    )
    sequence = np.empty_like(waiting)
    _dispatch(graph, times, queue, sequence)
    return sequence


@kernel
def _dispatch(graph: Graph, times: Floats, queue: Queue, sequence: Ints) -> None:
    modes, ready, count, arrived = graph.modes, queue.ready, 0, 0
    for step in range(len(sequence)):
        best, chosen, number, chosen_end, place = (np.inf, np.inf), 0, 0, 0.0, 0
        while True:
            if place == count:
                # A job joins the queue only when it could matter, so a long stream costs no more.
                if (
                    arrived == len(queue.arrivals)
                    or modes[graph.first[queue.arrivals[arrived]]].release > best[0]
                ):
                    break
                ready[count] = queue.arrivals[arrived]
                count, arrived = count + 1, arrived + 1
            option, start, end = _soonest(graph, times, queue, ready[place])
            key = (
                -np.inf if modes[option].started else start,
                _rank(graph, times, queue, option, start),
            )
            if key < best:
                best, chosen, number, chosen_end = key, place, option, end
            place += 1
        i, mode, sequence[step] = ready[chosen], modes[number], number
        count -= 1
        ready[chosen] = ready[count]
        queue.free[mode.machine], queue.latest[mode.machine] = chosen_end, number
        queue.free[graph.machines + mode.job] = chosen_end + mode.lag
        queue.work_left[mode.job] -= times[modes[graph.first[i]].slot]
        goes_on = (
            not graph.open and i + 1 < len(sequence) and modes[graph.first[i + 1]].job == mode.job
        )
        for arc in range(graph.after_start[i], graph.after_start[i + 1] + goes_on):
            after = graph.after[arc] if arc < graph.after_start[i + 1] else i + 1
            queue.earliest[after] = max(queue.earliest[after], chosen_end + mode.lag)
            queue.waiting[after] -= 1
            if queue.waiting[after] == 0:
                ready[count] = after
                count += 1


@inline
def _soonest(graph: Graph, times: Floats, queue: Queue, i: int) -> tuple[int, float, float]:
    """The mode in which an operation would end first, with its start and its end."""
    best = -1, np.inf, np.inf
    for number in range(graph.first[i], graph.first[i + 1]):
        mode = graph.modes[number]
        free, before = queue.free[mode.machine], queue.latest[mode.machine]
        if mode.needs:
            row = graph.modes[before].leaves if before >= 0 else mode.initial
            free = max(free, mode.earliest) + graph.changeovers[row + mode.needs]
        arrival = max(max(mode.release, queue.earliest[i]), queue.free[graph.machines + mode.job])
        end = finish(graph.hours, mode.machine, max(free, arrival), times[mode.slot])
        if end < best[2]:
            best = number, max(free, arrival), end
    return best


@inline
def _rank(graph: Graph, times: Floats, queue: Queue, number: int, start: float) -> float:
    """The longest way to go for a maximum. For a sum, the least work or slack for the weight."""
    mode = graph.modes[number]
    job, work = graph.jobs[mode.job], queue.work_left[mode.job]
    if job.group < 0:
        return np.inf
    if graph.single:
        return -work - job.offset
    if graph.groups[job.group].floor > -np.inf:
        time = times[mode.slot]
        work = max(time, -job.offset - start - _LEAD * (work - time))
    return work / graph.groups[job.group].weight
