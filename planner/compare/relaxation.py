"""Lower bounds for known times, from prices on the time of each machine and resource.

Drop the rule that a machine does one thing at a time, and charge a price for each moment of it
instead. Each job can then find its cheapest route alone. What all the jobs pay, less the price of
all the time that there is, cannot exceed the optimum, whatever the prices. This is the Lagrangian
relaxation of the time-indexed model. Raising the prices where jobs collide raises the bound.

`price_bound` does that for sums over the jobs, where branching proves little in a large shop. It
heeds releases, lags, closed time, choices of machines, and people and tools. It leaves out
changeovers and precedences between jobs. `load_bound` is its simpler form for makespan and maximum
lateness, with one price for each machine and resource.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.budget import Budget
from planner.kernels.prices import CELL, STEP, WAY, TimeGrid, fill_cells, route_jobs
from planner.model.graph import JOB, Graph
from planner.numeric import NEAR, Floats, Ints

# Prices are first found on a coarse grid, where rounds are cheap, and then refined on a fine one.
_COARSE_ROUNDS, _FINE_ROUNDS, _REFINEMENT = 60, 20, 4
_MOST_ROUNDS = 8  # times those, however large the budget
# Buckets in an operation of mean length. Each operation loses half a bucket to rounding.
_FEWEST_BUCKETS, _MOST_BUCKETS = 4, 200
_MOST_CELLS = 2_000_000
_CELLS_PER_UNIT = 250  # of work, in one round
_MOMENTUM = 0.7  # the share of the last direction that the next one keeps
_STRIDE = 2.0  # of the step that would reach the best known value, if the bound were linear
_LOAD_ROUNDS = 150


class _Supply(NamedTuple):
    """The modes that differ in more than the names of identical machines and resources.

    Machines or resources that can be exchanged form one *kind*, and share one price. A *bundle* is
    the set of kinds that some mode holds.

    Attributes:
        modes: One mode of each set of mirror images, for the jobs that count in the objective.
        bundle: The bundle of each of those modes.
        content: `content[bundle, kind]` is how many of a kind the bundle holds.
        capacity: How many there are of each kind.
    """

    modes: Ints
    bundle: Ints
    content: Floats
    capacity: Floats


def _supply(graph: Graph) -> _Supply:
    # An operation on an unlimited machine has a queue to itself, which is not worth a price.
    held = np.delete(graph.holds, JOB, axis=1)
    mode, column = np.nonzero(held >= 0)
    first_user = np.full(graph.machines, graph.size)
    last_user = np.full(graph.machines, -1)
    np.minimum.at(first_user, held[mode, column], graph.modes["operation"][mode])
    np.maximum.at(last_user, held[mode, column], graph.modes["operation"][mode])
    shared = np.flatnonzero(first_user < last_user)
    names = np.where(graph.pools > 0, -graph.pools, np.arange(graph.machines))[shared]
    _, kinds, capacity = np.unique(names, return_inverse=True, return_counts=True)
    kind_of = np.full(graph.machines + 1, -1)  # The padding, -1, finds the last entry.
    kind_of[shared] = kinds
    bundles, bundle = np.unique(np.sort(kind_of[held], axis=1), axis=0, return_inverse=True)
    counted = np.flatnonzero(graph.jobs["group"][graph.modes["job"]] >= 0)
    alike = np.column_stack([graph.modes["slot"], bundle.ravel(), _hours_kind(graph)])[counted]
    kept = np.sort(counted[np.unique(alike, axis=0, return_index=True)[1]])
    content = (bundles[:, :, None] == np.arange(len(capacity))).sum(axis=1)
    return _Supply(kept, bundle.ravel()[kept], content.astype(float), capacity.astype(float))


def _hours_kind(graph: Graph) -> Ints:
    """For each mode, a number that it shares with the modes that have the same closed time."""
    if not graph.closes:
        return np.zeros(len(graph.modes), np.int64)
    numbers: dict[bytes, int] = {}
    tables = zip(graph.hours.closed, graph.hours.cycle, strict=True)
    kinds = [numbers.setdefault(a.tobytes() + b.tobytes(), len(numbers)) for a, b in tables]
    return np.asarray(np.array(kinds, np.int64)[graph.modes["calendar"]])


def load_bound(graph: Graph, times: Floats, budget: Budget) -> float:
    """A bound for an objective with one group, from sharing the work out as evenly as it can be.

    Give the machines and resources weights that add up to 1. The busiest of them has at least the
    weighted mean of their loads, and that mean is least if each operation takes its lightest mode.
    """
    supply = _supply(graph)
    if not len(supply.modes) or not len(supply.capacity):
        return -math.inf
    modes = graph.modes[supply.modes]
    time, operation = times[modes["slot"]], modes["operation"].astype(np.int64)
    firsts = np.flatnonzero(np.diff(operation, prepend=-1))
    owner = np.cumsum(np.diff(operation, prepend=-1) > 0) - 1
    shares = supply.content / supply.capacity
    weights, best = np.full(len(supply.capacity), 1 / len(supply.capacity)), 0.0
    for done in range(_LOAD_ROUNDS):
        if budget.left <= 0 or budget.out_of_time:
            break
        cost = time * (shares @ weights)[supply.bundle]
        least = np.minimum.reduceat(cost, firsts)
        best = max(best, float(least.sum()))
        lightest = cost == least[owner]
        work = time * lightest / np.bincount(owner, lightest)[owner]
        loads = np.bincount(supply.bundle, work, len(shares)) @ shares
        budget.charge(25 + len(modes) / 60)
        if not loads.any():
            break
        # Busy machines get heavier, in steps that shrink from round to round.
        weights *= np.exp((loads / loads.max() - 1) * 3 / (3 + done))
        weights /= weights.sum()
    tail = modes["lag"] + graph.jobs["offset"][modes["job"]]
    return float(modes["release"].min() + best * (1 - NEAR) + tail.min())


def price_bound(graph: Graph, times: Floats, horizon: float, value: float, budget: Budget) -> float:
    """A bound for a sum over the jobs, or -inf if the budget is too small to give one.

    `value` is that of a good schedule, which ends at `horizon`. The shop must not be an open shop.
    """
    supply = _supply(graph)
    budget.charge(300 + len(graph.modes))
    if not len(supply.modes) or not len(supply.capacity):
        return -math.inf
    mean_time = float(times[graph.modes["slot"][supply.modes]].mean())
    if not mean_time or horizon <= 0:
        return -math.inf
    # The work for each bucket of the fine grid: in one round, and in laying out both grids.
    rows = len(supply.modes) + len(supply.content) * (2 + len(supply.capacity) / 20)
    round_work = (rows + 4 * len(supply.capacity)) / _CELLS_PER_UNIT
    layout_work = len(supply.modes) * (12 if graph.closes else 2) / _CELLS_PER_UNIT
    rounds = _FINE_ROUNDS + _COARSE_ROUNDS / _REFINEMENT
    affordable = budget.left / (rounds * round_work + layout_work)
    buckets = min(affordable, _MOST_CELLS / rows, _MOST_BUCKETS * horizon / mean_time)
    if buckets < max(_FEWEST_BUCKETS * horizon / mean_time, _REFINEMENT):
        return -math.inf
    coarse, more = int(buckets / _REFINEMENT), min(affordable / buckets, _MOST_ROUNDS)
    prices, best = np.zeros((len(supply.capacity), coarse)), -math.inf
    for planned, stride in (_COARSE_ROUNDS, _STRIDE), (_FINE_ROUNDS, _STRIDE / 4):
        market = _Market(graph, times, supply, horizon, prices.shape[1])
        budget.charge(layout_work * prices.shape[1])
        work = 30 + round_work * prices.shape[1]
        bound, prices = market.adjust(prices, value, int(planned * more), stride, work, budget)
        prices, best = np.repeat(prices / _REFINEMENT, _REFINEMENT, axis=1), max(best, bound)
    return best


class _Market:
    """The jobs of a shop, buying the time of its machines and resources on a grid of buckets."""

    def __init__(
        self, graph: Graph, times: Floats, supply: _Supply, horizon: float, buckets: int
    ) -> None:
        self._supply, modes = supply, graph.modes[supply.modes]
        ways = np.zeros(len(modes), WAY)
        for name in "calendar", "started", "release", "lag":
            ways[name] = modes[name]
        ways["bundle"], ways["time"] = supply.bundle, times[modes["slot"]]
        first = np.unique(modes["operation"], return_index=True)[1]
        job = modes["job"][first].astype(np.int64)
        group = graph.jobs["group"][job]
        steps = np.zeros(len(first), STEP)
        steps["first"], steps["stop"] = first, np.append(first[1:], len(modes))
        steps["opens"], steps["closes"] = np.diff(job, prepend=-1) > 0, np.diff(job, append=-1) != 0
        steps["weight"], steps["floor"] = (
            graph.groups["weight"][group],
            graph.groups["floor"][group],
        )
        steps["offset"] = graph.jobs["offset"][job]
        finished = np.delete(graph.groups, group)
        self._constant = float(finished["weight"] @ finished["floor"])
        cells = np.empty((len(ways), buckets + 1), CELL)
        to_come = np.empty((np.bincount(job).max() + 1, buckets + 1))
        self._grid = TimeGrid(steps, ways, cells, to_come)
        fill_cells(self._grid, graph.hours, horizon / buckets)

    def adjust(
        self, prices: Floats, value: float, rounds: int, stride: float, work: float, budget: Budget
    ) -> tuple[float, Floats]:
        """Move the prices towards the demand, in steps that shrink to nothing over the rounds.

        Each round costs `work`. Returns the best bound, and the prices that gave it.
        """
        best, direction = self._clear(prices)
        best_prices, spread = prices, _spread(prices, direction)
        for done in range(rounds):
            if best >= value or not spread or budget.out_of_time:
                break
            step = stride * (1 - done / rounds) * (value - best) / spread
            prices = np.maximum(0.0, prices + step * direction)
            bound, excess = self._clear(prices)
            budget.charge(work)
            if bound > best:
                best, best_prices = bound, prices
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * excess
            # A running mean, so that one round with little excess cannot cause a huge step.
            spread = 0.9 * spread + 0.1 * _spread(prices, excess)
        return best, best_prices

    def _clear(self, prices: Floats) -> tuple[float, Floats]:
        """The bound that `prices[kind, bucket]` give, and how far the demand exceeds the supply."""
        content, capacity = self._supply.content, self._supply.capacity
        paid = np.zeros((len(content), prices.shape[1] + 1))
        np.cumsum(content @ prices, axis=1, out=paid[:, 1:])
        taken = np.zeros(paid.shape, np.int64)
        total = route_jobs(self._grid, paid, taken) + self._constant
        excess = content.T @ taken[:, :-1].cumsum(axis=1) - capacity[:, None]
        worth = float(capacity @ prices.sum(axis=1))
        return total - worth - NEAR * (abs(total) + worth), excess


def _spread(prices: Floats, excess: Floats) -> float:
    """The sum of the squared excesses, leaving out spare time that is already free of charge."""
    return float(np.square(excess[(prices > 0) | (excess > 0)]).sum())
