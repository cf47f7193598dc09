"""A cell's result, and the two tidy tables that are made from the results of a study.

A *cell* is one shop under one value of each setting, and its *labels* are those values.
The main table has a row for each cell and controller, and the table of runs a row for each cell,
controller and run. Both always have the same columns, whatever the study asks for.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]
"""A row of a table, by the names of its columns."""

COLUMNS = tuple(
    """series instance jobs machines operations
    uncertainty objective distribution belief method tolerance seed controller status error
    guarantee minimal stopped_by plan_size nominal_value stability_radius coverage coverage_against
    lambda lambda_prime lambda_star lambda_T
    optimal_schedules optima_exact least_radius greatest_radius
    radius_pct_of_longest radius_pct_of_mean
    runs proved_share mean mean_regret_pct mean_regret_low_pct mean_regret_high_pct
    p95_regret_pct worst_regret_pct optimal_share certified_share
    plan_regret_pct control_regret_pct mean_switches median_decision_ms planning_seconds
    coverage_at_least coverage_at_most too_few_runs mean_regret_at_most_pct
    mean_regret_at_most_high_pct p95_regret_at_most_pct worst_regret_at_most_pct
    optimal_share_at_least absolute_tolerance due_factor
    mean_regret mean_regret_low mean_regret_high p95_regret worst_regret plan_regret control_regret
    mean_regret_at_most mean_regret_at_most_high p95_regret_at_most worst_regret_at_most
    unavoidable_regret unavoidable_regret_pct avoidable_regret avoidable_regret_pct
    uncertainty_pct size operators resources certified_after_share
    regret_bound regret_bound_pct likely_regret likely_regret_pct
    """.split()  # noqa: SIM905
)
"""The columns of the main table. New ones go last, for scripts that count columns."""

_CELL_COLUMNS = (
    *("series", "instance", "uncertainty", "uncertainty_pct", "objective", "distribution"),
    *("belief", "method", "tolerance", "absolute_tolerance", "due_factor", "size", "operators"),
    *("seed", "plan_size"),
)
RUN_FIGURES = (
    *("run", "value", "optimum", "optimum_proved", "lower_bound"),
    *("regret", "regret_pct", "regret_at_most", "regret_at_most_pct", "best_candidate_value"),
    *("switches", "certificate", "certificate_at", "certificate_early"),
)
"""What is kept of each run under each controller. These are columns of `run`'s own runs.csv."""

RUN_COLUMNS = (*_CELL_COLUMNS, "controller", *RUN_FIGURES)
"""The columns of the table of runs."""

MEASURES = {
    "lambda": "Schedules",
    "lambda_prime": "Set B",
    "lambda_star": "After SOL",
    "lambda_T": "After MINSOL*",
    "plan_size": "Plan size",
    "nominal_value": "Nominal value",
    "optimal_schedules": "Optima",
    "radius_pct_of_longest": "Radius/max, %",
    "radius_pct_of_mean": "Radius/mean, %",
    "mean": "Mean objective",
    "mean_regret_pct": "Regret, %",
    "mean_regret": "Regret",
}
"""The columns whose means can be set beside published ones, with their headings."""


@dataclass(frozen=True, repr=False)
class CellResult:
    """What one cell gave, as plain data that can be saved as JSON."""

    figures: Row = field(default_factory=dict)
    """The figures that all controllers share, such as those of the plan."""
    controllers: dict[str, Row] = field(default_factory=dict)
    """Each controller's figures over all the runs."""
    runs: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    """For each controller and each of `RUN_FIGURES`, a list with an entry for each run."""
    rounding: float = 0.0
    """Two values of the objective that differ by no more than this are a tie."""
    error: str | None = None
    """Why the cell failed, if it did."""


def rows_of(labels: Row, result: CellResult) -> list[Row]:
    """A cell's rows in the main table. One that failed or has no runs gives a single row."""
    status = {"status": "ok" if result.error is None else "failed", "error": result.error}
    shared = labels | status | result.figures
    parts = [{"controller": name, **figures} for name, figures in result.controllers.items()]
    rows = [shared | part for part in parts or [{}]]
    return [{column: row.get(column) for column in COLUMNS} for row in rows]


def run_rows(labels: Row, result: CellResult) -> Iterator[tuple[Any, ...]]:
    """A cell's rows in the table of runs, with their entries in the order of `RUN_COLUMNS`."""
    shared = labels | result.figures
    cell = [shared.get(column) for column in _CELL_COLUMNS]
    for controller, columns in result.runs.items():
        for figures in zip(*(columns[name] for name in RUN_FIGURES), strict=True):
            yield (*cell, controller, *figures)
