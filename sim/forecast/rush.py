"""Giving jobs that are announced later a place in a fixed order, which must not foresee them.

A controller would put such a job among what has not begun when it comes. One order serves all
times, so here it goes behind whatever may have begun by then on the same machine.
"""

from dataclasses import dataclass

import numpy as np

from controller.revision import carried
from planner.model.graph import Graph
from planner.model.laws import Law, draw, quantile
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints
from planner.search.evaluate import evaluate_sequences
from sim.forecast.player import Player, unforeseeing_graph

_DRAWS = 16  # on which places are compared
_PLACES = 8  # that are tried on each machine, the near ones closer together
_ROUNDS = 2  # in which every new step may move again
_RARE = 0.001  # a lognormal time has no least value, so this quantile stands for it


def taking_in(
    shop: Shop, known: Shop, sequence: Ints, belief: Law, rng: np.random.Generator
) -> Ints:
    """`shop` is the one `known` so far, with the jobs of the next announcement.

    Each new step in turn takes its best machine and place, with its job's later steps close behind.
    Then each may move again, now that the others have their places.
    """
    player = Player(known, Schedule.from_sequence(known, sequence, rename=False))
    begun = np.zeros(len(shop), np.bool_)
    begun[: len(known)] = _may_have_begun(player, belief, shop.job_named[shop.jobs[-1]].announced)
    starts = player.play(player.shop.times.nominal)[1]["start"][known.modes.operation[sequence]]
    whole = carried(sequence[starts.argsort(kind="stable")], known, shop)
    sequence, rest = whole[: len(known)], whole[len(known) :]
    search = _Search(shop, unforeseeing_graph(shop), draw(shop, belief, _DRAWS, rng), begun)
    while len(rest):
        steps = _next_steps(shop, rest)
        rest = rest[rest != steps[0]]
        sequence = search.with_step(sequence, steps, rest[~np.isin(rest, steps)])
    for i in list(range(len(known), len(shop))) * _ROUNDS:
        sequence = search.moved(sequence, i)
    return sequence


@dataclass(frozen=True)
class _Search:
    shop: Shop
    graph: Graph
    times: Floats
    begun: Flags

    def with_step(self, sequence: Ints, steps: Ints, others: Ints) -> Ints:
        """Insert the first of a job's `steps`. The `others` that are left count as going last."""
        tried, rows = [], []
        for mode in self.shop.modes.on[self.shop.modes.operation[steps[0]]].values():
            least = self._least_places(sequence, modes := np.append(mode, steps[1:]))
            for place in self._places(sequence, mode, least[0]):
                tried.append((place, mode))
                rows.append(np.append(np.insert(sequence, np.maximum(least, place), modes), others))
        return np.insert(sequence, *tried[self._best(rows)])

    def moved(self, sequence: Ints, i: int) -> Ints:
        """With one operation at its best place or, of equals, at the first."""
        modes, rows = self.shop.modes, []
        rest = sequence[modes.operation[sequence] != i]
        waiting = np.isin(modes.operation[rest], self.shop.successors[i])
        ahead = rest[: np.flatnonzero(waiting).min(initial=len(rest))]
        for mode in modes.on[i].values():
            if (least := self._least_places(rest, np.array([mode]))[0]) <= len(ahead):
                rows += [np.insert(rest, k, mode) for k in self._places(ahead, mode, least)]
        return [*rows, sequence][self._best([*rows, sequence])]

    def _best(self, rows: list[Ints]) -> int:
        return int(evaluate_sequences(self.graph, np.array(rows), self.times).mean(axis=1).argmin())

    def _least_places(self, sequence: Ints, steps: Ints) -> Ints:
        """For steps that go in this order: the first place that each can take in the sequence."""
        modes, places = self.shop.modes, []
        operations, machines = modes.operation[sequence], modes.machine[sequence]
        for i, m in zip(modes.operation[steps], modes.machine[steps], strict=True):
            ahead = self.begun[operations] & (machines == m)
            ahead |= np.isin(operations, self.shop.predecessors[i])
            places.append(np.flatnonzero(ahead).max(initial=-1) + 1)
        return np.maximum.accumulate(places)

    def _places(self, sequence: Ints, mode: int, least: int) -> list[int]:
        """The least place, and some of those right behind the machine's later operations."""
        machine = self.shop.modes.machine
        later = np.flatnonzero(machine[sequence[least:]] == machine[mode])
        places = np.append(least, least + 1 + later)
        chosen = np.geomspace(1, len(places), _PLACES).round().astype(int) - 1
        return places[np.unique(chosen)].tolist()


def _may_have_begun(player: Player, belief: Law, at: float) -> Flags:
    """What can start before a time, or have its machine set up for it."""
    least = player.shop.times.lower
    if belief == "lognormal":
        least = np.minimum(least, quantile(player.shop, belief, np.array([_RARE])))
    played, before = player.play(least)[1], np.array(player.before)
    free = np.where(before < 0, 0.0, played["end"][before])
    return (played["start"] < at) | ((np.array(player.changeovers) > 0) & (free < at))


def _next_steps(shop: Shop, rest: Ints) -> Ints:
    """Of the modes left, those of one job that wait for no other that is left."""
    left = dict(zip(shop.modes.operation[rest].tolist(), rest.tolist(), strict=True))
    first = min(i for i in left if left.keys().isdisjoint(shop.predecessors[i]))
    steps = []
    for i in range(first, shop.steps[shop.operations[first].job].stop):
        if i not in left or not left.keys().isdisjoint(shop.predecessors[i]):
            break
        steps.append(left.pop(i))
    return np.array(steps)
