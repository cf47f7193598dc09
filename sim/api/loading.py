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
from sim.scenario import Scenario


def load(
    source: StrPath | pd.DataFrame | Mapping[str, Any],
    *,
    plan: StrPath | None = None,
    **options: Any,
) -> Scenario:
    """Read a scenario file, an instance file, a table, a DataFrame, or a scenario as a dict.

    The options have the names of the command line's flags, and override the file. With `plan`, a
    saved plan, the source is read as it was when that was made.
    """
    if isinstance(history := options.get("history"), History):
        options["history"] = history._fit
    with as_input_error():
        if isinstance(source, pd.DataFrame):
            readings = readers.frame_readings(source, **options)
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
