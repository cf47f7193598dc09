"""The worst regret of a set of schedules: the most that its best member can lose in the box.

The worst regret is closed in from both sides. Any times, with any rival schedule, show a regret
that is real. The first bound from above compares the best member at the upper times with the
optimum at the lower ones. It is then lowered by proofs that no rival beats all the members by a
given level.

*Regret* is how far a value is above the optimum for the same times. A *form* is a linear function
of the times, such as the length of a path, and a schedule's value is the largest of its forms.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach, Unsettled
from planner.compare.cover import Cover
from planner.compare.rivals import Rivals
from planner.model.edges import is_searchable
from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.numeric import Floats, Ints
from planner.search.evaluate import evaluate
from planner.search.solve import improve

Evidence = tuple[Schedule, Floats]
"""A rival, and times at which it is better than the members."""

# The bounds to prove in turn, as shares of the way from the worst regret found to the present
# bound. Looser ones are far quicker to prove, and leave a good bound if a limit cuts in.
_RUNGS = (0.7, 0.5, 0.35, 0.2, 0.0)
_NEAREST = 4  # members that are looked at one by one, where all would take too long
_MOVES = 3  # of the times, that a local search makes against one rival
_TRIALS = 24  # points that are tried for each such move
_SPLITS = 400  # of the box: the gain from more is slight, as each halves only one interval


@dataclass(frozen=True)
class Measure:
    """How regret is measured in a box: as a share of the optimum if `relative`, else in its units.

    The methods take numbers or arrays. An amount of regret is called a *level*.
    """

    box: Box
    relative: bool

    def tolerance(self, level: float) -> Tolerance:
        """The tolerance that allows this level of regret."""
        return Tolerance(share=level) if self.relative else Tolerance(amount=level)

    def ties(self, best: Any) -> Any:
        """For each optimum in `best`, how far a value may be above it and still have no regret."""
        return np.reshape([self.box.tolerance(b) for b in np.ravel(best)], np.shape(best)) / 2

    def regret(self, values: Any, best: Any) -> Any:
        """The regret of `values` against the optima `best`. A share of an optimum of 0 is
        infinite.
        """
        ties, excess = self.ties(best), np.subtract(values, best)
        if not self.relative:
            return np.where(excess > ties, excess, 0.0)
        shares = np.where(best > ties, excess / np.where(best > ties, best, 1.0), math.inf)
        return np.where(excess > ties, shares, 0.0)

    def reach(self, best: Any, level: float) -> Any:
        """The values that have this level of regret against the optima `best`."""
        if not self.relative:
            return best + level
        return best + np.where(best > self.ties(best), level, 0.0) * np.maximum(best, 0.0)


class RegretSearch:
    """The search for a set's worst regret, which lies from `found` to `bound`.

    `least` is a value that no schedule gets below anywhere in the box.

    Attributes:
        measure: How regret is measured.
        members: The set.
        found: The greatest regret met so far.
        bound: It is proved that no regret is greater.
        trail: The evidence for ever greater regrets, ending with that for `found`.
    """

    def __init__(self, measure: Measure, members: Sequence[Schedule], least: float) -> None:
        self.measure, self.members, self._least = measure, list(members), least
        self._box, self._shop = measure.box, measure.box.shop
        self._top = self._value(self._shop.times.upper)
        self.found, self.bound = 0.0, float(measure.regret(self._top, least))
        self.trail: list[Evidence] = [(members[0], np.array(self._shop.times.nominal))]
        self._listed: tuple[Cover, Ints, float] | None = None

    @property
    def exact(self) -> bool:
        """Whether the worst regret is known."""
        return self.bound <= self.found

    def accept_bound(self, proved: Tolerance) -> None:
        """Lower the bound by a tolerance, of either kind, that was proved for the members
        elsewhere.
        """
        share, amount = proved.share, proved.amount
        if share == math.inf:
            return
        if self.measure.relative:
            level = share or (amount and (amount / self._least if self._least > 0 else math.inf))
        else:
            level = amount or self._top * share / (1 + share)
        self._lower(level)

    def offer(self, rival: Schedule, times: Floats) -> bool:
        """Try a rival at some times, moved into the box. Returns whether that raised `found`."""
        times = np.clip(times, self._shop.times.lower, self._shop.times.upper)
        values = evaluate(self._shop, [*self.members, rival], times)
        value, other = float(values[:-1].min()), float(values[-1])
        regret = float(self.measure.regret(value, other))
        lead = self.measure.tolerance(self.found).least(value) - other
        worse = regret > self.found and lead > self._box.tolerance(value) / 2
        if worse:
            self.found, self.bound = regret, max(self.bound, regret)
            self.trail.append((rival, times))
        return worse

    def critical_corner(self) -> Floats:
        """A corner of the box that is likely to be bad for the set.

        Take the member that is best at the upper times. Its critical operations there are made as
        long as they can be, and all the others as short.
        """
        box, times = self._box, self._shop.times
        member = self.members[int(evaluate(self._shop, self.members, times.upper).argmin())]
        form = box.critical_form(box.chains(member), times.upper)[:-1]
        return np.where(form > form.max() / 2, times.upper, times.lower)

    def search_locally(
        self, rival: Schedule, times: Floats, rng: np.random.Generator, budget: Budget
    ) -> None:
        """Raise `found`, by finding in turn a better rival for the times and worse times for the
        set.

        This suits any shop, and proves nothing.
        """
        reached = -1.0
        while not self.exact:
            budget.check()
            best = improve(self._shop, times, rival, budget)
            rival, regret = (
                best.schedule,
                float(self.measure.regret(self._value(times), best.value)),
            )
            self.offer(rival, times)
            if regret <= reached:
                break
            reached = regret
            for _ in range(_MOVES):
                times = self._worsen_times(rival, times, rng, budget)
            self.offer(rival, times)

    def challenge(self, rivals: Iterable[Schedule], budget: Budget) -> None:
        """Raise `found` to the worst regret against each of these rivals. Raises `OutOfReach`."""
        for rival in rivals:
            if not self.exact:
                self._climb(rival, 0.0, budget)

    def prove(self, budget: Budget, rung: float = 0.0, enough: float = math.inf) -> None:
        """Search all schedules, to lower `bound` to the share `rung` of the way up to it from
        `found`.

        The search stops early if `found` reaches `enough`. Raises `OutOfReach` and `LimitReached`.
        """
        box, rivals, level = self._box, Rivals(self._box, self.trail[-1][0]), -1.0
        while self.found < enough and not self.exact:
            top = self.bound if self.bound < math.inf else 2 * self.found
            if (claim := self.found + rung * (top - self.found)) > level:
                level, (cover, _) = claim, self._cover(claim, budget)
                lowered = [
                    self.measure.tolerance(level).lowered(cover.forms(s)) for s in self.members
                ]
                for forms in lowered:
                    rivals.must_beat(forms)
                    budget.charge(300 + forms.size / 30)
            rival = rivals.next(budget, "Searching for the worst case")
            if rival is None:
                return self._lower(level)
            if not self._climb(rival, level, budget) and rivals.repeats:
                # The rival stays some way above the lowered forms, so a schedule that is to get
                # below them must beat the rival by as much.
                chains = box.chains(rival)
                gaps = [box.largest_gap(forms, chains, enough=0.0) for forms in lowered[:_NEAREST]]
                margin = min([0.0, *(gap.size + box.eps for gap in gaps if gap)])
                forms = box.forms(chains, least=self._least) + box.constant(margin)
                rivals.must_beat(forms)
                budget.charge(400 + forms.size / 20)

    def tighten(self, budget: Budget) -> None:
        """Bring `found` and `bound` together for as long as the budget lasts."""
        with suppress(LimitReached, OutOfReach):
            if self._box.graph.closes:
                self._split(budget)
            elif is_searchable(self._box.graph):
                for rung in _RUNGS:
                    self.prove(budget, rung)

    def _value(self, times: Floats) -> float:
        return float(evaluate(self._shop, self.members, times).min())

    def _lower(self, level: float) -> None:
        self.bound = max(self.found, min(self.bound, level))

    def _worsen_times(
        self, rival: Schedule, times: Floats, rng: np.random.Generator, budget: Budget
    ) -> Floats:
        """Try points that lengthen what is critical for the best members but not for the rival.

        Returns the point with the most regret.
        """
        box, shop = self._box, self._shop
        nearest = evaluate(shop, self.members, times).argsort(kind="stable")[:_NEAREST]
        *own, theirs = (
            box.critical_form(box.chains(schedule), times)[:-1]
            for schedule in (*(self.members[k] for k in nearest), rival)
        )
        slopes = rng.dirichlet(np.ones(len(own)), _TRIALS) @ np.array(own) - theirs * (1 + 1e-6)
        moved = rng.random(slopes.shape) < np.linspace(0, 1, _TRIALS)[:, None]
        points = np.where(moved, np.where(slopes > 0, shop.times.upper, shop.times.lower), times)
        values = evaluate(shop, [*self.members, rival], points)
        budget.charge(400 + (values.size + 30 * _TRIALS) * len(shop) / 1000)
        return np.asarray(points[self.measure.regret(values[:-1].min(axis=0), values[-1]).argmax()])

    def _cover(self, level: float, budget: Budget) -> tuple[Cover, Ints]:
        """The members' forms, without those that are too short to bring a regret of this level."""
        if self._listed is None or level < self._listed[2]:
            least = (
                float(self.measure.reach(self._least, level)) if self._least > 0 else self._least
            )
            cover = Cover(self._box, min(least, self._top) - 4 * self._box.eps)
            for member in self.members:
                budget.check()
                budget.charge(200 + cover.forms(member).size / 10)
            self._listed = cover, cover.numbers(self.members), level
        return self._listed[:2]

    def _escape(self, rival: Schedule, level: float, budget: Budget) -> Floats | None:
        """Times at which the rival shows a regret above the level."""
        budget.check()
        (cover, numbers), tolerance = self._cover(level, budget), self.measure.tolerance(level)
        if len(numbers) > 1:
            return cover.uncovered(rival, numbers, budget, tolerance)
        forms = tolerance.lowered(cover.forms(self.members[0]))
        budget.charge(80 + forms.size / 20)
        gap = self._box.win(forms, self._box.chains(rival))
        return gap.times if gap else None

    def _climb(self, rival: Schedule, level: float, budget: Budget) -> bool:
        """If the rival shows a regret above the level, push that regret as high as it will go.

        This alternates between the worst times for the rival and the best rival for those times.
        Returns whether `found` rose.
        """
        before = self.found
        while self.found < math.inf:
            steps = len(self.trail)
            while self.found < math.inf:
                times = self._escape(rival, max(level, self.found), budget)
                if times is None:
                    break
                if not self.offer(rival, times):
                    raise Unsettled
                budget.charge(100)
            if len(self.trail) == steps:
                break
            del self.trail[steps:-1]
            times = self.trail[-1][1]
            rival = improve(self._shop, times, rival, budget).schedule
            if not self.offer(rival, times):
                break
            del self.trail[-2]
        return self.found > before

    def _split(self, budget: Budget) -> None:
        """Lower the bound by halving, again and again, the part of the box whose own bound is
        highest.

        This rests only on values never falling as a time grows, so it holds with closed time too.
        """
        shop = self._shop
        parts = [(-self.bound, 0, shop.times.lower, shop.times.upper, self._least)]
        for count in range(1, 2 * _SPLITS, 2):
            budget.check()
            if self.exact:
                break
            ceiling, _, lower, upper, least = heapq.heappop(parts)
            widest = np.arange(len(lower)) == (upper - lower).argmax()
            short, long = (np.where(widest, (lower + upper) / 2, end) for end in (upper, lower))
            best = improve(shop, long, self.trail[-1][0], budget)
            self.offer(best.schedule, long)
            halves = (lower, short, least), (long, upper, max(least, best.lower_bound))
            for number, (low, high, bound) in enumerate(halves, count):
                regret = float(self.measure.regret(self._value(high), bound))
                heapq.heappush(parts, (max(ceiling, -regret), number, low, high, bound))
            budget.charge(300 + 60 * len(shop))
            self._lower(-parts[0][0])
