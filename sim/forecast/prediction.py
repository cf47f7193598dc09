"""What one sequence gives: dates that are estimated from fresh draws, and windows that are proved.

The sequence is played on thousands of draws that had no part in choosing it. The quantiles of each
job's completion are its estimated dates. No end falls as a time grows or a machine breaks down, so
playing the sequence at the two corners of the box of times gives each job's proved window.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from controller.course import Course
from controller.floor import Floor
from planner.budget import Progress
from planner.kernels.playback import PLAYED
from planner.model.laws import Law
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Flags, Floats, Ints, Records
from sim.forecast.changes import Changes
from sim.forecast.draws import BLOCK, CommonDraws
from sim.forecast.load import LoadRow, load_of
from sim.forecast.player import Player
from sim.forecast.time_spent import TimeAccounts, TimeSpent, added_up
from sim.scenario import Scenario

DRAWS = 4000
"""The least number of draws. The share that a 90% date holds is then right to half a point."""

EARLY, MEDIAN, LATE = range(3)
"""The rows of `Prediction.starts` and `ends`: the 10%, the 50% and the 90% dates."""

_LEVELS = 0.1, 0.5, 0.9
_MOST_KEPT = 12e6  # completions of jobs, or ends of operations, that are kept in memory


class JobForecast(NamedTuple):
    """When one job will be complete."""

    name: str
    due: float | None
    p10: float
    """The estimated time by which the job is complete in 10% of the draws."""
    p50: float
    p90: float
    on_time_share: float | None
    """The estimated chance of meeting the due date."""
    earliest: float | None
    """The job cannot be complete sooner while times keep to their intervals. None if unproved."""
    latest: float | None
    """Nor later. It is None if a breakdown, an overrun or a long-tailed time can delay the job."""
    mean: float
    promised: float
    """The date that later forecasts try to keep to. It is `p90`, unless a baseline promised a date
    that is still more likely than not to be met."""
    time_spent: TimeSpent
    """The parts that add up to `mean`."""


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """A forecast: one sequence of work, and all that follows from keeping to it."""

    scenario: Scenario
    player: Player
    """It holds the sequence, and knows what each operation waits for."""
    schedule: Schedule
    law: Law
    """The distribution from which the times were drawn."""
    mean: float
    """The mean of the objective."""
    values: Floats
    """The objective in each draw."""
    completions: Floats
    """When each of `shop.jobs` is complete, with a column for each draw."""
    jobs: tuple[JobForecast, ...]
    """The jobs that have work left and are not cancelled."""
    starts: Floats
    """Each operation's start, in the rows `EARLY`, `MEDIAN` and `LATE`."""
    ends: Floats
    critical: Floats
    """For each operation, the share of draws in which its delay would worsen the objective."""
    time_spent: list[TimeSpent]
    """For each operation, where the time goes from the completion of the step before it."""
    first_draws: tuple[Floats, Records]
    """The times of the first block of draws, and how each was played."""
    changes: Changes | None = None
    """What differs from the baseline, if there is one."""

    @property
    def shop(self) -> Shop:
        """The shop that is forecast."""
        return self.scenario.shop

    @property
    def draws(self) -> int:
        """The number of draws."""
        return len(self.values)

    @property
    def certain(self) -> bool:
        """Whether nothing is random, so that all dates are exact."""
        return self.draws == 1

    @cached_property
    def machine_of(self) -> list[str]:
        """The name of each operation's machine."""
        return [self.shop.machines[m] for m in self.schedule.machine_of(self.shop).tolist()]

    @cached_property
    def resources_of(self) -> list[list[str]]:
        """The names of each operation's people and tools."""
        names = self.shop.all_resources
        return [[names[r] for r in crew] for crew in self.schedule.resources_of(self.shop)]

    @cached_property
    def queues(self) -> dict[str, list[int]]:
        """The operations of each machine and resource, first to last. A vendor's go by start."""
        shop, queues = self.shop, {}
        for name, order in self.schedule.orders(shop).items():
            queues[name] = [shop.index[id_] for id_ in order]
            if shop.all_resource_named[name].unlimited:
                queues[name].sort(key=lambda i: self.starts[MEDIAN, i])
        return queues

    @property
    def orders(self) -> dict[str, list[str]]:
        """The `queues`, as the ids of the operations."""
        return {name: [self.shop.ids[i] for i in queue] for name, queue in self.queues.items()}

    @cached_property
    def first_moves(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The operations to start at time 0, and those to set a machine up for."""
        shop, known = self.shop, len(self.shop.known_at(0))
        decision = Course(shop, "", self.schedule.array).keep(Floor(shop).observe(0.0), 1)
        return decision.start, tuple(i for i in decision.prepare if i < known)

    @cached_property
    def tardiness(self) -> Floats:
        """How late each job that has a due date is, or 0, with a column for each draw."""
        jobs = [self.shop.job_named[name] for name in self.shop.jobs]
        dated = [j for j, job in enumerate(jobs) if job.due is not None and not job.cancelled]
        ends, dues = self.completions[dated], np.array([jobs[j].due for j in dated], float)[:, None]
        return np.where(is_on_time(ends, dues), 0.0, ends - dues)

    @property
    def late_jobs(self) -> float:
        """The expected number of jobs that miss their due dates."""
        return np.count_nonzero(self.tardiness) / self.draws

    @cached_property
    def load(self) -> list[LoadRow]:
        """The work against the open time, by week."""
        return load_of(self.player, *self.first_draws)


def is_on_time(completions: Floats, due: Floats | float) -> Flags:
    """Which completions meet the due date, allowing for rounding."""
    return completions * (1 - EPS) <= due


def law_of(scenario: Scenario) -> Law:
    """The distribution to draw from. Recorded times are too few, so the belief stands in."""
    return scenario.belief if scenario.distribution == "recorded" else scenario.distribution


def play_out(
    scenario: Scenario, sequence: Ints, draws: CommonDraws, progress: Progress
) -> Prediction:
    """Forecast what happens if the shop keeps to a sequence of modes."""
    shop, law = scenario.shop, law_of(scenario)
    schedule = Schedule.from_sequence(shop, sequence, rename=False)
    player = Player(shop, schedule.array)
    unbounded = _without_latest_end(player, law)
    slots = shop.modes.slot[player.modes]
    count = max(DRAWS, min(scenario.runs, int(_MOST_KEPT / len(draws.base.jobs))))
    if np.array_equal(shop.times.lower[slots], shop.times.upper[slots]) and not unbounded.any():
        count = 1
    kept = min(count, max(BLOCK, int(_MOST_KEPT / len(shop))))
    values, completions = np.empty(count), np.empty((len(shop.jobs), count))
    starts, ends = np.empty((2, len(shop), kept))
    critical, accounts, first_draws = np.zeros(len(shop)), TimeAccounts(player), None
    for block, times in enumerate(draws.times(shop, law, count, slots)):
        first = block * BLOCK
        progress("playing the sequence on fresh draws", first / count)
        played = np.empty((len(times), len(shop)), PLAYED)
        for row, draw in enumerate(range(first, first + len(times))):
            breakdowns = draws.breakdowns(shop, draw)
            values[draw], played[row] = player.play_with_breakdowns(times[row], breakdowns)
        completions[:, first : first + BLOCK] = shop.completions(played["end"]).T
        room = max(0, kept - first)
        starts[:, first : first + BLOCK] = played["start"][:room].T
        ends[:, first : first + BLOCK] = played["end"][:room].T
        critical += played["critical"].sum(axis=0)
        accounts.add(times, played)
        first_draws = first_draws or (times, played)
    assert first_draws is not None
    time_spent = accounts.of_steps()
    return Prediction(
        scenario=scenario,
        player=player,
        schedule=schedule,
        law=law,
        mean=float(values.cumsum()[-1]) / count,
        values=values,
        completions=completions,
        jobs=tuple(_job_forecasts(player, law, completions, unbounded, time_spent)),
        starts=_dates(starts),
        ends=_dates(ends),
        critical=critical / count,
        time_spent=time_spent,
        first_draws=first_draws,
    )


def _dates(samples: Floats) -> Floats:
    """The quantiles of each row. The rows are reordered, which saves a copy.

    Each quantile is a value that was drawn. One between two lumps of probability never occurs.
    """
    return np.quantile(samples, _LEVELS, axis=-1, method="inverted_cdf", overwrite_input=True)


def _job_forecasts(
    player: Player, law: Law, completions: Floats, unbounded: Flags, time_spent: list[TimeSpent]
) -> Iterator[JobForecast]:
    shop, box = player.shop, player.shop.times
    earliest, latest = (shop.completions(player.play(t)[1]["end"]) for t in (box.lower, box.upper))
    no_earliest = player.downstream(_long_tailed(player, law))
    dates = _dates(completions.copy()).T.tolist()
    for j, (name, steps) in enumerate(shop.steps.items()):
        job, ends = shop.job_named[name], completions[j]
        if job.cancelled:
            continue
        yield JobForecast(
            name=name,
            due=job.due,
            p10=dates[j][EARLY],
            p50=dates[j][MEDIAN],
            p90=dates[j][LATE],
            on_time_share=None if job.due is None else float(is_on_time(ends, job.due).mean()),
            earliest=None if no_earliest[steps].any() else float(earliest[j]),
            latest=None if unbounded[steps].any() else float(latest[j]),
            mean=float(ends.mean()),
            promised=dates[j][LATE],
            time_spent=added_up(time_spent[steps.start : steps.stop]),
        )


def _long_tailed(player: Player, law: Law) -> Flags:
    """The operations whose times are drawn beyond their intervals, on both sides."""
    lower, _, upper = player.shop.times.stated[:, player.shop.modes.slot[player.modes]]
    return np.asarray((lower < upper) & (law == "lognormal"))


def _without_latest_end(player: Player, law: Law) -> Flags:
    """The operations whose ends the intervals do not bound from above."""
    shop, modes = player.shop, player.modes.tolist()
    breaks = [bool(each.breakdowns) for each in shop.all_resource_named.values()]
    held = ((shop.modes.machine[mode], *shop.modes.resources[mode]) for mode in modes)
    can_break = np.array([any(breaks[r] for r in resources) for resources in held])
    overrun = (shop.times.elapsed > shop.times.stated[2])[shop.modes.slot[modes]]
    return player.downstream(can_break | overrun | _long_tailed(player, law))
