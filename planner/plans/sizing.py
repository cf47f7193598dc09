"""The K schedules with the least worst-case regret.

A set is chosen that beats the best so far at the points of a table. The search for its worst case
then either confirms it, or adds a point at which it fails. When no set of any schedules can do
better at those points, the best so far is proved best. Each size starts from the one before.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.minimal import Witnesses
from planner.compare.regret import Measure, WorstCase
from planner.kernels.anneal import anneal
from planner.model.edges import is_searchable
from planner.model.laws import draw
from planner.model.objective import NONE
from planner.model.plan import Plan, Size
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import NEAR, ordinary, stream
from planner.plans.bounds import figures
from planner.plans.covering import swap_search
from planner.plans.table import UPPER, Table

_SMALLER = 0.45  # of the budget, for all the sizes below the one asked for
_IMPROVING, _TIGHTENING = 0.4, 0.15  # of one size's budget, where a lower bound is sought between
_RUNGS = (0.4, 0.7, 0.88, 1.0)  # lower bounds to prove in turn, as shares of the best found
_STALLS = 6  # rounds of breeding in vain, after which local search has done what it can
_DESCENTS, _DESCENT, _SWAPS = 4, 0.93, 30  # better choices sought, each by this factor and so long
_TEST_WORK = 1.5e6  # if a set's exact worst case takes more, later ones are only hunted for
_BATCH, _MOST_RIVALS = 32, 128  # known rivals between looks at the regret, and before a proof
_HUNTS = 3  # points of the table from which a hunt starts, beside two corners
_BRED, _GUARDED, _BREEDING_WORK = 3, 12, 40_000  # members a round; points and work for each


@dataclass
class _Step:
    """The best set found for a size. No set of that size has a worst case below `at_least`."""

    size: int
    worst: WorstCase
    at_least: float = 0.0


def _part(budget: Budget, share: float) -> Budget:
    return budget.part(share * budget.left, share)


class SizeSearch:
    """No schedule gets below `least` in the box; unless `provable`, no proof goes further.

    `members` are schedules to begin with. If they are `exact`, no other rival needs looking at.
    """

    def __init__(
        self, shop: Shop, members: Witnesses, exact: bool, least: float, provable: bool
    ) -> None:
        first, self._shop, self._least = next(iter(members)), shop, least
        self._measure = Measure(Box.of(shop), shop.aim.relative)
        self._graph, self._rng = self._measure.box.graph, stream(0, "size")
        self.table = Table(self._measure, first)
        self.table.add_schedules(members, Budget())
        self.table.add_points([(s, x) for s, x in members.items() if x is not None], Budget())
        self._exact = list(members) if exact else []
        self._provable = self._bounding = provable and is_searchable(self._graph)
        self._linear = self._proving = self._provable and not self._graph.closes
        self._steps: list[_Step] = []
        self._anchor = math.inf
        self.best = self._case([self.table.evidence(0)[0]])
        self.stopped_by: Literal["work", "time"] | None = None

    def run(self, size: int, budget: Budget) -> None:
        """Afterwards `best` has at most `size` members."""
        smaller = [k for k in _sizes(size) if k < size]
        early = _part(budget, _SMALLER)
        for done, k in enumerate(smaller):
            if self.best.ceiling > 0:
                self._grow(k, _part(early, 1 / (len(smaller) - done)))
        self._grow(size, budget)

    def finish(self, plan: Plan) -> Plan:
        """The plan of the `best` members, once it has its bounds, with what follows from them."""
        relative, last, count = self._measure.relative, self._steps[-1], len(self.best.members)
        for later, step in zip(self._steps[:0:-1], self._steps[-2::-1], strict=True):
            step.at_least = max(step.at_least, later.at_least)
        *rows, row = map(self._row, self._steps)
        keys = "regret_bound", "regret_bound_pct", "regret_found", "regret_found_pct"
        row = replace(row, **{key: getattr(plan, key) for key in keys})
        share, amount = (plan.regret_bound_pct or 0.0) / 100, plan.regret_bound or 0.0
        in_shares = relative and share < math.inf
        smallest = any(
            step.size >= count - 1 and step.at_least > last.worst.ceiling * (1 + NEAR)
            for step in self._steps
        )
        return replace(
            plan,
            guarantee="within" if (share if in_shares else amount) else "exact",
            tolerance=share if in_shares else 0.0,
            absolute_tolerance=0.0 if in_shares else amount,
            smallest=smallest and plan.minimal,
            sizes=(*rows, row),
            stopped_by=None if row.best_of_size else self.stopped_by,
        )

    def _row(self, step: _Step) -> Size:
        worst, relative = self._updated(step.worst), self._measure.relative
        cases, at_least = [worst], min(step.at_least, worst.found)
        if relative:
            cases.append(self._case(worst.members, Measure(self._measure.box, False)))
            cases[1].grant(self._measure.tolerance(worst.ceiling))
        return Size(
            step.size,
            worst.exact and at_least >= worst.found * (1 - NEAR),
            (at_least * self._least if self._least > 0 else 0.0) if relative else at_least,
            regret_at_least_pct=100 * at_least if relative else None,
            **figures(cases),
        )

    def _grow(self, size: int, budget: Budget) -> None:
        before, at_least, self.stopped_by = self.best, 0.0, None
        budget.report(f"Choosing {size} of the schedules")
        if 0 < len(self._exact) <= size and before.ceiling > 0:
            self.best = self._case(self._exact)
            self.best.grant(NONE)
        elif before.ceiling > 0 and not self._shop.times.certain:
            at_least = self._search(size, _part(budget, 1 - _TIGHTENING * self._provable))
            if self._provable:
                self.best.tighten(budget)
                self.table.add_points(self.best.trail[-1:], budget)
            worse = self.best.found > self._updated(before).found
            if self._steps and (worse or self.best.ceiling > before.ceiling):
                self._extend(before, size)
        self._anchor = self.table.values[UPPER, self.table.numbers(self.best.members)].min()
        self._steps.append(_Step(size, self.best, at_least))

    def _search(self, size: int, budget: Budget) -> float:
        """Improve the best set, and give a level that no set of the size can get under."""
        at_least = 0.0
        try:
            self._improve(size, _part(budget, _IMPROVING if self._bounding else 1.0))
        except LimitReached as reached:
            self.stopped_by = reached.limit
        try:
            for rung in _RUNGS if self._bounding else ():
                at_least = max(at_least, self._settle(size, rung, budget))
        except LimitReached as reached:
            # Where neither bound can be moved, local search had better have all the budget.
            self.stopped_by, self._bounding = reached.limit, bool(at_least) or self.best.exact
        return at_least

    def _extend(self, smaller: WorstCase, size: int) -> None:
        """Add to a smaller set, whose proof then holds for the larger."""
        members = list(smaller.members)
        while len(members) < size and (regrets := self.table.regrets(members)).any():
            members.append(self.table.evidence(int(regrets.argmax()))[0])
        self.best = self._case(members)
        self.best.grant(self._measure.tolerance(smaller.ceiling))

    def _improve(self, size: int, budget: Budget) -> None:
        """Local search among the schedules of the table, and for new ones."""
        stalls = 0
        self._test(self.best, math.inf, budget)
        while stalls < _STALLS and self._updated(self.best).found > 0:
            budget.report(f"Choosing {size} of the schedules: {self._shown} at worst")
            if members := self._choose(size, budget):
                stalls *= not self._try(members, budget)
            else:
                stalls += 1
                self._breed(budget)
                self._test(self.best, math.inf, budget)

    def _settle(self, size: int, rung: float, budget: Budget) -> float:
        """Prove that no set gets under this share of the best found, which may fall meanwhile."""
        table = self.table
        while (level := rung * self._updated(self.best).found) > 0:
            budget.report(f"Bounding what {size} can do: {self._shown} at worst")
            deadlines, start = (
                table.deadlines(level, strictly=True),
                table.numbers(self.best.members),
            )
            chosen = swap_search(table.below(deadlines), start, size, _SWAPS, self._rng, budget)
            members = [table.schedules[k] for k in chosen] if chosen else None
            members = members or table.cover(deadlines, size, budget)
            if members is None:
                break
            if set(members) == set(self.best.members):  # The level is within rounding of none.
                return 0.0
            self._try(members, budget)
        return level

    @property
    def _shown(self) -> str:
        return f"{self.best.found:.2%}" if self._measure.relative else f"{self.best.found:.4g}"

    def _choose(self, size: int, budget: Budget) -> list[Schedule]:
        """A set that beats the best at the table's points, if one is soon found."""
        table, level, members = self.table, self.best.found, self.best.members
        for _ in range(_DESCENTS):
            covers = table.below(table.deadlines(level, strictly=True))
            if not self._proving:  # Then the ceiling rests on the upper times, and must not rise.
                covers = np.vstack([covers, table.values[UPPER] <= self._anchor])
            budget.charge(200 + covers.size / 300 + 3 * len(covers))
            chosen = swap_search(covers, table.numbers(members), size, _SWAPS, self._rng, budget)
            if chosen is None or chosen == table.numbers(members):
                break
            members = [table.schedules[k] for k in chosen]
            level = _DESCENT * float(table.regrets(members).max())
        return [] if members is self.best.members else members

    def _try(self, members: list[Schedule], budget: Budget) -> bool:
        """Whether these become the best. Either way, their worst point joins the table."""
        worst = self._case(members)
        self._test(worst, self.best.found, budget)
        better = worst.found < self._updated(self.best).found * (1 - NEAR)
        if better:
            self.best = worst
        return better

    def _test(self, worst: WorstCase, enough: float, budget: Budget) -> None:
        """Search for a set's worst case, until that is known or is `enough` to reject it."""
        known = len(worst.trail)
        try:
            if self._linear and not worst.exact:
                self._attack(worst, enough, budget)
            if not worst.exact and worst.found < enough:
                ranking = np.argsort(-self.table.regrets(worst.members), kind="stable")
                points = self._rng.permutation(ranking[: 3 * _HUNTS])[:_HUNTS]
                starts = [self.table.evidence(point) for point in points]
                rival, corner = starts[0][0], draw(self._shop, "extremes", 1, self._rng)[0]
                starts += [(rival, worst.stress()), (rival, corner)]
                for rival, times in starts:
                    if worst.found < enough:
                        worst.wander(rival, times, self._rng, budget)
        finally:
            self.table.add_points(worst.trail[known:][-2 - len(worst.members) :], budget)

    def _attack(self, worst: WorstCase, enough: float, budget: Budget) -> None:
        """Exactly: against the known rivals, the most threatening first, and then against all."""
        table, own, challenged = self.table, budget.part(_TEST_WORK), False
        ranking = np.argsort(-table.regrets(worst.members), kind="stable")[:_MOST_RIVALS]
        rivals = list(dict.fromkeys([*(table.rivals[k] for k in ranking), *self._exact]))
        try:
            for first in range(0, len(rivals), _BATCH):
                worst.challenge(rivals[first : first + _BATCH], own)
                if worst.found >= enough:
                    return
            challenged = True
            if self._exact:
                worst.grant(self._measure.tolerance(worst.found))
            elif self._proving:
                worst.prove(own, 0.0, enough)
        except (LimitReached, OutOfReach):
            budget.check()
            self._linear, self._proving = challenged, False

    def _breed(self, budget: Budget) -> None:
        """Anneal the members that have the worst points, on the worst that each has."""
        table, graph, members = self.table, self._graph, self.best.members
        regrets, values = table.regrets(members), table.values[:, table.numbers(members)]
        ranking = np.argsort(-regrets, kind="stable")
        owners, nominal = values.argmin(axis=1)[ranking], self._shop.times.nominal
        reach = table.deadlines(self.best.found, strictly=False)
        heat = 0.03 * float(nominal[ordinary(nominal)].mean() * np.median(graph.groups["weight"]))
        for k in list(dict.fromkeys(owners.tolist()))[:_BRED]:
            own = ranking[owners == k][:_GUARDED]
            # Without ceilings, the child may give up points that another member could take.
            for guarded in own, own[:0]:
                budget.check()
                pressed = own[[0, *self._rng.integers(len(own), size=3)]]
                draws = table.points[np.append(guarded, pressed)]
                step_work = len(draws) * graph.size / (30 if graph.closes else 250)
                steps = int(min(20 * graph.size, _BREEDING_WORK / step_work))
                seed = int(self._rng.integers(2**31))
                order, _ = anneal(graph, draws, reach[guarded], members[k].array, steps, heat, seed)
                budget.charge(150 + steps * step_work)
                table.add_schedules([Schedule.from_sequence(self._shop, order.tolist())], budget)

    def _case(self, members: list[Schedule], measure: Measure | None = None) -> WorstCase:
        return self._updated(WorstCase(measure or self._measure, members, self._least))

    def _updated(self, worst: WorstCase) -> WorstCase:
        regrets = self.table.regrets(worst.members, worst.measure)
        worst.offer(*self.table.evidence(int(regrets.argmax())))
        return worst


def _sizes(size: int) -> list[int]:
    """1 to 6, then ever further apart: 8, 12, 16, 24 and so on."""
    doubling = (first << power for power in range(size.bit_length()) for first in (8, 12))
    return [*range(1, 7), *doubling]
