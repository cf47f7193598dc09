"""The linear programme behind every comparison of schedules over a box of times.

A *form* is a linear function of the times, and a schedule's value is the largest of its forms. The
question is where in the box some chosen forms all exceed a rival schedule by the most. That lead is
the *margin*, t. So the programme maximises t subject to t <= (v - u)·x, for each chosen form v and
each form u of the rival.

The rival's forms are never listed. The dual simplex method adds a row only when the present point
violates it, and finds that row by timing the rival at the point. A form has one entry for each time
and then a constant, so boxes and points end with a 1.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, copy, critical_form
from planner.kernels.jit import inner, kernel, summing
from planner.numeric import Floats, Ints

LAST_BIT = 62
"""The highest bit that is used in a set of places held in one integer."""
_TIED = 1e-12  # two ratios this close are equal, and the larger pivot is the safer one
_UNUSED = 1e-14  # a dual value this small is rounding, and its row no part of the proof
_MOST_ROWS = 400  # in the tableau; beyond them, rows that do not bind are used again
_PIVOT = 1e-9  # the rows are differences of sums of weights, so anything below this is rounding


class Simplex(NamedTuple):
    """The state of the linear programme.

    The variables are numbered: first the times and the constant 1, then t, then the slack of each
    row.

    Attributes:
        rows: The constraints so far, each as the difference v - u.
        tableau: Row r gives the variable `basic[r]` in terms of the `nonbasic` ones. Row 0 is t.
        basic, nonbasic: The variable of each row of the tableau, and of each column.
        value: The value of every variable. So it begins with the present point.
        combined: A convex combination of rows, whose maximum over the box bounds the margin.
        rival_form: The rival's critical form at the present point.
        origin: For each row, the `bit` of the chosen form that it comes from.
        height: One number: how many rows of the tableau are in use.
        support: One number: the bits of the chosen forms that `combined` rests on.
        single: Scratch, for a list of one chosen form.
        work: One number: the steps taken since the caller set it to 0.
    """

    rows: Floats
    tableau: Floats
    basic: Ints
    nonbasic: Ints
    value: Floats
    combined: Floats
    rival_form: Floats
    origin: Ints
    height: Ints
    support: Ints
    single: Ints
    work: Ints


def new_simplex(size: int) -> Simplex:
    """An empty programme for a shop with `size` uncertain times."""
    width, height = size + 1, min(2 * size, _MOST_ROWS) + 16
    return Simplex(
        np.empty((height, width)),
        np.empty((height, width + 1)),
        np.zeros(height, np.int64),
        np.zeros(width + 1, np.int64),
        np.zeros(width + 1 + height),
        np.zeros(width),
        np.zeros(width),
        np.zeros(height, np.int64),
        *np.zeros((4, 1), np.int64),
    )


@inner
def copy_simplex(source: Simplex, target: Simplex) -> None:
    """Make `target` go on from where `source` stands."""
    height = target.height[0] = source.height[0]
    width = len(source.combined)
    for r in range(height):
        target.basic[r], target.origin[r] = source.basic[r], source.origin[r]
        copy(source.tableau[r], target.tableau[r])
        copy(source.rows[r], target.rows[r])
    copy(source.nonbasic, target.nonbasic)
    for v in range(width + 1 + height):
        target.value[v] = source.value[v]


@inner
def bit(place: int) -> int:
    """A place as a member of a set held in one integer. The last bit stands for all the rest."""
    return 1 << min(place, LAST_BIT)


@summing
def best_case(form: Floats, other: Floats, lower: Floats, upper: Floats) -> float:
    """The maximum of (form - other)·x over the box."""
    total = 0.0
    for i in range(len(form)):
        difference = form[i] - other[i]
        total += max(difference * lower[i], difference * upper[i])
    return total


@summing
def dot(form: Floats, point: Floats) -> float:
    """The value of a form at a point."""
    total = 0.0
    for i in range(len(form)):
        total += form[i] * point[i]
    return total


@summing
def _excess(form: Floats, other: Floats, point: Floats) -> float:
    """(form - other)·point: a long operation that both hold cancels before it can blur the rest."""
    total = 0.0
    for i in range(len(form)):
        total += (form[i] - other[i]) * point[i]
    return total


@kernel
def largest_gap(
    rival: Chains,
    simplex: Simplex,
    forms: Floats,
    lower: Floats,
    upper: Floats,
    least: float,
    enough: float,
    noise: float,
) -> tuple[float, int]:
    """The most by which any one form exceeds the rival in the box, and which form does.

    Gaps up to `least` are passed over (the form is then -1), and the first above `enough` ends the
    search. The simplex is left at the form returned. The gap is NaN if the arithmetic broke down.
    """
    best = -1
    for k in range(len(forms) + 1):
        last = k == len(forms) or least > enough
        if last and best in (-1, k - 1):
            break
        simplex.single[0], simplex.height[0] = best if last else k, 0
        give_up = -np.inf if last else least
        margin = best_margin(
            rival, simplex, forms, simplex.single, lower, upper, give_up, np.inf, noise
        )
        if last:
            break
        if np.isnan(margin):
            return margin, k
        if margin > least:
            least, best = margin, k
    return least, best


@inner
def best_margin(
    rival: Chains,
    simplex: Simplex,
    forms: Floats,
    chosen: Ints,
    lower: Floats,
    upper: Floats,
    give_up: float,
    enough: float,
    noise: float,
) -> float:
    """The most by which all the chosen forms exceed the rival, or NaN if the arithmetic broke down.

    The margin returned is attained at the point `simplex.value`. The search stops early at a margin
    above `enough`, or once it knows that none is above `give_up`. Otherwise the margin is within
    `noise` of the best.

    The margin and its bound are both computed from the forms themselves, so rounding in the tableau
    falsifies neither. Rows already in the tableau are kept, and must come from the chosen forms.
    """
    width = len(lower)
    point, rival_form = simplex.value[:width], simplex.rival_form
    height, bound = simplex.height[0], np.inf
    for i in range(0 if height else width):
        # A path is at its best in its own corner; a sum of paths has no such corner.
        share = (1.0 if forms[chosen[-1], i] > 0 else 0.0) if rival.graph.single else 0.5
        point[i] = lower[i] + share * (upper[i] - lower[i])
    for _ in range(100 + 10 * width):
        if height:
            bound = _combine(simplex, lower, upper)
            if bound <= give_up:
                return bound
        for i in range(width):
            point[i] = min(max(point[i], lower[i]), upper[i])
        critical_form(rival, point, rival_form)
        simplex.work[0] += width * (8 + len(chosen) + height)
        margin, lowest = np.inf, 0
        for k in range(len(chosen)):
            excess = _excess(forms[chosen[k]], rival_form, point)
            if excess < margin:
                margin, lowest = excess, k
        form = forms[chosen[lowest]]
        alone = best_case(form, rival_form, lower, upper)
        if alone < bound:
            bound, simplex.support[0] = alone, bit(lowest)
            for i in range(width):
                simplex.combined[i] = form[i] - rival_form[i]
        if bound <= give_up or margin > enough or bound - margin <= noise:
            return margin
        height = simplex.height[0] = _add_row(simplex, height, form, bit(lowest), lower, upper)
        if height < 0 or not _restore_feasibility(simplex, height, lower, upper, noise / 64):
            break
    return np.nan


@inner
def _add_row(
    simplex: Simplex, height: int, form: Floats, origin: int, lower: Floats, upper: Floats
) -> int:
    """Add the row t <= (form - rival_form)·x, and return the tableau's new height."""
    width, tableau, value = len(form), simplex.tableau, simplex.value
    place, number = height, height
    if height == len(tableau):
        # Reuse a row that is not binding.
        place = 1
        while place < height and simplex.basic[place] < width:
            place += 1
        if place == height:
            return -1
        number = simplex.basic[place] - width - 1
    row, slack, simplex.origin[number] = simplex.rows[number], width + 1 + number, origin
    for i in range(width):
        row[i] = form[i] - simplex.rival_form[i]
    if height == 0:
        for i in range(width):
            tableau[0, i], simplex.nonbasic[i] = row[i], i
            if row[i] != 0:
                value[i] = upper[i] if row[i] > 0 else lower[i]
        tableau[0, width], simplex.nonbasic[width], simplex.basic[0] = -1.0, slack, width
        value[width], value[slack] = dot(row, value), 0.0
        return 1
    simplex.basic[place], value[slack] = slack, dot(row, value) - value[width]
    for column in range(width + 1):
        variable = simplex.nonbasic[column]
        tableau[place, column] = (row[variable] if variable < width else 0.0) - tableau[0, column]
    for r in range(1, height):
        if simplex.basic[r] < width and row[simplex.basic[r]] != 0:
            factor = row[simplex.basic[r]]
            for column in range(width + 1):
                tableau[place, column] += factor * tableau[r, column]
    return max(height, place + 1)


