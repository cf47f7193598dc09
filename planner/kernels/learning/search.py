"""The main loop of the learning search.

It draws all the consequences of the choices so far. After a conflict it learns a clause and jumps
back; otherwise it makes another choice. It ends with a schedule, or with a conflict that no choice
is to blame for, which proves that there is none.
"""

from typing import NamedTuple

from planner.kernels.chains import Chains, link, time_chains
from planner.kernels.jit import inner, kernel
from planner.kernels.learning.bounds import add_arc, check_load, sort_operations, switch_on
from planner.kernels.learning.clauses import analyse, store, visit_watchers
from planner.kernels.learning.state import (
    APPLIED,
    DECIDED,
    LITERALS,
    OPEN,
    Logic,
    Paths,
    assign,
)
from planner.numeric import Ints

FOUND, EXHAUSTED, PAUSED, NEEDS_ROOM, NEEDS_PURGE = range(5)
_STABLE, _CONFLICT, _FULL = range(3)
_RESTART = 100  # conflicts between restarts
_DECAY = 1.03  # how much more each conflict counts than the one before
_WATCHED_DEMANDS = 4  # the lately broken demands whose cases compete with the edges


class Demands(NamedTuple):
    """What a schedule must meet.

    Attributes:
        start, options: Demand d is met by any of the cases `options[start[d]:start[d + 1]]`.
        recent: The demands, with the one that was broken most lately first.
        leading: The cases of the first demand. One of them is switched on, in this order, before
            any edge is chosen.
        chains: Working space for timing a complete schedule.
    """

    start: Ints
    options: Ints
    recent: Ints
    leading: Ints
    chains: Chains


@kernel
def search(logic: Logic, paths: Paths, demands: Demands, until: int) -> int:
    """Go on until `counts.work` reaches `until`. On FOUND, `paths.order` holds the schedule."""
    counts = logic.counts[0]
    while counts.work < until:
        if counts.clauses + LITERALS + len(logic.variables) > len(logic.clauses):
            return NEEDS_ROOM
        outcome = _propagate(logic, paths)
        if outcome == _FULL:
            return NEEDS_ROOM
        if outcome == _STABLE:
            if counts.level == 0 and counts.conflicts >= counts.purge:
                return NEEDS_PURGE
            literal = _choose(logic, paths, demands)
            if literal < 0 and sort_operations(logic, paths):
                literal = _broken_demand(logic, paths, demands)
                if literal < 0:
                    return FOUND
            if literal >= 0:
                mark = logic.marks[counts.level]
                mark.trail, mark.events, mark.live = counts.trail, counts.events, counts.live
                counts.level += 1
                assign(logic, literal, DECIDED)
                continue
        if not _learn(logic, paths):
            return EXHAUSTED
    return PAUSED


@kernel
def backtrack(logic: Logic, paths: Paths, level: int) -> None:
    """Undo everything that was decided or derived after this level."""
    counts = logic.counts[0]
    if counts.level <= level:
        return
    mark = logic.marks[level]
    for literal in logic.trail[mark.trail : counts.trail]:
        logic.truth[literal] = logic.truth[literal ^ 1] = OPEN
        logic.variables[literal >> 1].phase = literal & 1
    for number in range(counts.events - 1, mark.events - 1, -1):
        event = paths.events[number]
        if event.previous >= 0:
            where = event.case, event.side, event.operation
            paths.length[where] = paths.events[event.previous].length
            paths.latest[where] = event.previous
    counts.trail = counts.applied = mark.trail
    counts.events, counts.live, counts.level = mark.events, mark.live, level


@inner
def _propagate(logic: Logic, paths: Paths) -> int:
    """Draw the consequences of the new literals. Returns _STABLE, _CONFLICT or _FULL (no room)."""
    counts, first_case = logic.counts[0], len(paths.edges.ends)
    while counts.applied < counts.trail:
        if counts.events + 2 * (counts.live + 1) * len(paths.order) ** 2 > len(paths.events):
            return _FULL
        literal = logic.trail[counts.applied]
        counts.applied += 1
        logic.truth[literal] = APPLIED
        if not visit_watchers(logic, literal ^ 1):
            return _CONFLICT
        if literal < first_case:
            for case in paths.live[: counts.live]:
                if not add_arc(logic, paths, case, literal):
                    return _CONFLICT
        elif not literal & 1 and not switch_on(logic, paths, (literal - first_case) >> 1):
            return _CONFLICT
    for case in paths.live[: counts.live]:
        if not check_load(logic, paths, case):
            return _CONFLICT
    return _STABLE


