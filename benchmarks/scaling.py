"""How whole commands scale: with workers, and with runs.

    python -m benchmarks.scaling FT06 [--instances N] [--runs N]

FT06 is the path of JSPLIB's ft06. The machine should have two idle cores.
"""

import argparse
import csv
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.command import measure

ROUNDS = 3
STUDY = """
instances: [{{generate: classical, size: 5x5, count: {count}}}]
uncertainty: [10%, 30%]
method: sampled
controllers: [static, expected, adaptive, mwkr]
runs: 50
"""


def run_study(count: int, workers: int, cache: str) -> tuple[float, float, list[list[str]]]:
    """Run a study. Return its seconds, its processor seconds, and its table without timings."""
    with tempfile.TemporaryDirectory() as folder:
        study, out = Path(folder, "study.yaml"), Path(folder, "out")
        study.write_text(STUDY.format(count=count))
        command = ["-m", "sim", "study", str(study), f"--workers={workers}", f"--out={out}"]
        seconds, processor, _ = measure(command, cache)
        with open(out / "results.csv", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
    table = [[v for k, v in row.items() if not k.endswith(("_ms", "_seconds"))] for row in rows]
    return seconds, processor, table


def compare_workers(count: int, cache: str) -> None:
    """Time a study with one worker and with two, in turns, since a machine's speed drifts."""
    ratios = []
    for _ in range(ROUNDS):
        one, _, alone = run_study(count, 1, cache)
        two, processor, shared = run_study(count, 2, cache)
        if alone != shared:
            sys.exit("Two workers gave another table than one.")
        ratios.append(one / two)
        print(
            f"{2 * count} cells: {one:.1f} s with one worker, {two:.1f} s with two, "
            f"which keep {processor / two:.2f} cores busy: {ratios[-1]:.2f} times as fast.",
            flush=True,
        )
    print(f"The median is {statistics.median(ratios):.2f}, and the tables are the same.")
    if one < 60:
        print("That is under a minute, so starting the workers weighs more: raise --instances.")


def compare_runs(command: list[str], most: int, cache: str) -> None:
    """Time few runs and many. A command of one run measures what starting and planning cost."""
    fixed, _, _ = measure([*command, "--runs=1"], cache)
    print(f"\nft06 ±10%, one worker. Starting, planning and one run take {fixed:.1f} s.\n")
    print("| runs | seconds | of them for the runs | peak MB |\n|--:|--:|--:|--:|")
    totals = []
    for runs in (most // 10, most):
        seconds, _, memory = measure([*command, f"--runs={runs}"], cache)
        totals.append(seconds)
        print(f"| {runs:,} | {seconds:.1f} | {seconds - fixed:.1f} | {memory:.0f} |", flush=True)
    few, many = totals
    net = (many - fixed) / (few - fixed)
    print(f"\nTen times the runs take {many / few:.1f} times as long; the runs alone, {net:.1f}.")


def main() -> None:
    """Print both comparisons."""
    parser = argparse.ArgumentParser(description="Time a study on workers, and many runs.")
    parser.add_argument("ft06", type=Path, help="the path of JSPLIB's ft06")
    parser.add_argument("--instances", type=int, default=40, help="in the study")
    parser.add_argument("--runs", type=int, default=10_000, help="the larger number of runs")
    options = parser.parse_args()
    command = ["-m", "sim", str(options.ft06), "--uncertainty=10%", "--json", "--workers=1"]
    with tempfile.TemporaryDirectory() as cache:
        # Compile every kernel first, so that no timing includes that.
        measure([*command, "--runs=1"], cache)
        run_study(1, 1, cache)
        compare_workers(options.instances, cache)
        compare_runs(command, options.runs, cache)


if __name__ == "__main__":
    main()
