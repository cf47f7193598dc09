"""Simulated annealing of a sequence as a plain list, for shops with resources.

Where people are scarce, the order in which each person does their work ties all the machines
together. Hardly any swap on one machine then gains anything, unless those orders change too. So
this search keeps no order for any machine or person. As in project scheduling, a schedule is one
list of all operations. To *play* the list is to append them to a `Timeline` one by one. A move
shifts an operation in the list or gives it another mode, and the list is then played again. Work is
counted in *visits*: one visit is the timing of one operation.

A *crew* is the people and tools that a mode holds. While the list is played, each operation may
change to any crew that does it on the same machine in the same time. It takes the crew with which
it ends first. Among identical people it takes the one who became free last, and so leaves the
others for what follows. In effect they are one capacity.

The search sweeps along the list and tries one move at each place, so that the timeline up to that
place is always at hand. Where time can be reversed, as for a plain makespan, every other sweep runs
backwards. That packs the schedule from both ends (the justification of Valls, Ballestín and
Quintanilla 2005).
"""

from typing import NamedTuple

import numpy as np

from planner.budget import Budget
from planner.kernels import timing
from planner.kernels.chains import copy, random_below
from planner.kernels.evaluate import evaluate_sequences, new_sheet
from planner.kernels.jit import inline, inner, kernel
from planner.kernels.moves import random_share
from planner.kernels.routes import routes_by_length, sum_after, sum_before
from planner.model.graph import FIRST_RESOURCE, Graph
from planner.numeric import Floats, Ints, Records

_CHANGING_MODE = 25  # Per cent of the moves of an operation that has a real choice of modes.
_ALONG_MACHINE = 30  # Per cent of the shifts, which pass the next operations on the same machine.
_FURTHER = 40  # Per cent: the chance that such a shift passes one more of them.
_LEAST_REACH = 20  # Other shifts go up to this many places, or two for each machine and resource.
_SLICE = 1_000_000  # The kernel returns to Python, and so to Ctrl-C, after this many visits.

ALTERNATIVES = np.dtype(
    [
        ("first", "i4"),  # The modes from `first` up to `stop` differ only in their crews.
        ("stop", "i4"),
        ("kind", "i4"),  # Modes of one kind differ only in which identical resources they take.
        ("person", "i4"),  # The first resource of this mode's crew.
        ("is_one_pool", "i4"),  # 1 if all these crews are single people, and identical.
    ]
)

_STATE = np.dtype(
    [
        ("visits", "i8"),  # how many operations have been timed, which measures the work
        ("most_visits", "i8"),
        ("mark", "i8"),  # the number of the present shift
        ("direction", "i8"),  # 1 while the list is reversed, and otherwise 0
        ("running", "i8"),  # how many operations have started, and stay at the list's front
        ("heat", "f8"),  # the temperature at the start
        ("goal", "f8"),  # a value that is low enough to stop at
        ("best_value", "f8"),
    ]
)


class ListSearch(NamedTuple):
    """The state of the search, and its scratch space.

    Attributes:
        draws: The value is summed over these rows of times.
        ceilings: On the first few draws, the value may never pass these.
        alternatives: An `ALTERNATIVES` record for each mode.
        tails: `tails[direction, i]` is the least that must follow the end of operation i. It lets
            a hopeless move be given up early, and is -inf where the objective is a sum.
        current, trial, best: The present list, the list after a move, and the best one seen.
        keys: For each place in `current`, the time by which the next sweep sorts it.
        marks: For each operation, and then each job, the last shift that carried it along.
        front: The timeline of `current`, up to the place that the sweep has reached.
        rest: The timeline on which a move is tried.
        state: One `_STATE` record.
        random: The state of the random numbers.
    """

    draws: Floats
    ceilings: Floats
    alternatives: Records
    tails: Floats
    current: Ints
    trial: Ints
    best: Ints
    keys: Floats
    marks: Ints
    front: timing.Timeline
    rest: timing.Timeline
    state: Records
    random: Ints


