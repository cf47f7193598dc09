"""The longest paths under each live case: which orders they force, and why.

An order is forbidden if the longest path to one operation and the longest path from the other would
together reach the deadline. Each lengthening of a path is recorded as an event, so that the arcs to
blame can be traced later, when a conflict is analysed.

A function that returns False has met a conflict, and has noted the literals to blame.

A *case* is a vector of times with a deadline, and is *live* once the search has switched it on. A
*literal* names one of the two orders of a pair of operations: see `state`.
"""

from planner.kernels.jit import inner
from planner.kernels.learning.state import APPLIED, OPEN, TOO_LONG, Logic, Paths, assign, note


@inner
def sort_operations(logic: Logic, paths: Paths) -> bool:
    """Write a topological order of the applied arcs to `paths.order`, or blame a circuit."""
    edges, order, waiting = paths.edges, paths.order, paths.scratch[0]
    count = 0
    for i in range(len(order)):
        waiting[i] = 0
        for k in range(edges.leaving_start[i], edges.leaving_start[i + 1]):
            waiting[i] += logic.truth[edges.leaving[k] ^ 1] == APPLIED
        if waiting[i] == 0:
            order[count] = i
            count += 1
    done = 0
    while done < count:
        i = order[done]
        done += 1
        for k in range(edges.leaving_start[i], edges.leaving_start[i + 1]):
            if logic.truth[edges.leaving[k]] == APPLIED:
                j = edges.ends[edges.leaving[k] ^ 1]
                waiting[j] -= 1
                if waiting[j] == 0:
                    order[count] = j
                    count += 1
    logic.counts[0].work += 2 * len(edges.leaving)
    if count == len(order):
        return True
    # Walking backwards among the unsorted operations ends up on a circuit, and then goes round it.
    i = 0
    while waiting[i] == 0:
        i += 1
    for step in range(2 * len(order)):
        k = edges.leaving_start[i]
        while (
            logic.truth[edges.leaving[k] ^ 1] != APPLIED
            or waiting[edges.ends[edges.leaving[k] ^ 1]] == 0
        ):
            k += 1
        i = edges.ends[edges.leaving[k] ^ 1]
        if step >= len(order):
            note(logic, edges.leaving[k] ^ 1)
    return False


@inner
def switch_on(logic: Logic, paths: Paths, case: int) -> bool:
    """Make a case live: compute its paths, and orient the edges that its deadline decides."""
    if not sort_operations(logic, paths):
        return False
    edges, counts, size = paths.edges, logic.counts[0], len(paths.order)
    paths.live[counts.live] = case
    counts.live += 1
    counts.work += 3 * len(edges.leaving)
    for side in range(2):
        length, latest = paths.length[case, side], paths.latest[case, side]
        for place in range(size):
            i = paths.order[size - 1 - place if side else place]
            start, parent, arc = paths.base[side, i], -1, -1
            for k in range(edges.leaving_start[i], edges.leaving_start[i + 1]):
                literal, j = edges.leaving[k] ^ 1 ^ side, edges.ends[edges.leaving[k] ^ 1]
                if logic.truth[literal] == APPLIED and length[j] + edges.delay[literal] > start:
                    start, parent, arc = length[j] + edges.delay[literal], latest[j], literal
            latest[i] = -1
            _record(logic, paths, case, side, i, start, parent, arc)
    for i in paths.order:
        due = paths.deadline[case] - paths.base[1, i]
        if paths.length[case, 0, i] >= due:
            _explain(logic, paths, paths.latest[case, 0, i], due)
            note(logic, len(edges.ends) + 2 * case)
            return False
    for literal in range(len(edges.ends)):
        if logic.truth[literal] == OPEN and _too_long(paths, case, literal):
            _forbid(logic, paths, case, literal)
    return True


@inner
def add_arc(logic: Logic, paths: Paths, case: int, literal: int) -> bool:
    """Lengthen a case's paths, forwards and backwards, over an arc that has become true."""
    edges, counts = paths.edges, logic.counts[0]
    counts.work += 6
    if _too_long(paths, case, literal):
        head = paths.latest[case, 0, edges.ends[literal]]
        explain_path(logic, paths, head, literal, paths.latest[case, 1, edges.ends[literal ^ 1]])
        note(logic, literal)
        return False
    queue, queued, times = paths.scratch[0], paths.scratch[1], paths.times[case]
    for side in range(2):
        length, latest = paths.length[case, side], paths.latest[case, side]
        origin, i = edges.ends[literal ^ side], edges.ends[literal ^ side ^ 1]
        start = length[origin] + edges.delay[literal]
        if start + times[i] <= length[i]:
            continue
        first_event = counts.events
        _record(logic, paths, case, side, i, start, latest[origin], literal)
        queue[0], front, count = i, 0, 1
        while count:
            i, front, count = queue[front], front + 1 if front + 1 < len(queue) else 0, count - 1
            queued[i] = 0
            counts.work += 2 * (edges.leaving_start[i + 1] - edges.leaving_start[i]) + 8
            for k in range(edges.leaving_start[i], edges.leaving_start[i + 1]):
                arc, j = edges.leaving[k] ^ side, edges.ends[edges.leaving[k] ^ 1]
                start = length[i] + edges.delay[arc]
                if logic.truth[arc] == OPEN:
                    if start + paths.length[case, 1 - side, j] >= paths.deadline[case]:
                        _forbid(logic, paths, case, arc)
                elif logic.truth[arc] == APPLIED and start + times[j] > length[j]:
                    if j == origin:
                        _blame_circuit(logic, paths, latest[i], first_event, arc)
                        return False
                    _record(logic, paths, case, side, j, start, latest[i], arc)
                    if not queued[j]:
                        queued[j] = 1
                        back = front + count
                        queue[back - len(queue) if back >= len(queue) else back] = j
                        count += 1
    return True


