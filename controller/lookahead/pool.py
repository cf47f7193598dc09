"""Sequences that are optimised before a run for their mean objective.

`proactive` follows the best of them, and `adaptive` keeps the best few to choose from. Part of the
work goes into improving the plan's best candidates by annealing at a low temperature. The rest goes
into annealing from scratch at a high one, which can find a quite different kind of sequence.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from controller.course import still_waiting
from controller.floor import Floor
from controller.lookahead.belief import prior
from controller.lookahead.candidates import candidates
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.ticks import BLOCKS
from controller.protocol import Setup
from controller.revision import fastest_modes
from planner.kernels.dispatch import dispatch
from planner.model.graph import graph_of
from planner.numeric import Ints

OWN = "own"
"""The name of an order that does not come from the plan."""

_MOST_WORK = 1.6e6  # at effort 1
_CHOICE = 3  # the most by which a choice of machines multiplies that
_UNAIDED = 3  # and the like where the plan is of no use, and the search starts from nothing
_STAGES = 20  # each has fresh draws, so that the order is not fitted to one sample
_POLISHED = 6  # candidates of the plan that are improved
_RANKING_SAMPLES = 8  # sets of draws on which orders are ranked


@dataclass(frozen=True)
class OrderPool:
    """Sequences that are worth following, ranked by their mean objective."""

    names: tuple[str, ...]
    orders: Ints  # a whole sequence of modes in each row, the best first


def improved(name: str) -> str:
    """The name of a candidate once it has been changed: G3 becomes G3+."""
    return name if name == OWN or name.endswith("+") else f"{name}+"


def plan_is_useful(setup: Setup) -> bool:
    """Whether the plan's candidates are worth starting from.

    They are not if the plan is sampled and the times vary widely, for then the optimum of a single
    draw is poor on average. That holds only where a search from scratch can do as well: for an
    objective that is a maximum, in a shop that is not large.
    """
    wide = setup.once(prior).variation > 1 / 3
    searchable = not setup.shop.aim.summed and len(setup.shop) <= 400
    sampled = setup.plan is None or setup.plan.guarantee == "sampled"
    return not (sampled and wide and searchable)


def robust_orders(setup: Setup) -> OrderPool:
    """The plan's candidates and orders annealed for the mean, ranked on common draws."""
    shop, size = setup.shop, len(setup.shop)
    if len(shop.running) == size:
        return OrderPool(setup.once(candidates).names[:1], setup.once(candidates).orders[:1])
    search, choice = _OfflineSearch(setup), min(_CHOICE, len(shop.modes) / size)
    aided = plan_is_useful(setup)
    most = _MOST_WORK * max(choice, 1 if aided else _UNAIDED)
    wanted = choice * (size**3 / 5 + 1000 * size)
    moves = int(setup.effort * min(wanted, most / move_work(shop, size)))
    names, orders = [], []
    if aided:
        plan = search.ranked(
            list(setup.once(candidates).names),
            still_waiting(search.start, setup.once(candidates).orders),
        )
        names, orders = list(plan.names), list(plan.orders)
        starts = min(len(orders), _POLISHED, 1 + moves // (200 * size))
        share = moves // 4 if moves > 200 * size else moves
        for name, order in zip(plan.names[:starts], plan.orders, strict=False):
            names.append(improved(name))
            orders.append(search.anneal(order, share // starts, temperature_share=0.1))
        moves -= share
    restarts = -(-moves // (size * max(200, 15 * size)))
    for _ in range(restarts):
        names.append(OWN)
        orders.append(search.anneal(search.any_order, moves // restarts, temperature_share=1.0))
    pool = search.ranked(names, np.array(orders))
    running = np.tile(shop.modes.first[list(shop.running)], (len(pool.orders), 1))
    return OrderPool(pool.names, np.hstack([running, pool.orders]))


class _OfflineSearch:
    def __init__(self, setup: Setup) -> None:
        shop = setup.shop
        self.start = Floor(shop).observe(0.0)
        self._outlook = Outlook(setup, "proactive")
        belief = setup.once(prior)
        self._temperature = belief.mean * belief.leverage * (0.5 if shop.aim.summed else 0.2)
        by_depth = TopologicalSorter(dict(enumerate(shop.predecessors))).static_order()
        order = fastest_modes(shop)[list(by_depth)]
        graph = graph_of(shop)
        # In a shop with such extras, most orders are too bad to start from.
        if graph.constants or graph.has_resources or not graph.pairwise:
            order = dispatch(graph, belief.quantiles.mean(axis=1))
        self.any_order = still_waiting(self.start, order)

    def anneal(self, order: Ints, moves: int, temperature_share: float) -> Ints:
        for stage, cooling in enumerate(np.geomspace(1, 0.03, _STAGES)):
            temperature = self._temperature * temperature_share * cooling
            blocks = 1 if stage < 0.6 * _STAGES else BLOCKS
            self._outlook.look(self.start, order)
            order = self._outlook.anneal(
                order, moves // _STAGES, (temperature, temperature), blocks, len(order)
            )
        return order

    def ranked(self, names: list[str], orders: Ints) -> OrderPool:
        """Best first. An order goes ahead of the first only if it is measurably better."""
        outlook, means = self._outlook, np.zeros(len(orders))
        for _ in range(_RANKING_SAMPLES):
            outlook.look(self.start, orders[0])
            means += outlook.estimates(orders) / _RANKING_SAMPLES
        means[0] -= outlook.resolution
        ranking = means.argsort(kind="stable")
        return OrderPool(tuple(names[k] for k in ranking), orders[ranking])
