"""The bounds from refutation, prices and loads: never above the optimum, and close to it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.budget import Budget
from planner.compare.refutation import Bracket, narrow
from planner.compare.relaxation import load_bound, price_bound
from planner.model.generate import classical_shop
from planner.model.graph import graph_of
from planner.model.jobs import Operation, Option
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.search.bounds import lower_bound
from planner.search.evaluate import completions
from planner.search.solve import solve
from tests.oracle import all_schedules, optimum, probe_points, rich_shops, staffed_shops, value

CLOSED = ["closed", "dates", "lags", "choice", "progress", "skills", "vendor", "material"]
any_shop = rich_shops(max_operations=5) | staffed_shops(None, 4) | staffed_shops(CLOSED, 4)


def poor_start(shop, times):
    schedule = all_schedules(shop)[-1]
    own = float(value(shop, schedule, times))
    return Bracket(times, own, schedule.array, own, min(own, lower_bound(graph_of(shop), times)))


@given(any_shop, st.sampled_from([700, 3000, 1e5]))
def test_a_bracket_always_holds_the_optimum_and_closes_with_enough_work(shop, work):
    times = probe_points(shop, 2)[-1]
    bracket, truth = poor_start(shop, times), optimum(shop, times)
    narrow(shop, graph_of(shop), [bracket], Budget(work))
    found = Schedule.from_sequence(shop, bracket.sequence)
    assert bracket.bound - 1e-9 <= truth <= bracket.best + 1e-9
    assert bracket.best == pytest.approx(value(shop, found, times))
    assert work < 1e5 or bracket.bound == pytest.approx(truth, abs=1e-7)


@settings(max_examples=15)
@given(rich_shops(["dates", "choice"], 5))
def test_with_several_brackets_the_widest_gap_becomes_the_true_one(shop):
    points = probe_points(shop, 4)
    brackets, truth = [poor_start(shop, times) for times in points], optimum(shop, points)
    narrow(shop, graph_of(shop), brackets, Budget(1e6))
    values, bounds = np.array([(each.value, each.bound) for each in brackets]).T
    units = np.where(shop.aim.relative & (values > 0), values, 1)
    assert (bounds <= truth + 1e-9).all()
    assert max((values - bounds) / units) == pytest.approx(max((values - truth) / units), abs=1e-7)


@settings(max_examples=60)
@given(any_shop, st.sampled_from([1e-6, 1, 1e7]), st.sampled_from([0.3, 1, 4]))
def test_no_relaxation_is_above_the_optimum(shop, scale, stretch):
    graph, times = graph_of(shop), probe_points(shop, 2)[-1]
    times = times if graph.closes or shop.running else times * scale
    best = min(all_schedules(shop), key=lambda schedule: value(shop, schedule, times))
    truth = float(value(shop, best, times))
    if graph.single:
        bound = load_bound(graph, times, Budget())
    elif not graph.open:
        horizon = stretch * completions(shop, best, times).max()
        bound = price_bound(graph, times, horizon, truth + times.sum(), Budget(4000))
    else:
        return
    assert bound <= truth + 1e-12 * (abs(truth) + shop.rounding_scale)


@pytest.mark.parametrize("operators", [None, 2])
def test_prices_come_close_to_the_optimum_of_a_sum(operators):
    """Jobs of one step, on one machine or with two operators: the shortest go first."""
    times = np.arange(1.0, 13)
    routes = {f"J{k}": [(f"M{k if operators else 0}", time)] for k, time in enumerate(times)}
    shop = Shop.from_routes(routes, objective="total_completion")
    shop = with_operators(shop, operators) if operators else shop
    lanes = operators or 1
    truth = sum(times[lane::lanes].cumsum().sum() for lane in range(lanes))
    bound = price_bound(graph_of(shop), times, times.sum() / lanes + 12, truth, Budget(60_000))
    assert 0.96 * truth < bound <= truth


def test_loads_are_shared_out_by_speed():
    """A fast machine does two jobs while a slow one does one, so 30 jobs take 20."""
    options = [Option("Fast", 1, 1, 1, "Fast"), Option("Slow", 2, 2, 2, "Slow")]
    shop = Shop(tuple(Operation.among(f"J{k}", 1, options) for k in range(30)))
    assert 19.8 < load_bound(graph_of(shop), shop.times.nominal, Budget()) <= 20


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_more_work_narrows_the_gap_of_a_shop_that_is_too_hard_to_prove(objective):
    shop = replace(classical_shop(15, 15, seed=1), objective=objective)
    found, times = solve(shop, work=30_000, prove=False), np.array(shop.nominal)
    start = Bracket(times, found.value, found.schedule.array, found.value, found.lower_bound)
    little, much = replace(start), replace(start)
    narrow(shop, graph_of(shop), [little], Budget(40_000))
    narrow(shop, graph_of(shop), [much], Budget(250_000))
    assert start.bound < little.bound < much.bound <= much.best
