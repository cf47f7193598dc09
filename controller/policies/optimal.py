"""The controller `optimal`: the policy with the least expected objective for the belief `extremes`.

The policy is solved before the run, by `controller.lookahead.strategy`. During the run, the
controller only matches each event with an edge of the policy's graph, and makes the move stored at
the node that the edge leads to.
"""

from dataclasses import replace

from controller.lookahead.game import listed_modes, resolution
from controller.lookahead.strategy import best_strategy
from controller.policies.adaptive import Adaptive
from controller.protocol import Decision, Observation, Setup
from planner.numeric import EPS

_NAME = "optimal"
# An event may differ from its edge by this many roundings, or steps of the game's resolution.
_SLACK = 16


class Optimal:
    """Follows the solved policy. After an event that the policy lacks, `adaptive` takes over."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._strategy = setup, setup.once(best_strategy)
        self._operations = setup.shop.modes.operation[listed_modes(setup.shop)].tolist()
        self._resolution = resolution(setup.shop)
        self._node, self._since, self._moved = 0, 0.0, False
        self._begun = set(setup.shop.running)
        self._fallback: Adaptive | None = None

    def announce(self, setup: Setup) -> None:
        """Give up the solved policy, which knows nothing of the new jobs."""
        self._setup, self._node = setup, -1
        if self._fallback:
            self._fallback.announce(setup)

    def decide(self, seen: Observation) -> Decision:
        if self._fallback:
            return self._fallback.decide(seen)
        obeyed = self._node >= 0 and not seen.disturbed and self._begun == set(seen.started)
        if not (obeyed and self._follow(seen)):
            self._fallback = Adaptive(self._setup)
            decision = self._fallback.decide(seen)
            reason = "this was not foreseen, so adaptive takes over"
            return replace(decision, reason=reason, switched=True)
        return Decision(following=_NAME) if self._moved else self._move(seen)

    def _follow(self, seen: Observation) -> bool:
        """Take the edge for the event that has happened, if there is one.

        Returns False if the belief rules out what is seen. A tick of the clock takes no edge.
        """
        delay, slack = seen.now - self._since, _SLACK * (self._resolution + EPS * seen.now)
        if not self._moved:
            return not seen.completed and delay <= slack
        first, stop = self._strategy.nodes[self._node].tolist()
        edges, ended = (
            self._strategy.edges[first:stop].tolist(),
            sum(1 << i for i in seen.completed),
        )
        misses = [(abs(after - delay), node) for those, after, node in edges if those == ended]
        miss, node = min(misses, default=(2 * slack, -1))
        if miss <= slack and (ended or miss < delay):
            self._node, self._since, self._moved = node, seen.now, False
            return True
        return not ended and any(delay <= after + slack for _, after, _ in edges)

    def _move(self, seen: Observation) -> Decision:
        """The decision that is stored at the present node."""
        options = [(m, o) for m, o in enumerate(self._strategy.moves[self._node].tolist()) if o]
        machines = {self._operations[abs(option) - 1]: m for m, option in options}
        start = tuple(self._operations[option - 1] for _, option in options if option > 0)
        # Rounding can split one instant in two, and then the floor wakes again at once.
        if not (seen.busy.isdisjoint(machines.values()) and set(start) <= set(seen.ready)):
            return Decision(following=_NAME)
        self._begun.update(start)
        self._moved, mean = True, self._strategy.value
        return Decision(
            start,
            f"least expected value, {mean:.6g}" if seen.opening else "",
            _NAME,
            machines=machines if seen.shop.flexible else {},
            prepare=tuple(i for i in machines if i not in start),
        )
