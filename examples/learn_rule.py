"""Learn a dispatching rule with NumPy alone, and compare it with the built-in rules.

    python examples/learn_rule.py

The rule gives each legal action a score, which is a weighted sum of the action's row in the
observation, and takes the action with the highest score. The weights are found by the cross-entropy
method: try many random weights, keep the best tenth, and draw the next ones around those.

Learning meets only times that the environment draws for itself. The comparison is on the scenario's
own runs, which the rule has never seen.
"""

import argparse
from functools import partial

import numpy as np

import stableshop

RULES = ["fifo", "spt", "mwkr", "mopnr", "edd", "atc"]


def random_shop(jobs: int = 10, machines: int = 6, seed: int = 1) -> dict:
    """Return a job shop in which each time may be off by up to 40%."""
    rng, routes = np.random.default_rng(seed), {}
    for job in range(1, jobs + 1):
        order, times = rng.permutation(machines) + 1, rng.integers(10, 100, machines).tolist()
        steps = [{"machine": f"M{m}", "time": time} for m, time in zip(order, times, strict=True)]
        routes[f"J{job}"] = steps
    return {"objective": "total_completion", "uncertainty": "40%", "jobs": routes}


def act(weights: np.ndarray, observation: np.ndarray, mask: np.ndarray) -> int:
    """Return the legal action with the highest score."""
    return int(np.where(mask, observation @ weights, -np.inf).argmax())


def play(env, weights: np.ndarray, seed: int) -> float:
    """Return the objective of one run."""
    (observation, info), over = env.reset(seed=seed), False
    while not over:
        observation, _, over, _, info = env.step(act(weights, observation, info["action_mask"]))
    return info["value"]


def learn(env, generations: int, population: int = 60, runs: int = 4) -> np.ndarray:
    """Return the weights that the cross-entropy method ends with."""
    rng = np.random.default_rng(0)
    # Features of a large size get small weights, so that all have a say from the start.
    sizes = np.abs(env.reset(seed=0)[0]).max(axis=0)
    mean, spread = np.zeros(len(env.features)), 1 / np.maximum(1, sizes)
    for generation in range(generations):
        tried = rng.normal(mean, spread, (population, len(mean)))
        seeds = rng.integers(2**31, size=runs).tolist()  # All weights meet the same times.
        values = np.array([np.mean([play(env, each, seed) for seed in seeds]) for each in tried])
        best = tried[values.argsort()[: population // 10]]
        mean, spread = best.mean(axis=0), 0.7 * spread + 0.3 * best.std(axis=0)
        print(f"generation {generation + 1:2}: the median objective is {np.median(values):.0f}")
    return mean


def main() -> None:
    """Learn, and compare on fresh runs."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--generations", type=int, default=12)
    parser.add_argument("--runs", type=int, default=200, help="for the comparison")
    parser.add_argument("--shop", type=int, default=1, help="the seed of the random shop")
    options = parser.parse_args()

    scenario = stableshop.load(random_shop(seed=options.shop), runs=options.runs)
    weights = learn(stableshop.make_env(scenario), options.generations)

    learnt = stableshop.as_controller(partial(act, weights))
    controllers = {"learnt": learnt} | {name: name for name in RULES}
    results = stableshop.run(scenario, controllers=controllers, reference_effort=0, workers=1)
    values = results.runs.pivot(index="run", columns="controller", values="value")
    print(values.mean().sort_values().round(1).to_string())

    best_rule = values[RULES].mean().idxmin()
    gains = values[best_rule] - values["learnt"]
    margin = 1.96 * gains.std() / np.sqrt(len(gains))
    print(f"The learnt rule gains {gains.mean():.0f} ± {margin:.0f} (95%) on {best_rule}.")


if __name__ == "__main__":
    main()
