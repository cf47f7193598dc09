"""What sets each controller apart."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from controller import Setup
from controller.lookahead.belief import prior
from controller.lookahead.pool import robust_orders
from controller.registry import prepare
from planner.model.generate import classical_shop
from planner.model.jobs import Operation, Option
from planner.model.laws import draw
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.search.solve import solve
from tests import oracle
from tests.controller.support import (
    after,
    continuation,
    exact_setup,
    points_left,
    run,
    setup_with,
    some_times,
)
from tests.planner import programmes

# At time 1, M2 can start B.2 or wait for A.2, which heads a long job: right only if A.1 ends soon.
DILEMMA = Shop.from_routes(
    {"A": [("M1", (1, 2, 41)), ("M2", 10), ("M4", 30)], "B": [("M3", (1, 1, 12)), ("M2", 10)]}
)


def listed(shop):
    return Schedule(tuple(range(len(shop))))


@pytest.mark.parametrize(
    ("rule", "job"), [("fifo", "A"), ("spt", "B"), ("mwkr", "C"), ("mopnr", "D")]
)
def test_each_rule_picks_its_own_job(rule, job):
    routes = {
        "C": [("M3", 3), ("M1", 5), ("M3", 50)],
        "D": [("M4", 4), ("M1", 5), ("M4", 1), ("M4", 1)],
        "B": [("M2", 2), ("M1", 1)],
        "A": [("M5", 1), ("M1", 5)],
        "Z": [("M1", 10)],
    }
    shop = Shop.from_routes(routes)
    trace = run(rule, setup_with(shop, listed(shop)), shop.nominal)
    assert trace.starts[shop.index[f"{job}.2"]] == 10


def test_static_holds_a_machine_idle_for_its_order():
    trace = run("static", exact_setup(DILEMMA), [40, 10, 30, 1, 10])
    assert trace.steps[1].held == (DILEMMA.index["B.2"],)
    assert trace.starts[4] == 50


def test_radius_opens_a_candidate_only_beyond_its_radius():
    shop = classical_shop(3, 3, 0.4, seed=1)
    setup = exact_setup(shop)
    radii = [candidate.radius for candidate in setup.plan.candidates[1:]]
    times = shop.nominal * (1 + 0.1 * np.array([op.position for op in shop.operations]))
    counts = []
    for seen, decision in run("radius", setup, times).detail[:-1]:
        late = np.minimum(times, seen.now - seen.starts) - shop.nominal
        error = np.nanmax([0, *late, *(shop.nominal - seen.times)])
        assert decision.remaining == 1 + sum(radius < error for radius in radii)
        counts.append(decision.remaining)
    assert len(set(counts)) > 2


@given(oracle.shops())
def test_regret_starts_with_the_least_worst_case(shop):
    setup = exact_setup(shop)
    forms = {c.name: programmes.all_forms(shop, c.schedule) for c in setup.plan.candidates}
    box = shop.lower, shop.upper
    worst = {
        name: max(programmes.gap(form, rival, *box) for form in own for rival in forms.values())
        for name, own in forms.items()
    }
    first = run("regret", setup, shop.nominal).steps[0]
    assert worst[first.following] == pytest.approx(min(worst.values()), abs=1e-6)


@given(oracle.shops())
def test_regret_keeps_one_candidate_only_if_it_is_nowhere_beaten(shop):
    setup = exact_setup(shop)
    steps = run("regret", setup, some_times(shop)[-1]).detail[:-1]
    for (_, before), (seen, decision) in pairwise(steps):
        if decision.remaining == 1 and before.remaining == len(setup.plan.candidates):
            points = points_left(seen)
            own, release = continuation(seen, decision.order)
            for schedule in setup.plan.schedules:
                rival = continuation(seen, schedule.order)[0]
                ours, theirs = (oracle.value(shop, s, points, release) for s in (own, rival))
                assert (ours <= theirs + 1e-6).all()


@pytest.mark.parametrize("name", ["expected", "adaptive", "resolve"])
@pytest.mark.parametrize(("belief", "start"), [("pert", ()), ("extremes", (4,))])
def test_the_belief_settles_whether_to_wait(name, belief, start):
    shop = Shop.from_routes(
        {"A": [("M1", (0, 0, 30)), ("M2", 1), ("M4", 40)], "B": [("M3", 1), ("M2", 20), ("M5", 30)]}
    )
    seen = after(shop, (0, [], ["A.1", "B.1"]), (1, ["B.1"], []))
    assert prepare(name, exact_setup(shop, 0.0, belief))().decide(seen).start == start


@pytest.mark.parametrize("name", ["adaptive", "resolve"])
def test_a_long_overrun_ends_the_wait_for_it(name):
    shop = Shop.from_routes(
        {"A": [("M1", 2), ("M2", 10), ("M4", 30)], "B": [("M3", 1), ("M2", 10), ("M5", 25)]}
    )
    controller, events = prepare(name, exact_setup(shop))(), [(0, [], ["A.1", "B.1"])]
    assert controller.decide(after(shop, *events, (1, ["B.1"], []))).start == ()
    late = controller.decide(after(shop, *events, (1, ["B.1"], []), (30, [], [])))
    assert late.start == (shop.index["B.2"],) and late.switched


def test_what_is_left_of_a_running_operation_follows_the_belief():
    seen = after(DILEMMA, (0, [], ["A.1", "B.1"]), (11, [], []))
    for belief, mean in ("uniform", 26), ("triangular", 21), ("extremes", 41):
        expected = prior(setup_with(DILEMMA, belief=belief)).given(seen).mean(axis=1)
        assert expected[0] == pytest.approx(mean, abs=0.1)


@given(oracle.shops())
@settings(max_examples=30)
def test_proactive_finds_the_best_mean_from_a_poor_plan(shop):
    schedules = oracle.all_schedules(shop)
    draws = draw(shop, "uniform", 1000, np.random.default_rng(1))
    means = [oracle.value(shop, schedule, draws).mean() for schedule in schedules]
    setup = setup_with(shop, schedules[np.argmax(means)])
    order = run("proactive", setup, shop.nominal).detail[0][1].order
    assert oracle.value(shop, Schedule(order), draws).mean() <= min(means) * 1.005


def test_proactive_can_reorder_whole_jobs_for_total_completion_time():
    shop = classical_shop(6, 6, 0.01, objective="total_completion")
    value = run("proactive", setup_with(shop, listed(shop)), shop.nominal).value
    assert value == pytest.approx(solve(shop).value, rel=0.005)


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_adaptive_gains_on_the_best_fixed_order(objective):
    shop = classical_shop(6, 5, 0.9, objective=objective)
    setup, draws = (
        setup_with(shop, listed(shop)),
        draw(shop, "uniform", 40, np.random.default_rng(0)),
    )
    fixed, adapted = (
        np.mean([run(name, setup, times).value for times in draws])
        for name in ("proactive", "adaptive")
    )
    assert adapted < 0.995 * fixed


def test_proactive_keeps_a_large_flexible_shop_on_its_fast_machines():
    """Each step is a fifth slower on two of its three machines. The fast ones are evenly loaded."""
    steps = [
        Operation.among(
            f"J{j}",
            k + 1,
            [
                Option(f"M{m}", 0.5 * time, time, 1.5 * time, f"M{m}")
                for m, time in zip(np.roll(range(6), j + k), (10, 12, 12), strict=False)
            ],
        )
        for j in range(24)
        for k in range(6)
    ]
    shop = Shop(tuple(steps))
    slow = Schedule.from_sequence(shop, shop.modes.first[:-1] + 1)
    best = robust_orders(Setup(shop=shop, schedules=(slow,), effort=0.03)).orders[0]
    assert (shop.times.nominal[shop.modes.slot[best]] == 10).mean() > 0.9
