"""The beta distribution's cumulative function and its quantiles, in plain Python.

SciPy has both, and the tests compare these with its own. But importing `scipy.special` takes a
tenth of the time of a whole small experiment, which needs only a hundred or so values.
"""

import math

_PRECISION = 1e-15
_TINY = 1e-300  # This stands in for a denominator of 0.
_MOST_TERMS = 100_000  # The fraction needs about the square root of the larger shape.
_MOST_STEPS = 200


def beta_share(a: float, b: float, x: float) -> float:
    """The chance that a beta variable with the shapes `a` and `b` is at most `x`."""
    if not 0 < x < 1:
        return float(x >= 1)
    scale = math.exp(_log_kernel(a, b, x))
    # The continued fraction converges quickly below about the mean. Above it, use the mirror image.
    if x < (a + 1) / (a + b + 2):
        return scale / (a * _continued_fraction(a, b, x))
    return 1 - scale / (b * _continued_fraction(b, a, 1 - x))


def beta_quantile(a: float, b: float, share: float) -> float:
    """The value that such a variable stays below with the chance `share`, between 0 and 1.

    It is found by Newton's method. A step that would leave the bracket halves the bracket instead.
    """
    low, high, x = 0.0, 1.0, a / (a + b)
    for _ in range(_MOST_STEPS):
        if not 0 < x < 1:
            break
        excess = beta_share(a, b, x) - share
        low, high = (low, x) if excess > 0 else (x, high)
        density = math.exp(_log_kernel(a, b, x)) / (x * (1 - x))
        following = x - excess / density if density else math.inf
        if abs(following - x) <= 1e3 * _PRECISION * x:
            return min(max(following, low), high)
        x = following if low < following < high else (low + high) / 2
    return x


def _log_kernel(a: float, b: float, x: float) -> float:
    """The logarithm of x^a (1 - x)^b / B(a, b)."""
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return a * math.log(x) + b * math.log1p(-x) - log_beta


def _continued_fraction(a: float, b: float, x: float) -> float:
    """The value of 1 + d1 / (1 + d2 / (1 + ...)), by Lentz's method.

    The terms are those of the NIST Digital Library of Mathematical Functions, 8.17.22 and 8.17.23.
    """
    value, upper_ratio, lower_ratio = 1.0, 1.0, 0.0
    for index in range(1, _MOST_TERMS):
        m = index // 2
        numerator = -(a + m) * (a + b + m) if index % 2 else m * (b - m)
        term = numerator * x / ((a + index - 1) * (a + index))
        upper_ratio = 1 + term / upper_ratio or _TINY
        lower_ratio = 1 / (1 + term * lower_ratio or _TINY)
        value *= upper_ratio * lower_ratio
        if index % 2 and abs(upper_ratio * lower_ratio - 1) <= _PRECISION:
            break
    return value
