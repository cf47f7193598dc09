"""The policy with the least expected objective when each time is one of its two bounds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.kernels import recursion
from controller.kernels.recursion import CRAMPED, DONE, EDGE, NODE, UNSOLVED, Room
from controller.kernels.states import MOST_OPERATIONS
from controller.kernels.table import ENTRY, rehash
from controller.lookahead.game import game_of, opening_states, queues_of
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
    """Only the states that the policy can reach, as a graph whose node 0 is time 0.

    `value` is its expected objective. `moves` has each node's option for each machine, and `nodes`
    its `edges`: see `controller.kernels.states` and `controller.kernels.recursion`.
    """

    value: float
    nodes: Records
    moves: NDArray[np.int16]
    edges: Records


def best_strategy(setup: Setup) -> Strategy:
    """Raises `ShopError` where that is not defined, or is beyond the budget."""
    if setup.belief != "extremes":
        raise ShopError(
            f"the controller optimal needs the belief extremes, not {setup.belief}: "
            "give --belief extremes, or use adaptive"
        )
    check_shop(setup.shop)
    solver = Solver(setup.shop, setup.effort)
    return solver.strategy(solver.value(1, 2))


def best_online(setup: Setup) -> float:
    """The least expected objective of any controller that is asked at the simulator's events."""
    return setup.once(best_strategy).value


def check_shop(shop: Shop) -> None:
    """Refuse a shop whose future is more than a choice of bounds, or that is far too large."""
    overrun = shop.times.elapsed > shop.times.stated[2]
    if shop.can_break:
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


class Solver:
    """Gives the kernels their room and their work."""

    def __init__(self, shop: Shop, effort: float) -> None:
        self.game, self.states = game_of(shop), opening_states(shop, _STACK)
        self._queues, self._effort = queues_of(self.game), effort
        self.table, machines = np.zeros(1024, ENTRY), len(shop.machines)
        self.room = Room(
            np.zeros(_DEPTH, recursion.FRAME),
            np.zeros(len(self.states.heads), recursion.MOVE),
            np.zeros(1, recursion.TALLY),
            np.zeros((machines, 2 * len(shop) + 2), np.int64),
            np.zeros(machines, np.int64),
        )

    def value(self, state: int, top: int) -> float:
        """The least expected objective from a state. The rows from `top` on are free."""
        tally, frame, head = self.room.tally[0], self.room.frames[0], self.states.heads[state]
        frame["state"], frame["top"], frame["first"], frame["stop"] = state, top, 0, 0
        frame["ceiling"], head["value"], tally["depth"] = np.inf, np.finfo(float).min / 2, 1
        while True:
            tally["most_work"] = min(tally["work"] + _SLICE, self._effort * _WORK)
            tally["most_entries"] = min(_LOAD * len(self.table), self._effort * _ENTRIES)
            ending = recursion.search(self.game, self.states, self._queues, self.room, self.table)
            if ending == DONE:
                return float(head["value"])
            if ending == CRAMPED:
                raise _cramped()
            share = max((tally["work"] + 1) / _WORK, (tally["entries"] + 1) / _ENTRIES)
            if share > self._effort:
                raise self._beyond("its budget")
            if tally["entries"] >= _LOAD * len(self.table):
                self._grow()

    def strategy(self, value: float) -> Strategy:
        """Follow the best moves from time 0."""
        tally, spare = self.room.tally[0], len(self.states.heads)
        nodes, moves = np.zeros(1024, NODE), np.zeros((1024, len(self.room.move)), np.int64)
        edges = np.zeros(2 * spare, EDGE)
        tally["top"], tally["edges"] = 2, 1  # the edge 0 leads to time 0
        while (
            ending := recursion.trace(
                self.game, self.states, self.room, self.table, nodes, moves, edges
            )
        ) != DONE:
            if ending == CRAMPED:
                raise _cramped()
            if ending == UNSOLVED:
                self.value(tally["top"] - 1, tally["top"])
            elif tally["nodes"] == len(nodes):
                nodes, moves = np.concatenate((nodes, nodes)), np.concatenate((moves, moves))
            else:
                edges = np.concatenate((edges, edges))
        count = tally["nodes"]
        kept = nodes[:count].copy(), moves[:count].astype(np.int16), edges[: tally["edges"]].copy()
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
            f"{self.room.tally['entries'][0]:,} states. Use adaptive"
            + (f", or an --effort above {self._effort:g}" if what == "its budget" else "")
        )


def _cramped() -> ShopError:
    return ShopError(
        "this shop is too large for the controller optimal: it has too many ways to go on. "
        "Use adaptive"
    )