@inner
def _restore_feasibility(
    simplex: Simplex, height: int, lower: Floats, upper: Floats, noise: float
) -> bool:
    """Pivot until every basic variable is within its bounds; by Bland's rule if that drags on."""
    width, value = len(lower), simplex.value
    for pivots in range(1000 + 50 * width):
        bland = pivots > 20 + 3 * width
        leaving, step = 0, 0.0
        for r in range(1, height):
            v = simplex.basic[r]
            inside = min(max(value[v], lower[v]), upper[v]) if v < width else max(value[v], 0.0)
            error = inside - value[v]
            if abs(error) > noise and (
                leaving == 0 or (v < simplex.basic[leaving] if bland else abs(error) > abs(step))
            ):
                leaving, step = r, error
        if leaving == 0:
            return True
        entering = _ratio_test(simplex, leaving, step, lower, upper, bland)
        if entering < 0:
            return False
        _pivot(simplex, height, leaving, entering, step)
    return False


@inner
def _ratio_test(
    simplex: Simplex, leaving: int, step: float, lower: Floats, upper: Floats, bland: bool
) -> int:
    """The column that can move the leaving variable by `step` at the least cost to t."""
    width, best, best_ratio, best_rank = len(lower), -1, np.inf, 0.0
    for column in range(width + 1):
        v, slope = simplex.nonbasic[column], simplex.tableau[leaving, column]
        if abs(slope) < _PIVOT or (v < width and lower[v] == upper[v]):
            continue
        # A time rests at either end of its interval, or in the middle if no row has moved it yet.
        share = 0.0 if v > width else (simplex.value[v] - lower[v]) / (upper[v] - lower[v])
        if share < 0.75 if slope * step > 0 else share > 0.25:
            ratio = abs(simplex.tableau[0, column] / slope)
            rank = -float(v) if bland else abs(slope)
            if ratio < best_ratio - _TIED or (ratio <= best_ratio + _TIED and rank > best_rank):
                best, best_ratio, best_rank = column, ratio, rank
    return best


