"""The shop that results from a reading, in a few lines by which a planner can check it."""

from collections import defaultdict
from collections.abc import Iterator

from planner.model.machines import Unit
from planner.model.shop import Shop
from sim.readers.building.facts import spell_time
from sim.readers.confirmed import spell_work, work_by_step
from sim.readers.values import counted, listed
from sim.scenario import Scenario

_MOST_MACHINES = 30


def summary(scenario: Scenario) -> dict[str, str]:
    """The jobs, steps, work for each machine, and first and last dates, each under a label."""
    shop = scenario.shop
    sizes = [(len(shop.jobs), "job"), (len(shop), "step"), (len(shop.machines), "machine")]
    if shop.resources:
        sizes.append((len(shop.resources), "resource"))
    state = f"; {len(shop.finished):,} steps are done and {len(shop.running):,} running"
    unit = scenario.origin.unit
    rows = {
        "Shop": ", ".join(counted(*size) for size in sizes)
        + (state if shop.finished or shop.running else ""),
        "Work": _spell_by_machine(_work_by_machine(shop, vendors=False), unit),
        "Vendors": _spell_by_machine(_work_by_machine(shop, vendors=True), unit),
        "Dates": "; ".join(_dates(shop)),
        "Objective": shop.aim.title,
        "Log": scenario.history.summary if scenario.history else "",
    }
    return {label: text for label, text in rows.items() if text}


def _work_by_machine(shop: Shop, *, vendors: bool) -> dict[str, float]:
    """The work that is left for each machine, or each vendor. A pool counts as one work centre."""
    work: dict[str, float] = defaultdict(float)
    for op, amount in zip(shop.operations, work_by_step(shop), strict=True):
        machine = shop.machine_named[op.machine]
        if machine.unlimited == vendors:
            work[machine.pool or machine.name] += amount
    return work


def _spell_by_machine(work: dict[str, float], unit: Unit | None) -> str:
    """The total with its unit, and then each machine's share of it, the greatest first."""
    shares = sorted(work.items(), key=lambda pair: -pair[1])
    figures = (f"{name} {spell_work(amount, unit).split()[0]}" for name, amount in shares)
    total = spell_work(sum(work.values()), unit)
    return f"{total}: {listed(figures, _MOST_MACHINES)}" if work else ""


def _dates(shop: Shop) -> Iterator[str]:
    if shop.calendar:
        yield f"now is {spell_time(0, shop.calendar)}"
    jobs = [shop.job_named[name] for name in shop.jobs]
    releases = [job.release for job in jobs if job.release]
    releases += [op.release for op in shop.operations if op.release]
    dues = [job.due for job in jobs if job.due is not None]
    for words, times in ("releases", releases), ("due dates", dues):
        if times:
            first, last = (spell_time(end(times), shop.calendar) for end in (min, max))
            yield f"{words} from {first} to {last}" if first != last else f"{words} at {first}"
