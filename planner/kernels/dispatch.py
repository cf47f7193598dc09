"""A first schedule, built by a dispatching rule in one pass.

Operations are appended one at a time. Each waiting operation is considered in the mode in which it
would end first, and of those that could then start soonest, the most urgent goes next. For makespan
and lateness that is the one whose job has the most work left. For sums of completion times it is
the one with the least work for its weight. For tardiness, urgency is the apparent tardiness cost of
Vepsalainen and Morton (1987).

A *crew* is the people and tools that a mode holds. Where several crews would end an operation at
the same time, it gets the one that is least in demand, which keeps people with rare skills free.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.budget import Budget
from planner.kernels import timing
from planner.kernels.jit import inline, kernel
from planner.model.graph import FIRST_RESOURCE, JOB, Graph
from planner.numeric import Floats, Ints, Records

_LEAD = 3.0  # A job's later steps are expected to take this many times their work, with queueing.
_LOOK_AHEAD = 3.0  # Urgency falls by a factor of e over a slack of this many median times.
_TINY = 1e-300  # This gives an operation that takes no time a logarithm.
_SLICE = 2_000_000  # The kernel returns to Python, and so to Ctrl-C, after trying this many modes.
_WORK_PER_TRY, _WORK_PER_TRY_WITH_CLOSED_TIME = 0.012, 0.04

# Marks in `DispatchQueue.waiting`.
_SCHEDULED, _NOT_ARRIVED = -1, -2

_COUNTS = np.dtype(
    [
        ("scheduled", "i8"),  # how much of the sequence is filled
        ("ready", "i8"),  # how much of `ready` is in use
        ("arrived", "i8"),  # how far `arrivals` has been read
        ("tries", "i8"),  # how often an operation or a mode has been looked at
    ]
)


class DispatchQueue(NamedTuple):
    """The operations that are still to be scheduled.

    Attributes:
        waiting: For each operation, how many of its predecessors are still to be scheduled. One
            that had none at the outset is marked `_NOT_ARRIVED`, and joins `ready` by its release.
        earliest: For each operation, when the predecessors scheduled so far let it start.
        arrivals: The operations in the order of their releases.
        ready: The operations that may go next.
        work_left: For each job, the time of its operations that are still to be scheduled.
        demand: For each mode, how much work its crew can expect. Empty without resources.
        counts: One `_COUNTS` record.
        slack_scale: The slack over which urgency falls by a factor of e.
        batching: See `dispatch`.
    """

    waiting: Ints
    earliest: Floats
    arrivals: Ints
    ready: Ints
    work_left: Floats
    demand: Floats
    counts: Records
    slack_scale: float
    batching: float


def batchings(graph: Graph) -> tuple[float, ...]:
    """The values of `batching` that are worth trying. None of them is best in every shop."""
    return (math.inf, 3.0, 6.0) if graph.has_changeovers and not graph.single else (math.inf,)


def dispatch(
    graph: Graph,
    times: Floats,
    given: Ints | None = None,
    budget: Budget | None = None,
    batching: float = math.inf,
) -> Ints:
    """A whole sequence of modes, which begins with the modes `given`.

    The work is charged to `budget`. It is always finished, since a search needs some schedule.

    `batching` matters for sums in a shop with changeovers. If it is infinite, a changeover counts
    as a later start, so a machine keeps to one family for as long as any of it is waiting.
    Otherwise an operation competes as if it needed no changeover, but its urgency is divided by (1
    + changeover / time) to the power of `batching`.
    """
    own = graph.modes[graph.first[:-1]]
    job, waiting, own_times = own["job"], np.diff(graph.before_start), times[own["slot"]]
    if not graph.open:
        waiting[1:] += job[1:] == job[:-1]
    queue = DispatchQueue(
        waiting,
        np.full(graph.size, -np.inf),
        np.argsort(own["release"], kind="stable"),
        np.empty_like(waiting),
        np.bincount(job, own_times, len(graph.jobs)).astype(np.float64),
        _crew_demand(graph, times),
        np.zeros(1, _COUNTS),
        _LOOK_AHEAD * float(np.median(own_times)) + _TINY,
        batching if len(batchings(graph)) > 1 else math.inf,
    )
    sequence, count = np.empty_like(waiting), 0 if given is None else len(given)
    sequence[:count] = 0 if given is None else given
    # `queue.earliest` stands in for the predecessors, so that they are not read at every try.
    unlinked = graph._replace(before_start=np.zeros_like(graph.before_start))
    timeline, counts = timing.new_timeline(graph), queue.counts[0]
    while counts["scheduled"] < graph.size:
        _dispatch(unlinked, times, timeline, queue, sequence, count)
    if budget:
        each = _WORK_PER_TRY_WITH_CLOSED_TIME if graph.closes else _WORK_PER_TRY
        budget.charge(each * int(counts["tries"]))
    return sequence


def _crew_demand(graph: Graph, times: Floats) -> Floats:
    """For each mode, the work that its crew would get if each operation drew its mode by lot."""
    if not graph.has_resources:
        return np.zeros(0)
    share = times[graph.modes["slot"]] / np.diff(graph.first)[graph.modes["operation"]]
    crews = graph.holds[:, FIRST_RESOURCE:] + 1
    load = np.bincount(crews.ravel(), np.repeat(share, crews.shape[1]))
    load[0] = 0.0  # the padding
    demand: Floats = load[crews].sum(axis=1)
    return demand


@kernel
def _dispatch(
    graph: Graph,
    times: Floats,
    timeline: timing.Timeline,
    queue: DispatchQueue,
    sequence: Ints,
    given: int,
) -> None:
    """Go on filling the sequence, until it is full or a slice of work is done."""
    counts = queue.counts[0]
    pause = counts.tries + _SLICE
    while counts.scheduled < len(sequence) and counts.tries < pause:
        place = counts.scheduled
        if place == given:
            for i in range(len(sequence)):
                if queue.waiting[i] == 0:
                    queue.waiting[i] = _NOT_ARRIVED
        if place >= given:
            sequence[place] = _take_most_urgent(graph, times, timeline, queue)
        _schedule(graph, times, timeline, queue, sequence[place], place >= given)
        counts.scheduled += 1


@inline
def _take_most_urgent(
    graph: Graph, times: Floats, timeline: timing.Timeline, queue: DispatchQueue
) -> int:
    """Remove the operation that goes next from `queue.ready`, and return its mode."""
    counts = queue.counts[0]
    best_start, best_rank, best_mode, best_place = np.inf, np.inf, -1, 0
    place = 0
    while place < counts.ready or _admit_arrival(graph, queue, best_start):
        i = queue.ready[place]
        counts.tries += 1
        if queue.earliest[i] <= best_start:
            number, start = _soonest_mode(graph, times, timeline, queue, i)
            changeover = 0.0
            if queue.batching < np.inf and graph.modes[number].enters:
                changeover, start = _apart_from_changeover(graph, timeline, queue, number)
            if start <= best_start:
                rank = _rank(graph, times, queue, number, start, changeover)
                if start < best_start or rank < best_rank or best_mode < 0:
                    best_start, best_rank, best_mode, best_place = start, rank, number, place
        place += 1
    counts.ready -= 1
    queue.ready[best_place] = queue.ready[counts.ready]
    return best_mode


@inline
def _admit_arrival(graph: Graph, queue: DispatchQueue, time: float) -> bool:
    """Add the next operation that is released by this time to `queue.ready`, if there is one.

    A job joins only when it could go next, so a long stream of jobs keeps the queue short.
    """
    counts = queue.counts[0]
    while counts.arrived < len(queue.arrivals):
        i = queue.arrivals[counts.arrived]
        if queue.waiting[i] == _NOT_ARRIVED:
            if graph.modes[graph.first[i]].release > time:
                return False
            queue.ready[counts.ready] = i
            counts.ready += 1
            counts.arrived += 1
            return True
        counts.arrived += 1
    return False


@inline
def _soonest_mode(
    graph: Graph, times: Floats, timeline: timing.Timeline, queue: DispatchQueue, i: int
) -> tuple[int, float]:
    """The mode in which operation i would end first, and when it would be ready in that mode."""
    best, best_ready, best_end = graph.first[i], 0.0, np.inf
    for number in range(graph.first[i], graph.first[i + 1]):
        ready, end = _ready_and_end(graph, times, timeline, queue, number)
        spares_somebody = len(queue.demand) > 0 and queue.demand[number] < queue.demand[best]
        if end < best_end or (end == best_end and spares_somebody):
            best, best_ready, best_end = number, ready, end
        queue.counts[0].tries += 1
    return best, -np.inf if graph.modes[best].started else best_ready


@inline
def _apart_from_changeover(
    graph: Graph, timeline: timing.Timeline, queue: DispatchQueue, number: int
) -> tuple[float, float]:
    """The changeover that a mode would need, and when it would be ready if that took no time."""
    mode = graph.modes[number]
    ready = max(queue.earliest[mode.operation], max(mode.release, mode.earliest))
    for resource in graph.holds[number]:
        if resource >= 0:
            ready = max(ready, timeline.free[resource])
    return timing.changeover_time(graph, timeline.latest[mode.machine], number), ready


@inline
def _ready_and_end(
    graph: Graph, times: Floats, timeline: timing.Timeline, queue: DispatchQueue, number: int
) -> tuple[float, float]:
    mode = graph.modes[number]
    ready = max(queue.earliest[mode.operation], timing.ready_time(graph, timeline, number))
    return ready, timing.work_end(graph, number, ready, times[mode.slot], None)


@inline
def _schedule(
    graph: Graph,
    times: Floats,
    timeline: timing.Timeline,
    queue: DispatchQueue,
    number: int,
    enqueue: bool,
) -> None:
    """Append a mode to the timeline. If `enqueue`, make ready whatever waited for it alone."""
    mode, counts = graph.modes[number], queue.counts[0]
    i, end = int(mode.operation), _ready_and_end(graph, times, timeline, queue, number)[1]
    timing.append(graph, timeline, number, end)
    queue.waiting[i] = _SCHEDULED
    queue.work_left[mode.job] -= times[graph.modes[graph.first[i]].slot]
    job_goes_on = (
        not graph.open
        and i + 1 < len(queue.waiting)
        and graph.holds[graph.first[i + 1], JOB] == graph.holds[number, JOB]
    )
    # The job's next step, if there is one, counts as one more arc after the listed precedences.
    for arc in range(graph.after_start[i], graph.after_start[i + 1] + job_goes_on):
        successor = graph.after[arc] if arc < graph.after_start[i + 1] else i + 1
        queue.earliest[successor] = max(queue.earliest[successor], timeline.cleared[i])
        queue.waiting[successor] -= 1
        if queue.waiting[successor] == 0 and enqueue:
            queue.ready[counts.ready] = successor
            counts.ready += 1


@inline
def _rank(
    graph: Graph, times: Floats, queue: DispatchQueue, number: int, start: float, changeover: float
) -> float:
    """How urgent a mode is that could start at this time. The lowest rank goes first."""
    mode = graph.modes[number]
    job, work, time = graph.jobs[mode.job], queue.work_left[mode.job], times[mode.slot]
    if job.group < 0:
        return np.inf
    if graph.single:
        return float(-work - job.offset)
    group = graph.groups[job.group]
    waste = queue.batching * np.log1p(changeover / (time + _TINY)) if changeover else 0.0
    if group.floor == -np.inf or mode.started:
        return float(work / group.weight * np.exp(min(waste, 50.0)))
    slack = -job.offset - start - time - _LEAD * (work - time)
    return float(np.log(time / group.weight + _TINY) + max(0.0, slack) / queue.slack_scale + waste)
