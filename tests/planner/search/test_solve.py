from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.peer import confirms
from planner.budget import Budget
from planner.kernels.anneal import anneal
from planner.kernels.chains import critical_form, new_chains
from planner.kernels.dispatch import dispatch
from planner.kernels.learning import solver as learning
from planner.kernels.tabu import tabu_search
from planner.model.generate import classical_shop
from planner.model.graph import graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.search import windows
from planner.search.bounds import lower_bound
from planner.search.evaluate import completions, evaluate
from planner.search.minimiser import Minimiser
from planner.search.solve import solve, solve_rest
from sim.readers import load
from tests.oracle import (
    FEATURES,
    all_schedules,
    enrich,
    optimum,
    probe_points,
    random_shop,
    rich_shops,
    share_a_resource,
    shops,
    value,
    ways_of,
)

JSPLIB = Path(__file__).parents[4] / "shared" / "data" / "jsplib"
OBJECTIVES = ["makespan", "total_completion"]


ANY = st.one_of(shops(), rich_shops(), rich_shops(FEATURES[:6]))


@settings(max_examples=100)
@given(ANY)
def test_evaluation_agrees_with_the_plain_rule(shop):
    schedules, points = (
        all_schedules(shop)[::7][:6],
        probe_points(shop, 6 if shop.calendar else 300),
    )
    expected = np.array([value(shop, schedule, points) for schedule in schedules])
    assert evaluate(shop, schedules, points) == pytest.approx(expected)
    form = np.empty(len(shop.times) + 1)
    for schedule, values in zip(schedules, expected, strict=True):
        chains = new_chains(graph_of(shop), schedule.array)
        assert critical_form(chains, points[0].copy(), form) == pytest.approx(values[0])


@settings(max_examples=100)
@given(st.one_of(rich_shops(max_operations=14), rich_shops(FEATURES[:6], 14)), st.integers(0, 99))
def test_local_searches_keep_a_schedule_feasible_and_know_its_value(shop, seed):
    graph, times = graph_of(shop), shop.times.nominal.copy()
    start = dispatch(graph, times)
    found = [anneal(graph, times[None], times[:0], start, 300, 2.0, seed)]
    if graph.single and not graph.closes:
        found.append(tabu_search(graph, times, start, 60, -np.inf, seed)[:2])
    for sequence, claimed in found:
        schedule = Schedule.from_sequence(shop, sequence, rename=False)
        assert (
            Schedule.from_orders(shop, schedule.orders(shop), schedule.job_orders(shop)) == schedule
        )
        assert value(shop, schedule, times) == pytest.approx(claimed)


def no_local_search(self, start, work, heat, seed, budget):
    budget.charge(work)
    return self.sequence, self.value


def test_completions_by_hand():
    shop = Shop.from_routes({"A": [("M1", 1), ("M2", 2)], "B": [("M2", 3), ("M1", 4)]})
    schedule = Schedule.from_sequence(shop, [0, 2, 1, 3])
    assert completions(shop, schedule, shop.nominal).tolist() == [1, 5, 3, 7]


def test_times_of_the_wrong_length_are_refused():
    shop = classical_shop(2, 2)
    with pytest.raises(ShopError, match="4 times"):
        evaluate(shop, [solve(shop).schedule], [1.0, 2.0])
    with pytest.raises(ShopError, match="finite"):
        solve(shop, [1.0, 2.0, np.nan, 3.0])


@pytest.mark.parametrize("local_search", [True, False])
@settings(max_examples=150)
@given(shop=st.one_of(shops(max_operations=8), ANY))
def test_the_optimum_agrees_with_enumeration(shop, local_search):
    points = probe_points(shop, 2)
    with pytest.MonkeyPatch.context() as patch:
        if not local_search:
            patch.setattr(Minimiser, "_improve", no_local_search)
        for times, best in zip(points, optimum(shop, points), strict=True):
            found = solve(shop, times)
            assert found.proved
            assert found.value == pytest.approx(best)
            assert value(shop, found.schedule, times) == pytest.approx(best)
            assert lower_bound(graph_of(shop), times) <= best + 1e-9


