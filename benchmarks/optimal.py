"""How long the best online policy takes to find, and how far the controllers are from it.

    python -m benchmarks.optimal [--size 5] [--shops 10] [--runs 400] [--keep FOLDER]

Each bound is a whole number from 1 to 30. A gap is the mean by which a controller ends later than
`optimal` on the same corners, in percent of the clairvoyant optimum, so in points of regret.
"""

import argparse
import pickle
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller import Setup
from controller.lookahead.strategy import best_strategy
from controller.registry import Factory, prepare
from planner.model.laws import draw
from planner.model.shop import Shop, ShopError
from planner.numeric import Floats, stream
from planner.plans.planning import make_plan
from planner.search.solve import solve
from sim.simulation.shop import simulate


def whole_shop(size: int, seed: int, objective: str = "makespan") -> Shop:
    rng = stream(seed, f"whole times {size}")
    routes = {
        f"J{job + 1}": [
            (f"M{m + 1}", tuple(sorted(rng.integers(1, 31, 2).tolist())))
            for m in rng.permutation(size)
        ]
        for job in range(size)
    }
    return Shop.from_routes(routes, objective=objective)


def solved(shop: Shop, folder: Path | None, effort: float = 1.0) -> tuple[Factory | None, float]:
    """The controller, or None if it refuses, and the processor seconds that it took."""
    path = folder and folder / f"{shop.fingerprint}.pickle"
    if path and path.exists():
        return pickle.loads(path.read_bytes())
    setup = Setup(make_plan(shop, belief="extremes"), "extremes", effort=effort)
    began = time.process_time()
    try:
        factory = prepare("optimal", setup)
    except ShopError:
        factory = None
    result = factory, time.process_time() - began
    if path and factory:
        path.write_bytes(pickle.dumps(result))
    return result


def values(factory: Factory, corners: Floats) -> Floats:
    return np.array([simulate(factory.setup.shop, factory(), x).value for x in corners])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=5)
    parser.add_argument("--shops", type=int, default=10)
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--effort", type=float, default=1.0, help="of `optimal` alone")
    parser.add_argument("--objective", default="makespan")
    parser.add_argument("--controllers", nargs="+", default=["adaptive", "expected"])
    parser.add_argument(
        "--keep", type=Path, help="keep the policies in this folder, and reuse them"
    )
    options = parser.parse_args()
    solved(whole_shop(2, 0), None)  # compiles
    seconds, gaps = [], []
    for seed in range(options.shops):
        shop = whole_shop(options.size, seed, options.objective)
        best, took = solved(shop, options.keep, options.effort)
        seconds.append(took if best else np.inf)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        states = f"{len(best.setup.once(best_strategy).nodes):,} states" if best else "refused"
        print(f"shop {seed}: {took:.2f} s, {states}, {peak:.0f} MB at most so far", flush=True)
        if best and options.runs:
            corners = draw(shop, "extremes", options.runs, stream(seed, "corners"))
            optima, least = [solve(shop, x).value for x in corners], values(best, corners)
            others = (
                prepare(name, replace(best.setup, effort=1.0)) for name in options.controllers
            )
            rows = [least - optima, *(values(other, corners) - least for other in others)]
            gaps.append(100 * np.array(rows) / optima)
    print(f"median {np.median(seconds):.2f} s, worst {max(seconds):.2f} s")
    if gaps:
        means = np.mean(gaps, axis=(0, 2))
        errors = np.sqrt(np.var(gaps, axis=2).sum(axis=0) / options.runs) / len(gaps)
        labels = ["regret of optimal", *(f"gap of {name}" for name in options.controllers)]
        for label, mean, error in zip(labels, means, errors, strict=True):
            print(f"{label}: {mean:.3f}, standard error {error:.3f}")


if __name__ == "__main__":
    main()