def find_alternatives(graph: Graph) -> Records:
    """For each mode, the other crews that could do the same work: see `ALTERNATIVES`."""
    modes, crews = graph.modes, graph.holds[:, FIRST_RESOURCE:]
    # A group is a run of modes with the same operation, machine and time.
    work = np.column_stack([modes["operation"], modes["machine"], modes["slot"]])
    begins_group = np.append(True, (work[1:] != work[:-1]).any(axis=1))
    group, firsts = np.cumsum(begins_group) - 1, np.flatnonzero(begins_group)
    # Each resource gets a label: its pool's number if it has one, and otherwise a number of its own
    # beyond those. The padding, -1, gets 0. Modes of a group are of one kind if their labels match.
    own_numbers = graph.pools.max() + 1 + np.arange(graph.machines)
    labels = np.append(np.where(graph.pools > 0, graph.pools, own_numbers), 0)
    kind = group
    for column in np.sort(labels[crews], axis=1).T:
        # Number the different pairs of a kind so far and a label in this column.
        kind = np.unique(kind * (column.max() + 1) + column, return_inverse=True)[1]
    is_like_first = ((crews >= 0).sum(axis=1) == 1) & (kind == kind[firsts][group])
    alternatives = np.zeros(len(modes), ALTERNATIVES)
    alternatives["first"] = firsts[group]
    alternatives["stop"] = np.append(firsts[1:], len(modes))[group]
    alternatives["kind"], alternatives["person"] = kind, crews[:, 0]
    alternatives["is_one_pool"] = np.logical_and.reduceat(is_like_first, firsts)[group]
    return alternatives


def visit_work(graph: Graph, alternatives: Records | None) -> float:
    """The work of one visit, in the units of a `Budget`. The figures are fitted to measurements.

    A visit costs more with closed time, with precedences, and for each crew that it tries.
    """
    crews = 1.0
    if alternatives is not None:
        usual = alternatives[graph.first[:-1]]
        crews = float((usual["stop"] - usual["first"]).mean())
    each_crew: float = 0.0015 * (graph.holds.shape[1] - 1) + 0.01 * graph.closes
    return 0.025 + 0.03 * graph.closes + crews * each_crew + 0.002 * len(graph.before) / graph.size


def anneal_list(
    graph: Graph,
    draws: Floats,
    ceilings: Floats,
    sequence: Ints,
    visits: int,
    heat: float,
    seed: int,
    alternatives: Records | None = None,
    goal: float = -np.inf,
    budget: Budget | None = None,
) -> tuple[Ints, float, int]:
    """Return the best sequence seen, its mean value over `draws`, and the operations timed.

    The search ends after timing `visits` operations, or at a value of `goal`. The temperature falls
    from `heat`, in units of the objective, to nothing. Crews are chosen while the list is played
    only if `alternatives` are given, which needs a single draw. Otherwise moves change them.
    Of a `budget`, only the deadline is heeded.
    """
    if alternatives is None:
        alternatives = np.zeros(len(graph.modes), ALTERNATIVES)
        alternatives["first"] = alternatives["kind"] = np.arange(len(graph.modes))
        alternatives["stop"] = alternatives["first"] + 1
    running = graph.modes["started"][sequence] > 0
    current = np.concatenate([sequence[running], sequence[~running]])
    at_first = np.empty((1, len(draws)))
    evaluate_sequences(graph, current[None], draws.T.copy(), new_sheet(graph, len(draws)), at_first)
    value = np.inf if (at_first[0, : len(ceilings)] > ceilings).any() else at_first.sum()
    state = np.zeros(1, _STATE)
    state["most_visits"], state["running"] = visits, running.sum()
    state["heat"], state["goal"], state["best_value"] = heat * len(draws), goal, value
    one_path = graph.single and len(draws) == 1
    search = ListSearch(
        draws,
        ceilings,
        alternatives,
        _tails(graph, draws[0]) if one_path else np.full((2, graph.size), -np.inf),
        current,
        current.copy(),
        current.copy(),
        np.empty(graph.size),
        np.zeros(graph.size + len(graph.jobs), np.int64),
        timing.new_timeline(graph),
        timing.new_timeline(graph),
        state,
        np.array([seed], np.int64),
    )
    mirror = graph._replace(
        before_start=graph.after_start,
        before=graph.after,
        after_start=graph.before_start,
        after=graph.before,
    )
    reversible = one_path and not len(ceilings) and _is_reversible(graph)
    while not _anneal_list(graph, mirror, search, reversible):
        if budget and budget.out_of_time:
            break
    return search.best, float(state["best_value"][0]) / len(draws), int(state["visits"][0])


def _is_reversible(graph: Graph) -> bool:
    """Whether every list, played backwards, has the same value as when it is played forwards."""
    modes = graph.modes
    has_dates = modes["release"].any() or modes["lag"].any() or graph.jobs["offset"].any()
    return not (has_dates or modes["started"].any() or graph.closes or graph.has_changeovers)


def _tails(graph: Graph, times: Floats) -> Floats:
    """`ListSearch.tails`: the least work of each operation's job after it, and before it."""
    own = graph.modes[graph.first[:-1]]
    tails = np.array([own["lag"] + graph.jobs["offset"][own["job"]], np.zeros(graph.size)])
    if not graph.open:
        spans = np.minimum.reduceat(times[graph.modes["slot"]], graph.first[:-1]) + own["lag"]
        for steps in routes_by_length(graph):
            tails[0, steps] += sum_after(spans[steps])
            tails[1, steps] += sum_before(spans[steps])
    return tails


