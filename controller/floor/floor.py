"""The state of the floor, and the events and decisions that change it."""

import heapq
import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from controller.floor.checks import IllegalDecision, read_decision
from controller.floor.log import Log
from controller.floor.station import Station
from controller.orders import fastest_free
from controller.protocol import Decision, Observation
from planner.model.graph import graph_of
from planner.model.shop import Shop, ShopError

# Shifts, breakdowns and changeovers can wake a controller for ever. One that lets this many
# decisions pass, beyond one for each operation, with work ready and none running, has stalled.
_PATIENCE = 5000


def _holding(decision: Decision, held: tuple[int, ...]) -> Decision:
    """`dataclasses.replace`, which would take a tenth of a simple shop's time."""
    twin = object.__new__(type(decision))
    vars(twin).update(vars(decision), held=held)
    return twin


@dataclass
class Changeover:
    """The machine of this name is set up for a family, from `begin` to `end`, pauses included."""

    machine: str
    family: str | None
    begin: float
    end: float


class Floor:
    """What has started and finished so far. A call that raises changes nothing.

    At each instant: report whatever happens, `observe`, and `apply` the controller's decision.
    Then nothing changes by itself before `wake_at`.
    """

    def __init__(self, shop: Shop) -> None:
        self.now, self.disturbed, self._idle = 0.0, any(m.down for m in shop.machine_list), 0
        self.changeovers: list[Changeover] = []
        self._log, self._completed = Log.empty(len(shop)), list[int]()
        self._running: list[int] = []
        self._stations: list[Station] = []
        self._take_up(shop)
        for i in shop.running:
            op, station = shop.operations[i], self._stations[shop.machine_of[i]]
            station.operation, station.family, station.blank = i, op.family, False
            station.banked, station.set_up = op.elapsed or 0.0, -math.inf
            self._log.start(i, shop.modes.first[i], -station.banked + 0.0)
            self._running.append(i)
        self._queue_up()

    def copy(self) -> "Floor":
        """A floor in the same state, on which several things can be tried as one."""
        twin = copy(self)
        held = vars(self).items()
        vars(twin).update({k: v.copy() for k, v in held if isinstance(v, list | set | dict)})
        twin._stations, twin.changeovers = [*map(copy, self._stations)], [*self.changeovers]
        twin._log = Log(*map(copy, vars(self._log).values()))
        return twin

    @property
    def started(self) -> Sequence[int]:
        return self._log.started

    @property
    def running(self) -> Sequence[int]:
        return self._running

    def start(self, operation: int, machine: int, now: float) -> None:
        """Record a start that no decision made. Only the clock moves if it is refused."""
        self._advance(now)
        try:
            self.apply(Decision((operation,), machines={operation: machine}))
        except IllegalDecision:
            why = self._obstacle(operation, machine, self._busy(), True)
            raise ShopError(f"nothing can have started {self.shop.ids[operation]}, {why}") from None

    def complete(self, operation: int, now: float) -> None:
        """Record that a running operation ended at `now`."""
        shop, log = self.shop, self._log
        if operation not in self._running:
            state = "has not started" if log.modes[operation] < 0 else "has finished"
            raise ShopError(f"{shop.ids[operation]} is not running: it {state}")
        self._advance(now)
        station, job = self._station_of(operation), self._job[operation]
        # A difference of clock readings, so that a live shop sees the very same numbers.
        log.finish(operation, max(0.0, station.worked(now)), now)
        log.starts[operation] = min(log.starts.item(operation), now)
        station.operation, station.banked = -1, 0.0
        self._running.remove(operation)
        self._completed.append(operation)
        self._in_use.discard(station.index)
        self._jobs_in_use.discard(job)
        self._job_free[job] = now + shop.operations[operation].lag
        for after in shop.successors[operation]:
            self._unfinished_before[after] -= 1
            if not self._unfinished_before[after]:
                self._expect(after)

    def break_down(self, machine: int, now: float) -> None:
        """Record that a machine has stopped. What it holds pauses."""
        if self._stations[machine].down is not None:
            raise ShopError(f"{self.shop.machines[machine]} is already down")
        self._advance(now)
        self._stations[machine].break_down(now)
        self._watched.add(machine)
        self.disturbed = True

    def repair(self, machine: int, now: float) -> None:
        """Record that a machine is back."""
        station = self._stations[machine]
        if station.down is None:
            raise ShopError(f"{self.shop.machines[machine]} is not down")
        self._advance(now)
        station.repair(now)
        if station.banked < 0:
            name, changes = station.machine.name, self.changeovers
            last = next(k for k in reversed(range(len(changes))) if changes[k].machine == name)
            changes[last] = replace(changes[last], end=station.set_up)
        if station.operation >= 0 and station.banked <= 0:
            self._log.starts = self._log.starts.copy()  # earlier observations keep theirs
            self._log.starts[station.operation] = station.opens(max(now, station.set_up))

    def revise(self, shop: Shop) -> None:
        """Go on with a shop that has other jobs. It must hold all that has started."""
        old, log, was = self.shop, self._log, self._log
        number = {i: shop.index[old.ids[i]] for i in log.started}
        self._log = log = Log.empty(len(shop))
        self._take_up(shop)
        for i in was.started:
            machine = shop.machines.index(old.machines[old.modes.machine[was.modes[i]]])
            log.start(number[i], shop.modes.on[number[i]][machine], was.starts[i])
        for i in was.finished:
            log.finish(number[i], was.times[i], was.ends[i])
        for station in self._stations:
            station.operation = number.get(station.operation, -1)
        self._running = [number[i] for i in self._running]
        self._completed = [number[i] for i in self._completed]
        self.disturbed = True
        self._queue_up()

    def observe(self, now: float) -> Observation:
        """What a controller may see at `now`."""
        self._advance(now)
        busy, completed, self._completed = self._busy(), tuple(sorted(self._completed)), []
        ready = self._ready(busy)
        return self._log.observation(
            shop=self.shop,
            now=self.now,
            ready=ready,
            running=tuple(self._running),
            completed=completed,
            busy=frozenset(busy),
            arrivals=tuple([max(self._queue[i], self._job_free[self._job[i]]) for i in ready]),
            disturbed=self.disturbed,
            busy_resources=frozenset(),
            absent={},
            detours={},
            **self._pauses(),
        )

    def checked(self, decision: Decision) -> Decision:
        """The decision in plain indices, with the machine of all that it starts or prepares."""
        shop, (start, prepare, named) = self.shop, read_decision(self.shop, decision)
        busy, jobs, machines = self._busy(), set(self._jobs_in_use), dict(named)
        prepare = prepare and tuple(i for i in prepare if i not in start)
        for place, i in enumerate(start + prepare):
            starts = place < len(start)
            m = machines[i] = named[i] if i in named else fastest_free(shop, i, busy)
            job = self._job[i]
            can = i in self._queue and job not in jobs and self._job_free[job] <= self.now
            if m in busy or not (can if starts else self._log.modes[i] < 0):
                verb, why = "started" if starts else "prepared", self._obstacle(i, m, busy, starts)
                raise IllegalDecision(f"at time {self.now:g} it {verb} {shop.ids[i]}, {why}")
            busy.add(m)
            jobs.add(job)
        if decision.start is start and not (prepare or decision.prepare or named or shop.flexible):
            return decision
        return replace(
            decision, start=start, prepare=prepare, machines=machines if shop.flexible else {}
        )

    def apply(self, decision: Decision, *, may_idle: bool = False) -> Decision:
        """Carry a decision out, and return it `checked`, with `held` filled in."""
        decision, shop = self.checked(decision), self.shop
        if decision.start or self._running or may_idle:
            self._idle = 0
        else:
            self._check_stall(decision)
        for i in decision.prepare + decision.start:
            op, m = shop.operations[i], self.machine_for(decision, i)
            station = self._stations[m]
            if station.change_over(op.family, self.now):
                self.changeovers.append(
                    Changeover(station.machine.name, op.family, self.now, station.set_up)
                )
            if i in decision.start:
                station.operation = i
                self._log.start(i, shop.modes.on[i][m], station.opens(station.set_up))
                self._running.append(i)
                self._in_use.add(m)
                self._jobs_in_use.add(self._job[i])
                del self._queue[i]
        held = self._ready(self._busy())
        return decision if held == decision.held else _holding(decision, held)

    def machine_for(self, decision: Decision, operation: int) -> int:
        """The machine of an operation that a `checked` decision starts or prepares."""
        return int(decision.machines[operation]) if decision.machines else self._machine[operation]

    def changeover(self, operation: int, machine: int) -> float:
        """The work of setting a machine up for an operation, from its present state."""
        return self._stations[machine].changeover(self.shop.operations[operation].family)

    def changeover_end(self, machine: int) -> float | None:
        """When the changeover under way ends, if any is. A machine that is down is back at once."""
        station = copy(self._stations[machine])
        if station.down is not None:
            station.repair(self.now)
        return station.set_up if station.is_changing(self.now) else None

    @property
    def wake_at(self) -> float | None:
        """When a release, a lag, a changeover or a shift next changes what can start."""
        if not (self._expected or self._watched or self.shop.kind == "open"):
            return None
        now, times = self.now, [time for time, _ in self._expected[:1]]
        if self.shop.kind == "open":
            times += (self._job_free[self._job[i]] for i in self._queue)
        for station in (self._stations[m] for m in self._watched):
            if station.operation >= 0 or station.down is not None:
                continue
            if station.is_changing(now):
                times.append(station.set_up)
            elif (opens := station.opens(now)) > now and self._is_wanted(station):
                times.append(opens)
        return min((time for time in times if time > now), default=None)

    def _pauses(self) -> dict[str, Any]:
        """The fields of an observation that a shop needs only if its machines can pause."""
        if not (self._watched or self.disturbed):
            return {"changing": {}, "down": {}, "families": {}, "_worked": {}}
        now, watched = self.now, [self._stations[m] for m in self._watched]
        changing = (s for s in watched if s.operation < 0 and s.is_changing(now))
        set_up = (s for s in watched if s.machine.changeovers and not s.blank)
        return {
            "changing": {s.index: max(now, s.set_up) for s in changing},
            "down": {s.index: s.down for s in watched if s.down is not None},
            "families": {s.index: s.family for s in set_up},
            "_worked": {i: self._station_of(i).worked(now) for i in self._running},
        }

    def _is_wanted(self, station: Station) -> bool:
        """Whether an operation could start on the machine, or be prepared for."""
        modes = self.shop.modes
        if station.machine.changeovers:
            return bool(
                (self._log.modes[modes.operation[modes.machine == station.index]] < 0).any()
            )
        return any(station.index in modes.on[i] for i in self._queue)

    def _take_up(self, shop: Shop) -> None:
        self.shop, hours = shop, graph_of(shop).hours
        known = {station.machine.name: station for station in self._stations}
        self._stations = [
            replace(known[name], index=m, hours=hours)
            if name in known
            else Station.at_start(machine, m, hours)
            for m, (name, machine) in enumerate(shop.machine_named.items())
        ]
        # Only these can be unavailable while they hold nothing.
        self._watched = {
            s.index
            for s in self._stations
            if s.down is not None or s.machine.changeovers or s.machine.shifts or s.machine.closed
        }
        self._machine: list[int] = shop.machine_of.tolist()
        self._job: list[int] = shop.job_of.tolist()

    def _queue_up(self) -> None:
        """Work out from the log what is in use, and what waits only for a machine or a time."""
        shop, log = self.shop, self._log
        self._in_use = {station.index for station in self._stations if station.operation >= 0}
        self._jobs_in_use = {self._job[i] for i in self._running}
        self._job_free = [0.0] * len(shop.jobs)
        self._unfinished_before = [len(tails) for tails in shop.predecessors]
        for i in log.finished:
            self._job_free[self._job[i]] = log.ends[i] + shop.operations[i].lag
            for after in shop.successors[i]:
                self._unfinished_before[after] -= 1
        self._queue: dict[int, float] = {}
        self._expected: list[tuple[float, int]] = []
        for i, count in enumerate(self._unfinished_before):
            if not count and log.modes[i] < 0:
                self._expect(i)

    def _expect(self, i: int) -> None:
        """An operation's predecessors have all finished."""
        shop, arrival = self.shop, float(self.shop.releases[i])
        for before in shop.predecessors[i]:
            arrival = max(arrival, float(self._log.ends[before]) + shop.operations[before].lag)
        if arrival <= self.now:
            self._queue[i] = arrival
        else:
            heapq.heappush(self._expected, (arrival, i))

    def _advance(self, now: float) -> None:
        if not math.isfinite(now):
            raise ShopError(f"the time {now} is not finite")
        if now < self.now:
            raise ShopError(f"the time {now:g} is in the past: the clock is at {self.now:g}")
        self.now = float(now)
        while self._expected and self._expected[0][0] <= now:
            arrival, i = heapq.heappop(self._expected)
            self._queue[i] = arrival

    def _station_of(self, operation: int) -> Station:
        if not self.shop.flexible:
            return self._stations[self._machine[operation]]
        return self._stations[self.shop.modes.machine[self._log.modes[operation]]]

    def _busy(self) -> set[int]:
        if not self._watched:
            return self._in_use.copy()
        return self._in_use | {m for m in self._watched if not self._stations[m].is_free(self.now)}

    def _ready(self, busy: set[int]) -> tuple[int, ...]:
        job, machine, on = self._job, self._machine, self.shop.modes.on
        if self.shop.flexible:
            free = [i for i in self._queue if not busy.issuperset(on[i])]
        else:
            free = [i for i in self._queue if machine[i] not in busy]
        if self.shop.kind == "open":
            free = [
                i
                for i in free
                if job[i] not in self._jobs_in_use and self._job_free[job[i]] <= self.now
            ]
        return tuple(sorted(free))

    def _check_stall(self, decision: Decision) -> None:
        ready = self._ready(self._busy())
        if not ready:
            return
        prepares = any(self.changeover(i, self.machine_for(decision, i)) for i in decision.prepare)
        hope = (
            prepares or self.wake_at is not None or any(s.down is not None for s in self._stations)
        )
        if not hope or self._idle > _PATIENCE + len(self.shop):
            raise IllegalDecision(
                f"at time {self.now:g} it stalled the shop: nothing is running and it started "
                f"nothing, though {self.shop.ids[ready[0]]} is ready"
            )
        self._idle += 1

    def _obstacle(self, i: int, m: int, busy: set[int], starts: bool) -> str:
        shop, station = self.shop, self._stations[m]
        if self._log.modes[i] >= 0:
            return "which had already started"
        for before in shop.predecessors[i] if starts else ():
            if math.isnan(self._log.ends[before]):
                return f"which must wait for {shop.ids[before]}"
        arrival = max(
            [self._job_free[self._job[i]], *(time for time, j in self._expected if j == i)]
        )
        if starts and arrival > self.now:
            return f"which cannot start before {arrival:g}"
        if m in busy:
            state = (
                "down"
                if station.down is not None
                else "closed"
                if station.opens(self.now) > self.now
                else "busy"
            )
            return f"whose machine {shop.machines[m]} is {state}"
        return f"whose job {shop.operations[i].job} is on another machine"
