"""What the local searches share: moving an operation in the `Chains`, tails, and random shares.

`move` changes one order at a time, so it is for shops without resources. The searches in
`planner.kernels.reinsertion` and `planner.kernels.list_anneal` have moves of their own.
"""

from planner.kernels.chains import Chains, random_below, set_mode
from planner.kernels.jit import inline, inner
from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE
from planner.numeric import Floats, Ints

SHARE_STEPS = 1 << 20
"""How many different values a random share can take."""


@inline
def random_share(state: Ints) -> float:
    """A random number above 0 and at most 1."""
    return (random_below(state, SHARE_STEPS) + 1) / SHARE_STEPS


@inline
def find_tail(chains: Chains, times: Floats, i: int) -> float:
    """The longest path from the start of operation i on, given the tails of all that follows it."""
    graph, nodes, following = chains.graph, chains.nodes, chains.following
    node, on_machine = nodes[i], nodes[following[MACHINE, i]]
    after_lag = max(nodes[following[JOB, i]].tail, graph.jobs[node.job].offset)
    at_once = on_machine.gap + on_machine.tail
    if len(graph.after) > 0 or len(following) > FIRST_RESOURCE:
        for successor in graph.after[graph.after_start[i] : graph.after_start[i + 1]]:
            after_lag = max(after_lag, nodes[successor].tail)
        for side in range(FIRST_RESOURCE, len(following)):
            at_once = max(at_once, nodes[following[side, i]].tail)
    return float(times[node.slot] + max(after_lag + node.lag, at_once))


@inner
def move(chains: Chains, i: int, mode: int, side: int, after: int, scratch: Ints) -> bool:
    """Put operation i, in this mode, behind the operation `after`, or at the front if that is -1.

    `side` says whether that is on the mode's machine or in the job. `scratch` has an entry for each
    operation, and is overwritten. Returns False, with nothing changed, if the move would close a
    circuit or pass an operation that has started.

    The operation has one position in `chains.order` before the move and one after it. Ends can
    change only from the lower of the two on, and tails only up to the higher.
    """
    graph, node = chains.graph, chains.nodes[i]
    source = graph.machines + node.job if side == JOB else node.machine
    target = source if side == JOB else graph.modes[mode].machine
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
    """Make two operations neighbours on a machine or in a job. Either may be -1, for an end."""
    chains.following[side, first], chains.previous[side, second] = second, first
    if first < 0:
        chains.outer[0, resource] = second
    if second < 0:
        chains.outer[1, resource] = first
    else:
        set_mode(chains, second, chains.nodes[second].mode)


@inline
def _reorder(chains: Chains, i: int, after: int, before: int, carried: Ints) -> bool:
    """Bring operation i behind `after` and ahead of `before` in `chains.order`, if that can be.

    If i moves later, all that waits for it is carried along, and if it moves earlier, all that it
    waits for. The move is impossible if that includes the operation which it has to pass. Only the
    stretch between the two is touched, where a negative position marks what is carried.
    """
    graph, order, position = chains.graph, chains.order, chains.position
    if after >= 0 and position[after] > position[i]:
        passed, step, links = after, 1, chains.previous
        starts, arcs = graph.before_start, graph.before
    elif before >= 0 and position[before] < position[i]:
        passed, step, links = before, -1, chains.following
        starts, arcs = graph.after_start, graph.after
    else:
        return True
    origin, stop = position[i], position[passed] + step
    carried[0], count, position[i] = i, 1, -1
    for place in range(origin + step, stop, step):
        j = order[place]
        tied = min(position[links[MACHINE, j]], position[links[JOB, j]]) < 0
        if len(arcs):
            for other in arcs[starts[j] : starts[j + 1]]:
                tied |= position[other] < 0
        if tied:
            carried[count], position[j] = j, -1
            count += 1
    possible = bool(position[passed] >= 0)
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
