"""The rule of Sotskova 2001, §3.4: the error seen so far says which candidates can matter."""

import numpy as np

from controller.course import Course, amount
from controller.lookahead.candidates import candidates
from controller.lookahead.present import time_box
from controller.lookahead.remainder import Remainder
from controller.protocol import Decision, Observation, Setup
from planner.numeric import NEAR, Floats, less


def largest_error(seen: Observation) -> float:
    """The furthest that any time is by now known to be from its nominal value."""
    return float(np.abs(_nearest_to_nominal(seen) - seen.shop.times.nominal).max())


def _nearest_to_nominal(seen: Observation) -> Floats:
    lower, upper = time_box(seen)
    return np.minimum(np.maximum(seen.shop.times.nominal, lower), upper)


class Radius:
    """Follows the best of G1 and the candidates whose radius is below the largest error.

    They are valued at the times seen so far, and the nominal ones for the rest.
    """

    def __init__(self, setup: Setup) -> None:
        self._candidates = plan = setup.once(candidates)
        self._radii = [candidate.radius for candidate in setup.plan.candidates]
        self._course = Course(setup.shop, plan.names[0], plan.orders[0])
        self._followed, self._inside, self._least_gain = 0, 1, setup.least_gain or 0.0

    def announce(self, setup: Setup) -> None:
        self._candidates = setup.once(candidates)
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        if seen.opening:
            return self._course.keep(seen, 1, "best at the nominal times")
        plan, course, reason = self._candidates, self._course, self._open_balls(seen)
        if plan.disagree(seen, slice(self._inside)):
            rest, times = Remainder(seen), _nearest_to_nominal(seen)[np.newaxis]
            values = rest.values(rest.continued(plan.orders[: self._inside]), times)[:, 0]
            best = int(values.argmin())
            if seen.shop.better(values[best] + self._least_gain, values[self._followed]):
                name, gain = plan.names[best], amount(values[self._followed] - values[best])
                error = amount(largest_error(seen))
                reason = f"with an error of {error}, {name} beats {course.name} by {gain}"
                self._followed = best
                return course.change(seen, name, plan.orders[best], self._inside, reason)
        return course.keep(seen, self._inside, reason)

    def _open_balls(self, seen: Observation) -> str:
        """Let in the candidates that the error has reached, and say so."""
        was_inside, radii = self._inside, self._radii
        error = largest_error(seen) if was_inside < len(radii) else 0.0
        while self._inside < len(radii) and less(radii[self._inside], error, NEAR):
            self._inside += 1
        if self._inside == was_inside:
            return ""
        return f"an error of {amount(error)} reaches {self._candidates.names[self._inside - 1]}"
