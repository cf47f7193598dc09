"""The flags that say how the input is read, and where the actual times come from."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import option
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, warn

if TYPE_CHECKING:
    from sim.scenario import Scenario

HistoryOption = Annotated[
    Path | None, option("History", "LOG", "Widen single times by what this log shows.", "--history")
]
By = Annotated[
    str | None,
    option("History", "HEADING,…", "The log's columns that make a kind of operation.", "--by"),
]
Cover = Annotated[
    str | None,
    option("History", "PERCENT", "The share of times that an interval holds (90%).", "--cover"),
]


@dataclass(frozen=True)
class InputOptions:
    """The input file and how to read it."""

    path: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A scenario, an instance file or a table.")
    ]
    objective: Annotated[
        str | None,
        option(
            "Input",
            "NAME",
            "makespan (default), total_completion, weighted_completion, max_lateness or "
            "weighted_tardiness.",
        ),
    ] = None
    due_factor: Annotated[
        str | None, option("Input", "F", "Give jobs with no due date one: release + F × work.")
    ] = None
    uncertainty: Annotated[
        str | None, option("Input", "ERROR", "Widen single times: 10%, or a type from A to E.")
    ] = None
    shop: Annotated[str | None, option("Input", "KIND", "job, flow or open.")] = None
    instance: Annotated[
        str | None, option("Input", "WHICH", "A name or a number (from 1) in a collection.")
    ] = None
    columns: Annotated[
        str | None, option("Input", "MAP", "A table's columns, as `job=Order,time=Hours`.")
    ] = None
    sheet: Annotated[str | None, option("Input", "NAME", "Which sheet of a workbook.")] = None
    layout: Annotated[
        str | None, option("Input", "NAME", "The layout of bare numbers, if several fit.")
    ] = None
    decimal: Annotated[
        str | None, option("Input", "MARK", "A table's decimal mark: point or comma.")
    ] = None
    encoding: Annotated[
        str | None, option("Input", "NAME", "The code page of text that is not Unicode.")
    ] = None
    orders: Annotated[
        Path | None, option("Tables", "FILE", "Orders or jobs, for the routings in INPUT.")
    ] = None
    machines: Annotated[
        Path | None, option("Tables", "FILE", "A list of machines, or their changeovers.")
    ] = None
    ignore: Annotated[str | None, option("Tables", "A,B", "Columns and sheets to leave out.")] = (
        None
    )
    per: Annotated[
        str | None, option("Tables", "WHAT", "Beside a quantity, times are per piece or per lot.")
    ] = None
    unit: Annotated[
        str | None, option("Tables", "NAME", "Of plain times: seconds, minutes, hours or days.")
    ] = None
    start: Annotated[
        str | None, option("Tables", "DATE", "The date of time 0, as '2027-01-04 06:00'.")
    ] = None
    dates: Annotated[
        str | None,
        option("Tables", "FORM", "day-first, month-first, year-first, serial or numbers."),
    ] = None
    job_dates: Annotated[
        str | None, option("Tables", "WHICH", "Where a job's rows differ: widest or narrowest.")
    ] = None
    machine_cell: Annotated[
        str | None, option("Tables", "AS", "`Mill / Lathe` is a list or a name.")
    ] = None
    time_cell: Annotated[
        str | None, option("Tables", "AS", "Beside two machines, `4;6` is a range or a list.")
    ] = None
    history: HistoryOption = None
    by: By = None
    cover: Cover = None

    def load(
        self,
        *groups: "Planning | Simulation",
        saved: Path | None = None,
        quiet: bool = False,
        **more: object,
    ) -> "Scenario":
        """Read the input, with the flags overriding it, and pass on its warnings.

        It is read as it was for the journal or plan `saved`, or else for `--plan`. `quiet` is for
        a command that shows the notes itself.
        """
        from sim.readers import file_readings

        flags = {k: v for group in (self, *groups) for k, v in asdict(group).items()}
        for_command = ("path", "plan", "time_limit")
        given = {k: v for k, v in (flags | more).items() if v is not None and k not in for_command}
        scenario = file_readings(self.path, **given).fitting(saved, flags.get("plan"))
        for warning in scenario.warnings:
            warn(warning)
        if scenario.history and not quiet:
            note(scenario.history.summary)
        return scenario


@dataclass(frozen=True)
class Simulation:
    """Where the actual times come from."""

    runs: Annotated[str | None, option("Simulation", "N", "How many runs (default 200).")] = None
    distribution: Annotated[
        str | None,
        option(
            "Simulation",
            "LAW",
            "uniform (default), triangular, pert, extremes, lognormal or recorded.",
        ),
    ] = None
    actuals: Annotated[
        Path | None,
        option("Simulation", "FILE", "Replay a table: a column per operation, a row per run."),
    ] = None
