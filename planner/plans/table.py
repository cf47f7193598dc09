"""The values of some schedules at some points of the box, from which small sets are chosen.

A set that is good all over the box is good at these points too. So a set that does well here is
worth testing, and what no set of any schedules can do here is a lower bound for the whole box.

A *point* is a vector of times in the box. To have at most a certain regret at a point, a schedule
must get below a certain value there, which is called the point's *deadline*.
"""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from planner.budget import Budget
from planner.compare.deadlines import new_patterns
from planner.compare.minimal import Witnesses
from planner.compare.regret import Evidence, Measure
from planner.model.schedule import Schedule
from planner.numeric import Flags, Floats, Ints
from planner.plans.covering import find_cover, maximal
from planner.search.evaluate import evaluate

UPPER = 1
"""The point at which all times are at their upper bounds."""

_INTAKE = 400  # schedules that are taken in before the choice is looked at again
_CLEAR = 8  # ties: how far below a level a regret must be, to count as lower in spite of rounding


class PointTable:
    """A table that grows by schedules and by points.

    Attributes:
        points: A row of times for each point. The first two are the nominal and the upper times.
        schedules: The schedules.
        values: `values[point, schedule]` is the objective.
        rivals: For each point, the schedule that showed regret there when the point was added.
    """

    def __init__(self, measure: Measure, first: Schedule) -> None:
        self.measure, self._shop = measure, measure.box.shop
        self.points = np.array([self._shop.times.nominal, self._shop.times.upper])
        self.schedules, self.rivals, self._numbers = [first], [first, first], {first: 0}
        self.values = evaluate(self._shop, [first], self.points).T
        self._seen = {times.tobytes() for times in self.points}

    def add_schedules(self, schedules: Iterable[Schedule], budget: Budget) -> None:
        """Add a column for each schedule that is new."""
        if new := [s for s in dict.fromkeys(schedules) if s not in self._numbers]:
            self._numbers.update((s, k) for k, s in enumerate(new, len(self.schedules)))
            self.schedules += new
            self.values = np.hstack([self.values, self._evaluate(new, self.points, budget)])

    def add_points(self, evidence: Sequence[Evidence], budget: Budget) -> None:
        """Add each piece of evidence: its times as a row, and its rival as a column."""
        self.add_schedules((rival for rival, _ in evidence), budget)
        if new := {x.tobytes(): (s, x) for s, x in evidence if x.tobytes() not in self._seen}:
            self._seen.update(new)
            self.rivals += [rival for rival, _ in new.values()]
            points = np.array([times for _, times in new.values()])
            self.points = np.vstack([self.points, points])
            self.values = np.vstack([self.values, self._evaluate(self.schedules, points, budget)])

    def numbers(self, schedules: Iterable[Schedule]) -> list[int]:
        """The columns of these schedules."""
        return [self._numbers[schedule] for schedule in schedules]

    def regrets(self, members: Iterable[Schedule], measure: Measure | None = None) -> Floats:
        """The regret of the best member at each point, against the best schedule in the table."""
        own = self.values[:, self.numbers(members)].min(axis=1)
        return np.asarray((measure or self.measure).regret(own, self.values.min(axis=1)))

    def evidence(self, point: int) -> Evidence:
        """The table's best schedule at a point, and the point's times."""
        return self.schedules[int(self.values[point].argmin())], self.points[point]

    def deadlines(self, level: float, *, strictly: bool) -> Floats:
        """For each point, what a value must be below to have at most this level of regret.

        If `strictly`, its regret must be clearly under the level.
        """
        best = self.values.min(axis=1)
        reach, ties = self.measure.reach(best, level), self.measure.ties(best)
        if not strictly:
            return np.asarray(reach + ties)
        stretch = 1 + level if self.measure.relative and level < np.inf else 1
        return np.asarray(np.maximum(reach - _CLEAR * stretch * ties, best + ties))

    def below(self, deadlines: Floats) -> Flags:
        """For each point and schedule, whether the value is below the point's deadline."""
        return self.values < deadlines[:, None]

    def cover(
        self, deadlines: Floats, most: int, budget: Budget, *, fewest: bool = False
    ) -> list[Schedule] | None:
        """Find at most `most` schedules that between them meet every deadline.

        Returns None only if it is proved that there are none, in the table or outside it. With
        `fewest`, the set is made as small as the table allows.
        """
        while True:
            found, size = (
                find_cover(self.below(deadlines), most, fewest, budget),
                len(self.schedules),
            )
            if isinstance(found, list):
                return [self.schedules[k] for k in found]
            if self.complete(found, deadlines, budget, together=most == 1) and (
                len(self.schedules) == size
                or not isinstance(
                    find_cover(self.below(deadlines)[found], most, False, budget), list
                )
            ):
                return None

    def complete(
        self, rows: Ints, deadlines: Floats, budget: Budget, *, together: bool = False
    ) -> bool:
        """Add schedules that meet a set of these rows' deadlines which no schedule in the table
        meets.

        If `together`, only a schedule that meets all of them is wanted. Returns True if it is
        proved that no such schedule is left outside the table.
        """
        rows = rows[np.isfinite(deadlines[rows])]
        covers = self.below(deadlines)[rows]
        known = ~np.eye(len(rows), dtype=bool) if together else covers.T[maximal(covers, budget)]
        patterns = new_patterns(
            self._shop, self.points[rows], deadlines[rows], known, self.schedules[0], budget
        )
        new, most = list[Schedule](), _INTAKE + 4 * len(rows)
        try:
            new.extend(islice(patterns, most))
        finally:
            self.add_schedules(new, budget)
        return len(new) < most

    def witnesses(self, members: Sequence[Schedule], level: float) -> tuple[Witnesses, bool]:
        """Find, for each member, the point at which it leads the others most.

        Also returns whether the set is minimal: whether the level of regret would be passed without
        any one member.
        """
        values, deadlines = (
            self.values[:, self.numbers(members)],
            self.deadlines(level, strictly=False),
        )
        witnesses, minimal = Witnesses(), True
        for k, member in enumerate(members if len(members) > 1 else ()):
            others = np.delete(values, k, axis=1).min(axis=1)
            needed = others > deadlines
            point = int(np.lexsort((others - values[:, k], needed))[-1])
            leads = self.measure.box.below(values[point, k], others[point])
            witnesses[member] = self.points[point] if leads else None
            minimal &= bool(leads and needed[point])
        return witnesses, minimal

    def _evaluate(self, schedules: Sequence[Schedule], points: Floats, budget: Budget) -> Floats:
        values = evaluate(self._shop, schedules, points).T
        cells = self.values.size + len(schedules) * len(self._shop) * (len(points) + 8)
        budget.charge(100 + len(schedules) / 2 + cells / 1000)
        return values
