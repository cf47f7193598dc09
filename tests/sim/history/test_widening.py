"""`--history`: what a log does to a shop's single times."""

import json

import pandas as pd
import pytest

import sim
from sim.cli import main
from sim.readers import read_job
from sim.readers.assemble import read_flags
from sim.readers.instance import Instance, Step
from sim.readers.loading import open_history
from sim.readers.source import Source
from sim.study.design import read_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAW = list(range(11, 50))  # The 5%, 50% and 95% points of these 39 are 12, 30 and 48.
LOG = pd.DataFrame({"machine": ["Saw"] * 39 + ["Drill"] * 3, "time (min)": [*SAW, 5, 6, 7]})


def shop(*steps, **more):
    return {"jobs": {"Axle": [{"machine": m, "time": t} for m, t in steps]}, **more}


def times(scenario):
    return pytest.approx(scenario.shop.times.stated.T.ravel().tolist())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOG.to_csv("log.csv", index=False)
    (tmp_path / "shop.json").write_text(json.dumps(shop(("Saw", 25))))
    return tmp_path


def test_only_single_times_are_widened_and_each_case_is_counted():
    steps = ("saw", 25), ("saw", [20, 21]), ("Drill", 6), ("Oven", 9), ("saw", 0)
    scenario = sim.load(shop(*steps), history=LOG)
    saw, interval, drill, oven, nothing = scenario.shop.times.stated.T.tolist()
    assert (saw, interval, oven, nothing) == ([12, 30, 48], [20, 20.5, 21], [9] * 3, [0] * 3)
    assert drill[0] < drill[1] == 6 < drill[2]
    assert (
        "2 of 3 operations" in scenario.notes[0]
        and "For 1 of them the log has too few" in scenario.notes[0]
    )
    assert any("nothing on Oven" in warning for warning in scenario.warnings)


def test_uncertainty_widens_what_the_log_leaves():
    scenario = sim.load(shop(("Saw", 25), ("Oven", 10)), history=LOG, uncertainty="10%")
    assert times(scenario) == [12, 30, 48, 9, 10, 11]


def test_operations_of_one_kind_keep_their_proportions():
    scenario = sim.load(shop(("Saw", 10), ("Saw", 20), ("Saw", 40)), history=LOG)
    assert times(scenario) == [6, 15, 24, 12, 30, 48, 24, 60, 96]


def test_a_time_far_from_the_logs_is_kept_with_its_spread():
    scenario = sim.load(shop(("Saw", 150)), history=LOG)
    assert times(scenario) == [60, 150, 240] and "150 against 30" in scenario.warnings[-1]


def test_ratios_multiply_whatever_the_units():
    log = pd.DataFrame({"machine": "Saw", "actual": SAW, "planned": 20})
    assert times(sim.load(shop(("Saw", 1000)), history=log)) == [600, 1500, 2400]


def test_units_are_converted_or_asked_for():
    calendar = {"start": "2027-01-04", "unit": "hours"}
    assert times(sim.load(shop(("Saw", 0.4), calendar=calendar), history=LOG)) == [0.2, 0.5, 0.8]
    with pytest.raises(sim.InputError, match=r"75 times larger.*the shop's"):
        sim.load(shop(("Saw", 0.4)), history=LOG)
    bare = LOG.rename(columns={"time (min)": "time"})
    with pytest.raises(sim.InputError, match="the log's in its heading"):
        sim.load(shop(("Saw", 0.4), calendar=calendar), history=bare)
    assert "names no unit" in " ".join(sim.load(shop(("Saw", 25)), history=LOG).notes)


def test_a_table_gives_its_unit_and_its_operations_names():
    table = pd.DataFrame({"Job": ["A"], "Operation": "Cut", "Machine": "M1", "Time (h)": 0.4})
    log = pd.DataFrame({"operation": "cut", "minutes": SAW})
    assert times(sim.load(table, history=log)) == [0.2, 0.5, 0.8]


