"""Means with their intervals, and paired comparisons, for samples that are mostly 0 with a tail.

Student's interval fails on these, as a sample that missed the tail has a low mean and a low spread
at once. Here each end allows for one more value that was not seen, on its own side. The mean of
those values under random (Dirichlet) weights, as in the Bayesian bootstrap, gives the end as a
quantile. For values of 0 and 1 and an unseen 0 or 1, that is Clopper and Pearson's interval.
Nothing depends on the unit. `python -m benchmarks.intervals` measures how often they hold.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.numeric import Floats

ALPHA = 0.05
FEWEST_DIFFERENCES = 6
"""Fewer would all fall one way by chance more often than ALPHA."""

_FEWEST_RUNS = 10  # fewer say too little of the tail, whatever they hold
_FEWEST_LOSSES = 5  # nor do fewer values above 0 say how large such values are
_AMPLE_RUNS = 100  # from here on, so few losses at least show that they are rare
_UNSEEN = 2.0  # times the largest seen on its side; 1 is too little for a lognormal tail


class Interval(NamedTuple):
    """One value gives no `ends`. With `too_few`, they do not hold as often as they should."""

    ends: tuple[float, float] | None
    too_few: bool


@dataclass(frozen=True)
class Margin:
    """By how much one series lies below another on the same runs, on average.

    `interval` and `p_value` allow for all the comparisons that were made; one run gives neither.
    """

    mean: float
    interval: tuple[float, float] | None
    p_value: float | None
    wins: int
    losses: int

    @property
    def too_few(self) -> bool:
        """Whether the series differ too seldom for the interval and the test to be trusted."""
        return self.wins + self.losses < FEWEST_DIFFERENCES

    @property
    def significant(self) -> bool:
        return not self.too_few and self.p_value is not None and self.p_value < ALPHA


def mean_interval(losses: Floats, typical: float = 0.0) -> Interval:
    """A 95% interval for the mean of values that are 0 or more.

    `typical` is the size that a loss may well have, for a sample with too few to show it.
    """
    if len(losses) < 2:
        return Interval(None, too_few=True)
    seen, largest = np.count_nonzero(losses), float(losses.max())
    rare, ample = seen < _FEWEST_LOSSES, len(losses) >= _AMPLE_RUNS
    unseen = _UNSEEN * (max(largest, typical) if rare else largest)
    low = _WeightedMean(losses, 0.0).quantile(ALPHA / 2)
    high = _WeightedMean(losses, unseen).quantile(1 - ALPHA / 2)
    if not (rare or ample):
        # A short sample is trusted only if it has enough losses, which favours the unlucky ones.
        low *= 1 - (_FEWEST_LOSSES - 1) / seen
    too_few = len(losses) < _FEWEST_RUNS or (rare and not (ample and typical > 0))
    return Interval((float(low), high), bool(too_few))


def paired_margin(differences: Floats, comparisons: int = 1) -> Margin:
    """A two-sided test of the mean with Bonferroni's correction. A positive difference is a win."""
    mean = float(differences.mean())
    wins, losses = int((differences > 0).sum()), int((differences < 0).sum())
    if len(differences) < 2:
        return Margin(mean, None, None, wins, losses)
    # A side with little or nothing on it may yet hold as much as the other, as in the sign test.
    ours, theirs = (
        _WeightedMean(side, min(_UNSEEN * side.min(), -side.max()))
        for side in (differences, -differences)
    )
    tail = ALPHA / 2 / comparisons
    interval = ours.quantile(tail), 0.0 - theirs.quantile(tail)
    p_value = min(1.0, 2 * comparisons * min(ours.share_to(0.0), theirs.share_to(0.0)))
    return Margin(mean, interval, p_value, wins, losses)


class _WeightedMean:
    """The law of the mean of a sample and one `unseen` value, under uniformly random weights.

    It is taken as the beta law with the same range, mean and variance, which is exact if there
    are only two distinct values.
    """

    def __init__(self, sample: Floats, unseen: float) -> None:
        values = np.append(sample, unseen)
        self._least, self._width = float(values.min()), float(np.ptp(values))
        if self._width:
            unit = (values - self._least) / self._width
            mean = unit.mean()
            size = mean * (1 - mean) * (len(unit) + 1) / unit.var() - 1
            self._shape = mean * size, (1 - mean) * size

    def quantile(self, share: float) -> float:
        from scipy.special import betaincinv

        return self._least + (self._width and self._width * float(betaincinv(*self._shape, share)))

    def share_to(self, value: float) -> float:
        """The chance that the mean is at most `value`, which lies at or above the least value."""
        from scipy.special import betainc

        if value >= self._least + self._width:
            return 1.0
        return float(betainc(*self._shape, (value - self._least) / self._width))
