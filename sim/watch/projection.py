"""Where a run's operations lie in time, as far as that is known at one of its decisions.

What has ended lies where it ran. The rest is projected from the present, in the sequence that the
controller means to follow, as if every operation took its longest time.
"""

import math
from dataclasses import dataclass

import numpy as np

from controller.course import intended
from controller.lookahead.present import present, time_box
from controller.protocol import Observation
from planner.kernels.clock import finish
from planner.model.machines import Span
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, Ints
from planner.search.evaluate import Timetable, timetable
from sim.simulation.shop import Trace
from sim.views.geometry import GanttChart, Spell, lay_out


@dataclass(frozen=True, eq=False)
class Projection:
    """The past and the projected future of a run. The arrays cover the operations known so far."""

    machines: Ints
    starts: Floats
    earliest: Floats
    """When each operation ends if it starts at `starts` and takes its shortest time."""
    latest: Floats
    """When it ends if it takes its longest time."""
    times: Floats
    """A row for each operation: its shortest and longest time, which agree once it has ended."""
    stated: bool
    """Whether the controller stated a sequence. If it did not, the future is shown in G1's."""
    changeovers: tuple[Spell, ...] = ()
    outages: tuple[Spell, ...] = ()
    """The breakdowns and absences. One that is not yet over ends at infinity."""
    resources: tuple[tuple[int, ...], ...] = ()
    """The resources that each operation held, or is to hold."""

    def chart(self, shop: Shop, now: float) -> GanttChart:
        """The chart at the time `now`, on the rows of the whole `shop`, rush jobs included."""
        repairs: dict[int, list[Span]] = {}
        for machine, begin, end in self.outages:
            repairs.setdefault(machine, []).append((begin, min(end, now)))
        return lay_out(
            shop,
            self.starts,
            self.latest,
            machines=self.machines,
            resources=self.resources,
            spread=(self.earliest, self.latest),
            changeovers=self.changeovers,
            outages=repairs,
        )


def project(trace: Trace, step: int, fallback: Schedule) -> Projection:
    """The projection just after the decision number `step` of a run that was traced in detail.

    `fallback` is the sequence to show if the controller states none. It must be a schedule of the
    shop as it was known at that step.
    """
    seen, decision = trace.detail[step]
    shop, stated, graph = seen.shop, intended(seen, decision), present(seen)
    schedule = _continued(trace, step, fallback.array if stated is None else stated)
    lower, upper = time_box(seen)
    table, slots = timetable(shop, schedule, upper, graph), schedule.slot_of(shop)
    ended = ~np.isnan(seen.times)
    latest = np.where(ended, seen.ends, table.ends)
    earliest = latest - (upper - lower)[slots]
    if graph.closes:
        calendars = shop.modes.calendar[list(schedule.modes or range(len(shop)))].tolist()
        for i in np.flatnonzero(~ended).tolist():
            begin, work = table.starts[i], lower[slots[i]]
            if not seen.is_waiting(i):
                begin, work = seen.now, work - seen.elapsed(i)
            ends_now = not (work or seen.is_waiting(i))
            earliest[i] = begin if ends_now else finish(graph.hours, calendars[i], begin, work)
    return Projection(
        machines=table.machines,
        starts=np.where(seen.waiting, table.starts, seen.starts),
        earliest=earliest,
        latest=latest,
        times=np.where(ended, seen.times, shop.times.stated[::2, slots]).T,
        stated=stated is not None,
        changeovers=_changeovers(trace, seen, table),
        outages=_outages(trace, step) if shop.can_break else (),
        resources=schedule.resources_of(shop),
    )


def _continued(trace: Trace, step: int, sequence: Ints) -> Schedule:
    """The schedule that begins with all that has started, and goes on in this sequence of modes."""
    seen, record = trace.detail[step][0], trace.steps[step]
    shop = seen.shop
    begun = seen.modes[list(seen.started)].tolist()
    crews = record.resources or [()] * len(record.started)
    for operation, machine, crew in zip(record.started, record.machines, crews, strict=False):
        begun.append(shop.modes.find(operation, machine, crew))
    modes: dict[int, int] = {}
    for mode in begun + sequence.tolist():
        modes.setdefault(int(shop.modes.operation[mode]), mode)
    return Schedule(tuple(modes), tuple(sorted(modes.values())) if shop.flexible else ())


def _changeovers(trace: Trace, seen: Observation, table: Timetable) -> tuple[Spell, ...]:
    """The changeovers that are projected, those under way, and those of the past."""
    ahead = np.flatnonzero(seen.waiting & ~np.isnan(table.changeovers[:, 0]))
    spans = zip(table.machines[ahead].tolist(), table.changeovers[ahead].tolist(), strict=True)
    spells = [(machine, begin, end) for machine, (begin, end) in spans]
    spells += [(machine, seen.now, end) for machine, end in seen.changing.items()]
    spells += [(int(table.machines[i]), seen.now, seen.starts[i]) for i in seen.running]
    spells += [
        (seen.shop.machines.index(past.machine), past.begin, min(past.end, seen.now))
        for past in trace.changeovers
    ]
    return tuple((machine, begin, end) for machine, begin, end in spells if begin < end)


def _outages(trace: Trace, step: int) -> tuple[Spell, ...]:
    """The outages that had begun by `step`, read from what was down at each step."""
    over: list[Spell] = []
    down_since: dict[int, float] = {}
    for record in trace.steps[: step + 1]:
        over += [(m, begin, record.at) for m, begin in down_since.items() if m not in record.down]
        down_since = {m: down_since.get(m, record.at) for m in record.down}
    return (*over, *((m, begin, math.inf) for m, begin in down_since.items()))
