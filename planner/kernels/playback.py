"""One schedule played through on one draw of times and breakdowns, with every detail kept.

The forward pass applies the rule of `planner.kernels.timing`, and records each changeover, start
and end. The backward pass marks the *critical* operations: those whose delay would worsen the
objective. It begins at the jobs that set the objective's value, and goes on to whatever each
critical operation waited for last, or to all of those where there are ties.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels import timing
from planner.kernels.jit import inline, kernel
from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE, Graph
from planner.numeric import EPS, Floats, Ints, Records

PLAYED = np.dtype(
    [
        ("changeover_start", "f8"),  # NaN if there is no changeover
        ("changeover_end", "f8"),  # likewise
        ("ready", "f8"),  # from when the operation waited for nothing but closed time or a repair
        ("start", "f8"),
        ("end", "f8"),
        ("cleared", "f8"),  # the end plus the lag
        ("on_machine", "i8"),  # the operation before it on the machine if that set `ready`, or -1
        ("in_job", "i8"),  # the operation before it in the job if that set `ready`, or -1
        ("critical", "i8"),  # 1 if any delay of the operation would worsen the objective
    ]
)


class Playback(NamedTuple):
    """What `play` records. Each call overwrites it.

    Attributes:
        operations: A `PLAYED` record for each operation.
        previous: `previous[i, column]` is the operation that came before operation i on what it
            holds in that column of `Graph.holds`, or -1.
        passed: For each machine and resource, how many of its outages were over when it finished
            its last operation. If that is all of them, the draw may have needed more.
        timeline: Scratch space.
    """

    operations: Records
    previous: Ints
    passed: Ints
    timeline: timing.Timeline


def new_playback(graph: Graph) -> Playback:
    """Room to play any schedule of this graph."""
    return Playback(
        np.zeros(graph.size, PLAYED),
        np.empty((graph.size, graph.holds.shape[1]), np.int64),
        np.empty(graph.machines, np.int64),
        timing.new_timeline(graph),
    )


@kernel
def play(graph: Graph, sequence: Ints, times: Floats, outages: Floats, played: Playback) -> float:
    """Fill `played` for a sequence of modes, and return the objective.

    `outages` is as in `Timeline`, and may have no rows. Nothing breaks after the last of them.
    """
    scratch = played.timeline
    timeline = timing.Timeline(scratch.free, scratch.latest, scratch.cleared, outages)
    timing.reset(timeline)
    for number in sequence:
        _record(graph, timeline, number, times[graph.modes[number].slot], played)
    for r in range(graph.machines):
        played.passed[r] = timing.repairs_over(outages, r, timeline.free[r])
    _mark_jobs(graph, timeline, played.operations)
    for place in range(len(sequence) - 1, -1, -1):
        _mark_causes(graph, graph.modes[sequence[place]].operation, played)
    return timing.objective(graph, timeline)


@inline
def _record(
    graph: Graph, timeline: timing.Timeline, number: int, work: float, played: Playback
) -> None:
    """Time the next mode of the sequence, and append it to the timeline."""
    mode = graph.modes[number]
    op, previous = played.operations[mode.operation], played.previous[mode.operation]
    for column in range(len(previous)):
        r = graph.holds[number, column]
        before = timeline.latest[r] if r >= 0 else -1
        previous[column] = int(graph.modes[before].operation) if before >= 0 else -1
    set_up = timing.machine_ready(graph, timeline, number)
    op.changeover_start = op.changeover_end = np.nan
    if timing.changeover_time(graph, timeline.latest[mode.machine], number):
        op.changeover_start = timing.changeover_start(graph, timeline, number)
        op.changeover_end = set_up
    op.ready = op.start = timing.ready_time(graph, timeline, number)
    if not mode.started:
        op.start = timing.work_end(graph, number, op.ready, 0.0, timeline.outages)
    op.end = timing.work_end(graph, number, op.start, work, timeline.outages)
    op.cleared, op.critical = op.end + mode.lag, 0
    # A changeover that could not have begun sooner anyway did not wait for the machine.
    machine_had_slack = mode.enters and timeline.free[mode.machine] < mode.earliest
    waited_for_machine = _reaches(set_up, op.ready) and not machine_had_slack
    op.on_machine = previous[MACHINE] if waited_for_machine else -1
    op.in_job = previous[JOB] if _reaches(timeline.free[graph.holds[number, JOB]], op.ready) else -1
    timing.append(graph, timeline, number, op.end)


@inline
def _mark_jobs(graph: Graph, timeline: timing.Timeline, ops: Records) -> None:
    """Mark the last operation of each job that sets its group's value."""
    completions, lasts = timeline.free[graph.machines :], timeline.latest[graph.machines :]
    j = 0
    for g in range(len(graph.groups)):
        first = j
        worst, j = timing.group_value(graph, timeline, g, first)
        for k in range(first, j):
            job = graph.jobs[k]
            if job.group == g and lasts[k] >= 0 and _reaches(completions[k], worst - job.offset):
                ops[graph.modes[lasts[k]].operation].critical = 1


@inline
def _mark_causes(graph: Graph, i: int, played: Playback) -> None:
    """If operation i is critical, so is everything that it waited for last."""
    ops = played.operations
    op = ops[i]
    if not op.critical:
        return
    if op.on_machine >= 0:
        ops[op.on_machine].critical = 1
    if op.in_job >= 0:
        ops[op.in_job].critical = 1
    for before in played.previous[i, FIRST_RESOURCE:]:
        if before >= 0 and _reaches(ops[before].end, op.ready):
            ops[before].critical = 1
    for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
        if _reaches(ops[before].cleared, op.ready):
            ops[before].critical = 1


@inline
def _reaches(time: float, latest: float) -> bool:
    """Whether a time is as late as another, up to rounding."""
    return time >= latest - EPS * abs(latest)
