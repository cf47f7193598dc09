"""The price of departing from a sequence that people already work to.

A search that is given an `Anchor` adds this price to the objective. It then changes a published
sequence only where the gain is worth the disturbance, and never changes what is frozen, whose
price is infinite. Prices are in units of the objective.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.jit import kernel
from planner.numeric import Floats, Ints, Records

ANCHORED_MODE = np.dtype(
    [
        ("operation", "i8"),  # The operation that the mode carries out.
        ("price", "f8"),  # Paid whenever this mode is used.
        ("machine", "i8"),  # The operation's machine in the published sequence,
        ("place", "i8"),  # and its place in that machine's queue, from 0.
        ("place_price", "f8"),  # Paid if the operation has another machine or another place.
    ]
)


class Anchor(NamedTuple):
    """A published sequence, and the price of each way of departing from it.

    Of all the `place_price`s that fall due for one machine's queue only the highest is paid, since
    a list that has to be printed again is printed once.
    """

    modes: Records
    """A record of `ANCHORED_MODE` for each mode of the shop. It is empty if nothing is priced."""
    holds: Ints
    """What each mode holds, with its machine in column 0, padded with -1."""
    previous: Ints
    """For each operation and column of `holds`, the operation that was ahead of it, or -1."""
    link_prices: Floats
    """For each operation and column of `holds`, the price of following another operation."""
    queues: Ints
    """Scratch, for each thing held: the last operation so far, and the number of operations."""
    reprints: Floats
    """Scratch, for each machine: the highest `place_price` so far."""


def no_anchor() -> Anchor:
    """The anchor under which every sequence is free of charge."""
    table = np.empty((0, 2), np.int64)
    return Anchor(np.empty(0, ANCHORED_MODE), table, table, np.empty((0, 2)), table, np.empty(0))


@kernel
def departure(anchor: Anchor, sequence: NDArray[np.uint32]) -> float:
    """The total price of a sequence of modes, which begins with those that are running."""
    if len(anchor.modes) == 0:
        return 0.0
    for held in range(len(anchor.queues)):
        anchor.queues[held, 0], anchor.queues[held, 1], anchor.reprints[held] = -1, 0, 0.0
    total = 0.0
    for number in sequence:
        mode, machine = anchor.modes[number], anchor.holds[number, 0]
        total += mode.price
        if machine != mode.machine or anchor.queues[machine, 1] != mode.place:
            anchor.reprints[mode.machine] = max(anchor.reprints[mode.machine], mode.place_price)
        anchor.queues[machine, 1] += 1
        for column in range(anchor.holds.shape[1]):
            held = anchor.holds[number, column]
            if held >= 0:
                if anchor.queues[held, 0] != anchor.previous[mode.operation, column]:
                    total += anchor.link_prices[mode.operation, column]
                anchor.queues[held, 0] = mode.operation
    for held in range(len(anchor.reprints)):
        total += anchor.reprints[held]
    return total
