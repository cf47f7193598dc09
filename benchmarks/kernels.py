"""The deterministic solver against CP-SAT, and evaluation against NumPy.

    python -m benchmarks.kernels [JSPLIB_FOLDER]

With a folder, it also proves the optima of the classical instances there.
"""

import argparse
import os
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.peer import confirms, cp_sat_optimum
from controller import Setup
from controller.floor import Floor
from controller.lookahead.outlook import Outlook
from planner.model.generate import classical_shop
from planner.model.graph import graph_of
from planner.model.laws import draw
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, stream
from planner.search.evaluate import evaluate, evaluate_sequences
from planner.search.solve import solve
from sim.readers import load

CLASSICS = ("ft06", "la01", "la02", "la03", "la04", "la05", "la16", "ft10")


def median_ms(solver: Callable[[Shop, Floats], object], cases: list[tuple[Shop, Floats]]) -> float:
    spans = []
    for case in cases:
        began = time.perf_counter()
        solver(*case)
        spans.append(time.perf_counter() - began)
    return 1000 * float(np.median(spans))


def compare_solvers(label: str, shops: list[Shop], draws: int) -> None:
    """Neither solver gets a hint, and CP-SAT gets the better of one worker and all cores."""
    rng, cores = stream(0, "benchmark"), os.cpu_count() or 1
    cases = [(shop, times) for shop in shops for times in draw(shop, "uniform", draws, rng)]
    for shop, times in cases[::10]:
        found = solve(shop, times)
        if not (found.proved and confirms(shop, times, found.value)):
            raise SystemExit(f"{label}: the solvers disagree")
    own = median_ms(solve, cases)
    peer = min(median_ms(lambda s, x, w=w: cp_sat_optimum(s, x, w, 1), cases) for w in {1, cores})
    print(f"| {label} | {own:.2f} ms | CP-SAT {peer:.1f} ms | {peer / own:.0f}× |", flush=True)


def numpy_makespan(steps: list[tuple[int, int, int]], shop: Shop, times: Floats) -> Floats:
    """One pass over the operations, each step a vector over the draws."""
    machine_free = [np.zeros(times.shape[1])] * len(shop.machines)
    job_free = [np.zeros(times.shape[1])] * len(shop.jobs)
    for i, machine, job in steps:
        end = np.maximum(machine_free[machine], job_free[job]) + times[i]
        machine_free[machine] = job_free[job] = end
    return np.max(job_free, axis=0)


def compare_evaluation(count: int) -> None:
    """Both sides get the draws laid out one row per operation, as suits them both."""
    shop = classical_shop(10, 10, 0.1)
    schedule: Schedule = solve(shop).schedule
    times = np.asfortranarray(draw(shop, "uniform", 128, stream(0, "benchmark")))
    steps = [(i, int(shop.machine_of[i]), int(shop.job_of[i])) for i in schedule.order]
    schedules = [schedule] * count
    np.testing.assert_allclose(
        evaluate(shop, schedules, times)[0], numpy_makespan(steps, shop, times.T)
    )
    own, peer = (
        min(timeit.repeat(call, number=100, repeat=15)) * 1e4
        for call in (
            lambda: evaluate(shop, schedules, times),
            lambda: numpy_makespan(steps, shop, times.T),
        )
    )
    own /= count
    label = f"a 10×10 schedule on 128 draws, {count} to a call"
    print(f"| {label} | {own:.1f} µs | NumPy {peer:.0f} µs | {peer / own:.0f}× |")


def compare_timing() -> None:
    """Timing a schedule on 256 draws in the controllers' whole ticks, and in floats."""
    shop = classical_shop(10, 10, 0.3)
    schedule = solve(shop).schedule
    sequences = np.tile(schedule.array, (50, 1))
    draws = draw(shop, "uniform", 256, stream(0, "benchmark"))
    outlook, graph = Outlook(Setup(shop=shop, schedules=(schedule,)), "benchmark"), graph_of(shop)
    outlook.look(Floor(shop).observe(0.0), sequences[0])
    calls = (
        lambda: evaluate_sequences(graph, sequences, draws),
        lambda: outlook.estimates(sequences),
    )
    # Each timing is of 5 calls on 50 sequences, and is turned into microseconds for one sequence.
    floats, ticks = (min(timeit.repeat(call, number=5, repeat=9)) * 1e6 / 250 for call in calls)
    print(
        f"| 256 draws, in ticks | {ticks:.1f} µs | floats {floats:.1f} µs | {floats / ticks:.1f}× |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jsplib", nargs="?", type=Path)
    folder = parser.parse_args().jsplib
    print("| task | stableshop | peer | ratio |\n|---|---|---|---|")
    for objective in ("makespan", "total_completion"):
        shops = [classical_shop(6, 6, 0.1, seed, objective) for seed in range(10)]
        compare_solvers(f"random 6×6 ±10%, {objective}", shops, 3)
        if folder:
            ft06 = load(folder / "ft06", uncertainty="10%", objective=objective).shop
            compare_solvers(f"ft06 ±10%, {objective}", [ft06], 30)
    compare_evaluation(1)
    compare_evaluation(50)
    compare_timing()
    for name in CLASSICS if folder else ():
        shop, began = load(folder / name).shop, time.perf_counter()
        found = solve(shop)
        status = "proved" if found.proved else "not proved"
        print(f"{name}: {found.value:g}, {status}, {time.perf_counter() - began:.3f} s")


if __name__ == "__main__":
    main()
