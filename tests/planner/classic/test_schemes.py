from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.budget import Budget
from planner.classic import run_scheme
from planner.classic.branching import branch_and_bound_1, branch_and_bound_2
from planner.classic.digraph import DigraphPool
from planner.classic.explicit import all_digraphs, count_digraphs, expl
from planner.classic.solution import walk
from planner.model.generate import classical_shop
from planner.model.shop import Shop, ShopError
from tests import oracle

METHODS = ["scheme-1", "scheme-2", "scheme-3", "scheme-4", "scheme-5", "walk"]


def covers(shop, schedules):
    points = oracle.probe_points(shop)
    return np.allclose(oracle.optimum(shop, points, schedules), oracle.optimum(shop, points))


def built(builder, shop, **options):
    pool = DigraphPool()
    return builder(shop, pool, Budget(), **options), pool.members()


@given(oracle.shops())
def test_every_schedule_is_listed_once_and_counted(shop):
    listed = [digraph.schedule.order for digraph in all_digraphs(shop)]
    assert sorted(listed) == sorted(schedule.order for schedule in oracle.all_schedules(shop))
    assert count_digraphs(shop, Budget()) == len(listed)


@given(oracle.shops(max_operations=6))
def test_pruning_finds_the_set_that_listing_finds(shop):
    def uncertain(members):
        """Which of several equals sets the bound is arbitrary, so leave out such as could."""
        bound = min(d.at_upper for d in members)
        return bound, {d.schedule for d in members if d.at_lower < bound}

    proved, members = built(branch_and_bound_2, shop)
    assert proved
    assert uncertain(members) == uncertain(built(expl, shop)[1])


@given(oracle.shops(), st.integers(1, 8))
def test_branch_and_bound_1_takes_the_k_best(shop, k):
    class Everything(DigraphPool):
        def admits(self, digraph):
            return True

    pool = Everything()
    branch_and_bound_1(shop, pool, Budget(), k=k)
    values = sorted(oracle.value(shop, s, shop.nominal) for s in oracle.all_schedules(shop))
    assert [d.at_nominal for d in pool.members()] == pytest.approx(values[:k])
    assert len({d.schedule for d in pool.members()}) == len(values[:k])


@pytest.mark.parametrize(
    ("builder", "starred"),
    [(branch_and_bound_1, False), (branch_and_bound_1, True), (branch_and_bound_2, True)],
)
def test_stopping_at_k_can_miss_schedules_but_never_when_it_claims_a_proof(builder, starred):
    outcomes = set()
    for seed in range(45):
        family = ["job", "open", "general"][seed % 3]
        objective = ["makespan", "total_completion"][seed % 2]
        shop = oracle.random_shop(np.random.default_rng(seed), family, objective, 6)
        proved, members = built(builder, shop, starred=starred, k=1 + seed % 5)
        outcomes.add((proved, covers(shop, [d.schedule for d in members])))
    assert outcomes == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=20)
@given(shop=oracle.shops(max_operations=5))
def test_all_that_a_plan_claims_is_true(method, shop):
    plan = run_scheme(shop, method, Budget())
    assert plan.guarantee == "exact"  # five operations have at most 120 schedules: fewer than k
    assert covers(shop, plan.schedules)
    assert plan.candidates[0].value == pytest.approx(oracle.optimum(shop, shop.nominal))
    radii = [candidate.radius for candidate in plan.candidates]
    assert radii == sorted(radii)
    for candidate in plan.candidates:
        assert candidate.witness or not plan.minimal or len(radii) == 1
        if candidate.witness:
            x = np.array(candidate.witness)
            assert np.all((shop.lower <= x) & (x <= shop.upper))
            others = [s for s in plan.schedules if s != candidate.schedule]
            assert oracle.value(shop, candidate.schedule, x) < oracle.optimum(shop, x, others)


@given(oracle.shops(max_operations=5))
def test_each_step_of_the_walk_ends_where_the_next_digraph_draws_level(shop):
    left = built(expl, shop)[1]
    balls = walk(left)
    for ball, after in pairwise(balls):
        assert np.abs(after.centre - ball.centre).max() == pytest.approx(ball.radius, abs=1e-6)
        least = oracle.optimum(shop, after.centre, [d.schedule for d in left])
        for digraph in (ball.digraph, after.digraph):
            assert oracle.value(shop, digraph.schedule, after.centre) == pytest.approx(least)
        left.remove(ball.digraph)


@pytest.mark.parametrize("method", METHODS)
def test_exact_times_keep_the_optimum(method):
    shop = classical_shop(3, 3)
    plan = run_scheme(shop, method, Budget())
    assert (plan.guarantee, plan.minimal, len(plan.candidates)) == ("exact", True, 1)
    assert plan.candidates[0].value == pytest.approx(oracle.optimum(shop, shop.nominal))


def test_a_jointly_dominated_member_is_kept_and_the_set_not_called_minimal():
    shop = Shop.from_routes(
        {
            "J1": [("M3", (4, 6, 8)), ("M2", (4, 6, 7)), ("M1", (4, 8, 11))],
            "J2": [("M3", 4), ("M1", (2, 5, 6)), ("M2", (3, 3, 8))],
        }
    )
    plan = run_scheme(shop, "scheme-1", Budget())
    assert (plan.guarantee, plan.minimal, plan.counts["lambda_T"]) == ("exact", False, 3)
    assert covers(shop, [c.schedule for c in plan.candidates if c.witness])
    assert "redundant" in plan.reason


@pytest.mark.parametrize("method", ["scheme-2", "scheme-4", "scheme-5"])
def test_a_set_cut_off_at_k_has_no_guarantee(method):
    plan = run_scheme(classical_shop(4, 4, "A"), method, Budget())
    assert (plan.guarantee, plan.minimal, plan.counts["lambda_prime"]) == ("sampled", False, 150)
    assert "may have missed" in plan.reason


@pytest.mark.parametrize(("method", "size"), [("scheme-1", 5), ("scheme-1", 6), ("walk", 10)])
def test_a_large_shop_is_refused_early_with_advice(method, size):
    budget = Budget()
    with pytest.raises(ShopError, match="--method auto"):
        run_scheme(classical_shop(size, size, "A"), method, budget)
    assert budget.spent < 1e6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("share", [0, 0.3, 0.99])
def test_the_work_limit_gives_an_unproved_plan_at_any_stage(method, share):
    shop, whole = classical_shop(3, 3, "A", 1, "total_completion"), Budget()
    run_scheme(shop, method, whole)
    budget = Budget(share * whole.spent)
    plan = run_scheme(shop, method, budget)
    assert (plan.guarantee, plan.minimal, plan.stopped_by) == ("sampled", False, "work")
    assert plan.candidates
    assert "--method auto" in plan.reason
    assert budget.spent < budget.work + 5000


def test_the_time_limit_is_named():
    plan = run_scheme(classical_shop(3, 3, "A"), "scheme-3", Budget(seconds=0))
    assert (plan.guarantee, plan.stopped_by) == ("sampled", "time")
