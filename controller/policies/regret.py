"""The controller `regret`: follow the candidate with the least worst-case regret.

A candidate's regret, at given times, is how far it ends behind the best of the candidates that are
still *alive*. A candidate stops being alive once another is proved to be no worse anywhere in the
remaining box. The controller assumes no distribution of the times.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from controller.course import Course, amount
from controller.floor import Floor
from controller.lookahead.candidates import candidates
from controller.lookahead.pace import Pace
from controller.lookahead.remainder import Remainder, RivalGaps
from controller.protocol import Decision, Observation, Setup
from planner.numeric import Floats, Ints, stream

# A candidate's worst case is only estimated if more paths than this can be critical in it.
_FORMS = 128
_CORNERS = 48  # corners of the box that give the first lower bounds
_EXAMINED = 4  # candidates whose worst case is sought at one event, at effort 1
_EXAMINED_AT_FIRST = 100  # and at time 0
# So many of an examined candidate's most threatening rivals are compared with it exactly, by linear
# programming.
_SETTLED = 8


@dataclass(frozen=True)
class _Choice:
    """The result of comparing the candidates at one event."""

    alive: list[int]  # the candidates that are not dominated, with the one to follow first
    regret: float  # the worst-case regret of the one to follow


class LeastRegret:
    """Drops dominated candidates, and follows the one that can end least far behind the rest."""

    def __init__(self, setup: Setup) -> None:
        self._candidates = plan = setup.once(candidates)
        self._examined = max(2, round(_EXAMINED * setup.effort))
        self._first = setup.once(_first_choice)
        self._alive = self._first.alive
        self._course = Course(setup.shop, plan.names[self._alive[0]], plan.orders[self._alive[0]])
        self._overruns: tuple[int, ...] = ()
        self._pace = Pace(setup)

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs, which the new setup has at the end of each candidate."""
        self._candidates = setup.once(candidates)
        self._course.carry(setup.shop)
        self._revive()

    def _revive(self) -> None:
        """Take back the dropped candidates, since their proofs were for a future that is gone."""
        self._alive = list(dict.fromkeys((*self._alive, *range(len(self._candidates)))))

    def decide(self, seen: Observation) -> Decision:
        plan, course = self._candidates, self._course
        if seen.opening:
            reason = f"least worst-case regret, {amount(self._first.regret)}"
            return course.keep(seen, len(self._alive), reason)
        if seen.down or (seen.ready and seen.overruns != self._overruns):
            self._overruns = seen.overruns
            self._revive()
        alive = self._alive
        if len(alive) == 1 or not (plan.disagree(seen, alive) and self._pace.is_due(seen)):
            return course.keep(seen, len(alive))
        choice = _choose(Remainder(seen), plan.orders, alive, self._examined)
        self._alive, best, count = choice.alive, choice.alive[0], len(choice.alive)
        if best == alive[0]:
            reason = f"{len(alive) - count} more dominated" if count < len(alive) else ""
            return course.keep(seen, count, reason)
        reason = f"{plan.names[best]} has the least worst-case regret, {amount(choice.regret)}"
        if alive[0] not in choice.alive:
            reason = f"{course.name} is dominated; {reason}"
        return course.change(seen, plan.names[best], plan.orders[best], count, reason)


def _first_choice(setup: Setup) -> _Choice:
    """The choice at time 0. It is the same in every run, so it gets more work."""
    orders, start = setup.once(candidates).orders, Remainder(Floor(setup.shop).observe(0.0))
    examined = max(2, round(_EXAMINED_AT_FIRST * setup.effort))
    return _choose(start, orders, list(range(len(orders))), examined)


def _choose(rest: Remainder, orders: Ints, alive: list[int], examined: int) -> _Choice:
    """Find the candidate with the least worst-case regret, and drop those proved dominated.

    The regrets at any point of the box are lower bounds on the worst cases. So the candidate with
    the least lower bound is examined, which gives its worst case and more points. This is repeated
    until the least bound belongs to a candidate that has been examined, or `examined` have been.
    Ties go to `alive[0]`, the candidate that is being followed.
    """
    continuations = rest.continued(orders[alive])
    distinct = rest.distinct(continuations)
    if len(distinct) == 1:
        return _Choice(alive[:1], 0.0)
    continuations, eps = continuations[distinct], rest.box.scales[0].eps
    corners = np.where(_random_corners(len(rest.lower)), rest.upper, rest.lower)
    regrets = _regrets(rest.values(continuations, corners))
    known: list[int] = []
    k = 0
    while k not in known and len(known) < examined:
        known.append(k)
        worst = RivalGaps(rest, continuations[k], continuations, _FORMS)
        for rival in (-worst.gaps).argsort(kind="stable")[:_SETTLED].tolist():
            worst.settle(rival)
        regrets = np.maximum(regrets, _regrets(worst.rival_values))
        regrets[k] = max(regrets[k], worst.gaps.max())
        for rival in np.flatnonzero(np.isfinite(regrets)).tolist():
            if rival != k and worst.dominates(rival):
                regrets[rival] = np.inf
        k = _first_least(regrets, eps)
    best = known[_first_least(regrets[known], eps)]
    others = [r for r in np.flatnonzero(np.isfinite(regrets)).tolist() if r != best]
    return _Choice([alive[distinct[r]] for r in (best, *others)], float(regrets[best]))


def _regrets(values: Floats) -> Floats:
    """For each row, the furthest that it is behind the best row in any column."""
    return np.asarray((values - values.min(axis=0)).max(axis=1))


def _first_least(regrets: Floats, eps: float) -> int:
    return int((regrets <= regrets.min() + eps).argmax())


@cache
def _random_corners(times: int) -> NDArray[np.bool_]:
    """Corners to try before any worst case is known. They are fixed: no seed changes the rule."""
    return stream(0, "corners").random((_CORNERS, times)) < 0.5
