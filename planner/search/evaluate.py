"""The value (Φ) and the timing of schedules under given times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.kernels import evaluate as kernels
from planner.kernels.clock import finish
from planner.model.graph import Graph, graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints

_BLOCK = 256  # draws per kernel call: small enough for the cache, and for a prompt Ctrl-C


@dataclass(frozen=True)
class Timetable:
    """For each operation: its machine, when the changeover for it begins and ends (both NaN if
    there is none), and when it starts and ends. Closed time may lie within either span.
    """

    machines: Ints
    changeovers: Floats
    starts: Floats
    ends: Floats


def evaluate(
    shop: Shop, schedules: Sequence[Schedule], times: ArrayLike, graph: Graph | None = None
) -> Floats:
    """Each schedule's objective when everything starts as early as it can.

    With one vector of times the result has one value per schedule; with one row per draw it is
    indexed `[schedule, draw]`. `graph` stands in for the shop's own, as for a run under way.
    """
    rows = [schedule.array for schedule in schedules]
    sequences = np.array(rows) if rows else np.empty((0, len(shop)), np.int64)
    draws = np.asarray(times, np.float64)
    values = evaluate_sequences(graph or graph_of(shop), sequences, np.atleast_2d(draws))
    return values[:, 0] if draws.ndim == 1 else values


def evaluate_sequences(graph: Graph, sequences: Ints, draws: Floats) -> Floats:
    """`evaluate` for sequences that are already rows of an array."""
    if len(draws) <= _BLOCK:
        return _run(graph, sequences, draws)[0]
    starts = range(0, len(draws), _BLOCK)
    return np.hstack([_run(graph, sequences, draws[k : k + _BLOCK])[0] for k in starts])


def completions(
    shop: Shop, schedule: Schedule, times: ArrayLike, graph: Graph | None = None
) -> Floats:
    """When each operation ends: under one vector of times, or with a row for each draw."""
    draws = np.asarray(times, np.float64)
    ends = _run(graph or graph_of(shop), schedule.array[None], np.atleast_2d(draws), True)[1].T
    return ends[0] if draws.ndim == 1 else ends


def timetable(
    shop: Shop, schedule: Schedule, times: ArrayLike, graph: Graph | None = None
) -> Timetable:
    """The schedule under one vector of times, for showing."""
    graph, ends = graph or graph_of(shop), completions(shop, schedule, times, graph)
    machines, cleared = schedule.machine_of(shop), ends + shop.lags
    starts, changeovers = np.empty(len(shop)), np.full((len(shop), 2), np.nan)
    on_machine: dict[int, tuple[float, int]] = {}
    in_job: dict[int, float] = {}
    for mode in graph.modes[schedule.array]:
        i, m, job = int(mode["operation"]), int(mode["machine"]), int(mode["job"])
        free, row = on_machine.get(m, (-np.inf if mode["started"] else 0.0, mode["initial"]))
        free = max(free, mode["earliest"]) if mode["enters"] else free
        if change := graph.changeovers[row + mode["enters"]]:
            changeovers[i] = finish(graph.hours, m, free, 0.0), finish(graph.hours, m, free, change)
            free = changeovers[i, 1]
        waits = (
            free,
            in_job.get(job, -np.inf),
            mode["release"],
            *cleared[list(shop.predecessors[i])],
        )
        starts[i] = finish(graph.hours, m, max(waits), 0.0) if graph.closes else max(waits)
        on_machine[m], in_job[job] = (ends[i], mode["leaves"]), cleared[i]
    return Timetable(machines, changeovers, starts, ends)


def _run(
    graph: Graph, sequences: Ints, draws: Floats, keep_ends: bool = False
) -> tuple[Floats, Floats]:
    if draws.shape[1:] != (graph.slots,) or sequences.shape[1] != graph.size:
        raise ShopError(f"the shop has {graph.size} operations and needs {graph.slots} times")
    times, values = draws.T, np.empty((len(sequences), len(draws)))
    sheet = kernels.new_sheet(graph, len(draws), keep_ends)
    kernels.evaluate_sequences(
        graph, sequences, times if times.flags.carray else times.copy(), sheet, values
    )
    return values, sheet.ends
