"""Checking a decision against the floor, and choosing the machines and resources it leaves open."""

from collections.abc import Sequence, Set
from typing import Any

from controller.floor.checks import IllegalDecision, Request, read_decision
from controller.floor.obstacles import obstacle
from controller.floor.state import FloorState
from controller.orders import mode_lists
from controller.protocol import Decision


def choose_modes(floor: FloorState, decision: Decision) -> Decision:
    """Return the decision in plain indices, with a mode for all that it starts or prepares.

    Where no operation has a choice, a mode has its operation's number, and `modes` and `machines`
    stay empty. `resources` is filled in where the shop has any.

    Raises:
        IllegalDecision: If the decision cannot be carried out.
    """
    shop = floor.shop
    is_simple = not (shop.flexible or shop.resources or shop.kind == "open")
    if is_simple and _is_plain_and_legal(floor, decision):
        return decision
    request, lists = read_decision(shop, decision), mode_lists(shop)
    unavailable = floor.unavailable()
    modes = _start_modes(floor, request, unavailable)
    start = tuple(modes)
    for i in request.prepare:
        allowed = request.allowed.get(i, lists.of[i])
        mode = _on_free_machine(floor, allowed, unavailable)
        if mode < 0 or floor.log.has_started(i):
            raise _refusal(floor, i, allowed, unavailable, starts=False)
        modes[i] = mode
        unavailable.update(_machine_taken(floor, mode))
    return amended(
        decision,
        start=start,
        prepare=request.prepare,
        machines={i: lists.machine[mode] for i, mode in modes.items()} if shop.flexible else {},
        resources={i: lists.needs[modes[i]][1:] for i in start} if shop.resources else {},
        modes=modes if shop.flexible else {},
    )


def amended(decision: Decision, **changes: Any) -> Decision:
    """Do as `dataclasses.replace`, which would take a tenth of a simple shop's time."""
    other = object.__new__(type(decision))
    vars(other).update(vars(decision), **changes)
    return other


def _is_plain_and_legal(floor: FloorState, decision: Decision) -> bool:
    """The usual case, checked quickly: a tuple of operations that can start, and nothing else.

    Each operation must have one mode and no resources, and each job a fixed route.
    """
    if type(decision) is not Decision or type(decision.start) is not tuple:
        return False
    if type(decision.prepare) is not tuple or decision.prepare:
        return False
    for named in (decision.machines, decision.resources, decision.modes):
        if type(named) is not dict or named:
            return False
    if not decision.start:
        return True
    lists, unavailable = mode_lists(floor.shop), floor.unavailable()
    for i in decision.start:
        if type(i) is not int or i not in floor.queues.arrived or lists.machine[i] in unavailable:
            return False
        unavailable.add(lists.machine[i])
    return True


def _start_modes(floor: FloorState, request: Request, unavailable: set[int]) -> dict[int, int]:
    """Give each start its fastest free mode, and add what that takes to `unavailable`.

    A controller may know nothing of resources. So a start that names none, and that would be legal
    in a shop without them, is no error if it finds none free: its operation goes on waiting.
    """
    lists, modes, jobs = mode_lists(floor.shop), {}, set()
    machines_counted_on = unavailable.copy()
    for i in request.start:
        allowed = request.allowed.get(i, lists.of[i])
        if lists.job[i] in jobs or not floor.queues.has_come(i, floor.now):
            raise _refusal(floor, i, allowed, unavailable)
        jobs.add(lists.job[i])
        without_resources = _on_free_machine(floor, allowed, machines_counted_on)
        for mode in allowed:
            if unavailable.isdisjoint(lists.needs[mode]):
                modes[i] = mode
                unavailable.update(lists.occupies[mode])
                break
        else:
            if without_resources < 0 or i in request.staffed:
                raise _refusal(floor, i, allowed, unavailable | machines_counted_on)
        if without_resources >= 0:
            machines_counted_on.update(_machine_taken(floor, without_resources))
    return modes


def _on_free_machine(floor: FloorState, modes: Sequence[int], unavailable: Set[int]) -> int:
    machine = mode_lists(floor.shop).machine
    for mode in modes:
        if machine[mode] not in unavailable:
            return mode
    return -1


def _machine_taken(floor: FloorState, mode: int) -> tuple[int, ...]:
    """The mode's machine, unless that is unlimited."""
    machine = mode_lists(floor.shop).machine[mode]
    return () if floor.stations[machine].machine.unlimited else (machine,)


def _refusal(
    floor: FloorState,
    operation: int,
    modes: Sequence[int],
    unavailable: Set[int],
    starts: bool = True,
) -> IllegalDecision:
    verb, id_ = "started" if starts else "prepared", floor.shop.ids[operation]
    why = obstacle(floor, operation, modes, unavailable, starts=starts)
    return IllegalDecision(f"at time {floor.now:g} it {verb} {id_}, {why}")
