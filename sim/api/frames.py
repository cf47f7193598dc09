"""Turning the tables that the exports write into DataFrames with the right types."""

import pandas as pd

from sim.export import tables

# Columns that can be wholly empty, and would then have no type. So can every regret.
_TYPES = {
    "certificate_at": "float64",
    "certified_after_share": "float64",
    "certified_share": "float64",
    "changeover_end": "float64",
    "changeover_start": "float64",
    "p_value": "float64",
    "remaining": "Int64",
    "switched": "bool",
    "wake_at": "float64",
}


def to_frame(table: tables.Table) -> pd.DataFrame:
    columns, rows = table
    frame = pd.DataFrame(rows, columns=columns)
    types = _TYPES | {column: "float64" for column in columns if "regret" in column}
    types |= {column: "datetime64[s]" for column in columns if column.endswith("_date")}
    return frame.astype({column: types[column] for column in columns if column in types})
