"""Carrying schedules and plans over to a shop whose jobs have changed."""

from collections.abc import Iterable
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from controller.protocol import Setup
from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Ints


def carried(sequence: Ints, old: Shop, new: Shop, begun: Iterable[int] = ()) -> Ints:
    """The sequence in the new shop's modes.

    The operations that are new follow, on their fastest machines. Those of the old shop that had
    `begun` stay out.
    """
    machine = {name: m for m, name in enumerate(new.machines)}
    pairs = zip(
        old.modes.operation[sequence].tolist(), old.modes.machine[sequence].tolist(), strict=True
    )
    kept = {
        new.index[old.ids[i]]: machine[old.machines[m]] for i, m in pairs if old.ids[i] in new.index
    }
    past = {old.ids[i] for i in begun}
    added = {
        i: new.predecessors[i] for i, id_ in enumerate(new.ids) if i not in kept and id_ not in past
    }
    in_order = (i for i in TopologicalSorter(added).static_order() if i in added)
    chosen = kept | {i: new.by_speed[i][0] for i in in_order}
    return np.array([new.modes.on[i][m] for i, m in chosen.items()], np.int64)


def revised(setup: Setup, shop: Shop) -> Setup:
    """For a shop with other jobs. The new ones join the end of each order; nothing is proved."""
    from planner.search.evaluate import evaluate

    sequences = (carried(schedule.array, setup.shop, shop) for schedule in setup.plan.schedules)
    schedules = [Schedule.from_sequence(shop, sequence, rename=False) for sequence in sequences]
    values = evaluate(shop, schedules, shop.times.nominal).tolist()
    candidates = tuple(
        replace(candidate, schedule=schedule, value=value, witness=None, radius_exact=False)
        for candidate, schedule, value in zip(setup.plan.candidates, schedules, values, strict=True)
    )
    reason = "The jobs have changed since the plan was made."
    return replace(setup, plan=Plan(shop, candidates, "sampled", False, setup.plan.method, reason))
