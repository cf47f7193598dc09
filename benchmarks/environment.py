"""Steps a second of the Gymnasium environment beside its peers, with random legal actions.

    python -m benchmarks.environment [--seconds 2]

The shops are random job shops of the sizes of Taillard's. The peers are JSSEnv and job-shop-lib's
`SingleJobShopGraphEnv`, and each is left out unless it is installed. All take turns in one process,
and are timed in processor seconds with their resets. An episode has more steps where holding is an
action, so operations a second are given too.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import stableshop

SIZES = ((15, 15), (30, 20))
ROUNDS = 3

Episode = Callable[[np.random.Generator], int]
"""Plays one episode with random legal actions, and returns its number of steps."""


def write_shop(jobs: int, machines: int, folder: Path) -> Path:
    """Write a random job shop in the OR-Library's layout, which all three can read."""
    rng, rows = np.random.default_rng(jobs), [f"{jobs} {machines}"]
    for _ in range(jobs):
        rows.append(" ".join(f"{m} {rng.integers(1, 100)}" for m in rng.permutation(machines)))
    path = folder / f"shop-{jobs}x{machines}.txt"
    path.write_text("\n".join(rows) + "\n")
    return path


def pick(mask: np.ndarray, rng: np.random.Generator) -> int:
    """Return a random legal action."""
    legal = mask.nonzero()[0]
    return legal[int(rng.random() * len(legal))]


def ours(path: Path) -> Episode:
    """Our environment, with times that are drawn anew for each episode."""
    env = stableshop.make_env(stableshop.load(path, uncertainty="10%"))

    def play(rng: np.random.Generator) -> int:
        (_, info), over, steps = env.reset(), False, 0
        while not over:
            _, _, over, _, info = env.step(pick(info["action_mask"], rng))
            steps += 1
        return steps

    return play


def jssenv(path: Path) -> Episode:
    """JSSEnv, by Tassel, Gebser and Schekotihin."""
    from JSSEnv.envs.jss_env import JssEnv

    env = JssEnv({"instance_path": path})

    def play(rng: np.random.Generator) -> int:
        observation, over, steps = env.reset(), False, 0
        while not over:
            observation, _, over, *_ = env.step(pick(observation["action_mask"], rng))
            steps += 1
        return steps

    return play


def job_shop_lib(path: Path) -> Episode:
    """job-shop-lib's environment, with one feature and its smallest graph, which is its fastest."""
    from job_shop_lib import JobShopInstance
    from job_shop_lib.dispatching import DispatcherObserverConfig
    from job_shop_lib.dispatching.feature_observers import FeatureObserverType
    from job_shop_lib.graphs import build_resource_task_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    graph = build_resource_task_graph(JobShopInstance.from_taillard_file(path))
    env = SingleJobShopGraphEnv(graph, [DispatcherObserverConfig(FeatureObserverType.IS_READY)])

    def play(rng: np.random.Generator) -> int:
        env.reset()
        over, steps = False, 0
        while not over:
            available = env.dispatcher.available_operations()
            operation = available[int(rng.random() * len(available))]
            _, _, over, *_ = env.step((operation.job_id, operation.machine_id))
            steps += 1
        return steps

    return play


def compare(path: Path, operations: int, seconds: float) -> None:
    """Print a line for each environment that is installed."""
    players = {}
    for make in (ours, jssenv, job_shop_lib):
        try:
            players[make.__name__] = make(path)
        except ImportError as error:
            print(f"  {make.__name__:13} left out: {error}")
    rng = np.random.default_rng(0)
    totals = {name: np.zeros(3) for name in players}
    for _ in range(ROUNDS):
        for name, play in players.items():
            began = time.process_time()
            while (took := time.process_time() - began) < seconds / ROUNDS:
                totals[name] += play(rng), operations, 0
            totals[name][2] += took
    rates = {name: total[:2] / total[2] for name, total in totals.items()}
    for name, (steps, done) in rates.items():
        ratios = "ours makes {:.1f} and {:.1f} times as many".format(*rates["ours"] / rates[name])
        ratios = "" if name == "ours" else ratios
        print(f"  {name:13} {steps:7,.0f} steps and {done:7,.0f} operations a second  {ratios}")


def main() -> None:
    """Measure each size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0, help="for each environment and size")
    seconds = parser.parse_args().seconds
    with tempfile.TemporaryDirectory() as folder:
        for jobs, machines in SIZES:
            print(f"{jobs} jobs on {machines} machines")
            compare(write_shop(jobs, machines, Path(folder)), jobs * machines, seconds)


if __name__ == "__main__":
    main()
