"""Ten working days of a machine shop, with a forecast each morning.

    python -m benchmarks.week [SCENARIO] [--repeats N] [--arrivals N] [--only steady|free]

Each repeat draws the true times once. The floor keeps to the morning's sequence for a day, and the
next morning's shop is what an export would then show: finished steps are gone, so that ids shift,
and running steps have their elapsed work. *Steady* replanning gives each forecast the one before it
as its baseline. *Free* replanning starts afresh. After the tenth day the last sequence is followed
to the end. With `--arrivals`, so many new orders come in each day.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from statistics import mean, median
from typing import NamedTuple

import numpy as np

import sim
from planner.kernels.clock import worked
from planner.model.graph import graph_of
from planner.model.jobs import Job, Operation
from planner.model.laws import quantile
from planner.model.machines import Machine
from planner.model.shop import Shop
from planner.numeric import Floats, Records, stream
from sim.forecast.baseline import parse_baseline
from sim.forecast.carrying import carry
from sim.forecast.changes import changes_from
from sim.forecast.forecasting import ForecastOptions, predict
from sim.forecast.prediction import Prediction
from sim.forecast.tables import to_json
from sim.scenario import Scenario

DAYS_BETWEEN = (1, 1, 1, 1, 3, 1, 1, 1, 1)
"""The days from each morning to the next, from a Monday on."""


class Fortnight(NamedTuple):
    """What came of one way of replanning, on one draw of the true times."""

    tardiness: float
    """The weighted tardiness of all orders."""
    dates_met: float
    """The share of Monday's 90% dates that were met."""
    machines_changed: list[int]
    """For each later morning, on how many machines the next five steps changed."""
    seconds: float
    """The mean processor time of a later morning's forecast."""


def true_times(shop: Shop, repeat: int) -> Floats:
    """Each step takes the same share of its interval on whichever day it is asked about."""
    shares = [stream(repeat, f"{op.job} {op.about.number}").random() for op in shop.operations]
    fresh = tuple(replace(op, elapsed=None, holding=()) for op in shop.operations)
    times = quantile(
        replace(shop, operations=fresh), "uniform", np.take(shares, shop.times.operation)
    )
    return np.fmax(times, shop.times.elapsed)


def shifted(machine: Machine, gone: float, week: float) -> Machine:
    """A machine or a person, as seen from a later time 0."""
    moved = [
        (a - gone + k * week, b - gone + k * week) for a, b in machine.shifts or () for k in (0, 1)
    ]
    shifts = tuple((max(a, 0.0), min(b, week)) for a, b in moved if b > 0 and a < week)
    closed = tuple((a - gone, b - gone) for a, b in machine.closed)
    return replace(machine, shifts=shifts or None, closed=closed)


def steps_left(forecast: Prediction, played: Records, now: float) -> Iterator[Operation]:
    """The steps that are not finished by `now`, numbered from 1 again in each job."""
    shop, hours = forecast.shop, graph_of(forecast.shop).hours
    for steps in shop.steps.values():
        for position, i in enumerate((i for i in steps if played["end"][i] > now), 1):
            op, mode, start = shop.operations[i], forecast.player.modes[i], played["start"][i]
            op = replace(op, position=position, release=max(0.0, op.release - now))
            if start < now:
                done = worked(hours, int(shop.modes.calendar[mode]), max(start, 0.0), now)
                op = op.with_options([op.ways[shop.modes.option[mode]]])
                crew = tuple(forecast.resources_of[i])
                op = replace(op, elapsed=(op.elapsed or 0.0) + done, holding=crew)
            yield op


def new_orders(
    monday: Shop, count: int, day: int, repeat: int
) -> Iterator[tuple[Job, list[Operation]]]:
    """Copies of orders that had not begun on Monday, due in one and a half to four weeks."""
    rng = stream(repeat, "arrivals", day)
    begun = {op.job for op in monday.finished} | {monday.operations[i].job for i in monday.running}
    for k, model in enumerate(rng.choice([job for job in monday.jobs if job not in begun], count)):
        name, due = f"NEW-{day}-{k}", monday.week * rng.uniform(1.5, 4)
        steps = [replace(monday.operations[i], job=name) for i in monday.steps[model]]
        yield Job(name, due=due, weight=monday.job_named[model].weight), steps


