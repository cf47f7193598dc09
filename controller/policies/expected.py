"""Follow the candidate with the best mean over draws from the remaining box."""

from controller.course import Course, amount, still_waiting
from controller.lookahead.candidates import candidates
from controller.lookahead.outlook import Outlook
from controller.lookahead.pool import improved
from controller.protocol import Decision, Observation, Setup


class Expected:
    def __init__(self, setup: Setup) -> None:
        self._candidates = plan = setup.once(candidates)
        self._outlook = Outlook(setup, "expected")
        self._course = Course(setup.shop, plan.names[0], plan.orders[0])

    def announce(self, setup: Setup) -> None:
        self._candidates, self._outlook = setup.once(candidates), Outlook(setup, "expected")
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        plan, course, outlook = self._candidates, self._course, self._outlook
        if len(added := course.take_added()):
            order = outlook.insert(seen, course.ahead(seen), added)
            return course.change(seen, improved(course.name), order, len(plan), "takes in new work")
        if (seen.opening and len(plan) > 1) or plan.disagree(seen):
            ahead = course.ahead(seen)
            outlook.look(seen, ahead)
            best, estimate = outlook.best_of(still_waiting(seen, plan.orders))
            gain = outlook.estimate(ahead) - estimate
            if gain > outlook.resolution:
                name = plan.names[best]
                reason = f"{name} is expected to beat {course.name} by {amount(gain)}"
                return course.change(seen, name, plan.orders[best], len(plan), reason)
        return course.keep(seen, len(plan), "best on average" if seen.opening else "")
