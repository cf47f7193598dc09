"""Stability radii without enumeration.

python -m benchmarks.radii JSPLIB_FOLDER
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np

from planner.model.generate import classical_shop
from planner.model.shop import Shop
from planner.numeric import stream
from planner.stability.analysis import optimal_schedules
from sim.readers import load


def one_radius_each(label: str, shops: list[Shop]) -> None:
    """The time includes solving the nominal problem."""
    optimal_schedules(classical_shop(4, 4, objective=shops[0].objective), unbounded=True)
    seconds, exact = [], 0
    for shop in shops:
        began = time.perf_counter()
        exact += optimal_schedules(shop, unbounded=True, limit=1).schedules[0].exact
        seconds.append(time.perf_counter() - began)
    print(
        f"{label}: {exact} of {len(shops)} exact, "
        f"median {np.median(seconds):.3f} s, worst {max(seconds):.3f} s"
    )


def perturbed(shop: Shop, seed: int) -> Shop:
    times = shop.nominal + stream(seed, "benchmark").uniform(-0.5, 0.5, len(shop))
    return shop.with_times(times, times, times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jsplib", type=Path)
    folder = parser.parse_args().jsplib
    shops = [
        perturbed(load(folder / f"la{n}").shop, seed) for n in range(16, 21) for seed in (0, 1)
    ]
    one_radius_each("la16 to la20, times moved by up to 0.5, makespan", shops)
    shops = [classical_shop(6, 6, 0.0, seed, "total_completion") for seed in range(10)]
    one_radius_each("6×6, total completion", shops)
    ft06, began = load(folder / "ft06").shop, time.perf_counter()
    radii = Counter(s.radius for s in optimal_schedules(ft06, unbounded=True).schedules)
    print(f"ft06, schedules by radius: {dict(radii)}, {time.perf_counter() - began:.2f} s")


if __name__ == "__main__":
    main()
