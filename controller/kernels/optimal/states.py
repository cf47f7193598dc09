"""The rules of control as a game against chance, in which each time is one of its two bounds.

A *state* is all that is known at an event. A *move* tells each free machine to start an operation,
to be set up for one, or to wait. The *outcomes* of a move are the states that can hold at the next
event, which is a completion, a release, or the end of a lag, a changeover or closed time.

These are the rules of `controller.floor.Floor`, written again because the recursion copies millions
of states. A set of operations is one integer here, with a bit for each. The tests compare the
game's value with that of a plain recursion on the floor itself, and with simulated runs.
"""

from typing import Any, NamedTuple

import numpy as np

from planner.kernels.clock import finish
from planner.kernels.jit import inline, inner
from planner.model.hours import Hours
from planner.numeric import EPS, Floats, Ints, Records

MOST_OPERATIONS = 63


def record(ints: str, floats: str) -> np.dtype[Any]:
    """A record type with these integer and floating fields, whose names are parted by spaces."""
    return np.dtype([(n, "i8") for n in ints.split()] + [(n, "f8") for n in floats.split()])


# An operation.
#   job         the number of its job
#   machine     its machine, or -1 if it has a choice
#   before      the set of its predecessors
#   lag         how long its successors must wait after its end
#   least       its lower bound; with a choice of machines, the least of them
#   mean        its mean time; with a choice of machines, the least of them
#   spread      half the width of its interval, or 0 if it has a choice
#   tail        the mean time that its lag and the later steps of its job take
#   least_tail  the least time that they take
OPERATION = record("job machine before", "lag least mean spread tail least_tail")
# An operation on one machine.
#   operation       the number of the operation
#   enters, leaves  its column and its row in the table of changeovers, as in the shop's `Graph`
#   lower, upper    the two values that its time can take
MODE = record("operation enters leaves", "lower upper")
# A job. With the completion time C, it counts as weight × max(floor, C + offset).
#   work         the set of its operations
#   first, stop  the same operations, as a range
JOB = record("work first stop", "weight offset floor")
# A machine.
#   work         the set of the operations that it can do
#   first, stop  the range of its modes
MACHINE = record("work first stop", "")
# Facts about the whole shop.
#   everything  the set of all operations
#   open        whether it is an open shop
#   summed      whether the objective is a sum over the jobs, rather than their maximum
#   timed       whether anything but a completion can be an event, such as a release
#   shortcuts   whether two changeovers in a row can ever be quicker than the direct one
#   fineness    times that differ by less than 1 / fineness make the same state
TRAITS = record("everything open summed timed shortcuts", "fineness")

# The part of a state that does not belong to a machine.
#   done, started  the sets of the operations that have ended, and that have started
#   now            the time of the event
#   past           what the finished jobs contribute to the objective
#   chance         the probability of this outcome of the move that led here
#   value, exact   the least expected objective from here if `exact`, and else a lower bound on it
#   key, check     the two halves of the state's digest in the table
#   base           states with the same digest have the same value, once each has its base taken off
#   edge           while the policy is traced, the edge that leads to this state
HEAD = record("done started exact key check edge", "now past chance value base")
# The state of one machine.
#   mode        the mode that it is running, or -1
#   row         the row of the table of changeovers for the family that it is set up for
#   worked_row  the row for the family of its last operation, or for its state at time 0
#   spent       the changeover work since that operation, in a shop with shortcuts
#   soon, late  the two times at which its operation may end; they are equal once it is known
#               which. If it has no operation, both are the end of its changeover.
STATION = record("mode row worked_row", "spent soon late")


class ControlGame(NamedTuple):
    """The shop, as arrays of the records above. Its modes are listed machine by machine."""

    operations: Records
    modes: Records
    jobs: Records
    machines: Records
    traits: Records  # a single record
    changeovers: Floats
    hours: Hours


class States(NamedTuple):
    """States of the game, one in each row. The row 0 is scratch, in which moves are made."""

    heads: Records
    stations: Records  # a column for each machine
    # A column for each operation and then for each job: the time before which a release or a lag
    # keeps it from starting. There are no columns if the shop has neither.
    gates: Floats


