"""The figures of a series of runs. Their fields are the keys of the JSON."""

from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Score:
    """A series of values against the runs' optima.

    Each regret is in units of the objective, and has a twin in percent, which is None where the
    objective has none. Where the optima are only the best found, each true figure lies between the
    plain one and its `at_most` or `at_least` twin, which is taken against the proved lower bounds.
    One run gives no interval, and with `too_few_runs` the intervals cannot be trusted.
    """

    mean: float
    mean_regret_pct: float | None
    mean_regret_95_pct: tuple[float, float] | None
    p95_regret_pct: float | None
    worst_regret_pct: float | None
    optimal_share: float
    too_few_runs: bool
    mean_regret_at_most_pct: float | None
    mean_regret_at_most_95_pct: tuple[float, float] | None
    p95_regret_at_most_pct: float | None
    worst_regret_at_most_pct: float | None
    optimal_share_at_least: float
    mean_regret: float
    mean_regret_95: tuple[float, float] | None
    p95_regret: float
    worst_regret: float
    mean_regret_at_most: float
    mean_regret_at_most_95: tuple[float, float] | None
    p95_regret_at_most: float
    worst_regret_at_most: float

    def figure(self, name: str) -> Any:
        """A regret in the unit that ranks: its twin in percent, if there are percentages."""
        return getattr(self, name if self.mean_regret_pct is None else f"{name}_pct")

    def flat(self) -> dict[str, Any]:
        """The figures with one number to a key, for tables."""
        figures = vars(self).copy()
        for unit in ("_pct", ""):
            low, high = figures.pop(f"mean_regret_95{unit}") or (None, None)
            _, highest = figures.pop(f"mean_regret_at_most_95{unit}") or (None, None)
            figures[f"mean_regret_low{unit}"], figures[f"mean_regret_high{unit}"] = low, high
            figures[f"mean_regret_at_most_high{unit}"] = highest
        return figures


@dataclass(frozen=True)
class Summary(Score):
    """A controller over all the runs.

    Its mean regret is `plan_regret`, that of the plan's best member in hindsight, plus
    `control_regret`, the rest (negative if it beat the plan). Where the best policy ran, it is
    also `unavoidable_regret`, that policy's on the same runs, plus `avoidable_regret`, which luck
    can make negative. `certified_share` counts the runs certified before their last completion, and
    is None for a plan that proves nothing.
    `certified_after_share` is the median part of such a run that had passed by then.
    """

    plan_regret_pct: float | None
    control_regret_pct: float | None
    certified_share: float | None
    certified_after_share: float | None
    mean_switches: float
    median_decision_ms: float
    plan_regret: float
    control_regret: float
    unavoidable_regret: float | None
    unavoidable_regret_pct: float | None
    avoidable_regret: float | None
    avoidable_regret_pct: float | None


class Lateness(NamedTuple):
    """One job over all the runs. Lateness is negative for a job that is early, and tardiness 0."""

    job: str
    due: float
    weight: float
    late_share: float
    mean_tardiness: float
    mean_lateness: float
    worst_lateness: float
