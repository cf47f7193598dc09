"""What a controller expects of the processing times, before a run and as it goes on.

The controller's *belief* is a distribution on each interval. Here each distribution is a table of
equally likely quantiles. To condition on an operation that has been running for a while, the
quantiles that it has passed are dropped.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.protocol import Observation, Setup
from planner.model.laws import LATE, quantile
from planner.numeric import EPS, Floats, ordinary

QUANTILES = 256

_SHARES = (np.arange(QUANTILES) + 0.5) / QUANTILES
_BEYOND = [k + (_SHARES * (QUANTILES - k)).astype(int) for k in range(QUANTILES)]
"""For each number of quantiles that an operation has passed, a full row of ranks among the rest."""
_SUMMED = 5  # about how many jobs' completions one delay moves


@dataclass(frozen=True)
class Prior:
    """The belief about a shop's times, with a few figures that set the scale of searches."""

    quantiles: Floats  # for each of the shop's times, equally likely values in rising order
    mean: float  # the mean time of an average operation, with the very long ones left out
    deviation: float  # the standard deviation of such an operation's time
    delay_cost: float  # roughly how much the objective rises if such an operation is delayed by 1

    @property
    def variation(self) -> float:
        """The coefficient of variation of an average operation's time."""
        return self.deviation / self.mean if self.mean else 0.0

    def left(self, operation: int, seen: Observation) -> Floats:
        """The quantiles of the time that a running operation still needs."""
        elapsed, slot = seen.elapsed(operation), slot_of(seen, operation)
        times = self.quantiles[slot]
        passed = times.searchsorted(elapsed + EPS * seen.now, "right")
        if passed < QUANTILES:
            return np.asarray(times.take(_BEYOND[passed]) - elapsed)
        upper = seen.shop.times.stated[2, slot]
        if elapsed < upper:
            return np.asarray(_SHARES * (upper - elapsed))
        # The longer it has overrun, the longer it may go on: so nothing waits for it for ever.
        return np.asarray(_SHARES * (LATE * upper + 2 * (elapsed - upper)))

    @cached_property
    def means(self) -> Floats:
        """The mean of each of the shop's times, before anything is seen."""
        return np.asarray(self.quantiles.mean(axis=1))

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
    """The index in `shop.times` of the time that a started operation is taking."""
    return seen.shop.modes.slot[seen.modes[operation]] if seen.shop.flexible else operation


def prior(setup: Setup) -> Prior:
    """The belief of a setup as quantiles. Call it through `setup.once`."""
    quantiles = quantile(setup.shop, setup.belief, _SHARES[:, None]).T.copy()
    deviations = (quantiles - quantiles[:, :1]).std(axis=1)  # exactly 0 for an exact time
    usual = ordinary(quantiles.mean(axis=1))
    groups = setup.shop.criterion.groups
    delay_cost = float(np.median(groups["weight"])) * (_SUMMED if setup.shop.aim.summed else 1)
    return Prior(
        quantiles, float(quantiles[usual].mean()), float(deviations[usual].mean()), delay_cost
    )
