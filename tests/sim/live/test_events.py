"""Breakdowns, new and cancelled jobs, confirmed starts and the written state, by the command."""

import json

import pytest

from sim.cli import main
from sim.readers import load

RUSH = {"Rush": [{"machine": "Saw", "time": 10}]}
NEW = {"New": {"due": "2027-01-04 06:30", "steps": [{"machine": "Saw", "time": 10}]}}
TO_THE_END = [
    {"at": 15, "completed": ["Axle.2", "Pump.1"]},
    {"at": 22, "completed": "Axle.3"},
    {"at": 30},
    {"at": 80, "completed": "Pump.2"},
]


@pytest.fixture(scope="module")
def saved_plan(files, tmp_path_factory):
    path = tmp_path_factory.mktemp("floor") / "plan.json"
    assert main(["plan", str(files / "floor.yaml"), "--out", str(path)]) == 0
    return path


@pytest.fixture
def floor(control, files, saved_plan):
    def run(events, *flags, shop=files / "floor.yaml", **options):
        return control(events, "--plan", saved_plan, *flags, shop=shop, **options)

    return run


def test_decisions_assign_prepare_and_wake(floor):
    first, second, _, third, last = floor(TO_THE_END)
    assert (first["started"], first["prepare"], first["wake_at"]) == (["Pump.1"], ["Pump.2"], 20)
    assert first["machines"] == {"Pump.1": "Saw", "Pump.2": "Oven"}
    assert first["running"] == ["Axle.2", "Pump.1"]
    assert (second["wake_at"], third["started"]) == (20, ["Pump.2"])
    assert (last["done"], last["wake_at"]) == (False, None)
    assert "announces Rush at 120" in last["warnings"][0]


@pytest.mark.parametrize(
    "events",
    [
        [{"at": 125}],
        [{"at": 125, "job": RUSH}],
        [{"at": 125}, {"at": 126, "job": RUSH}],
        [{"at": 125, "job": {"Rush": {"announced": 120, "steps": RUSH["Rush"]}}}],
    ],
)
def test_a_job_of_the_scenario_arrives_once(floor, events):
    ending = [{"at": 130, "job": RUSH}, {"at": 135, "completed": "Rush.1"}]
    lines = floor([*TO_THE_END, *events, *ending])[5:]
    assert (lines[0]["announced"], lines[0]["started"]) == (["Rush"], ["Rush.1"])
    assert sum(len(line.get("announced", ())) for line in lines) == 1
    assert (lines[-2].get("kind") == "duplicate") == ("job" in events[-1])
    assert (lines[-1]["value"], lines[-1]["overruns"]) == (20, [])


def test_it_may_come_early_or_changed_or_not_at_all(floor):
    longer = {"Rush": [{"machine": "Mill", "time": 50}]}
    early, tick = floor([*TO_THE_END, {"at": 90, "job": longer}, {"at": 121}])[-2:]
    assert early["machines"] == {"Rush.1": "Mill"} and "not as the scenario" in early["warnings"][0]
    assert tick["announced"] == []
    assert "differs" in floor([{"at": 120}, {"at": 121, "job": longer}])[-1]["error"]
    assert floor([*TO_THE_END, {"at": 90, "cancel": "Rush"}])[-1]["value"] == 20


def test_a_new_job_has_dates_and_the_scenarios_uncertainty(floor):
    events = [{"at": 90, "cancel": "Rush"}, {"at": "2027-01-04 07:40", "job": NEW}]
    *_, new, last = floor([*TO_THE_END, *events, {"at": 111, "completed": "New.1"}])
    assert (new["at"], new["done"], new["event"]) == (100, False, {"job": NEW})
    assert "cannot be on time" in new["warnings"][0]
    assert (last["value"], last["overruns"]) == (20 + 81, [])


def test_a_cancelled_job_ends_its_running_step_and_counts_for_nothing(floor):
    events = [{"at": 5, "cancel": ["Pump", "Rush"]}, *TO_THE_END[:2], TO_THE_END[3]]
    _, cancelled, _, last, late = floor(events)
    assert cancelled["running"] == ["Axle.2", "Pump.1"]
    assert (last["done"], last["value"]) == (True, 0)
    assert "Pump was cancelled" in late["error"]


def test_a_breakdown_pauses_the_work_and_voids_the_guarantee(control):
    events = [{"at": 1, "down": "M1"}, {"at": 4, "completed": "C.1"}, {"at": 50, "up": "M1"}]
    _, down, _, up, ended = control([*events, {"at": 52, "completed": "A.1"}])
    assert (down["down"], down["certificate"]) == (["M1"], {"status": "void", "at": 1})
    assert down["warnings"] == ["a machine is down: the guarantee and the certificates are void"]
    assert up["down"] == ended["overruns"] == []


def test_an_overrun_is_of_the_chosen_machine_and_expected_under_lognormal(floor):
    (warning,) = floor([{"at": 21}])[-1]["warnings"]
    assert "Pump.1 has been running for 21 on Saw, outside its interval [10, 20]" in warning
    quiet = floor([{"at": 21}], "--belief", "lognormal")[-1]
    assert (quiet["warnings"], quiet["overruns"]) == ([], ["Pump.1"])


