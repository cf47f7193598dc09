"""Listing the linear forms of a schedule that can give its value somewhere in a box.

A schedule's value is the largest of some linear functions of the times, its *forms*. For makespan a
form is a path. In general a form arises when each group of the objective picks the job that decides
it, or its floor, and each operation on the way back picks the one predecessor that it waits for.

First the picks that can never be the latest are struck out, and then all combinations of the rest
are listed. Within a narrow box most operations have no choice left, so the forms are few.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, cause, copy, critical_form, time_chains
from planner.kernels.jit import inline, inner, kernel
from planner.model.graph import JOB, MACHINE
from planner.numeric import Floats, Ints, Records

_TIE = 2.0**-50  # four roundings: a predecessor that is later by no more adds no form of its own
_FIRST_ROOM, _GROWTH = 32, 16  # the table of forms is made again, larger, when it overflows
_STEPS_PER_FORM = 200  # and the listing gives up if most of its steps lead to no form

# A *point* is an operation or, from the number of operations on, the end of a group.
_POINT = np.dtype(
    [
        ("first", "i8"),  # it may pick the options from `first` up to, but not including, `stop`
        ("stop", "i8"),
        ("cause", "i8"),  # the operation that it waits for at the centre of the box, or -1
        ("reached", "i8"),  # 1 if some form may run through it
        ("picked", "i8"),  # its option in the form that is being built, or -1
        ("paths", "i8"),  # how many of that form's paths run through it
        ("delay", "f8"),  # how long it waits after `cause`
        ("weight", "f8"),  # the total weight of those paths
    ]
)
# An option is to wait for `delay` after the end of the operation `before`, or after time 0 if that
# is -1.
_OPTION = np.dtype([("before", "i8"), ("delay", "f8")])


class BoxCorners(NamedTuple):
    """A box of times, with the lead that counts as a win inside it.

    Attributes:
        lower: The least of each time, and then a 1 for the constant at the end of a form.
        upper: The most of each time, and then a 1.
        margin: How far a value must be below a form to beat it in spite of rounding.
    """

    lower: Floats
    upper: Floats
    margin: float

    def lowered(self, forms: Floats) -> Floats:
        """The forms with the margin taken off their constants."""
        lowered = forms.copy()
        lowered[:, -1] -= self.margin
        return lowered

    def corners(self, paths: Floats) -> Floats:
        """For each path, the times that are longest on it and shortest off it (Sotskova's x^μ).

        A path whose weights are scaled to less than 1 goes only that share of the way.
        """
        return (self.lower + paths * (self.upper - self.lower))[:, :-1]


class PathChoices(NamedTuple):
    """The picks that are open at each point.

    Attributes:
        points, options: `_POINT` and `_OPTION` records.
        backwards: The points from the last to the first.
        stack: The places in `backwards` of the points that have made their pick.
    """

    points: Records
    options: Records
    backwards: Ints
    stack: Ints


class PathTests(NamedTuple):
    """Two tests that a path must pass to matter. In each, it must be long enough at certain times.

    Attributes:
        times: A row of times for each test.
        needed: The length that each test asks for.
        reach: `reach[test, i]` is the longest path to the end of operation i.
        rest: `rest[point, test]` is the length of the path picked so far, from the point's start
            on.
    """

    times: Floats
    needed: Floats
    reach: Floats
    rest: Floats


def list_forms(
    chains: Chains, lower: Floats, upper: Floats, bound: float, noise: float, limit: int
) -> Floats | None:
    """The schedule's forms in the box, one in each row, or None if there are more than `limit`.

    Paths that cannot be longer than `bound` are left out. `noise` is the rounding to allow for.
    Some of the forms may be redundant.
    """
    graph, size = chains.graph, len(chains.order)
    total, form = size + len(graph.groups), np.empty(len(lower))
    critical_form(chains, (lower + upper) / 2, form)
    choices = PathChoices(
        np.zeros(total, _POINT),
        np.empty((len(chains.previous) + 2) * size + total + len(graph.before), _OPTION),
        np.concatenate([np.arange(size, total), chains.order[::-1]]),
        np.zeros(total, np.int64),
    )
    # The tests: a path must be able to overtake the central one, and to pass the bound.
    tests = PathTests(
        np.stack([np.where(form > 0, lower, upper), upper]),
        np.array([form @ lower - noise, bound] if graph.single else [-np.inf] * 2),
        np.empty((2, size)),
        np.zeros((total, 2)),
    )
    _find_choices(chains, choices, tests, lower, upper, form)
    room = _FIRST_ROOM
    while True:
        forms = np.empty((min(room, limit), len(lower)))
        count = _enumerate(chains, choices, tests, forms)
        if count >= 0:
            return forms[:count].copy()
        if room >= limit:
            return None
        room *= _GROWTH


@kernel
def _find_choices(
    chains: Chains,
    choices: PathChoices,
    tests: PathTests,
    lower: Floats,
    upper: Floats,
    times: Floats,
) -> None:
    """List the options of each point that a form can reach.

    An option is kept only if it can be later than the pick at the centre of the box, with that
    pick's path at its shortest and all else at its longest. The chains must come timed at the
    centre. `times` is a scratch array.
    """
    graph, nodes, points, size = chains.graph, chains.nodes, choices.points, len(chains.order)
    for i in range(size):
        points[i].cause, points[i].delay = cause(chains, i)
    for g in range(len(graph.groups)):
        i, point = chains.last[g], points[size + g]
        point.cause, point.reached = i, 1
        point.delay = nodes[i].lag + graph.jobs[nodes[i].job].offset if i >= 0 else chains.worst[g]
    for test in range(2):
        time_chains(chains, tests.times[test], 0)
        for i in range(size):
            tests.reach[test, i] = nodes[i].end
    count = 0
    for number in choices.backwards:
        point = points[number]
        if not point.reached:
            continue
        copy(upper, times)
        least, scale, i = point.delay, abs(point.delay), point.cause
        while i >= 0:
            time = times[nodes[i].slot] = lower[nodes[i].slot]
            least, scale = least + time + points[i].delay, scale + time + abs(points[i].delay)
            i = points[i].cause
        time_chains(chains, times, 0)
        point.first = count
        for k in range(count, _list_options(chains, choices.options, number, count)):
            before, delay = choices.options[k].before, choices.options[k].delay
            latest = delay + (nodes[before].end if before >= 0 else 0.0)
            if before == point.cause or latest > least + _TIE * scale:
                count = _add_option(choices.options, point.first, count, before, delay)
                if before >= 0:
                    points[before].reached = 1
        point.stop = count


@inner
def _list_options(chains: Chains, options: Records, number: int, first: int) -> int:
    """Write all that a point waits for, from the place `first` on. Returns where the list stops."""
    graph, nodes, size, stop = chains.graph, chains.nodes, len(chains.order), first
    if number >= size:
        for j in range(len(graph.jobs)):
            i = chains.outer[1, graph.machines + j]
            if graph.jobs[j].group == number - size:
                stop = _add_option(options, stop, stop, i, nodes[i].lag + graph.jobs[j].offset)
        return _add_option(options, stop, stop, -1, graph.groups[number - size].floor)
    for side in range(len(chains.previous)):
        before = chains.previous[side, number]
        if before >= 0:
            delay = nodes[number].gap if side == MACHINE else nodes[before].lag * (side == JOB)
            stop = _add_option(options, first, stop, before, delay)
    for before in graph.before[graph.before_start[number] : graph.before_start[number + 1]]:
        stop = _add_option(options, first, stop, before, nodes[before].lag)
    return _add_option(options, stop, stop, -1, nodes[number].release)


@inner
def _add_option(options: Records, first: int, stop: int, before: int, delay: float) -> int:
    """Of two arcs from one operation, only the longer counts. Returns the new `stop`."""
    for k in range(first, stop):
        if options[k].before == before:
            options[k].delay = max(options[k].delay, delay)
            return stop
    options[stop].before, options[stop].delay = before, delay
    return stop + 1


@kernel
def _enumerate(chains: Chains, choices: PathChoices, tests: PathTests, forms: Floats) -> int:
    """Try every combination of picks. Returns how many forms there are, or -1 on overflow."""
    points, options, backwards, stack = choices
    for number in range(len(points)):
        points[number].paths = number >= len(chains.order)
    count, depth, points[backwards[0]].picked = 0, 0, -1
    for _ in range(_STEPS_PER_FORM * len(forms) + 4 * len(points) * (len(forms) + 1)):
        number = backwards[stack[depth]]
        point = points[number]
        if point.picked >= 0 and options[point.picked].before >= 0:
            points[options[point.picked].before].paths -= point.paths
        k = point.first if point.picked < 0 else point.picked + 1
        while k < point.stop and not _may_matter(
            tests, number, options[k].before, options[k].delay
        ):
            k += 1
        if k == point.stop:
            if depth == 0:
                return count
            depth -= 1
            continue
        point.picked, before = k, options[k].before
        if before >= 0:
            points[before].paths += point.paths
            for test in range(2):
                time = tests.times[test, chains.nodes[before].slot]
                tests.rest[before, test] = tests.rest[number, test] + options[k].delay + time
        place = stack[depth] + 1
        while place < len(points) and points[backwards[place]].paths == 0:
            place += 1
        if place < len(points):
            depth += 1
            stack[depth], points[backwards[place]].picked = place, -1
        elif count == len(forms):
            break
        else:
            _write_form(chains, choices, depth, forms[count])
            count += 1
    return -1


@inner
def _write_form(chains: Chains, choices: PathChoices, depth: int, form: Floats) -> None:
    """Pass each group's weight back along the picks."""
    points, size = choices.points, len(chains.order)
    for slot in range(len(form)):
        form[slot] = 0.0
    for place in choices.stack[: depth + 1]:
        number = choices.backwards[place]
        point = points[number]
        weight = chains.graph.groups[number - size].weight if number >= size else point.weight
        option, point.weight = choices.options[point.picked], 0.0
        form[-1] += weight * option.delay
        if number < size:
            form[chains.nodes[number].slot] = weight
        if option.before >= 0:
            points[option.before].weight += weight


@inline
def _may_matter(tests: PathTests, number: int, before: int, delay: float) -> bool:
    """Whether a path through this option can pass both tests."""
    for test in range(2):
        start = delay + (tests.reach[test, before] if before >= 0 else 0.0)
        if start + tests.rest[number, test] < tests.needed[test]:
            return False
    return True
