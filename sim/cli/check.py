"""`check`: how a file was understood, without solving anything."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from rich.console import Group
from rich.table import Table

from sim.cli.options import Controllers, Json, Planning, Simulation, Source, option
from sim.cli.terminal import note, print_json, show
from sim.errors import InputError
from sim.files import check_writable, write_atomic
from sim.views.text import count, number, printable

if TYPE_CHECKING:
    from planner.model.shop import Operation, Shop
    from sim.scenario import Scenario

_JOBS_SHOWN = 20
_STEPS_SHOWN = 20


def command(
    source: Source,
    planning: Planning,
    simulation: Simulation,
    controllers: Controllers = None,
    out: Annotated[
        Path | None, option(None, "FILE", "Also write the input as a scenario file (.yaml).")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say how a file was read, without solving."""
    if out:
        _check_destination(out, source.path, controllers)
    scenario = source.load(planning, simulation, controllers=controllers)
    facts = _facts(scenario)
    if planning.plan:
        plan = planning.obtain(scenario)
        facts["Plan"] = f"{count(len(plan.candidates), 'schedule')}, saved for this shop"
    if out:
        from sim.readers.writer import scenario_text

        write_atomic(out, scenario_text(scenario))
        note(f"Wrote {out}")
    if as_json:
        print_json(_as_json(scenario))
    else:
        show(Group(_grid(facts), "", _grid(_routes(scenario.shop))))


def _check_destination(out: Path, given: Path, controllers: str | None) -> None:
    if out.suffix.lower() not in ("", ".yaml", ".yml"):
        raise InputError("--out writes a scenario file: end its name in .yaml", out)
    if os.path.exists(out) and os.path.exists(given) and out.samefile(given):
        raise InputError("--out would replace the input: choose another name", out)
    if ":" in (controllers or ""):
        raise InputError("a scenario file cannot name your own controller: drop it, or --out")
    check_writable(out)


def _as_json(scenario: "Scenario") -> dict[str, Any]:
    shop = scenario.shop
    return {
        "format": 1,
        "name": scenario.name,
        "layout": scenario.layout,
        "shop": shop.kind,
        "family": shop.family,
        "objective": shop.objective,
        "jobs": len(shop.jobs),
        "machines": len(shop.machines),
        "operations": (
            {"id": op.id, "machine": op.machine}
            | {"lower": op.lower, "nominal": op.nominal, "upper": op.upper}
            for op in shop.operations
        ),
        "precedences": shop.precedences,
        "plan": {"method": scenario.method, "tolerance": scenario.tolerance},
        "simulation": {
            key: getattr(scenario, key) for key in ("runs", "seed", "distribution", "belief")
        },
        "controllers": scenario.controllers,
        "notes": scenario.notes,
        "warnings": scenario.warnings,
    }


def _facts(scenario: "Scenario") -> dict[str, str]:
    shop = scenario.shop
    sizes = (len(shop.jobs), "job"), (len(shop.machines), "machine"), (len(shop), "operation")
    arcs = [f"{before} before {after}" for before, after in shop.precedences]
    times = "recorded" if scenario.actuals else f"{scenario.distribution}, seed {scenario.seed}"
    facts = {
        "Name": scenario.name,
        "Read as": "\n".join([scenario.layout, *scenario.notes]),
        "Shop": f"{shop.family} shop: {', '.join(count(*size) for size in sizes)}",
        "Times": _times(shop),
        "Precedences": ", ".join(_some(arcs, _STEPS_SHOWN)),
        "Objective": shop.aim.title,
        "Plan": f"method {scenario.method}, tolerance {scenario.tolerance * 100:g}%",
        "Simulation": f"{count(scenario.runs, 'run')}, times {times}; belief {scenario.belief}",
        "Controllers": ", ".join(scenario.controllers or ["the default comparison"]),
    }
    return {label: text for label, text in facts.items() if text}


def _times(shop: "Shop") -> str:
    intervals = int((shop.lower < shop.upper).sum())
    total = number(shop.lower.sum())
    if not intervals:
        return f"all exact, {total} in total; --uncertainty 10% would widen single times"
    exact = f" and {len(shop) - intervals:,} exact" if intervals < len(shop) else ""
    return f"{count(intervals, 'interval')}{exact}, {total} to {number(shop.upper.sum())} in total"


def _routes(shop: "Shop") -> dict[str, str]:
    steps: dict[str, list[Operation]] = {}
    for op in shop.operations:
        steps.setdefault(op.job, []).append(op)
    between = ", " if shop.kind == "open" else " → "
    routes = {
        job: between.join(_some(list(map(_step, steps[job])), _STEPS_SHOWN))
        for job in shop.jobs[:_JOBS_SHOWN]
    }
    if (hidden := len(shop.jobs) - _JOBS_SHOWN) > 0:
        routes[""] = f"and {count(hidden, 'more job')}; --json lists every operation"
    return routes


def _step(op: "Operation") -> str:
    lower, nominal, upper = map(number, (op.lower, op.nominal, op.upper))
    if op.lower == op.upper:
        return f"{op.machine} {lower}"
    middle = number((op.lower + op.upper) / 2)
    return f"{op.machine} {lower}–{upper}" + ("" if nominal == middle else f" (nominal {nominal})")


def _some(items: list[str], most: int) -> list[str]:
    return items if len(items) <= most else [*items[:most], f"{len(items) - most:,} more"]


def _grid(rows: dict[str, str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", max_width=24, overflow="fold")
    table.add_column(overflow="fold")
    for label, text in rows.items():
        table.add_row(printable(label), "\n".join(map(printable, text.split("\n"))))
    return table
