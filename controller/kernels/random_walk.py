"""Estimating how well each draw could end, if the sequence were changed later to suit it.

Solving every draw would cost far too much. Instead one random walk visits sequences near the given
one, by the moves of the annealer, and each draw remembers the least value that it has met. The walk
accepts moves by their mean, at a fixed temperature, so that it stays among the sequences that a
controller might really turn to. `controller.lookahead.recourse` uses the result.
"""

import math
from typing import Any

from numpy.typing import NDArray

from controller.kernels.lanes import LANES, ZEROS, Indices, Lanes, time_block
from controller.kernels.moves import ACCEPTANCE, MoveArrays, Phase, begin, copy, find_aims, propose
from planner.kernels.jit import inline, kernel
from planner.numeric import Flags, Floats


@kernel
def random_walk(
    lanes: Lanes,
    arrays: MoveArrays,
    phase: Phase,
    rows: Indices,
    dice: Floats,
    left_waiting: Flags,
    least: NDArray[Any],
) -> None:
    """Walk from the sequence `rows[0]`, and put each draw's least value in `least`.

    The walk makes one move for each row of `dice`. The values of `rows[0]` itself are left in
    `arrays.values`. `left_waiting` marks the modes that the present decision leaves waiting. A
    sequence that would start one of them now stands for another decision, so the walk does not
    enter it.
    """
    sequence, trial, values = rows[1], rows[2], arrays.trial_values
    total = begin(lanes, arrays, phase, rows)
    for block in range(phase.blocks):
        for d in range(LANES):
            least[block, d] = arrays.values[block, d]
    aims = find_aims(lanes, arrays, phase, sequence, 0)
    for move in range(len(dice)):
        if propose(lanes, arrays, phase, rows, aims, dice[move], move) < 0:
            continue
        tried = time_block(lanes, trial, 0, values)
        if _starts_any(lanes, trial, left_waiting):
            continue
        for block in range(phase.blocks):
            tried += time_block(lanes, trial, block, values) if block else 0
            for d in range(LANES):
                least[block, d] = min(least[block, d], values[block, d])
        allowance = -phase.hot * math.log(1 - dice[move, ACCEPTANCE])
        if tried - total <= allowance * phase.blocks * LANES:
            total = tried
            copy(trial, sequence)
            aims = find_aims(lanes, arrays, phase, sequence, move)


@inline
def _starts_any(lanes: Lanes, sequence: Indices, modes: Flags) -> bool:
    """Whether one of these modes waits for nothing in the sequence that was timed last."""
    nothing, preceding, found = len(lanes.ends) + ZEROS, lanes.preceding, False
    for number in sequence:
        if modes[number]:
            i = lanes.modes[number].operation
            found |= preceding[i, 0] == nothing and preceding[i, 1] == nothing
    return found
