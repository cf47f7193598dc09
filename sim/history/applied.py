"""How a log was applied to a shop, kept so that a job that comes later is treated alike."""

from collections.abc import Mapping
from typing import NamedTuple

from sim.history.fitting import Fit, Group


class Applied(NamedTuple):
    """`sides` say which of a step's names each heading of the fit holds, if any.

    `levels` has, for each kind whose times the log corrects, the shop's usual time in the log's
    terms. `summary` says for how many operations the log had something.
    """

    fit: Fit
    sides: tuple[str | None, ...]
    levels: Mapping[Group, float]
    summary: str = ""
