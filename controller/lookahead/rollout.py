"""Whole sequences made by a dispatching rule, as starting points for the searches.

A rule leaves no machine idle, and arranges thousands of operations at once. A few moves of a search
cannot match that in a large shop, or after much has changed. But a rule's sequence is made for the
mean times, and has no slack: if it is followed as it stands, every delay spreads. So the rule also
comes in variants that leave a buffer after each step. The caller compares them on draws.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.lookahead.belief import Prior
from controller.lookahead.present import present
from controller.protocol import Observation
from planner.kernels.dispatch import batchings, dispatch
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_BUFFERS = 0.0, 0.25, 0.5, 1.0  # in mean times


class RuleVariant(NamedTuple):
    """A setting of the dispatching rule in `planner.kernels.dispatch`."""

    buffer: float = 0.0  # a job is taken to reach its next step this many mean times late
    batching: float = math.inf  # how strongly a changeover is avoided: see `dispatch`

    def sequence(self, graph: Graph, times: Floats, mean: float, given: Ints | None = None) -> Ints:
        """A whole sequence that begins with the modes `given`. `mean` is a usual time."""
        if self.buffer:
            modes = graph.modes.copy()
            buffered = np.ones(len(modes), bool)
            if given is not None:
                buffered[given] = False
            modes["lag"] += self.buffer * mean * buffered
            graph = graph._replace(modes=modes)
        return dispatch(graph, times, given, batching=self.batching)


BASIC_RULE = RuleVariant()


def rules_for(graph: Graph) -> list[RuleVariant]:
    """The variants that are worth trying in a shop, the basic rule first."""
    return [RuleVariant(buffer, batching) for buffer in _BUFFERS for batching in batchings(graph)]


class RuleRotation:
    """Picks the variant to try at each decision, since trying them all would cost too much.

    Every second turn goes to the variant that last gave the best sequence. The other turns go to
    all the variants in rotation.
    """

    def __init__(self, rules: Sequence[RuleVariant]) -> None:
        self._rules, self._turn = rules, 0
        self.best = rules[0]  # the caller sets this when a variant has done well

    def next(self) -> RuleVariant:
        """The variant whose turn it is."""
        self._turn += 1
        return self.best if self._turn % 2 else self._rules[self._turn // 2 % len(self._rules)]


def redispatched(
    belief: Prior,
    seen: Observation,
    sequence: Ints,
    shares: Sequence[float],
    rule: RuleVariant = BASIC_RULE,
) -> Ints:
    """For each share, a waiting sequence that keeps that much of the front of `sequence`.

    The rule arranges all the other waiting operations, at the expected times.
    """
    graph, started, times = present(seen), seen.modes[list(seen.started)], belief.expected(seen)
    fronts = (np.append(started, sequence[: int(share * len(sequence))]) for share in shares)
    rows = (rule.sequence(graph, times, belief.mean, front) for front in fronts)
    return np.array([row[len(started) :] for row in rows])
