"""The objective of all of a plan's members at once, at points of the plan's box.

Every proof begins by valuing all the members, and an exact plan may have hundreds. Each member's
objective is the maximum of a few *forms*, which are the lengths of its critical paths as linear
functions of the times. Members share most of their forms. So for a
large plan the distinct forms are valued once, by one product of matrices, and each member takes the
greatest of its own. That is about ten times quicker than timing every member.
"""

import numpy as np

from planner.compare.box import Box, OutOfReach
from planner.model.graph import graph_of
from planner.model.plan import Plan
from planner.numeric import Floats, Ints
from planner.search.evaluate import evaluate_sequences

_MANY = 32  # with fewer members than this, timing them is quick enough
_MOST_FORMS = 256  # and so it is if any member has more forms than this


class Members:
    """A plan's schedules, each as if it were followed from time 0."""

    def __init__(self, plan: Plan) -> None:
        self._graph = graph_of(plan.shop)
        self.sequences = np.array([schedule.array for schedule in plan.schedules], np.int64)
        self._tabled = _table_of_forms(plan) if len(self.sequences) >= _MANY else None

    def values(self, points: Floats) -> Floats:
        """The objective of each member (a row of the result) at each point (a column)."""
        if self._tabled is None:
            return evaluate_sequences(self._graph, self.sequences, points)
        forms, own = self._tabled
        of_forms = forms[:, :-1] @ points.T + forms[:, -1:]
        return np.asarray(of_forms[own].max(axis=0))


def _table_of_forms(plan: Plan) -> tuple[Floats, Ints] | None:
    """The distinct forms, and a column for each member with the indices of its own.

    The result is None if the forms are too many. It is also None if the box spans several scales of
    time, because a form may then be left out that matters only on the finest scale.
    """
    box = Box.of(plan.shop)
    if len(box.scales) > 1:
        return None
    try:
        each = [box.forms(schedule, limit=_MOST_FORMS) for schedule in plan.schedules]
    except OutOfReach:
        return None
    forms, indices = np.unique(np.vstack(each), axis=0, return_inverse=True)
    counts = np.array([len(own) for own in each])
    # A member with fewer forms than the most repeats its last one.
    places = np.minimum(np.arange(counts.max())[:, np.newaxis], counts - 1)
    return forms, indices.ravel()[counts.cumsum() - counts + places]
