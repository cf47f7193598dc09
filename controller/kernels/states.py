"""Control as a game against chance, when each time is one of its two bounds with equal chance.

A *state* is all that is known at an event. A *move* tells each free machine to start an operation,
to prepare for one, or to wait. Its *outcomes* are the states at the next event: a completion, or
the floor's `wake_at`. This is `controller.floor.Floor` and the simulated machines over again, with
sets of operations as bits.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inline, inner
from planner.model.hours import Hours
from planner.numeric import EPS, Floats, Ints, Records

MOST_OPERATIONS = 63


def record(ints: str, floats: str) -> np.dtype:
    """A type with these fields, whose names are parted by spaces."""
    return np.dtype([(n, "i8") for n in ints.split()] + [(n, "f8") for n in floats.split()])


# `before` is the set of its predecessors. `machine` is -1 if there is a choice; `least` and `mean`
# are then the least of its options', and `spread`, half its interval, is 0. Its job's later steps
# and lags take a `tail` on average, and at least a `least_tail`.
OPERATION = record("job machine before", "lag least mean spread tail least_tail")
# `enters` and `leaves` are those of `planner.model.graph.Graph`.
MODE = record("operation enters leaves", "lower upper")
# Its `work` is the operations from `first` up to `stop`. It adds weight × max(floor, C + offset).
JOB = record("work first stop", "weight offset floor")
# It can do the set `work`, in the modes from `first` up to `stop`.
MACHINE = record("work first stop", "")
# A shop is `timed` if anything but a completion can wake it. Times that differ by less than
# 1 / `fineness` make the same state.
TRAITS = record("everything open summed timed", "fineness")

# `past` is what the finished jobs make of the objective, and `chance` that of this outcome.
# `value` is the least expected objective from here if `exact`, and else a lower bound on it.
# States with the same `key` and `check` have the same value, less their `base`.
HEAD = record("done started exact key check edge", "now past chance value base")
# The `mode` that it runs or -1, and the `row` of its next changeover. What it holds, or else its
# changeover, ends either `soon` or `late`. These are equal once it is known which.
STATION = record("mode row", "soon late")


class Game(NamedTuple):
    """The shop. Its modes are listed by machine."""

    operations: Records
    modes: Records
    jobs: Records
    machines: Records
    traits: Records
    changeovers: Floats
    hours: Hours


class States(NamedTuple):
    """A state in each row. `gates` has when each operation, and then each job, is free of releases
    and of the lags begun so far. It has no columns if the shop has neither.
    """

    heads: Records
    stations: Records
    gates: Floats


@inline
def copy(states: States, source: int, target: int) -> None:
    states.heads[target] = states.heads[source]
    for m in range(states.stations.shape[1]):
        states.stations[target, m] = states.stations[source, m]
    for k in range(states.gates.shape[1]):
        states.gates[target, k] = states.gates[source, k]


@inline
def until(game: Game, machine: int, begin: float, work: float) -> float:
    return finish(game.hours, machine, begin, work) if len(game.hours.closed) else begin + work


@inner
def list_options(game: Game, states: States, s: int, options: Ints) -> float:
    """How many moves there are, some of which may give one job or operation to two machines.

    Each machine's row of `options` gets their number, and then the options: 1 + a mode to start it,
    0 to wait, and -1 - a mode to prepare for it.
    """
    head, moves = states.heads[s], 1.0
    queue, running = _queue(game, states, s), head.started & ~head.done
    for m in range(len(game.machines)):
        machine, station, count = game.machines[m], states.stations[s, m], 0
        free = station.mode < 0 and station.soon <= head.now
        stop = machine.stop if free and until(game, m, head.now, 0.0) == head.now else 0
        for k in range(machine.first, stop):
            i = game.modes[k].operation
            j = game.operations[i].job
            lagging = states.gates.shape[1] and states.gates[s, len(game.operations) + j] > head.now
            if queue >> i & 1 and not (game.jobs[j].work & running or lagging):
                count += 1
                options[m, count] = 1 + k
        count += 1
        options[m, count], families = 0, 0
        for k in range(machine.first, stop if len(game.changeovers) > 1 else 0):
            mode = game.modes[k]
            if not mode.enters or head.started >> mode.operation & 1 or families >> mode.enters & 1:
                continue
            if mode.leaves != station.row or game.changeovers[station.row + mode.enters]:
                count += 1
                options[m, count] = -1 - k
                # One that no other machine can take stands for its whole family.
                families |= int(game.operations[mode.operation].machine >= 0) << mode.enters
        options[m, 0] = count
        moves *= count
    return moves


@inline
def make_move(game: Game, states: States, s: int, options: Ints, number: int, move: Ints) -> bool:
    """Put each machine's option in `move`, and the result in the state 0. False if illegal."""
    copy(states, s, 0)
    head, named, taken = states.heads[0], 0, 0
    for m in range(len(move)):
        move[m] = options[m, 1 + number % options[m, 0]]
        number //= options[m, 0]
        if not move[m]:
            continue
        mode, station = game.modes[abs(move[m]) - 1], states.stations[0, m]
        bit, work = 1 << mode.operation, game.changeovers[station.row + mode.enters]
        if named & bit or (move[m] > 0 and taken & bit):
            return False
        named |= bit
        begin = until(game, m, head.now, work) if work else head.now
        station.row, station.soon, station.late = mode.leaves, begin, begin
        if move[m] > 0:
            taken |= game.jobs[game.operations[mode.operation].job].work
            head.started |= bit
            station.mode = move[m] - 1
            station.soon = until(game, m, begin, mode.lower)
            station.late = until(game, m, begin, mode.upper)
    return True


