"""Undo, late reports, jobs' names, holds, people, and what states and journals keep."""

import json
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from controller import Decision, Setup, registry
from sim.export.report import step_to_json
from sim.live.events import BadEvent, Event
from sim.live.shop import OPENING, LiveShop
from sim.scenario import Scenario
from sim.simulation.shop import simulate
from tests import oracle
from tests.sim.live.support import drive, events_of, read_state
from tests.sim.live.test_shop import check_repeated
from tests.sim.simulation.test_crews import SHORTCUT, STAFFED, Greedy, play, shop_of, step

UNDO = {"undo": True}
EVENTS = [
    {"at": 4, "completed": ["A.1", "C.1"]},
    {"at": 7, "completed": ["A.2"]},
    {"at": 9, "completed": ["B.1"]},
]
CREW = {
    "resources": {"Fitter": {"count": 2}},
    "jobs": {"A": step("Saw", 5, needs="Fitter") * 2, "B": step("Mill", 9, needs="Fitter")},
}


def opened(shop, controller="fifo", confirm=False):
    live = LiveShop(Scenario(shop), registry.prepare(controller, Setup(shop=shop)), "it", confirm)
    return live, live.answer(OPENING)


@pytest.mark.parametrize("controller", ["static", "adaptive"])
def test_an_undone_event_leaves_no_trace_but_in_the_journal(control, tmp_path, controller):
    flags = "--controller", controller, "--journal", tmp_path / "journal"
    wanted = control(EVENTS, *flags[:2])
    wrong = [{"at": 30, "down": "M1", "cancel": "C"}, {"at": 31, "up": "M1"}]
    *_, first, second = control([EVENTS[0], *wrong, UNDO, UNDO], *flags)
    assert (first["step"], first["undone"]["up"], second["step"]) == (2, ["M1"], 1)
    assert wanted[1].items() <= second.items()
    before = (tmp_path / "journal").read_bytes()
    again, *rest = control(EVENTS[1:], *flags)
    assert (again["step"], again["warnings"], rest) == (1, [], wanted[2:])
    assert (tmp_path / "journal").read_bytes().startswith(before) and before.count(b"\n") == 7


def test_an_undo_withdraws_starts_and_needs_something_to_take_back(control):
    _, started, undone, *errors = control([EVENTS[0], UNDO, UNDO, {"undo": 1}, UNDO | {"at": 1}])
    assert undone["withdrawn"] == started["started"] != []
    assert [error["kind"] for error in errors] == ["impossible", "malformed", "malformed"]


def test_a_jobs_name_stands_for_its_running_step_even_if_the_event_comes_twice(control):
    named = {"at": 4, "completed": ["A", "C"]}
    _, first, twice, idle = control([named, named, {"at": 5, "completed": "C"}])
    assert first == control(EVENTS[:1])[1]
    assert (twice["kind"], twice["error"]) == ("duplicate", "A.1 already ended, at 4")
    assert idle["error"] == "no step of C is running"


def test_a_finish_may_be_reported_late_and_out_of_order(control, tmp_path):
    events = [{"at": 5, "completed": "A.1"}, {"at": 3, "completed": "C.1"}]
    events += [{"at": 5, "completed": "C", "ended_at": {"C": time}} for time in (6, 3)]
    flags = "--journal", tmp_path / "journal", "--state", tmp_path / "now.yaml"
    *_, past, ahead, late = control(events, *flags)
    assert "'ended_at'" in past["error"] and "later than 'at'" in ahead["error"]
    assert late["event"] == {"ended_at": {"C.1": 3}}
    assert control([], *flags)[0]["step"] == 2
    ended = {op.id: op.ended for op in sim.load(tmp_path / "now.yaml").shop.finished}
    assert ended == {"A.1": 0, "C.1": -2}


def test_a_late_finish_counts_only_the_work_before_it():
    live, _ = opened(shop_of(jobs={"A": step("Saw", [1, 9])}))
    for event in (Event(2, down=("Saw",)), Event(5, up=("Saw",)), Event(8, down=("Saw",))):
        live.answer(event)
    assert live.answer(Event(9, ("A.1",), ended_at={"A.1": 6}))["value"] == 6
    assert live.floor.log.times.tolist() == [3]


