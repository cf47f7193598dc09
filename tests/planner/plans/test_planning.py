from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from planner.compare.minimal import minimise
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.shop import Shop, ShopError
from planner.numeric import stream
from planner.plans import exact, methods, proof
from planner.plans.planning import make_plan
from planner.search.evaluate import evaluate
from planner.search.solve import solve
from planner.stability.nesting import nest
from tests.oracle import all_schedules, optimum, probe_points, shops, value
from tests.planner.cases import CASES
from tests.planner.programmes import joint_gap, radius

OBJECTIVES = ["makespan", "total_completion"]


def assert_witnesses_hold(plan):
    for candidate in plan.candidates if len(plan.candidates) > 1 else ():
        times = np.array(candidate.witness)
        assert ((plan.shop.lower <= times) & (times <= plan.shop.upper)).all()
        values = evaluate(plan.shop, plan.schedules, times)
        own = value(plan.shop, candidate.schedule, times)
        assert (values <= own + 1e-10).sum() == 1


def assert_covers_draws(plan):
    points = probe_points(plan.shop, 120, seed=5)
    best = evaluate(plan.shop, plan.schedules, points).min(axis=0)
    optima = np.array([solve(plan.shop, times).value for times in points])
    assert (best <= optima * (1 + plan.tolerance + 1e-8)).all()


@pytest.mark.parametrize("name", CASES)
def test_known_plans(name):
    case = CASES[name]
    plan = make_plan(case.shop)
    found = [
        (c.value, c.radius, " | ".join(map(" ".join, c.schedule.orders(case.shop).values())))
        for c in plan.candidates
    ]
    assert len(all_schedules(case.shop)) == case.feasible
    assert (plan.guarantee, plan.minimal, plan.stability_radius) == ("exact", True, case.radius)
    assert found == case.members
    assert_witnesses_hold(plan)


@settings(max_examples=80)
@given(shops(max_operations=8), st.sampled_from([0.0, 0.0, 0.03, 0.2]), st.booleans())
def test_the_set_covers_the_box_and_every_witness_is_true(shop, tolerance, as_if_large):
    with pytest.MonkeyPatch.context() as patch:
        if as_if_large:
            patch.setattr(exact, "_FEW_EDGES", -1)
        plan, points = make_plan(shop, "exact", tolerance=tolerance), probe_points(shop)
    assert (plan.guarantee, plan.minimal) == ("within" if tolerance else "exact", True)
    best = optimum(shop, points, plan.schedules)
    assert (best <= optimum(shop, points) * (1 + tolerance) + 1e-7).all()
    assert_witnesses_hold(plan)
    for candidate in plan.candidates if len(plan.candidates) > 1 else ():
        others = [s for s in plan.schedules if s != candidate.schedule]
        needed = optimum(shop, candidate.witness) * (1 + tolerance)
        assert optimum(shop, candidate.witness, others) > needed


@settings(max_examples=15)
@given(shops(max_operations=6), st.sampled_from([0.0, 0.05]))
def test_no_point_of_the_box_escapes(shop, tolerance):
    members = make_plan(shop, "exact", tolerance=tolerance).schedules
    rivals = sorted(all_schedules(shop), key=lambda s: value(shop, s, shop.nominal))[:12]
    assert max(joint_gap(shop, members, rival, tolerance) for rival in rivals) < 1e-3


@given(shops())
def test_radii_agree_with_linear_programming_and_g1_is_the_most_stable(shop):
    plan = make_plan(shop, "exact")
    first, box = plan.candidates[0], (shop.lower, shop.upper)
    radii = [c.radius for c in plan.candidates[1:]]
    assert first.value == pytest.approx(optimum(shop, shop.nominal))
    assert radii == sorted(radii)
    assert radii == pytest.approx(
        [radius(shop, first.schedule, rival, *box) for rival in plan.schedules[1:]], abs=1e-6
    )
    for tied in (c.schedule for c in plan.candidates[1:] if c.value == first.value):
        own = min(radius(shop, tied, rival, *box) for rival in plan.schedules)
        assert own <= plan.stability_radius + 1e-6


@pytest.mark.parametrize("tolerance", [0.0, 0.01])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_two_lanes_prove_a_cover_whatever_the_threads(objective, tolerance, monkeypatch):
    monkeypatch.setattr(proof, "_SOLO_WORK", 1000)
    monkeypatch.setattr(proof, "_ROUND", 2000)
    monkeypatch.setattr("planner.plans.exact._CORNERS", 0)
    shop = classical_shop(5, 4, "A", seed=4, objective=objective)
    plan = make_plan(shop, "exact", tolerance=tolerance)
    assert plan.minimal
    assert plan == make_plan(shop, "exact", tolerance=tolerance, threads=2)
    assert_covers_draws(plan)
    assert_witnesses_hold(plan)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
@pytest.mark.parametrize("name", ["example-3-2", "joint-makespan"])
def test_the_unit_of_time_does_not_matter(name, scale):
    case = CASES[name]
    shop = case.shop.with_times(
        *(t * scale for t in (case.shop.lower, case.shop.nominal, case.shop.upper))
    )
    radii = [c.radius / scale for c in make_plan(shop).candidates]
    assert radii == pytest.approx([member[1] for member in case.members])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("time", [0, (0, 0, 5), 3])
