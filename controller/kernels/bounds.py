"""A lower bound on the expected objective from a state, whatever the policy.

A time is independent of all that was decided before it began, so along a job, and along the queue
of one machine, mean times add up. Which operation reaches a machine first does depend on the times,
so arrivals there are taken at the lower bounds. Changeovers and precedences are left out.

The mean of a maximum is more than the greatest mean. Jobs share no times, and nor do machines, so
each is taken as an independent coin toss: its mean, plus or minus its least mean deviation.
"""

from typing import NamedTuple

import numpy as np

from controller.kernels.states import Game, States, until
from planner.kernels.jit import inline
from planner.numeric import Floats, Ints


class Queues(NamedTuple):
    """`order[machine]` has the operations that it alone can do, and then -1: for a maximum by
    falling tail, and for a sum by Smith's rule.

    The rest is room: each operation's earliest start; the earliest and the mean time at which each
    job is free, and its mean completion; and the two sides of each job's or machine's coin.
    """

    order: Ints
    heads: Floats
    free: Floats
    ends: Floats
    coins: Floats


@inline
def lower_bound(game: Game, states: States, s: int, queues: Queues) -> float:
    head, summed = states.heads[s], game.traits[0].summed
    _follow_jobs(game, states, s, queues)
    bound = head.past
    for j in range(len(game.jobs)):
        job = game.jobs[j]
        if job.weight and job.work & ~head.done:
            own = max(job.floor, queues.ends[j] + job.offset)
            bound = bound + job.weight * own if summed else max(bound, own)
    if summed:
        return bound + _follow_queues(game, states, s, queues)
    bound = max(bound, _mean_maximum(queues.coins, len(game.jobs), head.past))
    _toss_machines(game, states, s, queues)
    bound = max(bound, _mean_maximum(queues.coins, len(game.machines), head.past))
    return max(bound, _follow_queues(game, states, s, queues))


@inline
def _follow_jobs(game: Game, states: States, s: int, queues: Queues) -> None:
    """Fill in `heads`, `ends` and `coins`, as if no waiting operation were in another's way."""
    head, size, gated = states.heads[s], len(game.operations), states.gates.shape[1] > 0
    for j in range(len(game.jobs)):
        begin = max(head.now, states.gates[s, size + j]) if gated else head.now
        queues.free[j, 0] = queues.free[j, 1] = begin
    for station in states.stations[s]:
        if station.mode >= 0:
            operation = game.operations[game.modes[station.mode].operation]
            queues.free[operation.job, 0] = station.soon + operation.lag
            queues.free[operation.job, 1] = (station.soon + station.late) / 2 + operation.lag
    for j in range(len(game.jobs)):
        job, early, mean = game.jobs[j], queues.free[j, 0], queues.free[j, 1]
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
            queues.heads[i] = start
            if not game.traits[0].open:
                end = until(game, m, start, operation.least) if m >= 0 else start + operation.least
                early = end + operation.lag
                mean = max(max(mean, max(usual, start)), early - length)
                if start > alone + widest / 2:  # then the job's coin is better begun from here
                    alone, widest, squares = start, 0.0, 0.0
            mean, alone = mean + length, alone + length
            widest, squares = max(widest, operation.spread), squares + operation.spread**2
        queues.ends[j] = mean
        centre = alone + job.offset if job.work & ~head.done else -np.inf
        _toss(queues.coins, j, centre, widest, squares)


@inline
def _follow_queues(game: Game, states: States, s: int, queues: Queues) -> float:
    """For a maximum, the most that one machine's queue makes it; for a sum, the most it adds."""
    summed = game.traits[0].summed
    most = 0.0 if summed else -np.inf
    for m in range(len(game.machines)):
        station, order = states.stations[s, m], queues.order[m]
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
            arrival, counted, delay = queues.heads[first], 0, 0.0
            clock = max(free, arrival)
            for i in order:
                if i < 0:
                    break
                if not waiting >> i & 1 or queues.heads[i] < arrival:
                    continue
                operation = game.operations[i]
                job, end = game.jobs[operation.job], queues.ends[operation.job]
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
def _toss_machines(game: Game, states: States, s: int, queues: Queues) -> None:
    for m in range(len(game.machines)):
        station, first, tail = states.stations[s, m], np.inf, np.inf
        load = widest = squares = 0.0
        for i in queues.order[m]:
            if i < 0:
                break
            if not states.heads[s].started >> i & 1:
                operation = game.operations[i]
                first, load = min(first, queues.heads[i]), load + operation.mean
                tail = min(tail, operation.least_tail + game.jobs[operation.job].offset)
                widest, squares = max(widest, operation.spread), squares + operation.spread**2
        spread = (station.late - station.soon) / 2
        if first < station.soon + 1.5 * spread:  # then it is better begun from what it holds
            first, widest, squares = station.soon + spread, max(widest, spread), squares + spread**2
        _toss(queues.coins, m, first + load + tail if first < np.inf else -np.inf, widest, squares)


@inline
def _toss(coins: Floats, k: int, mean: float, widest: float, squares: float) -> None:
    """For a sum of times that are each off by ± a spread. The root is Szarek's (1976) bound."""
    deviation = max(widest, np.sqrt(squares / 2))
    coins[k, 0], coins[k, 1] = mean - deviation, mean + deviation


@inline
def _mean_maximum(coins: Floats, count: int, floor: float) -> float:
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
