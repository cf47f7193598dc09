"""Giving a shop a number of identical operators, as `--operators` does."""

from dataclasses import replace

from planner.model.errors import ShopError
from planner.model.machines import Machine
from planner.model.shop import Shop
from planner.model.spans import Span
from planner.model.staffing import MOST_CREWS, Staffing

OPERATOR = "Operator"


def with_operators(shop: Shop, count: int, shifts: tuple[Span, ...] | None = None) -> Shop:
    """The shop in which every operation also needs one of `Operator#1` to `Operator#count`.

    The operators are there whenever a machine is open, unless they are given `shifts`. Each step
    that is running at time 0 gets one of them.
    """
    if not 1 <= count <= MOST_CREWS:
        raise ShopError(f"the number of operators must be from 1 to {MOST_CREWS:,}, not {count}")
    if any(OPERATOR in (each.name, each.pool) for each in shop.all_resource_named.values()):
        raise ShopError(f"the shop already has something called {OPERATOR}")
    operators = (Machine(f"{OPERATOR}#{k}", OPERATOR, shifts) for k in range(1, count + 1))
    resources = (*shop.resource_list, *operators)
    operations = [replace(op, needs=(*op.needs, OPERATOR)) for op in shop.operations]
    staffing = Staffing(shop.machine_list, resources, shop.week)
    staffed = tuple(staffing.staff_running(operations))
    return replace(shop, operations=staffed, resource_list=resources)
