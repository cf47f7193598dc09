"""What a run holds in store: its actual times, and when machines and people drop out.

A run depends only on the scenario's seed and on its own number, which counts from 0. So every
controller meets the same run, and so do its reference value and the Gymnasium environment.
"""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from planner.model.laws import draw
from planner.model.machines import Span
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, stream
from sim.scenario import Scenario

_MOST = 100_000  # breakdowns of one machine in one run


class Outages:
    """The outages of the run with this number (from 0), drawn on demand."""

    def __init__(self, shop: Shop, seed: int, run: int) -> None:
        self._all, self._seed, self._run = list(shop.all_resource_named.values()), seed, run
        self.machines = [r for r, each in enumerate(self._all) if each.breakdowns or each.down]
        """The machines and resources that have outages, by number in `shop.all_resources`."""

    def of(self, number: int) -> Iterator[Span]:
        """Yield one machine's or resource's outages in order, from a random stream of its own."""
        machine = self._all[number]
        if not machine.breakdowns:
            raise ShopError(
                f"{machine.name} is down and nothing says for how long, so no run could end: "
                "give its `breakdowns`, or a `closed` span until it is back"
            )
        rng, end = stream(self._seed, f"breakdowns of {machine.name}", self._run), 0.0
        for count in range(_MOST):
            is_down_at_start = machine.down and not count
            begin = end if is_down_at_start else end + rng.uniform(*machine.breakdowns.between)
            end = begin + rng.uniform(*machine.breakdowns.repair)
            yield begin, end
        raise ShopError(
            f"{machine.name} broke down {_MOST:,} times and the run has not ended: "
            "its `breakdowns` leave it too little time to work"
        )

    def until(self, time: float) -> dict[int, list[Span]]:
        """Return the outages that begin by a time, for each machine and resource that has any."""
        return {r: list(takewhile(lambda span: span[0] <= time, self.of(r))) for r in self.machines}


def run_times(scenario: Scenario, run: int) -> Floats:
    """Return the true value of each of the shop's times in a run."""
    if scenario.distribution == "recorded":
        return np.array(scenario.actuals[run], np.float64)
    rng = stream(scenario.seed, "actual times", run)
    times: Floats = draw(scenario.shop, scenario.distribution, 1, rng)[0]
    return times


def run_outages(scenario: Scenario, run: int) -> Outages | None:
    """Return a run's breakdowns and absences, or None if the shop can have none."""
    return Outages(scenario.shop, scenario.seed, run) if scenario.shop.can_break else None
