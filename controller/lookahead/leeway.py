"""Valuing an order by what can still be decided later, and not only as it stands.

An order that is fixed is judged too harshly where it could be mended once more is known, and
hindsight judges it too kindly. Its value is taken between the two, at the share with which
decisions come closest to the best online policy's: benchmarks/optimal.py measures the gap left.

This is for shops without changeovers or a choice of machines, whose modes are their operations.
"""

from collections.abc import Callable

import numpy as np

from controller.lookahead.outlook import Outlook
from controller.orders import follow
from controller.protocol import Observation
from planner.numeric import Floats, Ints

_SHARE = 0.7  # of what hindsight would gain
_HEAT = 0.5  # deviations of one time: about how much worse a step of the walk may make the mean
_RIVALS = 3  # the most that are improved at one decision
_FAR = 3.0  # deviations of one time: no rival that is further behind at first is improved
_NEAR = 0.6  # and none that is further behind after that can be saved by its leeway


def with_leeway(outlook: Outlook, seen: Observation, moves: int, order: Ints) -> Floats:
    """The objective on each draw, less the credit for changes after what the order starts now."""
    start, held = follow(seen, order.tolist()), np.zeros(len(seen.shop), bool)
    held[[i for i in seen.ready if i not in start]] = True
    heat = _HEAT * outlook.prior.deviation * outlook.prior.leverage
    values, least = outlook.hindsight(_led_by(start, order), len(start), held, moves, heat)
    return values - _SHARE * (values - least)


def rivals(
    outlook: Outlook, seen: Observation, order: Ints, improve: Callable[[Ints, int], Ints]
) -> list[Ints]:
    """Orders that come close to this one, and each start a ready operation that it leaves waiting.

    `improve` is told how many places at the front must stay. No rival holds back what the order
    starts without starting something else: the best policy seldom does.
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
    own, deviation = outlook.estimate(order), outlook.prior.deviation * outlook.prior.leverage
    rows, estimates = outlook.shortlist(forced)
    hopeful = rows[estimates < own + _FAR * deviation][:_RIVALS]
    improved = (improve(forced[k], len(fronts[k])) for k in hopeful)
    return [rival for rival in improved if outlook.estimate(rival) < own + _NEAR * deviation]


def _led_by(front: tuple[int, ...], order: Ints) -> Ints:
    return np.array([*front, *(i for i in order.tolist() if i not in front)], np.int64)
