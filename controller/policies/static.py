"""The controller `static`: the baseline, which never reacts to the times that it sees."""

from controller.course import Course
from controller.protocol import Decision, Observation, Setup


class Static:
    """Follows G1, the schedule that is best at the nominal times, from start to end."""
    def __init__(self, setup: Setup) -> None:
        first = setup.plan.candidates[0]
        self._course = Course(setup.shop, first.name, first.schedule.array)

    def decide(self, seen: Observation) -> Decision:
        return self._course.keep(seen, 1, "best at the nominal times" if seen.opening else "")
