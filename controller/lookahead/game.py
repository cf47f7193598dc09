"""Turning a shop into the arrays on which the controller `optimal` is solved.

`controller.kernels.optimal.states` explains the game and describes every field.
"""

from collections.abc import Iterable

import numpy as np

from controller.kernels.optimal import states as layout
from controller.kernels.optimal.bounds import BoundArrays
from controller.kernels.optimal.states import ControlGame, States
from planner.kernels.clock import finish
from planner.model.graph import Graph, graph_of
from planner.model.shop import Shop
from planner.numeric import Floats, Ints

# The shop's finest figure is cut into this many parts. A part is far more than rounding, and far
# less than any real difference between two times.
_FINENESS = 2.0**26


def resolution(shop: Shop) -> float:
    """The difference of time below which two states of the game are taken to be the same."""
    return max((shop.grain or 1.0) / _FINENESS, 1e-290)


def listed_modes(shop: Shop) -> Ints:
    """The shop's modes in the game's order, which is by machine."""
    return shop.modes.machine.argsort(kind="stable")


def game_of(shop: Shop) -> ControlGame:
    """The fixed data of the game: operations, modes, jobs, machines and closed time."""
    graph, listed = graph_of(shop), listed_modes(shop)
    lower, upper = (bound[shop.modes.slot] for bound in _bounds(shop))
    modes = np.zeros(len(listed), layout.MODE)
    for field in "operation", "enters", "leaves":
        modes[field] = graph.modes[field][listed]
    modes["lower"], modes["upper"] = lower[listed], upper[listed]

    operations, first = np.zeros(len(shop), layout.OPERATION), shop.modes.first
    operations["job"], operations["lag"] = shop.job_of, shop.lags
    operations["machine"] = np.where(np.diff(first) == 1, shop.machine_of, -1)
    operations["before"] = [_set(before) for before in shop.predecessors]
    operations["least"] = np.minimum.reduceat(lower, first[:-1])
    operations["mean"] = np.minimum.reduceat((lower + upper) / 2, first[:-1])
    operations["spread"] = (upper - lower)[first[:-1]] / 2 * (np.diff(first) == 1)
    operations["tail"] = operations["least_tail"] = shop.lags
    for steps in shop.steps.values() if not graph.open else ():
        for i in reversed(steps[:-1]):
            for tail, time in ("tail", "mean"), ("least_tail", "least"):
                operations[tail][i] += operations[time][i + 1] + operations[tail][i + 1]

    jobs, group = np.zeros(len(shop.jobs), layout.JOB), graph.jobs["group"]
    for j, steps in enumerate(shop.steps.values()):
        weight, floor = graph.groups[group[j]] if group[j] >= 0 else (0.0, -np.inf)
        jobs[j] = _set(steps), steps.start, steps.stop, weight, graph.jobs["offset"][j], floor

    machines = np.zeros(graph.machines, layout.MACHINE)
    edges = np.searchsorted(shop.modes.machine[listed], np.arange(graph.machines + 1))
    machines["first"], machines["stop"] = edges[:-1], edges[1:]
    machines["work"] = [_set(modes["operation"][a:b].tolist()) for _, a, b in machines]

    timed = _has_releases_or_lags(shop) or graph.closes or graph.has_changeovers
    shortcuts, fineness = _has_shortcuts(graph), 1 / resolution(shop)
    traits = _set(range(len(shop))), graph.open, not graph.single, timed, shortcuts, fineness
    listed_traits = np.array([traits], layout.TRAITS)
    return ControlGame(
        operations, modes, jobs, machines, listed_traits, graph.changeovers, graph.hours
    )


def bound_arrays_of(game: ControlGame) -> BoundArrays:
    """The arrays that the lower bound needs, with each machine's queue in its best order."""
    operations, jobs = game.operations, game.jobs[game.operations["job"]]
    if game.traits["summed"][0]:
        urgency = -operations["mean"] / np.where(jobs["weight"] > 0, jobs["weight"], 1.0)
    else:
        urgency = operations["tail"] + jobs["offset"]
    ranked = (-urgency).argsort(kind="stable")
    order = np.full((len(game.machines), len(operations)), -1)
    for m, row in enumerate(order):
        own = ranked[operations["machine"][ranked] == m]
        row[: len(own)] = own
    count = len(game.jobs)
    coins = np.zeros((max(count, len(order)), 2))
    return BoundArrays(
        order, np.zeros(len(operations)), np.zeros((count, 2)), np.zeros(count), coins
    )


def opening_states(shop: Shop, room: int) -> States:
    """Rows for as many states as fit in `room` bytes. The row 1 holds the state at time 0."""
    graph, columns = graph_of(shop), (len(shop) + len(shop.jobs)) * _has_releases_or_lags(shop)
    size = layout.HEAD.itemsize + graph.machines * layout.STATION.itemsize + 8 * columns
    rows = room // size
    states = States(
        np.zeros(rows, layout.HEAD),
        np.zeros((rows, graph.machines), layout.STATION),
        np.zeros((rows, columns)),
    )
    head, stations, groups = states.heads[1], states.stations[1], graph.groups
    settled = np.delete(groups, graph.jobs["group"][graph.jobs["group"] >= 0])
    head["past"] = groups["floor"][0] if graph.single else settled["weight"] @ settled["floor"]
    head["started"], stations["mode"] = _set(shop.running), -1
    stations["row"][shop.modes.machine] = stations["worked_row"][shop.modes.machine] = graph.modes[
        "initial"
    ]
    for i in shop.running:
        mode, m = shop.modes.first[i], int(shop.machine_of[i])
        elapsed = shop.operations[i].elapsed or 0.0
        left = [float(bound[shop.modes.slot[mode]]) - elapsed for bound in _bounds(shop)]
        ends = [
            finish(graph.hours, m, 0.0, t) if graph.closes and (t or not elapsed) else t
            for t in left
        ]
        row = graph.modes["leaves"][mode]
        stations[m] = listed_modes(shop).tolist().index(mode), row, row, 0.0, *ends
    if columns:
        firsts = [steps.start for steps in shop.steps.values()]
        states.gates[1] = [*shop.releases, *np.minimum.reduceat(shop.releases, firsts)]
    return states


def _bounds(shop: Shop) -> tuple[Floats, Floats]:
    """The two values of each time. One that has run beyond its lower bound takes its upper."""
    lower, _, upper = shop.times.stated
    return np.where(shop.times.elapsed > lower, upper, lower), upper


def _has_shortcuts(graph: Graph) -> bool:
    """Whether the changeovers of any machine break the triangle inequality."""
    for machine in range(graph.machines):
        modes = graph.modes[graph.modes["machine"] == machine]
        origins = np.union1d(modes["leaves"], modes["initial"])[:, np.newaxis]
        direct = graph.changeovers[origins + modes["enters"]]
        onward = graph.changeovers[modes["leaves"][:, np.newaxis] + modes["enters"]]
        if (direct[:, :, np.newaxis] + onward < direct[:, np.newaxis, :]).any():
            return True
    return False


def _has_releases_or_lags(shop: Shop) -> bool:
    return bool(shop.lags.any() or shop.releases.max() > 0)


def _set(operations: Iterable[int]) -> int:
    """A set of operations, as the bits of one integer."""
    return sum(1 << i for i in operations)
