"""Planning a shop without the identical machines and resources that no schedule can use.

Three operations can keep at most three of 10,000 identical machines busy. Schedules that only swap
identical machines count as one, so the shop with three such machines has the very same schedules.
Plans and radii are found there, and their schedules are then carried back.
"""

from dataclasses import replace

import numpy as np

from planner.model.graph import JOB, graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop


def trimmed(shop: Shop) -> Shop:
    """The shop without its spare machines and resources; the same object if it has none.

    Its operations and its times have the same numbers as the shop's own.
    """
    spares = _spares(shop)
    if not spares:
        return shop
    operations = tuple(
        op.with_options([way for way in op.options if way.machine not in spares])
        if op.options
        else op
        for op in shop.operations
    )
    return replace(
        shop,
        operations=operations,
        machine_list=tuple(each for each in shop.machine_list if each.name not in spares),
        resource_list=tuple(each for each in shop.resource_list if each.name not in spares),
    )


def carried_over(schedule: Schedule, source: Shop, target: Shop) -> Schedule:
    """A schedule of one shop as a schedule of another, where one of them is the other `trimmed`.

    The target must have every machine and resource that the schedule uses.
    """
    if source is target:
        return schedule
    names, number = source.all_resources, {name: r for r, name in enumerate(target.all_resources)}
    modes = []
    pairs = zip(schedule.machine_of(source).tolist(), schedule.resources_of(source), strict=True)
    for i, (machine, crew) in enumerate(pairs):
        mode = target.modes.find(i, number[names[machine]], [number[names[r]] for r in crew])
        assert mode is not None, "a machine or resource can do the same work in both shops"
        modes.append(mode)
    return Schedule(schedule.order, tuple(modes) if target.flexible else ())


def _spares(shop: Shop) -> set[str]:
    """The last members of each pool, beyond as many as all the operations together can hold."""
    graph = graph_of(shop)
    if not graph.pools.any():
        return set()
    held = np.delete(graph.holds, JOB, axis=1)
    pool_held = np.where(held >= 0, graph.pools[held], 0)
    spares: set[str] = set()
    for pool in np.unique(graph.pools[graph.pools > 0]):
        usable = np.maximum.reduceat((pool_held == pool).sum(axis=1), graph.first[:-1]).sum()
        # One is always kept, since an option that it cannot take may still name its skill.
        members = np.flatnonzero(graph.pools == pool)[max(usable, 1) :]
        spares.update(shop.all_resources[r] for r in members.tolist())
    return spares
