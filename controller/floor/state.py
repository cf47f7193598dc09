"""The present state of a shop floor, and the questions that can be asked of it.

`controller.floor.floor` adds the events and the decisions that change this state. A *station* is a
machine, a person or a tool, and a *mode* is an operation on one machine with one choice of people
and tools.
"""

import math
from collections.abc import Sequence

from controller.floor.log import OperationLog
from controller.floor.queues import Queues
from controller.floor.station import Changeover, Station
from controller.floor.work import WorkInProgress, next_closing
from controller.orders import mode_lists
from planner.model.graph import graph_of
from planner.model.shop import Shop
from planner.numeric import EPS


class FloorState:
    """What is running, what is waiting, and what each machine and resource is doing."""

    shop: Shop
    queues: Queues
    _wake: tuple[tuple[float, ...], float | None]

    def __init__(self, shop: Shop, shortcuts: bool) -> None:
        self.now = 0.0
        self.log = OperationLog.empty(len(shop))
        self.stations: list[Station] = []
        """The machines and then the resources, numbered as in `shop.all_resources`."""
        self.work: dict[int, WorkInProgress] = {}
        """The progress of each running operation, in the order of their starts."""
        self.changeovers: list[Changeover] = []
        self._shortcuts = shortcuts
        self._take_up(shop)

    @property
    def started(self) -> Sequence[int]:
        """Every operation that has started, in the order of their starts."""
        return self.log.started

    @property
    def running(self) -> Sequence[int]:
        """The operations that have started and not finished."""
        return tuple(self.work)

    def earliest_start(self, operation: int, mode: int) -> float:
        """Return since when an operation that can start now, in this mode, could have started."""
        stations = [self.stations[r] for r in self._lists.needs[mode]]
        free = (max(station.free_since, station.set_up) for station in stations)
        return min(self.now, max(self.queues.earliest(operation), *free))

    def unavailable(self) -> set[int]:
        """Return, as a new set, the machines and resources that can take no work now."""
        if not (self._with_closed_time or self._with_changeovers or self._down):
            return self._in_use.copy()
        unavailable = self._in_use.union(self._down, self._closed())
        for m in self._with_changeovers:
            if self.stations[m].set_up > self.now:
                unavailable.add(m)
        return unavailable

    def holders(self, number: int) -> list[int]:
        """Return the running operations that hold a machine or a resource."""
        return [i for i in self.work if number in self._lists.needs[self.log.modes.item(i)]]

    def elapsed(self, operation: int) -> float:
        """Return the work done on a running operation, or minus the rest of its changeover."""
        if self._with_changeovers:
            station = self.stations[self._lists.machine[self.log.modes.item(operation)]]
            if station.setting_up and station.is_changing(self.now):
                return station.setting_up.done_by(self.now)
        return self.work[operation].done_by(self.now)

    def changeover(self, operation: int, machine: int) -> float:
        """Return the work of setting a machine up for an operation, from its present state."""
        family = self.shop.operations[operation].family
        return self.stations[machine].changeover(family, self._shortcuts)

    def changeover_end(self, machine: int) -> float | None:
        """Return when a changeover under way ends, if a machine that is down were back at once."""
        station = self.stations[machine]
        if not (station.setting_up and station.is_changing(self.now)):
            return None
        if station.down is None:
            return station.set_up
        return station.setting_up.resumed(self.now).end(0.0)

    @property
    def wake_at(self) -> float | None:
        """When a release, a lag, a changeover or a shift next changes what can start."""
        queues, is_open_shop = self.queues, self.shop.kind == "open"
        if not (
            queues.expected or self._with_closed_time or self._with_changeovers or is_open_shop
        ):
            return None
        # The record of an instant and the source of the next both ask, with nothing in between.
        moment = self.now, len(self.work), len(self.log.started), len(self.changeovers), *self._down
        if self._wake[0] != moment:
            self._wake = moment, self._next_change()
        return self._wake[1]

    def _next_change(self) -> float | None:
        queues = self.queues
        now, times = self.now, [time for time, _ in queues.expected[:1]]
        if self.shop.kind == "open":
            times += (queues.job_free[self._lists.job[i]] for i in queues.arrived)
        occupied = self._in_use | self._down
        for station in self._stations_with_changeovers():
            if station.index not in occupied and station.is_changing(now):
                times.append(station.set_up)
                occupied.add(station.index)
        closed = self._closed().items()
        times += (opens for r, opens in closed if r not in occupied and self._is_wanted(r))
        return min((time for time in times if time > now), default=None)

    def _take_up(self, shop: Shop) -> None:
        """Adopt a shop. Machines and resources that the floor already has keep their state."""
        self.shop, self._lists, self._hours = shop, mode_lists(shop), graph_of(shop).hours
        self._rows: list[int] = shop.modes.calendar.tolist()
        known = {station.machine.name: station for station in self.stations}
        self.stations = []
        for r, (name, machine) in enumerate(shop.all_resource_named.items()):
            station = known.get(name) or Station.at_start(machine, r, self._hours)
            station.index, station.hours = r, self._hours
            if station.setting_up:
                station.setting_up = station.setting_up._replace(hours=self._hours, row=r)
            self.stations.append(station)
        self._resources = frozenset(range(len(shop.machines), len(self.stations)))
        self._in_use = {s.index for s in self.stations if s.operation >= 0}
        self._down = {s.index for s in self.stations if s.down is not None}
        self._with_closed_time = [
            s.index for s in self.stations if s.machine.shifts or s.machine.closed
        ]
        self._with_changeovers = [s.index for s in self.stations if s.machine.changeovers]
        self._closed_now: dict[int, float] = {}
        self._closed_valid_until = -math.inf
        self._wake = (), None

    def _closed(self) -> dict[int, float]:
        """When each closed station opens. This is worked out anew only when a shift changes."""
        if self.now >= self._closed_valid_until:
            now, closed, change = self.now, {}, math.inf
            for r in self._with_closed_time if len(self._hours.closed) else ():
                if (opens := self.stations[r].opens(now)) > now:
                    closed[r] = opens
                else:
                    opens = next_closing(self._hours, r, now)
                # The clock counts an instant within rounding of a change as part of the change.
                change = min(change, opens * (1 - 4 * EPS))
            self._closed_now, self._closed_valid_until = closed, change
        return self._closed_now

    def _stations_with_changeovers(self) -> list[Station]:
        return [self.stations[m] for m in self._with_changeovers]

    def _is_wanted(self, number: int) -> bool:
        """Whether an operation is queuing for a machine or a resource, or could be prepared for."""
        modes, lists = self.shop.modes, self._lists
        if number in self._resources:
            queuing = (mode for i in self.queues.arrived for mode in lists.of[i])
            return any(number in lists.needs[mode] for mode in queuing)
        if number in self.queues.at or not self.stations[number].machine.changeovers:
            return number in self.queues.at
        return bool((self.log.modes[modes.operation[modes.machine == number]] < 0).any())
