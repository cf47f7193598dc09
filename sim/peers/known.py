"""What both exports start from: a shop at known times, in whole numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import numpy as np

from planner.model.graph import graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import NEAR, Floats
from planner.search.evaluate import timetable
from sim.errors import InputError


@dataclass(frozen=True)
class KnownShop:
    """A shop with one value for each of its times.

    Attributes:
        shop: The shop.
        times: A time for each of `shop.times`.
        scale: Every time and date is multiplied by this, and rounded. If it is None, they must be
            whole already.
    """

    shop: Shop
    times: Floats
    scale: float | None

    def whole(self, time: float, what: str) -> int:
        """A time or a date in the peer's units. `what` says in an error which one it is."""
        if self.scale is not None:
            return round(time * self.scale)
        if abs(time - round(time)) > NEAR * max(1.0, abs(time)):
            raise InputError(
                f"{what} is {time:g}, but the peer needs whole numbers: give `scale`, as in "
                "scale=100, to multiply every time and round it"
            )
        return round(time)

    def duration(self, mode: int) -> int:
        """The work that a mode has left at time 0."""
        shop, slot = self.shop, self.shop.modes.slot[mode]
        elapsed = shop.operations[shop.modes.operation[mode]].elapsed or 0.0
        left = max(0.0, float(self.times[slot]) - elapsed)
        return self.whole(left, f"the time of {shop.times.ids[slot]}")

    def release(self, i: int) -> int:
        """The earliest start of operation i."""
        shop = self.shop
        return self.whole(max(0.0, float(shop.releases[i])), f"the release of {shop.ids[i]}")

    def spans(self, schedule: Schedule) -> tuple[list[int], list[int]]:
        """When each operation starts and ends in the peer's units, if all is as early as can be.

        The shop is rounded before it is timed, or the ends would not fit the rounded durations.
        """
        shop, graph, scale = self.shop, graph_of(self.shop), self.scale or 1.0
        modes, hours, times = graph.modes.copy(), graph.hours, np.empty(graph.slots)
        times[modes["slot"]] = [self.duration(mode) for mode in range(len(modes))]
        modes["release"] = np.rint(np.maximum(modes["release"], 0.0) * scale)
        modes["lag"] = np.rint(modes["lag"] * scale)
        if graph.closes:
            hours = hours._replace(
                closed=np.rint(hours.closed * scale),
                cycle=hours.cycle * scale,
                week=hours.week * scale,
            )
        changeovers = np.rint(graph.changeovers * scale)
        rounded = graph._replace(modes=modes, hours=hours, changeovers=changeovers)
        table = timetable(shop, schedule, times, rounded)
        return np.rint(table.starts).astype(int).tolist(), np.rint(table.ends).astype(int).tolist()


def refuse(peer: str, lacking: Iterable[tuple[str, str]]) -> None:
    """Raise an error that names each feature which the peer lacks, with one place that has it."""
    first: dict[str, str] = {}
    for feature, place in lacking:
        first.setdefault(feature, place)
    if first:
        listed = "; ".join(f"{feature} ({place})" for feature, place in first.items())
        raise InputError(f"{peer} cannot express this shop's {listed}")


def lacking_in_both(shop: Shop) -> list[tuple[str, str]]:
    """The features of a shop that neither peer has, each with a place."""
    lacking = [("breakdowns", r.name) for r in shop.all_resource_named.values() if r.can_break]
    return lacking + [("cancelled jobs", job) for job in shop.jobs if shop.job_named[job].cancelled]


def imported(module: str, package: str) -> ModuleType:
    """A peer's module, or an error that says how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        cause = f"this needs {package}, which cannot be imported ({error}): pip install {package}"
        raise InputError(cause) from None
