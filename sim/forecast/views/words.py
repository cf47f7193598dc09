"""The sentences and tables of a forecast, which the screen, the page and the workbook share.

These are a planner's words. An *order* is what a customer asked for, which the model calls a job,
and the turns on the machines are the *sequence*.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planner.model.jobs import Operation
from planner.numeric import less
from sim.forecast.changes import NEXT_STEPS, Changes, DateChange
from sim.forecast.load import LoadRow, load_of
from sim.forecast.prediction import MEDIAN, JobForecast, Prediction
from sim.forecast.views.times import (
    chance_text,
    date_text,
    shift_text,
    span_text,
    unit_of,
    work_text,
)
from sim.readers.units import SECONDS
from sim.views.clock import date_of, when
from sim.views.text import count, listing, number, share

PROMISE = 0.9
"""An order that is on time less often than this is *at risk*."""

_NOTABLE_SHARE = 0.02
"""A date has moved notably if by this share of the whole plan's length, or by a day."""


class TextTable(NamedTuple):
    """A table of plain text, for any medium."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int = 1
    """So many columns at the left hold words. The others hold figures."""


def at_risk(job: JobForecast) -> bool:
    """Whether the order is less likely to be on time than a promise should be."""
    return job.on_time_share is not None and job.on_time_share < PROMISE


def most_urgent_first(jobs: Sequence[JobForecast]) -> list[JobForecast]:
    """The orders at risk, the latest first, and then the others, the soonest first."""
    risky = sorted(filter(at_risk, jobs), key=lambda job: ((job.due or 0.0) - job.p50, job.p50))
    return risky + sorted((job for job in jobs if not at_risk(job)), key=lambda job: job.p50)


def step_label(operation: Operation) -> str:
    """A step as the floor knows it: `WO-17 step 30` if the export numbers it, or else its id."""
    own = operation.about.number
    return f"{operation.job} step {own}" if own else operation.id


def job_columns(prediction: Prediction, jobs: Sequence[JobForecast]) -> dict[str, str]:
    """The headings that have something to say of these orders, each with its kind of claim."""
    dated, random = any(job.due is not None for job in jobs), not prediction.certain
    claim = "estimated" if random else "proved"
    columns = [
        ("Due", "", dated),
        ("Median", claim, random),
        ("90% by", claim, random),
        ("Late by", claim, any(map(_late_by, jobs))),
        ("On time", claim, dated),
        ("Earliest", "proved", random and any(job.earliest is not None for job in jobs)),
        ("Latest", "proved", any(job.latest is not None for job in jobs)),
    ]
    return {heading: its_claim for heading, its_claim, wanted in columns if wanted}


def job_cells(prediction: Prediction, job: JobForecast, full: bool = True) -> dict[str, str]:
    """An order's cell under each heading. Unless `full`, dates are given in short."""
    shop, late = prediction.shop, _late_by(job)
    return {
        "Due": date_text(shop, job.due, math.floor, full),
        "Median": date_text(shop, job.p50, full=full),
        "90% by": date_text(shop, job.p90, full=full),
        "Late by": span_text(prediction.scenario, late) if late else "–",
        "On time": _on_time(job),
        "Earliest": date_text(shop, job.earliest, math.floor, full),
        "Latest": date_text(shop, job.latest, full=full),
    }


def _on_time(job: JobForecast) -> str:
    """An order's chance to be on time. It is 100% only if that is proved, and not just drawn."""
    is_proved = job.latest is not None and job.due is not None and not less(job.due, job.latest)
    return ">99%" if job.on_time_share == 1 and not is_proved else chance_text(job.on_time_share)


def _late_by(job: JobForecast) -> float:
    """How far the median date is past the due date, or 0."""
    return max(0.0, job.p50 - job.due) if job.due is not None and at_risk(job) else 0.0


def verdict(prediction: Prediction) -> str:
    """The forecast in a sentence or two."""
    jobs = prediction.jobs
    dated = [job for job in jobs if job.due is not None]
    if risky := sum(map(at_risk, dated)):
        of_all = f"of {count(len(dated), 'order')}{' with a due date' * (len(dated) < len(jobs))}"
        late = span_text(prediction.scenario, float(prediction.tardiness.sum(axis=0).mean()))
        if prediction.certain:
            return f"{risky:,} {of_all} will be late, by {late} in all."
        return (
            f"{risky:,} {of_all} {'is' if risky == 1 else 'are'} at risk: less than "
            f"{PROMISE:.0%} likely to be on time. Expect about {number(prediction.late_jobs, 2)} "
            f"to be late, by {late} in all."
        )
    if dated:
        fate = "on time" if prediction.certain else f"at least {PROMISE:.0%} likely to be on time"
        return f"Every order with a due date is {fate}."
    if not jobs:
        return "Only cancelled orders have work left."
    last = max(jobs, key=lambda job: job.p90)
    chance = "" if prediction.certain else ", nine times in ten"
    return f"{last.name} ends last, by {date_text(prediction.shop, last.p90)}{chance}."


