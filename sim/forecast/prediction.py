"""What one order gives: estimates from fresh draws, and the windows that are proved."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from controller.course import Course
from controller.floor import Floor
from planner.budget import Progress
from planner.model.laws import Law, draw
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Flags, Floats, stream
from sim.forecast.order import choose_order
from sim.forecast.player import Player
from sim.scenario import Scenario
from sim.simulation.outages import Outages

DRAWS = 4000
"""The least. The share that a 90% date truly holds then has a standard error of half a point."""

_LEVELS = 0.1, 0.5, 0.9
_BLOCK = 100  # draws
_CELLS = 12e6  # the most times that are kept, of jobs or of operations, for memory's sake


class JobForecast(NamedTuple):
    """When a job is complete. `earliest` and `latest` are proved, or else None."""

    name: str
    due: float | None
    p10: float
    p50: float
    p90: float
    on_time_share: float | None
    earliest: float | None
    latest: float | None


@dataclass(frozen=True, eq=False)
class Prediction:
    """The `shop` has each operation on its chosen machine, and the `schedule` is that shop's.

    `starts` and `ends` have a row for each of the 10%, 50% and 90% dates. `changeovers` and
    `waits_for` are the `Player`'s. `start` and `prepare` are what to do at time 0. `mean` is the
    objective's.
    """

    scenario: Scenario
    shop: Shop
    schedule: Schedule
    law: Law
    draws: int
    mean: float
    jobs: tuple[JobForecast, ...]
    starts: Floats
    ends: Floats
    critical: Floats
    changeovers: list[float]
    waits_for: list[list[int]]
    start: tuple[int, ...]
    prepare: tuple[int, ...]

    @property
    def certain(self) -> bool:
        return self.draws == 1

    @cached_property
    def queues(self) -> list[list[int]]:
        """The operations of each machine, first to last."""
        orders = self.schedule.orders(self.shop).values()
        return [[self.shop.index[id_] for id_ in order] for order in orders]


def predict(
    scenario: Scenario, *, effort: float = 1.0, threads: int = 1, progress: Progress | None = None
) -> Prediction:
    """The order is chosen under the scenario's belief, and its times drawn by its distribution."""
    report = progress or (lambda doing, share: None)
    outages = Outages(scenario.shop, scenario.seed, 0)
    for m in outages.machines:
        next(outages.of(m))  # Refuses a machine that is down for nobody knows how long.
    schedule = choose_order(scenario.shop, scenario.belief, scenario.seed, effort, threads, report)
    return predict_for(scenario, schedule, report)


def predict_for(scenario: Scenario, schedule: Schedule, progress: Progress) -> Prediction:
    player = Player(scenario.shop, schedule)
    law = scenario.belief if scenario.distribution == "recorded" else scenario.distribution
    shop, unbounded = player.shop, _unbounded(player, law)
    draws = max(DRAWS, min(scenario.runs, int(_CELLS / len(shop.jobs))))
    if shop.times.certain and not unbounded.any():
        draws = 1
    kept = min(draws, max(_BLOCK, int(_CELLS / len(shop))))
    completions, spans = np.empty((len(shop.jobs), draws)), np.empty((2, len(shop), kept))
    critical, total = np.zeros(len(shop)), 0.0
    for k, times in enumerate(_times(shop, law, scenario.seed, draws, progress)):
        value, played = player.play_with_breakdowns(times, scenario.seed, k)
        completions[:, k], total = shop.completions(played["end"]), total + value
        critical += played["critical"]
        if k < kept:
            spans[0, :, k], spans[1, :, k] = played["start"], played["end"]
    schedule = Schedule.from_sequence(shop, schedule.order)
    now = Course(shop, "", schedule.array).keep(Floor(shop).observe(0.0), 1)
    known = len(shop.known_at(0))
    return Prediction(
        scenario=scenario,
        shop=shop,
        schedule=schedule,
        law=law,
        draws=draws,
        mean=total / draws,
        jobs=tuple(_jobs(player, law, completions, unbounded)),
        starts=_dates(spans[0]),
        ends=_dates(spans[1]),
        critical=critical / draws,
        changeovers=player.changeovers,
        waits_for=player.waits_for,
        start=now.start,
        prepare=tuple(i for i in now.prepare if i < known),
    )


def _times(shop: Shop, law: Law, seed: int, draws: int, progress: Progress) -> Iterator[Floats]:
    rng = stream(seed, "forecast times")
    for first in range(0, draws, _BLOCK):
        progress("playing the order on fresh draws", first / draws)
        yield from draw(shop, law, min(_BLOCK, draws - first), rng)


def _dates(samples: Floats) -> Floats:
    """Each is a value that was drawn. One between two lumps of probability would never occur."""
    return np.quantile(samples, _LEVELS, axis=-1, method="inverted_cdf", overwrite_input=True)


def _jobs(player: Player, law: Law, ends: Floats, unbounded: Flags) -> Iterator[JobForecast]:
    """No end falls as a time grows or a machine breaks, so the box's corners bound them all."""
    shop, box = player.shop, player.shop.times
    earliest, latest = (shop.completions(player.play(t)[1]["end"]) for t in (box.lower, box.upper))
    bottomless = player.downstream((box.stated[0] < box.stated[2]) & (law == "lognormal"))
    dates = _dates(ends).T.tolist()
    for j, (name, steps) in enumerate(shop.steps.items()):
        if (job := shop.job_named[name]).cancelled:
            continue
        on_time = None if job.due is None else float(np.mean(ends[j] * (1 - EPS) <= job.due))
        window = (
            None if bottomless[steps].any() else float(earliest[j]),
            None if unbounded[steps].any() else float(latest[j]),
        )
        yield JobForecast(name, job.due, dates[j][0], dates[j][1], dates[j][2], on_time, *window)


def _unbounded(player: Player, law: Law) -> Flags:
    """The operations whose end the intervals do not bound from above."""
    shop, (lower, _, upper) = player.shop, player.shop.times.stated
    fragile = np.array([bool(machine.breakdowns) for machine in shop.machine_named.values()])
    long_tailed = (lower < upper) & (law == "lognormal")
    return player.downstream(fragile[shop.machine_of] | (shop.times.elapsed > upper) | long_tailed)
