"""Turning an order of operations into the starts of an instant."""

from collections.abc import Container, Iterable

import numpy as np

from controller.protocol import Observation
from planner.model.shop import Shop


def follow(seen: Observation, order: Iterable[int]) -> tuple[int, ...]:
    """The ready operations that no waiting one precedes, in `order`, on their machine or job.

    This may hold a machine idle. If the order respects the shop's arcs it never stalls, whatever
    has happened so far: with nothing to wait for, its first waiting operation is ready. Where there
    is a choice, an operation goes on its fastest free machine, and waits for its fastest of all.
    """
    undecided = set(seen.ready)
    if not undecided:
        return ()
    shop, waiting, busy = seen.shop, seen.waiting.tolist(), set(seen.busy)
    operations, by_speed = shop.operations, shop.by_speed
    machines: set[int] = set()
    jobs: set[str] = set()
    start = []
    for i in order:
        if waiting[i]:
            job, machine = operations[i].job, by_speed[i][0]
            if i in undecided:
                machine = fastest_free(shop, i, busy)
                if machine not in busy and machine not in machines and job not in jobs:
                    start.append(i)
                    busy.add(machine)
                undecided.remove(i)
                if not undecided:
                    break
            machines.add(machine)
            jobs.add(job)
    return tuple(start)


def dispatch(seen: Observation, ranked: Iterable[int]) -> tuple[int, ...]:
    """As many of these ready operations as can start together, earlier ones first."""
    shop, busy = seen.shop, set(seen.busy)
    jobs: set[str] = set()
    start = []
    for i in ranked:
        job, machine = shop.operations[i].job, fastest_free(shop, i, busy)
        if machine not in busy and job not in jobs:
            start.append(i)
            busy.add(machine)
            jobs.add(job)
    return tuple(start)


def fastest_free(shop: Shop, operation: int, busy: Container[int]) -> int:
    """The machine that the shop takes if none is named. If all are busy, it is one of those."""
    machines = shop.by_speed[operation]
    for machine in machines:
        if machine not in busy:
            return machine
    return machines[0]


def is_contested(seen: Observation) -> bool:
    """Whether there is anything to decide: a ready operation that another could go before, or that
    could go elsewhere; or a machine that has come free, and could be set up for several things.
    """
    shop = seen.shop
    if shop.has_changeovers and seen.completed:
        return bool(seen.waiting.any())
    if not seen.ready or shop.flexible:
        return bool(seen.ready)
    waiting, ready = seen.waiting, list(seen.ready)
    resources = (shop.machine_of, shop.job_of) if shop.kind == "open" else (shop.machine_of,)
    return any(np.bincount(of[waiting])[of[ready]].max() > 1 for of in resources)
