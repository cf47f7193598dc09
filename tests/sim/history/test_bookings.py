"""Logs whose rows are not simply one whole step each: parts, events, nights and lots."""

import json
from datetime import datetime, timedelta

import pytest

import sim
from sim.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MINUTES = list(range(11, 50))  # The 5%, 50% and 95% points of these 39 are 12, 30 and 48.
MONDAYS = [datetime(2026, 1, 5) + timedelta(weeks=n) for n in range(39)]
DAY_SHIFT = "Mon-Fri 08:00-16:00"


@pytest.fixture
def write(tmp_path):
    def write(header, rows):
        (path := tmp_path / "log.csv").write_text("\n".join([header, *rows, ""]), "utf-8")
        return path

    return write


def bounds(history, kind=0):
    return pytest.approx(history.groups[["lower", "nominal", "upper"]].to_numpy().tolist()[kind])


def test_a_standard_time_has_the_unit_that_it_has_in_a_shop(write):
    rows = [f"{name},{m * k}" for m in MINUTES for name, k in (("Mill", 2), ("Saw", 1))]
    with pytest.warns(UserWarning, match="only planned"):
        history = sim.fit(write("MACHINEID,Std. Time (min)", rows))
    assert (history.unit, bounds(history), bounds(history, 1)) == (
        "minutes",
        [24, 60, 96],
        [12, 30, 48],
    )


def test_estimated_hours_are_the_plan(write):
    history = sim.fit(write("Work Center,Est Hrs,Actual Hrs", [f"Saw,30,{m}" for m in MINUTES]))
    assert (history.measure, bounds(history)) == ("ratio", [0.4, 1, 1.6])


def test_all_columns_that_could_matter_are_asked_about_at_once(write):
    rows = [f"Saw,{m},30,{m % 3 + 1},Ann,7,0" for m in MINUTES]
    path = write("Machine,Minutes,Norm minutes,Qty in box,Clerk,Cost,Rework hours", rows)
    with pytest.raises(sim.InputError) as refusal:
        sim.fit(path)
    message = str(refusal.value)
    assert "planned=Norm minutes" in message and "quantity=Qty in box" in message
    assert not any(harmless in message for harmless in ("Clerk", "Cost", "Rework"))
    assert sim.fit(path, columns="planned=Norm minutes").measure == "ratio"
    assert bounds(sim.fit(path, ignore="Norm minutes,Qty in box")) == [12, 30, 48]
    with pytest.raises(sim.InputError, match="'Clerk' has no role"):
        sim.fit(path, ignore="Norm minutes,Qty in box", strict=True)


def test_a_time_per_piece_that_grows_with_the_quantity_is_asked_about(write):
    path = write("Machine,Quantity,Cycle time (s)", [f"Press,{q},{10 * q}" for q in [4, 5, 6] * 8])
    with pytest.raises(sim.InputError, match="--per lot"):
        sim.fit(path)
    assert bounds(sim.fit(path, per="lot")) == [10] * 3
    assert bounds(sim.fit(path, per="piece")) == [40, 50, 60]
    assert sim.fit(path, per="load").measure == "duration"


@pytest.mark.parametrize(
    ("header", "parts", "scale"),
    [
        ("Order,Machine,Minutes", ["Saw,4", "Saw,{}"], 1),
        ("Order,Machine,Qty,Minutes", ["Saw,5,4", "Saw,5,{}"], 1 / 5),
        ("Order,Machine,Qty good,Minutes", ["Saw,0,1", "Saw,5,3", "Saw,5,{}"], 1 / 10),
        ("Order,Machine,Planned minutes,Actual minutes", ["Saw,30,4", "Saw,30,{}"], 1 / 30),
        ("Order,Machine,Planned minutes,Actual minutes", ["Saw,5,4", "Saw,25,{}"], 1 / 30),
        ("Order,Machine,Planned minutes,Actual minutes", ["Saw,15,4", "Saw,15,{}"], 1 / 30),
        ("Order,Machine,Planned min/pc,Qty,Actual minutes", ["Saw,3,5,4", "Saw,3,5,{}"], 1 / 30),
        ("Order,Machine,Planned min/pc,Qty,Actual minutes", ["Saw,3,10,4", "Saw,3,10,{}"], 1 / 30),
    ],
)
def test_the_bookings_of_one_step_add_up(write, header, parts, scale):
    path = write(header, [f"A{m},{part.format(m - 4)}" for m in MINUTES for part in parts])
    with pytest.warns(UserWarning, match="added up into 39 steps"):
        assert bounds(sim.fit(path)) == [12 * scale, 30 * scale, 48 * scale]
    assert sim.fit(path, bookings="separate").groups["count"].sum() >= 2 * 39


