"""The online policy with the least expected objective, when each time is one of its two bounds.

This is the yardstick for the other controllers on small shops. The kernels in
`controller.kernels.optimal` solve the game against chance. This module gives them their arrays and
their budget, and keeps only the states that the best policy can reach, as a `Strategy`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.kernels.optimal import recursion
from controller.kernels.optimal.recursion import (
    DONE,
    EDGE,
    NODE,
    OUT_OF_SPACE,
    UNSOLVED,
    SearchStack,
)
from controller.kernels.optimal.states import MOST_OPERATIONS
from controller.kernels.optimal.table import ENTRY, rehash
from controller.lookahead.game import bound_arrays_of, game_of, opening_states
from controller.protocol import Setup
from planner.model.shop import Shop, ShopError
from planner.numeric import Records

_WORK = 5e8  # moves and states weighed at effort 1: about two minutes
_ENTRIES = 25e6  # of the table at effort 1: 1 GB, and half as much again while it grows
_SLICE = 10**6  # the most work in one call of the kernel, so that Ctrl-C is prompt
_LOAD = 0.75  # of the table, beyond which looking up is slow
_STACK = 2**25  # bytes for the states on the way down; only those that are used are touched
_DEPTH = 4096  # events in one run


@dataclass(frozen=True)
class Strategy:
    """The best policy, as a graph of the states that it can reach. The node 0 is time 0."""

    value: float  # the policy's expected objective
    nodes: Records  # see `recursion.NODE`
    moves: NDArray[np.int16]  # for each node, each machine's option: see `states.list_options`
    edges: Records  # see `recursion.EDGE`


def best_strategy(setup: Setup) -> Strategy:
    """Solve the shop's game.

    Raises `ShopError` if the belief is not `extremes`, if `check_shop` refuses the shop, or if the
    budget runs out.
    """
    if setup.belief != "extremes":
        raise ShopError(
            f"the controller optimal needs the belief extremes, not {setup.belief}: "
            "give --belief extremes, or use adaptive"
        )
    check_shop(setup.shop)
    solver = StrategySolver(setup.shop, setup.effort)
    return solver.strategy(solver.value(1, 2))


def best_online(setup: Setup) -> float:
    """The least expected objective of any controller that is asked at the simulator's events."""
    return setup.once(best_strategy).value


def check_shop(shop: Shop) -> None:
    """Raise `ShopError` if the game cannot express the shop, or if the shop is far too large."""
    overrun = shop.times.elapsed > shop.times.stated[2]
    if shop.has_resources:
        cause = "steps that need people or tools"
    elif shop.has_unlimited:
        cause = "machines with an unlimited count"
    elif shop.can_break:
        cause = "machines that break down"
    elif any(job.announced for job in shop.job_list):
        cause = "jobs that are announced later"
    elif overrun.any():
        cause = f"{shop.times.ids[overrun.argmax()]}, which has run beyond its interval"
    elif len(shop) > MOST_OPERATIONS:
        cause = f"{len(shop)} operations: it takes at most {MOST_OPERATIONS}, and solves about 25"
    else:
        return
    raise ShopError(f"the controller optimal cannot allow for {cause}. Use adaptive")


class StrategySolver:
    """Runs the kernels in slices of work, and enlarges their arrays between slices."""

    def __init__(self, shop: Shop, effort: float) -> None:
        self.game, self.states = game_of(shop), opening_states(shop, _STACK)
        self._bound_arrays, self._effort = bound_arrays_of(self.game), effort
        self.table, machines = np.zeros(1024, ENTRY), len(shop.machines)
        self.stack = SearchStack(
            np.zeros(_DEPTH, recursion.FRAME),
            np.zeros(len(self.states.heads), recursion.MOVE),
            np.zeros(1, recursion.COUNTERS),
            np.zeros((machines, 2 * len(shop) + 2), np.int64),
            np.zeros(machines, np.int64),
        )

    def value(self, state: int, top: int) -> float:
        """The least expected objective from the row `state`. The rows from `top` on are free."""
        counters, frame, head = (
            self.stack.counters[0],
            self.stack.frames[0],
            self.states.heads[state],
        )
        frame["state"], frame["top"], frame["first"], frame["stop"] = state, top, 0, 0
        frame["ceiling"], head["value"], counters["depth"] = np.inf, np.finfo(float).min / 2, 1
        while True:
            counters["most_work"] = min(counters["work"] + _SLICE, self._effort * _WORK)
            counters["most_entries"] = min(_LOAD * len(self.table), self._effort * _ENTRIES)
            ending = recursion.search(
                self.game, self.states, self._bound_arrays, self.stack, self.table
            )
            if ending == DONE:
                return float(head["value"])
            if ending == OUT_OF_SPACE:
                raise _out_of_space()
            share = max((counters["work"] + 1) / _WORK, (counters["entries"] + 1) / _ENTRIES)
            if share > self._effort:
                raise self._beyond("its budget")
            if counters["entries"] >= _LOAD * len(self.table):
                self._grow()

    def strategy(self, value: float) -> Strategy:
        """The graph of the best moves from time 0, whose `value` has been found already."""
        counters, spare = self.stack.counters[0], len(self.states.heads)
        nodes, moves = np.zeros(1024, NODE), np.zeros((1024, len(self.stack.move)), np.int64)
        edges = np.zeros(2 * spare, EDGE)
        counters["top"], counters["edges"] = 2, 1  # the edge 0 leads to time 0
        while (
            ending := recursion.trace(
                self.game, self.states, self.stack, self.table, nodes, moves, edges
            )
        ) != DONE:
            if ending == OUT_OF_SPACE:
                raise _out_of_space()
            if ending == UNSOLVED:
                self.value(counters["top"] - 1, counters["top"])
            elif counters["nodes"] == len(nodes):
                nodes, moves = np.concatenate((nodes, nodes)), np.concatenate((moves, moves))
            else:
                edges = np.concatenate((edges, edges))
        count = counters["nodes"]
        kept = (
            nodes[:count].copy(),
            moves[:count].astype(np.int16),
            edges[: counters["edges"]].copy(),
        )
        return Strategy(value, *kept)

    def _grow(self) -> None:
        try:
            larger = np.zeros(2 * len(self.table), ENTRY)
        except MemoryError:
            raise self._beyond("the memory") from None
        rehash(self.table, larger)
        self.table = larger

    def _beyond(self, what: str) -> ShopError:
        return ShopError(
            f"this shop is too large for the controller optimal: {what} ran out after "
            f"{self.stack.counters['entries'][0]:,} states. Use adaptive"
            + (f", or an --effort above {self._effort:g}" if what == "its budget" else "")
        )


def _out_of_space() -> ShopError:
    return ShopError(
        "this shop is too large for the controller optimal: it has too many ways to go on. "
        "Use adaptive"
    )
