"""`fit`: intervals from recorded times."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.input_options import By, Cover
from sim.cli.options import Json, option
from sim.cli.terminal import print_json, show, warn


@dataclass(frozen=True)
class Reading:
    """How to read the log, where it does not say so itself."""

    columns: Annotated[
        str | None,
        option(
            "Input",
            "MAP",
            "As `time=Hours,planned=-`. The roles are product, operation, machine, time, start, "
            "end, date, quantity, planned, setup, planned_setup and unit.",
        ),
    ] = None
    unit: Annotated[
        str | None,
        option("Input", "UNIT", "Of times that name none: seconds, minutes, hours, days."),
    ] = None
    sheet: Annotated[str | None, option("Input", "NAME", "Which sheet of a workbook.")] = None
    decimal: Annotated[str | None, option("Input", "MARK", "point or comma.")] = None
    dates: Annotated[
        str | None, option("Input", "ORDER", "day-first, month-first, year-first or serial.")
    ] = None
    encoding: Annotated[
        str | None, option("Input", "NAME", "The code page of text that is not Unicode.")
    ] = None


def command(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG", help="A table of past operations: durations, or start and end."
        ),
    ],
    reading: Reading,
    by: By = None,
    cover: Cover = None,
    as_json: Json = False,
) -> None:
    """Estimate intervals from recorded times, and check them on the latest."""
    from sim.readers.logs.reading import fit
    from sim.readers.logs.saved import fit_to_json
    from sim.views.fit import fit_page

    found = fit(log, by=by, cover=cover, **asdict(reading))
    for warning in found.warnings:
        warn(warning)
    if as_json:
        print_json(fit_to_json(found))
    else:
        show(fit_page(found))
