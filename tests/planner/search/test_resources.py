"""The searches for known times in shops with people, tools and vendors."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.peer import cp_sat
from planner.kernels.anneal import anneal
from planner.kernels.dispatch import dispatch
from planner.kernels.reinsertion import reinsertion_search
from planner.model.generate import classical_shop
from planner.model.graph import graph_of
from planner.model.jobs import Operation, Option
from planner.model.machines import Machine
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.search.bounds import lower_bound
from planner.search.local import local_search
from planner.search.solve import solve, solve_rest
from planner.search.spares import without_spares
from tests.oracle import (
    CREW_FEATURES,
    FEATURES,
    all_schedules,
    optimum,
    probe_points,
    staffed_shops,
    value,
)
from tests.planner.kernels.test_timing import shop_with_everything

NEVER_CLOSED = (*FEATURES[:5], *CREW_FEATURES)
SMALL = st.one_of(staffed_shops(), staffed_shops(NEVER_CLOSED))


def checked_value(shop, sequence, times):
    """The oracle's value of a sequence, which must put everything after what it waits for."""
    place = np.argsort(shop.modes.operation[sequence])
    assert all(place[before] < place[after] for before, after in shop.arcs)
    schedule = Schedule.from_sequence(shop, sequence, rename=False)
    assert Schedule.from_orders(shop, schedule.orders(shop), schedule.job_orders(shop))
    return value(shop, schedule, times)


def larger_shops():
    mixed = st.builds(
        lambda seed, closes: shop_with_everything(np.random.default_rng(seed), closes),
        st.integers(0, 999),
        st.booleans(),
    )
    shops = st.one_of(mixed, staffed_shops(None, 12), staffed_shops(NEVER_CLOSED, 12))
    return st.one_of(shops, shops.map(lambda shop: replace(shop, objective="makespan")))


@settings(max_examples=70)
@given(larger_shops(), st.integers(0, 99))
def test_local_searches_keep_a_schedule_feasible_and_know_its_value(shop, seed):
    graph, draws = graph_of(shop), probe_points(shop, 2, seed)[:3].copy()
    start = dispatch(graph, draws[0])
    at_first = checked_value(shop, start, draws)
    sequence, claimed, _ = local_search(graph, draws[0]).run(start, 300, -np.inf, seed, 1.0)
    assert checked_value(shop, sequence, draws[0]) == pytest.approx(claimed)
    assert claimed <= at_first[0] + 1e-9
    if graph.single and not graph.closes:
        sequence, claimed, _ = reinsertion_search(graph, draws[0], start, 300, -np.inf, seed)
        assert checked_value(shop, sequence, draws[0]) == pytest.approx(claimed)

    ceiling = at_first[:1] + 1e-9
    sequence, claimed = anneal(graph, draws, ceiling, start, 200, 2.0, seed)
    values = checked_value(shop, sequence, draws)
    assert values.mean() == pytest.approx(claimed)
    assert values[0] <= ceiling[0] + 1e-9


@settings(max_examples=70)
@given(SMALL)
def test_the_optimum_and_the_bound_agree_with_enumeration(shop):
    points = probe_points(shop, 1)[:2]
    for times, best in zip(points, optimum(shop, points), strict=True):
        found = solve(shop, times)
        assert found.proved
        assert found.value == pytest.approx(best)
        assert value(shop, found.schedule, times) == pytest.approx(best)
        assert lower_bound(graph_of(shop), times) <= best + 1e-9


@settings(max_examples=30)
@given(SMALL, st.integers(0, 10**6))
def test_the_rest_is_solved_behind_what_has_begun(shop, choice):
    schedules, times, graph = all_schedules(shop), shop.times.nominal.copy(), graph_of(shop)
    chosen = schedules[choice % len(schedules)].array
    sequence = chosen[np.argsort(-graph.modes["started"][chosen], kind="stable")]
    begun = max(len(shop.running), len(shop) - 2, 0)
    if begun == len(shop):
        return
    front, (*others, last) = sequence[:begun].tolist(), shop.modes.operation[sequence[begun:]]
    endings = [[b] for b in shop.modes.of(last)]
    for other in others:
        endings = [[a, *ending] for a in shop.modes.of(other) for ending in endings]
        if other not in shop.predecessors[last]:
            endings += [ending[::-1] for ending in endings]
    best = min(checked_value(shop, np.array(front + ending), times) for ending in endings)
    solved = solve_rest(shop, graph, times, sequence, begun, 1e6, 0)
    assert solved[:begun].tolist() == front
    assert checked_value(shop, solved, times) == pytest.approx(best)


def test_two_operators_are_bound_by_half_the_work_rounded_up():
    routes = {f"J{k}": [(f"M{k}", time)] for k, time in enumerate([3, 3, 3, 2, 2])}
    shop = with_operators(Shop.from_routes(routes), 2)
    assert lower_bound(graph_of(shop), shop.times.nominal) == 7
    assert solve(shop, prove=False).proved


def test_local_search_alone_packs_the_work_of_scarce_operators():
    shop = classical_shop(8, 8, seed=1)
    shop = with_operators(shop.with_times(*[shop.nominal.round()] * 3), 3)
    found = solve(shop, work=3e5, prove=False)
    assert found.lower_bound >= shop.nominal.sum() / 3
    assert found.value <= 1.01 * found.lower_bound


def test_dispatching_leaves_the_only_welder_free_to_weld():
    operations = (
        Operation("A", 1, "Saw", 5, 5, 5, needs=("sawing",)),
        Operation("B", 1, "Torch", 4, 4, 4, needs=("welding",)),
    )
    people = Machine("Ann", skills=("sawing", "welding")), Machine("Bob", skills=("sawing",))
    shop = Shop(operations, resource_list=people)
    assert checked_value(shop, dispatch(graph_of(shop), shop.nominal.copy()), shop.nominal) == 5


@pytest.mark.parametrize("closed", [(), ((1.0, 2.0),)])
def test_spare_machines_are_left_out_of_the_search(closed):
    machines = tuple(Machine(f"A#{k}", "A", closed=closed) for k in range(1, 301))
    operations = []
    for k, job in enumerate("XYZ"):
        options = [Option(machine.name, 3 + k, 3 + k, 3 + k) for machine in machines]
        operations += [Operation.among(job, 1, options), Operation(job, 2, "B", 4, 4, 4)]
    shop = Shop(tuple(operations), objective="total_completion", machine_list=machines)
    graph, _ = without_spares(graph_of(shop), [])
    assert (graph.machines, len(graph.modes)) == (4, 12)
    found = solve(shop, work=20_000)
    assert (found.value, found.proved) == (7 + 11 + 15 + 3 * len(closed), True)
    assert value(shop, found.schedule, shop.times.nominal) == found.value


@pytest.mark.parametrize("operators", [2, 6])
def test_the_shop_without_its_people_bounds_the_optimum(operators):
    plain = classical_shop(5, 6, seed=4)
    plain = plain.with_times(*[plain.nominal.round()] * 3)
    shop = with_operators(plain, operators)
    found = solve(shop, work=3e5)
    assert found.proved
    assert found.value == cp_sat(shop, shop.times.nominal, 1, 20)[0]
    assert (found.value == solve(plain).value) == (operators == 6)
