"""How a log was applied to a shop, kept so that a job that comes later is treated alike."""

from collections.abc import Mapping
from typing import NamedTuple

from sim.history.fitting import Fit, Group


class Applied(NamedTuple):
    """A fit, and how it was matched with one shop."""

    fit: Fit
    sides: tuple[str | None, ...]
    """For each heading of the fit, which of a step's names it holds, such as "machine", if any."""
    levels: Mapping[Group, float]
    """For each kind whose times the log corrects, the shop's usual time in the log's terms."""
    summary: str = ""
    """A sentence that says how many operations got their intervals from the log."""
