"""A peer's solution as a schedule of ours: the order on each machine and resource.

The shop may have been read from the peer's model, or the model may have been exported from the
shop. Either way the solution carries its model, whose names say what its numbers stand for. Only
the orders are taken over. A solver's start times play no further part.
"""

import math
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from typing import Any

from pydantic import NonNegativeInt

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.readers.document import Document
from sim.readers.fields import Number
from sim.readers.layouts.records import OpenRecord
from sim.readers.peers.pyjobshop import Translation
from sim.readers.peers.records import PeerProblem, checked_problem
from sim.readers.values import listed


class _ScheduledTask(OpenRecord):
    mode: NonNegativeInt
    start: Number
    end: Number


class _PeerSolution(OpenRecord):
    tasks: list[_ScheduledTask]


class _JobSequences(OpenRecord):
    job_sequences: list[list[NonNegativeInt]]
    positions: list[list[NonNegativeInt]] | None = None


def peer_orders(document: Document, shop: Shop) -> dict[str, Any]:
    """The solution in a peer's document, as the data of a schedule file of ours."""
    if "job_sequences" in document.data:
        return {"orders": _orders_of_job_sequences(document, shop)}
    problem = checked_problem(document, ["data"], whole=False)
    tasks = document.validate(_PeerSolution).tasks
    with document.source.at(None):
        schedule = _schedule_of_tasks(problem, tasks, shop)
    in_jobs = schedule.job_orders(shop) if shop.kind == "open" else {}
    return {"orders": schedule.orders(shop), "job_orders": in_jobs}


def _orders_of_job_sequences(document: Document, shop: Shop) -> dict[str, list[str]]:
    """job-shop-lib numbers its jobs and machines. Our export keeps the machines' names as well."""
    given, metadata = document.validate(_JobSequences), document.data["instance"].get("metadata")
    names = [f"M{number + 1}" for number in range(len(given.job_sequences))]
    if isinstance(metadata, dict) and isinstance(metadata.get("machine_names"), list):
        names[: len(metadata["machine_names"])] = map(str, metadata["machine_names"])
    orders, steps = {}, list(shop.steps.values())
    for machine, jobs in enumerate(given.job_sequences):
        try:
            if given.positions is None:
                entries = [shop.jobs[job] for job in jobs]
            else:
                pairs = zip(jobs, given.positions[machine], strict=True)
                entries = [shop.ids[steps[job][position]] for job, position in pairs]
        except (IndexError, ValueError):
            cause = f"machine {machine} is given a job or a step that this shop does not have"
            raise document.source.error(cause) from None
        if entries:
            orders[names[machine]] = entries
    return orders


def _schedule_of_tasks(problem: PeerProblem, tasks: list[_ScheduledTask], shop: Shop) -> Schedule:
    """Raises ValueError if the solution is not one of this shop."""
    if len(tasks) != len(problem.tasks):
        raise ValueError(f"the model has {len(problem.tasks)} tasks, and the solution {len(tasks)}")
    translation = Translation(problem)
    ids = {
        number: task.name for number, task in enumerate(problem.tasks) if task.name in shop.index
    }
    is_our_export = sorted(ids.values()) == sorted(shop.ids)
    if not is_our_export:
        ids = translation.ids
    ours = {name for each in shop.all_resource_named.values() for name in (each.name, each.pool)}
    chosen = {}
    for number, id_ in ids.items():
        task = tasks[number]
        if id_ not in shop.index:
            raise ValueError(f"the solution is for another shop: this one has no operation {id_}")
        if task.mode >= len(problem.modes) or problem.modes[task.mode].task != number:
            raise ValueError(f"task {number} is given a mode that is not its own, {task.mode}")
        demands = problem.demands(problem.modes[task.mode]).items()
        held = Counter(
            {translation.names[r]: n for r, n in demands if translation.names[r] in ours}
        )
        chosen[shop.index[id_]] = task, +held
    return Schedule.from_sequence(shop, _sequence(shop, chosen))


def _sequence(shop: Shop, chosen: dict[int, tuple[_ScheduledTask, Counter[str]]]) -> list[int]:
    """The modes in the order of their starts. Of a capacity, each takes units that are free."""
    spans: dict[int, tuple[float, float, int]] = {}
    for i in _in_topological_order(shop):
        if i in chosen:
            task = chosen[i][0]
            spans[i] = -math.inf if i in shop.running else task.start, task.end, len(spans)
        elif shop.operations[i].upper == 0 and shop.predecessors[i]:  # It only joins a split job.
            end = max(spans[before][1] for before in shop.predecessors[i])
            spans[i] = end, end, len(spans)
        else:
            raise ValueError(f"the solution is for another shop: it has no task for {shop.ids[i]}")
    free: dict[int, float] = defaultdict(lambda: -math.inf)
    sequence = []
    for i in sorted(spans, key=spans.__getitem__):
        modes = list(shop.modes.of(i))
        if i in chosen:
            modes = [mode for mode in modes if _holds(shop, mode, chosen[i][1])]
        if not modes:
            held = listed(chosen[i][1].elements()) or "nothing"
            raise ValueError(f"the solution is for another shop: {shop.ids[i]} cannot hold {held}")
        best = min(
            modes, key=lambda mode: sorted(free[r] for r in shop.modes.resources[mode])[::-1]
        )
        free.update(dict.fromkeys(shop.modes.resources[best], spans[i][1]))
        sequence.append(best)
    return sequence


def _in_topological_order(shop: Shop) -> list[int]:
    """This order settles ties between operations that take no time."""
    return list(TopologicalSorter(dict(enumerate(shop.predecessors))).static_order())


def _holds(shop: Shop, mode: int, wanted: Counter[str]) -> bool:
    """Whether a mode holds just what is wanted, where a pool's name stands for any of the pool."""
    names = Counter[str]()
    for number in (int(shop.modes.machine[mode]), *shop.modes.resources[mode]):
        each = shop.all_resource_named[shop.all_resources[number]]
        if each.name in wanted or not each.unlimited:
            names[each.name if each.name in wanted else each.pool or each.name] += 1
    return names == wanted
