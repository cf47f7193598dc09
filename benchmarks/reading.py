"""Reading: the time and memory of `check`, how they grow, and how soon a limit refuses a file.

    python -m benchmarks.reading [--repeats N]

Each figure is the least of three whole commands. The peer is pandas loading the same table,
without checking anything. Growth leaves out start-up, as measured on 20 operations.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import openpyxl

from planner.model.generate import classical_shop
from planner.model.shop import Shop
from sim.readers import limits
from sim.readers.writer import scenario_text
from sim.scenario import Scenario

MACHINES = 20
USUAL = Path(__file__).parents[1] / "scenarios" / "workshop.yaml"
# A child inherits its parent's peak memory, so commands are started by a small go-between.
GO_BETWEEN = """import resource, subprocess, sys
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(done.returncode, used.ru_utime + used.ru_stime, used.ru_maxrss)"""


class Cost(NamedTuple):
    """What a whole command took, on the clock, on the processor, and in memory at its peak."""

    seconds: float
    processor_seconds: float
    megabytes: float


def measure(*arguments: str | Path, status: int = 0, repeats: int = 3) -> Cost:
    """Run Python with the arguments, and return the least of each figure over the repeats."""
    costs = []
    for _ in range(repeats):
        began = time.perf_counter()
        command = [sys.executable, "-S", "-c", GO_BETWEEN, sys.executable, *arguments]
        code, processor, peak = subprocess.check_output(command, text=True).split()
        if int(code) != status:
            sys.exit(f"{arguments} ended with status {code}")
        unit = 1e6 if sys.platform == "darwin" else 1e3
        costs.append((time.perf_counter() - began, float(processor), int(peak) / unit))
    return Cost(*map(min, zip(*costs, strict=True)))


def check(path: Path, repeats: int, status: int = 0) -> Cost:
    """Measure `stableshop check` on a file. It must end with `status`."""
    return measure("-m", "sim", "check", path, "--json", status=status, repeats=repeats)


def table(shop: Shop) -> list[list[object]]:
    """Return a header and a row for each operation."""
    rows = [[op.job, op.position, op.machine, op.lower, op.upper] for op in shop.operations]
    return [["job", "step", "machine", "min", "max"], *rows]


def write_csv(shop: Shop, path: Path) -> None:
    """Write the plainest table."""
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(table(shop))


def write_export(shop: Shop, path: Path) -> None:
    """Write a table as an ERP system does, with quantities, setups, dates and descriptions."""
    header = "Order,Part,Qty,Op No,Description,Work centre,Setup (min),Min/pc,Release,Due date"
    jobs = {job: number for number, job in enumerate(shop.jobs)}
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header.split(","))
        for op in shop.operations:
            number = jobs[op.job]
            order = op.job, f"P{number % 97}", 5 + number % 7
            step = 10 * op.position, f"Work on {op.machine}", op.machine, 15, op.nominal
            dates = "2027-01-04 06:00", f"2027-03-{1 + number % 28:02} 16:00"
            writer.writerow([*order, *step, *dates])


def write_xlsx(shop: Shop, path: Path) -> None:
    """Write the plainest table as a workbook."""
    book = openpyxl.Workbook()
    for row in table(shop):
        book.active.append(row)
    book.save(path)


def write_yaml(shop: Shop, path: Path) -> None:
    """Write a scenario file."""
    path.write_text(scenario_text(Scenario(shop)))


def write_pairs(shop: Shop, path: Path) -> None:
    """Write a line for each job, with a machine and a time for each step, as JSPLIB has it."""
    pairs = [f"{op.machine[1:]} {op.nominal}" for op in shop.operations]
    rows = [" ".join(pairs[start : start + MACHINES]) for start in range(0, len(shop), MACHINES)]
    path.write_text("\n".join([f"{len(rows)} {MACHINES}", *rows, ""]))


FORMATS: dict[str, tuple[Callable[[Shop, Path], None], str | None]] = {
    "CSV table": (write_csv, "read_csv"),
    "CSV export": (write_export, "read_csv"),
    "workbook": (write_xlsx, "read_excel"),
    "scenario file": (write_yaml, None),
    "JSPLIB pairs": (write_pairs, None),
}


def beyond_limits() -> dict[str, str]:
    """Return the contents of files that must be refused, each under its description."""
    aliases = "".join(f"  a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    return {
        "33 MB": "x" * (limits.FILE_BYTES + limits.MEGABYTE),
        "a table of 2,000,000 rows": "job,machine,time\n" + "J1,M1,1\n" * 2_000_000,
        "100,000 levels of nesting": "jobs: " + "[" * 100_000,
        "aliases that expand to 9^12 values": "jobs:\n  a0: &a0 [x]\n" + aliases,
    }


def row(name: str, cost: Cost, *more: str) -> None:
    """Print one row of the Markdown table."""
    figures = f"{cost.seconds:.2f}", f"{cost.processor_seconds:.2f}", f"{cost.megabytes:.0f}"
    print("| " + " | ".join([name, *figures, *more, "", ""][:6]) + " |", flush=True)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="how often to run each command")
    repeats = parser.parse_args().repeats
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle threads would count as processor time.
    shops = [
        classical_shop(size // MACHINES, MACHINES, 0.1) for size in (20, 5_000, 20_000, 50_000)
    ]
    print("| input | seconds | processor seconds | peak MB | ÷ pandas | 50,000 ÷ 5,000 |")
    print("|---|--:|--:|--:|--:|--:|")
    row("the workshop scenario", check(USUAL, repeats))
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, peer) in FORMATS.items():
            paths = [Path(folder, str(len(shop))) for shop in shops]
            for shop, path in zip(shops, paths, strict=True):
                write(shop, path)
            start, small, usual, large = (check(path, repeats) for path in paths)
            growth = (large.processor_seconds - start.processor_seconds) / (
                small.processor_seconds - start.processor_seconds
            )
            ratio = ""
            if peer:
                code = f"import pandas; pandas.{peer}({str(paths[2])!r})"
                pandas = measure("-c", code, repeats=repeats)
                ratio = f"{usual.processor_seconds / pandas.processor_seconds:.1f}"
            row(f"{name}, 20,000 operations", usual, ratio, f"{growth:.1f}")
        for name, content in beyond_limits().items():
            (path := Path(folder, "beyond")).write_text(content)
            row(f"refused: {name}", check(path, repeats, status=2))


if __name__ == "__main__":
    main()
