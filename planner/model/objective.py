"""The objectives. No other module tells them apart by name."""

from dataclasses import dataclass
from typing import Literal

Objective = Literal["makespan", "total_completion"]


@dataclass(frozen=True)
class Aim:
    """What an objective is called, and whether it is a sum over the jobs or their maximum."""

    title: str
    heading: str
    purpose: str
    summed: bool
    rule: str


AIMS: dict[str, Aim] = {
    "makespan": Aim("makespan", "Makespan", "end the last job early", False, "mwkr"),
    "total_completion": Aim(
        "total completion time", "Total time", "end jobs early on average", True, "spt"
    ),
}