def test_a_confirmed_start_may_be_late_and_have_other_people():
    live, first = opened(shop_of(**CREW), confirm=True)
    assert first["resources"] == {"A.1": ["Fitter#1"], "B.1": ["Fitter#2"]}
    other = {"resources": {"A": ["Fitter#2"]}, "started_at": {"A": 1}}
    assert live.answer(Event(3, started=("A",), **other))["resources"] == {"B.1": ["Fitter#1"]}
    for wrong, cause in [
        ("Fitter#2", "Fitter#2 is busy"),
        ("Fitter", "say which"),
        ("Saw", "takes"),
    ]:
        with pytest.raises(BadEvent, match=cause):
            live.answer(Event(3, started=("B.1",), resources={"B.1": [wrong]}))
    live.answer(Event(6, ("A.1",)))
    with pytest.raises(BadEvent, match="cannot have started before 6"):
        live.answer(Event(7, started=("A.2",), started_at={"A.2": 5}))
    assert live.floor.log.times[0] == 5


def test_a_hold_has_a_reason(control, files):
    lines = control([{"at": 2, "completed": "C.1"}, {"at": 3}], shop=files / "hold.yaml")
    for line in lines:
        assert list(line["holds"]) == line["held"] and (line["reason"] or not line["held"])
    assert lines[1]["holds"] == {"C.2": "M2 is kept for A.2, which must wait for A.1"}


@settings(max_examples=20)
@given(shop=STAFFED, seed=st.integers(0, 999))
def test_a_run_with_people_is_repeated_across_a_kill_and_a_resume(tmp_path_factory, shop, seed):
    trace, *_ = play(shop, Greedy(), seed)
    factory = registry.prepare(Greedy, Setup(shop=shop.known_at(0)))
    wanted, events = [step_to_json(shop, s) for s in trace.steps], events_of(shop, trace.steps)
    path, rng = tmp_path_factory.mktemp("live") / "journal", np.random.default_rng(seed)
    decisions = check_repeated(Scenario(shop), factory, wanted, events, rng, path)
    assert decisions[-1]["value"] == trace.value


@settings(max_examples=40)
@given(
    shop=st.sets(
        st.sampled_from(("dates", "lags", "choice", "progress", "closed", *oracle.CREW_FEATURES))
    ).flatmap(oracle.staffed_shops),
    seed=st.integers(0, 999),
)
def test_a_run_with_people_goes_on_from_its_written_state(shop, seed):
    trace, actual, _ = play(shop, Greedy(), seed)
    (live, _), cut = opened(shop, Greedy), seed % (len(trace.steps) - 1)
    for event in events_of(shop, trace.steps[: cut + 1]):
        live.answer(Event(event["at"], tuple(event.get("completed", ()))))
    state = read_state(live.state()).shop
    own = {
        id_: actual[shop.modes.slot[mode]] for id_, mode in zip(shop.ids, trace.modes, strict=True)
    }
    times = [own[state.ids[i]] for i in state.times.operation]
    left = [shop.index[id_] for id_ in state.ids]
    assert simulate(state, Greedy(), times).ends + live.now == pytest.approx(trace.ends[left])


@settings(max_examples=60)
@given(st.floats(0.001, 479.999), st.sampled_from([["480"], ["400", "80"]]))
def test_a_state_never_pushes_work_that_fills_its_shift_over_the_weekend(now, times):
    calendar = {"start": "2027-01-08 06:00", "shifts": {"mon-fri": ["06:00-14:00"]}}
    shop = shop_of(calendar=calendar, jobs={"A": [step("Mill", time)[0] for time in times]})
    live, _ = opened(shop)
    if now > 400 and times[1:]:
        live.answer(Event(400, ("A.1",)))
    live.answer(Event(now))
    state = read_state(live.state()).shop
    end = state.calendar.date(simulate(state, Greedy(), state.nominal).value)
    assert end == datetime(2027, 1, 8, 14)


def test_a_journal_that_took_a_short_cut_still_resumes(tmp_path):
    """Version 0.1 let an unused changeover to y shorten the one to x."""

    class Chaining:
        def decide(self, seen):
            if seen.now < 2:
                return Decision(prepare=(0 if seen.now else 1,))
            return Decision(seen.ready[:1])

    shop, path = shop_of(**SHORTCUT), tmp_path / "journal"
    factory = registry.prepare(Chaining, Setup(sim.make_plan(Scenario(shop), workers=1)))
    assert drive(Scenario(shop), factory, [{"at": 1}], path)[-1]["wake_at"] == 20
    header, *decisions = map(json.loads, path.read_text().splitlines())
    del header["shortcuts"]
    decisions.append({"step": 2, "at": 2, "started": ["A.1"], "following": None})
    path.write_text("".join(json.dumps(line) + "\n" for line in (header, *decisions)))
    again, new = drive(Scenario(shop), factory, [{"at": 3, "completed": "A.1"}], path)
    assert (again["running"], again["warnings"], new["overruns"]) == (["A.1"], [], [])
    assert again["certificate"] == {"status": "void", "at": 1}
