import pickle
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from planner.model.laws import draw
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.model.uncertainty import ERROR_TYPES, widen
from planner.numeric import stream
from tests.oracle import all_schedules, shops

CROSSED = {"A": [("M1", 1), ("M2", 2)], "B": [("M2", 3), ("M1", 4)]}


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ((5, 3), "reversed"),
        (-1, "negative"),
        (nan, "not finite"),
        ((1, inf), "not finite"),
        ((1, 9, 3), "outside"),
        (1e200, "above the limit"),
    ],
)
def test_a_bad_time_is_refused_by_name(time, cause):
    with pytest.raises(ShopError, match=rf"J\.1.*{cause}"):
        Shop.from_routes({"J": [("M", time)]})


@pytest.mark.parametrize(
    ("precedences", "cause"),
    [
        ([("A.2", "B.1"), ("B.2", "A.1")], "circuit"),
        ([("A.1", "A.1")], r"circuit: A\.1 -> A\.1"),
        ([("A.1", "C.1")], "'C.1', which is not an operation"),
    ],
)
def test_bad_precedences_are_refused(precedences, cause):
    with pytest.raises(ShopError, match=cause):
        Shop.from_routes(CROSSED, precedences=precedences)


def test_families():
    flow = {job: [("M1", 1), ("M2", 1)] for job in "AB"}
    assert Shop.from_routes(flow).family == "flow"
    assert Shop.from_routes(CROSSED).family == "job"
    assert Shop.from_routes(CROSSED, kind="open").family == "open"
    assert Shop.from_routes(CROSSED, precedences=[("A.1", "B.1")]).family == "general"


def test_the_fingerprint_follows_the_content_and_not_the_listing():
    shop = Shop.from_routes(CROSSED)
    assert shop.fingerprint == Shop.from_routes(dict(reversed(CROSSED.items()))).fingerprint
    assert shop.fingerprint == pickle.loads(pickle.dumps(shop)).fingerprint
    assert shop.fingerprint != widen(shop, 0.01).fingerprint
    assert shop.fingerprint != Shop.from_routes(CROSSED, objective="total_completion").fingerprint


@given(shops(max_operations=6))
def test_a_schedule_survives_being_written_as_orders(shop):
    for schedule in all_schedules(shop)[:30]:
        orders, job_orders = schedule.orders(shop), schedule.job_orders(shop)
        assert Schedule.from_orders(shop, orders, job_orders) == schedule
        assert Schedule.from_sequence(shop, schedule.order) == schedule


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        ({"M1": ["B.2", "A.1"], "M2": ["A.2", "B.1"]}, "circuit"),
        ({"M1": ["A.1"], "M2": ["A.2", "B.1"]}, "lacks B.2"),
        ({"M1": ["A.1", "A.1"]}, "twice"),
        ({"M1": ["A.2"]}, "not an operation of the machine M1"),
        ({"M3": []}, "no machine 'M3'"),
    ],
)
def test_bad_orders_are_refused(orders, cause):
    with pytest.raises(ShopError, match=cause):
        Schedule.from_orders(Shop.from_routes(CROSSED), orders)


def test_widening_leaves_intervals_alone_and_deals_errors_in_quarters():
    shop = Shop.from_routes({"J": [("M", (1, 3))] + [("M", 100)] * 8})
    assert widen(shop, 0.1).lower.tolist() == [1] + [90] * 8
    errors = widen(shop, "A").upper[1:] / 100 - 1
    assert sorted(errors) == pytest.approx(sorted(ERROR_TYPES["A"] * 2))


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        ("uniform", stats.uniform(2, 8)),
        ("triangular", stats.triang(0.25, 2, 8)),
        ("pert", stats.beta(2, 4, 2, 8)),
    ],
)
def test_draws_follow_their_law(law, reference):
    times = draw(Shop.from_routes({"J": [("M", (2, 4, 10)), ("M", 7)]}), law, 3000, stream(0, "t"))
    assert stats.kstest(times[:, 0], reference.cdf).pvalue > 0.01
    assert (times[:, 1] == 7).all()


def test_extremes_are_the_two_ends():
    times = draw(Shop.from_routes({"J": [("M", (2, 10))]}), "extremes", 1000, stream(0, "t"))
    assert np.unique(times).tolist() == [2, 10]
    assert times.mean() == pytest.approx(6, abs=0.4)
