"""What `fit` found: how the log was read, each kind's interval, and how well those held."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from rich.text import Text

from sim.history.fitting import HELD_OUT, Fit, Group
from sim.history.intervals import enough
from sim.views.style import ACCENT, CAUTION, GOOD, Column, Page, View, faint, span, tabulate
from sim.views.text import count, labels, listing, number, printable, share

_KINDS_SHOWN = 40
_NARROWEST_NAME = 12
_BAR = range(12, 41)  # its widths


def fit_page(fit: Fit) -> View:
    """The screen of `fit`."""
    return View(partial(_compose, fit))


def _compose(fit: Fit, page: Page) -> Iterator[Text]:
    left_out = sum(map(len, fit.skipped.values()))
    yield page.heading(Path(fit.file).name, count(fit.rows + left_out, "row"))
    yield from (faint(printable(note)) for note in fit.notes)
    for cause, lines in fit.skipped.items():
        first = listing([str(line) for line in lines[:9]] + [""] * (len(lines) - 9), 9)
        yield Text(printable(f"Left out {count(len(lines), 'row')} with {cause}: {first}."))
    yield Text()
    yield page.heading(f"{fit.cover * 100:g}% intervals", f"estimated, {_measure(fit)}")
    yield from _table(fit, page)
    yield from map(faint, _footnotes(fit))
    yield Text()
    yield page.heading("Check on held-out rows")
    yield _verdict(fit)


def _measure(fit: Fit) -> str:
    if fit.measure == "ratio":
        return "× the planned time"
    unit = f"in {fit.unit}" if fit.unit else "in the log's unit"
    return f"{unit} per piece" if fit.measure == "per_piece" else unit


def _table(fit: Fit, page: Page) -> list[Text]:
    groups = fit.groups[:_KINDS_SHOWN]
    figures = [Column("rows", [f"{group.count:,}" for group in groups])] + [
        Column(key, [number(getattr(group, key), 3) for group in groups])
        for key in ("lower", "nominal", "upper")
    ]
    remarks = ["pooled" if group.pooled else "recent" if group.outdated else "" for group in groups]
    if any(remarks):
        figures.append(Column("", [faint(remark) for remark in remarks], "left"))
    room = max(_NARROWEST_NAME, (page.width - span(figures)) // max(len(fit.by), 1) - 2)
    names = []
    for place, heading in enumerate(fit.by):
        cells = [heading, *(group.by[place] for group in groups)]
        short = labels(tuple(dict.fromkeys(cells)), room)
        names.append(Column(short[heading], [short[cell] for cell in cells[1:]], "left"))
    columns = [*names, *figures]
    if (width := min(page.width - span(columns) - 2, _BAR[-1])) in _BAR and groups[1:]:
        columns.append(Column("log scale", list(_bars(groups, width)), "left"))
    return tabulate(columns)


def _bars(groups: Sequence[Group], width: int) -> Iterator[Text]:
    """A bar for each kind. The scale is logarithmic, so equal uncertainty gives equal bars."""
    least, most = min(g.lower for g in groups), max(g.upper for g in groups)
    scale = (width - 1) / (math.log(most / least) or 1)
    for group in groups:
        times = group.lower, group.nominal, group.upper
        lower, nominal, upper = (round(math.log(time / least) * scale) for time in times)
        bar = " " * lower + "─" * (nominal - lower) + "●" + "─" * (upper - nominal)
        yield Text(bar, "dim" if group.pooled else ACCENT)


def _footnotes(fit: Fit) -> Iterator[str]:
    if (hidden := len(fit.groups) - _KINDS_SHOWN) > 0:
        yield f"and {count(hidden, 'rarer kind')}; --json lists them all"
    if pooled := sum(group.pooled for group in fit.groups):
        few = f"{count(pooled, 'kind')} with under {enough(fit.cover):,} rows"
        yield f"pooled: {few}; the spread comes from all kinds together."
    if outdated := sum(group.outdated for group in fit.groups):
        yield f"recent: the times have moved, so {count(outdated, 'older row')} had no part."


def _verdict(fit: Fit) -> Text:
    rows, coverage, below, above, dated = fit.holdout
    if coverage is None:
        return Text("There are too few rows to hold any out, so nothing is checked.", CAUTION)
    earlier = f"{1 - HELD_OUT:.0%}"
    earlier = f"earliest {earlier} of the log" if dated else f"first {earlier} of each kind's rows"
    verdict = Text.assemble(
        f"Intervals fitted on the {earlier} held ",
        (share(coverage), f"bold {GOOD if fit.borne_out else CAUTION}"),
        f" of the other {count(rows, 'row')}; ",
        f"{share(below or 0)} were shorter and {share(above or 0)} longer.",
    )
    if not dated:
        verdict.append(" No dates tell the rows apart, so the file's order stands in for time.")
    return verdict
