"""Values, gaps and radii in exact rational arithmetic, and shops that strain floating point."""

from fractions import Fraction
from itertools import product

import numpy as np
from hypothesis import strategies as st

from tests import oracle
from tests.planner.programmes import all_forms


@st.composite
def wide_shops(draw, max_operations=6):
    """Small shops whose times span twelve orders of magnitude."""
    shop = draw(oracle.shops(max_operations=max_operations))
    return stretch(shop, np.random.default_rng(draw(st.integers(0, 2**32))))


def stretch(shop, rng):
    """Make some times long, some open-ended, and some long with the small differences kept."""
    times = np.array([shop.lower, shop.nominal, shop.upper])
    for i in rng.choice(len(shop), rng.integers(1, 4)):
        size, way = 10.0 ** rng.choice([3, 6, 9, 11, 12]), rng.integers(4)
        if times[2, i] < 1000:
            changed = slice([0, 0, 1, 2][way], 3)
            times[changed, i] = times[changed, i] + size if way else times[:, i] * size / 10
    return shop.with_times(*times * rng.choice([1, 1, 1e-6, 0.1]))


def exactly(numbers):
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(numbers, float))


def forms(shop, schedule):
    return exactly(all_forms(shop, schedule))


def value(shop, schedule, times):
    return max(forms(shop, schedule) @ exactly(times))


def maximise(gain, rows, limits):
    """The most of gain·y with rows·y <= limits and y >= 0, for limits >= 0. By Bland's rule."""
    table = np.vstack([np.column_stack([rows, limits]), [*-np.asarray(gain), 0]]) * Fraction(1)
    free, basic = list(range(len(gain))), list(range(len(gain), len(gain) + len(rows)))
    while columns := [c for c in range(len(gain)) if table[-1, c] < 0]:
        c = min(columns, key=free.__getitem__)
        binding = [r for r in range(len(rows)) if table[r, c] > 0]
        r = min(binding, key=lambda r: (table[r, -1] / table[r, c], basic[r]))
        column, table[:, c] = table[:, c].copy(), Fraction(0)
        table[r, c] = Fraction(1)
        table[r] /= column[r]
        for other in np.flatnonzero(column):
            if other != r:
                table[other] -= column[other] * table[r]
        free[c], basic[r] = basic[r], free[c]
    return table[-1, -1]


def least_at_best(rows, lower, upper):
    """The maximum over the box of the least of the linear functions."""
    at_lower, size = rows @ lower, len(lower)
    above = np.column_stack([-rows, [1] * len(rows)])
    inside = np.eye(size, size + 1, dtype=int).astype(object)
    limits = [*(at_lower - min(at_lower)), *(upper - lower)]
    return min(at_lower) + maximise([0] * size + [1], np.vstack([above, inside]), limits)


def beats(rival, members, lower, upper, slack=0):
    """Whether (1 + slack) times the rival's forms are below every member somewhere in the box."""
    rival = rival * (1 + Fraction(slack))

    def may_exceed(form):
        return min(np.maximum((form - rival) * lower, (form - rival) * upper).sum(axis=1)) > 0

    exposed = [[form for form in member if may_exceed(form)] for member in members]
    return any(
        least_at_best(np.vstack([form - rival for form in chosen]), lower, upper) > 0
        for chosen in product(*exposed)
    )


def ball(shop, radius):
    lower, nominal, upper = exactly([shop.lower, shop.nominal, shop.upper])
    if radius == np.inf:
        return lower, upper
    radius = Fraction(radius)
    return np.maximum(lower, nominal - radius), np.minimum(upper, nominal + radius)
