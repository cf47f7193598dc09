"""The controller `static`: the baseline, which never reacts to the times that it sees."""

from controller.course import Course
from controller.lookahead.candidates import candidates
from controller.protocol import Decision, Observation, Setup


class Static:
    """Follows G1, the schedule that is best at the nominal times, from start to end."""

    def __init__(self, setup: Setup) -> None:
        plan = setup.once(candidates)
        self._course = Course(setup.shop, plan.names[0], plan.orders[0])

    def decide(self, seen: Observation) -> Decision:
        return self._course.keep(seen, 1, "best at the nominal times" if seen.opening else "")
