"""What is read off a study's table: paired comparisons, and means beside published figures."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, stdev
from typing import Any, Literal

import numpy as np

from planner.numeric import Floats
from sim.simulation.statistics import Margin, paired_margin
from sim.study.model import AXES
from sim.study.runner import StudyFindings
from sim.study.table import MEASURES, Row

SETTING = tuple(axis for axis in AXES if axis != "uncertainty")
"""Controllers are compared within each combination of these, over instances and uncertainties."""


@dataclass(frozen=True)
class Pair:
    """By how much the regret of `first` lies below that of `second`, in one setting.

    `margin` is in points of percent if `relative`, and else `absolute`, in the objective's units.

    `wins` and `losses` count runs, out of `runs`. The test in `margin` is over `units` independent
    instances or runs, whichever the study has more of.
    """

    setting: Row
    first: str
    second: str
    runs: int
    wins: int
    losses: int
    unit: Literal["instance", "run"]
    units: int
    margin: Margin
    absolute: Margin
    relative: bool


@dataclass(frozen=True)
class Replication:
    """Our mean of a column over the `count` rows that `where` picks, and the published figure."""

    where: Row
    measure: str
    published: float
    mean: float | None
    standard_error: float | None
    count: int


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def cell_rows(findings: StudyFindings) -> list[Row]:
    """One row for each cell that did not fail, for the columns that its controllers share."""
    rows = (row for row in findings.rows if row["status"] == "ok")
    return [first for first, *_ in grouped(rows, ("instance", *AXES)).values()]


def pairs(findings: StudyFindings) -> list[Pair]:
    """Every two controllers in every setting, with Bonferroni's correction for all of these."""
    cells = [labels | vars(result) for labels, result in findings.cells if result.controllers]
    contests = []
    for levels, group in grouped(cells, SETTING).items():
        names = dict.fromkeys(name for cell in group for name in cell["controllers"])
        for first, second in combinations(names, 2):
            if shared := [cell for cell in group if {first, second} <= cell["controllers"].keys()]:
                contests.append((dict(zip(SETTING, levels, strict=True)), first, second, shared))
    return [_pair(*contest, len(contests)) for contest in contests]


def _pair(setting: Row, first: str, second: str, cells: list[Row], comparisons: int) -> Pair:
    relative, instances = all(c["regrets"] for c in cells), grouped(cells, ["instance"]).values()
    # Cells share their random numbers run by run, so neither a cell nor one run of it is an
    # independent observation. An instance is, and so is a run's mean over all the cells.
    fewest = min(len(cell["absolute_regrets"][first]) for cell in cells)
    unit: Literal["instance", "run"] = "instance" if len(instances) >= fewest else "run"

    def sample(in_pct: bool) -> Floats:
        gaps = [[_gaps(cell, first, second, in_pct) for cell in same] for same in instances]
        if unit == "instance":
            return np.array([fmean(cell.mean() for cell in instance) for instance in gaps])
        return np.mean([cell[:fewest] for instance in gaps for cell in instance], axis=0)

    runs = np.concatenate([_gaps(cell, first, second, False) for cell in cells])
    counts = len(runs), int((runs > 0).sum()), int((runs < 0).sum())
    margin, absolute = (paired_margin(sample(in_pct), comparisons) for in_pct in (relative, False))
    units = len(instances) if unit == "instance" else fewest
    return Pair(setting, first, second, *counts, unit, units, margin, absolute, relative)


def _gaps(cell: Row, first: str, second: str, in_pct: bool) -> Floats:
    amounts, shown = cell["absolute_regrets"], cell["regrets" if in_pct else "absolute_regrets"]
    differ = np.abs(np.subtract(amounts[second], amounts[first])) > cell["rounding"]
    return np.where(differ, np.subtract(shown[second], shown[first]), 0.0)


def replications(findings: StudyFindings) -> Iterator[Replication]:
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
            yield Replication(where, measure, entry[measure], mean, error, len(sample))


def findings_to_json(findings: StudyFindings) -> dict[str, Any]:
    """The object that `study --json` prints."""
    return {
        "format": 1,
        "name": findings.study.name,
        "cells": len(findings.cells),
        "failed": len(findings.failures),
        "rows": iter(findings.rows),
        "pairs": map(_pair_to_json, pairs(findings)),
        "published": map(vars, replications(findings)),
    }


def _pair_to_json(pair: Pair) -> dict[str, Any]:
    fields = dict(vars(pair))
    margin, absolute, relative = map(fields.pop, ("margin", "absolute", "relative"))
    return fields | {
        "margin_pct": margin.mean if relative else None,
        "margin_95_pct": margin.interval if relative else None,
        "margin": absolute.mean,
        "margin_95": absolute.interval,
        "too_few_runs": margin.too_few,
        "p_value": margin.p_value,
        "significant": margin.significant,
    }
