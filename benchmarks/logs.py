"""`fit` on a million rows: its time and memory, beside pandas reading the same file.

    python -m benchmarks.logs [--rows N] [--repeats N]

The peer is `pandas.read_csv`, which leaves dates as text and checks nothing. The logs are made up:
lognormal times of 2,000 kinds, in no order, with stamps to the second over three years.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reading import measure


def made_up(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    product, operation = rng.integers(100, size=rows), rng.integers(20, size=rows)
    quantity = rng.integers(1, 50, rows)
    planned = quantity * rng.uniform(0.5, 5, (100, 20)).round(1)[product, operation]
    seconds = (60 * planned * rng.lognormal(0, 0.3, rows)).astype("timedelta64[s]")
    start = np.datetime64("2024-01-01") + rng.integers(3 * 365 * 86400, size=rows).astype("m8[s]")
    return pd.DataFrame(
        {
            "order": np.arange(rows) // 5,
            "product": np.char.add("Product ", product.astype(str)),
            "operation": np.char.add("Operation ", operation.astype(str)),
            "quantity": quantity,
            "planned (min)": planned.round(1),
            "start": start,
            "end": start + seconds,
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time `fit` on large logs.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="each figure is the least of these")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle threads would count as processor time.
    log = made_up(options.rows)
    minutes = (log["end"] - log["start"]).dt.total_seconds() / 60
    durations = log[["product", "operation", "quantity"]].assign(minutes=minutes.round(4))
    cases = {
        "start, end, quantity and planned time": (log, {"sep": ",", "decimal": "."}),
        "durations with decimal commas, per piece": (durations, {"sep": ";", "decimal": ","}),
    }
    print("| log | MB | processor seconds | ÷ pandas | peak MB | ÷ pandas |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, (frame, dialect) in cases.items():
            frame.to_csv(path := Path(folder, "log.csv"), index=False, **dialect)
            reading = f"import pandas; pandas.read_csv({str(path)!r}, **{dialect})"
            _, time, peak = measure("-m", "sim", "fit", path, "--json", repeats=options.repeats)
            _, peer_time, peer_peak = measure("-c", reading, repeats=options.repeats)
            figures = f"{time:.1f} | {time / peer_time:.1f} | {peak:.0f} | {peak / peer_peak:.1f}"
            print(f"| {name} | {path.stat().st_size / 1e6:.0f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
