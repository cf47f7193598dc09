"""The least expected objective of a state of the game, by a memoised recursion with bounds.

The value of a state is that of its best move, and the value of a move is the mean over its
outcomes. A state is searched under a *ceiling*: its caller has no use for a value above the
ceiling, so a proof that the value is at least that high ends the search. A move is dropped once the
lower bounds of its outcomes show that it cannot beat the ceiling, or the best move so far. Until
then, the amount by which those bounds fall short is shared out, as ceilings, among the outcomes.

Only bounds prune. A rule such as "start an operation that has no rival" would be wrong, because a
completion also wakes the controller, and a later completion can tell it more.

The recursion keeps its own stack, so that it can return to Python and be resumed.
"""

from typing import NamedTuple

import numpy as np

from controller.kernels.optimal.bounds import BoundArrays, lower_bound
from controller.kernels.optimal.states import (
    ControlGame,
    States,
    list_options,
    list_outcomes,
    make_move,
    record,
)
from controller.kernels.optimal.table import find, identify, recall
from planner.kernels.jit import inner, kernel
from planner.numeric import EPS, Ints, Records

# What `search` and `trace` return.
DONE = 0  # the work is finished
PAUSED = 1  # call again, with more work allowed or with larger arrays
OUT_OF_SPACE = 2  # the stack is full, so the shop is too large
UNSOLVED = 3  # `trace` has met a state that must be searched first

# A state that is being searched.
#   state         its row in `States`
#   first, stop   the range of its moves in `SearchStack.moves`
#   top           the row of `States` after its last outcome
#   move          the move being tried, or -1
#   outcome       the next outcome of that move to look at
#   choice, best  the number of the best move so far, and its value
#   ceiling       the value above which the caller needs only a lower bound
FRAME = record("state first stop top move outcome choice", "ceiling best")
# A legal move of such a state. Moves are tried by rank, and then by bound.
#   number       what `make_move` knows it by
#   first, stop  the range of its outcomes in `States`
#   rank         one of the four ranks below
#   bound        the mean of its outcomes' values or lower bounds
MOVE = record("number first stop rank", "bound")
# The progress of the search, and then of tracing the policy.
#   depth                  the number of frames in use
#   entries, most_entries  the table's entries, and the number at which the search pauses
#   work, most_work        the moves and states weighed, and the number at which the search pauses
#   top                    the row of `States` after the last that is still to be traced
#   nodes, edges           how many of each the traced policy has so far
COUNTERS = record("depth entries work most_entries most_work top nodes edges", "")
# A node of the traced policy: a state that the policy can reach.
#   first, stop  the range of the edges that leave it
NODE = np.dtype([("first", "i4"), ("stop", "i4")])
# An edge of the traced policy: one outcome of a node's move.
#   ended, delay  the edge is taken if this set of operations ends after this delay
#   node          the node that it leads to, or -1 if the run is over
EDGE = np.dtype([("ended", "i8"), ("delay", "f8"), ("node", "i4")])

# The ranks of a move: something runs after it; it does nothing at all; it only sets machines up
# while nothing runs; it has been tried.
_WORKING, _IDLE, _ONLY_PREPARING, _TRIED = range(4)
_MOST_MOVES = 2.0**24  # of one state, legal or not


class SearchStack(NamedTuple):
    """The recursion's own stack, which keeps its place between calls."""

    frames: Records
    moves: Records
    counters: Records  # a single record
    options: Ints  # scratch for `list_options`
    move: Ints  # scratch for `make_move`


@kernel
def search(
    game: ControlGame, states: States, arrays: BoundArrays, stack: SearchStack, table: Records
) -> int:
    """Go on searching until the state of the first frame has its value, or a limit is reached."""
    counters = stack.counters[0]
    while counters.depth:
        if counters.work >= counters.most_work or counters.entries >= counters.most_entries:
            return PAUSED
        frame = stack.frames[counters.depth - 1]
        if frame.stop == frame.first and not _expand(game, states, arrays, stack, table):
            return OUT_OF_SPACE
        outcome, ceiling = _next_outcome(states, stack, table)
        if outcome < 0:
            _conclude(states, stack, table)
        elif counters.depth == len(stack.frames):
            return OUT_OF_SPACE
        else:
            deeper = stack.frames[counters.depth]
            deeper.state, deeper.ceiling, deeper.top = outcome, ceiling, frame.top
            deeper.first = deeper.stop = frame.stop
            counters.depth += 1
    return DONE


@inner
def _expand(
    game: ControlGame, states: States, arrays: BoundArrays, stack: SearchStack, table: Records
) -> bool:
    """List the last frame's moves and their outcomes, each with a lower bound.

    Returns False if they do not fit in the arrays.
    """
    counters = stack.counters[0]
    frame = stack.frames[counters.depth - 1]
    frame.move, frame.choice, frame.best = -1, -1, np.inf
    if counters.depth == 1:
        identify(game, states, frame.state)
    first, count = frame.top, list_options(game, states, frame.state, stack.options)
    if count > _MOST_MOVES:
        return False
    for number in range(int(count)):
        counters.work += 1
        if not make_move(game, states, frame.state, stack.options, number, stack.move):
            continue
        # A shop could idle for ever, so a move that sets work going must give the first value.
        rank = _WORKING
        if states.heads[0].started == states.heads[0].done:
            rank = _IDLE
            for option in stack.move:
                rank = _ONLY_PREPARING if option else rank
        stop = list_outcomes(game, states, frame.top)
        if stop < 0 or frame.stop == len(stack.moves):
            return False
        if stop == frame.top:
            continue
        move = stack.moves[frame.stop]
        move.number, move.first, move.stop, move.rank, move.bound = number, frame.top, stop, rank, 0
        frame.stop, frame.top = frame.stop + 1, stop
    counters.work += frame.top - first
    for s in range(first, frame.top):
        identify(game, states, s)
    # In a loop of their own, the reads from memory overlap.
    for s in range(first, frame.top):
        states.heads[s].exact = table[states.heads[s].key & (len(table) - 1)].check
    for move in stack.moves[frame.first : frame.stop]:
        for s in range(move.first, move.stop):
            head = states.heads[s]
            if head.done == game.traits[0].everything:
                head.value, head.exact = head.past, True
            elif not (head.exact and recall(table, states, s)):
                head.value, head.exact = lower_bound(game, states, s, arrays), False
            move.bound += head.chance * head.value
    return bool(frame.stop > frame.first)


