"""How often a controller reconsiders its order in a very large shop.

Valuing an order takes time in proportion to the waiting operations, and a run has about one event
for each operation. A controller that looked ahead at every event would need time in the square of
the shop's size, though one completion among thousands seldom changes what is best. So in a large
shop it lets some events pass, and keeps to its order meanwhile. The work for each event then stays
about the same at any size.
"""

from controller.lookahead.outlook import move_work
from controller.protocol import Observation, Setup

_LARGE = 600  # with no more operations waiting than this, no event is passed over
_EVENT_WORK = 10  # what one event may cost at effort 1, as the work of timing an order on one block


class Pace:
    """Counts the chances to look ahead, and says which of them to take."""

    def __init__(self, setup: Setup) -> None:
        self._effort, self._passed = setup.effort, 0
        self.events_covered = 1  # by the latest look ahead: its own, and those let pass before it

    def is_due(self, seen: Observation) -> bool:
        """Whether to look ahead now. Ask only when there is something to decide."""
        shop = seen.shop
        if len(shop) <= _LARGE:
            return True
        waiting = int(seen.waiting.sum())
        self._passed += 1
        if waiting > _LARGE and self._passed * self._effort * _EVENT_WORK < move_work(
            shop, waiting
        ):
            return False
        self.events_covered, self._passed = self._passed, 0
        return True
