"""Searching all schedules, without listing them, for one that beats given forms in a box.

A *form* is a linear function of the times, such as the length of a path, and a schedule's value is
the largest of its forms.
"""

from planner.budget import Budget
from planner.compare.box import Box
from planner.kernels.exact import search_in_box
from planner.model.schedule import Schedule
from planner.numeric import Floats


class Rivals:
    """A source of the schedules that beat each of some given schedules somewhere in a box.

    The schedules to beat are given by their forms, through `must_beat`. `next` may also yield
    schedules that do not beat them, so the caller checks each one. When `next` has no more, that
    proves that no rival was missed. Unless `every` rival is wanted, one schedule may stand for
    others that are nowhere better than it.

    Several of these can share the work, each as number `part` of `parts`. They must all be given
    the same forms first. `guide` is a good schedule, near which the search begins.
    """

    def __init__(
        self, box: Box, guide: Schedule, part: int = 0, parts: int = 1, *, every: bool = False
    ) -> None:
        self._box, self._part, self._parts = box, part, parts
        self._search = search_in_box(box.graph, box.lower, box.upper, guide.array, every=every)

    @property
    def repeats(self) -> bool:
        """Whether a schedule comes again until `must_beat` or `exclude` rules it out."""
        return self._search.repeats

    @property
    def share_done(self) -> float:
        """A rough estimate of how much of the search is finished."""
        return self._search.share_done

    def must_beat(self, forms: Floats) -> None:
        """Ask that a rival's value be below one of the forms, somewhere in the box.

        If the objective has one group, the forms' weights must be at most 1.
        """
        boxes = [scale.bounds for scale in self._box.scales]
        if self._search.must_beat(forms, boxes, self._part, self._parts):
            self._part, self._parts = 0, 1  # The work is divided now, so all it finds is ours.

    def exclude(self, schedule: Schedule) -> None:
        """Do not yield this schedule again."""
        self._search.exclude(schedule.array)

    def next(self, budget: Budget, doing: str = "") -> Schedule | None:
        """The next rival, or None if none is left. Raises `LimitReached`."""
        # A search that cannot divide its work is quick beside the checks on what it yields. So each
        # part runs all of it, and keeps its share of the schedules.
        while (sequence := self._search.find(budget, doing)) is not None:
            budget.charge(2 * len(sequence))
            schedule = Schedule.from_sequence(self._box.shop, sequence.tolist())
            if (hash(schedule) >> 16) % self._parts == self._part:
                return schedule
        return None
