"""The solver for known times under a time limit, against published values and CP-SAT.

    python -m benchmarks.solver DATA_FOLDER SUITE [--seconds 10] [--threads 2] [--peer]

The folder holds the public instances (see docs/benchmarks/solver.md). With --peer, CP-SAT then gets
the same seconds and threads on each shop. --only keeps the shops whose names hold one of its words.
"""

import argparse
import csv
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.peer import cp_sat
from planner.model.generate import classical_shop
from planner.model.resources import with_operators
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


# The optima with 4, 5, 6 and 7 identical operators, as proved by CP Optimizer or OptalCP.
OPERATORS = {
    "ft06": (56, 55, 55, 55),
    "ft10": (1295, 1057, 946, 937),
    "la16": (1338, 1071, 945, 945),
    "la21": (1999, 1599, 1333, 1145),
}
LARGE = {
    "bel01": 428_900,
    "dct-short-100-10000-1": 600_000,
    "dct-short-1000-10000-1": 600_000,
    "dct-long-100-10000-1": 600_000,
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


def operators(data: Path) -> Cases:
    for name, optima in OPERATORS.items():
        shop = load(data / "jsplib" / name).shop
        for count, optimum in enumerate(optima, 4):
            yield f"{name}/{count}", with_operators(shop, count), optimum


def workers(data: Path) -> Cases:
    with (data / "operators/best.csv").open() as file:
        for row in csv.DictReader(file):
            path = data / "operators" / row["file"]
            yield path.stem.removesuffix("_workers"), load(path).shop, float(row["best"])


def large(data: Path) -> Cases:
    """The last shop comes again with its jobs shuffled, in case their order gives a hint."""
    for name, optimum in LARGE.items():
        path = data / "large" / f"{name}.txt"
        yield name, load(path).shop, optimum
    heading, *jobs = path.read_text().splitlines()
    np.random.default_rng(0).shuffle(jobs)
    with tempfile.TemporaryDirectory() as folder:
        shuffled = Path(folder, path.name)
        shuffled.write_text("\n".join([heading, *jobs]))
        yield f"{name}, shuffled", load(shuffled).shop, optimum


SUITES = {
    "taillard": taillard,
    "ta41": ta41,
    "generated": generated,
    "tardiness": tardiness,
    "fattahi": flexible("classic/SFJS", *(f"classic/MFJS{k}." for k in range(1, 7))),
    "brandimarte": flexible("classic/Mk"),
    "setups": flexible("setups/"),
    "operators": operators,
    "workers": workers,
    "large": large,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--peer", action="store_true")
    parser.add_argument("--only", nargs="+", default=[""])
    options = parser.parse_args()
    gaps, ratios = [], []
    for name, shop, known in SUITES[options.suite](options.data):
        if not any(word in name for word in options.only):
            continue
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
