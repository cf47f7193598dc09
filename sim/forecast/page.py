"""The forecast as one page, which loads nothing and runs no script."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import groupby

from sim.export.pictures import xml_safe
from sim.forecast import charts, words
from sim.forecast.prediction import Prediction
from sim.views.clock import origin

_CRITICAL = 12  # rows

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 14px/1.45 system-ui, sans-serif; color: #1d232b; background: #fff;
  max-width: 1280px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin-bottom: 0 }
h2 { font-size: 1.15em; margin: 1.8em 0 .4em }
.note { color: #58626e; margin: .4em 0 }
.wide { overflow-x: auto }
.chart { display: flex }
.chart > svg { flex: none }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .6em; text-align: left; border-bottom: 1px solid #e3e7ec }
th, td + td { white-space: nowrap }
td:first-child { overflow-wrap: break-word; max-width: 20em }
.figure { text-align: right }
.claim { text-align: center; font-weight: normal; font-style: italic; color: #58626e }
.risk { color: #b3261e; font-weight: bold }
svg { display: block }
.tick { font-size: 11px; font-weight: normal; fill: #58626e }
.name { font-size: 13px }
.label { font-size: 11px; pointer-events: none }
.grid { stroke: #d5dae1 }
.window { stroke: #58626e; fill: none }
.band { fill: #87b7f0 }
.median { stroke: #123a6b; stroke-width: 2 }
.due { fill: #b3261e }
.bar { stroke: #fff }
.critical { stroke: #1d232b; stroke-width: 1.5 }
.spread { stroke: #58626e; stroke-width: .4 }
g:hover rect { stroke: #b3261e; stroke-width: 2 }
.change { fill: #58626e }
.closed { fill: #e3e7ec; opacity: .8; pointer-events: none }
@media print { .wide { overflow: visible } }
</style>
"""


def page(prediction: Prediction) -> str:
    title = f"<title>{escape(prediction.scenario.name)}: forecast</title>"
    body = "\n".join(_body(prediction))
    return xml_safe(f"{_HEAD}{title}\n</head>\n<body>\n{body}\n</body>\n</html>\n")


def _body(prediction: Prediction) -> Iterator[str]:
    shop = prediction.shop
    yield f"<h1>{escape(prediction.scenario.name)}</h1>"
    yield _note(f"Forecast {origin(shop)}".strip())
    yield "<h2>When each job is ready</h2>"
    yield f"<p><b>{escape(words.verdict(prediction))}</b></p>"
    yield _table(_jobs(prediction))
    yield _note(
        "A band runs from the 10% to the 90% date, with a line at the median."
        + " Whiskers are the proved window." * any(j.latest is not None for j in prediction.jobs)
        + " A triangle is the due date." * any(j.due is not None for j in prediction.jobs)
    )
    yield _note(" ".join(words.basis(prediction)))
    yield "<h2>What to start</h2>"
    yield _table(_rows(("Machine", "Now", "Next"), words.first_steps(prediction, full=True)))
    yield "<h2>The order on each machine</h2>"
    names, chart = charts.gantt(prediction)
    yield f'<div class="chart">{names}<div class="wide" tabindex="0">{chart}</div></div>'
    yield _note(
        "A bar runs from an operation's median start to its median end. The strip below it runs "
        f"from its 10% to its 90% end. Outlined bars are critical at least {charts.OFTEN:.0%} of "
        "the time. Point at one for its figures."
        + " Dark bars are changeovers." * any(prediction.changeovers)
        + " Grey is closed time." * any(m.shifts or m.closed for m in shop.machine_list)
    )
    yield "<h2>What matters most</h2>"
    if rows := words.most_critical(prediction, _CRITICAL):
        yield _table(_rows(("Operation", "Machine", "Time", "Critical"), rows))
    yield _note(words.critical_note(prediction))
    yield from (_note(f"Warning: {warning}") for warning in prediction.scenario.warnings)


def _jobs(prediction: Prediction) -> Iterator[str]:
    claims, (axis, pictures) = words.headings(prediction), charts.ranges(prediction)
    groups = [(claim, len(list(group))) for claim, group in groupby(claims.values())]
    above = "".join(f'<th class="claim" colspan="{span}">{claim}</th>' for claim, span in groups)
    yield f"<th></th>{above}<th></th>"
    headings = "".join(f'<th class="figure">{heading}</th>' for heading in claims)
    yield f"<th>Job</th>{headings}<th>{axis}</th>"
    for job in sorted(prediction.jobs, key=lambda job: job.p50):
        cells, risky = words.job_cells(prediction.shop, job, full=True), words.at_risk(job)
        figures = "".join(
            f'<td class="figure{" risk" * (risky and key == "On time")}">{escape(cells[key])}</td>'
            for key in claims
        )
        yield f"<td>{escape(job.name)}</td>{figures}<td>{pictures[job.name]}</td>"


def _rows(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    yield "".join(f"<th>{heading}</th>" for heading in headings)
    yield from ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)


def _table(rows: Iterable[str]) -> str:
    lines = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f'<div class="wide"><table>\n{lines}</table></div>'


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'
