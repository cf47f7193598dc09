"""The tidy table: a row per cell and controller, always with the same columns."""

from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]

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
    """.split()  # noqa: SIM905
)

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


@dataclass(frozen=True)
class CellResult:
    """What a cell gave: its own figures, each controller's, and each one's regret run by run.

    `regrets` are in percent, if there are percentages. The `absolute_regrets` may be off by the
    `rounding` of the values.
    """

    figures: Row = field(default_factory=dict)
    controllers: dict[str, Row] = field(default_factory=dict)
    regrets: dict[str, list[float]] = field(default_factory=dict)
    error: str | None = None
    absolute_regrets: dict[str, list[float]] = field(default_factory=dict)
    rounding: float = 0.0


def rows_of(labels: Row, result: CellResult) -> list[Row]:
    """A cell that failed, or that has no runs, gives one row without a controller."""
    status = {"status": "ok" if result.error is None else "failed", "error": result.error}
    shared = labels | status | result.figures
    parts = [{"controller": name, **figures} for name, figures in result.controllers.items()]
    return [{column: (shared | part).get(column) for column in COLUMNS} for part in parts or [{}]]
