"""Proved plans: a minimal set that holds an optimal schedule for all times in the box.

With a tolerance, the set need only hold a schedule that is near enough to optimal. The planner
first solves random corners of the box, which finds most members cheaply. `planner.plans.proof` then
adds the rest and proves the cover. Last, needless members are dropped.

A *rival* is any other schedule that may beat the set's members. A member's *witness* is a vector of
times at which the set would lose its guarantee without that member.
"""

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box, OutOfReach
from planner.compare.cover import Cover
from planner.compare.minimal import Witnesses, drop_covered
from planner.kernels.anneal import anneal
from planner.model.edges import count_edges
from planner.model.laws import draw
from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, stream
from planner.plans.proof import complete
from planner.plans.smallest import Shrinker
from planner.search.bounds import lower_bound
from planner.search.evaluate import evaluate
from planner.search.solve import improve, solve

_CORNERS = 128  # the most random corners that are covered before the proof begins
_VERDICT_WORK = 200_000  # work after which it is plain if nearly every corner needs a schedule
_SHRINKING = 0.8  # of what is left: the rest finds witnesses for the smaller set
_FEW_EDGES = 40  # with no more, the proof finds members sooner than local search does


class ExactPlanner:
    """Builds a proved plan, starting from the schedule `first`. A limit may stop it at any point.

    Attributes:
        members: The best set so far, with a witness for each member.
        covers: Whether it is proved that the set has the guarantee.
        minimal: Whether it is proved that no member can be dropped.
        at_least: No set with the same guarantee has fewer members.
    """

    def __init__(
        self, shop: Shop, first: Schedule, tolerance: Tolerance, budget: Budget, threads: int = 1
    ) -> None:
        self.members: Witnesses = {first: np.array(shop.times.nominal)}
        self.covers = self.minimal = False
        self.at_least = 1
        self._shop, self._tolerance, self._budget, self._threads = shop, tolerance, budget, threads
        self._first, self._box = first, Box.of(shop)
        self._rng = stream(0, "exact plan")
        self._corners = draw(shop, "extremes", 8, self._rng)
        self._direct = not tolerance and count_edges(self._box.graph) <= _FEW_EDGES

    def first_is_enough(self) -> bool:
        """Try to prove that the first schedule alone has the guarantee, by a test that suits any
        size.

        The test compares its value at the upper times with a lower bound at the lower times.
        """
        shop, box = self._shop, self._box
        least = lower_bound(box.graph, shop.times.lower)
        worst = evaluate(shop, [self._first], shop.times.upper)[0]
        self.covers = self.minimal = not box.below(least, self._tolerance.least(worst))
        return self.covers

    def cover_corners(self, insist: bool = True, most: int = _CORNERS) -> float:
        """Add members for random corners of the box, until a batch of corners needs no new one.

        This also stops when there are more than `most` members or, unless told to `insist`, when
        nearly every corner needs its own. Returns the share of the last 32 corners that needed a
        new member, which foretells the size of the set.
        """
        if self._direct:
            return 0.0
        shop, needed, began = self._shop, list[bool](), self._budget.spent
        # Corners come in batches of 4, and the prospects are judged by the last 32.
        while len(needed) < _CORNERS and (not needed or any(needed[-4:])):
            endless = sum(needed[-32:]) >= 28 and self._budget.spent - began > _VERDICT_WORK
            if len(self.members) > most or (endless and not insist):
                break
            self._budget.report("Solving corners of the box", len(needed) / _CORNERS)
            for times in draw(shop, "extremes", 4, self._rng):
                self._budget.check()
                values = evaluate(shop, list(self.members), times)
                best = improve(shop, times, list(self.members)[int(values.argmin())], self._budget)
                needed.append(self._box.below(best.value, self._tolerance.least(values.min())))
                if needed[-1]:
                    self.members[self._polish(best.schedule, times, self._budget)] = times
        return sum(needed[-32:]) / 32

    def run(self, shrinking: float = 0.0) -> None:
        """Complete the set, prove it, and make it minimal.

        Up to `shrinking` work then goes into making it a smallest set. Raises `LimitReached` or
        `OutOfReach` if it cannot finish.
        """
        shop, budget, tolerance = self._shop, self._budget, self._tolerance
        least = solve(shop, shop.times.lower, hints=[self._first], work=100_000, budget=budget)
        cover = Cover(self._box, least.lower_bound)
        if tolerance:
            self.members = self._without_spares(cover, [])
        rivals = complete(cover, self.members, tolerance, self._best_at, budget, self._threads)
        self.covers = True
        self._minimise(cover, rivals)
        if shrinking:
            shrinker, stop = Shrinker(cover, self.members, tolerance), None
            try:
                shrinker.run(budget.part(min(shrinking, _SHRINKING * budget.left), _SHRINKING))
            except (LimitReached, OutOfReach) as cause:
                stop = cause
            self.at_least = shrinker.at_least
            if shrinker.members is not self.members:
                self.members, self.minimal = shrinker.members, False
                self._minimise(cover, rivals)
            if stop:
                raise stop

    def _minimise(self, cover: Cover, rivals: list[Schedule]) -> None:
        if self._tolerance:
            self._drop_on_trial(cover, rivals)
        else:
            drop_covered(cover, self.members, self._budget)
        self.minimal = True

    def _drop_on_trial(self, cover: Cover, rivals: list[Schedule]) -> None:
        """Make a set with a tolerance minimal.

        A member is needed if some rival beats all the others by more than the tolerance. Where no
        known rival does, the member is dropped on trial, and the smaller set has to be proved
        again.
        """
        while len(trial := self._without_spares(cover, rivals)) < len(self.members):
            rivals += complete(
                cover, trial, self._tolerance, self._best_member_at, self._budget, self._threads
            )
            self.members = trial
        self.members = trial

    def _without_spares(self, cover: Cover, rivals: list[Schedule]) -> Witnesses:
        """The members, without those that no known rival shows to be needed."""
        trial, members = dict(self.members), list(self.members)
        ranking = np.argsort(evaluate(self._shop, members, self._shop.times.nominal), kind="stable")
        for done, member in enumerate(members[k] for k in ranking[::-1]):
            self._budget.report(
                f"Checking that each of {len(trial)} is needed", done / len(members)
            )
            others = cover.numbers(other for other in trial if other is not member)
            for rival in (member, *reversed(rivals)):
                times = cover.uncovered(rival, others, self._budget, self._tolerance)
                if times is not None:
                    trial[member] = times
                    break
            else:
                del trial[member]
        return trial

    def _best_at(self, rival: Schedule, times: Floats, budget: Budget) -> Schedule:
        """A new member for times at which the rival beats the set."""
        best = rival if self._direct else improve(self._shop, times, rival, budget).schedule
        return self._polish(best, times, budget)

    def _best_member_at(self, rival: Schedule, times: Floats, budget: Budget) -> Schedule:
        """The member to take back, for times at which the rival beats a set that is on trial."""
        members = list(self.members)
        values = evaluate(self._shop, [*members, rival], times)
        best = int(values[:-1].argmin())
        # The proof allowed for rounding, so a rival can still escape all the members by a hair.
        lead = self._tolerance.least(values[best]) - values[-1]
        return rival if lead > self._box.tolerance(values[-1]) / 2 else members[best]

    def _polish(self, schedule: Schedule, times: Floats, budget: Budget) -> Schedule:
        """A schedule that is as good as this one at `times`, and better elsewhere if possible.

        Many schedules tie for makespan; one that leaves slack in the right places replaces several.
        """
        shop, box = self._shop, self._box
        if not box.graph.single:
            return schedule
        draws, steps = np.vstack([times, self._corners]), 6 * len(shop)
        ceiling = evaluate(shop, [schedule], times)
        ceiling += box.tolerance(ceiling[0]) / 8
        order, _ = anneal(box.graph, draws, ceiling, schedule.array, steps, 0.0, 1)
        budget.charge(150 + steps * draws.size / 250)
        return Schedule.from_sequence(shop, order.tolist())
