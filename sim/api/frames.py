"""Turning the tables that the exports write into DataFrames with the right types."""

import pandas as pd

from sim.export import tables

# These columns can be wholly empty, and pandas could then not tell their type. So can regrets.
_TYPES = {
    "certificate_at": "float64",
    "certified_after_share": "float64",
    "certified_share": "float64",
    "changeover_end": "float64",
    "changeover_start": "float64",
    "lower_bound": "float64",
    "optimal_share": "float64",
    "optimal_share_at_least": "float64",
    "optimum": "float64",
    "p_value": "float64",
    "remaining": "Int64",
    "switched": "bool",
    "wake_at": "float64",
}


def to_frame(table: tables.Table) -> pd.DataFrame:
    """A table as a DataFrame, in which an empty cell is NaN or NaT and dates are datetimes."""
    columns, rows = table
    frame = pd.DataFrame(rows, columns=columns)
    types = _TYPES | {
        column: "float64" for column in columns if "regret" in column or "margin" in column
    }
    types |= {column: "datetime64[s]" for column in columns if column.endswith("_date")}
    return frame.astype({column: types[column] for column in columns if column in types})
