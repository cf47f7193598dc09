"""Searching all schedules, without listing them, for one that beats given forms in a box."""

import numpy as np

from planner.budget import Budget
from planner.compare.box import Box
from planner.kernels.branching.search import BranchingSearch
from planner.kernels.learning.solver import LearningSearch
from planner.model.edges import edges_of
from planner.model.schedule import Schedule
from planner.numeric import Floats


class Rivals:
    """Yields every schedule that, for each set of forms given, is somewhere below one of them.

    It may yield others too, and may yield one again until it is given forms that rule that one
    out. So the caller checks each schedule, and an end to them is a proof. Unless `every` one is
    wanted, a schedule may stand for others that are nowhere better.

    Several searches can share the work, each taking one `part` of `parts`. They must all be given
    the same forms first.
    """

    def __init__(
        self, box: Box, guide: Schedule, part: int = 0, parts: int = 1, *, every: bool = False
    ) -> None:
        self._box, self._part, self._parts = box, part, parts
        graph, edges = box.graph, edges_of(box.graph)
        self._search: LearningSearch | BranchingSearch
        if graph.single and graph.pairwise:
            self._search = LearningSearch(graph, edges, guide.array)
        else:
            bounds = box.lower, box.upper
            self._search = BranchingSearch(graph, edges, box.lower[:-1], bounds, every)

    @property
    def repeats(self) -> bool:
        """Whether a schedule comes again unless it is ruled out."""
        return isinstance(self._search, LearningSearch)

    @property
    def share_done(self) -> float:
        return self._search.share_done

    def must_beat(self, forms: Floats) -> None:
        """Ask for a value below one of the forms. For one group their weights are at most 1."""
        search, scales = self._search, self._box.scales
        # Twice the tolerance, so that what is yielded clears it in spite of rounding.
        lowered = [forms - box.constant(2 * box.eps) for box in scales]
        if isinstance(search, LearningSearch):
            corners = np.vstack([box.corners(forms) for box in scales])
            highest = np.hstack([low @ box.upper for low, box in zip(lowered, scales, strict=True)])
            ranking = np.argsort(-highest, kind="stable")
            ranking, self._part, self._parts = ranking[self._part :: self._parts], 0, 1
            search.demand(corners[ranking], highest[ranking])
        else:
            # This search subtracts forms before it weighs them, so the finest tolerance serves.
            highest = lowered[0] @ self._box.upper
            search.limit = min(search.limit, float(highest.max(initial=-np.inf)))
            search.add_member(lowered[0])

    def exclude(self, schedule: Schedule) -> None:
        if isinstance(self._search, LearningSearch):
            self._search.exclude(schedule.array)

    def next(self, budget: Budget, doing: str = "") -> Schedule | None:
        # The learning search splits the first forms among the parts. The branching search is quick
        # beside the checks on what it yields, so each part runs all of it and keeps its share.
        while (order := self._search.find(budget, doing)) is not None:
            budget.charge(2 * len(order))
            schedule = Schedule.from_sequence(self._box.shop, order.tolist())
            if (hash(schedule) >> 16) % self._parts == self._part:
                return schedule
        return None
