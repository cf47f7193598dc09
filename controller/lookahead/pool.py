"""Sequences that are optimised before a run for their mean objective.

`proactive` follows the best of them, and `adaptive` keeps the best few to choose from. Part of the
work goes into polishing the plan's best candidates, by annealing at a low temperature. The rest
goes into annealing from scratch at a high one, which can find a quite different kind of sequence.
A large shop cannot afford that. There all the work goes into one search, from the best sequence
that the plan or a dispatching rule has.
"""

from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from controller.course import still_waiting
from controller.floor import Floor
from controller.lookahead.belief import prior
from controller.lookahead.candidates import candidates
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.rollout import rules_for
from controller.lookahead.ticks import BLOCKS
from controller.protocol import Setup
from planner.kernels.dispatch import dispatch
from planner.model.graph import graph_of
from planner.numeric import Ints

OWN = "own"
"""The name of an order that does not come from the plan."""

_Named = tuple[str, Ints]  # a sequence with its name

_MOST_WORK = 1.6e6  # of the whole search, at effort 1
_CHOICE = 3  # the most by which a choice of modes multiplies that work
_UNAIDED = 3  # the factor on it where the plan is of no use, so that the search starts from nothing
_LEAST_MOVES = 200  # for each operation: a search with fewer is not worth starting
_POLISHED = 6  # how many of the plan's candidates are improved
_RANKING_SAMPLES = 8  # on how many sets of draws the sequences are ranked

# A usual operation's *effect* is this share of what a delay by its whole time would cost.
_EFFECT_ON_SUM, _EFFECT_ON_MAXIMUM = 0.5, 0.2
# The first and the last temperature of a search, as shares of a usual operation's effect on the
# objective: from scratch, from a good candidate, and in the single search of a large shop.
_FROM_SCRATCH, _POLISHING, _SINGLE = (1.0, 0.03), (0.1, 0.003), (0.5, 0.005)
# A search cools in stages. Each has fresh draws, so that the sequence is not fitted to one sample.
_STAGES, _MOST_STAGE_MOVES = 20, 50  # the least number of stages; their moves for each operation
_ROUGH_STAGES = 0.6  # the share of the stages that use only one block of draws

# Among many operations, choosing a slower mode for one hardly shows in the objective, and so a warm
# search would choose modes almost at random. Processing time therefore has a price, which is this
# many temperatures for a mean time. The last stages are free of it.
_WORK_PRICE, _PRICED_STAGES = 20.0, 0.85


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
    """The plan's candidates and the annealed sequences, ranked on common draws.

    Call it through `setup.once`.
    """
    shop, size = setup.shop, len(setup.shop)
    if len(shop.running) == size:
        return OrderPool(setup.once(candidates).names[:1], setup.once(candidates).orders[:1])
    search, choice = _OfflineSearch(setup), min(_CHOICE, len(shop.modes) / size)
    aided = plan_is_useful(setup)
    most_work = _MOST_WORK * max(choice, 1 if aided else _UNAIDED)
    # A small shop gets no more moves than it can use: a thousand an operation, and more with size.
    ample_moves = choice * (size**3 / 5 + 1000 * size)
    usual_moves = min(ample_moves, most_work / move_work(shop, size))
    moves = int(setup.effort * usual_moves)
    if not aided:
        found = search.from_scratch(max(1, moves))
    else:
        plan = setup.once(candidates)
        found = list(zip(plan.names, still_waiting(search.start, plan.orders), strict=True))
        # This does not depend on the effort, so that more effort is always more of the same search.
        is_large = usual_moves < _moves_from_scratch(size) / 2
        found = search.improve_best(found, moves) if is_large else search.widen(found, moves)
    names, orders = zip(*search.ranked(found), strict=True)
    running = np.tile(shop.modes.first[list(shop.running)], (len(orders), 1))
    return OrderPool(names, np.hstack([running, orders]))


