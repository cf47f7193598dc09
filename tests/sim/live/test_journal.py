import json
import os
import shutil

import pytest

from sim.cli import main
from sim.live.journal import open_journal

EVENTS = [
    {"at": 4, "completed": ["A.1", "C.1"]},
    {"at": 5},
    {"at": 7, "completed": ["A.2"]},
    {"at": 9, "completed": ["B.1"]},
]


@pytest.fixture
def journal(files, tmp_path):
    """A journal of format 1, after the first three events. Every later version must resume it."""
    return shutil.copy(files / "format-1.journal", tmp_path / "shift.journal")


def test_a_journal_of_format_1_resumes(control, journal):
    again, new = control(EVENTS[3:], "--journal", journal)
    assert (again["resumed"], again["step"], again["at"]) == (True, 3, 7)
    assert (again["running"], again["warnings"]) == (["B.1"], [])
    assert (new["step"], new["started"]) == (4, ["B.2", "C.2"])


def test_a_journal_cut_anywhere_ends_as_an_uncut_one(control, tmp_path):
    path = tmp_path / "new" / "journal"
    last = control(EVENTS, "--journal", path)[-1]
    whole = path.read_bytes()
    ends = [place for place, byte in enumerate(whole) if byte == ord("\n")]
    for cut in [0, 5, *(end + shift for end in ends[:-1] for shift in (-40, -1, 0, 1, 2))]:
        path.write_bytes(whole[:cut])
        assert control(EVENTS, "--journal", path)[-1] == last
        assert path.read_bytes().splitlines()[1:] == whole.splitlines()[1:]


def test_zeros_left_by_a_power_cut_are_a_torn_line(control, journal):
    journal.write_bytes(journal.read_bytes() + b"\0" * 300)
    again, _ = control(EVENTS[3:], "--journal", journal)
    assert "after step 3" in again["warnings"][0]
    assert b"\0" not in journal.read_bytes()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--seed", "1"], "the seed '0', not '1'"),
        (["--controller", "spt"], "the controller 'static', not 'spt'"),
        (["--effort", "2"], "the effort"),
        (["--belief", "pert"], "the belief"),
        (["--method", "sampled"], "the method"),
        (["--tolerance", "1%"], "the tolerance"),
        (["--objective", "total_completion"], "another shop"),
        (["--shop", "open"], "another shop"),
    ],
)
def test_other_settings_are_refused(control, journal, flags, cause):
    journal.write_bytes(before := journal.read_bytes() + b'{"torn')
    assert cause in control(EVENTS, "--journal", journal, *flags, status=2)
    assert journal.read_bytes() == before


def test_another_plan_is_refused(control, journal, files, tmp_path, capsys):
    main(["plan", str(files / "cell.yaml"), "--tolerance", "9%", "--out", str(tmp_path / "plan")])
    assert "another plan" in control(
        [], "--journal", journal, "--plan", tmp_path / "plan", status=2
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"stableshop", "format": 1', b'"stableshop", "format": 2', "reads format 1, not '2'"),
        (b'"settings"', b'"other"', "line 1: the journal is damaged"),
        (b'"minimal": true', b'"minimal": false', "edited or damaged"),
        (b'"step": 1,', b'"step: 1,', "line 3: the journal is damaged"),
        (b'"step": 2,', b'"step": 3,', "line 4: the journal cannot be replayed"),
        (b'"started": ["A.1"', b'"started": ["A.2"', "line 2: the journal cannot be replayed"),
        (b'"completed": ["A.2"]', b'"completed": ["B.2"]', "line 5: the journal cannot"),
        (b'{"journal"', b"jobs:", "not a journal"),
    ],
)
def test_damage_is_reported_and_the_file_kept(control, journal, old, new, cause):
    journal.write_bytes(damaged := journal.read_bytes().replace(old, new, 1))
    assert cause in control(EVENTS, "--journal", journal, status=2)
    assert journal.read_bytes() == damaged


def test_what_was_started_stands_when_the_controller_has_changed(control, tmp_path):
    code = (
        "from controller import Decision, dispatch\n"
        "class Mine:\n"
        "    def decide(self, seen): return Decision(dispatch(seen, seen.ready[::{}]))\n"
    )
    flags = "--controller", f"{tmp_path}/mine.py:Mine", "--journal", tmp_path / "journal"
    (tmp_path / "mine.py").write_text(code.format(1))
    control([], *flags)
    (tmp_path / "mine.py").write_text(code.format(-1))
    again, new = control(EVENTS[:1], *flags)
    assert again["started"] == ["A.1", "C.1"] and "no longer decides" in again["warnings"][0]
    assert new["started"] == ["C.2", "A.2"]


def test_one_process_at_a_time(control, journal):
    with open_journal(journal):
        assert "another process" in control([], "--journal", journal, status=2)


def test_a_decision_is_on_disk_before_it_is_given_out(control, journal, monkeypatch, capsys):
    synced = []

    def sync(_):
        last = json.loads(journal.read_bytes().splitlines()[-1])
        synced.append((last["step"], json.loads(capsys.readouterr().out)["step"]))

    monkeypatch.setattr(os, "fsync", sync)
    control(EVENTS[3:], "--journal", journal)
    assert synced == [(4, 3)]


def test_another_start_is_named(control, tmp_path):
    text = "calendar: {start: 2027-01-04 0%d:00}\njobs: {A: {release: 2027-01-05, steps: [%s]}}"
    shop, flags = tmp_path / "shop.yaml", ("--journal", tmp_path / "journal")
    shop.write_text(text % (6, "{machine: M, time: 2}"))
    control([], *flags, shop=shop)
    shop.write_text(text % (7, "{machine: M, time: 2}"))
    assert "its shop starts at 2027-01-04 06:00" in control([], *flags, shop=shop, status=2)
