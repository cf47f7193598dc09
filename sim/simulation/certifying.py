"""Finding the certificate of a simulated run, with no more of a record than that needs.

A *certificate* says what became certain about a run's result while it lasted: that it would end
optimal, that it could not, or that the plan's proof was *void*, as after a breakdown.

To prove that a run ends optimal, every observation and decision must be kept, and their size grows
with the square of the shop's. If the plan can prove nothing, the only question is when something
first happened that a plan leaves out. That is noted while the run goes on, and nothing is kept.
"""

from controller.certificates.status import Certificate, certify
from controller.protocol import Observation
from planner.model.plan import Plan
from sim.simulation.shop import Trace

MOST_CERTIFIED = 3000
"""A run of more operations is never certified, since the record of it would be too large."""


class Certifier:
    """Follows one run, and then gives its certificate.

    `overran` says whether any of the run's times lies outside its interval.
    """

    def __init__(self, plan: Plan, overran: bool) -> None:
        self._plan, self._overran = plan, overran
        self._instants = 0
        self._first_void: tuple[float, int] | None = None  # a time, and the number of its step
        self.needs_detail = plan.certifiable and len(plan.shop) <= MOST_CERTIFIED
        """Whether the run must be traced in detail."""

    def observe(self, seen: Observation) -> None:
        """Take note of one instant of the run. Every instant must be shown, in order."""
        if self._first_void is None and (seen.disturbed or (self._overran and seen.overruns)):
            self._first_void = seen.now, self._instants
        self._instants += 1

    def certificate(self, trace: Trace) -> Certificate:
        """The certificate of the finished run."""
        if self._first_void:
            at, step = self._first_void
            return Certificate("void", at, step, early=step < self._instants - 1)
        if self._overran:
            # The time that overran belongs to an option that was not taken, so the controller never
            # saw it. The plan's proof does not hold for this run all the same.
            return Certificate("void")
        return certify(self._plan, trace.detail) if self.needs_detail else Certificate("open")
