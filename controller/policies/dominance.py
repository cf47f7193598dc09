"""`dominance`: keep the pairs that the ranks settle, and decide the open ones as times come in.

It is for the shops of one or two machines that `planner.sorting` describes. It starts from the
sorting rule's order at the expected times. On one machine that is the best that can be done on
average, since the time of one job says nothing about the others.

On two machines, what matters is how far the second machine is behind. While it has a long backlog,
a job with a long first step does no harm; when it is about to run dry, a short one is needed. So
whenever a machine is free for the first step of a job, the controller tries each job that the ranks
allow next, on draws of the times that are still unknown, and starts the one with the least mean.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from controller.policies.adaptive import adaptive
from controller.protocol import Controller, Decision, Observation, Setup
from planner.model.laws import quantile
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS, Floats, Ints, stream
from planner.sorting.ranks import Ranks, ranks_of
from planner.sorting.rules import SortingRule, TwoMachines, rule_of_shop

_DRAWS = 128
_WINDOW = 24  # Only so many jobs at the front of the order are tried as the next one.
_STANDARD_ERRORS = 2  # A gain must be this sure before the order is changed for it.


class _Preparation(NamedTuple):
    """What all runs share.

    Attributes:
        sequence: The sequence to start from. It keeps to the ranks.
        draws: A row of drawn times for each operation.
        lead_before: For a first step, by how much the first steps before it on its machine outlast
            their second steps, in each draw.
        peak_from: For a first step, the most by which the first machine gets ahead of the second,
            from that job on: the greatest `lead_before` plus the time of the first step.
    """

    rule: SortingRule
    ranks: Ranks
    sequence: Ints
    draws: Floats
    lead_before: Floats
    peak_from: Floats


def check_shop(shop: Shop) -> SortingRule:
    """The shop's sorting rule. Raises `ShopError`, with the reason, if it has none."""
    rule = rule_of_shop(shop)
    if rule is None:
        raise ShopError(
            "the controller dominance needs a shop that has ranks: one machine, or two machines "
            "with at most two steps a job and the objective makespan. It cannot have weighted "
            "tardiness, releases, lags, changeovers, closed time, precedences, resources, work in "
            "progress or a choice of machines. Use adaptive for other shops"
        )
    return rule


def _prepare(setup: Setup) -> _Preparation:
    shop = setup.shop
    rule = check_shop(shop)
    ranks = ranks_of(rule, shop.lower, shop.upper)
    # Every operation gets the same even spread of shares, so that equal laws have equal means.
    shares = np.tile((np.arange(_DRAWS)[:, None] + 0.5) / _DRAWS, len(shop))
    spread = quantile(shop, setup.belief, shares)
    sequence = rule.sequence(spread.mean(axis=0))
    draws = stream(setup.seed, "dominance").permuted(spread, axis=0).T.copy()
    lead_before, peak_from = np.zeros((2, *draws.shape))
    if not isinstance(rule, TwoMachines):
        return _Preparation(rule, ranks, ranks.sort(sequence), draws, lead_before, peak_from)
    orders = [ranks.sort(sequence[np.isin(sequence, firsts)]) for firsts in rule.firsts]
    for order in orders:
        leads = draws[order] - draws[order + 1]
        lead_before[order] = leads.cumsum(axis=0) - leads
        peak_from[order] = np.maximum.accumulate((lead_before + draws)[order][::-1])[::-1]
    return _Preparation(rule, ranks, rule.sequence_of(orders), draws, lead_before, peak_from)


