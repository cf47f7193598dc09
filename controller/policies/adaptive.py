"""Follow the order with the best mean over draws from the remaining box, and keep improving it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from controller.course import Course, amount, still_waiting
from controller.floor import Floor
from controller.lookahead.belief import prior, slot_of
from controller.lookahead.calm import least_gain, sure_gain
from controller.lookahead.insertion import redispatched, take_in
from controller.lookahead.leeway import rivals, with_leeway
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.pool import OWN, improved, robust_orders
from controller.lookahead.ticks import BLOCKS
from controller.lookahead.window import Window, is_stream
from controller.orders import is_contested
from controller.protocol import Controller, Decision, Observation, Setup
from controller.revision import carried
from planner.numeric import Floats, Ints

_POOL = 40  # the best offline orders, which are looked at again at each decision
_MOVES = 60  # for each waiting operation, at effort 1
_DECISION_WORK, _RUN_WORK = 8000, 4e6  # the most for each, at effort 1
_WIDE = 0.35  # the variation that gets all the moves: steadier times leave less to gain
_TRIES = 10  # moves for each place; with fewer to spend, only the front of the order is searched
_RIVAL_SHARE = 0.6  # of the moves, for each rival to the draft
_WALK_SHARE = 0.4  # and for each walk that measures leeway
# Leeway is weighed with up to so many operations waiting, for steady and for wide times. With more,
# it gains too little for its cost.
_LEEWAY_SIZE, _WIDE_LEEWAY_SIZE = 40, 120
_DRAFT_SHARE = 0.5  # of its moves, which the draft keeps where leeway is weighed beyond the first
_FRONT = 25  # the places in which a rival is improved; a walk gets the moves of as many
_STREAM_WORK = 2000  # for each decision in a window: a stream has very many
_HASTE = 0.05  # in a window on a stream, what ending any job sooner is worth for those to come
# With this many operations waiting, it only chooses among the orders that it has, until times have
# strayed by this share of a mean one.
_MANY, _NOTABLE = 40, 0.15
_FIRST_LOOKS, _FIRST_WALK_SHARE = 12, 2.0  # for the first decision: sets of draws, and longer walks


def adaptive(setup: Setup) -> Controller:
    return (
        Window(setup, partial(Adaptive, haste=_HASTE)) if is_stream(setup.shop) else Adaptive(setup)
    )


def first_order(setup: Setup) -> tuple[str, Ints]:
    """The first decision is the same in every run, so it is made once, and on more draws."""
    return Adaptive(setup, opened=False).open()


class Adaptive:
    """Improves a draft of its own. The floor's order changes only when the draft would do something
    else now, and that is worth a switch.
    """

    def __init__(self, setup: Setup, haste: float = 0.0, opened: bool = True) -> None:
        pool, self._haste = setup.once(robust_orders), haste
        self._names, self._orders = pool.names[:_POOL], pool.orders[:_POOL]
        self._name, self._draft = pool.names[0], pool.orders[0]
        self._surprise = 0.0
        self._set_up(setup)
        if opened and self._looks_on:
            self._name, self._draft = setup.once(first_order)
        self._course = Course(setup.shop, self._name, self._draft)

    def open(self) -> tuple[str, Ints]:
        """The best offline order, or a rival to it that has more leeway; and its name."""
        seen, outlook = Floor(self._shop).observe(0.0), self._outlook
        order = still_waiting(seen, self._draft)
        if not (seen.ready and self._weighs_leeway(seen)):
            return self._name, self._draft
        outlook.look(seen, order)
        orders = [order, *rivals(outlook, seen, order, self._improve)]
        means, judge = np.zeros(len(orders)), self._judge(seen, _FIRST_WALK_SHARE)
        for _ in range(_FIRST_LOOKS if len(orders) > 1 else 0):
            outlook.look(seen, order)
            means += [judge(each).mean() / _FIRST_LOOKS for each in orders]
        if means.min() >= means[0] - outlook.resolution:
            return self._name, self._draft
        return improved(self._name), np.append(self._draft[: -len(order)], orders[means.argmin()])

    def _set_up(self, setup: Setup) -> None:
        belief, self._shop = setup.once(prior), setup.shop
        self._outlook = Outlook(setup, "adaptive", self._haste)
        self._least_gain = setup.once(least_gain)
        self._uncertain = belief.deviation > 0 or self._haste > 0
        choices = setup.shop.flexible or setup.shop.has_changeovers
        self._looks_on = belief.deviation > 0 and not (choices or self._haste)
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
            return course.keep(seen, count, "best order on average")
        searches = not self._rests(seen)
        if not (searches or (self._uncertain and count > 1)) or not is_contested(seen):
            return course.keep(seen, count)
        self._redraft(seen, searches)
        if gain := self._settle(seen, searches):
            reason = f"expected to gain {amount(gain)}"
            return course.change(seen, self._name, self._draft, count, reason)
        return course.keep(seen, count)

    def _rests(self, seen: Observation) -> bool:
        """Whether too little has been learnt since the last search to repay another."""
        belief = self._outlook.prior
        for i in seen.completed:
            self._surprise += (seen.times[i] - belief.means[slot_of(seen, i)]) ** 2
        if self._haste or seen.disturbed:
            return False
        slight = self._surprise < (_NOTABLE * belief.mean) ** 2 and seen.waiting.sum() > _MANY
        if self._uncertain and not (slight and self._course.agrees(seen, self._draft)):
            return False
        return not seen.overruns

    def _weighs_leeway(self, seen: Observation) -> bool:
        most = max(_LEEWAY_SIZE, self._share * _WIDE_LEEWAY_SIZE)
        return self._looks_on and len(self._shop) - len(seen.started) <= most

    def _judge(self, seen: Observation, share: float) -> Callable[[Ints], Floats]:
        moves = self._moves(min(_FRONT, len(self._shop) - len(seen.started)), share)
        return partial(with_leeway, self._outlook, seen, moves)

    def _settle(self, seen: Observation, searches: bool) -> float:
        """Make the draft the order to act on now. Returns the gain if that is a switch, else 0."""
        course, outlook, draft = self._course, self._outlook, self._draft
        orders, judge = [draft], None
        if searches and self._weighs_leeway(seen):
            orders += rivals(outlook, seen, draft, partial(self._improve, share=_RIVAL_SHARE))
            judge = self._judge(seen, _WALK_SHARE)
        agreeing = [course.agrees(seen, order) for order in orders]
        if all(agreeing):
            return 0.0
        # What a later switch could still gain is no reason for one now.
        if not agreeing[0]:
            own = np.array([course.blend(seen, draft), course.ahead(seen)])
            orders.append(own[outlook.best_of(own)[0]])
            agreeing.append(True)
        outlook.look(seen, draft)
        means = [(judge or outlook.draws)(order).mean() for order in orders]
        ranking = np.argsort(means, kind="stable").tolist()
        best, kept = orders[ranking[0]], next(orders[k] for k in ranking if agreeing[k])
        gain = (
            0.0 if best is kept else sure_gain(outlook, seen, kept, best, self._least_gain, judge)
        )
        self._draft = best if gain else kept
        self._name = self._name if self._draft is draft else improved(self._name)
        return gain

    def _redraft(self, seen: Observation, searches: bool) -> None:
        """Take the best of the draft and the offline orders and, if it `searches`, improve it."""
        outlook, order = self._outlook, still_waiting(seen, self._draft)
        outlook.look(seen, order)
        least = outlook.estimate(order)
        if len(self._orders):
            best, estimate = outlook.best_of(self._orders)
            if estimate < least - outlook.resolution:
                self._name, least = self._names[best], estimate
                order = still_waiting(seen, self._orders[best])
        if self._haste or seen.disturbed:  # no offline order was made for this
            (fresh,) = redispatched(outlook.prior, seen, order, [0.0])
            if (estimate := outlook.estimate(fresh)) < least - outlook.resolution:
                self._name, order, least = OWN, fresh, estimate
        if searches:
            share = _DRAFT_SHARE if len(order) > _LEEWAY_SIZE and self._weighs_leeway(seen) else 1.0
            self._surprise, better = 0.0, self._improve(order, share=share)
            if outlook.estimate(better) < least - outlook.resolution:
                self._name, order = improved(self._name), better
        self._draft = order

    def _improve(self, order: Ints, fixed: int = 0, share: float = 1.0) -> Ints:
        """Roam on half of the draws, then settle on all of them. A rival's `fixed` places stay."""
        size = min(_FRONT, len(order)) if fixed else len(order)
        moves, hot, warm = self._moves(size, share), self._heat, self._heat / 4
        reach = size if size < len(order) else max(20, moves // _TRIES)
        anneal = partial(self._outlook.anneal, reach=reach, fixed=fixed)
        order = anneal(order, moves - moves // 5, (hot, warm), BLOCKS // 2)
        return anneal(order, moves // 5, (warm, 0.0), BLOCKS)

    def _moves(self, size: int, share: float) -> int:
        wanted = self._share * size * min(_MOVES, 4 * size)
        return int(share * self._effort * min(wanted, self._work / move_work(self._shop, size)))
