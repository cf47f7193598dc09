"""Sets of a given size, smallest sets and bounds on regret, against enumeration and HiGHS."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.budget import Budget
from planner.compare.deadlines import least_optimum, new_patterns
from planner.model.generate import classical_shop
from planner.model.shop import Shop, ShopError
from planner.plans import covering, measuring, methods, planning, sampled, sizing
from planner.plans.planning import make_plan
from tests.oracle import (
    FEATURES,
    all_schedules,
    optimum,
    probe_points,
    rich_shops,
    shops,
    value,
)
from tests.planner.programmes import affine_forms, affine_joint_gap

any_shop = st.one_of(shops(max_operations=6), rich_shops(max_operations=5))


class Enumeration:
    """All schedules but those whose forms lie above another's."""

    def __init__(self, shop):
        self.shop, self.points, self.schedules = shop, probe_points(shop, 600), []
        self._forms = {s: affine_forms(shop, s) for s in all_schedules(shop)}
        for s in sorted(self._forms, key=lambda s: value(shop, s, self.points).sum()):
            if not any(self._is_above(s, other) for other in self.schedules):
                self.schedules.append(s)
        self.values = np.array([value(shop, s, self.points) for s in self.schedules])

    def _is_above(self, schedule, other):
        lower, upper = (np.append(x, 1) for x in (self.shop.times.lower, self.shop.times.upper))
        slopes = self._forms[other][:, None] - self._forms[schedule]
        return (np.maximum(slopes * lower, slopes * upper).sum(axis=2).min(axis=1) <= 1e-9).all()

    def is_within(self, members, share, amount, slack=2e-4):
        forms = [self._forms[member] for member in members]
        return all(
            affine_joint_gap(self.shop, forms, self._forms[rival], share) <= amount + slack
            for rival in self.schedules
        )

    def some_set_is_within(self, size, share, amount):
        good = self.values <= self.values.min(axis=0) * (1 + share) + amount + 1e-9
        return any(
            self.is_within([self.schedules[k] for k in chosen], share, amount, 1e-7)
            for chosen in combinations(range(len(good)), min(size, len(good)))
            if good[list(chosen)].any(axis=0).all()
        )


@pytest.fixture(autouse=True)
def little_sampling(monkeypatch):
    monkeypatch.setattr(sampled, "_TRAINING_WORK", 3000)
    monkeypatch.setattr(measuring, "_TESTING_WORK", 3000)
    monkeypatch.setattr(planning, "_BOUNDING_WORK", 30_000)
    monkeypatch.setattr(measuring, "LIKELY_DRAWS", 1)  # Those figures have tests of their own.


def assert_bounds_hold(plan, count=200):
    points = probe_points(plan.shop, count)
    best, own = optimum(plan.shop, points), optimum(plan.shop, points, plan.schedules)
    assert (own - best).max() <= plan.regret_bound + 1e-7
    assert 0 <= plan.regret_found <= plan.regret_bound
    if plan.shop.aim.relative:
        share = plan.regret_bound_pct / 100
        assert share == np.inf or (own - best <= share * np.abs(best) + 1e-7).all()
        assert 0 <= plan.regret_found_pct <= plan.regret_bound_pct
    else:
        assert plan.regret_bound_pct is plan.regret_found_pct is None


@settings(max_examples=40)
@given(any_shop, st.integers(1, 3), st.booleans())
def test_no_set_of_the_size_has_a_lower_worst_case(shop, size, as_if_large):
    with pytest.MonkeyPatch.context() as patch:
        if as_if_large:  # with no exact plan to lean on, and no local search
            patch.setattr(methods, "_SEEDING", 0)
            patch.setattr(sizing, "_STALLS", 0)
        plan, known = make_plan(shop, size=size), Enumeration(shop)
    share, amount = plan.tolerance, plan.absolute_tolerance
    assert plan.best_of_size and len(plan.candidates) <= size == plan.sizes[-1].size
    assert plan.guarantee == ("within" if share or amount else "exact")
    assert known.is_within(plan.schedules, share, amount)
    assert_bounds_hold(plan)
    if plan.regret_bound_pct == np.inf:
        assert not known.some_set_is_within(size, 50.0, 0.0)
    elif plan.allowance:
        assert not known.some_set_is_within(size, share * 0.999, amount * 0.999)
    if plan.smallest and len(plan.candidates) > 1:
        assert not known.some_set_is_within(len(plan.candidates) - 1, share, amount)


@settings(max_examples=30)
@given(any_shop, st.sampled_from([0.0, 0.0, 0.05]))
def test_no_smaller_set_has_the_guarantee(shop, slack):
    share, amount = (slack, 0.0) if shop.aim.relative else (0.0, 10 * slack)
    plan = make_plan(shop, tolerance=share, absolute_tolerance=amount, smallest=True)
    known, count = Enumeration(shop), len(plan.candidates)
    assert plan.smallest and plan.minimal
    assert known.is_within(plan.schedules, share, amount)
    assert count == 1 or not known.some_set_is_within(count - 1, share, amount)


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_a_minimal_set_need_not_be_smallest(objective):
    shrunk = 0
    for seed in range(3):
        shop = classical_shop(3, 4, 0.3, seed, objective)
        three = make_plan(shop, size=3)
        share = 1.001 * three.tolerance
        minimal, smallest = (make_plan(shop, tolerance=share, smallest=s) for s in (False, True))
        assert smallest.smallest and len(smallest.candidates) == len(three.candidates)
        assert_bounds_hold(smallest)
        shrunk += len(smallest.candidates) < len(minimal.candidates)
    assert shrunk


