"""The controller `radius`: the rule of Sotskova (2001, §3.4), which chooses by stability radii.

Suppose that no time is off its nominal value by more than r. Then G1 and the candidates whose
radius is below r hold an optimal schedule. The rule takes the largest error seen so far as r.
"""

from bisect import bisect_left

import numpy as np

from controller.course import Course, amount
from controller.lookahead.belief import slot_of
from controller.lookahead.candidates import candidates
from controller.lookahead.pace import Pace
from controller.lookahead.present import time_box
from controller.lookahead.remainder import Remainder
from controller.protocol import Decision, Observation, Setup
from planner.numeric import NEAR, Floats, less


def largest_error(seen: Observation) -> float:
    """The furthest that any time is by now known to be from its nominal value."""
    return float(np.abs(_nearest_to_nominal(seen) - seen.shop.times.nominal).max())


def _nearest_to_nominal(seen: Observation) -> Floats:
    """The point of the remaining box that is closest to the nominal times."""
    lower, upper = time_box(seen)
    return np.minimum(np.maximum(seen.shop.times.nominal, lower), upper)


class Radius:
    """Follows the best of G1 and the candidates whose radius is below the largest error seen.

    Candidates are valued at the times seen so far, and at the nominal times for the rest.
    """

    def __init__(self, setup: Setup) -> None:
        self._candidates = plan = setup.once(candidates)
        self._radii = [candidate.radius for candidate in setup.require_plan().candidates]
        self._course = Course(setup.shop, plan.names[0], plan.orders[0])
        self._followed, self._admitted, self._least_gain = 0, 1, setup.least_gain or 0.0
        self._pace = Pace(setup)
        self._error, self._finished = 0.0, 0  # as of the last event

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs, which the new setup has at the end of each candidate."""
        self._candidates = setup.once(candidates)
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        if seen.opening:
            return self._course.keep(seen, 1, "best at the nominal times")
        plan, course, reason = self._candidates, self._course, self._admit_candidates(seen)
        if plan.disagree(seen, slice(self._admitted)) and self._pace.is_due(seen):
            rest, times = Remainder(seen), _nearest_to_nominal(seen)[np.newaxis]
            rows = np.append(plan.distinct(seen, self._admitted), self._followed)
            values = rest.values(rest.continued(plan.orders[rows]), times)[:, 0]
            best, least, current = int(rows[values.argmin()]), values.min(), values[-1]
            if seen.shop.better(least + self._least_gain, current):
                name, gain = plan.names[best], amount(current - least)
                error = amount(largest_error(seen))
                reason = f"with an error of {error}, {name} beats {course.name} by {gain}"
                self._followed = best
                return course.change(seen, name, plan.orders[best], self._admitted, reason)
        return course.keep(seen, self._admitted, reason)

    def _admit_candidates(self, seen: Observation) -> str:
        """Admit the candidates whose radius the error has passed. Returns a reason, if any was."""
        admitted, radii = self._admitted, self._radii
        if admitted == len(radii):
            return ""
        error = self._update_error(seen)
        if not less(radii[admitted], error, NEAR):
            return ""
        self._admitted = bisect_left(radii, True, admitted, key=lambda r: not less(r, error, NEAR))
        return f"an error of {amount(error)} reaches {self._candidates.names[self._admitted - 1]}"

    def _update_error(self, seen: Observation) -> float:
        """`largest_error`, from the operations that can have raised it since the last event."""
        nominal, finished = seen.shop.times.nominal, len(seen.started) - len(seen.running)
        if finished != self._finished + len(seen.completed):  # Some event was not shown to it.
            self._error = largest_error(seen)
        self._finished = finished
        for i in seen.completed:
            self._error = max(self._error, abs(seen.times.item(i) - nominal.item(slot_of(seen, i))))
        for i in seen.running:
            self._error = max(self._error, seen.elapsed(i) - nominal.item(slot_of(seen, i)))
        return self._error
