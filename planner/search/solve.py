"""The deterministic problem: the best schedule for known times, with a proof where work allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.budget import Budget
from planner.model.graph import Graph, graph_of, restrict
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints
from planner.search.evaluate import completions, evaluate
from planner.search.minimiser import Minimiser

DEFAULT_WORK = 20e6


@dataclass(frozen=True)
class Solution:
    """The best schedule found. Unless `proved`, the optimum lies in [lower_bound, value]."""

    schedule: Schedule
    value: float
    lower_bound: float
    proved: bool


def reference_work(shop: Shop) -> float:
    """The default allowance for the clairvoyant optimum of one run."""
    return max(100_000.0, 1.5 * len(shop) ** 2) if len(shop) <= 2000 else 6e6


def solve(
    shop: Shop,
    times: ArrayLike | None = None,
    *,
    hints: Sequence[Schedule] = (),
    graph: Graph | None = None,
    work: float = DEFAULT_WORK,
    seed: int = 0,
    budget: Budget | None = None,
    threads: int = 1,
    prove: bool = True,
) -> Solution:
    """Minimise the shop's objective for `times` (by default the nominal ones).

    The result is never worse than the best of the `hints`, and does not depend on `threads`.
    `graph` stands in for the shop's own. Without `prove`, local search gets all the work.
    """
    times = np.array(shop.times.nominal if times is None else times, np.float64)
    if times.shape != (len(shop.times),) or not (times.min() >= 0 and times.max() < np.inf):
        raise ShopError(f"the shop needs {len(shop.times)} finite, non-negative times")
    allowance = budget.part(work) if budget else Budget(work)
    (budget or allowance).charge(150 + 3 * len(shop))
    if len(hints) > 1:
        hints = [hints[k] for k in evaluate(shop, hints, times, graph).argsort(kind="stable")]
        allowance.charge(len(hints) * len(shop) / 30)
    search = Minimiser(graph or graph_of(shop), times, [hint.array for hint in hints], seed)
    proved = search.run(allowance, threads, prove)
    schedule = Schedule.from_sequence(shop, search.sequence.tolist(), rename=graph is None)
    return Solution(schedule, search.value, search.value if proved else search.bound, proved)


def improve(shop: Shop, times: Floats, hint: Schedule, budget: Budget) -> Solution:
    """A brief `solve` from a good start, for use inside other searches."""
    return solve(
        shop, times, hints=[hint], work=min(400 + len(shop) ** 3 / 250, 2e5), budget=budget
    )


def solve_rest(
    shop: Shop, graph: Graph, times: Floats, sequence: Ints, begun: int, work: float, seed: int
) -> Ints:
    """Improve a sequence whose first `begun` modes stay, as a smaller shop with later releases."""
    past, modes = graph.modes[sequence[:begun]], graph.modes.copy()
    ends, cleared = np.full((2, len(shop)), -np.inf)
    gone = past["operation"]
    ends[gone] = completions(shop, Schedule(tuple(sequence.tolist())), times, graph)[gone]
    cleared[gone] = ends[gone] + past["lag"]
    machines, jobs, earliest = (
        np.full(n, -np.inf) for n in (graph.machines, len(graph.jobs), len(shop))
    )
    np.maximum.at(machines, past["machine"], ends[gone])
    np.maximum.at(jobs, past["job"], cleared[gone])
    np.maximum.at(
        earliest,
        np.repeat(np.arange(len(shop)), np.diff(graph.before_start)),
        cleared[graph.before],
    )
    free = machines[modes["machine"]]
    modes["release"] = np.max(
        [modes["release"], free, jobs[modes["job"]], earliest[modes["operation"]]], axis=0
    )
    modes["earliest"], modes["pool"] = np.maximum(modes["earliest"], free), 0
    for mode in past if graph.has_changeovers else ():
        modes["initial"][modes["machine"] == mode["machine"]] = mode["leaves"]
    groups, counted = graph.groups.copy(), graph.jobs["group"] >= 0
    np.maximum.at(
        groups["floor"], graph.jobs["group"][counted], (jobs + graph.jobs["offset"])[counted]
    )
    waiting = ends == -np.inf
    kept = np.flatnonzero(waiting[modes["operation"]])
    rest = restrict(graph._replace(modes=modes, groups=groups), np.flatnonzero(waiting))
    search = Minimiser(
        rest, times[modes["slot"][kept]], [np.searchsorted(kept, sequence[begun:])], seed
    )
    search.run(Budget(work))
    return np.append(sequence[:begun], kept[search.sequence])
