"""Handing out the work of a sequence again, to the machines and people that are free for it.

A sequence that was made for yesterday's times leaves gaps today, and none of it goes to a machine
or a person that has been added since. Annealing mends that only one move at a time. This pass
mends it all at once: whatever can start soonest goes next, and the old sequence breaks the ties.
Steps can be *pinned* to their machines and to their places in the queue. Then only people change.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.kernels import timing
from planner.kernels.jit import kernel
from planner.model.graph import JOB, MACHINE, Graph, adjacency, graph_of
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints

_MOST_TIMINGS = 2e7  # of single modes in one pass; about a second


class _Backlog(NamedTuple):
    """The operations that are still to be handed out."""

    left: Ints
    """Their modes in the old sequence, in its order."""
    unmet: Ints
    """For each operation, the number of those that must be handed out before it."""
    follower_start: Ints
    followers: Ints
    """The operations that wait for each, grouped as by `adjacency`."""
    choice_start: Ints
    choices: Ints
    """The modes that each operation may take, grouped likewise."""
    window: int
    """So many of the first operations that are free to go are compared."""


def redispatch(shop: Shop, sequence: Ints, times: Floats, pinned: Flags) -> Ints:
    """The sequence, handed out again at these `times`.

    A `pinned` operation keeps its machine, and all that was ahead of it there stays ahead. No
    other operation joins that machine's queue before the last pinned one.
    """
    graph, operation = graph_of(shop), shop.modes.operation
    old_holds = graph.holds[np.sort(sequence)]
    queues: dict[int, list[int]] = {}
    for i in operation[sequence].tolist():
        queues.setdefault(old_holds.item(i, JOB), []).append(i)
        if pinned[i]:
            queues.setdefault(old_holds.item(i, MACHINE), []).append(i)
    arcs = [*shop.arcs, *(pair for queue in queues.values() for pair in pairwise(queue))]
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    same_machine = graph.holds[:, MACHINE] == old_holds[operation, MACHINE]
    allowed = np.flatnonzero(same_machine | ~pinned[operation])
    backlog = _Backlog(
        np.array(sequence, np.int64),
        np.bincount(heads, minlength=len(shop)),
        *adjacency(len(shop), tails, heads),
        *adjacency(len(shop), operation[allowed], allowed),
        max(2, int(_MOST_TIMINGS / len(allowed))),
    )
    reserved = np.bincount(old_holds[pinned, MACHINE], minlength=graph.machines)
    handed_out = np.empty(len(shop), np.int64)
    timeline, times = timing.new_timeline(graph), np.array(times, np.float64)
    _hand_out(graph, times, timeline, backlog, np.array(pinned), reserved, handed_out)
    return handed_out


@kernel
def _hand_out(
    graph: Graph,
    times: Floats,
    timeline: timing.Timeline,
    backlog: _Backlog,
    pinned: Flags,
    reserved: Ints,
    sequence: Ints,
) -> None:
    """Fill `sequence`. `reserved` counts the pinned operations that each machine has yet to get."""
    left = backlog.left
    for step in range(len(sequence)):
        # The first that is left can always go as it did, should nothing else be allowed.
        best_place, best_mode, best_start, best_end = step, left[step], np.inf, np.inf
        compared = 0
        for place in range(step, len(left)):
            i = graph.modes[left[place]].operation
            if backlog.unmet[i]:
                continue
            own_mode, own_start, own_end = -1, np.inf, np.inf
            for number in backlog.choices[backlog.choice_start[i] : backlog.choice_start[i + 1]]:
                mode, unchanged = graph.modes[number], number == left[place]
                if reserved[mode.machine] and not (pinned[i] or (unchanged and place == step)):
                    continue
                ready = timing.ready_time(graph, timeline, number)
                end = timing.work_end(graph, number, ready, times[mode.slot], None)
                if end < own_end or (end == own_end and unchanged):
                    start = timing.work_end(graph, number, ready, 0.0, None)
                    own_mode, own_start, own_end = number, -np.inf if mode.started else start, end
            if own_start < best_start:
                best_place, best_mode, best_start, best_end = place, own_mode, own_start, own_end
            compared += 1
            if compared == backlog.window or best_start == -np.inf:
                break
        for place in range(best_place, step, -1):
            left[place] = left[place - 1]
        sequence[step], i = best_mode, graph.modes[best_mode].operation
        timing.append(graph, timeline, best_mode, best_end)
        if pinned[i]:
            reserved[graph.modes[best_mode].machine] -= 1
        for arc in range(backlog.follower_start[i], backlog.follower_start[i + 1]):
            backlog.unmet[backlog.followers[arc]] -= 1
