"""How often the 95% intervals hold the true mean, and how often the paired test errs.

    python -m benchmarks.intervals JSPLIB [--pool 3000] [--trials 1000] [--pools FOLDER]

Each shop is simulated once for a large pool of runs, whose mean counts as the truth. A trial draws
its runs from that pool. Skewed synthetic laws are tried in the same way.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.special import stdtrit

from planner.numeric import Floats, stream
from planner.plans.planning import make_plan
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.results import optimum_spread_pct
from sim.simulation.statistics import Interval, mean_interval, paired_margin

SIZES = (5, 10, 20, 50, 100, 200)
WORKSHOP = Path(__file__).parents[1] / "scenarios" / "workshop.yaml"


@dataclass(frozen=True)
class Tally:
    """How one kind of interval did, over many trials with samples of one size."""

    shown: float
    """The share of the trials in which there were enough runs for an interval."""
    held: float
    """The share of those intervals that held the true mean."""
    wrong: float
    """The share of all trials that showed an interval which missed it."""
    student_held: float
    """The share of all trials in which Student's interval held it."""
    width: float
    """The median ratio of our interval's width to that of Student's."""


def of_differences(sample: Floats) -> Interval:
    """The interval for the mean of paired differences."""
    margin = paired_margin(sample)
    return Interval(margin.interval, margin.too_few)


def tally(pool: Floats, method: Callable[[Floats], Interval], runs: int, trials: int) -> Tally:
    """Try a method on many samples of `runs` values, drawn from a pool."""
    samples, truth = stream(0, "trials", runs).choice(pool, (trials, runs)), pool.mean()
    intervals = [method(sample) for sample in samples]
    shown = np.array([not interval.too_few for interval in intervals])
    low, high = np.array([interval.ends for interval in intervals]).T
    held = (low <= truth) & (truth <= high)
    half = stdtrit(runs - 1, 0.975) * samples.std(axis=1, ddof=1) / np.sqrt(runs)
    ratios = np.divide(high - low, 2 * half, out=np.full(trials, np.inf), where=half > 0)
    return Tally(
        shown=float(shown.mean()),
        held=float(held[shown].mean()) if shown.any() else np.nan,
        wrong=float((shown & ~held).mean()),
        student_held=float((np.abs(samples.mean(axis=1) - truth) <= half).mean()),
        width=float(np.median(ratios)),
    )


def synthetic_losses(size: int = 100_000) -> dict[str, Floats]:
    """Laws whose losses, where there are any, have a median near 1."""
    rng = stream(0, "laws")
    laws = {
        f"exponential in {share:.1%}": rng.exponential(size=size) * (rng.random(size) < share)
        for share in (0.002, 0.02, 0.05, 0.15, 0.5)
    }
    for sigma, share in ((1, 0.1), (1, 1), (1.5, 1)):
        losses = rng.lognormal(0, sigma, size) * (rng.random(size) < share)
        laws[f"lognormal {sigma:g} in {share:.0%}"] = losses
    return laws


def synthetic_differences(size: int = 100_000) -> dict[str, Floats]:
    """Laws with a mean of 0, so that every significant lead is false."""
    rng = stream(0, "differences")
    laws = {"normal": rng.normal(size=size), "lognormal 1": rng.lognormal(size=size)}
    laws = {name: law - law.mean() for name, law in laws.items()}
    for odds in (1, 4, 19):
        signed = np.where(rng.random(size) < 1 / (odds + 1), -odds, 1)
        sizes = rng.exponential(size=size) * (rng.random(size) < 0.5)
        laws[f"wins {odds} times in {odds + 1}"] = signed * sizes
    return laws


def simulated(scenario: Scenario, path: Path | None) -> dict[str, Floats]:
    """Each default controller's regrets, and under `optimum` the runs' optima."""
    if path and path.exists():
        return dict(np.load(path))
    experiment = run_experiment(scenario, make_plan(scenario.shop))
    pools = {name: experiment.regrets(name) for name in experiment.controllers}
    if experiment.plan.guarantee != "exact":
        pools["hindsight"] = experiment.regrets(None)
    pools["optimum"] = np.array([run.optimum for run in experiment.runs])
    if path:
        np.savez(path, allow_pickle=False, **pools)
    return pools


def cases(args: argparse.Namespace) -> Iterator[tuple[str, Floats, Callable[[Floats], Interval]]]:
    """Each case's name, its pool of values, and the method that gives its intervals."""
    for name, scenario in (
        ("workshop", load(WORKSHOP, runs=args.pool)),
        ("ft06", load(args.jsplib / "ft06", uncertainty="30%", runs=args.pool)),
    ):
        pools = simulated(scenario, args.pools and args.pools / f"{name}-{args.pool}.npz")
        of_losses = partial(mean_interval, typical=optimum_spread_pct(pools.pop("optimum")))
        for controller, pool in pools.items():
            yield f"{name} {controller}", pool, of_losses
        for first, second in combinations(pools, 2):
            yield f"{name} {first} - {second}", pools[first] - pools[second], of_differences
    for name, pool in synthetic_losses().items():
        yield name, pool, partial(mean_interval, typical=1.0)
    for name, pool in synthetic_differences().items():
        yield f"paired, {name}", pool, of_differences


def main() -> None:
    """Print a line for each case, with its tallies for each size of sample."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jsplib", type=Path)
    parser.add_argument("--pool", type=int, default=3000)
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--pools", type=Path, help="keep the pools in this folder, and reuse them")
    args = parser.parse_args()
    print("Trials with an interval; those of them that held; Student's. Width: over Student's.")
    print(" " * 32 + "".join(f"{runs:>13} runs" for runs in SIZES) + "  width")
    for name, pool, method in cases(args):
        tallies = [tally(pool, method, runs, args.trials) for runs in SIZES]
        cells = (f"{t.shown:6.0%}{t.held:7.1%}{t.student_held:5.0%}" for t in tallies)
        print(f"{name:32}{''.join(cells).replace('nan%', '   -')}{tallies[-1].width:7.2f}")


if __name__ == "__main__":
    main()
