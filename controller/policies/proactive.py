"""The controller `proactive`: one fixed order, optimised before the run for the mean objective."""

from controller.course import Course
from controller.lookahead.insertion import take_in
from controller.lookahead.outlook import Outlook
from controller.lookahead.pool import improved, robust_orders
from controller.protocol import Decision, Observation, Setup


class Proactive:
    """Follows the best offline order. It changes the order only to take in a new job."""

    def __init__(self, setup: Setup) -> None:
        pool, self._setup = setup.once(robust_orders), setup
        self._course = Course(setup.shop, pool.names[0], pool.orders[0])

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs. The new ones wait at the end until the next decision."""
        self._setup = setup
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        course = self._course
        if len(added := course.take_added()):
            order = take_in(Outlook(self._setup, "proactive"), seen, course.ahead(seen), added)
            return course.change(seen, improved(course.name), order, 1, "takes in new work")
        return course.keep(seen, 1, "best fixed order on average" if seen.opening else "")
