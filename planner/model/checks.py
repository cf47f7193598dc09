"""The checks that a new shop must pass: its steps, jobs, precedences and resources must agree."""

from collections.abc import Sequence
from typing import Any

from planner.model.errors import ShopError, StepsError
from planner.model.jobs import Operation
from planner.model.staffing import check_roles

_Shop = Any  # a `planner.model.shop.Shop`, which calls these while it is being made


def check_structure(shop: _Shop) -> None:
    """Raise `ShopError` for a shop that contradicts itself."""
    _check_positions(shop)
    if shop.precedences:
        _check_precedences(shop)
    if shop.job_list:
        _check_jobs(shop)
    if shop.staffing or any(machine.skills for machine in shop.machine_list):
        check_roles(shop.machine_named.values(), shop.resource_list)
        len(shop.modes)  # Listing the modes refuses any need that cannot be met.
    if shop.finished or shop.running:
        _check_progress(shop)


def _check_positions(shop: _Shop) -> None:
    if len(shop.index) < len(shop.operations):
        twice = next(op for i, op in enumerate(shop.operations) if shop.index[op.id] != i)
        raise ShopError(f"the operation {twice.id} is listed twice")
    done, seen, job, last = {op.id for op in shop.finished}, set[str](), None, 0
    cancelled = {job.name for job in shop.job_list if job.cancelled}
    for op in shop.operations:
        last = last if op.job == job else 0
        skipped = (f"{op.job}.{position}" for position in range(last + 1, op.position))
        whole = op.job in cancelled or done.issuperset(skipped)
        if op.position <= last or not whole or (not last and op.job in seen):
            raise ShopError(f"{op.id} must come right after the previous step of its job")
        job, last = op.job, op.position
        seen.add(job)


def _check_jobs(shop: _Shop) -> None:
    known = {op.job for op in (*shop.operations, *shop.finished)}
    for job in shop.job_list:
        if job.name not in known and not job.cancelled:
            raise ShopError(f"the job {job.name} has no operations")
    announced = [shop.job_named[op.job].announced for op in shop.operations]
    if announced != sorted(announced):
        raise ShopError("jobs must be listed in the order in which they are announced")
    for before, after in shop.arcs:
        if announced[before] > announced[after]:
            first, second = shop.ids[before], shop.ids[after]
            cause = f"{second} cannot wait for {first}, whose job is announced later"
            raise StepsError(cause, first, second)


def _check_progress(shop: _Shop) -> None:
    """What is done or running at time 0 must be a state that the shop can have reached."""
    begun = {op.id: op for op in shop.operations if op.elapsed is not None}
    holders: dict[str, str] = {}
    for op in begun.values():
        for resource in _held_by(shop, op):
            if (other := holders.setdefault(resource, op.id)) != op.id:
                raise StepsError(f"{op.id} and {other} cannot both be running {resource}", op.id)
    begun |= {op.id: op for op in shop.finished}
    for op in begun.values():
        state = "running" if op.ended is None else "done"
        if shop.job_named[op.job].release > 0:
            raise StepsError(f"{op.id} is {state}, but its job is released after time 0", op.id)
        if op.release > 0:
            raise StepsError(f"{op.id} is {state}, but it is released after time 0", op.id)
        before = [first for first, second in shop.precedences if second == op.id]
        before += [f"{op.job}.{op.position - 1}"] if shop.kind != "open" else []
        if late := next(filter(shop.index.__contains__, before), None):
            cause = f"{op.id} is {state}, but {late}, which it waits for, is not done"
            raise StepsError(cause, op.id)


def _held_by(shop: _Shop, op: Operation) -> list[str]:
    """What a running operation has to itself, in words that can follow "running"."""
    held = [f"in the job {op.job}"]
    if not shop.machine_named[op.machine].unlimited:
        held.insert(0, f"on the machine {op.machine}")
    if shop.resource_list:
        crew = shop.modes.resources[shop.modes.first[shop.index[op.id]]]
        held += [f"with {shop.all_resources[r]}" for r in crew]
    return held


def _check_precedences(shop: _Shop) -> None:
    import networkx as nx

    done = {op.id for op in shop.finished}
    for name in (name for arc in shop.precedences for name in arc):
        if name not in shop.index and name not in done:
            raise ShopError(f"a precedence names {name!r}, which is not an operation")
    graph = nx.DiGraph(shop.arcs)
    if not nx.is_directed_acyclic_graph(graph):
        tangle = next(
            part
            for part in nx.strongly_connected_components(graph)
            if graph.subgraph(part).number_of_edges()
        )
        circuit = [i for i, _ in nx.find_cycle(graph.subgraph(tangle))]
        cause = f"the precedences form a circuit: {spell_circuit(shop.ids, circuit)}"
        raise StepsError(cause, *(shop.ids[i] for i in circuit))


def spell_circuit(ids: Sequence[str], circuit: list[int]) -> str:
    """A circuit of operations for a message, as `A.1 -> B.2 -> A.1`. A long one is shortened."""
    names = [ids[i] for i in circuit + circuit[:1]]
    if len(names) > 20:
        names[10:-5] = [f"({len(names) - 15} more)"]
    return " -> ".join(names)
