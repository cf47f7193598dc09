"""The forecast as one web page, which can be sorted, filtered and printed.

The page is a single file. Its policy lets it fetch nothing, and run no script but its own, which is
named by its hash. All of the user's text is escaped. Without the script the page is still complete.
"""

import base64
import hashlib
from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby

from sim.export.pictures import xml_safe
from sim.forecast.prediction import JobForecast, Prediction
from sim.forecast.views import charts, reasons, words
from sim.forecast.views.dispatch_lists import (
    Chance,
    Instant,
    ListCell,
    Work,
    dispatch_list,
    used_headings,
)
from sim.forecast.views.page_assets import SCRIPT, STYLE
from sim.forecast.views.times import date_text, work_text
from sim.forecast.views.words import TextTable
from sim.views.text import listing, number, share

_CRITICAL = 12  # rows
_NOT_PRINTED = ("End (90% by)", "After", "Critical", "Operation")  # The workbook has these too.
_HEADINGS = {"Job": "Order", "Job due": "Order due", "Position": "No."}

_TOOLS = (
    '<div class="tools" hidden><input type="search" id="search" aria-label="Filter" '
    'placeholder="Filter by order, part, customer or machine">'
    '<label><input type="checkbox" id="risk-only"> Only orders at risk</label></div>'
)


