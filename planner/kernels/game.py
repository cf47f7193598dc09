"""The linear programme behind every comparison: where in a box do some forms most exceed a rival?

It maximises t subject to t <= (v - u)·x for each chosen form v and each form u of the rival, by
the dual simplex method, adding a row only when the current point violates it. A form has one entry
per time and a last, constant one; so boxes and points end with a 1.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, copy, critical_form
from planner.kernels.jit import inner, kernel, summing
from planner.numeric import Floats, Ints

LAST_BIT = 62
_TIED = 1e-12  # two ratios this close are equal, and the larger pivot is the safer one
_UNUSED = 1e-14  # a dual value this small is rounding, and its row no part of the proof
_MOST_ROWS = 400  # in the tableau; beyond them, rows that do not bind are used again
_PIVOT = 1e-9  # the rows are differences of sums of weights, so anything below this is rounding


class Game(NamedTuple):
    """Row r of `tableau` gives the variable `basic[r]` in terms of the `nonbasic` ones; row 0 is t.

    Variables are numbered: the times, then t, then the slack of each of the `rows`. `value` holds
    them all, so it starts with the current point. `play` leaves in `combined` a convex combination
    of rows whose maximum over the box bounds the margin, and in `support` a `bit` for each of
    the chosen forms that those rows come from (their `origin`).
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


def new_game(size: int) -> Game:
    width, height = size + 1, min(2 * size, _MOST_ROWS) + 16
    return Game(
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
def copy_game(source: Game, target: Game) -> None:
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
    game: Game,
    forms: Floats,
    lower: Floats,
    upper: Floats,
    least: float,
    enough: float,
    noise: float,
) -> tuple[float, int]:
    """The most by which any one form exceeds the rival in the box, and which form does.

    Gaps up to `least` are passed over (the form is then -1), and the first above `enough` ends the
    search. The game is left at the form returned. The gap is NaN if the arithmetic broke down.
    """
    best = -1
    for k in range(len(forms) + 1):
        last = k == len(forms) or least > enough
        if last and best in (-1, k - 1):
            break
        game.single[0], game.height[0] = best if last else k, 0
        give_up = -np.inf if last else least
        margin = play(rival, game, forms, game.single, lower, upper, give_up, np.inf, noise)
        if last:
            break
        if np.isnan(margin):
            return margin, k
        if margin > least:
            least, best = margin, k
    return least, best


@inner
def play(
    rival: Chains,
    game: Game,
    forms: Floats,
    chosen: Ints,
    lower: Floats,
    upper: Floats,
    give_up: float,
    enough: float,
    noise: float,
) -> float:
    """The margin attained at the point `game.value`, or NaN if the arithmetic broke down.

    It is above `enough`, or within `noise` of the best, or else none is above `give_up`. The margin
    and the bound are both computed from the forms themselves, so rounding in the tableau falsifies
    neither. Rows already in the tableau are kept: they must come from the chosen forms.
    """
    width = len(lower)
    point, rival_form = game.value[:width], game.rival_form
    height, bound = game.height[0], np.inf
    for i in range(0 if height else width):
        # A path is at its best in its own corner; a sum of paths has no such corner.
        share = (1.0 if forms[chosen[-1], i] > 0 else 0.0) if rival.graph.single else 0.5
        point[i] = lower[i] + share * (upper[i] - lower[i])
    for _ in range(100 + 10 * width):
        if height:
            bound = _combine(game, lower, upper)
            if bound <= give_up:
                return bound
        for i in range(width):
            point[i] = min(max(point[i], lower[i]), upper[i])
        critical_form(rival, point, rival_form)
        game.work[0] += width * (8 + len(chosen) + height)
        margin, lowest = np.inf, 0
        for k in range(len(chosen)):
            excess = _excess(forms[chosen[k]], rival_form, point)
            if excess < margin:
                margin, lowest = excess, k
        form = forms[chosen[lowest]]
        alone = best_case(form, rival_form, lower, upper)
        if alone < bound:
            bound, game.support[0] = alone, bit(lowest)
            for i in range(width):
                game.combined[i] = form[i] - rival_form[i]
        if bound <= give_up or margin > enough or bound - margin <= noise:
            return margin
        height = game.height[0] = _add_row(game, height, form, bit(lowest), lower, upper)
        if height < 0 or not _restore_feasibility(game, height, lower, upper, noise / 64):
            break
    return np.nan


