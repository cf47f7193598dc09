"""Orders optimised offline for the mean, which `proactive` and `adaptive` start from."""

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
_FINAL_LOOKS = 8  # sets of draws on which orders are ranked


@dataclass(frozen=True)
class Pool:
    """Orders worth following, one per row, with their names. The first has the best mean."""

    names: tuple[str, ...]
    orders: Ints


def improved(name: str) -> str:
    """What a candidate is called once it has been changed."""
    return name if name == OWN or name.endswith("+") else f"{name}+"


def plan_is_useful(setup: Setup) -> bool:
    """False where times vary so much that the optima of sampled draws are poor on average, and
    a search from nothing does as well: for makespan, in a shop that is not large.
    """
    wide = setup.once(prior).variation > 1 / 3
    searchable = not setup.shop.aim.summed and len(setup.shop) <= 400
    return not (setup.plan.guarantee == "sampled" and wide and searchable)


def robust_orders(setup: Setup) -> Pool:
    """The plan's candidates and orders annealed for the mean, ranked on common draws."""
    shop, size = setup.shop, len(setup.shop)
    if len(shop.running) == size:
        return Pool(setup.once(candidates).names[:1], setup.once(candidates).orders[:1])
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
            orders.append(search.anneal(order, share // starts, warmth=0.1))
        moves -= share
    restarts = -(-moves // (size * max(200, 15 * size)))
    for _ in range(restarts):
        names.append(OWN)
        orders.append(search.anneal(search.any_order, moves // restarts, warmth=1.0))
    pool = search.ranked(names, np.array(orders))
    running = np.tile(shop.modes.first[list(shop.running)], (len(pool.orders), 1))
    return Pool(pool.names, np.hstack([running, pool.orders]))


class _OfflineSearch:
    def __init__(self, setup: Setup) -> None:
        shop = setup.shop
        self.start = Floor(shop).observe(0.0)
        self._outlook = Outlook(setup, "proactive")
        belief = setup.once(prior)
        self._heat = belief.mean * belief.leverage * (0.5 if shop.aim.summed else 0.2)
        by_depth = TopologicalSorter(dict(enumerate(shop.predecessors))).static_order()
        order = np.array([shop.modes.on[i][shop.by_speed[i][0]] for i in by_depth])
        graph = graph_of(shop)
        if graph.constants or not graph.pairwise:  # then most orders are too bad to start from
            order = dispatch(graph, belief.quantiles.mean(axis=1))
        self.any_order = still_waiting(self.start, order)

    def anneal(self, order: Ints, moves: int, warmth: float) -> Ints:
        for stage, cooling in enumerate(np.geomspace(1, 0.03, _STAGES)):
            heat = self._heat * warmth * cooling
            blocks = 1 if stage < 0.6 * _STAGES else BLOCKS
            self._outlook.look(self.start, order)
            order = self._outlook.anneal(order, moves // _STAGES, (heat, heat), blocks, len(order))
        return order

    def ranked(self, names: list[str], orders: Ints) -> Pool:
        """Best first. An order goes ahead of the first only if it is measurably better."""
        outlook, means = self._outlook, np.zeros(len(orders))
        for _ in range(_FINAL_LOOKS):
            outlook.look(self.start, orders[0])
            means += outlook.estimates(orders) / _FINAL_LOOKS
        means[0] -= outlook.resolution
        ranking = means.argsort(kind="stable")
        return Pool(tuple(names[k] for k in ranking), orders[ranking])
