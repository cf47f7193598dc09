"""PyJobShop's `ProblemData` as checked records, and the refusal of what our model lacks.

Errors count jobs, tasks, modes and resources from 0, as PyJobShop does.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, NonNegativeInt

from sim.readers.document import Document, Keys
from sim.readers.fields import Number

NO_LIMIT = 2**42
"""What PyJobShop writes for a deadline that there is not."""


class _Record(BaseModel):
    # A key that a later version of PyJobShop adds may change the problem, so it is refused.
    model_config = ConfigDict(extra="forbid", defer_build=True)


class PeerJob(_Record):
    """A set of tasks with a weight and dates. The tasks' order comes from constraints alone."""

    weight: Number = 1
    release_date: Number = 0
    deadline: Number = NO_LIMIT
    due_date: Number | None = None
    tasks: list[NonNegativeInt] = []
    name: str = ""


class PeerResource(_Record):
    """A machine, which does one task at a time, or a capacity that tasks share or use up."""

    type: Literal["machine", "renewable", "consumable"]
    capacity: NonNegativeInt = 1
    breaks: list[tuple[Number, Number]] = []
    no_idle: bool = False
    name: str = ""


class PeerTask(_Record):
    """What we call an operation."""

    job: NonNegativeInt | None = None
    earliest_start: Number = 0
    latest_start: Number = NO_LIMIT
    earliest_end: Number = 0
    latest_end: Number = NO_LIMIT
    allow_idle: bool = False
    allow_breaks: bool = False
    optional: bool = False
    name: str = ""


class PeerMode(_Record):
    """One way to do a task, with a demand on each of its resources."""

    task: NonNegativeInt
    resources: list[NonNegativeInt]
    duration: Number
    demands: list[NonNegativeInt] = []
    name: str = ""


class PeerPrecedence(_Record):
    """The second task starts at least `delay` after the first has ended."""

    task1: NonNegativeInt
    task2: NonNegativeInt
    delay: Number = 0


class PeerSetup(_Record):
    """The changeover of a machine from the first task to the second."""

    machine: NonNegativeInt
    task1: NonNegativeInt
    task2: NonNegativeInt
    duration: Number


class PeerConstraints(BaseModel):
    """The two kinds of constraint that we have. Any others are kept, to be refused by name."""

    model_config = ConfigDict(extra="allow", defer_build=True)

    end_before_start: list[PeerPrecedence] = []
    setup_times: list[PeerSetup] = []


class PeerProblem(_Record):
    """A whole model. `objective` has a weight for each of PyJobShop's objectives."""

    jobs: list[PeerJob] = []
    resources: list[PeerResource] = []
    tasks: list[PeerTask]
    modes: list[PeerMode]
    constraints: PeerConstraints | None = None
    objective: dict[str, Number] = {"weight_makespan": 1}

    @property
    def precedences(self) -> list[PeerPrecedence]:
        """The constraints `end_before_start`."""
        return self.constraints.end_before_start if self.constraints else []

    @property
    def setups(self) -> list[PeerSetup]:
        """The setup times that are not 0."""
        listed = self.constraints.setup_times if self.constraints else []
        return [setup for setup in listed if setup.duration]

    @property
    def aims(self) -> list[str]:
        """The names of the objective's weights that are not 0."""
        return [name for name, weight in self.objective.items() if weight]

    def demands(self, mode: PeerMode) -> dict[int, int]:
        """How many units a mode holds of each of its resources. A machine counts as one."""
        asked = mode.demands or [0] * len(mode.resources)
        pairs = zip(mode.resources, asked, strict=True)
        return {r: 1 if self.resources[r].type == "machine" else units for r, units in pairs}


OBJECTIVES = (
    "weight_makespan",
    "weight_total_flow_time",
    "weight_total_tardiness",
    "weight_max_tardiness",
)


def checked_problem(document: Document, keys: Keys, whole: bool = True) -> PeerProblem:
    """The model under these keys. Raises InputError if it is faulty.

    If the `whole` of it is to be read, that also goes for a model with a feature that we lack. To
    read a solution, it is enough to know the model's names and modes.
    """
    problem = document.validate(PeerProblem, keys)
    for fault in _faults(problem):
        raise document.source.error(fault)
    # One example of each kind is enough to say what would have to go.
    lacking = dict(reversed(list(_unsupported(problem))))
    if lacking and whole:
        listed = "; ".join(f"{what} ({where})" for what, where in reversed(lacking.items()))
        raise document.source.error(f"stableshop cannot express this model's {listed}")
    return problem


