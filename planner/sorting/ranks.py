"""Ranks: a covering set for a shop of one or two machines, stored as one range for each operation.

Over the box of times, each job's sorting key has a least and a greatest value. Suppose that the
greatest key of one job is not above the least key of another. Then the rule puts the first before
the second whatever the times are, and their pair is *settled*. Otherwise it is *open*. The
schedules that keep all settled pairs include the rule's own for every point of the box, so they
hold an optimum everywhere (Matsveichuk, Sotskov and Werner 2008; Sotskov, Matsveichuk and Hatsura
2020).

The ends of the ranges are replaced by their places in sorted order, from 1. A pair is then settled
exactly when the `high` of one operation is below the `low` of the other.
"""

from typing import NamedTuple

import numpy as np

from planner.numeric import Floats, Ints
from planner.sorting.rules import OneMachine, SortingRule, TwoMachines


class Ranks(NamedTuple):
    """The range of each operation. Only those on the same machine are to be compared."""

    low: Ints
    high: Ints

    def sort(self, sequence: Ints) -> Ints:
        """Reorder some operations of one machine so that they keep to the ranks.

        A sequence that keeps to them already stays as it is.
        """
        keys = np.minimum(np.maximum.accumulate(self.low[sequence]), self.high[sequence])
        return sequence[np.argsort(keys, kind="stable")]

    def open_pairs(self, operations: Ints) -> int:
        """How many pairs of these operations, which share a machine, are not settled."""
        highs, count = np.sort(self.high[operations]), len(operations)
        settled = int(np.searchsorted(highs, self.low[operations]).sum())
        return count * (count - 1) // 2 - settled

    def groups(self, operations: Ints) -> list[Ints]:
        """These operations of one machine, cut into the smallest groups whose order is settled."""
        in_order = operations[np.lexsort((self.high[operations], self.low[operations]))]
        reach = np.maximum.accumulate(self.high[in_order])
        return np.split(in_order, 1 + np.flatnonzero(reach[:-1] < self.low[in_order][1:]))


def ranks_of(rule: SortingRule, lower: Floats, upper: Floats) -> Ranks:
    """The ranks for the box in which each operation's time lies from `lower` to `upper`."""
    if isinstance(rule, OneMachine):
        low, high = _places(rule.keys(lower)[None], rule.keys(upper)[None])
        return Ranks(low[rule.job], high[rule.job])
    return _two_machine_ranks(rule, lower, upper)


def _two_machine_ranks(rule: TwoMachines, lower: Floats, upper: Floats) -> Ranks:
    """A key has three parts: Jackson's section on the machine, Johnson's half, and a time."""
    least, most = np.zeros((2, 3, len(lower)))
    least[0] = most[0] = 1  # The jobs that need one machine come between first and second steps.
    for firsts in rule.firsts:
        seconds = firsts + 1
        # A job whose two times are equal may go in either half, so touching intervals are settled.
        always_early = upper[firsts] <= lower[seconds]
        always_late = (upper[seconds] <= lower[firsts]) & ~always_early
        for section, steps in (0, firsts), (2, seconds):
            least[0, steps] = most[0, steps] = section
            least[1, steps], most[1, steps] = always_late, ~always_early
            least[2, steps] = np.where(always_late, -upper[seconds], lower[firsts])
            most[2, steps] = np.where(always_early, upper[firsts], -lower[seconds])
    ranks = Ranks(*np.zeros((2, len(lower)), np.int64))
    for machine in (0, 1):
        own = np.flatnonzero(rule.machine == machine)
        ranks.low[own], ranks.high[own] = _places(least[:, own], most[:, own])
    return ranks


def _places(least: Floats, most: Floats) -> tuple[Ints, Ints]:
    """The places of the ends of some ranges, in sorted order.

    Each column is one key, whose rows are compared from the first to the last. A rule is optimal
    however it breaks ties. Breaking them by the ranges themselves settles pairs that only touch.
    """
    count = least.shape[1]
    tie_break = np.empty(count)
    tie_break[np.lexsort((*most[::-1], *least[::-1]))] = np.arange(count)
    ends = np.vstack([np.hstack([least, most]), np.tile(tie_break, 2)])
    in_order = np.lexsort(ends[::-1])
    differs = (ends[:, in_order[1:]] != ends[:, in_order[:-1]]).any(axis=0)
    places = np.empty(2 * count, np.int64)
    places[in_order] = np.append(1, 1 + differs.cumsum())
    return places[:count], places[count:]
