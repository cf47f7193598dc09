"""Solve the remaining deterministic problem at the expected times, at each event."""

import numpy as np

from controller.course import Course, amount
from controller.lookahead.belief import prior
from controller.lookahead.remainder import Remainder
from controller.orders import is_contested
from controller.protocol import Decision, Observation, Setup
from planner.model.schedule import Schedule
from planner.numeric import less
from planner.search.solve import solve

_NAME = "solved"


class Resolve:
    def __init__(self, setup: Setup) -> None:
        self._prior, self._seed = setup.once(prior), setup.seed
        self._work = setup.effort * (1000 + 10 * len(setup.shop))
        self._course = Course(setup.shop, _NAME, np.array(setup.once(_first_solution).order))

    def decide(self, seen: Observation) -> Decision:
        if not seen.started:
            return self._course.keep(seen, 1, "best found at the expected times")
        if not is_contested(seen):
            return self._course.keep(seen, 1)
        rest, times = Remainder(seen), self._prior.expected_times(seen)
        order = rest.continued(self._course.ahead(seen)[np.newaxis])
        solution = solve(
            seen.shop,
            times,
            hints=[Schedule(tuple(order[0].tolist()))],
            prefix=seen.started,
            release=rest.release,
            work=self._work,
            seed=self._seed,
        )
        current = rest.values(order, times[np.newaxis])[0, 0]
        if not less(solution.value, current):
            return self._course.keep(seen, 1)
        reason = f"gains {amount(current - solution.value)} at the expected times"
        return self._course.change(seen, _NAME, np.array(solution.schedule.order), 1, reason)


def _first_solution(setup: Setup) -> Schedule:
    times, work = setup.once(prior).quantiles.mean(axis=1), setup.effort * 200_000
    return solve(setup.shop, times, hints=setup.plan.schedules, work=work, seed=setup.seed).schedule
