"""The arrays that the learning search works in.

Variable v has two literals: 2v says that it is true, and 2v + 1 that it is false. The edges come
first, with the literals that `Edges` describes, and the cases follow. The *level* is the number of
decisions in force.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.jit import inner
from planner.model.edges import Edges
from planner.numeric import Floats, Ints, Records

# Values of `truth[literal]`. A true literal is APPLIED once its consequences have been drawn.
FALSE, OPEN, TRUE, APPLIED = -1, 0, 1, 2
# Values of a variable's `reason`, besides the offset of a clause.
DECIDED, TOO_LONG = -1, -2
# Offsets within a clause. It begins with its size. Then comes, for each of its first two literals,
# the next clause that watches that literal. Its *glue* is the number of levels that it spanned when
# it was learnt, or 0 if it must be kept for ever. Its literals come last.
SIZE, NEXT, GLUE, LITERALS = 0, 1, 3, 4


VARIABLE = np.dtype(
    [
        ("activity", "f8"),  # how often it has been in conflicts, the recent ones counting most
        ("level", "i4"),  # at which it got its value
        ("reason", "i4"),  # DECIDED, TOO_LONG, or the offset of the clause that forced it
        ("head", "i4"),  # for TOO_LONG: the event of the path up to the forbidden arc
        ("tail", "i4"),  # and that of the path on from it
        ("phase", "i4"),  # the last bit of the literal to try first
        ("seen", "i4"),  # bit 1: it is in the clause being learnt; bit 2: it is in `found`
    ],
    align=True,
)
# An event records that the longest path at one operation has grown.
EVENT = np.dtype(
    [
        ("length", "f8"),  # the new length
        ("case", "i4"),
        ("side", "i4"),
        ("operation", "i4"),
        ("previous", "i4"),  # the event that this one replaces, or -1
        ("parent", "i4"),  # the event of the path that was extended, or -1
        ("literal", "i4"),  # the arc by which it was extended
    ],
    align=True,
)
# How long the trail, the events and the live cases were when a level began. `stamp` is the last
# conflict whose clause had a literal of that level.
MARK = np.dtype([(name, "i4") for name in ("trail", "events", "live", "stamp")], align=True)
COUNTS = np.dtype(
    [
        # How much is in use of the arrays with these names.
        *((name, "i8") for name in ("trail", "events", "live", "clauses", "found", "demands")),
        ("applied", "i8"),  # how much of the trail has had its consequences drawn
        ("level", "i8"),
        ("conflicts", "i8"),
        ("restart", "i8"),  # the number of conflicts at which the search next starts afresh
        ("purge", "i8"),  # and at which learnt clauses are next thinned out
        ("work", "i8"),  # the steps taken so far
        ("bump", "f8"),  # what a conflict now adds to a variable's activity
    ]
)


class Logic(NamedTuple):
    """The values of the variables, and the clauses.

    Attributes:
        counts: One `COUNTS` record.
        truth: For each literal: FALSE, OPEN, TRUE or APPLIED.
        variables: A `VARIABLE` record for each variable.
        trail: The true literals, oldest first.
        marks: A `MARK` record for each level.
        watch: For each literal, the offset of the first clause that watches it, or -1.
        clauses: All the clauses, one after another.
        found: The literals of the conflict or the reason that is being built.
        learnt: The literals of the clause that is being learnt.
    """

    counts: Records
    truth: NDArray[np.int8]
    variables: Records
    trail: Ints
    marks: Records
    watch: Ints
    clauses: NDArray[np.int32]
    found: Ints
    learnt: Ints


class Paths(NamedTuple):
    """The longest paths under each case. They are kept up to date only for the live cases.

    An axis called *side* has 0 for the paths that end with an operation, and 1 for those that start
    with it.

    Attributes:
        edges: The shop's pairs.
        times: `times[case, i]` is the time of operation i.
        deadline: The value that each case must stay below.
        base: `base[0, i]` is the release of operation i, and `base[1, i]` is the least that the
            objective adds to its end.
        length: `length[case, side, i]` is the length of the longest path.
        latest: Likewise, the event that set that length.
        touched: `touched[case, i]` is 1 if a path of operation i has grown since its machine and
            resources were last checked for overload.
        events: The `EVENT` records, oldest first.
        live: The cases that are switched on.
        order: The operations in a topological order, after `sort_operations`.
        scratch: Two rows of working space, with an entry for each operation.
    """

    edges: Edges
    times: Floats
    deadline: Floats
    base: Floats
    length: Floats
    latest: NDArray[np.int32]
    touched: NDArray[np.int8]
    events: Records
    live: Ints
    order: Ints
    scratch: Ints


@inner
def assign(logic: Logic, literal: int, reason: int) -> None:
    """Make a literal true at the present level, for the given reason."""
    counts, variable = logic.counts[0], logic.variables[literal >> 1]
    logic.truth[literal], logic.truth[literal ^ 1] = TRUE, FALSE
    variable.level, variable.reason = counts.level, reason
    logic.trail[counts.trail] = literal
    counts.trail += 1


@inner
def note(logic: Logic, literal: int) -> None:
    """Record a true literal as part of the conflict or reason being built."""
    variable = logic.variables[literal >> 1]
    if variable.level > 0 and not variable.seen & 2:
        variable.seen |= 2
        logic.found[logic.counts[0].found] = literal
        logic.counts[0].found += 1
