from collections import Counter
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.model.generate import classical_shop
from planner.search.solve import solve
from planner.stability import analysis
from planner.stability.analysis import assess, optimal_schedules
from sim.readers import load
from tests.oracle import all_schedules, optimum, probe_points, shops, value
from tests.planner.cases import CASES
from tests.planner.programmes import all_forms, gap, radius
from tests.planner.search.test_solve import JSPLIB


@pytest.mark.parametrize("name", CASES)
def test_known_radii(name):
    case = CASES[name]
    assert optimal_schedules(case.shop).schedules[0].radius == case.radius
    assert optimal_schedules(case.shop, unbounded=True).schedules[0].radius == case.unbounded_radius


@given(shops())
def test_every_optimal_schedule_is_listed(shop):
    schedules, found = all_schedules(shop), optimal_schedules(shop)
    best = optimum(shop, shop.nominal, schedules)
    assert found.complete
    assert found.value == pytest.approx(best)
    listed = [result.schedule for result in found.schedules]
    assert Counter(listed) == Counter(s for s in schedules if value(shop, s, shop.nominal) == best)
    radii = [result.radius for result in found.schedules]
    assert radii == sorted(radii, reverse=True)


@settings(max_examples=20)
@given(shops(max_operations=6), st.booleans())
def test_the_radius_and_its_rival_agree_with_linear_programming(shop, unbounded):
    result = optimal_schedules(shop, unbounded=unbounded, limit=3).schedules[0]
    lower, upper = (
        (shop.lower * 0, shop.upper * 0 + 1000) if unbounded else (shop.lower, shop.upper)
    )
    expected = min(radius(shop, result.schedule, k, lower, upper) for k in all_schedules(shop))
    assert result.exact
    assert result.radius == pytest.approx(expected, abs=1e-6)
    if expected < inf:
        change = np.array(result.times) - shop.nominal
        assert np.abs(change).max() == pytest.approx(expected, abs=1e-6)
        assert set(np.flatnonzero(change)) <= {*result.longer, *result.shorter}
        own, rival = (value(shop, s, result.times) for s in (result.schedule, result.rival))
        assert rival == pytest.approx(own, abs=1e-6)
        assert radius(shop, result.schedule, result.rival, lower, upper) == pytest.approx(expected)


@settings(max_examples=15)
@given(shops(max_operations=6), st.integers(0, 999))
def test_the_worst_case_agrees_with_linear_programming(shop, choice):
    schedules = all_schedules(shop)
    schedule = schedules[choice % len(schedules)]
    found, own = assess(shop, schedule), all_forms(shop, schedule)
    assert found.optimal == (found.value == optimum(shop, shop.nominal, schedules))
    assert found.optimal or found.stability.radius == 0

    def largest_gap(factor):
        rivals = (all_forms(shop, k) * factor for k in schedules)
        return max(gap(form, forms, shop.lower, shop.upper) for forms in rivals for form in own)

    assert found.loss.exact and found.regret.exact
    assert found.loss.amount == pytest.approx(largest_gap(1), abs=1e-6)
    assert largest_gap(1 + found.regret.pct / 100) < 1e-5
    for case in (found.loss, found.regret):
        assert case.value == pytest.approx(value(shop, schedule, case.times))
        assert case.rival_value == pytest.approx(optimum(shop, case.times, schedules))
    assert found.regret.value == pytest.approx(
        found.regret.rival_value * (1 + found.regret.pct / 100)
    )


def test_the_limit_on_schedules_is_reported():
    found = optimal_schedules(classical_shop(6, 6), limit=2)
    assert (len(found.schedules), found.complete) == (2, False)


def test_a_limit_gives_bounds_that_hold(monkeypatch):
    shop = classical_shop(8, 8, 0.2, seed=1)
    schedule = solve(shop).schedule
    hurried = assess(shop, schedule, time_limit=1e-9)
    exact = optimal_schedules(shop, limit=1).schedules[0]
    assert not hurried.regret.exact and not hurried.stability.exact
    points = probe_points(shop, 20)
    seen = max(value(shop, schedule, x) / solve(shop, x).value - 1 for x in points)
    assert hurried.regret.upper_bound_pct >= 100 * seen
    monkeypatch.setattr(analysis, "RADIUS_WORK", 30_000)
    bounds = assess(shop, exact.schedule).stability
    assert bounds.lower_bound <= exact.radius <= bounds.radius


@pytest.mark.skipif(not JSPLIB.is_dir(), reason="the public instances are not here")
def test_ft06_has_53_optimal_schedules():
    found = optimal_schedules(load(JSPLIB / "ft06").shop, unbounded=True)
    assert found.complete
    assert [result.radius for result in found.schedules] == pytest.approx([1 / 12] * 2 + [0] * 51)
