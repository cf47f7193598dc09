"""Whether a set of schedules covers a rival: whether, at all times in a box, one of them is as
good.

A *form* is a linear function of the times, such as the length of a path, and a schedule's value is
the largest of its forms. This module keeps the schedules' forms, and drives the search in
`planner.kernels.joint`.
"""

from collections.abc import Iterable

import numpy as np

from planner.budget import Budget
from planner.compare.box import Box, TooManyForms, Unsettled
from planner.kernels.joint import BROKEN, PAUSED, PLACE, UNCOVERED, Joint, search_joint
from planner.kernels.simplex import new_simplex
from planner.model.objective import NONE, Tolerance
from planner.model.schedule import Schedule
from planner.numeric import Floats, Ints

_STEPS_PER_UNIT = 400  # the kernel's steps in one unit of work
_MAX_CELLS = 12_000_000  # numbers in the forms: with the searches, about 1 GB
_SLICE = 20_000  # units of work between looks at the budget, and at Ctrl-C
# A poor first choice can cost a thousandfold. So a search that drags on begins again, with the
# members that have proved useful in front, and this many times as long to finish.
_PATIENCE = 1.5
_RIVAL_FORMS = 16  # forms of the rival that each form of a member is first compared with


class Cover:
    """A store of schedules' forms, which can test any of those schedules together against a rival.

    Each schedule gets a number when it is first shown, and each distinct form is kept once. `least`
    is a value that no schedule gets below anywhere in the box, so forms that stay under it are left
    out.
    """

    def __init__(self, box: Box, least: float = -np.inf) -> None:
        self.box, self.least = box, least
        self._parent = new_simplex(box.graph.slots)
        self._members: dict[Schedule, int] = {}
        self._rows: dict[bytes, int] = {}
        self._forms = np.empty((64, len(box.lower)))
        self._start = np.zeros(1, np.int64)
        self._options = np.zeros(0, np.int64)

    def copy(self) -> "Cover":
        """A cover that shares no working memory with this one, for another thread."""
        other = Cover(Box.of(self.box.shop), self.least)
        other._members, other._rows = dict(self._members), dict(self._rows)
        other._forms, other._options = self._forms.copy(), self._options.copy()
        other._start = self._start
        return other

    def forms(self, schedule: Schedule) -> Floats:
        """The schedule's forms, one in each row."""
        member = self.number(schedule)
        return self._forms[np.sort(self._options[self._start[member] : self._start[member + 1]])]

    def uncovered(
        self, rival: Schedule, members: Ints, budget: Budget, tolerance: Tolerance = NONE
    ) -> Floats | None:
        """Times at which all the numbered members are worse than the rival, beyond the tolerance.

        `members` is reordered, so that those that proved useful are tried first next time.
        """
        # Beside a huge time, rounding could hide a win among the small ones. So the box is searched
        # once for each size of its times. Nearly every box has only one such scale.
        for scale in self.box.scales:
            times = self._uncovered_in(scale, rival, members, budget, tolerance)
            if times is not None:
                return times
        return None

    def _uncovered_in(
        self, box: Box, rival: Schedule, members: Ints, budget: Budget, tolerance: Tolerance
    ) -> Floats | None:
        forms = self._forms[: len(self._rows)]
        self._parent.height[0] = 0
        joint = Joint(
            self._parent,
            tolerance.lowered(forms),
            self._start,
            self._options,
            members,
            box.lower,
            box.upper,
            (box.lower + box.upper) / 2,
            rival_forms=np.empty((_RIVAL_FORMS, len(box.lower))),
            blame=np.zeros(len(forms), np.int64),
            level=np.zeros(len(forms), np.int64),
            since=np.zeros(len(forms), np.int64),
            branch=np.zeros(len(members) + 2, np.int64),
            chosen=np.zeros(len(members) + 2, np.int64),
            visit=np.ones(len(members) + 2, np.int64),
            place=np.zeros(1, PLACE),
        )
        place = joint.place[0]
        place["member"], place["visits"] = -1, 1
        chains, steps, outcome = box.chains(rival), _SLICE * _STEPS_PER_UNIT, PAUSED
        slices, patience = 0, 1.0
        while outcome == PAUSED:
            budget.check()
            if (slices := slices + 1) > patience:
                place["depth"], place["member"], self._parent.height[0] = 0, -1, 0
                slices, patience = 1, patience * _PATIENCE
            outcome = search_joint(chains, box.simplex, joint, box.eps, steps)
            budget.charge(box.simplex.work[0] / _STEPS_PER_UNIT + 60 + len(members) / 3)
        if outcome == BROKEN:
            raise Unsettled
        # A point ends with a 1 for the forms' constant, which is no part of the times.
        return joint.point[:-1] if outcome == UNCOVERED else None

    def numbers(self, schedules: Iterable[Schedule]) -> Ints:
        """The `number` of each schedule."""
        return np.fromiter(map(self.number, schedules), np.int64)

    def number(self, schedule: Schedule) -> int:
        """The schedule's number. A new schedule's forms are listed, which may raise
        `OutOfReach`.
        """
        number = self._members.get(schedule)
        if number is None:
            forms = self.box.forms(schedule, least=self.least)
            rows = [self._rows.setdefault(form.tobytes(), len(self._rows)) for form in forms]
            if len(self._rows) * forms.shape[1] > _MAX_CELLS:
                raise TooManyForms
            if len(self._rows) > len(self._forms):
                self._forms = np.resize(self._forms, (2 * len(self._rows), forms.shape[1]))
            self._forms[rows] = forms
            self._options = np.append(self._options, np.array(rows, np.int64))
            self._start = np.append(self._start, len(self._options))
            number = self._members[schedule] = len(self._members)
        return number
