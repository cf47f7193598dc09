"""The figures that sum up a series of runs. The fields' names are the keys of the JSON.

A run's *regret* is how far its value lies above the optimum for its actual times. Each figure of
regret comes in up to four forms:

- `mean_regret` is in units of the objective, and `mean_regret_pct` in per cent of the optimum. The
  percentages are None for an objective that counts from due dates.
- Both are taken against the best value found for each run. Where that is not proved optimal, the
  true figure may be higher, up to `mean_regret_at_most` and `mean_regret_at_most_pct`, which are
  taken against the proved lower bounds.

All of them are None in an experiment that sought no optima.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

Bounds = tuple[float, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Score:
    """A series of values, one for each run, measured against the runs' optima."""

    mean: float
    """The mean value of the objective."""
    mean_regret_pct: float | None = None
    mean_regret_95_pct: Bounds | None = None
    """A 95% confidence interval for the mean regret. A single run gives none."""
    p95_regret_pct: float | None = None
    """The regret that 95% of the runs did not exceed."""
    worst_regret_pct: float | None = None
    optimal_share: float | None = None
    """The share of the runs that reached the best value found."""
    too_few_runs: bool
    """Whether the runs are too few for the confidence intervals to be trusted."""
    mean_regret_at_most_pct: float | None = None
    mean_regret_at_most_95_pct: Bounds | None = None
    p95_regret_at_most_pct: float | None = None
    worst_regret_at_most_pct: float | None = None
    optimal_share_at_least: float | None = None
    """The share of the runs that reached the lower bound, and so are proved optimal."""
    mean_regret: float | None = None
    mean_regret_95: Bounds | None = None
    p95_regret: float | None = None
    worst_regret: float | None = None
    mean_regret_at_most: float | None = None
    mean_regret_at_most_95: Bounds | None = None
    p95_regret_at_most: float | None = None
    worst_regret_at_most: float | None = None

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: mean {self.mean:g}>"

    def figure(self, name: str) -> Any:
        """A figure such as `mean_regret`: in per cent if there are percentages, else in units."""
        return getattr(self, name if self.mean_regret_pct is None else f"{name}_pct")

    def flat(self) -> dict[str, Any]:
        """The figures for a table, in which each end of an interval has a key of its own."""
        figures = vars(self).copy()
        for unit in ("_pct", ""):
            low, high = figures.pop(f"mean_regret_95{unit}") or (None, None)
            _, highest = figures.pop(f"mean_regret_at_most_95{unit}") or (None, None)
            figures[f"mean_regret_low{unit}"], figures[f"mean_regret_high{unit}"] = low, high
            figures[f"mean_regret_at_most_high{unit}"] = highest
        return figures


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary(Score):
    """One controller's score over all the runs, with the causes of its regret and its conduct."""

    plan_regret_pct: float | None
    control_regret_pct: float | None
    certified_share: float | None
    """The share of the runs that were certified before their last operation ended. It is None for
    a plan that proves nothing."""
    certified_after_share: float | None
    """How much of such a run's length had passed by then, as a median."""
    mean_switches: float
    """How often in a run the controller changed its sequence, on average."""
    median_decision_ms: float
    plan_regret: float | None
    """The mean regret that is the plan's fault: that of its best member, picked in hindsight."""
    control_regret: float | None
    """The rest of the mean regret. It is negative if the controller beat the plan."""
    unavoidable_regret: float | None
    """The mean regret of the best possible controller, `optimal`, if it played the same runs."""
    unavoidable_regret_pct: float | None
    avoidable_regret: float | None
    """The rest of the mean regret. Luck can make it negative."""
    avoidable_regret_pct: float | None


class Lateness(NamedTuple):
    """How one job did against its due date, over all the runs of one controller."""

    job: str
    due: float
    weight: float
    late_share: float
    """The share of the runs in which the job was late."""
    mean_tardiness: float
    """The mean time by which it was late, in which an early run counts as 0."""
    mean_lateness: float
    """The same mean, in which an early run counts as negative."""
    worst_lateness: float
