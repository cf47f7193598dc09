"""What each open choice would cost, what that forces, and which choice to branch on."""

import numpy as np

from planner.kernels.branching.node import Node, find_tails
from planner.kernels.branching.tree import Tree, drop, orient
from planner.kernels.jit import inline, inner

DEAD, LEAF, CHANGED = -1, -2, -3
_ONE_SIDED = 0.05  # what a choice that is dear one way only counts, beside one that is dear both


@inner
def probe(tree: Tree, node: Node, slack: float, every_edge: bool) -> int:
    """Rule out all that costs `slack` or more; failing that, return the literal to try first.

    Unless `every_edge`, a pair that cannot overlap is left open: it delays nothing.
    """
    graph, edges, operations = tree.graph, tree.edges, node.operations
    flexible = len(graph.modes) > len(operations)
    find_tails(tree, node)
    tree.counts[0].work += (len(tree.decided) + len(graph.modes)) * (2 + len(node.worst) // 2)
    if flexible and not _price_modes(tree, node, slack):
        return DEAD
    best, best_score, changed = LEAF, -1.0, False
    for literal in range(2 * edges.fixed, len(edges.ends), 2):
        if tree.decided[literal >> 1]:
            continue
        i, j = edges.ends[literal], edges.ends[literal + 1]
        end_i, end_j = (
            operations[i].end + edges.delay[literal],
            operations[j].end + edges.delay[literal + 1],
        )
        tentative, held = -1, -1  # a mode that this pair is only the price of; a forced literal
        if flexible and edges.needs[literal] >= 0:
            first, second = edges.needs[literal], edges.needs[literal + 1]
            if (
                not (tree.alive[first] and tree.alive[second])
                or max(operations[i].mode, operations[j].mode) < 0
            ):
                continue
            tentative = (
                first if operations[i].mode < 0 else second if operations[j].mode < 0 else -1
            )
            held = literal if graph.modes[first].started else -1
            if tentative >= 0:
                extra = _extra_time(tree, node, tentative)
                end_i, end_j = end_i + extra, end_j + extra
        spread_i, spread_j = (
            operations[i].latest - operations[i].end,
            operations[j].latest - operations[j].end,
        )
        overlap = end_i + spread_i > operations[j].start and end_j + spread_j > operations[i].start
        if not (every_edge or overlap or held >= 0):
            continue
        forward = _cost(tree, node, j, end_i)
        backward = np.inf if held >= 0 else _cost(tree, node, i, end_j)
        cheap, dear = min(forward, backward), max(forward, backward)
        if tentative >= 0:
            node.cost[tentative] = max(node.cost[tentative], cheap)
        elif cheap >= slack:
            return DEAD
        elif dear >= slack:
            orient(tree, literal + (backward < forward))
            changed = True
        elif _score(cheap, dear) > best_score:
            best, best_score = literal + (backward < forward), _score(cheap, dear)
    for i in range(len(operations) if flexible else 0):
        if operations[i].mode >= 0:
            continue
        cheap, dear, cheapest = np.inf, np.inf, -1
        for mode in range(graph.first[i], graph.first[i + 1]):
            if tree.alive[mode] and node.cost[mode] >= slack:
                drop(tree, mode)
                changed = True
            elif tree.alive[mode]:
                cost = node.cost[mode] + _ONE_SIDED * node.times[graph.modes[mode].slot]
                if cost < cheap:
                    cheap, dear, cheapest = cost, cheap, mode
                else:
                    dear = min(dear, cost)
        if not changed and _score(cheap, dear) >= best_score:
            best, best_score = len(edges.ends) + 2 * cheapest, _score(cheap, dear)
    return CHANGED if changed else best


@inline
def _score(cheap: float, dear: float) -> float:
    return (cheap + _ONE_SIDED * dear) * dear


@inline
def _cost(tree: Tree, node: Node, i: int, start: float) -> float:
    """What it adds to the objective, at least, if an operation cannot start before this."""
    cost = 0.0
    for g in range(len(node.worst)):
        cost += tree.graph.groups[g].weight * max(0.0, start + node.tail[i, g] - node.worst[g])
    return cost


@inline
def _extra_time(tree: Tree, node: Node, number: int) -> float:
    mode = tree.graph.modes[number]
    return node.times[mode.slot] - node.operations[mode.operation].time


@inner
def _price_modes(tree: Tree, node: Node, slack: float) -> bool:
    """Each mode's cost by its own time and, for one group, by its machine's load. False if a
    machine is overloaded already.
    """
    graph, loads = tree.graph, node.loads
    for m in range(len(loads)):
        loads[m, 0], loads[m, 1], loads[m, 2] = np.inf, 0.0, np.inf
    for i in range(len(node.operations) if graph.single else 0):
        operation = node.operations[i]
        if operation.mode >= 0:
            load = loads[graph.modes[operation.mode].machine]
            load[0], load[1] = min(load[0], operation.start), load[1] + operation.time
            load[2] = min(load[2], node.tail[i, 0] - operation.time)
    for number in range(len(graph.modes)):
        if not tree.alive[number]:
            continue
        mode = graph.modes[number]
        i, load, time = mode.operation, loads[mode.machine], node.times[mode.slot]
        operation, cost = node.operations[i], 0.0
        if operation.mode < 0:
            start = max(operation.start, tree.edges.release[number])
            cost = _cost(tree, node, i, start + _extra_time(tree, node, number))
        if graph.single:
            work = load[1] + (time if operation.mode < 0 else 0.0)
            span = (
                min(load[0], operation.start)
                + work
                + min(load[2], node.tail[i, 0] - operation.time)
            )
            cost = max(cost, span - node.worst[0])
        if operation.mode >= 0 and cost >= slack:
            return False
        node.cost[number] = cost
    return True
