"""A switch must change what is done now, and gain enough."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import sim
from controller import Setup
from controller.course import Course, still_waiting
from controller.lookahead.outlook import Outlook
from controller.lookahead.switch_threshold import least_gain, sure_gain
from controller.registry import prepare
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.shop import Shop, ShopError
from sim.cli import main
from tests import oracle
from tests.controller.support import after, exact_setup, run, setup_with
from tests.sim.support import SCENARIOS

SHOP = classical_shop(4, 3, 0.7, seed=2)
DRAWS = draw(SHOP, "uniform", 25, np.random.default_rng(0))


@pytest.mark.parametrize("name", ["expected", "adaptive"])
def test_every_switch_changes_what_is_done_at_once(name):
    switches = 0
    for times in DRAWS:
        before = None
        for seen, decision in run(name, exact_setup(SHOP), times).detail[:-1]:
            if decision.switched:
                kept = Course(SHOP, "", np.array(before.order)).keep(seen, 0)
                assert set(kept.start) != set(decision.start)
                switches += 1
            before = decision
    assert switches


@pytest.mark.parametrize(
    ("name", "seed"), [("expected", 2), ("adaptive", 2), ("radius", 2), ("resolve", 3)]
)
def test_a_larger_least_gain_means_fewer_switches(name, seed):
    """Each controller gets a shop in which it switches often."""
    shop = classical_shop(4, 3, 0.7, seed)
    draws = draw(shop, "uniform", 25, np.random.default_rng(0))

    def switches(least):
        setup = replace(exact_setup(shop), least_gain=least)
        return sum(step.switched for x in draws for step in run(name, setup, x).steps)

    assert switches(0.0) > switches(8.0) >= switches(1e6) == 0


@pytest.mark.parametrize("name", ["expected", "adaptive"])
@pytest.mark.parametrize(("least", "start"), [(None, (4,)), (7.0, (4,)), (10.0, ())])
def test_the_least_gain_is_in_units_of_the_objective(name, least, start):
    """A.1 is slow, with 29 to go. Waiting for it ends at 81; B.2 first ends at 72.5."""
    routes = {
        "A": [("M1", (0, 0, 30)), ("M2", 1), ("M4", 41.5)],
        "B": [("M3", 1), ("M2", 20), ("M5", 30)],
    }
    shop = Shop.from_routes(routes)
    setup = replace(exact_setup(shop, 0.0, "extremes"), least_gain=least)
    controller = prepare(name, setup)()
    controller.decide(after(shop, (0, [], [])))
    assert controller.decide(after(shop, (0, [], ["A.1", "B.1"]), (1, ["B.1"], []))).start == start


def test_orders_that_are_equally_good_are_seldom_told_apart():
    shop = Shop.from_routes({job: [("M", (1, 99))] for job in "AB"}, objective="total_completion")
    outlook, seen = Outlook(setup_with(shop), "test"), after(shop, (0, [], []))
    orders = np.array([0, 1]), np.array([1, 0])
    assert sum(sure_gain(outlook, seen, *orders, 0.0) > 0 for _ in range(100)) <= 15


def test_the_default_does_not_grow_with_work_that_no_choice_affects():
    routes = {job: [("M1", (4, 8)), ("M2", (1, 3))] for job in "AB"}
    wanted = least_gain(setup_with(Shop.from_routes(routes)))
    assert wanted == pytest.approx(0.04)
    for long in [("Kiln", 1e9)], [("Kiln", (30, 40))] * 20:
        assert least_gain(setup_with(Shop.from_routes(routes | {"Cure": long}))) == wanted


@settings(max_examples=60)
@given(oracle.rich_shops(max_operations=5))
def test_a_blend_is_feasible_and_does_what_the_course_does(shop):
    schedules = oracle.all_schedules(shop)
    course, other = Course(shop, "", schedules[0].array), schedules[-1].array
    for seen, _ in run("static", setup_with(shop, schedules[0]), shop.times.upper).detail[:-1]:
        splice = course.splice(seen, still_waiting(seen, other))
        order = [*seen.started, *shop.modes.operation[splice].tolist()]
        assert course.agrees(seen, splice) and sorted(order) == list(range(len(shop)))
        assert all(order.index(a) < order.index(b) for a, b in shop.arcs)


def test_the_setting_reaches_the_controllers_and_is_checked(capsys):
    path = SCENARIOS / "workshop.yaml"
    command = ["run", str(path), "--controllers", "adaptive", "--runs", "20", "--workers", "1"]
    for least, switches in ("0", True), ("1e6", False):
        assert main([*command, "--json", "--least-gain", least]) == 0
        report = json.loads(capsys.readouterr().out)
        assert report["simulation"]["least_gain"] == float(least)
        assert bool(report["summary"]["adaptive"]["mean_switches"]) == switches
    scenario = sim.load(path, runs=20)
    steady = sim.run(scenario, controllers="adaptive", least_gain=1e6, workers=1)
    assert not steady.summary["mean_switches"].any()
    for bad in -1, float("nan"), float("inf"):
        assert main([*command, "--least-gain", str(bad)]) == 2
        with pytest.raises(sim.InputError, match="least_gain"):
            sim.run(scenario, least_gain=bad)
        with pytest.raises(ShopError, match="least gain"):
            Setup(steady.plan, least_gain=bad)
