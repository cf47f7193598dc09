"""The figures of a plan and of an experiment: the distribution of regret, and nested radii."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from planner.model.plan import Plan
from planner.numeric import Floats
from sim.export.figures import axes_of, save_figure, style
from sim.export.figures.gantt import draw_gantt, lines_needed
from sim.simulation.results import Experiment
from sim.views.geometry import GanttChart, lay_out_schedule
from sim.views.one_run import outcome_chart
from sim.views.plan import largest_error
from sim.views.text import count, number

LIKELY_SPREAD = "10% to 90% end"
"""The legend's words for whiskers that come from draws."""

_MOST_NAMED = 30  # A plan with more candidates is drawn as a curve, not as a bar for each.
_MOST_DOTS = 400  # runs that are drawn singly for each controller
_MEAN: dict[str, Any] = {"marker": "D", "markersize": 5, "linestyle": "", "color": style.ORANGE}
_MEAN_AT_MOST: dict[str, Any] = _MEAN | {"markerfacecolor": "white"}
_DOT: dict[str, Any] = {"marker": "o", "markersize": 2, "linestyle": "", "color": style.BLUE}


def save_figures(experiment: Experiment, folder: Path) -> None:
    """Write the figures of `run --out`: the regrets, and the plan's radii and first schedule."""
    plan = experiment.plan
    (chart, title), spread = candidate_chart(plan, 0), proved_spread(plan)
    save_figure(
        folder,
        "regret",
        lambda figure: draw_regret(axes_of(figure, regret_rows(experiment)), experiment),
    )
    save_figure(folder, "radii", lambda figure: draw_radii(axes_of(figure, radii_rows(plan)), plan))
    save_figure(
        folder,
        "gantt",
        lambda figure: draw_gantt(axes_of(figure, gantt_rows(chart)), chart, title, spread),
    )


def gantt_rows(chart: GanttChart) -> float:
    """The height of a chart's figure, in the rows that `axes_of` counts."""
    return 1.25 * lines_needed(chart) + 1


def regret_rows(experiment: Experiment) -> float:
    """The height of the figure of regret, in the same rows."""
    return 1.4 * len(experiment.controllers)


def radii_rows(plan: Plan) -> float:
    """The height of the figure of radii, in the same rows."""
    return 0.8 * len(plan.candidates) if len(plan.candidates) <= _MOST_NAMED else 9


def proved_spread(plan: Plan) -> str:
    """The legend's words for whiskers that span all times in the intervals."""
    return f"earliest to latest end (proved{', if nothing breaks' if plan.shop.can_break else ''})"


def candidate_chart(plan: Plan, index: int) -> tuple[GanttChart, str]:
    """A candidate's chart at the nominal times, with the range of each end, and its title."""
    shop, candidate = plan.shop, plan.candidates[index]
    chart = lay_out_schedule(shop, candidate.schedule, shop.times.nominal, uncertain=True)
    return (
        chart,
        f"{candidate.name} at the nominal times: {shop.aim.title} {number(candidate.value)}",
    )


def run_chart(experiment: Experiment, controller: str, index: int) -> tuple[GanttChart, str]:
    """One run's chart, with the 10% and 90% end of each operation over all runs, and its title."""
    shop, run = experiment.scenario.shop, experiment.runs[index]
    outcome, spread = run.outcomes[controller], None
    if experiment.varies:
        ends = np.array([each.outcomes[controller].ends for each in experiment.runs])
        early, late = np.quantile(ends, (0.1, 0.9), axis=0, method="inverted_cdf")
        spread = early, late
    title = f"Run {index + 1} under {controller}: {shop.aim.title} {number(outcome.value)}"
    return outcome_chart(shop, run, outcome, spread), title


def draw_regret(ax: Axes, experiment: Experiment) -> None:
    """Draw a row for each controller, best first, with its runs' regrets as dots and as a box.

    Without regrets, the rows show how far each run ended behind the best controller's.
    """
    names, aim = list(experiment.summary), experiment.scenario.shop.aim
    unproved = experiment.has_regrets and not all(run.optimum_proved for run in experiment.runs)
    if experiment.has_regrets:
        series = [experiment.regrets(name) for name in names]
        against = "the best value found" if unproved else "the optimum"
        label = f"Regret: {aim.title} above {against}{', %' if experiment.relative else ''}"
    else:
        series = [experiment.values(name) - experiment.values(names[0]) for name in names]
        label = f"{aim.title.capitalize()} above that of {names[0]} in the same run"
    for row, (name, sample) in enumerate(zip(names, series, strict=True)):
        _distribution(ax, row, sample)
        if unproved:
            ends = [sample.mean(), experiment.regrets(name, at_most=True).mean()]
            ax.plot(ends, [row, row], color=style.ORANGE, linewidth=0.8, linestyle="--")
            ax.plot(ends[1], row, zorder=4, **_MEAN_AT_MOST)
    style.name_rows(ax, range(len(names)), names, len(names))
    ax.grid(axis="x", color=style.PALE, linewidth=0.5)
    if not any(sample.any() for sample in series) and not unproved:
        ax.set_xlim(-0.05, 1)
    style.finish(ax, f"{experiment.scenario.name}: {count(len(experiment.runs), 'run')}", label)
    box = Patch(facecolor="white", edgecolor=style.INK, linewidth=0.8)
    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], **_DOT), "one run"),
        (box, "quartiles; whiskers at 5%, 95%"),
        (Line2D([], [], **_MEAN), "mean"),
    ]
    if unproved:
        entries.append((Line2D([], [], **_MEAN_AT_MOST), "mean above the proved bounds"))
    style.legend_below(ax, entries)


