"""Reading a controller's answer, which may be anything, as operations and machines."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from controller.protocol import Decision
from planner.model.shop import Shop


class IllegalDecision(Exception):
    """A controller started what cannot start, or stalled the shop."""


def read_decision(
    shop: Shop, decision: Decision
) -> tuple[tuple[int, ...], tuple[int, ...], dict[int, int]]:
    """What is to start, what is to be prepared, and the machines that are named, as indices."""
    if not isinstance(decision, Decision):
        raise IllegalDecision(f"it answered {decision!r}, which is not a Decision")
    start = _indices(shop, decision.start, "start", "started")
    ahead = () if decision.prepare is None else decision.prepare
    named = {} if decision.machines is None else decision.machines
    if type(ahead) is tuple and type(named) is dict and not (ahead or named):
        return start, (), {}
    prepare = _indices(shop, ahead, "prepare", "prepared")
    if not isinstance(named, Mapping):
        raise IllegalDecision(f"`machines` must map operations to machines, not be {named!r}")
    operations = _indices(shop, tuple(named), "machines", "gave a machine to") if named else ()
    return (
        start,
        prepare,
        {i: _machine(shop, i, m) for i, m in zip(operations, named.values(), strict=True)},
    )


def _indices(shop: Shop, given: Any, name: str, verb: str) -> tuple[int, ...]:
    """Built-in controllers give a tuple of ints; users' may give a list or an array."""
    size = len(shop.operations)
    if type(given) is tuple and (not given or all(type(i) is int and 0 <= i < size for i in given)):
        return given
    try:
        items = list(given)
    except TypeError:
        raise IllegalDecision(f"`{name}` must be a sequence of indices, not {given!r}") from None
    for i in items:
        if not _is_index(i, size):
            raise IllegalDecision(f"it {verb} {i!r}, which is not the index of an operation")
    return tuple(map(int, items))


def _machine(shop: Shop, i: int, given: object) -> int:
    for m in shop.modes.on[i]:
        if (
            given == shop.machines[m]
            if isinstance(given, str)
            else _is_index(given, len(shop.machines)) and given == m
        ):
            return m
    able = ", ".join(shop.machines[m] for m in shop.modes.on[i])
    raise IllegalDecision(f"it put {shop.ids[i]} on {given!r}, but its machines are {able}")


def _is_index(value: object, size: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < size
