"""The screen of `study`: its plans, its controllers' means and wins, and published figures.

A *cell* is one shop under one value of each setting. A *series* is a family of shops: those of one
file pattern, or of one generator and size. The tables average over the cells of a series or a
setting, and have a column of labels only for the settings that vary.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean, median
from typing import Any

from rich.text import Text

from sim.study.analysis import (
    SETTING,
    Pair,
    PublishedFigure,
    StudyFindings,
    Yardstick,
    cell_rows,
    grouped,
    pairs,
    published_figures,
    varying,
)
from sim.study.model import AXES
from sim.study.table import MEASURES, Row
from sim.study.words import cell_name, heading_of, level_text, mean_text, setting_text
from sim.views.style import ACCENT, CAUTION, GOOD, Column, Page, View, faint, span, tabulate
from sim.views.text import between, count, number, printable, share, shorten

_BAR = 12  # cells for the longest bar
_OPTIMAL_SHARES = ("optimal_share_at_least", "optimal_share")
_FAILURES_SHOWN = 10


def study_page(findings: StudyFindings) -> View:
    """The screen of `study`. A section that has nothing to say is left out."""

    def compose(page: Page) -> Iterator[Text]:
        cells, played = cell_rows(findings), [row for row in findings.rows if row["controller"]]
        instances = len({labels["instance"] for labels, _ in findings.cells})
        size = f"{count(instances, 'instance')}, {count(len(findings.cells), 'cell')}"
        yield page.heading(findings.study.name, size)
        # Where only the radii of exact times are asked for, every plan is just one schedule.
        trivial = findings.study.radius and all(r["stability_radius"] == math.inf for r in cells)
        for section in (
            _optima(page, cells) if findings.study.radius and cells else (),
            _plans(page, cells) if cells and not trivial else (),
            _rankings(page, played),
            _shares(page, played),
            _wins(page, pairs(findings)),
            _published(page, list(published_figures(findings))),
            _failures(page, findings.failures),
        ):
            if lines := list(section):
                yield from (Text(), *lines)

    return View(compose)


def _labels(page: Page, rows: Sequence[Row], keys: Sequence[str]) -> list[Column]:
    return [
        Column(
            heading_of(key),
            [shorten(level_text(row.get(key)), page.width // 3) for row in rows],
            "left",
        )
        for key in keys
    ]


def _fitted(page: Page, labels: list[Column], columns: Sequence[Column]) -> Iterator[Text]:
    """One table, continued below wherever the next column would not fit."""
    tables = [list(labels)]
    for column in columns:
        if span([*tables[-1], column], gap=1) > page.width and len(tables[-1]) > len(labels):
            tables.append(list(labels))
        tables[-1].append(column)
    for place, table in enumerate(tables):
        if place:
            yield Text()
        yield from tabulate(table, gap=2 if span(table) <= page.width else 1)


def _by_series(
    page: Page, rows: list[Row], columns: dict[str, Callable[[list[Row]], str]]
) -> Iterator[Text]:
    """A table with a row for each series and setting. `columns` computes each cell's text."""
    keys = ["series", *varying(rows, AXES)]
    groups = list(grouped(rows, keys).values())
    built = [Column(header, list(map(cell, groups))) for header, cell in columns.items()]
    labels = _labels(page, [group[0] for group in groups], keys)
    return _fitted(page, labels, [column for column in built if set(column.cells) != {"-"}])


def _figure(value: float) -> str:
    return number(value, 3)


def _over(
    summary: Callable[[list[Any]], float], key: str, show: Callable[[float], str] = _figure
) -> Callable[[list[Row]], str]:
    """A function for `_by_series`, which sums up a column over the rows that have an entry."""

    def cell(rows: list[Row]) -> str:
        sample = [row[key] for row in rows if row[key] is not None]
        return show(summary(sample)) if sample else "-"

    return cell


def _out_of(test: Callable[[Row], bool]) -> Callable[[list[Row]], str]:
    """A function for `_by_series`, which counts the rows that pass a test, as in "7/10"."""
    return lambda rows: f"{sum(map(test, rows))}/{len(rows)}"


def _coverage(rows: list[Row]) -> str:
    sampled = [row for row in rows if row["coverage"] is not None]
    if not sampled:
        return "-"
    least, most = (fmean(row[f"coverage_at_{end}"] for row in sampled) for end in ("least", "most"))
    return between(least, most, share)


