"""What is read off a study's results: means by controller, paired tests, and published figures.

A *cell* is one shop under one value of each setting, such as ft06 with errors of 10% and the
objective makespan. Each cell gives a *row* for each controller. Two controllers are compared over
all cells that differ only in their shop and their uncertainty, and those share a *setting*.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from statistics import fmean, stdev
from typing import Any, Literal, NamedTuple

import numpy as np

from planner.numeric import Floats
from sim.export.report import margin_to_json
from sim.simulation.statistics import Margin, paired_margin
from sim.study.design import Study
from sim.study.model import AXES
from sim.study.table import MEASURES, CellResult, Row, rows_of

SETTING = tuple(axis for axis in AXES if axis != "uncertainty")
"""Controllers are compared within each combination of these, over instances and uncertainties."""


@dataclass(frozen=True, repr=False)
class StudyFindings:
    """A study, with a result for each of its cells."""

    study: Study
    results: tuple[CellResult, ...]
    reused: int = 0
    """How many of the results were read from disk, as the study had been run before."""

    @cached_property
    def cells(self) -> list[tuple[Row, CellResult]]:
        """Each cell's labels, with its result."""
        pairs = zip(self.study.cells, self.results, strict=True)
        return [(cell.labels, result) for cell, result in pairs]

    @cached_property
    def rows(self) -> list[Row]:
        """The main table."""
        return [row for labels, result in self.cells for row in rows_of(labels, result)]

    @property
    def failures(self) -> list[Row]:
        """The rows of the cells that failed."""
        return [row for row in self.rows if row["status"] == "failed"]


@dataclass(frozen=True)
class Pair:
    """The lead of the controller `first` over `second` in one setting. It may be negative."""

    setting: Row
    first: str
    second: str
    runs: int
    """How many runs the two controllers played, in all the setting's cells."""
    wins: int
    """In how many of those runs `first` ended better."""
    losses: int
    """In how many `second` did."""
    unit: Literal["instance", "run"]
    """What the test takes as independent observations: whichever the study has more of."""
    units: int
    """How many of those there are."""
    margin: Margin
    """The lead that is tested: in percentage points of regret if `relative`, else `absolute`."""
    absolute: Margin
    """The lead in units of the objective."""
    relative: bool


@dataclass(frozen=True)
class PublishedFigure:
    """A figure from a publication, with the figure that this study got for the same thing."""

    where: Row
    """The settings that the figure is for, such as `{"uncertainty": "A"}`. They pick the rows."""
    measure: str
    """The column that the figure is a mean of, such as `plan_size`."""
    published: float
    mean: float | None
    """This study's mean over those rows, or None if it has no such row."""
    standard_error: float | None
    count: int
    """How many rows that mean is over."""


