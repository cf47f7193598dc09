"""The one clock for closed time, against stepping from edge to edge."""

from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.kernels.clock import finish, worked
from planner.model.hours import hours_of
from planner.model.machines import Calendar, Machine
from planner.model.shop import Shop
from tests.oracle import work_until

HALVES = st.integers(0, 80).map(lambda k: k / 2)
SHIFTS = [None, ((1.0, 5.0),), ((6.0, 9.0), (3.0, 4.5)), ((0.0, 3.0), (3.0, 7.0))]


def shop_with(machine, unit="days"):
    calendar = Calendar(datetime(2027, 1, 4), unit)
    return Shop.from_routes({"A": [("M", 1)]}, machine_list=(machine,), calendar=calendar)


@settings(max_examples=200)
@given(st.sampled_from(SHIFTS), st.lists(st.tuples(HALVES, HALVES), max_size=2), HALVES, HALVES)
def test_work_pauses_for_closed_time_and_is_counted_back(shifts, spans, begin, work):
    shop = shop_with(Machine("M", shifts=shifts, closed=tuple((a, a + b / 4) for a, b in spans)))
    hours = hours_of(shop)
    end = finish(hours, 0, begin, work)
    assert end == pytest.approx(work_until(shop, "M", begin, work))
    assert worked(hours, 0, begin, end) == pytest.approx(work)


def test_work_that_fills_a_shift_by_rounding_ends_with_it():
    hours = hours_of(shop_with(Machine("M", closed=((0.3, 5),))))
    assert 0.1 + 0.2 > 0.3 == pytest.approx(finish(hours, 0, 0.1, 0.2))


def test_an_open_ended_time_skips_whole_weeks():
    hours = hours_of(shop_with(Machine("M", shifts=((0.0, 480.0),)), "minutes"))
    assert finish(hours, 0, 0.0, 480e9 + 7) == 10080e9 + 7
    assert worked(hours, 0, 0.0, 10080e9 + 7) == 480e9 + 7
