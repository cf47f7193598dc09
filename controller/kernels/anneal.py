"""Simulated annealing of a sequence, for its mean objective over the draws.

Each step makes one of the moves in `controller.kernels.moves`. A worse sequence is accepted with
the usual probability, exp(-loss / temperature). To save work, the loss that would be accepted is
drawn first, and the blocks of draws are timed one by one until the sequence is clearly worse than
that. Most moves are refused after the first block.
"""

import math
from typing import NamedTuple

from controller.kernels.lanes import LANES, Indices, Lanes, time_block
from controller.kernels.moves import ACCEPTANCE, MoveArrays, Phase, begin, copy, find_aims, propose
from controller.kernels.reassign import MeanRun, note_waits, reassign
from planner.kernels.departure import Anchor, departure
from planner.kernels.jit import inline, inner, kernel
from planner.numeric import Floats

_DOUBT = 1.5  # a move that is about this many standard errors too bad is refused without more draws
_UNAIDED = 4  # one move in this many leaves the resources of the other operations as they are


class Prices(NamedTuple):
    """What a search adds to the mean objective of a sequence, in units of the objective."""

    modes: Floats  # for each mode, the price of using it; empty if all are free
    anchor: Anchor | None  # a published sequence, with a price for departing from it
    unit: float  # what a value of 1 in the kernels is worth


@kernel
def anneal(
    lanes: Lanes,
    arrays: MoveArrays,
    phase: Phase,
    rows: Indices,
    dice: Floats,
    mean_run: MeanRun | None,
    prices: Prices,
) -> None:
    """Try one move for each row of `dice`, and leave the best sequence that is met in `rows[0]`.

    `rows[0]` is also the sequence to start from. `rows[1]` and `rows[2]` are scratch, for the
    current sequence and the one being tried. With `mean_run`, operations that a move delays may get
    other resources. The best sequence is the one with the least sum of its mean and its `prices`.
    """
    best, sequence, trial = rows[0], rows[1], rows[2]
    draws, price = phase.blocks * LANES, _price(prices, prices.anchor, best)
    least_total = begin(lanes, arrays, phase, rows)
    if mean_run is not None:
        note_waits(mean_run, sequence)
    least_price, aims = price, find_aims(lanes, arrays, phase, sequence, 0)
    for move in range(len(dice)):
        moved = propose(lanes, arrays, phase, rows, aims, dice[move], move)
        if moved < 0:
            continue
        # The compiler leaves out the code for None only if that test stands alone.
        if mean_run is not None:  # noqa: SIM102
            if move % _UNAIDED:
                reassign(mean_run, sequence, trial, moved)
        trial_price = _price(prices, prices.anchor, trial)
        if trial_price == math.inf:
            continue
        temperature = phase.hot + (phase.cold - phase.hot) * move / len(dice)
        allowance = -temperature * math.log(1 - dice[move, ACCEPTANCE]) - (trial_price - price)
        total = _try(lanes, arrays, trial, phase.blocks, allowance)
        if total < 0:
            continue
        copy(trial, sequence)
        price, aims = trial_price, find_aims(lanes, arrays, phase, sequence, move)
        if mean_run is not None:
            note_waits(mean_run, sequence)
        if total - least_total < (least_price - price) * draws:
            least_total, least_price = total, price
            copy(sequence, best)


@inline
def _price(prices: Prices, anchor: Anchor | None, sequence: Indices) -> float:
    """The prices of a sequence, in the kernels' units."""
    total = 0.0
    for place in range(len(sequence) if len(prices.modes) else 0):
        total += prices.modes[sequence[place]]
    if anchor is not None:
        total += departure(anchor, sequence)
    return total / prices.unit


@inner
def _try(lanes: Lanes, arrays: MoveArrays, trial: Indices, blocks: int, allowance: float) -> int:
    """Accept the trial, unless its mean is worse than the current one by more than `allowance`.

    Returns the sum of its values, which become the current ones, or -1 if it is refused.
    """
    total = excess = spread = 0
    for block in range(blocks):
        total += time_block(lanes, trial, block, arrays.trial_values)
        for d in range(LANES):
            difference = arrays.trial_values[block, d] - arrays.values[block, d]
            excess += difference
            spread += abs(difference)
        draws, unseen = (block + 1) * LANES, 1 - (block + 1) / blocks
        if excess > allowance * draws + _DOUBT * spread * math.sqrt(unseen / draws):
            return -1
    for block in range(blocks):
        for d in range(LANES):
            arrays.values[block, d] = arrays.trial_values[block, d]
    return total
