"""Finding the K schedules whose worst regret over the box of times is least.

The search keeps a `PointTable`: a list of *points*, which are vectors of times in the box, and the
value of each known schedule at each point. It chooses K schedules that have less regret at those
points than the best set so far. The search for their worst case over the whole box then either
confirms them, or adds to the table a point at which they fail. When no K schedules at all can do
better at the table's points, the best set so far is proved best. The search for each size starts
from the set of the size before.

To have at most a certain regret at a point, a schedule must get below a certain value there. That
value is called the point's *deadline*.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.minimal import Witnesses
from planner.compare.regret import Measure, RegretSearch
from planner.kernels.anneal import anneal, step_work
from planner.model.edges import is_searchable
from planner.model.laws import draw
from planner.model.objective import NONE
from planner.model.plan import Plan, Size
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import NEAR, ordinary, stream
from planner.plans.bounds import figures
from planner.plans.covering import swap_search
from planner.plans.table import UPPER, PointTable

_SMALLER = 0.45  # of the budget, for all the sizes below the one asked for
_IMPROVING = 0.4  # of one size's search, for local search, where a lower bound is sought after it
_TIGHTENING = 0.15  # of one size's budget, for proving the worst case of the set that is kept
_RUNGS = (0.4, 0.7, 0.88, 1.0)  # lower bounds to prove in turn, as shares of the best found
_STALLS = 6  # rounds of annealing in vain, after which local search has done what it can
_DESCENTS = 4  # better sets that are sought in the table before one is tested
_DESCENT = 0.93  # the factor by which each of those must lower the regret
_SWAPS = 30  # steps of each search for one
_TEST_WORK = 1.5e6  # if a set's exact worst case takes more, later sets get only local search
_BATCH = 32  # known rivals that are tried between looks at the regret
_MOST_RIVALS = 128  # known rivals that are tried before all schedules are searched
_LOCAL_STARTS = 3  # points of the table from which a search for bad times starts
_ANNEALED = 3  # members that are annealed in a round
_GUARDED = 12  # points at which an annealed member must not get worse
_ANNEALING_WORK = 40_000  # for each member


@dataclass
class _BestOfSize:
    """The best set found for a size. No set of that size has a worst case below `at_least`."""

    size: int
    worst: RegretSearch
    at_least: float = 0.0


def _part(budget: Budget, share: float) -> Budget:
    return budget.part(share * budget.left, share)


class SizeSearch:
    """The search for the best set of each size, up to the size that was asked for.

    `members` are schedules to begin with. If they are an `exact` plan, no other rival needs looking
    at. No schedule gets below `least` anywhere in the box. Unless the shop is `provable`, no exact
    search is tried.

    Attributes:
        best: The best set so far, with what is known of its worst regret.
        table: The schedules and points met so far.
        stopped_by: The limit that cut short the search for the last size, if one did.
    """

    def __init__(
        self, shop: Shop, members: Witnesses, exact: bool, least: float, provable: bool
    ) -> None:
        first, self._shop, self._least = next(iter(members)), shop, least
        self._measure = Measure(Box.of(shop), shop.aim.relative)
        self._graph, self._rng = self._measure.box.graph, stream(0, "size")
        self.table = PointTable(self._measure, first)
        self.table.add_schedules(members, Budget())
        self.table.add_points([(s, x) for s, x in members.items() if x is not None], Budget())
        self._exact = list(members) if exact else []
        # Each of these methods is switched off once it has run out of work in vain.
        self._provable = self._seeks_lower_bounds = provable and is_searchable(self._graph)
        self._tests_known_rivals = self._provable and not self._graph.closes
        self._tests_all_rivals = self._tests_known_rivals
        self._steps: list[_BestOfSize] = []
        self._upper_value = math.inf
        self.best = self._case([self.table.evidence(0)[0]])
        self.stopped_by: Literal["work", "time"] | None = None

    def run(self, size: int, budget: Budget) -> None:
        """Search the smaller sizes and then `size`. Afterwards `best` has at most `size`
        members.
        """
        smaller = [k for k in _sizes(size) if k < size]
        early = _part(budget, _SMALLER)
        for done, k in enumerate(smaller):
            if self.best.bound > 0:
                self._grow(k, _part(early, 1 / (len(smaller) - done)))
        self._grow(size, budget)

    def finish(self, plan: Plan) -> Plan:
        """Add the table of sizes, and the claims that follow from it, to the plan of the `best`
        set.

        The plan must have its bounds on regret already.
        """
        relative, last, count = self._measure.relative, self._steps[-1], len(self.best.members)
        for later, step in zip(self._steps[:0:-1], self._steps[-2::-1], strict=True):
            step.at_least = max(step.at_least, later.at_least)
        *rows, row = map(self._row, self._steps)
        keys = "regret_bound", "regret_bound_pct", "regret_found", "regret_found_pct"
        row = replace(row, **{key: getattr(plan, key) for key in keys})
        share, amount = (plan.regret_bound_pct or 0.0) / 100, plan.regret_bound or 0.0
        in_shares = relative and share < math.inf
        smallest = any(
            step.size >= count - 1 and step.at_least > last.worst.bound * (1 + NEAR)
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

    def _row(self, step: _BestOfSize) -> Size:
        worst, relative = self._updated(step.worst), self._measure.relative
        cases, at_least = [worst], min(step.at_least, worst.found)
        if relative:
            cases.append(self._case(worst.members, Measure(self._measure.box, False)))
            cases[1].accept_bound(self._measure.tolerance(worst.bound))
        return Size(
            step.size,
            worst.exact and at_least >= worst.found * (1 - NEAR),
            (at_least * self._least if self._least > 0 else 0.0) if relative else at_least,
            regret_at_least_pct=100 * at_least if relative else None,
            **figures(cases),
        )

    def _grow(self, size: int, budget: Budget) -> None:
        """Find the best set of this size that the budget allows, and record it."""
        before, at_least, self.stopped_by = self.best, 0.0, None
        budget.report(f"Choosing {size} of the schedules")
        if 0 < len(self._exact) <= size and before.bound > 0:
            self.best = self._case(self._exact)
            self.best.accept_bound(NONE)
        elif before.bound > 0 and not self._shop.times.certain:
            at_least = self._search(size, _part(budget, 1 - _TIGHTENING * self._provable))
            if self._provable:
                self.best.tighten(budget)
                self.table.add_points(self.best.trail[-1:], budget)
            worse = self.best.found > self._updated(before).found
            if self._steps and (worse or self.best.bound > before.bound):
                self._extend(before, size)
        self._upper_value = self.table.values[UPPER, self.table.numbers(self.best.members)].min()
        self._steps.append(_BestOfSize(size, self.best, at_least))

    def _search(self, size: int, budget: Budget) -> float:
        """Improve the best set. Returns a level of regret that no set of the size can get under."""
        at_least = 0.0
        try:
            self._improve(size, _part(budget, _IMPROVING if self._seeks_lower_bounds else 1.0))
        except LimitReached as reached:
            self.stopped_by = reached.limit
        try:
            for rung in _RUNGS if self._seeks_lower_bounds else ():
                at_least = max(at_least, self._settle(size, rung, budget))
        except LimitReached as reached:
            # Where neither bound can be moved, local search had better have all the budget.
            self.stopped_by = reached.limit
            self._seeks_lower_bounds = bool(at_least) or self.best.exact
        return at_least

    def _extend(self, smaller: RegretSearch, size: int) -> None:
        """Add to a smaller set, whose proof then holds for the larger."""
        members = list(smaller.members)
        while len(members) < size and (regrets := self.table.regrets(members)).any():
            members.append(self.table.evidence(int(regrets.argmax()))[0])
        self.best = self._case(members)
        self.best.accept_bound(self._measure.tolerance(smaller.bound))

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
                self._anneal_members(budget)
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
            if set(members) == set(self.best.members):
                # The best set passes for better than itself, so its regret is only rounding.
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
            if not self._tests_all_rivals:
                # Without proofs, the bound rests on the value at the upper times. Keep that down.
                covers = np.vstack([covers, table.values[UPPER] <= self._upper_value])
            budget.charge(200 + covers.size / 300 + 3 * len(covers))
            chosen = swap_search(covers, table.numbers(members), size, _SWAPS, self._rng, budget)
            if chosen is None or chosen == table.numbers(members):
                break
            members = [table.schedules[k] for k in chosen]
            level = _DESCENT * float(table.regrets(members).max())
        return [] if members is self.best.members else members

    def _try(self, members: list[Schedule], budget: Budget) -> bool:
        """Test a set, and return whether it became the best. Its worst point joins the table
        anyway.
        """
        worst = self._case(members)
        self._test(worst, self.best.found, budget)
        better = worst.found < self._updated(self.best).found * (1 - NEAR)
        if better:
            self.best = worst
        return better

    def _test(self, worst: RegretSearch, enough: float, budget: Budget) -> None:
        """Search for a set's worst case, until that is known or is `enough` to reject it."""
        known = len(worst.trail)
        try:
            if self._tests_known_rivals and not worst.exact:
                self._test_exactly(worst, enough, budget)
            if not worst.exact and worst.found < enough:
                ranking = np.argsort(-self.table.regrets(worst.members), kind="stable")
                points = self._rng.permutation(ranking[: 3 * _LOCAL_STARTS])[:_LOCAL_STARTS]
                starts = [self.table.evidence(point) for point in points]
                rival, corner = starts[0][0], draw(self._shop, "extremes", 1, self._rng)[0]
                starts += [(rival, worst.critical_corner()), (rival, corner)]
                for rival, times in starts:
                    if worst.found < enough:
                        worst.search_locally(rival, times, self._rng, budget)
        finally:
            self.table.add_points(worst.trail[known:][-2 - len(worst.members) :], budget)

    def _test_exactly(self, worst: RegretSearch, enough: float, budget: Budget) -> None:
        """Find a set's worst regret against the known rivals, the worst first, and then against
        all.
        """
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
                worst.accept_bound(self._measure.tolerance(worst.found))
            elif self._tests_all_rivals:
                worst.prove(own, 0.0, enough)
        except (LimitReached, OutOfReach):
            budget.check()
            self._tests_known_rivals, self._tests_all_rivals = challenged, False

    def _anneal_members(self, budget: Budget) -> None:
        """Make new schedules, by annealing members on the worst points at which each is the
        best.
        """
        table, graph, members = self.table, self._graph, self.best.members
        regrets, values = table.regrets(members), table.values[:, table.numbers(members)]
        ranking = np.argsort(-regrets, kind="stable")
        owners, nominal = values.argmin(axis=1)[ranking], self._shop.times.nominal
        ceilings = table.deadlines(self.best.found, strictly=False)
        heat = 0.03 * float(nominal[ordinary(nominal)].mean() * np.median(graph.groups["weight"]))
        for k in list(dict.fromkeys(owners.tolist()))[:_ANNEALED]:
            own = ranking[owners == k][:_GUARDED]
            # The first try must not get worse at the member's own points. The second is free to
            # give some of them up, since another member may be able to take them.
            for guarded in own, own[:0]:
                budget.check()
                # It is annealed for its worst point, and three more of its points at random.
                to_improve = own[[0, *self._rng.integers(len(own), size=3)]]
                draws = table.points[np.append(guarded, to_improve)]
                work = len(draws) * step_work(graph)
                steps = int(min(20 * graph.size, _ANNEALING_WORK / work))
                seed = int(self._rng.integers(2**31))
                order, _ = anneal(
                    graph, draws, ceilings[guarded], members[k].array, steps, heat, seed
                )
                budget.charge(150 + steps * work)
                table.add_schedules([Schedule.from_sequence(self._shop, order.tolist())], budget)

    def _case(self, members: list[Schedule], measure: Measure | None = None) -> RegretSearch:
        return self._updated(RegretSearch(measure or self._measure, members, self._least))

    def _updated(self, worst: RegretSearch) -> RegretSearch:
        """The search for a set's worst regret, once it has been told of the table's worst point."""
        regrets = self.table.regrets(worst.members, worst.measure)
        worst.offer(*self.table.evidence(int(regrets.argmax())))
        return worst


def _sizes(size: int) -> list[int]:
    """The sizes to try: 1 to 6, and then ever further apart, as in 8, 12, 16, 24."""
    doubling = (first << power for power in range(size.bit_length()) for first in (8, 12))
    return [*range(1, 7), *doubling]
