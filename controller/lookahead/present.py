"""The shop's graph as it stands at an instant, so that sequences can be run on from there.

The planner's kernels time a schedule from time 0. They need no change to time the rest of a run,
because the past can be written into the graph: each operation that has started is released at its
start, and each that has not is released no earlier than now.
"""

import numpy as np

from controller.protocol import Observation
from planner.model.graph import FIRST_RESOURCE, MODE, Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Records

_REMEMBERED_ROWS = 1000  # of changeovers from a machine's present state, for each shop


def present(seen: Observation) -> Graph:
    """The graph in which what has started keeps its start, and nothing else begins before now.

    It is for whole sequences and whole times. Pauses in the past are taken out, by starting the
    operation that much later. A machine that is down, or a person who is absent, is taken to be
    back after `repair_left`.
    """
    shop, graph = seen.shop, graph_of(seen.shop)
    modes = graph.modes.view(np.uint8).copy().view(MODE)  # quicker than copying field by field
    operation, starts = shop.modes.operation, seen.starts
    if graph.closes or seen.disturbed:
        starts = seen.ends - seen.times
        for i in seen.running:
            elapsed = seen.elapsed(i)
            starts[i] = seen.now - elapsed
            if elapsed < 0:  # Its changeover is under way, and may still pause.
                starts[i] = max(starts[i], seen.starts[i])
    waiting = seen.waiting[operation]
    modes["release"] = np.where(waiting, np.maximum(modes["release"], seen.now), starts[operation])
    changeovers = graph.changeovers
    if graph.has_changeovers:
        modes["enters"] *= waiting
        modes["earliest"] = seen.now
        changeovers = _with_present_families(seen, modes, changeovers)
    for held in (*seen.changing, *seen.stopped):
        free = seen.changing.get(held, seen.now) + repair_left(seen, held)
        delayed = _holding(shop, held) & waiting
        modes["earliest"][shop.modes.machine == held] = free
        modes["release"][delayed] = np.maximum(modes["release"][delayed], free)
    for i in seen.running if seen.stopped else ():
        modes["release"][seen.modes[i]] += _pause_left(seen, seen.modes[i])
    hours = graph.hours._replace(origin=seen.now) if graph.closes else graph.hours
    return graph._replace(modes=modes, changeovers=changeovers, hours=hours)


def unfinished_graph(seen: Observation) -> Graph:
    """Like `present`, but for sequences of the unfinished operations, and the rest of their times.

    A running operation is released now. The lags of finished operations become releases.
    """
    graph, shop = present(seen), seen.shop
    release = graph.modes["release"]
    for mode in seen.modes[list(seen.running)].tolist():
        release[mode] = seen.now + _pause_left(seen, mode)
    if shop.lags.any():
        cleared = seen.ends + shop.lags
        job_free = np.full(len(shop.jobs), -np.inf)
        np.fmax.at(job_free, shop.job_of, cleared)
        earliest = job_free[shop.job_of]
        successors = np.repeat(np.arange(len(shop)), np.diff(graph.before_start))
        np.fmax.at(earliest, successors, cleared[graph.before])
        np.maximum(release, earliest[shop.modes.operation], out=release)
    return graph


def repair_left(seen: Observation, resource: int) -> float:
    """How much longer a machine is expected to stay down, or a person to stay away.

    Within the stated range of repairs this is the mean of what is left. Beyond that range, or with
    none stated, the stop is expected to last as long again, plus the time of a usual operation.
    """
    if resource not in seen.stopped:
        return 0.0
    shop, so_far = seen.shop, seen.now - seen.stopped[resource]
    law = shop.all_resource_named[shop.all_resources[resource]].breakdowns
    if law and so_far < law.repair[1]:
        return (max(law.repair[0], so_far) + law.repair[1]) / 2 - so_far
    return so_far + float(np.median(shop.nominal))


def time_box(seen: Observation) -> tuple[Floats, Floats]:
    """The least and the greatest value that each of the shop's times can still have.

    This is `seen.box` for times rather than operations. The time of an option that was not chosen
    is never revealed, so it keeps its whole interval.
    """
    shop, (lower, upper) = seen.shop, seen.box
    if not shop.flexible:
        return lower, upper
    begun = np.flatnonzero(~seen.waiting)
    slots, box = shop.modes.slot[seen.modes[begun]], np.array([shop.times.lower, shop.times.upper])
    box[:, slots] = lower[begun], upper[begun]
    return box[0], box[1]


def _holding(shop: Shop, resource: int) -> Flags:
    """For each mode, whether it holds this machine or resource."""
    holds: Flags = (graph_of(shop).holds[:, FIRST_RESOURCE:] == resource).any(axis=1)
    return holds | np.equal(shop.modes.machine, resource)


def _pause_left(seen: Observation, mode: int) -> float:
    """How long a running mode is expected to wait until all that it holds is back."""
    if not seen.stopped:
        return 0.0
    modes = seen.shop.modes
    return max(repair_left(seen, r) for r in (modes.machine.item(mode), *modes.resources[mode]))


def _with_present_families(seen: Observation, modes: Records, changeovers: Floats) -> Floats:
    """The table of changeovers, with a new row for each machine as it is set up now.

    `modes` is changed so that the next changeover on each machine is read from that row.
    """
    shop, parts, size = seen.shop, [changeovers], len(changeovers)
    known_rows = vars(shop).setdefault("_changeover_rows", {})
    starts = np.zeros(len(shop.machines), np.uint32)
    for m, family in seen.families.items():
        key = m, family, seen.detours.get(m)
        if key not in known_rows:
            if len(known_rows) > _REMEMBERED_ROWS:
                known_rows.clear()
            known_rows[key] = np.array([0.0, *(seen.changeover_to(f, m) for f in shop.families[m])])
        parts.append(known_rows[key])
        starts[m], size = size, size + len(parts[-1])
    new_start = starts[shop.modes.machine]
    modes["initial"] = np.where(new_start, new_start, modes["initial"])
    modes["leaves"] = np.where(modes["enters"], modes["leaves"], modes["initial"])
    return np.concatenate(parts)
