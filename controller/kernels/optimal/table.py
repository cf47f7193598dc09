"""The values of the game's states that have been met so far, in an open-addressing hash table.

A state is identified by a digest of 128 bits, made from all that its future depends on. Times are
counted from now. So a situation that comes again later has the same digest, unless a due date or
closed time makes the later one different.
"""

import math

import numpy as np

from controller.kernels.optimal.states import ControlGame, States
from planner.kernels.jit import inline, inner, kernel
from planner.numeric import EPS, Records

# An entry of the table.
#   key, check  the halves of the state's digest; `check` is 0 in an empty entry
#   value       the state's value, less its base
#   move        the number of the best move, or -1 if `value` is only a lower bound
#   node        1 + the state's place in the traced policy, or 0 if it has none yet
ENTRY = np.dtype([("key", "i8"), ("check", "i8"), ("value", "f8"), ("move", "i4"), ("node", "i4")])

_ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)


@inline
def identify(game: ControlGame, states: States, s: int) -> None:
    """Compute the digest of the state `s`, and store it with its `base` in the state's head."""
    head, traits, size = states.heads[s], game.traits[0], len(game.operations)
    now, fineness = head.now, traits.fineness
    # Far from time 0 the clock is too coarse to stand in for an earlier one.
    era = math.frexp(now)[1] if now * EPS * fineness > 1 else 0
    digest = _mix(_mix(_ODD, head.done), era)
    if len(game.hours.closed):
        digest = _mix(digest, _code(now, fineness))
    for m in range(len(game.machines)):
        station = states.stations[s, m]
        row = station.row if game.machines[m].work & ~head.started else 0
        digest = _mix(
            digest, row << 32 | (station.mode + 1) << 1 | int(station.soon < station.late)
        )
        digest = _mix(digest, _code(station.soon - now, fineness))
        if traits.shortcuts and row:
            digest = _mix(_mix(digest, station.worked_row), _code(station.spent, fineness))
    for i in range(size if states.gates.shape[1] else 0):
        if not head.started >> i & 1:
            gate = max(states.gates[s, i], now), states.gates[s, size + game.operations[i].job]
            digest = _mix(
                _mix(digest, _code(gate[0] - now, fineness)), _code(gate[1] - now, fineness)
            )
    head.base, least = head.past if traits.summed else now, -np.inf
    for job in game.jobs:
        if job.weight and job.work & ~head.done:
            least = max(least, now + job.offset)
            if traits.summed and job.floor > now + job.offset:
                digest = _mix(digest, _code(job.floor - job.offset - now, fineness))
            elif traits.summed:
                head.base += job.weight * (now + job.offset)
    if not traits.summed and head.past > least:
        head.base = head.past
        digest = _mix(digest, _code(head.past - least, fineness))
    elif not traits.summed:
        head.base = least
    head.key, head.check = np.int64(digest[0]), np.int64(digest[1]) | 1


@inline
def find(table: Records, key: int, check: int) -> int:
    """The index of the entry with this digest, or of the empty entry where it belongs."""
    place = key & (len(table) - 1)
    while table[place].check and (table[place].check != check or table[place].key != key):
        place = (place + 1) & (len(table) - 1)
    return place


@inline
def recall(table: Records, states: States, s: int) -> bool:
    """Copy what the table knows of the state `s` into its head. Returns False if it is unknown."""
    head = states.heads[s]
    entry = table[find(table, head.key, head.check)]
    if entry.check:
        head.value, head.exact = head.base + entry.value, entry.move >= 0
    return bool(entry.check != 0)


@kernel
def rehash(old: Records, new: Records) -> None:
    """Copy every entry of a table into a larger, empty one."""
    for k in range(len(old)):
        if old[k].check:
            new[find(new, old[k].key, old[k].check)] = old[k]


@inner
def _code(time: float, fineness: float) -> int:
    """A time from now, rounded, as bits for a digest. Every time that has passed gives 0."""
    return int(np.float64(np.rint(time * fineness) + 1 if time > 0 else 0.0).view(np.int64))


@inner
def _mix(digest: tuple[np.uint64, np.uint64], number: int) -> tuple[np.uint64, np.uint64]:
    """The digest after one more number has been mixed into it."""
    bits = np.uint64(number)
    bits ^= bits >> np.uint64(37)
    key, check = (digest[0] ^ bits) * _ODD[0], (digest[1] + bits) * _ODD[1]
    return key ^ key >> np.uint64(32), check ^ check >> np.uint64(29)