@inline
def copy(states: States, source: int, target: int) -> None:
    """Copy the state in the row `source` to the row `target`."""
    states.heads[target] = states.heads[source]
    for m in range(states.stations.shape[1]):
        states.stations[target, m] = states.stations[source, m]
    for k in range(states.gates.shape[1]):
        states.gates[target, k] = states.gates[source, k]


@inline
def work_end(game: ControlGame, machine: int, begin: float, work: float) -> float:
    """When this much work ends on a machine, if it may start at `begin`."""
    return finish(game.hours, machine, begin, work) if len(game.hours.closed) else begin + work


@inner
def list_options(game: ControlGame, states: States, s: int, options: Ints) -> float:
    """List what each machine may do in the state `s`, and return the number of moves.

    Each machine's row of `options` gets the number of its options, and then the options themselves:
    1 + a mode to start that mode, 0 to wait, and -1 - a mode to be set up for it. A move takes one
    option of each machine. The count includes illegal moves, which give a job to two machines.
    """
    head, moves = states.heads[s], 1.0
    queue, running = _queue(game, states, s), head.started & ~head.done
    for m in range(len(game.machines)):
        machine, station, count = game.machines[m], states.stations[s, m], 0
        free = station.mode < 0 and station.soon <= head.now
        stop = machine.stop if free and work_end(game, m, head.now, 0.0) == head.now else 0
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
def make_move(
    game: ControlGame, states: States, s: int, options: Ints, number: int, move: Ints
) -> bool:
    """Make the move with this `number` in the state `s`. Returns False if the move is illegal.

    Each machine's option is written to `move`, and the resulting state to the row 0.
    """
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
        if game.traits[0].shortcuts:  # the rule of `controller.protocol.changeover_work`
            work = max(work, game.changeovers[station.worked_row + mode.enters] - station.spent)
            station.spent = 0.0 if move[m] > 0 else station.spent + work
            station.worked_row = mode.leaves if move[m] > 0 else station.worked_row
        begin = work_end(game, m, head.now, work) if work else head.now
        station.row, station.soon, station.late = mode.leaves, begin, begin
        if move[m] > 0:
            taken |= game.jobs[game.operations[mode.operation].job].work
            head.started |= bit
            station.mode = move[m] - 1
            station.soon = work_end(game, m, begin, mode.lower)
            station.late = work_end(game, m, begin, mode.upper)
    return True


@inline
def list_outcomes(game: ControlGame, states: States, top: int) -> int:
    """Write the outcomes of the state in the row 0 to the rows from `top` on.

    Returns the row after the last outcome, or -1 if the rows run out. A shop that has stalled has
    no outcomes. The state in the row 0 is overwritten.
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
            _apply_event(game, states, top, instant, sure | short, unsure)
            top += 1
            if not short:
                return top
            short = (short - 1) & unsure
        for station in stations:
            if station.mode >= 0 and station.soon <= edge:
                station.soon = station.late


@inline
def _apply_event(
    game: ControlGame, states: States, s: int, now: float, ended: int, unsure: int
) -> None:
    """Move the state `s` on to the time `now`, at which the set of operations `ended` ends.

    The set `unsure` could have ended now. Those of it that go on are known to take their upper
    bound.
    """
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
def _queue(game: ControlGame, states: States, s: int) -> int:
    """The set of the operations that wait only for a machine, or for their job to be free."""
    head, queue = states.heads[s], 0
    for i in range(len(game.operations)):
        due = states.gates.shape[1] == 0 or states.gates[s, i] <= head.now
        queue |= int(due and not game.operations[i].before & ~head.done) << i
    return int(queue & ~head.started)


@inner
def _wake_at(game: ControlGame, states: States, s: int) -> float:
    """The time of the next event that is not a completion, or infinity if none is due."""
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
        opens = work_end(game, m, head.now, 0.0)
        if head.now < opens < alarm:
            wanted = ~head.started if station.row else _queue(game, states, s)
            if machine.work & wanted:
                alarm = opens
    return alarm