@inner
def check_load(logic: Logic, paths: Paths, case: int) -> bool:
    """Fail if some operations on one machine or resource cannot all fit before the deadline.

    They need at least their earliest start (the head), plus their times, plus the least that must
    follow any of them (the tail).
    """
    edges, times, touched = paths.edges, paths.times[case], paths.touched[case]
    ending, starting = paths.length[case, 0], paths.length[case, 1]
    by_tail = paths.scratch[0]
    for resource in range(len(edges.users_start) - 1):
        users = edges.users[edges.users_start[resource] : edges.users_start[resource + 1]]
        changed = 0
        for i in users:
            changed |= touched[i]
        if not changed or len(users) < 3:
            continue
        logic.counts[0].work += len(users) ** 2
        for k in range(len(users)):
            i = users[k]
            while k and starting[by_tail[k - 1]] - times[by_tail[k - 1]] < starting[i] - times[i]:
                by_tail[k] = by_tail[k - 1]
                k -= 1
            by_tail[k] = i
        for first in users:
            head, load = ending[first] - times[first], 0.0
            for k in range(len(users)):
                i = by_tail[k]
                if ending[i] - times[i] < head:
                    continue
                load += times[i]
                if head + load + starting[i] - times[i] >= paths.deadline[case]:
                    least = paths.base[1, i]
                    for j in by_tail[:k]:
                        least = min(least, paths.base[1, j])
                    tail = max(least, paths.deadline[case] - head - load)
                    needed = paths.deadline[case] - tail - load
                    for j in by_tail[: k + 1]:
                        if ending[j] - times[j] >= head:
                            _explain(logic, paths, paths.latest[case, 0, j], needed + times[j])
                            _explain(logic, paths, paths.latest[case, 1, j], tail + times[j])
                    note(logic, len(edges.ends) + 2 * case)
                    return False
    for i in range(len(touched)):
        touched[i] = 0
    return True


@inner
def explain_path(logic: Logic, paths: Paths, head: int, arc: int, tail: int) -> None:
    """Note why the paths of two events, joined by an arc, would miss their case's deadline."""
    case = paths.events[head].case
    deadline = paths.deadline[case] - paths.edges.delay[arc]
    tail = _earliest(paths, tail, deadline - paths.events[head].length)
    _explain(logic, paths, tail, paths.events[tail].length)
    _explain(logic, paths, head, deadline - paths.events[tail].length)
    note(logic, len(paths.edges.ends) + 2 * case)


@inner
def _explain(logic: Logic, paths: Paths, number: int, needed: float) -> None:
    """Note arcs that make an event's path at least `needed` long, preferring the oldest."""
    while True:
        event = paths.events[_earliest(paths, number, needed)]
        needed -= paths.times[event.case, event.operation]
        if event.parent < 0 or needed <= paths.base[event.side, event.operation]:
            return
        logic.counts[0].work += 8
        note(logic, event.literal)
        number, needed = event.parent, needed - paths.edges.delay[event.literal]


@inner
def _earliest(paths: Paths, number: int, needed: float) -> int:
    """The oldest event at the same operation as event `number` whose path is `needed` long."""
    previous = paths.events[number].previous
    while previous >= 0 and paths.events[previous].length >= needed:
        number, previous = previous, paths.events[previous].previous
    return number


@inner
def _blame_circuit(logic: Logic, paths: Paths, number: int, first_event: int, arc: int) -> None:
    """Note the arcs of the circuit that `arc` closes, and clear the queue's marks."""
    note(logic, arc)
    while number >= first_event:
        note(logic, paths.events[number].literal)
        number = paths.events[number].parent
    for i in range(len(paths.order)):
        paths.scratch[1, i] = 0


@inner
def _too_long(paths: Paths, case: int, literal: int) -> bool:
    """Whether a path through the literal's arc would reach the case's deadline."""
    tail, head = paths.edges.ends[literal], paths.edges.ends[literal ^ 1]
    through = paths.length[case, 0, tail] + paths.edges.delay[literal] + paths.length[case, 1, head]
    return bool(through >= paths.deadline[case])


@inner
def _forbid(logic: Logic, paths: Paths, case: int, literal: int) -> None:
    """Choose the reverse of an arc that is too long, and remember the two paths that showed it."""
    variable = logic.variables[literal >> 1]
    variable.head = paths.latest[case, 0, paths.edges.ends[literal]]
    variable.tail = paths.latest[case, 1, paths.edges.ends[literal ^ 1]]
    assign(logic, literal ^ 1, TOO_LONG)


@inner
def _record(
    logic: Logic,
    paths: Paths,
    case: int,
    side: int,
    i: int,
    start: float,
    parent: int,
    literal: int,
) -> None:
    """Add an event: the path at operation i is now `start` plus the operation's time."""
    counts = logic.counts[0]
    event = paths.events[counts.events]
    event.case, event.side, event.operation = case, side, i
    event.parent, event.literal = parent, literal
    event.previous = paths.latest[case, side, i]
    event.length = paths.length[case, side, i] = start + paths.times[case, i]
    paths.latest[case, side, i] = counts.events
    paths.touched[case, i] = 1
    counts.events += 1
