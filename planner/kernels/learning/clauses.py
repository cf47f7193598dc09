"""Storing clauses, drawing their consequences, and learning new ones from conflicts.

These are the usual methods of satisfiability solvers. A clause watches two of its literals, and is
looked at only when one of them becomes false. A conflict is traced back to the first unique
implication point: the latest literal that alone leads to it at the deepest level.
"""

from planner.kernels.jit import inner, kernel
from planner.kernels.learning.bounds import explain_path
from planner.kernels.learning.state import (
    DECIDED,
    FALSE,
    GLUE,
    LITERALS,
    NEXT,
    OPEN,
    SIZE,
    TOO_LONG,
    Logic,
    Paths,
    assign,
    note,
)
from planner.numeric import Ints


@inner
def store(logic: Logic, literals: Ints, glue: int) -> int:
    """Keep a clause of two or more literals, watching the first two. Returns its offset."""
    clause, clauses = logic.counts[0].clauses, logic.clauses
    clauses[clause + SIZE], clauses[clause + GLUE] = len(literals), glue
    for k in range(len(literals)):
        clauses[clause + LITERALS + k] = literals[k]
    for k in range(2):
        clauses[clause + NEXT + k] = logic.watch[literals[k]]
        logic.watch[literals[k]] = clause
    logic.counts[0].clauses += LITERALS + len(literals)
    return int(clause)


@kernel
def require(logic: Logic, literals: Ints, glue: int) -> bool:
    """Add a clause at level 0. Returns False if it cannot be satisfied any more."""
    size = 0
    for literal in literals:
        if logic.truth[literal] > OPEN:
            return True
        if logic.truth[literal] == OPEN:
            logic.found[size] = literal
            size += 1
    if size == 1:
        assign(logic, logic.found[0], DECIDED)
    elif size > 1:
        store(logic, logic.found[:size], glue)
    return size > 0


@inner
def visit_watchers(logic: Logic, false: int) -> bool:
    """Visit each clause that watches a literal which has become false.

    The clause watches another literal if it can, and otherwise forces its last open one. Returns
    False if a clause has no true or open literal left.
    """
    clauses, truth = logic.clauses, logic.truth
    clause, behind, visits = logic.watch[false], -1, 0
    while clause >= 0:
        visits += 1
        first = clause + LITERALS
        slot = 0 if clauses[first] == false else 1
        upcoming, other = clauses[clause + NEXT + slot], clauses[first + 1 - slot]
        replaced = False
        if truth[other] <= OPEN:
            for k in range(first + 2, first + clauses[clause + SIZE]):
                literal = clauses[k]
                if truth[literal] != FALSE:
                    clauses[first + slot], clauses[k] = literal, false
                    clauses[clause + NEXT + slot] = logic.watch[literal]
                    logic.watch[literal] = clause
                    replaced = True
                    break
            if not replaced:
                if truth[other] == FALSE:
                    for k in range(first, first + clauses[clause + SIZE]):
                        note(logic, clauses[k] ^ 1)
                    return False
                assign(logic, other, clause)
        if not replaced:
            behind = clause + NEXT + slot
        elif behind < 0:
            logic.watch[false] = upcoming
        else:
            clauses[behind] = upcoming
        clause = upcoming
    logic.counts[0].work += 10 * visits
    return True


@inner
def analyse(logic: Logic, paths: Paths, level: int) -> int:
    """Resolve the noted conflict, whose deepest level is given, into `logic.learnt`.

    Returns the clause's size. Its first literal is the one that it will force. Bit 1 of `seen`
    marks the variables met so far.
    """
    counts, variables, learnt = logic.counts[0], logic.variables, logic.learnt
    size, pending, place = 1, 0, counts.trail
    while True:
        for literal in logic.found[: counts.found]:
            variable = variables[literal >> 1]
            if not variable.seen & 1:
                variable.activity += counts.bump
                if variable.level == level:
                    pending += 1
                else:
                    learnt[size] = literal ^ 1
                    size += 1
            variable.seen = 1
        counts.found = 0
        place -= 1
        while not variables[logic.trail[place] >> 1].seen:
            place -= 1
        literal = logic.trail[place]
        variables[literal >> 1].seen = 0
        pending -= 1
        if pending == 0:
            break
        _note_reason(logic, paths, literal)
    learnt[0] = literal ^ 1
    kept = 1
    for k in range(1, size):
        if not _is_implied(logic, paths, learnt[k] ^ 1):
            learnt[k], learnt[kept] = learnt[kept], learnt[k]
            kept += 1
    for literal in learnt[:size]:
        variables[literal >> 1].seen = 0
    return kept


@inner
def _is_implied(logic: Logic, paths: Paths, literal: int) -> bool:
    """Whether the other literals of the clause being learnt already force this one."""
    if logic.variables[literal >> 1].reason == DECIDED:
        return False
    _note_reason(logic, paths, literal)
    implied = True
    for other in logic.found[: logic.counts[0].found]:
        variable = logic.variables[other >> 1]
        variable.seen &= 1
        implied &= variable.seen == 1
    logic.counts[0].found = 0
    return implied


@inner
def _note_reason(logic: Logic, paths: Paths, literal: int) -> None:
    """Note the literals that forced this one."""
    variable = logic.variables[literal >> 1]
    if variable.reason == TOO_LONG:
        explain_path(logic, paths, variable.head, literal ^ 1, variable.tail)
        return
    first = variable.reason + LITERALS
    for k in range(first, first + logic.clauses[variable.reason + SIZE]):
        if logic.clauses[k] != literal:
            note(logic, logic.clauses[k] ^ 1)


@kernel
def purge(logic: Logic, sizes: Ints) -> None:
    """At level 0, drop the satisfied clauses, and the half of the learnt ones with the most glue.

    `sizes` is a scratch array of zeros, in which the clauses are counted by their glue.
    """
    clauses, end = logic.clauses, logic.counts[0].clauses
    clause, learnt = 0, 0
    while clause < end:
        if clauses[clause + GLUE]:
            sizes[min(clauses[clause + GLUE], len(sizes) - 1)] += 1
            learnt += 1
        clause += LITERALS + clauses[clause + SIZE]
    loosest, to_drop = len(sizes) - 1, learnt // 2
    while loosest > 3 and sizes[loosest] < to_drop:
        to_drop -= sizes[loosest]
        loosest -= 1
    for literal in range(len(logic.watch)):
        logic.watch[literal] = -1
    clause = logic.counts[0].clauses = 0
    while clause < end:
        size, glue = clauses[clause + SIZE], min(clauses[clause + GLUE], len(sizes) - 1)
        for k in range(size):
            logic.learnt[k] = clauses[clause + LITERALS + k]
        clause += LITERALS + size
        if glue == loosest and to_drop > 0:
            to_drop -= 1
        elif glue <= loosest:
            require(logic, logic.learnt[:size], glue)
