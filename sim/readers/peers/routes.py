"""Finding our jobs in a PyJobShop model.

A job of ours does one step at a time: in a fixed order, or in any order in an open shop. A job of
PyJobShop is only a set of tasks, which may run side by side unless constraints forbid it. So:

- If precedences put all of a job's tasks in one order, that order is its route.
- If no job has such an order, but each has a machine that all its tasks hold and no others do, the
  shop is an open shop, and those machines stand for the jobs.
- Any other job is split into several routes, tied by precedences. The route that ends last keeps
the
  job's name and weight, and the others count for nothing in a sum.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from sim.readers.peers.records import PeerProblem
from sim.readers.values import parse_name


@dataclass(frozen=True)
class PeerRoute:
    """One of our jobs.

    Attributes:
        name: Its name.
        tasks: The numbers of its tasks, in order.
        job: The number of the PyJobShop job that they belong to, if any.
        is_main: Whether this route's completion is that job's.
        joins: The last tasks of the job's other routes, if the main route may end before them. It
            then gets a last step that takes no time, and waits for those.
    """

    name: str
    tasks: list[int]
    job: int | None
    is_main: bool = True
    joins: Sequence[int] = ()


def names_of(given: Iterable[str], prefix: str) -> list[str]:
    """The given names if all are usable and different, or else `prefix` with 1, 2 and so on."""
    names = list(given)
    try:
        tidy = [parse_name(name) for name in names]
    except ValueError:
        tidy = []
    if len(set(tidy)) == len(names):
        return tidy
    return [f"{prefix}{number + 1}" for number in range(len(names))]


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, with as many apostrophes after it as make it new."""
    while name in taken:
        name += "'"
    return name


def job_machines(problem: PeerProblem) -> set[int]:
    """The machines that stand for the jobs of an open shop. The set is empty for any other shop."""
    users: dict[int, set[int]] = defaultdict(set)
    for number, mode in enumerate(problem.modes):
        for resource in mode.resources:
            users[resource].add(number)
    with_setups = {setup.machine for setup in problem.setups}
    # The last machine with these modes is taken, since the first may be the job's real machine.
    machine_with = {
        frozenset(users[number]): number
        for number, resource in enumerate(problem.resources)
        if resource.type == "machine" and not resource.breaks and number not in with_setups
    }
    modes_of_job: dict[int | None, set[int]] = defaultdict(set)
    for number, mode in enumerate(problem.modes):
        modes_of_job[problem.tasks[mode.task].job].add(number)
    longer = [number for number, job in enumerate(problem.jobs) if len(job.tasks) > 1]
    found = {machine_with.get(frozenset(modes_of_job[job]), -1) for job in longer}
    if -1 in found or any(arc.delay for arc in problem.precedences):
        return set()
    return found if any(not route.is_main for route in _split_jobs(problem)) else set()


def routes_of(problem: PeerProblem, is_open: bool) -> list[PeerRoute]:
    """Our jobs. Raises ValueError if the precedences form a circuit."""
    routes = _split_jobs(problem)
    if is_open:
        names = names_of((job.name for job in problem.jobs), "J")
        whole = [PeerRoute(names[j], job.tasks, j) for j, job in enumerate(problem.jobs)]
        alone = [(route, task) for route in routes if route.job is None for task in route.tasks]
        taken = set(names)
        return whole + [PeerRoute(unused_name(f"T{t + 1}", taken), [t], None) for _, t in alone]
    return routes


def _split_jobs(problem: PeerProblem) -> list[PeerRoute]:
    before: dict[int, list[int]] = {task: [] for task in range(len(problem.tasks))}
    for arc in problem.precedences:
        before[arc.task2].append(arc.task1)
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError as error:
        circuit = ", ".join(map(str, error.args[1]))
        raise ValueError(f"end_before_start forms a circuit of the tasks {circuit}") from None
    # Each task goes on the end of a chain of its own job that it directly follows, if there is one.
    chain_ending: dict[int, list[int]] = {}
    for task in order:
        job = problem.tasks[task].job
        ends = [t for t in before[task] if t in chain_ending and problem.tasks[t].job == job]
        chain_ending[task] = chain_ending.pop(ends[0]) if ends else []
        chain_ending[task].append(task)
    chains: dict[int | None, list[list[int]]] = defaultdict(list)
    for chain in chain_ending.values():
        chains[problem.tasks[chain[0]].job].append(chain)
    tasks = problem.tasks
    followed = Counter(
        a.task1 for a in problem.precedences if tasks[a.task1].job == tasks[a.task2].job
    )
    names = names_of((job.name for job in problem.jobs), "J")
    routes, taken = [], set(names)
    for job, name in enumerate(names):
        if not chains[job]:
            raise ValueError(f"job {job} has no tasks")
        *others, main = chains[job]
        joins = [chain[-1] for chain in others if not followed[chain[-1]]]
        routes.append(PeerRoute(name, main, job, True, joins))
        for number, chain in enumerate(others, 2):
            routes.append(PeerRoute(unused_name(f"{name} part {number}", taken), chain, job, False))
    for chain in sorted(chains[None]):
        routes.append(PeerRoute(unused_name(f"T{chain[0] + 1}", taken), chain, None))
    return routes
