"""The screen of `forecast`: when each job will be ready, what to start, and what matters most."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.text import Text

from sim.forecast import words
from sim.forecast.prediction import JobForecast, Prediction
from sim.views.clock import origin
from sim.views.style import CAUTION, FAINT, GOOD, Column, Page, View, faint, span, tabulate
from sim.views.text import count, labels, printable, shorten

_JOBS, _MACHINES, _CRITICAL = 40, 20, 6  # rows
_GAP = 2
_SPARED = ("Earliest", "Due", "Median", "Latest")  # in this order, until the table fits


def forecast_page(prediction: Prediction, everything: bool = False) -> View:
    def compose(page: Page) -> Iterator[Text]:
        name, start = prediction.scenario.name, origin(prediction.shop)
        yield page.heading(f"{name}: when each job is ready")
        yield Text(printable(words.verdict(prediction)), "bold")
        yield from _job_lines(page, prediction, everything)
        yield Text()
        yield page.heading("What to start", start)
        yield from _start_lines(page, prediction, everything)
        yield Text()
        yield page.heading("What matters most")
        if rows := words.most_critical(prediction, _CRITICAL):
            yield from _table(page, ("Operation", "Machine", "Time", "Critical"), rows, left=2)
        yield faint(printable(words.critical_note(prediction)))
        yield Text()
        yield faint(printable(" ".join(words.basis(prediction))))

    return View(compose)


def _job_lines(page: Page, prediction: Prediction, everything: bool) -> Iterator[Text]:
    urgent = sorted(prediction.jobs, key=lambda job: (not words.at_risk(job), job.p50))
    jobs = sorted(urgent if everything else urgent[:_JOBS], key=lambda job: job.p50)
    if not jobs:
        return
    claims = words.headings(prediction)
    columns = _job_columns(page, prediction, jobs, list(claims), full=True)
    if span(columns) > page.width:
        columns = _job_columns(page, prediction, jobs, list(claims), full=False)
    for heading in _SPARED:
        if span(columns) > page.width and len(columns) > 2:
            columns = [column for column in columns if column.header != heading]
    above = Text()
    for claim, group in groupby(columns, lambda column: claims.get(column.header, "")):
        width = span(list(group))
        above.append((f" {claim} ".center(width, "─") if claim else "").ljust(width + _GAP), FAINT)
    above.rstrip()
    if not prediction.certain:
        yield above
    yield from tabulate(columns)
    if hidden := len(prediction.jobs) - len(jobs):
        yield faint(f"--all lists {count(hidden, 'more job')}: those at risk or soonest are shown.")


def _job_columns(
    page: Page, prediction: Prediction, jobs: list[JobForecast], headings: list[str], full: bool
) -> list[Column]:
    short = labels(tuple(job.name for job in jobs), page.width // 4)
    rows = [words.job_cells(prediction.shop, job, full) for job in jobs]

    def styled(job: JobForecast, heading: str, cell: str) -> Text:
        if heading == "On time" and job.due is not None:
            return Text(cell, CAUTION if words.at_risk(job) else GOOD)
        return Text(cell, "bold" if heading == "90% by" else "")

    return [Column("Job", [short[job.name] for job in jobs], "left")] + [
        Column(
            "Ready" if prediction.certain and heading == "Latest" else heading,
            [styled(job, heading, row[heading]) for job, row in zip(jobs, rows, strict=True)],
        )
        for heading in headings
    ]


def _start_lines(page: Page, prediction: Prediction, everything: bool) -> Iterator[Text]:
    rows = words.first_steps(prediction)
    shown = rows if everything else rows[:_MACHINES]
    yield from _table(page, ("Machine", "Now", "Next"), shown, left=3)
    if hidden := len(rows) - len(shown):
        yield faint(f"--all lists {count(hidden, 'more machine')}.")


def _table(
    page: Page, headings: Sequence[str], rows: Sequence[Sequence[str]], left: int
) -> list[Text]:
    """The first columns are text, which is cut short as far as it must be."""
    for width in range(page.width, 4, -2):
        columns = [
            Column(heading, [shorten(row[k], width) for row in rows], "left")
            if k < left
            else Column(heading, [row[k] for row in rows])
            for k, heading in enumerate(headings)
        ]
        if span(columns) <= page.width:
            break
    return tabulate(columns)