class Dominance:
    """Keeps to the plan's ranks, and decides the open pairs as the times become known."""

    def __init__(self, setup: Setup) -> None:
        self._prepared = prepared = setup.once(_prepare)
        self._shop, self._least_gain = setup.shop, setup.least_gain or 0.0
        self._successor: Controller | None = None
        self._machine_of: list[int] = setup.shop.machine_of.tolist()
        self._order = tuple(prepared.sequence.tolist())
        rule = prepared.rule
        firsts = np.concatenate(rule.firsts) if isinstance(rule, TwoMachines) else ()
        self._is_first = np.isin(np.arange(len(setup.shop)), firsts).tolist()
        # Each machine does its own queue first. Second steps join `_arrived` as their first start.
        self._queues: dict[int, deque[int]] = {m: deque() for m in set(self._machine_of)}
        self._arrived: dict[int, deque[int]] = {m: deque() for m in self._queues}
        self._backlog = {m: np.zeros(_DRAWS) for m in self._queues}
        for i in self._order[: len(self._order) - len(firsts)]:
            self._queues[self._machine_of[i]].append(i)
            self._backlog[self._machine_of[i]] += prepared.draws[i]
        self._starts_seen = 0

    def announce(self, setup: Setup) -> None:
        """The ranks say nothing of other jobs, so `adaptive` takes over when the jobs change."""
        announce = getattr(self._successor, "announce", None)
        if announce:
            announce(setup)
        else:
            self._successor = adaptive(setup)

    def decide(self, seen: Observation) -> Decision:
        """Start the next operation of each free machine, after choosing among the open jobs."""
        if self._successor:
            return self._successor.decide(seen)
        self._note_starts(seen)
        start, reasons = [], []
        for machine, queue in self._queues.items():
            if machine in seen.busy:
                continue
            i = _next_waiting(seen, queue)
            if i is None:
                i = _next_waiting(seen, self._arrived[machine])
            elif self._is_first[i] and (reason := self._choose(seen, queue)):
                i = queue[0]
                reasons.append(reason)
            if i is not None and i in seen.ready:
                start.append(i)
        if reasons:
            self._order = self._intended_order(seen)
        reason = "; ".join(reasons) or ("sorted by the expected times" if seen.opening else "")
        switched = bool(reasons) and not seen.opening
        return Decision(tuple(start), reason, switched=switched, order=self._order)

    def _note_starts(self, seen: Observation) -> None:
        """Keep each machine's backlog: the work that it must do before any further second step."""
        draws = self._prepared.draws
        started = seen.started[self._starts_seen :]
        self._starts_seen += len(started)
        for i in started:
            self._backlog[self._machine_of[i]] -= draws[i]
            if self._is_first[i]:
                self._arrived[self._machine_of[i + 1]].append(i + 1)
                self._backlog[self._machine_of[i + 1]] += draws[i + 1]

    def _choose(self, seen: Observation, queue: deque[int]) -> str:
        """Move the best job that the ranks allow to the front of the queue, and say why if any."""
        ranks, window = self._prepared.ranks, self._window(seen, queue)
        front, behind = window[:_WINDOW], window[_WINDOW:]
        allowed = ranks.low[front] <= np.minimum.accumulate(ranks.high[front])
        if allowed.sum() < 2:
            return ""
        delays = self._delays(seen, front, behind)
        gains = delays[0] - delays
        means = np.where(allowed, gains.mean(axis=1), 0.0)
        best = int(means.argmax())
        doubt = _STANDARD_ERRORS * gains[best].std() / np.sqrt(_DRAWS)
        if means[best] <= max(self._least_gain, doubt, EPS * float(np.abs(delays).max())):
            return ""
        queue.remove(chosen := int(front[best]))
        queue.appendleft(chosen)
        jobs = [self._shop.operations[i].job for i in (chosen, front[0])]
        return f"{jobs[0]} goes before {jobs[1]}, which saves {means[best]:.3g} on average"

    def _window(self, seen: Observation, queue: deque[int]) -> Ints:
        """The waiting first steps at the front of the queue: those to be tried, and one more."""
        window: list[int] = []
        for i in queue:
            if len(window) > _WINDOW or not self._is_first[i]:
                break
            if seen.is_waiting(i):
                window.append(i)
        return np.array(window)

    def _delays(self, seen: Observation, front: Ints, behind: Ints) -> Floats:
        """For each job that could go next and each draw, the makespan less a common constant.

        The second machine ends after all the second steps that are left, plus the time until it can
        go through them without a gap. That time is its backlog, or the most by which the first
        machine ever gets ahead of it, whichever is greater.
        """
        prepared = self._prepared
        first = prepared.draws[front]
        leads = first - prepared.draws[front + 1]
        lead_after = leads.cumsum(axis=0)
        ahead = lead_after - leads + first
        rest = np.full((1, _DRAWS), -np.inf)
        if len(behind):
            rest = lead_after[-1] + prepared.peak_from[behind] - prepared.lead_before[behind]
        none = np.full((1, _DRAWS), -np.inf)
        earlier = np.maximum.accumulate(np.vstack([none, ahead[:-1]]))
        later = np.maximum.accumulate(np.vstack([rest, ahead[:0:-1]]))[::-1]
        peaks = np.maximum(np.maximum(first, earlier + leads), later)
        backlog = self._time_to_clear(seen, self._machine_of[front[0] + 1])
        delays: Floats = np.maximum(peaks, backlog)
        return delays

    def _time_to_clear(self, seen: Observation, machine: int) -> Floats:
        """Draws of how long a machine needs for its backlog and for what it is doing now."""
        backlog = self._backlog[machine]
        for i in seen.running:
            if self._machine_of[i] == machine:
                left = self._prepared.draws[i] - seen.elapsed(i)
                backlog = backlog + np.resize(left[left > 0], _DRAWS)
        return backlog

    def _intended_order(self, seen: Observation) -> tuple[int, ...]:
        queued = [i for queue in self._queues.values() for i in queue if seen.is_waiting(i)]
        arrived = [i for queue in self._arrived.values() for i in queue if seen.is_waiting(i)]
        return (*seen.started, *queued, *arrived, *(i + 1 for i in queued if self._is_first[i]))


def _next_waiting(seen: Observation, queue: deque[int]) -> int | None:
    """Drop what has started from the front of a queue, and return the first that has not."""
    while queue and not seen.is_waiting(queue[0]):
        queue.popleft()
    return queue[0] if queue else None
