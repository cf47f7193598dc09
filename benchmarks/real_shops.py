"""Controllers against each other, on shops with due dates, choices, people and disturbances.

    python -m benchmarks.real_shops floor [--shops N] [--runs N]      generated floors
    python -m benchmarks.real_shops crew [--shops N] [--runs N]       the same, short of people
    python -m benchmarks.real_shops response                          the time of a decision
    python -m benchmarks.real_shops tardiness la16 [--runs N]         a job shop with due dates
    python -m benchmarks.real_shops stream holthaus.csv               a long stream of jobs
    python -m benchmarks.real_shops smit FOLDER [--shops N]           published flexible shops
    python -m benchmarks.real_shops effort [--shops N]                generated ones, at two efforts

No optimum is solved. The controllers meet the same times, and are compared in pairs.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.floors import crew_floor, flexible_shop, lognormal, real_floor
from benchmarks.solver import singer_pinedo
from controller import Setup
from controller.lookahead.pool import robust_orders
from planner.model.graph import graph_of
from planner.model.laws import Law, draw
from planner.model.shop import Shop
from planner.numeric import Floats, stream
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate_sequences
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.statistics import paired_margin


def prepared(shop: Shop, controllers: list[str], law: Law = "uniform") -> PreparedExperiment:
    """The controllers with the shop's default plan, ready to run."""
    scenario = Scenario(shop, distribution=law, belief=law)
    return PreparedExperiment.prepare(scenario, make_plan(shop, belief=law), controllers)


def values(comparison: PreparedExperiment, runs: int) -> dict[str, Floats]:
    """Each controller's objective in each run."""
    return {
        name: np.array([comparison.trace(name, run, detail=False).value for run in range(runs)])
        for name in comparison.factories
    }


def report(results: dict[str, Floats]) -> None:
    """Print each controller's mean, and its paired test against `adaptive`."""
    for name, theirs in results.items():
        margin = paired_margin(theirs - results["adaptive"], len(results) - 1)
        test = "" if name == "adaptive" else f", p = {margin.p_value:.2g} against adaptive"
        print(f"{name}: mean {theirs.mean():.1f}{test}")


def percentile_of_proactive(setup: Setup, seed: int, draws: int = 1000) -> float:
    """The score of Smit and others: the 95th percentile of makespan, on rounded draws."""
    times = np.maximum(1, draw(setup.shop, "lognormal", draws, stream(seed, "scoring")).round())
    order = setup.once(robust_orders).orders[:1]
    return float(np.percentile(evaluate_sequences(graph_of(setup.shop), order, times), 95))


def smit(options: argparse.Namespace) -> None:
    """`proactive` on published flexible shops, evenly spread over the folder, without a plan."""
    paths, scores = sorted(options.path.glob("*.fjs")), []
    for seed, path in enumerate(paths[:: max(1, len(paths) // options.shops)]):
        shop, began = lognormal(load(path).shop, seed), time.process_time()
        scores.append(percentile_of_proactive(Setup(shop=shop, belief="lognormal"), seed))
        print(f"{path.stem}: {scores[-1]:.0f} in {time.process_time() - began:.1f} s", flush=True)
    print(f"mean 95th percentile of {len(scores)} shops: {np.mean(scores):.1f}")


def effort(options: argparse.Namespace) -> None:
    """`proactive` on generated 40×10 shops, without a plan, at the efforts 1 and 4."""
    scores = np.empty((options.shops, 2))
    for seed in range(options.shops):
        shop = lognormal(flexible_shop(40, 10, seed), seed)
        for k, factor in enumerate((1, 4)):
            began, setup = time.process_time(), Setup(shop=shop, belief="lognormal", effort=factor)
            scores[seed, k] = score = percentile_of_proactive(setup, seed, draws=10_000)
            took = time.process_time() - began
            print(f"shop {seed}, effort {factor}: {score:.0f} in {took:.1f} s", flush=True)
    usual, more = scores.mean(axis=0)
    p = paired_margin(scores[:, 0] - scores[:, 1]).p_value
    print(f"mean 95th percentile: {usual:.1f}, and {more:.1f} at effort 4 (p = {p:.2g})")


def job_stream(options: argparse.Namespace) -> None:
    """One run of a long stream of arriving jobs."""
    shop = load(options.path, objective="weighted_tardiness").shop
    comparison = prepared(shop, ["spt", "edd", "atc", "adaptive"])
    for name in comparison.factories:
        began, trace = time.process_time(), comparison.trace(name, 0, detail=False)
        took, mean = time.process_time() - began, trace.value / len(shop.jobs)
        print(f"{name}: mean tardiness {mean:.4f} in {took:.1f} s", flush=True)


def tardiness(options: argparse.Namespace) -> None:
    """A classical job shop with the due dates of Singer and Pinedo, and times that vary by 30%."""
    shop = singer_pinedo(options.path, uncertainty="30%")
    report(values(prepared(shop, ["adaptive", "static", "atc", "edd"]), options.runs))


def floors(options: argparse.Namespace) -> None:
    """Generated floors of 30 jobs, with or without a crew. Each floor's mean is one pair."""
    generate = crew_floor if options.suite == "crew" else real_floor
    means: dict[str, list[float]] = {"adaptive": [], "static": [], "atc": []}
    for seed in range(options.shops):
        for name, each in values(prepared(generate(30, seed), [*means]), options.runs).items():
            means[name].append(each.mean())
        print(
            f"floor {seed}:", *(f"{name} {row[-1]:.0f}" for name, row in means.items()), flush=True
        )
    report({name: np.array(row) for name, row in means.items()})


def response(_: argparse.Namespace) -> None:
    """The processor time of `adaptive`'s decisions, with a crew and on a large floor."""
    shops = {"crew": crew_floor(60, 0), "large": real_floor(200, 0, steps=10)}
    for label, shop in shops.items():
        comparison, spans = prepared(shop, ["adaptive"]), list[float]()
        factory = comparison.factories["adaptive"]
        comparison.factories["adaptive"] = replace(factory, build=_timed(factory.build, spans))
        comparison.trace("adaptive", 0, detail=False)
        median, slowest = 1000 * np.percentile(spans, [50, 100])
        print(f"{label}, {len(shop)} operations: median {median:.1f} ms, slowest {slowest:.0f} ms")


def _timed(build, spans):
    """A builder of the same controllers, which add the time of each decision to `spans`."""

    def build_timed(setup):
        controller = build(setup)
        decide = controller.decide

        def timed(seen):
            began, decision = time.thread_time(), decide(seen)
            spans.append(time.thread_time() - began)
            return decision

        controller.decide = timed
        return controller

    return build_timed


def main() -> None:
    suites = {
        "floor": floors,
        "crew": floors,
        "response": response,
        "tardiness": tardiness,
        "stream": job_stream,
        "smit": smit,
        "effort": effort,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suite", choices=suites)
    parser.add_argument("path", nargs="?", type=Path)
    parser.add_argument("--shops", type=int, default=20)
    parser.add_argument("--runs", type=int, default=20)
    options = parser.parse_args()
    suites[options.suite](options)


if __name__ == "__main__":
    main()