class Yardstick(NamedTuple):
    """The figure by which a table ranks controllers."""

    title: str
    column: str
    """The figure's column in the main table."""
    upper_column: str
    """The column of the figure's upper end, where it is known only as a range."""

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Yardstick":
        """Regret in per cent if all rows have it, else regret in units, and else the value."""
        if all(row["mean_regret_pct"] is not None for row in rows):
            return cls("Mean regret, %", "mean_regret_pct", "mean_regret_at_most_pct")
        if all(row["mean_regret"] is not None for row in rows):
            return cls("Mean regret", "mean_regret", "mean_regret_at_most")
        return cls("Mean value", "mean", "mean")

    def mean(self, rows: Sequence[Row]) -> float:
        """The figure's mean over some rows."""
        return fmean(row[self.column] for row in rows)

    def upper_mean(self, rows: Sequence[Row]) -> float:
        """The mean of its upper end."""
        return fmean(row[self.upper_column] for row in rows)

    def ranked(self, rows: Sequence[Row]) -> list[str]:
        """The controllers of these rows, best first. Ties keep their order."""
        means = {name: self.mean(own) for (name,), own in grouped(rows, ["controller"]).items()}
        scale = max(map(abs, means.values())) or 1.0
        return sorted(means, key=lambda name: round(means[name] / scale, 9))


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """The rows, grouped by their entries under `keys`. Groups are in order of first appearance."""
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def varying(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """Those of the `keys` in which the rows differ.

    The belief is left out if it is always the true distribution, as it then says nothing more.
    """
    mistaken = any(row.get("belief") != row.get("distribution") for row in rows)
    differing = (key for key in keys if len({row.get(key) for row in rows}) > 1)
    return [key for key in differing if key != "belief" or mistaken]


def cell_rows(findings: StudyFindings) -> list[Row]:
    """One row for each cell that did not fail, for the columns that its controllers share."""
    rows = (row for row in findings.rows if row["status"] == "ok")
    return [first for first, *_ in grouped(rows, ("instance", *AXES)).values()]


def pairs(findings: StudyFindings) -> list[Pair]:
    """Every two controllers in every setting, with Bonferroni's correction for all of these."""
    cells = [labels | vars(result) for labels, result in findings.cells if result.controllers]
    pairings = []
    for levels, group in grouped(cells, SETTING).items():
        names = dict.fromkeys(name for cell in group for name in cell["controllers"])
        for first, second in combinations(names, 2):
            if shared := [cell for cell in group if {first, second} <= cell["controllers"].keys()]:
                pairings.append((dict(zip(SETTING, levels, strict=True)), first, second, shared))
    return [_pair(*pairing, len(pairings)) for pairing in pairings]


def _pair(setting: Row, first: str, second: str, cells: list[Row], comparisons: int) -> Pair:
    relative = all(cell["controllers"][first]["mean_regret_pct"] is not None for cell in cells)
    instances = grouped(cells, ["instance"]).values()
    # Cells share their random numbers run by run, so neither a cell nor one run of it is an
    # independent observation. An instance is, and so is a run's mean over all the cells.
    fewest = min(len(cell["runs"][first]["value"]) for cell in cells)
    unit: Literal["instance", "run"] = "instance" if len(instances) >= fewest else "run"

    def margin_in(figure: str) -> Margin:
        gaps = [[_gaps(cell, first, second, figure) for cell in same] for same in instances]
        if unit == "instance":
            sample = np.array([fmean(cell.mean() for cell in instance) for instance in gaps])
        else:
            sample = np.mean([cell[:fewest] for instance in gaps for cell in instance], axis=0)
        return paired_margin(sample, comparisons)

    every_run = np.concatenate([_gaps(cell, first, second, "value") for cell in cells])
    absolute = margin_in("value")
    return Pair(
        setting,
        first,
        second,
        runs=len(every_run),
        wins=int((every_run > 0).sum()),
        losses=int((every_run < 0).sum()),
        unit=unit,
        units=len(instances) if unit == "instance" else fewest,
        margin=margin_in("regret_pct") if relative else absolute,
        absolute=absolute,
        relative=relative,
    )


def _gaps(cell: Row, first: str, second: str, figure: str) -> Floats:
    """By how much `second` was worse than `first` in each run of a cell. A tie is exactly 0."""
    ours, theirs = cell["runs"][first], cell["runs"][second]
    differ = np.abs(np.subtract(theirs["value"], ours["value"])) > cell["rounding"]
    return np.where(differ, np.subtract(theirs[figure], ours[figure]), 0.0)


def published_figures(findings: StudyFindings) -> Iterator[PublishedFigure]:
    """Each figure under the study's key `published`, with our own mean beside it."""
    cells = cell_rows(findings)
    for entry in findings.study.published:
        where = {key: value for key, value in entry.items() if key not in MEASURES}
        for measure in (key for key in entry if key in MEASURES):
            by_controller = "controller" in where or measure.startswith("mean")
            sample = [
                row[measure]
                for row in (findings.rows if by_controller else cells)
                if row[measure] is not None and where.items() <= row.items()
            ]
            mean = fmean(sample) if sample else None
            error = stdev(sample) / math.sqrt(len(sample)) if len(sample) > 1 else None
            yield PublishedFigure(where, measure, entry[measure], mean, error, len(sample))


def findings_to_json(findings: StudyFindings) -> dict[str, Any]:
    """The object that `study --json` prints."""
    return {
        "format": 1,
        "name": findings.study.name,
        "cells": len(findings.cells),
        "failed": len(findings.failures),
        "rows": iter(findings.rows),
        "pairs": map(_pair_to_json, pairs(findings)),
        "published": map(vars, published_figures(findings)),
    }


def _pair_to_json(pair: Pair) -> dict[str, Any]:
    margins = ("margin", "absolute", "relative")
    plain = {key: value for key, value in vars(pair).items() if key not in margins}
    return plain | margin_to_json(pair.margin, pair.absolute, pair.relative)
