"""A few good and different schedules, from which local search is begun again and again.

The first members, the *founders*, come from dispatching on randomly distorted times. After that
each search starts from a *child*: a schedule between two members, as in path relinking (Peng, Lü
and Cheng 2015). Members must keep a distance from each other, which shrinks to nothing as the
budget is spent (Constantino and Segura 2022). So the search first looks widely, and then settles.
"""

from dataclasses import dataclass

import numpy as np

from planner.budget import Budget
from planner.kernels.dispatch import batchings, dispatch
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_NOISE = 1.0  # Founders are dispatched on times that are off by factors of up to e to this power.
_APART = 0.3  # At first, members must be this share of the founders' mean distance apart.
_NEAREST = 0.3  # A child starts at least this share of the way from either parent.


@dataclass(frozen=True, eq=False)
class PopulationMember:
    """A schedule in the population.

    Attributes:
        value: Its value.
        mode: For each operation, its mode.
        option: For each operation, a number for its machine and its time. Modes that differ only in
            who does the work have the same number.
        place: For each operation, its place in the sequence.
        rank: For each operation, its place on its machine.
    """

    value: float
    mode: Ints
    option: Ints
    place: Ints
    rank: Ints


class Population:
    """Up to `size` schedules, and the distances between them."""

    def __init__(self, graph: Graph, times: Floats, size: int, rng: np.random.Generator) -> None:
        self._graph, self._times, self._size, self._rng = graph, times, size, rng
        self._members: list[PopulationMember] = []
        self._distances = np.zeros((0, 0))
        self._least_distance: float | None = None

    @property
    def is_full(self) -> bool:
        """Whether the population has all its founders, and so can have children."""
        return self._least_distance is not None

    def founder(self, budget: Budget) -> Ints:
        """A sequence that owes nothing to the members. Dispatching it is charged to the budget."""
        graph, settings = self._graph, batchings(self._graph)
        distorted = self._times * np.exp(self._rng.uniform(-_NOISE, _NOISE, graph.slots))
        batching = settings[len(self._members) % len(settings)]
        return dispatch(graph, distorted, budget=budget, batching=batching)

    def child(self) -> Ints:
        """A sequence between two random members.

        Each operation's place is a `share` of the way from its place in the first member to that in
        the second. With the same chance it takes its mode from the second.
        """
        graph, rng = self._graph, self._rng
        first, second = (self._members[k] for k in rng.choice(self._size, 2, replace=False))
        share = np.full(graph.size, rng.uniform(_NEAREST, 1 - _NEAREST))
        own = graph.modes[first.mode]
        if not len(graph.before):
            # A mean of two sequences keeps an arc only if both its ends have the same share. So
            # the share may vary by job, unless precedences tie jobs together.
            share += rng.uniform(-_NEAREST, _NEAREST, len(graph.jobs))[own["job"]]
        place = np.where(own["started"], -1, first.place + share * (second.place - first.place))
        mode = np.where(rng.random(graph.size) < share, second.mode, first.mode)
        child: Ints = mode[np.argsort(place, kind="stable")]
        return child

    def admit(self, sequence: Ints, value: float, progress: float) -> None:
        """Add a schedule. If that makes too many, drop the worse of two that are too close, or else
        the worst. `progress` is the share of the budget that is spent.
        """
        member = self._describe(sequence, value)
        row = [self._distance(member, other) for other in self._members]
        self._members.append(member)
        distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
        distances[-1, :-1] = distances[:-1, -1] = row
        if len(self._members) == self._size and not self.is_full:
            self._least_distance = _APART * float(distances[np.isfinite(distances)].mean())
        elif len(self._members) > self._size:
            assert self._least_distance is not None
            values = np.array([other.value for other in self._members])
            closest = np.array(np.unravel_index(distances.argmin(), distances.shape))
            crowded = distances.min() <= self._least_distance * (1 - progress)
            dropped = int(closest[values[closest].argmax()] if crowded else values.argmax())
            del self._members[dropped]
            distances = np.delete(np.delete(distances, dropped, 0), dropped, 1)
        self._distances = distances

    def _describe(self, sequence: Ints, value: float) -> PopulationMember:
        modes = self._graph.modes[sequence]
        place = np.argsort(modes["operation"])
        by_machine = np.argsort(modes["machine"], kind="stable")
        machines, rank = modes["machine"][by_machine], np.empty_like(place)
        rank[by_machine] = np.arange(len(place)) - np.searchsorted(machines, machines)
        option = modes["slot"].astype(np.int64) * self._graph.machines + modes["machine"]
        return PopulationMember(value, sequence[place], option[place], place, rank[place])

    @staticmethod
    def _distance(first: PopulationMember, second: PopulationMember) -> float:
        reassigned = np.count_nonzero(first.option != second.option)
        return float(np.abs(first.rank - second.rank).sum() + 2 * reassigned)
