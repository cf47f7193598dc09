"""Follow the order with the best mean over draws from the remaining box, and keep improving it."""

from controller.course import Course, amount
from controller.lookahead.belief import prior
from controller.lookahead.outlook import BLOCKS, Outlook, move_work
from controller.lookahead.pool import improved, robust_orders
from controller.orders import is_contested
from controller.protocol import Decision, Observation, Setup
from planner.numeric import Ints

_POOL = 40  # the best offline orders, which are looked at again at each decision
_MOVES = 60  # for each waiting operation, at effort 1
_DECISION_WORK, _RUN_WORK = 8000, 4e6  # the most for each, at effort 1
_WIDE = 0.35  # the variation that gets all the moves: steadier times leave less to gain
_TRIES = 10  # moves for each place; with fewer to spend, only the front of the order is searched


class Adaptive:
    def __init__(self, setup: Setup) -> None:
        pool, belief = setup.once(robust_orders), setup.once(prior)
        self._names, self._orders = pool.names[:_POOL], pool.orders[:_POOL]
        self._outlook = Outlook(setup, "adaptive")
        self._course = Course(setup.shop, pool.names[0], pool.orders[0])
        self._uncertain = belief.deviation > 0
        self._effort, self._share = setup.effort, min(1.0, max(0.15, belief.variation / _WIDE))
        self._work = min(_DECISION_WORK, _RUN_WORK / len(setup.shop))
        self._heat = 0.35 * belief.deviation + 0.01 * belief.mean
        if setup.shop.aim.summed:
            self._heat *= 5

    def decide(self, seen: Observation) -> Decision:
        course, outlook, count = self._course, self._outlook, len(self._orders)
        if not seen.started:
            return course.keep(seen, count, "best fixed order on average")
        if not is_contested(seen) or not (self._uncertain or seen.overruns):
            return course.keep(seen, count)
        ahead = course.ahead(seen)
        outlook.look(seen, ahead)
        current = outlook.estimate(ahead)
        name, order, least = course.name, ahead, current
        best, estimate = outlook.best_of(self._orders)
        if estimate < least - outlook.resolution:
            name, order, least = self._names[best], self._orders[best], estimate
        better = self._improve(order[seen.waiting[order]])
        if (estimate := outlook.estimate(better)) < least - outlook.resolution:
            name, order, least = improved(name), better, estimate
        if order is ahead:
            return course.keep(seen, count)
        return course.change(
            seen, name, order, count, f"expected to gain {amount(current - least)}"
        )

    def _improve(self, order: Ints) -> Ints:
        """Roam on half of the draws, then settle on all of them."""
        size, hot, warm = len(order), self._heat, self._heat / 4
        wanted = self._share * size * min(_MOVES, 4 * size)
        moves = int(self._effort * min(wanted, self._work / move_work(size)))
        reach = max(20, moves // _TRIES)
        order = self._outlook.anneal(order, moves - moves // 5, (hot, warm), BLOCKS // 2, reach)
        return self._outlook.anneal(order, moves // 5, (warm, 0.0), BLOCKS, reach)