def _faults(problem: PeerProblem) -> Iterator[str]:
    """What PyJobShop itself would refuse, but a file that was written by hand may hold."""
    references: list[tuple[str, str, list[Any], list[Any]]] = [
        ("a task", "job", [task.job for task in problem.tasks], problem.jobs),
        ("a job", "task", [t for job in problem.jobs for t in job.tasks], problem.tasks),
        ("a mode", "task", [mode.task for mode in problem.modes], problem.tasks),
        ("a mode", "resource", [r for m in problem.modes for r in m.resources], problem.resources),
        ("a setup time", "resource", [each.machine for each in problem.setups], problem.resources),
    ]
    for pairs in problem.precedences, problem.setups:
        tasks = [task for pair in pairs for task in (pair.task1, pair.task2)]
        references.append(("a constraint", "task", tasks, problem.tasks))
    for owner, what, numbers, known in references:
        for number in numbers:
            if number is not None and number >= len(known):
                yield f"{owner} refers to {what} {number}, but there are only {len(known)}"
    for number, mode in enumerate(problem.modes):
        if len(mode.demands) not in (0, len(mode.resources)):
            yield f"mode {number} does not have one demand for each of its resources"
    for task in sorted(set(range(len(problem.tasks))) - {mode.task for mode in problem.modes}):
        yield f"task {task} has no mode"
    tasks_of: dict[int | None, set[int]] = defaultdict(set)
    for number, each in enumerate(problem.tasks):
        tasks_of[each.job].add(number)
    for number, job in enumerate(problem.jobs):
        if set(job.tasks) != tasks_of[number]:
            yield f"job {number} and its tasks do not agree on which belong to it"


def _unsupported(problem: PeerProblem) -> Iterator[tuple[str, str]]:
    """Each use of a feature that we lack: its name in PyJobShop, and where it is."""
    others = problem.constraints.model_extra if problem.constraints else None
    for name, listed in (others or {}).items():
        if listed:
            yield name, "a constraint"
    if len(problem.aims) != 1:
        yield "objective", f"it must have one weight, and has {len(problem.aims)}"
    for name in problem.aims:
        if name not in OBJECTIVES:
            yield name, "an objective"
    if "weight_max_tardiness" in problem.aims and {job.weight for job in problem.jobs} - {0, 1}:
        yield "weight_max_tardiness", "with jobs whose weight is not 0 or 1"
    for number, job in enumerate(problem.jobs):
        if job.deadline < NO_LIMIT:
            yield "deadline", f"job {number}"
    for number, task in enumerate(problem.tasks):
        if task.optional:
            yield "optional", f"task {number}"
        if 0 < task.latest_start < NO_LIMIT:
            yield "latest_start", f"task {number}"
        if task.earliest_end > 0:
            yield "earliest_end", f"task {number}"
        if task.latest_end < NO_LIMIT:
            yield "latest_end", f"task {number}"
    with_setups = {setup.machine for setup in problem.setups}
    for number, resource in enumerate(problem.resources):
        if resource.type == "consumable":
            yield "Consumable", f"resource {number}"
        if resource.no_idle:
            yield "no_idle", f"resource {number}"
        if resource.breaks and number in with_setups:
            yield "setup_times that go on during breaks", f"resource {number}"
    for number, mode in enumerate(problem.modes):
        paused = [r for r in mode.resources if problem.resources[r].breaks]
        if paused and not problem.tasks[mode.task].allow_breaks:
            yield "breaks without allow_breaks", f"task {mode.task}"
        if any(problem.demands(mode)[r] == 0 for r in paused):
            yield "demand of 0 on a resource with breaks", f"mode {number}"
        if len(with_setups.intersection(mode.resources)) > 1:
            yield "setup_times on two machines of one mode", f"mode {number}"
    for precedence in problem.precedences:
        if precedence.delay < 0:
            yield "negative delay", f"from task {precedence.task1} to task {precedence.task2}"
