"""The baseline: follow G1, the schedule that is best at the nominal times."""

from controller.orders import follow
from controller.protocol import Decision, Observation, Setup


class Static:
    def __init__(self, setup: Setup) -> None:
        self._first = setup.plan.candidates[0]

    def decide(self, seen: Observation) -> Decision:
        order = self._first.schedule.order
        reason = "" if seen.started else "best at the nominal times"
        return Decision(follow(seen, order), reason, self._first.name, 1, order=order)
