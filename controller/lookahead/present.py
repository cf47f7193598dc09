"""The shop's graph as it stands at an instant, so that schedules can be run on from there."""

import numpy as np

from controller.protocol import Observation
from planner.model.graph import MODE, Graph, graph_of
from planner.numeric import Floats, Records


def present(seen: Observation) -> Graph:
    """What has started keeps its start, and nothing else begins before now.

    Pauses in the past are taken out by starting an operation that much later. A machine that is
    down is taken to be back after `repair_left`.
    """
    shop, graph = seen.shop, graph_of(seen.shop)
    modes = graph.modes.view(np.uint8).copy().view(MODE)  # records are copied field by field
    operation, starts = shop.modes.operation, seen.starts
    if graph.closes or seen.disturbed:
        starts = seen.ends - seen.times
        for i in seen.running:
            elapsed = seen.elapsed(i)
            starts[i] = (
                seen.now - elapsed if elapsed >= 0 else max(seen.now - elapsed, seen.starts[i])
            )
    waiting = seen.waiting[operation]
    modes["release"] = np.where(waiting, np.maximum(modes["release"], seen.now), starts[operation])
    changeovers = graph.changeovers
    if graph.has_changeovers:
        modes["enters"] *= waiting
        modes["earliest"] = seen.now
        changeovers = _set_up(seen, modes, changeovers)
    for m in (*seen.changing, *seen.down):
        here = shop.modes.machine == m
        free = seen.changing.get(m, seen.now) + repair_left(seen, m)
        modes["earliest"][here] = free
        modes["release"][here & waiting] = np.maximum(modes["release"][here & waiting], free)
    for i in seen.running if seen.down else ():
        modes["release"][seen.modes[i]] += repair_left(seen, shop.modes.machine[seen.modes[i]])
    hours = graph.hours._replace(origin=seen.now) if graph.closes else graph.hours
    return graph._replace(modes=modes, changeovers=changeovers, hours=hours)


def repair_left(seen: Observation, machine: int) -> float:
    """How long a machine is expected to stay down: the longer it has been, the longer it may be."""
    if machine not in seen.down:
        return 0.0
    shop, so_far = seen.shop, seen.now - seen.down[machine]
    law = shop.machine_named[shop.machines[machine]].breakdowns
    if law and so_far < law.repair[1]:
        return (max(law.repair[0], so_far) + law.repair[1]) / 2 - so_far
    return so_far + float(np.median(shop.nominal))


def time_box(seen: Observation) -> tuple[Floats, Floats]:
    """`seen.box` for each of the shop's times. An option that was not chosen keeps its interval."""
    shop, (lower, upper) = seen.shop, seen.box
    if not shop.flexible:
        return lower, upper
    begun = np.flatnonzero(~seen.waiting)
    slots, box = shop.modes.slot[seen.modes[begun]], np.array([shop.times.lower, shop.times.upper])
    box[:, slots] = lower[begun], upper[begun]
    return box[0], box[1]


def _set_up(seen: Observation, modes: Records, changeovers: Floats) -> Floats:
    """Add a row for each machine's present family, which all its next changeovers start from."""
    shop, rows = seen.shop, list[float]()
    for m, family in seen.families.items():
        machine, here = shop.machine_named[shop.machines[m]], shop.modes.machine == m
        modes["initial"][here] = len(changeovers) + len(rows)
        rows += [0.0, *(machine.changeover(family, after) for after in shop.families[m])]
    modes["leaves"] = np.where(modes["enters"], modes["leaves"], modes["initial"])
    return np.append(changeovers, rows)
