"""The record of a shop floor, simulated or real. It makes observations and checks decisions.

`floor` records events and decisions, and `state` answers questions about the result. The state is
made of a `station` for each machine and resource, the `work` that is under way, the `queues` of
what waits, and the `log` of what has started and finished. `checks` reads a controller's answer,
`choices` fills in what the answer leaves open, and `obstacles` says why something cannot start.
"""

from controller.floor.checks import IllegalDecision
from controller.floor.floor import Floor
from controller.floor.station import Changeover

__all__ = ["Changeover", "Floor", "IllegalDecision"]
