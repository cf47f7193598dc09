"""Growing a set of schedules by counterexample until it is proved to cover the box.

A search over all schedules yields a rival that no member dominates. A joint test looks for times at
which it beats all the members together, and a schedule that is good at those times joins the set.
When no rival is left, the set is a proved cover.

A *form* is a linear function of the times, such as the length of a path, and a schedule's value is
the largest of its forms.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from planner.budget import Budget, LimitReached
from planner.compare.box import Box
from planner.compare.cover import Cover
from planner.compare.minimal import Witnesses
from planner.compare.rivals import Rivals
from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.numeric import Floats, Ints
from planner.threads import run_together

Recruit = Callable[[Schedule, Floats, Budget], Schedule]
"""Given a rival and times at which it escapes the members, a schedule that covers those times."""

_SOLO_WORK = 1_000_000  # a proof that takes longer is begun again in two provers
_ROUND = 40_000  # the work that a prover does between exchanges


@dataclass
class ProofFindings:
    """What a prover has found in one round.

    Attributes:
        members: The new members, each with the times that called for it.
        rivals: The rivals that beat the set at those times.
        covered: The forms of rivals that the set turned out to cover. Any schedule that one of them
            dominates need not be looked at.
    """

    members: Witnesses = field(default_factory=dict)
    rivals: list[Schedule] = field(default_factory=list)
    covered: list[Floats] = field(default_factory=list)


def complete(
    cover: Cover,
    members: Witnesses,
    tolerance: Tolerance,
    recruit: Recruit,
    budget: Budget,
    threads: int,
) -> list[Schedule]:
    """Add to `members` until it is proved that they cover the box, within the tolerance.

    A long proof is shared between two provers, however many `threads` there are, so that the result
    does not depend on their number. Returns the rivals that showed gaps in the set.
    """
    known, began = ProofFindings(members), budget.spent
    provers = [_Prover(cover, known, tolerance, recruit, 0, 1)]
    while busy := [prover for prover in provers if not prover.finished]:
        budget.check()
        if len(provers) == 1 and budget.spent - began > _SOLO_WORK:
            covers = cover, cover.copy()
            provers = busy = [_Prover(covers[k], known, tolerance, recruit, k, 2) for k in range(2)]
        found = run_together([prover.advance for prover in busy], budget, threads, budget.left)
        for prover, findings in zip(busy, found, strict=True):
            for other in busy:
                if other is not prover:
                    other.news.append(findings)
            members.update(findings.members)
            known.rivals += findings.rivals
            known.covered += findings.covered
        share = float(np.mean([1.0 if prover.finished else prover.share for prover in provers]))
        budget.report(f"Proving that {len(members)} schedules are enough", share)
    return known.rivals


class _Prover:
    """Examines one part of all the rivals. What the other provers find arrives in `news`."""

    def __init__(
        self,
        cover: Cover,
        known: ProofFindings,
        tolerance: Tolerance,
        recruit: Recruit,
        part: int,
        parts: int,
    ) -> None:
        self._cover, self._tolerance, self._recruit = cover, tolerance, recruit
        self._box: Box = cover.box
        self._rivals = Rivals(cover.box, next(iter(known.members)), part, parts)
        self._numbers: Ints = np.zeros(0, np.int64)
        self.news = [ProofFindings(dict(known.members), [], list(known.covered))]
        self.finished = False

    @property
    def share(self) -> float:
        """How much of this prover's search is done."""
        return self._rivals.share_done

    def advance(self, budget: Budget) -> ProofFindings:
        """Take in the news, and examine rivals for one round."""
        for findings in self.news:
            for member in findings.members:
                self._enrol(member, budget)
            for forms in findings.covered:
                self._rivals.must_beat(forms)
                budget.charge(100)
        self.news.clear()
        findings, end = ProofFindings(), budget.spent + _ROUND
        while not self.finished:
            try:
                rival = self._rivals.next(budget.part(end - budget.spent))
            except LimitReached:
                break
            if rival is None:
                self.finished = True
            else:
                self._examine(rival, findings, budget)
        return findings

    def _enrol(self, member: Schedule, budget: Budget) -> None:
        self._numbers = np.append(self._cover.number(member), self._numbers)
        forms = self._cover.forms(member)
        self._rivals.must_beat(self._tolerance.lowered(forms))
        budget.charge(300 + forms.size / 30)

    def _examine(self, rival: Schedule, findings: ProofFindings, budget: Budget) -> None:
        """Add members until the set covers this rival."""
        tolerance = self._tolerance
        while (times := self._cover.uncovered(rival, self._numbers, budget, tolerance)) is not None:
            member = self._recruit(rival, times, budget)
            findings.members[member] = times
            findings.rivals.append(rival)
            self._enrol(member, budget)
            if self._rivals.repeats:
                return
        if self._rivals.repeats:
            # Whatever this rival dominates, with the slack that it has, is covered as well.
            forms = self._box.forms(rival, least=self._cover.least)
            findings.covered.append(
                tolerance.lowered(self._least_tolerance(rival, budget).raised(forms))
            )
            self._rivals.must_beat(findings.covered[-1])
            budget.charge(300)

    def _least_tolerance(self, rival: Schedule, budget: Budget) -> Tolerance:
        """A tolerance, near the least, within which the members cover the rival."""
        low, high = 0.0, 1.0
        for _ in range(2 if self._tolerance else 0):
            middle = (low + high) / 2
            if (
                self._cover.uncovered(rival, self._numbers, budget, self._tolerance * middle)
                is None
            ):
                high = middle
            else:
                low = middle
        return self._tolerance * high
