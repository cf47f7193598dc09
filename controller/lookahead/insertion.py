"""Taking new jobs into a sequence, for the controllers and for forecasts alike.

`insert_jobs` places the new steps one at a time, and leaves all other operations as they are. Each
step is tried on each of its machines at a few places, and a *judge* values every try on draws of
the times. While a step is tried, the later steps of its job are put in about where they would
arrive, so that the job's completion counts. If there are too many new steps for that, `take_in`
lets a dispatching rule arrange the later part of the sequence.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from controller.lookahead.outlook import Outlook
from controller.lookahead.rollout import redispatched
from controller.protocol import Observation
from planner.kernels.evaluate import evaluate_sequences, new_sheet
from planner.model.graph import Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints

# How many of its machine's operations a step may let go first, once it has arrived there.
_TURNS_PASSED = np.array([-1, 1, 2, 3, 5, 8, 13, 21, 55])
_PACE = 1.5  # a job's later steps are taken to need this many times their own time, with queueing
_FEW = 60  # with more new operations than this, a rule takes them in
_KEPT = 0.6, 0.4, 0.2, 0.1, 0.0  # the shares of the old sequence that may then stay as they are


class Judge(Protocol):
    """Values sequences that may still lack some of the new operations. `Outlook` is one."""

    shop: Shop
    now: float  # the time from which `mean_ends` counts
    mean_times: Floats  # the mean of each of the shop's times

    def mean_ends(self, sequence: Ints) -> Floats:
        """How long from now each operation of the sequence is expected to end."""

    def estimates(self, sequences: Ints, blocks: int = ...) -> Floats:
        """The mean objective of each row, give or take a constant, on few `blocks` of draws."""


class DrawJudge:
    """A judge of whole sequences from time 0, in any graph of the shop, on `times[draw, slot]`."""

    def __init__(self, shop: Shop, graph: Graph, times: Floats) -> None:
        self.shop, self.now, self.mean_times = shop, 0.0, times.mean(axis=0)
        groups = graph.groups.copy()
        if not graph.single:  # A job that is still missing must add 0 to a sum, and not -inf.
            groups["floor"][np.isinf(groups["floor"])] = 0.0
        self._graph, self._times = graph._replace(groups=groups), np.array(times.T, order="C")
        self._sheet = new_sheet(graph, len(times), keep_ends=True)

    def mean_ends(self, sequence: Ints) -> Floats:
        """When each operation of the sequence ends, on average."""
        self.estimates(sequence[np.newaxis])
        return np.asarray(self._sheet.ends[self.shop.modes.operation[sequence]].mean(axis=1))

    def estimates(self, sequences: Ints, blocks: int = 1) -> Floats:
        """The mean objective of each row. All the draws form one block."""
        values = np.empty((len(sequences), self._times.shape[1]))
        self._sheet.ends.fill(-np.inf)
        evaluate_sequences(self._graph, sequences.copy(), self._times, self._sheet, values)
        return np.asarray(values.mean(axis=1))


def take_in(outlook: Outlook, seen: Observation, sequence: Ints, added: Ints) -> Ints:
    """A controller's waiting sequence, with the operations `added` at its end brought forward."""
    if len(added) <= _FEW:
        outlook.look(seen, sequence)
        return insert_jobs(outlook, sequence, added)
    choices = redispatched(outlook.prior, seen, sequence[: -len(added)], _KEPT)
    outlook.look(seen, choices[0])
    return np.asarray(choices[outlook.best_of(choices)[0]])


def insert_jobs(
    judge: Judge, sequence: Ints, added: Ints, *, stay_ahead: Flags | None = None, rounds: int = 0
) -> Ints:
    """Give each new operation its best mode and place. The others keep their modes and orders.

    Args:
        judge: Values the sequences that are tried.
        sequence: A feasible sequence of modes, with the new operations at its end.
        added: The indices of the new operations.
        stay_ahead: For each operation, whether no new one may pass it on a machine or resource.
            That always holds for the operations that are running at time 0.
        rounds: How often each new operation may move again, once they all have their places.

    Returns:
        The same operations as a new sequence, listed in about the order of their ends.
    """
    operation = judge.shop.modes.operation
    is_new = np.isin(operation[sequence], added)
    placed = sequence[~is_new]
    stay_ahead = np.zeros(len(judge.shop), bool) if stay_ahead is None else stay_ahead.copy()
    stay_ahead[list(judge.shop.running)] = True
    for steps in _steps_in_turn(judge.shop, sequence[is_new]):
        inserter = _Inserter(judge, placed, stay_ahead)
        tries = inserter.tries(steps[0])
        if not tries:  # An old operation waits for this one, and leaves it no place.
            return sequence
        rows = np.array([inserter.with_steps(each, steps[1:]) for each in tries])
        placed = inserter.with_steps(tries[judge.estimates(rows, 1).argmin()], steps[:0])
    for i in np.tile(added, rounds).tolist():
        own = operation[placed] == i
        inserter = _Inserter(judge, placed[~own], stay_ahead)
        tries = inserter.tries(placed[own][0])
        rows = np.array([*(inserter.with_steps(each, placed[:0]) for each in tries), placed])
        placed = rows[judge.estimates(rows, 1).argmin()]
    return placed


