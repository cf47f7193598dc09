"""The value of an order with *recourse*: allowing for the changes that can still be made later.

The mean of a fixed order is too pessimistic, since the controller will mend the order as times
become known. The best order in hindsight, for each draw, is too optimistic. An order's value is
taken between the two, so that a decision which keeps choices open gets credit for that. The share
is the one with which decisions come closest to those of the best online policy, as
benchmarks/optimal.py measures.

This is used only in shops that have no changeovers and one mode for each operation. There the
numbers of modes are those of operations.
"""

from collections.abc import Callable

import numpy as np

from controller.lookahead.outlook import Outlook
from controller.orders import follow
from controller.protocol import Observation
from planner.numeric import Floats, Ints

_SHARE = 0.7  # the share of the gain in hindsight that an order is credited with
_RIVALS = 3  # the most rivals that are improved at one decision
# The next three are in standard deviations of one operation's time.
_TEMPERATURE = 0.5  # about how much worse one step of the walk may make the mean
_FAR = 3.0  # a rival that is further behind than this is not worth improving
_NEAR = 0.6  # recourse cannot save a rival that is further behind than this once it is improved


def recourse_value(outlook: Outlook, seen: Observation, moves: int, order: Ints) -> Floats:
    """The order's objective on each draw, less a share of what later changes could gain there.

    What the order starts now is kept. The changes are sought by a random walk of so many `moves`.
    """
    start, left_waiting = follow(seen, order.tolist()), np.zeros(len(seen.shop), bool)
    left_waiting[[i for i in seen.ready if i not in start]] = True
    temperature = _TEMPERATURE * outlook.prior.deviation * outlook.prior.delay_cost
    values, least = outlook.hindsight(
        _led_by(start, order), len(start), left_waiting, moves, temperature
    )
    return values - _SHARE * (values - least)


def rivals(
    outlook: Outlook, seen: Observation, order: Ints, improve: Callable[[Ints, int], Ints]
) -> list[Ints]:
    """Orders that are nearly as good as `order`, and start an operation that it leaves waiting.

    Each rival is improved by `improve(rival, fixed)`, which must keep the first `fixed` places. No
    rival holds an operation back without starting another in its place, as the best policy seldom
    does.
    """
    shop = seen.shop
    start = follow(seen, order.tolist())
    machine, job = shop.machine_of, shop.job_of
    fronts = [
        (*(k for k in start if machine[k] != machine[i] and job[k] != job[i]), i)
        for i in seen.ready
        if i not in start
    ]
    if not fronts:
        return []
    forced = np.array([_led_by(front, order) for front in fronts])
    own, deviation = outlook.estimate(order), outlook.prior.deviation * outlook.prior.delay_cost
    rows, estimates = outlook.shortlist(forced)
    hopeful = rows[estimates < own + _FAR * deviation][:_RIVALS]
    improved = (improve(forced[k], len(fronts[k])) for k in hopeful)
    return [rival for rival in improved if outlook.estimate(rival) < own + _NEAR * deviation]


def _led_by(front: tuple[int, ...], order: Ints) -> Ints:
    """The order with the operations `front` moved to its front."""
    return np.array([*front, *(i for i in order.tolist() if i not in front)], np.int64)