def _plans(page: Page, cells: list[Row]) -> Iterator[Text]:
    yield page.heading("Plans")
    proved = any(row["guarantee"] != "sampled" for row in cells)
    columns = {
        "Proved": _out_of(lambda row: row["guarantee"] != "sampled"),
        **({"Minimal": _out_of(lambda row: row["minimal"])} if proved else {}),
        "Size": _over(fmean, "plan_size", "{:.1f}".format),
        "Largest": _over(max, "plan_size"),
        "Radius": _over(median, "stability_radius"),
        "Coverage": _coverage,
        "Seconds": _over(median, "planning_seconds", "{:.2f}".format),
    }
    yield from _by_series(page, cells, columns)
    legend = "Proved: plans that cover all possible times. Size: mean number of schedules."
    if any(row["stability_radius"] is not None for row in cells):
        legend += " Radius: median stability radius of G1, among exact plans."
    if any(row["coverage"] is not None for row in cells):
        legend += (
            " Coverage: for the plans that are not proved, the share of fresh draws of the times on"
            " which one of their schedules was optimal."
        )
    if any(row["coverage_against"] == "best_found" for row in cells):
        legend += " Its range spans the proved lower bounds and the best values found."
    yield faint(f"{legend} Seconds: median.")
    if stopped := sum(row["stopped_by"] is not None for row in cells):
        yield Text(f"A limit cut short {count(stopped, 'plan')}.", CAUTION)


def _optima(page: Page, cells: list[Row]) -> Iterator[Text]:
    yield page.heading("Optimal schedules at the nominal times")
    columns = {
        "Exact": _out_of(lambda row: row["optima_exact"]),
        "Mean count": _over(fmean, "optimal_schedules", "{:.1f}".format),
        "Most": _over(max, "optimal_schedules"),
        "Least radius": _over(min, "least_radius"),
        "Greatest": _over(max, "greatest_radius"),
    }
    yield from _by_series(page, cells, columns)
    yield faint("Exact: shops for which every optimal schedule and its radius were proved.")


def _rankings(page: Page, rows: list[Row]) -> Iterator[Text]:
    """A table of the controllers' means for each setting."""
    for place, group in enumerate(grouped(rows, SETTING).values()):
        if place:
            yield Text()
        yield page.heading(Yardstick.of(group).title, setting_text(rows, group[0]))
        yield from _ranking_table(page, group)
    if not rows:
        return
    columns = "Each column is an uncertainty, and the mean is over the instances."
    if rows[0]["mean_regret"] is None:
        yield faint(f"No optimum was sought, so there are no regrets. {columns}")
        return
    regret = "Regret is how far a run ended above its optimum, had all times been known."
    yield faint(f"{regret} {columns}")
    if any(row["proved_share"] < 1 for row in rows):
        yield faint(
            "A range spans the best values found and the proved lower bounds. A higher "
            "--reference-effort narrows it. The runs won do not depend on it."
        )


