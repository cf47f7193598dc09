"""What must hold for all the built-in controllers, on shops of every kind."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.floor import Floor
from controller.protocol import Setup
from controller.registry import GENERAL, check_name, default_comparison, prepare
from planner.model.generate import classical_shop
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from sim.simulation.shop import simulate
from tests import oracle
from tests.controller.support import exact_setup, run, some_times

LAWS = st.sampled_from(["uniform", "triangular", "pert", "extremes"])
PLANNED = GENERAL[: GENERAL.index("fifo")]


def assert_feasible(shop, starts, times):
    ends = starts + times
    assert all(ends[a] <= starts[b] + 1e-9 for a, b in shop.arcs)
    for i in range(len(shop)):
        for j in range(i):
            if oracle.share_a_resource(shop, i, j):
                assert ends[i] <= starts[j] + 1e-9 or ends[j] <= starts[i] + 1e-9


@given(oracle.shops(), LAWS)
@settings(max_examples=15)
def test_runs_are_feasible_even_with_overruns(shop, belief):
    wild = np.random.default_rng(0).choice([0, 0.5, 1, 9], len(shop)) * (shop.upper + 1)
    for name in GENERAL:
        for times in [*some_times(shop, 2), wild]:
            assert_feasible(shop, run(name, exact_setup(shop, 0.0, belief), times).starts, times)


@settings(max_examples=20)
@given(oracle.shops(), st.integers(0, 99))
def test_no_time_is_used_before_it_is_known(shop, pick):
    setup, i = exact_setup(shop), pick % len(shop)
    short = some_times(shop)[-1]
    long = short + 3 * (np.arange(len(shop)) == i)
    for name in GENERAL:
        first, second = run(name, setup, short), run(name, setup, long)
        before = [step for step in first.steps if step.at < first.ends[i]]
        assert list(second.steps[: len(before)]) == before


@given(oracle.shops())
@settings(max_examples=10)
def test_a_pickled_factory_repeats_the_run(shop):
    setup, times = exact_setup(shop), some_times(shop)[-1]
    for name in GENERAL:
        copy = pickle.loads(pickle.dumps(prepare(name, setup)))
        alone = Setup(setup.plan, effort=setup.effort)
        assert simulate(shop, copy(), times).steps == run(name, alone, times).steps


@given(oracle.shops())
@settings(max_examples=20)
def test_clock_ticks_break_nothing(shop):
    times = some_times(shop)[-1]
    for name in GENERAL:
        controller, floor, ends, now = prepare(name, exact_setup(shop))(), Floor(shop), {}, 0.0
        while not (seen := floor.observe(now)).done:
            ends |= {i: now + times[i] for i in floor.apply(controller.decide(seen)).start}
            now = min(now + 0.7, *ends.values())
            for i in [i for i, end in ends.items() if end == now]:
                floor.complete(i, ends.pop(i))
        assert_feasible(shop, seen.starts, times)


@given(oracle.shops())
def test_a_switch_is_a_change_of_schedule_and_has_a_reason(shop):
    for name in PLANNED:
        previous = None
        for seen, decision in run(name, exact_setup(shop), some_times(shop)[0]).detail[:-1]:
            old, new = (
                Schedule.from_sequence(shop, dict.fromkeys((*seen.started, *order)))
                for order in (previous or decision.order, decision.order)
            )
            assert decision.switched == (old != new)
            assert decision.reason or not decision.switched
            assert decision.following and decision.remaining >= 1
            previous = decision.order


@given(oracle.shops())
@settings(max_examples=20)
def test_with_exact_times_the_planned_controllers_end_optimal(shop):
    shop = shop.with_times(shop.upper, shop.upper, shop.upper)
    optimum = oracle.optimum(shop, shop.upper)
    for name in PLANNED:
        assert run(name, exact_setup(shop), shop.upper).value == pytest.approx(optimum)


@pytest.mark.parametrize("time", [0, (0, 1e-12), (1e14, 1e15)])
def test_any_scale_of_time_will_do(time):
    shop = Shop.from_routes({job: [("M1", time), ("M2", time)] for job in "AB"})
    for name in GENERAL:
        assert run(name, exact_setup(shop), shop.upper).value == pytest.approx(3 * shop.upper[0])


def test_the_default_comparison_leaves_out_choosers_with_nothing_to_choose():
    several = default_comparison(exact_setup(classical_shop(3, 3, 0.5)).plan)
    single = default_comparison(exact_setup(classical_shop(3, 3)).plan)
    assert set(several) - set(single) == {"radius", "expected"}
    assert "adaptive" in single


def test_bad_names_classes_and_efforts_are_refused():
    setup = exact_setup(classical_shop(3, 3))
    with pytest.raises(ShopError, match="did you mean 'adaptive'"):
        check_name("Adaptiv")
    with pytest.raises(ShopError, match="no method decide"):
        prepare(type("Idle", (), {}), setup)
    with pytest.raises(ShopError, match="effort"):
        Setup(setup.plan, effort=0)
