"""Saying in words why an operation cannot start, for errors and for the reason of a hold."""

import math
from collections.abc import Callable, Sequence, Set

from controller.floor.state import FloorState
from controller.orders import mode_lists


def obstacle(
    floor: FloorState,
    operation: int,
    modes: Sequence[int],
    unavailable: Set[int],
    *,
    starts: bool = True,
    when: Callable[[float], str] = "{:g}".format,
) -> str:
    """Return a clause to follow the operation's id, such as "whose machine Saw is down".

    `modes` are the modes that were tried, and `unavailable` is what none of them could have.
    Without `starts` the operation was only to be prepared. `when` puts a time into words.
    """
    shop, lists = floor.shop, mode_lists(floor.shop)
    if floor.log.has_started(operation):
        return "which had already started"
    if starts:
        for before in shop.predecessors[operation]:
            if math.isnan(floor.log.ends[before]):
                return f"which must wait for {shop.ids[before]}"
        if (earliest := floor.queues.earliest(operation)) > floor.now:
            return f"which cannot start before {when(earliest)}"
    # A mode on a free machine comes closest to starting, so its obstacle is the one to name.
    mode = next((mode for mode in modes if lists.machine[mode] not in unavailable), modes[0])
    machine, *resources = lists.needs[mode]
    if machine in unavailable:
        return f"whose machine {shop.machines[machine]} is {state_of(floor, machine)}"
    if missing := [r for r in resources if r in unavailable]:
        name, state = shop.all_resources[missing[0]], state_of(floor, missing[0])
        return f"which needs {name}, and {name} is {state}"
    return f"whose job {shop.operations[operation].job} is on another machine"


def state_of(floor: FloorState, number: int) -> str:
    """Return in a word or two why a machine or a resource is unavailable."""
    station, is_machine = floor.stations[number], number < len(floor.shop.machines)
    if station.down is not None:
        return "down" if is_machine else "absent"
    if station.opens(floor.now) > floor.now:
        return "closed" if is_machine else "off shift"
    return "busy"