@settings(max_examples=20)
@given(any_shop)
def test_the_worst_case_of_a_sampled_plan_is_bounded_and_attained(shop):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampled, "MAX_MEMBERS", 2)
        patch.setattr(planning, "_BOUNDING_WORK", 1e6)
        plan, known = make_plan(shop, "sampled"), Enumeration(shop)
    assert_bounds_hold(plan)
    assert known.is_within(plan.schedules, 0.0, plan.regret_bound)
    assert not known.is_within(plan.schedules, 0.0, plan.regret_found - 0.01)
    assert plan.coverage.worst_regret <= plan.regret_found + 1e-9
    assert plan.regret_found == pytest.approx(plan.regret_bound)


@settings(max_examples=6)
@given(rich_shops(FEATURES[:6], max_operations=4), st.sampled_from([None, 1, 2]))
def test_bounds_hold_with_closed_time(shop, size):
    plan = make_plan(shop, size=size)
    assert_bounds_hold(plan, 16)
    assert all(row.regret_at_least <= row.regret_bound for row in plan.sizes)


@given(st.one_of(any_shop, rich_shops(["closed", "choice"], max_operations=4)), st.integers(0, 9))
def test_every_pattern_lies_within_one_that_is_yielded(shop, seed):
    schedules, points = all_schedules(shop), probe_points(shop, 5, seed)
    values = np.array([value(shop, s, points) for s in schedules])
    deadlines, none = values.min(axis=0) + seed / 4 + 0.01, np.zeros((0, len(points)), bool)
    found = new_patterns(shop, points, deadlines, none, schedules[0], Budget())
    patterns = np.array([value(shop, s, points) < deadlines for s in found])
    assert all((patterns >= row).all(axis=1).any() for row in values < deadlines)


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_a_brief_search_still_bounds_the_least_optimum(objective):
    shop = classical_shop(7, 6, 0.3, objective=objective)
    guide = make_plan(shop, "sampled").schedules[0]
    (loose, _), (tight, proved) = (least_optimum(shop, guide, Budget(w)) for w in (8000, 1e8))
    assert proved and 0.7 * tight < loose <= tight


@given(st.integers(0, 999), st.integers(1, 4))
def test_set_cover_against_enumeration(seed, most):
    covers = np.random.default_rng(seed).random((12, 10)) < 0.35
    found = covering.find_cover(covers, most, False, Budget())
    if isinstance(found, list):
        assert len(found) <= most and covers[:, found].any(axis=1).all()
    else:
        subsets = combinations(range(10), most)
        assert not any(covers[found][:, chosen].any(axis=1).all() for chosen in subsets)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_unit_of_time_does_not_matter(scale):
    shop = classical_shop(3, 4, "A", 1)
    scaled = shop.with_times(*(t * scale for t in (shop.lower, shop.nominal, shop.upper)))
    plan, other = make_plan(shop, size=2), make_plan(scaled, size=2)
    assert other.best_of_size and other.tolerance == pytest.approx(plan.tolerance) != 0


def test_an_open_ended_time_hides_no_regret():
    routes = {"A": [("M", (1, 3))], "B": [("M", (1, 3))], "C": [("Oven", (1, 1, 999999999))]}
    plan = make_plan(Shop.from_routes(routes, objective="total_completion"), size=1)
    assert plan.best_of_size
    assert (plan.regret_bound, plan.regret_bound_pct) == pytest.approx((2, 100 / 3))


def test_a_limit_leaves_the_best_found_between_bounds(monkeypatch):
    shop = classical_shop(5, 5, "A", 3)
    best = make_plan(shop, size=2).sizes
    monkeypatch.setattr(methods, "SIZE_WORK", 20_000)
    plan = make_plan(shop, size=2)
    assert (plan.guarantee, plan.best_of_size, plan.stopped_by) == ("within", False, "work")
    assert plan == make_plan(shop, size=2, threads=2)
    assert all(a.regret_bound_pct >= b.regret_bound_pct for a, b in pairwise(plan.sizes))
    for row, truth in zip(plan.sizes, best, strict=True):
        assert truth.best_of_size
        assert row.regret_at_least_pct <= truth.regret_bound_pct <= row.regret_bound_pct + 1e-9


def test_a_plan_that_covers_nothing_keeps_a_few_that_are_good_on_average(monkeypatch):
    monkeypatch.setattr(sampled, "_TRAINING_WORK", 4e6)
    shop = classical_shop(10, 10, 0.5, 2)
    plan, points = make_plan(shop), probe_points(shop, 400)[201:]
    means = [value(shop, s, points).mean() for s in plan.schedules]
    assert len(means) <= 6 and "good on average" in plan.reason and min(means) < 0.997 * means[0]


@settings(max_examples=10)
@given(rich_shops(["breakdowns", "rush"], max_operations=4))
def test_the_reason_says_what_no_proof_covers(shop):
    plan = make_plan(shop)
    assert ("no machine is down" in plan.reason) == shop.can_break
    assert ("known at time 0" in plan.reason) == (len(plan.shop) < len(shop))
    assert plan.reason and not plan.remark


@pytest.mark.parametrize(
    "options",
    [
        {"size": 0},
        {"size": 1.5},
        {"size": 2, "tolerance": 0.1},
        {"size": 2, "smallest": True},
        {"size": 2, "method": "sampled"},
        {"smallest": True, "method": "scheme-3"},
    ],
)
def test_what_does_not_go_together_is_refused(options):
    with pytest.raises(ShopError):
        make_plan(classical_shop(2, 2), **options)
