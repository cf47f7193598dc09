"""Simulated annealing by swaps on critical paths, for either objective and several draws."""

import numpy as np

from planner.kernels.chains import Chains, copy, new_chains, random_below, time_chains
from planner.kernels.jit import inner, kernel
from planner.kernels.moves import invert, swap
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


def anneal(
    graph: Graph, draws: Floats, ceilings: Floats, order: Ints, steps: int, heat: float, seed: int
) -> tuple[Ints, float]:
    """The order with the least mean over `draws` that was seen, and that mean.

    On the first `len(ceilings)` draws the value may never pass its ceiling. The temperature falls
    from `heat`, in units of the objective, to nothing.
    """
    size, count = len(order), len(draws)
    best = order.copy()
    causes = np.empty((2, count, size + graph.groups), np.int64)
    random = np.array([seed], np.int64)
    chains, position = new_chains(graph, order), np.empty_like(order)
    total = _anneal(chains, position, draws, ceilings, causes, steps, heat * count, random, best)
    return best, total / count


@kernel
def _anneal(
    chains: Chains,
    position: Ints,
    draws: Floats,
    ceilings: Floats,
    causes: Ints,
    steps: int,
    heat: float,
    random: Ints,
    best: Ints,
) -> float:
    invert(chains.order, position)
    current = 0  # which half of `causes` describes the current order
    value = best_value = _total(chains, draws, ceilings, causes[0])
    for step in range(steps):
        cause = causes[current, random_below(random, len(draws))]
        first, second = _critical_pair(chains, cause, random)
        if first < 0 or not swap(chains, position, first, second):
            continue
        trial = _total(chains, draws, ceilings, causes[1 - current])
        chance = (random_below(random, 1 << 20) + 1) / (1 << 20)
        if trial <= value - heat * (1 - step / steps) * np.log(chance):
            value, current = trial, 1 - current
            if value < best_value:
                best_value = value
                copy(chains.order, best)
        else:
            swap(chains, position, second, first)
    return best_value


@inner
def _total(chains: Chains, draws: Floats, ceilings: Floats, causes: Ints) -> float:
    """The sum over the draws. Each row of `causes` gets `chains.cause`, then `chains.last`."""
    size, total = len(chains.order), 0.0
    for d in range(len(draws)):
        value = time_chains(chains, draws[d])
        if d < len(ceilings) and value > ceilings[d]:
            return np.inf
        total += value
        copy(chains.cause, causes[d, :size])
        copy(chains.last, causes[d, size:])
    return total


@inner
def _critical_pair(chains: Chains, cause: Ints, random: Ints) -> tuple[int, int]:
    """Two neighbours that may be swapped, at random from the critical path of a random group."""
    pair, seen = (-1, -1), 0
    i = cause[len(chains.order) + random_below(random, chains.graph.groups)]
    while i >= 0 and cause[i] >= 0:
        before = cause[i]
        if chains.previous[0, i] == before or (
            chains.graph.open and chains.previous[1, i] == before
        ):
            seen += 1
            if random_below(random, seen) == 0:
                pair = (before, i)
        i = before
    return pair
