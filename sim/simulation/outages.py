"""When the machines break down in one run. All controllers, and the reference, meet the same."""

from collections.abc import Iterator
from itertools import takewhile

from planner.model.machines import Span
from planner.model.shop import Shop, ShopError
from planner.numeric import stream

_MOST = 100_000  # breakdowns of one machine in one run


class Outages:
    def __init__(self, shop: Shop, seed: int, run: int) -> None:
        self._shop, self._seed, self._run = shop, seed, run
        self.machines = [
            m
            for m, machine in enumerate(shop.machine_named.values())
            if machine.breakdowns or machine.down
        ]

    def of(self, m: int) -> Iterator[Span]:
        """A machine's outages, without end. Each machine has a random stream of its own."""
        machine = self._shop.machine_named[self._shop.machines[m]]
        if not machine.breakdowns:
            raise ShopError(
                f"{machine.name} is down and nothing says for how long, so no run could end: "
                "give its `breakdowns`, or a `closed` span until it is back"
            )
        rng, end = stream(self._seed, f"breakdowns of {machine.name}", self._run), 0.0
        for count in range(_MOST):
            begin = (
                end
                if machine.down and not count
                else end + rng.uniform(*machine.breakdowns.between)
            )
            end = begin + rng.uniform(*machine.breakdowns.repair)
            yield begin, end
        raise ShopError(
            f"{machine.name} broke down {_MOST:,} times and the run has not ended: "
            "its `breakdowns` leave it too little time to work"
        )

    def until(self, time: float) -> dict[int, list[Span]]:
        """By machine, those that begin by this time."""
        return {m: list(takewhile(lambda span: span[0] <= time, self.of(m))) for m in self.machines}
