"""Leaving out identical machines and people that no schedule has a use for.

Three jobs can keep at most three of 10,000 identical machines busy. The others would only multiply
the modes that a search has to look at, and put a proof out of reach.
"""

from collections.abc import Sequence

import numpy as np

from planner.model.graph import JOB, Graph
from planner.numeric import Flags, Ints


def without_spares(graph: Graph, hints: Sequence[Ints]) -> tuple[Graph, Ints] | None:
    """The graph without its spares, and the numbers that its modes had. None if there are none.

    The optimum is the same for all times. What the sequences in `hints` hold is kept.
    """
    if not graph.pools.any():
        return None
    is_kept = np.append(_needed(graph), np.ones(len(graph.jobs) + 1, bool))
    for hint in hints:
        is_kept[graph.holds[hint]] = True
    if is_kept.all():
        return None
    kept_modes = np.flatnonzero(is_kept[graph.holds].all(axis=1))
    kept = np.flatnonzero(is_kept[: graph.machines])
    number = np.append(np.cumsum(is_kept[:-1]) - 1, -1)  # The padding of `holds` stays -1.
    modes = graph.modes[kept_modes]
    # A machine's own calendar must keep the machine's number, so the modes' calendars go after.
    calendars, row = np.unique(modes["calendar"], return_inverse=True)
    rows, hours = np.append(kept, calendars), graph.hours
    modes["machine"], modes["calendar"] = number[modes["machine"]], len(kept) + row
    smaller = graph._replace(
        modes=modes,
        first=np.searchsorted(modes["operation"], np.arange(graph.size + 1)),
        hours=hours._replace(closed=hours.closed[rows], cycle=hours.cycle[rows])
        if graph.closes
        else hours,
        machines=len(kept),
        holds=number[graph.holds[kept_modes]],
        pools=graph.pools[kept],
    )
    return smaller, kept_modes


def _needed(graph: Graph) -> Flags:
    """For each machine and resource, whether it is among as many of its pool as can be of use.

    The steps of one job never overlap, so they can all share what the job is given. With
    changeovers, though, each operation may gain from a machine of its own.
    """
    held = np.delete(graph.holds, JOB, axis=1)
    pool_held = np.where(held >= 0, graph.pools[held], 0)
    user = graph.modes["operation" if graph.has_changeovers else "job"]
    needed = np.ones(graph.machines, bool)
    for pool in np.unique(graph.pools[graph.pools > 0]):
        at_once = np.zeros(int(user.max()) + 1, np.int64)
        np.maximum.at(at_once, user, (pool_held == pool).sum(axis=1))
        needed[np.flatnonzero(graph.pools == pool)[at_once.sum() :]] = False
    return needed
