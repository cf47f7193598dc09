"""The likely regret holds as often as it says, and asking for a proof never gives less."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

from planner.budget import Budget
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import stream
from planner.plans import measuring, methods, planning, sampled
from planner.plans.measuring import LIKELY_DRAWS, Measurement, likely_rank, measure
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate
from planner.stability.nesting import nest
from tests.oracle import all_schedules, optimum, rich_shops, staffed_shops, value


@pytest.fixture(autouse=True)
def little_work(monkeypatch, little_work_on_likely_regret):
    monkeypatch.setattr(sampled, "_TRAINING_WORK", 30_000)
    monkeypatch.setattr(measuring, "_TESTING_WORK", 3000)
    monkeypatch.setattr(planning, "_BOUNDING_WORK", 20_000)
    monkeypatch.setattr(planning, "_LIKELY_WORK", 100_000)
    monkeypatch.setattr(planning, "_LIKELY_WORK_OTHERWISE", 100_000)


def plan_of(shop, schedule):
    """A plan of one schedule, with a tolerance so wide that it proves nothing."""
    return Plan(shop, nest(shop, [schedule]), "within", False, "exact", "", absolute_tolerance=1e9)


@pytest.mark.parametrize("draws", [59, 92, 93, 124, 500])
def test_as_many_draws_are_left_out_as_the_binomial_law_allows(draws):
    rank = likely_rank(draws)
    assert stats.binom.cdf(rank, draws, 0.05) <= 0.05 < stats.binom.cdf(rank + 1, draws, 0.05)
    assert 0.95 ** (LIKELY_DRAWS - 1) > 0.05


@settings(max_examples=25)
@given(
    rich_shops(max_operations=4)
    | staffed_shops(max_operations=4)
    | rich_shops(["closed", "dates", "changeovers"], 3)
)
def test_with_enough_work_it_is_the_true_regret_of_the_right_draw(shop):
    schedule = all_schedules(shop)[-1]
    plan, _ = measure(plan_of(shop, schedule), Measurement("uniform", 5), 1e7, Budget())
    draws = draw(shop, "uniform", plan.likely_draws, stream(5, "fresh draws"))
    values, best = value(shop, schedule, draws), optimum(shop, draws)
    place = -1 - likely_rank(len(draws))
    assert plan.likely_regret >= np.sort(values - best)[place] - 1e-7
    if not shop.aim.relative:
        assert plan.likely_regret == pytest.approx(np.sort(values - best)[place], abs=1e-6)
        assert plan.likely_regret_pct is None
    elif best.min() > 0:
        truth = 100 * np.sort(values / best - 1)[place]
        assert plan.likely_regret_pct == pytest.approx(truth, abs=1e-5)


def test_over_many_seeds_the_claim_fails_no_more_often_than_it_may():
    shop = classical_shop(3, 3, 0.6, seed=1)
    schedules, points = all_schedules(shop), draw(shop, "uniform", 20_000, stream(0, "truth"))
    values = evaluate(shop, schedules, points)
    own = int(values.mean(axis=1).argmin())
    true_95 = 100 * np.quantile(values[own] / values.min(axis=0) - 1, 0.95)
    plan = plan_of(shop, schedules[own])
    claims = np.array(
        [
            measure(plan, Measurement("uniform", seed), 1e6, Budget())[0].likely_regret_pct
            for seed in range(20)
        ]
    )
    assert true_95 > 0 and (claims < true_95).sum() <= 3
    assert np.median(claims) < 2 * true_95


def test_it_is_nothing_for_an_exact_plan_and_never_above_the_worst_case():
    shop = classical_shop(4, 4, 0.3)
    exact = make_plan(shop)
    assert (exact.likely_regret, exact.likely_regret_pct, exact.likely_draws) == (0, 0, 0)
    for plan in (make_plan(shop, **wish) for wish in ({"size": 1}, {"tolerance": 0.1})):
        assert 0 < plan.likely_regret_pct <= plan.regret_bound_pct
        assert 0 < plan.likely_regret <= plan.regret_bound and plan.likely_draws == 59


def test_a_belief_that_leaves_the_intervals_is_measured_even_for_an_exact_plan():
    routes = {"A": [("M", (1, 10, 20))], "B": [("M", (20, 21, 40))]}
    plan = make_plan(Shop.from_routes(routes, objective="total_completion"), belief="lognormal")
    assert plan.guarantee == "exact" and plan.regret_bound == 0 < plan.likely_regret


def test_it_is_unknown_if_time_ran_out_before_enough_draws():
    plan = make_plan(classical_shop(15, 15, 0.2), time_limit=1e-9)
    assert (plan.likely_regret, plan.likely_regret_pct, plan.likely_draws) == (None, None, None)


@pytest.mark.parametrize("wish", [{"tolerance": 0.01}, {"method": "exact"}])
def test_an_unfinished_proof_keeps_its_schedules_beside_those_of_a_sampled_plan(monkeypatch, wish):
    monkeypatch.setattr(methods, "AUTO_WORK", 20_000)
    monkeypatch.setattr(methods, "EXACT_WORK", 100_000)
    shop = classical_shop(7, 7, 0.3)
    default, asked = make_plan(shop), make_plan(shop, **wish)
    assert (asked.guarantee, asked.stopped_by) == ("sampled", "work")
    assert len(asked.schedules) > len(default.schedules)
    assert "method" in wish or set(default.schedules) < set(asked.schedules)
    assert asked.regret_bound_pct <= default.regret_bound_pct
    assert asked.likely_regret_pct <= default.likely_regret_pct + 1e-9
    for member in asked.candidates:
        if member.witness:
            values = evaluate(shop, asked.schedules, member.witness)
            assert asked.candidates[values.argmin()] is member
