"""The arrays that the learning search works in."""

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
# Offsets within a clause: its size, the next clause watching each of its first two literals, the
# number of levels it spanned when learnt (0 to keep it for ever), then the literals.
SIZE, NEXT, GLUE, LITERALS = 0, 1, 3, 4


def _record(integers: str, floats: str) -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)


# `head` and `tail` are the events behind a TOO_LONG reason; `phase` is the sign to try first.
VARIABLE = _record("level reason head tail phase seen", "activity")
# An event raises the longest path at one operation to `length`, over the arc `literal` from the
# operation of the event `parent`. It replaces the event `previous`.
EVENT = _record("case side operation previous parent literal", "length")
# Where the trail, the events and the live cases stood when a level began.
MARK = _record("trail events live stamp", "")
COUNTS = np.dtype(
    [(name, "i8") for name in ("trail", "applied", "level", "events", "live", "clauses", "found")]
    + [(name, "i8") for name in ("demands", "conflicts", "restart", "purge", "work")]
    + [("bump", "f8")]
)


class Logic(NamedTuple):
    """The assignment and the clauses. `found` collects the literals of a conflict or a reason."""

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
    """`length[case, 0, i]` is the longest path that ends with operation i, and
    `length[case, 1, i]` the longest that starts with it; `latest` holds the event behind each.
    `base[0, i]` is the least start of i, and `base[1, i]` the least that follows its end.
    They are kept for the `live` cases only. `touched` marks the operations whose resources
    must be checked for overload again.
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
