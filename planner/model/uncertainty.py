"""Turning single times into intervals."""

from collections.abc import Sequence

import numpy as np

from planner.model.shop import Shop, ShopError
from planner.numeric import stream

ERROR_TYPES = {
    "A": (0.05, 0.10, 0.15, 0.20),
    "B": (0.02, 0.06, 0.08, 0.10),
    "C": (0.01, 0.03, 0.05, 0.07),
    "D": (0.01, 0.02, 0.03, 0.04),
    "E": (0.001, 0.002, 0.003, 0.004),
}
"""Sotskova 2001, Table 4.5: each error applies to a quarter of the operations."""


def widen(shop: Shop, uncertainty: float | str, single: Sequence[bool] | None = None) -> Shop:
    """Give each single time an error: a fraction of it, or one of a type from A to E.

    `single` marks the operations to widen; by default, those whose interval has no width. The
    four errors of a type are dealt out by a fixed shuffle, so the box does not depend on a seed.
    """
    chosen = np.flatnonzero(shop.lower == shop.upper if single is None else single)
    error = np.zeros(len(shop))
    if isinstance(uncertainty, str):
        if uncertainty not in ERROR_TYPES:
            raise ShopError(f"unknown error type {uncertainty!r}: use A, B, C, D or E")
        dealt = np.resize(ERROR_TYPES[uncertainty], len(chosen))
        error[chosen] = stream(0, "error type").permutation(dealt)
    elif 0 <= uncertainty <= 1:
        error[chosen] = uncertainty
    else:
        raise ShopError(f"the uncertainty must be from 0% to 100%, not {uncertainty * 100:g}%")
    spread = shop.nominal * error
    return shop.with_times(shop.lower - spread, shop.nominal, shop.upper + spread)
