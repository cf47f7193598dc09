"""Why an order takes as long as it does, in words.

The lengths are the means of `sim.forecast.time_spent`. The orders that one is said to wait behind
are those that, at their median dates, end on the same machine or person after it has arrived.
"""

from collections import defaultdict
from typing import NamedTuple

from planner.model.graph import JOB, graph_of
from sim.errors import InputError
from sim.forecast.prediction import MEDIAN, JobForecast, Prediction
from sim.forecast.views.times import chance_text, date_text, span_text, work_text
from sim.forecast.views.words import TextTable, step_label
from sim.readers.values import quoted, suggestion
from sim.scenario import Scenario
from sim.views.geometry import closed_spans
from sim.views.text import listing, share

_NOTABLE = 0.1  # the share of a wait from which its closed time is mentioned


class Reason(NamedTuple):
    """One part of an order's time."""

    time: float
    words: str
    """It completes a sentence that begins with the length: "2 days ... in the queue of Saw"."""
    behind: list[str]
    """For a queue, the orders that are ahead in it, those with the most work first."""
    closed: float = 0.0
    """For a queue, about how much of the time its machine or person is off shift."""


def job_named(scenario: Scenario, name: str) -> str:
    """The shop's own spelling of an order that `--why` names. It must have work left."""
    shop = scenario.shop
    alike = [job for job in shop.job_named if job.casefold() == name.casefold()]
    if not alike:
        raise InputError(f"--why: there is no order {quoted(name)}: {suggestion(name, shop.jobs)}")
    found = name if name in alike else alike[0]
    if found not in shop.steps or shop.job_named[found].cancelled:
        raise InputError(f"--why: {found} is finished or cancelled, so it has no forecast")
    return found


def reasons(prediction: Prediction, job: JobForecast) -> list[Reason]:
    """The parts of an order's time, the longest first. They add up to its mean date."""
    shop, spent = prediction.shop, job.time_spent
    times: dict[str, float] = defaultdict(float)
    times["waiting for material, or for its release"] = spent.release
    times["in lags after its steps, such as cooling or transport"] = spent.lags
    for i in shop.steps[job.name]:
        machine, step = prediction.machine_of[i], prediction.time_spent[i]
        if shop.machine_named[machine].unlimited:
            times[f"at the vendor {machine}"] += step.work + step.closed
        else:
            times["being worked on"] += step.work
            times["paused by nights, weekends, closed time or repairs"] += step.closed
    found = [Reason(time, words, []) for words, time in times.items()]
    for name, time in spent.waiting.items():
        if name not in shop.all_resource_named:
            found.append(Reason(time, f"waiting for the order {name}", []))
        else:
            words = (
                f"in the queue of {name}" if name in shop.machine_named else f"waiting for {name}"
            )
            ahead = _orders_ahead(prediction, job.name, name)
            found.append(Reason(time, words, ahead, _closed_while_waiting(prediction, job, name)))
    return sorted((reason for reason in found if reason.time > 0), key=lambda r: -r.time)


def main_reason(prediction: Prediction, job: JobForecast) -> str:
    """The longest part of an order's time, as in `4 days in the queue of Saw`."""
    longest = reasons(prediction, job)[:1]
    return "".join(f"{span_text(prediction.scenario, r.time)} {r.words}" for r in longest)


def summary(prediction: Prediction, job: JobForecast) -> str:
    """When the order will be ready, and how that compares with its due date."""
    shop, scenario = prediction.shop, prediction.scenario
    text = f"{job.name} will be ready {'at' if prediction.certain else 'at about'} "
    text += date_text(shop, job.p50)
    text += "." if prediction.certain else f", and nine times in ten by {date_text(shop, job.p90)}."
    if job.due is None:
        return text
    side = "after" if job.p50 > job.due else "before"
    which = "That" if prediction.certain else "The first date"
    text += f" {which} is {span_text(scenario, abs(job.p50 - job.due))} {side} it is due, "
    text += f"at {date_text(shop, job.due)}."
    if not prediction.certain:
        text += f" Its chance to be on time is {chance_text(job.on_time_share)}."
    return text


def reason_table(prediction: Prediction, job: JobForecast) -> TextTable:
    """A row for each part of the order's time."""
    rows = [
        (
            span_text(prediction.scenario, reason.time),
            share(min(1.0, reason.time / job.mean)),
            _in_full(prediction, reason),
        )
        for reason in reasons(prediction, job)
    ]
    return TextTable(("Time", "Share", "Spent"), rows, 3)


def step_table(prediction: Prediction, job: JobForecast) -> TextTable:
    """A row for each of the order's steps, with its median dates."""
    shop, scenario, rows = prediction.shop, prediction.scenario, []
    steps = shop.steps[job.name]
    for i in (i for i in prediction.player.order.tolist() if i in steps):
        op, spent = shop.operations[i], prediction.time_spent[i]
        queueing = sum(spent.waiting.values())
        start = date_text(shop, prediction.starts[MEDIAN, i], full=False)
        rows.append(
            (
                " ".join(filter(None, (op.about.number, op.about.name))) or step_label(op),
                ", ".join([prediction.machine_of[i], *prediction.resources_of[i]]),
                span_text(scenario, queueing) if queueing else "–",
                work_text(scenario, spent.work),
                start if op.elapsed is None else "running",
                date_text(shop, prediction.ends[MEDIAN, i], full=False),
            )
        )
    return TextTable(("Step", "Where", "Queueing", "Work", "Start", "End"), rows, 2)


def _in_full(prediction: Prediction, reason: Reason) -> str:
    text = reason.words + (f", behind {listing(reason.behind, 4)}" if reason.behind else "")
    if reason.closed > _NOTABLE * reason.time:
        text += f" (about {span_text(prediction.scenario, reason.closed)} of it off shift)"
    return text


def _arrival(prediction: Prediction, i: int) -> float:
    """The median time from which a step could start, were its machine and its people free."""
    shop, before = prediction.shop, prediction.player.previous[i, JOB]
    cleared = prediction.ends[MEDIAN, before] + shop.lags[before] if before >= 0 else 0.0
    return float(max(shop.releases[i], cleared))


def _closed_while_waiting(prediction: Prediction, job: JobForecast, holder: str) -> float:
    """About how much of a job's wait for a machine or a resource falls into its closed time."""
    shop, closed = prediction.shop, 0.0
    hours, row = graph_of(shop).hours, shop.all_resources.index(holder)
    for i in shop.steps[job.name]:
        waits = prediction.time_spent[i].waiting
        if holder in waits:
            # A step waits for its machine first, and for its people last.
            earlier = 0.0 if holder in shop.machine_named else sum(waits.values()) - waits[holder]
            begin = _arrival(prediction, i) + earlier
            closed += sum(b - a for a, b in closed_spans(hours, row, begin, begin + waits[holder]))
    return closed


def _orders_ahead(prediction: Prediction, job: str, holder: str) -> list[str]:
    """The orders that a job waits behind in the queue of a machine or a resource."""
    shop, queue, ends = prediction.shop, prediction.queues[holder], prediction.ends[MEDIAN]
    work: dict[str, float] = defaultdict(float)
    for i in shop.steps[job]:
        if holder not in prediction.time_spent[i].waiting or i not in queue:
            continue
        arrival, ahead = _arrival(prediction, i), queue[: queue.index(i)]
        for k in [k for k in ahead if ends[k] > arrival] or ahead[-1:]:
            work[shop.operations[k].job] += prediction.time_spent[k].work
    return sorted(work.keys() - {job}, key=lambda name: (-work[name], name))
