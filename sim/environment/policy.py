"""A learnt policy as a controller, so that it can meet the other controllers on the same runs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from controller.protocol import Decision, Observation, Setup
from planner.model.shop import Shop
from planner.numeric import Flags
from sim.environment.choosing import Choosing
from sim.environment.dispatching import Dispatching
from sim.environment.interface import AgentInterface, Table
from sim.environment.rows import ActionLayout

Policy = Callable[[Table, Flags], Any]
"""A function from the environment's observation and its mask of legal actions to an action."""


class PolicyController:
    """A controller for one run, which asks a policy just as the environment would."""

    def __init__(self, policy: Policy, interface: AgentInterface) -> None:
        self._policy, self._interface = policy, interface

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs."""
        self._interface.announce(setup)

    def decide(self, seen: Observation) -> Decision:
        """Ask the policy for actions until they add up to a decision."""
        interface = self._interface
        interface.begin(seen)
        while interface.needs_action:
            interface.act(self._policy(interface.table(), interface.mask()))
        return interface.decision()


@dataclass(frozen=True)
class PolicyBuilder:
    """Builds a `PolicyController` for each run. It stands wherever a controller's class can."""

    policy: Policy
    candidates: bool
    """Whether the policy chooses among a plan's candidates, and does not start operations."""
    layout: ActionLayout | None = None
    """The shape of the action space. None fits it to the jobs that are known at time 0."""

    @property
    def __name__(self) -> str:
        """The controller's name in results, which is the policy's own if that has one."""
        name = str(getattr(self.policy, "__name__", type(self.policy).__name__))
        return name if name.isidentifier() else "policy"

    def sized_for(self, shop: Shop) -> "PolicyBuilder":
        """Return a builder with room for all of a shop's jobs, as the environment has.

        Only the shape of the action space is taken from the shop, and nothing of any later job.
        """
        return replace(self, layout=ActionLayout.of(shop))

    def __call__(self, setup: Setup) -> PolicyController:
        interface = Choosing(setup) if self.candidates else Dispatching(setup, self.layout)
        return PolicyController(self.policy, interface)
