"""The sorting rules that solve shops of one or two machines exactly.

- One machine, total or weighted completion time: sort by time over weight (Smith 1956).
- One machine, maximum lateness: sort by due date (Jackson 1955). For makespan any order will do.
- Two machines in a flow shop, makespan: first the jobs that are shorter on the first machine, by
  that time; then the others, by falling time on the second machine (Johnson 1954).
- Two machines in a job shop whose jobs have at most two steps, makespan: each machine does the
  first steps of the two-machine jobs, then the jobs that need only it, and then the second steps.
  The jobs of each direction are in Johnson's order (Jackson 1956).

None of this holds with different releases, lags, changeovers, closed time, precedences, resources,
work in progress or a choice of machines.
"""

from dataclasses import dataclass

import numpy as np

from planner.model.graph import Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints


@dataclass(frozen=True, eq=False)
class OneMachine:
    """A shop of one machine. A job's steps are done one straight after another.

    Attributes:
        job: For each operation, its job.
        weights: For a sum of completion times, each job's weight. Otherwise None.
        due: For each job, its due date; 0 if the objective has no due dates.
    """

    job: Ints
    weights: Floats | None
    due: Floats

    def keys(self, times: Floats) -> Floats:
        """Each job's key, given the time of each operation. A job that does not count goes last."""
        if self.weights is None:
            return self.due
        work = np.bincount(self.job, times)
        keys = np.full(len(work), np.inf)
        np.divide(work, self.weights, out=keys, where=self.weights > 0)
        return keys

    def sequence(self, times: Floats) -> Ints:
        """An optimal sequence of the operations for these times."""
        return np.argsort(self.keys(times)[self.job], kind="stable")


@dataclass(frozen=True, eq=False)
class TwoMachines:
    """A flow shop or job shop of two machines, for makespan. The machines are called 0 and 1 here.

    Attributes:
        machine: For each operation, its machine.
        firsts: For each machine, the first steps of the jobs that go from it to the other machine.
            The second step of operation i is operation i + 1.
        singles: The operations of the jobs that need only one machine.
    """

    machine: Ints
    firsts: tuple[Ints, Ints]
    singles: Ints

    def sequence(self, times: Floats, stage: Ints | None = None) -> Ints:
        """An optimal sequence of the operations for these times.

        `stage` may give each first step a number. The result is then the best of the schedules
        that do the first steps of each machine in rising order of that number.
        """
        return self.sequence_of([johnson_order(steps, times, stage) for steps in self.firsts])

    def sequence_of(self, orders: list[Ints]) -> Ints:
        """Jackson's sequence, given the order of the first steps on each machine."""
        firsts = np.concatenate(orders)
        return np.concatenate([firsts, self.singles, firsts + 1])

    def optimum(self, times: Floats, stage: Ints | None = None) -> float:
        """The makespan of `sequence`, counted from the common release.

        A longest path of that schedule stays on one machine, or crosses over once inside a job.
        """
        longest = float(np.bincount(self.machine, times).max())
        for steps in self.firsts:
            if len(steps):
                order = johnson_order(steps, times, stage)
                crossing = times[order].cumsum() + times[order + 1][::-1].cumsum()[::-1]
                longest = max(longest, float(crossing.max()))
        return longest


SortingRule = OneMachine | TwoMachines


def johnson_order(firsts: Ints, times: Floats, stage: Ints | None = None) -> Ints:
    """These first steps in Johnson's order, within each `stage` if that is given."""
    first, second = times[firsts], times[firsts + 1]
    late = first > second
    keys = [np.where(late, -second, first), late]
    order: Ints = firsts[np.lexsort(keys if stage is None else [*keys, stage[firsts]])]
    return order


def rule_of_shop(shop: Shop) -> SortingRule | None:
    """The rule that gives this shop its ranks, or None if it has none.

    Such a shop has one time for each operation, in the operations' order.
    """
    return None if shop.has_unlimited else sorting_rule(graph_of(shop))


def sorting_rule(graph: Graph) -> SortingRule | None:
    """The rule that solves this shop, or None if there is none.

    A rule takes a time for each operation, which is `times[graph.modes["slot"]]`.
    """
    modes = graph.modes
    # Most shops are turned away here, at no cost that grows with their size.
    if not graph.pairwise or len(set(modes["machine"][:16].tolist())) > 2:
        return None
    if graph.has_resources or len(graph.before) or modes["lag"].any() or modes["started"].any():
        return None
    if modes["release"].min() < modes["release"].max():
        return None
    used, machine = np.unique(modes["machine"], return_inverse=True)
    job = modes["job"].astype(np.int64)
    if len(used) == 1:
        return _one_machine(graph, job)
    is_makespan = graph.single and not graph.jobs["offset"].any()
    if len(used) > 2 or graph.open or not is_makespan or np.bincount(job).max() > 2:
        return None
    firsts = np.flatnonzero((job[:-1] == job[1:]) & (machine[:-1] != machine[1:]))
    is_single = np.ones(graph.size, bool)
    is_single[firsts] = is_single[firsts + 1] = False
    directions = firsts[machine[firsts] == 0], firsts[machine[firsts] == 1]
    return TwoMachines(machine, directions, np.flatnonzero(is_single))


def _one_machine(graph: Graph, job: Ints) -> OneMachine | None:
    # A graph that was cut down to some operations still lists the jobs that have none left.
    present, job = np.unique(job, return_inverse=True)
    group, due = graph.jobs["group"][present], -graph.jobs["offset"][present]
    if graph.single:
        return OneMachine(job, None, due)
    own = graph.groups[group[group >= 0]]
    if np.isfinite(own["floor"]).any():  # tardiness
        return None
    return OneMachine(job, np.where(group >= 0, graph.groups["weight"][group], 0.0), due)
