"""Options that several commands share. A command takes each group as one parameter.

Values that a scenario file can also hold stay as typed: the readers validate both alike.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.errors import InputError

if TYPE_CHECKING:
    pass


def option(panel: str | None, metavar: str, text: str, *names: str, **settings: Any) -> Any:
    """An option that takes a value, listed under `panel` in the help."""
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **settings
    )


def flag(name: str, text: str) -> Any:
    """An option that takes no value, and so shows no type in the help."""
    return typer.Option(name, metavar="", help=text)


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < float("inf"):
        raise typer.BadParameter(f"{value:g} is not a positive number")
    return value


def not_negative(value: float | None) -> float | None:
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
        "How much work `adaptive` does, as a multiple of its default, 1.",
        "--effort",
        callback=positive,
    ),
]
LeastGain = Annotated[
    float | None,
    option(
        "Control",
        "AMOUNT",
        "The expected gain, in units of the objective, below which a controller keeps its order.",
        "--least-gain",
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
        "static, radius, regret, expected, proactive, adaptive, resolve, fifo, spt, mwkr, mopnr, "
        "edd, atc, "
        "or your own as `package.module:Class` or `file.py:Class`.",
        "--controllers",
    ),
]


@dataclass(frozen=True)
class ScaleOptions:
    """Where the work is done."""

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