@inner
def _learn(logic: Logic, paths: Paths) -> bool:
    """Learn from the noted conflict and jump back. False if no decision is to blame."""
    counts, variables, learnt = logic.counts[0], logic.variables, logic.learnt
    deepest = 0
    for literal in logic.found[: counts.found]:
        deepest = max(deepest, variables[literal >> 1].level)
    if deepest == 0:
        return False
    size = analyse(logic, paths, deepest)
    counts.conflicts += 1
    target, glue = 0, 1
    for k in range(1, size):
        level = variables[learnt[k] >> 1].level
        if logic.marks[level].stamp != counts.conflicts:
            logic.marks[level].stamp = counts.conflicts
            glue += 1
        if level > target:
            target = level
            learnt[1], learnt[k] = learnt[k], learnt[1]
    clause = store(logic, learnt[:size], glue) if size > 1 else DECIDED
    restart = counts.conflicts >= counts.restart and target > 0
    if restart:
        counts.restart = counts.conflicts + _RESTART
    backtrack(logic, paths, 0 if restart else target)
    if not restart:
        assign(logic, learnt[0], clause)
    counts.bump *= _DECAY
    if counts.bump > 1e100:
        counts.bump *= 1e-100
        for variable in variables:
            variable.activity *= 1e-100
    return True


@inner
def _choose(logic: Logic, paths: Paths, demands: Demands) -> int:
    """The edge with the most recent conflicts for its slack, or -1 when all are oriented.

    A case that has been in more conflicts still, and whose demand is open, comes first.
    """
    counts, edges, first_case = logic.counts[0], paths.edges, len(paths.edges.ends)
    for case in demands.leading:
        literal = first_case + 2 * case
        if logic.truth[literal] == OPEN:
            return int(literal)
        if logic.truth[literal] > OPEN:
            break
    case = paths.live[0]
    ending, starting = paths.length[case, 0], paths.length[case, 1]
    deadline, base = paths.deadline[case], counts.bump * 0.02
    best, best_score, best_activity = -1, -1.0, 0.0
    counts.work += first_case // 2
    for literal in range(2 * edges.fixed, first_case, 2):
        if logic.truth[literal] == OPEN:
            i, j = edges.ends[literal], edges.ends[literal + 1]
            forward = ending[i] + edges.delay[literal] + starting[j]
            backward = ending[j] + edges.delay[literal + 1] + starting[i]
            variable = logic.variables[literal >> 1]
            score = (variable.activity + base) / (2 * deadline - forward - backward)
            if score > best_score:
                best_score, best_activity = score, variable.activity
                best = literal + variable.phase
    if best < 0:
        return best
    for demand in demands.recent[:_WATCHED_DEMANDS]:
        top, top_activity = -1, best_activity
        for k in range(demands.start[demand], demands.start[demand + 1]):
            literal = first_case + 2 * demands.options[k]
            if logic.truth[literal] > OPEN:
                top = -1
                break
            activity = logic.variables[literal >> 1].activity
            if logic.truth[literal] == OPEN and activity > top_activity:
                top, top_activity = literal, activity
        if top >= 0:
            return top
    return best


@inner
def _broken_demand(logic: Logic, paths: Paths, demands: Demands) -> int:
    """A case of a demand that the complete schedule fails, or -1 if it meets them all.

    Switching that case on brings the conflict to light.
    """
    recent, options, first_case = demands.recent, demands.options, len(paths.edges.ends)
    link(demands.chains, paths.order)
    for rank in range(logic.counts[0].demands):
        demand, undecided, met = recent[rank], -1, False
        first = demands.start[demand]
        for k in range(first, demands.start[demand + 1]):
            literal = first_case + 2 * options[k]
            met = logic.truth[literal] > OPEN
            if logic.truth[literal] == OPEN:
                undecided = literal
                met = (
                    time_chains(demands.chains, paths.times[options[k]], 0)
                    < paths.deadline[options[k]]
                )
                logic.counts[0].work += 3 * len(paths.order)
            if met:
                options[first], options[k] = options[k], options[first]
                break
        if not met:
            for later in range(rank, 0, -1):
                recent[later] = recent[later - 1]
            recent[0] = demand
            return undecided
    return -1
