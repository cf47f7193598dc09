"""The least expected objective of a state: the best move's mean over its outcomes, memoised.

A state is searched under a *ceiling*: it is enough to prove that its value is no less. A move is
dropped once the bounds of its outcomes show that it cannot beat the ceiling, or the best move so
far. Until then, what they lack is shared out as ceilings for those outcomes.

Only bounds prune. No rule such as "start what has no rival" is sound here, because a completion
also wakes the controller, and a later one can tell it more.

The recursion keeps its own stack, so that it can pause.
"""

from typing import NamedTuple

import numpy as np

from controller.kernels.bounds import Queues, lower_bound
from controller.kernels.states import Game, States, list_options, list_outcomes, make_move, record
from controller.kernels.table import find, name, recall
from planner.kernels.jit import inner, kernel
from planner.numeric import EPS, Ints, Records

DONE, PAUSED, CRAMPED, UNSOLVED = range(4)
"""How a kernel ends: for good; for more work or a larger table; for want of rows; or for a state
that must be searched first."""

# A state under search. Its moves are from `first` up to `stop`, and its outcomes end at `top`.
# `move` is being tried, from its `outcome` on. `choice` numbers the move with the `best` value.
FRAME = record("state first stop top move outcome choice", "ceiling best")
# Its outcomes are from `first` up to `stop`. Moves are tried by `rank`, and then by `bound`.
MOVE = record("number first stop rank", "bound")
# The frames in use, the table's entries, and the states weighed; the most of the last two; and the
# rows in use, and the nodes and edges made, while the policy is traced.
TALLY = record("depth entries work most_entries most_work top nodes edges", "")
# A policy's node has the edges from `first` up to `stop`. An edge is taken if the set `ended`
# ends after this `delay`. It leads to a `node`, or to -1 at the end.
NODE = np.dtype([("first", "i4"), ("stop", "i4")])
EDGE = np.dtype([("ended", "i8"), ("delay", "f8"), ("node", "i4")])

_WORKING, _IDLE, _DAWDLING, _TRIED = range(4)
_MOST_MOVES = 2.0**24  # of one state, legal or not


class Room(NamedTuple):
    """`options` and `move` are for `make_move`."""

    frames: Records
    moves: Records
    tally: Records
    options: Ints
    move: Ints


@kernel
def search(game: Game, states: States, queues: Queues, room: Room, table: Records) -> int:
    """Go on with the frames in use, until the first one's state has its value."""
    tally = room.tally[0]
    while tally.depth:
        if tally.work >= tally.most_work or tally.entries >= tally.most_entries:
            return PAUSED
        frame = room.frames[tally.depth - 1]
        if frame.stop == frame.first and not _expand(game, states, queues, room, table):
            return CRAMPED
        outcome, ceiling = _next_outcome(states, room, table)
        if outcome < 0:
            _conclude(states, room, table)
        elif tally.depth == len(room.frames):
            return CRAMPED
        else:
            deeper = room.frames[tally.depth]
            deeper.state, deeper.ceiling, deeper.top = outcome, ceiling, frame.top
            deeper.first = deeper.stop = frame.stop
            tally.depth += 1
    return DONE


@inner
def _expand(game: Game, states: States, queues: Queues, room: Room, table: Records) -> bool:
    """List the last frame's moves and their outcomes, with bounds. False if there is no room."""
    tally = room.tally[0]
    frame = room.frames[tally.depth - 1]
    frame.move, frame.choice, frame.best = -1, -1, np.inf
    if tally.depth == 1:
        name(game, states, frame.state)
    first, count = frame.top, list_options(game, states, frame.state, room.options)
    if count > _MOST_MOVES:
        return False
    for number in range(int(count)):
        tally.work += 1
        if not make_move(game, states, frame.state, room.options, number, room.move):
            continue
        # A shop could idle for ever, so a move that sets work going must give the first value.
        rank = _WORKING
        if states.heads[0].started == states.heads[0].done:
            rank = _IDLE
            for option in room.move:
                rank = _DAWDLING if option else rank
        stop = list_outcomes(game, states, frame.top)
        if stop < 0 or frame.stop == len(room.moves):
            return False
        if stop == frame.top:
            continue
        move = room.moves[frame.stop]
        move.number, move.first, move.stop, move.rank, move.bound = number, frame.top, stop, rank, 0
        frame.stop, frame.top = frame.stop + 1, stop
    tally.work += frame.top - first
    for s in range(first, frame.top):
        name(game, states, s)
    # In a loop of their own, the reads from memory overlap.
    for s in range(first, frame.top):
        states.heads[s].exact = table[states.heads[s].key & (len(table) - 1)].check
    for move in room.moves[frame.first : frame.stop]:
        for s in range(move.first, move.stop):
            head = states.heads[s]
            if head.done == game.traits[0].everything:
                head.value, head.exact = head.past, True
            elif not (head.exact and recall(table, states, s)):
                head.value, head.exact = lower_bound(game, states, s, queues), False
            move.bound += head.chance * head.value
    return frame.stop > frame.first


