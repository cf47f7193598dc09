from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import Decision
from controller.certificates.status import Certificate, certify, status_at
from planner.model.shop import Shop
from tests import oracle
from tests.controller.support import after, continuation, exact_setup, points_left, run, some_times

# A goes first on M2 if A.1 is short, and B if it is long. Nothing after that is in doubt.
SHOP = Shop.from_routes(
    {"A": [("M1", (1, 2, 9)), ("M2", 2), ("M4", (5, 6))], "B": [("M3", 3), ("M2", 2), ("M5", 5)]}
)


@given(oracle.shops(max_operations=6), st.sampled_from([0.0, 0.0, 0.1]))
@settings(max_examples=20)
def test_no_status_is_ever_false(shop, tolerance):
    setup, schedules = exact_setup(shop, tolerance), oracle.all_schedules(shop)
    for name, times in zip(["static", "adaptive", "spt", "fifo"], some_times(shop), strict=True):
        trace = run(name, setup, times)
        for seen, decision in trace.detail:
            status = status_at(setup.plan, seen, decision)
            assert status != "void"
            if status == "open":
                continue
            points = points_left(seen)
            limit = oracle.optimum(shop, points, schedules) * (1 + tolerance)
            orders = [s.order for s in schedules] if status == "lost" else [decision.order or ()]
            ways = dict(continuation(seen, order, decision.start) for order in orders)
            best = np.min([oracle.value(shop, way, points, ways[way]) for way in ways], axis=0)
            assert ((best > limit + 1e-9) == (status == "lost")).all()


@given(oracle.shops())
def test_a_run_is_certified_or_lost_from_the_first_step_that_it_can_be(shop):
    setup = exact_setup(shop)
    for name, times in zip(["static", "radius", "mwkr", "regret"], some_times(shop), strict=True):
        trace = run(name, setup, times)
        certificate = certify(setup.plan, trace.detail)
        optimal = trace.value == pytest.approx(oracle.optimum(shop, times))
        assert certificate.status == ("certified" if optimal else "lost")
        statuses = [status_at(setup.plan, *step) for step in trace.detail]
        assert statuses[certificate.step] == certificate.status
        assert certificate.step == 0 or statuses[certificate.step - 1] != certificate.status
        assert not optimal or set(statuses[certificate.step :]) == {"certified"}


def certificate_of(name, times):
    setup = exact_setup(SHOP)
    return certify(setup.plan, run(name, setup, times).detail)


def test_a_lucky_time_certifies_at_once():
    assert certificate_of("static", [1, 2, 5, 3, 2, 5]) == Certificate("certified", 1, 1, True)


def test_the_optimum_is_lost_only_when_nothing_could_save_it():
    # At time 3 static holds M2 for A.2, which is still right if A.1 ends at once.
    assert certificate_of("static", [9, 2, 5, 3, 2, 5]) == Certificate("lost", 9, 2, True)


def test_an_overrun_voids_the_run_from_when_it_is_seen():
    assert certificate_of("static", [1, 2, 5, 3, 9, 5]) == Certificate("void", 8, 3, True)


def test_a_sampled_plan_certifies_nothing():
    setup = exact_setup(SHOP)
    steps = run("static", setup, [1, 2, 5, 3, 2, 5]).detail
    assert certify(replace(setup.plan, guarantee="sampled"), steps) == Certificate("open")


@pytest.mark.parametrize(
    ("start", "order", "status"),
    [
        ((1,), (1, 2, 4, 5), "certified"),
        ((), (1, 2, 4, 5), "open"),
        ((1,), (1, 2, 4), "open"),
        ((1,), (1, 2, 5, 4), "open"),
        ((1,), (1, 2, 4, 9), "open"),
        ((1,), "A.2", "open"),
    ],
)
def test_an_order_counts_only_if_it_is_whole_feasible_and_acted_on(start, order, status):
    seen = after(SHOP, (0, [], ["A.1", "B.1"]), (1, ["A.1"], []))
    assert status_at(exact_setup(SHOP).plan, seen, Decision(start, order=order)) == status
