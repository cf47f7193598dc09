import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.budget import Budget
from planner.compare.box import Box, TooManyForms
from planner.compare.cover import Cover
from planner.model.generate import classical_shop
from planner.search.evaluate import evaluate
from planner.search.solve import solve
from tests.oracle import all_schedules, probe_points, rich_shops, shops, value
from tests.planner.programmes import all_forms, gap, joint_gap


def some_schedules(shop, count, seed):
    schedules = all_schedules(shop)
    return [schedules[k] for k in np.random.default_rng(seed).integers(len(schedules), size=count)]


@settings(max_examples=120)
@given(st.one_of(shops(), rich_shops()), st.integers(0, 99))
def test_the_forms_give_the_value_all_over_the_box(shop, seed):
    (schedule,), points = some_schedules(shop, 1, seed), probe_points(shop)
    forms = Box.of(shop).forms(schedule)
    values = (points @ forms[:, :-1].T + forms[:, -1]).max(axis=1)
    assert values == pytest.approx(value(shop, schedule, points))


def test_too_many_forms_is_said():
    shop = classical_shop(12, 12, 0.9, objective="total_completion")
    schedule = solve(shop, work=1000).schedule
    with pytest.raises(TooManyForms):
        Box.of(shop).forms(schedule, limit=100)


@given(shops(), st.integers(0, 99), st.sampled_from([0.0, 0.1]))
def test_the_largest_gap_agrees_with_linear_programming(shop, seed, tolerance):
    schedule, *rivals = some_schedules(shop, 4, seed)
    box, own = Box.of(shop), all_forms(shop, schedule) / (1 + tolerance)
    for rival in rivals:
        expected = max(gap(form, all_forms(shop, rival), shop.lower, shop.upper) for form in own)
        found = box.largest_gap(box.forms(schedule) / (1 + tolerance), box.chains(rival))
        attained = value(shop, schedule, found.times) / (1 + tolerance)
        assert found.size == pytest.approx(expected, abs=1e-6)
        assert attained - value(shop, rival, found.times) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_the_joint_test_agrees_with_integer_programming(objective):
    shop = classical_shop(3, 3, 0.6, seed=1, objective=objective)
    schedules = all_schedules(shop)
    best = [schedules[k] for k in np.argsort(evaluate(shop, schedules, shop.nominal))[:24]]
    members, rivals = best[::2], best[1::2]
    cover, outcomes = Cover(Box.of(shop)), set()
    for rival in rivals:
        times = cover.uncovered(rival, cover.numbers(members), Budget())
        outcomes.add(times is None)
        if times is None:
            assert joint_gap(shop, members, rival) < 1e-3
        else:
            assert value(shop, rival, times) < min(value(shop, m, times) for m in members)
    assert outcomes == {True, False}