def basis(prediction: Prediction) -> Iterator[str]:
    """Sentences that say what the figures rest on, and what they leave out."""
    shop, jobs = prediction.shop, prediction.jobs
    who = "each machine and person" if shop.has_resources else "each machine"
    origin = "is kept close to the baseline" if prediction.changes else "is the best found"
    sentence = f"All this holds if {who} keeps to the sequence, which {origin}"
    sentence += "." if prediction.changes else f" to {shop.aim.purpose}."
    if not unit_of(prediction.scenario):
        mean = number(prediction.mean)
        sentence += f" Its {shop.aim.title} is {mean if prediction.certain else f'about {mean}'}."
    yield sentence
    breakable = [name for name, each in shop.all_resource_named.items() if each.breakdowns]
    if prediction.certain:
        yield (
            "All times are exact, so nothing is estimated. To see the risk, widen them with "
            "--uncertainty 20%, or by a log of past times with --history."
        )
    else:
        drawn = f"{prediction.law} times{' and of breakdowns' if breakable else ''}"
        yield f"What is estimated comes from {prediction.draws:,} fresh draws of {drawn}."
    if any(job.earliest is not None for job in jobs) and not prediction.certain:
        yield f"What is proved holds while every time stays in its interval.{_misses(prediction)}"
    if prediction.law == "lognormal" and any(job.earliest is None for job in jobs):
        yield "Lognormal times leave their intervals, so no window that rests on one is proved."
    elif any(job.latest is None for job in jobs):
        causes = [f"breakdowns of {listing(breakable, 3)}"] if breakable else []
        over = [step_label(op) for op in shop.operations if (op.elapsed or 0.0) > op.upper]
        causes += [f"the overrun of {listing(over, 3)}"] if over else []
        yield f"No latest date is proved for an order that {' or '.join(causes)} can delay."
    if later := [job.name for job in shop.job_named.values() if job.announced]:
        yield (
            f"Nothing waits for {listing(later, 3)} before the announcement. "
            "A controller that decides only then may do better."
        )
    if unlisted := len(shop.job_named) - len(jobs):
        yield f"Left out: {count(unlisted, 'finished or cancelled order')}."


def _misses(prediction: Prediction) -> str:
    """How often the log left the intervals, if they come from one."""
    if not (history := prediction.scenario.history):
        return ""
    holdout = history.fit.holdout
    if holdout.coverage is None:
        return f" The log's intervals are made to miss {1 - history.fit.cover:.0%} of the steps."
    longer = "" if holdout.above is None else f", and {share(holdout.above)} took longer"
    left = share(1 - holdout.coverage)
    return f" In the log, {left} of the steps that were held out left their intervals{longer}."


def first_steps(prediction: Prediction, full: bool = False) -> TextTable:
    """For each machine that has work, what it does now and what it starts next."""
    shop, (start, prepare), rows = prediction.shop, prediction.first_moves, []
    about = "at" if prediction.certain else "about"

    def with_people(i: int) -> str:
        crew = prediction.resources_of[i]
        return step_label(shop.operations[i]) + (f" with {listing(crew)}" if crew else "")

    for machine in shop.machine_named.values():
        if not (queue := prediction.queues[machine.name]):
            continue
        first, op = queue[0], shop.operations[queue[0]]
        begun = [i for i in queue if i in start or shop.operations[i].elapsed is not None]
        now = "down" if machine.down else "wait"
        if machine.unlimited and len(begun) > 1:
            sent = [shop.operations[i].job for i in begun if i in start]
            now = f"send {listing(sent, 3)}" if sent else f"has {count(len(begun), 'order')}"
        elif first in start:
            set_up = "set up and " if prediction.player.changeovers[first] else ""
            now = f"{set_up}start {with_people(first)}"
        elif first in prepare:
            now = f"set up for {op.family or step_label(op)}"
        elif begun:
            now = f"{'down, holding' if machine.down else 'go on with'} {with_people(first)}"
        then = ""
        if (i := next((i for i in queue if i not in begun), None)) is not None:
            date = when(shop, prediction.starts[MEDIAN, i], full=full)
            then = f"{step_label(shop.operations[i])}, {about} {date}"
        rows.append((machine.name, now, then))
    return TextTable(("Machine", "Now", "Next"), sorted(rows, key=lambda r: r[1] == "wait"), 3)


def most_critical(prediction: Prediction, most: int) -> TextTable:
    """The steps that are most often critical. Among equals, the widest intervals come first."""
    shop, critical, scenario = prediction.shop, prediction.critical, prediction.scenario
    lower, nominal, upper = shop.times.stated[:, prediction.schedule.slot_of(shop)]
    ranked = np.lexsort((-nominal, lower - upper, -critical.round(2)))
    rows = []
    for i in ranked[critical[ranked] > 0][:most].tolist():
        ends = dict.fromkeys(work_text(scenario, time) for time in (lower[i], upper[i]))
        label, time = step_label(shop.operations[i]), " to ".join(ends)
        rows.append((label, prediction.machine_of[i], time, share(critical[i])))
    return TextTable(("Step", "Machine", "Time", "Critical"), rows, 2)


