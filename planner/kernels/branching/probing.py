"""Pricing the undecided choices at a node of the branching search.

The *cost* of a choice is the least that it would add to the node's lower bound. The *slack* is how
far the bound is below the deadline. A choice that costs the whole slack is ruled out, which forces
its opposite. If nothing is forced, the search branches on the choice that is dearest either way,
because that closes both of its subtrees soonest.

A choice is named by a *literal*, as in `tree`: 2e and 2e + 1 are the two orders of pair e, and the
literals of the modes follow those. A *claim* is the possibility that an operation will hold a
certain machine or resource. The claim is *sure* once every mode that the operation has left would
hold it.
"""

import numpy as np

from planner.kernels.branching.node import Node, earliest_end, find_tails
from planner.kernels.branching.tree import Tree, drop, orient
from planner.kernels.jit import inline, inner

DEAD = -1
"""No schedule below the node meets the deadline."""
LEAF = -2
"""Nothing is left to choose."""
CHANGED = -3
"""Something was forced, so the node must be timed again."""

_ONE_SIDED = 0.05  # what a choice that is dear one way only counts, beside one that is dear both


@inner
def probe(tree: Tree, node: Node, slack: float, every_edge: bool) -> int:
    """Rule out all that costs `slack` or more. Returns the literal to try first, or an outcome.

    Unless `every_edge`, a pair that cannot overlap is left open, since it delays nothing.
    """
    graph = tree.graph
    flexible = len(graph.modes) > len(node.operations)
    find_tails(tree, node)
    tree.counts[0].work += (len(tree.decided) + len(graph.modes)) * (2 + len(node.worst) // 2)
    if flexible and not _price_modes(tree, node, slack):
        return DEAD
    # The pairs that cannot overlap are looked at only when nothing else is left to choose.
    best = LEAF
    for all_pairs in range(1 + every_edge):
        best, score = _probe_pairs(tree, node, slack, all_pairs > 0)
        if flexible and best != DEAD:
            best = _probe_modes(tree, node, slack, best, score)
        if best != LEAF:
            break
    return best


@inline
def _probe_pairs(tree: Tree, node: Node, slack: float, all_pairs: bool) -> tuple[int, float]:
    """Price the undecided pairs. Returns the best literal or an outcome, and its score.

    Suppose that one operation is sure to be on a machine, and another may still go there or
    elsewhere. Their pair cannot be put in order yet. But if the second does go there, it must pay
    for one of the two orders. So the cheaper order is recorded as the cost of its claim on that
    machine.
    """
    edges, operations, claims = tree.edges, node.operations, node.claims
    flexible = len(tree.graph.modes) > len(operations)
    best, best_score, changed = LEAF, -1.0, False
    for literal in range(2 * edges.fixed, len(edges.ends), 2):
        if tree.decided[literal >> 1]:
            continue
        i, j = edges.ends[literal], edges.ends[literal + 1]
        end_i = operations[i].end + edges.delay[literal]
        end_j = operations[j].end + edges.delay[literal + 1]
        unsure, running = -1, False
        if flexible and edges.claim[literal] >= 0:
            first, second = edges.claim[literal], edges.claim[literal + 1]
            if not (claims[first].modes_holding and claims[second].modes_holding):
                continue
            sure_i = claims[first].modes_holding == operations[i].modes_left
            sure_j = claims[second].modes_holding == operations[j].modes_left
            if not (sure_i or sure_j):
                continue
            running = operations[i].started > 0
            if not (sure_i and sure_j):
                unsure = second if sure_i else first
                extra = claims[unsure].time - operations[j if sure_i else i].time
                # On this machine the unsure operation takes `extra` more than its least time. If
                # it goes second, that is added to its tail. If it goes first, that is added to its
                # end, but not in a shop with closed time: its end there is the soonest among all
                # its modes, and so may be that of this very mode already.
                own = 0.0 if len(tree.graph.hours.closed) else extra
                end_i, end_j = (
                    end_i + (extra if sure_i else own),
                    end_j + (own if sure_i else extra),
                )
        latest_i = end_i + (operations[i].latest - operations[i].end)
        latest_j = end_j + (operations[j].latest - operations[j].end)
        overlap = latest_i > operations[j].start and latest_j > operations[i].start
        if not (all_pairs or overlap or running):
            continue
        tree.counts[0].work += all_pairs * 2 * len(node.worst)
        forward = _cost(tree, node, j, end_i)
        backward = np.inf if running else _cost(tree, node, i, end_j)
        if len(tree.graph.hours.closed) and not tree.graph.open:
            ready_j = operations[i].end + edges.delay[literal]
            ready_i = operations[j].end + edges.delay[literal + 1]
            forward += _cost_of_pauses(tree, node, j, ready_j, end_i)
            backward += _cost_of_pauses(tree, node, i, ready_i, end_j)
        cheap, dear = min(forward, backward), max(forward, backward)
        if unsure >= 0:
            claims[unsure].cost = max(claims[unsure].cost, cheap)
        elif cheap >= slack:
            return DEAD, 0.0
        elif dear >= slack:
            orient(tree, literal + (backward < forward))
            changed = True
        elif _score(cheap, dear) > best_score:
            best, best_score = literal + (backward < forward), _score(cheap, dear)
    return CHANGED if changed else best, best_score


@inline
def _probe_modes(tree: Tree, node: Node, slack: float, best: int, best_score: float) -> int:
    """Drop the modes that are too dear. Returns `best`, unless a choice of mode scores as high."""
    graph, of_mode = tree.graph, tree.edges.claims.of_mode
    for i in range(len(node.operations)):
        if node.operations[i].mode >= 0:
            continue
        cheap, dear, cheapest = np.inf, np.inf, -1
        for mode in range(graph.first[i], graph.first[i + 1]):
            if not tree.alive[mode]:
                continue
            cost = node.cost[mode]
            for column in range(of_mode.shape[1]):
                if of_mode[mode, column] >= 0:
                    cost = max(cost, node.claims[of_mode[mode, column]].cost)
            if cost >= slack:
                drop(tree, mode)
                best = CHANGED
                continue
            cost += _ONE_SIDED * node.times[graph.modes[mode].slot]
            if cost < cheap:
                cheap, dear, cheapest = cost, cheap, mode
            else:
                dear = min(dear, cost)
        if best != CHANGED and _score(cheap, dear) >= best_score:
            best, best_score = len(tree.edges.ends) + 2 * cheapest, _score(cheap, dear)
    return best


@inline
def _score(cheap: float, dear: float) -> float:
    """How much it pays to branch on a choice whose two ways have these costs."""
    return (cheap + _ONE_SIDED * dear) * dear


@inline
def _cost(tree: Tree, node: Node, i: int, start: float) -> float:
    """What it adds to the objective, at least, if operation i cannot begin before `start`."""
    cost = 0.0
    for g in range(len(node.worst)):
        cost += tree.graph.groups[g].weight * max(0.0, start + node.tail[i, g] - node.worst[g])
    return cost


@inner
def _cost_of_pauses(tree: Tree, node: Node, i: int, ready: float, start: float) -> float:
    """What closed time adds to `_cost` at `start`, if operation i is not `ready` any sooner.

    Tails leave closed time out. So this times the rest of the operation's own job by the clock.
    """
    graph, operations, g = tree.graph, node.operations, node.operations[i].group
    if g < 0:
        return 0.0
    counted = max(node.worst[g], start + node.tail[i, g])
    job = graph.modes[graph.first[i]].job
    while ready > operations[i].start:
        end = earliest_end(tree, node.times, i, ready)
        if i + 1 == len(operations) or graph.modes[graph.first[i + 1]].job != job:
            return float(graph.groups[g].weight * max(0.0, end + operations[i].offset - counted))
        ready, i = end + graph.modes[graph.first[i]].lag, i + 1
    return 0.0


@inline
def _price_modes(tree: Tree, node: Node, slack: float) -> bool:
    """Price each mode by its own time and, for one group, by the load on all that it holds.

    Returns False if a machine or a resource is overloaded already.
    """
    graph, claims = tree.graph, tree.edges.claims
    if graph.single:
        _add_up_loads(tree, node)
    for number in range(len(graph.modes)):
        if not tree.alive[number]:
            continue
        i, time = graph.modes[number].operation, node.times[graph.modes[number].slot]
        operation, cost = node.operations[i], 0.0
        if operation.mode < 0:
            start = max(operation.start, tree.edges.release[number])
            cost = _cost(tree, node, i, start + (time - operation.time))
        for column in range(claims.of_mode.shape[1] if graph.single else 0):
            claim = claims.of_mode[number, column]
            if claim < 0:
                break
            load = node.loads[claims.resource[claim]]
            is_sure = node.claims[claim].modes_holding == operation.modes_left
            counted = operation.time if is_sure else 0.0
            head = min(load.head, operation.start)
            tail = min(load.tail, node.tail[i, 0] - operation.time)
            cost = max(cost, head + (load.work + (time - counted)) + tail - node.worst[0])
        if operation.mode >= 0 and cost >= slack:
            return False
        node.cost[number] = cost
    return True


@inline
def _add_up_loads(tree: Tree, node: Node) -> None:
    """Fill `node.loads` from the operations that are sure to hold each machine and resource."""
    claims = tree.edges.claims
    for load in node.loads:
        load.head, load.work, load.tail = np.inf, 0.0, np.inf
    for claim in range(len(node.claims)):
        i = claims.operation[claim]
        operation = node.operations[i]
        if node.claims[claim].modes_holding == operation.modes_left:
            load = node.loads[claims.resource[claim]]
            load.head, load.work = min(load.head, operation.start), load.work + operation.time
            load.tail = min(load.tail, node.tail[i, 0] - operation.time)
