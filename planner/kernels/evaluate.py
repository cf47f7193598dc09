"""The values of many schedules on many draws.

This repeats the rule of `planner.kernels.timing` with the draws in the innermost loop, which the
compiler turns into vector instructions. benchmarks/timing.py shows what that gains.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.jit import inner, kernel
from planner.kernels.timing import changeover_end, changeover_time, work_end
from planner.model.graph import FIRST_RESOURCE, Graph
from planner.numeric import Floats, Ints


class Timelines(NamedTuple):
    """Scratch space for timing one sequence: a `Timeline` with a column for each draw.

    Attributes:
        free: When each machine, resource and job is free, and then a spare row.
        ends: The end of each operation. It has no rows unless the ends are needed.
        latest: The last mode on each machine, or -1.
    """

    free: Floats
    ends: Floats
    latest: Ints


def new_sheet(graph: Graph, draws: int, keep_ends: bool = False) -> Timelines:
    """Scratch space for this many draws. With `keep_ends` it keeps every operation's end."""
    return Timelines(
        np.empty((graph.machines + len(graph.jobs) + 1, draws)),
        np.empty((graph.size if keep_ends or len(graph.before) else 0, draws)),
        np.empty(graph.machines, np.int64),
    )


@kernel
def evaluate_sequences(
    graph: Graph, sequences: Ints, times: Floats, sheet: Timelines, values: Floats
) -> None:
    """Fill `values[sequence, draw]` with the objective, given `times[slot, draw]`.

    Afterwards `sheet` holds the ends under the last sequence.
    """
    draws, closes = times.shape[1], len(graph.hours.closed) > 0
    for k in range(len(sequences)):
        for resource in range(len(sheet.free)):
            for d in range(draws):
                sheet.free[resource, d] = -np.inf
        for m in range(graph.machines):
            sheet.latest[m] = -1
        for number in sequences[k]:
            mode = graph.modes[number]
            i, release, lag, time = mode.operation, mode.release, mode.lag, times[mode.slot]
            machine, job = sheet.free[mode.machine], sheet.free[graph.machines + mode.job]
            # The job's row gathers all that the operation waits for apart from its machine.
            crew = graph.holds[number, FIRST_RESOURCE:]
            for r in crew:
                for d in range(draws if r >= 0 else 0):
                    job[d] = max(job[d], sheet.free[r, d])
            for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
                other, wait = sheet.ends[before], graph.modes[graph.first[before]].lag
                for d in range(draws):
                    job[d] = max(job[d], other[d] + wait)
            if mode.enters:
                _change_over(graph, sheet, number)
            sheet.latest[mode.machine] = number
            if closes:
                for d in range(draws):
                    ready = max(max(machine[d], job[d]), release)
                    machine[d] = work_end(graph, number, ready, time[d], None)
                    job[d] = machine[d] + lag
            else:
                for d in range(draws):
                    end = max(max(machine[d], job[d]), release) + time[d]
                    machine[d], job[d] = end, end + lag
            for r in crew:
                for d in range(draws if r >= 0 else 0):
                    sheet.free[r, d] = machine[d]
            if len(sheet.ends):
                for d in range(draws):
                    sheet.ends[i, d] = machine[d]
        _objective(graph, sheet, values[k])


@inner
def _change_over(graph: Graph, sheet: Timelines, number: int) -> None:
    """Move the time at which the machine is free to the end of its changeover for this mode."""
    machine = graph.modes[number].machine
    free, time = sheet.free[machine], changeover_time(graph, sheet.latest[machine], number)
    for d in range(len(free)):
        free[d] = changeover_end(graph, number, free[d], time, None)


@inner
def _objective(graph: Graph, sheet: Timelines, value: Floats) -> None:
    """Write the objective of each draw into `value`, from the completions of the jobs."""
    worst, j = sheet.free[-1], 0
    for d in range(len(value)):
        value[d] = 0.0
    for g in range(len(graph.groups)):
        weight, floor = graph.groups[g].weight, graph.groups[g].floor
        for d in range(len(value)):
            worst[d] = floor
        while j < len(graph.jobs) and graph.jobs[j].group <= g:
            end, offset = sheet.free[graph.machines + j], graph.jobs[j].offset
            for d in range(len(value)):
                worst[d] = max(worst[d], end[d] + offset)
            j += 1
        for d in range(len(value)):
            value[d] += weight * worst[d]
