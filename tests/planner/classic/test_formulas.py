"""The closed forms and the theorems on extreme radii, against linear programming."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from planner.budget import Budget
from planner.classic.digraph import Digraph
from planner.classic.explicit import all_digraphs, count_digraphs
from planner.classic.formulas import (
    dominates,
    first_takeover,
    has_infinite_radius,
    has_timeless_schedule,
    has_zero_radius,
    least_radius,
    radius_against,
    unbounded,
)
from planner.model.shop import Shop
from tests import oracle

FAMILIES = ["job", "flow", "open", "general", "open general"]


def plain_forms(shop, schedule):
    """From all the paths that no other contains, whatever the times."""
    into = {}
    for i in schedule.order:
        tails = [
            j for j in into if oracle.share_a_resource(shop, i, j) or j in shop.predecessors[i]
        ]
        stems = {path for j in tails for path in into[j]} or {frozenset()}
        into[i] = [stem | {i} for stem in stems if not any(stem < other for other in stems)]
    families = list({shop.operations[i].job: into[i] for i in schedule.order}.values())
    if shop.objective == "makespan":
        families = [[path for family in families for path in family]]
    rows = [[sum(i in p for p in paths) for i in range(len(shop))] for paths in product(*families)]
    return np.unique(rows, axis=0)


def programmed_radius(shop, schedule, rival, orthant):
    """Per form: can it outweigh all the rival's forms at once, and how near to p can it tie?"""
    size = len(shop)
    box = [(0, None)] * size if orthant else list(zip(shop.lower, shop.upper, strict=True))
    cost, ones, unit = [0] * size + [1], np.ones((size, 1)), np.eye(size)
    radius = math.inf
    for form in plain_forms(shop, schedule):
        surplus = plain_forms(shop, rival) - form
        zeros = np.zeros(len(surplus))
        lead = linprog(
            cost, np.column_stack([surplus, zeros - 1]), zeros, bounds=[*box, (-1, None)]
        )
        if lead.fun < -1e-7:
            rows = np.block([[surplus, zeros[:, None]], [unit, -ones], [-unit, -ones]])
            limits = np.concatenate([zeros, shop.nominal, -shop.nominal])
            radius = min(radius, linprog(cost, rows, limits, bounds=[*box, (0, None)]).fun)
    return radius


@pytest.mark.parametrize("orthant", [False, True])
@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
@pytest.mark.parametrize("family", FAMILIES)
def test_radii_and_their_tests_agree_with_linear_programming(family, objective, orthant):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        shop = oracle.random_shop(rng, family, objective)
        digraphs = list(all_digraphs(unbounded(shop) if orthant else shop))
        best, *others = sorted(digraphs, key=lambda d: (d.at_nominal, rng.random()))
        rivals = others[:2] + others[2:][:: len(others) // 2 + 1]
        exact = [programmed_radius(shop, best.schedule, d.schedule, orthant) for d in rivals]

        assert [radius_against(best, d) for d in rivals] == pytest.approx(exact, abs=1e-7)
        for rival, radius in zip(rivals, exact, strict=True):
            assert has_zero_radius(best, [rival]) == (radius < 1e-7)
            assert has_infinite_radius(best, [rival]) == (radius == math.inf)
            assert least_radius(shop, rival.at_nominal - best.at_nominal) <= radius + 1e-7


@given(oracle.shops(), st.booleans())
def test_skipping_rivals_leaves_the_stability_radius_as_it_is(shop, orthant):
    shop = unbounded(shop) if orthant else shop
    best, *rivals = sorted(all_digraphs(shop), key=lambda d: d.at_nominal)[:60]
    radius = min((radius_against(best, rival) for rival in rivals), default=math.inf)
    found = first_takeover(best, rivals, shop.nominal)
    assert (found.radius if found else math.inf) == pytest.approx(radius)
    assert has_zero_radius(best, rivals) == (radius == 0)
    assert has_infinite_radius(best, rivals) == (radius == math.inf)


@given(oracle.shops())
def test_forms_give_the_objective_all_over_the_box(shop):
    points = oracle.probe_points(shop)
    for schedule in oracle.all_schedules(shop)[::5][:10]:
        digraph = Digraph.from_sequence(shop, schedule.order)
        values = (digraph.forms @ points.T).max(axis=0)
        assert values == pytest.approx(oracle.value(shop, schedule, points))
        ends = oracle.value(shop, schedule, [shop.lower, shop.nominal, shop.upper])
        assert [digraph.at_lower, digraph.at_nominal, digraph.at_upper] == pytest.approx(ends)


@settings(max_examples=150)
@given(st.lists(st.lists(st.integers(1, 6), min_size=1, max_size=4), min_size=2, max_size=3))
def test_theorem_1_3_agrees_with_comparing_all_schedules(routes):
    steps = {f"J{j}": [(f"M{m}", m) for m in route] for j, route in enumerate(routes)}
    shop = unbounded(Shop.from_routes(steps))
    if count_digraphs(shop, Budget()) <= 24:
        digraphs = list(all_digraphs(shop))
        assert has_timeless_schedule(shop) == any(
            has_infinite_radius(d, digraphs) for d in digraphs
        )


def test_light_forms_of_the_rival_count():
    """As printed, (2.25) gives 8/3 and (3.17) gives 1.25."""
    makespan = Shop.from_routes(
        {
            "J1": [("M1", (4, 5, 10)), ("M2", (3, 5, 10)), ("M3", (1, 2, 5))],
            "J2": [("M2", (7, 8, 12)), ("M1", (8, 11, 16)), ("M3", (2, 3, 8))],
        }
    )
    total = Shop.from_routes(
        {
            "J1": [("M1", (6, 8, 12)), ("M2", (5, 9, 9))],
            "J2": [("M2", (8, 11, 16)), ("M1", (11, 12, 17))],
            "J3": [("M1", (8, 8, 9)), ("M2", (6, 7, 7))],
        },
        objective="total_completion",
    )
    for shop, radius in [
        (makespan, 3),
        (total, 2),
        (unbounded(makespan), 3),
        (unbounded(total), 1),
    ]:
        best, *rivals = sorted(all_digraphs(shop), key=lambda d: d.at_nominal)
        assert first_takeover(best, rivals, shop.nominal).radius == pytest.approx(radius)


@pytest.mark.parametrize("unit", [1e-7, 0.1, 1e11])
def test_rounding_makes_no_competitor(unit):
    shop = Shop.from_routes({f"J{j}": [("M1", (j * unit, 3 * j * unit))] for j in (1, 2, 3)})
    best, *rivals = all_digraphs(shop)
    assert [dominates(best, d) and radius_against(best, d) for d in rivals] == [math.inf] * 5
