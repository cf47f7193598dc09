"""Follow the order with the best mean over draws from the remaining box, and keep improving it."""

from functools import partial

import numpy as np

from controller.course import Course, amount, still_waiting
from controller.lookahead.belief import prior
from controller.lookahead.calm import least_gain, sure_gain
from controller.lookahead.insertion import redispatched, take_in
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.pool import OWN, improved, robust_orders
from controller.lookahead.ticks import BLOCKS
from controller.lookahead.window import Window, is_stream
from controller.orders import is_contested
from controller.protocol import Controller, Decision, Observation, Setup
from controller.revision import carried
from planner.numeric import Ints

_POOL = 40  # the best offline orders, which are looked at again at each decision
_MOVES = 60  # for each waiting operation, at effort 1
_DECISION_WORK, _RUN_WORK = 8000, 4e6  # the most for each, at effort 1
_WIDE = 0.35  # the variation that gets all the moves: steadier times leave less to gain
_TRIES = 10  # moves for each place; with fewer to spend, only the front of the order is searched
_STREAM_WORK = 2000  # for each decision in a window: a stream has very many
_HASTE = 0.05  # in a window on a stream, what ending any job sooner is worth for those to come


def adaptive(setup: Setup) -> Controller:
    return (
        Window(setup, partial(Adaptive, haste=_HASTE)) if is_stream(setup.shop) else Adaptive(setup)
    )


class Adaptive:
    """Improves a draft of its own. The floor's order changes only when the draft would do something
    else now, and that is worth a switch.
    """

    def __init__(self, setup: Setup, haste: float = 0.0) -> None:
        pool, self._haste = setup.once(robust_orders), haste
        self._names, self._orders = pool.names[:_POOL], pool.orders[:_POOL]
        self._course = Course(setup.shop, pool.names[0], pool.orders[0])
        self._name, self._draft = pool.names[0], pool.orders[0]
        self._set_up(setup)

    def _set_up(self, setup: Setup) -> None:
        belief, self._shop = setup.once(prior), setup.shop
        self._outlook = Outlook(setup, "adaptive", self._haste)
        self._least_gain = setup.once(least_gain)
        self._uncertain = belief.deviation > 0 or self._haste > 0
        self._effort, self._share = setup.effort, min(1.0, max(0.15, belief.variation / _WIDE))
        self._work = min(
            _STREAM_WORK if self._haste else _DECISION_WORK, _RUN_WORK / len(setup.shop)
        )
        self._heat = (0.35 * belief.deviation + 0.01 * belief.mean) * belief.leverage

    def announce(self, setup: Setup) -> None:
        """The offline orders know nothing of the new jobs, so only the one in hand goes on."""
        self._course.carry(setup.shop)
        self._draft, self._orders = carried(self._draft, self._shop, setup.shop), self._orders[:0]
        self._set_up(setup)

    def decide(self, seen: Observation) -> Decision:
        course, outlook, count = self._course, self._outlook, max(1, len(self._orders))
        if len(added := course.take_added()):
            self._name, self._draft = (
                improved(course.name),
                take_in(outlook, seen, course.ahead(seen), added),
            )
            return course.change(seen, self._name, self._draft, count, "takes in new work")
        if seen.opening:
            return course.keep(seen, count, "best fixed order on average")
        if not is_contested(seen) or not (self._uncertain or seen.disturbed or seen.overruns):
            return course.keep(seen, count)
        self._redraft(seen)
        if course.agrees(seen, self._draft):
            return course.keep(seen, count)
        # What a later switch could still gain is no reason for one now.
        rivals = np.array([course.blend(seen, self._draft), course.ahead(seen)])
        kept = rivals[outlook.best_of(rivals)[0]]
        if gain := sure_gain(outlook, seen, kept, self._draft, self._least_gain):
            reason = f"expected to gain {amount(gain)}"
            return course.change(seen, self._name, self._draft, count, reason)
        self._name, self._draft = improved(self._name), kept
        return course.keep(seen, count)

    def _redraft(self, seen: Observation) -> None:
        """Take the best of the draft and the offline orders, and improve it."""
        outlook, order = self._outlook, still_waiting(seen, self._draft)
        outlook.look(seen, order)
        least = outlook.estimate(order)
        if len(self._orders):
            orders = still_waiting(seen, self._orders)
            best, estimate = outlook.best_of(orders)
            if estimate < least - outlook.resolution:
                self._name, order, least = self._names[best], orders[best], estimate
        if self._haste or seen.disturbed:  # no offline order was made for this
            (fresh,) = redispatched(outlook.prior, seen, order, [0.0])
            if (estimate := outlook.estimate(fresh)) < least - outlook.resolution:
                self._name, order, least = OWN, fresh, estimate
        better = self._improve(order)
        if outlook.estimate(better) < least - outlook.resolution:
            self._name, order = improved(self._name), better
        self._draft = order

    def _improve(self, order: Ints) -> Ints:
        """Roam on half of the draws, then settle on all of them."""
        size, hot, warm = len(order), self._heat, self._heat / 4
        wanted = self._share * size * min(_MOVES, 4 * size)
        moves = int(self._effort * min(wanted, self._work / move_work(self._shop, size)))
        reach = max(20, moves // _TRIES)
        order = self._outlook.anneal(order, moves - moves // 5, (hot, warm), BLOCKS // 2, reach)
        return self._outlook.anneal(order, moves // 5, (warm, 0.0), BLOCKS, reach)
