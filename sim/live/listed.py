"""The sequence that a shop sets out to follow, in the form in which its journal keeps it.

That sequence comes from a *baseline*: an earlier forecast, whose dispatch lists the floor has been
given. The journal has its own copy, so a shift can be resumed after the forecast has been made
again.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Ints
from sim.live.happenings import Assignment


@dataclass(frozen=True, eq=False)
class ListedSequence:
    """A baseline, as it applies to today's shop."""

    sequence: Ints
    """The modes of all the operations that are known at time 0, in order."""
    frozen: frozenset[str]
    """The ids of the operations that keep their machine and their turn."""
    digest: str
    """A digest of the baseline's file, by which a resume can tell that the file has changed."""

    def schedule(self, shop: Shop) -> Schedule:
        """Return the sequence as a schedule of the shop."""
        return Schedule.from_sequence(shop, self.sequence, rename=False)

    def to_json(self, shop: Shop) -> dict[str, Any]:
        """Return the sequence as JSON data, in which all is named and nothing is numbered."""
        pairs = zip(shop.modes.operation[self.sequence], self.sequence.tolist(), strict=True)
        steps = [[shop.ids[i], *Assignment.of(shop, mode)] for i, mode in pairs]
        return {"digest": self.digest, "sequence": steps, "frozen": sorted(self.frozen)}

    @classmethod
    def from_json(cls, content: Any, shop: Shop) -> "ListedSequence":
        """Read what `to_json` wrote. Raise ValueError if it is not a sequence of this shop."""
        number = {name: r for r, name in enumerate(shop.all_resources)}
        try:
            modes = [
                shop.modes.find(shop.index[id_], number[machine], [number[name] for name in crew])
                for id_, machine, crew in content["sequence"]
            ]
            listed = cls(np.array(modes, np.int64), frozenset(content["frozen"]), content["digest"])
        except (LookupError, TypeError):
            raise ValueError("a step has no such machine or resource") from None
        order = shop.modes.operation[listed.sequence]
        places = order.argsort()
        if sorted(order) != list(range(len(shop))) or any(
            places[a] > places[b] for a, b in shop.arcs
        ):
            raise ValueError("its steps are not all there, or are out of order")
        return listed
