"""The controller `radius`: the rule of Sotskova (2001, §3.4), which chooses by stability radii.

Suppose that no time is off its nominal value by more than r. Then G1 and the candidates whose
radius is below r hold an optimal schedule. The rule takes the largest error seen so far as r.
"""

import numpy as np

from controller.course import Course, amount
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

    def announce(self, setup: Setup) -> None:
        self._candidates = setup.once(candidates)
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        if seen.opening:
            return self._course.keep(seen, 1, "best at the nominal times")
        plan, course, reason = self._candidates, self._course, self._admit_candidates(seen)
        if plan.disagree(seen, slice(self._admitted)) and self._pace.is_due(seen):
            rest, times = Remainder(seen), _nearest_to_nominal(seen)[np.newaxis]
            values = rest.values(rest.continued(plan.orders[: self._admitted]), times)[:, 0]
            best = int(values.argmin())
            if seen.shop.better(values[best] + self._least_gain, values[self._followed]):
                name, gain = plan.names[best], amount(values[self._followed] - values[best])
                error = amount(largest_error(seen))
                reason = f"with an error of {error}, {name} beats {course.name} by {gain}"
                self._followed = best
                return course.change(seen, name, plan.orders[best], self._admitted, reason)
        return course.keep(seen, self._admitted, reason)

    def _admit_candidates(self, seen: Observation) -> str:
        """Admit the candidates whose radius the error has passed. Returns a reason, if any was."""
        were_admitted, radii = self._admitted, self._radii
        error = largest_error(seen) if were_admitted < len(radii) else 0.0
        while self._admitted < len(radii) and less(radii[self._admitted], error, NEAR):
            self._admitted += 1
        if self._admitted == were_admitted:
            return ""
        return f"an error of {amount(error)} reaches {self._candidates.names[self._admitted - 1]}"