@inner
def _add_row(
    game: Game, height: int, form: Floats, origin: int, lower: Floats, upper: Floats
) -> int:
    """Add the row t <= (form - rival_form)·x, and return the tableau's new height."""
    width, tableau, value = len(form), game.tableau, game.value
    place, number = height, height
    if height == len(tableau):
        # Reuse a row that is not binding.
        place = 1
        while place < height and game.basic[place] < width:
            place += 1
        if place == height:
            return -1
        number = game.basic[place] - width - 1
    row, slack, game.origin[number] = game.rows[number], width + 1 + number, origin
    for i in range(width):
        row[i] = form[i] - game.rival_form[i]
    if height == 0:
        for i in range(width):
            tableau[0, i], game.nonbasic[i] = row[i], i
            if row[i] != 0:
                value[i] = upper[i] if row[i] > 0 else lower[i]
        tableau[0, width], game.nonbasic[width], game.basic[0] = -1.0, slack, width
        value[width], value[slack] = dot(row, value), 0.0
        return 1
    game.basic[place], value[slack] = slack, dot(row, value) - value[width]
    for column in range(width + 1):
        variable = game.nonbasic[column]
        tableau[place, column] = (row[variable] if variable < width else 0.0) - tableau[0, column]
    for r in range(1, height):
        if game.basic[r] < width and row[game.basic[r]] != 0:
            factor = row[game.basic[r]]
            for column in range(width + 1):
                tableau[place, column] += factor * tableau[r, column]
    return max(height, place + 1)


@inner
def _restore_feasibility(
    game: Game, height: int, lower: Floats, upper: Floats, noise: float
) -> bool:
    """Pivot until every basic variable is within its bounds; by Bland's rule if that drags on."""
    width, value = len(lower), game.value
    for pivots in range(1000 + 50 * width):
        bland = pivots > 20 + 3 * width
        leaving, step = 0, 0.0
        for r in range(1, height):
            v = game.basic[r]
            inside = min(max(value[v], lower[v]), upper[v]) if v < width else max(value[v], 0.0)
            error = inside - value[v]
            if abs(error) > noise and (
                leaving == 0 or (v < game.basic[leaving] if bland else abs(error) > abs(step))
            ):
                leaving, step = r, error
        if leaving == 0:
            return True
        entering = _ratio_test(game, leaving, step, lower, upper, bland)
        if entering < 0:
            return False
        _pivot(game, height, leaving, entering, step)
    return False


@inner
def _ratio_test(
    game: Game, leaving: int, step: float, lower: Floats, upper: Floats, bland: bool
) -> int:
    """The column that can move the leaving variable by `step` at the least cost to t."""
    width, best, best_ratio, best_rank = len(lower), -1, np.inf, 0.0
    for column in range(width + 1):
        v, slope = game.nonbasic[column], game.tableau[leaving, column]
        if abs(slope) < _PIVOT or (v < width and lower[v] == upper[v]):
            continue
        # A time rests at either end of its interval, or in the middle if no row has moved it yet.
        share = 0.0 if v > width else (game.value[v] - lower[v]) / (upper[v] - lower[v])
        if share < 0.75 if slope * step > 0 else share > 0.25:
            ratio = abs(game.tableau[0, column] / slope)
            rank = -float(v) if bland else abs(slope)
            if ratio < best_ratio - _TIED or (ratio <= best_ratio + _TIED and rank > best_rank):
                best, best_ratio, best_rank = column, ratio, rank
    return best


@inner
def _pivot(game: Game, height: int, leaving: int, entering: int, step: float) -> None:
    tableau, value = game.tableau, game.value
    pivot_row = tableau[leaving]
    slope = pivot_row[entering]
    game.work[0] += len(pivot_row) * (4 + height // 3)
    value[game.nonbasic[entering]] += step / slope
    for r in range(height):
        value[game.basic[r]] += tableau[r, entering] * step / slope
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
    game.basic[leaving], game.nonbasic[entering] = game.nonbasic[entering], game.basic[leaving]


@inner
def _combine(game: Game, lower: Floats, upper: Floats) -> float:
    """Weigh the rows by their dual values, and return that combination's maximum over the box."""
    width, combined, weights, game.support[0] = len(lower), game.combined, 0.0, 0
    for i in range(width):
        combined[i] = 0.0
    for column in range(width + 1):
        weight = -game.tableau[0, column]
        number = game.nonbasic[column] - width - 1
        if number >= 0 and weight > _UNUSED:
            weights += weight
            row = game.rows[number]
            game.support[0] |= game.origin[number]
            for i in range(width):
                combined[i] += weight * row[i]
    bound = 0.0
    for i in range(width):
        combined[i] /= weights
        bound += max(combined[i] * lower[i], combined[i] * upper[i])
    return bound
