"""The step that both local searches are made of: swapping two neighbours on a resource."""

from planner.kernels.chains import Chains
from planner.kernels.jit import inner
from planner.numeric import Ints


@inner
def swap(chains: Chains, position: Ints, first: int, second: int) -> bool:
    """Put `second` before its neighbour `first`, unless that would close a circuit.

    `position` is the inverse of `chains.order`. Only the stretch of the order between the two is
    touched: whatever there depends on `first` moves behind `second` with it.
    """
    order, previous, following = chains.order, chains.previous, chains.following
    if (
        not chains.graph.open
        and chains.graph.resource[1, first] == chains.graph.resource[1, second]
    ):
        return False
    low, high = position[first], position[second]
    # An operation that has to move is marked by a negative position.
    moved = chains.scratch
    moved[0], count = first, 1
    position[first] = -1
    possible = True
    for place in range(low + 1, high + 1):
        i = order[place]
        depends = False
        for side in range(2):
            before = previous[side, i]
            if before >= 0 and position[before] < 0 and (i != second or before != first):
                depends = True
        for arc in range(chains.graph.before_start[i], chains.graph.before_start[i + 1]):
            depends |= position[chains.graph.before[arc]] < 0
        if depends:
            possible = i != second
            position[i] = -1
            moved[count] = i
            count += 1
    if possible:
        kept = low
        for place in range(low, high + 1):
            if position[order[place]] >= 0:
                order[kept] = order[place]
                kept += 1
        for k in range(count):
            order[kept + k] = moved[k]
        for side in range(2):
            if following[side, first] == second:
                before, after = previous[side, first], following[side, second]
                previous[side, second], following[side, second] = before, first
                previous[side, first], following[side, first] = second, after
                if before >= 0:
                    following[side, before] = second
                if after >= 0:
                    previous[side, after] = first
    for place in range(low, high + 1):
        position[order[place]] = place
    return possible


@inner
def invert(order: Ints, position: Ints) -> None:
    for place in range(len(order)):
        position[order[place]] = place
