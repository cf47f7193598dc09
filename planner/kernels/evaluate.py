"""The values of many schedules on many draws.

This repeats the rule of `chains.time_chains` with the draws in the innermost loop, which the
compiler turns into vector instructions. benchmarks/kernels.py shows what that gains.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inner, kernel
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


class Sheet(NamedTuple):
    """Room for one sequence, with a column for each draw. `free` has a row for each machine, then
    for each job, then a spare one. `ends` has one for each operation, and may be empty if there
    are no precedences. `latest` is the last mode on each machine.
    """

    free: Floats
    ends: Floats
    latest: Ints


def new_sheet(graph: Graph, draws: int, keep_ends: bool = False) -> Sheet:
    return Sheet(
        np.empty((graph.machines + len(graph.jobs) + 1, draws)),
        np.empty((graph.size if keep_ends or len(graph.before) else 0, draws)),
        np.empty(graph.machines, np.int64),
    )


@kernel
def evaluate_sequences(
    graph: Graph, sequences: Ints, times: Floats, sheet: Sheet, values: Floats
) -> None:
    """Fill `values[sequence, draw]` from `times[slot, draw]`. The sheet is left with the last."""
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
            for before in graph.before[graph.before_start[i] : graph.before_start[i + 1]]:
                other, wait = sheet.ends[before], graph.modes[graph.first[before]].lag
                for d in range(draws):
                    job[d] = max(job[d], other[d] + wait)
            if mode.enters:
                _change_over(graph, sheet, number)
            sheet.latest[mode.machine] = number
            if closes:
                for d in range(draws):
                    start = max(max(machine[d], job[d]), release)
                    machine[d] = finish(graph.hours, mode.machine, start, time[d])
                    job[d] = machine[d] + lag
            else:
                for d in range(draws):
                    end = max(max(machine[d], job[d]), release) + time[d]
                    machine[d], job[d] = end, end + lag
            if len(sheet.ends):
                for d in range(draws):
                    sheet.ends[i, d] = machine[d]
        _objective(graph, sheet, values[k])


@inner
def _change_over(graph: Graph, sheet: Sheet, number: int) -> None:
    mode = graph.modes[number]
    before, free = sheet.latest[mode.machine], sheet.free[mode.machine]
    time = graph.changeovers[
        (graph.modes[before].leaves if before >= 0 else mode.initial) + mode.enters
    ]
    for d in range(len(free)):
        free[d] = max(free[d], mode.earliest)
        if time:
            free[d] = finish(graph.hours, mode.machine, free[d], time)


@inner
def _objective(graph: Graph, sheet: Sheet, value: Floats) -> None:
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
