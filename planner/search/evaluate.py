"""The value and the timing of schedules under given times.

A schedule has no times of its own. Its value, which the dissertation writes Φ, is the objective
when every operation starts as early as the schedule's orders allow.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.kernels import evaluate as kernels
from planner.kernels.playback import new_playback, play
from planner.model.graph import Graph, graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints

_BLOCK = 256  # Draws in one call of the kernel: few enough for the cache, and a prompt Ctrl-C.


@dataclass(frozen=True)
class Timetable:
    """Where and when each operation is done. Every array has an entry for each operation.

    Attributes:
        machines: The index of its machine.
        changeovers: When the changeover for it begins and ends, or two NaNs if there is none.
        starts, ends: When its work begins and ends. Closed time may lie within either span.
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
    indexed `[schedule, draw]`. A `graph` takes the place of the shop's own, as in a run that has
    met breakdowns.
    """
    rows = [schedule.array for schedule in schedules]
    sequences = np.array(rows) if rows else np.empty((0, len(shop)), np.int64)
    draws = np.asarray(times, np.float64)
    values = evaluate_sequences(graph or graph_of(shop), sequences, np.atleast_2d(draws))
    return values[:, 0] if draws.ndim == 1 else values


def evaluate_sequences(graph: Graph, sequences: Ints, draws: Floats) -> Floats:
    """The value of each row of `sequences` on each row of `draws`, as `[sequence, draw]`."""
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
    """When everything happens if a schedule meets one vector of times, as a chart shows it."""
    graph, vector = graph or graph_of(shop), np.array(times, np.float64)
    _check_sizes(graph, schedule.array[None], vector[None])
    played = new_playback(graph)
    play(graph, schedule.array, vector, played.timeline.outages, played)
    ops = played.operations
    changeovers = np.column_stack([ops["changeover_start"], ops["changeover_end"]])
    return Timetable(schedule.machine_of(shop), changeovers, ops["start"].copy(), ops["end"].copy())


def _check_sizes(graph: Graph, sequences: Ints, draws: Floats) -> None:
    if draws.shape[1:] != (graph.slots,) or sequences.shape[1] != graph.size:
        raise ShopError(f"the shop has {graph.size} operations and needs {graph.slots} times")


def _run(
    graph: Graph, sequences: Ints, draws: Floats, keep_ends: bool = False
) -> tuple[Floats, Floats]:
    """The values by sequence and draw and, if they are kept, the last sequence's ends."""
    _check_sizes(graph, sequences, draws)
    times, values = draws.T, np.empty((len(sequences), len(draws)))
    sheet = kernels.new_sheet(graph, len(draws), keep_ends)
    kernels.evaluate_sequences(
        graph, sequences, times if times.flags.carray else times.copy(), sheet, values
    )
    return values, sheet.ends
