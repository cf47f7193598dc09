"""A schedule by a dispatching rule: of what can start soonest, the most urgent goes first.

Each operation takes the machine on which it would end first. For due dates, urgency is the apparent
tardiness cost of Vepsalainen and Morton (1987).
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inline, kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_LEAD = 3.0  # a job's later steps are expected to take this many times their work, with queueing
_LOOK_AHEAD = 3.0  # mean times: the slack over which urgency falls by a factor of e
_TINY = 1e-300  # so that an operation that takes no time has a logarithm
_GONE, _FIRST = -1, -2  # in `waiting`: scheduled; and free to go once the given modes have


class Queue(NamedTuple):
    """`waiting` counts each operation's predecessors still to go, and `earliest` is when those gone
    let it start. `arrivals` lists the operations by release. `free` is for each machine and then
    each job, and `latest` the last mode on each machine. `patience` is in units of time.
    """

    waiting: Ints
    earliest: Floats
    arrivals: Ints
    ready: Ints
    work_left: Floats
    free: Floats
    latest: Ints
    patience: float


def dispatch(graph: Graph, times: Floats, given: Ints | None = None) -> Ints:
    """A whole sequence. It begins with the modes `given`."""
    own = graph.modes[graph.first[:-1]]
    job, waiting, own_times = own["job"], np.diff(graph.before_start), times[own["slot"]]
    if not graph.open:
        waiting[1:] += job[1:] == job[:-1]
    queue = Queue(
        waiting,
        np.full(graph.size, -np.inf),
        np.argsort(own["release"], kind="stable"),
        np.empty_like(waiting),
        np.bincount(job, own_times, len(graph.jobs)).astype(np.float64),
        np.full(graph.machines + len(graph.jobs), -np.inf),
        np.full(graph.machines, -1),
        _LOOK_AHEAD * float(np.median(own_times)) + _TINY,
    )
    sequence, count = np.empty_like(waiting), 0 if given is None else len(given)
    sequence[:count] = 0 if given is None else given
    _dispatch(graph, times, queue, sequence, count)
    return sequence


@kernel
def _dispatch(graph: Graph, times: Floats, queue: Queue, sequence: Ints, given: int) -> None:
    modes, ready, count, arrived = graph.modes, queue.ready, 0, 0
    for step in range(len(sequence)):
        for i in range(len(sequence) if step == given else 0):
            if queue.waiting[i] == 0:
                queue.waiting[i] = _FIRST
        best, chosen, place = (np.inf, np.inf), 0, 0
        while step >= given:
            if place == count:
                # A job joins the queue only when it could matter, so a long stream costs no more.
                while arrived < len(sequence) and queue.waiting[queue.arrivals[arrived]] != _FIRST:
                    arrived += 1
                if (
                    arrived == len(sequence)
                    or modes[graph.first[queue.arrivals[arrived]]].release > best[0]
                ):
                    count -= 1
                    ready[chosen] = ready[count]
                    break
                ready[count] = queue.arrivals[arrived]
                count, arrived = count + 1, arrived + 1
            option, start, soonest = 0, 0.0, np.inf
            for number in range(graph.first[ready[place]], graph.first[ready[place] + 1]):
                begin, end = _span(graph, times, queue, number)
                if end < soonest:
                    option, start, soonest = (
                        number,
                        -np.inf if modes[number].started else begin,
                        end,
                    )
            if start <= best[0]:
                key = start, _rank(graph, times, queue, option, start)
                if key < best:
                    best, chosen, sequence[step] = key, place, option
            place += 1
        mode, (_, end) = modes[sequence[step]], _span(graph, times, queue, sequence[step])
        i = int(mode.operation)
        queue.free[mode.machine], queue.latest[mode.machine] = end, sequence[step]
        queue.free[graph.machines + mode.job], queue.waiting[i] = end + mode.lag, _GONE
        queue.work_left[mode.job] -= times[modes[graph.first[i]].slot]
        goes_on = (
            not graph.open and i + 1 < len(sequence) and modes[graph.first[i + 1]].job == mode.job
        )
        for arc in range(graph.after_start[i], graph.after_start[i + 1] + goes_on):
            after = graph.after[arc] if arc < graph.after_start[i + 1] else i + 1
            queue.earliest[after] = max(queue.earliest[after], end + mode.lag)
            queue.waiting[after] -= 1
            if queue.waiting[after] == 0 and step >= given:
                ready[count] = after
                count += 1


@inline
def _span(graph: Graph, times: Floats, queue: Queue, number: int) -> tuple[float, float]:
    """When a mode would start and end, if it went next."""
    mode = graph.modes[number]
    free, before = queue.free[mode.machine], queue.latest[mode.machine]
    if mode.enters:
        row = graph.modes[before].leaves if before >= 0 else mode.initial
        free = max(free, mode.earliest) + graph.changeovers[row + mode.enters]
    arrival = max(queue.earliest[mode.operation], queue.free[graph.machines + mode.job])
    start = max(max(free, mode.release), arrival)
    if len(graph.hours.closed):
        return start, finish(graph.hours, mode.machine, start, times[mode.slot])
    return start, start + times[mode.slot]


@inline
def _rank(graph: Graph, times: Floats, queue: Queue, number: int, start: float) -> float:
    """The longest way to go for a maximum. For a sum, the least work or cost for the weight."""
    mode = graph.modes[number]
    job, work, time = graph.jobs[mode.job], queue.work_left[mode.job], times[mode.slot]
    if job.group < 0:
        return np.inf
    if graph.single:
        return -work - job.offset
    weight = graph.groups[job.group].weight
    if graph.groups[job.group].floor == -np.inf or mode.started:
        return work / weight
    slack = -job.offset - start - time - _LEAD * (work - time)
    return np.log(time / weight + _TINY) + max(0.0, slack) / queue.patience
