"""The figure of a forecast: the range of dates on which each job will be ready."""

from collections.abc import Sequence
from typing import Any, Protocol

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from planner.model.shop import Shop
from planner.numeric import less
from sim.export.figures import style
from sim.views.geometry import TimeScale

_SAFE: dict[str, Any] = {"facecolor": style.LIGHT_BLUE, "edgecolor": style.BLUE}
_AT_RISK: dict[str, Any] = {"facecolor": style.ORANGE, "edgecolor": style.ORANGE}
_WINDOW: dict[str, Any] = {"color": style.GREY, "linewidth": 0.6}


class DatedJob(Protocol):
    """What the figure needs to know of a job: its due date, its quantiles and its proved window."""

    @property
    def name(self) -> str: ...
    @property
    def due(self) -> float | None: ...
    @property
    def p10(self) -> float: ...
    @property
    def p50(self) -> float: ...
    @property
    def p90(self) -> float: ...
    @property
    def earliest(self) -> float | None: ...
    @property
    def latest(self) -> float | None: ...


def draw_dates(ax: Axes, shop: Shop, jobs: Sequence[DatedJob], name: str) -> None:
    """Draw a row for each job, the first to be ready on top. `name` is the scenario's."""
    jobs = sorted(jobs, key=lambda job: job.p50)
    rows = list(enumerate(jobs))
    row_points = style.size_in_points(ax)[1] / max(1, len(jobs))
    size = min(7.0, max(1.5, 0.9 * row_points))  # of the markers
    entries: list[tuple[Artist, str]] = []
    risky = {row for row, job in rows if job.due is not None and less(job.due, job.p90)}
    for look, at_risk, meaning in (
        (_SAFE, False, "10% to 90% date"),
        (_AT_RISK, True, "90% date after the due date"),
    ):
        bands = [_band(job, row) for row, job in rows if (row in risky) == at_risk]
        if bands:
            ax.add_collection(PolyCollection(bands, linewidths=0.5, zorder=2, **look))
            entries.append((Patch(**look), meaning))
    median: dict[str, Any] = {"marker": "|", "linestyle": "", "color": style.INK}
    ax.plot([job.p50 for job in jobs], range(len(jobs)), markersize=1.3 * size, zorder=3, **median)
    entries.append((Line2D([], [], **median), "median"))
    windows = [
        (row, job.earliest, job.latest)
        for row, job in rows
        if job.earliest is not None and job.latest is not None
    ]
    if windows:
        ax.hlines(*zip(*windows, strict=True), zorder=1, **_WINDOW)
        entries.append((Line2D([], [], **_WINDOW), "proved window"))
    last = max((max(job.p90, job.latest or 0.0) for job in jobs), default=0.0) or 1.0
    entries += _due_dates(ax, rows, last, size)
    style.name_rows(ax, range(len(jobs)), [job.name for job in jobs], max(1, len(jobs)))
    label = style.time_axis(ax, shop, TimeScale.linear(0.0, 1.02 * last, 1000))
    style.finish(ax, f"{name}: when each order is ready", label)
    style.legend_below(ax, entries)


def _band(job: DatedJob, row: int) -> list[tuple[float, float]]:
    top, bottom = row - 0.3, row + 0.3
    return [(job.p10, top), (job.p90, top), (job.p90, bottom), (job.p10, bottom)]


def _due_dates(
    ax: Axes, rows: list[tuple[int, DatedJob]], last: float, size: float
) -> list[tuple[Artist, str]]:
    """Mark the due dates. One that lies beyond either edge is an arrow on that edge."""
    dues = [(job.due, row) for row, job in rows if job.due is not None]
    groups = {
        ("o", "due date"): [(due, row) for due, row in dues if 0 <= due <= 1.02 * last],
        ("<", "overdue already"): [(0.0, row) for due, row in dues if due < 0],
        (">", "due later"): [(1.02 * last, row) for due, row in dues if due > 1.02 * last],
    }
    entries: list[tuple[Artist, str]] = []
    for (marker, meaning), points in groups.items():
        if points:
            look: dict[str, Any] = {"marker": marker, "linestyle": "", "color": style.INK}
            look |= {"markerfacecolor": "white", "markeredgewidth": min(0.8, size / 5)}
            ax.plot(
                *zip(*points, strict=True), markersize=0.7 * size, clip_on=False, zorder=4, **look
            )
            entries.append((Line2D([], [], markersize=5, **look), meaning))
    return entries
