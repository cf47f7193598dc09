"""Mean makespans on the stochastic job shops of jolibrain/wheatley, with their recorded times.

    python -m benchmarks.wheatley FOLDER [--record FILE]

FOLDER holds 6x6/, 10x10/ and 15x15/. With `--record`, a stopped measurement goes on where it was.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

from controller import Setup
from controller.lookahead.pool import plan_is_useful
from controller.policies.rules import MostOperationsRemaining, MostWorkRemaining
from planner.model.plan import Candidate, Plan
from planner.model.schedule import Schedule
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.shop import simulate

CONTROLLERS = ("adaptive", "proactive", "mwkr", "mopnr")


def plan_for(scenario: Scenario, really: bool) -> Plan:
    """The default plan, unless the controllers would not read it and it is not `really` wanted.

    Planning takes longest, so such a shop gets a plan with one arbitrary schedule instead.
    """
    shop = scenario.shop
    listed = Candidate("G1", Schedule(tuple(range(len(shop)))), 0.0, 0.0)
    stand_in = Plan(shop, (listed,), "sampled", False, "sampled", "")
    if really or plan_is_useful(Setup(shop=shop, belief=scenario.belief)):
        return make_plan(shop, belief=scenario.belief, seed=scenario.seed)
    return stand_in


def measure(path: Path, seed: int, effort: float, plan: bool) -> dict[str, float]:
    """Each controller's makespan on the shop's recorded times, and the processor seconds taken."""
    began = time.process_time()
    scenario = load(path, seed=seed, distribution="recorded")
    comparison = PreparedExperiment.prepare(
        scenario, plan_for(scenario, plan), CONTROLLERS, effort=effort
    )
    values = {name: comparison.trace(name, 0, detail=False).value for name in CONTROLLERS}
    return values | {"seconds": time.process_time() - began}


def frozen_rules(path: Path) -> list[float]:
    """Each rule's machine orders at the mean times, kept whatever the recorded times are."""
    scenario = load(path, distribution="recorded")
    shop = scenario.shop
    means = (shop.lower + shop.nominal + shop.upper) / 3
    traces = (
        simulate(shop, rule(), means) for rule in (MostWorkRemaining, MostOperationsRemaining)
    )
    orders = [Schedule.from_sequence(shop, trace.starts.argsort(kind="stable")) for trace in traces]
    return evaluate(shop, orders, scenario.actuals[0]).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", nargs="+", default=["6x6", "10x10", "15x15"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--shops", type=int, default=100, help="how many of each size")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--plan", action="store_true", help="plan every shop, as `run` does")
    parser.add_argument("--record", type=Path, help="keep each result in this JSON Lines file")
    options = parser.parse_args()
    record = options.record
    done = (
        dict(map(json.loads, record.read_text().splitlines())) if record and record.exists() else {}
    )

    def result(size: str, shop: int, seed: int) -> list[float]:
        key = f"{size}_{shop} seed {seed} effort {options.effort:g} plan {options.plan}"
        if key not in done:
            path = options.folder / size / f"{size}_{shop}.npz"
            done[key] = measure(path, seed, options.effort, options.plan)
            if record:
                with record.open("a") as file:
                    print(json.dumps([key, done[key]]), file=file)
        return [done[key][column] for column in (*CONTROLLERS, "seconds")]

    def show(size: str, seed: object, means: np.ndarray) -> None:
        print(f"{size:6}{seed:>5}", *(f"{mean:10.2f}" for mean in means), flush=True)

    print("size   seed", *(f"{column:>10}" for column in (*CONTROLLERS, "s a shop")))
    for size in options.sizes:
        by_seed = []
        for seed in options.seeds:
            by_seed.append(np.mean([result(size, k, seed) for k in range(options.shops)], axis=0))
            show(size, seed, by_seed[-1])
        show(size, "mean", np.mean(by_seed, axis=0))
        paths = [options.folder / size / f"{size}_{k}.npz" for k in range(options.shops)]
        mwkr, mopnr = np.mean([frozen_rules(path) for path in paths], axis=0)
        print(f"{size:6} as fixed orders: mwkr {mwkr:.2f}, mopnr {mopnr:.2f}", flush=True)


if __name__ == "__main__":
    main()
