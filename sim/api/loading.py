"""The Python API for reading a shop."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from sim import readers
from sim.api.arguments import as_input_error, warn_of
from sim.api.history import History
from sim.files import StrPath
from sim.readers import plan_file
from sim.readers.loading import peer_readings
from sim.readers.peers.objects import peer_data
from sim.scenario import Scenario


def load(
    source: StrPath | pd.DataFrame | Mapping[str, Any],
    *,
    plan: StrPath | None = None,
    **options: Any,
) -> Scenario:
    """Read a scenario file, an instance file, a table, a DataFrame, or a scenario as a dict.

    The kind of a file is told from its content. Each option has the name of a flag of the command
    line, and overrides what the file says. It may be text as it would be typed, such as "10%" or
    "static,adaptive", or a Python value, such as 0.1 or a list.

        scenario = load("ft06.txt", uncertainty="10%", runs=50)
        scenario = load("routings.csv", orders="orders.csv", start="2027-01-04 06:00")

    Args:
        source: A path, a DataFrame that is read as a table, or a dict with a scenario file's keys.
            It may also be a model or a solution of PyJobShop or job-shop-lib, or its JSON data.
        plan: A saved plan. If an earlier version saved it, and read the source differently, the
            source is read as it was then.
        **options: Any of those below.

    Options for the shop:
        objective: "makespan" (the default), "total_completion", "weighted_completion",
            "max_lateness" or "weighted_tardiness".
        shop: "job", "flow" or "open". In an open shop a job's steps may be done in any order.
        uncertainty: Widens each single time into an interval: by a share such as "10%", or by one
            of the dissertation's types of error, "A" to "E".
        due_factor: Makes each job with no due date due at its release plus this times its work.
        operators: Every step also needs one of so many identical operators.
        history: A log of past operations that widens single times: a file, a DataFrame, or the
            result of `fit`.
        by: The headings of the log's columns that make a kind of operation.
        cover: The share of the log's times that each interval holds; 90% by default.

    Options for the plan:
        method: "auto" (the default), "exact", "sampled", "scheme-1" to "scheme-5", or "walk".
        tolerance: How far from optimal the plan may be, as a share such as "1%".
        absolute_tolerance: The same, in units of the objective.
        size: The most schedules that the plan may hold.
        smallest: If true, the plan has as few schedules as its guarantee allows.

    Options for the simulation:
        runs: How many times the shop is simulated; 200 by default.
        seed: The seed of all random draws; 0 by default.
        distribution: How the actual times are drawn: "uniform" (the default), "triangular",
            "pert", "extremes" or "lognormal". With "recorded", those in the input are replayed.
        belief: The distribution that the planner and the controllers assume.
        actuals: Times to replay: a file or a DataFrame with a column for each operation.
        controllers: The names of the controllers to compare.

    Options for reading any file:
        instance: Which instance of a collection to read: a name, or a number from 1.
        layout: The layout of a file of bare numbers, if several fit: "pairs", "flexible",
            "workers", "times-machines", "machines-times", "job-rows" or "machine-rows".
        encoding: The code page of text that is not Unicode, such as "cp1251".

    Options for reading tables:
        orders: A table of orders for the routings in `source`, or of their progress.
        machines: A table of machines, of downtime or of changeovers.
        resources: A table of operators and tools. Like `orders` and `machines`, it is a file, a
            DataFrame, or a list of those.
        sheet: The sheet of a workbook that holds the steps.
        columns: The heading of the column that has each role: {"job": "Order", "time": "Hours"}.
        details: The headings of columns of text to carry to screens and dispatch lists.
        ignore: The headings of columns, and the names of sheets, to leave out.
        strict: If true, a sheet or a column that is neither used nor ignored is an error.
        tables: The confirmed reading of each table, as the command `import` writes it.
        decimal: The decimal mark: "point" or "comma".
        unit: The unit of the times that state none: "seconds", "minutes", "hours" or "days".
        units: The unit of single columns, by their headings: {"Lead time": "days"}.
        per: What a time beside a quantity is for: "piece", "lot" or "load".
        start: The date of time 0, as in "2027-01-04 06:00".
        dates: How dates are written: "day-first", "month-first", "year-first", "serial" (a
            spreadsheet's day numbers) or "numbers" (times from time 0).
        due_time: The time of day of a due date that has none, as in "16:00".
        job_dates: If a job's rows differ in their dates, take the "widest" or the "narrowest".
        machine_cell: Whether a cell such as "Mill / Lathe" is a "list" of machines or one "name".
        time_cell: Whether "4;6" beside two machines is a "range" or a "list" of their times.
        repeated_rows: Whether rows that differ only in a column that is left out are "one" step,
            or "each" a step.
        repeated_steps: What rows with one step number mean: a "choice" of machines, "both" at
            once, steps in "sequence", or steps in "parallel".

    Returns:
        The scenario. Its `notes` say how the input was understood. Its `warnings`, which are also
        issued as Python warnings, say what was not used or looks wrong.

    Raises:
        InputError: The input or an option is faulty. The message names the file, the place in it
            and the cause.
        TypeError: `source` is of none of these types.
    """
    if isinstance(history := options.get("history"), History):
        options["history"] = history._fit
    with as_input_error():
        if isinstance(source, pd.DataFrame):
            readings = readers.frame_readings(source, **options)
        elif (model := peer_data(source)) is not None:
            readings = peer_readings(model, **options)
        elif isinstance(source, Mapping):
            readings = readers.dict_readings(source, **options)
        elif isinstance(source, str | os.PathLike):
            readings = readers.file_readings(source, **options)
        else:
            raise TypeError(f"expected a path, a DataFrame or a dict, not {type(source).__name__}")
        scenario = readings.fitting(plan)
        if plan is not None:
            plan_file.load_plan(plan, scenario.shop)  # Refuses one that fits no reading.
        earlier = tuple(
            each
            for each in readings.earlier()
            if each.shop.fingerprint != scenario.shop.fingerprint
        )
    warn_of(scenario.warnings)
    return replace(scenario, earlier=earlier)
