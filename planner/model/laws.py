"""The laws by which a time falls within its interval."""

from typing import Literal

import numpy as np

from planner.model.shop import Shop, ShopError
from planner.numeric import Floats

Law = Literal["uniform", "triangular", "pert", "extremes"]


def quantile(shop: Shop, law: Law, shares: Floats) -> Floats:
    """The times below which `shares` of the probability lie. Operations are on the last axis."""
    width = shop.upper - shop.lower
    mode = np.divide(shop.nominal - shop.lower, width, out=np.zeros(len(shop)), where=width > 0)
    if law == "uniform":
        unit = shares
    elif law == "triangular":
        unit = np.where(
            shares < mode, np.sqrt(shares * mode), 1 - np.sqrt((1 - shares) * (1 - mode))
        )
    elif law == "pert":
        from scipy.special import betaincinv

        unit = betaincinv(1 + 4 * mode, 5 - 4 * mode, shares)
    elif law == "extremes":
        return np.where(shares < 0.5, shop.lower, shop.upper)
    else:
        raise ShopError(f"unknown distribution {law!r}: use uniform, triangular, pert or extremes")
    return np.clip(shop.lower + unit * width, shop.lower, shop.upper)


def draw(shop: Shop, law: Law, count: int, rng: np.random.Generator) -> Floats:
    """Independent realisations of all the times, one per row."""
    return quantile(shop, law, rng.random((count, len(shop))))
