"""What the figures share: colours, text that stays text, legends and the axis of time."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from planner.model.shop import Shop
from sim.views.clock import ticks, when
from sim.views.geometry import TimeScale
from sim.views.text import labels, printable, shorten

INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"
BLUE, LIGHT_BLUE, ORANGE = "#0072B2", "#A6CEE8", "#D55E00"

LINE_COLOURS = (BLUE, ORANGE, "#009E73", INK, "#CC79A7", "#E69F00", "#56B4E9", GREY)
"""Okabe and Ito's colours for readers who are colour-blind, with grey in place of yellow."""

FILL_COLOURS = (
    *("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF"),
    *("#44BB99", "#BBCC33", "#AAAA00"),
)
"""Paul Tol's light colours, which are meant for the same readers and for black labels on top."""

TEXT_POINTS, SMALL_POINTS = 9, 7.5

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The keywords with which Matplotlib prints a user's name as it is, dollar signs and all."""

_NAME_LETTERS = 22
_ROW_POINTS = 8.5  # A row needs this height for its name.


def finish(ax: Axes, title: str, x_label: str, y_label: str = "") -> None:
    """Give axes their title, their labels and the plain frame that all figures have."""
    ax.set_title(shorten(title, 90), loc="left", fontsize=TEXT_POINTS + 1, **LITERAL)
    ax.set_xlabel(printable(x_label), fontsize=TEXT_POINTS, **LITERAL)
    ax.set_ylabel(printable(y_label), fontsize=TEXT_POINTS, **LITERAL)
    ax.tick_params(axis="x", labelsize=TEXT_POINTS - 1)
    ax.tick_params(axis="y", labelsize=TEXT_POINTS - 1)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)


def size_in_points(ax: Axes) -> tuple[float, float]:
    """About how wide and high the axes will be. The figure's layout may still change that a bit."""
    box = ax.get_window_extent()
    return 72 * box.width / ax.figure.dpi, 72 * box.height / ax.figure.dpi


def name_rows(ax: Axes, places: Sequence[float], names: Sequence[str], height: float) -> None:
    """Name the rows at these `places` from the top down, on an axis that is `height` rows long.

    If the names would overlap, only every second, third or further one is shown.
    """
    step = 1 + int(_ROW_POINTS * height / size_in_points(ax)[1])
    short = labels(tuple(names), _NAME_LETTERS)
    ax.set_yticks(places[::step], [short[name] for name in names[::step]], **LITERAL)
    ax.set_ylim(height - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def legend_below(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Put a legend under the axes, in as many columns as fit."""
    if not entries:
        return
    widest = max(len(text) for _, text in entries)
    columns = int(size_in_points(ax)[0] / (0.52 * SMALL_POINTS * widest + 32))
    below_the_label = ScaledTranslation(0, -0.42, ax.figure.dpi_scale_trans)  # inches
    legend = ax.legend(
        [handle for handle, _ in entries],
        [" "] * len(entries),  # Matplotlib would drop a name that begins with an underscore.
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + below_the_label,
        ncols=max(1, min(len(entries), columns)),
        fontsize=SMALL_POINTS,
        frameon=False,
        columnspacing=1.2,
    )
    for text, (_, words) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=printable(words), **LITERAL)


def time_axis(ax: Axes, shop: Shop, scale: TimeScale) -> str:
    """Make the x-axis the time that `scale` shows, and return the label for it.

    The data stay in the shop's own unit of time. With a calendar, the ticks are labelled by dates.
    """
    if scale.folds:
        ax.set_xscale("function", functions=(scale.extended_places, scale.extended_times))
    ax.set_xlim(scale.first, scale.last)
    ax.grid(axis="x", color=PALE, linewidth=0.5)
    if not shop.calendar:
        return "Time"
    most = max(2.0, size_in_points(ax)[0] / 58)
    unfolded = scale.last - scale.first - sum(end - begin for begin, end in scale.folds)
    wanted = [(opens, when(shop, opens)) for _, opens in scale.folds] + [
        (time, label)
        for time, label in ticks(shop, scale.first, scale.last, unfolded / most)
        if not any(begin <= time <= end for begin, end in scale.folds)
    ]
    kept: list[tuple[float, str]] = []
    for time, label in wanted:
        distances = (abs(scale.place(time) - scale.place(other)) for other, _ in kept)
        if all(distance >= 0.99 * scale.width / most for distance in distances):
            kept.append((time, label))
    kept.sort()
    ax.set_xticks([time for time, _ in kept], [label for _, label in kept])
    return f"Time, from {shop.calendar.start:%a %Y-%m-%d %H:%M}"