@inline
def list_outcomes(game: Game, states: States, top: int) -> int:
    """Put the outcomes of the state 0, which is used up, from the row `top` on.

    Returns the row after the last, or -1 if there is no room. A shop that has stalled has none.
    """
    stations, chance = states.stations[0], 1.0
    alarm = _wake_at(game, states, 0) if game.traits[0].timed else np.inf
    while True:
        instant = alarm
        for station in stations:
            if station.mode >= 0:
                instant = min(instant, station.soon)
        if instant == np.inf:
            return top
        edge, sure, unsure = instant * (1 + EPS), 0, 0
        for station in stations:
            if station.mode >= 0 and station.soon <= edge:
                if station.late <= edge:
                    sure |= 1 << game.modes[station.mode].operation
                else:
                    unsure |= 1 << game.modes[station.mode].operation
                    chance /= 2
        last, short = sure != 0 or alarm <= edge, unsure
        while short or last:
            if top == len(states.heads):
                return -1
            copy(states, 0, top)
            states.heads[top].chance = chance
            _happen(game, states, top, instant, sure | short, unsure)
            top += 1
            if not short:
                return top
            short = (short - 1) & unsure
        for station in stations:
            if station.mode >= 0 and station.soon <= edge:
                station.soon = station.late


@inline
def _happen(game: Game, states: States, s: int, now: float, ended: int, unsure: int) -> None:
    """Some operations end. Those that were `unsure` and go on are now known to be long."""
    head, size = states.heads[s], len(game.operations)
    head.now = now
    head.done |= ended
    for station in states.stations[s]:
        if station.mode < 0:
            continue
        i = game.modes[station.mode].operation
        if not ended >> i & 1:
            station.soon = station.late if unsure >> i & 1 else station.soon
            continue
        station.mode, station.soon, station.late = -1, now, now
        operation = game.operations[i]
        job, cleared = game.jobs[operation.job], now + operation.lag
        if operation.lag:
            states.gates[s, size + operation.job] = cleared
            for after in range(size):
                if game.operations[after].before >> i & 1:
                    states.gates[s, after] = max(states.gates[s, after], cleared)
        if job.weight and not job.work & ~head.done:
            if game.traits[0].summed:
                head.past += job.weight * max(job.floor, cleared + job.offset)
            else:
                head.past = max(head.past, cleared + job.offset)
    # Alarms that only rounding keeps apart are one event.
    while game.traits[0].timed:
        alarm = _wake_at(game, states, s)
        if alarm > now * (1 + EPS):
            break
        head.now = alarm


@inner
def _queue(game: Game, states: States, s: int) -> int:
    """The operations that wait only for a machine, or for their job."""
    head, queue = states.heads[s], 0
    for i in range(len(game.operations)):
        due = states.gates.shape[1] == 0 or states.gates[s, i] <= head.now
        queue |= int(due and not game.operations[i].before & ~head.done) << i
    return queue & ~head.started


@inner
def _wake_at(game: Game, states: States, s: int) -> float:
    head, size, alarm = states.heads[s], len(game.operations), np.inf
    for i in range(size if states.gates.shape[1] else 0):
        if not (head.started >> i & 1 or game.operations[i].before & ~head.done):
            gate = states.gates[s, i]
            if gate <= head.now:
                gate = states.gates[s, size + game.operations[i].job]
            if gate > head.now:
                alarm = min(alarm, gate)
    for m in range(len(game.machines)):
        machine, station = game.machines[m], states.stations[s, m]
        if station.mode >= 0:
            continue
        if station.soon > head.now:
            alarm = min(alarm, station.soon)
            continue
        opens = until(game, m, head.now, 0.0)
        if head.now < opens < alarm:
            wanted = ~head.started if station.row else _queue(game, states, s)
            if machine.work & wanted:
                alarm = opens
    return alarm
