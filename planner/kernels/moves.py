"""The step that both local searches are made of: moving one operation to another place."""

from planner.kernels.chains import Chains, set_mode
from planner.kernels.jit import inline, inner
from planner.numeric import Ints


@inner
def move(chains: Chains, i: int, mode: int, side: int, after: int, scratch: Ints) -> bool:
    """Put i, in this mode, behind `after` (-1 for the front) on its machine or in its job.

    False, with nothing changed, if that would close a circuit or pass what has started. Only ends
    from the lower of i's two positions on can change, and only tails up to the higher.
    """
    graph, node = chains.graph, chains.nodes[i]
    source = graph.machines + node.job if side else node.machine
    target = source if side else graph.modes[mode].machine
    left = chains.previous[side, i]
    _join(chains, side, source, left, chains.following[side, i])
    before = chains.following[side, after] if after >= 0 else chains.outer[0, target]
    held = before >= 0 and graph.modes[chains.nodes[before].mode].started
    chains.previous[side, i] = chains.following[side, i] = -1
    moved = not (held or graph.modes[mode].started) and _reorder(chains, i, after, before, scratch)
    if not moved:
        target, after, mode = source, left, node.mode
        before = chains.following[side, after] if after >= 0 else chains.outer[0, target]
    node.mode = mode
    _join(chains, side, target, after, i)
    _join(chains, side, target, i, before)
    return moved


@inline
def _join(chains: Chains, side: int, resource: int, first: int, second: int) -> None:
    chains.following[side, first], chains.previous[side, second] = second, first
    if first < 0:
        chains.outer[0, resource] = second
    if second < 0:
        chains.outer[1, resource] = first
    else:
        set_mode(chains, second, chains.nodes[second].mode)


@inline
def _reorder(chains: Chains, i: int, after: int, before: int, carried: Ints) -> bool:
    """Bring i between two operations in the topological order, with all that is tied to it.

    Only the stretch between i and the one that it has to pass is touched. While that is scanned,
    what is carried along is marked by a negative position.
    """
    graph, order, position = chains.graph, chains.order, chains.position
    if after >= 0 and position[after] > position[i]:
        passed, step, links, starts, arcs = (
            after,
            1,
            chains.previous,
            graph.before_start,
            graph.before,
        )
    elif before >= 0 and position[before] < position[i]:
        passed, step, links, starts, arcs = (
            before,
            -1,
            chains.following,
            graph.after_start,
            graph.after,
        )
    else:
        return True
    origin, stop = position[i], position[passed] + step
    carried[0], count, position[i] = i, 1, -1
    for place in range(origin + step, stop, step):
        j = order[place]
        tied = min(position[links[0, j]], position[links[1, j]]) < 0
        if len(arcs):
            for other in arcs[starts[j] : starts[j + 1]]:
                tied |= position[other] < 0
        if tied:
            carried[count], position[j] = j, -1
            count += 1
    possible = position[passed] >= 0
    if possible:
        kept = origin
        for place in range(origin, stop, step):
            if position[order[place]] >= 0:
                order[kept] = order[place]
                kept += step
        for k in range(count):
            order[kept + k * step] = carried[k]
    for place in range(origin, stop, step):
        position[order[place]] = place
    return possible
