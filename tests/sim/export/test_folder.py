import csv
import html
import itertools
import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from planner.model.shop import Shop
from sim.cli.exits import exit_status
from sim.errors import InputError
from sim.export import pictures
from sim.export.folder import check_folder, write_folder, write_together
from sim.files import write_atomic
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from tests.sim.support import First, as_data, enumerated_plan, untimed

TITLE = '<script>{0}</script> "\\&amp;'
JOBS = ["=1+1", "[/x]", "<b>"]
MACHINES = ['@a,"b"', "-c\\"]
SHOP = Shop.from_routes({job: [(m, (20, 30)) for m in MACHINES] for job in JOBS})


@pytest.fixture(scope="module")
def experiment():
    scenario, controllers = Scenario(SHOP, TITLE, runs=3), {"static": "static", "+mine": First}
    return run_experiment(scenario, enumerated_plan(SHOP), controllers, keep_steps=True, workers=1)


@pytest.fixture
def folder(experiment, tmp_path):
    write_folder(experiment, tmp_path / "new" / "out")
    return tmp_path / "new" / "out"


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_tables_agree_with_the_json(experiment, folder):
    data = json.loads((folder / "results.json").read_text())
    assert untimed(data) == as_data(experiment)
    runs, traces = rows(folder / "runs.csv"), rows(folder / "traces.csv")
    assert (len(runs), len(traces)) == (3 * 2, 3 * 2 * len(SHOP))
    for row in runs:
        result = data["runs"][int(row["run"]) - 1]["results"][row["controller"].lstrip("'")]
        own = [t for t in traces if (t["run"], t["controller"]) == (row["run"], row["controller"])]
        assert float(row["value"]) == result["value"] == max(float(t["end"]) for t in own)
        assert [float(t["start"]) for t in own] == list(result["starts"].values())
    means = [float(row["mean"]) for row in rows(folder / "summary.csv")]
    assert means == [summary["mean"] for summary in data["summary"].values()]
    assert len(rows(folder / "decisions.csv")) == 3 * 2 * (len(SHOP) + 1)


def test_no_cell_is_a_formula(folder):
    cells = {cell for path in folder.glob("*.csv") for row in rows(path) for cell in row.values()}
    assert {"'=1+1", "'=1+1.2", "[/x]", "<b>", '\'@a,"b"', "'-c\\", "'+mine"} <= cells
    assert [cell for cell in cells if re.match(r"[=+@]|-\D", cell)] == []


def test_every_column_is_documented(folder):
    page = (Path(__file__).parents[3] / "docs" / "output" / "run.md").read_text(encoding="utf-8")
    for path in folder.glob("*.csv"):
        section = page.partition(f"### `{path.name}`")[2].partition("###")[0]
        listed = re.findall(r"`(\w+)`", section)
        listed += [f"{column}_pct" for column in listed if re.search("regret|margin", column)]
        assert sorted(listed) == sorted(path.read_text("utf-8").splitlines()[0].split(","))


def test_the_pictures_show_names_as_text_and_fetch_nothing(folder):
    svg, page = ((folder / f"dashboard.{s}").read_text(encoding="utf-8") for s in ("svg", "html"))
    for shown in (
        "".join(ElementTree.fromstring(svg).itertext()),
        html.unescape(re.sub("<.*?>", "", page)),
    ):
        assert all(name in shown for name in (TITLE, *JOBS, *MACHINES))
    for content in (svg.replace('xmlns="http://www.w3.org/2000/svg"', ""), page):
        assert not re.search(r"<script|<b>|http|url\(|href|src=", content)


def test_the_pictures_do_not_depend_on_the_terminal(experiment, folder, monkeypatch):
    before = (folder / "dashboard.svg").read_bytes()
    for name, setting in (("NO_COLOR", "1"), ("TERM", "dumb"), ("COLUMNS", "20")):
        monkeypatch.setenv(name, setting)
    write_folder(experiment, folder)
    assert (folder / "dashboard.svg").read_bytes() == before


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left on device"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failure_leaves_the_old_files(experiment, tmp_path, monkeypatch, failure, raised):
    def fail(*_):
        raise failure

    (tmp_path / "runs.csv").write_text("old")
    monkeypatch.setattr(pictures, "to_svg", fail)
    with pytest.raises(raised):
        write_folder(experiment, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"runs.csv": "old"}


def test_a_full_disk_gives_status_1_and_names_the_users_file(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(28, "No space left on device")

    def write_page(aside):
        write_atomic(aside / "page.html", "text")

    monkeypatch.setattr(os, "fsync", full)
    assert exit_status(lambda: write_together(tmp_path, ["page.html"], write_page)) == 1
    message = f"Error: {tmp_path / 'page.html'}: cannot be written: no space left on device\n"
    assert capsys.readouterr().err == message and not list(tmp_path.iterdir())


def test_a_bad_folder_is_refused_and_a_good_one_is_not_made_early(tmp_path):
    (tmp_path / "runs.csv").write_text("measured")
    (tmp_path / "taken" / "summary.csv").mkdir(parents=True)
    for folder, cause in [
        (tmp_path / "runs.csv", "it is a file"),
        (tmp_path / "runs.csv" / "below", "cannot be written"),
        (tmp_path / "taken", "it is a folder"),
        (tmp_path, "already uses that file"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_folder(folder, inputs=[None, tmp_path / "runs.csv"])
    check_folder(tmp_path / "fresh")
    assert not (tmp_path / "fresh").exists()


@pytest.mark.parametrize("failure", [PermissionError(13, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", [0, 1, 2, 5, 8])
def test_a_file_that_cannot_be_moved_leaves_all_the_old_ones(
    experiment, tmp_path, monkeypatch, failure, failing
):
    def move(origin, target):
        if next(moves) == failing:
            raise failure
        os.replace(origin, target)

    moves, old = itertools.count(), {"summary.csv": "old", "traces.csv": "older"}
    for name, content in old.items():
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises(InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        write_folder(experiment, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old
