"""Finding the fewest schedules that keep a proved plan's guarantee.

A minimal set has no needless member, but a different set may still be smaller. So a smaller set is
chosen that is good enough at the points of a table, and members are added to it until it is proved.
Each point that called for a member joins the table. When no smaller set of any schedules is good
enough at those points, the set is proved smallest.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.cover import Cover
from planner.compare.minimal import Witnesses
from planner.compare.regret import Evidence, Measure
from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.numeric import Floats
from planner.plans.covering import fewest_possible
from planner.plans.proof import complete
from planner.plans.table import PointTable
from planner.search.evaluate import evaluate
from planner.search.solve import improve

_BOUNDING = 0.3  # of what is left, for one search for new schedules and a lower bound


class Shrinker:
    """The search for a smallest set. It begins with a minimal set and its witnesses.

    Attributes:
        members: The smallest set so far. It always has the guarantee.
        at_least: No set with the guarantee has fewer members.
    """

    def __init__(self, cover: Cover, members: Witnesses, tolerance: Tolerance) -> None:
        self.members, self.at_least = members, 1
        self._cover, self._tolerance, self._original = cover, tolerance, list(members)
        self._box, self._shop = cover.box, cover.box.shop
        self._level = tolerance.share or tolerance.amount
        self._table = PointTable(Measure(cover.box, bool(tolerance.share)), self._original[0])

    def run(self, budget: Budget) -> None:
        """Shrink the set until it is proved smallest. Raises `LimitReached` or `OutOfReach`."""
        table, bounding = self._table, True
        table.add_schedules(self.members, budget)
        self._note([(s, x) for s, x in self.members.items() if x is not None], budget)
        for turn in count(1):
            if self.at_least >= len(self.members):
                return
            budget.report(f"Seeking fewer than {len(self.members)}: {self.at_least} are needed")
            if bounding and turn.bit_count() == 1:
                bounding = self._bound(budget.part(_BOUNDING * budget.left, _BOUNDING))
            deadlines = table.deadlines(self._level, strictly=False)
            smaller = table.cover(deadlines, len(self.members) - 1, budget, fewest=True)
            if smaller is None:
                self.at_least = len(self.members)
            else:
                self._repair(smaller, budget)

    def _bound(self, budget: Budget) -> bool:
        """Raise `at_least` by a fractional cover among all schedules, if the budget allows."""
        table = self._table
        deadlines, rows = table.deadlines(self._level, strictly=False), np.arange(len(table.points))
        try:
            while not table.complete(rows, deadlines, budget):
                budget.check()
        except LimitReached:
            return False
        needed, _ = fewest_possible(table.below(deadlines), budget)
        self.at_least = max(self.at_least, int(min(needed, len(self.members))))
        return True

    def _repair(self, schedules: Sequence[Schedule], budget: Budget) -> None:
        """Add members until the set is proved, and keep it if it is still the smaller."""
        cover, tolerance, escapes = self._cover, self._tolerance, list[Evidence]()
        trial: Witnesses = dict.fromkeys(schedules)
        numbers = cover.numbers(trial)

        def recruit(rival: Schedule, times: Floats, _: Budget) -> Schedule:
            escapes.append((rival, times))
            values = evaluate(self._shop, [*self._original, rival], times)
            best = int(values[:-1].argmin())
            # The proof allowed for rounding, so a rival can escape all the originals by a hair.
            lead = tolerance.least(values[best]) - values[-1]
            return rival if lead > self._box.tolerance(values[-1]) / 2 else self._original[best]

        # An exact set holds a best rival for every point, so no other needs looking at.
        for rival in dict.fromkeys(self._table.rivals) if tolerance else self._original:
            while (times := cover.uncovered(rival, numbers, budget, tolerance)) is not None:
                trial[member := recruit(rival, times, budget)] = times
                numbers = np.append(cover.number(member), numbers)
                budget.charge(100 + len(self._original))
        if tolerance and len(trial) < len(self.members):
            complete(cover, trial, tolerance, recruit, budget, 1)
        if len(trial) < len(self.members):
            self.members = trial
        self._note(escapes, budget)

    def _note(self, evidence: list[Evidence], budget: Budget) -> None:
        if self._tolerance:
            evidence = [(improve(self._shop, x, s, budget).schedule, x) for s, x in evidence]
        self._table.add_points(evidence, budget)
