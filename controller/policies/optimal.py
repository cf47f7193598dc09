"""Follow the policy with the least expected objective under the belief `extremes`."""

from dataclasses import replace

from controller.lookahead.game import listed_modes, resolution
from controller.lookahead.strategy import best_strategy
from controller.policies.adaptive import Adaptive
from controller.protocol import Decision, Observation, Setup
from planner.numeric import EPS

_NAME = "optimal"
_SLACK = 16  # roundings, or resolutions, by which a path to a state may differ from the one traced


class Optimal:
    """Walks the strategy's graph. Once something happens that is not in it, `adaptive` goes on."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._strategy = setup, setup.once(best_strategy)
        self._operations = setup.shop.modes.operation[listed_modes(setup.shop)].tolist()
        self._resolution = resolution(setup.shop)
        self._node, self._since, self._moved = 0, 0.0, False
        self._begun = set(setup.shop.running)
        self._stand_in: Adaptive | None = None

    def announce(self, setup: Setup) -> None:
        self._setup, self._node = setup, -1
        if self._stand_in:
            self._stand_in.announce(setup)

    def decide(self, seen: Observation) -> Decision:
        if self._stand_in:
            return self._stand_in.decide(seen)
        obeyed = self._node >= 0 and not seen.disturbed and self._begun == set(seen.started)
        if not (obeyed and self._follow(seen)):
            self._stand_in = Adaptive(self._setup)
            decision = self._stand_in.decide(seen)
            reason = "this was not foreseen, so adaptive takes over"
            return replace(decision, reason=reason, switched=True)
        return Decision(following=_NAME) if self._moved else self._move(seen)

    def _follow(self, seen: Observation) -> bool:
        """Take the edge that has come about, if any. False if the belief rules out what is seen."""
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
