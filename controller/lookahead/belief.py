"""What a controller expects of the times, before a run and as it goes on."""

from dataclasses import dataclass

import numpy as np

from controller.protocol import Observation, Setup
from planner.model.laws import quantile
from planner.numeric import EPS, Floats, ordinary

QUANTILES = 256

_SHARES = (np.arange(QUANTILES) + 0.5) / QUANTILES
_LATE = 0.2  # of an operation's upper bound: the most it is first thought to overrun by


@dataclass(frozen=True)
class Prior:
    """`quantiles[operation]` are equally likely times, in rising order.

    `mean` and `deviation` are those of an average operation, leaving out the very long ones.
    """

    quantiles: Floats
    mean: float
    deviation: float

    @property
    def variation(self) -> float:
        return self.deviation / self.mean if self.mean else 0.0

    def left(self, operation: int, seen: Observation) -> Floats:
        """The quantiles of the time that a running operation still needs."""
        elapsed = seen.now - seen.starts[operation]
        times = self.quantiles[operation]
        passed = times.searchsorted(elapsed + EPS * seen.now, "right")
        if passed < QUANTILES:
            return times[passed + (_SHARES * (QUANTILES - passed)).astype(int)] - elapsed
        upper = seen.shop.upper[operation]
        if elapsed < upper:
            return _SHARES * (upper - elapsed)
        # The longer it has overrun, the longer it may go on: so nothing waits for it for ever.
        return _SHARES * (_LATE * upper + 2 * (elapsed - upper))

    def expected_times(self, seen: Observation) -> Floats:
        """Each operation's time if it is known, else its mean given what has been seen."""
        times = np.where(np.isnan(seen.times), self.quantiles.mean(axis=1), seen.times)
        for i in seen.running:
            times[i] = seen.now - seen.starts[i] + self.left(i, seen).mean()
        return times


def prior(setup: Setup) -> Prior:
    quantiles = quantile(setup.shop, setup.belief, _SHARES[:, None]).T.copy()
    deviations = (quantiles - quantiles[:, :1]).std(axis=1)  # exactly 0 for an exact time
    usual = ordinary(quantiles.mean(axis=1))
    return Prior(quantiles, float(quantiles[usual].mean()), float(deviations[usual].mean()))
