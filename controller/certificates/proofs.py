"""The two proofs behind certificates. Either may fail to prove what is true, never the reverse."""

from collections.abc import Callable
from typing import Any

import numpy as np

from controller.course import intended
from controller.floor import Floor
from controller.kernels.doom import ARC, OPERATION, Problem, always_above
from controller.lookahead.remainder import Remainder, WorstCase
from controller.protocol import Decision, Observation
from planner.model.plan import Plan
from planner.numeric import Floats, Ints

_FORMS = 256  # of one schedule in the remaining box; with more, no proof is tried
_FEW_FORMS = 16  # in the whole box
_WITNESSES = 14  # tried as counterexamples before any proof
_BRANCHING_WORK = 4000  # nodes × operations, for each form
_MEMORY = 500  # answers kept, as controllers often pass through the same states in one run


class Proofs:
    """Proofs against the members of a plan that is exact, or within its tolerance."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._members = np.array([schedule.array for schedule in plan.schedules], np.int64)
        self._arcs = np.array(plan.shop.arcs, np.int64).reshape(-1, 2)
        # Moved into the remaining box: its two ends, and where members are likely to win.
        witnesses = [c.witness for c in plan.candidates if c.witness][:_WITNESSES]
        self._probes = np.array(
            [*np.full((2, len(plan.shop.times)), [[-np.inf], [np.inf]]), *witnesses]
        )
        self._forms: dict[int, Floats | None] = {}
        self._answers: dict[tuple, bool] = {}

    def certified(self, seen: Observation, decision: Decision) -> bool:
        order = intended(seen, decision)
        if order is None:
            return False
        key = "certified", _state(seen), order.tobytes()
        return self._remembered(key, lambda: self._is_best(Remainder(seen), order))

    def lost(self, seen: Observation, decision: Decision) -> bool:
        modes = seen.modes.copy()
        for i in decision.start:
            modes[i] = seen.shop.modes.on[i][int(decision.machines[i])] if seen.shop.flexible else i
        key = "lost", _state(seen), modes.tobytes()
        return self._remembered(key, lambda: self._is_lost(Remainder(seen), modes))

    def _remembered(self, key: tuple, prove: Callable[[], bool]) -> bool:
        answer = self._answers.get(key)
        if answer is None:
            if len(self._answers) >= _MEMORY:
                self._answers.clear()
            answer = self._answers[key] = prove()
        return answer

    def _is_best(self, rest: Remainder, order: Ints) -> bool:
        probes, eps = np.minimum(np.maximum(self._probes, rest.lower), rest.upper), rest.box.eps
        own = rest.values(order[np.newaxis], probes)[0]
        others = rest.values(self._members, probes, afresh=True)
        if (own > others + eps).any():
            return False
        rivals = self._members[others[:, 0] + rest.box.scales[0].eps < own[1]]
        if not len(rivals):
            return True
        worst = WorstCase(rest, order, rivals, _FORMS, afresh=True)
        return all(worst.dominates(k) for k in (-worst.gaps).argsort())

    def _is_lost(self, rest: Remainder, modes: Ints) -> bool:
        """`modes` has those of the operations that have started or start now, and else -1."""
        centre = (rest.lower + rest.upper)[np.newaxis] / 2
        rival = int(rest.values(self._members, centre, afresh=True).argmin())
        if rival not in self._forms:  # Those of the whole box, if few, serve in every part of it.
            whole = Remainder(Floor(rest.shop).observe(0.0))
            self._forms[rival] = whole.forms(self._members[rival], _FEW_FORMS, afresh=True)
        forms = self._forms[rival]
        if forms is None:
            forms = rest.forms(self._members[rival], _FORMS, afresh=True)
        if forms is None:
            return False
        targets = self.plan.allowance.raised(forms)
        targets[:, -1] += 2 * rest.box.eps * len(rest.shop.jobs)
        return self._always_above(rest, modes, targets[(-targets @ rest.box.upper).argsort()])

    def _always_above(self, rest: Remainder, modes: Ints, targets: Floats) -> bool:
        graph, size, fixed = rest.graph, len(rest.shop), len(self._arcs)
        arcs = np.zeros(fixed + 1 + _BRANCHING_WORK // size, ARC)
        arcs["tail"][:fixed], arcs["head"][:fixed] = self._arcs.T
        arcs["delay"][:fixed] = rest.shop.lags[self._arcs[:, 0]]
        firsts, operations = graph.first[:-1], np.zeros(size, OPERATION)
        own, sure = (
            graph.modes[np.where(modes < 0, firsts, modes)],
            (modes >= 0) | (np.diff(graph.first) == 1),
        )
        operations["waiting"], operations["job"], operations["lag"] = (
            modes < 0,
            own["job"],
            own["lag"],
        )
        operations["machine"] = np.where(sure, own["machine"], -1 - np.arange(size))
        operations["slot"] = np.where(sure, own["slot"], np.int64(-1))
        operations["release"] = np.where(
            sure, own["release"], np.minimum.reduceat(graph.modes["release"], firsts)
        )
        operations["time"] = np.minimum.reduceat(rest.lower[graph.modes["slot"]], firsts)
        problem = Problem(operations, arcs, fixed, graph.jobs, graph.groups, rest.lower, rest.upper)
        room = np.empty(len(graph.groups), np.int64), np.empty(graph.slots)
        return all(always_above(problem, target, *room) for target in targets)


def _state(seen: Observation) -> tuple[Any, ...]:
    machines = tuple(seen.families.items()), tuple(seen.changing.items())
    return seen.now, seen.starts.tobytes(), seen.times.tobytes(), machines


_latest: list[Proofs] = []


def proofs_for(plan: Plan) -> Proofs:
    """The proofs of the plan last asked about are kept, as a run asks many times."""
    for proofs in _latest:
        if proofs.plan is plan:
            return proofs
    _latest[:] = [proofs := Proofs(plan)]
    return proofs