def _distribution(ax: Axes, row: int, sample: Floats) -> None:
    """One row of the figure of regret. Of very many runs, the dots are evenly spaced quantiles."""
    kept = np.linspace(0, len(sample) - 1, min(len(sample), _MOST_DOTS)).round().astype(int)
    # Multiples of the golden ratio spread the dots evenly, and alike in every drawing.
    offsets = (np.arange(len(kept)) * (math.sqrt(5) - 1) / 2 + 0.5) % 1 - 0.5
    ax.plot(np.sort(sample)[kept], row + 0.62 * offsets, alpha=0.45, markeredgewidth=0, **_DOT)
    low, first, median, third, high = np.percentile(sample, (5, 25, 50, 75, 95))
    line: dict[str, Any] = {"color": style.INK, "linewidth": 0.8}
    ax.plot([first, third, third, first, first], row + 0.2 * np.array([-1, -1, 1, 1, -1]), **line)
    ax.hlines([row, row], [low, third], [first, high], **line)
    heights = np.array([0.1, 0.2, 0.1])
    ax.vlines([low, median, high], row - heights, row + heights, **line)
    ax.plot(sample.mean(), row, zorder=5, **_MEAN)


def draw_radii(ax: Axes, plan: Plan) -> None:
    """Draw at which errors of the times each of a plan's candidates can be needed.

    A candidate's bar begins at its radius, so a vertical line at any error crosses just the
    candidates that can be needed there. A large plan is drawn as the number of those.
    """
    candidates, reach = plan.candidates, largest_error(plan.shop) or 1.0
    radii = np.minimum([0.0, *(candidate.radius for candidate in candidates[1:])], reach)
    bounded = not all(candidate.radius_exact for candidate in candidates[1:])
    exact: dict[str, Any] = {"facecolor": style.LIGHT_BLUE, "edgecolor": style.BLUE}
    at_most: dict[str, Any] = exact | {"facecolor": "white", "hatch": "////"}
    entries: list[tuple[Artist, str]] = []
    if len(candidates) <= _MOST_NAMED:
        for row, (candidate, radius) in enumerate(zip(candidates, radii, strict=True)):
            look = exact if candidate.radius_exact or not row else at_most
            ax.barh(row, reach - radius, 0.66, radius, linewidth=0.6, **look)
            if row:
                _label_radius(ax, row, radius / reach, candidate.radius, candidate.radius_exact)
        names = [candidate.name for candidate in candidates]
        style.name_rows(ax, range(len(names)), names, len(names))
        entries.append((Patch(**exact), "errors at which it can beat G1"))
        if bounded:
            entries.append((Patch(**at_most), "the same, and perhaps smaller errors too"))
        y_label = ""
    else:
        errors = np.append(np.sort(radii), reach)
        needed = np.append(np.arange(1, len(radii) + 1), len(radii))
        ax.fill_between(errors, needed, step="post", linewidth=1.0, **exact)
        ax.set_ylim(0, 1.03 * len(radii))
        y_label = f"G1 and the candidates that can beat it{' (at least)' if bounded else ''}"
    ax.set_xlim(0, reach)
    ax.grid(axis="x", color=style.PALE, linewidth=0.5)
    claims = {
        "exact": "the plan is exact",
        "within": "the plan is proved within a tolerance",
        "sampled": "the plan is sampled, so others may be better",
    }
    title = f"Nested radii of {count(len(candidates), 'candidate')}: {claims[plan.guarantee]}"
    unit = f", in {plan.shop.calendar.unit}" if plan.shop.calendar else ""
    style.finish(
        ax, title, f"Error: the most that any time is off its nominal value{unit}", y_label
    )
    style.legend_below(ax, entries)


def _label_radius(ax: Axes, row: int, share: float, radius: float, exact: bool) -> None:
    """Write a radius beside the start of its bar, which lies at this `share` of the width."""
    words = "never" if math.isinf(radius) else ("" if exact else "≤ ") + number(radius, 3)
    outside = share > 0.1
    ax.annotate(
        words,
        (share, row),
        xycoords=("axes fraction", "data"),
        xytext=(-3 if outside else 4, 0),
        textcoords="offset points",
        ha="right" if outside else "left",
        va="center_baseline",
        fontsize=style.SMALL_POINTS,
        bbox=None if outside or exact else {"facecolor": "white", "linewidth": 0, "pad": 0.5},
    )
