"""Rivals, minimal sets, worst regrets and trimmed shops, each against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.budget import Budget
from planner.compare.box import Box
from planner.compare.minimal import minimise
from planner.compare.regret import Measure, RegretSearch
from planner.compare.rivals import Rivals
from planner.compare.trimming import carried_over, trimmed
from planner.model.jobs import Operation, Option
from planner.model.machines import Machine
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from planner.stability.analysis import assess, optimal_schedules
from tests.oracle import all_schedules, optimum, probe_points, rich_shops, staffed_shops, value
from tests.planner.programmes import affine_forms, affine_joint_gap

any_shop = rich_shops(max_operations=5) | staffed_shops(max_operations=4)


@settings(max_examples=30)
@given(any_shop, st.integers(1, 2))
def test_the_rivals_of_a_schedule_hold_an_optimum_wherever_it_is_beaten(shop, parts):
    box, own = Box.of(shop), Schedule.from_sequence(shop, all_schedules(shop)[0].array)
    found = [own]
    for part in range(parts):
        rivals = Rivals(box, own, part, parts)
        rivals.must_beat(box.forms(own))
        while rival := rivals.next(Budget()):
            rivals.exclude(rival)
            found.append(rival)
    points = probe_points(shop, 60)
    assert optimum(shop, points, found) == pytest.approx(optimum(shop, points), abs=1e-7)


@settings(max_examples=25)
@given(any_shop)
def test_a_minimised_set_is_as_good_and_each_member_leads_at_its_witness(shop):
    given_set = all_schedules(shop)[::3][:12]
    members, points = minimise(shop, given_set), probe_points(shop, 60)
    assert optimum(shop, points, list(members)) == pytest.approx(optimum(shop, points, given_set))
    for member, witness in members.items() if len(members) > 1 else ():
        others = [other for other in members if other != member]
        assert value(shop, member, witness) < optimum(shop, witness, others)


@settings(max_examples=15)
@given(rich_shops(max_operations=4))
def test_the_worst_regret_of_a_pair_is_that_of_an_integer_programme(shop):
    schedules = all_schedules(shop)
    members = list(dict.fromkeys([schedules[0], schedules[-1]]))
    search = RegretSearch(Measure(Box.of(shop), False), members, optimum(shop, shop.times.lower))
    search.tighten(Budget())
    forms = [affine_forms(shop, member) for member in members]
    truth = max(affine_joint_gap(shop, forms, affine_forms(shop, rival)) for rival in schedules)
    assert search.exact and search.bound == pytest.approx(max(truth, 0), abs=1e-5)


@settings(max_examples=10)
@given(rich_shops(["closed", "dates"], 4))
def test_with_closed_time_the_worst_regret_is_still_bounded_and_its_evidence_is_real(shop):
    members, points = all_schedules(shop)[-1:], probe_points(shop, 10)
    search = RegretSearch(Measure(Box.of(shop), False), members, optimum(shop, shop.times.lower))
    search.tighten(Budget(10_000))
    assert (optimum(shop, points, members) - optimum(shop, points)).max() <= search.bound + 1e-7
    rival, times = search.trail[-1]
    assert value(shop, members[0], times) - value(shop, rival, times) == pytest.approx(search.found)


def test_regret_as_a_share_of_nothing_is_infinite():
    measure = Measure(Box.of(Shop.from_routes({"A": [("M", (0, 4))]})), relative=True)
    regrets = measure.regret(np.array([3.0, 2.0, 1.0, 0.0]), np.array([2.0, 2.0, 0.0, 0.0]))
    assert regrets.tolist() == [0.5, 0, np.inf, 0]


def shop_with_saws(count):
    saws = tuple(Machine(f"Saw#{k}", pool="Saw") for k in range(1, count + 1))
    operations = []
    for k, job in enumerate("ABC"):
        options = [Option(saw.name, 3 + k, 6 + k, 9 + k) for saw in saws]
        operations += [Operation.among(job, 1, options), Operation(job, 2, "Mill", 2 + k, 5, 6)]
    return Shop(tuple(operations), machine_list=saws)


def test_trimming_keeps_as_many_as_the_operations_can_hold():
    shop = with_operators(shop_with_saws(9), 8)
    small = trimmed(shop)
    assert small.machines == ("Mill", "Saw#1", "Saw#2", "Saw#3") and len(small.resources) == 6
    assert trimmed(small) is small
    schedule = Schedule.from_sequence(small, small.modes.first[1:] - 1)
    there = carried_over(schedule, small, shop)
    assert {k: v for k, v in there.orders(shop).items() if v} == {
        k: v for k, v in schedule.orders(small).items() if v
    }
    assert carried_over(there, shop, small) == schedule


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_spare_machines_change_no_plan_and_no_radius(objective):
    few, many = (replace(shop_with_saws(count), objective=objective) for count in (3, 500))
    small, large = make_plan(few), make_plan(many)
    assert large.guarantee == "exact" and large.shop is many
    assert [c.radius for c in large.candidates] == [c.radius for c in small.candidates]
    points = probe_points(few, 40)
    assert optimum(many, points, large.schedules) == pytest.approx(optimum(few, points))
    radii = [[s.radius for s in optimal_schedules(shop).schedules] for shop in (few, many)]
    assert radii[0] == radii[1]
    on_the_last = Schedule.from_sequence(many, many.modes.first[1:] - 1, rename=False)
    on_the_third = Schedule.from_sequence(few, few.modes.first[1:] - 1)
    assert assess(many, on_the_last).loss.amount == assess(few, on_the_third).loss.amount > 0
