"""Logs as they are kept, through `fit`."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

import sim
from sim.cli import main
from sim.readers import limits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

REAL = Path(__file__).parents[4] / "shared" / "data" / "tables" / "production_log.csv"
MINUTES = list(range(11, 50))  # The 5%, 50% and 95% points of these 39 are 12, 30 and 48.
STARTS = [datetime(2026, 3, 1, 23, 40) + timedelta(hours=17 * n) for n in range(39)]
ENDS = [start + timedelta(minutes=m) for start, m in zip(STARTS, MINUTES, strict=True)]


@pytest.fixture
def write(tmp_path):
    def write(header, rows, encoding="utf-8"):
        (path := tmp_path / "log.csv").write_bytes("\n".join([header, *rows, ""]).encode(encoding))
        return path

    return write


def bounds(history):
    (row,) = history.groups[["lower", "nominal", "upper"]].to_numpy().tolist()
    return pytest.approx(row)


def stamped(spell, between=","):
    pairs = zip(STARTS, ENDS, strict=True)
    return [between.join(["Saw", *(spell.format(t) for t in pair)]) for pair in pairs]


@pytest.mark.parametrize(
    "spell",
    [
        "{:%Y-%m-%d %H:%M}",
        "{:%Y/%m/%d %H:%M:%S}",
        "{:%Y-%m-%dT%H:%M:%S.250+01:00}",
        "{:%d.%m.%Y %H:%M}",
        "{:%d/%m/%y %H:%M}",
        "{:%m/%d/%Y %I:%M:%S %p}",
        '"{:%b %d, %Y %I:%M %p}"',
    ],
)
def test_stamps_in_any_spelling(write, spell):
    history = sim.fit(write("task,start,end", stamped(spell)))
    assert bounds(history) == [12, 30, 48] and history.unit == "minutes"
    assert history.holdout["dated"] and history.skipped == {}


def test_stamps_in_two_columns_each_or_as_times_of_day(write):
    header = "Vorgang;Startdatum;Startzeit;Enddatum;Endzeit"
    assert bounds(sim.fit(write(header, stamped("{0:%d.%m.%Y};{0:%H:%M}", ";")))) == [12, 30, 48]
    rows = [f"Saw,{a:%Y-%m-%d},{a:%H:%M},{b:%H:%M}" for a, b in zip(STARTS, ENDS, strict=True)]
    history = sim.fit(write("task,date,from,to", rows))
    assert bounds(history) == [12, 30, 48] and history.holdout["dated"]


def test_a_change_of_summer_time_is_no_hour_of_work(write):
    rows = ["Saw,2026-03-29T01:50+01:00,2026-03-29T03:10+02:00"] * 2
    assert bounds(sim.fit(write("task,start,end", rows))) == [20] * 3


def test_day_and_month_that_could_be_swapped_are_asked_about(write):
    path = write("task,start,end", ["Saw,01/02/2026 23:00,02/02/2026 01:00"] * 2)
    with pytest.raises(sim.InputError, match=r"line 2.*--dates day-first"):
        sim.fit(path)
    assert bounds(sim.fit(path, dates="day-first")) == [120] * 3


@pytest.mark.parametrize(
    ("header", "spell", "unit", "scale"),
    [
        ("machine,duration", "Saw,{}", None, 1),
        ("machine,Minutes", "Saw,{}", "minutes", 1),
        ("Maschine;Dauer (h)", "Säge;{},0", "hours", 1),
        ("machine\tactual time", "Saw\t0:{}:00", "minutes", 1),
        ("machine,duration,unit", "Saw,{},h", "hours", 1),
        ("machine|duration", "Saw|{} min", "minutes", 1),
        ("machine,duration,qty", "Saw,{},4", None, 1 / 4),
        ("machine,cycle time (s),qty", "Saw,{},4", "seconds", 1),
        ("machine,actual (min),planned (h)", "Saw,{},0.5", "minutes", 1 / 30),
        ("machine,actual,planned,qty", "Saw,{},30,7", None, 1 / 30),
        ("machine,actual,planned time per piece,qty", "Saw,{},3,10", None, 1 / 30),
        ("machine,actual,planned,qty", "Saw,{},3,10", None, 1 / 30),
        ("machine,actual,planned time per piece,planned setup,qty", "Saw,{},2,10,10", None, 1 / 30),
    ],
)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_durations_quantities_and_planned_times(write, header, spell, unit, scale, encoding):
    history = sim.fit(write(header, map(spell.format, MINUTES), encoding))
    assert bounds(history) == [12 * scale, 30 * scale, 48 * scale] and history.unit == unit


def test_recorded_durations_go_before_stamps_which_tell_their_unit(write):
    rows = [f"{row},{m * 50}" for row, m in zip(stamped("{}"), MINUTES, strict=True)]
    history = sim.fit(write("task,start,end,duration", rows))
    assert bounds(history) == [600, 1500, 2400] and history.unit == "seconds"


def test_numbered_things_are_neither_times_nor_quantities(write):
    rows = [f"7,10,3,4711,1,{row[4:]}" for row in stamped("{}")]
    history = sim.fit(write("machine,operation,run,part,completed,start,end", rows))
    assert bounds(history) == [12, 30, 48] and history.measure == "duration"


def test_a_row_of_units_is_used(write):
    assert sim.fit(write("task,time", [",h", "Saw,2", "Saw,3"])).unit == "hours"


def test_planned_stamps_are_not_taken_for_actual_ones(write):
    rows = [f"{row},2026-01-01 06:00,2026-01-01 07:00" for row in stamped("{}")]
    path = write("task,start,end,planned start,planned end", rows)
    assert bounds(sim.fit(path)) == [12, 30, 48]


def test_rows_left_out_are_counted_and_named(write, capsys):
    odd = ["Saw,0", "Saw,-3", "Saw,", "", "Saw,#N/A", ",5", "Saw,1,5", "task,time", "Saw,10-20"]
    path = write("Times of March\ntask,time", [*odd, *map("saw ,{}".format, MINUTES), "Total,900"])
    assert main(["fit", str(path), "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert content["skipped_rows"] == {
        "no positive duration": [3, 4],
        "no duration": [5],
        "an unreadable duration": [7, 11],
        "nothing under 'task'": [8],
        "more cells than the header": [9],
        "a total": [51],
    }
    assert sum(content["skipped"].values()) == 8
    (group,) = content["groups"]
    assert (group["by"], group["count"], group["nominal"]) == ({"task": "Saw"}, 39, 30)


def test_by_and_cover(write):
    rows = [f"Saw,{shift},{m * k}" for m in MINUTES for shift, k in (("early", 1), ("late", 2))]
    path = write("task,Shift,time", rows)
    groups = sim.fit(path, by="shift", cover="50%").groups.set_index("Shift")
    assert groups[["lower", "upper"]].to_numpy().tolist() == [[20, 40], [40, 80]]
    assert sim.fit(path, by=["task", "shift"]).groups["count"].tolist() == [39, 39]
    assert sim.fit(path, by="-").groups["count"].tolist() == [78]


def test_workbooks_and_frames_are_read_like_text(tmp_path):
    frame = pd.DataFrame({"task": "Saw", "start": STARTS, "end": ENDS})
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    lengths = pd.DataFrame({"task": "Saw", "duration": frame["end"] - frame["start"]})
    for given in tmp_path / "log.xlsx", frame, frame.set_index("task"), lengths:
        assert bounds(sim.fit(given)) == [12, 30, 48]
    frame.loc[3, "end"] = pd.NaT
    assert sim.fit(frame).skipped == {"no end": [4]}


@pytest.mark.parametrize(
    ("header", "row", "flags", "message"),
    [
        ("task,colour", "Saw,red", {}, "--columns time=HEADING"),
        ("task,planned", "Saw,5", {}, "--columns time=HEADING"),
        ("task,time", "Saw,0", {}, "0 can be used (3 with no positive duration, as row 2)"),
        ("task,time", "Saw,5", {"by": "tsk"}, "did you mean 'task'"),
        ("task,time", "Saw,5", {"cover": "100%"}, "--cover"),
        ("task,time", "Saw,5", {"cover": "90"}, "write 90%"),
        ("task,time", 'Saw,"5', {}, "a quote is not closed"),
        ("task,time", "Saw,5\nSaw,5 h", {}, "line 2: column 'time' has a unit in some rows"),
        ("task,actual,planned", "Saw,60,1", {}, "units seem to differ"),
        ("task,actual,duration", "Saw,6,5", {}, "--columns planned="),
        ("task,actual,planned,setup", "Saw,6,5,1", {}, "--columns planned_setup="),
        ("task,start,end", "Saw,2026-01-02,2026-01-03", {}, "no time of day"),
        ("task,start,end", "Saw,46000.25,46000.5", {}, "--dates serial"),
        ("task,start,end,time (h)", "Saw,2026-01-02 6:00,2026-01-02 7:00,2", {}, "longer than"),
    ],
)
def test_what_is_unclear_is_asked_about(write, header, row, flags, message):
    with pytest.raises(sim.InputError) as refusal:
        sim.fit(write(header, [row] * 3), **flags)
    assert message in str(refusal.value)


def test_logs_have_limits_of_their_own(write, monkeypatch):
    path = write("task,time", map("Saw,{}".format, MINUTES))
    monkeypatch.setattr(limits, "OPERATIONS", 10)
    assert bounds(sim.fit(path)) == [12, 30, 48]
    monkeypatch.setattr(limits, "LOG_ROWS", 38)
    with pytest.raises(sim.InputError, match="more rows than the limit, 38"):
        sim.fit(path)


@pytest.mark.parametrize("width", [40, 80, 160])
def test_the_screen_fits_and_keeps_names_as_text(write, capsys, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    rows = [*map("[red]Saw,{}".format, MINUTES), f"{'long ' * 30},7", "Saw,0"]
    assert main(["fit", str(write("task,time (min)", rows))]) == 0
    screen = capsys.readouterr().out
    assert "[red]Saw" in screen and "pooled" in screen and "Left out 1 row" in screen
    assert max(map(len, screen.splitlines())) <= width


@pytest.mark.skipif(not REAL.exists(), reason="needs Levy's production log")
def test_a_real_log():
    history = sim.fit(REAL)
    assert len(history.groups) == 24 and len(history.skipped["no positive duration"]) == 9
    assert history.holdout["count"] == 1349 and 0.85 <= history.holdout["coverage"] <= 0.95
