"""Whole commands: processor time and peak memory, alone or beside another version.

    python -m benchmarks.command [CASE ...] [--jsplib DIR] [--beside TREE] [--rounds N]

A case is named by any part of its name, such as `workshop`; the default is all of them. `--jsplib`
adds ft06 and ft10 from that folder. `--beside` names a checkout of another version, as made by
`git worktree add TREE COMMIT`. The two versions then take turns, so that both meet the same load,
and each figure is also given as a ratio.

Every command has its default settings but for one worker, so all its work is in one process, whose
processor time and peak memory the system reports exactly. The first case has an empty cache of
kernels, and all others a full one. Of several rounds, the least figure counts. This needs Unix.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
BARE_START = ["-c", "import numba, pydantic, rich.console, scipy.special, simpy, typer"]
"""The arguments of a Python that imports the libraries and does nothing, as a peer."""

FIRST_RUN = "the workshop, compiling"


class Cost(NamedTuple):
    """What one command took."""

    processor_seconds: float
    peak_megabytes: float


def measure(arguments: list[str], cache: str) -> tuple[float, float, float]:
    """Run Python, and return its seconds, its processor seconds and its peak megabytes.

    The last two are sampled, and include any workers. Other benchmarks use this.
    """
    began, peak = time.perf_counter(), 0
    used: dict[int, float] = {}
    with tempfile.TemporaryFile("w+") as errors:
        command = psutil.Popen(
            [sys.executable, *arguments],
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
        )
        while command.poll() is None:
            with suppress(psutil.Error):
                family = [command, *command.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
                used |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
            time.sleep(0.05)
        if command.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(arguments)} failed:\n{errors.read()}")
    return time.perf_counter() - began, sum(used.values()), peak / 1e6


def cost_of(tree: Path, arguments: list[str], cache: str | None) -> Cost:
    """Run a command of the checkout `tree`. Its kernels are kept in `cache`, if that is given."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    if cache:
        environment["NUMBA_CACHE_DIR"] = cache
    with tempfile.TemporaryFile("w+") as errors:
        command = subprocess.Popen(
            [sys.executable, "-m", "sim", *arguments],
            stdout=subprocess.DEVNULL,
            stderr=errors,
            cwd=tree,
            env=environment,
        )
        _, status, usage = os.wait4(command.pid, 0)
        command.returncode = os.waitstatus_to_exitcode(status)
        if command.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(arguments)} failed in {tree}:\n{errors.read()}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_per_unit / 1e6)


def least_cost(trees: list[Path], name: str, arguments: list[str], rounds: int) -> list[Cost]:
    """Each tree's least cost for a case, over rounds in which the trees take turns."""
    costs: dict[Path, list[Cost]] = {tree: [] for tree in trees}
    if name != FIRST_RUN:
        # A command with two runs compiles whatever the whole one needs.
        warm_up = [*arguments, "--runs=2"] if arguments[0] == "run" else arguments
        for tree in trees:
            cost_of(tree, warm_up, None)
    for _ in range(rounds):
        for tree in trees:
            with tempfile.TemporaryDirectory() as empty:
                costs[tree].append(cost_of(tree, arguments, empty if name == FIRST_RUN else None))
    return [Cost(*map(min, zip(*costs[tree], strict=True))) for tree in trees]


def cases(jsplib: Path | None) -> dict[str, list[str]]:
    """Each case's arguments, by its name. Every version reads this checkout's scenarios."""
    workshop, week = (str(ROOT / "scenarios" / name) for name in ("workshop.yaml", "week.yaml"))
    runs = {FIRST_RUN: [workshop], "the workshop": [workshop], "the week": [week]}
    for name in ("ft06", "ft10") if jsplib else ():
        runs[f"{name} ±10%"] = [str(Path(jsplib or "", name).resolve()), "--uncertainty=10%"]
    chosen = {name: ["run", *arguments, "--workers=1"] for name, arguments in runs.items()}
    return chosen | {"check": ["check", workshop], "--help": ["--help"]}


def main() -> None:
    """Print a Markdown table with a row for each case."""
    parser = argparse.ArgumentParser(description="Measure whole commands.")
    parser.add_argument("case", nargs="*", help="a case's whole name, or any part of it")
    parser.add_argument("--jsplib", type=Path, help="add ft06 and ft10 from this folder")
    parser.add_argument("--beside", type=Path, help="a checkout of the version to compare with")
    parser.add_argument("--rounds", type=int, default=1, help="how often to run each command")
    options = parser.parse_args()
    trees = [ROOT, *([options.beside.resolve()] if options.beside else [])]
    headings = ["Command", "Processor seconds", "Peak MB"]
    if options.beside:
        headings += ["Other: seconds", "Other: MB", "Ratio of time", "Ratio of memory"]
    print(f"| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}")
    known = cases(options.jsplib)
    for name, arguments in known.items():
        named = (word == name if word in known else word in name for word in options.case)
        if options.case and not any(named):
            continue
        costs = least_cost(trees, name, arguments, options.rounds)
        cells = [name, *(f"{seconds:.2f} | {megabytes:.0f}" for seconds, megabytes in costs)]
        if options.beside:
            cells += [f"{ours / theirs:.2f}" for ours, theirs in zip(*costs, strict=True)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
