"""The dashboard's section on due dates: how often, and by how much, each job is late."""

from collections.abc import Iterator

from rich.text import Text

from planner.model.shop import Shop
from sim.simulation.results import Experiment
from sim.views.clock import duration, when
from sim.views.style import CAUTION, Column, Page, faint, span, tabulate
from sim.views.text import amount, count, labels, number, share, shorten


def lateness_lines(page: Page, experiment: Experiment, rows: int) -> Iterator[Text]:
    """A table of the `rows` jobs with the most weighted tardiness under the leading controller.

    A shop without due dates gives no lines.
    """
    shop, jobs = experiment.scenario.shop, experiment.lateness(experiment.leader)
    if not jobs:
        return
    late = sum(job.late_share for job in jobs)
    average = " on average" if experiment.varies else ""
    yield page.heading(
        "Due dates",
        f"{shorten(experiment.leader, 16)}: {amount(late)} of {count(len(jobs), 'job')} late"
        + average,
    )
    jobs.sort(key=lambda job: (-job.weight * job.mean_tardiness, -job.worst_lateness))
    shown, rest = jobs[:rows], jobs[rows:]
    short = labels(shop.jobs, page.width // 4)
    columns = [
        Column("", [short[job.job] for job in shown], "left"),
        Column("Due", [when(shop, job.due, full=True) for job in shown]),
    ]
    if experiment.varies:
        shares = [Text(share(job.late_share), CAUTION if job.late_share else "") for job in shown]
        columns.append(Column("Late in", shares))
        columns.append(Column("Mean delay", [duration(shop, job.mean_tardiness) for job in shown]))
    worst = [_ending(shop, job.worst_lateness) for job in shown]
    columns.append(Column("At worst" if experiment.varies else "Ends", worst))
    weights = Column("Weight", [number(job.weight) for job in shown])
    if any(job.weight != 1 for job in jobs) and span([*columns, weights]) <= page.width:
        columns.insert(2, weights)
    yield from tabulate(columns)
    if rest:
        sometimes = sum(job.late_share > 0 for job in rest)
        ever = "ever " if experiment.varies else ""
        yield faint(f"and {len(rest):,} more, {sometimes or 'none'} of them {ever}late")


def _ending(shop: Shop, lateness: float) -> str:
    if not lateness:
        return "on time"
    return f"{duration(shop, abs(lateness))} {'late ' if lateness > 0 else 'early'}"
