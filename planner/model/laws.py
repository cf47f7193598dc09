"""The probability laws by which a time falls within its interval.

`uniform` spreads it evenly. `triangular` and `pert` peak at the nominal time. `extremes` puts it at
either end, with equal chance. `lognormal` has its median at the nominal time and its 95th
percentile at the upper bound, so it is the one law that can leave the interval.
"""

from typing import Literal, get_args

import numpy as np

from planner.model.errors import StepsError
from planner.model.shop import MAX_TIME, Shop, ShopError
from planner.numeric import Floats, Ints

Law = Literal["uniform", "triangular", "pert", "extremes", "lognormal"]

LATE = 0.2
"""How much longer an operation that has overrun is expected to take at most, as a share of its
upper bound."""

_Z_95 = 1.645  # a lognormal time has its 95th percentile at its upper bound
_GRID = (np.arange(4096)[:, None] + 0.5) / 4096  # shares at which a law is inverted


def quantile(shop: Shop, law: Law, shares: Floats, slots: Ints | None = None) -> Floats:
    """The times below which these `shares` of the probability lie.

    The last axis runs over `shop.times`, or over those that `slots` picks. The law of an operation
    that is running at time 0 is cut off below the time that has elapsed. If that is beyond its
    interval, it is expected to go on for up to `LATE` of its upper bound.
    """
    check_law(shop, law)
    stated, elapsed = shop.times.stated, shop.times.elapsed
    if slots is not None:
        stated, elapsed = stated[:, slots], elapsed[slots]
    times = _quantile(stated, law, shares)
    if len(begun := np.flatnonzero(~np.isnan(elapsed))):
        own, worked = stated[:, begun], elapsed[begun]
        share = np.broadcast_to(shares, times.shape)[..., begun]
        passed = (_quantile(own, law, _GRID) < worked).mean(axis=0)
        later = _quantile(own, law, np.where(passed < 1, passed + share * (1 - passed), _GRID[-1]))
        overrun = worked + share * LATE * own[2]
        times[..., begun] = np.where(
            worked > own[2], np.maximum(later, overrun), np.maximum(later, worked)
        )
    return times


def check_law(shop: Shop, law: str) -> None:
    """Refuse a law that is unknown, or that cannot be fitted to one of the shop's intervals."""
    if law not in get_args(Law):
        raise ShopError(f"unknown distribution {law!r}: use one of {', '.join(get_args(Law))}")
    lower, nominal, upper = shop.times.stated
    if (
        law == "lognormal"
        and (odd := (lower < upper) & ((nominal == 0) | (nominal == upper))).any()
    ):
        raise StepsError(
            f"{shop.times.ids[odd.argmax()]}: a lognormal time needs a nominal time above 0 "
            "and below its upper bound",
            shop.ids[shop.times.operation[odd.argmax()]],
        )


def _quantile(stated: Floats, law: Law, shares: Floats) -> Floats:
    lower: Floats = stated[0]
    nominal: Floats = stated[1]
    upper: Floats = stated[2]
    width = upper - lower
    mode = np.divide(nominal - lower, width, out=np.zeros(len(width)), where=width > 0)
    if law == "extremes":
        return np.where(shares < 0.5, lower, upper)
    if law == "lognormal":
        from scipy.special import ndtri

        ratio = np.divide(upper, nominal, out=np.ones(len(width)), where=width > 0)
        deviations: Floats = ndtri(shares)
        times: Floats = nominal * ratio ** (deviations / _Z_95)
        return np.minimum(times, MAX_TIME)
    unit = shares
    if law == "triangular":
        unit = np.where(
            shares < mode, np.sqrt(shares * mode), 1 - np.sqrt((1 - shares) * (1 - mode))
        )
    elif law == "pert":
        from scipy.special import betaincinv

        unit = betaincinv(1 + 4 * mode, 5 - 4 * mode, shares)
    return np.clip(lower + unit * width, lower, upper)


def draw(shop: Shop, law: Law, count: int, rng: np.random.Generator) -> Floats:
    """Independent realisations of all the times, one per row."""
    return quantile(shop, law, rng.random((count, len(shop.times))))