@kernel
def _anneal_list(graph: Graph, mirror: Graph, search: ListSearch, reversible: bool) -> bool:
    """Go on for a slice of work, and return whether the search has ended.

    `mirror` is the graph with its precedences reversed, for the sweeps that run backwards.
    """
    state = search.state[0]
    pause = state.visits + _SLICE
    while state.visits < state.most_visits and state.best_value > state.goal:
        if state.visits >= pause:
            return False
        _sweep(mirror if state.direction else graph, search, state.direction, reversible)
        if reversible:
            state.direction = 1 - state.direction
            _reverse(search)
        _sort_by_keys(search)
    return True


@inner
def _sweep(graph: Graph, search: ListSearch, direction: int, reverses_next: bool) -> None:
    """Try a move at each place of the list, and leave the keys by which to sort it afterwards.

    The keys are the operations' starts or, if the next sweep runs the other way, minus their ends.
    """
    state, current, trial, size = search.state[0], search.current, search.trial, len(search.keys)
    heat = state.heat * (1 - state.visits / state.most_visits)
    # Where a move at every place would take too long, the moves are spread over the whole list.
    # A whole sweep takes about size² / 4 visits for each draw, since many moves are given up early.
    stride = 1 + size * size * len(search.draws) // (4 * min(state.most_visits, _SLICE))
    value = np.inf
    timing.reset(search.front)
    # Step -1 makes no move. It finds the value of the list as it was sorted.
    for step in range(-1, size):
        place = max(step, 0)
        may_move = place >= state.running and state.visits < state.most_visits
        if step < 0 or (may_move and random_below(search.random, stride) == 0):
            copy(current, trial)
            if step < 0 or _propose(graph, search, place):
                limit = value - heat * np.log(random_share(search.random))
                reached = _play(graph, search, place, limit, direction)
                if reached <= limit and reached < np.inf:
                    value = reached
                    copy(trial, current)
                    _keep_if_best(search, value, direction)
        if step >= 0:
            number = current[place]
            ready = timing.ready_time(graph, search.front, number)
            work = search.draws[0, graph.modes[number].slot]
            end = timing.work_end(graph, number, ready, work, None)
            timing.append(graph, search.front, number, end)
            search.keys[place] = -end if reverses_next else ready
    state.visits += size


@inline
def _keep_if_best(search: ListSearch, value: float, direction: int) -> None:
    if value < search.state[0].best_value:
        search.state[0].best_value = value
        last = len(search.best) - 1
        for place in range(last + 1):
            search.best[place] = search.current[last - place if direction else place]


@inline
def _play(graph: Graph, search: ListSearch, place: int, limit: float, direction: int) -> float:
    """Give each operation of `search.trial` from this place on its best crew, and find the value.

    The value is infinite if it passes a ceiling, and may be if it passes the limit.
    """
    timeline, trial, total = search.rest, search.trial, 0.0
    for d in range(len(search.draws)):
        times, since = search.draws[d], 0 if d else place
        if since:
            copy(search.front.free, timeline.free)
            copy(search.front.latest, timeline.latest)
            if len(graph.before):
                copy(search.front.cleared, timeline.cleared)
        else:
            timing.reset(timeline)
        for k in range(since, len(trial)):
            number, end = _best_crew(graph, search, trial[k], times)
            trial[k] = number
            timing.append(graph, timeline, number, end)
            if end + search.tails[direction, graph.modes[number].operation] > limit:
                # Copying the list and the timeline counts as a few more visits.
                search.state[0].visits += k - since + 2 + (len(trial) + len(timeline.free)) // 64
                return np.inf
        search.state[0].visits += len(trial) - since + 2 + len(timeline.free) // 16
        value = timing.objective(graph, timeline)
        if d < len(search.ceilings) and value > search.ceilings[d]:
            return np.inf
        total += value
    return total


