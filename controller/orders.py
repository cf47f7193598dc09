"""Helpers that turn a controller's preferences into the operations to start at one instant.

`dispatch` suits a rule that ranks the ready operations, and `follow` suits a controller that keeps
to one order of all operations. Both assume the machines and resources that the shop itself takes
when a decision names none, which `free_mode` defines.

A *mode* is one way to do an operation: a machine, together with a choice of people and tools.
"""

from collections.abc import Iterable, Set
from dataclasses import dataclass

import numpy as np

from controller.protocol import Decision, Observation
from planner.model.shop import Shop


@dataclass(frozen=True)
class ModeLists:
    """A shop's modes as plain lists, which Python's loops read much faster than arrays.

    A mode is an operation on one machine with one choice of resources. Machines and resources are
    numbered as in `shop.all_resources`.
    """

    of: list[tuple[int, ...]]
    """For each operation, its modes, the one with the least nominal time first."""
    job: list[int]
    """For each operation, its job."""
    machine: list[int]
    """For each mode, its machine."""
    needs: list[tuple[int, ...]]
    """For each mode, its machine and then its resources. All must be available for a start."""
    occupies: list[tuple[int, ...]]
    """For each mode, what no other operation can use while it runs. That is all that it needs,
    except an unlimited machine such as a vendor."""


def mode_lists(shop: Shop) -> ModeLists:
    """Return the shop's modes as lists. They are built once for each shop."""
    lists: ModeLists | None = shop.__dict__.get("_mode_lists")
    if lists is None:
        lists = shop.__dict__["_mode_lists"] = _list_modes(shop)
    return lists


def _list_modes(shop: Shop) -> ModeLists:
    modes = shop.modes
    nominal, first = shop.times.stated[1, modes.slot].tolist(), modes.first.tolist()
    by_speed = [
        tuple(sorted(range(first[i], first[i + 1]), key=nominal.__getitem__))
        for i in range(len(shop))
    ]
    machines = modes.machine.tolist()
    occupies = needs = [(m, *held) for m, held in zip(machines, modes.resources, strict=True)]
    unlimited = {r for r, each in enumerate(shop.all_resource_named.values()) if each.unlimited}
    if unlimited:
        occupies = [tuple(r for r in needed if r not in unlimited) for needed in needs]
    return ModeLists(by_speed, shop.job_of.tolist(), machines, needs, occupies)


def mode_in(decision: Decision, operation: int) -> int:
    """Return the mode in which a decision starts or prepares an operation.

    The decision must come from a `Course`, or have been checked by the floor. It then lists the
    modes unless no operation has a choice, and in that case a mode has its operation's number.
    """
    return decision.modes.get(operation, operation)


def free_mode(shop: Shop, operation: int, unavailable: Set[int], machine: int | None = None) -> int:
    """Return the mode that the shop takes by default: the fastest of which nothing is unavailable.

    With `machine`, only the modes on that machine count. The result is -1 if no mode is free.
    """
    lists = mode_lists(shop)
    for mode in lists.of[operation]:
        if unavailable.isdisjoint(lists.needs[mode]) and machine in (None, lists.machine[mode]):
            return mode
    return -1


def follow(seen: Observation, order: Iterable[int]) -> tuple[int, ...]:
    """Choose the operations that are next in a fixed order.

    A ready operation starts unless a waiting one comes before it in the order and wants the same
    machine, job or resource. So a machine may be held idle. Where there is a choice, an operation
    takes its fastest free machine and any free resources. While it waits, it reserves its fastest
    machine and the resources that it cannot do without.

    If the order respects the routes and precedences, the shop never stalls, whatever has happened
    so far: when there is nothing to wait for, the order's first waiting operation is ready.

    Args:
        seen: What is known at this instant.
        order: The indices of all operations. Those that have started are skipped.

    Returns:
        The operations to start now, for `Decision.start`.
    """
    undecided = set(seen.ready)
    if not undecided:
        return ()
    shop, waiting, unavailable = seen.shop, seen.waiting.tolist(), set(seen.unavailable)
    lists = mode_lists(shop)
    has_choice_of_resources = shop.flexible and bool(shop.resources)
    reserved: set[int] = set()
    reserved_jobs: set[int] = set()
    start = []
    for i in order:
        if not waiting[i]:
            continue
        mode = -1
        if i in undecided:
            mode = free_mode(shop, i, unavailable)
            is_next = (
                reserved.isdisjoint(lists.occupies[mode]) and lists.job[i] not in reserved_jobs
            )
            if mode >= 0 and is_next:
                start.append(i)
                unavailable.update(lists.occupies[mode])
            undecided.remove(i)
            if not undecided:
                break
        if has_choice_of_resources:
            reserved.update(_indispensable(lists, i, mode))
        else:
            reserved.update(lists.occupies[mode if mode >= 0 else lists.of[i][0]])
        reserved_jobs.add(lists.job[i])
    return tuple(start)


def _indispensable(lists: ModeLists, operation: int, mode: int) -> set[int]:
    """What all the operation's modes occupy on this mode's machine (for -1, the fastest one)."""
    modes = lists.of[operation]
    machine = lists.machine[mode if mode >= 0 else modes[0]]
    first, *others = (lists.occupies[each] for each in modes if lists.machine[each] == machine)
    return set(first).intersection(*others)


def dispatch(seen: Observation, ranked: Iterable[int]) -> tuple[int, ...]:
    """Choose as many ready operations as can start together, preferring the earlier ones.

    Args:
        seen: What is known at this instant.
        ranked: Operations from `seen.ready`, the most urgent first.

    Returns:
        The operations to start now, for `Decision.start`. Keep them in this order, since the shop
        hands out free machines and resources in the order of the starts.
    """
    lists, unavailable = mode_lists(seen.shop), set(seen.unavailable)
    jobs: set[int] = set()
    start = []
    for i in ranked:
        if lists.job[i] in jobs:
            continue
        for mode in lists.of[i]:
            if unavailable.isdisjoint(lists.needs[mode]):
                start.append(i)
                unavailable.update(lists.occupies[mode])
                jobs.add(lists.job[i])
                break
    return tuple(start)


def is_contested(seen: Observation) -> bool:
    """Return whether there is anything to decide at this instant.

    There is if a ready operation could be done in another mode, or shares its machine, a resource
    or (in an open shop) its job with another waiting operation. There also is if a machine has
    just come free and could be set up for different things.
    """
    shop = seen.shop
    if shop.has_changeovers and seen.completed:
        return bool(seen.waiting.any())
    if not seen.ready or shop.flexible:
        return bool(seen.ready)
    waiting, ready = seen.waiting, list(seen.ready)
    if any(shop.modes.resources[i] for i in ready):
        return bool(np.count_nonzero(waiting) > 1)
    shared = (shop.machine_of, shop.job_of) if shop.kind == "open" else (shop.machine_of,)
    return any(np.bincount(of[waiting])[of[ready]].max() > 1 for of in shared)