def critical_note(prediction: Prediction) -> str:
    """What `critical` means, and on which machines most critical work is."""
    shop = prediction.shop
    harm = (
        "make an order later than it is due" if shop.aim.dated else f"add to the {shop.aim.title}"
    )
    if not prediction.critical.any():
        return f"No step is critical: no small delay would {harm}."
    times = shop.times.nominal[prediction.schedule.slot_of(shop)]
    work = np.bincount(prediction.schedule.machine_of(shop), prediction.critical * times)
    work[[shop.machine_named[name].unlimited for name in shop.machines[: len(work)]]] = 0.0
    busiest = [m for m in np.argsort(-work, kind="stable")[:3] if work[m]]
    parts = [f"{shop.machines[m]} ({share(work[m] / work.sum())})" for m in busiest]
    where = f" Critical work is mostly on {listing(parts)}." if parts else ""
    return f"A step is critical in a draw if any delay of it would {harm}.{where}"


def load_table(prediction: Prediction, weeks: int | None = None) -> TextTable:
    """Work as a share of open time, the fullest first, with a column for each of so many weeks."""
    shop, scenario = prediction.shop, prediction.scenario
    by_week = _lasts_weeks(prediction)
    load = (
        prediction.load if by_week else load_of(prediction.player, *prediction.first_draws, False)
    )
    groups = [list(rows) for _, rows in groupby(load, key=lambda row: row[:2])]
    groups = [rows for rows in groups if rows[0].open is not None and any(r.work for r in rows)]
    groups.sort(key=lambda rows: -_fullness(rows[:2]))
    periods = []
    for row in groups[0][:weeks] if groups else ():
        date = date_of(shop, row.begin)
        periods.append(f"{date.day} {date:%b}" if date and by_week else "Load")
    table = []
    for rows in groups:
        name, kind = rows[0][:2]
        label = f"All who can do {name}" if kind == "skill" else name
        work = sum(row.work for row in rows)
        shares = [f"{_fullness([row]):.0%}" if row.open else "closed" for row in rows[:weeks]]
        table.append((label, _whole_hours(prediction, work) or work_text(scenario, work), *shares))
    return TextTable(("Who", "Work", *periods), table)


def load_caption(prediction: Prediction) -> str:
    """What the figures of `load_table` are."""
    period = "by week" if _lasts_weeks(prediction) else "until all is done"
    return f"work as a share of open time, {period}"


def _lasts_weeks(prediction: Prediction) -> bool:
    return any(row.begin for row in prediction.load)


def _fullness(rows: Sequence[LoadRow]) -> float:
    open_time = sum(row.open or 0.0 for row in rows)
    return sum(row.work for row in rows) / open_time if open_time else 0.0


def _whole_hours(prediction: Prediction, work: float) -> str | None:
    unit = unit_of(prediction.scenario)
    hours = work * SECONDS[unit] / SECONDS["hours"] if unit else 0.0
    return f"{hours:,.0f} h" if hours >= 10 else None


def change_sentences(prediction: Prediction, changes: Changes) -> Iterator[str]:
    """What is new since the baseline, and what has changed in the sequence."""
    shop = prediction.shop
    if changes.new:
        yield f"New: {listing(changes.new)}."
    if changes.gone:
        yield f"Finished or gone: {listing(changes.gone)}."
    if changes.moved:
        labels = [step_label(shop.operations[i]) for i in changes.moved]
        yield f"{count(len(labels), 'step')} moved in the sequence: {listing(labels, 4)}."
    elif changes.least_gain is None:
        yield f"Nothing is new since {Path(changes.baseline).name}, so its sequence stands."
    else:
        yield "No step of the baseline has moved: no change was found that is worth making."
    if changes.machines:
        yield f"The next {NEXT_STEPS} steps have changed on {listing(changes.machines, 8)}."
    elif changes.moved or changes.new:
        yield f"The next {NEXT_STEPS} steps are the same on every machine."
    if changes.reassigned:
        yield f"Other people or tools take {count(len(changes.reassigned), 'step')}."
    if changes.frozen:
        frozen, forced = len(changes.frozen), len(set(changes.frozen) & set(changes.moved))
        had_to = f", but {forced:,} had to move" if forced else ""
        yield f"{count(frozen, 'step')} {'is' if frozen == 1 else 'are'} frozen{had_to}."


def moved_dates(prediction: Prediction, jobs: Sequence[DateChange]) -> TextTable:
    """The orders whose 90% dates have moved notably, the furthest delayed first."""
    shop, scenario = prediction.shop, prediction.scenario
    notable = _NOTABLE_SHARE * float(prediction.ends.max())
    if unit := unit_of(scenario):
        notable = min(notable, SECONDS["days"] / SECONDS[unit])
    moved = [job for job in jobs if abs(job.p90 - job.p90_before) > notable]
    rows = [
        (name, date_text(shop, before), date_text(shop, now), shift_text(scenario, now - before))
        for name, before, now in sorted(moved, key=lambda job: job.p90_before - job.p90)
    ]
    return TextTable(("Order", "90% date before", "90% date now", "Moved"), rows)