def _steps_in_turn(shop: Shop, modes: Ints) -> Iterator[Ints]:
    """Each of these modes, followed by the later ones of its job.

    They are taken job by job, except that no operation comes before its predecessors.
    """
    left = dict(zip(shop.modes.operation[modes].tolist(), modes.tolist(), strict=True))
    jobs: dict[int, list[int]] = {}
    for i in left:
        jobs.setdefault(shop.job_of.item(i), []).append(i)
    while left:
        for steps in jobs.values():
            while steps and left.keys().isdisjoint(shop.predecessors[steps[0]]):
                yield np.array([left[i] for i in steps])
                del left[steps.pop(0)]


class _Try(NamedTuple):
    """One way to insert an operation."""

    mode: int
    place: int  # in the sequence
    time: float  # about when it would run there


class _Inserter:
    """A sequence, listed by mean end, and the places in it that suit one more operation."""

    def __init__(self, judge: Judge, sequence: Ints, stay_ahead: Flags) -> None:
        self._shop, self._now = judge.shop, judge.now
        shop, graph = judge.shop, graph_of(judge.shop)
        self._holds, self._means = graph.holds, judge.mean_times[shop.modes.slot]
        ends = judge.mean_ends(sequence)
        by_end = ends.argsort(kind="stable")
        self._sequence, self._ends = sequence[by_end], ends[by_end]
        self._operations = shop.modes.operation[self._sequence]
        # For all that can be held, the first place behind the operations that must stay ahead.
        self._barriers = np.zeros(graph.machines + len(graph.jobs) + 1, np.int64)
        places = np.flatnonzero(stay_ahead[self._operations])
        np.maximum.at(self._barriers, graph.holds[self._sequence[places]], places[:, None] + 1)
        self._barriers[-1] = 0  # the padding of `holds`
        self._turns: dict[int, Ints] = {}

    def tries(self, any_mode: int) -> list[_Try]:
        """The modes and places that are worth trying for the operation of this mode."""
        shop, ends, operations = self._shop, self._ends, self._operations
        i = shop.modes.operation.item(any_mode)
        before = np.isin(operations, shop.predecessors[i])
        if shop.kind == "open":  # The steps of a new job stay in the order in which they come.
            before |= (shop.job_of[operations] == shop.job_of[i]) & (operations < i)
        low = int(np.flatnonzero(before).max(initial=-1)) + 1
        high = int(np.append(np.isin(operations, shop.successors[i]), True).argmax())
        released = max(0.0, shop.releases[i] - self._now)
        arrival = (ends + shop.lags[operations])[before].max(initial=released)
        midway = arrival + self._means[any_mode] / 2
        tries = []
        for machine in shop.modes.on[i]:
            modes = [mode for mode in shop.modes.of(i) if shop.modes.machine[mode] == machine]
            least = max(low, int(self._barrier(np.array(modes)).min()))
            if least > high:
                continue
            turns = np.append(self._turns_on(self._holds.item(modes[0], 0)), len(ends))
            first = max(least, int(ends.searchsorted(midway)))
            later = turns[np.clip(turns.searchsorted(first) + _TURNS_PASSED, 0, len(turns) - 1)]
            for place in dict.fromkeys(np.clip([first, *later, len(ends)], least, high).tolist()):
                time = max(midway, ends[place - 1] if place else 0.0)
                tries.append(_Try(self._best_crew(modes, place, time), place, time))
        return tries

    def with_steps(self, first: _Try, later: Ints) -> Ints:
        """The sequence with this try in it, and the job's `later` modes about where they arrive."""
        steps = np.append(first.mode, later)
        arrivals = first.time + _PACE * np.cumsum(self._means[steps[:-1]])
        places = np.maximum(self._ends.searchsorted(arrivals), self._barrier(later))
        places = np.maximum.accumulate(np.append(first.place, places))
        return np.insert(self._sequence, places, steps)

    def _barrier(self, modes: Ints) -> Ints:
        """For each mode, the first place at which it passes nothing that must stay ahead."""
        return np.asarray(self._barriers[self._holds[modes]].max(axis=1))

    def _turns_on(self, held: int) -> Ints:
        """The places of the operations that hold this machine or resource."""
        if held not in self._turns:
            self._turns[held] = np.flatnonzero((self._holds[self._sequence] == held).any(axis=1))
        return self._turns[held]

    def _best_crew(self, modes: list[int], place: int, time: float) -> int:
        """Of modes that differ only in their resources, the one that fits best at a place.

        That is the one with the least sum of its own end and the delay to its resources' next work.
        """
        if len(modes) == 1:
            return modes[0]
        costs = []
        for mode in modes:
            start, needed_again = time - self._means[mode] / 2, np.inf
            for resource in self._shop.modes.resources[mode]:
                turns = self._turns_on(resource)
                k = turns.searchsorted(place)
                if k:
                    start = max(start, self._ends[turns[k - 1]])
                if k < len(turns):
                    next_start = self._ends[turns[k]] - self._means[self._sequence[turns[k]]]
                    needed_again = min(needed_again, next_start)
            end = start + self._means[mode]
            costs.append(end + max(0.0, end - needed_again))
        allowed = self._barrier(np.array(modes)) <= place
        return modes[np.where(allowed, costs, np.inf).argmin()]
