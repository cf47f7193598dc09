import csv
import json
import os
import subprocess
import sys
from functools import partial

import pytest

from sim.cli import main
from sim.execution.parallel import spread
from sim.study.table import COLUMNS
from tests.sim.support import untimed

STUDY = """
instances: [a.txt, b.txt]
uncertainty: [20%, 60%]
controllers: [static, spt]
runs: 6
"""

# While the file `armed` exists, the first process to meet a shop of three jobs dies on the spot.
FRAGILE = """
import os, signal
from controller.protocol import Decision

class Fragile:
    def __init__(self, setup):
        if len(setup.shop.jobs) == 3:
            try:
                os.remove({armed!r})
            except FileNotFoundError:
                return
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    def decide(self, seen):
        return Decision(seen.ready[:1])
"""


@pytest.fixture
def fragile(tmp_path):
    armed, file = tmp_path / "armed", tmp_path / "fragile.py"
    file.write_text(FRAGILE.format(armed=str(armed)))
    return armed, ["--controllers", f"static,expected,{file}:Fragile"]


def test_a_cell_gives_what_run_gives(write, study, capsys, tmp_path):
    found, status, _ = study(write(STUDY))
    flags = ["--uncertainty", "60%", "--controllers", "static,spt", "--runs", "6", "--json"]
    assert main(["run", str(tmp_path / "b.txt"), *flags]) == status == 0
    run = json.loads(capsys.readouterr().out)
    assert len(found["rows"]) == 8
    for row in found["rows"][-2:]:
        assert row["plan_size"] == len(run["plan"]["schedules"])
        for key in ("mean", "mean_regret_pct", "optimal_share"):
            assert row[key] == run["summary"][row["controller"]][key]


def test_the_csv_holds_the_rows_and_no_formula(write, study, tmp_path):
    (tmp_path / "a.txt").rename(tmp_path / "=1+1")
    found, _, _ = study(write("instances: ['=*']\nruns: 0\nmethod: scheme-1\nradius: unbounded"))
    with open(tmp_path / "study-results" / "results.csv", encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert tuple(row) == tuple(found["rows"][0]) == COLUMNS
    assert (row["instance"], found["rows"][0]["instance"]) == ("'=1+1", "=1+1")
    assert (row["controller"], row["lambda"], row["nominal_value"]) == ("", "4", "10.0")
    # By Johnson's rule J2 goes first while J2.1 (2) is below J1.1 (4) and J1.2 (3).
    assert float(row["least_radius"]) == pytest.approx(1)
    assert float(row["radius_pct_of_longest"]) == pytest.approx(20)


@pytest.mark.parametrize(
    ("edit", "flags", "reused"),
    [
        (None, [], 4),
        (("study.yaml", "20%", "30%"), [], 2),
        (("study.yaml", "[a.txt, b.txt]", "[b.txt, '*a.txt']"), [], 4),
        (("study.yaml", "runs: 6", "runs: 7"), [], 0),
        (("study.yaml", "spt", "fifo"), [], 0),
        (("study.yaml", "runs: 6", "runs: 6\nradius: relative"), [], 0),
        (("a.txt", "1 5", "1 5.000000000001"), [], 2),
        (None, ["--seed", "1"], 0),
        (None, ["--effort", "2"], 0),
        (None, ["--time-limit", "600"], 0),
        (None, ["--belief", "pert"], 0),
    ],
)
def test_only_unchanged_cells_are_reused(write, study, tmp_path, edit, flags, reused):
    path = write(STUDY)
    study(path)
    if edit:
        file = tmp_path / edit[0]
        file.write_text(file.read_text().replace(*edit[1:]))
    again, _, said = study(path, *flags)
    assert f"Reused {reused} saved cells" in said if reused else "Reused" not in said
    assert untimed(again) == untimed(study(path, *flags, "--out", tmp_path / "fresh")[0])


def test_an_edited_controller_makes_cells_stale(write, study, tmp_path, fragile):
    path, file = write(STUDY), tmp_path / "fragile.py"
    assert study(path, *fragile[1])[0]["failed"] == 0
    file.write_text(file.read_text().replace("ready[:1]", "ready[:0]"))  # now it stalls the shop
    assert study(path, *fragile[1])[0]["failed"] == 4


def test_a_damaged_cell_is_run_again(write, study, tmp_path):
    path = write(STUDY)
    whole, _, _ = study(path)
    torn, altered, *_ = (tmp_path / "study-results" / "cells").iterdir()
    torn.write_text(torn.read_text()[:50])
    altered.write_text(altered.read_text().replace('"plan_size": ', '"plan_size": 9'))
    again, _, said = study(path)
    assert "Reused 2 saved cells" in said
    assert untimed(again) == untimed(whole)


def test_failed_cells_are_reported_and_the_others_go_on(write, study, tmp_path):
    (tmp_path / "c.txt").write_text("2 2\n0 4 1\n")
    path = write(
        "instances: [c.txt, {generate: classical, size: 9x9, count: 1}, a.txt]\n"
        "method: scheme-1\nruns: 0"
    )
    for _ in range(2):
        found, status, said = study(path)
        assert [row["status"] for row in found["rows"]] == ["failed", "failed", "ok"]
        assert "c.txt" in found["rows"][0]["error"]
        assert "--method auto" in found["rows"][1]["error"]
        assert (status, found["failed"]) == (1, 2)
        assert "2 of 3 cells failed" in said
    assert "Reused 1 saved cell." in said


def test_bad_usage_is_refused_before_the_work(write, study, tmp_path):
    assert study(write(STUDY), "--out", tmp_path / "a.txt")[:2] == (None, 2)
    assert study(write(STUDY), "--controllers", "nobody")[:2] == (None, 2)
    _, status, said = study("table-9")
    assert status == 2
    assert "controllers, table-4-2, table-4-7, table-4-8" in said
    assert not (tmp_path / "study-results").exists()


def test_a_study_killed_and_resumed_equals_one_that_ran_through(write, study, tmp_path, fragile):
    path, (armed, flags) = write(STUDY), fragile
    through, _, _ = study(path, *flags, "--out", tmp_path / "through")
    armed.touch()
    command = [sys.executable, "-m", "sim", "study", str(path), "--workers", "1", *flags]
    assert subprocess.run(command, capture_output=True).returncode != 0
    assert not armed.exists()
    resumed, _, said = study(path, *flags)
    assert "Reused 2 saved cells" in said
    assert untimed(resumed) == untimed(through)


def test_two_workers_give_the_results_of_one(write, study, tmp_path, fragile, monkeypatch):
    path, flags = write(STUDY), fragile[1]
    alone, _, _ = study(path, *flags, "--out", tmp_path / "alone")
    monkeypatch.setattr("sim.study.runner.spread", partial(spread, eager=True))
    assert untimed(study(path, *flags, "--workers", "2")[0]) == untimed(alone)


def test_a_cluster_gives_the_same_though_a_worker_is_killed(write, study, tmp_path, fragile):
    from distributed import LocalCluster

    path, (armed, flags) = write(STUDY), fragile
    alone, _, _ = study(path, *flags, "--out", tmp_path / "alone")
    armed.touch()
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=os.fspath(tmp_path / "dask"),
    ) as cluster:
        spread_out, status, _ = study(path, *flags, "--cluster", cluster.scheduler_address)
    assert not armed.exists()
    assert status == 0
    assert untimed(spread_out) == untimed(alone)