@inner
def _pivot(simplex: Simplex, height: int, leaving: int, entering: int, step: float) -> None:
    """Move the leaving variable by `step`, and exchange it with the entering one."""
    tableau, value = simplex.tableau, simplex.value
    pivot_row = tableau[leaving]
    slope = pivot_row[entering]
    simplex.work[0] += len(pivot_row) * (4 + height // 3)
    value[simplex.nonbasic[entering]] += step / slope
    for r in range(height):
        value[simplex.basic[r]] += tableau[r, entering] * step / slope
    pivot_row[entering] = -1.0
    for column in range(len(pivot_row)):
        pivot_row[column] /= -slope
    for r in range(height):
        row = tableau[r]
        factor = row[entering]
        if r != leaving and factor != 0:
            row[entering] = 0.0
            for column in range(len(row)):
                row[column] += factor * pivot_row[column]
    simplex.basic[leaving], simplex.nonbasic[entering] = (
        simplex.nonbasic[entering],
        simplex.basic[leaving],
    )


@inner
def _combine(simplex: Simplex, lower: Floats, upper: Floats) -> float:
    """Weigh the rows by their dual values, and return that combination's maximum over the box."""
    width, combined, weights, simplex.support[0] = len(lower), simplex.combined, 0.0, 0
    for i in range(width):
        combined[i] = 0.0
    for column in range(width + 1):
        weight = -simplex.tableau[0, column]
        number = simplex.nonbasic[column] - width - 1
        if number >= 0 and weight > _UNUSED:
            weights += weight
            row = simplex.rows[number]
            simplex.support[0] |= simplex.origin[number]
            for i in range(width):
                combined[i] += weight * row[i]
    bound = 0.0
    for i in range(width):
        combined[i] /= weights
        bound += max(combined[i] * lower[i], combined[i] * upper[i])
    return bound