def _ranking_table(page: Page, rows: list[Row]) -> Iterator[Text]:
    """A row for each controller and a column for each uncertainty, with a bar beside each mean."""
    yardstick, groups = Yardstick.of(rows), grouped(rows, ["uncertainty", "controller"])
    levels, names = list(dict.fromkeys(row["uncertainty"] for row in rows)), yardstick.ranked(rows)
    worst = max(abs(yardstick.mean(group)) for group in groups.values()) or 1.0
    label = _labels(page, [{"controller": name} for name in names], ["controller"])
    figures = {key: mean_text(yardstick, group) for key, group in groups.items()}
    width = max(5, *map(len, figures.values()))
    room = max(3, min(_BAR, (page.width - span(label)) // len(levels) - width - 3))
    columns = []
    for level in levels:
        cells = []
        for key in ((level, name) for name in names):
            bar = "█" * round(room * yardstick.mean(groups[key]) / worst) if key in groups else ""
            cells.append(Text.assemble(f"{figures.get(key, '-'):>{width}} ", (bar, ACCENT)))
        header = (level or "given").rjust(width).ljust(room + width + 1)
        columns.append(Column(header, cells, "left"))
    return _fitted(page, label, columns)


def _shares(page: Page, rows: list[Row]) -> Iterator[Text]:
    """How often each controller was optimal, and how often that was certain before the end."""
    rows = [row for row in rows if row["optimal_share"] is not None]
    if not any(row["certified_share"] for row in rows):
        return

    def entry(same: list[Row]) -> str:
        least, most = (fmean(row[key] for row in same) for key in _OPTIMAL_SHARES)
        certified = fmean(row["certified_share"] or 0.0 for row in same)
        return f"{between(least, most, share)} {f'({share(certified)})':>6}"

    keys = [*varying(rows, SETTING), "controller"]
    lines = grouped(rows, keys)
    entries = {key: entry(same) for key, same in grouped(rows, [*keys, "uncertainty"]).items()}
    columns = [
        Column(level or "given", [entries.get((*line, level), "-") for line in lines])
        for level in dict.fromkeys(row["uncertainty"] for row in rows)
    ]
    yield page.heading("Optimal runs", "and (certified runs)")
    yield from _fitted(page, _labels(page, [same[0] for same in lines.values()], keys), columns)
    yield faint(
        "The share of runs that reached their optimum, and (the share that was proved to keep "
        "the plan's guarantee before the run had ended)."
    )


def _wins(page: Page, compared: list[Pair]) -> Iterator[Text]:
    """For each setting, a table of how often each controller beat each other one."""
    rows = [pair.setting | {"pair": pair} for pair in compared]
    for place, group in enumerate(grouped(rows, SETTING).values()):
        if place:
            yield Text()
        yield page.heading("Runs won", setting_text(rows, group[0]))
        yield from _wins_table(page, [row["pair"] for row in group])
    if not compared:
        return
    legend = "The share of runs in which the row's controller ended better than the column's. "
    if any(pair.margin.significant for pair in compared):
        legend += "A * marks a mean that is lower at the 5% level"
    else:
        legend += "No mean is lower than another at the 5% level"
    units = " or ".join(sorted({f"{pair.unit}s" for pair in compared}))
    legend += f", by a paired test over {units} with Bonferroni's correction for "
    legend += f"{count(len(compared), 'comparison')}."
    if "run" in units:
        legend += " A test over runs speaks of these instances only."
    yield faint(legend)


def _wins_table(page: Page, compared: list[Pair]) -> Iterator[Text]:
    cells: dict[tuple[str, str], Text] = {}
    lead: dict[str, float] = {}
    for pair in compared:
        for name, other, wins, margin in (
            (pair.first, pair.second, pair.wins, pair.margin.mean),
            (pair.second, pair.first, pair.losses, -pair.margin.mean),
        ):
            real = pair.margin.significant and margin > 0
            text = share(wins / pair.runs) + ("*" if real else " ")
            cells[name, other] = Text(text, f"bold {GOOD}" if real else "")
            lead[name] = lead.get(name, 0.0) + margin
    names = sorted(lead, key=lambda name: -round(lead[name], 9))
    columns = [
        Column(shorten(other, 12), [cells.get((name, other), "· ") for name in names])
        for other in names
    ]
    return _fitted(page, _labels(page, [{"controller": n} for n in names], ["controller"]), columns)


def _published(page: Page, figures: list[PublishedFigure]) -> Iterator[Text]:
    if not figures:
        return
    yield page.heading("Beside the published averages")
    found = {(tuple(sorted(f.where.items())), f.measure): f for f in figures}
    wheres = list(dict.fromkeys(where for where, _ in found))
    rows = [dict(where) for where in wheres]
    columns = [
        Column(MEASURES[measure], _aligned([found.get((w, measure)) for w in wheres]))
        for measure in dict.fromkeys(figure.measure for figure in figures)
    ]
    keys = varying(rows, ["series", *AXES, "controller"]) or list(rows[0])
    yield from _fitted(page, _labels(page, rows, keys), columns)
    yield faint("Each entry is our mean, then (the published one).")
    if any(map(_far, figures)):
        yield faint("! They differ by more than three standard errors of our mean.")


def _far(figure: PublishedFigure) -> bool:
    """Whether our mean and the published one differ by more than three standard errors."""
    if figure.mean is None or not figure.standard_error:
        return False
    return abs(figure.mean - figure.published) > 3 * figure.standard_error


def _aligned(figures: list[PublishedFigure | None]) -> list[Text]:
    """A column of our means, each with the published figure, all to the same decimal place."""
    typical = median(abs(f.published) for f in figures if f)
    places = 0 if typical >= 1000 else 1 if typical >= 4 else 2 if typical >= 0.1 else 4
    theirs = [f"({f.published:.{places}f})" if f else "" for f in figures]
    width = max(map(len, theirs))
    return [
        Text.assemble(
            "-" if f is None or f.mean is None else f"{f.mean:.{places}f}",
            ("!" if f and _far(f) else " ", CAUTION),
            faint(text.rjust(width)),
        )
        for f, text in zip(figures, theirs, strict=True)
    ]


def _failures(page: Page, failures: list[Row]) -> Iterator[Text]:
    if not failures:
        return
    yield page.heading("Failed", f"{count(len(failures), 'cell')}, left out of the figures above")
    for row in failures[:_FAILURES_SHOWN]:
        yield Text.assemble((printable(cell_name(row)), CAUTION), ": ", printable(row["error"]))
    if len(failures) > _FAILURES_SHOWN:
        yield faint(
            f"The table's column 'error' has the other {len(failures) - _FAILURES_SHOWN:,}."
        )
