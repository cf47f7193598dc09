"""The flags that say how the input is read, and where the actual times come from.

A command takes each dataclass here as one parameter. The values stay as they were typed, because
the readers check a flag and the same key of a scenario file in the same way.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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


Objective = Annotated[
    str | None,
    option(
        "Input",
        "NAME",
        "What to minimise: makespan (default), total_completion, weighted_completion, "
        "max_lateness or weighted_tardiness.",
        "--objective",
    ),
]
Uncertainty = Annotated[
    str | None,
    option(
        "Input",
        "ERROR",
        "Widen single times into intervals: by a share such as 10%, or by a type from A to E.",
        "--uncertainty",
    ),
]
Decimal = Annotated[
    str | None, option("Tables", "MARK", "The decimal mark: point or comma.", "--decimal")
]
Encoding = Annotated[
    str | None,
    option("Input", "NAME", "The code page of text that is not Unicode.", "--encoding"),
]
Columns = Annotated[
    list[str] | None,
    option("Tables", "MAP", "The heading of each role, as in `job=Order,time=Hours`.", "--columns"),
]
Ignore = Annotated[
    list[str] | None, option("Tables", "A,B", "Columns and sheets to leave out.", "--ignore")
]
Per = Annotated[
    str | None,
    option("Tables", "WHAT", "What a time beside a quantity is for: piece, lot or load.", "--per"),
]
Unit = Annotated[
    str | None,
    option(
        "Tables",
        "NAME",
        "The unit of times that state none: seconds, minutes, hours or days.",
        "--unit",
    ),
]
Units = Annotated[
    list[str] | None,
    option("Tables", "MAP", "The unit of single columns, as in `Lead time=days`.", "--units"),
]
Start = Annotated[
    str | None, option("Tables", "DATE", "The date of time 0, as '2027-01-04 06:00'.", "--start")
]
Dates = Annotated[
    str | None,
    option(
        "Tables",
        "FORM",
        "How dates are written: day-first, month-first, year-first, serial or numbers.",
        "--dates",
    ),
]
DueTime = Annotated[
    str | None,
    option("Tables", "HH:MM", "The time of day of a due date that has none.", "--due-time"),
]


def given_flags(*groups: Any, **more: object) -> dict[str, Any]:
    """The flags that were given in these dataclasses of options, as options for the readers."""
    flags = {name: value for group in groups for name, value in asdict(group).items()} | more
    given: dict[str, Any] = {
        name: value for name, value in flags.items() if value not in (None, [], ())
    }
    for name in given.keys() & {"columns", "ignore", "units"}:
        if isinstance(given[name], list | tuple):  # The flag may be repeated.
            given[name] = ",".join(given[name])
    return given


@dataclass(frozen=True)
class InputOptions:
    """The input file and how to read it."""

    path: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A scenario, an instance file or a table.")
    ]
    objective: Objective = None
    due_factor: Annotated[
        str | None,
        option("Input", "F", "Make each job with no due date due at its release + F × its work."),
    ] = None
    uncertainty: Uncertainty = None
    operators: Annotated[
        str | None, option("Input", "N", "Every step also needs one of N identical operators.")
    ] = None
    shop: Annotated[str | None, option("Input", "KIND", "The kind of shop: job, flow or open.")] = (
        None
    )
    instance: Annotated[
        str | None,
        option("Input", "WHICH", "The instance to read from a collection: a name or a number."),
    ] = None
    layout: Annotated[
        str | None, option("Input", "NAME", "The layout of a file of bare numbers, if several fit.")
    ] = None
    encoding: Encoding = None
    orders: Annotated[
        list[Path] | None,
        option("Tables", "FILE", "A table of orders or progress, for the routings in INPUT."),
    ] = None
    machines: Annotated[
        list[Path] | None,
        option("Tables", "FILE", "A table of machines, downtime or changeovers. May be repeated."),
    ] = None
    resources: Annotated[
        list[Path] | None, option("Tables", "FILE", "A table of operators and tools.")
    ] = None
    sheet: Annotated[
        str | None, option("Tables", "NAME", "The sheet of a workbook that holds the steps.")
    ] = None
    columns: Columns = None
    ignore: Ignore = None
    strict: Annotated[
        bool | None,
        typer.Option(
            "--strict",
            metavar="",
            help="Refuse any sheet or column that is neither used nor ignored by name.",
            rich_help_panel="Tables",
            show_default=False,
        ),
    ] = None
    decimal: Decimal = None
    per: Per = None
    unit: Unit = None
    units: Units = None
    start: Start = None
    dates: Dates = None
    due_time: DueTime = None
    job_dates: Annotated[
        str | None,
        option("Tables", "WHICH", "The dates to take if a job's rows differ: widest or narrowest."),
    ] = None
    machine_cell: Annotated[
        str | None, option("Tables", "AS", "Read `Mill / Lathe` as a list of machines, or a name.")
    ] = None
    time_cell: Annotated[
        str | None, option("Tables", "AS", "Read `4;6` beside two machines as a range, or a list.")
    ] = None
    repeated_rows: Annotated[
        str | None,
        option("Tables", "AS", "Rows that differ only in a column left out: one step, or each."),
    ] = None
    repeated_steps: Annotated[
        str | None,
        option("Tables", "AS", "Rows with one step number: choice, both, sequence or parallel."),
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
        """Read the input with the flags laid over it, and print its warnings and its receipt.

        `groups` and `more` are the command's further flags. If the journal `saved`, or else the
        plan of `--plan`, was made for an earlier reading of the input, that reading is used.
        `quiet` is for a command that shows the receipt and the notes itself.
        """
        from sim.readers import file_readings

        given = given_flags(self, *groups, **more)
        plan = given.get("plan")
        for name in ("path", "plan", "time_limit"):  # These are for the command, not the readers.
            given.pop(name, None)
        scenario = file_readings(self.path, **given).fitting(saved, plan)
        for warning in scenario.warnings:
            warn(warning)
        if scenario.receipt and not quiet:
            note(scenario.receipt)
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
