"""A lower bound on the expected objective from a state of the game, whatever the policy.

An operation's time is independent of all that was decided before it began. So mean times add up
along a job, and along the queue of one machine. Which operation reaches a machine first does depend
on the times, so arrivals at a machine are taken at the lower bounds. Changeovers and precedences
between jobs are left out, which only lowers the bound.

For an objective that is a maximum there is a second bound, because the mean of a maximum is more
than the greatest mean. No two jobs share a time, and no two machines do. So the end of each job (or
of each machine) is replaced by an independent *coin*: its mean, plus or minus a lower bound on its
mean deviation, with equal chance. The mean of the greatest coin is easy to compute.
"""

from typing import NamedTuple

import numpy as np

from controller.kernels.optimal.states import ControlGame, States, work_end
from planner.kernels.jit import inline
from planner.numeric import Floats, Ints


class BoundArrays(NamedTuple):
    """The arrays of `lower_bound`. All but `order` are scratch, which each call overwrites."""

    # For each machine, the operations that it alone can do, padded with -1. For a maximum they are
    # listed by falling tail, and for a sum by Smith's rule.
    order: Ints
    heads: Floats  # each operation's earliest start
    free: Floats  # for each job, the earliest and the mean time at which it is free
    ends: Floats  # each job's mean completion, if it never had to queue
    coins: Floats  # for each job or machine, the low and the high side of its coin


@inline
def lower_bound(game: ControlGame, states: States, s: int, arrays: BoundArrays) -> float:
    """A value that no policy can beat, on average, from the state `s`."""
    head, summed = states.heads[s], game.traits[0].summed
    _bound_jobs(game, states, s, arrays)
    bound = head.past
    for j in range(len(game.jobs)):
        job = game.jobs[j]
        if job.weight and job.work & ~head.done:
            own = max(job.floor, arrays.ends[j] + job.offset)
            bound = bound + job.weight * own if summed else max(bound, own)
    if summed:
        return float(bound + _bound_machine_queues(game, states, s, arrays))
    bound = max(bound, _mean_maximum(arrays.coins, len(game.jobs), head.past))
    _set_machine_coins(game, states, s, arrays)
    bound = max(bound, _mean_maximum(arrays.coins, len(game.machines), head.past))
    return max(bound, _bound_machine_queues(game, states, s, arrays))


@inline
def _bound_jobs(game: ControlGame, states: States, s: int, arrays: BoundArrays) -> None:
    """Fill in `heads`, `ends` and `coins`, as if no waiting operation were in another's way."""
    head, size, gated = states.heads[s], len(game.operations), states.gates.shape[1] > 0
    for j in range(len(game.jobs)):
        begin = max(head.now, states.gates[s, size + j]) if gated else head.now
        arrays.free[j, 0] = arrays.free[j, 1] = begin
    for station in states.stations[s]:
        if station.mode >= 0:
            operation = game.operations[game.modes[station.mode].operation]
            arrays.free[operation.job, 0] = station.soon + operation.lag
            arrays.free[operation.job, 1] = (station.soon + station.late) / 2 + operation.lag
    for j in range(len(game.jobs)):
        job, early, mean = game.jobs[j], arrays.free[j, 0], arrays.free[j, 1]
        alone, widest, squares = mean, mean - early, (mean - early) ** 2
        for i in range(job.first, job.stop):
            if head.started >> i & 1:
                continue
            operation, start, usual = game.operations[i], early, early
            m, length = operation.machine, operation.mean + operation.lag
            if gated:
                start = max(start, states.gates[s, i])
            if m >= 0:
                station = states.stations[s, m]
                start, usual = max(start, station.soon), (station.soon + station.late) / 2
            arrays.heads[i] = start
            if not game.traits[0].open:
                end = (
                    work_end(game, m, start, operation.least) if m >= 0 else start + operation.least
                )
                early = end + operation.lag
                mean = max(max(mean, max(usual, start)), early - length)
                if start > alone + widest / 2:  # then the job's coin is better begun from here
                    alone, widest, squares = start, 0.0, 0.0
            mean, alone = mean + length, alone + length
            widest, squares = max(widest, operation.spread), squares + operation.spread**2
        arrays.ends[j] = mean
        centre = alone + job.offset if job.work & ~head.done else -np.inf
        _set_coin(arrays.coins, j, centre, widest, squares)


