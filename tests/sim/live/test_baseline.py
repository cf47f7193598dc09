"""`control --baseline`: following a forecast's lists, departing from them, and resuming."""

import io
import json
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from controller import Setup
from planner.search.solve import solve
from sim.cli import main
from sim.live.steady import SteadyController
from sim.scenario import Scenario
from sim.simulation.outages import run_outages, run_times
from sim.simulation.shop import simulate
from tests import oracle
from tests.sim.simulation.test_crews import STAFFED
from tests.sim.simulation.validator import check_trace

SHOP = """
objective: total_completion
machines: {Lathe: {count: 2}}
jobs:
  A: [{machine: Lathe, time: [9, 11]}, {machine: Mill, time: [4, 6]}]
  B: [{machine: Saw, time: [19, 21]}, {machine: Lathe, time: [29, 31]}]
  C: [{machine: Mill, time: [39, 41]}]
"""


@pytest.fixture
def control(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that has shop.yaml and its forecast.json."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.yaml").write_text(SHOP)
    sim.make_forecast(sim.load("shop.yaml"), workers=1).save(tmp_path)

    def run(events, flags="--baseline forecast.json", status=0):
        given = "\n".join(map(json.dumps, events)).encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given)))
        ended = main(["control", "shop.yaml", *flags.split()])
        out, run.err = capsys.readouterr()
        assert ended == status, run.err
        return " ".join(run.err.split()) if status else list(map(json.loads, out.splitlines()))

    return run


def test_it_begins_with_the_printed_lists_and_leaves_a_machine_that_is_down(control, tmp_path):
    orders = json.loads((tmp_path / "forecast.json").read_text())["orders"]
    (lathe,) = (name for name, ids in orders.items() if "B.2" in ids)
    events = [{"at": 10, "completed": "A"}, {"at": 15, "completed": "A", "down": lathe}]
    events.append({"at": 20, "completed": "B"})
    first, *_, moved = control(events)
    assert (first["controller"], first["guarantee"]) == ("baseline", None)
    assert all(orders[machine][0] == id_ for id_, machine in first["machines"].items())
    assert first["holds"] == {"C.1": "Mill is kept for A.2, which must wait for A.1"}
    assert moved["switched"] and f"since {lathe} is down" in moved["reason"]
    assert control(events, "--baseline forecast.json --freeze 99")[-1] == moved


def test_new_jobs_get_their_places_and_an_undo_forgets_a_departure(control, tmp_path):
    (tmp_path / "shop.yaml").write_text(SHOP + "  D: [{machine: Mill, time: 1}]\n")
    rush = {"at": 1, "completed": "D", "job": {"E": [{"machine": "Mill", "time": 2}]}}
    first, taken, _, again = control([rush, {"undo": True}, rush])
    assert "D.1" in first["started"] and taken == again
    assert (taken["started"], taken["switched"]) == (["E.1"], True)


def test_the_journal_keeps_its_own_baseline(control, tmp_path):
    flags = "--baseline forecast.json --journal shift"
    last = control([{"at": 10, "completed": "A"}], flags)[-1]
    (tmp_path / "forecast.json").write_text("{}")
    assert last.items() <= control([], flags)[0].items()
    assert "not the baseline that the journal was begun with" in " ".join(control.err.split())
    assert last.items() <= control([], "--journal shift")[0].items()
    assert "with the freeze" in control([], f"{flags} --freeze 5", status=2)
    journal = tmp_path / "shift"
    journal.write_text(journal.read_text().replace('["A.2", "Mill"', '["A.2", "Saw"'))
    assert "baseline is damaged" in control([], flags, status=2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--freeze 8", "give --baseline too"),
        ("--baseline forecast.json --freeze 8 --controller spt", "drop --controller"),
        ("--baseline forecast.json --tolerance 1%", "--tolerance has no effect"),
        ("--baseline shop.yaml", "a baseline is the forecast.json"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(control, flags, cause):
    assert cause in control([], flags, status=2)


@settings(max_examples=40)
@given(STAFFED, st.integers(0, 99))
def test_its_runs_are_valid_and_a_frozen_sequence_is_kept(shop, seed):
    shop = shop.known_at(0)
    rng = np.random.default_rng(seed)
    schedule = solve(shop, shop.times.upper * rng.random(len(shop.times)) * 3, work=50).schedule
    setup, scenario = (
        Setup(shop=shop, schedules=(schedule,), least_gain=0),
        Scenario(shop, seed=seed),
    )
    actual, outages = run_times(scenario, 0), run_outages(scenario, 0)
    trace = simulate(shop, SteadyController(setup), actual, outages=outages)
    check_trace(shop, trace, actual, outages.until(trace.ends.max()) if outages else {})
    assert all(step.reason for step in trace.steps if step.switched)
    if not outages:
        frozen = SteadyController(setup, frozenset(shop.ids))
        assert simulate(shop, frozen, actual).value == pytest.approx(
            oracle.value(shop, schedule, actual)
        )
