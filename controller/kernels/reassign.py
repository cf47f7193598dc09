"""Finding other people or tools for the operations that a move has delayed.

When people are scarce, almost every move of the annealer makes some operation wait for its person
while a colleague stands idle, and so looks worse than it is. The cure would take several more
moves, which a random search seldom finds together. So the moved sequence is first played through at
the mean times. An operation that now ends later than before, and waits longer for its resources,
takes the resources with which it ends soonest. All other operations keep theirs, so a move that
harms nothing changes nothing else. The draws then judge the result, as for any other move.
"""

from typing import NamedTuple

from controller.kernels.lanes import Indices
from planner.kernels.jit import inline, inner
from planner.kernels.timing import Timeline, append, ready_time, reset, work_end
from planner.model.graph import JOB, MACHINE, Graph
from planner.numeric import Floats, Ints


class MeanRun(NamedTuple):
    """The rest of a run at the mean times, and how the current sequence fares in it."""

    graph: Graph  # the shop from now on
    times: Floats  # the mean of what is left of each time
    timeline: Timeline  # scratch
    tolerance: float  # a smaller difference of time is no reason for a change
    # For each operation in the current sequence, as `note_waits` found them:
    modes: Ints  # its mode
    ends: Floats  # its end
    spans: Floats  # the time from when its machine and its job were free until that end


@inner
def note_waits(run: MeanRun, sequence: Indices) -> None:
    """Play the current sequence through, and record how each operation fares."""
    graph, timeline = run.graph, run.timeline
    reset(timeline)
    for number in sequence:
        i, end = graph.modes[number].operation, _end(run, number)
        run.modes[i], run.ends[i], run.spans[i] = number, end, end - _arrival(run, number)
        append(graph, timeline, number, end)


@inner
def reassign(run: MeanRun, sequence: Indices, trial: Indices, moved: int) -> None:
    """Give better resources to the operations that fare worse in `trial` than in `sequence`.

    The operation `moved` gets the best resources at its new place, unless the move itself was to
    give it other resources. No operation changes its machine.
    """
    graph, timeline, changed = run.graph, run.timeline, False
    reset(timeline)
    for place in range(len(trial)):
        number = int(trial[place])
        i = int(graph.modes[number].operation)
        changed |= number != sequence[place]
        end = _end(run, number) if changed else run.ends[i]
        if i == moved:
            old = run.modes[i]
            chooses = number == old or graph.modes[number].machine != graph.modes[old].machine
        else:
            later = end > run.ends[i] + run.tolerance
            chooses = later and end - _arrival(run, number) > run.spans[i] + run.tolerance
        for other in range(graph.first[i], graph.first[i + 1] if chooses else 0):
            if graph.modes[other].machine == graph.modes[number].machine:
                sooner = _end(run, other)
                if sooner < end - run.tolerance:
                    number, end = other, sooner
        trial[place] = number
        append(graph, timeline, number, end)


@inline
def _end(run: MeanRun, number: int) -> float:
    """When a mode would end, if it went next."""
    ready = ready_time(run.graph, run.timeline, number)
    return work_end(run.graph, number, ready, run.times[run.graph.modes[number].slot], None)


@inline
def _arrival(run: MeanRun, number: int) -> float:
    """When a mode would have been released, with its machine and its job free, if it went next."""
    held, free = run.graph.holds[number], run.timeline.free
    return float(max(run.graph.modes[number].release, free[held[MACHINE]], free[held[JOB]]))