def test_degenerate_times(time, objective):
    routes = {"A": [("M1", time), ("M2", time)], "B": [("M2", time), ("M1", time)]}
    shop = Shop.from_routes(routes, objective=objective)
    plan, points = make_plan(shop), probe_points(shop)
    assert (plan.guarantee, plan.minimal) == ("exact", True)
    assert optimum(shop, points, plan.schedules) == pytest.approx(optimum(shop, points))
    assert make_plan(shop, "sampled").coverage.estimate > 0.9


def test_minimise_tests_members_jointly():
    case = CASES["joint-total"]
    assert len(minimise(case.shop, all_schedules(case.shop))) == len(case.members)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_sampled_plan_claims_only_what_it_measured(objective):
    shop = classical_shop(4, 4, 0.5, objective=objective)
    plan = make_plan(shop, "sampled", seed=3)
    coverage = plan.coverage
    assert (plan.guarantee, plan.minimal, coverage.against) == ("sampled", False, "optimum")
    assert plan.candidates[0].value == pytest.approx(solve(shop).value)
    hits = round(coverage.estimate * coverage.draws)
    assert stats.binom.sf(hits - 1, coverage.draws, coverage.lower_95) == pytest.approx(0.05)
    points = draw(shop, "uniform", 300, stream(9, "test"))
    best = evaluate(shop, plan.schedules, points).min(axis=0)
    covered = np.mean([b <= solve(shop, x).value + 1e-6 for b, x in zip(best, points, strict=True)])
    assert covered == pytest.approx(coverage.estimate, abs=0.08)


def test_sampling_repeats_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr("planner.plans.sampled._TRAINING_WORK", 20_000)
    monkeypatch.setattr("planner.plans.measuring._TESTING_WORK", 20_000)
    shop = classical_shop(6, 5, 0.3)
    assert make_plan(shop, "sampled") == make_plan(shop, "sampled", threads=2)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_radii_are_bounds_when_the_forms_are_too_many(objective):
    plan = make_plan(classical_shop(4, 4, "A", seed=100, objective=objective))
    witnesses = {c.schedule: c.witness for c in plan.candidates}
    bounds = nest(plan.shop, witnesses, witnesses, form_limit=1)
    exact = {c.schedule: c.radius for c in plan.candidates}
    assert len(bounds) > 5
    for candidate in bounds[1:]:
        assert not candidate.radius_exact
        assert exact[candidate.schedule] - 1e-9 <= candidate.radius < inf


def test_a_limit_leaves_the_best_plan_so_far_and_says_so(monkeypatch):
    monkeypatch.setattr("planner.plans.sampled._TRAINING_WORK", 50_000)
    monkeypatch.setattr("planner.plans.measuring._TESTING_WORK", 50_000)
    monkeypatch.setattr(methods, "EXACT_WORK", 30_000)
    monkeypatch.setattr(methods, "AUTO_WORK", 30_000)
    shop = classical_shop(6, 6, "A")
    stopped, chosen = make_plan(shop, "exact"), make_plan(shop)
    assert (stopped.guarantee, stopped.minimal, stopped.stopped_by) == ("sampled", False, "work")
    assert stopped.coverage.draws >= 20
    assert (chosen.method, chosen.stopped_by) == ("sampled", None)
    assert "budget of work" in chosen.reason


def test_draws_that_had_no_time_do_not_count_as_covered():
    plan = make_plan(classical_shop(15, 15, 0.2), time_limit=1e-9)
    assert (plan.guarantee, plan.stopped_by, plan.coverage.estimate) == ("sampled", "time", 0)


def test_an_unproved_optimum_is_not_an_exact_plan(monkeypatch):
    monkeypatch.setattr(methods, "AUTO_WORK", 1000)
    monkeypatch.setattr(methods, "reference_work", lambda _: 1000)
    plan = make_plan(classical_shop(15, 15))
    assert (plan.guarantee, plan.stopped_by, len(plan.candidates)) == ("sampled", "work", 1)
    coverage = plan.coverage
    assert (coverage.against, coverage.estimate, coverage.lower_95) == ("best_found", 0, 0)
    assert (coverage.estimate_at_least, coverage.estimate_at_most) == (0, 1)
    bound = plan.candidates[0].value / (1 + coverage.worst_regret_at_most_pct / 100)
    assert bound == pytest.approx(float(plan.reason.split()[-1].rstrip(".")))


def test_a_generous_tolerance_is_proved_at_any_size():
    shop = classical_shop(60, 8, 0.01)
    plan = make_plan(shop, tolerance=0.05)
    assert (plan.guarantee, len(plan.candidates)) == ("within", 1)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"tolerance": -1},
        {"time_limit": 0},
        {"method": "walk", "tolerance": 0.1},
    ],
)
def test_bad_requests_are_refused(options):
    with pytest.raises(ShopError):
        make_plan(classical_shop(2, 2), **options)
