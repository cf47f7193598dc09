import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from planner.kernels.clock import worked
from planner.model.hours import hours_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.views.geometry import TimeScale, closed_spans, lay_out, lay_out_schedule

CALENDAR = {"start": "2027-01-07 10:00", "unit": "hours", "shifts": {"mon-fri": ["08:00-16:00"]}}
IN_SHIFTS = {
    "calendar": CALENDAR,
    "machines": {"Saw": {"closed": [[2, 3], [200, 500]]}},
    "jobs": {"A": [{"machine": "Saw", "time": 24}]},
}


@settings(max_examples=60)
@given(st.floats(0, 5000), st.floats(0, 5000))
def test_closed_spans_are_what_the_clock_does_not_count_as_work(first, length):
    hours = hours_of(sim.load(IN_SHIFTS).shop)
    spans = closed_spans(hours, 0, first, first + length)
    closed = sum(end - begin for begin, end in spans)
    assert length - closed == pytest.approx(worked(hours, 0, first, first + length), abs=1e-4)
    assert (np.diff(np.ravel(spans)) > 0).all()


def test_rows_follow_the_flow_of_work_and_bars_have_their_range():
    shop = Shop.from_routes({"A": [("Saw", (1, 3)), ("Drill", (2, 6))]})
    chart = lay_out_schedule(shop, Schedule((0, 1)), shop.nominal, uncertain=True)
    assert [row.name for row in chart.rows] == ["Saw", "Drill"]
    (bar,) = chart.rows[1].bars
    assert (bar.start, bar.early_end, bar.end, bar.late_end, chart.horizon) == (2, 3, 6, 9, 9)


def test_only_bars_that_overlap_get_another_lane():
    shop = Shop.from_routes({job: [("Vendor", 1)] for job in "ABCDE"})
    starts, ends = np.array([[0.0, 1, 2, 4, 6], [4, 3, 6, 6, 6]])
    (row,) = lay_out(shop, starts, ends).rows
    assert ([bar.lane for bar in row.bars], row.lanes) == ([0, 1, 2, 0, 0], 3)


def test_a_scale_puts_what_lies_beyond_it_on_its_edges():
    scale = TimeScale.linear(10, 30, 100)
    assert [scale.place(time) for time in (0, 15, 99)] == [0, 25, 100]
    assert [scale.shows(time) for time in (9, 10, 30, 31)] == [False, True, True, False]
