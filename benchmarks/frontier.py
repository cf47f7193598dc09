"""The largest n×n shop that is planned exactly in a time limit, for each error type and objective.

    python -m benchmarks.frontier [--limit 60] [--shops 3] [--types ABCDE] [--start 4]

A size counts as solved when most of its seeded shops end with a proved, minimal plan and its radii.
"""

import argparse
import os
from typing import get_args

from planner.model.generate import classical_shop
from planner.model.objective import Objective
from planner.model.uncertainty import with_due_dates
from planner.plans.planning import make_plan

DUE_FACTOR = 1.3


def is_solved(size: int, error: str, objective: Objective, options: argparse.Namespace) -> bool:
    outcomes, majority = list[bool](), options.shops // 2 + 1
    while max(outcomes.count(True), outcomes.count(False)) < majority:
        shop = with_due_dates(
            classical_shop(size, size, error, len(outcomes), objective), DUE_FACTOR
        )
        # A proof gets only part of a time limit, so that an unfinished plan can be measured.
        limit = options.limit / 0.85
        plan = make_plan(shop, "exact", time_limit=limit, threads=options.threads)
        outcomes.append(plan.minimal and plan.planning_seconds <= options.limit)
        result = f"{len(plan.candidates)} in {plan.planning_seconds:.1f} s"
        print(
            f"  {size}×{size} {error} {objective}: {result if outcomes[-1] else 'no'}", flush=True
        )
    return outcomes[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--shops", type=int, default=3)
    parser.add_argument("--types", default="ABCDE")
    parser.add_argument("--start", type=int, default=4)
    parser.add_argument("--objective", choices=get_args(Objective))
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    for objective in [options.objective] if options.objective else ("makespan", "total_completion"):
        make_plan(
            with_due_dates(classical_shop(4, 4, "A", 99, objective), DUE_FACTOR)
        )  # load the kernels
        size = options.start
        for error in options.types:  # narrower errors start where wider ones failed
            while is_solved(size, error, objective, options):
                size += 1
            print(f"{objective}, type {error}: below {size}×{size}", flush=True)


if __name__ == "__main__":
    main()
