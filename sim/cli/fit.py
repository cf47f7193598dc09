"""The command `fit`: intervals from recorded times."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.input_options import By, Cover, given_flags
from sim.cli.options import Json, option
from sim.cli.terminal import print_json, show, warn


@dataclass(frozen=True)
class LogFlags:
    """How to read the log, where it does not say so itself."""

    columns: Annotated[
        list[str] | None,
        option(
            "Input",
            "MAP",
            "The heading of each role, as in `time=Hours,planned=-`. The roles are product, "
            "operation, machine, job, step, time, start, end, date, event, quantity, planned, "
            "setup, planned_setup and unit.",
        ),
    ] = None
    ignore: Annotated[list[str] | None, option("Input", "A,B", "Columns to leave out.")] = None
    strict: Annotated[
        bool | None,
        option("Input", "", "Refuse any column that is neither used nor ignored.", "--strict"),
    ] = None
    per: Annotated[
        str | None,
        option(
            "Input",
            "WHAT",
            "What a recorded time is for: one piece, the row's whole lot, or a load of any size.",
        ),
    ] = None
    shifts: Annotated[
        str | None,
        option(
            "Input",
            "HOURS",
            "The working hours, as in 'Mon-Fri 08:00-16:00'. Between a start and an end, the "
            "time outside them is not work.",
        ),
    ] = None
    bookings: Annotated[
        str | None,
        option("Input", "HOW", "For an order's several rows on one step: add, or separate."),
    ] = None
    unit: Annotated[
        str | None,
        option("Input", "UNIT", "The unit of times that name none: seconds, minutes, hours, days."),
    ] = None
    units: Annotated[
        list[str] | None, option("Input", "MAP", "The unit of one column, as in `Planned=hours`.")
    ] = None
    sheet: Annotated[str | None, option("Input", "NAME", "The sheet that holds the log.")] = None
    decimal: Annotated[str | None, option("Input", "MARK", "The decimal mark: point or comma.")] = (
        None
    )
    dates: Annotated[
        str | None,
        option(
            "Input", "ORDER", "How dates are written: day-first, month-first, year-first, serial."
        ),
    ] = None
    encoding: Annotated[
        str | None, option("Input", "NAME", "The code page of text that is not Unicode.")
    ] = None


def command(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG", help="A table of past operations, with durations or with dates."
        ),
    ],
    reading: LogFlags,
    by: By = None,
    cover: Cover = None,
    as_json: Json = False,
) -> None:
    """Estimate intervals from recorded times, and check them on the latest of those."""
    from sim.readers.logs.reading import fit
    from sim.readers.logs.saved import fit_to_json
    from sim.views.fit import fit_page

    found = fit(log, **given_flags(reading, by=by, cover=cover))
    for warning in found.warnings:
        warn(warning)
    if as_json:
        print_json(fit_to_json(found))
    else:
        show(fit_page(found))
