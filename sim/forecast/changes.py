"""What differs between today's forecast and its baseline, the earlier one that it keeps to."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.model.schedule import Schedule
from sim.forecast.carrying import Carried
from sim.forecast.matching import name_today

NEXT_STEPS = 5
"""So many of a machine's waiting steps are the part of its list that people are working to."""


class DateChange(NamedTuple):
    """A job's 90% date in the baseline and today, both in today's time."""

    name: str
    p90_before: float
    p90: float


@dataclass(frozen=True)
class Changes:
    """The differences from a baseline. Steps are given by their indices in today's shop."""

    baseline: str
    """The baseline's file."""
    moved: tuple[int, ...]
    """The steps that have another machine, and the fewest others that explain the new queues."""
    reassigned: tuple[int, ...]
    """The steps that have other people or tools."""
    frozen: tuple[int, ...]
    machines: tuple[str, ...]
    """The machines whose next steps are not those that the baseline has."""
    new: tuple[str, ...]
    """The jobs that the baseline does not have."""
    gone: tuple[str, ...]
    """The baseline's jobs that have no work left, or are cancelled."""
    jobs: tuple[DateChange, ...]
    """All the jobs that are in both."""
    least_gain: float | None
    """What a change had to gain. It is None if nothing was new, so that none was looked for."""


def changes_from(
    carried: Carried, schedule: Schedule, p90: Mapping[str, float], least_gain: float | None
) -> Changes:
    """Compare today's schedule, and its jobs' 90% dates, with the baseline."""
    shop, baseline, running = carried.shop, carried.baseline, set(carried.shop.running)
    today = {k: i for i, k in enumerate(carried.matched.tolist()) if k >= 0 and i not in running}
    planned = {
        name_today(name, shop.machine_named): [today[k] for k in queue if k in today]
        for name, queue in baseline.queues.items()
    }
    orders = schedule.orders(shop)
    in_turn: set[int] = set()
    machines = []
    for name, machine in shop.machine_named.items():
        before = planned.get(name, [])
        now = [shop.index[id_] for id_ in orders[name] if shop.index[id_] not in running]
        if machine.unlimited:
            in_turn.update(set(before) & set(now))
            continue
        in_turn.update(_longest_common_order(before, now))
        if now[:NEXT_STEPS] != before[:NEXT_STEPS]:
            machines.append(name)
    crews, names = schedule.resources_of(shop), shop.all_resources
    reassigned = [
        i
        for k, i in today.items()
        if {names[r] for r in crews[i]}
        != {name_today(name, shop.all_resource_named) for name in baseline.steps[k].resources}
    ]
    return Changes(
        baseline=baseline.file,
        moved=tuple(i for i in today.values() if i not in in_turn),
        reassigned=tuple(reassigned),
        frozen=tuple(carried.frozen.nonzero()[0].tolist()),
        machines=tuple(machines),
        new=tuple(name for name in p90 if name not in baseline.p90),
        gone=tuple(name for name in baseline.p90 if name not in p90),
        jobs=tuple(
            DateChange(name, baseline.time_in(shop, baseline.p90[name]), date)
            for name, date in p90.items()
            if name in baseline.p90
        ),
        least_gain=least_gain,
    )


def _longest_common_order(before: Sequence[int], now: Sequence[int]) -> list[int]:
    """The most steps that come in the same order in both queues, by patience sorting."""
    turn = {i: k for k, i in enumerate(before)}
    tails: list[int] = []  # For each length, the step that ends the best run of that length.
    ahead: dict[int, int] = {}
    for i in now:
        if i in turn:
            length = bisect_left(tails, turn[i], key=turn.__getitem__)
            ahead[i] = tails[length - 1] if length else -1
            tails[length : length + 1] = [i]
    run, i = [], tails[-1] if tails else -1
    while i >= 0:
        run.append(i)
        i = ahead[i]
    return run
