"""The screens of `forecast`: the orders at risk and what to start, or one order's reasons."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.text import Text

from sim.forecast.changes import Changes
from sim.forecast.prediction import JobForecast, Prediction
from sim.forecast.views import reasons, words
from sim.forecast.views.times import date_text, span_text
from sim.forecast.views.words import TextTable
from sim.views.style import CAUTION, FAINT, GOOD, Column, Page, View, faint, span, tabulate
from sim.views.text import count, labels, printable, shorten

# The most rows of each table that are shown without `--all`.
_JOBS, _MACHINES, _CRITICAL, _MOVED_DATES, _LOADS = 15, 20, 5, 8, 8
_FEW_JOBS = 12  # A shop with no more orders than this shows those that are not at risk too.

_GAP = 2
_WEEK_WIDTH, _LOAD_NAMES_WIDTH = 8, 28
_SPARED = ("Earliest", "Median", "Latest", "Late by", "Due")  # in this order, until a table fits


def forecast_page(prediction: Prediction, everything: bool = False) -> View:
    """The screen of a forecast. With `everything`, no table is cut short."""

    def compose(page: Page) -> Iterator[Text]:
        yield page.heading(
            f"{prediction.scenario.name}: when each order is ready", since(prediction)
        )
        yield Text(printable(words.verdict(prediction)), "bold")
        yield from _order_lines(page, prediction, everything)
        if prediction.changes:
            yield from _change_lines(page, prediction, prediction.changes, everything)
        yield Text()
        yield page.heading("What to start")
        yield from table_lines(page, words.first_steps(prediction), _MACHINES, everything)
        yield from _load_lines(page, prediction, everything)
        yield Text()
        yield page.heading("What matters most")
        yield from table_lines(page, words.most_critical(prediction, _CRITICAL))
        yield faint(printable(words.critical_note(prediction)))
        yield Text()
        yield faint(printable(" ".join(words.basis(prediction))))

    return View(compose)


def why_page(prediction: Prediction, name: str) -> View:
    """The screen of `--why`: where the time of one order goes."""
    job = next(job for job in prediction.jobs if job.name == name)

    def compose(page: Page) -> Iterator[Text]:
        yield page.heading(f"{name}: where its time goes", since(prediction))
        yield Text(printable(reasons.summary(prediction, job)), "bold")
        yield Text()
        on_average = "" if prediction.certain else ", on average"
        yield Text(f"Until then{on_average}, it spends {span_text(prediction.scenario, job.mean)}:")
        rows = reasons.reason_table(prediction, job).rows
        width = max((len(row[0]) for row in rows), default=0)
        for time, part, spent in rows:
            yield Text.assemble((f"  {time:>{width}}", "bold"), f" {part:>4}  {printable(spent)}")
        yield Text()
        yield page.heading("Its steps", "" if prediction.certain else "at their median dates")
        yield from table_lines(page, reasons.step_table(prediction, job))

    return View(compose)


def since(prediction: Prediction) -> str:
    """The date of time 0, for a heading. It is empty without a calendar."""
    return f"from {date_text(prediction.shop, 0.0)}" if prediction.shop.calendar else ""


def table_lines(
    page: Page, table: TextTable, most: int | None = None, everything: bool = False
) -> Iterator[Text]:
    """A table's first rows. Its words are cut short as far as they must be, its figures never."""
    rows = table.rows if everything else table.rows[:most]
    if not rows:
        return
    for width in range(page.width, 4, -2):
        columns = [
            Column(heading, [shorten(row[k], width) for row in rows], "left")
            if k < table.names
            else Column(heading, [row[k] for row in rows])
            for k, heading in enumerate(table.headings)
        ]
        if span(columns) <= page.width:
            break
    yield from tabulate(columns)
    if hidden := len(table.rows) - len(rows):
        yield faint(f"--all lists {hidden:,} more.")


def job_lines(page: Page, prediction: Prediction, jobs: Sequence[JobForecast]) -> Iterator[Text]:
    """A table of these orders' dates, with as many columns as fit, under their kinds of claim."""
    claims = words.job_columns(prediction, jobs)
    columns = _job_columns(page, prediction, jobs, list(claims), full=True)
    if span(columns) > page.width:
        columns = _job_columns(page, prediction, jobs, list(claims), full=False)
    for heading in _SPARED:
        if span(columns) > page.width and len(columns) > 2:
            columns = [column for column in columns if column.header != heading]
    if not prediction.certain:
        above = Text()
        for claim, group in groupby(columns, lambda column: claims.get(column.header, "")):
            width = span(list(group))
            label = f" {claim} ".center(width, "─") if claim else ""
            above.append(label.ljust(width + _GAP), FAINT)
        above.rstrip()
        yield above
    yield from tabulate(columns)


def _order_lines(page: Page, prediction: Prediction, everything: bool) -> Iterator[Text]:
    jobs = words.most_urgent_first(prediction.jobs)
    risky = [job for job in jobs if words.at_risk(job)]
    shown = jobs if everything or len(jobs) <= _FEW_JOBS else (risky or jobs)[:_JOBS]
    if shown:
        yield from job_lines(page, prediction, shown)
    advice = []
    if hidden := len(jobs) - len(shown):
        more_at_risk = max(0, len(risky) - len(shown))
        of_them = f", {more_at_risk:,} of them at risk" if more_at_risk else ""
        advice.append(f"--all lists {count(hidden, 'more order')}{of_them}.")
    if risky:
        advice.append(f"--why {risky[0].name} says where that order's time goes.")
    if advice:
        yield faint(printable(" ".join(advice)))


def _job_columns(
    page: Page, prediction: Prediction, jobs: Sequence[JobForecast], headings: list[str], full: bool
) -> list[Column]:
    short = labels(tuple(job.name for job in jobs), page.width // 4)
    rows = [words.job_cells(prediction, job, full) for job in jobs]

    def styled(job: JobForecast, heading: str, cell: str) -> Text:
        if heading == "On time" and job.due is not None:
            return Text(cell, CAUTION if words.at_risk(job) else GOOD)
        return Text(cell, "bold" if heading == "90% by" else "")

    return [Column("Order", [short[job.name] for job in jobs], "left")] + [
        Column(
            "Ready" if prediction.certain and heading == "Latest" else heading,
            [styled(job, heading, row[heading]) for job, row in zip(jobs, rows, strict=True)],
        )
        for heading in headings
    ]


def _change_lines(
    page: Page, prediction: Prediction, changes: Changes, everything: bool
) -> Iterator[Text]:
    yield Text()
    yield page.heading("What has changed since the baseline")
    yield from (Text(printable(text)) for text in words.change_sentences(prediction, changes))
    moved = words.moved_dates(prediction, changes.jobs)
    if not moved.rows:
        yield Text("No order's date has moved much.")
    yield from table_lines(page, moved, _MOVED_DATES, everything)


def _load_lines(page: Page, prediction: Prediction, everything: bool) -> Iterator[Text]:
    weeks = max(1, (page.width - _LOAD_NAMES_WIDTH) // _WEEK_WIDTH)
    table = words.load_table(prediction, weeks)
    if table.rows:
        yield Text()
        yield page.heading("Load", words.load_caption(prediction) if page.width > 60 else "")
        yield from table_lines(page, table, _LOADS, everything)