@pytest.mark.parametrize(
    ("news", "kind", "cause"),
    [
        ({"down": "Ofen"}, "malformed", "did you mean 'Oven'"),
        ({"down": "Lathe"}, "malformed", "which of Lathe#1, Lathe#2"),
        ({"down": 3}, "malformed", "is text"),
        ({"down": "Mill"}, "duplicate", "already down"),
        ({"up": "Saw"}, "duplicate", "not down"),
        ({"cancel": "Pomp"}, "malformed", "did you mean 'Pump'"),
        ({"completed": "Axle.1"}, "duplicate", "before time 0"),
        ({"completed": "Rush.1"}, "impossible", "has not been announced"),
        ({"job": [1]}, "malformed", "under its name"),
        ({"job": {"Pump": RUSH["Rush"]}}, "duplicate", "known already"),
        ({"job": {"X": [{"machine": "Sow", "time": 1}]}}, "malformed", "did you mean 'Saw'"),
        ({"job": {"X": [{"machine": "Saw", "time": [3, 1]}]}}, "malformed", "reversed"),
        ({"job": {"X": {"announced": 50, "steps": RUSH["Rush"]}}}, "malformed", "announced"),
        ({"job": {"X": {"due": "4.1.27", "steps": RUSH["Rush"]}}}, "malformed", "expected a date"),
        ({"started": "Pump.2"}, "impossible", "must wait for Pump.1"),
        ({"started": "Axle.2"}, "duplicate", "started already"),
        ({"started": "Axle.3"}, "malformed", "give its machine"),
        ({"started": "Pump.1", "machines": {"Pump.1": "Oven"}}, "impossible", "cannot be on Oven"),
        ({"machines": {"Pump.1": "Saw"}}, "malformed", "does not list"),
        ({"state": True}, "malformed", "a line of its own"),
        ({"at": "2027-01-03"}, "malformed", "since the shop started"),
        ({"at": 0.5}, "impossible", "in the past"),
    ],
    ids=lambda argument: str(argument)[:40],
)
def test_a_bad_part_spoils_the_whole_event(floor, news, kind, cause):
    first, last = {"at": 1, "down": "Mill"}, {"at": 2, "started": "Pump.1"}
    bad = {"at": 9, "job": NEW, "down": "Oven"} | news
    *before, error, after = floor([first, bad, last], "--confirm")
    assert error["kind"] == kind and cause in error["error"]
    assert [*before, after] == floor([first, last], "--confirm")


def test_a_start_is_proposed_until_it_is_confirmed_or_withdrawn(control, tmp_path):
    events = [
        {"at": 1, "started": "C.1"},
        {"at": 2, "down": "M1"},
        {"at": 3, "up": "M1"},
        {"at": 4, "started": "B.1"},
        {"at": 9, "completed": "B.1"},
    ]
    lines = control(events, "--confirm", "--journal", tmp_path / "journal")
    assert [(line["started"], line["withdrawn"], line["running"]) for line in lines[:5]] == [
        (["A.1", "C.1"], [], []),
        (["A.1"], [], ["C.1"]),
        ([], ["A.1"], ["C.1"]),
        (["A.1"], [], ["C.1"]),
        ([], ["A.1"], ["B.1", "C.1"]),
    ]
    assert lines[-1]["overruns"] == ["C.1"]
    assert "begun with --confirm" in control([], "--journal", tmp_path / "journal", status=2)
    assert "needs --confirm" in control(events[:1])[1]["error"]


def test_a_proposal_is_never_certified(control, tmp_path):
    (shop := tmp_path / "one.yaml").write_text("jobs: {A: [{machine: M, time: 2}]}")
    assert control([], shop=shop)[0]["certificate"]["status"] == "certified"
    lines = control([{"at": 5, "started": "A.1"}], "--confirm", shop=shop)
    assert [line["certificate"]["status"] for line in lines] == ["open", "lost"]


def test_the_state_is_a_scenario_that_starts_now(floor, files, tmp_path, capsys):
    path, journal = tmp_path / "now.yaml", tmp_path / "journal"
    events = [{"at": 11, "completed": "Pump.1", "cancel": "Axle"}, {"at": 12, "down": "Oven"}]
    asked = floor([*events, {"state": True}], "--journal", journal)[-1]
    floor([], "--journal", journal, "--state", path)
    assert (asked["type"], asked["at"], asked["scenario"]) == ("state", 12, path.read_text())
    assert "due: 2027-01-04 07:00" in asked["scenario"] and "06:00-14:00" in asked["scenario"]
    shop = load(path).shop
    oven = shop.machine_named["Oven"]
    assert str(shop.calendar.start) == "2027-01-04 06:12:00"
    assert (shop.ids, shop.operations[0].elapsed) == (("Axle.2", "Pump.2", "Rush.1"), 37)
    assert shop.releases.tolist() == [-37, 14, 108] and shop.job_named["Axle"].cancelled
    assert (oven.down, oven.family, oven.closed) == (True, "dark", ((0, 8),))
    assert main([str(path), "--runs", "2", "--controllers", "spt", "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["runs"]) == 2
    assert "already uses" in floor([], "--state", files / "floor.yaml", status=2)


def test_a_journal_is_refused_if_a_job_to_come_was_edited(floor, files, tmp_path):
    floor([], "--journal", (journal := tmp_path / "journal"))
    (edited := tmp_path / "x.yaml").write_text(
        (files / "floor.yaml").read_text().replace("announced: 120", "announced: 121")
    )
    assert "another shop" in floor([], "--journal", journal, shop=edited, status=2)
