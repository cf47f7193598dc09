"""`forecast` as a whole command, and its dates against the simulator's own draws.

    python -m benchmarks.forecast [--jobs N]

Each job has ten operations. Times are also given as multiples of a bare start.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.command import BARE_START, measure
from benchmarks.real_shops import real_floor
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.numeric import stream
from planner.search.evaluate import completions
from sim.forecast.forecasting import ForecastOptions, predict
from sim.readers.writer import scenario_text
from sim.scenario import Scenario


def calibrate(scenario: Scenario) -> None:
    found = predict(scenario, ForecastOptions(effort=0.1))
    times = draw(found.shop, found.law, 10_000, stream(1, "calibration"))
    ends = found.shop.completions(completions(found.shop, found.schedule, times))
    dates, least, most = np.array([(j.p90, j.earliest, j.latest) for j in found.jobs]).T
    by, before = (ends <= dates).mean(axis=0).min(), (ends < dates).mean(axis=0).max()
    outside = np.count_nonzero((ends < least) | (ends > most))
    print(f"By the 90% date: {by:.1%} or more. Before: {before:.1%} or less. Outside: {outside}.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and check forecasts.")
    parser.add_argument("--jobs", type=int, default=30)
    jobs = parser.parse_args().jobs
    shops = {"plain": classical_shop(jobs, 10, 0.3), "every feature": real_floor(jobs, 0, 10)}
    cache = os.environ.get("NUMBA_CACHE_DIR", "")
    bare = measure(BARE_START, cache)[0]
    calibrate(Scenario(shops["plain"]))
    with tempfile.TemporaryDirectory() as folder:
        for name, shop in shops.items():
            (path := Path(folder, "shop.yaml")).write_text(scenario_text(Scenario(shop)))
            command = ["-m", "sim", "forecast", str(path), "--out", folder, "--workers", "1"]
            seconds, processor, memory = measure(command, cache)
            figures = f"{seconds / bare:.1f} bare starts, {processor:.1f} s of processor time"
            print(f"{name}: {seconds:.1f} s, {figures}, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
