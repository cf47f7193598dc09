"""Sorting rules, ranks, lists, `dominance` and its certificates, against plain enumeration.

Times are small whole numbers, with many ties and zeros, and every corner of the box is tried.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from controller.certificates.status import certify, status_at
from controller.protocol import Decision, Setup
from controller.registry import default_comparison, prepare
from planner.budget import Budget
from planner.model.generate import classical_shop, flow_shop
from planner.model.jobs import Job
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.model.uncertainty import widen
from planner.plans.planning import make_plan
from planner.plans.ranked import exact_list, ranks_of_shop
from planner.search.evaluate import evaluate
from planner.search.solve import solve
from planner.sorting.regret import is_always_optimal
from planner.sorting.rules import rule_of_shop
from sim.simulation.shop import simulate
from tests.oracle import all_schedules

ROUTES = {
    "one machine": ["A", "A", "A", "A", "A", "AA"],
    "flow": ["AB"],
    "job": ["AB", "AB", "AB", "BA", "BA", "A", "B", "BB"],
}
SEEDS = range(20)
CASES = [(kind, seed) for kind in ROUTES for seed in SEEDS]


@cache
def case(kind, seed):
    """A shop, all its schedules, points of its box, and each schedule's value at each point."""
    rng = np.random.default_rng([seed, len(kind)])

    def time():
        lower = int(rng.choice([0, 0, 1, 2, 3, 4, 6]))
        return lower, lower + int(rng.choice([0, 0, 1, 2, 4]))

    routes = {f"J{j}": [(m, time()) for m in rng.choice(ROUTES[kind])] for j in range(4)}
    shop = Shop.from_routes(routes)
    if kind == "one machine":
        jobs = [Job(name, 0, rng.choice([2, 5, 9]), rng.choice([0, 1, 1, 2, 3])) for name in routes]
        objectives = ["total_completion", *["weighted_completion"] * 3, "max_lateness", "makespan"]
        shop = replace(shop, objective=str(rng.choice(objectives)), job_list=tuple(jobs))
    corners = sorted(set(product(*zip(shop.lower, shop.upper, strict=True))))
    inside = shop.lower + rng.integers(0, 5, (40, len(shop))) / 4 * (shop.upper - shop.lower)
    points, schedules = np.vstack([corners, inside]), list(all_schedules(shop))
    return shop, schedules, points, evaluate(shop, schedules, points)


def keeps_to(ranks, orders):
    pairs = (pair for order in orders for pair in combinations(order, 2))
    return not any(ranks[later][1] < ranks[earlier][0] for earlier, later in pairs)


def test_the_solver_sorts_to_the_optimum_and_proves_it_without_work():
    for key in CASES:
        shop, _, points, values = case(*key)
        for point, optimum in list(zip(points, values.min(axis=0), strict=True))[::9]:
            solution = solve(shop, point, work=0)
            assert (solution.value, solution.proved) == (optimum, True), key


def test_the_schedules_that_keep_to_the_ranks_hold_an_optimum_everywhere():
    mostly_settled = 0
    for key in CASES:
        shop, schedules, _, values = case(*key)
        ranks = ranks_of_shop(shop)
        kept = [keeps_to(ranks, each.orders(shop).values()) for each in schedules]
        assert values[kept].min(axis=0).tolist() == values.min(axis=0).tolist(), key
        mostly_settled += sum(kept) < len(kept) / 2
    assert mostly_settled > len(CASES) / 2


def test_intervals_that_only_touch_are_settled():
    times = {"A": (2, 3), "B": (1, 2), "C": (2, 2), "D": (2.5, 9)}
    routes = {job: [("M", time)] for job, time in times.items()}
    ranks = ranks_of_shop(Shop.from_routes(routes, objective="total_completion"))
    assert ranks == {"B.1": (1, 2), "C.1": (3, 3), "A.1": (4, 6), "D.1": (5, 7)}


def test_the_list_holds_an_optimum_everywhere_and_needs_each_member():
    for key in CASES:
        shop, _, points, values = case(*key)
        members, minimal = exact_list(shop, False, Budget())
        own = evaluate(shop, list(members), points)
        assert minimal and own.min(axis=0).tolist() == values.min(axis=0).tolist(), key
        for k, witness in enumerate(members.values() if len(members) > 1 else ()):
            there = evaluate(shop, list(members), witness)
            assert there[k] < np.delete(there, k).min(), key


