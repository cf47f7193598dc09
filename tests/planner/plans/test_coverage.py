import numpy as np
import pytest

from planner.budget import Budget
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.objective import NONE
from planner.model.plan import Plan
from planner.numeric import stream
from planner.plans import measuring, methods, sampled
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate
from planner.search.solve import solve
from planner.stability.nesting import nest


def test_each_end_of_the_range_has_its_own_reference():
    values, found, bounds = np.array([[100.0, 100, 110, 120], [100] * 4, [100, 80] * 2])
    shop = classical_shop(2, 2)
    coverage = measuring.coverage_of(shop, values, found, bounds, NONE, cut_short=False)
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
    monkeypatch.setattr(measuring, "reference_work", lambda _: 1)
    monkeypatch.setattr(measuring, "_TESTING_WORK", 1)
    shop = classical_shop(6, 6, 0.2)
    members = [solve(shop).schedule]
    plan = Plan(shop, nest(shop, members), "sampled", False, "sampled", "")
    coverage = measuring.measure(plan, measuring.Measurement("uniform", 0), 0, Budget())[0].coverage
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
    monkeypatch.setattr(measuring, "_TESTING_WORK", 10_000)
    monkeypatch.setattr(methods, "AUTO_WORK", 100_000)
    shop = classical_shop(7, 7, error)
    plan = make_plan(shop)
    assert plan.guarantee == "sampled"
    assert ("tolerance of 2%" in plan.reason) == works
    assert (make_plan(shop, tolerance=0.02).guarantee == "within") == works
