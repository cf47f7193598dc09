"""A PyJobShop model as an `Instance`.

A mode of PyJobShop holds any set of resources, whereas a step of ours is on one machine and needs
the rest. So the resources are divided: as many as possible become machines, such that no mode holds
two, and the others become people and tools. A capacity becomes a count of identical people, or an
unlimited machine if it is enough for all its tasks at once. A mode that is left without a machine
goes on an unlimited one, called `Anywhere`.

docs/peers.md lists what has another meaning in the two tools, and what is refused.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from planner.model.objective import Objective
from sim.readers.document import Document, Keys
from sim.readers.instance import UNLIMITED, Arc, Fact, Instance, Step, Way, check_size
from sim.readers.peers.records import PeerMode, PeerProblem, checked_problem
from sim.readers.peers.routes import PeerRoute, job_machines, names_of, routes_of, unused_name
from sim.readers.source import Source


def read_pyjobshop(document: Document, keys: Keys = ()) -> Instance:
    """Read the model that is under these keys of a document."""
    problem = checked_problem(document, keys)
    check_size(document.source, len(problem.tasks))
    with document.source.at(None):
        return Translation(problem).instance(document.source)


class Translation:
    """How the parts of a PyJobShop model map to ours.

    Attributes:
        names: Our name for each resource.
        job_machines: The resources that stand for the jobs of an open shop.
        routes: Our jobs.
        ids: Our id for each task.
    """

    def __init__(self, problem: PeerProblem) -> None:
        self._problem = problem
        self.names = names_of((resource.name for resource in problem.resources), "M")
        self.job_machines = job_machines(problem)
        self.routes = routes_of(problem, bool(self.job_machines))
        self.ids = {
            task: f"{route.name}.{position}"
            for route in self.routes
            for position, task in enumerate(route.tasks, 1)
        }
        self._modes: dict[int, list[PeerMode]] = defaultdict(list)
        for mode in problem.modes:
            if all(n <= problem.resources[r].capacity for r, n in problem.demands(mode).items()):
                self._modes[mode.task].append(mode)
        self._anywhere = unused_name("Anywhere", self.names)
        self._is_sum = problem.aims != ["weight_makespan"]

    def instance(self, source: Source) -> Instance:
        """The instance. Raises ValueError for what only the whole model shows that we lack."""
        problem, machines = self._problem, self._choose_machines()
        lags, with_setups = self._lags(), {t for s in problem.setups for t in (s.task1, s.task2)}
        steps, arcs, in_routes = [], [], set[tuple[int, int]]()
        for route in self.routes:
            for task in route.tasks:
                step = self._step(source, route, task, machines)
                family = self.ids[task] if task in with_setups else None
                steps.append(step._replace(lag=lags.get(task, 0.0), family=family))
            if route.joins and self._is_sum:
                steps.append(Step(route.name, self._anywhere, (0.0,), f"job {route.job}"))
                last = f"{route.name}.{len(route.tasks) + 1}"
                arcs += [Arc(self.ids[task], last) for task in route.joins]
            if not self.job_machines:
                in_routes.update(pairwise(route.tasks))
        for pair in dict.fromkeys((arc.task1, arc.task2) for arc in problem.precedences):
            if pair not in in_routes:
                arcs.append(Arc(self.ids[pair[0]], self.ids[pair[1]], f"task {pair[1]}"))
        machine_facts = [fact for r in sorted(machines) for fact in self._facts(r, True)]
        for setup in problem.setups:
            change = self.ids[setup.task1], self.ids[setup.task2], setup.duration
            if setup.machine in machines and setup.task1 != setup.task2:
                machine_facts.append(Fact(self.names[setup.machine], "changeover", change))
        if any(self._anywhere in step.machines for step in steps):
            machine_facts.append(Fact(self._anywhere, "count", UNLIMITED))
        crew = {
            r for modes in self._modes.values() for m in modes for r in self._held(m)
        } - machines
        self._mention_differences(source)
        return Instance(
            source,
            steps,
            "PyJobShop model",
            jobs=[fact for route in self.routes for fact in self._terms(route)],
            machines=machine_facts,
            precedences=arcs,
            whole_names=True,
            resources=[fact for r in sorted(crew) for fact in self._facts(r, False)],
            objective=self._objective(),
            is_open=bool(self.job_machines),
        )

    def _held(self, mode: PeerMode) -> dict[int, int]:
        """The units that a mode holds of each resource, apart from its job."""
        demands = self._problem.demands(mode).items()
        return {r: units for r, units in demands if units and r not in self.job_machines}

    def _choose_machines(self) -> set[int]:
        """The resources that become machines. Those with setup times must, so they go first."""
        beside: dict[int, set[int]] = defaultdict(set)
        several_at_once = set()
        for held in (self._held(mode) for modes in self._modes.values() for mode in modes):
            for resource, units in held.items():
                beside[resource].update(held)
                if units > 1:
                    several_at_once.add(resource)
        with_setups, resources = {s.machine for s in self._problem.setups}, self._problem.resources
        machines: set[int] = set()
        for r in sorted(beside, key=lambda r: (r not in with_setups, r)):
            can_be_one = resources[r].type == "machine" or self._never_binds(r)
            if can_be_one and r not in several_at_once and machines.isdisjoint(beside[r]):
                machines.add(r)
        return machines

    def _never_binds(self, resource: int) -> bool:
        """Whether a capacity is enough for all of its tasks at once."""
        if self._problem.resources[resource].type == "machine":
            return False
        most = (max(self._held(m).get(resource, 0) for m in ms) for ms in self._modes.values())
        return sum(most) <= self._problem.resources[resource].capacity

    def _step(self, source: Source, route: PeerRoute, number: int, machines: set[int]) -> Step:
        task, place = self._problem.tasks[number], f"task {number}"
        times: dict[tuple[str, tuple[str, ...]], float] = {}
        for mode in self._modes[number]:
            held = self._held(mode)
            machine = next((self.names[r] for r in held if r in machines), self._anywhere)
            crew = Counter({self.names[r]: units for r, units in held.items() if r not in machines})
            key = machine, tuple(sorted(crew.elements()))
            if times.setdefault(key, mode.duration) != mode.duration:
                times[key] = min(times[key], mode.duration)
                source.notes.append(
                    f"Task {number} keeps the quickest of modes that hold the same."
                )
        if not times:
            raise ValueError(f"task {number} asks for more than the capacity in each of its modes")
        # Modes that are equally long share one time, so that they stay equal when it is uncertain.
        label = "" if len(set(times.values())) == 1 else None
        ways = tuple(
            Way((machine,), (time,), place, label=label, needs=needs)
            for (machine, needs), time in times.items()
        )
        step = Step(route.name, "", (), place, options=ways, name=task.name or None)
        if len(ways) == 1:
            [((machine, needs), time)] = times.items()
            step = step._replace(machine=machine, time=(time,), options=(), needs=needs)
        if task.latest_start > 0:
            return step._replace(release=task.earliest_start or None)
        if len(ways) > 1:
            raise ValueError(
                f"stableshop cannot express latest_start with a choice of modes ({place})"
            )
        return step._replace(elapsed=0.0)

    def _lags(self) -> dict[int, float]:
        """The lag of each task. It holds for all that follows the task, and for its job's end."""
        delays: dict[int, dict[int, float]] = defaultdict(dict)
        for arc in self._problem.precedences:
            delays[arc.task1][arc.task2] = max(arc.delay, delays[arc.task1].get(arc.task2, 0.0))
        for route in self.routes if self._is_sum else ():
            if route.is_main and route.job is not None:
                for task in (route.tasks[-1], *route.joins):
                    delays[task][-1] = 0.0  # The job is complete when the task ends.
        for task, own in delays.items():
            if len(set(own.values())) > 1:
                raise ValueError(
                    f"stableshop cannot express different delays after one task (task {task}): a "
                    "step has one lag, for all that follows it and for the completion of its job"
                )
        return {task: max(own.values()) for task, own in delays.items()}

    def _facts(self, number: int, is_machine: bool) -> Iterator[Fact]:
        resource, name = self._problem.resources[number], self.names[number]
        place = f"resource {number}"
        yield Fact(name, "listed", True, place)
        if resource.type != "machine":
            yield Fact(name, "count", UNLIMITED if is_machine else resource.capacity, place)
        for span in resource.breaks:
            yield Fact(name, "closed", span, place)

    def _terms(self, route: PeerRoute) -> Iterator[Fact]:
        job = None if route.job is None else self._problem.jobs[route.job]
        place = f"task {route.tasks[0]}" if job is None else f"job {route.job}"
        weight = job.weight if job and route.is_main else 0.0
        if job and job.release_date:
            yield Fact(route.name, "release", job.release_date, place)
        if job and weight and job.due_date is not None:
            yield Fact(route.name, "due", job.due_date, place)
        if weight != 1:
            yield Fact(route.name, "weight", weight, place)

    def _objective(self) -> Objective:
        [aim], jobs = self._problem.aims, self._problem.jobs
        if aim == "weight_total_flow_time":
            are_plain = all(route.is_main and route.job is not None for route in self.routes)
            are_alike = are_plain and all(job.weight == 1 for job in jobs)
            return "total_completion" if are_alike else "weighted_completion"
        if aim == "weight_total_tardiness":
            return "weighted_tardiness"
        return "max_lateness" if aim == "weight_max_tardiness" else "makespan"

    def _mention_differences(self, source: Source) -> None:
        """Say where our values differ from PyJobShop's, though the best schedules are the same."""
        problem, notes = self._problem, source.notes
        [aim] = problem.aims
        if problem.objective[aim] != 1:
            notes.append(f"Values are not multiplied by {aim}, {problem.objective[aim]:g}.")
        released = sum(job.weight * job.release_date for job in problem.jobs)
        if aim == "weight_total_flow_time" and released:
            notes.append(f"Completion times add up to {released:g} more than flow times.")
        if aim == "weight_max_tardiness":
            notes.append("Maximum tardiness is read as maximum lateness, which can be below 0.")
        given = [job.name for job in problem.jobs], [each.name for each in problem.resources]
        for what, names in zip(("jobs", "resources"), given, strict=True):
            if any(names) and names_of(names, "") == names_of([""] * len(names), ""):
                notes.append(f"The {what} are numbered, since not all have a name of their own.")
        if not all(route.is_main for route in self.routes):
            notes.append("A job whose tasks may run side by side is split into parts.")