@inline
def _best_crew(graph: Graph, search: ListSearch, number: int, times: Floats) -> tuple[int, float]:
    """The mode to take in place of the mode `number`, and its end on `search.rest`."""
    timeline, own, work = search.rest, search.alternatives[number], times[graph.modes[number].slot]
    otherwise_ready = timing.ready_without_crew(graph, timeline, number)
    if own.is_one_pool:
        # The common case, in a loop without branches: the soonest start, then the best fit.
        soonest = np.inf
        for other in range(own.first, own.stop):
            soonest = min(soonest, timeline.free[search.alternatives[other].person])
        ready, best, best_free = max(otherwise_ready, soonest), number, -np.inf
        for other in range(own.first, own.stop):
            free = timeline.free[search.alternatives[other].person]
            fits_better = (free <= ready) & (free >= best_free)
            best = other if fits_better else best
            best_free = free if fits_better else best_free
        return best, timing.work_end(graph, best, ready, work, None)
    best, best_free, best_end = number, -np.inf, np.inf
    # The present mode is tried first, so that it wins a tie with another kind. The loop goes on
    # from there, and wraps round to the group's first mode.
    for position in range(number, number + own.stop - own.first):
        other = position if position < own.stop else position - (own.stop - own.first)
        free = timing.crew_free(graph, timeline, other)
        ready = max(otherwise_ready, free)
        if ready + work <= best_end:
            end = timing.work_end(graph, other, ready, work, None)
            identical = search.alternatives[other].kind == search.alternatives[best].kind
            if end < best_end or (end == best_end and identical and free > best_free):
                best, best_free, best_end = other, free, end
    return best, best_end


@inline
def _propose(graph: Graph, search: ListSearch, place: int) -> bool:
    """Make a random move in `search.trial` that changes nothing before this place.

    Returns False if the move that was drawn would change nothing at all.
    """
    random, trial = search.random, search.trial
    search.state[0].visits += 1
    if random_below(random, 100) < _CHANGING_MODE and _change_mode(graph, search, place):
        return True
    if random_below(random, 100) < _ALONG_MACHINE:
        other, machine = place + 1, graph.modes[trial[place]].machine
        while other < len(trial) and (
            graph.modes[trial[other]].machine != machine or random_below(random, 100) < _FURTHER
        ):
            other += 1
    else:
        other = place + 1 + random_below(random, max(_LEAST_REACH, 2 * graph.machines))
    if other >= len(trial):
        return False
    later = random_below(random, 2) == 0
    return _shift(graph, search, place if later else other, other if later else place)


@inline
def _change_mode(graph: Graph, search: ListSearch, place: int) -> bool:
    """Give the operation at this place the quicker of two random modes, if that is a new kind."""
    old, times = search.trial[place], search.draws[0]
    i = graph.modes[old].operation
    count = graph.first[i + 1] - graph.first[i]
    new = graph.first[i] + random_below(search.random, count)
    rival = graph.first[i] + random_below(search.random, count)
    if times[graph.modes[rival].slot] < times[graph.modes[new].slot]:
        new = rival
    if search.alternatives[new].kind == search.alternatives[old].kind:
        return False
    search.trial[place] = new
    return True


@inline
def _shift(graph: Graph, search: ListSearch, source: int, target: int) -> bool:
    """Move the operation at `source` past the one at `target`, in either direction.

    Whatever lies between and must stay on its far side, such as its job's next step, is carried
    along. Returns False if that is everything, so that the list is unchanged.
    """
    state, marks, size = search.state[0], search.marks, len(search.keys)
    state.mark += 1
    step = 1 if source < target else -1
    starts = graph.before_start if step > 0 else graph.after_start
    arcs = graph.before if step > 0 else graph.after
    filled = source
    for place in range(source, target + step, step):
        mode = graph.modes[search.current[place]]
        carried = place == source or (not graph.open and marks[size + mode.job] == state.mark)
        for arc in range(starts[mode.operation], starts[mode.operation + 1]):
            carried |= marks[arcs[arc]] == state.mark
        if carried:
            marks[mode.operation] = marks[size + mode.job] = state.mark
        else:
            search.trial[filled] = search.current[place]
            filled += step
    changed = filled != source
    for place in range(source, target + step, step):
        if marks[graph.modes[search.current[place]].operation] == state.mark:
            search.trial[filled] = search.current[place]
            filled += step
    return changed


@inline
def _reverse(search: ListSearch) -> None:
    current, keys = search.current, search.keys
    for place in range(len(current) // 2):
        other = len(current) - 1 - place
        current[place], current[other] = current[other], current[place]
        keys[place], keys[other] = keys[other], keys[place]


@inline
def _sort_by_keys(search: ListSearch) -> None:
    """Sort the list by insertion, which is stable, and quick since it is nearly sorted already."""
    current, keys, running = search.current, search.keys, search.state[0].running
    for place in range(running + 1, len(current)):
        number, key, hole = current[place], keys[place], place
        while hole > running and keys[hole - 1] > key:
            current[hole], keys[hole] = current[hole - 1], keys[hole - 1]
            hole -= 1
        current[hole], keys[hole] = number, key