@inner
def _next_outcome(states: States, room: Room, table: Records) -> tuple[int, float]:
    """The outcome that the last frame needs searched, and its ceiling; or -1."""
    frame, heads = room.frames[room.tally[0].depth - 1], states.heads
    while _below(heads[frame.state].value, frame.best):
        limit = min(frame.ceiling, frame.best)
        if frame.move < 0:
            frame.move = _most_promising(room.moves, frame.first, frame.stop, limit)
            if frame.move < 0:
                break
            frame.outcome = room.moves[frame.move].first
        move, unsure, ahead, s = room.moves[frame.move], 0.0, 0.0, -1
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
    best, least = -1, (_TRIED, -np.inf)
    for k in range(first, stop):
        if (moves[k].rank, moves[k].bound) < least and _below(moves[k].bound, limit):
            best, least = k, (moves[k].rank, moves[k].bound)
    return best


@inner
def _conclude(states: States, room: Room, table: Records) -> None:
    """Record what the last frame has found, and drop it."""
    tally = room.tally[0]
    frame, least = room.frames[tally.depth - 1], np.inf
    head = states.heads[frame.state]
    for k in range(frame.first, frame.stop):
        least = min(least, room.moves[k].bound)
    least = max(least, head.value)
    head.exact = frame.choice >= 0 and (
        frame.best <= frame.ceiling or not _below(least, frame.best)
    )
    head.value = frame.best if head.exact else least
    entry = table[find(table, head.key, head.check)]
    if not entry.check or entry.move < 0:
        tally.entries += not entry.check
        entry.key, entry.check, entry.value = head.key, head.check, head.value - head.base
        entry.move = frame.choice if head.exact else -1
    tally.depth -= 1


@inner
def _below(value: float, limit: float) -> bool:
    return value + EPS * abs(value) < limit


@kernel
def trace(
    game: Game,
    states: States,
    room: Room,
    table: Records,
    nodes: Records,
    moves: Ints,
    edges: Records,
) -> int:
    """Make a node, with its row of `moves`, for each state that the best moves can lead to.

    The states from 1 up to the tally's `top` are still to be followed, each from its `edge`.
    """
    tally = room.tally[0]
    while tally.top > 1:
        s = tally.top - 1
        head, node = states.heads[s], -1
        edge, now, done = head.edge, head.now, head.done
        if done != game.traits[0].everything:
            name(game, states, s)
            entry = table[find(table, head.key, head.check)]
            if not entry.check or entry.move < 0:  # rounding has given it another digest
                return UNSOLVED
            if not entry.node:
                if tally.nodes == len(nodes) or tally.edges + len(states.heads) > len(edges):
                    return PAUSED
                list_options(game, states, s, room.options)
                make_move(game, states, s, room.options, entry.move, moves[tally.nodes])
                stop = list_outcomes(game, states, s)
                if stop < 0:
                    return CRAMPED
                nodes[tally.nodes].first = tally.edges
                for k in range(s, stop):
                    outcome, new = states.heads[k], edges[tally.edges]
                    new.ended, new.delay = outcome.done & ~done, outcome.now - now
                    outcome.edge = tally.edges
                    tally.edges += 1
                nodes[tally.nodes].stop = tally.edges
                tally.nodes += 1
                entry.node, s = tally.nodes, stop
            node = entry.node - 1
        edges[edge].node, tally.top = node, s
    return DONE
