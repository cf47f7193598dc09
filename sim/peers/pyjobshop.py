"""A shop and a schedule as the objects of PyJobShop.

Task i is operation i, and bears its id. Machines, people and tools become PyJobShop's machines,
except that identical people become one renewable resource, which its solvers handle far better.
Three things of ours need a part of their own:

- A lag after a job's last step counts towards the job's completion, so it becomes a further task.
- What a machine is set up for at time 0 becomes a task that takes no time, and is fixed at 0.
- Each job of an open shop becomes a machine, which all of the job's tasks hold.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from typing import Any

from planner.kernels.dispatch import dispatch
from planner.model.graph import graph_of
from planner.model.machines import Machine
from planner.model.schedule import Schedule
from planner.model.shifts import between_shifts
from planner.model.spans import Span, difference, union
from planner.search.bounds import lower_bound
from planner.search.evaluate import completions
from sim.peers.known import KnownShop, imported, lacking_in_both, refuse
from sim.readers.peers.routes import unused_name

_HORIZON = 3  # Shifts are spelt out for a week more than this many times a dispatched schedule.


class PeerExport:
    """A shop as a PyJobShop `model`, with what is needed to write its schedules too."""

    def __init__(self, known: KnownShop) -> None:
        self._known, self._shop = known, known.shop
        refuse("PyJobShop", self._lacking())
        self._library = imported("pyjobshop", "pyjobshop")
        self.model = self._library.Model()
        self._mode_number: dict[int, int] = {}  # for each of our modes, the number of theirs
        # For each further task: its mode, and the operation whose end it follows, if any.
        self._further: list[tuple[int, int | None]] = []
        running = [self._shop.modes.of(i)[0] for i in self._shop.running]
        unfinished = [mode for mode in running if known.duration(mode)]
        self._busy = set(graph_of(self._shop).holds[unfinished].ravel().tolist()) - {-1}
        jobs = [self._add_job(name) for name in self._shop.jobs]
        self._resources = self._add_resources()
        self._tasks = self._add_operations(jobs)
        self._add_precedences(jobs)
        self._add_changeovers()
        aim = self._shop.aim
        if aim.summed:
            objective = "weight_total_tardiness" if aim.dated else "weight_total_flow_time"
        else:
            objective = "weight_max_tardiness" if aim.dated else "weight_makespan"
        self.model.set_objective(**{objective: 1})

    def solution(self, schedule: Schedule) -> Any:
        """The schedule as a `Solution`, with everything as early as it can be."""
        data, (starts, ends) = self.model.data(), self._known.spans(schedule)
        modes = schedule.modes or range(len(self._shop))
        spans = [(self._mode_number[mode], starts[i], ends[i]) for i, mode in enumerate(modes)]
        for number, operation in self._further:
            start = 0 if operation is None else ends[operation]
            spans.append((number, start, start + data.modes[number].duration))
        tasks = []
        for number, start, end in spans:
            mode = data.modes[number]
            paused = end - start - mode.duration
            tasks.append(self._library.ScheduledTask(number, mode.resources, start, end, 0, paused))
        return self._library.Solution(data, tasks)

    def _lacking(self) -> Iterator[tuple[str, str]]:
        shop = self._shop
        yield from lacking_in_both(shop)
        for machine in shop.machine_named.values():
            if machine.changeovers and (machine.shifts or machine.closed):
                yield "changeovers that pause in closed time", machine.name
        for op in shop.operations if shop.kind == "open" else ():
            if op.lag:
                yield "lags in an open shop", op.id
        for i in shop.running:
            mode = shop.modes.of(i)[0]
            for r in (shop.modes.machine[mode], *shop.modes.resources[mode]):
                closed = _closed(shop.all_resource_named[shop.all_resources[r]], shop.week, 0.0)
                if closed and closed[0][0] == 0:
                    yield "steps that are running but paused at time 0", shop.ids[i]
        jobs, groups = shop.criterion
        for name, group in zip(shop.jobs, jobs["group"].tolist(), strict=True):
            if group >= 0 and groups["weight"][group] % 1:
                yield "weights that are not whole", name
        settled = groups["floor"][-1]  # Finished jobs raise the floor of the last group.
        if settled > 0 or (shop.aim.summed and -math.inf < settled < 0):
            yield "part of the objective that is settled", "by jobs that are finished"
        is_lateness = shop.aim.dated and not shop.aim.summed
        if is_lateness and lower_bound(graph_of(shop), self._known.times) < 0:
            yield "maximum lateness", "it may be below 0, where PyJobShop's tardiness stops"

    def _add_job(self, name: str) -> Any:
        """The job's release goes on its tasks, so that its flow time is our completion time."""
        shop = self._shop
        job, group = shop.job_named[name], shop.criterion.jobs["group"][len(self.model.jobs)]
        weight = int(shop.criterion.groups["weight"][group]) if group >= 0 else 0
        due = 0 if shop.aim.dated else None
        if job.due is not None and shop.aim.dated:
            due = self._known.whole(job.due, f"the due date of {name}")
        return self.model.add_job(weight=weight, due_date=due, name=name)

    def _add_resources(self) -> list[Any]:
        """The peer's resource for each of `shop.all_resources`. A pool's people share one."""
        shop, resources, made = self._shop, [], dict[str, Any]()
        horizon, capacities = self._horizon(), self._capacities()
        for r, each in enumerate(shop.all_resource_named.values()):
            name = each.pool if each.pool in capacities and r >= len(shop.machines) else each.name
            if name not in made:
                what = f"a time at which {name} opens or closes"
                spans = _closed(each, shop.week, horizon)
                whole = [(self._known.whole(a, what), self._known.whole(b, what)) for a, b in spans]
                breaks = [(begin, end) for begin, end in whole if begin < end]
                if each.unlimited or name in capacities:
                    capacity = len(shop) if each.unlimited else capacities[name]
                    made[name] = self.model.add_renewable(capacity, breaks, name=name)
                else:
                    made[name] = self.model.add_machine(breaks, name=name)
            resources.append(made[name])
        return resources

    def _horizon(self) -> float:
        shop, times = self._shop, self._known.times
        if not any(each.shifts for each in shop.all_resource_named.values()):
            return 0.0
        dispatched = Schedule.from_sequence(shop, dispatch(graph_of(shop), times).tolist())
        return _HORIZON * float(completions(shop, dispatched, times).max()) + shop.week

    def _capacities(self) -> dict[str, int]:
        """The size of each pool of people or tools that can be one capacity.

        Its members must be exchangeable. And no step may need one for no time at all, since
        PyJobShop would let that step go ahead without.
        """
        shop, pools = self._shop, graph_of(self._shop).pools
        instant = {
            r
            for mode, crew in enumerate(shop.modes.resources if shop.has_resources else ())
            if self._known.duration(mode) == 0
            for r in crew
        }
        members: dict[str, list[int]] = {}
        for r, name in enumerate(shop.resources, len(shop.machines)):
            if (pool := shop.all_resource_named[name].pool) and pool not in shop.all_resources:
                members.setdefault(pool, []).append(r)
        return {
            pool: len(own)
            for pool, own in members.items()
            if pools[own[0]] and (pools[own] == pools[own[0]]).all() and instant.isdisjoint(own)
        }

    def _add_operations(self, jobs: list[Any]) -> list[Any]:
        shop, model, tasks = self._shop, self.model, []
        taken = {resource.name for resource in model.resources}
        of_job = {
            name: model.add_machine(name=unused_name(f"Job {name}", taken))
            for name, steps in shop.steps.items()
            if shop.kind == "open" and len(steps) > 1
        }
        for i, op in enumerate(shop.operations):
            start = {"latest_start": 0} if i in shop.running else {}
            release, job = self._earliest_start(i), jobs[shop.job_of[i]]
            task = model.add_task(job, release, allow_breaks=True, name=op.id, **start)
            tasks.append(task)
            numbers: dict[tuple[tuple[str, int], ...], int] = {}
            for mode in shop.modes.of(i):
                held = [
                    self._resources[r]
                    for r in (shop.modes.machine[mode], *shop.modes.resources[mode])
                ]
                held += [of_job[op.job]] if op.job in of_job else []
                units = Counter(resource.name for resource in held)
                key = tuple(sorted(units.items()))
                if key not in numbers:
                    numbers[key] = len(model.modes)
                    once = list({resource.name: resource for resource in held}.values())
                    demands = [units[r.name] * hasattr(r, "capacity") for r in once]
                    model.add_mode(task, once, self._known.duration(mode), demands)
                self._mode_number[mode] = numbers[key]
        return tasks

    def _earliest_start(self, i: int) -> int:
        """The operation's release, but at least 1 if it has to wait for a step that is running.

        Otherwise PyJobShop would let a step that takes no time go ahead of the running one.
        """
        holds, release = graph_of(self._shop).holds, self._known.release(i)
        waits = all(
            self._busy.intersection(holds[mode].tolist()) for mode in self._shop.modes.of(i)
        )
        return max(release, 1) if waits and i not in self._shop.running else release

    def _add_precedences(self, jobs: list[Any]) -> None:
        shop, model, tasks = self._shop, self.model, self._tasks
        lags = [self._known.whole(op.lag, f"the lag of {op.id}") for op in shop.operations]
        # For each operation: the task that its successors wait for, and how long after its end.
        awaited = list(zip(tasks, lags, strict=True))
        for job, steps in zip(jobs, shop.steps.values(), strict=True):
            if lags[last := steps[-1]]:
                waiting = model.add_task(job, name=f"Lag of {shop.ids[last]}")
                self._further.append((len(model.modes), last))
                model.add_mode(waiting, [], lags[last])
                model.add_end_before_start(tasks[last], waiting)
                awaited[last] = waiting, 0
        for before, after in shop.arcs:
            task, delay = awaited[before]
            model.add_end_before_start(task, tasks[after], delay)

    def _add_changeovers(self) -> None:
        shop, model, tasks = self._shop, self.model, self._tasks
        for m, machine in enumerate(shop.machine_named.values()):
            if not machine.changeovers:
                continue
            resource, what = self._resources[m], f"a changeover of {machine.name}"
            users = [i for i, modes in enumerate(shop.modes.on) if m in modes]
            family = {i: shop.operations[i].family for i in users}
            for a, b in permutations(users, 2):
                if time := self._known.whole(machine.changeover(family[a], family[b]), what):
                    model.add_setup_time(resource, tasks[a], tasks[b], time)
            if not machine.family or any(i in shop.running for i in users):
                continue
            at_first = {i: machine.changeover(machine.family, family[i]) for i in users}
            if any(at_first.values()):
                state = model.add_task(latest_start=0, name=f"Set-up of {machine.name} at time 0")
                self._further.append((len(model.modes), None))
                model.add_mode(state, resource, 0)
                for i, first in at_first.items():
                    model.add_setup_time(resource, state, tasks[i], self._known.whole(first, what))
                    model.add_setup_time(resource, tasks[i], state, 1)  # Nothing may precede it.


def _closed(resource: Machine, week: float, horizon: float) -> list[Span]:
    """When a machine or resource is closed from time 0 on, with its shifts until the horizon."""
    spans = list(resource.closed)
    if resource.shifts:
        spans += difference(between_shifts(resource, week, horizon / week + 1), resource.open)
    return union((max(begin, 0.0), end) for begin, end in spans)
