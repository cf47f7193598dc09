"""When machines break down and people are absent in one run.

Every controller meets the same outages in a run, and so does the run's reference value.
"""

from collections.abc import Iterator
from itertools import takewhile

from planner.model.machines import Span
from planner.model.shop import Shop, ShopError
from planner.numeric import stream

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
