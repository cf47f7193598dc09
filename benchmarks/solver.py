"""The solver for known times under a time limit, against published values and CP-SAT.

    python -m benchmarks.solver DATA_FOLDER SUITE [--seconds 10] [--threads 2] [--peer]

The folder holds the public instances (see docs/benchmarks/solver.md). With --peer, CP-SAT then
gets the same seconds and threads on each shop.
"""

import argparse
import csv
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.peer import cp_sat
from planner.model.generate import classical_shop
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from sim.readers import load

Cases = Iterator[tuple[str, Shop, float | None]]

TAILLARD = 1231, 1244, 1218, 1175, 1224, 1238, 1227, 1217, 1274, 1241
TARDINESS = {
    1: 2299,
    2: 1762,
    3: 1951,
    4: 1917,
    5: 1878,
    16: 1169,
    17: 899,
    18: 929,
    19: 948,
    20: 805,
}


def taillard(data: Path) -> Cases:
    for k, optimum in enumerate(TAILLARD, 1):
        yield (
            f"ta{k:02}",
            load(data / "formats/taillard_jobshop_tai15_15.txt", instance=k).shop,
            optimum,
        )


def ta41(data: Path) -> Cases:
    yield "ta41", load(data / "jsplib/ta41").shop, 2005


def generated(_: Path) -> Cases:
    for jobs, machines in (20, 15), (30, 20):
        for seed in range(2):
            shop = classical_shop(jobs, machines, seed=seed)
            yield f"{jobs}×{machines} #{seed}", shop.with_times(*[shop.nominal.round()] * 3), None


def singer_pinedo(path: Path, **options: str) -> Shop:
    """Due at 1.3 times the work; the first fifth of the jobs weigh 4, the last 1, the others 2."""
    shop = load(path, objective="weighted_tardiness", due_factor="1.3", **options).shop
    jobs, fifth = list(shop.job_named.values()), len(shop.jobs) // 5
    weights = [4.0] * fifth + [2.0] * (len(jobs) - 2 * fifth) + [1.0] * fifth
    return replace(
        shop, job_list=tuple(replace(j, weight=w) for j, w in zip(jobs, weights, strict=True))
    )


def tardiness(data: Path) -> Cases:
    for k, optimum in TARDINESS.items():
        yield f"la{k:02}", singer_pinedo(data / f"jsplib/la{k:02}"), optimum


def flexible(*starts: str) -> Callable[[Path], Cases]:
    def cases(data: Path) -> Cases:
        with (data / "flexible/optima.csv").open() as file:
            for row in (row for row in csv.DictReader(file) if row["file"].startswith(starts)):
                path = data / "flexible" / row["file"]
                yield path.stem, load(path).shop, float(row["best_known"])

    return cases


SUITES = {
    "taillard": taillard,
    "ta41": ta41,
    "generated": generated,
    "tardiness": tardiness,
    "fattahi": flexible("classic/SFJS", *(f"classic/MFJS{k}." for k in range(1, 7))),
    "brandimarte": flexible("classic/Mk"),
    "setups": flexible("setups/"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--peer", action="store_true")
    options = parser.parse_args()
    gaps, ratios = [], []
    for name, shop, known in SUITES[options.suite](options.data):
        began = time.perf_counter()
        plan = make_plan(shop, time_limit=options.seconds, threads=options.threads)
        value, took = plan.candidates[0].value, time.perf_counter() - began
        line = f"{name}: {value:g}{' proved' * (plan.guarantee == 'exact')} in {took:.1f} s"
        if known:
            gaps.append(100 * (value / known - 1))
            line += f", {gaps[-1]:.2f}% above {known:g}"
        if options.peer:
            theirs, proved = cp_sat(shop, shop.times.nominal, options.threads, options.seconds)
            ratios.append(value / theirs)
            line += f"; CP-SAT {theirs:g}{' proved' * proved}"
        print(line, flush=True)
    if gaps:
        print(f"mean: {np.mean(gaps):.2f}% above the best known")
    if ratios:
        print(f"ratio to CP-SAT: mean {np.mean(ratios):.4f}, worst {max(ratios):.4f}")


if __name__ == "__main__":
    main()
