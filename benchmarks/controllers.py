"""Every controller against `adaptive` on the same runs, and what a wrong belief costs.

    python -m benchmarks.controllers JSPLIB [--runs 100] [--plans FOLDER]

Each figure is the mean percentage by which a controller ends later than `adaptive`. A `*` marks a
difference that is significant at 5% by the paired test, with no correction for the many tests.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from controller.registry import GENERAL
from planner.model.plan import Plan
from planner.numeric import EPS, Floats
from planner.plans.planning import make_plan
from sim.readers import load
from sim.readers.plan_file import load_plan, save_plan
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.statistics import paired_margin

OTHERS = [name for name in GENERAL if name != "adaptive"]


def plan_for(scenario: Scenario, folder: Path | None) -> Plan:
    path = folder and folder / f"{scenario.shop.fingerprint}.json"
    if path and path.exists():
        return load_plan(path, scenario.shop)
    plan = make_plan(scenario.shop)
    if path:
        save_plan(plan, path)
    return plan


def values(scenario: Scenario, plan: Plan, names: list[str]) -> dict[str, Floats]:
    comparison, runs = PreparedExperiment.prepare(scenario, plan, names), range(scenario.runs)
    return {
        name: np.array([comparison.trace(name, run, detail=False).value for run in runs])
        for name in names
    }


def excess(theirs: Floats, ours: Floats) -> str:
    shares = theirs / ours - 1
    margin = paired_margin(100 * np.where(np.abs(shares) > EPS, shares, 0.0))
    return f"{margin.mean:+9.2f}{'*' if margin.significant else ' '}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jsplib", type=Path)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--shops", nargs="+", default=["ft06", "la16"])
    parser.add_argument("--objectives", nargs="+", default=["makespan", "total_completion"])
    parser.add_argument("--errors", nargs="+", default=["10%", "30%", "50%"])
    parser.add_argument("--plans", type=Path, help="keep the plans in this folder, and reuse them")
    options = parser.parse_args()
    print(" " * 26, *(f"{name:>9} " for name in (*OTHERS, "belief")), sep="")
    for name, objective, error in product(options.shops, options.objectives, options.errors):
        scenario = load(
            options.jsplib / name, objective=objective, uncertainty=error, runs=options.runs
        )
        plan = plan_for(scenario, options.plans)
        found = values(scenario, plan, list(GENERAL))
        # The last column: times are at their extremes, and `adaptive` believes them uniform or not.
        wrong, right = (
            values(replace(scenario, distribution="extremes", belief=belief), plan, ["adaptive"])
            for belief in ("uniform", "extremes")
        )
        cells = [excess(found[other], found["adaptive"]) for other in OTHERS]
        cells.append(excess(wrong["adaptive"], right["adaptive"]))
        print(f"{name} {objective:16} ±{error}", *cells, sep="", flush=True)


if __name__ == "__main__":
    main()
