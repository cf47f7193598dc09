"""How quickly `floor` opens and answers on the bundled machine shop, and what its departures gain.

    python -m benchmarks.floor [--copies 10] [--reports 150] [--runs 20]

The large shop is so many copies of the machine shop side by side, each with its own orders,
machines and people. Each shop is forecast, and then opened in a new process, where a script
reports what starts and finishes. Times are processor seconds. Opening counts from the start of the
process, and an answer includes the journal's line and laying out the board.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import stableshop
from controller import registry
from planner.model.shop import Shop
from sim.cli.live_options import LiveOptions
from sim.cli.planning_options import Planning
from sim.floor import app, drawing
from sim.floor.clock import ShiftClock
from sim.floor.desk import Desk
from sim.forecast.baseline import read_baseline
from sim.forecast.carrying import carry
from sim.live.steady import SteadyController
from sim.readers.writer import scenario_text
from sim.scenario import Scenario
from sim.simulation.outages import run_times
from sim.simulation.shop import simulate

SHOP = Path(__file__).parents[1] / "scenarios" / "machine-shop" / "shop.yaml"


def side_by_side(shop: Shop, copies: int) -> Shop:
    """Return so many copies of a shop as one shop. Every name gets the number of its copy."""
    parts: dict[str, list] = {name: [] for name in ("operations", "finished", "job_list")}
    parts |= {"machine_list": [], "resource_list": []}
    for copy in range(copies):

        def own(name, copy=copy):
            return tuple(map(own, name)) if isinstance(name, tuple) else name and f"{copy}-{name}"

        def renamed(record, *fields):
            return replace(record, **{name: own(getattr(record, name)) for name in fields})

        for key in ("operations", "finished"):
            for op in getattr(shop, key):
                ways = tuple(renamed(way, "machine", "needs", "label") for way in op.options)
                op = renamed(op, "job", "machine", "needs", "holding")
                parts[key].append(replace(op, options=ways))
        parts["job_list"] += (renamed(job, "name") for job in shop.job_list)
        for key in ("machine_list", "resource_list"):
            parts[key] += (
                renamed(r, "name", "pool", "needs", "skills") for r in getattr(shop, key)
            )
    return replace(shop, **{key: tuple(records) for key, records in parts.items()})


def report_next(desk: Desk, ends: dict[int, float], rng: np.random.Generator) -> None:
    """Report a start that is due or else the next finish, whose time may be 40% off."""
    board, floor = desk.board, desk.session.live.floor
    if due := [row for row in board.rows if row.activity == "START"]:
        desk.start(due[0])
        return
    for i, work in floor.work.items():
        ends.setdefault(i, work.end(board.shop.nominal[i] * rng.uniform(0.7, 1.4)))
    first = min(floor.running, key=ends.__getitem__, default=None)
    at = min(np.inf if first is None else ends[first], floor.wake_at or np.inf)
    typed = f"+{max(0.0, at - desk.now) * 7 * 24 * 60 / board.shop.calendar.week + 1e-6}"
    if first is None or at < ends[first]:
        desk.tell_time(typed)
    else:
        desk.finish(next(row for row in board.rows if row.running == first), typed)


def measure(path: Path, folder: Path, reports: int) -> None:
    """Open a shop's screen without a terminal, make some reports, and print the times."""
    scenario, rng, ends, seconds = stableshop.load(path), np.random.default_rng(0), {}, []
    options = LiveOptions(baseline=folder / "forecast.json", journal=folder / "journal")
    with options.session(scenario, Planning(), confirm=True) as session:
        desk = app.FloorApp(Desk(session, ShiftClock(scenario.shop))).desk
        opened = time.process_time()
        for _ in range(reports):
            began = time.process_time()
            report_next(desk, ends, rng)
            drawing.board_lines(desk.board, 0, 0, 30, 120)
            seconds.append(time.process_time() - began)
    # Linux only. The peak that `resource` reports would include that of the parent process.
    megabytes = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    print(
        f"{len(scenario.shop):5,} steps: opens in {opened:.1f} s, answers in "
        f"{np.median(seconds):.3f} s "
        f"(median) and {max(seconds):.3f} s (longest), {megabytes:.0f} MB"
    )


def compare_with_the_lists(scenario: Scenario, folder: Path, runs: int) -> None:
    """Print what departing gains on keeping to the lists, over whole simulated runs."""
    shop, rows = scenario.shop, []
    schedule = carry(read_baseline(folder / "forecast.json"), shop).schedule
    setup = stableshop.Setup(shop=shop, schedules=(schedule,))
    for run in range(runs):
        actual = run_times(scenario, run)
        kept = simulate(shop, registry.prepare("static", setup)(), actual)
        free = simulate(shop, SteadyController(setup), actual)
        rows.append((100 * (1 - free.value / kept.value), sum(s.switched for s in free.steps)))
    gains, departures = np.transpose(rows)
    margin = 1.96 * gains.std(ddof=1) / np.sqrt(runs)
    print(f"{departures.mean():.1f} departures a run gain {gains.mean():.1f}% ± {margin:.1f} (95%)")


def main() -> None:
    """Measure the machine shop, and then its copies."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--reports", type=int, default=150)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--measure", nargs=2, type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.measure:
        measure(*options.measure, options.reports)
        return
    scenario = stableshop.load(SHOP)
    for copies in (1, options.copies):
        with tempfile.TemporaryDirectory() as name:
            folder, path = Path(name), SHOP
            if copies > 1:
                path = folder / "large.yaml"
                path.write_text(scenario_text(Scenario(side_by_side(scenario.shop, copies))))
            forecast = stableshop.make_forecast(stableshop.load(path), effort=copies**-2, workers=1)
            forecast.save(folder)
            flags = "--measure", path, folder, "--reports", str(options.reports)
            subprocess.run([sys.executable, "-m", "benchmarks.floor", *flags], check=True)
            if copies == 1:
                compare_with_the_lists(scenario, folder, options.runs)


if __name__ == "__main__":
    main()
