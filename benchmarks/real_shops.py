"""Controllers on shops with dates, a choice of machines and a real floor, against each other.

    python -m benchmarks.real_shops smit FOLDER [--shops N] [--runs N]
    python -m benchmarks.real_shops stream holthaus.csv
    python -m benchmarks.real_shops tardiness la16 [--runs N]
    python -m benchmarks.real_shops floor [--shops N] [--runs N]
    python -m benchmarks.real_shops response

No reference optimum is solved: the controllers meet the same times, and are compared in pairs.
"""

import argparse
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.solver import singer_pinedo
from controller.lookahead.pool import robust_orders
from controller.revision import revised
from planner.model.graph import graph_of
from planner.model.jobs import Job, Operation, Option
from planner.model.laws import draw
from planner.model.machines import Breakdowns, Calendar, Machine
from planner.model.shop import Shop
from planner.numeric import Floats, stream
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate_sequences
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import Comparison
from sim.simulation.statistics import paired_margin


def prepared(shop: Shop, controllers: list[str], law: str = "uniform") -> Comparison:
    scenario = Scenario(shop, distribution=law, belief=law)  # type: ignore[arg-type]
    return Comparison.prepare(scenario, make_plan(shop, belief=scenario.belief), controllers)


def values(comparison: Comparison, runs: int) -> dict[str, Floats]:
    return {
        name: np.array([comparison.trace(name, run, detail=False).value for run in range(runs)])
        for name in comparison.factories
    }


def report(results: dict[str, Floats]) -> None:
    for name, theirs in results.items():
        margin = paired_margin(theirs - results["adaptive"], len(results) - 1)
        test = "" if name == "adaptive" else f", p = {margin.p_value:.2g} against adaptive"
        print(f"{name}: mean {theirs.mean():.1f}{test}")


def lognormal(shop: Shop, seed: int) -> Shop:
    """As Smit and others (2025): each option's time has its own variation, from 0.1 to 0.5."""
    apart = (
        Operation.among(op.job, op.position, [replace(way, label=way.machine) for way in op.ways])
        for op in shop.operations
    )
    shop = Shop(tuple(apart))
    median = shop.times.nominal
    sigma = np.sqrt(np.log(1 + stream(seed, "variation").uniform(0.1, 0.5, len(median)) ** 2))
    return shop.with_times(median * np.exp(-1.645 * sigma), median, median * np.exp(1.645 * sigma))


