"""An interval for the next value of each kind, from the earlier ones. No law is assumed.

The next of n values falls into each of their n + 1 gaps with the same chance. So the quantile p is
taken at rank p(n + 1): the usual rank, 1 + p(n − 1), would hold 81% for 90% at n = 20.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.numeric import EPS, Flags, Floats, Ints, stream

_FEWEST = 20
"""Values from which a kind stands alone, even if a small cover would need fewer."""
_MOST_FROM_ONE_KIND = 100
"""Values that one kind gives to a pool, so that the commonest does not speak for all."""
_POOL = 20_000
"""Values in a pool: its quantiles are then good to a fifth of a point of cover."""
_SETTLED = 30
"""Beyond so many values, a median's own error adds little to an interval."""


class Intervals(NamedTuple):
    """An interval for each kind."""

    bounds: Floats
    """A row for each kind, with its lower, nominal and upper value. It is NaN for an empty kind."""
    count: Ints  # type: ignore[assignment]  # It hides tuple.count.
    """The number of each kind's values."""
    pooled: Flags
    """Which kinds have too few values. Each keeps its median, and takes the spread of all kinds."""
    thin: bool
    """Whether even all kinds together have too few values for the cover."""


def enough(cover: float) -> int:
    """The number of values from which both ends of an interval lie among them."""
    return max(_FEWEST, math.ceil(2 / (1 - cover) * (1 - EPS)))


def intervals(values: Floats, kind: Ints, kinds: int, cover: float) -> Intervals:
    """Estimate an interval for each of so many `kinds`, to hold the share `cover` of its values.

    The `values` are positive, and `kind` gives the number of each one's kind, from 0.
    """
    count = np.bincount(kind, minlength=kinds)
    ordered = values[np.lexsort((values, kind))]
    bounds = np.full((kinds, 3), np.nan)
    bounds[count > 0] = _own(ordered, count[count > 0], cover)
    pooled = (count > 0) & (count < enough(cover))
    if not pooled.any():
        return Intervals(bounds, count, pooled, False)
    if count.max() == 1:
        bounds[pooled] = of_all(values, cover)
        return Intervals(bounds, count, pooled, len(values) < enough(cover))
    pool = _SpreadPool(ordered, count[count > 0], enough(cover))
    others = np.minimum(count, pool.most_others)
    for size in np.unique(others[pooled]).tolist():
        lower, _, upper = of_all(pool.errors(size), cover)
        bounds[pooled & (others == size), ::2] = min(lower, 1), max(upper, 1)
    bounds[pooled, ::2] *= bounds[pooled, 1:2]
    return Intervals(bounds, count, pooled, bool(count[count > 1].sum() < enough(cover)))


def of_all(values: Floats, cover: float) -> Floats:
    """The interval and the median of values that are taken as one kind."""
    return _own(np.sort(values), np.array([len(values)]), cover).ravel()


def medians(values: Floats, kind: Ints) -> Floats:
    """The median of each kind. No kind may be empty."""
    return _quantile(values[np.lexsort((values, kind))], np.bincount(kind), 0.5)


def _own(ordered: Floats, count: Ints, cover: float) -> Floats:
    """Each kind's bounds from its own values. `ordered` has one kind after another, each sorted."""
    tail, first = (1 - cover) / 2, np.cumsum(count) - count
    lower, nominal, upper = (_quantile(ordered, count, share) for share in (tail, 0.5, 1 - tail))
    # Rounded values pile up on both ends, and the interval would hold too much. The lower end
    # gives way as far as the cover allows; the upper, on which promises rest, never does.
    reached = np.add.reduceat(ordered <= np.repeat(upper, count), first, dtype=np.int64)
    spare = reached - 1 - np.ceil(cover * (count + 1) * (1 - EPS)).astype(np.int64)
    lower = np.clip(ordered[first + np.maximum(spare, 0)], lower, nominal)
    return np.column_stack([lower, nominal, upper])


def _quantile(ordered: Floats, count: Ints, share: float) -> Floats:
    first = np.cumsum(count) - count
    rank = np.clip(np.round(share * (count + 1), 6) - 1, 0, count - 1)
    below, above = (ordered[first + end(rank).astype(np.int64)] for end in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (rank % 1))


class _SpreadPool:
    """How far a value lies from the median of a few others of its kind, over all kinds.

    That is the very error of a kind with so few values, its median's own error included, as long
    as kinds differ in scale and not in shape.
    """

    def __init__(self, ordered: Floats, count: Ints, needed: int) -> None:
        self._rng = stream(0, "pool")
        kind = np.repeat(np.arange(len(count)), count)
        self._values = ordered[np.lexsort((self._rng.random(len(kind)), kind))]
        self._first, self._size = (np.cumsum(count) - count)[kind], count[kind]
        self._place = np.arange(len(kind)) - self._first
        self._in_pool = self._place < max(_MOST_FROM_ONE_KIND, needed)
        sizes = np.sort(self._size[self._size > 1])
        # Kinds with more values than this have `needed` between them, if the log has.
        self.most_others = min(int(sizes[-min(needed, len(sizes))]) - 1, _SETTLED)

    def errors(self, others: int) -> Floats:
        """Values, each divided by the median of so many others of its kind."""
        rows = np.flatnonzero(self._in_pool & (self._size > others))
        if len(rows) > _POOL:
            rows = self._rng.choice(rows, _POOL, replace=False)
        places = (self._place[rows, None] + np.arange(1, others + 1)) % self._size[rows, None]
        neighbours = self._values[self._first[rows, None] + places]
        return self._values[rows] / np.median(neighbours, axis=1)
