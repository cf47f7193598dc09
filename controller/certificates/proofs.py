"""The two proofs behind certificates: that a run will end optimal, and that it no longer can.

Both compare the run with the members of a plan, each valued as if it had been followed from time 0.
An exact plan holds an optimal schedule for all times in the box. So a run that is nowhere worse
than any member is optimal, and a run that is everywhere worse than one member is not. Either proof
may fail to show what is true, but neither can show what is false.

Both work on *forms*. A form is the length of one path through a schedule, as a linear function of
the times, and a schedule's objective is the greatest of its forms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.certificates.members import Members
from controller.certificates.sorted_shops import SortingProofs
from controller.course import intended, named_modes
from controller.floor import Floor
from controller.kernels.loss_proof import ARC, OPERATION, LossProblem, always_above
from controller.lookahead.remainder import Remainder, RivalGaps
from controller.protocol import Decision, Observation
from planner.compare.box import Box
from planner.model.graph import FIRST_RESOURCE
from planner.model.plan import Plan
from planner.numeric import EPS, Floats, Ints, Records

_FORMS = 256  # no proof is tried for a schedule with more forms than this in the remaining box
_FEW_FORMS = 16  # a schedule with this few forms in the whole box keeps them for the whole run
_WITNESSES = 14  # how many of the plan's witnesses are tried as counterexamples before a proof
_BRANCHING_WORK = 4000  # nodes × operations, for each form that a loss is proved against
_SMALL_RANKED = 24  # up to so many operations, a shop with ranks gets both kinds of proof
_MEMORY = 500  # how many answers are kept, as controllers often pass through the same states
_BITS = 63  # a proof of loss knows of this many resources, and leaves out any further ones


class RunProofs:
    """Proofs against the members of a plan that is exact, or is proved within its tolerance."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._members = Members(plan)
        self._arcs = np.array(plan.shop.arcs, np.int64).reshape(-1, 2)
        # Points to try, once they are moved into the remaining box: its lowest and its highest
        # corner, and the witnesses, at which members are likely to win.
        witnesses = [c.witness for c in plan.candidates if c.witness][:_WITNESSES]
        self._probes = np.array(
            [*np.full((2, len(plan.shop.times)), [[-np.inf], [np.inf]]), *witnesses]
        )
        self._forms: dict[int, Floats | None] = {}
        self._answers: dict[tuple[Any, ...], bool] = {}

    def certified(self, seen: Observation, decision: Decision) -> bool:
        """Whether the decision's order is proved no worse than any member, in the remaining box."""
        if seen.done and not seen.shop.flexible:
            value, best, eps = self._outcome(seen)
            return value <= best + eps
        order = intended(seen, decision)
        if order is None:
            return False
        key = "certified", _state(seen), order.tobytes()
        return self._remembered(key, lambda: self._is_best(Remainder(seen), order))

    def lost(self, seen: Observation, decision: Decision) -> bool:
        """Whether every way to go on after this decision is proved worse than some member."""
        if seen.done and not seen.shop.flexible:
            value, best, eps = self._outcome(seen)
            return bool(self.plan.allowance.least(value - 2 * eps * len(seen.shop.jobs)) > best)
        modes = seen.modes.copy()
        named = named_modes(seen.shop, decision)
        for i in decision.start:
            modes[i] = named.get(i, -1) if seen.shop.flexible else i
        key = "lost", _state(seen), modes.tobytes()
        return self._remembered(key, lambda: self._is_lost(Remainder(seen), modes))

    def _outcome(self, seen: Observation) -> tuple[float, float, float]:
        """A finished run's value, the best member's at its times, and the margin for rounding.

        In a shop without options every time is known by now, so nothing is left to prove.
        """
        shop, times = seen.shop, seen.times
        best = float(self._members.values(times[np.newaxis]).min())
        return shop.value(seen.ends), best, Box(shop, times, times).eps

    def _remembered(self, key: tuple[Any, ...], prove: Callable[[], bool]) -> bool:
        answer = self._answers.get(key)
        if answer is None:
            if len(self._answers) >= _MEMORY:
                self._answers.clear()
            answer = self._answers[key] = prove()
        return answer

    def _is_best(self, rest: Remainder, order: Ints) -> bool:
        """Look for a counterexample at a few points, and only then for a proof."""
        probes, eps = np.minimum(np.maximum(self._probes, rest.lower), rest.upper), rest.box.eps
        own = rest.values(order[np.newaxis], probes)[0]
        if len(self._members.sequences) > 2 * _WITNESSES:  # The first few usually suffice.
            first = rest.values(self._members.sequences[:_WITNESSES], probes, afresh=True)
            if (own > first + eps).any():
                return False
        others = self._members.values(probes)
        if (own > others + eps).any():
            return False
        rivals = self._members.sequences[others[:, 0] + rest.box.scales[0].eps < own[1]]
        if not len(rivals):
            return True
        worst = RivalGaps(rest, order, rivals, _FORMS, afresh=True)
        return all(worst.dominates(k) for k in (-worst.gaps).argsort())

    def _is_lost(self, rest: Remainder, modes: Ints) -> bool:
        """Try a proof against the member that is best at the centre of the remaining box.

        `modes` has the mode of each operation that has started or starts now, and -1 for the rest.
        """
        centre = (rest.lower + rest.upper)[np.newaxis] / 2
        values = self._members.values(centre)[:, 0]
        rival = int((values <= values.min() + EPS * abs(values.min())).argmax())  # first of equals
        if self._can_match(rest, modes, rival, centre, values[rival]):
            return False
        if rival not in self._forms:  # Those of the whole box, if few, serve in every part of it.
            whole = Remainder(Floor(rest.shop).observe(0.0))
            self._forms[rival] = whole.forms(
                self._members.sequences[rival], _FEW_FORMS, afresh=True
            )
        forms = self._forms[rival]
        if forms is None:
            forms = rest.forms(self._members.sequences[rival], _FORMS, afresh=True)
        if forms is None:
            return False
        targets = self.plan.allowance.raised(forms)
        targets[:, -1] += 2 * rest.box.eps * len(rest.shop.jobs)
        return self._always_above(rest, modes, targets[(-targets @ rest.box.upper).argsort()])

    def _can_match(
        self, rest: Remainder, modes: Ints, rival: int, point: Floats, value: float
    ) -> bool:
        """Whether going on in a member's order still reaches that member's `value` at a point."""
        sequence, operation = self._members.sequences[rival], rest.shop.modes.operation
        starting = modes[(modes >= 0) & rest.seen.waiting]
        going_on = np.concatenate(
            (rest.started, starting, sequence[modes[operation[sequence]] < 0])
        )
        return bool(rest.values(going_on[np.newaxis], point)[0, 0] <= value)

    def _always_above(self, rest: Remainder, modes: Ints, targets: Floats) -> bool:
        """Whether every way to go on is above each of the forms `targets`, all over the box."""
        graph, size, fixed = rest.graph, len(rest.shop), len(self._arcs)
        arcs = np.zeros(fixed + 1 + _BRANCHING_WORK // size, ARC)
        arcs["tail"][:fixed], arcs["head"][:fixed] = self._arcs.T
        arcs["delay"][:fixed] = rest.shop.lags[self._arcs[:, 0]]
        operations = _relaxed_operations(rest, modes)
        problem = LossProblem(
            operations, arcs, fixed, graph.jobs, graph.groups, rest.lower, rest.upper
        )
        scratch = np.empty(len(graph.groups), np.int64), np.empty(graph.slots)
        return all(always_above(problem, target, *scratch) for target in targets)


def _relaxed_operations(rest: Remainder, modes: Ints) -> Records:
    """The operations of a `LossProblem`. `modes` has those that are settled, and -1 elsewhere."""
    graph, firsts = rest.graph, rest.graph.first[:-1]
    flexible = graph.flexible
    # Where an operation's mode is settled, that mode stands in for all its others.
    settled = modes[rest.shop.modes.operation]
    possible = np.where(settled < 0, np.arange(len(settled)), settled)

    def least(values: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(values[possible], firsts) if flexible else values

    def common(field: str, otherwise: Ints | int) -> Ints:
        values = graph.modes[field].astype(np.int64)
        lowest = least(values)
        return np.where(lowest == -least(-values), lowest, otherwise) if flexible else values

    operations = np.zeros(graph.size, OPERATION)
    operations["waiting"], operations["job"] = modes < 0, rest.shop.job_of
    operations["machine"] = common("machine", -1 - np.arange(graph.size))
    operations["slot"], operations["lag"] = common("slot", -1), rest.shop.lags
    operations["release"] = least(graph.modes["release"])
    operations["time"] = least(rest.lower[graph.modes["slot"]])
    if graph.has_resources:
        numbers = graph.holds[:, FIRST_RESOURCE:] - len(rest.shop.machines)
        bits = np.where((numbers >= 0) & (numbers < _BITS), 1 << numbers % _BITS, 0).sum(axis=1)
        operations["resources"] = np.bitwise_and.reduceat(bits[possible], firsts)
    return operations


def _state(seen: Observation) -> tuple[Any, ...]:
    """All that a proof can depend on at an instant, as a key."""
    machines = (
        tuple(seen.families.items()),
        tuple(seen.changing.items()),
        tuple(seen.detours.items()),
    )
    return seen.now, seen.starts.tobytes(), seen.times.tobytes(), machines


_latest: list[RunProofs | SortingProofs] = []


def proofs_for(plan: Plan) -> RunProofs | SortingProofs:
    """The proofs for a plan. Those of the latest plan are kept, as a run asks many times."""
    for proofs in _latest:
        if proofs.plan is plan:
            return proofs
    proofs = RunProofs(plan) if plan.ranks is None else _proofs_with_ranks(plan)
    _latest[:] = [proofs]
    return proofs


def _proofs_with_ranks(plan: Plan) -> RunProofs | SortingProofs:
    # With a tolerance a run need not be optimal, so it is compared with the plan's members alone.
    if plan.guarantee == "within":
        return RunProofs(plan)
    has_short_list = plan.guarantee == "exact" and len(plan.shop) <= _SMALL_RANKED
    return SortingProofs(plan, RunProofs(plan) if has_short_list else None)