def smit(options: argparse.Namespace) -> None:
    paths, scores, gains = sorted(options.path.glob("*.fjs")), [], []
    for seed, path in enumerate(paths[:: max(1, len(paths) // options.shops)]):
        shop, began = lognormal(load(path).shop, seed), time.perf_counter()
        comparison = prepared(shop, ["proactive", "adaptive"], "lognormal")
        took, fixed = time.perf_counter() - began, comparison.setup.once(robust_orders).orders[:1]
        draws = np.maximum(1, draw(shop, "lognormal", 1000, stream(seed, "scoring")).round())
        scores.append(np.percentile(evaluate_sequences(graph_of(shop), fixed, draws), 95))
        line = f"{path.stem}: {scores[-1]:.0f} in {took:.1f} s"
        if options.runs:
            traces = [
                comparison.trace("adaptive", run, detail=False) for run in range(options.runs)
            ]
            own = [
                comparison.trace("proactive", run, detail=False).value
                for run in range(options.runs)
            ]
            theirs = [trace.value for trace in traces]
            gains.append(
                [1 - f(theirs) / f(own) for f in (np.mean, lambda v: np.percentile(v, 95))]
            )
            median = 1000 * np.median(np.concatenate([trace.decision_seconds for trace in traces]))
            line += "; adaptive {:.1%} below in the mean, {:.1%} in the 95th".format(*gains[-1])
            line += f" percentile, {median:.1f} ms a decision"
        print(line, flush=True)
    print(f"proactive: mean 95th percentile {np.mean(scores):.1f}")
    if gains:
        print(
            "adaptive: {:.1%} below in the mean, {:.1%} in the 95th percentile".format(
                *np.mean(gains, axis=0)
            )
        )


def job_stream(options: argparse.Namespace) -> None:
    shop = load(options.path, objective="weighted_tardiness").shop
    comparison = prepared(shop, ["spt", "edd", "atc", "adaptive"])
    for name in comparison.factories:
        began, trace = time.perf_counter(), comparison.trace(name, 0, detail=False)
        took = time.perf_counter() - began
        print(
            f"{name}: mean tardiness {trace.value / len(shop.jobs):.4f} in {took:.1f} s", flush=True
        )


def tardiness(options: argparse.Namespace) -> None:
    shop = singer_pinedo(options.path, uncertainty="30%")
    report(values(prepared(shop, ["adaptive", "static", "atc", "edd"]), options.runs))


def real_floor(jobs: int, seed: int, steps: int = 5, machines: int = 10) -> Shop:
    """Every feature at once: two shifts, about 85% load, a tenth of the jobs in a rush."""
    rng, names = stream(seed, "real floor"), [f"M{m + 1}" for m in range(machines)]
    shifts = tuple((1440.0 * day, 1440.0 * day + 960) for day in range(5))
    listed = [
        Machine(
            name,
            shifts=shifts,
            breakdowns=Breakdowns((1000, 4000), (30, 180)) if m % 3 == 0 else None,
            changeovers=20.0 * (m % 2),
        )
        for m, name in enumerate(names)
    ]
    span, operations, terms = jobs * steps * 70 / machines / 0.85 * 168 / 80 / 2, [], []
    for j in range(jobs):
        name, family, work = f"J{j + 1}", "abc"[rng.integers(3)], 0.0
        for position, m in enumerate(rng.permutation(machines)[:steps], 1):
            time_ = float(rng.integers(20, 120))
            able = [m, (m + 1) % machines] if rng.random() < 0.3 else [m]
            ways = [Option(names[k], 0.7 * time_, time_, 1.3 * time_) for k in able]
            running = 0.5 * time_ if j == 0 and position == 1 else None
            lag, work = 30.0 * (rng.random() < 0.1), work + time_
            operations.append(
                Operation.among(
                    name,
                    position,
                    ways[:1] if running else ways,
                    lag=lag,
                    family=family,
                    elapsed=running,
                )
            )
        rush = j >= jobs - jobs // 10
        release = (
            span * (j - jobs + jobs // 10 + 1) / (jobs // 10 + 1)
            if rush
            else max(0.0, rng.uniform(-span / 2, span)) * (j > 0)
        )
        terms.append(
            Job(
                name,
                release,
                release + (1.5 if rush else 2.5) * work,
                4.0 if rush else float(rng.integers(1, 4)),
                release * rush,
            )
        )
    calendar = Calendar(datetime(2027, 1, 4, 6))
    return Shop(
        tuple(operations),
        "job",
        (),
        "weighted_tardiness",
        tuple(terms),
        tuple(listed),
        (),
        calendar,
    )


def floor(options: argparse.Namespace) -> None:
    """Each shop's mean is one pair of the test."""
    names = ["adaptive", "static", "atc"]
    shops = [
        values(prepared(real_floor(30, seed), names), options.runs) for seed in range(options.shops)
    ]
    report({name: np.array([shop[name].mean() for shop in shops]) for name in names})


def response(_: argparse.Namespace) -> None:
    """The slowest answer at 200 jobs and 2,000 operations, and the hand-over to a rush job."""
    comparison = prepared(real_floor(200, 0, steps=10), ["adaptive"])
    trace = comparison.trace("adaptive", 0, detail=False)
    print(
        f"slowest of {len(trace.decision_seconds)} decisions: {trace.decision_seconds.max():.3f} s"
    )
    factory = comparison.factories["adaptive"]
    controller = factory()
    began = time.perf_counter()
    factory.hand_over(controller, revised(comparison.setup, comparison.announcements[0].setup.shop))
    print(f"hand-over: {time.perf_counter() - began:.3f} s")


def main() -> None:
    suites = {
        "smit": smit,
        "stream": job_stream,
        "tardiness": tardiness,
        "floor": floor,
        "response": response,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=suites)
    parser.add_argument("path", nargs="?", type=Path)
    parser.add_argument("--shops", type=int, default=20)
    parser.add_argument("--runs", type=int, default=20)
    options = parser.parse_args()
    suites[options.suite](options)


if __name__ == "__main__":
    main()