def test_a_schedule_is_called_always_optimal_only_if_it_is():
    """In a flow shop the test is exact, so it must find every such schedule too."""
    for key in CASES:
        shop, schedules, _, values = case(*key)
        rule, truth = rule_of_shop(shop), (values == values.min(axis=0)).all(axis=1)
        for schedule, is_so in list(zip(schedules, truth, strict=True))[:: len(truth) // 60 + 1]:
            said = is_always_optimal(rule, schedule.array, shop.lower, shop.upper)
            assert said == is_so if key[0] == "flow" else said <= is_so, key


class Whimsical:
    """Starts ready operations at random, and sometimes holds a machine back."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def decide(self, seen):
        if not seen.ready or (seen.running and self.rng.random() < 0.3):
            return Decision()
        return Decision((seen.ready[self.rng.integers(len(seen.ready))],))


@pytest.mark.parametrize("kind", ROUTES)
def test_certificates_are_true_and_dominance_keeps_to_the_ranks(kind):
    early = {"certified": 0, "lost": 0}
    for seed in SEEDS:
        shop, _, points, values = case(kind, seed)
        plan = replace(make_plan(shop), guarantee="sampled")
        factory = prepare("dominance", Setup(plan))
        for k in range(seed % 7, len(points), len(points) // 3):
            for controller in (factory(), Whimsical(k)):
                trace = simulate(shop, controller, points[k], detail=True)
                is_optimal = trace.value == values[:, k].min()
                certificate = certify(plan, trace.detail)
                assert certificate.status == ("certified" if is_optimal else "lost"), seed
                early[certificate.status] += certificate.early
                done = Schedule.from_sequence(shop, trace.detail[-1][0].started).orders(shop)
                assert isinstance(controller, Whimsical) or keeps_to(plan.ranks, done.values())
                for seen, decision in trace.detail[:-1]:
                    check_claim(status_at(plan, seen, decision), seen, decision, case(kind, seed))
    assert min(early.values()) > 5


def check_claim(status, seen, decision, enumerated):
    """A claim must hold at every point that is still possible, and not only at the actual one."""
    shop, schedules, points, values = enumerated
    possible = ((points >= seen.box[0]) & (points <= seen.box[1])).all(axis=1)
    optima = values[:, possible].min(axis=0)
    some = list(zip(points[possible], optima, strict=True))[:: len(optima) // 6 + 1]
    if status == "certified":
        order = dict.fromkeys((*seen.started, *decision.start, *(decision.order or ())))
        followed = Schedule.from_sequence(shop, order)
        assert values[schedules.index(followed), possible].tolist() == optima.tolist()
        assert all(run_on(seen, followed, point) == optimum for point, optimum in some)
    elif status == "lost":
        for schedule in schedules[:: len(schedules) // 6 + 1]:
            assert all(run_on(seen, schedule, point) > optimum for point, optimum in some)


def run_on(seen, schedule, times):
    """The objective if the waiting operations follow this schedule from now on."""
    shop, ends = seen.shop, seen.starts + times
    done = list(seen.started)
    for i in filter(seen.is_waiting, schedule.order):
        shares = (shop.machine_of == shop.machine_of[i]) | (shop.job_of == shop.job_of[i])
        ends[i] = max([seen.now, *(ends[k] for k in done if shares[k])]) + times[i]
        done.append(i)
    return shop.value(ends)


@pytest.mark.parametrize("shop", [flow_shop(40, 2, seed=1), classical_shop(40, 2, seed=1)])
def test_forty_jobs_get_an_exact_plan_that_holds_the_optimum_on_fresh_corners(shop):
    shop = widen(shop, 0.1)
    plan, rule = make_plan(shop), rule_of_shop(shop)
    assert (plan.guarantee, plan.minimal) == ("exact", True)
    corners = np.where(np.random.default_rng(0).random((200, 80)) < 0.5, shop.lower, shop.upper)
    best = evaluate(shop, plan.schedules, corners).min(axis=0)
    assert best == pytest.approx([rule.optimum(corner) for corner in corners], rel=1e-12)
    assert "dominance" in default_comparison(plan)


def test_other_shops_have_no_ranks_and_dominance_says_why():
    plain = flow_shop(3, 2)
    released = replace(plain, job_list=(Job("J1", release=5),))
    for shop in (flow_shop(3, 3), replace(plain, objective="total_completion"), released):
        plan = make_plan(shop)
        assert plan.ranks is None and "dominance" not in default_comparison(plan)
        with pytest.raises(ShopError, match="needs a shop that has ranks"):
            prepare("dominance", Setup(plan))
