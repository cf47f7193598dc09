"""How a study's settings and figures are written, alike on the screen and in tables for papers."""

from collections.abc import Sequence

from sim.study.analysis import SETTING, Yardstick, varying
from sim.study.table import Row
from sim.views.text import amount, between, number, points

_HEADINGS = {"size": "Size limit"}
_PHRASES = {
    "belief": "believed {}",
    "tolerance": "within {}",
    "absolute_tolerance": "within {}",
    "due_factor": "due factor {}",
    "size": "size limit {}",
    "operators": "operators {}",
}


def heading_of(key: str) -> str:
    """The heading of a column of labels, such as "Due factor" for `due_factor`."""
    return _HEADINGS.get(key, key.capitalize().replace("_", " "))


def level_text(level: str | float | None) -> str:
    """The value of one setting. A dash stands for none."""
    if level is None:
        return "-"
    return level if isinstance(level, str) else f"{level:.12g}"


def setting_text(rows: Sequence[Row], row: Row) -> str:
    """What tells the setting of `row` from those of the other `rows`, after its objective."""
    keys = dict.fromkeys(["objective", *varying(rows, SETTING)])
    phrases = (
        _PHRASES.get(key, "{}").format("none" if row[key] is None else level_text(row[key]))
        for key in keys
    )
    return ", ".join(phrases).replace("_", " ")


def mean_text(yardstick: Yardstick, rows: Sequence[Row]) -> str:
    """The mean of some rows' figure. It is a range where the optima are not proved."""
    show = {"mean_regret_pct": points, "mean_regret": amount}.get(yardstick.column, number)
    return between(yardstick.mean(rows), yardstick.upper_mean(rows), show)


def cell_name(row: Row) -> str:
    """The instance and the main settings of a cell, for a message."""
    levels = (row[key] for key in ("uncertainty", "objective", "distribution", "method"))
    return ", ".join([row["instance"], *filter(None, levels)])
