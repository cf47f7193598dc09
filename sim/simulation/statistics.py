"""Confidence intervals for a mean, and paired tests, for samples that are mostly 0 with a tail.

Regrets are such samples: a good controller is optimal in most runs, and loses much in a few.
Student's interval fails on them, because a sample that missed the tail has a low mean and a low
spread at once.

Here each end of an interval allows for one more value that was not seen, on that end's side. The
values are given random (Dirichlet) weights, as in the Bayesian bootstrap, and the end is a quantile
of their weighted mean. For values of 0 and 1, with an unseen 0 or 1, that is Clopper and Pearson's
interval. Nothing depends on the unit of the values. `python -m benchmarks.intervals` measures how
often the intervals hold.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.numeric import Floats
from sim.simulation.beta import beta_quantile, beta_share

ALPHA = 0.05
"""The chance of error that intervals and tests accept."""

FEWEST_DIFFERENCES = 6
"""A test needs so many runs that differ. Fewer would too often all fall one way by chance."""

FEWEST_RUNS = 10
"""An interval needs so many runs. Fewer say too little of the tail, whatever they hold."""

_FEWEST_LOSSES = 5  # Fewer values above 0 do not say how large such values are.
_AMPLE_RUNS = 100  # From here on, so few losses at least show that losses are rare.
_UNSEEN = 2.0  # The unseen value is this many times the largest. 1 fails on a lognormal tail.


class Interval(NamedTuple):
    """A 95% confidence interval for a mean."""

    ends: tuple[float, float] | None
    """The lower and the upper end. A single value gives none."""
    too_few: bool
    """Whether the sample is too small for the ends to hold as often as they should."""


@dataclass(frozen=True)
class Margin:
    """By how much one series lies below another on the same runs."""

    mean: float
    interval: tuple[float, float] | None
    """A 95% interval for the mean, widened for all the comparisons made. One run gives none."""
    p_value: float | None
    """The p-value of a mean of 0, corrected for all the comparisons made. One run gives none."""
    wins: int
    """The number of runs in which the first series was lower."""
    losses: int
    """The number of runs in which it was higher."""

    @property
    def too_few(self) -> bool:
        """Whether the series differ too seldom for the interval and the test to be trusted."""
        return self.wins + self.losses < FEWEST_DIFFERENCES

    @property
    def significant(self) -> bool:
        """Whether the difference is more than chance, at the level `ALPHA`."""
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
    too_few = len(losses) < FEWEST_RUNS or (rare and not (ample and typical > 0))
    return Interval((float(low), high), bool(too_few))


def paired_margin(differences: Floats, comparisons: int = 1) -> Margin:
    """Test whether the mean of the `differences`, one for each run, is other than 0.

    A positive difference is a win. The test is two-sided, and has Bonferroni's correction for this
    many `comparisons`.
    """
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
    """The distribution of the mean of a sample and one `unseen` value, under random weights.

    It is taken as the beta distribution with the same range, mean and variance. That is exact
    if there are only two distinct values.
    """

    def __init__(self, sample: Floats, unseen: float) -> None:
        values = np.append(sample, unseen)
        self._least, self._width = float(values.min()), float(np.ptp(values))
        if self._width:
            unit = (values - self._least) / self._width
            mean = float(unit.mean())
            size = mean * (1 - mean) * (len(unit) + 1) / float(unit.var()) - 1
            self._shape = mean * size, (1 - mean) * size

    def quantile(self, share: float) -> float:
        """The value that the mean stays below with this chance."""
        if not self._width:
            return self._least
        return self._least + self._width * beta_quantile(*self._shape, share)

    def share_to(self, value: float) -> float:
        """The chance that the mean is at most `value`, which lies at or above the least value."""
        if value >= self._least + self._width:
            return 1.0
        return beta_share(*self._shape, (value - self._least) / self._width)
