"""Whether one schedule of a shop of one or two machines is optimal all over a box of times.

On one machine that is so if no later job can have a smaller key than an earlier one.

On two machines, take any path of the schedule. Lengthening an operation on the path lengthens the
path by at least as much as the optimum, and shortening one off the path cannot raise the optimum.
So the path is furthest above the optimum where its own times are at their upper bounds and all
others at their lower (Kouvelis, Daniels and Vairaktarakis 2000). Solving that one point for each
path gives the schedule's exact worst case.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.numeric import EPS, Floats, Ints, rounding
from planner.sorting.rules import OneMachine, SortingRule, TwoMachines

_MOST_WORK = 5_000_000  # paths × operations; a schedule that needs more is not looked at


class PathLoss(NamedTuple):
    """The path that crosses over after the operation `first`, and its most above the optimum."""

    first: int
    loss: float


def is_always_optimal(rule: SortingRule, sequence: Ints, lower: Floats, upper: Floats) -> bool:
    """Whether the sequence is proved to be optimal for all times from `lower` to `upper`."""
    if isinstance(rule, OneMachine):
        return _is_always_sorted(rule, sequence, lower, upper)
    losses = path_losses(rule, sequence, lower, upper)
    return losses is not None and next(losses, None) is None


def _is_always_sorted(rule: OneMachine, sequence: Ints, lower: Floats, upper: Floats) -> bool:
    jobs, least, most = rule.job[sequence], rule.keys(lower), rule.keys(upper)
    if rule.weights is not None:
        # A job that neither counts nor takes any time may stand anywhere.
        jobs = jobs[(rule.weights[jobs] > 0) | (upper[sequence] > 0)]
    others_begin = np.flatnonzero(jobs[1:] != jobs[:-1])
    if rule.weights is not None and len(others_begin) >= len(np.unique(jobs)) > 0:
        return False  # A job is interrupted by another.
    earlier_most = np.maximum.accumulate(most[jobs])[others_begin]
    later_least = least[jobs[others_begin + 1]]
    return bool(((earlier_most <= later_least) | (earlier_most <= later_least * (1 + EPS))).all())


def path_losses(
    rule: TwoMachines, sequence: Ints, lower: Floats, upper: Floats, stage: Ints | None = None
) -> Iterator[PathLoss] | None:
    """The paths of a schedule that are above the optimum somewhere in the box.

    With `stage`, the optimum is the best that keeps to it: see `TwoMachines.sequence`. The result
    is None if the schedule has a path that crosses between the machines twice, which Jackson's
    never have, or if there are too many paths to look at.
    """
    orders = [sequence[rule.machine[sequence] == machine] for machine in (0, 1)]
    place = np.empty(len(sequence), np.int64)
    for order in orders:
        place[order] = np.arange(len(order))
    for own, others in (rule.firsts, rule.firsts[::-1]):
        if len(own) and len(others) and place[own].max() > place[others + 1].min():
            return None
    crossings = [
        (machine, first)
        for machine, firsts in enumerate(rule.firsts)
        for first in _possibly_critical(
            firsts, orders[machine], orders[1 - machine], place, lower, upper
        ).tolist()
    ]
    if len(crossings) * len(sequence) > _MOST_WORK:
        return None

    def losses() -> Iterator[PathLoss]:
        for machine, first in crossings:
            path = np.append(
                orders[machine][: place[first] + 1], orders[1 - machine][place[first + 1] :]
            )
            times = lower.copy()
            times[path] = upper[path]
            length = float(times[path].sum())
            loss = length - rule.optimum(times, stage)
            if loss > rounding(len(path)) * length:
                yield PathLoss(first, loss)

    return losses()


def _possibly_critical(
    firsts: Ints, own: Ints, other: Ints, place: Ints, lower: Floats, upper: Floats
) -> Ints:
    """Those first steps after which a longest path can cross over, somewhere in the box.

    `own` is the order of their machine, and `other` that of the machine of their second steps. A
    path is left out if, even at its own worst point, one that crosses earlier or later is longer.
    """
    firsts = firsts[np.argsort(place[firsts])]
    here, there = place[firsts], place[firsts + 1]
    if len(firsts) == 0 or (np.diff(there) < 0).any():
        return firsts
    slack = rounding(len(place)) * float(upper.sum())
    # How much longer the path is than the one that stays on the other machine, and than the one
    # that stays on its own.
    over_other = upper[own].cumsum()[here] - np.append(0, lower[other].cumsum())[there]
    lower_after = np.append(lower[own][::-1].cumsum()[::-1], 0)[here + 1]
    over_own = upper[other][::-1].cumsum()[::-1][there] - lower_after
    beats_earlier = over_other >= np.maximum(np.maximum.accumulate(over_other), 0) - slack
    beats_later = over_own >= np.maximum(np.maximum.accumulate(over_own[::-1])[::-1], 0) - slack
    critical: Ints = firsts[beats_earlier & beats_later]
    return critical