@inline
def _bound_machine_queues(game: ControlGame, states: States, s: int, arrays: BoundArrays) -> float:
    """The bound that the worst queue at a single machine gives.

    For a maximum this is a bound on the objective. For a sum it is the delay that the queue adds.
    """
    summed = game.traits[0].summed
    most = 0.0 if summed else -np.inf
    for m in range(len(game.machines)):
        station, order = states.stations[s, m], arrays.order[m]
        free = (station.soon + station.late) / 2
        waiting = game.machines[m].work & ~states.heads[s].started
        if not waiting & (waiting - 1):
            continue
        for first in order:
            if first < 0:
                break
            if not waiting >> first & 1:
                continue
            # The operations that arrive no sooner than this one, in their best order.
            arrival, counted, delay = arrays.heads[first], 0, 0.0
            clock = max(free, arrival)
            for i in order:
                if i < 0:
                    break
                if not waiting >> i & 1 or arrays.heads[i] < arrival:
                    continue
                operation = game.operations[i]
                job, end = game.jobs[operation.job], arrays.ends[operation.job]
                if not summed:
                    clock += operation.mean
                    most = max(most, clock + operation.tail + job.offset)
                elif job.weight and end + job.offset >= job.floor and not counted & job.work:
                    counted |= job.work
                    clock += operation.mean
                    delay += job.weight * (clock + operation.tail - end)
                    most = max(most, delay)
    return most


@inline
def _set_machine_coins(game: ControlGame, states: States, s: int, arrays: BoundArrays) -> None:
    """Give each machine a coin for when its waiting work, and what follows that, would end."""
    for m in range(len(game.machines)):
        station, first, tail = states.stations[s, m], np.inf, np.inf
        load = widest = squares = 0.0
        for i in arrays.order[m]:
            if i < 0:
                break
            if not states.heads[s].started >> i & 1:
                operation = game.operations[i]
                first, load = min(first, arrays.heads[i]), load + operation.mean
                tail = min(tail, operation.least_tail + game.jobs[operation.job].offset)
                widest, squares = max(widest, operation.spread), squares + operation.spread**2
        spread = (station.late - station.soon) / 2
        if first < station.soon + 1.5 * spread:  # then it is better begun from what it holds
            first, widest, squares = station.soon + spread, max(widest, spread), squares + spread**2
        _set_coin(
            arrays.coins, m, first + load + tail if first < np.inf else -np.inf, widest, squares
        )


@inline
def _set_coin(coins: Floats, k: int, mean: float, widest: float, squares: float) -> None:
    """Set the coin `k` for a sum of times, each of which is off its mean by plus or minus a spread.

    `widest` is the largest spread, and `squares` the sum of their squares. The root is Szarek's
    (1976) lower bound on the mean deviation of such a sum.
    """
    deviation = max(widest, np.sqrt(squares / 2))
    coins[k, 0], coins[k, 1] = mean - deviation, mean + deviation


@inline
def _mean_maximum(coins: Floats, count: int, floor: float) -> float:
    """The mean of the greatest of `floor` and the first `count` coins."""
    for k in range(count):
        floor = max(floor, coins[k, 0])
    mean = floor
    for k in range(count):
        if coins[k, 1] > floor:
            chance = 0.5
            for other in range(count):
                if (coins[other, 1], other) > (coins[k, 1], k):
                    chance /= 2
            mean += chance * (coins[k, 1] - floor)
    return mean
