"""What stands between a shop and an agent, whatever kind of action the agent takes."""

from abc import ABC, abstractmethod
from operator import index
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.protocol import Decision, Observation, Setup
from planner.model.shop import Shop
from planner.numeric import Flags

Table = NDArray[np.float32]
"""An agent's observation. It has a row for each action and a column for each feature."""


class AgentInterface(ABC):
    """Shows an agent one run, and collects its actions into decisions.

    At each instant call `begin`. While `needs_action` is true, show the agent `table()` and
    `mask()`, and `act`. Then carry out `decision()`. An interface is given nothing but a
    controller's `Setup` and `Observation`, so it cannot show a time that has not been revealed.
    """

    features: tuple[str, ...]
    """The name of each column of the table."""
    actions: int
    """The number of actions, which is also the number of rows."""
    needs_action = False
    """Whether the agent has to act before the shop can go on."""

    @abstractmethod
    def announce(self, setup: Setup) -> None:
        """Go on with other jobs."""

    @abstractmethod
    def begin(self, seen: Observation) -> None:
        """Take in a new instant."""

    @abstractmethod
    def table(self) -> Table:
        """Return the agent's observation, as a new array."""

    @abstractmethod
    def mask(self) -> Flags:
        """Return which actions are legal, as a new array. At least one always is."""

    @abstractmethod
    def decision(self) -> Decision:
        """Return the decision that the actions of this instant add up to."""

    @abstractmethod
    def _take(self, action: int) -> bool:
        """Take an action that is in range, and return whether it was legal."""

    def act(self, action: Any) -> bool:
        """Take an action, and return whether it was legal. If not, the first legal one is taken.

        Raises:
            ValueError: If the action is not a whole number within the action space.
        """
        try:
            number = index(action)
        except TypeError:
            number = -1
        if not 0 <= number < self.actions:
            last = self.actions - 1
            raise ValueError(f"an action is a whole number from 0 to {last}, not {action!r}")
        return self._take(number)


def time_unit(shop: Shop) -> float:
    """Return the unit of an observation's times: the mean nominal time of the shop's operations."""
    return float(shop.nominal.mean()) or 1.0
