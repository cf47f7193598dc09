"""How an input was understood, as `check` shows it: on screen, and as JSON."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import groupby
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table

from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Machine
from planner.model.shop import Shop
from sim.readers.building.machines import Pools, pools_of
from sim.readers.dates import spell_date, spell_shifts
from sim.readers.writer import common_names
from sim.scenario import Scenario
from sim.views.text import count, number, printable

_ROWS_SHOWN = 20
_STEPS_SHOWN = 20
_DETAILS_SHOWN = 6


def reading_to_json(scenario: Scenario) -> dict[str, Any]:
    shop, calendar = scenario.shop, scenario.shop.calendar
    return {
        "format": 1,
        "name": scenario.name,
        "layout": scenario.layout,
        "shop": shop.kind,
        "family": shop.family,
        "objective": shop.objective,
        "calendar": calendar and {"start": calendar.start.isoformat(), "unit": calendar.unit},
        "jobs": len(shop.jobs),
        "machines": len(shop.machines),
        "job_list": (vars(job) for job in shop.job_named.values()),
        "machine_list": map(asdict, shop.machine_named.values()),
        "operations": map(_operation_to_json, shop.operations),
        "finished": map(_operation_to_json, shop.finished),
        "precedences": shop.precedences,
        "plan": {
            key: getattr(scenario, key)
            for key in ("method", "tolerance", "absolute_tolerance", "size", "smallest")
        },
        "simulation": {
            key: getattr(scenario, key) for key in ("runs", "seed", "distribution", "belief")
        },
        "controllers": scenario.controllers,
        "notes": scenario.notes,
        "warnings": scenario.warnings,
    }


def _operation_to_json(op: Operation) -> dict[str, Any]:
    def times(way: Operation | Option) -> dict[str, Any]:
        keys = "machine", "lower", "nominal", "upper"
        return {key: getattr(way, key) for key in keys}

    content = {"id": op.id, **times(op), "lag": op.lag}
    options = [{"id": op.time_id(option), **times(option)} for option in op.options]
    if options[1:]:
        content |= {"machine": None, "options": options}
    elif options:
        content["time_id"] = options[0]["id"]
    content |= {key: v for key in ("family", "elapsed") if (v := getattr(op, key)) is not None}
    if op.ended is not None:
        content["ended"] = None if op.ended == -math.inf else op.ended
    return content


def reading(scenario: Scenario, plan: str | None = None) -> RenderableType:
    """The settings, the machines that have something to say, and the jobs."""
    shop = scenario.shop
    facts = _facts(scenario) | ({"Plan": plan} if plan else {})
    machines: list[RenderableType] = [_grid(rows), ""] if (rows := _machines(shop)) else []
    return Group(_grid(facts), "", *machines, _grid(_routes(shop)))


def _facts(scenario: Scenario) -> dict[str, str]:
    shop = scenario.shop
    sizes = (len(shop.jobs), "job"), (len(shop.machines), "machine"), (len(shop), "operation")
    choices = sum(len(op.options) > 1 for op in shop.operations)
    arcs = [f"{before} before {after}" for before, after in shop.precedences]
    times = "recorded" if scenario.actuals else f"{scenario.distribution}, seed {scenario.seed}"
    tolerance = f"tolerance {scenario.tolerance * 100:g}%"
    if scenario.absolute_tolerance or not shop.aim.relative:
        tolerance = f"absolute tolerance {scenario.absolute_tolerance:g}"
    tolerance = f"size {scenario.size:,}" if scenario.size else tolerance
    tolerance += ", smallest" * scenario.smallest
    progress = f"{count(len(shop.finished), 'step')} done, {len(shop.running):,} running"
    facts = {
        "Name": scenario.name,
        "Read as": "\n".join([scenario.layout, *scenario.notes]),
        "Shop": f"{shop.family} shop: {', '.join(count(*size) for size in sizes)}"
        + (f", {choices:,} with a choice of machines" if choices else ""),
        "Calendar": shop.calendar and f"time 0 is {_when(shop, 0)}; times in {shop.calendar.unit}",
        "At time 0": progress if shop.finished or shop.running else None,
        "Times": _times(shop),
        "Precedences": ", ".join(_some(arcs, _STEPS_SHOWN)),
        "Objective": shop.aim.title,
        "Plan": f"method {scenario.method}, {tolerance}",
        "Simulation": f"{count(scenario.runs, 'run')}, times {times}; belief {scenario.belief}",
        "Controllers": ", ".join(scenario.controllers or ["the default comparison"]),
    }
    return {label: text for label, text in facts.items() if text}


def _times(shop: Shop) -> str:
    lower, _, upper = shop.times.stated
    intervals = int((lower < upper).sum())
    least, most = number(shop.lower.sum()), number(shop.upper.sum())
    if not intervals:
        total = least if least == most else f"{least} to {most}"
        return f"all exact, {total} in total; --uncertainty 10% would widen single times"
    exact = f" and {len(lower) - intervals:,} exact" if intervals < len(lower) else ""
    return f"{count(intervals, 'interval')}{exact}, {least} to {most} in total"


def _when(shop: Shop, time: float) -> str:
    if shop.calendar:
        with suppress(OverflowError):
            date = shop.calendar.date(time)
            return f"{date:%a} {spell_date(date.replace(microsecond=0))}"
    return number(time)


def _machines(shop: Shop) -> dict[str, str]:
    """Identical machines that are alike in everything share a row."""
    rows, pools = {}, pools_of(shop.machine_list)
    for name, machine in shop.machine_named.items():
        members = pools.get(machine.pool or "", ())
        if len(members) > 1 and name != members[0] and machine.pool in rows:
            continue
        details = list(_machine(shop, machine))
        if members[1:] and len({replace(shop.machine_named[m], name="") for m in members}) == 1:
            name, details = machine.pool or name, [f"{len(members):,} identical machines", *details]
        elif members:
            details.insert(0, f"one of {len(members):,} {machine.pool}")
        if details:
            rows[name] = "\n".join(details)
    return _first_rows(rows, len(rows), "more machine", "--json lists them all")


def _machine(shop: Shop, machine: Machine) -> Iterator[str]:
    if machine.shifts and shop.calendar:
        week = spell_shifts(machine.shifts, shop.calendar)
        yield "works " + "; ".join(f"{days} {', '.join(shifts)}" for days, shifts in week.items())
    elif any(other.shifts for other in shop.machine_list):
        yield "works at all hours"
    if closed := [f"{_when(shop, begin)} to {_when(shop, end)}" for begin, end in machine.closed]:
        yield f"closed {', '.join(_some(closed, _DETAILS_SHOWN))}"
    if breakdowns := machine.breakdowns:
        yield f"breaks after {_range(*breakdowns.between)}, for {_range(*breakdowns.repair)}"
    if isinstance(machine.changeovers, tuple):
        if pairs := [f"{a} → {b} {number(time)}" for a, b, time in machine.changeovers]:
            yield f"changeovers {', '.join(_some(pairs, _DETAILS_SHOWN))}"
    else:
        yield f"changeover {number(machine.changeovers)} at any change of family"
    state = [f"set up for {machine.family}"] * bool(machine.family) + ["down"] * machine.down
    if state:
        yield f"{' and '.join(state)} at time 0"


def _routes(shop: Shop) -> dict[str, str]:
    steps: dict[str, list[Operation]] = {job: [] for job in list(shop.job_named)[:_ROWS_SHOWN]}
    for op in (*shop.finished, *shop.operations):
        if op.job in steps:
            steps[op.job].append(op)
    between, pools, rows = ", " if shop.kind == "open" else " → ", pools_of(shop.machine_list), {}
    for job, route in steps.items():
        route.sort(key=lambda op: op.position)
        family = route[0].family if len({op.family for op in route}) == 1 else None
        shown = between.join(_some([_step(shop, op, pools, family) for op in route], _STEPS_SHOWN))
        terms = ", ".join(_terms(shop, shop.job_named[job], family))
        rows[job] = f"{terms}\n{shown}" if terms else shown
    return _first_rows(rows, len(shop.job_named), "more job", "--json lists every operation")


def _terms(shop: Shop, job: Job, family: str | None) -> Iterator[str]:
    if job.cancelled:
        yield "cancelled"
    if job.announced:
        yield f"announced {_when(shop, job.announced)}"
    if job.release > job.announced:
        yield f"release {_when(shop, job.release)}"
    if job.due is not None:
        yield f"due {_when(shop, job.due)}"
    if job.weight != 1:
        yield f"weight {number(job.weight)}"
    if family:
        yield f"family {family}"


def _step(shop: Shop, op: Operation, pools: Pools, family: str | None) -> str:
    groups = (list(group) for _, group in groupby(op.ways, lambda option: option.label))
    text = " or ".join(_option(group, pools) for group in groups)
    remarks = [f"family {op.family}"] if op.family not in (family, op.id) else []
    if op.lag:
        remarks.append(f"lag {number(op.lag)}")
    if op.elapsed is not None:
        remarks.append(f"running, {number(op.elapsed)} worked")
    if op.ended is not None:
        remarks.append("done" if op.ended == -math.inf else f"ended {_when(shop, op.ended)}")
    return f"{text} [{'; '.join(remarks)}]" if remarks else text


def _option(options: list[Option], pools: Pools) -> str:
    """Machines that share a time."""
    way, names = options[0], common_names([option.machine for option in options], pools)
    text = f"{' or '.join(_some(names, _DETAILS_SHOWN))} {_range(way.lower, way.upper)}"
    nominal, middle = number(way.nominal), number((way.lower + way.upper) / 2)
    return text if nominal == middle else f"{text} (nominal {nominal})"


def _range(lower: float, upper: float) -> str:
    return number(lower) if lower == upper else f"{number(lower)}–{number(upper)}"


def _some(items: list[str], most: int) -> list[str]:
    return items if len(items) <= most else [*items[:most], f"{len(items) - most:,} more"]


def _first_rows(rows: dict[str, str], total: int, noun: str, advice: str) -> dict[str, str]:
    shown = dict(list(rows.items())[:_ROWS_SHOWN])
    if total > _ROWS_SHOWN:
        shown[""] = f"and {count(total - _ROWS_SHOWN, noun)}; {advice}"
    return shown


def _grid(rows: dict[str, str]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", max_width=24, overflow="fold")
    table.add_column(overflow="fold")
    for label, text in rows.items():
        table.add_row(printable(label), "\n".join(map(printable, text.split("\n"))))
    return table