@pytest.mark.parametrize(
    ("lots", "quantity", "expected"),
    [
        (10, 50, [52, 130, 208]),  # At 10 pieces the shop says 2 + 30 / 10, the log 5 as well.
        (10, None, [52, 130, 208]),
        (5, 50, [65, 162.5, 260]),  # At 5 it says 8, the log 10.
        (None, 50, [52, 130, 208]),
    ],
)
def test_times_per_piece_are_compared_at_the_logs_usual_lot(lots, quantity, expected):
    log = pd.DataFrame({"part": "Lid", "machine": "Saw", "time": [t * 5 / 3 for t in SAW]})
    log = log.assign(qty=lots) if lots else log
    step = Step("501", "Saw", (130,), product="Lid", quantity=quantity, setup=30)
    instance = Instance(source := Source("shop"), [step], "")
    (step,) = open_history(log).widen(source, instance, read_flags({}))[0].steps
    assert [step.time[0], step.nominal, step.time[1]] == pytest.approx(expected)


def test_a_new_product_gets_the_spread_of_its_machine():
    log = pd.DataFrame({"product": "Axle", "machine": "Saw", "time": SAW})
    content = shop(("Saw", 25))
    content["jobs"]["Pump"] = [{"machine": "Saw", "time": 60}]
    scenario = sim.load(content, history=log)
    assert times(scenario) == [12, 30, 48, 24, 60, 96]
    assert (
        "All 2 operations" in scenario.notes[0]
        and "For 1 of them the log has too few" in scenario.notes[0]
    )


def test_options_identical_machines_and_finished_steps():
    log = pd.DataFrame({"machine": ["Saw#2"] * 39 + ["Mill"] * 39, "time": SAW + SAW})
    options = [{"machine": "Saw", "time": 25}, {"machine": "Mill", "time": [1, 3]}]
    steps = [{"machine": "Mill", "time": 5, "done": True}, {"options": options}]
    scenario = sim.load({"machines": {"Saw": {"count": 2}}, "jobs": {"A": steps}}, history=log)
    assert times(scenario) == [12, 30, 48, 1, 2, 3] and scenario.shop.finished[0].upper == 5


def test_a_log_of_another_shop_is_refused_unless_it_is_one_kind():
    with pytest.raises(sim.InputError, match=r"\(Oven\), but Saw, Drill.*--by -"):
        sim.load(shop(("Oven", 60)), history=LOG)
    assert times(sim.load(shop(("Oven", 60)), history=LOG[:39], by="-")) == [24, 60, 96]


def test_a_fit_stands_for_its_log(folder, capsys):
    assert times(sim.load("shop.json", history=sim.fit(LOG, cover=0.5))) == [20, 30, 40]
    assert times(sim.load("shop.json", history="log.csv", cover="50%")) == [20, 30, 40]
    assert main(["fit", "log.csv", "--cover", "50%", "--json"]) == 0
    saved = capsys.readouterr().out
    (folder / "fit.json").write_text(saved, "utf-16")
    assert times(sim.load("shop.json", history="fit.json")) == [20, 30, 40]
    with pytest.raises(sim.InputError, match="finished fit"):
        sim.load("shop.json", history="fit.json", cover=0.8)
    with pytest.raises(sim.InputError, match="--history LOG"):
        sim.load("shop.json", cover=0.8)
    (folder / "fit.json").write_text(saved.replace('"lower": 20.0', '"lower": 35'))
    with pytest.raises(sim.InputError, match=r"groups\.0"):
        sim.load("shop.json", history="fit.json")


def test_a_scenario_names_its_log_and_check_writes_the_intervals(folder):
    (folder / "in").mkdir()
    (folder / "in/shop.json").write_text(json.dumps(shop(("Saw", 25), history="..\\log.csv")))
    assert main(["check", "in/shop.json", "--out", "wide.yaml"]) == 0
    assert times(sim.load("wide.yaml")) == [12, 30, 48]
    assert times(sim.load("in/shop.json", history=LOG[:1].iloc[[0, 0]])) == [11] * 3


def test_a_job_that_comes_later_is_widened_alike():
    scenario = sim.load(shop(("Saw", 25)), history=LOG)
    rush = [{"machine": "Saw", "time": 50}]
    _, (op,) = read_job("Rush", rush, scenario.shop, history=scenario.history)
    assert (op.lower, op.nominal, op.upper) == (24, 60, 96)


def test_a_study_widens_its_files_and_refuses_generated_shops(folder):
    (study := folder / "study.yaml").write_text("instances: [shop.json]\nhistory: log.csv\n")
    assert times(read_study(study).cells[0].scenario) == [12, 30, 48]
    study.write_text("instances: [{generate: classical, size: 2x2}]\n")
    with pytest.raises(sim.InputError, match="generated"):
        read_study(study, history="log.csv")
