"""From the set B to a solution: Algorithms SOL, MINSOL* (§3.4) and SOL_Cmax(1) (§2.3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.classic.digraph import Digraph
from planner.classic.formulas import Takeover, dominates, first_takeover
from planner.classic.paths import spend
from planner.model.laws import draw
from planner.numeric import Floats, less, stream

_PROBES = 1000  # corners, and as many inner points, tried as witnesses


class Ball(NamedTuple):
    """A row of Table 2.5: `digraph` is the best of those left within `radius` of `centre`."""

    centre: Floats
    digraph: Digraph
    radius: float


def sol(digraphs: Sequence[Digraph]) -> list[Digraph]:
    """Algorithm SOL: the first digraph, G_1, and all those that it does not dominate (Λ*)."""
    first, *rivals = digraphs
    return [first, *(rival for rival in rivals if not dominates(first, rival))]


def minsol_star(solution: Sequence[Digraph]) -> list[Digraph]:
    """Algorithm MINSOL*: SOL again from each member in turn, until none dominates another.

    Several members may still dominate one jointly, so the result need not be minimal.
    """
    kept: list[Digraph] = []
    left = list(solution)
    while left:
        first, *left = sol(left)
        first.budget.report("Comparing schedules in pairs", 1 - len(left) / len(solution))
        # The text looks forward only, but of two that tie at p the later may be the better.
        kept = [earlier for earlier in kept if not dominates(first, earlier)] + [first]
    return kept


def witnesses(solution: Sequence[Digraph]) -> list[tuple[float, ...] | None]:
    """For each member, times at which it beats all the others (Theorem 3.2), if probing finds any.

    This stands in for step 5 of MINSOL. It can prove that a member is needed, never the opposite.
    """
    shop = solution[0].shop
    found: list[tuple[float, ...] | None] = [None] * len(solution)
    if len(solution) == 1:
        return found
    rng = stream(0, "classic witnesses")
    points = np.vstack(
        [shop.nominal, draw(shop, "extremes", _PROBES, rng), draw(shop, "uniform", _PROBES, rng)]
    )
    values = np.full((len(solution), len(points)), -np.inf)
    for row, member in zip(values, solution, strict=True):
        spend(member.budget, 30 * len(member.forms))
        for form in member.forms:
            np.maximum(row, points @ form, out=row)
    for point, column in zip(points, values.T, strict=True):
        winner, second = np.argsort(column)[:2]
        if found[winner] is None and less(column[winner], column[second]):
            found[winner] = tuple(point.tolist())
    return found


def walk(digraphs: Sequence[Digraph]) -> list[Ball]:
    """Algorithm SOL_Cmax(1): from ball to ball, until one digraph dominates all that are left.

    The first digraph must be the best at the nominal times. Only step 8 depends on the objective,
    so the walk serves total completion time too.
    """
    best, *left = digraphs
    centre = best.shop.nominal
    balls = []
    while found := first_takeover(best, left, centre):  # steps 5 to 7
        balls.append(Ball(centre, best, found.radius))  # step 9
        best, centre = found.rival, _crossing(found, centre)  # steps 8 and 11
        left.remove(best)  # step 10
        best.budget.report(f"Walking from ball to ball: {len(balls):,} so far")
    return [*balls, Ball(centre, best, np.inf)]


def _crossing(found: Takeover, centre: Floats) -> Floats:
    """The point on the ball's boundary at which the rival draws level."""
    shop = found.rival.shop
    lower = np.maximum(shop.lower, centre - found.radius)
    upper = np.minimum(shop.upper, centre + found.radius)
    if not shop.aim.summed:
        # (2.33) lowers one path of the rival; all the others must give way as well.
        return np.where(found.form > 0, upper, lower)

    from scipy.optimize import linprog

    # (3.8) differs from one rival form to the next, so minimise their largest surplus, z.
    surplus = found.rival.forms - found.form
    spend(found.rival.budget, 3000 + surplus.size)
    scale = upper.max() or 1.0  # HiGHS has absolute tolerances
    answer = linprog(
        c=[0] * len(shop) + [1],
        A_ub=np.column_stack([surplus, -np.ones(len(surplus))]),
        b_ub=np.zeros(len(surplus)),
        bounds=[*zip(lower / scale, upper / scale, strict=True), (None, None)],
    )
    return np.asarray(np.clip(answer.x[:-1] * scale, lower, upper))
