"""The value (Φ) and the timing of schedules under given times."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from planner.kernels.evaluate import evaluate_orders
from planner.model.graph import graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, Ints

_BLOCK = 256  # draws per kernel call: small enough for the cache, and for a prompt Ctrl-C
_NO_ENDS = np.empty((0, 0))


def evaluate(
    shop: Shop, schedules: Sequence[Schedule], times: ArrayLike, release: Floats | None = None
) -> Floats:
    """Each schedule's objective when everything starts as early as it can.

    With one vector of times the result has one value per schedule; with one row per draw it is
    indexed `[schedule, draw]`. No operation starts before its `release`.
    """
    rows = [schedule.array for schedule in schedules]
    orders = np.array(rows) if rows else np.empty((0, len(shop)), np.int64)
    draws = np.asarray(times, np.float64)
    if draws.ndim == 1:
        return evaluate_sequences(shop, orders, draws[None], release)[:, 0]
    return evaluate_sequences(shop, orders, draws, release)


def evaluate_sequences(
    shop: Shop, orders: Ints, draws: Floats, release: Floats | None = None
) -> Floats:
    """`evaluate` for topological orders that are already rows of an array."""
    if len(draws) <= _BLOCK:
        return _run(shop, orders, draws, release)
    starts = range(0, len(draws), _BLOCK)
    return np.hstack([_run(shop, orders, draws[k : k + _BLOCK], release) for k in starts])


def completions(
    shop: Shop, schedule: Schedule, times: ArrayLike, release: Floats | None = None
) -> Floats:
    """When each operation ends under one vector of times."""
    ends = np.empty((len(shop), 1))
    _run(shop, schedule.array[None], np.asarray(times, np.float64)[None], release, ends)
    return ends[:, 0]


def _run(
    shop: Shop, orders: Ints, draws: Floats, release: Floats | None, ends: Floats = _NO_ENDS
) -> Floats:
    graph, count = graph_of(shop), len(draws)
    size = len(graph.group)
    if draws.shape[1:] != (size,) or orders.shape[1] != size:
        raise ShopError(f"times and schedules must each have the shop's {size} operations")
    if release is not None and len(release) != size:
        raise ShopError(f"there must be a release for each of the shop's {size} operations")
    if shop.precedences and not len(ends):
        ends = np.empty((size, count))
    times, values = draws.T, np.empty((len(orders), count))
    graph = graph if release is None else graph._replace(release=np.array(release, np.float64))
    times = times if times.flags.carray else times.copy()
    evaluate_orders(graph, orders, times, np.empty((graph.resources, count)), ends, values)
    return values
