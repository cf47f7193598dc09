"""Options that several commands share. A command takes each group as one parameter.

Values that a scenario file can also hold stay as typed: the readers validate both alike.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli.terminal import note, warn
from sim.errors import InputError
from sim.execution.parallel import cores

if TYPE_CHECKING:
    from planner.budget import Progress
    from planner.model.plan import Plan
    from sim.scenario import Scenario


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
History = Annotated[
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
class Source:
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
    history: History = None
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
class Planning:
    """How the plan is made, or where it is kept."""

    method: Annotated[
        str | None,
        option("Planning", "NAME", "auto (default), exact, sampled, scheme-1 to scheme-5, walk."),
    ] = None
    tolerance: Annotated[
        str | None,
        option("Planning", "PERCENT", "Accept schedules this close to optimal, such as 1%."),
    ] = None
    absolute_tolerance: Annotated[
        str | None,
        option("Planning", "AMOUNT", "The same, in units of the objective."),
    ] = None
    size: Annotated[
        str | None,
        option("Planning", "K", "At most K schedules, with the least worst-case regret."),
    ] = None
    smallest: Annotated[
        bool | None,
        typer.Option(
            "--smallest",
            metavar="",
            help="As few schedules as the guarantee allows.",
            rich_help_panel="Planning",
            show_default=False,
        ),
    ] = None
    belief: Annotated[
        str | None,
        option("Planning", "LAW", "The distribution that planner and controllers assume."),
    ] = None
    seed: Annotated[
        str | None, option("Planning", "N", "Seed of all random draws (default 0).")
    ] = None
    time_limit: TimeLimit = None
    plan: Annotated[
        Path | None, option("Planning", "FILE", "Reuse a plan saved by `plan --out`.")
    ] = None

    def obtain(
        self, scenario: "Scenario", progress: "Progress | None" = None, workers: int | None = None
    ) -> "Plan":
        """The saved plan if one was named, else a new one, searched for on `workers` cores."""
        if self.plan:
            from sim.readers.plan_file import load_plan

            wishes = "method", "tolerance", "absolute_tolerance", "size", "smallest", "time_limit"
            for name in wishes:
                if getattr(self, name) is not None:
                    flag = "--" + name.replace("_", "-")
                    raise InputError(f"{flag} has no effect on a saved plan: drop it, or --plan")
            return load_plan(self.plan, scenario.shop)

        from planner.plans.planning import make_plan

        return make_plan(
            scenario.shop,
            scenario.method,
            tolerance=scenario.tolerance,
            absolute_tolerance=scenario.absolute_tolerance,
            size=scenario.size,
            smallest=scenario.smallest,
            belief=scenario.belief,
            seed=scenario.seed,
            time_limit=self.time_limit,
            progress=progress,
            threads=workers or cores(),
        )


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


@dataclass(frozen=True)
class Scale:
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
