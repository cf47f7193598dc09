"""The controller `adaptive`: keep improving the order with the best mean from the present state on.

An *order* is a sequence of the operations, each with its machine and its people. The controller
keeps two orders. The *course* is the one that the floor is following. The *draft* is
the best one known, and changes freely. Whenever there is something to decide, it does this:

1. It draws the times that are still unknown.
2. It takes the best of the draft and the orders that were found offline, and anneals that.
3. If the draft would do something else now than the course, it measures the gain on fresh draws.
   The floor switches only if that gain is large enough, and otherwise the draft is made to fit.

In small shops, step 3 also tries *rivals*, which are orders that start something else now. It
credits each order for its *recourse*: what could be gained by changing the order later. See
`controller.lookahead.recourse`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from controller.course import Course, amount, still_waiting
from controller.floor import Floor
from controller.lookahead.belief import prior, slot_of
from controller.lookahead.insertion import take_in
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.pace import Pace
from controller.lookahead.pool import OWN, improved, robust_orders
from controller.lookahead.recourse import recourse_value, rivals
from controller.lookahead.rollout import BASIC_RULE, RuleRotation, redispatched, rules_for
from controller.lookahead.switch_threshold import least_gain, sure_gain
from controller.lookahead.ticks import BLOCKS
from controller.lookahead.window import StreamWindow, is_stream
from controller.orders import is_contested
from controller.protocol import Controller, Decision, Observation, Setup
from controller.revision import carried
from planner.model.graph import graph_of
from planner.numeric import Floats, Ints

_POOL = 40  # how many of the best offline orders are looked at again at each decision

# The size of a search. All amounts are for effort 1.
_MOVES = 60  # for each waiting operation
_LEAST_MOVES = 40  # with a choice of modes, where even one waiting operation has several to try
_DECISION_WORK = 8000  # the most work of one search
_RUN_WORK = 4e6  # the most work of a whole run, which is shared equally among its operations
_STREAM_WORK = 2000  # the most work of one search in a window, since a stream has very many
_WIDE = 0.35  # times with this coefficient of variation get all the moves, and steadier ones fewer
_LEAST_SHARE = 0.15  # but even exact times get this share of them
_TRIES = 10  # moves for each place; with fewer to spend, only the front of the order is searched

# With more than _MANY operations waiting, there is no new search until the times seen since the
# last one have strayed from their means by this share of a mean time.
# The same holds at any size if the times are steadier than that and the plan is exact, since the
# offline orders then leave a search little to find.
_MANY, _NOTABLE = 40, 0.15

# Recourse is valued with up to so many operations waiting, for steady and for wide times. With
# more, it gains too little for its cost.
_RECOURSE_SIZE, _WIDE_RECOURSE_SIZE = 40, 120
_DRAFT_SHARE = 0.5  # the share of its moves that the draft keeps, beyond the first of those sizes
_RIVAL_SHARE = 0.6  # the share of a search's moves that each rival to the draft gets
_WALK_SHARE = 0.4  # the share of a search's moves that each random walk for recourse gets
# Only this many places at the front of a rival are improved. The length of a walk is also worked
# out as if no more operations than this were waiting.
_FRONT = 25
# The first decision is made only once, so it gets this many sets of draws, and longer walks.
_FIRST_SAMPLES, _FIRST_WALK_SHARE = 12, 2.0

# The first temperature of a search is the sum of these shares of a usual time's standard deviation
# and of its mean, in units of the objective.
_DEVIATION_SHARE, _MEAN_SHARE = 0.35, 0.01

# In a window, this is what ending a job sooner is worth to the jobs that are not yet in view.
_COMPLETION_WEIGHT = 0.05


def adaptive(setup: Setup) -> Controller:
    """Make the controller. A long stream of jobs is shown to it through a window."""
    if is_stream(setup.shop):
        return StreamWindow(setup, partial(Adaptive, in_window=True))
    return Adaptive(setup)


def first_order(setup: Setup) -> tuple[str, Ints]:
    """The name and the order to begin with. They are the same in every run, so are found once."""
    return Adaptive(setup, finds_first=True).find_first_order()


class Adaptive:
    """Improves a draft of its own, and changes the floor's order only when that is worth a switch.

    Args:
        setup: The shop, with its plan if it has one.
        in_window: Whether the shop is only a window on a long stream of jobs. Searches are then
            shorter, and ending any job sooner has a small value.
        finds_first: Whether this instance serves only to call `find_first_order`. All others begin
            with the order that it finds.
    """

    def __init__(self, setup: Setup, in_window: bool = False, finds_first: bool = False) -> None:
        pool, self._in_window = setup.once(robust_orders), in_window
        # The offline orders, and the draft with the name under which it would be followed.
        self._names, self._orders = pool.names[:_POOL], pool.orders[:_POOL]
        self._name, self._draft = pool.names[0], pool.orders[0]
        self._squared_errors = 0.0  # of the times seen since the last search, against their means
        self._pace = Pace(setup)
        rules = [BASIC_RULE] if in_window else rules_for(graph_of(setup.shop))
        self._rules = RuleRotation(rules)
        self._set_up(setup)
        if self._has_recourse and not finds_first:
            self._name, self._draft = setup.once(first_order)
        self._course = Course(setup.shop, self._name, self._draft)

    def find_first_order(self) -> tuple[str, Ints]:
        """The name and the order to begin with: the best offline, or a rival with more recourse."""
        seen, outlook = Floor(self._shop).observe(0.0), self._outlook
        order = still_waiting(seen, self._draft)
        if not (seen.ready and self._values_recourse(seen)):
            return self._name, self._draft
        outlook.look(seen, order)
        orders = [order, *rivals(outlook, seen, order, self._improve)]
        means, judge = np.zeros(len(orders)), self._judge(seen, _FIRST_WALK_SHARE)
        for _ in range(_FIRST_SAMPLES if len(orders) > 1 else 0):
            outlook.look(seen, order)
            means += [judge(each).mean() / _FIRST_SAMPLES for each in orders]
        if means.min() >= means[0] - outlook.resolution:
            return self._name, self._draft
        return improved(self._name), np.append(self._draft[: -len(order)], orders[means.argmin()])

    def _set_up(self, setup: Setup) -> None:
        """Fit the draws and the size of the searches to a shop, at first or after new jobs."""
        belief, self._shop = setup.once(prior), setup.shop
        self._outlook = Outlook(setup, "adaptive", _COMPLETION_WEIGHT * self._in_window)
        self._least_gain = setup.once(least_gain)
        self._expects_news = belief.deviation > 0 or self._in_window
        shop = setup.shop
        choices = shop.flexible or shop.has_changeovers or shop.has_resources or shop.has_unlimited
        self._has_recourse = belief.deviation > 0 and not (choices or self._in_window)
        self._effort = setup.effort
        self._move_share = min(1.0, max(_LEAST_SHARE, belief.variation / _WIDE))
        self._most_work = _STREAM_WORK if self._in_window else _DECISION_WORK
        is_exact = setup.plan is not None and setup.plan.guarantee == "exact"
        self._plan_suffices = is_exact and belief.variation < _NOTABLE
        usual_change = _DEVIATION_SHARE * belief.deviation + _MEAN_SHARE * belief.mean
        self._temperature = usual_change * belief.delay_cost

    def announce(self, setup: Setup) -> None:
        """Go on with other jobs. The offline orders know nothing of those, so they are dropped."""
        self._course.carry(setup.shop)
        self._draft, self._orders = carried(self._draft, self._shop, setup.shop), self._orders[:0]
        self._set_up(setup)

    def decide(self, seen: Observation) -> Decision:
        course, outlook, count = self._course, self._outlook, max(1, len(self._orders))
        if len(added := course.take_added()):
            self._name = improved(course.name)
            self._draft = take_in(outlook, seen, course.ahead(seen), added)
            return course.change(seen, self._name, self._draft, count, "takes in new work")
        if seen.opening:
            return course.keep(seen, count, "best order on average")
        searches = not self._can_skip_search(seen)
        can_choose = searches or (self._expects_news and count > 1)
        if not (can_choose and is_contested(seen) and self._pace.is_due(seen)):
            return course.keep(seen, count)
        self._update_draft(seen, searches)
        if gain := self._choose_action(seen, searches):
            reason = f"expected to gain {amount(gain)}"
            return course.change(seen, self._name, self._draft, count, reason)
        return course.keep(seen, count)

    def _can_skip_search(self, seen: Observation) -> bool:
        """Whether too little has been learnt since the last search to repay another."""
        belief = self._outlook.prior
        for i in seen.completed:
            self._squared_errors += (seen.times[i] - belief.means[slot_of(seen, i)]) ** 2
        if self._in_window or seen.disturbed:
            return False
        slight = self._squared_errors < (_NOTABLE * belief.mean) ** 2 and (
            self._plan_suffices or seen.waiting.sum() > _MANY
        )
        if self._expects_news and not (slight and self._course.agrees(seen, self._draft)):
            return False
        return not seen.overruns

    def _values_recourse(self, seen: Observation) -> bool:
        """Whether orders are credited for their recourse at this instant."""
        most = max(_RECOURSE_SIZE, self._move_share * _WIDE_RECOURSE_SIZE)
        return self._has_recourse and len(self._shop) - len(seen.started) <= most

    def _judge(self, seen: Observation, share: float) -> Callable[[Ints], Floats]:
        """A function that gives an order's value with recourse on each draw."""
        moves = self._moves(min(_FRONT, len(self._shop) - len(seen.started)), share)
        return partial(recourse_value, self._outlook, seen, moves)

    def _choose_action(self, seen: Observation, searches: bool) -> float:
        """Settle what is done now, and make the draft an order that does it.

        Returns the expected gain if the floor is to switch to the draft, and otherwise 0.
        """
        course, outlook, draft = self._course, self._outlook, self._draft
        orders, judge = [draft], None
        if searches and self._values_recourse(seen):
            orders += rivals(outlook, seen, draft, partial(self._improve, share=_RIVAL_SHARE))
            judge = self._judge(seen, _WALK_SHARE)
        agreeing = [course.agrees(seen, order) for order in orders]
        if all(agreeing):
            return 0.0
        # What a later switch could still gain is no reason for one now. So the draft must also beat
        # an order that does what the course does now, and goes on like the draft.
        if not agreeing[0]:
            own = np.array([course.splice(seen, draft), course.ahead(seen)])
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

    def _update_draft(self, seen: Observation, searches: bool) -> None:
        """Take the best of the draft and the offline orders and, if it `searches`, improve it."""
        outlook, order = self._outlook, still_waiting(seen, self._draft)
        outlook.look(seen, order)
        least = outlook.estimate(order)
        if len(self._orders):
            best, estimate = outlook.best_of(self._orders)
            if estimate < least - outlook.resolution:
                self._name, least = self._names[best], estimate
                order = still_waiting(seen, self._orders[best])
        # No offline order was made for a window or for a disturbance, and none can foresee who
        # will be free. So there a dispatching rule gets a try.
        if self._in_window or seen.disturbed or self._shop.has_resources:
            rule = self._rules.next()
            (fresh,) = redispatched(outlook.prior, seen, order, [0.0], rule)
            if (estimate := outlook.estimate(fresh)) < least - outlook.resolution:
                self._name, order, least, self._rules.best = OWN, fresh, estimate, rule
        if searches:
            share = (
                _DRAFT_SHARE if len(order) > _RECOURSE_SIZE and self._values_recourse(seen) else 1.0
            )
            self._squared_errors, better = 0.0, self._improve(order, share=share)
            if outlook.estimate(better) < least - outlook.resolution:
                self._name, order = improved(self._name), better
        self._draft = order

    def _improve(self, order: Ints, fixed: int = 0, share: float = 1.0) -> Ints:
        """Anneal an order: first hot, on half of the draws, and then cooling, on all of them.

        The first `fixed` places stay as they are. The search gets this `share` of the usual moves.
        """
        size = min(_FRONT, len(order)) if fixed else len(order)
        moves, hot, warm = self._moves(size, share), self._temperature, self._temperature / 4
        reach = size if size < len(order) else max(20, moves // _TRIES)
        anneal = partial(self._outlook.anneal, reach=reach, fixed=fixed)
        order = anneal(order, moves - moves // 5, (hot, warm), BLOCKS // 2)
        return anneal(order, moves // 5, (warm, 0.0), BLOCKS)

    def _moves(self, size: int, share: float) -> int:
        """The number of moves for this `share` of a search among `size` operations."""
        wanted = self._move_share * size * min(_MOVES, 4 * size)
        if self._shop.flexible:
            wanted = max(wanted, _LEAST_MOVES)
        # A search gets the work of all the events that were let pass since the last one.
        work = min(self._most_work, self._pace.events_covered * _RUN_WORK / len(self._shop))
        return int(share * self._effort * min(wanted, work / move_work(self._shop, size)))
