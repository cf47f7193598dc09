from datetime import datetime

import numpy as np
import pytest

import sim
from planner.model.machines import Calendar
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.views.clock import duration, ticks, when
from sim.views.gantt import gantt_lines, schedule_lines
from sim.views.geometry import lay_out
from sim.views.jobs import job_keys
from sim.views.style import Page

PLAIN = Page(44, False)


def chart(shop, starts, marks=()):
    starts = np.array(starts, float)
    lines = gantt_lines(PLAIN, lay_out(shop, starts, starts + shop.nominal), marks)
    return [line.plain.rstrip() for line in lines]


def test_bars_and_marks_stand_at_their_times():
    shop = Shop.from_routes({"Axle": [("Saw", 10), ("Jig", 30)], "Bracket": [("Saw", 4)]})
    assert chart(shop, [0, 10, 20], [(15, "▲", "")]) == [
        "Saw [Axle====]          [B=]",
        "Jig           [Axle========================]",
        "    ┬─────────┬────▲────┬─────────┬────────┬",
        "    0         10        20        30      40",
        "B Bracket",
    ]


def test_a_crowded_chart_shows_load():
    shop = Shop.from_routes({f"J{j}": [("Saw", 1)] for j in range(200)})
    lines = chart(shop, [*range(100), *range(300, 400)])
    assert lines[0] == "Saw " + "▆" * 10 + " " * 20 + "▆" * 10


def test_due_dates_closed_time_repairs_and_changeovers_stand_at_their_times():
    jobs = {
        "A": {"due": 12, "steps": [{"machine": ["Saw", "Jig"], "time": 10}]},
        "B": {"due": 50, "family": "b", "steps": [{"machine": "Jig", "time": 12}]},
    }
    machines = {"Jig": {"closed": [[5, 10]]}}
    shop = sim.load({"jobs": jobs, "machines": machines}, objective="max_lateness").shop
    jig, starts, ends = shop.machines.index("Jig"), np.array([0.0, 20]), np.array([15.0, 40])
    more = {"changeovers": [(jig, 15, 20)], "outages": {jig: [(25, 33), (45, 50)]}}
    lines = gantt_lines(PLAIN, lay_out(shop, starts, ends, machines=np.array([jig, jig]), **more))
    assert [line.plain.rstrip() for line in lines] == [
        "Jig [A==]·····[A==]~~~~~[B==]▓▓▓▓▓▓▓▓[B====]",
        "Saw",
        "due             ▼A!                       B→",
        "    ┬─────────┬─────────┬─────────┬────────┬",
        "    0         10        20        30      40",
        "· closed  ▓ repair  ~ changeover  ! missed",
    ]


def test_idle_machines_are_the_first_to_be_left_out():
    jobs = {"J": [{"machine": "A", "time": 5}, {"machine": "B", "time": 5}]}
    shop = sim.load({"jobs": jobs, "machines": {"A": {"count": 30}}}).shop
    lines = chart(shop, [0, 5])
    assert [line.split()[0] for line in lines[:2]] == ["A#1", "B"]
    assert "Of the 31 machines, only those that have work are shown." in lines


@pytest.mark.parametrize(
    ("names", "keys"),
    [
        ("J1 J2 J10", "1 2 10"),
        ("WO-2017 WO-2103", "2017 2103"),
        ("Pump Flange Frame", "P Fl Fr"),
        ("A1 B1", "A B"),
        ("Gear Gears a", "b c d"),
    ],
)
def test_each_job_gets_a_short_key_of_its_own(names, keys):
    assert job_keys(names.split()) == keys.split()


def test_nights_and_weekends_are_folded():
    calendar = {
        "start": "2027-01-07 08:00",
        "unit": "hours",
        "shifts": {"mon-fri": ["08:00-16:00"]},
    }
    shop = sim.load({"calendar": calendar, "jobs": {"A": [{"machine": "Saw", "time": 24}]}}).shop
    lines = schedule_lines(Page(68, False), shop, Schedule((0,)), shop.nominal)
    row, _, labels, _ = (line.plain for line in lines)
    assert row == "Saw " + "··".join(["[A=================]"] * 3)
    assert [labels.index(f"{day} 08:00") for day in ("Thu", "Fri", "Mon")] == [4, 26, 48]


@pytest.mark.parametrize("unit", ["seconds", "minutes", "hours", "days"])
@pytest.mark.parametrize("span", [1e-9, 1, 500, 1e6, 1e15])
def test_ticks_keep_their_distance_at_any_scale(unit, span):
    shop = Shop.from_routes({"A": [("M", 1)]}, calendar=Calendar(datetime(2027, 1, 4, 6, 7), unit))
    times = np.array([time for time, _ in ticks(shop, 0, span, span / 7)])
    assert (np.diff(times) >= span / 7.001).all() and (
        np.abs(times - span / 2) <= span / 1.999
    ).all()


def test_a_length_of_time_has_the_unit_that_suits_it():
    shop = Shop.from_routes({"A": [("M", 1)]}, calendar=Calendar(datetime(2027, 1, 4), "hours"))
    lengths = [duration(shop, hours) for hours in (0, 0.025, 1.5, 30, 60)]
    assert lengths == ["0", "1.5 min", "90 min", "30 h", "2.5 days"]
    assert duration(Shop.from_routes({"A": [("M", 1)]}), 30) == "30"


def test_a_weekday_stands_for_a_date_only_in_the_first_week():
    shop = Shop.from_routes({"A": [("M", 1)]}, calendar=Calendar(datetime(2027, 1, 4, 6), "days"))
    assert [when(shop, time) for time in (6.5, 6.75, -4, 1e9)] == [
        "Sun 18:00",
        "11 Jan 00:00",
        "31 Dec 2026 06:00",
        "1000000000",
    ]
