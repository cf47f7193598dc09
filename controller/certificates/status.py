"""What is certain about a run while it lasts: that it will end optimal, or that it cannot.

The *remaining box* is the set of the times that agree with all that has been seen. A run has one of
four statuses:

- *Certified*: everywhere in the remaining box, the order being followed is no worse than any member
  of a proved plan, even the members that can no longer be followed. So the run will end optimal, or
  within the plan's tolerance.
- *Lost*: everywhere in that box, every way to go on is worse than one member, by more than the
  tolerance.
- *Void*: a time has left its interval, a machine has broken down, a person has been absent, or the
  jobs have changed. The plan then proves nothing.
- *Open*: none of these has been proved.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from controller.protocol import Decision, Observation
from planner.model.plan import Plan

Status = Literal["open", "certified", "lost", "void"]
Steps = Sequence[tuple[Observation, Decision]]


@dataclass(frozen=True)
class Certificate:
    """The status with which a run ended, and since when it had held."""

    status: Status
    at: float | None = None  # the time from which it held, unless the status is "open"
    step: int | None = None  # the number of the decision at that time, from 0
    early: bool = False  # whether that was before the last completion


def status_at(plan: Plan, seen: Observation, decision: Decision) -> Status:
    """The status of a run once this decision has been carried out."""
    from controller.certificates.proofs import proofs_for

    if _is_void(seen):
        return "void"
    # While a machine may still break down, nothing is certain but that the plan would be void.
    if not plan.certifiable or (plan.shop.can_break and not seen.done):
        return "open"
    proofs = proofs_for(plan)
    if proofs.certified(seen, decision):
        return "certified"
    return "lost" if proofs.lost(seen, decision) else "open"


def certify(plan: Plan, steps: Steps) -> Certificate:
    """The certificate of a finished run, from all its steps up to the last completion.

    Each status, once true, stays so while one order is followed. So its first step is found by
    bisection, and the step reported is always one at which it was proved.
    """
    from controller.certificates.proofs import proofs_for

    status, last = status_at(plan, *steps[-1]), len(steps) - 1
    if status == "open":
        return Certificate(status)
    if status == "void":
        first = bisect_left(steps, True, hi=last, key=lambda step: _is_void(step[0]))
    elif plan.shop.can_break:
        first = last
    elif status == "lost":
        lost = proofs_for(plan).lost
        first = bisect_left(steps, True, hi=last, key=lambda step: lost(*step))
    else:
        certified, first = proofs_for(plan).certified, last
        while first:
            since = _unchanged_since(steps, first - 1)
            first = bisect_left(steps, True, since, first, key=lambda step: certified(*step))
            if first > since:
                break
    return Certificate(status, steps[first][0].now, first, first < last)


def _is_void(seen: Observation) -> bool:
    return seen.disturbed or bool(seen.overruns)


def _unchanged_since(steps: Steps, step: int) -> int:
    """The first of the steps up to this one that all give the same order."""
    order = steps[step][1].order
    while step and order is not None and steps[step - 1][1].order is order:
        step -= 1
    return step