def next_morning(
    forecast: Prediction, played: Records, days: int, arrivals: list[tuple[Job, list[Operation]]]
) -> Shop:
    """The shop as the export shows it so many days later."""
    shop, calendar = forecast.shop, forecast.shop.calendar
    assert calendar is not None
    now = days * shop.week / 7
    operations = [*steps_left(forecast, played, now), *(op for _, ops in arrivals for op in ops)]
    jobs = [
        replace(job, release=max(0.0, job.release - now), due=(job.due or 0.0) - now)
        for job in map(shop.job_named.__getitem__, shop.jobs)
        if any(op.job == job.name for op in operations)
    ]
    return replace(
        shop,
        operations=tuple(operations),
        finished=(),
        job_list=(*jobs, *(job for job, _ in arrivals)),
        machine_list=tuple(shifted(each, now, shop.week) for each in shop.machine_list),
        resource_list=tuple(shifted(each, now, shop.week) for each in shop.resource_list),
        calendar=replace(calendar, start=calendar.start + timedelta(days=days)),
    )


def fortnight(monday: Prediction, repeat: int, steady: bool, arrivals: int) -> Fortnight:
    """Live through ten days, and then to the end."""
    forecast, origin, changed, seconds = monday, 0.0, [], []
    ends: dict[str, float] = {}
    lateness: dict[str, float] = {}
    for day, days in enumerate((*DAYS_BETWEEN, 0), 1):
        shop = forecast.shop
        played = forecast.player.play(true_times(shop, repeat))[1].copy()
        for name, end in zip(shop.jobs, shop.completions(played["end"]).tolist(), strict=True):
            job = shop.job_named[name]
            ends[name], lateness[name] = origin + end, job.weight * max(0.0, end - (job.due or 0.0))
        if not days:
            break
        new = list(new_orders(monday.shop, arrivals, day, repeat))
        today, origin = next_morning(forecast, played, days, new), origin + days * shop.week / 7
        scenario = replace(monday.scenario, shop=today, seed=100 * repeat + day)
        baseline, began = parse_baseline(to_json(forecast), "yesterday"), time.process_time()
        forecast = predict(scenario, ForecastOptions(baseline=baseline if steady else None))
        seconds.append(time.process_time() - began)
        changes = changes_from(carry(baseline, today), forecast.schedule, {}, None)
        changed.append(len(changes.machines))
    met = mean(ends[job.name] <= job.p90 for job in monday.jobs)
    return Fortnight(sum(lateness.values()), met, changed, mean(seconds))


def main() -> None:
    """Print a line for each fortnight, and a summary for each way of replanning."""
    parser = argparse.ArgumentParser(description="Compare steady and free replanning.")
    parser.add_argument("scenario", nargs="?", default="scenarios/machine-shop/shop.yaml")
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--arrivals", type=int, default=0)
    parser.add_argument("--only", choices=("steady", "free"))
    arguments = parser.parse_args()
    scenario: Scenario = sim.load(arguments.scenario)
    monday = predict(scenario)
    print(f"Monday expects a weighted tardiness of {monday.mean:.0f}.")
    for way in [arguments.only] if arguments.only else ["steady", "free"]:
        found = []
        for repeat in range(arguments.repeats):
            found.append(last := fortnight(monday, repeat, way == "steady", arguments.arrivals))
            figures = f"{last.tardiness:.0f}, {last.dates_met:.0%} met, {last.machines_changed}"
            print(f"  {way} {repeat}: {figures}, {last.seconds:.1f} s a morning", flush=True)
        changed = median(count for each in found for count in each.machines_changed)
        print(
            f"{way}: weighted tardiness {mean(each.tardiness for each in found):.0f}, "
            f"{mean(each.dates_met for each in found):.1%} of Monday's dates met, "
            f"{changed:g} machines changed on the median day"
        )


if __name__ == "__main__":
    main()
