"""What the screen, the page and the workbook say alike."""

import math
from collections.abc import Callable, Iterator
from datetime import timedelta

import numpy as np

from planner.model.shop import Shop
from planner.numeric import NEAR
from sim.forecast.prediction import JobForecast, Prediction
from sim.views.clock import date_of, when
from sim.views.text import between, count, listing, number, share

PROMISE = 0.9
"""A job that is on time less often than this is marked as at risk."""

_FIGURES = 4  # those of `number`


def rounded(shop: Shop, time: float, direction: Callable[[float], int]) -> float:
    """To what is shown, so that a bound that is rounded outwards is still one."""
    if (calendar := shop.calendar) and date_of(shop, time):
        shown = timedelta(seconds=1 if calendar.unit == "seconds" else 60)
        step = shown / timedelta(**{calendar.unit: 1})
        zero = calendar.time(calendar.start.replace(second=0, microsecond=0))
    elif time:
        step, zero = 10.0 ** (math.floor(math.log10(abs(time))) + 1 - _FIGURES), 0.0
        step = step if abs(time) >= 1e10 else min(1.0, step)
    else:
        return time
    steps = (time - zero) / step
    exact = abs(steps - round(steps)) <= NEAR * max(1.0, abs(steps))
    return zero + step * (round(steps) if exact else direction(steps))


def job_cells(shop: Shop, job: JobForecast, full: bool) -> dict[str, str]:
    """By heading. A date to promise is rounded up, and a window outwards."""

    def shown(time: float | None, direction: Callable[[float], int] = math.ceil) -> str:
        return "–" if time is None else when(shop, rounded(shop, time, direction), full=full)

    return {
        "Due": shown(job.due, math.floor),
        "Median": shown(job.p50),
        "90% by": shown(job.p90),
        "On time": "–" if job.on_time_share is None else _chance(job.on_time_share),
        "Earliest": shown(job.earliest, math.floor),
        "Latest": shown(job.latest),
    }


def _chance(fraction: float) -> str:
    """Rounded down, so that a job at risk never shows the chance that would be enough."""
    return share(math.floor(fraction * 100 + NEAR) / 100 if 0.01 < fraction < 0.99 else fraction)


def headings(prediction: Prediction) -> dict[str, str]:
    """The columns that have something to say, each with the kind of claim that it makes."""
    jobs = prediction.jobs
    dated = any(job.due is not None for job in jobs)
    columns = [
        ("Due", "", dated),
        ("Median", "estimated", not prediction.certain),
        ("90% by", "estimated", not prediction.certain),
        ("On time", "proved" if prediction.certain else "estimated", dated),
        (
            "Earliest",
            "proved",
            not prediction.certain and any(j.earliest is not None for j in jobs),
        ),
        ("Latest", "proved", any(job.latest is not None for job in jobs)),
    ]
    return {heading: claim for heading, claim, wanted in columns if wanted}


def at_risk(job: JobForecast) -> bool:
    return job.on_time_share is not None and job.on_time_share < PROMISE


def verdict(prediction: Prediction) -> str:
    jobs, shop = prediction.jobs, prediction.shop
    dated = [job for job in jobs if job.due is not None]
    risky = sorted(filter(at_risk, dated), key=lambda job: job.on_time_share or 0.0)
    if risky:
        names, are = listing([job.name for job in risky], 4), "are" if risky[1:] else "is"
        fate = "late" if prediction.certain else f"less than {PROMISE:.0%} likely to be on time"
        return (
            f"{len(risky):,} of {count(len(dated), 'job')} with a due date {are} {fate}: {names}."
        )
    if dated:
        fate = "on time" if prediction.certain else f"at least {PROMISE:.0%} likely to be on time"
        return f"Every job with a due date is {fate}."
    if not jobs:
        return "Only cancelled jobs have work left."
    last = max(jobs, key=lambda job: job.p90)
    chance = "" if prediction.certain else ", nine times in ten"
    return f"{last.name} ends last, by {job_cells(shop, last, True)['90% by']}{chance}."