def _moves_from_scratch(size: int) -> int:
    """About how many moves a search from scratch needs among so many operations."""
    return size * max(_LEAST_MOVES, 15 * size)


class _OfflineSearch:
    """The searches from time 0. Their sequences leave out the operations that are running."""

    def __init__(self, setup: Setup) -> None:
        self._shop, self._outlook = setup.shop, Outlook(setup, "proactive")
        self.start = Floor(setup.shop).observe(0.0)
        belief = self._outlook.prior
        share = _EFFECT_ON_SUM if setup.shop.aim.summed else _EFFECT_ON_MAXIMUM
        self._usual_effect = belief.mean * belief.delay_cost * share
        has_faster_modes = len(setup.shop.times) > len(setup.shop) and belief.mean > 0
        self._work_price = _WORK_PRICE / belief.mean if has_faster_modes else 0.0

    def improve_best(self, known: list[_Named], moves: int) -> list[_Named]:
        """Add a dispatching rule's sequences to those known, and anneal the best of them all."""
        graph, times = graph_of(self._shop), self._outlook.mean_times
        by_rule = (
            rule.sequence(graph, times, self._outlook.prior.mean) for rule in rules_for(graph)
        )
        known = self.ranked(known + [(OWN, still_waiting(self.start, each)) for each in by_rule])
        name, order = known[0]
        return [*known, (improved(name), self._anneal(order, moves, _SINGLE))]

    def widen(self, known: list[_Named], moves: int) -> list[_Named]:
        """Polish the best few of the known sequences, and spend most moves on new ones."""
        known, enough = self.ranked(known), _LEAST_MOVES * len(self._shop)
        starts = min(len(known), _POLISHED, 1 + moves // enough)
        polishing = moves // 4 if moves > enough else moves
        polished = [
            (improved(name), self._anneal(order, polishing // starts, _POLISHING))
            for name, order in known[:starts]
        ]
        return known + polished + self.from_scratch(moves - polishing)

    def from_scratch(self, moves: int) -> list[_Named]:
        """The results of as many hot searches as these moves allow."""
        shop, graph = self._shop, graph_of(self._shop)
        if graph.constants or graph.has_resources or not graph.pairwise:
            order = dispatch(graph, self._outlook.prior.means)  # Most orders would be far too bad.
        else:
            order = np.array(
                [*TopologicalSorter(dict(enumerate(shop.predecessors))).static_order()]
            )
        order, count = still_waiting(self.start, order), -(-moves // _moves_from_scratch(len(shop)))
        return [(OWN, self._anneal(order, moves // count, _FROM_SCRATCH)) for _ in range(count)]

    def ranked(self, known: list[_Named]) -> list[_Named]:
        """The sequences by their means. One goes ahead of the first only if measurably better."""
        outlook, orders = self._outlook, np.array([order for _, order in known])
        means = np.zeros(len(orders))
        for _ in range(_RANKING_SAMPLES):
            outlook.look(self.start, orders[0])
            means += outlook.estimates(orders) / _RANKING_SAMPLES
        means[0] -= outlook.resolution
        return [known[k] for k in means.argsort(kind="stable")]

    def _anneal(self, order: Ints, moves: int, shares: tuple[float, float]) -> Ints:
        """Anneal a sequence in stages, from the first of these temperatures to the second."""
        outlook, stages = self._outlook, _STAGES
        if shares is _SINGLE:
            stages = max(stages, moves // (_MOST_STAGE_MOVES * len(order)))
        for stage, temperature in enumerate(self._usual_effect * np.geomspace(*shares, stages)):
            blocks = 1 if stage < _ROUGH_STAGES * stages else BLOCKS
            price = self._work_price * temperature if stage < _PRICED_STAGES * stages else 0.0
            outlook.look(self.start, order)
            steady = temperature, temperature
            order = outlook.anneal(
                order, moves // stages, steady, blocks, len(order), work_price=price
            )
        return order
