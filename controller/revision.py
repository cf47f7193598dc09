"""Carrying sequences and plans over to a shop whose jobs have changed.

When a job is announced or cancelled, the operations and the modes are numbered anew. Operations are
matched by their ids. New operations join the end of a sequence, where they are always feasible, and
`controller.lookahead.insertion` can then bring them forward.
"""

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
    """A sequence of the old shop's modes, as a sequence of the new shop's.

    Operations that are in both shops keep their order, their machines and their resources. They
    must have the same options in both. The other operations of the new shop follow, each in its
    fastest mode, except for those that had `begun` in the old shop.
    """
    renumbered = np.array([new.index.get(id_, -1) for id_ in old.ids], np.int64)
    sequence = sequence[renumbered[old.modes.operation[sequence]] >= 0]
    operations = old.modes.operation[sequence]
    kept = new.modes.first[renumbered[operations]] + sequence - old.modes.first[operations]
    placed = {*renumbered[operations].tolist(), *renumbered[list(begun)].tolist()}
    added = {i: new.predecessors[i] for i in range(len(new)) if i not in placed}
    in_order = [i for i in TopologicalSorter(added).static_order() if i in added]
    return np.append(kept, fastest_modes(new)[in_order])


def fastest_modes(shop: Shop) -> Ints:
    """For each operation, the first of its modes that has the least nominal time."""
    modes = shop.modes
    return np.lexsort((shop.times.stated[1, modes.slot], modes.operation))[modes.first[:-1]]


def revised(setup: Setup, shop: Shop) -> Setup:
    """The setup for a shop with other jobs, in which each schedule has been `carried` over.

    If there is a plan it keeps its candidates, but it no longer claims anything about them.
    """
    from planner.search.evaluate import evaluate

    sequences = (carried(schedule.array, setup.shop, shop) for schedule in setup.schedules)
    # Identical machines are not renamed, because in a run under way they are no longer alike.
    schedules = [Schedule.from_sequence(shop, sequence, rename=False) for sequence in sequences]
    if setup.plan is None:
        return replace(setup, shop=shop, schedules=tuple(schedules))
    values = evaluate(shop, schedules, shop.times.nominal).tolist()
    candidates = tuple(
        replace(candidate, schedule=schedule, value=value, witness=None, radius_exact=False)
        for candidate, schedule, value in zip(setup.plan.candidates, schedules, values, strict=True)
    )
    reason = "The jobs have changed since the plan was made."
    return replace(setup, plan=Plan(shop, candidates, "sampled", False, setup.plan.method, reason))
