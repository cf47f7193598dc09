"""The stability radius of one optimal schedule, found without listing its rivals.

The *ball* of radius r is the part of the box in which no time is further than r from its nominal
value. The stability radius is that of the largest ball in which no rival is strictly better.
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach, Unsettled
from planner.compare.rivals import Rivals
from planner.model.edges import is_searchable
from planner.model.schedule import Schedule
from planner.numeric import Floats, ordinary
from planner.search.evaluate import evaluate
from planner.search.solve import improve


@dataclass(frozen=True)
class Stability:
    """How far the times may be off before a schedule stops being optimal: Sotskova's ρ.

    Attributes:
        schedule: The schedule.
        radius: Its stability radius or, unless `exact`, an upper bound on that.
        exact: Whether the radius is proved.
        lower_bound: The radius is at least this.
        rival: The schedule that takes over, if one was found.
        times: Times, as far off as the radius, at which the rival is level or better.
        longer, shorter: The indices of the times that must grow, and shrink, for the rival to win.
    """

    schedule: Schedule
    radius: float
    exact: bool
    lower_bound: float
    rival: Schedule | None = None
    times: tuple[float, ...] | None = None
    longer: tuple[int, ...] = ()
    shorter: tuple[int, ...] = ()

    @classmethod
    def bounded(
        cls, box: Box, schedule: Schedule, rival: Schedule, times: Floats, lower_bound: float
    ) -> "Stability":
        """The bounds that follow from some times at which the rival is strictly better."""
        change = times - box.shop.times.nominal
        radius = float(np.abs(change).max())
        return cls(
            schedule,
            radius,
            radius == 0,
            lower_bound,
            rival,
            tuple(times.tolist()),
            *_signs(change),
        )


class RadiusSearch:
    """The search for one schedule's radius.

    It widens a ball around the nominal times until a rival wins in it, and then shrinks the ball to
    each nearer rival that it finds. Small balls come first, because a schedule has few forms in
    them.
    """

    def __init__(self, box: Box, schedule: Schedule) -> None:
        self._box, self._schedule = box, schedule
        nominal = np.append(box.shop.times.nominal, 1.0)
        self._reach = float(np.maximum(box.upper - nominal, nominal - box.lower).max())
        self._radius = math.inf
        # No rival was found within the radius `_cleared`. Within the radius `_proved`, which is
        # no larger, it is also certain that none was hidden by rounding.
        self._cleared = self._proved = 0.0
        self._rival: Schedule | None = None

    def run(self, known_rivals: list[Schedule], budget: Budget, doing: str) -> Stability:
        """Find the radius, or bounds on it if the budget runs out.

        `known_rivals` are tried before any search. Progress is reported under the words `doing`.
        """
        exact = self._reach == 0
        if not exact and is_searchable(self._box.graph):
            with contextlib.suppress(LimitReached, OutOfReach):
                self._search(known_rivals, budget, doing)
                exact = self._radius == 0 or self._box.within(self._radius).resolves
        if self._rival:
            with contextlib.suppress(OutOfReach):
                return self._explain(self._rival, exact)
            return Stability(self._schedule, self._radius, False, min(self._radius, self._proved))
        if exact:
            return Stability(self._schedule, math.inf, True, math.inf)
        return self.probe(budget)

    def probe(self, budget: Budget) -> Stability:
        """An upper bound from local search at the corners that stretch the critical paths."""
        box, schedule, shop = self._box, self._schedule, self._box.shop
        form = box.critical_form(box.chains(schedule), shop.times.nominal)[:-1]
        for share in (1 / 64, 1 / 16, 1 / 4, 1) if budget.left > 0 else ():
            if budget.out_of_time:
                break
            ball = box.within(max(self._reach * share, self._cleared))
            times = np.where(form > form.max() / 2, ball.upper[:-1], ball.lower[:-1])
            best = improve(shop, times, schedule, budget)
            if box.below(best.value, evaluate(shop, [schedule], times)[0]):
                return Stability.bounded(box, schedule, best.schedule, times, self._proved)
        return Stability(schedule, math.inf, False, self._proved)

    def _search(self, known_rivals: list[Schedule], budget: Budget, doing: str) -> None:
        nominal = self._box.shop.times.nominal
        # The first ball is half a per cent of a usual time, and each next one three times as wide.
        trial = min(self._reach, float(nominal[ordinary(nominal)].mean()) / 200 or self._reach)
        while self._cleared < min(self._radius, self._reach):
            budget.check()
            size = min(trial, self._radius, self._reach)
            ball = self._box.within(size)
            forms = ball.forms(self._schedule)
            budget.charge(500 + 100 * len(known_rivals))
            for rival in known_rivals:
                self._try(ball, forms, rival, size)
            if self._radius >= size and not self._find_closer(ball, forms, size, budget, doing):
                self._cleared, trial = size, 3 * size
                self._proved = size if ball.resolves else self._proved

    def _find_closer(
        self, ball: Box, forms: Floats, size: float, budget: Budget, doing: str
    ) -> bool:
        """Search all schedules for a rival that wins inside the ball. Returns whether there is
        one.
        """
        rivals = Rivals(ball, self._schedule)
        rivals.must_beat(forms)
        while rival := rivals.next(budget, doing):
            gap = ball.win(forms, ball.chains(rival))
            if gap and self._try(ball, forms, rival, size):
                self._try(ball, forms, improve(ball.shop, gap.times, rival, budget).schedule, size)
                return True
            rivals.exclude(rival)
        return False

    def _try(self, ball: Box, forms: Floats, rival: Schedule, size: float) -> bool:
        """Keep the rival, and return True, if it wins nearer than `size` and than any rival so
        far.
        """
        ceiling = min(size, self._radius)
        radius = ball.radius(forms, ball.chains(rival), ceiling)
        if radius < ceiling:
            self._radius, self._rival = radius, rival
        return radius < ceiling

    def _explain(self, rival: Schedule, exact: bool) -> Stability:
        """Find a point just beyond the radius, and put back every time that does not matter."""
        box, schedule, nominal = self._box, self._schedule, self._box.shop.times.nominal
        chains, edge = box.chains(rival), box.within(self._radius)
        step = max(100 * edge.eps, box.shop.grain / 1000)
        while True:
            beyond = box.within(self._radius + step)
            forms = beyond.forms(schedule)
            if gap := beyond.win(forms, chains):
                break
            if step > self._reach:
                raise Unsettled
            step *= 10
        times, form = gap.times, forms[gap.form]
        for i in np.argsort(np.abs(gap.slope[:-1]), kind="stable"):
            moved, times[i] = times[i], nominal[i]
            lead = (form - box.critical_form(chains, times)) @ np.append(times, 1.0)
            if lead < gap.size - beyond.eps / 8:
                times[i] = moved
        change = times - nominal
        ends = (np.where(change == 0, nominal, end[:-1]) for end in (edge.lower, edge.upper))
        level = Box(box.shop, next(ends), next(ends)).largest_gap(form[None], chains)
        assert level is not None
        radius = float(f"{self._radius:.12g}")
        lower_bound = radius if exact else min(radius, self._proved)
        point = tuple(level.times.tolist())
        return Stability(schedule, radius, exact, lower_bound, rival, point, *_signs(change))


def _signs(change: Floats) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return tuple(np.flatnonzero(change > 0).tolist()), tuple(np.flatnonzero(change < 0).tolist())
