"""Array types, the tolerances for comparing times, and independent random streams."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

EPS = 2.0**-45
"""Two times or values are equal if they differ by at most this share of their size. That is 128
roundings: enough for a sum of decimals, and few enough to see a minute beside a million years."""

NEAR = 1e-9
"""The like for what has been through a linear programme, or was printed and read again."""

_FAR = 10  # times the median; the field's instances, drawn from 1 to 99, stay below 3


def less(left: float, right: float, share: float = EPS) -> bool:
    """Whether `left` is smaller than the finite `right` by more than rounding can explain."""
    return bool(left < right - share * max(abs(left), abs(right)))


def rounding(terms: int) -> float:
    """The share of its size by which a sum of this many times may be off, with room to spare."""
    return (16 + terms / 4) * 2.0**-52


def ordinary(times: Floats) -> Flags:
    """Which times are not far above the usual, as an oven's or a typed "unknown" would be.

    A search that took its step from the mean of all would be blind to the others.
    """
    positive = times[times > 0]
    return times <= (_FAR * np.median(positive) if len(positive) else 0.0)


def stream(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A generator that is independent of those for any other purpose or index."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), index])
