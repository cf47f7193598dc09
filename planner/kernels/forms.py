"""Listing the linear forms of a schedule that can attain its objective somewhere in a box.

A form arises when each operation on the way back from the ends picks the one predecessor that it
waits for. Most operations have no choice within a narrow box, so the forms are few.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, copy, critical_form
from planner.kernels.jit import inner, kernel
from planner.numeric import Floats, Ints

_TIE = 2.0**-50  # four roundings: a predecessor that is later by no more adds no form of its own


class Choices(NamedTuple):
    """Node i, an operation or (from the shop's size on) a group's end, may wait for any of
    `options[first[i]:stop[i]]`; -1 stands for its release. `nodes` lists them, last to first.
    """

    nodes: Ints
    first: Ints
    stop: Ints
    options: Ints


def list_forms(
    chains: Chains, lower: Floats, upper: Floats, bound: float, noise: float, limit: int
) -> Floats | None:
    """One form per row, or None if there are more than `limit`.

    Paths that cannot be longer than `bound` are left out. Some forms may be redundant.
    """
    graph, order, size = chains.graph, chains.order, len(chains.order)
    total, form, release = size + graph.groups, np.empty(size + 1), graph.release
    critical_form(chains, (lower + upper) / 2, form)
    choices = Choices(
        np.concatenate([np.arange(size, total), order[::-1]]),
        np.zeros(total, np.int64),
        np.zeros(total, np.int64),
        np.empty(4 * size + len(graph.before), np.int64),
    )
    cause = np.concatenate([chains.cause, chains.last])
    # A path matters only if it can overtake the central one, and if it can pass the bound.
    times = np.stack([np.where(form > 0, lower, upper), upper])
    needed = np.array([form @ lower - noise, bound] if graph.groups == 1 else [-np.inf] * 2)
    reach = np.empty((2, size))
    for test in range(2):
        critical_form(chains, times[test], form)
        reach[test] = chains.end
    reached = (np.arange(total) >= size).astype(np.int64)
    _find_choices(chains, choices, cause, reached, lower, upper, upper.copy(), form)
    room = 32
    while True:
        forms = np.empty((min(room, limit), size + 1))
        state, rest = np.zeros((3, total), np.int64), np.zeros((total, 2))
        count = _enumerate(choices, release, times, reach, needed, state, rest, forms)
        if count >= 0:
            return forms[:count].copy()
        if room >= limit:
            return None
        room *= 16


@kernel
def _find_choices(
    chains: Chains,
    choices: Choices,
    cause: Ints,
    reached: Ints,
    lower: Floats,
    upper: Floats,
    times: Floats,
    form: Floats,
) -> None:
    """Keep a predecessor only if it can end later than the path of the central `cause`."""
    release = chains.graph.release
    size, options, count = len(release), choices.options, 0
    for node in choices.nodes:
        if not reached[node]:
            continue
        first = stop = choices.first[node] = count
        if node < size:
            options[stop], options[stop + 1] = chains.previous[0, node], chains.previous[1, node]
            stop += 1 + (options[stop] != options[stop + 1])
            for arc in range(chains.graph.before_start[node], chains.graph.before_start[node + 1]):
                before = chains.graph.before[arc]
                if before != chains.previous[0, node] and before != chains.previous[1, node]:
                    options[stop] = before
                    stop += 1
        else:
            for i in range(size):
                if chains.graph.group[i] == node - size and chains.following[1, i] < 0:
                    options[stop] = i
                    stop += 1
        copy(upper, times)
        least, i = 0.0, node
        while cause[i] >= 0:
            i = cause[i]
            times[i] = lower[i]
            least += lower[i]
        least += release[i]
        critical_form(chains, times, form)
        for k in range(first, stop):
            i = options[k]
            if i >= 0 and (i == cause[node] or chains.end[i] > least * (1 + _TIE)):
                options[count], reached[i] = i, 1
                count += 1
        if node < size and (cause[node] < 0 or release[node] > least):
            options[count] = -1
            count += 1
        choices.stop[node] = count


@kernel
def _enumerate(
    choices: Choices,
    release: Floats,
    times: Floats,
    reach: Floats,
    needed: Floats,
    state: Ints,
    rest: Floats,
    forms: Floats,
) -> int:
    """Try every combination of choices. Returns how many forms there are, or -1 on overflow."""
    size, nodes, options = len(release), choices.nodes, choices.options
    weight, picked, stack = state[0], state[1], state[2]
    for node in range(size, len(nodes)):
        weight[node] = 1
    count, depth, picked[nodes[0]] = 0, 0, -1
    for _ in range(200 * len(forms) + 4 * len(nodes) * (len(forms) + 1)):
        node = nodes[stack[depth]]
        k = picked[node]
        if k >= 0 and options[k] >= 0:
            weight[options[k]] -= weight[node]
        k = choices.first[node] if k < 0 else k + 1
        while k < choices.stop[node] and not _may_matter(
            node, options[k], release, reach, needed, rest
        ):
            k += 1
        if k == choices.stop[node]:
            if depth == 0:
                return count
            depth -= 1
            continue
        picked[node], before = k, options[k]
        if before >= 0:
            weight[before] += weight[node]
            for test in range(2):
                rest[before, test] = rest[node, test] + times[test, before]
        place = stack[depth] + 1
        while place < len(nodes) and weight[nodes[place]] == 0:
            place += 1
        if place < len(nodes):
            depth += 1
            stack[depth], picked[nodes[place]] = place, -1
        elif count == len(forms):
            break
        else:
            forms[count, size] = 0.0
            for i in range(size):
                forms[count, i] = weight[i]
                if weight[i] and options[picked[i]] < 0:
                    forms[count, size] += weight[i] * release[i]
            count += 1
    return -1


@inner
def _may_matter(
    node: int, before: int, release: Floats, reach: Floats, needed: Floats, rest: Floats
) -> bool:
    for test in range(2):
        start = release[node] if before < 0 else reach[test, before]
        if start + rest[node, test] < needed[test]:
            return False
    return True
