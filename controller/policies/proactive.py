"""One fixed order, optimised offline for the mean."""

from controller.course import Course
from controller.lookahead.pool import robust_orders
from controller.protocol import Decision, Observation, Setup


class Proactive:
    def __init__(self, setup: Setup) -> None:
        pool = setup.once(robust_orders)
        self._course = Course(setup.shop, pool.names[0], pool.orders[0])

    def decide(self, seen: Observation) -> Decision:
        return self._course.keep(seen, 1, "" if seen.started else "best fixed order on average")
