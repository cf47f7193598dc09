"""The controller `expected`: follow the candidate of the plan with the best mean from here on.

Whenever the candidates would start different operations, each is run on from the present state, on
draws of the times that are still unknown.
"""

from controller.course import Course, amount, still_waiting
from controller.lookahead.candidates import candidates
from controller.lookahead.insertion import take_in
from controller.lookahead.outlook import Outlook
from controller.lookahead.pace import Pace
from controller.lookahead.pool import improved
from controller.lookahead.switch_threshold import least_gain, sure_gain
from controller.protocol import Decision, Observation, Setup


class Expected:
    """Switches to another candidate when that is expected to gain more than the least gain."""

    def __init__(self, setup: Setup) -> None:
        self._candidates = plan = setup.once(candidates)
        self._outlook = Outlook(setup, "expected")
        self._course = Course(setup.shop, plan.names[0], plan.orders[0])
        self._least_gain, self._pace = setup.once(least_gain), Pace(setup)

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs, which the new setup has at the end of each candidate."""
        self._candidates, self._outlook = setup.once(candidates), Outlook(setup, "expected")
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        plan, course, outlook = self._candidates, self._course, self._outlook
        if len(added := course.take_added()):
            order = take_in(outlook, seen, course.ahead(seen), added)
            return course.change(seen, improved(course.name), order, len(plan), "takes in new work")
        if (seen.opening and len(plan) > 1) or (plan.disagree(seen) and self._pace.is_due(seen)):
            best, gain = self._best(seen)
            if gain:
                name = plan.names[best]
                reason = f"{name} is expected to beat {course.name} by {amount(gain)}"
                return course.change(seen, name, plan.orders[best], len(plan), reason)
        return course.keep(seen, len(plan), "best on average" if seen.opening else "")

    def _best(self, seen: Observation) -> tuple[int, float]:
        """The best candidate, and the gain of switching to it now. The gain is 0 if too small."""
        course, outlook = self._course, self._outlook
        ahead, distinct = course.ahead(seen), self._candidates.distinct(seen)
        orders = self._candidates.orders[distinct]
        outlook.look(seen, ahead)
        (rows, estimates), current = outlook.shortlist(orders), outlook.estimate(ahead)
        best, better = int(distinct[rows[0]]), rows[estimates < current - outlook.resolution]
        if not len(better):
            return best, 0.0
        if seen.opening:
            return best, current - float(estimates[0])
        first, *others = still_waiting(seen, orders[better])
        if course.agrees(seen, first):
            return best, 0.0
        # What a later switch could still gain is no reason for one now.
        kept = next((order for order in others if course.agrees(seen, order)), ahead)
        return best, sure_gain(outlook, seen, kept, first, self._least_gain)