@inner
def _next_outcome(states: States, stack: SearchStack, table: Records) -> tuple[int, float]:
    """The next outcome that the last frame needs searched, and its ceiling; or -1 if none is."""
    frame, heads = stack.frames[stack.counters[0].depth - 1], states.heads
    while _below(heads[frame.state].value, frame.best):
        limit = min(frame.ceiling, frame.best)
        if frame.move < 0:
            frame.move = _most_promising(stack.moves, frame.first, frame.stop, limit)
            if frame.move < 0:
                break
            frame.outcome = stack.moves[frame.move].first
        move, unsure, ahead, s = stack.moves[frame.move], 0.0, 0.0, -1
        move.bound = 0.0
        for k in range(move.stop - 1, move.first - 1, -1):
            move.bound += heads[k].chance * heads[k].value
            unsure += 0.0 if heads[k].exact else heads[k].chance
            if k >= frame.outcome and not heads[k].exact:
                ahead, s = ahead + heads[k].chance, k
        if not unsure and _below(move.bound, frame.best):
            frame.best, frame.choice = move.bound, move.number
        # The last outcome of a pass was asked for all that was lacking.
        refuted = s < 0 and not heads[frame.outcome - 1].exact
        if not unsure or refuted or not _below(move.bound, limit):
            move.rank, frame.move = _TRIED, -1
        elif s < 0:
            frame.outcome = move.first
        else:
            frame.outcome, ceiling = s + 1, heads[s].value + (limit - move.bound) / ahead
            recall(table, states, s)
            if not heads[s].exact and _below(heads[s].value, ceiling):
                return s, ceiling
    return -1, 0.0


@inner
def _most_promising(moves: Records, first: int, stop: int, limit: float) -> int:
    """The untried move to try next, or -1 if no bound is below the limit."""
    best, least = -1, (_TRIED, -np.inf)
    for k in range(first, stop):
        if (moves[k].rank, moves[k].bound) < least and _below(moves[k].bound, limit):
            best, least = k, (moves[k].rank, moves[k].bound)
    return best


@inner
def _conclude(states: States, stack: SearchStack, table: Records) -> None:
    """Store the value or bound of the last frame's state in the table, and pop the frame."""
    counters = stack.counters[0]
    frame, least = stack.frames[counters.depth - 1], np.inf
    head = states.heads[frame.state]
    for k in range(frame.first, frame.stop):
        least = min(least, stack.moves[k].bound)
    least = max(least, head.value)
    head.exact = frame.choice >= 0 and (
        frame.best <= frame.ceiling or not _below(least, frame.best)
    )
    head.value = frame.best if head.exact else least
    entry = table[find(table, head.key, head.check)]
    if not entry.check or entry.move < 0:
        counters.entries += not entry.check
        entry.key, entry.check, entry.value = head.key, head.check, head.value - head.base
        entry.move = frame.choice if head.exact else -1
    counters.depth -= 1


@inner
def _below(value: float, limit: float) -> bool:
    return value + EPS * abs(value) < limit


@kernel
def trace(
    game: ControlGame,
    states: States,
    stack: SearchStack,
    table: Records,
    nodes: Records,
    moves: Ints,
    edges: Records,
) -> int:
    """Write out the best policy as a graph, with a node for each state that it can reach.

    Each node gets a row of `moves`, with each machine's option. The states from the row 1 up to the
    counter `top` are still to be followed, and each knows the `edge` that leads to it.
    """
    counters = stack.counters[0]
    while counters.top > 1:
        s = counters.top - 1
        head, node = states.heads[s], -1
        edge, now, done = head.edge, head.now, head.done
        if done != game.traits[0].everything:
            identify(game, states, s)
            entry = table[find(table, head.key, head.check)]
            if not entry.check or entry.move < 0:  # rounding has given it another digest
                return UNSOLVED
            if not entry.node:
                if counters.nodes == len(nodes) or counters.edges + len(states.heads) > len(edges):
                    return PAUSED
                list_options(game, states, s, stack.options)
                make_move(game, states, s, stack.options, entry.move, moves[counters.nodes])
                stop = list_outcomes(game, states, s)
                if stop < 0:
                    return OUT_OF_SPACE
                nodes[counters.nodes].first = counters.edges
                for k in range(s, stop):
                    outcome, new = states.heads[k], edges[counters.edges]
                    new.ended, new.delay = outcome.done & ~done, outcome.now - now
                    outcome.edge = counters.edges
                    counters.edges += 1
                nodes[counters.nodes].stop = counters.edges
                counters.nodes += 1
                entry.node, s = counters.nodes, stop
            node = entry.node - 1
        edges[edge].node, counters.top = node, s
    return DONE
