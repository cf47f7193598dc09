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
"""The wider share for values from a linear programme, or ones that were printed and read again."""

# A time is extraordinary above this multiple of the median. The usual benchmark instances, whose
# times are drawn from 1 to 99, stay below 3.
_FAR = 10


def less(left: float, right: float, share: float = EPS) -> bool:
    """Whether `left` is smaller than the finite `right` by more than rounding can explain."""
    return bool(left < right - share * max(abs(left), abs(right)))


def rounding(terms: int) -> float:
    """The share of its size by which a sum of this many times may be off, with room to spare."""
    return (16 + terms / 4) * 2.0**-52


def ordinary(times: Floats) -> Flags:
    """Flag the times that are not far above the others.

    A day in an oven among steps of minutes is not ordinary, and neither is 999999 typed for
    "unknown". A search that took its step size from the mean of all times would miss the rest.
    """
    positive = times[times > 0]
    return times <= (_FAR * np.median(positive) if len(positive) else 0.0)


def stream(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A random generator for one purpose, such as "actual times", and one index, such as a run.

    It is independent of the generator for any other purpose or index. So adding a controller or a
    run changes no other draw.
    """
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), index])
