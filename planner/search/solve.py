"""The deterministic problem: the best schedule for known times, with a proof where work allows.

Every plan, every regret and the controller `resolve` rest on `solve`. The search itself is the
`Minimiser`. This module turns shops and schedules into its graphs and sequences, and back.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner.budget import Budget
from planner.model.graph import JOB, Graph, graph_of, restrict, without_pools
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints
from planner.search.evaluate import completions, evaluate
from planner.search.minimiser import Minimiser
from planner.search.spares import without_spares

DEFAULT_WORK = 20e6


@dataclass(frozen=True)
class Solution:
    """The result of `solve`.

    Attributes:
        schedule: The best schedule that was found.
        value: Its value.
        lower_bound: No schedule has a lower value than this.
        proved: Whether the schedule is proved optimal. The bound then equals the value.
    """

    schedule: Schedule
    value: float
    lower_bound: float
    proved: bool


def reference_work(shop: Shop) -> float:
    """The default allowance of work for the optimum of one run, with its times known."""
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
    """Find the schedule with the least value of the shop's objective, for known times.

    Args:
        shop: The shop.
        times: A time for each of `shop.times`. The default is the nominal times.
        hints: Schedules to start from. The result is never worse than the best of them.
        graph: Takes the place of the shop's own graph, as for a run that has met breakdowns.
        work: The allowance, in units of about a microsecond.
        seed: Fixes the search's random choices.
        budget: A larger budget that the work counts towards. Its deadline holds too.
        threads: How many threads may be used. Without a deadline, the result is the same for any.
        prove: If false, the exact search is left out, and local search gets all the work.

    Returns:
        The best schedule found, with a lower bound on the optimum.

    Raises:
        ShopError: If there are too many or too few times, or one is negative or not finite.
    """
    times = np.array(shop.times.nominal if times is None else times, np.float64)
    if times.shape != (len(shop.times),) or not (times.min() >= 0 and times.max() < np.inf):
        raise ShopError(f"the shop needs {len(shop.times)} finite, non-negative times")
    allowance = budget.part(work) if budget else Budget(work)
    (budget or allowance).charge(150 + 3 * len(shop))
    if len(hints) > 1:
        hints = [hints[k] for k in evaluate(shop, hints, times, graph).argsort(kind="stable")]
        allowance.charge(len(hints) * len(shop) / 30)
    searched, starts = graph or graph_of(shop), [hint.array for hint in hints]
    original_modes = np.arange(len(searched.modes))
    if smaller := without_spares(searched, starts):
        searched, original_modes = smaller
        starts = [np.searchsorted(original_modes, start) for start in starts]
    search = Minimiser(searched, times, starts, seed)
    proved = search.run(allowance, threads, prove)
    sequence = original_modes[search.sequence].tolist()
    schedule = Schedule.from_sequence(shop, sequence, rename=graph is None)
    return Solution(schedule, search.value, search.value if proved else search.bound, proved)


def improve(shop: Shop, times: Floats, hint: Schedule, budget: Budget) -> Solution:
    """A brief `solve` from a good start, for use inside other searches."""
    work = min(400 + len(shop) ** 3 / 250, 2e5)
    return solve(shop, times, hints=[hint], work=work, budget=budget)


def solve_rest(
    shop: Shop, graph: Graph, times: Floats, sequence: Ints, begun: int, work: float, seed: int
) -> Ints:
    """Improve a sequence whose first `begun` modes must stay as they are.

    The other operations are solved as a smaller shop, in which nothing is released until what has
    begun is out of its way.
    """
    ends = completions(shop, Schedule(tuple(sequence.tolist())), times, graph)
    is_waiting = np.ones(graph.size, bool)
    is_waiting[graph.modes["operation"][sequence[:begun]]] = False
    rest = restrict(_behind(graph, sequence[:begun], ends), np.flatnonzero(is_waiting))
    kept = np.flatnonzero(is_waiting[graph.modes["operation"]])
    start = np.searchsorted(kept, sequence[begun:])
    search = Minimiser(rest, times[graph.modes["slot"][kept]], [start], seed)
    search.run(Budget(work))
    return np.append(sequence[:begun], kept[search.sequence])


def _behind(graph: Graph, begun: Ints, ends: Floats) -> Graph:
    """The graph whose releases, set-ups and floors follow the modes `begun`, given their `ends`."""
    graph = without_pools(graph)  # What has begun tells identical machines apart.
    modes, past = graph.modes, graph.modes[begun]
    cleared = np.full(graph.size, -np.inf)
    cleared[past["operation"]] = ends[past["operation"]] + past["lag"]
    # When each machine, resource and job is free. The last entry is for the padding of `holds`.
    free = np.full(graph.machines + len(graph.jobs) + 1, -np.inf)
    np.maximum.at(free, graph.holds[begun], ends[past["operation"]][:, None])
    np.maximum.at(free, graph.holds[begun, JOB], cleared[past["operation"]])
    free[-1] = -np.inf
    unblocked = np.full(graph.size, -np.inf)
    successors = np.repeat(np.arange(graph.size), np.diff(graph.before_start))
    np.maximum.at(unblocked, successors, cleared[graph.before])
    waits = modes["release"], free[graph.holds].max(axis=1), unblocked[modes["operation"]]
    modes["release"] = np.max(waits, axis=0)
    modes["earliest"] = np.maximum(modes["earliest"], free[modes["machine"]])
    if graph.has_changeovers:
        last_rows = dict(zip(past["machine"].tolist(), past["leaves"].tolist(), strict=True))
        for machine, row in last_rows.items():
            modes["initial"][modes["machine"] == machine] = row
    groups, counted = graph.groups.copy(), graph.jobs["group"] >= 0
    reached = free[graph.machines : -1] + graph.jobs["offset"]
    np.maximum.at(groups["floor"], graph.jobs["group"][counted], reached[counted])
    return graph._replace(groups=groups)
