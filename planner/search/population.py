"""A few good and different schedules, from which local search is begun again and again.

A child starts between two of them, as in path relinking (Peng, Lü and Cheng 2015). Members must
keep a distance from each other, which shrinks to nothing as the budget is spent (Constantino and
Segura 2022): so the search roams first and settles last.
"""

from dataclasses import dataclass

import numpy as np

from planner.kernels.dispatch import dispatch
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_NOISE = 1.0  # founders are dispatched on times that are off by factors up to e to this power
_APART = 0.3  # of the founders' mean distance: how far members must be apart at first
_NEAREST = 0.3  # a child starts at least this share of the way from either parent


@dataclass(frozen=True, eq=False)
class Member:
    """For each operation: its `mode`, its `place` in the sequence and its `rank` on its machine."""

    value: float
    sequence: Ints
    mode: Ints
    place: Ints
    rank: Ints


class Population:
    def __init__(self, graph: Graph, times: Floats, size: int, rng: np.random.Generator) -> None:
        self._graph, self._times, self._size, self._rng = graph, times, size, rng
        self._members: list[Member] = []
        self._distances = np.zeros((0, 0))
        self._apart: float | None = None

    @property
    def founded(self) -> bool:
        return self._apart is not None

    def child(self) -> Ints:
        """Where to search next: somewhere new while there is room, then between two members."""
        graph, rng = self._graph, self._rng
        if not self.founded:
            return dispatch(graph, self._times * np.exp(rng.uniform(-_NOISE, _NOISE, graph.slots)))
        first, second = (self._members[k] for k in rng.choice(self._size, 2, replace=False))
        share = np.full(graph.size, rng.uniform(_NEAREST, 1 - _NEAREST))
        own = graph.modes[first.mode]
        if not len(graph.before):
            # A mean of two orders keeps the arcs that both have, if their ends have one share.
            share += rng.uniform(-_NEAREST, _NEAREST, len(graph.jobs))[own["job"]]
        place = np.where(own["started"], -1, first.place + share * (second.place - first.place))
        mode = np.where(rng.random(graph.size) < share, second.mode, first.mode)
        return mode[np.argsort(place, kind="stable")]

    def admit(self, sequence: Ints, value: float, progress: float) -> None:
        """Add a schedule, and drop the worse of two that are too close, or else the worst."""
        member = self._describe(sequence, value)
        row = [self._distance(member, other) for other in self._members]
        self._members.append(member)
        distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
        distances[-1, :-1] = distances[:-1, -1] = row
        if len(self._members) == self._size and not self.founded:
            self._apart = _APART * float(distances[np.isfinite(distances)].mean())
        elif len(self._members) > self._size:
            assert self._apart is not None
            values = np.array([other.value for other in self._members])
            closest = np.array(np.unravel_index(distances.argmin(), distances.shape))
            crowded = distances.min() <= self._apart * (1 - progress)
            dropped = int(closest[values[closest].argmax()] if crowded else values.argmax())
            del self._members[dropped]
            distances = np.delete(np.delete(distances, dropped, 0), dropped, 1)
        self._distances = distances

    def _describe(self, sequence: Ints, value: float) -> Member:
        modes = self._graph.modes[sequence]
        place = np.argsort(modes["operation"])
        by_machine = np.argsort(modes["machine"], kind="stable")
        machines, rank = modes["machine"][by_machine], np.empty_like(place)
        rank[by_machine] = np.arange(len(place)) - np.searchsorted(machines, machines)
        return Member(value, sequence, sequence[place], place, rank[place])

    @staticmethod
    def _distance(first: Member, second: Member) -> float:
        return float(np.abs(first.rank - second.rank).sum() + 2 * (first.mode != second.mode).sum())
