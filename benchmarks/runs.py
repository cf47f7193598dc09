"""How many runs a second `run` makes with a trivial rule, with and without seeking optima.

    python -m benchmarks.runs [--size 10x10] [--runs 300]

The shop is a random job shop with errors of 10%. It is planned once, beforehand. The time is that
of the Python API's `run` and its summary, in processor seconds of one process.
"""

import argparse
import time
from dataclasses import replace

import stableshop
from planner.model.generate import classical_shop
from planner.model.uncertainty import widen
from sim.scenario import Scenario


class FirstReady:
    """The simplest controller: it starts the first operation that can start."""

    def decide(self, seen: stableshop.Observation) -> stableshop.Decision:
        """Start, on each free machine, the first operation that is ready for it."""
        machine_of = seen.shop.machine_of
        first = {machine_of[operation]: operation for operation in reversed(seen.ready)}
        return stableshop.Decision(tuple(first.values()))


def main() -> None:
    """Print a Markdown table with a row for each rule and effort."""
    parser = argparse.ArgumentParser(description="Measure runs a second.")
    parser.add_argument("--size", default="10x10", help="jobs x machines")
    parser.add_argument("--runs", type=int, default=300)
    options = parser.parse_args()
    jobs, machines = map(int, options.size.split("x"))
    scenario = Scenario(widen(classical_shop(jobs, machines), 0.1), method="sampled")
    plan = stableshop.make_plan(scenario, time_limit=2, workers=1)
    print("| Controller | Reference effort | Runs a processor second |\n|---|--:|--:|")
    for name, controller, effort in (
        ("a user's own rule", FirstReady, 0),
        ("`spt`", "spt", 0),
        ("`spt`", "spt", 1),
    ):
        for runs in (2, options.runs // 10 if effort else options.runs):  # The first loads kernels.
            began = time.process_time()
            results = stableshop.run(
                replace(scenario, runs=runs),
                plan,
                controllers=[controller],
                reference_effort=effort,
                workers=1,
            )
            assert len(results.summary) == 1
            seconds = time.process_time() - began
        print(f"| {name} | {effort} | {runs / seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
