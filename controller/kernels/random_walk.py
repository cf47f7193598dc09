"""The best that each draw could do by going on otherwise, after what is started now.

A hot random walk makes the annealer's moves, and each draw keeps the `least` value that it meets.
The walk follows the mean, so that it stays among orders that someone might really turn to.
"""

import math
from typing import Any

from numpy.typing import NDArray

from controller.kernels.anneal import ACCEPTANCE, Search, Stretch, begin, copy, find_aims, propose
from controller.kernels.lanes import LANES, ZEROS, Indices, Lanes, time_block
from planner.kernels.jit import inline, kernel
from planner.numeric import Flags, Floats


@kernel
def wander(
    lanes: Lanes,
    search: Search,
    stretch: Stretch,
    rows: Indices,
    dice: Floats,
    held: Flags,
    least: NDArray[Any],
) -> None:
    """Walk from the sequence `rows[0]`, whose values are left in `search.values`.

    An order that would start a `held` mode now is another decision, and is passed over.
    """
    sequence, trial, values = rows[1], rows[2], search.trial_values
    total = begin(lanes, search, stretch, rows)
    for block in range(stretch.blocks):
        for d in range(LANES):
            least[block, d] = search.values[block, d]
    aims = find_aims(lanes, search, stretch, sequence, 0)
    for move in range(len(dice)):
        if not propose(lanes, search, stretch, rows, aims, dice[move], move):
            continue
        tried = time_block(lanes, trial, 0, values)
        if _starts_any(lanes, trial, held):
            continue
        for block in range(stretch.blocks):
            tried += time_block(lanes, trial, block, values) if block else 0
            for d in range(LANES):
                least[block, d] = min(least[block, d], values[block, d])
        allowance = -stretch.hot * math.log(1 - dice[move, ACCEPTANCE])
        if tried - total <= allowance * stretch.blocks * LANES:
            total = tried
            copy(trial, sequence)
            aims = find_aims(lanes, search, stretch, sequence, move)


@inline
def _starts_any(lanes: Lanes, sequence: Indices, modes: Flags) -> bool:
    """Whether one of these modes waits for nothing in the sequence that was timed last."""
    nothing, behind, found = len(lanes.ends) + ZEROS, lanes.behind, False
    for number in sequence:
        if modes[number]:
            i = lanes.modes[number].operation
            found |= behind[i, 0] == nothing and behind[i, 1] == nothing
    return found
