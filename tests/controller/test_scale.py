"""Control and its certificates do not depend on the scale of the times."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.certificates.status import status_at
from controller.protocol import Setup
from controller.registry import GENERAL
from planner.model.laws import draw
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from planner.search.solve import solve
from sim.readers import load
from tests import oracle, rational
from tests.controller.support import continuation, exact_setup, points_left, run, some_times


@settings(max_examples=20)
@given(rational.wide_shops(), st.sampled_from(["static", "regret", "adaptive", "spt"]))
def test_certificates_hold_beside_very_long_times(shop, name):
    setup, schedules = exact_setup(shop), oracle.all_schedules(shop)
    every = [rational.forms(shop, schedule) for schedule in schedules]
    for actual in some_times(shop):
        trace = run(name, setup, actual)
        best = min(max(forms @ rational.exactly(actual)) for forms in every)
        for seen, decision in trace.detail:
            status = status_at(setup.plan, seen, decision)
            assert status != "void"
            assert status != "lost" or trace.value > best
            if status == "certified" and decision.order:
                schedule, release = continuation(seen, decision.order, decision.start)
                points = points_left(seen, 12)
                values = oracle.value(shop, schedule, points, release)
                assert (values <= oracle.optimum(shop, points, schedules) * (1 + 1e-13)).all()


@settings(max_examples=15)
@given(oracle.shops(max_operations=9) | rational.wide_shops(), st.integers(-20, 20))
def test_a_power_of_two_changes_no_decision(shop, power):
    def story(factor):
        scaled = shop.with_times(shop.lower * factor, shop.nominal * factor, shop.upper * factor)
        setup, told = exact_setup(scaled), []
        for name in GENERAL:
            for seen, decision in run(name, setup, some_times(scaled)[-1]).detail:
                told.append((seen.now / factor, decision.start, decision.following))
                told.append(status_at(setup.plan, seen, decision))
        return setup.plan.schedules, told

    if shop.upper.max() > 1e8:
        power = -abs(power)  # times have a limit
    assert story(2.0**power) == story(1.0)


@pytest.mark.parametrize("long", [3.2e5, 1e11])
@pytest.mark.parametrize("name", ["expected", "adaptive"])
@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_one_long_operation_does_not_blind_a_controller(name, objective, long):
    """Against the same shop with an oven that is only just long enough to end last."""

    def mean_loss(length):
        routes = {job: [] for job in shop.jobs}
        for op in shop.operations:
            routes[op.job].append((op.machine, (op.lower, op.nominal, op.upper)))
        job = shop.jobs[0] if objective == "makespan" else "Cure"
        routes.setdefault(job, []).append(("Kiln", length))
        longer = Shop.from_routes(routes, objective=objective)
        setup = Setup(make_plan(longer))
        draws = draw(longer, "uniform", 25, np.random.default_rng(0))
        return np.mean([run(name, setup, x).value - solve(longer, x).value for x in draws])

    shop = load("scenarios/workshop.yaml").shop
    assert mean_loss(long) <= 1.1 * mean_loss(400.0) + 1e-3
