"""What a controller expects of the times, before a run and as it goes on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.protocol import Observation, Setup
from planner.model.laws import LATE, quantile
from planner.numeric import EPS, Floats, ordinary

QUANTILES = 256

_SHARES = (np.arange(QUANTILES) + 0.5) / QUANTILES
_BEYOND = [k + (_SHARES * (QUANTILES - k)).astype(int) for k in range(QUANTILES)]
"""For each number of quantiles that have passed, the ranks of those that stand for the rest."""
_SUMMED = 5  # about how many jobs' completions one delay moves


@dataclass(frozen=True)
class Prior:
    """`quantiles[slot]` are equally likely values of one of the shop's times, in rising order.

    `mean` and `deviation` are those of an average operation, leaving out the very long ones.
    `leverage` is roughly how much the objective moves when such an operation is delayed by 1.
    """

    quantiles: Floats
    mean: float
    deviation: float
    leverage: float

    @property
    def variation(self) -> float:
        return self.deviation / self.mean if self.mean else 0.0

    def left(self, operation: int, seen: Observation) -> Floats:
        """The quantiles of the time that a running operation still needs."""
        elapsed, slot = seen.elapsed(operation), slot_of(seen, operation)
        times = self.quantiles[slot]
        passed = times.searchsorted(elapsed + EPS * seen.now, "right")
        if passed < QUANTILES:
            return times.take(_BEYOND[passed]) - elapsed
        upper = seen.shop.times.stated[2, slot]
        if elapsed < upper:
            return _SHARES * (upper - elapsed)
        # The longer it has overrun, the longer it may go on: so nothing waits for it for ever.
        return _SHARES * (LATE * upper + 2 * (elapsed - upper))

    @cached_property
    def means(self) -> Floats:
        return self.quantiles.mean(axis=1)

    def expected(self, seen: Observation) -> Floats:
        """The mean of each whole time, given what has been seen."""
        times, finished = self.means.copy(), np.flatnonzero(~np.isnan(seen.times))
        times[seen.shop.modes.slot[seen.modes[finished]]] = seen.times[finished]
        for i in seen.running:
            times[slot_of(seen, i)] = max(0.0, seen.elapsed(i) + self.left(i, seen).mean())
        return times

    def given(self, seen: Observation) -> Floats:
        """The quantiles of each whole time, given what has been seen."""
        times = self.quantiles.copy()
        finished = np.flatnonzero(~np.isnan(seen.times))
        times[seen.shop.modes.slot[seen.modes[finished]]] = seen.times[finished, np.newaxis]
        for i in seen.running:
            times[slot_of(seen, i)] = np.maximum(0.0, seen.elapsed(i) + self.left(i, seen))
        return times


def slot_of(seen: Observation, operation: int) -> int:
    """Which of the shop's times an operation that has started is taking."""
    return seen.shop.modes.slot[seen.modes[operation]] if seen.shop.flexible else operation


def prior(setup: Setup) -> Prior:
    quantiles = quantile(setup.shop, setup.belief, _SHARES[:, None]).T.copy()
    deviations = (quantiles - quantiles[:, :1]).std(axis=1)  # exactly 0 for an exact time
    usual = ordinary(quantiles.mean(axis=1))
    groups = setup.shop.criterion.groups
    leverage = float(np.median(groups["weight"])) * (_SUMMED if setup.shop.aim.summed else 1)
    return Prior(
        quantiles, float(quantiles[usual].mean()), float(deviations[usual].mean()), leverage
    )
