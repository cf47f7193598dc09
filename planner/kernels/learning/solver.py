"""The learning search as an object, which owns the arrays and enlarges them between kernel
calls.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.budget import Budget
from planner.kernels.chains import new_chains
from planner.kernels.forms import BoxCorners
from planner.kernels.learning import search as loop
from planner.kernels.learning.clauses import purge, require
from planner.kernels.learning.state import (
    APPLIED,
    COUNTS,
    EVENT,
    FALSE,
    LITERALS,
    MARK,
    TRUE,
    VARIABLE,
    Logic,
    Paths,
)
from planner.model.edges import edges_of
from planner.model.graph import Graph
from planner.numeric import Floats, Ints

_PURGE = 2000  # conflicts before the first purge of learnt clauses; later ones wait longer
_STEPS_PER_UNIT = 350  # the kernels count in steps of a few nanoseconds
_PROVABLE = 800  # edges: with no more than these, a search usually ends within seconds
_SLICE = 20_000  # units of work between looks at the budget, and at Ctrl-C


def _grown(array: NDArray[Any], rows: int, fill: int | None = 0) -> NDArray[Any]:
    """A copy of the array with more rows. They hold `fill`, or are left unset if that is None."""
    shape = (rows, *array.shape[1:])
    larger = np.empty(shape, array.dtype) if fill is None else np.zeros(shape, array.dtype)
    larger[: len(array)] = array
    if fill:
        larger[len(array) :] = fill
    return larger


class LearningSearch:
    """The `ExactSearch` that learns. It finds schedules that meet every demand made so far.

    The graph must be `single` and `pairwise`, and have a slot for each operation. Each edge is
    first tried in the order that the sequence `guide` gives it.
    """

    repeats = True

    def __init__(self, graph: Graph, guide: Ints) -> None:
        edges = edges_of(graph)
        size, pairs = graph.size, len(edges.ends) // 2
        slots, modes = pairs + 2, graph.modes
        self._floor = graph.groups["floor"][0]
        self._logic = Logic(
            np.zeros(1, COUNTS),
            np.zeros(2 * slots, np.int8),
            np.zeros(slots, VARIABLE),
            np.zeros(slots, np.int64),
            np.zeros(slots, MARK),
            np.full(2 * slots, -1),
            np.empty(4096 + 4 * slots, np.int32),
            np.zeros(slots, np.int64),
            np.zeros(slots, np.int64),
        )
        self._paths = Paths(
            edges,
            np.zeros((1, size)),
            np.zeros(1),
            np.array([edges.release, modes["lag"] + graph.jobs["offset"][modes["job"]]]),
            np.zeros((1, 2, size)),
            np.zeros((1, 2, size), np.int32),
            np.zeros((1, size), np.int8),
            np.empty(6 * size * size, EVENT),
            np.zeros(1, np.int64),
            np.zeros(size, np.int64),
            np.zeros((2, size), np.int64),
        )
        none = np.zeros(0, np.int64)
        chains = new_chains(graph, guide)
        self._demands = loop.Demands(np.zeros(1, np.int64), none, none, none, chains)
        self._counts = self._logic.counts[0]
        self._counts["bump"], self._counts["purge"] = 1.0, _PURGE
        self._purges = 0
        self._known: dict[tuple[bytes, float], int] = {}
        self._exhausted = False
        arcs = 2 * np.arange(edges.fixed)
        self._logic.truth[arcs], self._logic.truth[arcs + 1] = TRUE, FALSE
        self._logic.trail[: edges.fixed] = arcs
        self._counts["trail"] = edges.fixed
        self._logic.variables["phase"][:pairs] = self._literals(guide) & 1

    def demand(self, times: Floats, deadlines: Floats) -> None:
        """Ask for a value below the deadline under at least one row of `times`."""
        self._restart()
        possible = deadlines > self._floor
        times, deadlines = times[possible], deadlines[possible]
        cases = np.array(list(dict.fromkeys(map(self._case, times, deadlines))), dtype=np.int64)
        demands, count = self._demands, int(self._counts["demands"])
        self._demands = demands._replace(
            start=np.concatenate([demands.start, demands.start[-1:] + len(cases)]),
            options=np.concatenate([demands.options, cases]),
            recent=np.concatenate([[count], demands.recent]),
            leading=demands.leading if count else cases,
        )
        self._counts["demands"] += 1
        self._require(len(self._paths.edges.ends) + 2 * cases)

    def must_beat(
        self, forms: Floats, boxes: Sequence[BoxCorners], part: int = 0, parts: int = 1
    ) -> bool:
        """Ask for a value below one of the paths `forms`, somewhere in one of the boxes.

        A schedule beats a path somewhere in a box only if it does so at the path's own corner. So
        each path and box make one case, and the cases are dealt out among the `parts`.
        """
        corners = np.vstack([box.corners(forms) for box in boxes])
        deadlines = np.hstack([box.lowered(forms) @ box.upper for box in boxes])
        own = np.argsort(-deadlines, kind="stable")[part::parts]
        self.demand(corners[own], deadlines[own])
        return True

    def may_finish(self, work: float) -> bool:
        """Guess from the shop's size alone, since this search cannot tell how far it has come."""
        edges = self._paths.edges
        return len(edges.ends) // 2 - edges.fixed <= _PROVABLE

    def lower_deadline(self, deadline: float) -> None:
        """Bring the first case's deadline forward. All that has been learnt stays true."""
        if deadline >= self._paths.deadline[0]:
            return
        self._exhausted |= bool(deadline <= self._floor)
        self._restart()
        self._paths.deadline[0] = deadline
        truth = self._logic.truth
        truth[truth == APPLIED] = TRUE
        self._counts["applied"] = self._counts["events"] = self._counts["live"] = 0

    def exclude(self, sequence: Ints) -> None:
        """Never return this schedule (again)."""
        self._restart()
        self._require(self._literals(sequence) ^ 1)

    def find(self, budget: Budget, doing: str = "") -> Ints | None:
        """A topological order that meets the demands, or None if there is none."""
        while not self._exhausted:
            budget.check()
            before = int(self._counts["work"])
            until = before + 1 + int(min(_SLICE, budget.left) * _STEPS_PER_UNIT)
            outcome = loop.search(self._logic, self._paths, self._demands, until)
            budget.charge((int(self._counts["work"]) - before) / _STEPS_PER_UNIT + 30)
            if outcome == loop.FOUND:
                return self._paths.order.copy()
            self._exhausted = outcome == loop.EXHAUSTED
            if outcome == loop.NEEDS_ROOM:
                self._make_room()
            elif outcome == loop.NEEDS_PURGE:
                purge(self._logic, np.zeros(64, np.int64))
                self._purges += 1
                self._counts["purge"] = self._counts["conflicts"] + _PURGE + 300 * self._purges
            elif doing:
                budget.report(doing, self.share_done)
        return None

    @property
    def share_done(self) -> float:
        """The share of the leading demand's cases that have been ruled out."""
        literals = len(self._paths.edges.ends) + 2 * self._demands.leading
        levels = self._logic.variables["level"][literals >> 1]
        ruled_out = (self._logic.truth[literals] == FALSE) & (levels == 0)
        return float(ruled_out.sum() / max(1, len(literals)))

    def _restart(self) -> None:
        if self._counts["level"]:
            loop.backtrack(self._logic, self._paths, 0)

    def _literals(self, order: Ints) -> Ints:
        """For each pair, the literal that a topological order makes true."""
        places = np.argsort(order)[self._paths.edges.ends]
        return np.arange(0, len(places), 2) + (places[::2] > places[1::2])

    def _require(self, literals: Ints) -> None:
        self._make_room()
        self._exhausted |= not require(self._logic, literals, 0)

    def _case(self, times: Floats, deadline: float) -> int:
        """The number of the case with these times and this deadline, which is added if it is
        new.
        """
        number = self._known.setdefault((times.tobytes(), deadline), len(self._known))
        if number == len(self._paths.deadline):
            self._add_case_slots(3 * number + 16)
        self._paths.times[number], self._paths.deadline[number] = times, deadline
        return number

    def _add_case_slots(self, extra: int) -> None:
        logic, paths = self._logic, self._paths
        rows, slots = len(paths.deadline) + extra, len(logic.variables) + extra
        per_case = ("times", "deadline", "length", "latest", "touched", "live")
        per_variable = ("variables", "trail", "marks", "found", "learnt")
        changes: dict[str, Any] = {n: _grown(getattr(paths, n), rows) for n in per_case}
        self._paths = paths._replace(**changes)
        changes = {name: _grown(getattr(logic, name), slots) for name in per_variable}
        self._logic = logic._replace(
            truth=_grown(logic.truth, 2 * slots),
            watch=_grown(logic.watch, 2 * slots, -1),
            **changes,
        )

    def _make_room(self) -> None:
        logic, paths = self._logic, self._paths
        used = int(self._counts["clauses"])
        needed = used + LITERALS + len(logic.variables)
        if needed > len(logic.clauses):
            self._logic = logic._replace(clauses=_grown(logic.clauses[:used], 2 * needed, None))
        used = int(self._counts["events"])
        needed = used + 2 * (int(self._counts["live"]) + 1) * len(paths.order) ** 2
        if needed > len(paths.events):
            self._paths = paths._replace(events=_grown(paths.events[:used], 2 * needed, None))
