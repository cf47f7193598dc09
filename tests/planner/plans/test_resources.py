"""Optima, plans, witnesses and radii of shops with people, tools and vendors, by enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings

from planner.budget import Budget
from planner.kernels.exact import search_below
from planner.model.graph import graph_of
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.plans.planning import make_plan
from planner.stability.analysis import optimal_schedules
from tests.oracle import (
    all_schedules,
    crews_of,
    optimum,
    probe_points,
    staffed_shops,
    value,
    ways_of,
)
from tests.planner.programmes import affine_radius


@given(staffed_shops())
def test_the_enumeration_meets_every_crew_that_the_needs_allow(shop):
    met = {
        (op.id, way.machine, frozenset(way.needs))
        for schedule in all_schedules(shop)
        for op, way in zip(shop.operations, ways_of(shop, schedule), strict=True)
    }
    allowed = {
        (op.id, way.machine, crew)
        for op in shop.operations
        for way in op.ways
        for crew in crews_of(shop, op, way)
    }
    assert met == allowed


def least_found(shop, times):
    """The optimum by the exact search alone, from a poor start."""
    graph, best = graph_of(shop), 1e6
    search = search_below(graph, times, all_schedules(shop)[0].array, best)
    while (sequence := search.find(Budget())) is not None:
        best = min(best, value(shop, Schedule.from_sequence(shop, sequence), times) - 1e-9)
        search.lower_deadline(best)
    return best


@settings(max_examples=60)
@given(staffed_shops())
def test_the_exact_search_finds_the_optimum(shop):
    times = probe_points(shop, 2)[-1]
    assert least_found(shop, times) == pytest.approx(optimum(shop, times), abs=1e-7)


@settings(max_examples=30)
@given(
    staffed_shops(["closed", "changeovers", "skills", "count", "dates"], 4)
    | staffed_shops(["closed", "choice", "worker times", "lags", "dates", "progress"], 5)
)
def test_the_exact_search_heeds_the_hours_of_people(shop):
    times = probe_points(shop, 2)[-1]
    assert least_found(shop, times) == pytest.approx(optimum(shop, times), abs=1e-7)


@given(staffed_shops())
def test_a_plan_covers_the_box_and_each_member_has_its_witness_and_radius(shop):
    plan, points = make_plan(shop, "exact"), probe_points(shop, 200)
    assert (plan.guarantee, plan.minimal) == ("exact", True)
    best = np.min([value(shop, s, points) for s in plan.schedules], axis=0)
    assert best == pytest.approx(optimum(shop, points), abs=1e-7)
    first, box = plan.schedules[0], (shop.times.lower, shop.times.upper)
    for member in plan.candidates if len(plan.candidates) > 1 else ():
        others = min(value(shop, s, member.witness) for s in plan.schedules if s != member.schedule)
        assert value(shop, member.schedule, member.witness) < others
    for member in plan.candidates[1:3]:
        expected = affine_radius(shop, first, member.schedule, *box)
        assert member.radius == pytest.approx(expected, abs=1e-6)


@settings(max_examples=25)
@given(staffed_shops(max_operations=4))
def test_optimal_schedules_and_their_radii(shop):
    schedules = list({Schedule.from_sequence(shop, s.array): None for s in all_schedules(shop)})
    values = np.array([value(shop, s, shop.times.nominal) for s in schedules])
    optimal = {s for s, v in zip(schedules, values, strict=True) if v < values.min() + 1e-9}
    optima = optimal_schedules(shop)
    assert {found.schedule for found in optima.schedules} == optimal
    found, box = optima.schedules[0], (shop.times.lower, shop.times.upper)
    expected = min(affine_radius(shop, found.schedule, rival, *box) for rival in schedules)
    assert found.exact and found.radius == pytest.approx(expected, abs=1e-6)


def test_schedules_that_only_swap_identical_operators_are_one():
    shop = with_operators(Shop.from_routes({"A": [("M1", 2)], "B": [("M2", 2)]}), 3)
    (only,) = optimal_schedules(shop).schedules
    assert only.schedule.resources(shop) == {"A.1": ["Operator#1"], "B.1": ["Operator#2"]}


def test_the_dissertations_schemes_refuse_operators():
    shop = with_operators(Shop.from_routes({"A": [("M1", (1, 2))], "B": [("M2", 2)]}), 1)
    with pytest.raises(ShopError, match="people or tools"):
        make_plan(shop, "scheme-3")
