"""Spelling out, as a list of schedules, a set that holds an optimum all over the box.

Each job has a range of *ranks*, and comes before the jobs whose ranges lie wholly above its own:
see `planner.sorting.ranks`. On one machine the list has every order that keeps to those ranks.

On two machines far fewer will do, because the makespan is usually decided by the first few and the
last few jobs. The search fixes jobs at both ends of the order, in every way that the ranks allow.
It stops as soon as one order of the jobs in the middle is always as good as any other. Johnson's
order for any times begins and ends as one of these branches does, so the list holds an optimum.

A branch is an array `stage`, with a number for each operation by which the rule sorts first.
The jobs of the middle have 0. Those fixed before them are negative, and those behind them positive.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from planner.budget import Budget, LimitReached
from planner.numeric import Floats, Ints
from planner.sorting.ranks import Ranks
from planner.sorting.regret import path_losses
from planner.sorting.rules import OneMachine, SortingRule, TwoMachines


class _Branch(NamedTuple):
    """Some jobs fixed at the ends of the order, and the sequence that is tried for them.

    `middle` has the jobs from which the next one to fix is chosen, each by its first step. It is
    None if the sequence is always as good as any other that has the same ends.
    """

    stage: Ints
    sequence: Ints
    middle: Ints | None


def list_schedules(
    rule: SortingRule, ranks: Ranks, box: Floats, most: int, budget: Budget
) -> list[Ints] | None:
    """Sequences that hold an optimum all over the box, or None if over `most` were needed.

    `box` has the lower, nominal and upper time of each operation, in three rows. Raises
    `LimitReached` when the budget ends.
    """
    if isinstance(rule, OneMachine):
        found = _all_orders(rule, ranks, most, budget)
    else:
        found = _orders_of_the_ends(rule, ranks, box, most, budget)
    sequences = list(islice(found, most + 1))
    if len(sequences) > most or any(sequence is None for sequence in sequences):
        return None
    return [sequence for sequence in sequences if sequence is not None]


def _all_orders(rule: OneMachine, ranks: Ranks, most: int, budget: Budget) -> Iterator[Ints | None]:
    """Every order of the jobs that keeps to the ranks; or None, once they must be too many."""
    leading = np.flatnonzero(np.diff(rule.job, prepend=-1))  # each job's first operation
    if ranks.open_pairs(leading) >= most:  # Each open pair adds at least one order.
        yield None
        return
    unfinished = [np.zeros(len(rule.job), np.int64)]
    while unfinished:
        stage = unfinished.pop()
        budget.charge(50 + len(stage) / 10)
        budget.check()
        middle = _fix_settled_ends(stage, leading, ranks)
        if len(middle):
            unfinished += _branches(stage, middle, ranks, at_front=True)
        else:
            yield np.argsort(stage[leading][rule.job], kind="stable")


def _orders_of_the_ends(
    rule: TwoMachines, ranks: Ranks, box: Floats, most: int, budget: Budget
) -> Iterator[Ints | None]:
    """One sequence for each branch that needs no more splitting; or None, on giving up."""
    lower, nominal, upper = box

    def examine(stage: Ints) -> _Branch:
        budget.charge(300 + len(stage))
        budget.check()
        middles = [_fix_settled_ends(stage, firsts, ranks) for firsts in rule.firsts]
        sequence = rule.sequence(nominal, stage)
        losses = path_losses(rule, sequence, lower, upper, stage)
        if losses is None:  # The sequence has too many paths to check.
            raise LimitReached("work")
        loss = next(losses, None)
        return _Branch(stage, sequence, None if loss is None else middles[rule.machine[loss.first]])

    unfinished = [examine(np.zeros(len(nominal), np.int64))]
    while unfinished:
        stage, sequence, middle = unfinished.pop()
        if middle is None:
            yield sequence
            continue
        ends = [_branches(stage, middle, ranks, at_front) for at_front in (True, False)]
        ends = [stages for stages in ends if len(unfinished) + len(stages) <= most]
        if not ends:  # Each branch would give at least one sequence.
            yield None
            return
        # Fix a job at the end where that leaves the smaller share of the branches to split again.
        unfinished += min(([*map(examine, stages)] for stages in ends), key=_left_to_split)


def _left_to_split(branches: list[_Branch]) -> tuple[float, int]:
    return sum(branch.middle is not None for branch in branches) / len(branches), len(branches)


def _fix_settled_ends(stage: Ints, operations: Ints, ranks: Ranks) -> Ints:
    """Fix the jobs at both ends of the middle whose places are settled, and return the rest."""
    groups = ranks.groups(middle) if len(middle := operations[stage[operations] == 0]) else []
    open_groups = [k for k, group in enumerate(groups) if len(group) > 1]
    first, last = (open_groups[0], open_groups[-1]) if open_groups else (len(groups), len(groups))
    _fix(stage, [int(group[0]) for group in groups[:first]], at_front=True)
    _fix(stage, [int(group[0]) for group in groups[:last:-1]], at_front=False)
    rest: Ints = operations[stage[operations] == 0]
    return rest


def _branches(stage: Ints, middle: Ints, ranks: Ranks, at_front: bool) -> list[Ints]:
    """A copy of `stage` for each operation that the ranks let be first, or last, in the middle."""
    low, high = ranks.low[middle], ranks.high[middle]
    branches = []
    for operation in middle[low <= high.min() if at_front else high >= low.max()].tolist():
        branches.append(stage.copy())
        _fix(branches[-1], [operation], at_front)
    return branches


def _fix(stage: Ints, operations: list[int], at_front: bool) -> None:
    """Take operations out of the middle, to its front or its back. The outermost comes first."""
    distances = np.count_nonzero(stage == 0) - np.arange(len(operations))
    stage[operations] = -distances if at_front else distances
