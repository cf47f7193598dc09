"""The most that one schedule can lose against the optimum, anywhere in the box."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.rivals import Rivals
from planner.model.edges import is_searchable
from planner.model.schedule import Schedule
from planner.numeric import Floats
from planner.search.bounds import lower_bound
from planner.search.evaluate import evaluate
from planner.search.solve import improve


@dataclass(frozen=True)
class WorstRegret:
    """At `times` the schedule has `value` and the rival `rival_value`: a regret of `pct` per cent.

    Unless `exact`, the worst case lies between that and `upper_bound_pct`.
    """

    pct: float
    exact: bool
    upper_bound_pct: float
    times: tuple[float, ...]
    rival: Schedule
    value: float
    rival_value: float


@dataclass(frozen=True)
class WorstLoss:
    """The same in units of time: `amount` is `value` less `rival_value`, at its largest."""

    amount: float
    exact: bool
    upper_bound: float
    times: tuple[float, ...]
    rival: Schedule
    value: float
    rival_value: float


def worst_cases(
    box: Box, schedule: Schedule, best: Schedule, budget: Budget
) -> tuple[WorstRegret | None, WorstLoss]:
    """`best` is the best schedule known for the nominal times. The regret is None where
    the objective has no shares.
    """
    loss, regret = _Search(box, schedule, relative=False), _Search(box, schedule, relative=True)
    relative = box.shop.aim.relative
    loss.run(
        best,
        np.array(box.shop.times.nominal),
        budget.part(budget.left / 2, 0.5) if relative else budget,
    )
    worst_loss = WorstLoss(loss.worst, loss.exact, loss.ceiling, *loss.evidence())
    if not relative:
        return None, worst_loss
    regret.offer(best, np.array(box.shop.times.nominal))
    regret.run(loss.rival, loss.times, budget)
    return (
        WorstRegret(100 * regret.worst, regret.exact, 100 * regret.ceiling, *regret.evidence()),
        worst_loss,
    )


class _Search:
    """Raises `worst` by looking for rivals below the schedule's forms, lowered by that much."""

    def __init__(self, box: Box, schedule: Schedule, relative: bool) -> None:
        self._box, self._schedule, self._relative = box, schedule, relative
        shop = box.shop
        self.worst, self.rival, self.times = 0.0, schedule, np.array(shop.times.nominal)
        least = lower_bound(box.graph, shop.times.lower)
        span = float(evaluate(shop, [schedule], shop.times.upper)[0]) - least
        self.ceiling = (span / least if least > 0 else math.inf) if relative else span
        self.exact = False

    def evidence(self) -> tuple[tuple[float, ...], Schedule, float, float]:
        values = evaluate(self._box.shop, [self._schedule, self.rival], self.times)
        return tuple(self.times.tolist()), self.rival, float(values[0]), float(values[1])

    def offer(self, rival: Schedule, times: Floats) -> bool:
        value, other = evaluate(self._box.shop, [self._schedule, rival], times).tolist()
        lowered = value / (1 + self.worst) if self._relative else value - self.worst
        worse = lowered - other > self._box.tolerance(value) / 2
        if worse:
            scale = other if self._relative else 1.0
            self.worst = (value - other) / scale if scale > 0 else math.inf
            self.rival, self.times = rival, times
        return worse

    def run(self, rival: Schedule, times: Floats, budget: Budget) -> None:
        box, shop = self._box, self._box.shop
        self.offer(rival, times)
        form = box.critical_form(box.chains(self._schedule), shop.times.upper)[:-1]
        corner = np.where(form > form.max() / 2, shop.times.upper, shop.times.lower)
        self.offer(improve(shop, corner, rival, budget).schedule, corner)
        if not is_searchable(box.graph):
            return
        with contextlib.suppress(LimitReached, OutOfReach):
            forms = box.forms(self._schedule)
            self._climb(forms, self.rival, budget)
            # Looser claims are far quicker to prove, and leave a good bound if a limit cuts in.
            for slack in (1.5, 1.1, 1.0):
                self._prove(forms, slack, budget)
                self.ceiling = min(self.ceiling, self.worst * slack)
            self.exact, self.ceiling = True, self.worst

    def _lowered(self, forms: Floats, level: float) -> Floats:
        if self._relative:
            return forms / (1 + level)
        return forms - self._box.constant(level)

    def _prove(self, forms: Floats, slack: float, budget: Budget) -> None:
        box = self._box
        rivals = Rivals(box, self.rival)
        rivals.must_beat(self._lowered(forms, self.worst * slack))
        while rival := rivals.next(budget, "Searching for the worst case"):
            if self._climb(forms, rival, budget):
                rivals.must_beat(self._lowered(forms, self.worst * slack))
            elif rivals.repeats:
                # The rival stays some way above the lowered forms, so a schedule that is to get
                # below them must beat the rival by as much.
                gap = box.largest_gap(self._lowered(forms, self.worst * slack), box.chains(rival))
                margin = box.constant(min(0.0, gap.size + box.eps) if gap else 0.0)
                rivals.must_beat(box.forms(rival) + margin)

    def _climb(self, forms: Floats, rival: Schedule, budget: Budget) -> bool:
        """Alternate between the worst times for a rival and the best rival for those times."""
        box, before, todo = self._box, self.worst, [rival]
        while todo:
            budget.check()
            budget.charge(50 + forms.size / 20)
            lowered = self._lowered(forms, self.worst)
            gap = box.win(lowered, box.chains(todo[-1]))
            if gap and self.offer(todo[-1], gap.times):
                better = improve(box.shop, gap.times, todo[-1], budget).schedule
                if self.offer(better, gap.times):
                    todo.append(better)
            else:
                todo.pop()
        return self.worst > before
