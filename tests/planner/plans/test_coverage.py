import numpy as np
import pytest

from planner.budget import Budget
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.objective import NONE
from planner.numeric import stream
from planner.plans import planning, sampled
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate
from planner.search.solve import Solution, solve


def test_each_end_of_the_range_has_its_own_reference():
    found = [Solution(None, 100, 100, True), Solution(None, 100, 80, False)] * 2
    coverage = sampled.coverage_of(
        classical_shop(2, 2), np.array([100.0, 100, 110, 120]), found, NONE, cut_short=False
    )
    assert (coverage.estimate_at_least, coverage.estimate, coverage.estimate_at_most) == (
        0.25,
        0.5,
        0.5,
    )
    assert coverage.lower_95 == pytest.approx(1 - 0.95**0.25)
    assert (coverage.mean_regret_pct, coverage.worst_regret_pct) == pytest.approx((7.5, 20))
    assert coverage.mean_regret_at_most_pct == pytest.approx(21.25)
    assert coverage.worst_regret_at_most_pct == pytest.approx(50)


def test_the_range_holds_the_truth_when_the_reference_is_weak(monkeypatch):
    monkeypatch.setattr(sampled, "reference_work", lambda _: 1)
    monkeypatch.setattr(sampled, "_TESTING_WORK", 1)
    shop = classical_shop(6, 6, 0.2)
    members = [solve(shop).schedule]
    coverage = sampled.Sampler(shop, members, "uniform", 0, NONE, 1).measure(members, Budget())
    draws = draw(shop, "uniform", coverage.draws, stream(0, "fresh draws"))
    optima = [solve(shop, times).value for times in draws]
    regrets = 100 * (evaluate(shop, members, draws)[0] / optima - 1)
    assert coverage.against == "best_found"
    assert coverage.estimate_at_least <= np.mean(regrets < 1e-9) < coverage.estimate_at_most
    assert coverage.mean_regret_pct < regrets.mean() <= coverage.mean_regret_at_most_pct
    assert coverage.worst_regret_pct <= regrets.max() <= coverage.worst_regret_at_most_pct


@pytest.mark.parametrize(("error", "works"), [(0.035, True), (0.3, False)])
def test_a_tolerance_is_advised_only_where_it_gives_a_proof(monkeypatch, error, works):
    monkeypatch.setattr(sampled, "_TRAINING_WORK", 10_000)
    monkeypatch.setattr(sampled, "_TESTING_WORK", 10_000)
    monkeypatch.setattr(planning, "AUTO_WORK", 100_000)
    shop = classical_shop(7, 7, error)
    plan = make_plan(shop)
    assert plan.guarantee == "sampled"
    assert ("tolerance of 2%" in plan.reason) == works
    assert (make_plan(shop, tolerance=0.02).guarantee == "within") == works
