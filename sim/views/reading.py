"""How an input was understood, as `check` shows it on screen and prints it as JSON.

The screen has the settings, then the machines and resources that have something to say, and then
the first jobs with their steps. The JSON has everything.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import reduce
from itertools import groupby
from operator import and_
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
    """The content of `check --json`. Long lists are iterators, so that they can be streamed."""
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
        "job_list": (vars(job) | {"details": dict(job.details)} for job in shop.job_named.values()),
        "machine_list": map(asdict, shop.machine_named.values()),
        "resource_list": (asdict(shop.all_resource_named[name]) for name in shop.resources),
        "operations": (_operation_to_json(shop, op) for op in shop.operations),
        "finished": (_operation_to_json(shop, op) for op in shop.finished),
        "precedences": shop.precedences,
        "plan": {
            key: getattr(scenario, key)
            for key in ("method", "tolerance", "absolute_tolerance", "size", "smallest")
        },
        "simulation": {
            key: getattr(scenario, key) for key in ("runs", "seed", "distribution", "belief")
        },
        "controllers": scenario.controllers,
        "columns": [column._asdict() for column in scenario.columns],
        "receipt": scenario.receipt,
        "notes": scenario.notes,
        "warnings": scenario.warnings,
    }


def _needs(shop: Shop, op: Operation) -> tuple[list[str], list[list[str]]]:
    """What an operation needs whichever option it takes, and what each option needs besides.

    The needs of its machines are included.
    """
    if not shop.staffing:
        return list(op.needs), [list(option.needs) for option in op.ways]
    each = [Counter(shop.staffing.needs(op, option)) for option in op.ways]
    common = reduce(and_, each)
    return list(common.elements()), [list((needs - common).elements()) for needs in each]


def _operation_to_json(shop: Shop, op: Operation) -> dict[str, Any]:
    def times(way: Operation | Option) -> dict[str, Any]:
        keys = "machine", "lower", "nominal", "upper"
        return {key: getattr(way, key) for key in keys}

    needs, further = _needs(shop, op)
    content = {"id": op.id, **times(op), "lag": op.lag}
    if shop.staffing:
        content["needs"] = needs
    options = [
        {"id": op.time_id(option), **times(option), **({"needs": own} if own else {})}
        for option, own in zip(op.options, further, strict=False)
    ]
    if options[1:]:
        content |= {"machine": None, "options": options}
    elif options:
        content["time_id"] = options[0]["id"]
    content |= {key: v for key in ("family", "elapsed") if (v := getattr(op, key)) is not None}
    about = op.about._asdict() | {"details": dict(op.about.details)}
    optional = {"release": op.release, "with": op.holding, **about}
    content |= {key: value for key, value in optional.items() if value}
    if op.ended is not None:
        content["ended"] = None if op.ended == -math.inf else op.ended
    return content


def reading(scenario: Scenario, plan: str | None = None) -> RenderableType:
    """The screen of `check`. `plan` describes a saved plan that was given, if one was."""
    shop = scenario.shop
    facts = _facts(scenario) | ({"Plan": plan} if plan else {})
    parts: list[RenderableType] = [_grid(facts), ""]
    for names, noun in (shop.machines, "machine"), (shop.resources, "resource"):
        if rows := _machines(shop, names, noun):
            parts += [_grid(rows), ""]
    return Group(*parts, _grid(_routes(shop)))


def _facts(scenario: Scenario) -> dict[str, str]:
    shop = scenario.shop
    resources = [(len(shop.resources), "resource")] if shop.resources else []
    sizes = [
        (len(shop.jobs), "job"),
        (len(shop.machines), "machine"),
        *resources,
        (len(shop), "operation"),
    ]
    choices = sum(len({option.machine for option in op.options}) > 1 for op in shop.operations)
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
        "Receipt": scenario.receipt,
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


def _machines(shop: Shop, names: Sequence[str], noun: str) -> dict[str, str]:
    """A row for each of these machines or resources. Those alike in everything share a row."""
    named = {name: shop.all_resource_named[name] for name in names}
    rows, pools = {}, pools_of(named.values())
    for name, machine in named.items():
        members = pools.get(machine.pool or "", ())
        if len(members) > 1 and name != members[0] and machine.pool in rows:
            continue
        details = list(_machine(shop, machine))
        if members[1:] and len({replace(named[m], name="") for m in members}) == 1:
            name, details = machine.pool or name, [f"{len(members):,} identical {noun}s", *details]
        elif members[1:]:
            details.insert(0, f"one of {len(members):,} {machine.pool}")
        elif members:
            details.insert(0, f"the only {machine.pool}")
        if details or noun == "resource":
            rows[name] = "\n".join(details or ["a resource"])
    return _first_rows(rows, len(rows), f"more {noun}", "--json lists them all")


def _machine(shop: Shop, machine: Machine) -> Iterator[str]:
    if machine.unlimited:
        yield "takes any number of steps at once"
    if machine.skills:
        yield f"skills {', '.join(machine.skills)}"
    if machine.needs:
        yield f"needs {' and '.join(machine.needs)}"
    if machine.shifts and shop.calendar:
        week = spell_shifts(machine.shifts, shop.calendar)
        yield "works " + "; ".join(f"{days} {', '.join(shifts)}" for days, shifts in week.items())
    elif any(other.shifts for other in (*shop.machine_list, *shop.resource_list)):
        yield "works at all hours"
    for word, spans in ("also open", machine.open), ("closed", machine.closed):
        if spelt := [f"{_when(shop, begin)} to {_when(shop, end)}" for begin, end in spans]:
            yield f"{word} {', '.join(_some(spelt, _DETAILS_SHOWN))}"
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
    groups = (list(group) for _, group in groupby(op.ways, lambda way: (way.label, way.needs)))
    text = " or ".join(_some([_option(group, pools) for group in groups], _STEPS_SHOWN))
    remarks = [f"family {op.family}"] if op.family not in (family, op.id) else []
    if op.needs:
        remarks.append(f"needs {' and '.join(op.needs)}")
    if op.release:
        remarks.append(f"release {_when(shop, op.release)}")
    if op.lag:
        remarks.append(f"lag {number(op.lag)}")
    if op.elapsed is not None:
        crew = f" with {' and '.join(op.holding)}" if op.holding else ""
        remarks.append(f"running{crew}, {number(op.elapsed)} worked")
    if op.ended is not None:
        remarks.append("done" if op.ended == -math.inf else f"ended {_when(shop, op.ended)}")
    return f"{text} [{'; '.join(remarks)}]" if remarks else text


def _option(options: list[Option], pools: Pools) -> str:
    """The machines, needs and time of options that share one time."""
    way, names = options[0], common_names([option.machine for option in options], pools)
    who = "+".join([" or ".join(_some(names, _DETAILS_SHOWN)), *way.needs])
    text = f"{who} {_range(way.lower, way.upper)}"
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