def page(prediction: Prediction) -> str:
    """The content of `forecast.html`."""
    digest = base64.b64encode(hashlib.sha256(SCRIPT.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{escape(prediction.scenario.name)}: forecast</title>",
        f"<style>{STYLE}</style>\n</head>\n<body>",
        *_body(prediction),
        f"<script>{SCRIPT}</script>\n</body>\n</html>\n",
    ]
    return xml_safe("\n".join(lines))


def _body(prediction: Prediction) -> Iterator[str]:
    shop, changes = prediction.shop, prediction.changes
    yield f"<h1>{escape(prediction.scenario.name)}</h1>"
    yield _note(f"Forecast from {date_text(shop, 0.0)}" if shop.calendar else "Forecast")
    yield f"<p><b>{escape(words.verdict(prediction))}</b></p>"
    yield _TOOLS
    if changes:
        yield "<h2>What has changed since the baseline</h2>"
        yield f"<p>{escape(' '.join(words.change_sentences(prediction, changes)))}</p>"
        moved = words.moved_dates(prediction, changes.jobs)
        yield _plain_table(moved) or "<p>No order's date has moved much.</p>"
    yield "<h2>When each order is ready</h2>"
    yield _orders(prediction)
    legend = ["A band runs from the 10% to the 90% date, with a line at the median."]
    if any(job.latest is not None for job in prediction.jobs):
        legend.append("Whiskers are the proved window.")
    if any(job.due is not None for job in prediction.jobs):
        legend.append("A triangle is the due date.")
    yield _note(" ".join([*legend, "Click a heading to sort by it."]))
    yield _note(" ".join(words.basis(prediction)))
    yield "<h2>What to start</h2>"
    yield _plain_table(words.first_steps(prediction, full=True))
    yield "<h2>Load</h2>"
    yield _note(f"{words.load_caption(prediction).capitalize()}.")
    yield _plain_table(words.load_table(prediction))
    yield "<h2>What matters most</h2>"
    yield _plain_table(words.most_critical(prediction, _CRITICAL))
    yield _note(words.critical_note(prediction))
    yield from (_note(f"Warning: {warning}") for warning in prediction.scenario.warnings)
    yield '<h2 class="new-page">The sequence</h2>'
    yield _note(" ".join(_chart_legend(prediction)))
    yield f'<div class="wide">{"".join(charts.gantt_sheets(prediction))}</div>'
    yield '<h2 class="new-page">Dispatch lists</h2>'
    yield from (_dispatch(prediction, name) for name, queue in prediction.queues.items() if queue)


def _chart_legend(prediction: Prediction) -> Iterator[str]:
    shop = prediction.shop
    yield "A bar runs from a step's median start to its median end."
    if not prediction.certain:
        yield "The line below it runs from its 10% to its 90% end."
    yield f"Outlined bars are critical in at least {charts.OFTEN:.0%} of the draws."
    if shop.lags.any():
        yield "A dashed strip after a bar is a lag, in which the order must wait."
    if vendors := [machine.name for machine in shop.machine_list if machine.unlimited]:
        yield f"Nothing queues at {listing(vendors)}, so the orders there lie side by side."
    if prediction.player.changeovers.any():
        yield "Dark bars are changeovers."
    if any(each.shifts or each.closed for each in shop.all_resource_named.values()):
        yield "Grey is closed time, which is folded where it holds for all."


def _orders(prediction: Prediction) -> str:
    jobs = words.most_urgent_first(prediction.jobs)
    claims, (axis, pictures) = words.job_columns(prediction, jobs), charts.ranges(prediction)
    groups = [(claim, len(list(group))) for claim, group in groupby(claims.values())]
    about = {job.name: _about(prediction, job) for job in jobs}
    has_about = any(about.values())
    above = f'<th colspan="{1 + has_about}"></th>'
    above += "".join(f'<th class="claim" colspan="{n}">{claim}</th>' for claim, n in groups)
    headings = "<th>Order</th>" + ("<th>What</th>" if has_about else "")
    headings += "".join(f'<th class="figure">{heading}</th>' for heading in claims)
    rows = []
    for job in jobs:
        cells, values = words.job_cells(prediction, job, full=False), _sort_values(job)
        risky = words.at_risk(job)
        row = _cell(job.name) + (_cell(about[job.name]) if has_about else "")
        for heading in claims:
            kind = "figure risk" if risky and heading == "On time" else "figure"
            row += _cell(cells[heading], kind, values[heading])
        row += f'<td data-value="{job.p50}">{pictures[job.name]}</td>'
        row += _cell(reasons.main_reason(prediction, job))
        rows.append(f'<tr data-order="{escape(job.name)}"{" data-risk" * risky}>{row}</tr>')
    last = f"<th>{axis}</th><th>Longest part of its time</th>"
    head = [f'{above}<th colspan="2"></th>', headings + last]
    return _table("orders sortable", head, rows)


def _about(prediction: Prediction, job: JobForecast) -> str:
    """An order's quantity, part and details, as in `50 × Shaft, Acme`."""
    shop = prediction.shop
    about = shop.operations[shop.steps[job.name][-1]].about
    amount = [f"{about.quantity:g}"] if about.quantity else []
    what = " × ".join([*amount, about.part]) if about.part else ""
    return ", ".join(filter(None, [what, *(text for _, text in shop.job_named[job.name].details)]))


def _sort_values(job: JobForecast) -> dict[str, float | None]:
    return {
        "Due": job.due,
        "Median": job.p50,
        "90% by": job.p90,
        "Late by": None if job.due is None else job.p50 - job.due,
        "On time": job.on_time_share,
        "Earliest": job.earliest,
        "Latest": job.latest,
    }


def _dispatch(prediction: Prediction, name: str) -> str:
    rows = dispatch_list(prediction, name)
    left_out = (*_NOT_PRINTED, *(["Machine"] if name in prediction.shop.machine_named else []))
    keys = [key for key in used_headings(rows) if key not in left_out]
    if "Step" not in keys:
        keys.insert(keys.index("Job") + 1, "Operation")
    head = "".join(f"<th>{escape(_HEADINGS.get(key, key))}</th>" for key in keys)
    lines = [
        f'<tr data-order="{escape(str(row["Job"]))}">'
        + "".join(_list_cell(prediction, row.get(key)) for key in keys)
        + f"<td hidden>{escape(name)}</td></tr>"  # The filter finds a list by its owner's name.
        for row in rows
    ]
    table = _table("sortable", [head], lines)
    return f'<section class="list"><h3>{escape(name)}</h3>{table}</section>'


def _list_cell(prediction: Prediction, cell: ListCell) -> str:
    if isinstance(cell, Instant):
        return _cell(date_text(prediction.shop, cell.time, cell.direction), "figure", cell.time)
    if isinstance(cell, Work):
        return _cell(work_text(prediction.scenario, cell.length), "figure", cell.length)
    if isinstance(cell, Chance):
        return _cell(share(cell.share), "figure", cell.share)
    if cell is None or isinstance(cell, str):
        return _cell(cell or "")
    return _cell(number(cell), "figure", cell)


def _plain_table(table: TextTable) -> str:
    kinds = ["" if k < table.names else "figure" for k in range(len(table.headings))]
    pairs = zip(table.headings, kinds, strict=True)
    head = "".join(f'<th class="{kind}">{escape(heading)}</th>' for heading, kind in pairs)
    rows = [f"<tr>{''.join(map(_cell, row, kinds))}</tr>" for row in table.rows]
    return _table("plain", [head], rows) if rows else ""


def _cell(text: str, kind: str = "", value: float | None = None) -> str:
    """A cell of the class `kind`. It sorts by its `value`, if it has one, and else by its text."""
    attributes = f' class="{kind}"' if kind else ""
    attributes += "" if value is None else f' data-value="{value:.12g}"'
    return f"<td{attributes}>{escape(text)}</td>"


def _table(kind: str, head: Iterable[str], rows: Iterable[str]) -> str:
    top, body = "".join(f"<tr>{row}</tr>" for row in head), "\n".join(rows)
    table = f'<table class="{kind}"><thead>{top}</thead>\n<tbody>{body}</tbody></table>'
    return f'<div class="wide">{table}</div>'


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
