"""What each swap of two neighbours in a sequence would gain, draw by draw."""

from controller.kernels.anneal import Search, Stretch, carry, copy, resource_of
from controller.kernels.lanes import LANES, Indices, Lanes, time_block
from planner.kernels.jit import inner, kernel
from planner.numeric import Flags, Floats


@kernel
def swap_gains(
    lanes: Lanes, search: Search, stretch: Stretch, rows: Indices, ready: Flags, gains: Floats
) -> None:
    """For each draw, raise `gains[0]` to the greatest gain, and add all gains to `gains[1]`.

    The sequence is `rows[1]`, and its values are left in `search.values`. The other rows are room.
    A swap that would start a `ready` operation now is no choice for later, and is left out.
    """
    sequence, values, move = rows[1], search.values, 0
    for block in range(stretch.blocks):
        time_block(lanes, sequence, block, values)
    for k in range(len(search.tied)):
        search.tied[k] = -1
    for side in range(1 + search.open):
        for first in range(stretch.first, stretch.stop):
            second = _neighbour(lanes, sequence, first, side, 1)
            if second < 0 or (
                ready[lanes.modes[sequence[second]].operation]
                and _neighbour(lanes, sequence, first, side, -1) < 0
            ):
                continue
            move += 2
            if not _swap(lanes, search, rows, (first, second, side), move):
                continue
            for block in range(stretch.blocks):
                time_block(lanes, rows[0], block, search.trial_values)
                for d in range(LANES):
                    gain = max(0.0, float(values[block, d] - search.trial_values[block, d]))
                    gains[0, block, d] = max(gains[0, block, d], gain)
                    gains[1, block, d] += gain


@inner
def _neighbour(lanes: Lanes, sequence: Indices, place: int, side: int, step: int) -> int:
    """The next place in this direction on the same machine, or in the same job; or -1."""
    resource = resource_of(lanes, sequence[place], side)
    for other in range(place + step, len(sequence) if step > 0 else -1, step):
        if resource_of(lanes, sequence[other], side) == resource:
            return other
    return -1


@inner
def _swap(
    lanes: Lanes, search: Search, rows: Indices, pair: tuple[int, int, int], move: int
) -> bool:
    """Put the better of two ways in `rows[0]`: the first goes back, or the second comes forward.

    False if neither can be done, or if that gains in no draw of the first block.
    """
    (first, second, side), least, gains = pair, -1, False
    for way in range(2):
        copy(rows[1], rows[2])
        aim = (first, second, side) if way else (second, first, side)
        if not carry(lanes, search, rows, aim, True, move + way):
            continue
        total = time_block(lanes, rows[2], 0, search.trial_values)
        if least < 0 or total < least:
            least, gains = total, False
            copy(rows[2], rows[0])
            for d in range(LANES):
                gains |= search.trial_values[0, d] < search.values[0, d]
    return gains
