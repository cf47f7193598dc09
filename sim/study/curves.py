"""The figure of a study: a curve for each controller, of one result against one setting."""

import math
from collections.abc import Sequence
from itertools import cycle
from statistics import fmean, stdev
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sim.errors import InputError
from sim.export.figures import style
from sim.simulation.beta import beta_quantile
from sim.study.analysis import Yardstick, grouped, varying
from sim.study.model import AXES
from sim.study.table import COLUMNS, MEASURES, Row
from sim.study.words import heading_of, level_text
from sim.views.text import listing

_NUMERIC_AXES = ("size", "operators", "due_factor", "absolute_tolerance")
_MARKERS = "os^DvPX<>*"
_DASHES = ("-", "--", "-.", ":")
_MOST_PANELS = 6
_LABELS = MEASURES | {
    "uncertainty_pct": "Uncertainty of the times, ± %",
    "size": "Most schedules in the plan",
    "mean_regret_pct": "Mean regret, %",
    "mean_regret": "Mean regret",
    "optimal_share": "Share of runs that end optimal",
    "certified_share": "Share of runs certified early",
}
_OTHER_ENDS = {
    "mean_regret_pct": "mean_regret_at_most_pct",
    "mean_regret": "mean_regret_at_most",
    "optimal_share": "optimal_share_at_least",
}
"""For a figure against the best values found, the column that has it against the proved bounds."""


def draw_study(figure: Figure, rows: Sequence[Row], name: str) -> None:
    """Fill a figure with the study's default curves, in a panel for each setting.

    The settings of each objective share one panel if there would otherwise be too many.
    """
    rows = [row for row in rows if row["status"] == "ok"]
    keys = _other_settings(rows, _default_x(rows))
    if len(grouped(rows, keys)) > _MOST_PANELS or not any(row["controller"] for row in rows):
        keys = varying(rows, ["objective"])
    panels = grouped(rows, keys)
    figure.set_size_inches(7.0, 0.4 + 3.6 * len(panels))
    for place, (levels, own) in enumerate(panels.items(), 1):
        setting = _setting(keys, levels)
        title = f"{name}: {setting}" if setting else name
        draw_curves(figure.add_subplot(len(panels), 1, place), own, _default_x(rows), None, title)


def draw_curves(
    ax: Axes, rows: Sequence[Row], x: str | None, y: str | None, title: str, intervals: bool = True
) -> None:
    """Draw the mean of the column `y` over the instances, against the column `x`.

    There is a curve for each controller or, in a study without runs, for each series. Any other
    setting that varies splits those further. `plot_study` describes the defaults.
    """
    rows = [row for row in rows if row["status"] == "ok"]
    if not rows:
        raise InputError("the study has no finished cell to draw")
    played = [row for row in rows if row["controller"]]
    x, y = x or _default_x(rows), y or (Yardstick.of(played).column if played else "plan_size")
    if x == "uncertainty" and all(str(row[x]).endswith("%") for row in rows):
        x = "uncertainty_pct"  # The same levels, but as numbers that sort.
    for column in (x, y):
        if column not in rows[0]:
            raise InputError(f"the study's table has no column {column!r}")
    rows = [row for row in rows if row[y] is not None]
    if not rows or any(isinstance(row[y], str) for row in rows):
        raise InputError(f"the column {y!r} holds no numbers to draw")
    if (
        x != "objective"
        and len(objectives := list(dict.fromkeys(r["objective"] for r in rows))) > 1
    ):
        raise InputError(
            f"the study has several objectives, {listing(objectives)}: "
            f"choose one, as with where={{'objective': {objectives[0]!r}}}"
        )
    of_the_plan = COLUMNS.index(y) < COLUMNS.index("runs") if y in COLUMNS else False
    lead = "controller" if played and not of_the_plan else "series"
    keys = [key for key in (lead, *_other_settings(rows, x)) if key != x]
    places = _places(ax, rows, x)
    looks = zip(cycle(style.LINE_COLOURS), cycle(_MARKERS), cycle(_DASHES), strict=False)
    entries: list[tuple[Artist, str]] = []
    banded, over = False, set[str]()
    for (levels, own), (colour, marker, dashes) in zip(
        grouped(rows, keys).items(), looks, strict=False
    ):
        points = sorted(grouped(own, [_level_key(x)]).items(), key=lambda item: places[item[0]])
        xs = [places[level] for level, _ in points]
        means = [fmean(row[y] for row in same) for _, same in points]
        look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": dashes}
        (line,) = ax.plot(xs, means, linewidth=1.2, markersize=5, markerfacecolor="none", **look)
        entries.append((line, _setting(keys, levels)))
        for place, (_, same) in zip(xs, points, strict=True):
            if intervals and (ends := _interval(same, y)):
                ax.vlines(place, *ends, color=colour, linewidth=0.7)
                ax.scatter([place] * 2, ends, s=30, color=colour, marker="_", linewidths=0.7)
                over.add("instances" if len(grouped(same, ["instance"])) > 1 else "runs")
        if y in _OTHER_ENDS:
            others = [fmean(row[_OTHER_ENDS[y]] for row in same) for _, same in points]
            if others != means:
                ax.vlines(xs, means, others, color=colour, alpha=0.25, linewidth=5)
                banded = True
    if over:
        bar = Line2D([], [], color=style.GREY, marker="|", markersize=9, linestyle="")
        entries.append((bar, f"95% interval over {' or '.join(sorted(over))}"))
    if banded:
        entries.append((Patch(color=style.GREY, alpha=0.3), "range to the proved bounds"))
    if y != "mean" and ax.dataLim.y0 >= 0:
        ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    ax.grid(color=style.PALE, linewidth=0.5)
    style.finish(ax, title, _LABELS.get(x, heading_of(x)), _LABELS.get(y, heading_of(y)))
    style.legend_below(ax, [entry for entry in entries if entry[1]])


