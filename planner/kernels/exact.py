"""The one interface to the exact searches, and the choice between them.

An exact search looks through all the schedules of a shop, without listing them, for those that meet
its caller's demands. When it has none left to give, that is a proof that no other schedule meets
them. Optima, lower bounds, plans and radii are all proved in this way.

There are two searches. The one in `learning` is much the faster, but needs an objective that is one
longest path, such as makespan, and a shop whose only choices are the orders of fixed pairs. The one
in `branching` suits every shop. Callers get the right one from `search_below` or `search_in_box`.

A *form* is a linear function of the times, such as the length of a path, and a schedule's value is
the largest of its forms.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from planner.budget import Budget
from planner.kernels.branching.search import BranchingSearch
from planner.kernels.forms import BoxCorners
from planner.kernels.learning.solver import LearningSearch
from planner.model.graph import Graph
from planner.numeric import Floats, Ints


class ExactSearch(Protocol):
    """A search that can be paused and resumed, and whose demands can only grow stricter.

    It never misses a schedule that meets the demands, except one that is nowhere better than a
    schedule that it does give. It may give schedules that fail them, so the caller evaluates each.
    """

    @property
    def repeats(self) -> bool:
        """Whether `find` gives a schedule again, until a demand or `exclude` rules it out."""

    @property
    def share_done(self) -> float:
        """A rough estimate of how much of the search is finished, from 0 to 1."""

    def find(self, budget: Budget, doing: str = "") -> Ints | None:
        """Return the next schedule as a sequence of modes, or None if there is none left.

        Progress is reported under the words `doing`, if there are any. Raises `LimitReached` when
        the budget runs out; a later call goes on from the same place.
        """

    def lower_deadline(self, deadline: float) -> None:
        """From now on, want only values below `deadline` at the times given to `search_below`."""

    def demand(self, times: Floats, deadlines: Floats) -> None:
        """Also want a value below the deadline under at least one row of `times`."""

    def must_beat(
        self, forms: Floats, boxes: Sequence[BoxCorners], part: int = 0, parts: int = 1
    ) -> bool:
        """Also want a value below one of the `forms`, somewhere in one of the nested `boxes`.

        The boxes are listed from the smallest to the largest. Several searches may share the work,
        each as number `part` of `parts`. Returns True if this search has taken only its share of
        the demand, and False if it cannot divide the demand and has taken all of it.
        """

    def exclude(self, sequence: Ints) -> None:
        """Do not give this schedule again."""

    def may_finish(self, work: float) -> bool:
        """Guess whether the whole search would end within this much work."""


def can_learn(graph: Graph) -> bool:
    """Whether the faster search, which learns clauses, suits the shop."""
    return graph.single and graph.pairwise


def search_below(
    graph: Graph, times: Floats, guide: Ints, deadline: float, *, every: bool = False
) -> ExactSearch:
    """Start a search for schedules whose value at the known `times` is below `deadline`.

    `guide` is a good schedule, near which the search may begin. Unless `every` schedule is wanted,
    the search may skip those that only delay an operation needlessly.
    """
    if can_learn(graph):
        learning = LearningSearch(graph, guide)
        learning.demand(times[None], np.array([deadline]))
        return learning
    branching = BranchingSearch(graph, np.array(times), every=every)
    branching.lower_deadline(deadline)
    return branching


def search_in_box(
    graph: Graph, lower: Floats, upper: Floats, guide: Ints, *, every: bool = False
) -> ExactSearch:
    """Start a search for schedules that are good somewhere in a box; `must_beat` says how good.

    `lower` and `upper` end with a 1, as forms end with a constant. `guide` and `every` are as for
    `search_below`.
    """
    if can_learn(graph):
        return LearningSearch(graph, guide)
    return BranchingSearch(graph, lower[:-1], (lower, upper), every)
