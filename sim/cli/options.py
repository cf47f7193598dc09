"""Options that several commands share, and the helpers with which commands declare their own.

A dataclass such as `ScaleOptions` is a group of options, which a command takes as one parameter.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from sim.errors import InputError


def option(panel: str | None, metavar: str, text: str, *names: str, **settings: Any) -> Any:
    """An option that takes a value, listed under `panel` in the help."""
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **settings
    )


def flag(name: str, text: str) -> Any:
    """An option that takes no value, and so shows no type in the help."""
    return typer.Option(name, metavar="", help=text)


def positive(value: float | None) -> float | None:
    """An option's callback that refuses all but a finite number above 0."""
    if value is not None and not 0 < value < float("inf"):
        raise typer.BadParameter(f"{value:g} is not a positive number")
    return value


def not_negative(value: float | None) -> float | None:
    """An option's callback that refuses all but a finite number from 0 up."""
    if value is not None and not 0 <= value < float("inf"):
        raise typer.BadParameter(f"{value:g} is not a number from 0 up")
    return value


Json = Annotated[bool, flag("--json", "Print one JSON object and nothing else.")]
TimeLimit = Annotated[
    float | None,
    option(
        "Planning",
        "SECONDS",
        "Stop searching after this long, with the best result so far.",
        "--time-limit",
        callback=positive,
    ),
]
Effort = Annotated[
    float,
    option(
        "Control",
        "FACTOR",
        "How hard the controllers that search, such as `adaptive`, work (default 1).",
        "--effort",
        callback=positive,
    ),
]
LeastGain = Annotated[
    float | None,
    option(
        "Control",
        "AMOUNT",
        "A controller changes its sequence only to gain more than this, in units of the objective.",
        "--least-gain",
        callback=not_negative,
    ),
]
ReferenceEffort = Annotated[
    float,
    option(
        "Simulation",
        "FACTOR",
        "How hard to work on each run's optimum and lower bound (default 1). More narrows the "
        "ranges of regret. With 0, controllers are compared by their values alone.",
        "--reference-effort",
        callback=not_negative,
    ),
]
Workers = Annotated[
    int | None, option("Scale", "N", "Use at most this many cores (default: all).", min=1)
]
Controllers = Annotated[
    str | None,
    option(
        "Control",
        "A,B,C",
        "The controllers to compare: static, radius, regret, expected, proactive, adaptive, "
        "resolve, optimal, dominance, fifo, spt, mwkr, mopnr, edd, atc, "
        "or your own as `package.module:Class` or `file.py:Class`.",
        "--controllers",
    ),
]


@dataclass(frozen=True)
class ScaleOptions:
    """The options that say where the work is done: on local cores, or on a cluster."""

    workers: Workers = None
    cluster: Annotated[
        str | None, option("Scale", "ADDRESS", "Send the work to this Dask scheduler.")
    ] = None

    def check(self) -> None:
        """Report a cluster that cannot be used before the work starts."""
        if self.cluster is None:
            return
        if self.workers is not None:
            raise InputError("--workers counts local processes: drop it, or --cluster")
        from sim.execution.cluster import connect

        with connect(self.cluster):
            pass