@settings(max_examples=80)
@given(ANY, st.integers(0, 4), st.integers(0, 10**6))
def test_the_rest_is_solved_behind_what_has_begun(shop, length, choice):
    schedules, times = all_schedules(shop), shop.times.nominal.copy()
    chosen = schedules[choice % len(schedules)]
    sequence = sorted(chosen.array, key=lambda mode: shop.modes.operation[mode] not in shop.running)
    length = min(max(length, len(shop.running)), len(shop) - 1)
    prefix = shop.modes.operation[sequence[:length]].tolist()

    def continues_prefix(schedule):
        ways = ways_of(shop, schedule)
        return set(sequence[:length]) <= set(schedule.array) and all(
            schedule.order.index(i) < schedule.order.index(j)
            for k, i in enumerate(prefix)
            for j in schedule.order
            if j not in prefix[: k + 1] and share_a_resource(shop, i, j, ways)
        )

    best = min(value(shop, s, times) for s in schedules if continues_prefix(s))
    solved = solve_rest(shop, graph_of(shop), times, np.array(sequence), length, 1e6, 0)
    found = Schedule.from_sequence(shop, solved, rename=False)
    assert continues_prefix(found)
    assert value(shop, found, times) == pytest.approx(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", ["job", "open", "general"])
def test_larger_optima_agree_with_cp_sat(kind, objective):
    base = classical_shop(*((4, 3) if kind == "open" else (5, 5)), seed=3)
    precedences = (("J1.2", "J2.2"), ("J3.1", "J4.1")) if kind == "general" else ()
    shop = Shop(base.operations, "open" if kind == "open" else "job", precedences, objective)
    found = solve(shop, shop.nominal.round())
    assert found.proved
    assert confirms(shop, shop.nominal.round(), found.value)


def test_purging_learnt_clauses_changes_no_optimum(monkeypatch):
    shop = classical_shop(10, 10, seed=2)
    expected = solve(shop).value
    monkeypatch.setattr(learning, "_PURGE", 5)
    monkeypatch.setattr(Minimiser, "_improve", no_local_search)
    assert solve(shop).value == pytest.approx(expected)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_small_budget_gives_a_bound_and_repeats(objective):
    shop = classical_shop(15, 15, objective=objective)
    found = solve(shop, work=20_000)
    assert not found.proved
    assert 0 < found.lower_bound < found.value
    assert solve(shop, work=20_000) == found
    assert solve(shop, hints=[found.schedule], work=100).value <= found.value


@pytest.mark.skipif(not JSPLIB.is_dir(), reason="the public instances are not here")
@pytest.mark.parametrize(
    ("name", "published"),
    {
        "ft06": 55,
        "la01": 666,
        "la02": 655,
        "la03": 597,
        "la04": 590,
        "la05": 593,
        "la16": 945,
    }.items(),
)
def test_published_optima_are_proved(name, published):
    found = solve(load(JSPLIB / name).shop)
    assert (found.value, found.proved) == (published, True)


def test_one_machine_is_proved_by_shortest_first_whatever_the_hint():
    shop = classical_shop(14, 1, objective="total_completion")
    longest_first = Schedule.from_sequence(shop, np.argsort(-shop.nominal))
    found = solve(shop, hints=[longest_first], work=10_000)
    assert found.proved
    assert found.value == pytest.approx(np.sort(shop.nominal).cumsum().sum())


def shop_of_long_jobs(machines, length, seed):
    """Each machine is busy from 0 to `length` in a schedule that the jobs are then cut from."""
    rng, pieces = np.random.default_rng(seed), []
    for machine in range(machines):
        cuts = np.sort(rng.choice(np.arange(1, length), 29, replace=False)).tolist()
        pieces += [(begin, end, machine) for begin, end in pairwise([0, *cuts, length])]
    routes, free = [], []
    for begin, end, machine in sorted(pieces):
        waiting = [job for job, time in enumerate(free) if time <= begin]
        job = min(waiting, key=free.__getitem__, default=len(free))
        if job == len(free):
            routes.append([])
            free.append(0)
        routes[job].append((f"M{machine}", end - begin))
        free[job] = end
    order = rng.permutation(len(routes))
    return Shop.from_routes({f"J{k}": routes[job] for k, job in enumerate(order)})


@pytest.mark.parametrize("seed", range(3))
def test_time_windows_find_the_perfect_packing_of_long_jobs(seed):
    found = solve(shop_of_long_jobs(30, 100_000, seed), work=500_000)
    assert (found.value, found.proved) == (100_000, True)


@pytest.mark.parametrize("seed", range(20))
def test_time_windows_refute_only_what_cannot_be_met(seed, monkeypatch):
    monkeypatch.setattr(windows, "_LEAST_SIZE", 0)
    monkeypatch.setattr(windows, "_LONG", -np.inf)
    rng = np.random.default_rng(seed)
    shop = enrich(random_shop(rng, "general", "makespan", 7), rng, FEATURES[:6])
    shop = replace(shop, objective="max_lateness" if shop.aim.dated else "makespan")
    graph, times = graph_of(shop), shop.times.nominal.copy()
    best, start = optimum(shop, times), dispatch(graph, times)
    for found in windows.narrow_windows(graph, times, start, best - 9, best + 30, Budget(1e6)):
        assert found.bound <= best
        if found.sequence is not None:
            place = np.argsort(shop.modes.operation[found.sequence])
            assert all(place[before] < place[after] for before, after in shop.arcs)