def _interval(rows: Sequence[Row], y: str) -> tuple[float, float] | None:
    """A 95% confidence interval for the mean of the column `y` over these rows, if there is one.

    With several instances it is Student's interval over the instances. With one, it is the table's
    own interval over the runs, which only the mean regret has.
    """
    instances = grouped(rows, ["instance"]).values()
    sample = [fmean(row[y] for row in same) for same in instances]
    if len(sample) == 1:
        if y not in ("mean_regret", "mean_regret_pct") or rows[0]["too_few_runs"]:
            return None
        low, high = (rows[0][y.replace("regret", f"regret_{end}")] for end in ("low", "high"))
        return None if low is None or high is None else (low, high)
    # With f degrees of freedom, f / (f + t²) has the beta distribution of shapes f / 2 and 1 / 2.
    freedom = len(sample) - 1
    t = math.sqrt(freedom * (1 / beta_quantile(freedom / 2, 0.5, 0.05) - 1))
    mean, half = fmean(sample), t * stdev(sample) / math.sqrt(len(sample))
    least = 0.0 if min(sample) >= 0 else -math.inf
    most = 1.0 if "share" in y else math.inf
    return (max(least, mean - half), min(most, mean + half)) if half else None


def _default_x(rows: Sequence[Row]) -> str:
    """The uncertainty if that varies, and else the first setting or size that does."""
    if varying(rows, ["uncertainty"]):
        return "uncertainty_pct"
    return next(iter(varying(rows, [*_NUMERIC_AXES, "tolerance", "series"])), "uncertainty_pct")


def _level_key(x: str) -> str:
    """The column whose entries make one point. An error type's per cent differ among instances."""
    return "uncertainty" if x == "uncertainty_pct" else x


def _other_settings(rows: Sequence[Row], x: str) -> list[str]:
    return varying(rows, [axis for axis in AXES if axis != _level_key(x)])


def _places(ax: Axes, rows: Sequence[Row], x: str) -> dict[tuple[Any, ...], float]:
    """Where each level lies on the x-axis. Levels that are not all numbers are spaced evenly."""
    levels = grouped(rows, [_level_key(x)])
    if all(isinstance(row[x], int | float) for row in rows):
        places = {level: fmean(row[x] for row in same) for level, same in levels.items()}
        if len(places) <= 10 and all(place.is_integer() for place in places.values()):
            ax.set_xticks(sorted(places.values()))
        return places
    names = ["none" if level is None else level_text(level) for (level,) in levels]
    slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if len("".join(names)) > 60 else {}
    ax.set_xticks(range(len(names)), names, **slant, **style.LITERAL)
    return {level: float(place) for place, level in enumerate(levels)}


def _setting(keys: Sequence[str], levels: Sequence[Any]) -> str:
    """Words for some settings, such as "static, due factor 1.5"."""
    plain = ("controller", "series", "objective", "distribution", "method")
    words = []
    for key, level in zip(keys, levels, strict=True):
        text = "none" if level is None else level_text(level)
        words.append(text if key in plain else f"{heading_of(key).lower()} {text}")
    return ", ".join(words)
