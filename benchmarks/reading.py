"""Reading: the time and memory of `check`, how they grow, and how soon a limit refuses a file.

    python -m benchmarks.reading

Each figure is the least of three whole commands. The peer is pandas loading the same table,
without checking anything. Growth leaves out start-up, as measured on 20 operations.
"""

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
    seconds: float
    processor_seconds: float
    megabytes: float


def measure(*arguments: str | Path, status: int = 0, repeats: int = 3) -> Cost:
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


def check(path: Path, status: int = 0) -> Cost:
    return measure("-m", "sim", "check", path, "--json", status=status)


def table(shop: Shop) -> list[list[object]]:
    rows = [[op.job, op.position, op.machine, op.lower, op.upper] for op in shop.operations]
    return [["job", "step", "machine", "min", "max"], *rows]


def write_csv(shop: Shop, path: Path) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(table(shop))


def write_xlsx(shop: Shop, path: Path) -> None:
    book = openpyxl.Workbook()
    for row in table(shop):
        book.active.append(row)
    book.save(path)


def write_yaml(shop: Shop, path: Path) -> None:
    path.write_text(scenario_text(Scenario(shop)))


def write_pairs(shop: Shop, path: Path) -> None:
    pairs = [f"{op.machine[1:]} {op.nominal}" for op in shop.operations]
    rows = [" ".join(pairs[start : start + MACHINES]) for start in range(0, len(shop), MACHINES)]
    path.write_text("\n".join([f"{len(rows)} {MACHINES}", *rows, ""]))


FORMATS: dict[str, tuple[Callable[[Shop, Path], None], str | None]] = {
    "CSV table": (write_csv, "read_csv"),
    "workbook": (write_xlsx, "read_excel"),
    "scenario file": (write_yaml, None),
    "JSPLIB pairs": (write_pairs, None),
}


def beyond_limits() -> dict[str, str]:
    aliases = "".join(f"  a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    return {
        "33 MB": "x" * (limits.FILE_BYTES + limits.MEGABYTE),
        "a table of 2,000,000 rows": "job,machine,time\n" + "J1,M1,1\n" * 2_000_000,
        "100,000 levels of nesting": "jobs: " + "[" * 100_000,
        "aliases that expand to 9^12 values": "jobs:\n  a0: &a0 [x]\n" + aliases,
    }


def row(name: str, cost: Cost, *more: str) -> None:
    figures = f"{cost.seconds:.2f}", f"{cost.processor_seconds:.2f}", f"{cost.megabytes:.0f}"
    print("| " + " | ".join([name, *figures, *more, "", ""][:6]) + " |", flush=True)


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle threads would count as processor time.
    shops = [
        classical_shop(size // MACHINES, MACHINES, 0.1) for size in (20, 5_000, 20_000, 50_000)
    ]
    print("| input | seconds | processor seconds | peak MB | ÷ pandas | 50,000 ÷ 5,000 |")
    print("|---|--:|--:|--:|--:|--:|")
    row("the workshop scenario", check(USUAL))
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, peer) in FORMATS.items():
            paths = [Path(folder, str(len(shop))) for shop in shops]
            for shop, path in zip(shops, paths, strict=True):
                write(shop, path)
            start, small, usual, large = (check(path) for path in paths)
            growth = (large.processor_seconds - start.processor_seconds) / (
                small.processor_seconds - start.processor_seconds
            )
            ratio = ""
            if peer:
                pandas = measure("-c", f"import pandas; pandas.{peer}({str(paths[2])!r})")
                ratio = f"{usual.processor_seconds / pandas.processor_seconds:.1f}"
            row(f"{name}, 20,000 operations", usual, ratio, f"{growth:.1f}")
        for name, content in beyond_limits().items():
            (path := Path(folder, "beyond")).write_text(content)
            row(f"refused: {name}", check(path, status=2))


if __name__ == "__main__":
    main()
