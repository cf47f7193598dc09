"""Reading a controller's answer, which may be anything at all, as operations and modes.

Only the form of the answer is checked here. Whether its operations can start is up to the floor.
"""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

from controller.orders import mode_lists
from controller.protocol import Decision
from planner.model.shop import Shop


class IllegalDecision(Exception):
    """A controller started what cannot start, or stalled the shop."""


class Request(NamedTuple):
    """What a decision asks for, in plain indices."""

    start: tuple[int, ...]
    prepare: tuple[int, ...]
    allowed: dict[int, tuple[int, ...]]
    """For each operation whose machine or resources are named: the fitting modes, by speed."""
    staffed: frozenset[int] = frozenset()
    """The operations whose resources are named."""


def read_decision(shop: Shop, decision: Decision) -> Request:
    """Return what a decision asks for, or raise `IllegalDecision` if its form is wrong."""
    if not isinstance(decision, Decision):
        raise IllegalDecision(f"it answered {decision!r}, which is not a Decision")
    start = _indices(shop, decision.start, "start", "started")
    ahead = () if decision.prepare is None else decision.prepare
    prepare = _indices(shop, ahead, "prepare", "prepared")
    if prepare:
        prepare = tuple(i for i in prepare if i not in start)
    modes_of, allowed = mode_lists(shop).of, dict[int, tuple[int, ...]]()
    for i, mode in _by_operation(shop, decision.modes, "modes", "a mode"):
        if not (_is_index(mode, len(shop.modes)) and mode in modes_of[i]):
            raise IllegalDecision(f"it gave {shop.ids[i]} the mode {mode!r}, which is not its own")
        allowed[i] = (int(mode),)
    staffed = set(allowed)
    for i, machine in _by_operation(shop, decision.machines, "machines", "a machine"):
        allowed[i] = modes_on(shop, i, allowed.get(i, modes_of[i]), machine)
    for i, resources in _by_operation(shop, decision.resources, "resources", "resources"):
        allowed[i] = modes_with(shop, i, allowed.get(i, modes_of[i]), resources)
        staffed.add(i)
    return Request(start, prepare, allowed, frozenset(staffed))


def modes_on(shop: Shop, operation: int, modes: Iterable[int], machine: object) -> tuple[int, ...]:
    """Return those of an operation's modes that are on a machine, given by name or index."""
    machine_of, number = mode_lists(shop).machine, _number(shop, machine)
    if fitting := tuple(mode for mode in modes if machine_of[mode] == number):
        return fitting
    id_ = shop.ids[operation]
    if number in shop.modes.on[operation]:
        raise IllegalDecision(f"it put {id_} on {machine!r}, and gave it a mode on another machine")
    able = ", ".join(shop.machines[m] for m in shop.modes.on[operation])
    raise IllegalDecision(f"it put {id_} on {machine!r}, but its machines are {able}")


def modes_with(shop: Shop, operation: int, modes: tuple[int, ...], given: Any) -> tuple[int, ...]:
    """Return those of an operation's modes that hold all the resources given, by name or number."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    numbers, held = {_number(shop, each) for each in listed}, shop.modes.resources
    fitting = tuple(mode for mode in modes if numbers.issubset(held[mode]))
    if fitting and len(numbers) == len(listed):
        return fitting
    crews = dict.fromkeys(" and ".join(shop.all_resources[r] for r in held[m]) for m in modes)
    needs = " or ".join(crew or "no resource" for crew in crews)
    raise IllegalDecision(f"it gave {shop.ids[operation]} {given!r}, but that step takes {needs}")


def _by_operation(shop: Shop, given: Any, name: str, what: str) -> Iterable[tuple[int, Any]]:
    """The entries of one of a decision's mappings, with their keys checked."""
    if given is None or (type(given) is dict and not given):
        return ()
    if not isinstance(given, Mapping):
        raise IllegalDecision(f"`{name}` must map operations to {name}, not be {given!r}")
    operations = _indices(shop, tuple(given), name, f"gave {what} to")
    return zip(operations, given.values(), strict=True)


def _indices(shop: Shop, given: Any, name: str, verb: str) -> tuple[int, ...]:
    """Built-in controllers give a tuple of ints, and users' may give a list or an array."""
    size = len(shop.operations)
    if type(given) is tuple:
        for i in given:
            if type(i) is not int or not 0 <= i < size:
                break
        else:
            return given
    try:
        items = list(given)
    except TypeError:
        raise IllegalDecision(f"`{name}` must be a sequence of indices, not {given!r}") from None
    for i in items:
        if not _is_index(i, size):
            raise IllegalDecision(f"it {verb} {i!r}, which is not the index of an operation")
    return tuple(map(int, items))


def _number(shop: Shop, given: Any) -> int:
    """The number of a machine or a resource, or -1 if there is no such thing."""
    names = shop.all_resources
    if isinstance(given, str):
        return names.index(given) if given in names else -1
    return int(given) if _is_index(given, len(names)) else -1


def _is_index(value: Any, size: int) -> bool:
    if type(value) is int:
        return 0 <= value < size
    return isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < size
