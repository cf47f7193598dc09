"""A schedule for a large shop of long jobs, from the time windows that a deadline leaves.

If the jobs are nearly as long as the whole schedule, a dispatching rule does badly. It never leaves
a machine idle for an operation that is about to arrive, and every job that is held up then holds up
others. Local search cannot mend that in a large shop, since it would have to mend it everywhere.

But such jobs have little freedom. Under a deadline near the optimum, each operation has a narrow
window. It cannot start before its *head*, the least work that must come before it, and it must
leave time for its *tail*, the least work that must follow. Often two operations of one machine fit
their windows in only one order, and that narrows the windows further (Carlier and Pinson 1989).
This module repeats that step until nothing changes, and then sorts the operations by the middles of
their windows. If a window closes, no schedule meets the deadline, so the lower bound rises and a
later one is tried.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget
from planner.kernels.routes import routes_by_length, sum_before
from planner.model.graph import Graph
from planner.numeric import NEAR, Floats, Ints
from planner.search.bounds import Relaxation, relax, sure_users

_LEAST_SIZE = 500  # In a shop with fewer operations, local search does as well by itself.
_LONG = 0.5  # Jobs are long if the usual operation's job takes this share of the schedule.
_MOST_USERS = 1500  # A machine with more operations has too many pairs to look at.
_DEADLINES = 8  # The most deadlines that are tried.


@dataclass(frozen=True)
class Narrowed:
    """What one deadline has given: a `sequence` to try, and a proved lower `bound`."""

    sequence: Ints | None
    bound: float


def narrow_windows(
    graph: Graph, times: Floats, sequence: Ints, bound: float, value: float, budget: Budget
) -> Iterator[Narrowed]:
    """Try deadlines between a lower `bound` and the `value` of `sequence`, while the budget lasts.

    New sequences keep the modes of `sequence`. Nothing is yielded unless the shop is large, its
    objective is one longest path, and its jobs are long.
    """
    if graph.size < _LEAST_SIZE or not graph.single or graph.open or budget.out_of_time:
        return
    relaxed = relax(graph, times)
    room = bound - (relaxed.head + relaxed.time + relaxed.tail)
    if np.median(room) > (1 - _LONG) * (bound - relaxed.tail.min(initial=0, where=relaxed.counts)):
        return
    machines = [users for _, users in sure_users(graph, relaxed) if 1 < len(users) <= _MOST_USERS]
    deadline = bound
    for _ in range(_DEADLINES):
        windows = _Windows(graph, relaxed, machines, deadline)
        if windows.narrow(budget):
            yield Narrowed(_by_middles(graph, sequence, windows.head - windows.tail), bound)
            value = deadline
        else:
            bound = deadline
            yield Narrowed(None, bound)
        if value <= bound or budget.left <= 0 or budget.out_of_time:
            return
        # The windows say most near the bound, so the next deadline is not halfway.
        deadline = bound + (value - bound) / 4


class _Windows:
    """Each operation's `head` and `tail`, in the schedules that meet a deadline."""

    def __init__(
        self, graph: Graph, relaxed: Relaxation, machines: list[Ints], deadline: float
    ) -> None:
        self.head, self.tail, self._time = relaxed.head.copy(), relaxed.tail.copy(), relaxed.time
        self._lag, self._machines = graph.modes["lag"][graph.first[:-1]], machines
        self._routes = routes_by_length(graph)
        # Nothing is concluded from a difference that rounding could explain.
        self._margin = NEAR * (abs(deadline) + float(np.abs(self.head).max() + self._time.sum()))
        self._latest = deadline + self._margin

    def narrow(self, budget: Budget) -> bool:
        """Narrow the windows until nothing changes or the budget ends. False if one closes."""
        changed = np.ones(len(self._time), bool)
        while changed.any():
            head, tail = self.head.copy(), self.tail.copy()
            for users in self._machines:
                if budget.left <= 0 or budget.out_of_time:
                    return True
                if changed[users].any():
                    self._order_pairs(users, self.head, self.tail)
                    self._order_pairs(users, self.tail, self.head)
                    budget.charge(60 + len(users) ** 2 / 80)  # NumPy's calls, and the pairs
            for steps in self._routes:
                self._follow_routes(steps)
            budget.charge(30 * len(self._routes) + len(self._time) / 20)
            if (self.head + self._time + self.tail).max() > self._latest:
                return False
            changed = (self.head > head + self._margin) | (self.tail > tail + self._margin)
        return True

    def _order_pairs(self, users: Ints, head: Floats, tail: Floats) -> None:
        """Raise the heads on one machine by the work that must come first. Or, likewise, tails."""
        users = users[np.argsort(-head[users])]
        heads, time = head[users], self._time[users]
        # Operation j must precede operation i if i, then j, would miss the deadline.
        precedes = (heads + time)[:, None] + (time + tail[users]) > self._latest
        np.fill_diagonal(precedes, False)
        ends = heads + np.cumsum(precedes * time, axis=1)
        head[users] = np.maximum(heads, ends.max(axis=1, initial=-np.inf, where=precedes))

    def _follow_routes(self, steps: Ints) -> None:
        """Pass raised heads on along the jobs in the rows of `steps`, and raised tails back."""
        before = sum_before((self._time + self._lag)[steps])
        self.head[steps] = np.maximum.accumulate(self.head[steps] - before, axis=1) + before
        done = before + self._time[steps]
        backwards = (self.tail[steps] + done)[:, ::-1]
        self.tail[steps] = np.maximum.accumulate(backwards, axis=1)[:, ::-1] - done


def _by_middles(graph: Graph, sequence: Ints, middles: Floats) -> Ints:
    """Sort a sequence by a key for each operation, but keep each after what it waits for."""
    modes, keys = graph.modes[sequence], middles.tolist()
    latest_in_job = [-np.inf] * len(graph.jobs)
    starts, before = graph.before_start.tolist(), graph.before.tolist()
    for i, job, started in modes[["operation", "job", "started"]].tolist():
        waits = (keys[other] for other in before[starts[i] : starts[i + 1]])
        keys[i] = latest_in_job[job] = (
            -np.inf if started else max(keys[i], latest_in_job[job], *waits)
        )
    return sequence[np.argsort(np.array(keys)[modes["operation"]], kind="stable")]
