"""The interface in which an agent chooses which of a plan's candidate schedules to follow.

This is the control problem of Sotskova 2001, §4.5. The agent is asked at time 0, and then at each
instant at which the candidates would do different things. Any candidate can be chosen at any time:
what has started stays, and the rest follows that candidate's order.
"""

import numpy as np

from controller.course import Course
from controller.lookahead.present import time_box
from controller.lookahead.remainder import Remainder
from controller.protocol import Decision, Observation, Setup
from planner.numeric import Flags
from sim.environment.interface import AgentInterface, Table, time_unit

FEATURES = (
    "followed",
    "radius",
    "reached",
    "nominal_gap",
    "lower_gap",
    "upper_gap",
    "hindsight_gap",
    "error",
    "progress",
    "now",
)
"""The columns of the table. docs/environment.md explains each to users."""


class Choosing(AgentInterface):
    """One run in which action k follows the plan's k-th candidate. Every action is always legal."""

    features = FEATURES

    def __init__(self, setup: Setup) -> None:
        candidates = setup.require_plan().candidates
        self.actions = len(candidates)
        self._names = [candidate.name for candidate in candidates]
        self._unit, self._followed, self._chosen = time_unit(setup.shop), 0, 0
        # A candidate that never beats G1 has an infinite radius, which no learner could use.
        widest = float((setup.shop.times.upper - setup.shop.times.lower).max())
        self._radii = np.minimum([candidate.radius for candidate in candidates], widest)
        self.announce(setup)

    def announce(self, setup: Setup) -> None:
        self._sequences = np.array([schedule.array for schedule in setup.schedules], np.int64)
        named = zip(self._names, self._sequences, strict=True)
        self._courses = [Course(setup.shop, name, sequence) for name, sequence in named]

    def begin(self, seen: Observation) -> None:
        self._seen, self._followed = seen, self._chosen
        self.needs_action = not seen.done and (seen.opening or self._candidates_differ())

    def table(self) -> Table:
        seen, rest = self._seen, Remainder(self._seen)
        lower, upper = time_box(seen)
        nominal = np.clip(seen.shop.times.nominal, lower, upper)
        values = rest.values(rest.continued(self._sequences), np.array([nominal, lower, upper]))
        hindsight = rest.values(self._sequences, nominal[np.newaxis], afresh=True)
        values = np.hstack((values, hindsight))
        error = np.abs(nominal - seen.shop.times.nominal).max()
        gaps = (values - values.min(axis=0)).T / self._unit
        columns = {
            "followed": np.arange(self.actions) == self._chosen,
            "radius": self._radii / self._unit,
            "reached": self._radii <= error,
            **dict(
                zip(("nominal_gap", "lower_gap", "upper_gap", "hindsight_gap"), gaps, strict=True)
            ),
            "error": error / self._unit,
            "progress": 1 - seen.waiting.mean(),
            "now": seen.now / self._unit,
        }
        table = np.empty((self.actions, len(FEATURES)), np.float32)
        for column, name in enumerate(FEATURES):
            table[:, column] = columns[name]
        return table

    def mask(self) -> Flags:
        return np.ones(self.actions, np.bool_)

    def decision(self) -> Decision:
        switched = self._chosen != self._followed and not self._seen.opening
        reason = f"the policy chose {self._names[self._chosen]}" if switched else ""
        return self._courses[self._chosen].keep(self._seen, self.actions, reason, switched)

    def _take(self, action: int) -> bool:
        self._chosen, self.needs_action = action, False
        return True

    def _candidates_differ(self) -> bool:
        """Whether any two candidates would start or prepare different things now."""
        decisions = (course.keep(self._seen, self.actions) for course in self._courses)
        acts = ((set(d.start), set(d.prepare), d.modes, d.machines, d.resources) for d in decisions)
        first = next(acts)
        return any(other != first for other in acts)
