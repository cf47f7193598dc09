"""Where a run's operations lie in time, as far as that is known at one decision."""

import math
from dataclasses import dataclass

import numpy as np

from controller.course import intended
from controller.lookahead.present import present, time_box
from planner.kernels.clock import finish
from planner.model.schedule import Schedule
from planner.numeric import Floats, Ints
from planner.search.evaluate import timetable
from sim.simulation.shop import Trace

Spell = tuple[int, float, float]
"""A machine, from one time to another."""


@dataclass(frozen=True, eq=False)
class Layout:
    """For each operation known: its machine, its start, its earliest and latest end from there, and
    its interval of `times`, which is a point once it has ended.

    Those yet to start are placed as if everything took its longest time: in the controller's own
    order if it is `stated`, and else in G1's. An outage that is not over ends at infinity.
    """

    machines: Ints
    starts: Floats
    earliest: Floats
    latest: Floats
    times: Floats
    stated: bool
    changeovers: tuple[Spell, ...] = ()
    outages: tuple[Spell, ...] = ()


def layout_at(trace: Trace, step: int, first: Schedule) -> Layout:
    """`first` is G1, for the shop as it was known at that step."""
    (seen, decision), record = trace.detail[step], trace.steps[step]
    shop, own, graph = seen.shop, intended(seen, decision), present(seen)
    placed = zip(record.started, record.machines, strict=False)
    begun = [*seen.modes[list(seen.started)].tolist(), *(shop.modes.on[i][m] for i, m in placed)]
    modes: dict[int, int] = {}
    for mode in begun + (first.array if own is None else own).tolist():
        modes.setdefault(int(shop.modes.operation[mode]), mode)
    schedule = Schedule(tuple(modes), tuple(sorted(modes.values())) if shop.flexible else ())
    lower, upper = time_box(seen)
    table, slots = timetable(shop, schedule, upper, graph), schedule.slot_of(shop)
    ended = ~np.isnan(seen.times)
    starts = np.where(seen.waiting, table.starts, seen.starts)
    latest = np.where(ended, seen.ends, table.ends)
    earliest = latest - (upper - lower)[slots]
    for i in np.flatnonzero(~ended).tolist() if graph.closes else ():
        earliest[i] = finish(graph.hours, table.machines[i], table.starts[i], lower[slots[i]])
        if not seen.is_waiting(i):
            left = lower[slots[i]] - seen.elapsed(i)
            earliest[i] = (
                finish(graph.hours, table.machines[i], seen.now, left) if left else seen.now
            )
    times = np.where(ended, seen.times, shop.times.stated[::2, slots]).T
    ahead = np.flatnonzero(seen.waiting & ~np.isnan(table.changeovers[:, 0]))
    spans = zip(table.machines[ahead].tolist(), table.changeovers[ahead].tolist(), strict=True)
    changeovers = [(m, begin, end) for m, (begin, end) in spans]
    changeovers += [(m, seen.now, end) for m, end in seen.changing.items()]
    changeovers += [(int(table.machines[i]), seen.now, seen.starts[i]) for i in seen.running]
    changeovers += [
        (shop.machines.index(c.machine), c.begin, min(c.end, seen.now)) for c in trace.changeovers
    ]
    lasting = tuple(spell for spell in changeovers if spell[1] < spell[2])
    outages = _outages(trace, step) if shop.can_break else ()
    return Layout(
        table.machines, starts, earliest, latest, times, own is not None, lasting, outages
    )


def _outages(trace: Trace, step: int) -> tuple[Spell, ...]:
    over, since = list[Spell](), dict[int, float]()
    for record in trace.steps[: step + 1]:
        over += [(m, begin, record.at) for m, begin in since.items() if m not in record.down]
        since = {m: since.get(m, record.at) for m in record.down}
    return (*over, *((m, begin, math.inf) for m, begin in since.items()))
