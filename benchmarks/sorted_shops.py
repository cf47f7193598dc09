"""Shops of one and two machines at large sizes.

    python -m benchmarks.sorted_shops [--jobs 10000] [--run-jobs 1000] [--error 0.1]

For each kind of shop this prints the processor seconds for a plan, and for 20 runs of `dominance`.
The peer is the time to build the shop's arrays, which any method needs.
"""

import argparse
import time
from dataclasses import replace

from planner.model.generate import classical_shop, flow_shop
from planner.model.graph import graph_of
from planner.model.shop import Shop
from planner.model.uncertainty import widen
from planner.plans.planning import make_plan
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment


def shops(jobs: int, error: float) -> dict[str, Shop]:
    """One random shop of each kind."""
    kinds = {
        "one machine": replace(flow_shop(jobs, 1), objective="total_completion"),
        "flow shop": flow_shop(jobs, 2),
        "job shop": classical_shop(jobs, 2),
    }
    return {kind: widen(shop, error) for kind, shop in kinds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--run-jobs", type=int, default=1000)
    parser.add_argument("--error", type=float, default=0.1)
    arguments = parser.parse_args()
    for shop in shops(12, 0.5).values():  # so that loading the kernels is not timed
        make_plan(shop)
    for kind, shop in shops(arguments.jobs, arguments.error).items():
        began = time.process_time()
        graph_of(shop)
        built = time.process_time()
        plan = make_plan(shop)
        seconds = time.process_time() - built
        print(f"{kind}: {plan!r} in {seconds:.2f} s, {seconds / (built - began):.0f} × the arrays")
    for kind, shop in shops(arguments.run_jobs, arguments.error).items():
        began = time.process_time()
        scenario = Scenario(shop, runs=20)
        experiment = run_experiment(scenario, make_plan(shop), ["dominance"], workers=1)
        summary, seconds = experiment.summary["dominance"], time.process_time() - began
        proved = sum(run.optimum_proved for run in experiment.runs)
        print(
            f"{kind}: 20 runs in {seconds:.1f} s, with {proved} optima proved; "
            f"{summary.optimal_share:.0%} optimal, {summary.certified_share:.0%} certified"
        )


if __name__ == "__main__":
    main()