def basis(prediction: Prediction) -> Iterator[str]:
    """What the figures rest on, and what they leave out."""
    shop, jobs = prediction.shop, prediction.jobs
    yield (
        f"All this holds if each machine keeps to its order: the best found for the mean "
        f"{shop.aim.title}, which is {'' if prediction.certain else 'about '}"
        f"{number(prediction.mean)}."
    )
    fragile = [name for name, machine in shop.machine_named.items() if machine.breakdowns]
    if prediction.certain:
        yield "All times are exact, so nothing is estimated. To see the risk, give them intervals."
    else:
        also = " and breakdowns" if fragile else ""
        yield f"Estimated: from {prediction.draws:,} fresh draws of {prediction.law} times{also}."
    if any(job.earliest is not None for job in jobs):
        yield "Proved: while every time stays in its interval."
    if prediction.law == "lognormal" and any(job.earliest is None for job in jobs):
        yield "Lognormal times leave their intervals, so no window that rests on one is proved."
    elif any(job.latest is None for job in jobs):
        causes = [f"breakdowns of {listing(fragile, 3)}"] if fragile else []
        over = [op.id for op in shop.operations if (op.elapsed or 0.0) > op.upper]
        causes += [f"the overrun of {listing(over, 3)}"] if over else []
        yield f"No latest date is proved for a job that {' or '.join(causes)} can delay."
    if later := [job.name for job in shop.job_named.values() if job.announced]:
        yield (
            f"Nothing waits for {listing(later, 3)} before the announcement; "
            "a controller that decides then may do better."
        )
    if unlisted := len(shop.job_named) - len(jobs):
        yield f"Left out: {count(unlisted, 'finished or cancelled job')}."


def first_steps(prediction: Prediction, full: bool = False) -> list[tuple[str, str, str]]:
    """For each machine that has work: its name, what it does now, and what it starts next."""
    shop, rows = prediction.shop, []
    for machine, queue in zip(shop.machine_named.values(), prediction.queues, strict=True):
        if not queue:
            continue
        first, op = queue[0], shop.operations[queue[0]]
        now, begun = "down" if machine.down else "wait", op.elapsed is not None
        if first in prediction.start:
            now = f"{'set up and ' if prediction.changeovers[first] else ''}start {op.id}"
            begun = True
        elif first in prediction.prepare:
            now = f"set up for {op.family or op.id}"
        elif begun:
            now = f"down, holding {op.id}" if machine.down else f"go on with {op.id}"
        then = [
            f"{shop.ids[i]}, {'at' if prediction.certain else 'about'} "
            f"{when(shop, prediction.starts[1, i], full=full)}"
            for i in queue[begun : begun + 1]
        ]
        rows.append((machine.name, now, "".join(then)))
    return sorted(rows, key=lambda row: row[1] == "wait")


def most_critical(prediction: Prediction, most: int) -> list[tuple[str, str, str, str]]:
    """Id, machine, interval and share. Of those shown as equally critical, the vaguest lead."""
    shop, critical = prediction.shop, prediction.critical
    ranked = np.lexsort((-shop.nominal, shop.lower - shop.upper, -critical.round(2)))
    chosen = [(shop.operations[i], critical[i]) for i in ranked[critical[ranked] > 0][:most]]
    return [(op.id, op.machine, between(op.lower, op.upper, number), share(p)) for op, p in chosen]


def critical_note(prediction: Prediction) -> str:
    shop = prediction.shop
    if not prediction.critical.any():
        return f"Nothing is critical: no small delay would change the {shop.aim.title}."
    work = np.bincount(shop.machine_of, prediction.critical * shop.nominal)
    busiest = [m for m in np.argsort(-work, kind="stable")[:3] if work[m]]
    parts = [f"{shop.machines[m]} ({share(work[m] / work.sum())})" for m in busiest]
    where = f" Critical work is mostly on {listing(parts)}." if parts else ""
    return f"An operation is critical when it is on a chain that sets the {shop.aim.title}.{where}"
