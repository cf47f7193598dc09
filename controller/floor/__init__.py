"""The record of a shop floor, simulated or real: it makes observations and checks decisions."""

from controller.floor.checks import IllegalDecision
from controller.floor.floor import Changeover, Floor

__all__ = ["Changeover", "Floor", "IllegalDecision"]
