"""Certificates for shops of one or two machines, at any size.

Here the optimum for any times is known from a sorting rule, so a run is compared with the optimum
itself and not with the members of a plan. On two machines the proof often comes early: once the
second machine has a backlog that cannot run out, the order of the next jobs no longer matters.
"""

from typing import Protocol

import numpy as np

from controller.course import intended
from controller.protocol import Decision, Observation
from planner.model.graph import graph_of
from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.numeric import EPS, Floats, Ints, rounding
from planner.search.evaluate import evaluate_sequences, timetable
from planner.sorting.regret import is_always_optimal
from planner.sorting.rules import OneMachine, TwoMachines, rule_of_shop


class Prover(Protocol):
    """Something that proves how a run will end. A proof may fail, but never errs."""

    def certified(self, seen: Observation, decision: Decision) -> bool: ...

    def lost(self, seen: Observation, decision: Decision) -> bool: ...


class SortingProofs:
    """Proves, by the shop's sorting rule, that a run ends optimal or that it cannot.

    Where that fails, `second_try` is asked. The general proofs against an exact plan's members are
    slower, but they also cover runs in which a machine has been left idle.
    """

    def __init__(self, plan: Plan, second_try: Prover | None = None) -> None:
        self._second_try = second_try
        shop, rule = plan.shop, rule_of_shop(plan.shop)
        assert rule is not None, "the plan has ranks"
        self.plan, self._shop, self._rule = plan, shop, rule
        self._release = float(shop.releases[0])

    def certified(self, seen: Observation, decision: Decision) -> bool:
        """Whether the order that is being followed ends optimal, all over the remaining box."""
        if seen.done:
            return not self._ended_above_optimum(seen)
        sequence = intended(seen, decision)
        if sequence is None:
            return False
        lower, upper = self._box(seen)
        is_optimal = is_always_optimal(self._rule, sequence, lower, upper)
        if is_optimal and self._never_idled(seen, sequence, lower):
            return True
        return self._second_try is not None and self._second_try.certified(seen, decision)

    def lost(self, seen: Observation, decision: Decision) -> bool:
        """Whether every way to go on ends above the optimum, all over the remaining box."""
        if seen.done:
            return self._ended_above_optimum(seen)
        if isinstance(self._rule, TwoMachines):
            is_lost = self._has_idled_too_long(self._rule, seen)
        else:
            is_lost = self._has_inverted_pair(self._rule, seen)
        return is_lost or (self._second_try is not None and self._second_try.lost(seen, decision))

    def _box(self, seen: Observation) -> tuple[Floats, Floats]:
        """The remaining box, within the stated one.

        A finished time is a difference of clock readings, whose rounding can push it outside.
        """
        lower, upper = (np.clip(end, self._shop.lower, self._shop.upper) for end in seen.box)
        return lower, upper

    def _slack(self, time: float) -> float:
        """By how much a time of this size may be off through rounding."""
        return max(EPS, rounding(len(self._shop))) * abs(time)

    def _ended_above_optimum(self, seen: Observation) -> bool:
        shop, times = self._shop, seen.times
        best = evaluate_sequences(graph_of(shop), self._rule.sequence(times)[None], times[None])
        return shop.better(best.item(), shop.value(seen.ends), self._slack(1.0))

    def _never_idled(self, seen: Observation, sequence: Ints, lower: Floats) -> bool:
        """Whether no operation has waited longer than the sequence makes it wait."""
        starts = timetable(self._shop, Schedule(tuple(sequence.tolist())), lower).starts
        not_before = np.where(seen.waiting, seen.now, seen.starts)
        return bool((starts >= not_before - self._slack(seen.now)).all())

    def _has_idled_too_long(self, rule: TwoMachines, seen: Observation) -> bool:
        """A machine with work left ends no sooner than its idle time so far plus all its work.

        The optimum exceeds that work most where the machine's own times are at their lower bounds,
        and those of the other machine at their upper.
        """
        lower, upper = self._box(seen)
        worked = np.nan_to_num(seen.times)
        for i in seen.running:
            worked[i] = seen.elapsed(i)
        for own in (rule.machine == 0, rule.machine == 1):
            idle = seen.now - self._release - float(worked[own].sum())
            optimum = rule.optimum(np.where(own, lower, upper))
            floor = self._shop.criterion.groups["floor"][0] - self._release
            room = max(optimum, floor) - float(lower[own].sum())
            slack = self._slack(self._release + float(upper.sum()))
            if np.isnan(seen.times[own]).any() and idle > room + slack:
                return True
        return False

    def _has_inverted_pair(self, rule: OneMachine, seen: Observation) -> bool:
        """In a weighted sum, it costs to do a job before one whose key is surely smaller."""
        if rule.weights is None or len(rule.weights) < len(rule.job) or not seen.started:
            return False
        lower, upper = self._box(seen)
        started = np.array(seen.started)
        least, most = rule.keys(lower), rule.keys(upper)
        of_waiting = most[seen.waiting].min(initial=np.inf)
        later = np.minimum.accumulate(np.append(most[started], of_waiting)[::-1])[::-1][1:]
        # The cost of a pair is the product of its weights and of the gap between its keys. It must
        # be more than the rounding of the whole sum.
        lightest = rule.weights[rule.weights > 0].min(initial=np.inf)
        slack = self._slack((self._release + float(upper.sum())) * float(rule.weights.sum()))
        inverted = (rule.weights[started] > 0) & (least[started] > later + slack / lightest**2)
        return bool(inverted.any())
