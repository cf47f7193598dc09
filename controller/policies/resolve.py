"""The controller `resolve`: at each event, solve the rest of the shop at the expected times.

This is the usual practice of rescheduling with a deterministic solver. It takes no account of how
much the times vary.
"""

import numpy as np

from controller.course import Course, amount
from controller.lookahead.belief import prior
from controller.lookahead.pace import Pace
from controller.lookahead.remainder import Remainder
from controller.lookahead.window import StreamWindow, is_stream
from controller.orders import is_contested
from controller.protocol import Controller, Decision, Observation, Setup
from planner.model.schedule import Schedule
from planner.search.solve import solve, solve_rest

_NAME = "solved"
# The solver's work at effort 1: before the run; and at each event, plus some for each operation.
_FIRST_WORK, _EVENT_WORK, _OPERATION_WORK = 200_000, 1000, 10


def resolve(setup: Setup) -> Controller:
    """Make the controller. A long stream of jobs is shown to it through a window."""
    return StreamWindow(setup, Resolve) if is_stream(setup.shop) else Resolve(setup)


class Resolve:
    """Switches to a new solution whenever that is better at the expected times."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._pace = setup, Pace(setup)
        self._course = Course(setup.shop, _NAME, setup.once(_first_solution).array)

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs. The new ones wait at the end until the next decision."""
        self._setup = setup
        self._course.carry(setup.shop)

    def decide(self, seen: Observation) -> Decision:
        setup, course = self._setup, self._course
        if seen.opening:
            return course.keep(seen, 1, "best found at the expected times")
        if not (is_contested(seen) and self._pace.is_due(seen)):
            return course.keep(seen, 1)
        rest, times = Remainder(seen), setup.once(prior).expected(seen)
        current = rest.continued(course.ahead(seen)[np.newaxis])[0]
        work = setup.effort * (_EVENT_WORK + _OPERATION_WORK * len(seen.shop))
        solved = solve_rest(
            seen.shop, rest.graph, times, current, len(rest.started), work, setup.seed
        )
        before, after = rest.values(np.array([current, solved]), times[np.newaxis])[:, 0]
        if not seen.shop.better(after + (setup.least_gain or 0.0), before):
            return course.keep(seen, 1)
        reason = f"gains {amount(before - after)} at the expected times"
        return course.change(seen, _NAME, solved, 1, reason)


def _first_solution(setup: Setup) -> Schedule:
    """The solution at time 0. It is the same in every run, so it gets more work."""
    times, work = setup.once(prior).quantiles.mean(axis=1), setup.effort * _FIRST_WORK
    return solve(setup.shop, times, hints=setup.schedules, work=work, seed=setup.seed).schedule
