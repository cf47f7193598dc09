"""Dates, weights, lags, a choice of machines, changeovers and work done, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Machine
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.plans.planning import make_plan
from planner.stability.analysis import assess, optimal_schedules
from tests.oracle import all_schedules, optimum, probe_points, rich_shops, value
from tests.planner.programmes import affine_forms, affine_radius, gap


@settings(max_examples=60)
@given(rich_shops(), st.sampled_from([0.0, 0.0, 1.0]))
def test_a_plan_covers_the_box_and_each_member_has_its_witness_and_radius(shop, amount):
    plan, points = make_plan(shop, "exact", absolute_tolerance=amount), probe_points(shop, 400)
    assert (plan.guarantee, plan.minimal) == ("within" if amount else "exact", True)
    best = np.min([value(shop, s, points) for s in plan.schedules], axis=0)
    assert (best <= optimum(shop, points) + amount + 1e-7).all()
    first, box = plan.schedules[0], (shop.times.lower, shop.times.upper)
    for member in plan.candidates if len(plan.candidates) > 1 else ():
        others = min(value(shop, s, member.witness) for s in plan.schedules if s != member.schedule)
        reached = (
            optimum(shop, member.witness)
            if amount
            else value(shop, member.schedule, member.witness)
        )
        assert reached + amount < others
    for member in plan.candidates[1:4]:
        assert member.radius == pytest.approx(
            affine_radius(shop, first, member.schedule, *box), abs=1e-6
        )


@settings(max_examples=50)
@given(rich_shops(max_operations=5), st.booleans())
def test_optimal_schedules_and_their_radii(shop, unbounded):
    schedules, times = all_schedules(shop), shop.times
    values = np.array([value(shop, s, times.nominal) for s in schedules])
    optimal = {
        Schedule.from_sequence(shop, s.array)
        for s, v in zip(schedules, values, strict=True)
        if v < values.min() + 1e-9
    }
    optima = optimal_schedules(shop, unbounded=unbounded)
    assert {found.schedule for found in optima.schedules} == optimal
    box = (0 * times.lower, times.upper + 1e5) if unbounded else (times.lower, times.upper)
    found = optima.schedules[0]
    expected = min(affine_radius(shop, found.schedule, rival, *box) for rival in schedules)
    assert found.radius == pytest.approx(expected, abs=1e-6)
    assert found.exact or (unbounded and expected == np.inf)


@settings(max_examples=30)
@given(rich_shops(max_operations=5), st.integers(0, 999))
def test_the_worst_loss_of_a_schedule(shop, choice):
    schedules = all_schedules(shop)
    own, box = (
        schedules[choice % len(schedules)],
        [np.append(x, 1) for x in (shop.times.lower, shop.times.upper)],
    )
    rivals = [affine_forms(shop, rival) for rival in schedules[:60]]
    worst = max(gap(form, rival, *box) for form in affine_forms(shop, own) for rival in rivals)
    loss = assess(shop, own).loss
    assert loss.exact and loss.amount >= worst - 1e-6
    assert value(shop, own, loss.times) - optimum(shop, loss.times) == pytest.approx(
        loss.amount, abs=1e-6
    )


def test_schedules_that_only_swap_identical_machines_are_one():
    lathes = [Option(f"Lathe#{k}", 2, 2, 2) for k in (1, 2)]
    machines = tuple(Machine(lathe.machine, pool="Lathe") for lathe in lathes)
    shop = Shop(tuple(Operation.among(job, 1, lathes) for job in "AB"), machine_list=machines)
    (only,) = optimal_schedules(shop).schedules
    assert only.schedule.orders(shop) == {"Lathe#1": ["A.1"], "Lathe#2": ["B.1"]}


def test_closed_time_gives_a_sampled_plan_that_says_why():
    routes = {"A": [("M", (1, 5))], "B": [("M", (2, 4))]}
    shop = Shop.from_routes(
        routes, objective="total_completion", machine_list=(Machine("M", closed=((3, 9),)),)
    )
    plan = make_plan(shop, "exact")
    assert plan.guarantee == "sampled" and "closed time" in plan.reason


def test_what_has_no_meaning_is_refused():
    shop = Shop.from_routes(
        {"A": [("M", (1, 5))]}, objective="max_lateness", job_list=(Job("A", due=3),)
    )
    with pytest.raises(ShopError, match="absolute tolerance"):
        make_plan(shop, tolerance=0.01)
    with pytest.raises(ShopError, match="the dissertation's"):
        make_plan(shop, "scheme-3")


@settings(max_examples=60)
@given(rich_shops(max_operations=5), st.integers(0, 2**32))
def test_open_ended_times_far_dates_and_uneven_weights_void_no_proof(shop, seed):
    rng, times = np.random.default_rng(seed), shop.times.stated.copy()
    times[rng.integers(3) :, rng.integers(times.shape[1])] += 10.0 ** rng.choice([3, 9, 12])
    jobs = tuple(
        replace(
            job,
            weight=job.weight * 10.0 ** rng.choice([0, -4, 4]),
            due=job.due and rng.choice([job.due, 999999999]),
        )
        for job in shop.job_named.values()
    )
    shop = replace(shop.with_times(*times), job_list=jobs)
    plan, box = make_plan(shop, "exact"), shop.times
    near = np.minimum(box.upper, box.lower + 9 * rng.random((200, len(box))))
    points = np.vstack([probe_points(shop, 60), near])
    rounding = 3e-13 * max(1, shop.criterion.groups["weight"].max()) * (points.sum(axis=1) + 10)
    best = np.min([value(shop, s, points) for s in plan.schedules], axis=0)
    assert plan.guarantee == "exact" and (best <= optimum(shop, points) + rounding).all()
