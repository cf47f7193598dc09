"""Exact planning on series of seeded random shops, with every plan checked.

    python -m benchmarks.plans tables            the series of Tables 4.7 and 4.8
    python -m benchmarks.plans large [FT06]      larger shops, and ft06 ±10% if its file is given
    python -m benchmarks.plans scheme            against scheme-3 at 4×4 A

A plan must cover the optima of 1,000 fresh draws, half of them corners of the box. CP-SAT confirms
a corner's optimum and an inner point's for each plan. Every witness is evaluated again.
"""

import argparse
import os
import resource
import time
from collections.abc import Iterable

import numpy as np

from benchmarks.peer import confirms
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.objective import Objective
from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import EPS, stream
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate
from planner.search.solve import solve
from sim.readers import load

TABLE_SIZES = [(3, machines) for machines in range(3, 9)] + [(4, 3), (4, 4)]
LARGE: list[tuple[int, str, Objective, float]] = [
    (5, "A", "makespan", 0.0),
    (6, "C", "makespan", 0.0),
    (8, "C", "makespan", 0.0),
    (5, "C", "total_completion", 0.0),
    (6, "D", "total_completion", 0.0),
    (10, "D", "makespan", 0.02),
]


def series(jobs: int, machines: int, error: str, objective: Objective) -> list[Shop]:
    return [classical_shop(jobs, machines, error, seed, objective) for seed in range(10)]


def check(plan: Plan, draws: int) -> None:
    """Stop the benchmark if any claim of the plan fails."""
    shop, rng = plan.shop, stream(1, "benchmark")
    points = np.vstack([draw(shop, law, draws // 2, rng) for law in ("extremes", "uniform")])
    values = evaluate(shop, plan.schedules, points)
    for k, times in enumerate(points):
        optimum = solve(shop, times, hints=[plan.schedules[values[:, k].argmin()]], work=np.inf)
        if values[:, k].min() > optimum.value * (1 + plan.tolerance + 10 * EPS):
            raise SystemExit(f"draw {k} is not covered")
        if k in (0, len(points) - 1) and not confirms(shop, times, optimum.value):
            raise SystemExit(f"CP-SAT does not confirm the optimum of draw {k}")
    if plan.minimal and len(plan.candidates) > 1:
        values = evaluate(shop, plan.schedules, [c.witness or () for c in plan.candidates])
        if ((values <= values.diagonal()).sum(axis=0) != 1).any():
            raise SystemExit("a witness is false")


def report(
    label: str, shops: Iterable[Shop], tolerance: float, options: argparse.Namespace
) -> None:
    plans = [
        make_plan(
            shop, "exact", tolerance=tolerance, time_limit=options.limit, threads=options.threads
        )
        for shop in shops
    ]
    for plan in plans:
        if plan.guarantee != "sampled" and options.draws:
            check(plan, options.draws)
    seconds = [plan.planning_seconds if plan.minimal else np.inf for plan in plans]
    sizes = [len(plan.candidates) for plan in plans if plan.minimal] or [0]
    print(
        f"| {label} | {sum(plan.minimal for plan in plans)} of {len(plans)} "
        f"| {np.median(seconds):.3f} s | {max(seconds):.2f} s "
        f"| {np.median(sizes):g} | {max(sizes)} |",
        flush=True,
    )


def against_scheme() -> None:
    for objective in ("makespan", "total_completion"):
        shops = series(4, 4, "A", objective)
        # Shop by shop, so that a busy moment of the machine slows both alike.
        own, peer = np.transpose(
            [[make_plan(shop, m).planning_seconds for m in ("exact", "scheme-3")] for shop in shops]
        )
        print(
            f"{objective}: medians {np.median(own):.4f} s and {np.median(peer):.2f} s, "
            f"{np.median(peer) / np.median(own):.0f}×; in total {peer.sum() / own.sum():.0f}×",
            flush=True,
        )


def sizes(shop: Shop, options: argparse.Namespace) -> None:
    """The default budget for one schedule, for five and for a smallest set."""
    for size in 1, 5, None:
        began = time.process_time()
        plan = make_plan(shop, size=size, smallest=not size, threads=options.threads)
        print(
            f"{len(plan.candidates)} schedules in {time.process_time() - began:.1f} processor s: "
            f"within {plan.tolerance:.2%}, best {plan.best_of_size}, smallest {plan.smallest}; "
            f"lower bounds in per cent {[row.regret_at_least_pct for row in plan.sizes]}",
            flush=True,
        )
        if options.draws:
            check(plan, options.draws)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["tables", "large", "scheme", "sizes"])
    parser.add_argument("ft06", nargs="?")
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--limit", type=float, help="seconds for one plan")
    parser.add_argument("--draws", type=int, default=1000, help="fresh draws to check; 0 for none")
    options = parser.parse_args()
    for objective in ("makespan", "total_completion"):
        make_plan(classical_shop(4, 4, "A", 99, objective))  # load the kernels
    if options.part == "scheme":
        return against_scheme()
    if options.part == "sizes":
        return sizes(load(options.ft06, uncertainty="10%").shop, options)
    print("| series | proved | median | worst | median size | largest |\n" + "|---" * 6 + "|")
    if options.part == "tables":
        for objective in ("makespan", "total_completion"):
            for jobs, machines in TABLE_SIZES:
                for error in "CBA":
                    shops = series(jobs, machines, error, objective)
                    report(f"{jobs}×{machines} {error}, {objective}", shops, 0.0, options)
    else:
        if options.ft06:
            report("ft06 ±10%, makespan", [load(options.ft06, uncertainty="10%").shop], 0, options)
        for size, error, objective, tolerance in LARGE:
            label = f"{size}×{size} {error}, {objective}" + f" within {tolerance:.0%}" * (
                tolerance > 0
            )
            report(label, series(size, size, error, objective), tolerance, options)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
