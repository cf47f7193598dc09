"""Giving a shop a number of identical operators, as `--operators` does."""

from dataclasses import replace

from planner.model.errors import ShopError
from planner.model.machines import Machine
from planner.model.shop import Shop
from planner.model.staffing import MOST_CREWS, Staffing

OPERATOR = "Operator"


def needing_an_operator(machine: Machine) -> Machine:
    """The machine, with an operator among its needs. Work at a vendor needs none."""
    return machine if machine.unlimited else replace(machine, needs=(*machine.needs, OPERATOR))


def with_operators(shop: Shop, count: int) -> Shop:
    """The shop in which every machine also needs one of `Operator#1` to `Operator#count`.

    Each step that is running at time 0 gets one of them.
    """
    if not 1 <= count <= MOST_CREWS:
        raise ShopError(f"the number of operators must be from 1 to {MOST_CREWS:,}, not {count}")
    if any(OPERATOR in (each.name, each.pool) for each in shop.all_resource_named.values()):
        raise ShopError(f"the shop already has something called {OPERATOR}")
    operators = (Machine(f"{OPERATOR}#{k}", OPERATOR) for k in range(1, count + 1))
    resources = (*shop.resource_list, *operators)
    machines = tuple(map(needing_an_operator, shop.machine_named.values()))
    staffed = Staffing(machines, resources, shop.week).staff_running(shop.operations)
    return replace(shop, operations=tuple(staffed), machine_list=machines, resource_list=resources)
