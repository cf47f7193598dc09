"""A shop and a schedule as the objects of job-shop-lib.

job-shop-lib has jobs with fixed routes, a choice of machines that take the same time, and release
and due dates. It numbers jobs and machines, so our names and objective go into the metadata.
"""

from collections.abc import Iterator
from typing import Any

from planner.model.schedule import Schedule
from sim.peers.known import KnownShop, imported, lacking_in_both, refuse


def instance_of(known: KnownShop, name: str) -> Any:
    """The shop as a `JobShopInstance`."""
    refuse("job-shop-lib", _lacking(known))
    library, shop, jobs = imported("job_shop_lib", "job-shop-lib"), known.shop, []
    for job, steps in shop.steps.items():
        due, route = shop.job_named[job].due, []
        for i in steps:
            is_due = due is not None and i == steps[-1]
            operation = library.Operation(
                list(shop.modes.on[i]),
                known.duration(shop.modes.of(i)[0]),
                release_date=known.release(i),
                due_date=known.whole(due or 0.0, f"the due date of {job}") if is_due else None,
            )
            route.append(operation)
        jobs.append(route)
    names = {"job_names": list(shop.jobs), "machine_names": list(shop.machines)}
    return library.JobShopInstance(jobs, name, objective=shop.objective, **names)


def schedule_of(known: KnownShop, name: str, schedule: Schedule) -> Any:
    """The schedule as job-shop-lib's `Schedule`, with everything as early as it can be."""
    instance, library = instance_of(known, name), imported("job_shop_lib", "job-shop-lib")
    operations = [operation for route in instance.jobs for operation in route]
    machine_of = schedule.machine_of(known.shop).tolist()
    starts = known.spans(schedule)[0]
    queues: list[list[Any]] = [[] for _ in range(instance.num_machines)]
    for i in schedule.order:
        queues[machine_of[i]].append(
            library.ScheduledOperation(operations[i], starts[i], machine_of[i])
        )
    return library.Schedule(instance, queues)


def _lacking(known: KnownShop) -> Iterator[tuple[str, str]]:
    shop = known.shop
    yield from lacking_in_both(shop)
    if shop.kind == "open":
        yield "free order of steps", "it is an open shop"
    for before, after in shop.precedences:
        if before in shop.index and after in shop.index:
            yield "precedences", f"{before} before {after}"
    for machine in shop.machine_named.values():
        if machine.changeovers:
            yield "changeovers", machine.name
        if machine.shifts or machine.closed:
            yield "closed time", machine.name
        if machine.unlimited:
            yield "unlimited machines", machine.name
    for i, op in enumerate(shop.operations):
        if op.lag:
            yield "lags", op.id
        if op.elapsed is not None:
            yield "running steps", op.id
        if any(shop.modes.resources[mode] for mode in shop.modes.of(i)):
            yield "resources", op.id
        elif len({known.duration(mode) for mode in shop.modes.of(i)}) > 1:
            yield "times that depend on the machine", op.id
    for job in shop.jobs if shop.aim.weighted else ():
        if shop.job_named[job].weight != 1:
            yield "weights", job