@pytest.mark.parametrize(
    ("header", "rows", "before"),
    [
        ("Order,Machine,Minutes", [f"{m},Saw,{m / 2}" for m in MINUTES for _ in "ab"], 15),
        ("Machine,Est Hrs,Actual Hrs", [f"Saw,1,{m / 60}" for m in MINUTES], 0.5 * 60),
    ],
)
def test_the_reading_that_an_earlier_version_made_is_still_known(write, header, rows, before):
    content = {
        "calendar": {"start": "2027-01-04 08:00"},
        "jobs": {"A": [{"machine": "Saw", "time": 20}]},
    }
    scenario = sim.load(content, history=write(header, rows))
    assert [each.shop.nominal[0] for each in scenario.earlier] == pytest.approx([before])
    assert scenario.shop.nominal[0] != before


def test_an_order_that_comes_back_to_a_machine_has_two_steps_there(write):
    rows = [f"A{m},{step}" for m in MINUTES for step in (f"Saw,{m}", "Mill,5", f"Saw,{m}")]
    assert sim.fit(write("Order,Machine,Minutes", rows)).groups["count"].tolist() == [78, 39]
    numbered = [f"A{m},{step}" for m in MINUTES for step in ("10,Saw,4", "20,Saw,5", "10,Saw,4")]
    history = sim.fit(write("Order,Op No,Machine,Minutes", numbered))
    assert (history.groups["count"].tolist(), history.groups["upper"][0]) == ([78], 8)


def over_the_weekend():
    """Every third step begins on Friday at 15:55, and ends on Monday."""
    for monday, minutes in zip(MONDAYS, MINUTES, strict=True):
        start, end = (monday + timedelta(hours=9, minutes=m) for m in (0, minutes))
        if minutes % 3 == 0:
            start = monday - timedelta(days=2, hours=8, minutes=5)
            end = monday + timedelta(hours=8, minutes=minutes - 5)
        yield f"Mill,{start},{end}"


def test_nights_are_no_work_under_shifts_and_a_warning_without(write):
    path = write("Machine,Start,End", over_the_weekend())
    with pytest.warns(UserWarning, match="13 rows run past midnight.*--shifts"):
        assert sim.fit(path).groups["upper"][0] > 3000
    assert bounds(sim.fit(path, shifts=DAY_SHIFT)) == [12, 30, 48]


@pytest.mark.parametrize("whose", ["calendar", "machine"])
def test_a_history_is_read_under_the_shops_shifts(write, whose):
    shifts = {"shifts": {"mon-fri": ["08:00-16:00"]}}
    content = {
        "calendar": {"start": "2027-01-04 08:00", **(shifts if whose == "calendar" else {})},
        "machines": {"Mill": shifts if whose == "machine" else {}},
        "jobs": {"A": [{"machine": "Mill", "time": 30}]},
    }
    shop = sim.load(content, history=write("Machine,Start,End", over_the_weekend())).shop
    assert [shop.lower[0], shop.upper[0]] == pytest.approx([12, 48])


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("11:30", "13:00", 60),
        ("07:40", "09:00", 80),
        ("15:00", "16:20", 80),
        ("17:00", "18:00", 60),
    ],
)
def test_a_break_is_no_work_but_overtime_is(write, start, end, minutes):
    path = write("Machine,Start,End", [f"Mill,2026-01-05 {start},2026-01-05 {end}"] * 2)
    assert bounds(sim.fit(path, shifts="Mon-Fri 08:00-12:00, 12:30-16:00")) == [minutes] * 3


def test_rows_for_starts_and_ends_are_paired(write):
    rows = []
    for monday, m in zip(MONDAYS, MINUTES, strict=True):
        events = ("complete", 60 + m), ("start", 0), ("suspend", 5), ("resume", 65)
        rows += [f"{m},Mill,{event},{monday + timedelta(minutes=at)}" for event, at in events]
    rows += [f"98,Mill,start,{MONDAYS[0]}", f"99,Mill,complete,{MONDAYS[0]}"]
    history = sim.fit(write("case_id,activity,lifecycle,timestamp", rows))
    assert bounds(history) == [12, 30, 48] and history.groups["count"].tolist() == [39]
    assert history.skipped == {"an end but no start": [159], "a start but no end": [158]}


def test_events_in_an_unknown_language_are_told_apart_by_their_order(write):
    rows = [
        f"{m},Fresa,{word},{monday + timedelta(minutes=at)}"
        for monday, m in zip(MONDAYS, MINUTES, strict=True)
        for word, at in (("fine", m), ("inizio", 0))
    ]
    path = write("Order,Machine,Evento,Timestamp", rows)
    with pytest.raises(sim.InputError, match="--columns event=HEADING"):
        sim.fit(path)
    assert bounds(sim.fit(path, columns="event=Evento")) == [12, 30, 48]


def test_names_that_look_alike_are_pointed_out(write, capsys):
    path = write("Machine,Minutes", ["Saw.,20", *map("Saw,{}".format, MINUTES)])
    assert main(["fit", str(path), "--json"]) == 0
    assert "'Saw.' and 'Saw'" in json.loads(capsys.readouterr().out)["warnings"][0]
