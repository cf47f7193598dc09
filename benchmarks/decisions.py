"""How long `adaptive` takes to decide, and how it compares with solving again by CP-SAT.

    python -m benchmarks.decisions DATA [--shops 20]

DATA holds wheatley/ and jsplib/. Times are of the processor, so other work disturbs them little.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.wheatley import plan_for
from controller import Controller, Decision, Observation, Setup, follow
from controller.lookahead.belief import prior
from controller.orders import is_contested
from controller.registry import prepare
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.reference import clairvoyant
from sim.simulation.shop import simulate
from sim.simulation.statistics import paired_margin

SCALE = 10  # CP-SAT needs whole numbers, so times are rounded to tenths


class SolveAgain:
    """At each event, minimises a job shop's makespan at the expected times from the last order."""

    def __init__(self, setup: Setup) -> None:
        self._prior = setup.once(prior)
        self._order = list(range(len(setup.shop)))

    def decide(self, seen: Observation) -> Decision:
        if seen.waiting.any():
            left = self._prior.expected(seen) - np.nan_to_num(seen.now - seen.starts)
            self._solve(seen, np.maximum(1, np.rint(left * SCALE)).astype(int).tolist())
        return Decision(follow(seen, self._order))

    def _solve(self, seen: Observation, times: list[int]) -> None:
        shop, model, waiting = seen.shop, cp_model.CpModel(), seen.waiting
        unfinished = [*seen.running, *(i for i in self._order if waiting[i])]
        horizon = sum(times[i] for i in unfinished)
        makespan = model.new_int_var(0, horizon, "")
        starts, on_machine, free = {}, defaultdict(list), defaultdict(int)
        for i in unfinished:
            job, machine = ("job", shop.job_of[i]), ("machine", shop.machine_of[i])
            starts[i] = model.new_int_var(0, horizon if waiting[i] else 0, "")
            hint = max(free[job], free[machine])
            free[job] = free[machine] = hint + times[i]
            model.add_hint(starts[i], hint)
            on_machine[machine].append(model.new_fixed_size_interval_var(starts[i], times[i], ""))
            model.add(makespan >= starts[i] + times[i])
            for before in set(shop.predecessors[i]) & starts.keys():
                model.add(starts[i] >= starts[before] + times[before])
        for intervals in on_machine.values():
            model.add_no_overlap(intervals)
        model.add_hint(makespan, max(free.values()))
        model.minimize(makespan)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = 1.0
        solver.solve(model)
        self._order = sorted(unfinished, key=lambda i: solver.value(starts[i]))


class Timed:
    """Logs the milliseconds of each decision, and whether there was anything to choose."""

    def __init__(self, controller: Controller, log: list[tuple[float, bool]]) -> None:
        self._controller, self._log = controller, log

    def decide(self, seen: Observation) -> Decision:
        began = time.thread_time()
        decision = self._controller.decide(seen)
        self._log.append((1000 * (time.thread_time() - began), is_contested(seen)))
        return decision


def compare(label: str, scenarios: list[Scenario], controllers: dict) -> None:
    logs: dict[str, list[tuple[float, bool]]] = defaultdict(list)
    regrets: dict[str, list[float]] = defaultdict(list)
    for scenario in scenarios:
        plan = plan_for(scenario, really=False)
        comparison = PreparedExperiment.prepare(scenario, plan, ["static"])
        actual, values = comparison.actual(0), {}
        for name, controller in controllers.items():
            timed = Timed(prepare(controller, comparison.setup)(), logs[name])
            values[name] = simulate(scenario.shop, timed, actual).value
        best = min(clairvoyant(plan, actual, 0).value, *values.values())
        for name, value in values.items():
            regrets[name].append(100 * (value / best - 1))
    figures = {}
    for name in controllers:
        ms, choice = np.transpose(logs[name])
        figures[name] = np.array([np.median(ms), np.median(ms[choice > 0]), ms.mean()])
        print(
            f"{label:11}{name:9}",
            "median {:.2f} ms, {:.2f} ms with a choice to make; mean {:.2f} ms;".format(
                *figures[name]
            ),
            f"{np.mean(regrets[name]):.2f}% above the best found",
            flush=True,
        )
    if "CP-SAT" in controllers:
        ratios = figures["CP-SAT"] / figures["adaptive"]
        margin = paired_margin(np.subtract(regrets["CP-SAT"], regrets["adaptive"]))
        print(
            "  by those three times, adaptive is {:.0f}, {:.0f} and {:.0f}× faster".format(*ratios)
        )
        print(f"  and has {margin.mean:.2f} points less regret (p = {margin.p_value:.2g})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--shops", type=int, default=20, help="how many of each size, from 2")
    options = parser.parse_args()
    alone = {"adaptive": "adaptive"}
    for size, controllers in ("6x6", alone), ("10x10", alone | {"CP-SAT": SolveAgain}):
        paths = [options.data / f"wheatley/{size}/{size}_{k}.npz" for k in range(options.shops)]
        compare(size, [load(path, distribution="recorded") for path in paths], controllers)
    compare("ta71 ±20%", [load(options.data / "jsplib/ta71", uncertainty="20%")], alone)


if __name__ == "__main__":
    main()
