"""`forecast`, `quote` and `compare` as whole commands, and what their figures are worth.

    python -m benchmarks.forecast commands [--times N]
    python -m benchmarks.forecast dates [--jobs N]
    python -m benchmarks.forecast effort [--shops N]

`commands` times them on the bundled machine shop, with every order repeated `--times` times. Times
are also given as multiples of a bare start of the interpreter. `dates` holds a forecast's dates
against draws of its own. `effort` shows what a longer search buys in large flexible shops.
"""

import argparse
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import sim
from benchmarks.command import BARE_START, measure
from benchmarks.floors import flexible_shop, lognormal
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.shop import Shop
from planner.numeric import stream
from planner.search.evaluate import completions
from sim.forecast.forecasting import ForecastOptions, predict
from sim.readers.writer import scenario_text
from sim.scenario import Scenario

MACHINE_SHOP = Path(__file__).parents[1] / "scenarios" / "machine-shop" / "shop.yaml"

NEW_ORDER = """
jobs:
  New:
    due: 2027-01-20 16:00
    steps:
      - {machine: SAW, time: [40, 60]}
      - {machine: LATHE, time: [300, 500]}
      - {machine: VMC, time: [200, 350]}
      - {machine: OSP-HT, time: 5760}
      - {machine: GRIND, time: [150, 250]}
      - {machine: INSPECT, time: [30, 50]}
"""
SATURDAY = "extends: shop.yaml\ncalendar: {open: [[2027-01-09 06:00, 2027-01-09 14:00]]}\n"


def repeated(shop: Shop, times: int) -> Shop:
    """The shop with further copies of each order, each due three weeks after the one before."""
    operations, jobs = list(shop.operations), list(shop.job_list)
    for copy in range(1, times):
        later = 3 * copy * shop.week
        for name, steps in shop.steps.items():
            job = shop.job_named[name]
            jobs.append(replace(job, name=f"{name}-{copy}", due=(job.due or 0.0) + later))
            for position, i in enumerate(steps, 1):
                fresh = replace(shop.operations[i], elapsed=None, holding=())
                operations.append(replace(fresh, job=jobs[-1].name, position=position))
    return replace(shop, operations=tuple(operations), job_list=tuple(jobs))


def time_commands(times: int) -> None:
    """Print the processor time and the peak memory of each command."""
    scenario, cache = sim.load(MACHINE_SHOP), os.environ.get("NUMBA_CACHE_DIR", "")
    bare = measure(BARE_START, cache)[1]
    with tempfile.TemporaryDirectory() as folder:
        shop, new, variant = (str(Path(folder, f"{name}.yaml")) for name in ("shop", "new", "sat"))
        larger = replace(scenario, shop=repeated(scenario.shop, times))
        for path, text in (shop, scenario_text(larger)), (new, NEW_ORDER), (variant, SATURDAY):
            Path(path).write_text(text, encoding="utf-8")
        commands = {
            "forecast --out": ["forecast", shop, "--out", folder],
            "forecast --baseline": ["forecast", variant, "--baseline", folder],
            "quote --baseline": ["quote", shop, "--new", new, "--baseline", folder],
            "quote": ["quote", shop, "--new", new],
            "compare, one variant": ["compare", shop, variant],
        }
        for name, words in commands.items():
            _, seconds, memory = measure(["-m", "sim", *words, "--workers", "1"], cache)
            figures = f"{seconds:.1f} s, {seconds / bare:.0f} bare starts, {memory:.0f} MB"
            print(f"{name}, {len(larger.shop):,} operations: {figures}", flush=True)


def check_dates(jobs: int) -> None:
    """Print how often each job of a classical shop meets its 90% date and its proved window."""
    found = predict(Scenario(classical_shop(jobs, 10, 0.3)), ForecastOptions(effort=0.1))
    times = draw(found.shop, found.law, 10_000, stream(1, "calibration"))
    ends = found.shop.completions(completions(found.shop, found.schedule, times))
    dates, least, most = np.array([(j.p90, j.earliest, j.latest) for j in found.jobs]).T
    by, before = (ends <= dates).mean(axis=0).min(), (ends < dates).mean(axis=0).max()
    outside = np.count_nonzero((ends < least) | (ends > most))
    print(f"By the 90% date: {by:.1%} or more. Before: {before:.1%} or less. Outside: {outside}.")


def compare_efforts(shops: int) -> None:
    """Print the mean makespan of each shop's forecast at rising efforts."""
    for seed in range(shops):
        scenario = Scenario(
            lognormal(flexible_shop(40, 10, seed), seed),
            distribution="lognormal",
            belief="lognormal",
        )
        means = [predict(scenario, ForecastOptions(effort)).mean for effort in (1, 4, 16)]
        print(
            f"Shop {seed} at efforts 1, 4 and 16: {', '.join(f'{m:.1f}' for m in means)}",
            flush=True,
        )


def main() -> None:
    """Run the benchmark that the command line names."""
    parser = argparse.ArgumentParser(description="Time and check forecasts.")
    parser.add_argument("what", choices=("commands", "dates", "effort"))
    parser.add_argument("--times", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=30)
    parser.add_argument("--shops", type=int, default=5)
    arguments = parser.parse_args()
    if arguments.what == "commands":
        time_commands(arguments.times)
    elif arguments.what == "dates":
        check_dates(arguments.jobs)
    else:
        compare_efforts(arguments.shops)


if __name__ == "__main__":
    main()
